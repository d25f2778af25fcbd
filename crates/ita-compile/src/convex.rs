//! How many convex sets of clock values a condition falls into, once the variables and states are known.

use ita_math::Comparison;
use ita_model::Condition;

/// Upper bounds on the size of the disjunctive normal form of a condition and of its negation.
#[derive(Clone, Copy)]
struct Cases {
    holds: u64,
    fails: u64,
}

pub fn case_count(condition: &Condition) -> u64 {
    cases(condition).map_or(1, |cases| cases.holds)
}

/// `None` if no clock is read: then the condition is simply true or false.
fn cases(condition: &Condition) -> Option<Cases> {
    let merge =
        |operands: &[Condition], combine: fn(Cases, Cases) -> Cases| operands.iter().filter_map(cases).reduce(combine);
    match condition {
        Condition::Const(_) | Condition::InState(..) | Condition::Compare(..) => None,
        Condition::Clocks(atom) => {
            let parts = |comparison| if comparison == Comparison::NotEqual { 2 } else { 1 };
            Some(Cases { holds: parts(atom.comparison), fails: parts(atom.comparison.negated()) })
        }
        Condition::Not(inner) => cases(inner).map(|inner| Cases { holds: inner.fails, fails: inner.holds }),
        Condition::And(operands) => merge(operands, |a, b| Cases {
            holds: a.holds.saturating_mul(b.holds),
            fails: a.fails.saturating_add(b.fails),
        }),
        Condition::Or(operands) => merge(operands, |a, b| Cases {
            holds: a.holds.saturating_add(b.holds),
            fails: a.fails.saturating_mul(b.fails),
        }),
        Condition::Iff(left, right) => match (cases(left), cases(right)) {
            (Some(a), Some(b)) => {
                let either = |first: u64, second: u64| {
                    a.holds.saturating_mul(first).saturating_add(a.fails.saturating_mul(second))
                };
                Some(Cases { holds: either(b.holds, b.fails), fails: either(b.fails, b.holds) })
            }
            (a, b) => a.or(b).map(|one| one.holds.max(one.fails)).map(|most| Cases { holds: most, fails: most }),
        },
        Condition::Element(indexed) => {
            merge(&indexed.items, |a, b| Cases { holds: a.holds.max(b.holds), fails: a.fails.max(b.fails) })
        }
    }
}

/// Why an invariant is not convex.
pub enum Concavity {
    Inequality,
    Disjunction,
}

/// Whether two conditions, each with the truth value beside it, never meet in one location.
pub type Exclusive<'e> = dyn FnMut([(&Condition, bool); 2]) -> bool + 'e;

/// Looks for a choice between clock constraints in `condition`, or in its negation if `wanted` is false.
pub fn concavity(condition: &Condition, wanted: bool, exclusive: &mut Exclusive<'_>) -> Option<Concavity> {
    match condition {
        Condition::Const(_) | Condition::InState(..) | Condition::Compare(..) => None,
        Condition::Clocks(atom) => {
            let comparison = if wanted { atom.comparison } else { atom.comparison.negated() };
            (comparison == Comparison::NotEqual).then_some(Concavity::Inequality)
        }
        Condition::Not(inner) => concavity(inner, !wanted, exclusive),
        Condition::And(operands) | Condition::Or(operands) => {
            if matches!(condition, Condition::Or(_)) == wanted {
                let timed: Vec<&Condition> = operands.iter().filter(|operand| operand.reads_clocks()).collect();
                let mut pairs = (0..timed.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
                if !pairs.all(|pair| exclusive(pair.map(|index| (timed[index], wanted)))) {
                    return Some(Concavity::Disjunction);
                }
            }
            operands.iter().find_map(|operand| concavity(operand, wanted, exclusive))
        }
        Condition::Iff(left, right) if left.reads_clocks() && right.reads_clocks() => Some(Concavity::Disjunction),
        Condition::Iff(left, right) => {
            let timed = if left.reads_clocks() { left } else { right };
            // Trying both truth values at every level of nested equivalences would take exponential time.
            cases(timed).filter(|cases| cases.holds.max(cases.fails) > 1).map(|_| Concavity::Disjunction)
        }
        Condition::Element(indexed) => indexed.items.iter().find_map(|item| concavity(item, wanted, exclusive)),
    }
}
