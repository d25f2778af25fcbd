//! Numbers: literals, constant folding, and keeping clock expressions linear.

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::{Chain, Expr, Operator};
use ita_math::{BigInt, Rational};
use ita_model::{Arithmetic, ClockForm, Value};

use super::{Expander, Term};
use crate::walk::{Node, number_size};
use crate::{limits, model_span};

const ZERO: Value = Value::Const(Rational::ZERO);

fn too_many_digits(span: Span) -> Diagnostic {
    limits::exceeded("this number has too many digits", limits::DIGITS, span)
}

impl<'a> Expander<'a> {
    pub(super) fn literal(&mut self, text: &str, span: Span) -> Option<Rational> {
        self.spend(text.len() / 16, span)?;
        if let Ok(small) = text.parse::<i64>() {
            return Some(small.into());
        }
        let text = text.replace('_', "").replace('−', "-");
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{whole}{decimals}");
        let shift = exponent.parse::<i32>().map_or(i64::MAX / 2, i64::from) - decimals.len() as i64;
        let length = (digits.len() as i64 + shift.max(0)).max(1 - shift);
        if length > limits::DIGITS as i64 {
            return self.error(too_many_digits(span));
        }
        self.spend(4 + big_cost(length as u64 * 10 / 3), span)?;
        let (digits, scale) = (digits.parse::<BigInt>().ok()?, BigInt::from(10).pow(shift.unsigned_abs() as u32));
        if shift < 0 { Rational::big_fraction(digits, scale) } else { Some((digits * scale).into()) }
    }

    /// `left operator right`, folded if both are constants.
    fn apply(&mut self, operator: Arithmetic, left: Value, right: Value, span: Span) -> Option<Value> {
        use Arithmetic::*;
        let is = |value: &Value, number: i64| value.as_const() == Some(&Rational::integer(number));
        match (operator, &left, &right) {
            (Add | Subtract, _, _) if is(&right, 0) => return Some(left),
            (Multiply | Divide, _, _) if is(&right, 1) => return Some(left),
            (Add, _, _) if is(&left, 0) => return Some(right),
            (Multiply, _, _) if is(&left, 1) => return Some(right),
            (_, Value::Const(first), Value::Const(second)) => {
                if number_size(first) + number_size(second) > 0 {
                    self.spend(8 + big_cost(first.bits() + second.bits()), span)?;
                }
                match operator.apply(first.clone(), second.clone(), model_span(span)) {
                    Ok(result) if has_too_many_digits(&result) => return self.error(too_many_digits(span)),
                    Ok(result) => return Some(Value::Const(result)),
                    Err(_) if self.defers_errors() => {}
                    Err(fault) => {
                        let diagnostic = Diagnostic::new(Code::InvalidConstant, fault.to_string());
                        return self.value_error(diagnostic.label(span, "this has no value"));
                    }
                }
            }
            _ => {}
        }
        self.spend(1, span)?;
        Some(Value::Binary(operator, Box::new(left), Box::new(right), model_span(span)))
    }

    /// Multiplies or divides every part of `form` by `factor`.
    fn scale(&mut self, form: ClockForm, operator: Arithmetic, factor: Value, span: Span) -> Option<ClockForm> {
        let mut terms = Vec::with_capacity(form.terms.len());
        let factor_size = if form.terms.is_empty() { 0 } else { Node::Value(&factor).extent().size };
        // The coefficients keep any model error that the factor holds.
        let skips_constant = form.constant == ZERO && !form.terms.is_empty();
        for (clock, coefficient) in form.terms {
            self.spend(factor_size, span)?;
            let coefficient = self.apply(operator, coefficient, factor.clone(), span)?;
            terms.extend((coefficient != ZERO).then_some((clock, coefficient)));
        }
        let constant = if skips_constant { ZERO } else { self.apply(operator, form.constant, factor, span)? };
        Some(ClockForm { terms, constant })
    }

    pub(super) fn negation(&mut self, operand: &'a Expr, span: Span) -> Option<Term> {
        let form = self.number(operand)?;
        self.combine(vec![(false, form)], span).map(Term::Number)
    }

    pub(super) fn extremum(&mut self, operator: Arithmetic, pair: &'a [Expr; 2], span: Span) -> Option<Term> {
        let [left, right] = pair.each_ref().map(|operand| self.clock_free(operand, "an operand of `min` or `max`"));
        self.apply(operator, left?, right?, span).map(Term::value)
    }

    pub(super) fn sum(&mut self, chain: &'a Chain<Operator>, span: Span) -> Option<Term> {
        let signs = std::iter::once(true).chain(chain.rest.iter().map(|(operator, _)| *operator == Operator::Add));
        let (mut parts, mut is_whole) = (Vec::with_capacity(chain.rest.len() + 1), true);
        for (sign, operand) in signs.zip(chain.operands()) {
            match self.number(operand) {
                Some(form) => parts.push((sign, form)),
                None => is_whole = false,
            }
        }
        is_whole.then(|| self.combine(parts, span)).flatten().map(Term::Number)
    }

