//! How long lower jobs can run at a level, or above it, in one busy window.
//!
//! A *stretch* is a part of a lower body throughout which the job can have the level: by a threshold, a `raise`, a
//! critical section, a ceiling or inheritance. The window starts when no job at all is ready at the level. From then on
//! no lower job is dispatched at its own priority, so each gets through at most the stretch that it is in.
//!
//! One job can enter a stretch by the step that starts the window. Any number may be in one already, if they only hold
//! a mutex through which they will inherit, or are asleep or blocked in it. Those that inherit are counted once for
//! each task or once for each mutex, whichever is less (Sha, Rajkumar and Lehoczky, 1990).
//!
//! For example, two lower tasks have sections of 4 and 6 on the same `inherit` mutex, and a third masks for 3. The sum
//! over the tasks is 13, but only one holds the mutex: the blocking is 6 + 3.

use std::collections::BTreeMap;

use ita_model::system::{Priority, TaskId};

use super::Facts;
use super::body::{Body, Kind, Node, Position};
use crate::grid::Ticks;

/// The longest stretch of some kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Blocker {
    pub length: Ticks,
    pub task: TaskId,
    /// The first `run` of the stretch.
    pub position: Position,
    /// How long an undisturbed job takes to get there.
    pub lead: Ticks,
}

#[derive(Clone, Debug, Default)]
pub struct Blocking {
    pub length: Ticks,
    /// In the order in which they would have to get into their stretches.
    pub blockers: Vec<Blocker>,
    /// No job is in a stretch before the window starts.
    pub is_single: bool,
    /// Only a window that starts with a dispatch has the full length, so no timer is due at its start.
    pub starts_with_a_dispatch: bool,
    /// The lowest own priority among the jobs that can have the level.
    pub lowest: Option<Priority>,
}

impl Facts<'_> {
    /// By node: the longest time for which a job runs from there on without falling below `level`.
    pub(super) fn stretches(&self, body: &Body, level: Priority) -> Vec<Ticks> {
        body.fold_back(0, |node, [a, b]| if self.can_have(body, node, level) { node.work() + a.max(b) } else { 0 })
    }

    pub(super) fn can_have(&self, body: &Body, node: &Node, level: Priority) -> bool {
        let keeps_threshold = !matches!(node.kind, Kind::Sleep | Kind::Yield);
        self.mutexes.highest_priority(node) >= level || (keeps_threshold && body.threshold >= level)
    }

    /// The longest stretch of the task from a `run` that passes `test`.
    pub(super) fn longest_stretch(
        &self,
        task: TaskId,
        level: Priority,
        test: impl Fn(&Node) -> bool,
    ) -> Option<Blocker> {
        let body = &self.tasks[task].body;
        let lengths = self.stretches(body, level);
        let starts = body.nodes.iter().enumerate().filter(|(id, node)| lengths[*id] > 0 && test(node));
        let (mut first, _) = starts.max_by_key(|(id, _)| lengths[*id])?;
        let length = lengths[first];
        while body.nodes[first].kind != Kind::Run {
            let [a, b] = body.nodes[first].next;
            first = if lengths[a] >= lengths[b] { a } else { b };
        }
        let lead = body.longest_before(|node| node.time)[first];
        Some(Blocker { length, task, position: body.nodes[first].position, lead })
    }

    /// `lower` goes by falling priority. `entering` has further stretches that start with a dispatch.
    pub(super) fn blocking(&self, level: Priority, lower: &[TaskId], mut entering: Vec<Blocker>) -> Blocking {
        let (mut suspended, mut by_task, mut by_mutex) = (Vec::new(), Vec::new(), BTreeMap::new());
        let mut entering_holders = Vec::new();
        let mut lowest = None;
        for &task in lower.iter().filter(|task| self.tasks[**task].highest_priority >= level) {
            lowest = Some(self.system.tasks[task].priority);
            let body = &self.tasks[task].body;
            let Some(longest) = self.longest_stretch(task, level, |_| true) else { continue };
            let mut mutexes: Vec<_> =
                body.nodes.iter().filter_map(|node| self.mutexes.inherits_through(node, level)).collect();
            mutexes.sort_unstable();
            mutexes.dedup();
            if body.nodes.iter().any(|node| node.priority >= level && self.mutexes.can_lose_place(node)) {
                suspended.push(longest);
            } else if mutexes.is_empty() {
                entering.push(longest);
            } else {
                by_task.push(longest);
                let is_raised = |node: &Node| node.priority.max(body.threshold) >= level;
                entering_holders.extend(self.longest_stretch(task, level, is_raised));
                for mutex in mutexes {
                    let holds = |node: &Node| self.mutexes.inherits_through(node, level) == Some(mutex);
                    let known = by_mutex.entry(mutex).or_insert(None);
                    *known = longest_of(known.iter().copied().chain(self.longest_stretch(task, level, holds)));
                }
            }
        }
        let is_single = suspended.is_empty() && by_task.is_empty();
        let longest = longest_of(entering.iter().copied());
        // A critical section is entered by a free step, which need not wait for the timers.
        let is_as_long_and_free = |other: &Blocker| {
            Some(other.length) == longest.map(|it| it.length) && !self.system.tasks[other.task].sections.is_empty()
        };
        let starts_with_a_dispatch = is_single && longest.is_some() && !entering.iter().any(is_as_long_and_free);
        let longest = entering.iter().copied().rfind(is_as_long_and_free).or(longest);

        let mut by_mutex: Vec<Blocker> = by_mutex.into_values().flatten().collect();
        let longest_with_holders = longest_of(entering_holders.into_iter().chain(longest));
        let sum = |blockers: &[Blocker]| blockers.iter().map(|blocker| blocker.length).sum::<Ticks>();
        for (holders, last) in [(&mut by_task, longest), (&mut by_mutex, longest_with_holders)] {
            holders.extend(&suspended);
            holders.sort_by_key(|blocker| self.system.tasks[blocker.task].priority);
            holders.extend(last);
        }
        let blockers = if sum(&by_mutex) < sum(&by_task) { by_mutex } else { by_task };
        Blocking { length: sum(&blockers), blockers, is_single, starts_with_a_dispatch, lowest }
    }
}

/// Of equals the last, which has the lowest priority: one run with it then serves the most tasks.
fn longest_of(blockers: impl Iterator<Item = Blocker>) -> Option<Blocker> {
    blockers.max_by_key(|blocker| blocker.length)
}
