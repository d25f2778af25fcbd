//! The largest constants that one clock is compared with, from below and from above.

use ita_math::Rational;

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
    pub(super) fn both(limit: MaxConstant) -> Self {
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
