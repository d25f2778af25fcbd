//! The cells that hold a number: times, rates and priorities.

use std::fmt;

use ita_compile::limits::exceeded;
use ita_diagnostics::{Code, Diagnostic, Span};
use ita_math::Rational;

use super::columns::Column;
use super::grid::{Cell, Row};
use super::header::Header;
use super::numbers::{self, BadNumber, Convention, Number};
use super::units::{self, TimeUnit, Unit};
use super::{Findings, limits, quoted};

/// A time as its cell gives it. It displays as `.ita`.
#[derive(Clone, Debug)]
pub struct Time {
    number: Number,
    unit: Option<Unit>,
    /// In milliseconds, if it has a unit of known length.
    pub value: Rational,
    pub span: Span,
}

pub type Read<T> = Result<T, Box<Diagnostic>>;

pub fn invalid(cell: &Cell, message: String, expected: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(Code::InvalidCell, message).label(cell.span, expected))
}

fn number(cell: &Cell, written: &str, convention: Convention) -> Read<Number> {
    convention.parse(written).map_err(|bad| match bad {
        BadNumber::Malformed => invalid(cell, format!("{} is not a number", quoted(&cell.text)), "expected a number"),
        BadNumber::OtherMark => {
            invalid(cell, format!("{} has the other decimal mark", quoted(&cell.text)), "not as `--decimal` says")
        }
        BadNumber::TooLong => {
            let limit = format!("{} characters, and an exponent of {}", limits::NUMBER, limits::EXPONENT);
            Box::new(exceeded("this number is too long", limit, cell.span))
        }
        BadNumber::Ambiguous(mark) => {
            let (name, other) = if mark == ',' { ("comma", "point") } else { ("point", "comma") };
            let (decimal, integer) = (written.replace(mark, "."), written.replace(mark, ""));
            let decimal = decimal.trim_end_matches('0').trim_end_matches('.');
            let message = format!("{} is ambiguous: it could be {decimal} or {integer}", quoted(written));
            let diagnostic = Diagnostic::new(Code::AmbiguousCell, message)
                .label(cell.span, format!("the {name} may start the decimals or separate thousands"))
                .help(format!("pass `--decimal {name}` for {decimal}, or `--decimal {other}` for {integer}"));
            Box::new(diagnostic)
        }
    })
}

impl Time {
    /// Reads `cell`, which `row` has in `column`.
    pub fn read(cell: &Cell, column: Column, header: &Header, row: &Row, convention: Convention) -> Read<Self> {
        let (is_negative, written, suffix) = numbers::split(&cell.text);
        let (number, text) = (number(cell, written, convention)?, quoted(&cell.text));
        if is_negative && !number.value.is_zero() {
            return Err(invalid(cell, format!("the {} {text} is negative", column.name()), "expected 0 or more"));
        }
        let parse_unit = |cell: &Cell, text: &str| {
            Unit::parse(text).ok_or_else(|| {
                let message = format!("{} is not a known unit", quoted(text));
                Box::new(invalid(cell, message, "expected one number, and perhaps its unit").note(units::KNOWN))
            })
        };
        let heading = &header.columns[&column];
        let unit = match heading.unit_column.map(|index| row.cell(index)).filter(|cell| !cell.is_blank()) {
            _ if !suffix.is_empty() => Some(parse_unit(cell, suffix)?),
            Some(cell) => Some(parse_unit(&cell, &cell.text)?),
            None => heading.title.unit,
        };
        let is_gap = matches!(column, Column::Period | Column::MinGap | Column::Rate);
        if number.value.is_zero() && (is_gap || column == Column::Wcet) {
            return Err(invalid(cell, format!("the {} must be positive", column.name()), "this is 0"));
        }
        let length = |unit: TimeUnit| Rational::fraction(unit.nanoseconds(), 1_000_000).unwrap_or_default();
        let value = match unit {
            Some(Unit::Time(unit)) => &number.value * &length(unit),
            Some(Unit::Per(unit)) if is_gap => length(unit).checked_div(&number.value).unwrap_or_default(),
            Some(Unit::Per(_)) => {
                return Err(invalid(cell, format!("the {} {text} is a rate", column.name()), "expected a time"));
            }
            None if column == Column::Rate => {
                let diagnostic = Diagnostic::new(Code::AmbiguousCell, format!("the rate {text} has no unit"))
                    .label(cell.span, "this could be a frequency or a period")
                    .help("write `Hz` or `ms` in the cell, or in the header, as in `rate (Hz)`");
                return Err(Box::new(diagnostic));
            }
            Some(Unit::Count(_)) | None => number.value.clone(),
        };
        Ok(Self { number, unit, value, span: cell.span })
    }

    /// Whether it is written with a constant of `std.units`.
    pub fn has_time_unit(&self) -> bool {
        matches!(self.unit, Some(Unit::Time(_) | Unit::Per(_)))
    }

    /// Times on one scale can be compared.
    fn scale(&self) -> Option<&'static str> {
        self.unit.map(|unit| if let Unit::Count(counted) = unit { counted } else { "a unit of time" })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let literal = &self.number.literal;
        match self.unit {
            Some(Unit::Time(unit)) => write!(f, "{literal} * {}", unit.symbol()),
            Some(Unit::Per(unit)) if literal.contains('/') => write!(f, "{} / ({literal})", unit.symbol()),
            Some(Unit::Per(unit)) => write!(f, "{} / {literal}", unit.symbol()),
            Some(Unit::Count(_)) | None => f.write_str(literal),
        }
    }
}

/// Refuses the first of the times that cannot be compared with the others. Zero needs no unit.
pub fn check_units<'t>(times: impl Iterator<Item = &'t Time> + Clone, findings: &mut Findings) {
    let mut times = times.filter(|time| !time.value.is_zero());
    let Some((first, scale)) = times.clone().find_map(|time| Some((time, time.scale()?))) else { return };
    let Some(other) = times.find(|time| time.scale() != Some(scale)) else { return };
    let diagnostic = match other.scale() {
        None => Diagnostic::new(Code::AmbiguousCell, "only some of the times have a unit")
            .label(other.span, "this has no unit")
            .label(first.span, "this has one")
            .help("give each time a unit, in its cell or in its header, as in `wcet (us)`"),
        Some(own) => Diagnostic::new(Code::AmbiguousCell, format!("one time is in {own}, and another in {scale}"))
            .label(other.span, format!("in {own}"))
            .label(first.span, format!("in {scale}"))
            .help("convert one of them; the table does not say how long a tick or a cycle is"),
    };
    findings.add(diagnostic);
}

/// An integer, which may be negative, or hexadecimal like the identifier of a CAN frame.
pub fn priority(cell: &Cell, convention: Convention) -> Read<i64> {
    let (is_negative, written, suffix) = numbers::split(&cell.text);
    let size = match suffix.strip_prefix(['x', 'X']).filter(|_| written == "0") {
        Some(digits) => u32::from_str_radix(digits, 16).ok().map(i64::from),
        None if written.is_empty() || !suffix.is_empty() => None,
        None => number(cell, written, convention)?.value.to_i64(),
    };
    let refuse = || invalid(cell, format!("the priority {} is not an integer", quoted(&cell.text)), "expected one");
    size.map(|size| if is_negative { -size } else { size }).ok_or_else(refuse)
}
