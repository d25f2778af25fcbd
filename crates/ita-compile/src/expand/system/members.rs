//! What the rest of the model sees of the system: members, results and `job_end`. Each is made when it is first named.

use std::rc::Rc;

use ita_diagnostics::Span;
use ita_grammar::ast::Expr;
use ita_math::{Comparison, Linear, Rational};
use ita_model::system::{ClockMember, Member, Priority, TaskId, Timing};
use ita_model::{
    Action, ActionId, Choice, ClockId, ClockKind, Condition, Formula, Limit, Measure, QueryKind, TimeBound, Value,
    Variable, VariableId,
};

use super::Role;
use crate::builtin::{self, Argument, TEMPLATE_PRIORITY, Template};
use crate::expand::declarations::is_true;
use crate::expand::reference::Position;
use crate::expand::{Array, Elements, Entity, Expander, Stored, Term};
use crate::model_span;
use crate::walk::name_size;

/// A queue has no limit, but a variable needs a range.
const MOST_JOBS: i64 = u32::MAX as i64;

impl<'a> Expander<'a> {
    fn current_task(&self) -> Option<TaskId> {
        match self.state.instances[self.context.instance?].role {
            Role::Task(task) => Some(task),
            _ => None,
        }
    }

    /// A member of the current instance.
    pub(super) fn member(&mut self, member: builtin::Member, used: Span) -> Option<Entity> {
        let prop = |condition: Condition| Some(Entity::Term(Stored::new(Term::condition(condition))));
        if let Role::Section(section) = self.state.instances[self.context.instance?].role {
            return prop(is_true(self.member_variable(Member::Inside(section), member, used)?));
        }
        let task = self.current_task()?;
        let stored = match member {
            builtin::Member::Busy => return prop(self.busy(task, used)?),
            builtin::Member::Idle => return prop(self.idle(task, used)?),
            builtin::Member::Late => return prop(self.late(task, used)?),
            builtin::Member::Looping => return prop(Condition::Const(true)),
            builtin::Member::Running => {
                return prop(is_true(self.member_variable(Member::Running(task), member, used)?));
            }
            builtin::Member::Inside => return None,
            builtin::Member::Jobs => Member::Jobs(task),
            builtin::Member::Pending => Member::Pending(task),
            builtin::Member::Lost => Member::Lost(task),
            builtin::Member::Requests => Member::Requests(task),
        };
        let id = self.member_variable(stored, member, used)?;
        let is_bool = self.state.model.variables[id].is_bool;
        let read = if is_bool { Term::condition(is_true(id)) } else { Term::value(Value::Variable(id)) };
        Some(Entity::Variable { target: Choice::Fixed(id), read: Stored::new(read) })
    }

    fn busy(&mut self, task: TaskId, used: Span) -> Option<Condition> {
        let jobs = Value::Variable(self.member_variable(Member::Jobs(task), builtin::Member::Jobs, used)?);
        Some(Condition::Compare(Box::new(jobs), Comparison::Greater, Box::new(Value::Const(Rational::ZERO))))
    }

    fn idle(&mut self, task: TaskId, used: Span) -> Option<Condition> {
        let has_no_job = self.busy(task, used)?.negated();
        if !matches!(self.template_of(self.context.instance?)?, Template::Periodic | Template::Sporadic) {
            return Some(has_no_job);
        }
        let has_arrived = self.member_variable(Member::HasArrived(task), builtin::Member::Idle, used)?;
        Some(Condition::all([has_no_job, is_true(has_arrived)]))
    }

    fn late(&mut self, task: TaskId, used: Span) -> Option<Condition> {
        let Some(deadline) = self.deadline()? else { return Some(Condition::Const(false)) };
        let is_past = Condition::clock_within(self.age(task)?, Comparison::Greater, &deadline);
        Some(Condition::all([self.busy(task, used)?, is_past]))
    }

    /// The outer `None` is an error, the inner one no deadline.
    fn deadline(&mut self) -> Option<Option<Linear>> {
        match self.template_of(self.context.instance?)? {
            Template::Task => self.task_deadline(),
            _ => self.time_argument(Argument::Deadline).map(Some),
        }
    }

