//! A few sums of a zone's bounds, small enough to scan thousands of zones without leaving the cache.

const LANES: usize = 4;

/// Sums of codes for the suprema of the negated variables, and of the variables. A larger zone has larger codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digest([i32; 2 * LANES]);

impl Digest {
    pub fn new(lows: impl Iterator<Item = i64>, highs: impl Iterator<Item = i64>) -> Self {
        let mut sums = [0_i64; 2 * LANES];
        lows.enumerate().for_each(|(index, code)| sums[index % LANES] += code);
        highs.enumerate().for_each(|(index, code)| sums[LANES + index % LANES] += code);
        // Clamping is monotone and odd, so both tests below stay necessary conditions.
        Self(sums.map(|sum| sum.clamp((-i32::MAX).into(), i32::MAX.into()) as i32))
    }

    /// `false` proves that this zone is not inside the other.
    #[inline]
    pub fn may_be_within(&self, other: &Self) -> bool {
        (0..2 * LANES).fold(true, |all, lane| all & (self.0[lane] <= other.0[lane]))
    }

    /// `false` proves that the closures have no common point.
    #[inline]
    pub fn may_touch(&self, other: &Self) -> bool {
        (0..2 * LANES).fold(true, |all, lane| all & (self.0[lane].saturating_add(other.0[lane ^ LANES]) >= 0))
    }
}
