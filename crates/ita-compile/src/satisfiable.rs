//! Whether conditions can hold together, for some values of the variables and clocks.
//!
//! A search over the disjunctions gathers linear constraints and tests them exactly. What is not linear counts as
//! possible, and so does everything once the search has taken too long: only a "no" is certain.

use ita_math::{Comparison, Constraint, Interval, Linear, Polyhedron, Rational, Relation};
use ita_model::{Arithmetic, AutomatonId, ClockId, Condition, StateId, Value, Variable, VariableId};

const WORK_FOR_ONE_QUESTION: usize = 5_000;
const WORK_FOR_ALL: usize = 2_000_000;
const MOST_DIMENSIONS: usize = 16;
const MOST_CONSTRAINTS: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClockFacts {
    Any,
    NonNegative,
    /// Comparisons of this clock count as possible.
    Ignored,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dimension {
    Clock(ClockId),
    Variable(VariableId),
    Level,
}

pub struct Solver<'m> {
    variables: &'m [Variable],
    clocks: &'m dyn Fn(ClockId) -> ClockFacts,
    dimensions: Vec<Dimension>,
    work: usize,
    deadline: usize,
}

/// A condition, and the truth value it must have.
type Goal<'c> = (&'c Condition, bool);

#[derive(Clone, Default)]
struct Facts<'c> {
    constraints: Vec<Constraint>,
    states: Vec<(AutomatonId, StateId, bool)>,
    choices: Vec<Choice<'c>>,
}

#[derive(Clone)]
enum Choice<'c> {
    OneOf(&'c [Condition], bool),
    Equivalence(&'c Condition, &'c Condition, bool),
    NotZero(Linear),
}

impl<'m> Solver<'m> {
    pub fn new(variables: &'m [Variable], clocks: &'m dyn Fn(ClockId) -> ClockFacts) -> Self {
        Self { variables, clocks, dimensions: Vec::new(), work: 0, deadline: 0 }
    }

    pub fn work(&self) -> usize {
        self.work
    }

    /// Counts a question that was answered elsewhere; false once there have been too many.
    pub fn tick(&mut self) -> bool {
        self.work += 10;
        self.work < WORK_FOR_ALL
    }

