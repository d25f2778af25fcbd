//! The largest constants that one clock is compared with, from below and from above.

use ita_math::Rational;
use ita_model::ClockId;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum MaxConstant {
    /// The clock is not compared at all.
    #[default]
    Unread,
    At(Rational),
    /// No bound on the constants is known.
    Endless,
}

/// The limits for comparisons that bound a clock from below (`y > c`) and from above (`y < c`).
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct LuBounds {
    pub lower: MaxConstant,
    pub upper: MaxConstant,
}

impl LuBounds {
    pub fn both(limit: MaxConstant) -> Self {
        Self { lower: limit.clone(), upper: limit }
    }

    pub fn limit(&self) -> &MaxConstant {
        (&self.lower).max(&self.upper)
    }

    pub(super) fn raise(&mut self, other: &Self) -> bool {
        let rises = other.lower > self.lower || other.upper > self.upper;
        if rises {
            *self =
                Self { lower: (&self.lower).max(&other.lower).clone(), upper: (&self.upper).max(&other.upper).clone() };
        }
        rises
    }
}

/// The clock bounds of the few clocks that matter in one state.
pub(super) type Table = Vec<(ClockId, LuBounds)>;

pub(super) fn raise(table: &mut Table, clock: ClockId, bounds: &LuBounds) -> bool {
    match table.iter_mut().find(|known| known.0 == clock) {
        Some(known) => known.1.raise(bounds),
        None => {
            table.push((clock, bounds.clone()));
            true
        }
    }
}
