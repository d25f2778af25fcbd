//! The integers of the kernel. Every algorithm runs on `i64` first, and again on `BigInt` if that overflows.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer as _;
use num_traits::{One, Signed, Zero};

use crate::Rational;

#[derive(Debug)]
pub struct Overflow;

pub type Checked<T> = Result<T, Overflow>;

/// Runs a function that is generic in its integers on machine words, and widens on overflow.
macro_rules! widening {
    ($function:ident($($argument:expr),*)) => {
        $function::<i64>($($argument),*)
            .or_else(|_| $function::<num_bigint::BigInt>($($argument),*))
            .unwrap_or_else(|_| unreachable!("big integers do not overflow"))
    };
}
pub(super) use widening;

pub trait Int: Clone + Ord + Zero + One {
    fn sign(&self) -> Ordering;
    fn negated(&self) -> Self;
    /// `self + a · b`.
    fn plus_product(&self, a: &Self, b: &Self) -> Checked<Self>;
    /// Compares `a · b` with `c · d`.
    fn compare_products(a: &Self, b: &Self, c: &Self, d: &Self) -> Ordering;
    /// `row = scale · row + factor · other`, up to a positive factor.
    fn combine(row: &mut [Self], scale: &Self, other: &[Self], factor: &Self) -> Checked<()>;
    /// Divides by the greatest common divisor.
    fn reduce(row: &mut [Self]);
    fn ratio(&self, denominator: &Self) -> Rational;
    /// Appends the magnitude and sign, seven bits to a byte. Both types write the same bytes for the same number.
    fn write(&self, bytes: &mut Vec<u8>);
    fn read(bytes: &mut &[u8]) -> Checked<Self>;

    /// What [`Int::write`] would append, if that is known to be one byte.
    fn as_byte(&self) -> Option<u8> {
        None
    }

    fn are_zero(block: &[Self; BLOCK]) -> bool {
        block.iter().all(Self::is_zero)
    }

    fn magnitude(&self) -> Self {
        if self.sign().is_lt() { self.negated() } else { self.clone() }
    }
}

/// A long row is mostly zeros, which are skipped a block at a time.
pub const BLOCK: usize = 4;
const LONG_ROW: usize = 16;

/// Dividing by the common factor costs more than a step, so it waits until entries are this large.
const REDUCE_ABOVE: u64 = 1 << 24;

/// `i64::MIN` counts as an overflow, so negation is always exact.
impl Int for i64 {
    #[inline]
    fn sign(&self) -> Ordering {
        self.cmp(&0)
    }

    #[inline]
    fn negated(&self) -> Self {
        -self
    }

    #[inline]
    fn plus_product(&self, a: &Self, b: &Self) -> Checked<Self> {
        a.checked_mul(*b).and_then(|product| product.checked_add(*self)).filter(|sum| *sum != i64::MIN).ok_or(Overflow)
    }

    #[inline]
    fn compare_products(a: &Self, b: &Self, c: &Self, d: &Self) -> Ordering {
        (i128::from(*a) * i128::from(*b)).cmp(&(i128::from(*c) * i128::from(*d)))
    }

    #[inline]
    fn combine(row: &mut [Self], scale: &Self, other: &[Self], factor: &Self) -> Checked<()> {
        let mut magnitudes = 0;
        let mut combine_part = |row: &mut [Self], other: &[Self]| {
            for (entry, other) in row.iter_mut().zip(other) {
                *entry = entry.checked_mul(*scale).ok_or(Overflow)?.plus_product(other, factor)?;
                magnitudes |= entry.unsigned_abs();
            }
            Ok(())
        };
        if row.len() < LONG_ROW || *scale != 1 || row.len() != other.len() {
            combine_part(row, other)?;
        } else {
            let ((blocks, rest), (other_blocks, other_rest)) =
                (row.as_chunks_mut::<BLOCK>(), other.as_chunks::<BLOCK>());
            for (block, other) in blocks.iter_mut().zip(other_blocks).filter(|pair| !Self::are_zero(pair.1)) {
                combine_part(block, other)?;
            }
            combine_part(rest, other_rest)?;
        }
        if magnitudes > REDUCE_ABOVE {
            Self::reduce(row);
        }
        Ok(())
    }

