//! Expressions of the typed model, written the way the language writes them.

use ita_math::{Comparison, Constraint, Linear, Rational};

use crate::{ActionId, Arithmetic, Assignment, Choice, ClockForm, Condition, Indexed, Location, Model, Value};

/// How tightly a piece of text binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Binding {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Atom,
}

/// An expression that knows whether it needs parentheses.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Text(pub String, pub Binding);

impl Text {
    pub fn atom(text: impl ToString) -> Self {
        Self(text.to_string(), Binding::Atom)
    }

    /// The text as an operand that must bind at least as tightly as `needed`.
    pub fn at(self, needed: Binding) -> String {
        if self.1 < needed { format!("({})", self.0) } else { self.0 }
    }

    /// Joins operands with `||` or `&&`.
    pub fn joined(mut operands: Vec<Text>, connective: Binding) -> Self {
        if operands.len() <= 1 {
            return operands.pop().unwrap_or_else(|| Self::atom(connective == Binding::And));
        }
        let operands: Vec<String> = operands.into_iter().map(|operand| operand.at(connective)).collect();
        Self(operands.join(if connective == Binding::And { " && " } else { " || " }), connective)
    }

    pub fn negated(self) -> Self {
        Self(format!("!{}", self.at(Binding::Atom)), Binding::Not)
    }

    fn number(value: &Rational) -> Self {
        Self(
            value.to_string(),
            if value.is_integer() && !value.is_negative() { Binding::Atom } else { Binding::Product },
        )
    }

    fn compared(self, comparison: Comparison, right: Text) -> Self {
        let text = format!("{} {} {}", self.at(Binding::Sum), comparison.symbol(), right.at(Binding::Sum));
        Self(text, Binding::Comparison)
    }
}

/// Gives a set of states, written as a disjunction, a shorter name.
pub(crate) type Abbreviate<'a> = dyn FnMut(&[&Condition]) -> Option<String> + 'a;

impl Model {
    /// `x1 + 2*x2 == 2 && n < 3`.
    pub fn describe_condition(&self, condition: &Condition) -> String {
        self.condition_text(condition, &mut |_| None).0
    }

    /// `n := n + 1`.
    pub fn describe_assignment(&self, assignment: &Assignment) -> String {
        match assignment {
            Assignment::Clock { target, value, .. } => {
                format!("{} := {}", self.clocks[*target].name, self.form_text(value).0)
            }
            Assignment::CutOff(cut_off) => format!("cut off: {}", cut_off.description),
            Assignment::Variable { target, value, .. } => {
                let is_bool = target.candidates().first().is_some_and(|id| self.variables[*id].is_bool);
                let value = match value {
                    Value::Const(number) if is_bool => Text::atom(!number.is_zero()),
                    _ => self.value_text(value),
                };
                format!("{} := {}", self.choice_text(target, |id| &self.variables[id].name), value.0)
            }
        }
    }

    /// `go` or `release[n + 1]`.
    pub fn describe_action(&self, action: &Choice<ActionId>) -> String {
        self.choice_text(action, |id| &self.actions[id].name)
    }

    /// `1 - x1/2`.
    pub fn describe_linear(&self, form: &Linear) -> String {
        self.form_text(&ClockForm::from(form)).0
    }

    /// `x1 + 2*x2 <= 2`.
    pub fn describe_constraint(&self, constraint: &Constraint) -> String {
        self.describe_condition(&Condition::from(constraint))
    }

    /// `Main.working, Irq.armed, count = 1`.
    pub fn describe_location(&self, location: &Location) -> String {
        let states =
            (0..self.automata.len()).map(|id| self.describe_condition(&Condition::InState(id, location.state(id))));
        let values = self.variables.iter().enumerate().map(|(id, variable)| match location.value(id) {
            value if variable.is_bool => format!("{} = {}", variable.name, value != 0),
            value => format!("{} = {value}", variable.name),
        });
        states.chain(values).collect::<Vec<_>>().join(", ")
    }

