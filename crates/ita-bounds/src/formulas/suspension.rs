//! Safe bounds where jobs sleep.
//!
//! Several published formulas for self-suspension are wrong (Chen et al., *Many Suspensions, Many Problems*, 2019).
//! This uses the two that the review confirms. The task's own sleep counts as work, and each sleep can be followed by
//! the full blocking again. A higher task that can leave the level idle counts with a jitter of its *response* less
//! its work; its sleep alone, as a jitter, would be too little.
//!
//! For example, a task of period 10 runs for 1, sleeps for up to 4 and runs for 2. Its response is 7, so its jitter is
//! 4. A lower job of 5 then ends by 5 + 2 · 3 = 11. The true value is 10, and without the jitter it would be 8.
//!
//! Where the task can be blocked by a holder that sleeps, such sleeps count as work too. Lower jobs can then get into
//! their stretches again and again, so they count by their rates, in place of one blocking.

use ita_model::system::{Priority, TaskId};

use super::body::{Kind, Node};
use super::demand::{Demand, Stream};
use super::{Assumed, Facts};
use crate::grid::Ticks;

impl Facts<'_> {
    /// The work of a task at `level` or above.
    #[inline]
    pub(super) fn demand_at(&self, task: TaskId, level: Priority, assumed: &Assumed) -> Option<Demand> {
        if self.tasks[task].keeps_busy >= Some(level) {
            self.plain_demand(task, assumed)
        } else {
            self.deferred_demand(task, self.tasks[task].cost, assumed)
        }
    }

    /// `cost` of each job, anywhere between its arrival and its end.
    fn deferred_demand(&self, task: TaskId, cost: Ticks, assumed: &Assumed) -> Option<Demand> {
        Some(Demand {
            // With a phase, the part of a job that arrived before the lead would be left out.
            stream: Stream { phase: None, ..assumed.arrivals[task]? },
            lead: (assumed.responses[task]? - cost).max(0),
            cost,
            is_timer: false,
            priority: Demand::NEVER_HELD_BACK,
        })
    }

    pub(super) fn demands_with_sleeping_holders(
        &self,
        level: Priority,
        rivals: impl Iterator<Item = TaskId>,
        lower: &[TaskId],
        assumed: &Assumed,
    ) -> Option<Vec<Demand>> {
        let lower = lower.iter().copied().filter(|other| self.tasks[*other].highest_priority >= level);
        let demand = |other: TaskId| {
            let (facts, is_rival) = (&self.tasks[other], self.system.tasks[other].priority >= level);
            let delays = |node: &Node| match node.kind {
                Kind::Sleep => self.mutexes.can_hold_up(node) && self.can_have(&facts.body, node, level),
                _ => self.can_have(&facts.body, node, level),
            };
            let cost = facts.body.longest(|node| if delays(node) { node.time } else { 0 }) + facts.exit;
            if is_rival && facts.keeps_busy >= Some(level) {
                self.plain_demand(other, assumed)
            } else {
                self.deferred_demand(other, cost, assumed)
            }
        };
        rivals.chain(lower).map(demand).collect()
    }

    /// Whether the analysis of another task can ask for the response of this one, on account of a suspension.
    pub(super) fn is_deferred(&self, task: TaskId, holders_sleep: bool) -> bool {
        let (facts, priority) = (&self.tasks[task], self.system.tasks[task].priority);
        facts.keeps_busy < Some(priority) || (holders_sleep && facts.highest_priority > priority)
    }

    /// Whether some job sleeps while it holds up another.
    pub(super) fn holders_sleep(&self) -> bool {
        let mut nodes = self.tasks.iter().flat_map(|facts| &facts.body.nodes);
        nodes.any(|node| node.kind == Kind::Sleep && self.mutexes.can_hold_up(node))
    }
}
