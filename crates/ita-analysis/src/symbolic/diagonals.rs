//! Comparisons of the difference of two plain clocks, which extrapolation must not blur.
//!
//! Beyond their bounds two clocks may take any values, but their difference does not change with time, and a guard can
//! still read it. So a zone is first cut along each such comparison, and each part is widened within its own side
//! (Bengtsson and Yi, "Timed automata: semantics, algorithms and tools", 2004). To keep only the bounds of the
//! difference would lose how two differences depend on each other (Bouyer, "Untameable timed automata!", 2003).
//!
//! With a guard `x - y <= 2`, the zone `x > 50, 1 <= x - y <= 3` is cut into `x - y < 2`, `x - y == 2` and `x - y > 2`.
//! After `y := 5` the guard asks whether `x <= 7`, so 7 is a bound of `x`.

use ita_math::{Constraint, Interval, Linear, Rational};
use ita_model::{Arithmetic, ClockForm, ClockId, ClockKind, Conjunction, Model};

use super::ranges::{Range, listed};
use super::updates::Updates;

/// `plus - minus`, and what it is compared with.
#[derive(Clone, PartialEq, Eq)]
pub struct Diagonal {
    pub plus: ClockId,
    pub minus: ClockId,
    /// In ascending order.
    constants: Vec<Rational>,
    /// What one of the clocks is compared with, in effect, once the other has been set.
    pub(super) thresholds: Range,
}

impl Diagonal {
    /// `None` unless the form is a difference of plain clocks that are only set to clock-free values.
    pub(super) fn of(form: &ClockForm, model: &Model, updates: &Updates) -> Option<Self> {
        let [(plus, factor), (minus, opposite)] = &form.terms[..] else { return None };
        let (plus, minus, opposite) = (*plus, *minus, opposite.as_const()?);
        let is_plain = |clock: ClockId| matches!(model.clocks[clock].kind, ClockKind::Plain { .. });
        if !(is_plain(plus) && is_plain(minus) && *factor.as_const()? == -opposite) {
            return None;
        }
        let values = updates.values(plus)?.hull(&updates.values(minus)?);
        let constants = listed(&form.constant, model)?.into_iter().map(|constant| constant.checked_div(opposite));
        let mut constants: Vec<Rational> = constants.collect::<Option<_>>()?;
        constants.sort();
        let range = constants.iter().map(Range::exactly).reduce(|all, one| all.hull(&one))?;
        Some(Self { plus, minus, constants, thresholds: values.apply(Arithmetic::Add, &range.hull(&range.negated())) })
    }

    pub fn difference(&self) -> Linear {
        &Linear::variable(self.plus) - &Linear::variable(self.minus)
    }

    /// The constants and the gaps between them, as far as they may meet the given values of the difference.
    pub fn sides(&self, values: &Interval) -> Vec<Conjunction> {
        let all = &self.constants;
        let first = values.lower.as_ref().map_or(0, |low| all.partition_point(|constant| *constant < low.value));
        let end = values.upper.as_ref().map_or(all.len(), |up| all.partition_point(|constant| *constant <= up.value));
        let excess = |place: usize| Some(&self.difference() - &all.get(place)?.clone().into());
        let gap_before = |place: usize| {
            let (above, below) = (place.checked_sub(1).and_then(excess), excess(place).map(|excess| -&excess));
            above.into_iter().chain(below).map(Constraint::positive).collect()
        };
        let on_constants = (first..end).filter_map(excess).map(|excess| vec![Constraint::zero(excess)]);
        (first..=end).map(gap_before).chain(on_constants).collect()
    }
}