    /// The sum of the forms marked true, less the others.
    pub(super) fn combine(&mut self, parts: Vec<(bool, ClockForm)>, span: Span) -> Option<ClockForm> {
        let (mut constants, mut all_terms) = (Vec::with_capacity(parts.len()), Vec::new());
        for (sign, form) in parts {
            constants.push((sign, form.constant));
            all_terms.extend(form.terms.into_iter().map(|(clock, coefficient)| (clock, (sign, coefficient))));
        }
        self.spend(all_terms.len(), span)?;
        all_terms.sort_by_key(|term| term.0);
        let mut terms = Vec::with_capacity(all_terms.len());
        let mut rest = all_terms.into_iter().peekable();
        while let Some((clock, first)) = rest.next() {
            let others = std::iter::from_fn(|| rest.next_if(|term| term.0 == clock).map(|term| term.1));
            let coefficient = self.add_all(std::iter::once(first).chain(others), span)?;
            terms.extend((coefficient != ZERO).then_some((clock, coefficient)));
        }
        Some(ClockForm { terms, constant: self.add_all(constants.into_iter(), span)? })
    }

    /// A balanced tree, so that a long sum stays shallow.
    fn add_all(&mut self, parts: impl Iterator<Item = (bool, Value)>, span: Span) -> Option<Value> {
        let operator = |adds: bool| if adds { Arithmetic::Add } else { Arithmetic::Subtract };
        let (mut constant, mut layer) = (ZERO, Vec::new());
        for (sign, value) in parts {
            match value {
                Value::Const(_) => constant = self.apply(operator(sign), constant, value, span)?,
                _ => layer.push((sign, value)),
            }
        }
        while layer.len() > 1 {
            let mut parts = std::mem::take(&mut layer).into_iter();
            while let Some((sign, left)) = parts.next() {
                layer.push(match parts.next() {
                    Some((other, right)) => (sign, self.apply(operator(sign == other), left, right, span)?),
                    None => (sign, left),
                });
            }
        }
        match (layer.pop(), constant) {
            (None, constant) => Some(constant),
            (Some((false, value)), constant) => self.apply(Arithmetic::Subtract, constant, value, span),
            (Some((true, value)), Value::Const(number)) if number.is_negative() => {
                self.apply(Arithmetic::Subtract, value, Value::Const(-number), span)
            }
            (Some((true, value)), constant) => self.apply(Arithmetic::Add, value, constant, span),
        }
    }

    pub(super) fn product(&mut self, chain: &'a Chain<Operator>) -> Option<Term> {
        let mut result = self.number(&chain.first);
        let mut left_span = chain.first.span;
        for (count, (operator, operand)) in chain.rest.iter().enumerate() {
            let right = self.number(operand);
            result = result
                .zip(right)
                .and_then(|(left, right)| self.multiply(left, *operator, right, left_span, operand.span));
            left_span = left_span.to(operand.span);
            // Unlike a sum, this chain cannot be balanced.
            if count % 16 == 15 {
                result = result.filter(|form| self.bounded(Node::Form(form), left_span).is_some());
            }
        }
        result.map(Term::Number)
    }

    fn multiply(
        &mut self,
        left: ClockForm,
        operator: Operator,
        right: ClockForm,
        first: Span,
        second: Span,
    ) -> Option<ClockForm> {
        let span = first.to(second);
        let problem = match (operator, left.terms.is_empty(), right.terms.is_empty()) {
            (Operator::Multiply, _, true) => return self.scale(left, Arithmetic::Multiply, right.constant, span),
            (Operator::Multiply, true, _) => return self.scale(right, Arithmetic::Multiply, left.constant, span),
            (Operator::Divide, _, true) => return self.scale(left, Arithmetic::Divide, right.constant, span),
            (Operator::Remainder, true, true) => return self.scale(left, Arithmetic::Remainder, right.constant, span),
            (Operator::Multiply, ..) => "a product of two clocks is not linear",
            (Operator::Divide, ..) => "division by a clock is not linear",
            _ => "`%` of a clock is not linear",
        };
        [left, right].iter().try_for_each(|form| self.refuse_parameters(form, span, "this is not linear"))?;
        self.error(Diagnostic::new(Code::NotLinear, problem).label(span, "not linear"))
    }
}

/// Reducing a fraction takes time quadratic in its length.
fn big_cost(bits: u64) -> usize {
    (bits / 8 + bits * bits / 16_384) as usize
}

fn has_too_many_digits(number: &Rational) -> bool {
    // 3.322 bits make a digit.
    let limit = limits::DIGITS as u64 * 3_322 / 1_000;
    number.bits() > limit && number.numerator().bits().max(number.denominator().bits()) > limit
}
