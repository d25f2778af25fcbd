//! Who runs.

use super::Machine;
use super::program::Instruction;
use super::state::{Phase, State};
use crate::systems::description::*;

/// Current priorities are doubled, to leave room for a threshold just below a handler.
type Doubled = Priority;

const ATOMIC: Doubled = Doubled::MAX;

impl Machine<'_> {
    pub(super) fn holder(&self, state: &State, processor: usize) -> Option<usize> {
        self.tasks().position(|(id, task)| task.processor == processor && state.tasks[id].has_processor)
    }

    pub(super) fn owner(&self, state: &State, mutex: usize) -> Option<usize> {
        (0..self.programs.len()).find(|task| self.line(state, *task).blocks.contains(&Block::Lock(mutex)))
    }

    /// The highest level that an automaton of the user is on.
    pub(super) fn level_of_automata(&self, state: &State) -> Priority {
        (0..self.system.automata.len()).map(|id| self.level_of(state, id)).max().unwrap_or(0)
    }

    pub(super) fn is_suspended(&self, state: &State, task: usize) -> bool {
        let task = &self.system.tasks[task];
        task.processor == MAIN && self.level_of_automata(state) > task.priority
    }

    pub(super) fn is_running(&self, state: &State, task: usize) -> bool {
        state.tasks[task].has_processor
            && !self.is_suspended(state, task)
            && self.dispatches(state, self.system.tasks[task].processor).is_empty()
    }

    fn is_preemptive(&self, task: &Task) -> bool {
        task.is_preemptive.unwrap_or(self.system.processors[task.processor].is_preemptive)
    }

    fn threshold(&self, task: &Task) -> Doubled {
        if self.is_preemptive(task) {
            return 2 * task.threshold.unwrap_or(0);
        }
        let others = || self.system.tasks.iter().filter(|other| other.processor == task.processor);
        let is_above_tasks = |top: &&Task| others().all(|it| it.handler().is_some() || it.priority < top.priority);
        let lowest = others().filter(is_above_tasks).map(|handler| 2 * handler.priority).min();
        (lowest.unwrap_or(ATOMIC) - 1).max(2 * task.threshold.unwrap_or(0))
    }

    fn ceiling(&self, mutex: usize) -> Priority {
        let locks = |id: usize| self.programs[id].iter().any(|line| line.blocks.contains(&Block::Lock(mutex)));
        self.tasks().filter(|(id, _)| locks(*id)).map(|(_, task)| task.priority).max().unwrap_or(0)
    }

    /// `depth` ends the recursion among jobs that block each other.
    fn current_priority(&self, state: &State, id: usize, depth: usize) -> Doubled {
        let (task, job) = (&self.system.tasks[id], &state.tasks[id]);
        let is_blocked_on = |other: usize, block| {
            state.tasks[other].phase == Phase::Blocked
                && matches!(self.line(state, other).instruction, Instruction::Enter(wanted) if wanted == block)
        };
        let of_block = |block: &Block| match *block {
            Block::Atomic => ATOMIC,
            Block::Raise(priority) => 2 * priority,
            Block::Lock(mutex) => match self.system.mutexes[mutex] {
                Protocol::Ceiling => 2 * self.ceiling(mutex),
                Protocol::Inherit if depth < self.programs.len() => (0..self.programs.len())
                    .filter(|other| is_blocked_on(*other, *block))
                    .map(|other| self.current_priority(state, other, depth + 1))
                    .fold(0, Doubled::max),
                _ => 0,
            },
        };
        let sections = self.system.sections.iter().zip(job.is_inside).filter(|(_, is_inside)| *is_inside);
        (self.line(state, id).blocks.iter().map(of_block))
            .chain(sections.map(|(section, _)| 2 * section.ceiling))
            .chain(job.has_threshold.then(|| self.threshold(task)))
            .fold(2 * task.priority, Doubled::max)
    }

    pub(super) fn is_waiting_handler(&self, state: &State, task: usize) -> bool {
        self.system.tasks[task].handler().is_some() && state.tasks[task].phase == Phase::Fresh
    }

    /// The job that should run under fixed priorities.
    pub(super) fn first_choice(&self, state: &State, processor: usize) -> Option<usize> {
        let ready = state.ready().filter(|task| self.system.tasks[*task].processor == processor);
        let first = ready.clone().min_by_key(|task| -self.current_priority(state, *task, 0))?;
        if !self.is_waiting_handler(state, first) {
            return Some(first);
        }
        let priority = self.system.tasks[first].priority;
        ready.filter(|it| self.is_waiting_handler(state, *it) && self.system.tasks[*it].priority == priority).min()
    }

    fn earliest_deadlines(&self, state: &State, processor: usize) -> Vec<usize> {
        let ready = state.ready().filter(|task| self.system.tasks[*task].processor == processor);
        let time_left = |task: &usize| {
            self.ticks(self.system.tasks[*task].deadline().expect("EDF needs deadlines")) - state.tasks[*task].ages[0]
        };
        let least = ready.clone().map(|task| time_left(&task)).min();
        let keeps = |holder: &usize| {
            Some(time_left(holder)) == least
                || !self.is_preemptive(&self.system.tasks[*holder])
                || self.line(state, *holder).blocks.contains(&Block::Atomic)
        };
        match self.holder(state, processor).filter(keeps) {
            Some(holder) => vec![holder],
            None => ready.filter(|task| Some(time_left(task)) == least).collect(),
        }
    }

    /// The handler that `ended` would hand the processor to, if it skipped its exit.
    fn chain_successor(&self, state: &State, ended: usize) -> Option<usize> {
        let mut without = *state;
        self.end_activation(&mut without, ended);
        let next = self.first_choice(&without, MAIN)?;
        (self.is_waiting_handler(&without, next) && !self.is_suspended(state, next)).then_some(next)
    }

    /// The dispatches of which one is due on the processor.
    pub(super) fn dispatches(&self, state: &State, processor: usize) -> Vec<Dispatch> {
        let holder = self.holder(state, processor);
        if let Some(ended) = holder.filter(|holder| state.tasks[*holder].phase == Phase::MayChain) {
            if let Some(next) = self.chain_successor(state, ended) {
                return vec![Dispatch::Chain { ended, next }];
            }
            if !self.is_suspended(state, ended) {
                return vec![Dispatch::To(ended)];
            }
        }
        let dispatch = |task: usize| {
            let job = &state.tasks[task];
            if self.is_suspended(state, task) {
                return holder.filter(|holder| *holder != task).map(Dispatch::TakeFrom);
            }
            if job.phase == Phase::MayChain {
                let chain = self.chain_successor(state, task).map(|next| Dispatch::Chain { ended: task, next });
                return chain.or(Some(Dispatch::To(task)));
            }
            (!job.has_processor || job.phase == Phase::NeedsDispatch).then_some(Dispatch::To(task))
        };
        if self.system.processors[processor].is_edf {
            self.earliest_deadlines(state, processor).into_iter().filter_map(dispatch).collect()
        } else {
            self.first_choice(state, processor).and_then(dispatch).into_iter().collect()
        }
    }
}

#[derive(Clone, Copy)]
pub enum Dispatch {
    To(usize),
    Chain {
        ended: usize,
        next: usize,
    },
    /// The job that should run is suspended.
    TakeFrom(usize),
}
