//! How far generated automata follow a queue or a wait before they reach a cut-off.

use std::collections::BTreeMap;

use ita_math::Rational;
use ita_model::CutOff;
use ita_model::system::{Arrival, Pattern, StatementKind, System, Task, TaskId};

/// The id of the cut-off on waits. Those on queues follow, by task.
const PATIENCE: usize = 0;
/// A queue that is only counted costs nothing until it fills, unlike one with a clock for each job.
const COUNTED_JOBS: i64 = 8;
/// Each doubles a queue with clocks, and makes any other limit four times as large.
const MAX_RAISES: u32 = 4;
/// A deadline or a jitter of more periods than this gets no more room for that.
const MAX_PERIODS: i64 = 256;

/// A search starts with the default, which is small, and raises what it reaches.
#[derive(Clone, Debug, Default)]
pub struct Capacities {
    /// By cut-off.
    raises: BTreeMap<usize, u32>,
    covers_deadlines: bool,
}

impl Capacities {
    /// For automata that are written out: each queue is followed at least until its oldest job is late.
    pub fn covering_deadlines() -> Self {
        Self { covers_deadlines: true, ..Self::default() }
    }

    /// Returns whether the limit could still grow.
    pub fn raise(&mut self, cut_off: usize) -> bool {
        let raises = self.raises.entry(cut_off).or_default();
        let can_grow = *raises < MAX_RAISES;
        *raises += u32::from(can_grow);
        can_grow
    }

    /// Returns whether all could. Otherwise another search would only reach the same cut-off.
    pub fn raise_all(&mut self, cut_offs: &[CutOff]) -> bool {
        cut_offs.iter().all(|cut_off| self.raise(cut_off.id))
    }

    pub fn raise_patience(&mut self) -> bool {
        self.raise(PATIENCE)
    }

    fn factor(&self, cut_off: usize) -> i64 {
        1 << self.raises.get(&cut_off).copied().unwrap_or(0)
    }

    /// The most jobs that the task can have.
    pub(super) fn queue(&self, id: TaskId, task: &Task, has_clock_for_each: bool) -> i64 {
        let periods_in = |time: &Rational| {
            let periods = least_gap(task).and_then(|gap| time.checked_div(gap));
            periods.and_then(|periods| periods.ceil().to_i64()).unwrap_or(1).min(MAX_PERIODS)
        };
        let factor = self.factor(queue_id(id));
        let jobs = match &task.arrival {
            _ if self.covers_deadlines => factor * (1 + task.deadline.as_ref().map_or(1, periods_in)),
            _ if has_clock_for_each => factor,
            Arrival::Periodic { jitter, .. } => factor * factor * COUNTED_JOBS + periods_in(jitter),
            _ => factor * factor * COUNTED_JOBS,
        };
        match task.arrival {
            Arrival::Loop => 1,
            _ if task.handler.is_some() => jobs.min(2),
            _ => jobs,
        }
    }

    /// The longest time for which one job, or one measurement along a chain, is followed. It exceeds `at_least`.
    pub(super) fn patience(&self, system: &System, tasks: &[TaskId], at_least: Rational) -> Rational {
        let mut total = Rational::ONE + at_least;
        for task in tasks.iter().map(|id| &system.tasks[*id]) {
            let costs = task.handler.iter().flat_map(|costs| [&costs.entry, &costs.exit]);
            let times = task.statements().filter_map(|statement| match &statement.kind {
                StatementKind::Run(time) | StatementKind::Sleep(time) => Some(&time.high),
                _ => None,
            });
            times.chain(costs).chain(least_gap(task)).chain(&task.deadline).for_each(|time| total += time);
        }
        for source in &system.sources {
            let (Pattern::Periodic { period: gap, .. } | Pattern::Sporadic { min_gap: gap }) = &source.pattern;
            total += gap;
        }
        let factor = Rational::from(2 * self.factor(PATIENCE));
        (total * factor.clone() * factor).ceil()
    }
}

fn least_gap(task: &Task) -> Option<&Rational> {
    match &task.arrival {
        Arrival::Periodic { period: gap, .. } | Arrival::Sporadic { min_gap: gap } => Some(gap),
        _ => None,
    }
}

fn queue_id(task: TaskId) -> usize {
    PATIENCE + 1 + task
}

pub(super) fn full_queue(id: TaskId, task: &Task, capacity: i64) -> CutOff {
    let description = format!("the jobs of `{}` queue up beyond {capacity}", task.name);
    CutOff { id: queue_id(id), description, span: task.span }
}

/// `what` is a job or a measurement of the task.
pub(super) fn long_wait(what: &str, task: &Task, patience: &Rational) -> CutOff {
    let description = format!("{what} of `{}` stays open for {patience}", task.name);
    CutOff { id: PATIENCE, description, span: task.span }
}
