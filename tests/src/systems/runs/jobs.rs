//! What a step does to a job.

use super::Machine;
use super::program::Instruction;
use super::scheduling::Dispatch;
use super::state::{Phase, State, Step};
use crate::systems::description::*;

impl Machine<'_> {
    pub(super) fn arrive(&self, step: &mut Step, id: usize) {
        let task = &mut step.state.tasks[id];
        match self.system.tasks[id].arrival {
            Arrival::Periodic { period, jitter, .. } => {
                (task.clock, task.leeway) = (-self.ticks(period), 0);
                task.unreleased += i16::from(jitter > 0);
            }
            Arrival::Sporadic { min_gap } => task.clock = -self.ticks(min_gap),
            Arrival::Handler(_) if task.is_pending => {
                task.has_lost = true;
                return;
            }
            Arrival::Handler(handler) => {
                task.is_pending = true;
                task.requests += i16::from(matches!(handler.request, Request::AtMost(_)));
            }
            Arrival::After(_) | Arrival::Trigger(_) | Arrival::MainLoop { .. } => {}
        }
        task.jobs += 1;
        step.events.arrived[id] = true;
    }

    pub(super) fn dispatch(&self, step: &mut Step, dispatch: Dispatch) {
        let id = match dispatch {
            Dispatch::TakeFrom(holder) => return step.state.tasks[holder].has_processor = false,
            Dispatch::To(id) => id,
            Dispatch::Chain { ended, next } => {
                self.end_activation(&mut step.state, ended);
                next
            }
        };
        let task = &self.system.tasks[id];
        if let Some(holder) = self.holder(&step.state, task.processor) {
            step.state.tasks[holder].has_processor = false;
        }
        let job = &mut step.state.tasks[id];
        (job.has_processor, job.has_threshold) = (true, true);
        match (job.phase, task.handler()) {
            (Phase::Fresh, Some(handler)) => {
                let cost = if matches!(dispatch, Dispatch::Chain { .. }) { handler.tail_chain } else { handler.entry };
                (job.phase, job.spent) = (Phase::Entry, -self.ticks(cost));
                step.state.move_to_front(id);
                if cost == 0 {
                    self.start_body(step, id);
                }
            }
            (Phase::MayChain, Some(handler)) => self.begin_exit(&mut step.state, id, handler),
            (Phase::Fresh, None) => {
                step.events.started = Some(id as u8);
                self.pass_statement(step, id);
            }
            (Phase::NeedsDispatch, _) => self.pass_statement(step, id),
            _ => {}
        }
    }

    /// Whether the statement on which the job stands lets it pass.
    pub(super) fn may_pass(&self, state: &State, id: usize) -> bool {
        match self.line(state, id).instruction {
            Instruction::Enter(Block::Lock(mutex)) => self.owner(state, mutex).is_none(),
            Instruction::Wait(condition) => self.holds(state, condition),
            _ => true,
        }
    }

    fn pass_statement(&self, step: &mut Step, id: usize) {
        if !self.may_pass(&step.state, id) {
            return step.state.leave_processor(id, Phase::Blocked);
        }
        if matches!(self.line(&step.state, id).instruction, Instruction::Enter(_) | Instruction::Wait(_)) {
            self.next_line(&mut step.state, id);
        }
        self.go_on(step, id);
    }

    pub(super) fn next_line(&self, state: &mut State, id: usize) {
        self.go_to(state, id, usize::from(state.tasks[id].line) + 1);
    }

    fn go_to(&self, state: &mut State, id: usize, line: usize) {
        match self.programs[id][line].instruction {
            Instruction::Jump(target) => self.go_to(state, id, target),
            _ => state.tasks[id].line = u8::try_from(line).expect("bodies are short"),
        }
    }

    fn go_on(&self, step: &mut Step, id: usize) {
        let mut has_left_block = false;
        (step.state.tasks[id].phase, step.state.tasks[id].spent) = (Phase::NeedsDispatch, 0);
        while !step.is_model_error {
            match self.line(&step.state, id).instruction {
                Instruction::End => return self.end_job(step, id),
                Instruction::Leave => has_left_block = true,
                _ if has_left_block => return,
                Instruction::Enter(_) | Instruction::Wait(_) => return,
                Instruction::Run(_) => return step.state.tasks[id].phase = Phase::InRun,
                Instruction::Sleep(_) => return step.state.leave_processor(id, Phase::Sleeping),
                Instruction::Yield => {
                    self.next_line(&mut step.state, id);
                    return step.state.leave_processor(id, Phase::NeedsDispatch);
                }
                Instruction::Do(updates) => self.assign(step, updates.iter()),
                Instruction::If { condition, otherwise } if !self.holds(&step.state, condition) => {
                    self.go_to(&mut step.state, id, otherwise);
                    continue;
                }
                Instruction::If { .. } | Instruction::Jump(_) => {}
            }
            self.next_line(&mut step.state, id);
        }
    }

    pub(super) fn assign<'u>(&self, step: &mut Step, updates: impl Iterator<Item = &'u Update>) {
        let values: Vec<(usize, i16)> = updates.map(|(id, value)| (*id, self.value(&step.state, value))).collect();
        for &(id, value) in &values {
            step.state.variables[id] = value;
            step.is_model_error |= !(0..=self.system.variables[id]).contains(&value)
                || values.iter().any(|other| other.0 == id && other.1 != value);
        }
    }

    pub(super) fn end_run(&self, step: &mut Step, id: usize) {
        self.next_line(&mut step.state, id);
        self.go_on(step, id);
    }

    fn end_job(&self, step: &mut Step, id: usize) {
        step.events.ended = Some(id as u8);
        let job = &mut step.state.tasks[id];
        (job.jobs, job.line, job.is_inside, job.ages[0]) = (job.jobs - 1, 0, [false; 2], 0);
        job.ages.rotate_left(1);
        match &self.system.tasks[id].arrival {
            Arrival::Handler(handler) if handler.tail_chain < handler.exit + handler.entry => {
                job.phase = Phase::MayChain;
            }
            Arrival::Handler(handler) => self.begin_exit(&mut step.state, id, handler),
            Arrival::MainLoop { .. } => {
                step.state.leave_processor(id, Phase::Idle);
                self.arrive(step, id);
            }
            _ => step.state.leave_processor(id, Phase::Idle),
        }
        for (follower, task) in self.tasks() {
            let Some(input) = task.predecessors().iter().position(|input| *input == id) else { continue };
            let ends = &mut step.state.tasks[follower].unmatched_ends[..task.predecessors().len()];
            ends[input] += 1;
            if ends.iter().all(|count| *count > 0) {
                ends.iter_mut().for_each(|count| *count -= 1);
                self.arrive(step, follower);
            }
        }
    }

    pub(super) fn start_body(&self, step: &mut Step, id: usize) {
        let job = &mut step.state.tasks[id];
        (job.phase, job.is_pending, job.has_lost) = (Phase::InRun, false, false);
        step.events.started = Some(id as u8);
    }

    fn begin_exit(&self, state: &mut State, id: usize, handler: &Handler) {
        if handler.exit == 0 {
            return state.leave_processor(id, Phase::Idle);
        }
        (state.tasks[id].phase, state.tasks[id].spent) = (Phase::Exit, -self.ticks(handler.exit));
    }

    /// Before a tail-chain, in which the handler may be its own successor.
    pub(super) fn end_activation(&self, state: &mut State, id: usize) {
        state.leave_processor(id, Phase::Idle);
        if state.tasks[id].is_pending {
            state.tasks[id].phase = Phase::Fresh;
            state.join_queue(id);
        }
    }

    /// The critical sections that the job stands at the start of, or at the end of if it is inside.
    pub(super) fn sections_at(&self, state: &State, id: usize, is_inside: bool) -> Vec<usize> {
        let (task, job) = (&self.system.tasks[id], &state.tasks[id]);
        let is_there = |(index, section): &(usize, &Section)| {
            let point = if is_inside { section.start + section.length } else { section.start };
            task.is_on_level(section.priority)
                && task.only_run().is_some_and(|run| point < run.high)
                && job.phase == Phase::InRun
                && job.is_inside[*index] == is_inside
                && job.spent == self.ticks(point)
        };
        self.system.sections.iter().enumerate().filter(is_there).map(|(index, _)| index).collect()
    }
}
