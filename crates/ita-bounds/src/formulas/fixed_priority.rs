//! The busy window of one task under fixed priorities, and the check of what [`busy_window`](super::busy_window) assumes.
//!
//! There is no window, and so no bound, if
//! - the task or one that can run before it arrives at an unknown rate, or is a main loop at its priority or above;
//! - an automaton of the user's can suspend the task, or a lower job that blocks it;
//! - the task can `wait`, or be blocked by a holder that waits, runs on another processor, or can deadlock.
//!
//! If the holder of a mutex without a protocol can run below the task, the window is that of the holder's level.

use ita_model::system::{Arrival, Priority, TaskId};

use super::blocking::Blocking;
use super::body::{Body, Kind, Node};
use super::busy_window::{Milestone, Outcome, Stage, Window, Worst};
use super::demand::{Demand, Stream, times};
use super::effort::Effort;
use super::{Assumed, Facts, TaskBounds};
use crate::Method;
use crate::grid::Ticks;

/// The window of a higher task, from which the next one's recurrence can go on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Above {
    level: Priority,
    blocking: Ticks,
    length: Ticks,
}

impl Facts<'_> {
    pub(super) fn under_fixed_priorities(
        &self,
        task: TaskId,
        with_latency: bool,
        assumed: &Assumed,
        above: &mut Above,
        effort: &mut Effort,
    ) -> Option<TaskBounds> {
        let declared = &self.system.tasks[task];
        let level = self.level_of(task)?;
        let (mut window, blocking) = self.window(task, level, with_latency, assumed)?;
        if above.level > level && above.blocking <= window.blocking {
            window.head_start = above.length - above.blocking;
        }
        let by_flag = self.by_flag(task, &window, &blocking, effort);
        let has_suspension = window.others.iter().any(|other| other.priority == Demand::NEVER_HELD_BACK)
            || self.tasks[task].keeps_busy < Some(level);
        let bounds = |outcome: Outcome, method| {
            Some(TaskBounds {
                response: outcome.response?,
                latency: outcome.latency,
                never_loses: declared.handler.is_some() && !outcome.starts_late,
                method,
                blockers: blocking.blockers.clone(),
                timers_are_late: window.timers_are_late,
            })
        };
        effort.renew();
        let by_rate = (|| {
            let is_known = declared.arrival == Arrival::Loop || assumed.arrivals[task].is_some();
            let repeats = window.check_load().filter(|_| is_known)?;
            let mut outcome = window.analyse(repeats, effort)?;
            if let Some(length) = outcome.length.filter(|_| !has_suspension) {
                *above = Above { level, blocking: window.blocking, length };
            }
            let start = window.common_release();
            if start.is_none()
                && window.has_phases()
                && let Some(outcome) =
                    effort.for_offsets(|effort| window.clone().with_offsets(outcome, repeats, effort))
            {
                return bounds(outcome, Method::Offsets);
            }
            [&mut outcome.response, &mut outcome.latency].into_iter().flatten().for_each(|worst| worst.start = start);
            bounds(outcome, if has_suspension { Method::Suspension } else { Method::BusyWindow })
        })();
        let by_flag = by_flag.and_then(|outcome| bounds(outcome, Method::HandlerFlag));
        match (by_rate, by_flag) {
            (Some(by_rate), Some(by_flag)) => Some(TaskBounds {
                response: Worst::tighter(Some(by_rate.response), Some(by_flag.response))?,
                latency: Worst::tighter(by_rate.latency, by_flag.latency),
                ..by_rate
            }),
            (by_rate, by_flag) => by_rate.or(by_flag),
        }
    }

    /// The task's priority, or the lower one at which a job runs that can hold it up.
    fn level_of(&self, task: TaskId) -> Option<Priority> {
        let progress = self.mutexes.keeps_busy_when_all_are_awake(&self.tasks[task].body)?;
        Some(progress.min(self.system.tasks[task].priority))
    }

    fn window(
        &self,
        task: TaskId,
        level: Priority,
        with_latency: bool,
        assumed: &Assumed,
    ) -> Option<(Window, Blocking)> {
        let (declared, facts) = (&self.system.tasks[task], &self.tasks[task]);
        let (body, neighbours) = (&facts.body, self.neighbours(task));
        let first_equal = neighbours.partition_point(|other| self.system.tasks[*other].priority > level);
        let first_lower = neighbours.partition_point(|other| self.system.tasks[*other].priority >= level);
        let (equals, lower) = (&neighbours[first_equal..first_lower], &neighbours[first_lower..]);
        let behind = if declared.handler.is_some() { self.handlers_behind(task, equals) } else { &[] };
        let rivals = neighbours[..first_lower - behind.len()].iter().copied().filter(|other| *other != task);

        let mut blocking = self.blocking(level, lower, behind.iter().map(|it| self.whole_activation(*it)).collect());
        self.charge_tail_chain(&neighbours[..first_lower], lower, &mut blocking);
        if self.automata_can_suspend(task, blocking.lowest.unwrap_or(level)) {
            return None;
        }
        let holders_sleep = self.mutexes.keeps_busy_when_awake(body) < Some(level);
        let others: Vec<Demand> = if holders_sleep {
            blocking = Blocking { blockers: blocking.blockers, ..Blocking::default() };
            self.demands_with_sleeping_holders(level, rivals, lower, assumed)?
        } else {
            let mut demands = Vec::with_capacity(first_lower);
            for rival in rivals {
                demands.push(self.demand_at(rival, level, assumed)?);
            }
            demands
        };
        let is_loop = declared.arrival == Arrival::Loop;
        let carried = if is_loop { Some(self.final_stretch(task)).filter(|_| equals.len() == 1)? } else { 0 };

        // Each sleep lets the lower jobs into their stretches anew.
        let weight = |node: &Node| node.time + if node.kind == Kind::Sleep { blocking.length } else { 0 };
        let mut stages = self.stages(body, weight);
        stages.retain(|stage| others.iter().rev().any(|other| other.priority <= stage.priority));
        let end = Milestone { stages, work: body.longest(weight), needs_dispatch: body.ends_in_a_dispatch() };
        let start = Milestone {
            stages: vec![Stage { work: 0, priority: level.into() }; usize::from(facts.entry > 0)],
            work: facts.entry,
            needs_dispatch: facts.entry == 0,
        };
        let own = Demand {
            stream: assumed.arrivals[task].unwrap_or(Stream::at_most(1)),
            lead: facts.release_jitter - carried,
            cost: times(1, end.work + facts.exit),
            is_timer: facts.is_timer,
            priority: level.into(),
        };
        let is_first_come_first_served = equals.len() > 1
            && equals.iter().all(|equal| self.system.tasks[*equal].handler.is_none())
            && !end.needs_dispatch
            && !body.nodes.iter().any(|node| self.mutexes.can_lose_place(node));
        let window = Window {
            blocking: if is_loop { carried } else { blocking.length },
            timers_are_late: blocking.starts_with_a_dispatch && !is_loop && !body.has(Kind::Sleep),
            own,
            release_jitter: facts.release_jitter,
            others,
            start: (with_latency || declared.handler.is_some()).then_some(start),
            end,
            is_first_come_first_served,
            has_exact_phases: false,
            head_start: 0,
        };
        Some((window, blocking))
    }

    /// The work of a task that has no job left when a window starts.
    pub(super) fn plain_demand(&self, task: TaskId, assumed: &Assumed) -> Option<Demand> {
        let facts = &self.tasks[task];
        Some(Demand {
            stream: assumed.arrivals[task]?,
            lead: facts.release_jitter,
            cost: facts.cost,
            is_timer: facts.is_timer,
            priority: self.system.tasks[task].priority.into(),
        })
    }

    /// The dispatches after which a job keeps its place, and a priority that is higher than after the one before.
    pub(super) fn stages(&self, body: &Body, weight: impl Fn(&Node) -> Ticks + Copy) -> Vec<Stage> {
        // The least priority from each node on, unless the job can still lose its place.
        let kept = body.fold_back(Some(Priority::MAX), |node, [a, b]| {
            let here = if node.kind == Kind::Leave { Priority::MAX } else { node.priority };
            a.min(b).min(Some(here)).filter(|_| !self.mutexes.can_lose_place(node))
        });
        let before = body.longest_before(weight);
        let is_dispatch = |id: &usize| !matches!(body.nodes[*id].kind, Kind::Run | Kind::Data | Kind::Leave);
        let later = body.unavoidable().filter(is_dispatch).map(|id| (id, &body.nodes[id]));
        let later = later.map(|(id, node)| (before[id] + weight(node), node.next[0]));
        let mut stages: Vec<Stage> = Vec::new();
        for (work, next) in [(0, body.start())].into_iter().chain(later) {
            let Some(priority) = kept[next].map(|priority| i64::from(priority.max(body.threshold))) else { continue };
            if stages.last().is_none_or(|last| last.priority < priority) {
                stages.push(Stage { work, priority });
            }
        }
        stages
    }
}
