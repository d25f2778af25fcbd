//! Finding a turn of a run that can be repeated for ever, and what it shows of a timing.
//!
//! The state after each step is compared with one that was kept, and that one is replaced at doubling distances (Brent,
//! *An Improved Monte Carlo Factorization Algorithm*, 1980). The machine itself says whether the steps in between can
//! be taken again. No turn is shorter than the hyperperiod, so a state is kept for at least that long.

use ita_math::Rational;
use ita_model::system::{Arrival, Pattern, System, TaskId, Timing};
use ita_system::rules::{Machine, Measurement, Recurrence};

use crate::links::queued_part;

/// The search for a turn.
#[derive(Debug)]
pub struct Turns<'r> {
    kept: Option<(Machine<'r>, usize)>,
    distance: usize,
    /// By then every periodic task and source has begun.
    settled: Rational,
    hyperperiod: Rational,
}

/// The steps from `start` up to `end` can be repeated for ever, and take time.
#[derive(Clone, Debug)]
pub struct Repetition {
    pub start: usize,
    pub end: usize,
    recurrence: Recurrence,
    /// By task: a job ends in each turn.
    progresses: Vec<bool>,
}

impl<'r> Turns<'r> {
    /// `None` if the hyperperiod has more than `most_jobs`.
    pub fn within(system: &System, most_jobs: usize) -> Option<Self> {
        let of_tasks = system.tasks.iter().filter_map(|task| match &task.arrival {
            Arrival::Periodic { period, offset, .. } => Some((period, &offset.low)),
            _ => None,
        });
        let of_sources = system.sources.iter().filter_map(|source| match &source.pattern {
            Pattern::Periodic { period, offset, .. } => Some((period, offset)),
            Pattern::Sporadic { .. } => None,
        });
        let (mut hyperperiod, mut jobs, mut settled) = (Rational::ZERO, Rational::ZERO, Rational::ZERO);
        for (period, offset) in of_tasks.chain(of_sources) {
            let ratio = hyperperiod.checked_div(period)?;
            let factor = Rational::from(ratio.denominator());
            hyperperiod = (&hyperperiod * &factor).max(period.clone());
            jobs = jobs * factor + hyperperiod.checked_div(period)?;
            settled = settled.max(offset.clone());
            if jobs > Rational::integer(i64::try_from(most_jobs).ok()?) {
                return None;
            }
        }
        Some(Self { kept: None, distance: 1, settled, hyperperiod })
    }

    /// Takes in the state after `steps` steps.
    pub fn observe(&mut self, steps: usize, machine: &Machine<'r>) -> Option<Repetition> {
        let Some((earlier, start)) = &self.kept else {
            self.kept = (*machine.time() >= self.settled).then(|| (machine.clone(), steps));
            return None;
        };
        let passed = machine.time() - earlier.time();
        let recurrence = (passed.is_positive() && passed >= self.hyperperiod).then(|| machine.recurrence(earlier));
        let found = recurrence.flatten().map(|recurrence| {
            let tasks = 0..machine.rules().system.tasks.len();
            let progresses = tasks.map(|task| machine.ended(task) > earlier.ended(task)).collect();
            Repetition { start: *start, end: steps, recurrence, progresses }
        });
        if found.is_some() || (steps - start >= self.distance && passed > self.hyperperiod) {
            self.distance = 2 * (steps - start);
            self.kept = Some((machine.clone(), steps));
        }
        found
    }
}

impl Repetition {
    /// Whether the values of `timing` pass every bound. `open` is its oldest measurement at the end of the turn.
    pub fn is_unbounded(&self, system: &System, timing: &Timing, open: Option<&Measurement>) -> bool {
        let chain = timing.tasks();
        let is_stuck = open
            .is_some_and(|open| chain[open.jobs.len().saturating_sub(1)..].iter().any(|task| !self.progresses[*task]));
        let grows = |task: &TaskId| self.progresses[*task] && self.recurrence.falling_behind.contains(task);
        let is_queued = matches!(timing, Timing::Response(_) | Timing::Latency(_));
        is_stuck || (is_queued && queued_part(system, chain).iter().any(grows))
    }

    /// Whether later turns can show all the values of `timing`. Backlogs that do not grow settle.
    pub fn may_yet_show(&self, timing: &Timing) -> bool {
        let Recurrence { falling_behind, drifting_joins, .. } = &self.recurrence;
        let goes_on =
            |task: &TaskId| self.progresses[*task] && !falling_behind.contains(task) && !drifting_joins.contains(task);
        timing.tasks().iter().all(goes_on)
    }

    /// Whether the measurements of `timing` that begin in a later turn are those of the first again.
    pub fn repeats_values(&self, timing: &Timing) -> bool {
        let Recurrence { changed_backlogs, drifting_joins, .. } = &self.recurrence;
        timing.tasks().iter().all(|task| !changed_backlogs.contains(task) && !drifting_joins.contains(task))
    }
}