    pub fn may_hold(&mut self, goals: &[Goal<'_>]) -> bool {
        self.dimensions.clear();
        self.deadline = WORK_FOR_ALL.min(self.work + WORK_FOR_ONE_QUESTION);
        self.search(Facts::default(), goals)
    }

    fn search<'c>(&mut self, mut facts: Facts<'c>, goals: &[Goal<'c>]) -> bool {
        self.work += 1 + facts.constraints.len() + facts.choices.len() + facts.states.len();
        if self.work > self.deadline {
            return true;
        }
        if !goals.iter().all(|&goal| self.assume(&mut facts, goal)) || !self.is_consistent(&facts.constraints) {
            return false;
        }
        match facts.choices.pop() {
            None => true,
            Some(Choice::OneOf(operands, wanted)) => {
                operands.iter().any(|operand| self.search(facts.clone(), &[(operand, wanted)]))
            }
            Some(Choice::Equivalence(left, right, wanted)) => [true, false]
                .into_iter()
                .any(|value| self.search(facts.clone(), &[(left, value), (right, value == wanted)])),
            Some(Choice::NotZero(form)) => Constraint::cases(&form, Comparison::NotEqual).into_iter().any(|side| {
                let mut facts = facts.clone();
                facts.constraints.push(self.tightened(side));
                self.search(facts, &[])
            }),
        }
    }

    /// Adds what `goal` says to `facts`; false on a plain contradiction.
    fn assume<'c>(&mut self, facts: &mut Facts<'c>, (condition, wanted): Goal<'c>) -> bool {
        self.work += 1;
        if self.work > self.deadline {
            return true;
        }
        let (form, comparison) = match condition {
            Condition::Const(value) => return *value == wanted,
            Condition::Not(inner) => return self.assume(facts, (inner, !wanted)),
            &Condition::InState(automaton, state) => {
                self.work += facts.states.len() / 8;
                let clashes = |&(other, known, holds): &(AutomatonId, StateId, bool)| {
                    other == automaton && if known == state { holds != wanted } else { holds && wanted }
                };
                let is_possible = !facts.states.iter().any(clashes);
                facts.states.push((automaton, state, wanted));
                return is_possible;
            }
            Condition::And(operands) | Condition::Or(operands) => {
                if matches!(condition, Condition::And(_)) == wanted {
                    return operands.iter().all(|operand| self.assume(facts, (operand, wanted)));
                }
                facts.choices.push(Choice::OneOf(operands, wanted));
                return true;
            }
            Condition::Iff(left, right) => {
                facts.choices.push(Choice::Equivalence(left, right, wanted));
                return true;
            }
            Condition::Element(_) => return true,
            Condition::Compare(left, comparison, right) => {
                (self.linear(left).zip(self.linear(right)).map(|(left, right)| &left - &right), *comparison)
            }
            Condition::Clocks(atom) => {
                let terms = atom.form.terms.iter().map(|(clock, coefficient)| {
                    let coefficient = small(coefficient).filter(|_| (self.clocks)(*clock) != ClockFacts::Ignored)?;
                    Some((self.dimension(Dimension::Clock(*clock))?, coefficient.clone()))
                });
                let terms = terms.collect::<Option<Vec<_>>>().map(|terms| Linear::new(terms, Rational::ZERO));
                (terms.and_then(|terms| Some(&terms + &self.linear(&atom.form.constant)?)), atom.comparison)
            }
        };
        match (form, if wanted { comparison } else { comparison.negated() }) {
            (Some(form), comparison) if form.is_constant() => return comparison.accepts(form.constant().sign()),
            (Some(form), Comparison::NotEqual) => facts.choices.push(Choice::NotZero(form)),
            (Some(form), comparison) if facts.constraints.len() < MOST_CONSTRAINTS => {
                facts
                    .constraints
                    .extend(Constraint::cases(&form, comparison).into_iter().map(|case| self.tightened(case)));
            }
            _ => {}
        }
        true
    }

    fn dimension(&mut self, dimension: Dimension) -> Option<usize> {
        self.dimensions.iter().position(|known| *known == dimension).or_else(|| {
            (self.dimensions.len() < MOST_DIMENSIONS).then(|| {
                self.dimensions.push(dimension);
                self.dimensions.len() - 1
            })
        })
    }

    fn linear(&mut self, value: &Value) -> Option<Linear> {
        self.work += 1;
        let form = match value {
            _ if self.work > self.deadline => return None,
            Value::Const(_) => small(value)?.clone().into(),
            Value::Variable(variable) => Linear::variable(self.dimension(Dimension::Variable(*variable))?),
            Value::Level => Linear::variable(self.dimension(Dimension::Level)?),
            Value::Binary(Arithmetic::Add, left, right, _) => &self.linear(left)? + &self.linear(right)?,
            Value::Binary(Arithmetic::Subtract, left, right, _) => &self.linear(left)? - &self.linear(right)?,
            Value::Binary(Arithmetic::Multiply, left, right, _) => match small(left) {
                Some(factor) => self.linear(right)?.scaled(factor),
                None => self.linear(left)?.scaled(small(right)?),
            },
            Value::Binary(Arithmetic::Divide, left, right, _) => {
                self.linear(left)?.scaled(&Rational::ONE.checked_div(small(right)?)?)
            }
            Value::Binary(..) | Value::Element(_) | Value::Truth(_) => return None,
        };
        let is_small = |number: &Rational| number.small_parts().is_some();
        (is_small(form.constant()) && form.terms().iter().all(|term| is_small(&term.1))).then_some(form)
    }

    /// A bound on one integer, moved to the nearest integer: `n > 1/2` is `n >= 1`.
    fn tightened(&self, constraint: Constraint) -> Constraint {
        let [(dimension, coefficient)] = constraint.form.terms() else { return constraint };
        let is_integer = match self.dimensions[*dimension] {
            Dimension::Clock(_) => false,
            Dimension::Variable(variable) => variable < self.variables.len(),
            Dimension::Level => true,
        };
        let Some(unit) = Rational::ONE.checked_div(&coefficient.abs()).filter(|_| is_integer) else {
            return constraint;
        };
        let form = constraint.form.scaled(&unit);
        let with = |constant: Rational| Linear::new(form.terms().to_vec(), constant);
        match constraint.relation {
            Relation::Zero if form.constant().is_integer() => constraint,
            Relation::Zero => Constraint::positive(Linear::ZERO),
            Relation::Positive => Constraint::non_negative(with(form.constant().ceil() - Rational::ONE)),
            _ => Constraint::non_negative(with(form.constant().floor())),
        }
    }