    #[inline]
    fn are_zero(block: &[Self; BLOCK]) -> bool {
        block.iter().fold(0, |bits, entry| bits | entry) == 0
    }

    #[inline]
    fn reduce(row: &mut [Self]) {
        let mut divisor = 0_i64;
        for entry in row.iter().rev().filter(|entry| **entry != 0) {
            divisor = if divisor == 0 || entry.abs() == 1 { entry.abs() } else { divisor.gcd(&(entry % divisor)) };
            if divisor == 1 {
                return;
            }
        }
        row.iter_mut().filter(|entry| **entry != 0).for_each(|entry| *entry /= divisor);
    }

    fn ratio(&self, denominator: &Self) -> Rational {
        Rational::fraction(*self, *denominator).unwrap_or_default()
    }

    #[inline]
    fn write(&self, bytes: &mut Vec<u8>) {
        write_word(self.unsigned_abs() << 1 | u64::from(*self < 0), bytes);
    }

    #[inline]
    fn as_byte(&self) -> Option<u8> {
        (self.unsigned_abs() < 0x40).then(|| (self.unsigned_abs() as u8) << 1 | u8::from(*self < 0))
    }

    #[inline]
    fn read(bytes: &mut &[u8]) -> Checked<Self> {
        let word = read_word(bytes)?;
        let magnitude = (word >> 1).cast_signed();
        Ok(if word & 1 == 1 { -magnitude } else { magnitude })
    }
}

#[inline]
pub fn write_word(mut word: u64, bytes: &mut Vec<u8>) {
    while word >= 0x80 {
        bytes.push((word & 0x7f) as u8 | 0x80);
        word >>= 7;
    }
    bytes.push(word as u8);
}

#[inline]
pub fn read_word(bytes: &mut &[u8]) -> Checked<u64> {
    match bytes.split_first() {
        Some((&byte @ ..0x80, rest)) => {
            *bytes = rest;
            Ok(byte.into())
        }
        _ => read_long_word(bytes),
    }
}

fn read_long_word(bytes: &mut &[u8]) -> Checked<u64> {
    let (mut word, mut shift) = (0, 0);
    while let Some((&byte, rest)) = bytes.split_first() {
        *bytes = rest;
        if shift == 63 && byte > 1 {
            return Err(Overflow);
        }
        word |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
        shift += 7;
    }
    Ok(word)
}

impl Int for BigInt {
    fn sign(&self) -> Ordering {
        BigInt::sign(self).cmp(&Sign::NoSign)
    }

    fn negated(&self) -> Self {
        -self
    }

    fn plus_product(&self, a: &Self, b: &Self) -> Checked<Self> {
        Ok(self + a * b)
    }

    fn compare_products(a: &Self, b: &Self, c: &Self, d: &Self) -> Ordering {
        (a * b).cmp(&(c * d))
    }

    fn combine(row: &mut [Self], scale: &Self, other: &[Self], factor: &Self) -> Checked<()> {
        row.iter_mut().zip(other).for_each(|(entry, other)| *entry = &*entry * scale + other * factor);
        Self::reduce(row);
        Ok(())
    }

    fn reduce(row: &mut [Self]) {
        let divisor = row.iter().fold(Self::ZERO, |divisor, entry| divisor.gcd(entry));
        if divisor > Self::one() {
            row.iter_mut().for_each(|entry| *entry /= &divisor);
        }
    }

    fn ratio(&self, denominator: &Self) -> Rational {
        Rational::big_fraction(self.clone(), denominator.clone()).unwrap_or_default()
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        let digits = (BigInt::magnitude(self) * 2_u8 + u8::from(self.is_negative())).to_radix_le(0x80);
        let last = digits.len() - 1;
        bytes.extend(digits.iter().enumerate().map(|(index, digit)| if index < last { digit | 0x80 } else { *digit }));
    }

    fn read(bytes: &mut &[u8]) -> Checked<Self> {
        let length = bytes.iter().position(|byte| *byte < 0x80).map_or(bytes.len(), |last| last + 1);
        let digits: Vec<u8> = bytes[..length].iter().map(|byte| byte & 0x7f).collect();
        *bytes = &bytes[length..];
        let word = BigUint::from_radix_le(&digits, 0x80).unwrap_or_default();
        Ok(Self::from_biguint(if word.bit(0) { Sign::Minus } else { Sign::Plus }, word >> 1))
    }
}
