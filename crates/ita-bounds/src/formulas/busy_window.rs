//! The response-time recurrence for fixed priorities.
//!
//! A *busy window* starts when no job is ready at the task's priority or above, and lasts while one is. Job `q` of the
//! task has ended by any `t` at which the blocking, the first `q` jobs and all that the others release before `t` add
//! up to at most `t` (Joseph and Pandya 1986; Lehoczky 1990 and Tindell, Burns and Wellings 1994 for several jobs and
//! jitter). With 26 every 70 above 62 every 100, the jobs end at 114, 202, 316, 404, 518, 606 and 694. The fifth arrives
//! at 400, and its response of 118 is the longest.
//!
//! **Ties.** A `run` that is over ends before the arrivals of its instant, but a dispatch comes after them. So the
//! releases *at* `t` count wherever the job needs a dispatch at `t`.
//!
//! **Stages.** From some dispatch on, a job may keep a higher priority until it ends. The tasks up to that priority
//! then only count with what they release until that dispatch (Wang and Saksena 1999; Davis, Burns, Bril and Lukkien
//! 2007). A job that is not preemptive has one such stage, from its start.
//!
//! **Timers.** If the window starts with the dispatch of a blocker, no timer was due in that instant. Each timer is then
//! a little later than in the formula: it misses every tie, and its own response is only approached.
//!
//! The callers check that the processor is busy with the listed work throughout the window.

use std::cmp::Ordering;

use super::demand::{Demand, compare_load, times};
use super::effort::Effort;
use crate::grid::{LONGEST_WINDOW, Ticks, common_multiple};

/// An upper bound. The order is by tightness: a strict one comes before the other with the same ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Upper {
    pub ticks: Ticks,
    pub may_be_attained: bool,
}

/// A bound, and where in the window it comes about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Worst {
    pub upper: Upper,
    /// When the measurement ends, from the start of the window.
    pub end: Ticks,
    /// How much later than they could the task's own jobs arrive.
    pub shift: Ticks,
    /// When the window starts, if the offsets have a say.
    pub start: Option<Ticks>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    pub response: Option<Worst>,
    /// Only if the window has a `start` to look for.
    pub latency: Option<Worst>,
    /// Some job may start as late as the next one arrives.
    pub starts_late: bool,
    /// `None` if the window need not end.
    pub length: Option<Ticks>,
}

/// After `work` the job gets a dispatch, and from then on keeps `priority` and its place in the queue.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub work: Ticks,
    pub priority: i64,
}

/// A point in a job.
#[derive(Clone, Debug)]
pub struct Milestone {
    /// By rising priority.
    pub stages: Vec<Stage>,
    pub work: Ticks,
    pub needs_dispatch: bool,
}

#[derive(Clone, Debug)]
pub struct Window {
    pub blocking: Ticks,
    pub timers_are_late: bool,
    pub own: Demand,
    pub release_jitter: Ticks,
    pub others: Vec<Demand>,
    pub start: Option<Milestone>,
    pub end: Milestone,
    /// The jobs of the task's own priority are served in the order of their releases.
    pub is_first_come_first_served: bool,
    /// The task's own arrivals, and those of its equals, are exactly where the window has them.
    pub has_exact_phases: bool,
    /// The others alone keep the processor busy for this long after the blocking. It only saves iterations.
    pub head_start: Ticks,
}

impl Worst {
    /// The first wins a tie.
    pub fn tighter(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        a.into_iter().chain(b).min_by_key(|worst| worst.upper)
    }

    pub fn keep_worse(known: &mut Option<Self>, new: Self) {
        if known.is_none_or(|known| new.upper > known.upper) {
            *known = Some(new);
        }
    }
}

impl Window {
    /// `None` if the load leaves no bound. Otherwise the number of jobs after which a window without end repeats.
    pub fn check_load(&self) -> Option<Option<Ticks>> {
        let all = || self.others.iter().chain([&self.own]);
        match compare_load(all().map(Demand::rate)) {
            Ordering::Less => Some(None),
            Ordering::Equal if self.own.rate().0 > 0 => {
                let repeats = all().all(|demand| demand.stream.is_steady()) && self.own.stream.jitter <= 0;
                let hyperperiod = || all().try_fold(1, |multiple, it| common_multiple(multiple, it.stream.period));
                let jobs = |hyperperiod| times(hyperperiod / self.own.stream.period, self.own.stream.copies.into());
                Some(repeats.then(hyperperiod).flatten().map(jobs))
            }
            Ordering::Equal | Ordering::Greater => None,
        }
    }

