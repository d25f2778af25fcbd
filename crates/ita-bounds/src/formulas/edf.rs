//! Response times under earliest deadline first.
//!
//! Take a job that arrives at `a`, in a window that starts when no job with a deadline up to its own is pending. It
//! waits for the jobs with such deadlines, and for one later job that cannot be preempted. Its response is longest when
//! its deadline ties with that of another job, so those `a` are tried, up to the longest busy period (Spuri, *Analysis
//! of Deadline Scheduled Real-Time Systems*, 1996; George, Rivierre and Spuri 1996 for jobs that are not preemptive).
//!
//! With 2 every 5 and 4 every 7, a job of the first that arrives at 2 ties with the second at 7, and ends at 6.
//!
//! A sleep counts as work, and as one more blocking. No task of the processor may `wait` or be blocked on a mutex, and
//! all their rates must be known. Where the busy period is too long to follow, the density test still bounds each
//! response by its deadline (Liu and Layland 1973).

use std::cmp::Ordering;

use ita_model::system::TaskId;

use super::blocking::Blocker;
use super::body::{Kind, Node};
use super::busy_window::{Milestone, Upper, Worst};
use super::demand::{Demand, compare_load, times};
use super::effort::Effort;
use super::{Assumed, Facts, TaskBounds};
use crate::Method;
use crate::grid::{LONGEST_WINDOW, Ticks};

/// The priority of a job that keeps the processor.
const KEEPS_PROCESSOR: u32 = 1;

#[derive(Clone, Copy)]
struct Rival {
    demand: Demand,
    deadline: Ticks,
    blocker: Option<Blocker>,
}

impl Rival {
    /// The work of the jobs with a deadline up to `deadline` that are released before `end`.
    fn work(&self, deadline: Ticks, end: Ticks) -> Ticks {
        self.demand.before(end.min(deadline - self.deadline + 1))
    }
}

impl Facts<'_> {
    pub(super) fn under_edf(
        &self,
        task: TaskId,
        with_latency: bool,
        assumed: &Assumed,
        effort: &mut Effort,
    ) -> Option<TaskBounds> {
        let tasks = self.neighbours(task);
        let blocks = |node: &Node| node.kind == Kind::Wait || self.mutexes.blocks_on(node).is_some();
        if self.automata_can_suspend(task, 0) || tasks.iter().any(|it| self.tasks[*it].body.nodes.iter().any(blocks)) {
            return None;
        }
        let blocker = |other: TaskId| self.longest_stretch(other, KEEPS_PROCESSOR, |_| true);
        let blocking = tasks.iter().filter_map(|other| blocker(*other)).map(|it| it.length).max().unwrap_or(0);
        let weight = |node: &Node| node.time + if node.kind == Kind::Sleep { blocking } else { 0 };
        let rival = |other: TaskId| {
            let demand = Demand { cost: self.tasks[other].body.longest(weight), ..self.plain_demand(other, assumed)? };
            let deadline = self.grid.ticks(self.system.tasks[other].deadline.as_ref()?);
            Some(Rival { demand, deadline, blocker: blocker(other) })
        };
        let own = rival(task)?;
        let others: Vec<Rival> = tasks.iter().filter(|it| **it != task).map(|it| rival(*it)).collect::<Option<_>>()?;
        let body = &self.tasks[task].body;
        let mut stages = self.stages(body, weight);
        stages.retain(|stage| stage.priority >= KEEPS_PROCESSOR.into());
        let end = Milestone { stages, work: own.demand.cost, needs_dispatch: body.ends_in_a_dispatch() };
        let start = Milestone { stages: Vec::new(), work: 0, needs_dispatch: true };

        effort.renew();
        let by_arrivals = arrivals(&own, &others, effort).and_then(|arrivals| {
            let (response, blocker) = worst(&own, &others, &end, &arrivals, effort)?;
            let latency = if with_latency { worst(&own, &others, &start, &arrivals, effort) } else { None };
            Some((response, latency.map(|it| it.0), blocker))
        });
        let (response, latency, blocker) = by_arrivals.or_else(|| {
            let upper = Upper { ticks: own.deadline, may_be_attained: true };
            let meets_deadlines = blocking == 0 && !end.needs_dispatch && is_sparse(others.iter().chain([&own]));
            meets_deadlines.then_some((Worst { upper, end: own.deadline, shift: 0, start: None }, None, None))
        })?;
        let blockers = blocker.into_iter().collect();
        Some(TaskBounds {
            response,
            latency,
            never_loses: false,
            method: Method::Edf,
            blockers,
            timers_are_late: false,
        })
    }
}

