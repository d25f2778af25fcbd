//! Timed until, under `E` and negated under `E`.
//!
//! Each case becomes "reach a goal soon enough" or "reach it late enough". The goal compares the stopwatch with the
//! bound, and the backward search carries that comparison along. Its zones are closed towards less time in the first
//! case, where cycles only add what is known, and towards more in the second, where cycles that pump are accelerated.
//! On an ITA, therefore, the size of the bound plays no part.

use std::rc::Rc;

use ita_math::{Comparison, Constraint, Linear, Rational};
use ita_model::{Formula, TimeBound};

use super::backward::{Goal, Mode};
use super::formulas::{Evaluator, Way};
use super::non_negative;
use super::plan::{End, Plan, Scope, set_to};
use super::web::{Crossing, Link, Web};
use crate::Stop;
use crate::zones::passage::{Move, Passage};

fn is_upper(bound: &TimeBound) -> bool {
    matches!(bound.comparison, Comparison::Less | Comparison::LessEqual)
}

fn opposite(bound: &TimeBound) -> TimeBound {
    TimeBound { comparison: bound.comparison.negated(), limit: bound.limit.clone() }
}

/// A lower bound that every position meets is no bound.
pub fn is_trivial(bound: &TimeBound) -> bool {
    !is_upper(bound) && bound.comparison.accepts(Rational::ZERO.cmp(&bound.limit))
}

/// The ways in which `E !(hold U[bound] goal)` can hold.
pub fn violations(hold: &Formula, goal: &Formula, bound: &TimeBound) -> Vec<Way> {
    let never = Formula::exists(Formula::until(hold.clone(), goal.clone(), None).negated());
    if is_upper(bound) {
        let too_late = Formula::until(goal.clone().negated(), Formula::TRUE, Some(opposite(bound)));
        return vec![Way::Formula(Formula::exists(too_late)), Way::Formula(never)];
    }
    let early = opposite(bound);
    let broken = Formula::exists(Formula::eventually(hold.clone().negated(), Some(early.clone())));
    vec![Way::Formula(broken), Way::Doomed(never, early.clone()), Way::Stalls(early)]
}

impl<'a> Evaluator<'a> {
    pub(super) fn stopwatch(&self, comparison: Comparison, limit: &Rational) -> Move {
        Move::Test(Constraint::cases(
            &Linear::new([(self.logic.layout.stopwatch(), Rational::ONE)], -limit),
            comparison,
        ))
    }

    pub(super) fn cells(&mut self, formulas: &[&Formula]) -> Result<Web, Stop> {
        let sets = formulas.iter().map(|formula| self.set(formula)).collect::<Result<Vec<_>, _>>()?;
        let domain = formulas.iter().flat_map(|formula| self.elapsed_domain(formula)).collect();
        self.logic.web(&sets.iter().map(|set| &**set).collect::<Vec<_>>(), &domain, None, self.budget)
    }

    /// Searches from the goals along the links between `allowed` cells, with the stopwatch starting at 0.
    pub(super) fn timed_plan(
        &self,
        web: &Web,
        allowed: impl Fn(usize) -> bool,
        mode: Mode,
        goals: Vec<(Goal, End)>,
        scope: Scope,
    ) -> Result<Plan<'a>, Stop> {
        let time = self.logic.layout.stopwatch();
        // What is too late is of no use. With other clocks, the same goes for what is early enough already.
        let floor = (mode != Mode::Longest || !self.logic.is_pure).then(|| non_negative(time)).into_iter().collect();
        let mut plan = Plan::new(
            self.logic,
            vec![set_to(time, Rational::ZERO)],
            web.through(allowed),
            vec![true; web.cells.len()],
            mode,
            floor,
        );
        plan.add_goals(goals, scope, self.budget)?;
        Ok(plan)
    }

    /// `E (hold U[bound] goal)`.
    pub(super) fn timed_until(
        &mut self,
        hold: &Formula,
        goal: &Formula,
        bound: &TimeBound,
        scope: Scope,
    ) -> Result<Plan<'a>, Stop> {
        let in_time = self.stopwatch(bound.comparison, &bound.limit);
        if is_upper(bound) {
            let web = self.cells(&[hold, goal])?;
            let goals = inside(&web, &in_time, &Rc::new(goal.clone()), |letter| letter[1]);
            return self.timed_plan(&web, |vertex| web.cells[vertex].letter.contains(&true), Mode::Sets, goals, scope);
        }
        // `hold` must last until the time is up, and from then on the until has no bound.
        let rest = Rc::new(if *goal == Formula::TRUE {
            Formula::TRUE
        } else {
            Formula::exists(Formula::until(hold.clone(), goal.clone(), None))
        });
        let web = self.cells(&[hold, &rest])?;
        let mut goals = inside(&web, &in_time, &rest, |letter| letter[0] && letter[1]);
        let at_once = self.stopwatch(Comparison::GreaterEqual, &bound.limit);
        for link in
            web.links.iter().filter(|link| web.cells[link.from].letter[0] && web.cells[link.to].letter == [false, true])
        {
            goals.push(arrival(&web, link, if link.crossing == Crossing::Open { &at_once } else { &in_time }, &rest));
        }
        self.timed_plan(&web, |vertex| web.cells[vertex].letter[0], Mode::Longest, goals, scope)
    }

    /// A run on which `doom` holds by the first position that is not `early`.
    pub(super) fn doomed(&mut self, doom: &Formula, early: &TimeBound, scope: Scope) -> Result<Plan<'a>, Stop> {
        let (web, then) = (self.cells(&[doom])?, Rc::new(doom.clone()));
        let mut goals = inside(&web, &self.stopwatch(early.comparison, &early.limit), &then, |letter| letter[0]);
        let just_in_time = if early.comparison == Comparison::Less { Crossing::Closed } else { Crossing::Open };
        let by_then = self.stopwatch(Comparison::LessEqual, &early.limit);
        let entries = web.links.iter().filter(|link| link.crossing == just_in_time && web.cells[link.to].letter[0]);
        goals.extend(entries.map(|link| arrival(&web, link, &by_then, &then)));
        self.timed_plan(&web, |_| true, Mode::Sets, goals, scope)
    }
}

/// To be in a cell with such a letter when `test` holds.
pub fn inside(web: &Web, test: &Move, then: &Rc<Formula>, is_goal: impl Fn(&[bool]) -> bool) -> Vec<(Goal, End)> {
    let last = Passage::new(vec![test.clone()]);
    let goals = web.cells.iter().enumerate().filter(|(_, cell)| is_goal(&cell.letter));
    goals.map(|(vertex, cell)| (Goal { vertex, last: last.clone() }, End::Then(cell.node, then.clone()))).collect()
}

/// To take the link with `test` holding at the instant of the change.
pub fn arrival(web: &Web, link: &Link, test: &Move, then: &Rc<Formula>) -> (Goal, End) {
    let (arriving, test) = (Web::arriving(link, &web.cells[link.to].piece), Passage::new(vec![test.clone()]));
    let last = if link.crossing == Crossing::Open {
        Passage::concat([&test, &arriving])
    } else {
        Passage::concat([&arriving, &test])
    };
    (Goal { vertex: link.from, last }, End::Then(web.cells[link.to].node, then.clone()))
}
