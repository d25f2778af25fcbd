//! The variables and clocks through which the user's automata and the queries see the system.

use std::collections::BTreeSet;

use ita_math::Rational;
use ita_model::Model;
use ita_model::system::{ClockMember, MAIN_PROCESSOR, Member, TaskId};

use super::{Activity, Machine};
use crate::reads::Reads;

impl Machine<'_> {
    pub fn member(&self, member: Member) -> i64 {
        let count = |number: u64| i64::try_from(number).unwrap_or(i64::MAX);
        match member {
            Member::Level => self.holder(MAIN_PROCESSOR).map_or(0, |task| self.task(task).priority.into()),
            Member::Jobs(task) => count(self.arrivals(task).len() as u64),
            Member::Running(task) if self.task(task).handler.is_some() => {
                (self.activity(task) == Activity::Running).into()
            }
            Member::Running(task) => {
                let processor = self.task(task).processor;
                (self.executing(processor) == Some(task) && self.dispatch_due(processor).is_none()).into()
            }
            Member::HasArrived(task) => (self.tasks[task].arrived() > 0).into(),
            Member::Pending(task) => self.is_pending(task).into(),
            Member::Lost(task) => self.tasks[task].lost.into(),
            Member::Requests(task) => count(self.tasks[task].arrived()),
            Member::Inside(section) => {
                self.rules.section_tasks[section].iter().any(|task| self.sections(*task).contains(&section)).into()
            }
        }
    }

    /// Without a job, the age counts from the last arrival.
    pub fn clock_member(&self, member: ClockMember) -> Rational {
        match member {
            ClockMember::Age(task) => {
                self.time() - self.arrivals(task).front().unwrap_or(&self.tasks[task].last_arrival)
            }
            ClockMember::Executed(task) => self.executed(task).clone(),
        }
    }

    pub(super) fn update_members(&mut self) {
        let states = self.rules.semantics.states(&self.configuration.location);
        self.automata_level = states.map(|state| state.level).max().unwrap_or(0);
        for &(variable, member) in &self.rules.system.members {
            let value = self.member(member);
            self.configuration.location.set_value(variable, value);
        }
        self.update_clock_members();
    }

    pub(super) fn update_clock_members(&mut self) {
        for &(clock, member) in &self.rules.system.clock_members {
            self.configuration.clocks[clock] = self.clock_member(member);
        }
    }
}

/// What the user's automata read of the system.
#[derive(Debug)]
pub(super) struct MembersRead {
    /// The invariants after a step are then known only once the system has done its part.
    pub in_invariants: bool,
    /// The tasks whose number of jobs or whose age an automaton reads.
    pub backlogs: BTreeSet<TaskId>,
}

impl MembersRead {
    pub fn of(model: &Model) -> Self {
        let (system, mut reads) = (&model.system, Reads::default());
        let members = |reads: &Reads| {
            let variables = system.members.iter().filter(|(id, _)| reads.variables.contains(id));
            let clocks = system.clock_members.iter().filter(|(id, _)| reads.clocks.contains(id));
            (variables.map(|it| it.1).collect::<Vec<_>>(), clocks.map(|it| it.1).collect::<Vec<_>>())
        };
        let states = model.automata.iter().flat_map(|automaton| &automaton.states);
        states.for_each(|state| reads.condition(&state.invariant));
        let in_invariants = reads.level || members(&reads) != (Vec::new(), Vec::new());
        model.automata.iter().for_each(|automaton| reads.automaton(automaton));
        reads.rates(model);
        let (variables, clocks) = members(&reads);
        let jobs = variables.into_iter().filter_map(|it| if let Member::Jobs(task) = it { Some(task) } else { None });
        let ages = clocks.into_iter().filter_map(|it| if let ClockMember::Age(task) = it { Some(task) } else { None });
        Self { in_invariants, backlogs: jobs.chain(ages).collect() }
    }
}
