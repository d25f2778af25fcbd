//! What expressions and names evaluate to.

use std::rc::Rc;
use std::sync::Arc;

use ita_diagnostics::Span;
use ita_model::system::{MutexId, ProcessorId};
use ita_model::{ActionId, Choice, ClockForm, ClockId, Condition, Formula, Measure, Value, VariableId};

use super::InstanceId;
use crate::Constant;

#[derive(Clone)]
pub(super) enum Term {
    Number(ClockForm),
    Bool(Formula),
}

/// What a name stands for in one instance.
#[derive(Clone)]
pub(super) enum Entity {
    Term(Rc<Stored>),
    Variable {
        target: Choice<VariableId>,
        read: Rc<Stored>,
    },
    Clock(ClockId),
    Action(Choice<ActionId>),
    Array(Rc<Array>),
    /// `job_end`, an array whose elements are made as they are named.
    JobEnds {
        name: Rc<str>,
        span: Span,
    },
    /// Or a task.
    Automaton(InstanceId),
    Family {
        low: i64,
        members: std::ops::Range<InstanceId>,
    },
    Processor(ProcessorId),
    Mutex(MutexId),
    Measure(Rc<Measure>),
}

/// A term that is copied to each use.
pub(super) struct Stored {
    pub term: Term,
    pub size: usize,
    /// It holds a temporal operator, `deadlock` or `elapsed`.
    pub is_query_only: bool,
}

pub(super) struct Array {
    pub name: String,
    pub low: i64,
    /// The variables or actions; `None` for constants.
    pub ids: Option<Arc<[usize]>>,
    pub elements: Elements,
}

pub(super) enum Elements {
    Numbers(Arc<[Value]>),
    Conditions(Arc<[Condition]>),
    Actions,
}

impl Term {
    pub fn value(value: Value) -> Self {
        Self::Number(ClockForm { terms: Vec::new(), constant: value })
    }

    pub fn linear(form: &ita_math::Linear) -> Self {
        Self::Number(form.into())
    }

    pub fn condition(condition: Condition) -> Self {
        Self::Bool(Formula::Atom(condition))
    }

    pub fn node(&self) -> crate::walk::Node<'_> {
        match self {
            Self::Number(form) => crate::walk::Node::Form(form),
            Self::Bool(formula) => crate::walk::Node::Formula(formula),
        }
    }

    pub fn noun(&self) -> &'static str {
        match self {
            Self::Number(_) => "a number",
            Self::Bool(_) => "a condition",
        }
    }

    pub fn constant(&self) -> Option<Constant> {
        match self {
            Self::Number(form) if form.terms.is_empty() => form.constant.as_const().cloned().map(Constant::Number),
            Self::Bool(Formula::Atom(Condition::Const(value))) => Some(Constant::Bool(*value)),
            _ => None,
        }
    }
}

impl Stored {
    /// For a term that an edge may read.
    pub fn new(term: Term) -> Rc<Self> {
        Rc::new(Self { size: term.node().extent().size.saturating_sub(2), term, is_query_only: false })
    }
}

impl Entity {
    pub fn constant(&self) -> Option<Constant> {
        match self {
            Self::Term(stored) => stored.term.constant(),
            Self::Array(array) if array.ids.is_none() => (0..array.len())
                .map(|offset| array.read(offset)?.constant())
                .collect::<Option<_>>()
                .map(Constant::Array),
            _ => None,
        }
    }
}

impl Array {
    pub fn len(&self) -> usize {
        match &self.elements {
            Elements::Numbers(items) => items.len(),
            Elements::Conditions(items) => items.len(),
            Elements::Actions => self.ids.as_ref().map_or(0, |ids| ids.len()),
        }
    }

    pub fn read(&self, offset: usize) -> Option<Term> {
        match &self.elements {
            Elements::Numbers(items) => Some(Term::value(items[offset].clone())),
            Elements::Conditions(items) => Some(Term::condition(items[offset].clone())),
            Elements::Actions => None,
        }
    }
}
