//! `sup delay` and `inf delay`: the longest and the shortest stretch from one set to another.
//!
//! The formula clock is compared with 0 where the stretch ends, and a backward search finds how far from 0 it can be
//! where one begins. Any reachable point may be a beginning. But the forward search does not know `elapsed`, so if a
//! condition reads it, a second backward search leads from the beginnings to the start, with the length in the gauge.

use std::rc::Rc;

use ita_math::{Bound, Comparison, Linear, Rational};
use ita_model::{Extreme, Formula};

use super::backward::{Goal, Mode, Reaching};
use super::best_gain::{Gain, Problem, Source, Start};
use super::cell_graph::{CellGraph, Crossing};
use super::formulas::Evaluator;
use super::layout::non_negative;
use super::measures::substituted;
use super::timed::{arrival, inside};
use crate::Stop;
use crate::symbolic::fragment::{Move, PathFragment};
use crate::symbolic::optimum::Optimum;
use crate::symbolic::reads::reads_elapsed;
use crate::witness::NoWitness;
use crate::witness::trail::{Measured, Trail, legs};

/// The cells are cut by `to` alone.
fn has_arrived(graph: &CellGraph, vertex: usize) -> bool {
    graph.cells[vertex].letter[0]
}

impl Evaluator<'_> {
    pub(super) fn delay(&mut self, extreme: Extreme, from: &Formula, to: &Formula) -> Result<Measured, Stop> {
        let logic = self.logic;
        debug_assert!(logic.reached.is_exact());
        let problem = self.stretches(extreme, from, to)?;
        if [from, to].iter().any(|formula| reads_elapsed(logic.semantics.model, formula)) {
            return self.delay_with_elapsed(problem);
        }
        let at_once = problem.sources.iter().find(|source| has_arrived(&problem.graph, source.vertex));
        let at_once = at_once.map(|source| (problem.graph.cells[source.vertex].clone(), source.clone()));
        let (measured, _) = self.best(problem)?;
        // A stretch that begins where `to` holds has no length, and no search finds it.
        let Some((cell, source)) = at_once.filter(|_| measured.optimum == Optimum::None) else { return Ok(measured) };
        let mut trail = Trail::within(self.budget.for_run());
        let test = PathFragment::test([cell.piece.constraints(), source.points.constraints()].concat());
        let route = logic.route(cell.node, &source.reached).ok_or(NoWitness::NotFound);
        let trail = route.and_then(|route| trail.follow(&legs(route.into_iter().chain([test]))).map(|()| trail));
        Ok(Measured {
            optimum: Optimum::Bound(Bound { value: Rational::ZERO, attained: true }),
            trail: Some(trail),
            shown: Rational::ZERO,
            stopped: measured.stopped.map(|(stop, _)| (stop, Optimum::Unbounded)),
        })
    }

    fn stretches(&mut self, extreme: Extreme, from: &Formula, to: &Formula) -> Result<Problem, Stop> {
        let (starts, graph, nothing_more) = (self.counted(from)?, self.cells(&[to])?, Rc::new(Formula::TRUE));
        let mut sources = Vec::new();
        for (vertex, cell) in graph.cells.iter().enumerate() {
            for points in &starts[cell.node] {
                let reached = self.logic.common(&cell.care, std::slice::from_ref(points));
                sources.extend(reached.into_iter().map(|reached| Source { vertex, points: points.clone(), reached }));
            }
        }
        let has_arrived = |vertex: usize| has_arrived(&graph, vertex);
        let mut onward = graph.clone();
        onward.links.retain(|link| !has_arrived(link.from));
        let matters =
            CellGraph::new(onward.cells, onward.links).reached_from(sources.iter().map(|source| source.vertex));
        let (mut goals, mode);
        if extreme == Extreme::Sup {
            let enough = self.formula_clock(Comparison::GreaterEqual, &Linear::ZERO);
            (goals, mode) = (inside(&graph, &enough, &nothing_more, |letter| !letter[0]), Mode::Longest);
            let ends = graph
                .links
                .iter()
                .filter(|link| !has_arrived(link.from) && has_arrived(link.to) && link.crossing != Crossing::Open);
            // Goals that end in `to` come first: where they serve as well, the run shows the arrival.
            goals.splice(0..0, ends.map(|link| arrival(&graph, link, &enough, &nothing_more)));
        } else {
            let soon = self.formula_clock(Comparison::LessEqual, &Linear::ZERO);
            (goals, mode) = (inside(&graph, &soon, &nothing_more, |letter| letter[0]), Mode::Sets);
        }
        goals.retain(|goal| matters[goal.0.vertex]);
        let goals: Vec<Goal> = self.continuable(goals)?.into_iter().map(|goal| goal.0).collect();
        let graph = graph.through(|vertex| matters[vertex] && (extreme == Extreme::Inf || !has_arrived(vertex)));
        let gain = Gain::new(self.logic.layout.formula_clock(), Optimum::sign(extreme));
        let (floor, lead) = (Vec::new(), Some(Rational::ZERO));
        Ok(Problem { graph, mode, floor, goals, sources, gain, start: Start::Delay, lead })
    }

    fn delay_with_elapsed(&self, problem: Problem) -> Result<Measured, Stop> {
        let (logic, Problem { graph, mode, floor, goals, mut sources, gain, .. }) = (self.logic, problem);
        let (time, gauge) = (logic.layout.formula_clock(), logic.layout.gauge());
        let mut stretches = Reaching::new(logic, graph, mode, floor);
        stretches.solve(goals, self.budget)?;

        let domain = logic.semantics.model.elapsed_clock().map(non_negative).into_iter().collect();
        let before = logic.cell_graph(&[], &domain, None, self.budget)?;
        let (mut endings, mut beginnings) = (Vec::new(), Vec::new());
        sources.dedup_by(|one, other| one.vertex == other.vertex && one.points == other.points);
        for Source { vertex, points, .. } in &sources {
            let cell = &stretches.graph.cells[*vertex];
            let Ok(whole) = before.cells.binary_search_by_key(&cell.node, |cell| cell.node) else { continue };
            // A longest stretch that begins where `to` holds has no length.
            let is_over = mode == Mode::Longest && has_arrived(&stretches.graph, *vertex);
            let at_once = is_over.then(|| logic.algebra.restrict(&cell.piece, &[non_negative(time)])).flatten();
            let zones = at_once.iter().chain(stretches.zones(*vertex));
            for zone in zones.filter_map(|zone| logic.algebra.intersection(zone, points)) {
                endings.push((whole, substituted(&zone.constraints(), &[(time, Linear::variable(gauge))])));
                beginnings.push((!is_over).then_some(*vertex));
            }
        }
        let (mut measured, ending) = self.best_gauge(&before, endings, &gain.scale)?;
        let go_on = |mut trail: Trail| {
            trail.notes.push(format!("The delay counts from time {}.", trail.time()));
            if let Some(vertex) = beginnings[ending.ok_or(NoWitness::NotFound)?] {
                trail.follow(&legs([PathFragment::new(vec![Move::Assign(vec![(time, Linear::variable(gauge))])])]))?;
                trail.follow(&stretches.way(vertex, &trail.point).ok_or(NoWitness::NotFound)??.legs)?;
            }
            Ok(trail)
        };
        measured.trail = measured.trail.map(|trail| trail.and_then(go_on));
        Ok(measured)
    }
}
