//! A task as it is declared: when its jobs arrive, and what each does.

use ita_math::Rational;

use super::{MutexId, Priority, ProcessorId, SectionId, TaskId};
use crate::{ActionId, Assignment, Condition, Span};

#[derive(Clone, Debug)]
pub struct Task {
    /// As results name it: `sensor` or `load[2]`.
    pub name: String,
    pub processor: ProcessorId,
    /// 0 under EDF.
    pub priority: Priority,
    /// At least `priority`. See [`Program::threshold`](super::Program::threshold) for the one in force.
    pub threshold: Priority,
    pub is_preemptive: bool,
    pub arrival: Arrival,
    pub deadline: Option<Rational>,
    pub body: Vec<Statement>,
    /// Only a body that is one `run` has sections.
    pub sections: Vec<SectionId>,
    /// A handler has a flag in place of a queue. Its body is one `run`, on the main processor.
    pub handler: Option<Overheads>,
    pub span: Span,
}

/// Any time from `low` to `high`, both included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeRange {
    pub low: Rational,
    pub high: Rational,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Arrival {
    Periodic {
        period: Rational,
        offset: TimeRange,
        jitter: Rational,
    },
    Sporadic {
        min_gap: Rational,
    },
    /// The n-th job arrives once the n-th job of each of these has ended. None is listed twice.
    After(Vec<TaskId>),
    /// With each step on the shared action, which is a handler's request.
    Trigger(ActionId),
    /// A main loop: the first job is there at the start, and each other arrives as the last one ends.
    Loop,
    /// A handler that is requested at any time while its flag is down, at most `count` times in all.
    Bounded {
        count: i64,
    },
}

/// What a handler spends around its body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Overheads {
    pub entry: Rational,
    pub exit: Rational,
    pub tail_chain: Rational,
}

/// A part of a job's one `run`, by the time that the job has executed, with at least the priority `ceiling`.
#[derive(Clone, Debug)]
pub struct Section {
    pub name: String,
    pub ceiling: Priority,
    pub start: Rational,
    pub length: Rational,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

/// Conditions and assignments read variables and the states of the user's automata: no clock, member or `level`.
#[derive(Clone, Debug)]
pub enum StatementKind {
    Run(TimeRange),
    Sleep(TimeRange),
    Lock(MutexId, Vec<Statement>),
    /// `atomic` is a raise to [`ATOMIC`](super::ATOMIC).
    Raise(Priority, Vec<Statement>),
    Wait(Condition),
    Yield,
    Do(Vec<Assignment>),
    If(Condition, Vec<Statement>, Vec<Statement>),
}

impl TimeRange {
    pub fn exactly(time: Rational) -> Self {
        Self { low: time.clone(), high: time }
    }
}

impl Overheads {
    /// Whether the handler skips its exit when a pending handler is next.
    pub fn chains(&self) -> bool {
        self.tail_chain < &self.exit + &self.entry
    }
}

impl Section {
    pub fn end(&self) -> Rational {
        &self.start + &self.length
    }
}

impl Task {
    /// Every statement of the body, each before those inside it.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        let mut open: Vec<&Statement> = self.body.iter().rev().collect();
        std::iter::from_fn(move || {
            let statement = open.pop()?;
            match &statement.kind {
                StatementKind::Lock(_, inside) | StatementKind::Raise(_, inside) => open.extend(inside.iter().rev()),
                StatementKind::If(_, then, otherwise) => open.extend(then.iter().chain(otherwise).rev()),
                _ => {}
            }
            Some(statement)
        })
    }

    /// The mutex of each `lock` in the body.
    pub fn locks(&self) -> impl Iterator<Item = MutexId> {
        self.statements().filter_map(|statement| match statement.kind {
            StatementKind::Lock(mutex, _) => Some(mutex),
            _ => None,
        })
    }
}
