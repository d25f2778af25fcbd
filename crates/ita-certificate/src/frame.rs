//! A configuration as terms, and the value of the model's expressions in it.

use std::collections::BTreeSet;

use ita_math::Rational;
use ita_model::{Arithmetic, AutomatonId, Choice, ClockForm, Condition, Indexed, Model, Span, State, Value};

use crate::terms::{FALSE, TRUE, Term, all, any, compare, equal, first_of, not, real, scaled, sum, whole};

/// A factor or divisor with at most this many values is split into cases, which keeps the arithmetic linear.
const MAX_CASES: usize = 256;

#[derive(Clone)]
pub struct Frame<'m> {
    pub model: &'m Model,
    pub states: Vec<Term>,
    /// By automaton: it is in a `delayed` state, and has not yet run there for any time.
    pub waits: Vec<Term>,
    pub variables: Vec<Term>,
    pub clocks: Vec<Term>,
}

/// A term, and the condition under which evaluating it is a model error.
#[derive(Clone)]
pub struct Checked {
    pub term: Term,
    pub error: Term,
}

impl Checked {
    pub fn sound(term: impl Into<Term>) -> Self {
        Self { term: term.into(), error: FALSE.to_owned() }
    }

    /// True, or a model error.
    pub fn is_not_false(&self) -> Term {
        any([self.error.clone(), self.term.clone()])
    }

    /// `&&` or `||`, which stop at the operand that decides.
    pub fn connect(operands: Vec<Self>, is_and: bool) -> Self {
        let last_error = operands.iter().rposition(|operand| operand.error != FALSE).map_or(0, |index| index + 1);
        let stops = operands[..last_error].iter().flat_map(|operand| {
            let decides = if is_and { not(&operand.term) } else { operand.term.clone() };
            [(operand.error.clone(), TRUE.to_owned()), (decides, FALSE.to_owned())]
        });
        let (error, terms) = (first_of(stops, FALSE), operands.into_iter().map(|operand| operand.term));
        Self { term: if is_and { all(terms) } else { any(terms) }, error }
    }
}

impl<'m> Frame<'m> {
    /// Symbols that begin with `prefix`. None holds any text of the model's.
    pub fn named(model: &'m Model, prefix: &str) -> Self {
        let names = |kind: &str, count: usize| (0..count).map(|id| format!("{prefix}{kind}{id}")).collect();
        Self {
            model,
            states: names("state", model.automata.len()),
            waits: names("waits", model.automata.len()),
            variables: names("var", model.variables.len()),
            clocks: names("clock", model.clocks.len()),
        }
    }

    /// Every term with its sort.
    pub fn sorted_terms(&self) -> impl Iterator<Item = (&Term, &'static str)> {
        let all = [(&self.states, "Int"), (&self.waits, "Bool"), (&self.variables, "Real"), (&self.clocks, "Real")];
        all.into_iter().flat_map(|(terms, sort)| terms.iter().map(move |term| (term, sort)))
    }

    pub fn terms(&self) -> Vec<Term> {
        self.sorted_terms().map(|(term, _)| term.clone()).collect()
    }

    pub fn is_in(&self, automaton: AutomatonId, state: usize) -> Term {
        equal(&self.states[automaton], &state.to_string())
    }

    /// The automaton's states, each with the condition of being in it.
    pub fn each_state(&self, automaton: AutomatonId) -> impl Iterator<Item = (Term, &'m State)> {
        let states = self.model.automata[automaton].states.iter().enumerate();
        states.map(move |(id, state)| (self.is_in(automaton, id), state))
    }

    /// The processor's level.
    pub fn level(&self) -> Term {
        crate::terms::apply("level", &self.states)
    }

    pub fn is_suspended(&self, state: &State) -> Term {
        if state.level == 0 { FALSE.to_owned() } else { format!("(< {} {})", whole(state.level.into()), self.level()) }
    }

    pub fn condition(&self, condition: &Condition) -> Checked {
        let both = |left: Checked, right: Checked, term: &dyn Fn(&str, &str) -> Term| Checked {
            term: term(&left.term, &right.term),
            error: any([left.error, right.error]),
        };
        match condition {
            Condition::Const(value) => Checked::sound(value.to_string()),
            Condition::InState(automaton, state) => Checked::sound(self.is_in(*automaton, *state)),
            Condition::Compare(left, comparison, right) => {
                both(self.value(left), self.value(right), &|left, right| compare(left, *comparison, right))
            }
            Condition::Clocks(atom) => {
                let form = self.form(&atom.form);
                Checked { term: compare(&form.term, atom.comparison, &whole(0)), ..form }
            }
            Condition::Not(inner) => {
                let inner = self.condition(inner);
                Checked { term: not(&inner.term), ..inner }
            }
            Condition::And(operands) | Condition::Or(operands) => {
                let operands = operands.iter().map(|operand| self.condition(operand)).collect();
                Checked::connect(operands, matches!(condition, Condition::And(_)))
            }
            Condition::Iff(left, right) => both(self.condition(left), self.condition(right), &equal),
            Condition::Element(indexed) => self.element(indexed, |item| self.condition(item), FALSE),
        }
    }

    pub fn form(&self, form: &ClockForm) -> Checked {
        let products =
            form.terms.iter().map(|(clock, factor)| self.product(Checked::sound(&self.clocks[*clock]), factor));
        let (terms, errors): (_, Vec<Term>) =
            products.chain([self.value(&form.constant)]).map(|part| (part.term, part.error)).unzip();
        Checked { term: sum(terms), error: any(errors) }
    }