    /// Follows the task's jobs to the end of the window, or `repeats_after` of them.
    pub fn analyse(&self, repeats_after: Option<Ticks>, effort: &mut Effort) -> Option<Outcome> {
        let mut outcome = Outcome::default();
        let mut ends = Vec::new();
        // Until then the processor is busy without the job at hand.
        let mut busy = self.blocking + self.head_start;
        if self.own.arrival(0).is_some_and(|arrival| arrival > busy) {
            busy = self.solve(self.blocking, -1, false, busy.max(1), effort)?;
        }
        for job in 0.. {
            let arrival = self.own.arrival(job).filter(|arrival| *arrival < busy || (job == 0 && *arrival == busy));
            let Some(arrival) = arrival else {
                outcome.length = Some(busy);
                break;
            };
            if repeats_after == Some(job) {
                break;
            }
            let may_be_attained = !(self.timers_are_late && self.own.is_timer);
            let worst =
                |end| Worst { upper: Upper { ticks: end - arrival, may_be_attained }, end, shift: 0, start: None };
            if let Some(start) = &self.start {
                let start = self.reach(start, job, None, busy, effort)?;
                Worst::keep_worse(&mut outcome.latency, worst(start));
                outcome.starts_late |= self.own.arrival(job + 1).is_some_and(|next| next <= start);
            }
            let end = self.reach(&self.end, job, None, busy, effort)?;
            Worst::keep_worse(&mut outcome.response, worst(end));
            if self.is_first_come_first_served {
                ends.push(end);
            }
            let is_all = self.end.stages.is_empty() && !self.end.needs_dispatch && self.end.work == self.own.cost;
            let work = self.blocking + times(job + 1, self.own.cost);
            busy = if is_all { end } else { self.solve(work, -1, false, (busy + self.own.cost).max(1), effort)? };
        }
        Some(self.in_order_of_release(outcome, &ends, effort).unwrap_or(outcome))
    }

    /// When the job with this index reaches the milestone at the latest, which is not before `from`.
    /// The jobs of its own priority that are released after `ready` stay behind it.
    pub(super) fn reach(
        &self,
        milestone: &Milestone,
        job: Ticks,
        ready: Option<Ticks>,
        from: Ticks,
        effort: &mut Effort,
    ) -> Option<Ticks> {
        let mut ahead = self.blocking + times(job, self.own.cost);
        let (mut held_back, mut time) = (-1, from);
        if let Some(ready) = ready {
            held_back = self.own.priority;
            ahead +=
                self.others.iter().filter(|it| it.priority <= held_back).map(|it| it.before(ready + 1)).sum::<Ticks>();
        }
        for stage in &milestone.stages {
            let overtaken =
                self.others.iter().filter(move |it| held_back < it.priority && it.priority <= stage.priority);
            if overtaken.clone().next().is_some() {
                time = self.solve(ahead + stage.work, held_back, true, time, effort)?;
                ahead += overtaken.map(|other| self.released(other, time, true)).sum::<Ticks>();
                held_back = stage.priority;
            }
        }
        self.solve(
            ahead + milestone.work,
            held_back,
            milestone.needs_dispatch,
            time.max(ahead + milestone.work),
            effort,
        )
    }

    /// The first time from `from` on by which `work` is done, and what the tasks above `held_back` release until then.
    fn solve(&self, work: Ticks, held_back: i64, with_ties: bool, from: Ticks, effort: &mut Effort) -> Option<Ticks> {
        let mut time = from;
        while time <= LONGEST_WINDOW {
            effort.spend(self.others.len())?;
            let above = self.others.iter().filter(|other| other.priority > held_back);
            let demand = work + above.map(|other| self.released(other, time, with_ties)).sum::<Ticks>();
            effort.longest_window = effort.longest_window.max(time).max(demand);
            if demand <= time {
                return Some(time);
            }
            time = demand;
        }
        None
    }

    #[inline]
    fn released(&self, other: &Demand, time: Ticks, with_ties: bool) -> Ticks {
        other.before(time + Ticks::from(with_ties && !(self.timers_are_late && other.is_timer)))
    }
}
