//! Numbers as people type them and spreadsheets save them: `0.5`, `0,5`, `1 500`, `1.500,25`, `5E-04` and `1/3`.
//!
//! One mark before exactly three digits, as in `1,500`, may start the decimals or part the thousands. Such a number is
//! read only where the table's [`Convention`] tells which.

use ita_math::{BigInt, Rational};

use super::{DecimalMark, limits};

#[derive(Clone, Debug)]
pub struct Number {
    pub value: Rational,
    /// As `.ita` writes it. It is put together from digits alone.
    pub literal: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BadNumber {
    Malformed,
    TooLong,
    /// This mark may start the decimals or part the thousands.
    Ambiguous(char),
    /// It is not written with the decimal mark that the user has named.
    OtherMark,
}

/// What is known of the table's decimal mark.
#[derive(Clone, Copy, Default)]
pub struct Convention {
    /// What the user has said.
    given: Option<char>,
    /// The mark that starts the decimals in a number like `1,500`.
    shown: Option<char>,
}

impl Convention {
    /// `numbers` are those of the whole table.
    pub fn new<'t>(given: Option<DecimalMark>, separator: u8, numbers: impl Iterator<Item = &'t str>) -> Self {
        let (mut has_point, mut has_comma, mut has_three_places) = (false, false, false);
        for number in numbers {
            let mantissa = number.split(['e', 'E']).next().unwrap_or_default();
            match Self::default().decimal_mark(mantissa, mantissa.len() < number.len()) {
                Ok(Some('.')) => has_point = true,
                Ok(Some(_)) => {
                    has_comma = true;
                    has_three_places |= mantissa.rsplit(',').next().is_some_and(|places| places.len() == 3);
                }
                _ => {}
            }
        }
        // A comma before three digits parts thousands so often that only the like of `0,500` speaks against it.
        let shown = match (has_point, has_comma) {
            (true, false) => Some('.'),
            (false, false) if separator == b',' => Some('.'),
            (false, true) if has_three_places => Some(','),
            _ => None,
        };
        Self { given: given.map(|mark| if mark == DecimalMark::Point { '.' } else { ',' }), shown }
    }

    fn decimal_mark(self, mantissa: &str, has_exponent: bool) -> Result<Option<char>, BadNumber> {
        if let Some(given) = self.given {
            return Ok(mantissa.contains(given).then_some(given));
        }
        let Some(at) = mantissa.rfind(['.', ',']) else { return Ok(None) };
        let (whole, mark, places) = (&mantissa[..at], char::from(mantissa.as_bytes()[at]), &mantissa[at + 1..]);
        if whole.contains(mark) {
            return Ok(None);
        }
        let may_be_thousands = !has_exponent && places.len() == 3 && is_first_group(whole);
        if may_be_thousands && self.shown != Some(mark) { Err(BadNumber::Ambiguous(mark)) } else { Ok(Some(mark)) }
    }

    /// Reads a number without a sign.
    pub fn parse(self, text: &str) -> Result<Number, BadNumber> {
        if text.chars().nth(limits::NUMBER).is_some() {
            return Err(BadNumber::TooLong);
        }
        if let Some((top, bottom)) = text.split_once('/') {
            let (top, bottom) = (top.trim(), bottom.trim());
            let literal = format!("{top}/{bottom}");
            let value = literal.parse().ok().filter(|_| is_digits(top) && is_digits(bottom));
            return value.map(|value| Number { value, literal }).ok_or(BadNumber::Malformed);
        }
        let (mantissa, exponent) =
            text.split_once(['e', 'E']).map_or((text, None), |(left, right)| (left, Some(right)));
        let mark = self.decimal_mark(mantissa, exponent.is_some())?;
        let (whole, places) = mark.and_then(|mark| mantissa.split_once(mark)).unwrap_or((mantissa, ""));
        let whole = ungrouped(whole).filter(|whole| is_digits(&format!("{whole}{places}")));
        let is_other_mark = || self.given.is_some() && Self::default().parse(text).is_ok();
        let whole = whole.ok_or_else(|| if is_other_mark() { BadNumber::OtherMark } else { BadNumber::Malformed })?;
        let exponent: i32 = exponent.map_or(Ok(0), |it| it.replace('−', "-").parse()).or(Err(BadNumber::Malformed))?;
        if exponent.unsigned_abs() > limits::EXPONENT {
            return Err(BadNumber::TooLong);
        }
        Ok(decimal(&format!("{whole}{places}"), exponent - places.len() as i32))
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_first_group(text: &str) -> bool {
    is_digits(text) && text.len() <= 3 && !text.starts_with('0')
}

/// The whole part without its separators, if they are all the same and part thousands.
fn ungrouped(whole: &str) -> Option<String> {
    let Some(separator) = whole.chars().find(|it| !it.is_ascii_digit()) else { return Some(whole.to_owned()) };
    let mut groups = whole.split(separator);
    let is_grouped = groups.next().is_some_and(is_first_group) && groups.all(|it| it.len() == 3 && is_digits(it));
    is_grouped.then(|| whole.replace(separator, ""))
}

/// `digits` times ten to the power of `exponent`.
fn decimal(digits: &str, exponent: i32) -> Number {
    let (zeros, places) = (exponent.max(0).unsigned_abs(), exponent.min(0).unsigned_abs());
    let integer = digits.parse::<BigInt>().unwrap_or_default() * BigInt::from(10).pow(zeros);
    let padded = format!("{integer:0>width$}", width = places as usize + 1);
    let (whole, fraction) = padded.split_at(padded.len() - places as usize);
    let literal = format!("{whole}.{}", fraction.trim_end_matches('0')).trim_end_matches('.').to_owned();
    Number { value: Rational::big_fraction(integer, BigInt::from(10).pow(places)).unwrap_or_default(), literal }
}

/// The parts of a cell such as `-1.5e3 µs`: whether it is negative, the number, and what follows.
pub fn split(text: &str) -> (bool, &str, &str) {
    // Spreadsheets keep a number as text by writing `'1.5` or `="1.5"`.
    let text = text.strip_prefix("=\"").and_then(|it| it.strip_suffix('"')).unwrap_or(text);
    let text = text.strip_prefix(['\'', '+']).unwrap_or(text);
    let unsigned = text.strip_prefix(['-', '−']).unwrap_or(text);
    let is_of_number = |it: char| it.is_ascii_digit() || matches!(it, '.' | ',' | ' ' | '\'' | '’' | '_');
    let mut rest = unsigned.trim_start_matches(is_of_number);
    let second = rest.strip_prefix(['e', 'E']).map(|it| it.strip_prefix(['+', '-', '−']).unwrap_or(it));
    let second = second.or_else(|| rest.strip_prefix('/').map(str::trim_start));
    if let Some(second) = second.filter(|it| it.starts_with(|it: char| it.is_ascii_digit())) {
        rest = second.trim_start_matches(|it: char| it.is_ascii_digit());
    }
    (unsigned.len() < text.len(), unsigned[..unsigned.len() - rest.len()].trim(), rest.trim())
}
