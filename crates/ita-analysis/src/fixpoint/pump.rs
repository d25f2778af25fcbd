//! When a cycle can make a run as long as one likes.
//!
//! Let `R(v, w, t)` say that one turn can lead from `v` to `w` in time `t`; it is convex. Suppose that it holds, and that
//! the closure of `R` has turns from `v` to `v` and from `w` to `w`, one of which takes time. The triangle between the
//! three lies in `R`, so the way from `v` to `w` can be cut into any number of turns, and their times do not shrink to
//! nothing. With `v = w` this is a turn that repeats as it is.
//!
//! For instance, let each turn spend 1 on level 2 and add any positive amount to `x1`, which must stay below 1. No turn
//! repeats as it is, but in the closure one does. So from `x1 == 0` to `x1 == 1/2` there is room for a million turns.
//! Section 5 of Bérard, Haddad and Sassolas (2012) replaces such a cycle by one delay, which loses the time on level 2.

use std::collections::BTreeSet;

use ita_math::{Constraint, Linear, Polyhedron, Relation};

use super::layout::equal;
use super::logic::Logic;
use crate::symbolic::fragment::Direction::Backward;
use crate::symbolic::fragment::{Move, PathFragment};
use crate::witness::turns::Pump;

/// The variables that a move reads.
pub fn reads(next: &Move) -> Vec<usize> {
    let variables = |form: &Linear| form.terms().iter().map(|term| term.0).collect::<Vec<_>>();
    match next {
        Move::Test(tests) => tests.iter().flat_map(|test| variables(&test.form)).collect(),
        Move::Assign(updates) => updates.iter().flat_map(|update| variables(&update.1)).collect(),
        _ => Vec::new(),
    }
}

/// The variables that the moves read before they assign them. No other has to come back to its value, and a search
/// that has forgotten it could not find a run in which it does.
fn live(moves: &[Move]) -> BTreeSet<usize> {
    let mut live = BTreeSet::new();
    for next in moves.iter().rev() {
        if let Move::Assign(updates) = next {
            live.retain(|variable| updates.iter().all(|update| update.0 != *variable));
        }
        live.extend(reads(next));
    }
    live
}

/// Whether the constraint still holds after the variable has grown.
pub fn is_helped_by(constraint: &Constraint, variable: usize) -> bool {
    let slope = constraint.form.coefficient(variable);
    slope.is_zero() || (slope.is_positive() && constraint.relation != Relation::Zero)
}

/// The tests of a clock, and the moves without them; `None` unless each is a lower bound on that clock alone.
fn lower_bounds(moves: &[Move], clock: usize) -> Option<(Vec<Constraint>, PathFragment)> {
    let (mut bounds, mut rest) = (Vec::new(), moves.to_vec());
    for next in &mut rest {
        if let Move::Test(tests) = next {
            bounds.extend(tests.extract_if(.., |test| !test.form.coefficient(clock).is_zero()));
        }
    }
    let is_lower_bound = |test: &Constraint| test.form.terms().len() == 1 && is_helped_by(test, clock);
    bounds.iter().all(is_lower_bound).then(|| (bounds, PathFragment::new(rest)))
}

impl Logic<'_> {
    /// The variables of a zone that a cycle before it must not push further and further. `elapsed` is none of them if
    /// more of it is always better.
    pub(super) fn must_return(&self, zone: &Polyhedron) -> Vec<usize> {
        let helps = |clock: &usize| zone.constraints().iter().all(|row| is_helped_by(row, *clock));
        let (elapsed, mut variables) = (self.semantics.model.elapsed_clock(), zone.variables());
        variables.retain(|variable| Some(*variable) != elapsed || !helps(variable));
        variables
    }

    /// `later` are the variables that matter after the cycle.
    pub(super) fn pump(&self, cycle: &PathFragment, later: &[usize]) -> Option<Pump> {
        let elapsed = self.semantics.model.elapsed_clock().filter(|clock| !later.contains(clock));
        let Some((clock, (bounds, rest))) = elapsed.and_then(|clock| Some((clock, lower_bounds(cycle, clock)?))) else {
            return self.returning_pump(cycle, later);
        };
        // Lower bounds on `elapsed` that hold at the start hold on every turn, and it grows with the formula clock.
        let pump = self.returning_pump(&rest, later)?;
        let relation = PathFragment::new(vec![Move::Test(bounds), Move::Choose(clock)]).then(pump.relation.to_vec());
        Some(Pump { cycle: cycle.to_vec(), relation, ..pump })
    }

    fn returning_pump(&self, cycle: &PathFragment, later: &[usize]) -> Option<Pump> {
        let (layout, time) = (self.layout, self.layout.formula_clock());
        let mut relevant = live(cycle);
        relevant.extend(later);
        let relevant: Vec<usize> = relevant.into_iter().filter(|variable| *variable != time).collect();
        let same: Vec<Constraint> = relevant.iter().map(|variable| equal(*variable, layout.ghost(*variable))).collect();
        // The formula clock ends at 0, so it starts at minus the turn's time.
        let turn = Polyhedron::new(same.iter().chain([&Constraint::zero(Linear::variable(time))]))?
            .apply(&[cycle.transfer(Backward)])?;
        let mut conditions = turn.constraints();
        for (end, at_start) in [(0, true), (1, false)] {
            let rename = |variable: usize| match variable {
                _ if variable == time => Some(layout.scratch(end)),
                _ if at_start => variable.checked_sub(layout.ghost(0)),
                _ => (variable < layout.ghost(0)).then(|| layout.ghost(variable)),
            };
            conditions.extend(
                turn.closure().iter().map(|row| row.map(|form| form.substitute(|v| rename(v).map(Linear::variable)))),
            );
        }
        conditions.push(Constraint::positive(
            -&(&Linear::variable(layout.scratch(0)) + &Linear::variable(layout.scratch(1))),
        ));
        let pairs = Polyhedron::new(&conditions)?.forget([time, layout.scratch(0), layout.scratch(1)]);

        let ghosts = || relevant.iter().map(|variable| Move::Choose(layout.ghost(*variable)));
        let mut relation: Vec<Move> = ghosts().chain([Move::Test(pairs.constraints()), Move::Choose(time)]).collect();
        relation
            .extend(relevant.iter().map(|variable| Move::Choose(*variable)).chain([Move::Test(same)]).chain(ghosts()));
        Some(Pump { cycle: cycle.to_vec(), relation: PathFragment::new(relation), relevant, formula_clock: time })
    }
}
