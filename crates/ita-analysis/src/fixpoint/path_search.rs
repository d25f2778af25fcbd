//! One way in which an `E` formula can hold: a backward search, with what to do on reaching each of its goals.

use std::rc::Rc;

use ita_math::{Bound, Rational};
use ita_model::{Conjunction, Formula};

use super::backward::{Goal, Mode, News, Reaching};
use super::cell_graph::CellGraph;
use super::fair::FairCore;
use super::logic::Logic;
use super::sets::StateSet;
use crate::symbolic::algebra::Zone;
use crate::symbolic::fragment::Direction::Backward;
use crate::symbolic::fragment::{Move, PathFragment};
use crate::symbolic::graph::INITIAL;
use crate::symbolic::optimum::Optimum;
use crate::witness::NoWitness;
use crate::witness::trail::{Leg, Trail, legs};
use crate::{Budget, Stop};

/// Where a formula's truth is needed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Scope {
    /// In the initial configuration only, so a search may stop once it gets there.
    Start,
    Everywhere,
}

#[derive(Clone)]
pub enum End {
    /// The run is in this node, where the state formula holds.
    Then(usize, Rc<Formula>),
    Deadlock,
    /// The run is in this vertex of the core.
    Loop(Rc<FairCore>, usize),
    /// The legs close a Zeno run, and the sentence describes it.
    Closing(Rc<(Vec<Leg>, String)>),
}

pub struct PathSearch<'a> {
    logic: &'a Logic<'a>,
    /// Sets the observers where the formula is evaluated.
    prelude: PathFragment,
    pub reaching: Reaching<'a>,
    /// By vertex, whether a run may begin there.
    is_start: Vec<bool>,
    /// By goal.
    ends: Vec<End>,
}

impl<'a> PathSearch<'a> {
    pub fn new(
        logic: &'a Logic<'a>,
        prelude: Vec<Move>,
        graph: CellGraph,
        is_start: Vec<bool>,
        mode: Mode,
        floor: Conjunction,
    ) -> Self {
        Self {
            logic,
            prelude: PathFragment::new(prelude),
            reaching: Reaching::new(logic, graph, mode, floor),
            is_start,
            ends: Vec::new(),
        }
    }

    /// Returns whether the search has stopped early, because nothing more is needed.
    pub fn add_goals(&mut self, goals: Vec<(Goal, End)>, scope: Scope, budget: &Budget) -> Result<bool, Stop> {
        let (goals, ends): (Vec<Goal>, Vec<End>) = goals.into_iter().unzip();
        self.ends.extend(ends);
        let first: Vec<usize> = self.starts(INITIAL).filter(|_| scope == Scope::Start).collect();
        let (algebra, prelude) = (self.logic.algebra, &self.prelude);
        let holds_at_start = |zone: &Zone| {
            algebra.image(zone, prelude, &algebra.nothing, Backward).is_some_and(|zone| zone.contains(&[]))
        };
        let in_time = Optimum::Bound(Bound { value: Rational::ZERO, attained: true });
        if scope == Scope::Start {
            let origin = self.logic.origin();
            self.reaching.aim_at(first.iter().map(|vertex| (*vertex, &origin)), Optimum::Unbounded, budget)?;
        } else if self.logic.is_pure {
            // Every zone that may be in time is needed, so the estimate only serves to drop the others.
            let cells = self.reaching.graph.cells.clone();
            let everywhere =
                cells.iter().enumerate().flat_map(|(vertex, cell)| cell.care.iter().map(move |zone| (vertex, zone)));
            self.reaching.aim_at(everywhere, in_time.clone(), budget)?;
        }

        let enough = |news: News| match news {
            News::Zone(vertex, zone) => first.contains(&vertex) && holds_at_start(zone),
            News::Heuristic(heuristic) => *heuristic < in_time,
        };
        self.reaching.solve_until(goals, enough, budget)
    }

    fn starts(&self, node: usize) -> impl Iterator<Item = usize> {
        let graph = &self.reaching.graph;
        graph.vertices().filter(move |vertex| self.is_start[*vertex] && graph.cells[*vertex].node == node)
    }

    pub fn set(&self, scope: Scope, budget: &Budget) -> Result<StateSet, Stop> {
        let (logic, graph, prelude) = (self.logic, &self.reaching.graph, &self.prelude);
        let mut found = vec![Vec::new(); logic.phases.len()];
        for vertex in graph.vertices().filter(|vertex| self.is_start[*vertex]) {
            let node = graph.cells[vertex].node;
            found[node].extend(self.reaching.zones(vertex).filter(|_| scope == Scope::Everywhere || node == INITIAL));
        }
        let before = |zone: &&Zone| {
            if prelude.is_empty() {
                Some((*zone).clone())
            } else {
                logic.algebra.image(zone, prelude, &logic.algebra.nothing, Backward)
            }
        };
        logic.for_phases(budget, |node, phase| logic.tidy(phase, found[node].iter().filter_map(before), budget))
    }

    /// Extends a trail in `node` from whose point the search works. Returns what is left to show, and in which node.
    pub fn carry_out(
        &self,
        node: usize,
        trail: &mut Trail,
        budget: &Budget,
    ) -> Result<Option<(usize, Rc<Formula>)>, NoWitness> {
        let (vertex, begun) = self.begin(node, trail)?;
        *trail = begun;
        let way = self.reaching.way(vertex, &trail.point).ok_or(NoWitness::NotFound)??;
        let end = &self.ends[way.goal];
        let closing = if let End::Closing(closing) = end { &closing.0[..] } else { &[] };
        trail.follow(&[&way.legs[..], closing].concat())?;
        match end {
            End::Then(node, formula) => return Ok(Some((*node, formula.clone()))),
            End::Deadlock => {
                trail.wait_out(self.logic.semantics);
                trail.ends_in_deadlock = true;
            }
            End::Loop(core, vertex) => self.logic.close_loop(core, *vertex, trail, budget)?,
            End::Closing(closing) => {
                trail.notes.push(closing.1.clone());
                trail.may_be_zeno = true;
            }
        }
        Ok(None)
    }

    /// A vertex to start in, and the trail with the observers set for it.
    fn begin(&self, node: usize, trail: &Trail) -> Result<(usize, Trail), NoWitness> {
        let zones = self.starts(node).flat_map(|vertex| self.reaching.zones(vertex).map(move |zone| (vertex, zone)));
        for (vertex, zone) in zones {
            let mut begun = trail.clone();
            match begun.follow(&legs([self.prelude.then([Move::Test(zone.constraints())])])) {
                Ok(()) => return Ok((vertex, begun)),
                Err(failure) => failure.unless_stopped()?,
            }
        }
        Err(NoWitness::NotFound)
    }
}

pub fn set_to(variable: usize, value: Rational) -> Move {
    Move::Assign(vec![(variable, value.into())])
}
