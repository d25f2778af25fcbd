//! The syntax of processors, mutexes and tasks, and of what the compiler has built in.

use super::{Assignment, Binder, Body, Expr, Name, Range, Span};

/// A processor or a mutex.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resource {
    pub name: Name,
    pub arguments: Vec<SystemArgument>,
}

/// `task name[i in a..b](arguments) { statements }`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Task {
    pub name: Name,
    pub family: Option<Binder>,
    pub arguments: Vec<SystemArgument>,
    pub body: Body,
}

/// An argument of a processor, mutex or task. One without a name is an error, which the compiler reports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SystemArgument {
    pub name: Option<Name>,
    pub value: SystemValue,
    /// Of the value.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SystemValue {
    One(Expr),
    Range(Box<Range>),
    List(Vec<Expr>),
}

/// An item of a task's body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    Run(Duration),
    Sleep(Duration),
    Wait(Expr),
    Yield,
    Do(Vec<Assignment>),
    Block(Block, Body),
}

/// What stands before the `{` of a statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Block {
    Lock(Name),
    Raise(Expr),
    Atomic,
    If(Expr),
    /// `else` or `else if`. It is an item of its own, which follows an `if` or an `else if`.
    Else(Option<Expr>),
}

/// `low..high`, or one time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Duration {
    pub low: Expr,
    pub high: Option<Expr>,
}

/// What a measure with `of` ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    Response,
    Latency,
    Reaction,
    Age,
}

/// `builtin prop busy;`: a name whose meaning the compiler supplies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Builtin {
    pub sort: BuiltinSort,
    pub name: Name,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuiltinSort {
    Const,
    Var,
    Prop,
    Action,
    Check,
    Measure,
}

impl SystemValue {
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::One(only) => vec![only],
            Self::Range(range) => vec![&range.low, &range.high],
            Self::List(elements) => elements.iter().collect(),
        }
    }
}

impl Statement {
    /// Those outside its block, in source order.
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Run(time) | Self::Sleep(time) => std::iter::once(&time.low).chain(&time.high).collect(),
            Self::Wait(only) | Self::Block(Block::Raise(only) | Block::If(only) | Block::Else(Some(only)), _) => {
                vec![only]
            }
            Self::Do(assignments) => assignments.iter().flat_map(|each| [&each.target, &each.value]).collect(),
            Self::Yield | Self::Block(Block::Lock(_) | Block::Atomic | Block::Else(None), _) => Vec::new(),
        }
    }
}

impl Timing {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Response => "response",
            Self::Latency => "latency",
            Self::Reaction => "reaction",
            Self::Age => "age",
        }
    }
}
