//! `Next` and `Last` of State Clock Logic, by one observer clock and one flag for each.
//!
//! For `Last p` the clock starts when `p` ends, and the flag says that `p` had a last instant. For `Next p` both are
//! guessed when `p` ends: the clock counts up to 0 at the next first instant of `p`, and the flag says that there is
//! one. A wrong guess blocks the run when `p` comes, so the translation makes the automaton wait for that.
//!
//! These are the event-recording and event-predicting clocks of Raskin and Schobbens, "State clock logic: a decidable
//! real-time logic", 1997. If `p` ends at time 3 and comes back at time 8, then at time 4 the clock of `Last p` is 1
//! and that of `Next p` is -4.

use ita_math::{Comparison, Constraint, Linear, Rational};
use ita_model::{Condition, Conjunction, Formula, TimeBound};

use super::cell_graph::Crossing;
use super::layout::Layout;
use super::layout::non_negative;
use super::path_search::set_to;
use crate::Stop;
use crate::symbolic::extrapolation::Extrapolation;
use crate::symbolic::fragment::{Move, PathFragment};

pub struct StateClocks {
    layout: Layout,
    /// Each operand, and whether it is watched for `Next`.
    watched: Vec<(Formula, bool)>,
    /// The largest bound of any `Last`.
    largest_bound: Rational,
}

impl StateClocks {
    pub fn new(layout: Layout) -> Self {
        Self { layout, watched: Vec::new(), largest_bound: Rational::ZERO }
    }

    pub fn operands(&self) -> Vec<Formula> {
        self.watched.iter().map(|watched| watched.0.clone()).collect()
    }

    /// The same path formula with comparisons of observers for `Next` and `Last`.
    pub fn translate(&mut self, path: &Formula) -> Result<Formula, Stop> {
        match path {
            _ if path.is_state_formula() => Ok(path.clone()),
            Formula::Next(bound, operand) | Formula::Last(bound, operand) if operand.is_state_formula() => {
                Ok(self.operator(bound, operand, matches!(path, Formula::Next(..))))
            }
            Formula::Next(..) | Formula::Last(..) => Err(Stop::Unsupported(
                "`Next` and `Last` are undecidable, and treated only on operands without temporal operators".into(),
            )),
            _ => {
                let mut operands = path
                    .operands()
                    .into_iter()
                    .map(|operand| self.translate(operand))
                    .collect::<Result<Vec<_>, _>>()?
                    .into_iter();
                Ok(path.map_operands(&mut |old| operands.next().unwrap_or_else(|| old.clone())))
            }
        }
    }

    fn operator(&mut self, bound: &TimeBound, operand: &Formula, is_next: bool) -> Formula {
        let key = (operand.clone(), is_next);
        let index = self.watched.iter().position(|known| *known == key).unwrap_or_else(|| {
            self.watched.push(key);
            self.watched.len() - 1
        });
        let (clock, flag) = (self.layout.state_clock(index), self.layout.state_flag(index));
        let in_time = match is_next {
            true => Condition::clock_within(clock, bound.comparison.mirrored(), &-&bound.form()),
            false => Condition::clock_within(clock, bound.comparison, &bound.form()),
        };
        let observed = Formula::Atom(Condition::all([
            Condition::clock_bound(flag, Comparison::Greater, &Rational::ZERO),
            in_time,
        ]));
        let elsewhere = Formula::and([operand.clone().negated(), observed]);
        let now = bound.accepts_zero().then(|| operand.clone());
        if !is_next {
            self.largest_bound = bound.limit.clone().max(self.largest_bound.clone());
            return Formula::or(now.into_iter().chain([elsewhere]));
        }
        // The last operand is never true, but its negation also makes the automaton wait until the guess is checked.
        let comes = Formula::eventually(operand.clone(), None);
        Formula::or(
            now.into_iter()
                .chain([Formula::and([elsewhere, comes.clone()]), Formula::and([comes.clone(), comes.negated()])]),
        )
    }

    fn each(&self) -> impl Iterator<Item = (usize, usize, bool)> {
        self.watched
            .iter()
            .enumerate()
            .map(|(index, watched)| (self.layout.state_clock(index), self.layout.state_flag(index), watched.1))
    }

    pub fn prelude(&self) -> Vec<Move> {
        let start = |(clock, flag, is_next)| if is_next { guess(clock, flag) } else { record(clock, flag, false) };
        self.each().flat_map(start).collect()
    }

    /// Where the value of each clock no longer matters.
    pub fn clock_bounds(&self) -> Vec<Extrapolation> {
        self.each()
            .map(|(clock, _, is_next)| {
                Extrapolation::above(clock, if is_next { Rational::ZERO } else { self.largest_bound.clone() })
            })
            .collect()
    }

    pub fn domain(&self) -> Conjunction {
        self.each().filter(|(_, _, is_next)| !is_next).map(|(clock, ..)| non_negative(clock)).collect()
    }

    /// `from` and `to` say which operands hold before and after the fragment.
    pub fn observe(&self, from: &[bool], to: &[bool], crossing: Crossing, fragment: &PathFragment) -> PathFragment {
        let mut moves = Vec::new();
        for ((clock, flag, is_next), change) in self.each().zip(from.iter().zip(to)) {
            let is_set = Constraint::positive(Linear::variable(flag));
            moves.extend(match (is_next, change) {
                (false, (true, false)) => record(clock, flag, crossing != Crossing::Closed),
                (true, (true, false)) => guess(clock, flag),
                (true, (false, true)) if crossing == Crossing::Open => vec![Move::Test(is_set.complement())],
                (true, (false, true)) => vec![Move::Test(vec![is_set, Constraint::zero(Linear::variable(clock))])],
                _ => Vec::new(),
            });
        }
        match crossing {
            _ if moves.is_empty() => fragment.clone(),
            Crossing::Open => PathFragment::new(moves).then(fragment.iter().cloned()),
            Crossing::Step | Crossing::Closed => fragment.then(moves),
        }
    }
}

fn guess(clock: usize, flag: usize) -> Vec<Move> {
    vec![Move::Choose(clock), Move::Choose(flag)]
}

fn record(clock: usize, flag: usize, has_last_instant: bool) -> Vec<Move> {
    vec![set_to(clock, Rational::ZERO), set_to(flag, i64::from(has_last_instant).into())]
}
