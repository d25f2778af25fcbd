//! A run of a model that has a system, in terms of the source: no generated automaton shows in it.

use std::borrow::Cow;
use std::sync::Arc;

use ita_math::Rational;

use super::{SourceId, System, TaskId};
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

/// The first `steps` steps of a schedule that many witnesses may share, then a last `wait` if that is positive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prefix {
    pub schedule: Arc<Schedule>,
    pub steps: usize,
    pub wait: Rational,
}

impl From<Schedule> for Prefix {
    fn from(schedule: Schedule) -> Self {
        Self { steps: schedule.steps.len(), schedule: Arc::new(schedule), wait: Rational::ZERO }
    }
}

impl Prefix {
    /// The steps, with the last wait.
    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, ScheduleStep>> {
        let wait = self.wait.is_positive().then(|| Cow::Owned(ScheduleStep::wait(self.wait.clone())));
        self.schedule.steps[..self.steps].iter().map(Cow::Borrowed).chain(wait)
    }

    pub fn len(&self) -> usize {
        self.steps + usize::from(self.wait.is_positive())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Only the whole schedule has the schedule's end.
    pub fn end(&self) -> RunEnd {
        if self.steps == self.schedule.steps.len() && self.wait.is_zero() { self.schedule.end } else { RunEnd::Reached }
    }
}

impl Event {
    /// The id of its task or source.
    pub fn index(self) -> usize {
        match self {
            Self::Arrive(index)
            | Self::Release(index)
            | Self::Wake(index)
            | Self::Dispatch(index)
            | Self::EndRun(index)
            | Self::EnterSections(index)
            | Self::LeaveSections(index)
            | Self::Request(index) => index,
        }
    }

    /// A request has none.
    pub fn task(self) -> Option<TaskId> {
        (!matches!(self, Self::Request(_))).then(|| self.index())
    }
}

impl System {
    /// The name of the event's task or source.
    pub fn name_in(&self, event: Event) -> &str {
        event.task().map_or_else(|| &self.sources[event.index()].name, |task| &self.tasks[task].name)
    }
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