    /// What is known of a dimension before any condition.
    fn range(&self, dimension: usize) -> impl Iterator<Item = Constraint> {
        let (low, high) = match self.dimensions[dimension] {
            Dimension::Clock(clock) => (((self.clocks)(clock) == ClockFacts::NonNegative).then_some(0), None),
            Dimension::Level => (Some(0), None),
            Dimension::Variable(id) => self.variables.get(id).map(|variable| (variable.low, variable.high)).unzip(),
        };
        let above = low.map(|low| Linear::new([(dimension, Rational::ONE)], -Rational::from(low)));
        let below = high.map(|high| Linear::new([(dimension, -Rational::ONE)], high.into()));
        above.into_iter().chain(below).map(Constraint::non_negative)
    }

    fn is_consistent(&mut self, constraints: &[Constraint]) -> bool {
        if constraints.is_empty() {
            return true;
        }
        let count = self.dimensions.len();
        let ranges: Vec<Constraint> = (0..count).flat_map(|dimension| self.range(dimension)).collect();
        let all = || constraints.iter().chain(&ranges);
        if constraints.iter().any(|constraint| constraint.form.terms().len() > 1) {
            self.work += constraints.len().pow(2) * count;
            return self.work > self.deadline || Polyhedron::new(all()).is_some();
        }
        let origin = vec![Rational::ZERO; count];
        (0..count).all(|dimension| {
            let mut direction = origin.clone();
            direction[dimension] = Rational::ONE;
            let own = all().filter(|constraint| constraint.form.terms().iter().all(|term| term.0 == dimension));
            Interval { lower: None, upper: None }.along(&origin, &direction, own).is_some()
        })
    }
}

fn small(value: &Value) -> Option<&Rational> {
    value.as_const().filter(|number| number.small_parts().is_some())
}

/// A configuration in which every clock has one value, and every variable its least or its greatest.
struct Corner<'m> {
    variables: &'m [Variable],
    is_high: bool,
    clocks: Rational,
}

/// Whether `condition` holds in one of four corners. Most guards do, and that is far cheaper to see than a search.
pub fn holds_in_a_corner(condition: &Condition, variables: &[Variable]) -> bool {
    [(false, 0), (false, i32::MAX), (true, 0), (true, i32::MAX)].into_iter().any(|(is_high, clocks)| {
        Corner { variables, is_high, clocks: i64::from(clocks).into() }.holds(condition) == Some(true)
    })
}

impl Corner<'_> {
    fn holds(&self, condition: &Condition) -> Option<bool> {
        Some(match condition {
            Condition::Const(value) => *value,
            Condition::Not(inner) => !self.holds(inner)?,
            Condition::And(operands) => operands.iter().try_fold(true, |all, next| Some(all && self.holds(next)?))?,
            Condition::Or(operands) => operands.iter().try_fold(false, |any, next| Some(any || self.holds(next)?))?,
            Condition::Compare(left, comparison, right) => {
                comparison.accepts(self.value(left)?.cmp(&self.value(right)?))
            }
            Condition::Clocks(atom) if atom.form.terms.len() <= MOST_DIMENSIONS => {
                let slope =
                    atom.form.terms.iter().try_fold(Rational::ZERO, |sum, term| Some(sum + self.value(&term.1)?))?;
                atom.comparison.accepts((&slope * &self.clocks + self.value(&atom.form.constant)?).sign())
            }
            _ => return None,
        })
    }

    fn value(&self, value: &Value) -> Option<Rational> {
        match value {
            Value::Variable(id) => self.variables.get(*id).map(|it| if self.is_high { it.high } else { it.low }.into()),
            other => small(other).cloned(),
        }
    }
}
