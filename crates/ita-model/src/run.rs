//! Concrete runs, in terms of the source model.

use ita_math::Rational;
use smallvec::SmallVec;

use crate::AutomatonId;
use crate::system::{Prefix, Schedule};

/// An edge, by its automaton and its place in that automaton's source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EdgeRef {
    pub automaton: AutomatonId,
    pub edge: usize,
}

/// The edges that fire together in one step, by ascending automaton.
pub type Edges = SmallVec<[EdgeRef; 2]>;

/// Waits `delay`, then fires `edges`. Without edges it only waits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimedStep {
    pub delay: Rational,
    pub edges: Edges,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RunItem {
    Step(TimedStep),
    Repeat { times: u64, steps: Vec<TimedStep> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunEnd {
    Reached,
    /// No step is possible in the last configuration, now or after any allowed delay.
    Deadlock,
    /// The items from `start` on are one turn of a loop, which ends in the location where it began.
    Loop {
        start: usize,
    },
}

/// A run from the initial configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub items: Vec<RunItem>,
    pub end: RunEnd,
}

/// What a witness holds: a schedule if the model has a system, and otherwise a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Execution {
    Run(Run),
    Schedule(Prefix),
}

impl From<Run> for Execution {
    fn from(run: Run) -> Self {
        Self::Run(run)
    }
}

impl From<Prefix> for Execution {
    fn from(prefix: Prefix) -> Self {
        Self::Schedule(prefix)
    }
}

impl From<Schedule> for Execution {
    fn from(schedule: Schedule) -> Self {
        Self::Schedule(schedule.into())
    }
}

impl Execution {
    pub fn as_run(&self) -> Option<&Run> {
        if let Self::Run(run) = self { Some(run) } else { None }
    }

    pub fn as_schedule(&self) -> Option<&Prefix> {
        if let Self::Schedule(prefix) = self { Some(prefix) } else { None }
    }

    pub fn end(&self) -> RunEnd {
        match self {
            Self::Run(run) => run.end,
            Self::Schedule(prefix) => prefix.end(),
        }
    }

    /// The number of items or steps.
    pub fn len(&self) -> usize {
        match self {
            Self::Run(run) => run.items.len(),
            Self::Schedule(prefix) => prefix.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl RunItem {
    /// The steps of one turn.
    pub fn steps(&self) -> &[TimedStep] {
        match self {
            Self::Step(step) => std::slice::from_ref(step),
            Self::Repeat { steps, .. } => steps,
        }
    }

    pub fn times(&self) -> u64 {
        match self {
            Self::Step(_) => 1,
            Self::Repeat { times, .. } => *times,
        }
    }
}
