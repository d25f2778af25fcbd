//! The built-in templates of `std.tasks` and `std.interrupts`. Each function is about the current instance.

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_math::{Linear, Rational};
use ita_model::ActionId;
use ita_model::system::{
    Arrival, MAIN_PROCESSOR, Overheads, Pattern, Priority, Section, Source, Statement, StatementKind, Task, TimeRole,
};

use crate::builtin::Argument::{self, *};
use crate::builtin::{TEMPLATE_PRIORITY, Template};
use crate::expand::{Entity, Expander, Term};
use crate::names::Declaration;
use crate::{Constant, DefinitionId, limits};

impl Expander<'_> {
    pub(super) fn template_task(&mut self, template: Template) -> Option<Task> {
        let priority = self.template_priority()?;
        let (bcet, wcet) = (self.time_argument(Bcet)?, self.time_argument(Wcet)?);
        let is_ordered = !self.may_be_negative(&bcet) && self.is_at_most(&bcet, &wcet);
        let (arrival, deadline, handler) = match template {
            Template::MainLoop | Template::BoundedMainLoop => {
                let rule = "`bcet` must be positive, and at most `wcet`";
                self.require(rule, &[(Wcet, self.is_positive(&wcet)), (Bcet, self.is_positive(&bcet) && is_ordered)])?;
                (Arrival::Loop, None, None)
            }
            Template::Handler | Template::BoundedHandler => {
                let arrival = match template {
                    Template::Handler => Arrival::Trigger(self.shared_action_argument(Request)?),
                    _ => Arrival::Bounded { count: self.request_count()? },
                };
                let rule = "`wcet` must be positive, and `bcet` must lie between 0 and `wcet`";
                self.require(rule, &[(Wcet, self.is_positive(&wcet)), (Bcet, is_ordered)])?;
                (arrival, None, Some(self.overheads()?))
            }
            _ => {
                let (rule, times): (_, &[Argument]) = match template {
                    Template::Periodic => {
                        ("`period`, `wcet` and `deadline` must be positive", &[Period, Wcet, Deadline])
                    }
                    Template::Sporadic => {
                        ("`min_gap`, `wcet` and `deadline` must be positive", &[MinGap, Wcet, Deadline])
                    }
                    _ => ("`wcet` and `deadline` must be positive", &[Wcet, Deadline]),
                };
                let positive =
                    times.iter().map(|&time| self.time_argument(time).map(|it| (time, self.is_positive(&it))));
                let positive: Vec<_> = positive.collect::<Option<_>>()?;
                self.require(rule, &positive)?;
                self.require("`bcet` must lie between 0 and `wcet`", &[(Bcet, is_ordered)])?;
                (self.template_arrival(template)?, Some(self.place_argument(Deadline, TimeRole::Deadline)?), None)
            }
        };
        let (name, span) = self.name_and_span()?;
        Some(Task {
            name,
            processor: MAIN_PROCESSOR,
            priority,
            threshold: priority,
            is_preemptive: true,
            arrival,
            deadline,
            body: vec![Statement { kind: StatementKind::Run(self.place_range(span, &[bcet, wcet])), span }],
            sections: Vec::new(),
            handler,
            span,
        })
    }

    fn template_priority(&mut self) -> Option<Priority> {
        let priority = self.priority_argument(Argument::Priority)?;
        self.require("`priority` must lie between 1 and 1024", &[(Argument::Priority, priority.is_some())])
            .and(priority)
    }

    /// The outer `None` is an error, the inner one a number that no template takes as a priority.
    fn priority_argument(&mut self, argument: Argument) -> Option<Option<Priority>> {
        let number = self.number_argument(argument)?.to_i64().and_then(|number| Priority::try_from(number).ok());
        Some(number.filter(|priority| (1..=TEMPLATE_PRIORITY).contains(priority)))
    }

    fn template_arrival(&mut self, template: Template) -> Option<Arrival> {
        Some(match template {
            Template::Periodic => {
                let (offset, jitter) = (self.time_argument(Offset)?, self.time_argument(Jitter)?);
                let rule = "`offset` and `jitter` must not be negative";
                self.require(
                    rule,
                    &[(Offset, !self.may_be_negative(&offset)), (Jitter, !self.may_be_negative(&jitter))],
                )?;
                let period = self.time_argument(Period)?;
                self.periodic(&period, &[offset.clone(), offset], &jitter)
            }
            Template::Sporadic => Arrival::Sporadic { min_gap: self.place_argument(MinGap, TimeRole::Gap)? },
            _ => Arrival::Trigger(self.shared_action_argument(Trigger)?),
        })
    }

    pub(super) fn request_count(&mut self) -> Option<i64> {
        let count = self.number_argument(Count)?;
        self.require("`count` must not be negative", &[(Count, !count.is_negative())])?;
        let span = self.argument_span(Count)?;
        count.to_i64().or_else(|| self.error(limits::exceeded("this count is too large", i64::MAX, span)))
    }

    fn overheads(&mut self) -> Option<Overheads> {
        let (entry, exit) = (self.time_argument(Entry)?, self.time_argument(Exit)?);
        let tail_chain = self.time_argument(TailChain)?;
        let is_within = !self.may_be_negative(&tail_chain) && self.is_at_most(&tail_chain, &(&entry + &exit));
        self.require(
            "`entry` and `exit` must not be negative, and `tail_chain` must lie between 0 and their sum",
            &[(Entry, !self.may_be_negative(&entry)), (Exit, !self.may_be_negative(&exit)), (TailChain, is_within)],
        )?;
        Some(Overheads {
            entry: self.place_time(TimeRole::Entry, &entry),
            exit: self.place_time(TimeRole::Exit, &exit),
            tail_chain: self.place_time(TimeRole::TailChain, &tail_chain),
        })
    }

    pub(super) fn source(&mut self, template: Template) -> Option<Source> {
        let pattern = if template == Template::PeriodicSource {
            let (period, offset) = (self.time_argument(Period)?, self.time_argument(Offset)?);
            let jitter = self.time_argument(Jitter)?;
            let rule = "`period` must be positive, and `offset` must not be negative";
            self.require(rule, &[(Period, self.is_positive(&period)), (Offset, !self.may_be_negative(&offset))])?;
            let is_within = !self.may_be_negative(&jitter) && self.is_at_most(&jitter, &period);
            self.require("`jitter` must lie between 0 and `period`", &[(Jitter, is_within)])?;
            Pattern::Periodic {
                period: self.place_time(TimeRole::Gap, &period),
                offset: self.place_time(TimeRole::EarliestOffset, &offset),
                jitter: self.place_time(TimeRole::Jitter, &jitter),
            }
        } else {
            let min_gap = self.time_argument(MinGap)?;
            self.require("`min_gap` must be positive", &[(MinGap, self.is_positive(&min_gap))])?;
            Pattern::Sporadic { min_gap: self.place_time(TimeRole::Gap, &min_gap) }
        };
        let (name, span) = self.name_and_span()?;
        Some(Source { name, action: self.shared_action_argument(Request)?, pattern, span })
    }

    /// With the priority of the tasks that it belongs to.
    pub(super) fn section(&mut self) -> Option<(Priority, Section)> {
        let priority = self.template_priority()?;
        let ceiling = self.priority_argument(Ceiling)?.filter(|&ceiling| ceiling >= priority);
        let (start, length) = (self.time_argument(Start)?, self.time_argument(Length)?);
        self.require("`ceiling` must lie between `priority` and 1024", &[(Ceiling, ceiling.is_some())])?;
        self.require("`length` must be positive", &[(Length, self.is_positive(&length))])?;
        self.require("`start` must not be negative", &[(Start, !self.may_be_negative(&start))])?;
        let (name, span) = self.name_and_span()?;
        let (start, length) = (self.place_time(TimeRole::Start, &start), self.place_time(TimeRole::Length, &length));
        Some((priority, Section { name, ceiling: ceiling?, start, length, span }))
    }

    /// Reports `rule` at the first argument that does not meet it.
    pub(super) fn require(&mut self, rule: &str, meets: &[(Argument, bool)]) -> Option<()> {
        let Some(&(argument, _)) = meets.iter().find(|(_, is_met)| !is_met) else { return Some(()) };
        let value = self.time_argument(argument)?;
        let label = format!("`{argument}` is {}", self.values_of(&value));
        self.error(Diagnostic::new(Code::InvalidConstant, rule).label(self.argument_span(argument)?, label))
    }

    fn parameter_of(&self, argument: Argument) -> Option<DefinitionId> {
        let body = &self.names.bodies[self.state.instances[self.context.instance?].body];
        body.builtin_parameters.iter().find(|(known, _)| *known == argument).map(|(_, parameter)| *parameter)
    }

    /// Where the argument is given; for a default, the instantiation.
    pub(super) fn argument_span(&self, argument: Argument) -> Option<Span> {
        let instance = self.context.instance?;
        let Some(parameter) = self.parameter_of(argument) else {
            return self.names.argument(self.owner()?, argument).map(|given| given.span);
        };
        let Declaration::Parameter(_, position) = self.names.declarations[parameter] else { return None };
        let given = self.names.units[self.state.instances[instance].unit?].arguments.get(&position);
        given.map(|value| value.span).or_else(|| self.instantiation(instance))
    }

    fn argument_entity(&mut self, argument: Argument) -> Option<Entity> {
        let parameter = self.parameter_of(argument)?;
        self.entity(parameter, self.context.instance, self.names.definition(parameter).name_span)
    }

    pub(super) fn number_argument(&mut self, argument: Argument) -> Option<Rational> {
        match self.argument_entity(argument)?.constant()? {
            Constant::Number(number) => Some(number),
            _ => None,
        }
    }

    /// It may read parameters.
    pub(super) fn time_argument(&mut self, argument: Argument) -> Option<Linear> {
        let Entity::Term(stored) = self.argument_entity(argument)? else { return None };
        if let Term::Number(form) = &stored.term { form.as_linear() } else { None }
    }

    fn place_argument(&mut self, argument: Argument, role: TimeRole) -> Option<Rational> {
        self.time_argument(argument).map(|time| self.place_time(role, &time))
    }

    fn shared_action_argument(&mut self, argument: Argument) -> Option<ActionId> {
        let entity = self.argument_entity(argument)?;
        self.one_action(entity, self.argument_span(argument)?)
    }
}
