//! How far generated automata follow a queue or a wait before they reach a cut-off.
//!
//! A queue that is only counted can *saturate* instead: its greatest count then stands for that many or more. The automata
//! lose the cut-off and gain runs, so they can prove what holds on all runs even under an overload.

use std::collections::{BTreeMap, BTreeSet};

use ita_math::Rational;
use ita_model::CutOff;
use ita_model::system::{Arrival, Pattern, StatementKind, System, Task, TaskId};

/// The id of the cut-off on waits. Those on queues follow, by task and then by kind.
const PATIENCE: usize = 0;
/// A queue that is only counted costs nothing until it fills, unlike one with a clock for each job.
const FIRST_COUNT: i64 = 8;
/// A deadline or a jitter of more periods than this gets no more room for that.
const MAX_PERIODS: i64 = 256;

/// A search starts with the default, which is small, and raises what it reaches.
#[derive(Clone, Debug, Default)]
pub struct Capacities {
    /// By cut-off.
    raises: BTreeMap<usize, u32>,
    saturating: BTreeSet<usize>,
    start: Start,
}

/// The room in a queue before any raise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Start {
    #[default]
    ForSearch,
    CoveringDeadlines,
    OneJob,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum QueueKind {
    Jobs,
    JobsWithClocks,
    /// The ends of one predecessor that wait for those of another.
    Credits,
}

const KINDS: usize = 3;

/// One queue of a task in the generated automata.
#[derive(Clone)]
pub(super) struct Queue {
    pub capacity: i64,
    /// What one more entry leads to; `None` if the queue saturates.
    pub overflow: Option<CutOff>,
}

impl Capacities {
    /// For automata that are written out: each queue is followed at least until its oldest job is late.
    pub fn covering_deadlines() -> Self {
        Self { start: Start::CoveringDeadlines, ..Self::default() }
    }

    /// For automata whose every location is listed, reachable or not.
    pub fn least() -> Self {
        Self { start: Start::OneJob, ..Self::default() }
    }

    /// Doubles a queue with clocks, up to 32, and makes any other limit four times as large.
    /// Returns whether it could still grow.
    pub fn raise(&mut self, cut_off: usize) -> bool {
        let most = match cut_off.checked_sub(PATIENCE + 1) {
            None => 4,
            Some(queue) if queue % KINDS == QueueKind::JobsWithClocks as usize => 5,
            Some(_) => 8,
        };
        let raises = self.raises.entry(cut_off).or_default();
        let can_grow = *raises < most;
        *raises += u32::from(can_grow);
        can_grow
    }

    pub fn raise_patience(&mut self) -> bool {
        self.raise(PATIENCE)
    }

    /// How often the limit has been raised.
    pub fn raises(&self, cut_off: usize) -> u32 {
        self.raises.get(&cut_off).copied().unwrap_or(0)
    }

    /// Lets the queue saturate, provided that no query can tell its length. Returns whether that is new.
    pub fn saturate(&mut self, cut_off: usize) -> bool {
        let is_counted = |queue: usize| queue % KINDS != QueueKind::JobsWithClocks as usize;
        cut_off.checked_sub(PATIENCE + 1).is_some_and(is_counted) && self.saturating.insert(cut_off)
    }

    pub fn stop_saturating(&mut self) {
        self.saturating.clear();
    }

    /// The task whose queue the cut-off is on.
    pub fn task_of(cut_off: usize) -> Option<TaskId> {
        Some(cut_off.checked_sub(PATIENCE + 1)? / KINDS)
    }

    fn factor(&self, cut_off: usize) -> i64 {
        1 << self.raises(cut_off)
    }

    pub(super) fn queue(&self, id: TaskId, task: &Task, kind: QueueKind, may_saturate: bool) -> Queue {
        let periods_in = |time: &Rational| {
            let periods = least_gap(task).and_then(|gap| time.checked_div(gap));
            periods.and_then(|periods| periods.ceil().to_i64()).unwrap_or(1).min(MAX_PERIODS)
        };
        let cut_off = PATIENCE + 1 + KINDS * id + kind as usize;
        let factor = self.factor(cut_off);
        let capacity = match &task.arrival {
            Arrival::Loop => 1,
            _ if self.start == Start::CoveringDeadlines => factor * (1 + task.deadline.as_ref().map_or(1, periods_in)),
            _ if kind == QueueKind::JobsWithClocks || self.start == Start::OneJob => factor,
            Arrival::Periodic { jitter, .. } => factor * factor * FIRST_COUNT + periods_in(jitter),
            _ => factor * factor * FIRST_COUNT,
        };
        let capacity = if task.handler.is_some() { capacity.min(2) } else { capacity };
        let description = match kind {
            QueueKind::Credits => format!("one predecessor of `{}` gets more than {capacity} jobs ahead", task.name),
            _ => format!("the jobs of `{}` queue up beyond {capacity}", task.name),
        };
        // Jobs that wait for their release are counted exactly, and must fit.
        let fits = !matches!(&task.arrival, Arrival::Periodic { jitter, .. } if periods_in(jitter) + 2 > capacity.min(MAX_PERIODS));
        let saturates = may_saturate && fits && self.saturating.contains(&cut_off);
        Queue { capacity, overflow: (!saturates).then_some(CutOff { id: cut_off, description, span: task.span }) }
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

/// `what` is a job or a measurement of the task.
pub(super) fn long_wait(what: &str, task: &Task, patience: &Rational) -> CutOff {
    let description = format!("{what} of `{}` stays open for {patience}", task.name);
    CutOff { id: PATIENCE, description, span: task.span }
}
