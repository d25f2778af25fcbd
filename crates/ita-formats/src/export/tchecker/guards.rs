//! Conditions on clocks as TChecker's guards: one conjunction for each alternative, with whole numbers as bounds.

use ita_math::{Comparison, Rational};
use ita_model::{ClockComparison, ClockId, Condition, Value};

use super::terms::{Scope, Term, Whole, Written, spelled_out};

/// The most edges that one guard may become.
const MAX_ALTERNATIVES: usize = 10_000;
/// The most values that one bound is split into.
const MAX_VALUES: i64 = 64;

/// Writes `clock ~ bound`.
pub struct Timing<'a> {
    pub clock: &'a dyn Fn(ClockId) -> String,
    /// The length of one of TChecker's time units.
    pub tick: &'a Rational,
    /// Write a bound that depends on variables once for each value. TChecker takes any bound that is not a number
    /// to be huge, and its search may then not end.
    pub may_split: bool,
}

/// The atom as `clock ~ bound`.
pub fn solved(scope: &Scope, atom: &ClockComparison) -> Written<(ClockId, Comparison, Term)> {
    let [(clock, Value::Const(factor))] = &atom.form.terms[..] else {
        return Err("its search compares only a single clock with a value, not two clocks; try `--to phaver`".into());
    };
    let inverse = (-Rational::ONE).checked_div(factor).ok_or("a clock is multiplied by 0")?;
    let comparison = if factor.is_negative() { atom.comparison.mirrored() } else { atom.comparison };
    Ok((*clock, comparison, scope.term(&atom.form.constant)?.scaled(&inverse)))
}

/// The conjunctions whose union is where the condition has the truth value `wanted`.
pub fn alternatives(scope: &Scope, timing: &Timing, condition: &Condition, wanted: bool) -> Written<Vec<Vec<String>>> {
    if !condition.reads_clocks() {
        return Ok(scope.tests(condition, wanted)?.into_iter().collect());
    }
    match condition {
        Condition::Clocks(atom) => {
            let (clock, comparison, bound) = solved(scope, atom)?;
            let signs = match if wanted { comparison } else { comparison.negated() } {
                Comparison::NotEqual => vec![Comparison::Less, Comparison::Greater],
                comparison => vec![comparison],
            };
            let values = bound.values(if timing.may_split { MAX_VALUES } else { 1 });
            let mut result = Vec::new();
            for (tests, bound) in values.unwrap_or_else(|| vec![(Vec::new(), bound)]) {
                let (clock, bound) = ((timing.clock)(clock), bound.counted_in(timing.tick)?.text);
                let with = |sign: &Comparison| [&tests[..], &[format!("{clock} {} {bound}", sign.symbol())]].concat();
                result.extend(signs.iter().map(with));
            }
            Ok(result)
        }
        Condition::Not(inner) => alternatives(scope, timing, inner, !wanted),
        Condition::And(operands) | Condition::Or(operands) => {
            let needs_all = matches!(condition, Condition::And(_)) == wanted;
            let mut result = if needs_all { vec![Vec::new()] } else { Vec::new() };
            for operand in operands {
                let part = alternatives(scope, timing, operand, wanted)?;
                let count = if needs_all { result.len() * part.len() } else { result.len() + part.len() };
                if count > MAX_ALTERNATIVES {
                    return Err(format!("the condition would become more than {MAX_ALTERNATIVES} edges"));
                }
                if needs_all {
                    result = result.iter().flat_map(|one| part.iter().map(move |it| [&one[..], it].concat())).collect();
                } else {
                    result.extend(part);
                }
            }
            scope.spend(result.iter().flatten().map(String::len).sum())?;
            Ok(result)
        }
        _ => alternatives(scope, timing, &spelled_out(condition).ok_or("the condition has no equal there")?, wanted),
    }
}

/// The operands of the outermost conjunction, or if `is_and` is false disjunction, seen through negations.
pub fn operands(condition: &Condition, is_and: bool) -> Vec<Condition> {
    match condition {
        Condition::And(parts) if is_and => parts.iter().flat_map(|part| operands(part, is_and)).collect(),
        Condition::Or(parts) if !is_and => parts.iter().flat_map(|part| operands(part, is_and)).collect(),
        Condition::Not(inner) => operands(inner, !is_and).into_iter().map(Condition::negated).collect(),
        other => vec![other.clone()],
    }
}

/// What the conjuncts that compare the variable with a number leave of its range.
pub fn narrowed(conjuncts: &[Condition], id: usize, mut variable: Whole) -> Whole {
    for conjunct in conjuncts {
        let Condition::Compare(left, comparison, right) = conjunct else { continue };
        let (comparison, limit) = match (&**left, &**right) {
            (Value::Variable(read), Value::Const(limit)) if *read == id => (*comparison, limit),
            (Value::Const(limit), Value::Variable(read)) if *read == id => (comparison.mirrored(), limit),
            _ => continue,
        };
        let Some(limit) = limit.to_i64().filter(|limit| (variable.low..=variable.high).contains(limit)) else {
            continue;
        };
        let excluded = i64::from(!comparison.accepts(std::cmp::Ordering::Equal));
        if !comparison.accepts(std::cmp::Ordering::Less) {
            variable.low = limit.saturating_add(excluded).min(variable.high);
        }
        if !comparison.accepts(std::cmp::Ordering::Greater) {
            variable.high = limit.saturating_sub(excluded).max(variable.low);
        }
    }
    variable
}
