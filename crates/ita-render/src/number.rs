//! Rationals for people: decimal approximations, computed exactly so that no size is too large.

use ita_math::{BigInt, Rational};
use ita_model::Model;

const SIGNIFICANT_DIGITS: i64 = 4;
/// Longer exact numbers give way to decimals where there is little room.
const BRIEF_LENGTH: usize = 9;
/// A decimal that ends later than this is no easier to read than its fraction.
const MAX_PLACES: usize = 30;

pub(crate) fn power_of_ten(exponent: i64) -> Rational {
    let power = Rational::from(BigInt::from(10).pow(u32::try_from(exponent.unsigned_abs()).unwrap_or(u32::MAX)));
    if exponent < 0 { Rational::ONE.checked_div(&power).unwrap_or_default() } else { power }
}

/// The `e` with `10^e <= value < 10^(e + 1)`, for a positive value.
pub(crate) fn magnitude(value: &Rational) -> i64 {
    let digits = |integer: BigInt| integer.to_string().len() as i64;
    let guess = digits(value.numerator()) - digits(value.denominator());
    if *value < power_of_ten(guess) { guess - 1 } else { guess }
}

/// The smallest of 1, 2, 5, 10, 20 … (or 1/2, 1/5 …) that is at least the positive `value`.
pub(crate) fn round_step(value: &Rational) -> Rational {
    let unit = power_of_ten(magnitude(value));
    let times = |factor: i64| &unit * &Rational::from(factor);
    [1, 2, 5].map(times).into_iter().find(|step| step >= value).unwrap_or_else(|| times(10))
}

/// A short decimal, and whether it is the exact value.
pub(crate) fn decimal(value: &Rational) -> (String, bool) {
    if value.is_zero() {
        return ("0".to_owned(), true);
    }
    let order = magnitude(&value.abs());
    let exponent = if (-4..12).contains(&order) { 0 } else { order };
    let places = (SIGNIFICANT_DIGITS - 1 - (order - exponent)).max(2);
    let scaled = value.abs() * power_of_ten(places - exponent);
    let places = places as usize;
    let digits = format!("{:0>1$}", (&scaled + &Rational::ONE.half()).floor(), places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let number = format!("{}{whole}.{fraction}", if value.is_negative() { "-" } else { "" });
    let number = number.trim_end_matches('0').trim_end_matches('.');
    (if exponent == 0 { number.to_owned() } else { format!("{number}e{exponent}") }, scaled.is_integer())
}

/// The exact value, followed by a decimal if it is hard to read: `3/2`, `73/6 ≈ 12.17`, `41/8 = 5.125`.
pub fn readable(value: &Rational) -> String {
    let exact = value.to_string();
    let is_easy = match value.small_parts() {
        Some((numerator, 1)) => numerator.unsigned_abs() < 1_000_000_000_000,
        Some((numerator, denominator)) => numerator.unsigned_abs() < 10 && denominator < 10,
        None => false,
    };
    if is_easy {
        return exact;
    }
    let (decimal, is_exact) = decimal(value);
    format!("{exact} {} {decimal}", if is_exact { '=' } else { '≈' })
}

/// The decimal that is exactly the value, if it ends.
fn ending_decimal(value: &Rational) -> Option<String> {
    if value.is_integer() {
        return Some(value.to_string());
    }
    let scaled = Some(value.abs() * power_of_ten(MAX_PLACES as i64)).filter(Rational::is_integer)?;
    let digits = format!("{:0>1$}", scaled.to_string(), MAX_PLACES + 1);
    let (whole, fraction) = digits.split_at(digits.len() - MAX_PLACES);
    Some(format!("{}{whole}.{}", if value.is_negative() { "-" } else { "" }, fraction.trim_end_matches('0')))
}

/// A decimal if it ends, and otherwise a fraction: `12.4367645`, `1/3`.
pub(crate) fn exact(value: &Rational) -> String {
    ending_decimal(value).unwrap_or_else(|| value.to_string())
}

fn with_unit(model: &Model, number: String) -> String {
    model.time_unit.into_iter().fold(number, |number, unit| format!("{number} {unit}"))
}

/// [`exact`], with the model's unit.
pub(crate) fn time(model: &Model, value: &Rational) -> String {
    with_unit(model, exact(value))
}

/// A decimal if it ends, and otherwise [`readable`]; with the model's unit: `1.5 ms`, `73/6 ≈ 12.17 ms`.
pub fn readable_time(model: &Model, value: &Rational) -> String {
    let is_long_integer = |text: &String| value.is_integer() && text.len() > 12;
    with_unit(model, ending_decimal(value).filter(|it| !is_long_integer(it)).unwrap_or_else(|| readable(value)))
}

/// The exact value if it is short, or else a decimal, marked with `≈` if it is rounded.
pub(crate) fn brief(value: &Rational) -> String {
    within(value, BRIEF_LENGTH)
}

/// Like [`brief`], for exact values of up to `length` characters.
pub(crate) fn within(value: &Rational, length: usize) -> String {
    let exact = ending_decimal(value).filter(|decimal| decimal.len() <= length).unwrap_or_else(|| value.to_string());
    if exact.len() <= length {
        return exact;
    }
    match decimal(value) {
        (decimal, _) if decimal.len() >= exact.len() => exact,
        (decimal, true) => decimal,
        (decimal, false) => format!("≈{decimal}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hard_numbers_get_a_decimal() {
        let huge = format!("1{}/3", "0".repeat(400));
        for (exact, suffix) in [
            ("3/2", ""),
            ("-1000000", ""),
            ("73/6", " ≈ 12.17"),
            ("-41/8", " = -5.125"),
            ("1/1000", " = 0.001"),
            ("1/3000000", " ≈ 3.333e-7"),
            ("1000001/3", " ≈ 333333.67"),
            ("99999/100000", " ≈ 1"),
            ("1000000000000000", " = 1e15"),
            (&huge, " ≈ 3.333e399"),
        ] {
            assert_eq!(readable(&exact.parse().unwrap()), format!("{exact}{suffix}"));
        }
    }

    #[test]
    fn a_time_whose_decimal_ends_is_that_decimal() {
        let model = Model { time_unit: Some("ms"), ..Model::default() };
        for (value, text) in [
            ("24873529/2000000", "12.4367645 ms"),
            ("-1/1024", "-0.0009765625 ms"),
            ("100", "100 ms"),
            ("1/3", "1/3 ms"),
            ("73/6", "73/6 ≈ 12.17 ms"),
        ] {
            assert_eq!(readable_time(&model, &value.parse().unwrap()), text);
        }
    }

    #[test]
    fn round_steps_are_one_two_or_five() {
        for (value, step) in [("1", "1"), ("3/10", "1/2"), ("11", "20"), ("501", "1000")] {
            assert_eq!(round_step(&value.parse().unwrap()).to_string(), step);
        }
    }
}
