//! From which sides each interrupt clock is bounded, by a guard, an invariant or a query, or through an update.
//!
//! Where nothing bounds a clock from above, a larger value can take every step that a smaller one can, after the same
//! delays. So a zone may take in the smaller values, and then subsumes more; and the other way round. The search still
//! ends, since each zone is the closure of the one it would have been.

use ita_math::{Comparison, Rational};
use ita_model::{Assignment, ClockForm, Condition, Model};

use super::polarity::{comparisons, may_fault};
use super::reads::Reads;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Sides {
    pub below: bool,
    pub above: bool,
}

impl Sides {
    pub const BOTH: Self = Self { below: true, above: true };

    fn of(comparison: Comparison) -> Self {
        match comparison {
            Comparison::Less | Comparison::LessEqual => Self { below: false, above: true },
            Comparison::Greater | Comparison::GreaterEqual => Self { below: true, above: false },
            Comparison::Equal | Comparison::NotEqual => Self::BOTH,
        }
    }
}

/// Passes the bounds of a form on to its clocks.
fn bound(all: &mut [Sides], form: &ClockForm, Sides { below, above }: Sides) {
    for (clock, coefficient) in &form.terms {
        let sign = coefficient.as_const().map(|coefficient| coefficient.sign());
        let (may_rise, may_fall) = sign.map_or((true, true), |sign| (sign.is_gt(), sign.is_lt()));
        all[*clock].below |= (may_rise && below) || (may_fall && above);
        all[*clock].above |= (may_rise && above) || (may_fall && below);
    }
}

/// By clock. One that only runs and is reset counts as bounded from both sides unless it is never read: its values form
/// few intervals, and to close them costs more faces than it saves zones.
pub fn of_interrupt_clocks(model: &Model, reads: &Reads) -> Vec<Sides> {
    let mut all = vec![Sides::default(); model.clocks.len()];
    let edges = || model.automata.iter().flat_map(|automaton| &automaton.edges);
    let invariants = model.automata.iter().flat_map(|automaton| &automaton.states).map(|state| &state.invariant);
    let needed = invariants.chain(edges().map(|edge| &edge.guard)).map(|condition: &Condition| (condition, Some(true)));
    for (condition, wanted) in needed.chain(reads.conditions.iter().copied()) {
        // A model error can lie behind a comparison that fails.
        comparisons(condition, wanted.filter(|_| !may_fault(condition)), None, &mut |atom, wanted| {
            let helps = wanted.map(|wanted| if wanted { atom.comparison } else { atom.comparison.negated() });
            bound(&mut all, &atom.form, helps.map_or(Sides::BOTH, Sides::of));
        });
    }
    reads.measured.iter().for_each(|measured| all[measured.clock] = Sides::BOTH);

    let mut updates = Vec::new();
    for edge in edges() {
        let first = updates.len();
        updates.extend(edge.assignments.iter().filter_map(|assignment| match assignment {
            Assignment::Clock { target, value, .. } => Some((*target, value)),
            Assignment::Variable { .. } | Assignment::CutOff(_) => None,
        }));
        // Two values for one clock are a model error unless they are equal.
        updates[first..].sort_by_key(|update| update.0);
        let rivals = updates[first..].chunk_by(|one, other| one.0 == other.0).filter(|same| same.len() > 1);
        rivals.flatten().for_each(|update| bound(&mut all, update.1, Sides::BOTH));
    }
    // An update reads only clocks below its target.
    updates.sort_by_key(|update| std::cmp::Reverse(update.0));
    let mut is_computed = vec![false; all.len()];
    for (target, value) in updates {
        let sides = all[target];
        bound(&mut all, value, sides);
        is_computed[target] |= !value.terms.is_empty() || !value.constant.as_const().is_some_and(Rational::is_zero);
    }
    for (sides, is_computed) in all.iter_mut().zip(is_computed) {
        if !is_computed && *sides != Sides::default() {
            *sides = Sides::BOTH;
        }
    }
    all
}
