//! Parameters: their declarations, and the numbers that may read them.
//!
//! A parameter is read like a clock, so the arithmetic keeps it linear. Whatever must be true of a time, such as that a
//! period is positive, must be true for all values in the ranges.

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::{self, Expr};
use ita_math::{Linear, Rational};
use ita_model::{ClockForm, ClockId, ClockKind, Parameter};

use super::{Context, Entity, Expander, Purpose, Stored, Term};
use crate::{DefinitionId, limits};

impl<'a> Expander<'a> {
    pub(super) fn unknown_constant(&mut self, definition: DefinitionId, range: &'a ast::Range) -> Option<Entity> {
        let (low, high) = self.parameter_range(range)?;
        let span = self.names.definition(definition).name_span;
        if self.state.model.parameters.len() == limits::PARAMETERS {
            let diagnostic = limits::exceeded("the model has too many parameters", limits::PARAMETERS, span);
            return self.halt(diagnostic.help("fix some of them with `-D`, or make them constants"));
        }
        let name = self.qualified_name("value", definition);
        let clock = self.add_clock(name.clone(), ClockKind::Parameter, span, None)?;
        self.state.clocks.entries[clock].may_be_negative = low.is_negative();
        self.state.clocks.parameters.push(clock);
        self.state.model.parameters.push(Parameter { name, low, high });
        Some(Entity::Term(Stored::new(Term::linear(&Linear::variable(clock)))))
    }

    /// A parameter that `-D` gives a value.
    pub(super) fn fixed_parameter(&mut self, range: &'a ast::Range, given: &'a Expr) -> Option<Entity> {
        let ((low, high), value) = (self.parameter_range(range)?, self.constant(given)?);
        if low <= value && value <= high {
            return Some(Entity::Term(Stored::new(Term::linear(&value.into()))));
        }
        let message = format!("{value} lies outside the range {low}..{high}");
        self.error(Diagnostic::new(Code::InvalidConstant, message).label(given.span, "out of range"))
    }

    fn parameter_range(&mut self, range: &'a ast::Range) -> Option<(Rational, Rational)> {
        let (low, high) = (self.constant(&range.low), self.constant(&range.high));
        let (low, high) = (low?, high?);
        if low <= high {
            return Some((low, high));
        }
        let diagnostic = Diagnostic::new(Code::InvalidConstant, format!("the range {low}..{high} is empty"));
        self.error(diagnostic.label(range.span(), "a parameter needs at least one value"))
    }

    /// The number of the parameter that a clock stands for.
    pub(super) fn parameter_number(&self, clock: ClockId) -> Option<usize> {
        self.state.clocks.parameters.iter().position(|known| *known == clock)
    }

    /// The terms that are no parameters.
    pub(super) fn without_parameters(&self, form: &ClockForm) -> ClockForm {
        let terms = form.terms.iter().filter(|term| self.parameter_number(term.0).is_none());
        ClockForm { terms: terms.cloned().collect(), constant: form.constant.clone() }
    }

    /// An error if the form, which is written at `span`, reads a parameter.
    pub(super) fn refuse_parameters(&mut self, form: &ClockForm, span: Span, label: &str) -> Option<()> {
        let Some(number) = form.terms.iter().find_map(|term| self.parameter_number(term.0)) else { return Some(()) };
        let name = &self.state.model.parameters[number].name;
        let diagnostic = Diagnostic::new(Code::MisplacedParameter, format!("the parameter `{name}` cannot stand here"))
            .label(span, label);
        self.error(diagnostic)
    }

    /// A number that is known before any run, but for the values of the parameters.
    pub(super) fn duration(&mut self, expr: &'a Expr) -> Option<Linear> {
        let context = Context { purpose: Purpose::Constant, is_guarded: false, ..self.context };
        self.within(context, |this| this.number(expr))?.as_linear()
    }

    /// The least value that a duration can have.
    pub(super) fn least(&self, duration: &Linear) -> Rational {
        let least = |(clock, factor): &(ClockId, Rational)| {
            let parameter = &self.state.model.parameters[self.parameter_number(*clock)?];
            Some(factor * if factor.is_negative() { &parameter.high } else { &parameter.low })
        };
        duration.terms().iter().filter_map(least).fold(duration.constant().clone(), |sum, term| sum + term)
    }

    pub(super) fn is_positive(&self, duration: &Linear) -> bool {
        self.least(duration).is_positive()
    }

    pub(super) fn may_be_negative(&self, duration: &Linear) -> bool {
        self.least(duration).is_negative()
    }

    pub(super) fn is_at_most(&self, duration: &Linear, other: &Linear) -> bool {
        !self.may_be_negative(&(other - duration))
    }

    /// For messages: `3`, or `anything from -1 to 2`.
    pub(super) fn values_of(&self, duration: &Linear) -> String {
        match duration.is_constant() {
            true => duration.constant().to_string(),
            false => format!("anything from {} to {}", self.least(duration), -self.least(&-duration)),
        }
    }
}
