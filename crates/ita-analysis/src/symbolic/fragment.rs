//! Pieces of runs with their delays left open. Searches apply them to zones, and witnesses to single points.

use std::cmp::Ordering;
use std::sync::OnceLock;

use ita_math::{Constraint, Linear, Rational, Relation, Transfer};
use ita_model::{Conjunction, Edges, Location, Model, Semantics};

use crate::support::memo::Shared;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Test(Conjunction),
    /// Simultaneous.
    Assign(Vec<(usize, Linear)>),
    /// Gives a variable any value.
    Choose(usize),
    /// Any positive delay, or unless `strict` none.
    Wait {
        rates: Vec<Rational>,
        strict: bool,
    },
    /// Records a step of the model; its guard and updates are moves of their own.
    Fire(Edges),
}

pub type PathFragment = Shared<Vec<Move>, OnceLock<[Transfer; 2]>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
}

impl Move {
    pub fn test(constraint: Constraint) -> Self {
        Self::Test(vec![constraint])
    }

    pub fn extend(&self, transfer: Transfer) -> Transfer {
        match self {
            Self::Test(constraints) => transfer.meet(constraints),
            Self::Assign(updates) => transfer.assign(updates),
            Self::Choose(variable) => transfer.forget([*variable]),
            Self::Wait { rates, strict } => transfer.sweep(rates, *strict),
            Self::Fire(_) => transfer,
        }
    }
}

impl PathFragment {
    pub fn new(moves: Vec<Move>) -> Self {
        Self::with(moves, OnceLock::new())
    }

    pub fn test(constraints: Conjunction) -> Self {
        Self::new(vec![Move::Test(constraints)])
    }

    /// Gives the parameters values that meet the constraints.
    pub fn choice_of_values(model: &Model, constraints: Conjunction) -> Self {
        Self::new(model.parameter_clocks().into_iter().map(Move::Choose).chain([Move::Test(constraints)]).collect())
    }

    pub fn transfer(&self, direction: Direction) -> &Transfer {
        let build = || {
            let forward = self.iter().fold(Transfer::new(), |transfer, next| next.extend(transfer));
            let backward = forward.reversed();
            [forward, backward]
        };
        &self.derived().get_or_init(build)[direction as usize]
    }

    pub fn then(&self, more: impl IntoIterator<Item = Move>) -> Self {
        Self::new(self.iter().cloned().chain(more).collect())
    }

    pub fn concat<'p>(fragments: impl IntoIterator<Item = &'p PathFragment>) -> Self {
        Self::new(fragments.into_iter().flat_map(|fragment| fragment.iter().cloned()).collect())
    }

    /// The edges of the step in this fragment, if it has one.
    pub fn edges(&self) -> Option<&Edges> {
        self.iter().find_map(|next| if let Move::Fire(edges) = next { Some(edges) } else { None })
    }
}

/// How time passes in a location.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Flow {
    /// For the model's clocks, then 1 for each observer clock.
    pub rates: Vec<Rational>,
    /// Not so where a state is urgent, or where any delay frees a `delayed` automaton and so leads to another location.
    pub stays: bool,
}

impl Flow {
    pub fn of(semantics: &Semantics, location: &Location, observers: usize) -> Self {
        let mut rates = semantics.rates(location);
        rates.resize(rates.len() + observers, Rational::ONE);
        Self {
            rates,
            stays: semantics.urgent_automaton(location).is_none() && semantics.after_waiting(location).is_none(),
        }
    }

    pub fn wait(&self, strict: bool) -> Move {
        Move::Wait { rates: self.rates.clone(), strict }
    }

    /// Any stay in the location that never leaves the convex set.
    pub fn within(&self, set: Conjunction) -> Vec<Move> {
        if !self.stays {
            return vec![Move::Test(set)];
        }
        // A constraint that time can only help is tested at the start, and one that it can only harm at the end.
        let (mut first, mut last) = (Vec::new(), Vec::new());
        for constraint in set {
            match (constraint.form.slope(&self.rates).sign(), constraint.relation) {
                (Ordering::Less | Ordering::Greater, Relation::Zero) => {
                    first.push(constraint.clone());
                    last.push(constraint);
                }
                (Ordering::Less, _) => last.push(constraint),
                _ => first.push(constraint),
            }
        }
        vec![Move::Test(first), self.wait(false), Move::Test(last)]
    }
}

/// Applies an assignment or a delay to a point, which grows as needed.
pub fn assign(point: &mut Vec<Rational>, updates: &[(usize, Linear)]) {
    let values: Vec<Rational> = updates.iter().map(|update| update.1.at(point)).collect();
    for ((variable, _), value) in updates.iter().zip(values) {
        point.resize(point.len().max(variable + 1), Rational::ZERO);
        point[*variable] = value;
    }
}

pub fn advance(point: &mut Vec<Rational>, rates: &[Rational], delay: &Rational) {
    point.resize(point.len().max(rates.len()), Rational::ZERO);
    point.iter_mut().zip(rates).for_each(|(value, rate)| *value += &(rate * delay));
}
