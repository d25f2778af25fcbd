//! The built-in templates of `std.tasks` and `std.interrupts`. Each function is about the current instance.

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_math::Rational;
use ita_model::ActionId;
use ita_model::system::{
    Arrival, MAIN_PROCESSOR, Overheads, Pattern, Priority, Section, Source, Statement, StatementKind, Task, TimeRange,
};

use crate::builtin::Argument::{self, *};
use crate::builtin::{TEMPLATE_PRIORITY, Template};
use crate::expand::{Entity, Expander};
use crate::names::Declaration;
use crate::{Constant, DefinitionId, limits};

impl Expander<'_> {
    pub(super) fn template_task(&mut self, template: Template) -> Option<Task> {
        let priority = self.template_priority()?;
        let run = TimeRange { low: self.number_argument(Bcet)?, high: self.number_argument(Wcet)? };
        let is_ordered = !run.low.is_negative() && run.low <= run.high;
        let (arrival, deadline, handler) = match template {
            Template::MainLoop | Template::BoundedMainLoop => {
                let rule = "`bcet` must be positive, and at most `wcet`";
                self.require(rule, &[(Wcet, run.high.is_positive()), (Bcet, run.low.is_positive() && is_ordered)])?;
                (Arrival::Loop, None, None)
            }
            Template::Handler | Template::BoundedHandler => {
                let arrival = match template {
                    Template::Handler => Arrival::Trigger(self.shared_action_argument(Request)?),
                    _ => Arrival::Bounded { count: self.request_count()? },
                };
                let rule = "`wcet` must be positive, and `bcet` must lie between 0 and `wcet`";
                self.require(rule, &[(Wcet, run.high.is_positive()), (Bcet, is_ordered)])?;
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
                let positive = times.iter().map(|&time| Some((time, self.number_argument(time)?.is_positive())));
                let positive: Vec<_> = positive.collect::<Option<_>>()?;
                self.require(rule, &positive)?;
                self.require("`bcet` must lie between 0 and `wcet`", &[(Bcet, is_ordered)])?;
                (self.template_arrival(template)?, Some(self.number_argument(Deadline)?), None)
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
            body: vec![Statement { kind: StatementKind::Run(run), span }],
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
                let (offset, jitter) = (self.number_argument(Offset)?, self.number_argument(Jitter)?);
                let rule = "`offset` and `jitter` must not be negative";
                self.require(rule, &[(Offset, !offset.is_negative()), (Jitter, !jitter.is_negative())])?;
                Arrival::Periodic { period: self.number_argument(Period)?, offset: TimeRange::exactly(offset), jitter }
            }
            Template::Sporadic => Arrival::Sporadic { min_gap: self.number_argument(MinGap)? },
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
        let (entry, exit) = (self.number_argument(Entry)?, self.number_argument(Exit)?);
        let tail_chain = self.number_argument(TailChain)?;
        let is_within = !tail_chain.is_negative() && tail_chain <= &entry + &exit;
        self.require(
            "`entry` and `exit` must not be negative, and `tail_chain` must lie between 0 and their sum",
            &[(Entry, !entry.is_negative()), (Exit, !exit.is_negative()), (TailChain, is_within)],
        )?;
        Some(Overheads { entry, exit, tail_chain })
    }

    pub(super) fn source(&mut self, template: Template) -> Option<Source> {
        let pattern = if template == Template::PeriodicSource {
            let (period, offset) = (self.number_argument(Period)?, self.number_argument(Offset)?);
            let jitter = self.number_argument(Jitter)?;
            let rule = "`period` must be positive, and `offset` must not be negative";
            self.require(rule, &[(Period, period.is_positive()), (Offset, !offset.is_negative())])?;
            let is_within = !jitter.is_negative() && jitter <= period;
            self.require("`jitter` must lie between 0 and `period`", &[(Jitter, is_within)])?;
            Pattern::Periodic { period, offset, jitter }
        } else {
            let min_gap = self.number_argument(MinGap)?;
            self.require("`min_gap` must be positive", &[(MinGap, min_gap.is_positive())])?;
            Pattern::Sporadic { min_gap }
        };
        let (name, span) = self.name_and_span()?;
        Some(Source { name, action: self.shared_action_argument(Request)?, pattern, span })
    }

    /// With the priority of the tasks that it belongs to.
    pub(super) fn section(&mut self) -> Option<(Priority, Section)> {
        let priority = self.template_priority()?;
        let ceiling = self.priority_argument(Ceiling)?.filter(|&ceiling| ceiling >= priority);
        let (start, length) = (self.number_argument(Start)?, self.number_argument(Length)?);
        self.require("`ceiling` must lie between `priority` and 1024", &[(Ceiling, ceiling.is_some())])?;
        self.require("`length` must be positive", &[(Length, length.is_positive())])?;
        self.require("`start` must not be negative", &[(Start, !start.is_negative())])?;
        let (name, span) = self.name_and_span()?;
        Some((priority, Section { name, ceiling: ceiling?, start, length, span }))
    }

    /// Reports `rule` at the first argument that does not meet it.
    pub(super) fn require(&mut self, rule: &str, meets: &[(Argument, bool)]) -> Option<()> {
        let Some(&(argument, _)) = meets.iter().find(|(_, is_met)| !is_met) else { return Some(()) };
        let label = format!("`{argument}` is {}", self.number_argument(argument)?);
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

    fn shared_action_argument(&mut self, argument: Argument) -> Option<ActionId> {
        let entity = self.argument_entity(argument)?;
        self.one_action(entity, self.argument_span(argument)?)
    }
}