    fn choice_text<'a>(&self, choice: &Choice<usize>, name: impl FnOnce(usize) -> &'a String) -> String {
        match choice {
            Choice::Fixed(id) => name(*id).clone(),
            Choice::Element(indexed) => self.element_text(indexed).0,
        }
    }

    fn element_text<T>(&self, indexed: &Indexed<T>) -> Text {
        Text::atom(format!("{}[{}]", indexed.name, self.value_text(&indexed.index).0))
    }

    fn is_bool(&self, value: &Value) -> bool {
        match value {
            Value::Variable(id) => self.variables[*id].is_bool,
            Value::Element(indexed) => indexed.items.first().is_some_and(|item| self.is_bool(item)),
            _ => matches!(value, Value::Truth(_)),
        }
    }

    pub(crate) fn condition_text(&self, condition: &Condition, abbreviate: &mut Abbreviate) -> Text {
        match condition {
            Condition::Const(value) => Text::atom(value),
            Condition::InState(automaton, state) => {
                let automaton = &self.automata[*automaton];
                let state = &automaton.states[*state].name;
                if self.automata.len() == 1 {
                    Text::atom(state)
                } else {
                    Text::atom(format!("{}.{state}", automaton.name))
                }
            }
            Condition::Compare(left, comparison, right) => match right.as_const().filter(|_| self.is_bool(left)) {
                Some(truth) if truth.is_zero() == (*comparison == Comparison::Equal) => self.value_text(left).negated(),
                Some(_) => self.value_text(left),
                None => self.value_text(left).compared(*comparison, self.value_text(right)),
            },
            Condition::Clocks(atom) => self.comparison_text(&atom.form, atom.comparison),
            Condition::Not(inner) => self.condition_text(inner, abbreviate).negated(),
            Condition::And(operands) => {
                Text::joined(operands.iter().map(|part| self.condition_text(part, abbreviate)).collect(), Binding::And)
            }
            Condition::Or(operands) => {
                let is_state = |part: &&Condition| matches!(part, Condition::InState(..));
                let short = abbreviate(&operands.iter().filter(is_state).collect::<Vec<_>>());
                let rest = operands.iter().filter(|part| short.is_none() || !is_state(part));
                let rest = rest.map(|part| self.condition_text(part, abbreviate));
                Text::joined(short.iter().map(Text::atom).chain(rest).collect(), Binding::Or)
            }
            Condition::Iff(left, right) => self
                .condition_text(left, abbreviate)
                .compared(Comparison::Equal, self.condition_text(right, abbreviate)),
            Condition::Element(indexed) => self.element_text(indexed),
        }
    }

    /// Puts the clocks on the left, the highest with a positive coefficient, and the rest on the right.
    fn comparison_text(&self, form: &ClockForm, comparison: Comparison) -> Text {
        let flip = form.terms.iter().max_by_key(|term| term.0).is_some_and(|term| is_negative(&term.1));
        let signed = |value: &Value, negate: bool| if negate { negative(value) } else { value.clone() };
        let terms = form.terms.iter().map(|(clock, factor)| (*clock, signed(factor, flip))).collect();
        let left = self.form_text(&ClockForm { terms, ..ClockForm::ZERO });
        let comparison = if flip { comparison.mirrored() } else { comparison };
        left.compared(comparison, self.value_text(&signed(&form.constant, !flip)))
    }

    pub(crate) fn form_text(&self, form: &ClockForm) -> Text {
        let magnitude = |value: &Value| if is_negative(value) { negative(value) } else { value.clone() };
        let term = |(clock, factor): &(usize, Value)| {
            let name = &self.clocks[*clock].name;
            let text = match magnitude(factor) {
                Value::Const(factor) => {
                    let part = |number: String, shown: String| if number == "1" { String::new() } else { shown };
                    let (top, bottom) = (factor.numerator(), factor.denominator());
                    [
                        part(top.to_string(), format!("{top}*")),
                        name.clone(),
                        part(bottom.to_string(), format!("/{bottom}")),
                    ]
                    .concat()
                }
                factor => format!("{}*{name}", self.value_text(&factor).at(Binding::Product)),
            };
            (is_negative(factor), text)
        };
        let mut summands: Vec<(bool, String)> = form.terms.iter().map(term).collect();
        if summands.is_empty() {
            return self.value_text(&form.constant);
        }
        if !form.constant.as_const().is_some_and(Rational::is_zero) {
            let text = self.value_text(&magnitude(&form.constant)).at(Binding::Product);
            summands.push((is_negative(&form.constant), text));
        }
        if let Some(first_positive) = summands.iter().position(|summand| !summand.0) {
            summands[..=first_positive].rotate_right(1);
        }
        let mut text = String::new();
        for (is_subtracted, summand) in summands {
            text += match (text.is_empty(), is_subtracted) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &summand;
        }
        Text(text, Binding::Sum)
    }

    fn value_text(&self, value: &Value) -> Text {
        match value {
            Value::Const(number) => Text::number(number),
            Value::Variable(id) => Text::atom(&self.variables[*id].name),
            Value::Level => Text::atom("level"),
            Value::Element(indexed) => self.element_text(indexed),
            Value::Truth(condition) => self.condition_text(condition, &mut |_| None),
            Value::Binary(..) if is_negative(value) => {
                Text(format!("-{}", self.value_text(&negative(value)).at(Binding::Atom)), Binding::Product)
            }
            Value::Binary(operator, left, right, _) => {
                let (left, right) = (self.value_text(left), self.value_text(right));
                let (symbol, binding, right_needs) = match operator {
                    Arithmetic::Add => (" + ", Binding::Sum, Binding::Sum),
                    Arithmetic::Subtract => (" - ", Binding::Sum, Binding::Product),
                    Arithmetic::Multiply => ("*", Binding::Product, Binding::Atom),
                    Arithmetic::Divide => ("/", Binding::Product, Binding::Atom),
                    Arithmetic::Remainder => (" % ", Binding::Product, Binding::Atom),
                    Arithmetic::Min => return Text::atom(format!("min({}, {})", left.0, right.0)),
                    Arithmetic::Max => return Text::atom(format!("max({}, {})", left.0, right.0)),
                };
                Text(format!("{}{symbol}{}", left.at(binding), right.at(right_needs)), binding)
            }
        }
    }
}

