//! Processors and mutexes.

use ita_diagnostics::{Code, Diagnostic};
use ita_grammar::ast::Expr;
use ita_model::Condition;
use ita_model::system::{Mutex, Processor, Protocol, SchedulingPolicy};

use crate::builtin::Argument;
use crate::expand::{Context, Entity, Expander, Purpose};
use crate::{DefinitionId, model_span, suggest};

/// Each value with its spelling, and then what other tools call it.
type Words<T> = [(T, &'static str, &'static [&'static str])];

const POLICIES: &Words<SchedulingPolicy> = &[
    (SchedulingPolicy::FixedPriority, "fixed", &["fp", "fps", "fpps", "spp", "fixed_priority", "priority", "rm", "dm"]),
    (SchedulingPolicy::EarliestDeadline, "edf", &["deadline", "earliest_deadline", "earliest_deadline_first"]),
];

const PROTOCOLS: &Words<Protocol> = &[
    (Protocol::None, "none", &["plain", "no", "false"]),
    (Protocol::Inherit, "inherit", &["pip", "pi", "inheritance", "priority_inheritance"]),
    (Protocol::Ceiling, "ceiling", &["icpp", "ipcp", "hlp", "protect", "immediate_ceiling", "priority_ceiling"]),
];

impl<'a> Expander<'a> {
    pub(in crate::expand) fn processor(&mut self, definition: DefinitionId) -> Option<Entity> {
        let policy = match self.names.single_argument(definition, Argument::Policy) {
            Some(word) => self.one_of(POLICIES, Argument::Policy, word),
            None => Some(SchedulingPolicy::FixedPriority),
        };
        let preemptive = self.names.single_argument(definition, Argument::Preemptive);
        let is_preemptive = preemptive.map_or(Some(true), |value| self.flag(value))?;
        let policy = policy.filter(|_| !self.names.with_stray_arguments.contains(&definition))?;
        let (name, span) = (self.qualified_name("processor", definition), self.names.definition(definition).span);
        let processors = &mut self.state.system.processors;
        processors.push((Processor { name, policy, span: model_span(span) }, is_preemptive));
        Some(Entity::Processor(processors.len() - 1))
    }

    pub(in crate::expand) fn mutex(&mut self, definition: DefinitionId) -> Option<Entity> {
        let word = self.names.single_argument(definition, Argument::Protocol)?;
        let protocol = self.one_of(PROTOCOLS, Argument::Protocol, word)?;
        let (name, span) = (self.qualified_name("mutex", definition), self.names.definition(definition).span);
        let mutexes = &mut self.state.system.mutexes;
        mutexes.push(Mutex { name, protocol, span: model_span(span) });
        Some(Entity::Mutex(mutexes.len() - 1))
    }

    /// A constant `true` or `false`.
    pub(super) fn flag(&mut self, expr: &'a Expr) -> Option<bool> {
        let context = Context { purpose: Purpose::Constant, ..self.context };
        Some(self.within(context, |this| this.condition(expr))? == Condition::Const(true))
    }

    fn one_of<T: Copy>(&mut self, words: &Words<T>, argument: Argument, value: &Expr) -> Option<T> {
        let written = self.text(value.unparenthesized().span);
        if let Some(word) = words.iter().find(|word| word.1 == written) {
            return Some(word.0);
        }
        let spellings = || words.iter().map(|word| word.1);
        let foreign = words.iter().find(|word| word.2.iter().any(|other| other.eq_ignore_ascii_case(written)));
        let diagnostic = Diagnostic::new(Code::Arguments, format!("there is no such {argument}"))
            .label(value.span, format!("expected one of {}", spellings().collect::<Vec<_>>().join(", ")));
        self.error(match foreign.map(|word| word.1).or_else(|| suggest::nearest(written, spellings())) {
            Some(meant) => diagnostic.fix(format!("write `{meant}`"), value.span, meant),
            None => diagnostic,
        })
    }
}
