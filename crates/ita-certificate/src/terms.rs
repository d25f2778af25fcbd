//! SMT-LIB terms as text, with the constants folded out of connectives.

use ita_math::{Comparison, Rational};

pub type Term = String;

pub const TRUE: &str = "true";
pub const FALSE: &str = "false";

fn connect(name: &str, neutral: &str, deciding: &str, operands: impl IntoIterator<Item = Term>) -> Term {
    let mut kept: Vec<Term> = operands.into_iter().filter(|operand| operand != neutral).collect();
    match kept.len() {
        _ if kept.iter().any(|operand| operand == deciding) => deciding.to_owned(),
        0 | 1 => kept.pop().unwrap_or_else(|| neutral.to_owned()),
        _ => format!("({name} {})", kept.join(" ")),
    }
}

pub fn all(operands: impl IntoIterator<Item = Term>) -> Term {
    connect("and", TRUE, FALSE, operands)
}

pub fn any(operands: impl IntoIterator<Item = Term>) -> Term {
    connect("or", FALSE, TRUE, operands)
}

pub fn not(operand: &str) -> Term {
    match operand {
        TRUE => FALSE.to_owned(),
        FALSE => TRUE.to_owned(),
        _ => format!("(not {operand})"),
    }
}

pub fn equal(left: &str, right: &str) -> Term {
    if left == right { TRUE.to_owned() } else { format!("(= {left} {right})") }
}

pub fn compare(left: &str, comparison: Comparison, right: &str) -> Term {
    match comparison {
        Comparison::Equal => equal(left, right),
        Comparison::NotEqual => not(&equal(left, right)),
        _ => format!("({} {left} {right})", comparison.symbol()),
    }
}

/// The value of the first case whose condition holds.
pub fn first_of(cases: impl IntoIterator<Item = (Term, Term)>, otherwise: &str) -> Term {
    let (mut text, mut depth, mut last) = (String::new(), 0, otherwise.to_owned());
    for (condition, value) in cases.into_iter().filter(|case| case.0 != FALSE) {
        if condition == TRUE {
            last = value;
            break;
        }
        text += &format!("(ite {condition} {value} ");
        depth += 1;
    }
    text + &last + &")".repeat(depth)
}

pub fn real(value: &Rational) -> Term {
    let size = value.abs();
    let text = match size.is_integer() {
        true => format!("{size}.0"),
        false => format!("(/ {}.0 {}.0)", size.numerator(), size.denominator()),
    };
    if value.is_negative() { format!("(- {text})") } else { text }
}

pub fn whole(value: i64) -> Term {
    real(&value.into())
}

pub fn sum(mut operands: Vec<Term>) -> Term {
    operands.retain(|operand| operand != "0.0");
    match operands.len() {
        0 | 1 => operands.pop().unwrap_or_else(|| whole(0)),
        _ => format!("(+ {})", operands.join(" ")),
    }
}

pub fn scaled(factor: &Rational, operand: &str) -> Term {
    match factor.to_i64() {
        Some(0) => whole(0),
        Some(1) => operand.to_owned(),
        _ => format!("(* {} {operand})", real(factor)),
    }
}

/// A call; a function without parameters has no parentheses.
pub fn apply(function: &str, arguments: &[Term]) -> Term {
    if arguments.is_empty() { function.to_owned() } else { format!("({function} {})", arguments.join(" ")) }
}

pub fn comment(text: &str) -> String {
    format!("; {}", one_line(text))
}

/// One line that no text can break out of.
pub fn one_line(text: &str) -> String {
    let is_plain = |character: char| !character.is_control() && (character == ' ' || !character.is_whitespace());
    let shown = |character: char| {
        if is_plain(character) { character.to_string() } else { character.escape_default().to_string() }
    };
    text.chars().map(shown).collect()
}
