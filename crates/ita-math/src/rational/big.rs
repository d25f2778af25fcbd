//! Arithmetic on fractions beyond machine words.
//!
//! `num-rational` reduces each result by a binary gcd of its two parts, which is quadratic in their length. That makes
//! the load of 5,000 tasks, a sum of short fractions, take half a minute. Here common factors are cancelled between the
//! operands, as in Henrici's method, so a long fraction and a short one combine in linear time.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

/// One division first brings the longer number down to the length of the shorter.
fn gcd(one: &BigInt, other: &BigInt) -> BigInt {
    let (short, long) = if one.bits() < other.bits() { (one, other) } else { (other, one) };
    if short.is_zero() { long.abs() } else { short.gcd(&(long % short)) }
}

pub fn add(one: BigRational, other: BigRational) -> BigRational {
    let ((a, b), (c, d)) = (one.into_raw(), other.into_raw());
    let shared = gcd(&b, &d);
    let rest_of_b = b / &shared;
    let numerator = a * (&d / &shared) + c * &rest_of_b;
    // No other factor of the denominators can divide the sum.
    let cancelled = gcd(&numerator, &shared);
    BigRational::new_raw(numerator / &cancelled, rest_of_b * (d / cancelled))
}

pub fn sub(one: BigRational, other: BigRational) -> BigRational {
    add(one, -other)
}

pub fn mul(one: BigRational, other: BigRational) -> BigRational {
    let ((a, b), (c, d)) = (one.into_raw(), other.into_raw());
    let (in_a_and_d, in_b_and_c) = (gcd(&a, &d), gcd(&b, &c));
    BigRational::new_raw((a / &in_a_and_d) * (c / &in_b_and_c), (b / in_b_and_c) * (d / in_a_and_d))
}

/// The divisor is not zero.
pub fn div(dividend: BigRational, divisor: BigRational) -> BigRational {
    mul(dividend, divisor.recip())
}

pub fn cmp(one: &BigRational, other: &BigRational) -> Ordering {
    (one.numer() * other.denom()).cmp(&(other.numer() * one.denom()))
}
