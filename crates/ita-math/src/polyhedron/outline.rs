//! Bounding boxes in a coarse, order-preserving code, which refuse most inclusions without a linear program.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::integer::{Checked, Int, widening};
use super::rows::{Packed, Row, Sparse, negated};
use super::simplex::Simplex;
use crate::{Constraint, Digest, Polyhedron, Rational, Relation};

const MANTISSA_BITS: i64 = 20;
const MAX_EXPONENT: i64 = 500;

/// For each variable, codes of the suprema of the variable and of its negation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outline(Box<[i32]>);

/// A value that a variable has to reach, from below or from above.
#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    variable: usize,
    upward: bool,
    code: i32,
}

impl Threshold {
    pub fn new(variable: usize, limit: &Rational, upward: bool) -> Self {
        Self { variable, upward, code: if upward { code(limit) } else { -code(limit) } }
    }

    /// What a zone must reach to meet the constraint; nothing, unless that has exactly one variable.
    pub fn of(constraint: &Constraint) -> impl Iterator<Item = Self> {
        let limit = |(variable, slope): &(usize, Rational)| {
            Some((*variable, (-constraint.form.constant()).checked_div(slope)?, slope.is_positive()))
        };
        let single = if let [term] = constraint.form.terms() { limit(term) } else { None };
        single.into_iter().flat_map(|(variable, limit, rises)| {
            let sides = [rises].into_iter().chain((constraint.relation == Relation::Zero).then_some(!rises));
            sides.map(move |upward| Self::new(variable, &limit, upward))
        })
    }
}

impl Outline {
    pub fn of(polyhedron: &Polyhedron, variables: usize) -> Self {
        Self(widening!(extents(&polyhedron.rows, variables)).into())
    }

    pub fn digest(&self) -> Digest {
        let (lows, highs) = self.0.split_at(self.0.len() / 2);
        let coarse = |code: &i32| -(-i64::from(*code) >> 4);
        Digest::new(lows.iter().map(coarse), highs.iter().map(coarse))
    }

    /// `false` proves that the closure falls short of the threshold.
    #[inline]
    pub fn may_reach(&self, threshold: &Threshold) -> bool {
        self.0[threshold.variable + if threshold.upward { self.0.len() / 2 } else { 0 }] >= threshold.code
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

/// The linear programs range only over the variables of the inequalities: each of the others is free, or solved for.
fn extents<T: Int>(packed: &Packed, variables: usize) -> Checked<Vec<i32>> {
    let (rows, mut codes) = (packed.unpack::<T>()?, vec![i32::MAX; 2 * variables]);
    let mut solutions: Vec<Option<(&T, &Row<T>)>> = vec![None; variables];
    let mut inequalities = Sparse::with_capacity(4 * (rows.len() - packed.equalities()));
    for (relation, row) in rows.iter() {
        match row.split_last().filter(|_| relation == Relation::Zero) {
            None => inequalities.push(relation, row.iter().cloned()),
            Some(((column, _), _)) if *column > variables => {}
            Some(((column, scale), rest @ ([] | [(0, _)]))) => {
                let opposite = rest.first().map_or(0, |constant| code(&constant.1.ratio(scale)));
                (codes[column - 1], codes[variables + column - 1]) = (opposite, -opposite);
            }
            Some(((column, scale), rest)) => solutions[column - 1] = Some((scale, rest)),
        }
    }
    if inequalities.len() == 0 {
        return Ok(codes);
    }
    let columns = inequalities.close_gaps(packed.variables());
    let Some(mut simplex) = Simplex::solve(inequalities, columns.variables)? else { return Ok(codes) };
    let (one, mut objective) = (T::one(), Vec::new());
    for (codes, upward) in codes.chunks_exact_mut(variables.max(1)).zip([false, true]) {
        'variables: for (variable, solution) in solutions.iter().enumerate() {
            // `rest` is the variable times `-scale`.
            let own = [(variable + 1, one.negated())];
            let (scale, rest) = solution.unwrap_or((&one, &own));
            objective.clear();
            for (column, value) in negated(rest) {
                let Some(column) = columns.renumbered(column) else { continue 'variables };
                objective.push((column, if upward { value.negated() } else { value }));
            }
            if let Some(least) = simplex.infimum(&objective)? {
                let least = if *scale == one { least.value } else { least.value * one.ratio(scale) };
                codes[variable] = -code(&least);
            }
        }
    }
    Ok(codes)
}

/// A monotone, odd function: the sign, the binary exponent and the leading bits, computed in integers.
fn code(value: &Rational) -> i32 {
    let (leading, exponent) = match value.small_parts() {
        Some((0, _)) => return 0,
        Some((n, 1)) => (u128::from(n.unsigned_abs()) << 63, -63),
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