    pub fn value(&self, value: &Value) -> Checked {
        match value {
            Value::Const(number) => Checked::sound(real(number)),
            Value::Variable(id) => Checked::sound(&self.variables[*id]),
            Value::Level => Checked::sound(self.level()),
            Value::Element(indexed) => self.element(indexed, |item| self.value(item), &whole(0)),
            Value::Truth(condition) => {
                let truth = self.condition(condition);
                Checked { term: first_of([(truth.term, whole(1))], &whole(0)), ..truth }
            }
            Value::Binary(Arithmetic::Multiply, left, right, _) if left.as_const().is_some() => {
                self.product(self.value(right), left)
            }
            Value::Binary(Arithmetic::Multiply, left, right, _) => self.product(self.value(left), right),
            Value::Binary(operator @ (Arithmetic::Divide | Arithmetic::Remainder), left, right, _) => {
                self.division(self.value(left), right, *operator == Arithmetic::Remainder)
            }
            Value::Binary(operator, left, right, _) => {
                let (left, right) = (self.value(left), self.value(right));
                let term = match operator {
                    Arithmetic::Add => format!("(+ {} {})", left.term, right.term),
                    Arithmetic::Subtract => format!("(- {} {})", left.term, right.term),
                    Arithmetic::Min => format!("(smaller {} {})", left.term, right.term),
                    _ => format!("(larger {} {})", left.term, right.term),
                };
                Checked { term, error: any([left.error, right.error]) }
            }
        }
    }

    fn product(&self, left: Checked, factor: &Value) -> Checked {
        let right = self.value(factor);
        let term = match factor.as_const() {
            Some(number) => scaled(number, &left.term),
            None => self.by_cases(&left.term, factor, &right.term, |factor| format!("(* {factor} a)")),
        };
        Checked { term, error: any([left.error, right.error]) }
    }

    fn division(&self, left: Checked, divisor: &Value, is_remainder: bool) -> Checked {
        let right = self.value(divisor);
        let term = self.by_cases(&left.term, divisor, &right.term, |divisor| match is_remainder {
            _ if divisor == whole(0) => whole(0),
            true => format!("(- a (* {divisor} (to_real (to_int (/ a {divisor})))))"),
            false => format!("(/ a {divisor})"),
        });
        let is_zero =
            divisor.as_const().map_or_else(|| equal(&right.term, &whole(0)), |number| number.is_zero().to_string());
        let fractions =
            [&left.term, &right.term].map(|term| all([is_remainder.to_string(), format!("(not (is_int {term}))")]));
        Checked { term, error: any([left.error, right.error, is_zero].into_iter().chain(fractions)) }
    }

    /// `result` of each value of the right operand, with the left one called `a`.
    fn by_cases(&self, left: &str, right: &Value, right_term: &str, result: impl Fn(&str) -> Term) -> Term {
        let mut values: Vec<Term> = self.possible(right).iter().flatten().map(real).collect();
        let last = result(&values.pop().unwrap_or_else(|| "b".to_owned()));
        let cases = first_of(values.iter().map(|value| (equal("b", value), result(value))), &last);
        format!("(let ((a {left}) (b {right_term})) {cases})")
    }

    /// At least the values that an expression can have, unless those are many.
    fn possible(&self, value: &Value) -> Option<BTreeSet<Rational>> {
        let values: BTreeSet<Rational> = match value {
            Value::Const(number) => [number.clone()].into(),
            Value::Variable(id) => {
                let variable = &self.model.variables[*id];
                (variable.low..=variable.high).take(MAX_CASES + 1).map(Rational::from).collect()
            }
            Value::Level => {
                let states = self.model.automata.iter().flat_map(|automaton| &automaton.states);
                states.map(|state| i64::from(state.level).into()).collect()
            }
            Value::Truth(_) => [Rational::ZERO, Rational::ONE].into(),
            Value::Element(indexed) => indexed
                .items
                .iter()
                .map(|item| self.possible(item))
                .collect::<Option<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect(),
            Value::Binary(operator, left, right, _) => {
                let (left, right) = (self.possible(left)?, self.possible(right)?);
                let pairs = left.iter().flat_map(|left| right.iter().map(move |right| (left.clone(), right.clone())));
                pairs.filter_map(|(left, right)| operator.apply(left, right, Span::default()).ok()).collect()
            }
        };
        (values.len() <= MAX_CASES).then_some(values)
    }

    /// For each item the condition under which the index picks it, and the condition under which it picks none.
    fn picks<T>(&self, indexed: &Indexed<T>) -> (Vec<Term>, Term) {
        let index = self.value(&indexed.index);
        let place = |offset: usize| real(&(Rational::from(indexed.low) + Rational::from(offset as i64)));
        let picks: Vec<Term> = (0..indexed.items.len()).map(|offset| equal(&index.term, &place(offset))).collect();
        let error = any([index.error, not(&any(picks.clone()))]);
        (picks, error)
    }

    fn element<T>(&self, indexed: &Indexed<T>, item: impl Fn(&T) -> Checked, otherwise: &str) -> Checked {
        let ((picks, error), items) = (self.picks(indexed), indexed.items.iter().map(item).collect::<Vec<_>>());
        let errors = picks.iter().zip(&items).map(|(pick, item)| all([pick.clone(), item.error.clone()]));
        let error = any([error].into_iter().chain(errors));
        Checked { term: first_of(picks.into_iter().zip(items.into_iter().map(|item| item.term)), otherwise), error }
    }

    /// What a variable or action may be and when, and the condition under which its index is a model error.
    pub fn choice(&self, choice: &Choice<usize>) -> (Vec<(usize, Term)>, Term) {
        match choice {
            Choice::Fixed(id) => (vec![(*id, TRUE.to_owned())], FALSE.to_owned()),
            Choice::Element(indexed) => {
                let (picks, error) = self.picks(indexed);
                (indexed.items.iter().copied().zip(picks).collect(), error)
            }
        }
    }
}
