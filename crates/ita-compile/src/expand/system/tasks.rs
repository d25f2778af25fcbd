//! The arguments of a `task`. Each function is about the current instance.

use hashbrown::HashSet;
use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::{Expr, ExprKind, SystemValue};
use ita_math::{Linear, Rational};
use ita_model::system::{Arrival, MAIN_PROCESSOR, Priority, ProcessorId, SchedulingPolicy, Task, TaskId, TimeRole};
use ita_model::{ActionId, Choice, Condition};

use super::Role;
use crate::builtin::Argument;
use crate::expand::{Context, Entity, Expander, Purpose, Stored, Term, mismatch};
use crate::limits;

impl<'a> Expander<'a> {
    fn given(&self, argument: Argument) -> Option<&'a Expr> {
        self.names.single_argument(self.owner()?, argument)
    }

    pub(super) fn task(&mut self) -> Option<Task> {
        let declared = self.names.units[self.state.instances[self.context.instance?].unit?].task?;
        let (name, span) = self.name_and_span()?;
        let processor = self.task_processor();
        let (priority, threshold) = (self.task_priority(), self.task_threshold());
        let (is_preemptive, arrival, deadline) = (self.is_preemptive(), self.arrival(), self.task_deadline());
        let body = self.task_body(&declared.body, processor.is_some_and(|id| self.is_edf(id)));
        if deadline == Some(None) && arrival.is_some() && self.is_edf(processor?) {
            return self.lacks(Argument::Deadline, "under `edf`, the deadline decides who runs");
        }
        Some(Task {
            name,
            processor: processor?,
            priority: priority?,
            threshold: threshold?,
            is_preemptive: is_preemptive?,
            arrival: arrival?,
            deadline: deadline?.map(|deadline| self.place_time(TimeRole::Deadline, &deadline)),
            body,
            sections: Vec::new(),
            handler: None,
            span,
        })
    }

    /// The value of `task.argument`, which is named at `used`.
    pub(super) fn task_argument(&mut self, argument: Argument, used: Span) -> Option<Entity> {
        let number = |priority: Priority| Linear::from(Rational::from(i64::from(priority)));
        let is_periodic = self.given(Argument::Period).is_some();
        let value = match argument {
            Argument::Preemptive => {
                return Some(Entity::Term(Stored::new(Term::condition(Condition::Const(self.is_preemptive()?)))));
            }
            Argument::Priority | Argument::Threshold if self.task_processor().is_some_and(|id| self.is_edf(id)) => None,
            Argument::Priority => Some(number(self.task_priority()?)),
            Argument::Threshold => Some(number(self.task_threshold()?)),
            Argument::Deadline => self.task_deadline()?,
            Argument::Period | Argument::MinGap => self.gap(argument)?,
            Argument::Jitter if is_periodic => Some(self.jitter()?),
            Argument::Offset if is_periodic => match self.offset()? {
                [low, high] if low == high => Some(low),
                _ => return self.mismatch(used, "a number", "a range of offsets"),
            },
            Argument::Jitter | Argument::Offset => None,
            _ => return self.mismatch(used, "a value", &format!("the `{argument}` of a task")),
        };
        let Some(value) = value else {
            let message = format!("`{}` has no `{argument}`", self.name_and_span()?.0);
            return self.error(Diagnostic::new(Code::UnknownName, message).label(used, "this has no value"));
        };
        Some(Entity::Term(Stored::new(Term::linear(&value))))
    }

    /// The error for a missing argument, unless that may be among those with an error.
    fn lacks<T>(&mut self, argument: Argument, why: &str) -> Option<T> {
        let owner = self.owner().filter(|owner| !self.names.with_stray_arguments.contains(owner))?;
        let declared = self.names.definition(owner);
        let diagnostic = Diagnostic::new(Code::Arguments, format!("`{}` needs a `{argument}`", declared.name));
        self.error(diagnostic.label(declared.name_span, format!("add `{argument} = …`")).note(why))
    }

    fn task_processor(&mut self) -> Option<ProcessorId> {
        let Some(value) = self.given(Argument::Processor) else {
            // A stray argument may have been meant to name one.
            return (!self.names.with_stray_arguments.contains(&self.owner()?)).then_some(MAIN_PROCESSOR);
        };
        let ExprKind::Ref(reference) = &value.unparenthesized().kind else { return None };
        match self.entity(self.names.meaning(&reference.first.name)?.definition, None, value.span)? {
            Entity::Processor(id) if reference.first.index.is_none() => Some(id),
            _ => self.mismatch(reference.first.name.span, "an array before `[`", "a processor"),
        }
    }

    pub(super) fn is_edf(&self, processor: ProcessorId) -> bool {
        self.state.system.processors[processor].0.policy == SchedulingPolicy::EarliestDeadline
    }

    fn is_preemptive(&mut self) -> Option<bool> {
        match self.given(Argument::Preemptive) {
            Some(value) => self.flag(value),
            None => self.task_processor().map(|id| self.state.system.processors[id].1),
        }
    }

    /// The error for `what`, which needs fixed priorities.
    pub(super) fn not_under_edf<T>(&mut self, what: &str, span: Span, help: &str) -> Option<T> {
        let diagnostic = Diagnostic::new(Code::NeedsPriorities, format!("there is no {what} under `edf`"));
        self.error(diagnostic.label(span, "the task's processor goes by deadlines").help(help))
    }

    fn task_priority(&mut self) -> Option<Priority> {
        let processor = self.task_processor()?;
        let value = match (self.given(Argument::Priority), self.is_edf(processor)) {
            (None, true) => return Some(0),
            (None, false) => return self.lacks(Argument::Priority, "the higher one wins, and tasks may share one"),
            (Some(value), true) => return self.not_under_edf("`priority`", value.span, "remove it"),
            (Some(value), false) => value,
        };
        match self.priority(value)? {
            0 if processor == MAIN_PROCESSOR => {
                let diagnostic = Diagnostic::new(Code::InvalidLevel, "the main processor has no priority 0")
                    .label(value.span, "a priority is a level there, and starts at 1")
                    .help("add 1 to each priority, or run the tasks on a `processor` of their own");
                self.error(diagnostic)
            }
            level if processor == MAIN_PROCESSOR && i64::from(level) > limits::LEVEL => {
                self.error(limits::exceeded("this priority is too high for a level", limits::LEVEL, value.span))
            }
            priority => Some(priority),
        }
    }

    pub(super) fn priority(&mut self, expr: &'a Expr) -> Option<Priority> {
        let number = self.integer(expr)?;
        if number < 0 {
            let diagnostic = Diagnostic::new(Code::InvalidConstant, format!("the priority {number} is negative"))
                .label(expr.span, "expected an integer from 0 up")
                .help("the higher one wins; to turn an order round, subtract from its largest number");
            return self.value_error(diagnostic);
        }
        let priority = Priority::try_from(number).ok().filter(|&priority| priority <= limits::PRIORITY);
        priority
            .or_else(|| self.value_error(limits::exceeded("this priority is too high", limits::PRIORITY, expr.span)))
    }

    fn task_threshold(&mut self) -> Option<Priority> {
        let Some(value) = self.given(Argument::Threshold) else { return self.task_priority() };
        if self.task_processor().is_some_and(|id| self.is_edf(id)) {
            return self.not_under_edf("`threshold`", value.span, "to keep the processor, write `preemptive = false`");
        }
        Some(self.priority(value)?.max(self.task_priority()?))
    }

    /// The period or the least gap. The outer `None` is an error, the inner one no such argument.
    fn gap(&mut self, argument: Argument) -> Option<Option<Linear>> {
        let Some(value) = self.given(argument) else { return Some(None) };
        let gap = self.duration(value)?;
        if self.is_positive(&gap) {
            return Some(Some(gap));
        }
        let diagnostic = Diagnostic::new(Code::InvalidConstant, format!("`{argument}` must be positive"));
        self.error(diagnostic.label(value.span, format!("this is {}", self.values_of(&gap))))
    }

    /// The outer `None` is an error, the inner one no deadline.
    pub(super) fn task_deadline(&mut self) -> Option<Option<Linear>> {
        match self.given(Argument::Deadline) {
            Some(value) => self.time(value, "deadline").map(Some),
            None if self.given(Argument::Period).is_some() => self.gap(Argument::Period),
            None => self.gap(Argument::MinGap),
        }
    }

    fn jitter(&mut self) -> Option<Linear> {
        self.given(Argument::Jitter).map_or(Some(Linear::ZERO), |value| self.time(value, "jitter"))
    }

    fn offset(&mut self) -> Option<[Linear; 2]> {
        match self.names.argument(self.owner()?, Argument::Offset).map(|given| &given.value) {
            Some(SystemValue::One(value)) => self.time_range(value, None, "offset"),
            Some(SystemValue::Range(range)) => self.time_range(&range.low, Some(&range.high), "offset"),
            _ => Some([Linear::ZERO; 2]),
        }
    }

    fn arrival(&mut self) -> Option<Arrival> {
        if let Some(after) = self.names.argument(self.owner()?, Argument::After) {
            return self.predecessors(&after.value.expressions()).map(Arrival::After);
        }
        if let Some(value) = self.given(Argument::Trigger) {
            let ExprKind::Ref(action) = &value.unparenthesized().kind else {
                return self.mismatch(value.span, "a shared action", "an expression");
            };
            let context = Context { purpose: Purpose::Automaton, ..self.context };
            let entity = self.within(context, |this| this.action_entity(action))?;
            return self.one_action(entity, value.span).map(Arrival::Trigger);
        }
        if let Some(min_gap) = self.gap(Argument::MinGap)? {
            return Some(Arrival::Sporadic { min_gap: self.place_time(TimeRole::Gap, &min_gap) });
        }
        let (period, offset, jitter) = (self.gap(Argument::Period), self.offset(), self.jitter());
        Some(self.periodic(&period??, &offset?, &jitter?))
    }

    /// The action that is given at `span` as a trigger or a request.
    pub(super) fn one_action(&mut self, entity: Entity, span: Span) -> Option<ActionId> {
        if let Choice::Fixed(action) = self.action_choice(entity, span)? {
            return Some(action);
        }
        let diagnostic = Diagnostic::new(Code::NotConstant, "a trigger or request is one fixed action");
        self.error(diagnostic.label(span, "the index depends on the run").help("let an automaton choose the action"))
    }

    fn predecessors(&mut self, written: &[&'a Expr]) -> Option<Vec<TaskId>> {
        let tasks: Vec<Option<TaskId>> = written.iter().map(|name| self.named_task(name)).collect();
        let (tasks, mut seen) = (tasks.into_iter().collect::<Option<Vec<_>>>()?, HashSet::new());
        let Some(again) = tasks.iter().position(|&task| !seen.insert(task)) else { return Some(tasks) };
        let diagnostic = Diagnostic::new(Code::Arrival, "`after` lists a task twice");
        self.error(diagnostic.label(written[again].span, "remove this"))
    }

    /// The task that `expr` names, as in `after = t[2]`.
    pub(in crate::expand) fn named_task(&mut self, expr: &'a Expr) -> Option<TaskId> {
        let ExprKind::Ref(reference) = &expr.unparenthesized().kind else { return None };
        self.spend(2, expr.span)?;
        let context = Context { purpose: Purpose::Constant, ..self.context };
        let instance = self.within(context, |this| this.fixed_instance(&reference.first))?;
        let found = match self.state.instances[instance].role {
            Role::Task(task) => return Some(task),
            Role::Automaton => "an automaton",
            Role::Source => "a source",
            Role::Section(_) => "a critical section",
        };
        let help = "to follow a shared action, use `trigger`; to time anything else, `sup delay from p to q`";
        self.error(mismatch(expr.span, "a task", found).help(help))
    }
}