/// The value that `value` is the negation of, if it is written `0 - v` or `-1 * v`.
fn negation_of(value: &Value) -> Option<&Value> {
    let minus_one = -Rational::ONE;
    match value {
        Value::Binary(Arithmetic::Subtract, left, right, _) if left.as_const() == Some(&Rational::ZERO) => Some(right),
        Value::Binary(Arithmetic::Multiply, left, right, _) if left.as_const() == Some(&minus_one) => Some(right),
        Value::Binary(Arithmetic::Multiply, left, right, _) if right.as_const() == Some(&minus_one) => Some(left),
        _ => None,
    }
}

fn is_negative(value: &Value) -> bool {
    value.as_const().is_some_and(Rational::is_negative) || negation_of(value).is_some()
}

fn negative(value: &Value) -> Value {
    match (value.as_const(), negation_of(value)) {
        (Some(number), _) => Value::Const(-number),
        (None, Some(inner)) => inner.clone(),
        (None, None) => {
            let zero = Box::new(Value::Const(Rational::ZERO));
            Value::Binary(Arithmetic::Subtract, zero, Box::new(value.clone()), crate::Span::default())
        }
    }
}

impl From<&Linear> for ClockForm {
    fn from(form: &Linear) -> Self {
        let terms = form.terms().iter().map(|(clock, factor)| (*clock, Value::Const(factor.clone()))).collect();
        Self { terms, constant: Value::Const(form.constant().clone()) }
    }
}

impl From<&Constraint> for Condition {
    fn from(constraint: &Constraint) -> Self {
        if constraint.form.is_constant() {
            return Self::Const(constraint.holds_at(&[]));
        }
        let comparison = constraint.relation.comparison();
        Self::Clocks(Box::new(crate::ClockComparison { form: (&constraint.form).into(), comparison }))
    }
}
