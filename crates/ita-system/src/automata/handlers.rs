//! The edges around a handler's body: its entry, its exit, and the tail-chain that can replace both.

use ita_model::Condition;
use ita_model::system::{Event, Overheads};

use super::draft::{Draft, Label};
use super::observers::Signal;
use super::task::Phase;
use super::terms::{all, any, equals, exceeds, not};
use super::writer::{Company, TaskWriter};

impl TaskWriter<'_, '_> {
    pub fn entry_and_exit(&mut self, phase: Phase) {
        let task = self.task;
        match phase {
            Phase::Released => {
                let starts_at_once = !task.states.contains_key(&Phase::Entering { is_chained: false });
                self.enter(self.dispatch(phase, starts_at_once && task.leads_into_first_section()), false);
                if let Some(chained) = self.network.chained {
                    let chains = self.follow_up(phase, "chain").when(equals(chained, 1)).set([chained], 0);
                    self.enter(self.take_processor(chains, phase), true);
                }
            }
            Phase::Returning => self.choose_exit(),
            _ => {
                let Some(cost) = task.limit(phase) else { return };
                self.take_back(phase);
                let label = Label::Local(if phase == Phase::Exiting { "resume" } else { "start" });
                for ends in self.endings(phase, &cost, label) {
                    let ends = ends.event(Event::EndRun(task.id)).reset(task.spent);
                    if phase == Phase::Exiting {
                        self.move_on(ends, exceeds(task.jobs, 0))
                    } else {
                        self.start_body(ends)
                    }
                }
            }
        }
    }

    /// From here on the handler is ahead of its equals, so its place in the queue is forgotten.
    fn enter(&mut self, draft: Draft, is_chained: bool) {
        let (draft, entering) = (self.leave_queue(draft), Phase::Entering { is_chained });
        if self.task.states.contains_key(&entering) {
            self.keep_processor(draft, entering)
        } else {
            self.start_body(draft)
        }
    }

    fn start_body(&mut self, draft: Draft) {
        let task = self.task;
        let draft = self.network.signal(draft, Signal::Start, task.id).set(task.lost, 0);
        self.keep_processor(draft, Phase::Running(task.program.start, 0));
    }

    /// While it is `Returning`, the handler competes only with its next request.
    pub fn end_body(&mut self, draft: Draft, is_pending: Condition, costs: &Overheads) {
        if !costs.chains() {
            return self.begin_exit(draft, is_pending);
        }
        let again = self.make_ready(draft.clone().when(is_pending.clone()), Phase::Released, Company::WithOthers);
        self.edge(again, Phase::Returning);
        self.edge(draft.when(not(is_pending)).set([self.task.rank], 0), Phase::Returning);
    }

    fn begin_exit(&mut self, draft: Draft, is_pending: Condition) {
        if self.task.states.contains_key(&Phase::Exiting) {
            self.keep_processor(self.leave_queue(draft), Phase::Exiting);
        } else {
            self.move_on(draft, is_pending);
        }
    }

    /// The dispatch after the body. In a tail-chain, the next handler's edge completes the step.
    fn choose_exit(&mut self) {
        let (task, scheduler, network) = (self.task, self.scheduler, self.network);
        let handlers = scheduler.tasks.values().filter(|next| next.task.handler.is_some());
        let has_successor = any(handlers.map(|next| {
            all([scheduler.awaits_entry(next), not(scheduler.is_suspended(next)), scheduler.should_run(next)])
        }));
        let decides = self.step(Phase::Returning, Label::Local("return"));
        let decides = decides.when(network.no_end_due.clone()).when(network.no_timer_due.clone());
        let is_pending = exceeds(task.jobs, 0);

        let chains = decides.clone().when(has_successor.clone()).set(network.chained, 1).set(scheduler.owner(task), 0);
        self.edge(chains.clone().when(is_pending.clone()), Phase::Released);
        self.edge(chains.when(not(is_pending.clone())), Phase::Idle);
        let exits = decides.when(not(scheduler.is_suspended(task))).when(not(has_successor));
        self.begin_exit(exits.event(Event::Dispatch(task.id)), is_pending);
    }
}
