//! The user's expressions in terms of the generated model: other ids, and each member replaced by what it means.

use std::collections::BTreeMap;

use ita_math::{Comparison, Linear};
use ita_model::{
    Assignment, Choice, ClockComparison, ClockForm, ClockId, Condition, Indexed, TimeBound, Value, VariableId,
};

use super::terms::{add_scaled, indicator, number, reading};

#[derive(Default)]
pub struct Translation {
    /// By variable of the source; `None` for a member.
    pub variables: Vec<Option<VariableId>>,
    /// By clock of the source; `None` for a member.
    pub clocks: Vec<Option<ClockId>>,
    /// A member that is missing here is one that nothing in the slice reads.
    pub members: BTreeMap<VariableId, Value>,
    pub clock_members: BTreeMap<ClockId, ClockForm>,
    pub level: Option<Value>,
}

impl Translation {
    pub fn value(&self, value: &Value) -> Value {
        match value {
            Value::Const(_) => value.clone(),
            Value::Variable(id) => match self.variables[*id] {
                Some(variable) => Value::Variable(variable),
                None => self.members.get(id).cloned().unwrap_or(number(0)),
            },
            Value::Level => self.level.clone().unwrap_or(Value::Level),
            Value::Binary(operator, left, right, span) => {
                Value::Binary(*operator, self.value(left).into(), self.value(right).into(), *span)
            }
            Value::Element(indexed) => Value::Element(self.indexed(indexed, |item| self.value(item))),
            Value::Truth(condition) => indicator(self.condition(condition)),
        }
    }

    pub fn condition(&self, condition: &Condition) -> Condition {
        match condition {
            Condition::Const(_) | Condition::InState(..) => condition.clone(),
            Condition::Compare(left, comparison, right) => match (self.value(left), self.value(right)) {
                (Value::Truth(member), one) if *comparison == Comparison::Equal && one == number(1) => *member,
                (left, right) => Condition::Compare(left.into(), *comparison, right.into()),
            },
            Condition::Clocks(atom) => {
                Condition::Clocks(ClockComparison { form: self.form(&atom.form), comparison: atom.comparison }.into())
            }
            Condition::Not(inner) => self.condition(inner).negated(),
            Condition::And(operands) => Condition::all(operands.iter().map(|operand| self.condition(operand))),
            Condition::Or(operands) => Condition::any(operands.iter().map(|operand| self.condition(operand))),
            Condition::Iff(left, right) => Condition::Iff(self.condition(left).into(), self.condition(right).into()),
            Condition::Element(indexed) => Condition::Element(self.indexed(indexed, |item| self.condition(item))),
        }
    }

    pub fn form(&self, form: &ClockForm) -> ClockForm {
        let constant = ClockForm { terms: Vec::new(), constant: self.value(&form.constant) };
        form.terms.iter().fold(constant, |sum, (clock, coefficient)| {
            let meaning = self.clocks[*clock].map(reading).or_else(|| self.clock_members.get(clock).cloned());
            add_scaled(sum, &self.value(coefficient), &meaning.unwrap_or(ClockForm::ZERO))
        })
    }

    pub fn bound(&self, bound: &TimeBound) -> TimeBound {
        TimeBound::new(bound.comparison, bound.form().substitute(|clock| self.clocks[clock].map(Linear::variable)))
    }

    /// The compiler lets nothing assign a member.
    pub fn assignment(&self, assignment: &Assignment) -> Assignment {
        match assignment {
            Assignment::Variable { target, value, span } => {
                let target = self.choice(target, |id| self.variables[id].unwrap_or(id));
                Assignment::Variable { target, value: self.value(value), span: *span }
            }
            Assignment::Clock { target, value, span } => Assignment::Clock {
                target: self.clocks[*target].unwrap_or(*target),
                value: self.form(value),
                span: *span,
            },
            Assignment::CutOff(_) => assignment.clone(),
        }
    }

    pub fn choice(&self, choice: &Choice<usize>, renumber: impl Fn(usize) -> usize) -> Choice<usize> {
        match choice {
            Choice::Fixed(id) => Choice::Fixed(renumber(*id)),
            Choice::Element(indexed) => Choice::Element(self.indexed(indexed, |id| renumber(*id))),
        }
    }

    fn indexed<T>(&self, indexed: &Indexed<T>, item: impl Fn(&T) -> T) -> Box<Indexed<T>> {
        let (items, index) = (indexed.items.iter().map(item).collect(), self.value(&indexed.index));
        Box::new(Indexed { name: indexed.name.clone(), low: indexed.low, items, index, span: indexed.span })
    }
}
