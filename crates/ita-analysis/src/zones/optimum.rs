//! The best value of a measure so far. Internally every measure is maximised: an `inf` is the `sup` of the negation.

use ita_math::{Bound, Interval, Rational};
use ita_model::Extreme;

use super::trail::{Lost, Trail};
use crate::Verdict;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Optimum {
    None,
    Bound(Bound),
    Unbounded,
}

pub struct Measured {
    pub optimum: Optimum,
    pub trail: Option<Result<Trail, Lost>>,
}

/// A run for a bound that is not attained comes within one part in this many, and one for no bound gets this far.
const SAMPLE: i64 = 100;

impl Optimum {
    pub fn sign(extreme: Extreme) -> Rational {
        Rational::from(if extreme == Extreme::Sup { 1 } else { -1 })
    }

    /// Takes the supremum over one more zone, `None` if it has none. Returns whether that is better.
    pub fn improve(&mut self, supremum: Option<Bound>) -> bool {
        let is_better = match (&*self, &supremum) {
            (Self::Unbounded, _) => false,
            (Self::Bound(old), Some(new)) => (&new.value, new.attained) > (&old.value, old.attained),
            _ => true,
        };
        if is_better {
            *self = supremum.map_or(Self::Unbounded, Self::Bound);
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

    /// The value that a witness should have, among the `possible` ones of the best zone, and what to say about it.
    pub fn to_show(&self, extreme: Extreme, possible: &Interval) -> (Rational, Option<String>) {
        let at_least = |value: Rational| {
            let lower =
                possible.lower.clone().filter(|lower| lower.value >= value).unwrap_or(Bound { value, attained: true });
            Interval { lower: Some(lower), upper: possible.upper.clone() }.roundest()
        };
        let written = |value: &Rational| value * &Self::sign(extreme);
        match self {
            Self::Bound(bound) if bound.attained => (bound.value.clone(), None),
            Self::Bound(bound) => {
                let size = if bound.value.is_zero() { Rational::ONE } else { bound.value.abs() };
                let shown = at_least(&bound.value - &size.checked_div(&SAMPLE.into()).unwrap_or_default());
                let note = format!(
                    "No run attains {}; this one comes close, with {}.",
                    written(&bound.value),
                    written(&shown)
                );
                (shown, Some(note))
            }
            Self::None | Self::Unbounded => {
                let shown = at_least(SAMPLE.into());
                let note = format!(
                    "This run gets to {} or beyond; a longer wait, or more turns of its loop, passes any bound.",
                    written(&shown)
                );
                (shown, Some(note))
            }
        }
    }
}