    fn age(&mut self, task: TaskId) -> Option<ClockId> {
        if let Some(&clock) = self.state.system.ages.get(&task) {
            return Some(clock);
        }
        let (name, span) = self.name_and_span()?;
        let kind = ClockKind::Plain { home: None };
        let clock = self.add_clock(format!("{name}.age"), kind, crate::source_span(span), None)?;
        self.state.clocks.entries[clock].member = Some(ClockMember::Age(task));
        self.state.system.ages.insert(task, clock);
        Some(clock)
    }

    fn member_variable(&mut self, member: Member, word: builtin::Member, used: Span) -> Option<VariableId> {
        if let Some(&id) = self.state.system.members.get(&member) {
            return Some(id);
        }
        let (is_bool, high, initial) = match (member, self.template_of(self.context.instance?)?) {
            (Member::Jobs(_), Template::MainLoop | Template::BoundedMainLoop) => (false, 1, 1),
            (Member::Jobs(_), Template::Handler | Template::BoundedHandler) => (false, 2, 0),
            (Member::Jobs(_), _) => (false, MOST_JOBS, 0),
            (Member::Requests(_), _) => (false, self.request_count()?, 0),
            _ => (true, 1, 0),
        };
        let (owner, span) = self.name_and_span()?;
        self.spend(5 + name_size(&owner), used)?;
        Some(
            self.add_member(member, Variable { name: format!("{owner}.{word}"), is_bool, low: 0, high, initial, span }),
        )
    }

    pub(super) fn add_member(&mut self, member: Member, variable: Variable) -> VariableId {
        let id = self.state.model.variables.len();
        self.state.model.variables.push(variable);
        self.state.model.system.members.push((id, member));
        self.state.system.members.insert(member, id);
        self.state.system.member_variables.insert(id);
        id
    }

    pub(super) fn builtin_measure(&mut self, query: builtin::Query) -> Option<Entity> {
        let task = self.current_task()?;
        let timing =
            if query == builtin::Query::Latency { Timing::Latency(task) } else { Timing::Response(vec![task]) };
        Some(Entity::Measure(Rc::new(Measure::Timing(timing))))
    }

    /// A check of the current instance. `None` also if it has no such check.
    pub(in crate::expand) fn builtin_check(&mut self, query: builtin::Query, span: Span) -> Option<QueryKind> {
        let task = self.current_task()?;
        if query == builtin::Query::NoLoss {
            let lost = is_true(self.member_variable(Member::Lost(task), builtin::Member::Lost, span)?);
            let never = Formula::always(Formula::Atom(lost.negated()), None);
            return Some(QueryKind::Check(Formula::All(Box::new(never))));
        }
        let bound = TimeBound::new(Comparison::LessEqual, self.deadline()??);
        Some(QueryKind::Limits(vec![Limit { measure: Measure::Timing(Timing::Response(vec![task])), bound }]))
    }

    /// `name[index]`, where `name` is the `job_end` that is declared at `declared`.
    pub(in crate::expand) fn job_end(
        &mut self,
        name: &str,
        declared: Span,
        index: &'a Expr,
        span: Span,
    ) -> Option<Entity> {
        let index = match self.position(name, 1, TEMPLATE_PRIORITY as usize, index)? {
            _ if self.is_generic() => return None,
            Position::Fixed(offset) => {
                return Some(Entity::Action(Choice::Fixed(self.job_end_action(
                    name,
                    declared,
                    offset as Priority + 1,
                ))));
            }
            Position::Computed(index) => index,
        };
        let array = self.state.system.all_job_ends.clone().unwrap_or_else(|| {
            let ids = (1..=TEMPLATE_PRIORITY).map(|priority| self.job_end_action(name, declared, priority)).collect();
            Rc::new(Array { name: name.to_owned(), low: 1, ids: Some(ids), elements: Elements::Actions })
        });
        self.state.system.all_job_ends = Some(array.clone());
        self.computed_element(&array, index, span)
    }

    fn job_end_action(&mut self, name: &str, declared: Span, priority: Priority) -> ActionId {
        let actions = &mut self.state.model.actions;
        *self.state.system.job_ends.entry(priority).or_insert_with(|| {
            actions.push(Action {
                name: format!("{name}[{priority}]"),
                is_shared: true,
                is_internal: false,
                span: model_span(declared),
            });
            actions.len() - 1
        })
    }
}
