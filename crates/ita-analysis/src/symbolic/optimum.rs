//! The best value of a measure so far. Internally every measure is maximised: an `inf` is the `sup` of the negation.

use ita_math::{Bound, Interval, Rational};
use ita_model::Extreme;

use crate::Verdict;

/// Ordered from worse to better.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Optimum {
    None,
    Bound(Bound),
    Unbounded,
}

/// A run for a bound that is not attained comes within one part in this many, and one for no bound gets this far.
const SAMPLE: i64 = 100;

impl Optimum {
    pub fn sign(extreme: Extreme) -> Rational {
        Rational::from(if extreme == Extreme::Sup { 1 } else { -1 })
    }

    /// From the supremum over a zone, `None` if it has none.
    pub fn of(supremum: Option<Bound>) -> Self {
        supremum.map_or(Self::Unbounded, Self::Bound)
    }

    /// Returns whether `other` is better.
    pub fn improve(&mut self, other: Self) -> bool {
        let is_better = other > *self;
        if is_better {
            *self = other;
        }
        is_better
    }

    pub fn verdict(&self, extreme: Extreme) -> Verdict {
        match self {
            Self::None => Verdict::None,
            Self::Bound(bound) => {
                Verdict::Value { value: &bound.value * &Self::sign(extreme), attained: bound.attained }
            }
            Self::Unbounded => Verdict::Unbounded,
        }
    }

    /// The least value that a witness should have, among the `possible` ones of the best zone. It passes each of the
    /// `thresholds` that the optimum does.
    pub fn to_show(&self, possible: &Interval, thresholds: &[Rational]) -> Rational {
        let wanted = match self {
            Self::Bound(bound) if bound.attained => return bound.value.clone(),
            Self::Bound(bound) => {
                let passed = thresholds.iter().filter(|threshold| **threshold < bound.value);
                let near = &bound.value - &small_against(&bound.value);
                passed.map(|threshold| (threshold + &bound.value).half()).fold(near, Rational::max)
            }
            Self::None | Self::Unbounded => Self::sample(thresholds),
        };
        if possible.contains(&wanted) { wanted } else { possible.roundest() }
    }

    /// The gain that a witness shows if there is no bound.
    pub fn sample(thresholds: &[Rational]) -> Rational {
        thresholds.iter().map(|threshold| threshold + &Rational::ONE).fold(SAMPLE.into(), Rational::max)
    }

    /// What to say about a witness with this value.
    pub fn note(&self, extreme: Extreme, shown: &Rational) -> Option<String> {
        let written = |value: &Rational| value * &Self::sign(extreme);
        match self {
            Self::Bound(bound) if bound.attained => None,
            Self::Bound(bound) => Some(format!(
                "No run attains {}; this one comes close, with {}.",
                written(&bound.value),
                written(shown)
            )),
            Self::None | Self::Unbounded => Some(format!(
                "This run gets to {} or beyond; a longer wait, or more turns of its loop, passes any bound.",
                written(shown)
            )),
        }
    }
}

/// A power of ten that is at most one part in [`SAMPLE`] of the value.
fn small_against(value: &Rational) -> Rational {
    let (ten, size) = (Rational::from(10), if value.is_zero() { Rational::ONE } else { value.abs() });
    let mut step = Rational::ONE;
    while &step * &SAMPLE.into() > size {
        step = step.checked_div(&ten).unwrap_or_default();
    }
    step
}
