//! Bounding boxes in a coarse, order-preserving code, which refuse most inclusions without a linear program.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::compare::infima;
use super::integer::widening;
use super::rows::Packer;
use crate::{Digest, Polyhedron, Rational, Relation};

const MANTISSA_BITS: i64 = 20;
const MAX_EXPONENT: i64 = 500;

/// For each variable, codes of the suprema of the variable and of its negation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outline(Box<[i32]>);

impl Outline {
    pub fn of(polyhedron: &Polyhedron, variables: usize) -> Self {
        let mut objectives = Packer::default();
        for sign in [1_i64, -1] {
            (1..=variables).for_each(|column| objectives.push(Relation::NonNegative, [(column, &sign)].into_iter()));
        }
        let objectives = objectives.finish();
        let bounds = widening!(infima(&polyhedron.rows, &objectives));
        Self(bounds.iter().map(|bound| bound.as_ref().map_or(i32::MAX, |bound| -code(&bound.value))).collect())
    }

    pub fn digest(&self) -> Digest {
        let (lows, highs) = self.0.split_at(self.0.len() / 2);
        let coarse = |code: &i32| -(-i64::from(*code) >> 4);
        Digest::new(lows.iter().map(coarse), highs.iter().map(coarse))
    }

    /// `false` proves that the variable is nowhere above `limit`, nor below it if `upward` is not set.
    pub fn may_pass(&self, variable: usize, limit: &Rational, upward: bool) -> bool {
        if upward { self.0[self.0.len() / 2 + variable] >= code(limit) } else { self.0[variable] >= -code(limit) }
    }

    /// `false` proves that this polyhedron is not inside the other.
    #[inline]
    pub fn may_be_within(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).fold(true, |all, (own, other)| all & (own <= other))
    }

    /// `false` proves that the closures have no common point.
    #[inline]
    pub fn may_touch(&self, other: &Self) -> bool {
        let ((own_low, own_high), (low, high)) =
            (self.0.split_at(self.0.len() / 2), other.0.split_at(other.0.len() / 2));
        let reaches = |from: &[i32], to: &[i32]| from.iter().zip(to).all(|(a, b)| i64::from(*a) + i64::from(*b) >= 0);
        reaches(own_high, low) && reaches(high, own_low)
    }
}

/// A monotone, odd function: the sign, the binary exponent and the leading bits, computed in integers.
fn code(value: &Rational) -> i32 {
    let (leading, exponent) = match value.small_parts() {
        Some((0, _)) => return 0,
        Some((n, d)) => {
            let shift = 63 + i64::from(n.unsigned_abs().leading_zeros());
            let quotient = (u128::from(n.unsigned_abs()) << shift) / u128::from(d.unsigned_abs());
            (quotient, -shift)
        }
        None => {
            let (n, d) = (value.numerator().abs(), value.denominator());
            let shift = 64 + d.bits().cast_signed() - n.bits().cast_signed();
            let quotient: BigInt = if shift >= 0 { (n << shift) / d } else { n / (d << -shift) };
            (quotient.to_u128().unwrap_or(u128::MAX), -shift)
        }
    };
    let extra = i64::from(leading.ilog2()) - MANTISSA_BITS;
    let mantissa = (leading >> extra) as i64 - (1 << MANTISSA_BITS);
    let magnitude =
        ((exponent + extra + MAX_EXPONENT) << MANTISSA_BITS | mantissa).clamp(1, (2 * MAX_EXPONENT) << MANTISSA_BITS);
    (if value.is_negative() { -magnitude } else { magnitude }) as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_code_keeps_the_order_across_all_sizes() {
        let sizes = [0_u32, 1, 19, 20, 21, 62, 63, 64, 127, 128, 600].map(|bits| BigInt::from(1) << bits);
        let parts: Vec<BigInt> = sizes.iter().flat_map(|size| [size - 1, size.clone(), size * 3 + 1]).collect();
        let mut values: Vec<_> = parts
            .iter()
            .flat_map(|n| parts.iter().filter_map(|d| Rational::big_fraction(n.clone(), d.clone())))
            .collect();
        values.extend(values.clone().iter().map(|value| -value));
        values.sort();
        assert!(values.iter().map(code).is_sorted());
        assert!(code(&Rational::from(1000)) < code(&Rational::from(1001)));
    }
}
