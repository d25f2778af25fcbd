//! The condition under which evaluating something is a model error. TChecker would disable such a step in silence.
//! Divisors are not looked at: [`super::terms`] refuses those that may be 0.

use ita_math::{Comparison, Rational};
use ita_model::{Arithmetic, Assignment, Choice, Condition, Indexed, Model, Span, Value, VariableId};

use super::terms::{Scope, Written, common_unit, selects};

const NEVER: Condition = Condition::Const(false);

fn compare(left: &Value, comparison: Comparison, right: Value) -> Condition {
    Condition::Compare(Box::new(left.clone()), comparison, Box::new(right))
}

/// `first && then`, where `then` is usually false.
pub fn provided(first: impl FnOnce() -> Condition, then: Condition) -> Condition {
    if then == NEVER { NEVER } else { Condition::all([first(), then]) }
}

/// The number of the variable that a choice picks.
fn number_of(choice: &Choice<VariableId>) -> Value {
    let number = |id: &VariableId| Value::Const(Rational::from(*id as i64));
    match choice {
        Choice::Fixed(id) => number(id),
        Choice::Element(array) => Value::Element(Box::new(Indexed {
            name: array.name.clone(),
            low: array.low,
            items: array.items.iter().map(number).collect(),
            index: array.index.clone(),
            span: array.span,
        })),
    }
}

impl Scope<'_> {
    /// The disjunction of those conditions that the ranges do not rule out.
    fn possible(&self, conditions: impl IntoIterator<Item = Condition>) -> Written<Condition> {
        let mut kept = Vec::new();
        for condition in conditions {
            kept.extend(self.tests(&condition, true)?.map(|_| condition));
        }
        Ok(Condition::any(kept))
    }

    /// Where the value is not one of the integers `low..high`.
    fn outside(&self, value: &Value, low: i64, high: i64) -> Written<Condition> {
        let number = |number: i64| Value::Const(number.into());
        let binary = |operator, left, right| Value::Binary(operator, Box::new(left), Box::new(right), Span::default());
        let parts = Value::Const(common_unit(&self.term(value)?.unit, &Rational::ONE).denominator().into());
        let left_over =
            binary(Arithmetic::Remainder, binary(Arithmetic::Multiply, value.clone(), parts.clone()), parts);
        self.possible([
            compare(value, Comparison::Less, number(low)),
            compare(value, Comparison::Greater, number(high)),
            compare(&left_over, Comparison::NotEqual, number(0)),
        ])
    }

    pub fn element_error<T>(&self, array: &Indexed<T>, of: impl Fn(&T) -> Written<Condition>) -> Written<Condition> {
        let high = array.low.saturating_add(array.items.len() as i64 - 1);
        let mut errors = vec![self.value_error(&array.index)?, self.outside(&array.index, array.low, high)?];
        for (offset, item) in array.items.iter().enumerate() {
            errors.push(provided(|| selects(array, offset), of(item)?));
        }
        Ok(Condition::any(errors))
    }

    fn value_error(&self, value: &Value) -> Written<Condition> {
        match value {
            Value::Const(_) | Value::Variable(_) | Value::Level => Ok(NEVER),
            Value::Binary(_, left, right, _) => Ok(Condition::any([self.value_error(left)?, self.value_error(right)?])),
            Value::Element(array) => self.element_error(array, |item| self.value_error(item)),
            Value::Truth(condition) => self.condition_error(condition),
        }
    }

    pub fn condition_error(&self, condition: &Condition) -> Written<Condition> {
        Ok(match condition {
            Condition::Const(_) | Condition::InState(..) => NEVER,
            Condition::Compare(left, _, right) => Condition::any([self.value_error(left)?, self.value_error(right)?]),
            Condition::Clocks(atom) => self.value_error(&atom.form.constant)?,
            Condition::Not(inner) => self.condition_error(inner)?,
            Condition::Iff(left, right) => Condition::any([self.condition_error(left)?, self.condition_error(right)?]),
            Condition::Element(array) => self.element_error(array, |item| self.condition_error(item))?,
            Condition::And(operands) | Condition::Or(operands) => {
                let mut errors = Vec::new();
                for (position, operand) in operands.iter().enumerate() {
                    let before = || operands[..position].iter().cloned();
                    let is_reached = || match condition {
                        Condition::And(_) => Condition::all(before()),
                        _ => Condition::any(before()).negated(),
                    };
                    let error = self.condition_error(operand)?;
                    self.spend(if error == NEVER { 0 } else { 64 * position })?;
                    errors.push(provided(is_reached, error));
                }
                Condition::any(errors)
            }
        })
    }

    /// A bad index, a value out of range, or two values for one variable. Nothing is evaluated after a cut-off.
    pub fn assignments_error(&self, model: &Model, assignments: &[Assignment]) -> Written<Condition> {
        let mut errors = Vec::new();
        let mut earlier: Vec<(&Choice<VariableId>, &Value)> = Vec::new();
        for assignment in assignments.iter().take_while(|it| !matches!(it, Assignment::CutOff(_))) {
            let Assignment::Variable { target, value, .. } = assignment else { continue };
            errors.extend([self.value_error(value)?, self.value_error(&number_of(target))?]);
            // The elements of an array share their range.
            for variable in target.candidates().iter().take(1).map(|id| &model.variables[*id]) {
                errors.push(self.outside(value, variable.low, variable.high)?);
            }
            for (other, other_value) in &earlier {
                let is_same = compare(&number_of(target), Comparison::Equal, number_of(other));
                let differs = || compare(value, Comparison::NotEqual, (*other_value).clone());
                errors.push(self.possible([provided(differs, self.possible([is_same])?)])?);
            }
            earlier.push((target, value));
        }
        Ok(Condition::any(errors))
    }
}
