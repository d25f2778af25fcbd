//! Rationals of any size that stay in machine words while they fit.

mod big;

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};
use std::str::FromStr;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

/// An exact rational number.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// Always in lowest terms with a positive denominator, and `Small` whenever it fits, so derived equality is exact.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, i64),
    Big(Box<BigRational>),
}

impl Rational {
    pub const ZERO: Self = Self::integer(0);
    pub const ONE: Self = Self::integer(1);

    pub const fn integer(value: i64) -> Self {
        Self(Repr::Small(value, 1))
    }

    /// `numerator / denominator`, or `None` for a zero denominator.
    pub fn fraction(numerator: i64, denominator: i64) -> Option<Self> {
        (denominator != 0).then(|| Self::reduced(numerator.into(), denominator.into()))
    }

    /// `numerator / denominator`, or `None` for a zero denominator.
    pub fn big_fraction(numerator: BigInt, denominator: BigInt) -> Option<Self> {
        (!denominator.is_zero()).then(|| BigRational::new(numerator, denominator).into())
    }

    /// Both parts are sums of at most two products of `i64`s, so they are never `i128::MIN`.
    fn reduced(numerator: i128, denominator: i128) -> Self {
        if let (Ok(n), Ok(d @ 1..)) = (i64::try_from(numerator), i64::try_from(denominator)) {
            let divisor = if d == 1 { 1 } else { n.unsigned_abs().gcd(&d.unsigned_abs()).cast_signed() };
            return Self(if divisor == 1 { Repr::Small(n, d) } else { Repr::Small(n / divisor, d / divisor) });
        }
        let divisor = numerator.gcd(&denominator) * denominator.signum();
        let (numerator, denominator) = (numerator / divisor, denominator / divisor);
        match (i64::try_from(numerator), i64::try_from(denominator)) {
            (Ok(n), Ok(d)) => Self(Repr::Small(n, d)),
            _ => Self(Repr::Big(Box::new(BigRational::new_raw(numerator.into(), denominator.into())))),
        }
    }

    pub fn to_big(&self) -> BigRational {
        match &self.0 {
            Repr::Small(n, d) => BigRational::new_raw((*n).into(), (*d).into()),
            Repr::Big(big) => (**big).clone(),
        }
    }

    pub fn numerator(&self) -> BigInt {
        self.to_big().into_raw().0
    }

    pub fn denominator(&self) -> BigInt {
        self.to_big().into_raw().1
    }

    /// Numerator and denominator, if both fit in a machine word.
    pub fn small_parts(&self) -> Option<(i64, i64)> {
        match self.0 {
            Repr::Small(n, d) => Some((n, d)),
            Repr::Big(_) => None,
        }
    }

    /// The value, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n, 1) => Some(n),
            _ => None,
        }
    }

    /// An approximation, for drawing and for proposals that exact arithmetic then checks.
    pub fn to_f64(&self) -> f64 {
        self.to_big().to_f64().unwrap_or(f64::NAN)
    }

    /// The exact value of a finite float.
    pub fn from_f64(value: f64) -> Option<Self> {
        BigRational::from_float(value).map(Self::from)
    }

    /// The size of the larger of numerator and denominator.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(n, d) => u64::from(64 - (n.unsigned_abs() | d.unsigned_abs()).leading_zeros()),
            Repr::Big(big) => big.numer().bits().max(big.denom().bits()),
        }
    }

    /// How the value compares with zero.
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(n, _) => n.cmp(&0),
            Repr::Big(big) if big.is_negative() => Ordering::Less,
            Repr::Big(_) => Ordering::Greater,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.sign().is_eq()
    }

    pub fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, d) => *d == 1,
            Repr::Big(big) => big.is_integer(),
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(n, 1) => Self::integer(*n),
            Repr::Small(n, d) => Self::integer(n.div_euclid(*d)),
            Repr::Big(big) => big.floor().into(),
        }
    }

    pub fn ceil(&self) -> Self {
        -(-self).floor()
    }

    pub fn half(&self) -> Self {
        self * &Self(Repr::Small(1, 2))
    }

    /// The quotient, or `None` for a zero divisor.
    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        (!divisor.is_zero()).then(|| self.combine(divisor, |a, b, c, d| (a * d, b * c), big::div))
    }

    /// The remainder with the sign of the divisor, or `None` for a zero divisor.
    pub fn checked_mod(&self, divisor: &Self) -> Option<Self> {
        Some(self - &(&self.checked_div(divisor)?.floor() * divisor))
    }

    #[inline(never)]
    fn combine(
        &self,
        other: &Self,
        small: impl FnOnce(i128, i128, i128, i128) -> (i128, i128),
        big: impl FnOnce(BigRational, BigRational) -> BigRational,
    ) -> Self {
        if let (&Repr::Small(a, b), &Repr::Small(c, d)) = (&self.0, &other.0) {
            let (numerator, denominator) = small(a.into(), b.into(), c.into(), d.into());
            return Self::reduced(numerator, denominator);
        }
        big(self.to_big(), other.to_big()).into()
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Self {
        Self::integer(value)
    }
}

impl From<BigInt> for Rational {
    fn from(value: BigInt) -> Self {
        BigRational::from_integer(value).into()
    }
}

