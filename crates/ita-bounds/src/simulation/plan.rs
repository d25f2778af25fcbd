//! How a simulated run makes its choices. A plan gives the same run each time, so a witness need not be kept until it
//! is asked for.

use std::sync::Arc;

use ita_math::Rational;
use ita_model::system::{Event, PointId, ScheduleStep, TaskId};

/// By default everything comes at 0, then as often as it may, and takes as long as it may.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The steps that the run begins with.
    pub opening: Arc<[ScheduleStep]>,
    /// When the timers are to release their jobs together.
    pub instant: Rational,
    /// When all else is to come: at `instant`, or `epsilon` before it. The blockers can put that off.
    pub start: Rational,
    /// The jobs that get into position before the start, one after the other.
    pub blockers: Vec<Blocker>,
    /// When the first blocker arrives.
    pub first_arrival: Rational,
    /// The task that loses its ties, and how much later than the others it first arrives.
    pub last: Option<(TaskId, Rational)>,
    /// The arrivals and requests that do not happen, unless they must. Sorted.
    pub silent: Vec<Event>,
    pub lengths: Lengths,
    /// With one, the free times are drawn at random.
    pub seed: Option<u64>,
    /// A sporadic source does not wait for the flags of its handlers to go down.
    pub loses_requests: bool,
    /// The user's automata only move when they must.
    pub automata_are_lazy: bool,
    /// Every time of the system is a multiple of it.
    pub tick: Rational,
    /// A small part of a tick, or 0 if the run stays on the ticks.
    pub epsilon: Rational,
}

#[derive(Clone, Debug)]
pub struct Blocker {
    pub task: TaskId,
    /// Where it must be executing, and for how long already. Without one, anywhere.
    pub position: Option<(PointId, Rational)>,
    /// What brings about its job.
    pub causes: Vec<Event>,
}

/// Of each `run` and `sleep`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lengths {
    #[default]
    Longest,
    Shortest,
    Random,
}

impl Plan {
    pub fn is_cause_of_blocker(&self, event: Event) -> bool {
        self.blockers.iter().any(|blocker| blocker.causes.contains(&event))
    }
}
