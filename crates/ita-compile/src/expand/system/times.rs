//! The times of tasks, sources and sections, which may read parameters.

use ita_diagnostics::{Code, Diagnostic};
use ita_grammar::ast::Expr;
use ita_math::{Linear, Rational};
use ita_model::system::{Arrival, TimeOwner, TimeRange, TimeRole};

use super::Role;
use crate::expand::Expander;

impl<'a> Expander<'a> {
    /// A duration that is not negative.
    pub(super) fn time(&mut self, expr: &'a Expr, what: &str) -> Option<Linear> {
        let time = self.duration(expr)?;
        if !self.may_be_negative(&time) {
            return Some(time);
        }
        let diagnostic = Diagnostic::new(Code::InvalidConstant, format!("`{what}` must not be negative"));
        self.value_error(diagnostic.label(expr.span, format!("this is {}", self.values_of(&time))))
    }

    /// The shortest and the longest time.
    pub(super) fn time_range(&mut self, low: &'a Expr, high: Option<&'a Expr>, what: &str) -> Option<[Linear; 2]> {
        let Some(high) = high else { return self.time(low, what).map(|time| [time.clone(), time]) };
        let (first, last) = (self.time(low, what), self.time(high, what));
        let (first, last, span) = (first?, last?, low.span.to(high.span));
        if self.is_at_most(&first, &last) {
            return Some([first, last]);
        }
        if !(first.is_constant() && last.is_constant()) {
            let diagnostic =
                Diagnostic::new(Code::InvalidConstant, "this range is empty for some values of the parameters");
            return self
                .value_error(diagnostic.label(span, format!("its length is {}", self.values_of(&(&last - &first)))));
        }
        let swapped = format!("{}..{}", self.text(high.span), self.text(low.span));
        let message = format!("the range {}..{} is empty", first.constant(), last.constant());
        let diagnostic = Diagnostic::new(Code::InvalidConstant, message).label(span, "the shorter time comes first");
        self.value_error(diagnostic.fix(format!("write `{swapped}`"), span, swapped))
    }

    /// The number that stands for a time of the current instance. If the time reads parameters, its form is kept.
    pub(super) fn place_time(&mut self, role: TimeRole, time: &Linear) -> Rational {
        let owner = match self.context.instance.map(|instance| self.state.instances[instance].role) {
            Some(Role::Task(id)) => TimeOwner::Task(id),
            Some(Role::Section(id)) => TimeOwner::Section(id),
            _ => TimeOwner::Source(self.state.system.sources.len()),
        };
        let form = time.substitute(|clock| self.parameter_number(clock).map(Linear::variable));
        let middle = |parameter: &ita_model::Parameter| (&parameter.low + &parameter.high).half();
        let number = form.at(&self.state.model.parameters.iter().map(middle).collect::<Vec<_>>());
        if !form.is_constant() {
            self.state.model.system.parametric_times.insert((owner, role), form);
        }
        number
    }

    /// For the `run` or `sleep` at `span`.
    pub(super) fn place_range(&mut self, span: ita_model::Span, [low, high]: &[Linear; 2]) -> TimeRange {
        TimeRange {
            low: self.place_time(TimeRole::Shortest(span), low),
            high: self.place_time(TimeRole::Longest(span), high),
        }
    }

    pub(super) fn periodic(&mut self, period: &Linear, [earliest, latest]: &[Linear; 2], jitter: &Linear) -> Arrival {
        let (low, high) =
            (self.place_time(TimeRole::EarliestOffset, earliest), self.place_time(TimeRole::LatestOffset, latest));
        let (period, jitter) = (self.place_time(TimeRole::Gap, period), self.place_time(TimeRole::Jitter, jitter));
        Arrival::Periodic { period, offset: TimeRange { low, high }, jitter }
    }
}
