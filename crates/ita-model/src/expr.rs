//! Typed expressions: clock-free values, linear forms of clocks, and conditions.

use std::sync::Arc;

use ita_math::{Comparison, Linear, Rational};

use crate::{AutomatonId, ClockId, Span, StateId, VariableId};

/// A number that depends on variables and states, but on no clock.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Const(Rational),
    Variable(VariableId),
    /// The processor's current level.
    Level,
    Binary(Arithmetic, Box<Value>, Box<Value>, Span),
    Element(Box<Indexed<Value>>),
    /// 1 where the condition holds, else 0. The condition reads no clock.
    Truth(Box<Condition>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Min,
    Max,
}

/// The element of an array or family at an index that is only known during a run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Indexed<T> {
    /// The array's name, for messages.
    pub name: String,
    /// The index of `items[0]`.
    pub low: i64,
    pub items: Arc<[T]>,
    pub index: Value,
    pub span: Span,
}

/// A variable or action, given outright or through a computed index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Choice<T> {
    Fixed(T),
    Element(Box<Indexed<T>>),
}

/// `constant + Σ coefficient · clock`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ClockForm {
    pub terms: Vec<(ClockId, Value)>,
    pub constant: Value,
}

/// `form ~ 0`. The form has interrupt clocks only, or one other clock with a constant coefficient.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ClockComparison {
    pub form: ClockForm,
    pub comparison: Comparison,
}

/// A property of one configuration. `And` and `Or` are evaluated from the left and stop at the deciding operand.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Const(bool),
    InState(AutomatonId, StateId),
    /// A boolean variable is read as `variable == 1`.
    Compare(Box<Value>, Comparison, Box<Value>),
    Clocks(Box<ClockComparison>),
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
    Iff(Box<Condition>, Box<Condition>),
    Element(Box<Indexed<Condition>>),
}

impl<T> Choice<T> {
    /// Everything this may stand for.
    pub fn candidates(&self) -> &[T] {
        match self {
            Self::Fixed(item) => std::slice::from_ref(item),
            Self::Element(indexed) => &indexed.items,
        }
    }
}

impl Value {
    pub fn as_const(&self) -> Option<&Rational> {
        match self {
            Self::Const(value) => Some(value),
            _ => None,
        }
    }
}

impl ClockForm {
    pub const ZERO: Self = Self { terms: Vec::new(), constant: Value::Const(Rational::ZERO) };

    /// The same form, if no part of it depends on the run.
    pub fn as_linear(&self) -> Option<Linear> {
        let terms = self.terms.iter().map(|(clock, factor)| Some((*clock, factor.as_const()?.clone())));
        Some(Linear::new(terms.collect::<Option<Vec<_>>>()?, self.constant.as_const()?.clone()))
    }
}

impl Condition {
    /// `clock ~ limit`.
    pub fn clock_bound(clock: ClockId, comparison: Comparison, limit: &Rational) -> Self {
        let form = ClockForm { terms: vec![(clock, Value::Const(Rational::ONE))], constant: Value::Const(-limit) };
        Self::Clocks(Box::new(ClockComparison { form, comparison }))
    }

    /// `clock ~ limit`, where the limit may read parameters.
    pub fn clock_within(clock: ClockId, comparison: Comparison, limit: &Linear) -> Self {
        let form = ClockForm::from(&(&Linear::variable(clock) - limit));
        Self::Clocks(Box::new(ClockComparison { form, comparison }))
    }

    /// The conjunction, flattened and without operands that cannot matter.
    pub fn all(operands: impl IntoIterator<Item = Condition>) -> Self {
        Self::connect(operands, true)
    }

    /// The disjunction, flattened and without operands that cannot matter.
    pub fn any(operands: impl IntoIterator<Item = Condition>) -> Self {
        Self::connect(operands, false)
    }

    fn connect(operands: impl IntoIterator<Item = Condition>, neutral: bool) -> Self {
        let mut kept = Vec::new();
        for operand in operands {
            match operand {
                Self::Const(value) if value == neutral => {}
                // Earlier operands stay: they may hold a model error.
                Self::Const(_) => {
                    kept.push(operand);
                    break;
                }
                Self::And(inner) if neutral => kept.extend(inner),
                Self::Or(inner) if !neutral => kept.extend(inner),
                _ => kept.push(operand),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Self::Const(neutral)),
            _ if neutral => Self::And(kept),
            _ => Self::Or(kept),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Const(value) => Self::Const(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    /// Calls `visit` on every comparison of clocks in this condition.
    pub fn for_each_clock_comparison<'a>(&'a self, visit: &mut impl FnMut(&'a ClockComparison)) {
        match self {
            Self::Const(_) | Self::InState(..) | Self::Compare(..) => {}
            Self::Clocks(comparison) => visit(comparison),
            Self::Not(inner) => inner.for_each_clock_comparison(visit),
            Self::And(operands) | Self::Or(operands) => {
                operands.iter().for_each(|operand| operand.for_each_clock_comparison(visit));
            }
            Self::Iff(left, right) => {
                left.for_each_clock_comparison(visit);
                right.for_each_clock_comparison(visit);
            }
            Self::Element(indexed) => indexed.items.iter().for_each(|item| item.for_each_clock_comparison(visit)),
        }
    }

    pub fn reads_clocks(&self) -> bool {
        let mut found = false;
        self.for_each_clock_comparison(&mut |_| found = true);
        found
    }
}
