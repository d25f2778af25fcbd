//! Models with parameters, and the model without any that each choice of their values gives.
//!
//! To the engines a parameter is a clock that starts anywhere in its range and never runs. The times of a system stay
//! plain numbers, and [`System::parametric_times`](crate::system::System::parametric_times) has their forms beside them.

use std::borrow::Cow;

use ita_math::{Constraint, Linear, Polyhedron, Rational};

use crate::{Arithmetic, Clock, ClockId, ClockKind, Conjunction, Model, Parameter, Region, Span, Value};

impl Model {
    /// Returns the number of the new parameter.
    pub fn add_parameter(&mut self, parameter: Parameter, span: Span) -> usize {
        self.clocks.push(Clock { name: parameter.name.clone(), kind: ClockKind::Parameter, span });
        self.parameters.push(parameter);
        self.parameters.len() - 1
    }

    pub fn is_parameter(&self, clock: ClockId) -> bool {
        self.clocks.get(clock).is_some_and(|clock| clock.kind == ClockKind::Parameter)
    }

    /// By parameter.
    pub fn parameter_clocks(&self) -> Vec<ClockId> {
        (0..self.clocks.len()).filter(|clock| self.is_parameter(*clock)).collect()
    }

    /// The parameter that a clock stands for.
    pub fn parameter(&self, clock: ClockId) -> Option<&Parameter> {
        let number = || (0..clock).filter(|earlier| self.is_parameter(*earlier)).count();
        self.is_parameter(clock).then(|| &self.parameters[number()])
    }

    /// A form of parameters as one of their clocks.
    pub fn on_clocks(&self, form: &Linear) -> Linear {
        let clocks = self.parameter_clocks();
        form.substitute(|parameter| Some(Linear::variable(clocks[parameter])))
    }

    /// The other way round.
    pub fn on_parameters(&self, form: &Linear) -> Linear {
        let clocks = self.parameter_clocks();
        form.substitute(|clock| clocks.binary_search(&clock).ok().map(Linear::variable))
    }

    /// The least value, within the ranges, of a form of the parameters' clocks.
    pub fn least(&self, form: &Linear) -> Rational {
        let least = |(clock, factor): &(ClockId, Rational)| {
            self.parameter(*clock).map(|it| factor * if factor.is_negative() { &it.high } else { &it.low })
        };
        form.terms().iter().filter_map(least).fold(form.constant().clone(), |sum, term| sum + term)
    }

    /// Whether a form of parameters has the same sign for all their values.
    pub fn has_one_sign(&self, form: &Linear) -> bool {
        let form = self.on_clocks(form);
        self.least(&form).sign() == (-self.least(&-&form)).sign()
    }

    /// The values that the parameters can have.
    pub fn all_values(&self) -> Region {
        let whole = Region::whole(self.parameters.clone());
        whole.with_parts(whole.parts().iter().filter_map(|ranges| ranges.meet(&self.parameter_constraints)))
    }

    /// What the parameters' clocks meet at all times.
    pub fn parameter_ranges(&self) -> Conjunction {
        let ranges = self.parameters.iter().enumerate().flat_map(|(number, parameter)| parameter.range(number));
        let all = ranges.chain(self.parameter_constraints.iter().cloned());
        all.map(|constraint| constraint.map(|form| self.on_clocks(form))).collect()
    }

    /// The clocks at the start of every run.
    pub fn origin(&self) -> Polyhedron {
        let zero = Polyhedron::point(&vec![Rational::ZERO; self.clocks.len()]);
        if self.parameters.is_empty() {
            return zero;
        }
        zero.forget(self.parameter_clocks()).meet(&self.parameter_ranges()).unwrap_or(zero)
    }

    /// One point of the [origin](Self::origin).
    pub fn first_clocks(&self) -> Vec<Rational> {
        match self.parameters.is_empty() {
            true => vec![Rational::ZERO; self.clocks.len()],
            false => self.origin().roundest_point(self.clocks.len()),
        }
    }

    /// The values of the parameters in a set of clock values.
    pub fn values_in(&self, zone: &Polyhedron) -> Option<Polyhedron> {
        let projection = zone.forget(zone.variables().into_iter().filter(|clock| !self.is_parameter(*clock)));
        let rename = |constraint: &Constraint| constraint.map(|form| self.on_parameters(form));
        Polyhedron::new(&projection.constraints().iter().map(rename).collect::<Vec<_>>())
    }

    /// The compiled model with these values for its parameters. Every id stays.
    pub fn at(&self, values: &[Rational]) -> Cow<'_, Self> {
        if self.parameters.is_empty() {
            return Cow::Borrowed(self);
        }
        let (mut model, first) = (self.clone(), self.clocks.len() - self.parameters.len());
        model.for_each_form(&mut |form| {
            for (clock, factor) in form.terms.extract_if(.., |term| term.0 >= first) {
                let value = Value::Const(values.get(clock - first).cloned().unwrap_or_default());
                form.constant =
                    folded(Arithmetic::Add, form.constant.clone(), folded(Arithmetic::Multiply, factor, value));
            }
        });
        model.system.set_times(values);
        model.system.parametric_times.clear();
        model.clocks.truncate(first);
        Cow::Owned(Self { parameters: Vec::new(), parameter_constraints: Vec::new(), ..model })
    }

    /// `COST = 5, GAP = 1/2`.
    pub fn describe_values(&self, values: &[Rational]) -> String {
        let each = self.parameters.iter().zip(values).map(|(parameter, value)| format!("{} = {value}", parameter.name));
        each.collect::<Vec<_>>().join(", ")
    }
}

fn folded(operator: Arithmetic, left: Value, right: Value) -> Value {
    let constants = left.as_const().zip(right.as_const());
    let result = constants.and_then(|(left, right)| operator.apply(left.clone(), right.clone(), Span::default()).ok());
    result.map_or_else(|| Value::Binary(operator, left.into(), right.into(), Span::default()), Value::Const)
}
