//! Walks over expressions of the model: their extent, what they can go wrong on, and their clocks.

use ita_math::Rational;
use ita_model::{Arithmetic, ClockForm, ClockId, Condition, Formula, Value};

/// Any part of an expression.
#[derive(Clone, Copy)]
pub enum Node<'e> {
    Value(&'e Value),
    Form(&'e ClockForm),
    Condition(&'e Condition),
    Formula(&'e Formula),
}

#[derive(Clone, Copy, Default)]
pub struct Extent {
    /// What a copy costs, in the units of [`crate::limits::MODEL_SIZE`].
    pub size: usize,
    pub height: usize,
}

/// The elements of an array are shared by all its uses, so this many count as one.
pub const ELEMENTS_PER_UNIT: usize = 16;

pub fn number_size(number: &Rational) -> usize {
    if number.small_parts().is_some() { 0 } else { 3 + number.bits() as usize / 256 }
}

pub fn name_size(name: &str) -> usize {
    name.len() / 32
}

impl<'e> Node<'e> {
    fn for_each_child(self, visit: &mut dyn FnMut(Node<'e>)) {
        match self {
            Self::Value(Value::Const(_) | Value::Variable(_) | Value::Level)
            | Self::Condition(Condition::Const(_) | Condition::InState(..)) => {}
            Self::Value(Value::Binary(_, left, right, _)) | Self::Condition(Condition::Compare(left, _, right)) => {
                visit(Self::Value(left));
                visit(Self::Value(right));
            }
            Self::Value(Value::Element(indexed)) => {
                indexed.items.iter().chain([&indexed.index]).map(Self::Value).for_each(visit);
            }
            Self::Value(Value::Truth(inner)) | Self::Condition(Condition::Not(inner)) => visit(Self::Condition(inner)),
            Self::Form(form) => {
                form.terms.iter().map(|term| &term.1).chain([&form.constant]).map(Self::Value).for_each(visit);
            }
            Self::Condition(Condition::Clocks(comparison)) => visit(Self::Form(&comparison.form)),
            Self::Condition(Condition::And(operands) | Condition::Or(operands)) => {
                operands.iter().map(Self::Condition).for_each(visit);
            }
            Self::Condition(Condition::Iff(left, right)) => {
                visit(Self::Condition(left));
                visit(Self::Condition(right));
            }
            Self::Condition(Condition::Element(indexed)) => {
                indexed.items.iter().map(Self::Condition).chain([Self::Value(&indexed.index)]).for_each(visit);
            }
            Self::Formula(Formula::Atom(condition)) => visit(Self::Condition(condition)),
            Self::Formula(formula) => formula.operands().into_iter().map(Self::Formula).for_each(visit),
        }
    }

    pub fn extent(self) -> Extent {
        let (own, is_array) = match self {
            Self::Value(Value::Const(number)) => (1 + number_size(number), false),
            Self::Value(Value::Element(indexed)) => (3 + name_size(&indexed.name), true),
            Self::Condition(Condition::Element(indexed)) => (3 + name_size(&indexed.name), true),
            Self::Formula(
                Formula::Until { bound: Some(bound), .. } | Formula::Next(bound, _) | Formula::Last(bound, _),
            ) => (2 + number_size(&bound.limit), false),
            Self::Formula(_) => (2, false),
            _ => (1, false),
        };
        let (mut extent, mut shared) = (Extent { size: own, height: 0 }, 0);
        self.for_each_child(&mut |child| {
            let inner = child.extent();
            if is_array && inner.height <= 1 {
                shared += 1;
            } else {
                extent.size += inner.size;
            }
            extent.height = extent.height.max(inner.height + 1);
        });
        extent.size += shared / ELEMENTS_PER_UNIT;
        extent
    }

    pub fn any(self, test: &dyn Fn(Node<'e>) -> bool) -> bool {
        let mut found = test(self);
        if !found {
            self.for_each_child(&mut |child| found = found || child.any(test));
        }
        found
    }

    /// Whether evaluating this could be a model error.
    pub fn may_fault(self) -> bool {
        self.any(&|node| {
            matches!(
                node,
                Self::Value(Value::Element(_) | Value::Binary(Arithmetic::Divide | Arithmetic::Remainder, ..))
                    | Self::Condition(Condition::Element(_))
            )
        })
    }
}

pub fn clocks_of(form: &ClockForm) -> impl Iterator<Item = ClockId> {
    form.terms.iter().map(|term| term.0)
}
