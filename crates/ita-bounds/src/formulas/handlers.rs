//! What handlers and a main loop add to the busy window.
//!
//! **Costs.** Each activation is charged its entry, its body and its exit. A tail-chain spends `tail_chain` in place of
//! one exit and one entry, so only what it takes beyond those two is charged on top.
//!
//! **Equals.** Among handlers of one priority the first declared goes first. One that is declared later can only have
//! begun already, like a blocker.
//!
//! **The flag.** A handler has at most one request waiting, however often they come. That request was made after the
//! flag last went down. So it waits for at most the body, the exit and the next entry, or else the blocking and the
//! entry, and for what preempts those. With a body of 2, an entry of 6 and an exit of 6, the latency is at most 14.
//!
//! **The main loop.** Each turn is a window of its own. Only a section at the end of the turn before can have held back
//! work, which then runs in this one.

use ita_model::system::{Overheads, System, TaskId};

use super::Facts;
use super::blocking::{Blocker, Blocking};
use super::body::{Node, Position};
use super::busy_window::{Outcome, Window};
use super::demand::{Demand, Stream};
use super::effort::Effort;
use crate::grid::{Grid, Ticks};

/// By task: its entry, and what a tail-chain to it can take beyond that and the exit that is skipped.
pub(super) fn entry_charges(system: &System, grid: &Grid) -> Vec<Ticks> {
    let chaining = system.tasks.iter().flat_map(|task| &task.handler).filter(|costs| costs.chains());
    let least_exit = chaining.map(|costs| grid.ticks(&costs.exit)).min();
    let charge = |costs: &Overheads| {
        grid.ticks(&costs.entry).max(least_exit.map_or(0, |exit| grid.ticks(&costs.tail_chain) - exit))
    };
    system.tasks.iter().map(|task| task.handler.as_ref().map_or(0, charge)).collect()
}

impl Facts<'_> {
    fn chains(&self, task: TaskId) -> bool {
        self.system.tasks[task].handler.as_ref().is_some_and(Overheads::chains)
    }

    /// What a tail-chain to the task can take beyond its charge.
    fn tail_chain_surplus(&self, task: TaskId) -> Ticks {
        let tail_chain = self.system.tasks[task].handler.as_ref().map(|costs| self.grid.ticks(&costs.tail_chain));
        tail_chain.map_or(0, |tail_chain| (tail_chain - self.tasks[task].entry).max(0))
    }

    /// The exit that a lower handler skips is no part of the window, so it cannot pay for the tail-chain.
    pub(super) fn charge_tail_chain(&self, at_level: &[TaskId], lower: &[TaskId], blocking: &mut Blocking) {
        let Some(&lowest) = lower.iter().rfind(|task| self.chains(**task)) else { return };
        let surplus = at_level.iter().map(|task| self.tail_chain_surplus(*task)).max().unwrap_or(0);
        blocking.length += surplus;
        blocking.starts_with_a_dispatch &= surplus == 0;
        blocking.lowest = blocking.lowest.into_iter().chain([self.system.tasks[lowest].priority]).min();
    }

    /// Those of `equals` that never begin while the task is pending.
    pub(super) fn handlers_behind<'t>(&self, task: TaskId, equals: &'t [TaskId]) -> &'t [TaskId] {
        let all_are_handlers = equals.iter().all(|equal| self.system.tasks[*equal].handler.is_some());
        &equals[if all_are_handlers { equals.partition_point(|equal| *equal <= task) } else { equals.len() }..]
    }

    pub(super) fn whole_activation(&self, task: TaskId) -> Blocker {
        let is_chained_to = self.neighbours(task).iter().any(|other| self.chains(*other));
        let surplus = if is_chained_to { self.tail_chain_surplus(task) } else { 0 };
        Blocker { length: self.tasks[task].cost + surplus, task, position: Position::Active, lead: 0 }
    }

    /// The bounds of a handler that hold at any rate of requests.
    pub(super) fn by_flag(
        &self,
        task: TaskId,
        window: &Window,
        blocking: &Blocking,
        effort: &mut Effort,
    ) -> Option<Outcome> {
        let declared = &self.system.tasks[task];
        declared.handler.as_ref()?;
        let equals = self.neighbours(task).iter().filter(|it| self.system.tasks[**it].priority == declared.priority);
        if equals.clone().any(|equal| self.system.tasks[*equal].handler.is_none()) {
            return None;
        }
        // Those that go first may have been requested during the entry.
        let pending: Ticks = equals.take_while(|equal| **equal != task).map(|equal| self.tasks[*equal].cost).sum();
        let rest = self.tasks[task].cost - self.tasks[task].entry + pending;
        let window = Window {
            blocking: if blocking.is_single { window.blocking.max(rest) } else { window.blocking + rest },
            timers_are_late: false,
            own: Demand { stream: Stream::at_most(1), ..window.own },
            ..window.clone()
        };
        effort.renew();
        let outcome = window.analyse(window.check_load()?, effort)?;
        Some(Outcome { starts_late: true, ..outcome })
    }

    /// The longest part at the end of a turn in which a main loop holds back a higher job.
    pub(super) fn final_stretch(&self, task: TaskId) -> Ticks {
        let body = &self.tasks[task].body;
        let stretches = self.stretches(body, self.system.tasks[task].priority.saturating_add(1));
        let ends = stretches.into_iter().zip(body.longest_before(Node::work));
        ends.filter(|(length, before)| before + length >= body.shortest).map(|it| it.0).max().unwrap_or(0)
    }
}