impl From<BigRational> for Rational {
    fn from(value: BigRational) -> Self {
        match (value.numer().to_i64(), value.denom().to_i64()) {
            (Some(n), Some(d)) => Self(Repr::Small(n, d)),
            _ => Self(Repr::Big(Box::new(value))),
        }
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident, $small:expr) => {
        impl $trait<&Rational> for &Rational {
            type Output = Rational;
            #[inline]
            fn $method(self, other: &Rational) -> Rational {
                match self.to_i64().zip(other.to_i64()).and_then(|(a, b)| a.$checked(b)) {
                    Some(integer) => Rational::integer(integer),
                    None => self.combine(other, $small, big::$method),
                }
            }
        }
        impl $trait for Rational {
            type Output = Rational;
            fn $method(self, other: Rational) -> Rational {
                $trait::$method(&self, &other)
            }
        }
    };
}

operator!(Add, add, checked_add, |a, b, c, d| (a * d + c * b, b * d));
operator!(Sub, sub, checked_sub, |a, b, c, d| (a * d - c * b, b * d));
operator!(Mul, mul, checked_mul, |a, b, c, d| (a * c, b * d));

impl AddAssign<&Rational> for Rational {
    fn add_assign(&mut self, other: &Rational) {
        *self = &*self + other;
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        match self.0 {
            Repr::Small(n, d) if n != i64::MIN => Rational(Repr::Small(-n, d)),
            _ => (-self.to_big()).into(),
        }
    }
}

impl Neg for Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        -&self
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (&Repr::Small(a, b), &Repr::Small(c, d)) => {
                (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)))
            }
            _ => big::cmp(&self.to_big(), &other.to_big()),
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.to_big().to_string())
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The text is not a number such as `3`, `-7/2` or `0.25`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ParseRationalError;

impl fmt::Display for ParseRationalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("expected a number such as 3, -7/2 or 0.25")
    }
}

impl std::error::Error for ParseRationalError {}

impl FromStr for Rational {
    type Err = ParseRationalError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = |part: &str| -> Result<BigInt, ParseRationalError> {
            let plain = part.bytes().all(|byte| byte.is_ascii_digit());
            part.parse().ok().filter(|_| plain).ok_or(ParseRationalError)
        };
        let magnitude = text.strip_prefix('-').unwrap_or(text);
        let (numerator, denominator) = match (magnitude.split_once('/'), magnitude.split_once('.')) {
            (Some((top, bottom)), _) => (digits(top)?, digits(bottom)?),
            (None, Some((whole, decimals))) => {
                let scale = num_traits::pow(BigInt::from(10), decimals.len());
                (digits(whole)? * &scale + digits(decimals)?, scale)
            }
            (None, None) => (digits(magnitude)?, 1.into()),
        };
        let value = Self::big_fraction(numerator, denominator).ok_or(ParseRationalError)?;
        Ok(if text.starts_with('-') { -value } else { value })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_big_rationals_at_the_word_limits() {
        let edges = [i64::MIN, i64::MIN + 1, -3, -1, 0, 1, 2, 6, i64::MAX - 1, i64::MAX];
        let values: Vec<_> = edges.iter().flat_map(|&n| edges.map(|d| Rational::fraction(n, d))).flatten().collect();
        for a in &values {
            assert_eq!(-a, Rational::from(-a.to_big()));
            assert_eq!(a.floor(), Rational::from(a.to_big().floor()));
            for b in &values {
                assert_eq!(a + b, Rational::from(a.to_big() + b.to_big()));
                assert_eq!(a - b, Rational::from(a.to_big() - b.to_big()));
                assert_eq!(a * b, Rational::from(a.to_big() * b.to_big()));
                assert_eq!(a.cmp(b), a.to_big().cmp(&b.to_big()));
                assert_eq!(a.checked_div(b), (!b.is_zero()).then(|| (a.to_big() / b.to_big()).into()));
            }
        }
    }

    #[test]
    fn long_fractions_come_out_in_lowest_terms() {
        let parts = [(0, 0), (1, 0), (70, 0), (0, 50), (70, 50), (140, 1)];
        let sizes = parts.map(|(twos, threes)| BigInt::from(2).pow(twos) * BigInt::from(3).pow(threes));
        let tops = sizes.iter().flat_map(|size| [size.clone(), size - 1, -size * 5]);
        let values: Vec<_> =
            tops.flat_map(|top| sizes.clone().map(|size| BigRational::new(top.clone(), size))).collect();
        // Equality of `BigRational` would pass over a common factor.
        let written = |value: BigRational| value.into_raw();
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let (one, other) = (Rational::from(a.clone()), Rational::from(b.clone()));
            assert_eq!(written((&one + &other).to_big()), written(a + b));
            assert_eq!(written((&one - &other).to_big()), written(a - b));
            assert_eq!(written((&one * &other).to_big()), written(a * b));
            assert_eq!(one.checked_div(&other).map(|it| written(it.to_big())), (!b.is_zero()).then(|| written(a / b)));
            assert_eq!(one.cmp(&other), a.cmp(b));
        }
    }

    #[test]
    fn remainder_has_the_sign_of_the_divisor() {
        let rem = |a: i64, b: i64| Rational::from(a).checked_mod(&b.into()).and_then(|r| r.to_i64());
        assert_eq!([rem(-1, 3), rem(1, -3), rem(1, 0)], [Some(2), Some(-2), None]);
    }

    #[test]
    fn parses_fractions_and_decimals_only() {
        assert_eq!("-14/4".parse::<Rational>().unwrap().to_string(), "-7/2");
        assert_eq!("0.25".parse::<Rational>().unwrap().to_string(), "1/4");
        for bad in ["", "1/0", "1/-2", "--1", "1.", "1e3", "+1"] {
            assert_eq!(bad.parse::<Rational>(), Err(ParseRationalError), "{bad}");
        }
    }
}
