//! The best value that a measure takes on one trace.

use ita_math::Rational;
use ita_model::{ClockForm, Extreme, Formula, Measure};

use super::truth::Reader;
use super::{End, Trace, Truth};

/// A measure's value, negated for `inf`, so that more is always better.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gain {
    None,
    /// With whether it is attained.
    Of(Rational, bool),
    Unbounded,
}

impl Gain {
    pub fn new(extreme: Extreme, value: Rational, attained: bool) -> Self {
        Self::Of(if extreme == Extreme::Sup { value } else { -value }, attained)
    }
}

impl Trace<'_> {
    /// With `doubt` as `True` a condition must be sure to count, which can only lose gain; with `Open`, only add some.
    pub fn gain(&self, extreme: Extreme, measure: &Measure, doubt: Truth) -> Gain {
        let mut reader = Reader::new(self);
        let mut pieces = |formula: &Formula, least: Truth| -> Vec<bool> {
            (0..self.pieces.len()).map(|index| reader.at(formula, index) >= least).collect()
        };
        let gains: Vec<Gain> = match measure {
            Measure::Value { of, when } => {
                let counts = pieces(when, doubt);
                (0..counts.len()).filter(|index| counts[*index]).map(|index| self.value(extreme, of, index)).collect()
            }
            Measure::Timing(_) => unreachable!("the random models have no tasks"),
            Measure::Delay { from, to } => {
                let opposite = if doubt == Truth::True { Truth::Open } else { Truth::True };
                let (starts, ends) =
                    (pieces(from, doubt), pieces(to, if extreme == Extreme::Sup { opposite } else { doubt }));
                (0..starts.len())
                    .filter(|index| starts[*index])
                    .map(|index| self.delay(extreme, index, &ends))
                    .collect()
            }
        };
        gains.into_iter().max().unwrap_or(Gain::None)
    }

    fn value(&self, extreme: Extreme, of: &ClockForm, index: usize) -> Gain {
        let piece = &self.pieces[index];
        let Ok(form) = self.semantics.linear(of, &piece.sample.location) else { return Gain::None };
        let (value, slope) = (form.at(&piece.sample.clocks), form.slope(&self.semantics.rates(&piece.sample.location)));
        if slope.is_zero() || piece.is_instant() {
            return Gain::new(extreme, value, true);
        }
        let end = if slope.is_positive() == (extreme == Extreme::Sup) { piece.to.as_ref() } else { Some(&piece.from) };
        end.map_or(Gain::Unbounded, |end| Gain::new(extreme, value + slope * (end - &piece.sample.time), false))
    }

    fn delay(&self, extreme: Extreme, start: usize, ends: &[bool]) -> Gain {
        if ends[start] {
            return Gain::Of(Rational::ZERO, true);
        }
        let first = &self.pieces[start];
        let arrival = self.onward(start).take(2 * self.pieces.len()).find(|(index, _)| ends[*index]);
        let last = &self.pieces[arrival.as_ref().map_or(self.pieces.len() - 1, |arrival| arrival.0)];
        let attained = first.is_instant() && last.is_instant();
        match (extreme, arrival) {
            (Extreme::Inf, None) => Gain::None,
            (Extreme::Inf, Some((_, shift))) => first
                .to
                .as_ref()
                .map_or(Gain::None, |begin| Gain::new(extreme, &(&last.from + &shift) - begin, attained)),
            // An open interval has no first position, so the stretch ends at the instant before it.
            (Extreme::Sup, Some((_, shift))) => Gain::Of(&(&last.from + &shift) - &first.from, first.is_instant()),
            (Extreme::Sup, None) if matches!(&self.end, End::Loops { period, .. } if period.is_positive()) => {
                Gain::Unbounded
            }
            (Extreme::Sup, None) => {
                last.to.as_ref().map_or(Gain::Unbounded, |end| Gain::Of(end - &first.from, attained))
            }
        }
    }
}
