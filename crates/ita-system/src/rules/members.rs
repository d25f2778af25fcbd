//! The variables and clocks through which the user's automata and the queries see the system.

use std::collections::BTreeSet;

use ita_math::Rational;
use ita_model::system::{ClockMember, MAIN_PROCESSOR, Member, TaskId};
use ita_model::{Assignment, Choice, ClockForm, ClockId, Condition, Model, Value, VariableId};

use super::{Activity, Machine};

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
pub(super) struct Reads {
    /// The invariants after a step are then known only once the system has done its part.
    pub members_in_invariants: bool,
    /// The tasks whose number of jobs or whose age an automaton reads.
    pub backlogs: BTreeSet<TaskId>,
}

#[derive(Default)]
struct Names {
    variables: BTreeSet<VariableId>,
    clocks: BTreeSet<ClockId>,
    level: bool,
}

impl Reads {
    pub fn of(model: &Model) -> Self {
        let mut names = Names::default();
        model
            .automata
            .iter()
            .flat_map(|automaton| &automaton.states)
            .for_each(|state| names.condition(&state.invariant));
        let members_in_invariants =
            names.level || names.members(model).count() + names.clock_members(model).count() > 0;
        for edge in model.automata.iter().flat_map(|automaton| &automaton.edges) {
            names.condition(&edge.guard);
            edge.action.iter().for_each(|action| names.choice(action));
            edge.assignments.iter().for_each(|assignment| names.assignment(assignment));
        }
        for clock in &model.clocks {
            if let ita_model::ClockKind::Stopwatch { runs_while, .. } = &clock.kind {
                names.condition(runs_while);
            }
        }
        let jobs = names.members(model).filter_map(|it| if let Member::Jobs(task) = it { Some(task) } else { None });
        let ages =
            names.clock_members(model).filter_map(|it| if let ClockMember::Age(task) = it { Some(task) } else { None });
        Self { members_in_invariants, backlogs: jobs.chain(ages).collect() }
    }
}

impl Names {
    fn members(&self, model: &Model) -> impl Iterator<Item = Member> {
        model.system.members.iter().filter(|(id, _)| self.variables.contains(id)).map(|(_, member)| *member)
    }

    fn clock_members(&self, model: &Model) -> impl Iterator<Item = ClockMember> {
        model.system.clock_members.iter().filter(|(id, _)| self.clocks.contains(id)).map(|(_, member)| *member)
    }

    fn assignment(&mut self, assignment: &Assignment) {
        match assignment {
            Assignment::Variable { target, value, .. } => {
                self.choice(target);
                self.value(value);
            }
            Assignment::Clock { value, .. } => self.form(value),
            Assignment::CutOff(_) => {}
        }
    }

    fn choice(&mut self, choice: &Choice<usize>) {
        if let Choice::Element(indexed) = choice {
            self.value(&indexed.index);
        }
    }

    fn form(&mut self, form: &ClockForm) {
        self.clocks.extend(form.terms.iter().map(|term| term.0));
        form.terms.iter().map(|term| &term.1).chain([&form.constant]).for_each(|value| self.value(value));
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Const(_) => {}
            Value::Variable(id) => _ = self.variables.insert(*id),
            Value::Level => self.level = true,
            Value::Binary(_, left, right, _) => [left, right].into_iter().for_each(|side| self.value(side)),
            Value::Element(indexed) => indexed.items.iter().chain([&indexed.index]).for_each(|item| self.value(item)),
            Value::Truth(condition) => self.condition(condition),
        }
    }

    fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Const(_) | Condition::InState(..) => {}
            Condition::Compare(left, _, right) => [left, right].into_iter().for_each(|side| self.value(side)),
            Condition::Clocks(comparison) => self.form(&comparison.form),
            Condition::Not(inner) => self.condition(inner),
            Condition::And(operands) | Condition::Or(operands) => operands.iter().for_each(|it| self.condition(it)),
            Condition::Iff(left, right) => [left, right].into_iter().for_each(|side| self.condition(side)),
            Condition::Element(indexed) => {
                self.value(&indexed.index);
                indexed.items.iter().for_each(|item| self.condition(item));
            }
        }
    }
}