/// The density test.
fn is_sparse<'r>(rivals: impl Iterator<Item = &'r Rival> + Clone) -> bool {
    let density = |it: &Rival| (it.demand.rate().0, it.demand.stream.period.min(it.deadline - it.demand.lead));
    rivals.clone().all(|it| it.demand.stream.jitter == 0 && density(it).1 > 0)
        && compare_load(rivals.map(density)) != Ordering::Greater
}

/// The arrivals of the task's job at which its deadline is that of some job.
fn arrivals(own: &Rival, others: &[Rival], effort: &mut Effort) -> Option<Vec<Ticks>> {
    let all = || others.iter().chain([own]);
    let is_punctual = |it: &Rival| it.demand.lead == 0 && it.demand.stream.jitter == 0;
    match compare_load(all().map(|rival| rival.demand.rate())) {
        Ordering::Less => {}
        Ordering::Equal if all().all(is_punctual) => {}
        Ordering::Equal | Ordering::Greater => return None,
    }
    let busy_period = solve(1, others.len(), effort, |time| all().map(|rival| rival.demand.before(time)).sum())?;
    let first = own.demand.arrival(0)?;
    let mut arrivals = Vec::new();
    for rival in all() {
        let ties = (0..).map_while(|job| Some(rival.demand.arrival(job)? + rival.deadline - own.deadline));
        for arrival in ties.take_while(|arrival| *arrival < busy_period) {
            effort.spend(others.len() + 16)?;
            arrivals.extend((arrival >= first).then_some(arrival));
        }
    }
    arrivals.sort_unstable();
    arrivals.dedup();
    Some(arrivals)
}

fn worst(
    own: &Rival,
    others: &[Rival],
    milestone: &Milestone,
    arrivals: &[Ticks],
    effort: &mut Effort,
) -> Option<(Worst, Option<Blocker>)> {
    let mut found: Option<(Worst, Option<Blocker>)> = None;
    // What the last arrival had to wait for, which a later one waits for too.
    let (mut last_blocking, mut last_time) = (0, 0);
    for &arrival in arrivals {
        let deadline = arrival + own.deadline;
        let job = own.demand.stream.count_before(arrival + own.demand.lead + 1) - 1;
        let later = others.iter().filter(|other| other.deadline > deadline);
        let blocker = later.filter_map(|other| other.blocker).max();
        // A job of the task itself with a later deadline is behind this one.
        let blocking = blocker.map_or(0, |blocker| blocker.length);
        let stage = milestone.stages.first();
        let work = blocking + times(job, own.demand.cost) + stage.map_or(milestone.work, |stage| stage.work);
        let with_ties = Ticks::from(stage.is_some() || milestone.needs_dispatch);
        let demand = |time| work + others.iter().map(|other| other.work(deadline, time + with_ties)).sum::<Ticks>();
        let from = if blocking == last_blocking { last_time.max(work) } else { work };
        (last_blocking, last_time) = (blocking, solve(from, others.len(), effort, demand)?);
        let end = last_time + stage.map_or(0, |stage| milestone.work - stage.work);
        let upper = Upper { ticks: end - arrival, may_be_attained: true };
        if found.is_none_or(|(known, _)| upper > known.upper) {
            found = Some((Worst { upper, end, shift: arrival - own.demand.arrival(job)?, start: None }, blocker));
        }
    }
    found
}

/// The first time from `from` on at which `demand` is met.
fn solve(from: Ticks, terms: usize, effort: &mut Effort, demand: impl Fn(Ticks) -> Ticks) -> Option<Ticks> {
    let mut time = from;
    while time <= LONGEST_WINDOW {
        effort.spend(terms)?;
        match demand(time) {
            needed if needed <= time => return Some(time),
            needed => time = needed,
        }
    }
    None
}
