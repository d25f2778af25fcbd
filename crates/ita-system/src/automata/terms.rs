//! Short ways to build the expressions of generated automata, with constants folded.

use ita_math::{Comparison, Linear, Rational};
use ita_model::{Arithmetic, ClockComparison, ClockForm, ClockId, Condition, Span, Value, VariableId};

pub const TRUE: Condition = Condition::Const(true);
pub const FALSE: Condition = Condition::Const(false);

pub fn number(value: i64) -> Value {
    Value::Const(value.into())
}

pub fn plus(left: Value, right: Value) -> Value {
    match (left, right) {
        (zero, other) | (other, zero) if zero == number(0) => other,
        (left, right) => binary(Arithmetic::Add, left, right),
    }
}

pub fn minus(left: Value, right: Value) -> Value {
    if right == number(0) { left } else { binary(Arithmetic::Subtract, left, right) }
}

pub fn times(left: Value, right: Value) -> Value {
    match (left, right) {
        (one, other) | (other, one) if one == number(1) => other,
        (left, right) => binary(Arithmetic::Multiply, left, right),
    }
}

/// The greatest of some values that are not negative, or 0.
pub fn greatest(values: impl IntoIterator<Item = Value>) -> Value {
    let mut values: Vec<Value> = values.into_iter().filter(|value| *value != number(0)).collect();
    // A balanced tree keeps the recursion of whatever evaluates it shallow.
    match values.len() {
        0 | 1 => values.pop().unwrap_or(number(0)),
        count => {
            let upper = values.split_off(count / 2);
            binary(Arithmetic::Max, greatest(values), greatest(upper))
        }
    }
}

/// The variable, changed by `step`.
pub fn shifted(variable: VariableId, step: i64) -> Value {
    let variable = Value::Variable(variable);
    if step < 0 { minus(variable, number(-step)) } else { plus(variable, number(step)) }
}

fn binary(operator: Arithmetic, left: Value, right: Value) -> Value {
    let constants = left.as_const().zip(right.as_const());
    let folded = constants.and_then(|(left, right)| operator.apply(left.clone(), right.clone(), Span::default()).ok());
    folded.map_or_else(|| Value::Binary(operator, left.into(), right.into(), Span::default()), Value::Const)
}

/// 1 where the condition holds, else 0.
pub fn indicator(condition: Condition) -> Value {
    match condition {
        Condition::Const(value) => number(value.into()),
        condition => Value::Truth(condition.into()),
    }
}

/// `value` where the condition holds, else 0.
pub fn only_if(condition: Condition, value: Value) -> Value {
    if condition == FALSE || value == number(0) { number(0) } else { times(indicator(condition), value) }
}

pub fn compare(left: Value, comparison: Comparison, right: Value) -> Condition {
    match left.as_const().zip(right.as_const()) {
        Some((left, right)) => Condition::Const(comparison.accepts(left.cmp(right))),
        None => Condition::Compare(left.into(), comparison, right.into()),
    }
}

pub fn equals(variable: VariableId, value: i64) -> Condition {
    compare(Value::Variable(variable), Comparison::Equal, number(value))
}

pub fn exceeds(variable: VariableId, value: i64) -> Condition {
    compare(Value::Variable(variable), Comparison::Greater, number(value))
}

/// Unlike [`Condition::all`], this is plainly false as soon as one operand is.
pub fn all(operands: impl IntoIterator<Item = Condition>) -> Condition {
    let operands: Vec<Condition> = operands.into_iter().collect();
    if operands.contains(&FALSE) { FALSE } else { Condition::all(operands) }
}

pub fn any(operands: impl IntoIterator<Item = Condition>) -> Condition {
    let operands: Vec<Condition> = operands.into_iter().collect();
    if operands.contains(&TRUE) { TRUE } else { Condition::any(operands) }
}

pub fn not(condition: Condition) -> Condition {
    condition.negated()
}

pub fn implies(premise: Condition, conclusion: Condition) -> Condition {
    any([not(premise), conclusion])
}

/// The clock as a form.
pub fn reading(clock: ClockId) -> ClockForm {
    ClockForm { terms: vec![(clock, number(1))], ..ClockForm::ZERO }
}

/// `form + factor · other`.
pub fn add_scaled(mut form: ClockForm, factor: &Value, other: &ClockForm) -> ClockForm {
    for (clock, coefficient) in &other.terms {
        let scaled = times(factor.clone(), coefficient.clone());
        match form.terms.iter_mut().find(|term| term.0 == *clock) {
            Some(term) => term.1 = plus(term.1.clone(), scaled),
            None => form.terms.push((*clock, scaled)),
        }
    }
    form.terms.sort_by_key(|term| term.0);
    if other.constant != number(0) {
        form.constant = plus(form.constant, times(factor.clone(), other.constant.clone()));
    }
    form
}

/// `form ~ limit`.
pub fn bounded(form: ClockForm, comparison: Comparison, limit: &Linear) -> Condition {
    let parameters = Linear::new(limit.terms().iter().cloned(), Rational::ZERO);
    let mut form = add_scaled(form, &number(-1), &(&parameters).into());
    form.constant = minus(form.constant, Value::Const(limit.constant().clone()));
    Condition::Clocks(ClockComparison { form, comparison }.into())
}
