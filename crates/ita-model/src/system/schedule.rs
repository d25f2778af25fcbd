//! A run of a model that has a system, in terms of the source: no generated automaton shows in it.

use ita_math::Rational;

use super::{SourceId, TaskId};
use crate::{Edges, RunEnd};

/// What the system does of itself in one step. The arrivals that the step causes are not listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Event {
    /// A periodic or sporadic arrival, or the request of a bounded handler. Without jitter it is also the release.
    Arrive(TaskId),
    /// The oldest job that has arrived and is not released, of a task with jitter.
    Release(TaskId),
    Wake(TaskId),
    /// The task's job should run, and gets its dispatch.
    Dispatch(TaskId),
    /// A `run` ends, or a handler's entry or exit.
    EndRun(TaskId),
    /// The job enters the sections that start at the time for which it has executed.
    EnterSections(TaskId),
    /// The job leaves the sections that end there.
    LeaveSections(TaskId),
    /// The source takes part in its action.
    Request(SourceId),
}

/// Waits `delay`, then takes one step. Without events and edges it only waits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ScheduleStep {
    pub delay: Rational,
    /// At most one, unless several sources share an action.
    pub events: smallvec::SmallVec<[Event; 1]>,
    /// The edges of the user's automata in the step.
    pub edges: Edges,
    /// The order in which the jobs that the step makes ready join their queues. Those not listed follow by id.
    pub joins: Vec<TaskId>,
}

/// From the start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    pub steps: Vec<ScheduleStep>,
    pub end: RunEnd,
}

impl ScheduleStep {
    pub fn wait(delay: Rational) -> Self {
        Self { delay, ..Self::default() }
    }

    pub fn event(delay: Rational, event: Event) -> Self {
        Self { delay, events: smallvec::smallvec![event], ..Self::default() }
    }

    pub fn only_waits(&self) -> bool {
        self.events.is_empty() && self.edges.is_empty()
    }
}
