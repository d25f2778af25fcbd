//! Measures that need the time along a run, by a backward search with the sought value in a variable.
//!
//! To find the greatest `elapsed`, let the formula clock start at minus the value, and ask that it be at least 0 in the
//! goal. The zones that arrive at the start then say, by one linear program each, how low it may begin.
//!
//! If the goal lasts from time 2 to time 7, the zone at the start is `t >= -7` for the formula clock `t`. So the `sup`
//! is 7, and it is attained because that bound is not strict.

use std::rc::Rc;

use ita_math::{Bound, Comparison, Constraint, Linear, Rational};
use ita_model::{ClockForm, Extreme, Formula, Measure};

use super::backward::{Goal, Mode, News, Reaching};
use super::cell_graph::{CellGraph, Crossing};
use super::formulas::Evaluator;
use super::sets::undefined;
use super::timed::{arrival, inside};
use crate::Stop;
use crate::symbolic::algebra::{Form, Zone};
use crate::symbolic::fragment::{Move, PathFragment};
use crate::symbolic::graph::INITIAL;
use crate::symbolic::optimum::Optimum;
use crate::symbolic::reads::{is_wall_clock, reads_elapsed};
use crate::witness::NoWitness;
use crate::witness::trail::{Measured, Trail, legs};

/// Where a measured stretch may begin.
struct Source {
    vertex: usize,
    /// The points that count, and those of them that are known to be reachable.
    points: Zone,
    reached: Zone,
}

impl<'a> Evaluator<'a> {
    pub fn measure(&mut self, extreme: Extreme, measure: &Measure) -> Result<Measured, Stop> {
        match measure {
            Measure::Value { of, when } => self.value(extreme, of, &when.existential()),
            Measure::Delay { from, to } => self.delay(extreme, &from.existential(), &to.existential()),
            Measure::Timing(_) => Err(Stop::Unsupported("a measure with `of` needs the generated automata".into())),
        }
    }

    fn value(&mut self, extreme: Extreme, of: &ClockForm, when: &Formula) -> Result<Measured, Stop> {
        let (logic, model) = (self.logic, self.logic.semantics.model);
        let mut speed = Rational::ZERO;
        for (_, coefficient) in of.terms.iter().filter(|term| is_wall_clock(model, term.0)) {
            speed += coefficient
                .as_const()
                .ok_or_else(|| Stop::Unsupported("the factor of `elapsed` must be a constant".into()))?;
        }
        // The goal is `sign · of >= gain`, where the gain is `-scale · variable` at the start.
        let sign = Optimum::sign(extreme);
        let (variable, scale) = if speed.is_zero() {
            (logic.layout.gauge(), Rational::ONE)
        } else {
            (logic.layout.formula_clock(), &speed * &sign)
        };
        let domain = self.elapsed_domain(when);
        let (set, graph) = (self.set(when)?, logic.cell_graph(&[], &domain, None, self.budget)?);
        let (mut goals, mut lasts) = (Vec::new(), hashbrown::HashMap::new());
        for (vertex, cell) in graph.cells.iter().enumerate().filter(|(_, cell)| !set[cell.node].is_empty()) {
            let form = logic.semantics.linear(of, logic.location(cell.node)).map_err(|fault| undefined(&fault))?;
            let rest = form.substitute(|clock| is_wall_clock(model, clock).then_some(Linear::ZERO)).scaled(&sign);
            let enough = Constraint::non_negative(&rest + &Linear::variable(variable).scaled(&scale));
            for zone in &set[cell.node] {
                let last = lasts
                    .entry((zone, enough.clone()))
                    .or_insert_with(|| PathFragment::test([zone.constraints(), vec![enough.clone()]].concat()));
                goals.push(Goal { vertex, last: last.clone() });
            }
        }
        let origin = logic.origin();
        let sources = graph.vertices().filter(|vertex| graph.cells[*vertex].node == INITIAL);
        let sources =
            sources.map(|vertex| Source { vertex, points: origin.clone(), reached: origin.clone() }).collect();
        let mode = if !speed.is_zero() && scale.is_positive() { Mode::Longest } else { Mode::Sets };
        self.best(Reaching::new(logic, graph, mode, Vec::new()), goals, sources, (variable, -scale), false)
    }

    fn delay(&mut self, extreme: Extreme, from: &Formula, to: &Formula) -> Result<Measured, Stop> {
        let logic = self.logic;
        if [from, to].iter().any(|formula| reads_elapsed(logic.semantics.model, formula)) {
            return Err(Stop::Unsupported("`elapsed` cannot be used in the conditions of a `delay`".into()));
        }
        debug_assert!(logic.reached.is_exact());
        let (starts, graph, nothing_more) = (self.set(from)?, self.cells(&[to])?, Rc::new(Formula::TRUE));
        let mut sources = Vec::new();
        for (vertex, cell) in graph.cells.iter().enumerate() {
            for points in &starts[cell.node] {
                let reached = logic.common(&cell.care, std::slice::from_ref(points));
                sources.extend(reached.into_iter().map(|reached| Source { vertex, points: points.clone(), reached }));
            }
        }
        let has_arrived = |vertex: usize| graph.cells[vertex].letter[0];
        let mut onward = graph.clone();
        onward.links.retain(|link| !has_arrived(link.from));
        let matters =
            CellGraph::new(onward.cells, onward.links).reached_from(sources.iter().map(|source| source.vertex));
        let (mut goals, mode);
        if extreme == Extreme::Sup {
            let enough = self.formula_clock(Comparison::GreaterEqual, &Rational::ZERO);
            (goals, mode) = (inside(&graph, &enough, &nothing_more, |letter| !letter[0]), Mode::Longest);
            let ends = graph
                .links
                .iter()
                .filter(|link| !has_arrived(link.from) && has_arrived(link.to) && link.crossing != Crossing::Open);
            // Goals that end in `to` come first: where they serve as well, the run shows the arrival.
            goals.splice(0..0, ends.map(|link| arrival(&graph, link, &enough, &nothing_more)));
        } else {
            let soon = self.formula_clock(Comparison::LessEqual, &Rational::ZERO);
            (goals, mode) = (inside(&graph, &soon, &nothing_more, |letter| letter[0]), Mode::Sets);
        }
        let allowed = |vertex: usize| matters[vertex] && (extreme == Extreme::Inf || !has_arrived(vertex));
        let reaching = Reaching::new(logic, graph.through(allowed), mode, Vec::new());
        let goals = goals.into_iter().map(|goal| goal.0).filter(|goal| matters[goal.vertex]).collect();
        let at_once = sources
            .iter()
            .find(|source| has_arrived(source.vertex))
            .map(|source| (graph.cells[source.vertex].clone(), source.reached.clone(), source.points.clone()));
        let measured =
            self.best(reaching, goals, sources, (logic.layout.formula_clock(), -Optimum::sign(extreme)), true)?;
        // A stretch that begins where `to` holds has no length, and no search finds it.
        Ok(match (measured.optimum.clone(), at_once) {
            (Optimum::None, Some((cell, reached, points))) => {
                let mut trail = Trail::default();
                let test = PathFragment::test([cell.piece.constraints(), points.constraints()].concat());
                let route = logic.route(cell.node, &reached).ok_or(NoWitness::NotFound);
                let trail =
                    route.and_then(|route| trail.follow(&legs(route.into_iter().chain([test]))).map(|()| trail));
                Measured {
                    optimum: Optimum::Bound(Bound { value: Rational::ZERO, attained: true }),
                    trail: Some(trail),
                    shown: Rational::ZERO,
                    stopped: measured.stopped.map(|(stop, _)| (stop, Optimum::Unbounded)),
                }
            }
            _ => measured,
        })
    }

    /// The greatest gain `factor · variable` over the sources, and a run that has it or comes close.
    fn best(
        &self,
        mut reaching: Reaching,
        goals: Vec<Goal>,
        sources: Vec<Source>,
        (variable, factor): (usize, Rational),
        is_delay: bool,
    ) -> Result<Measured, Stop> {
        let algebra = self.logic.algebra;
        // In units of the formula clock, which are those of the estimate.
        let (unit, gain) = (factor.abs(), Linear::variable(variable).scaled(&factor));
        let ticks = Form::new(gain.scaled(&Rational::ONE.checked_div(&unit).unwrap_or_default()));
        let mut by_vertex = vec![Vec::new(); reaching.graph.cells.len()];
        sources.iter().for_each(|source| by_vertex[source.vertex].push(source));
        let (mut most, mut best, mut estimate) = (Optimum::None, None, Optimum::Unbounded);
        reaching.aim_at(
            sources.iter().map(|source| (source.vertex, &source.reached)),
            Optimum::Unbounded,
            self.budget,
        )?;
        let enough = |news: News| match news {
            News::Zone(vertex, zone) => {
                for source in &by_vertex[vertex] {
                    let common = algebra.intersection(&source.reached, zone);
                    if let Some(common) = common.filter(|common| most.improve(algebra.supremum(common, &ticks))) {
                        best = Some((*source, zone.clone(), common));
                    }
                }
                most == Optimum::Unbounded
            }
            News::Heuristic(heuristic) => {
                estimate = heuristic.clone();
                estimate <= most
            }
        };
        let stop = reaching.solve_until(goals, enough, self.budget).err();
        let stopped = stop.map(|stop| match estimate.max(most) {
            Optimum::Bound(Bound { value, attained }) => {
                (stop, Optimum::Bound(Bound { value: value * unit, attained }))
            }
            _ => (stop, Optimum::Unbounded),
        });
        let optimum = best.as_ref().map_or(Optimum::None, |(.., common)| Optimum::of(common.supremum(&gain)));
        let mut shown = Rational::ZERO;
        let trail = best.map(|(source, zone, common)| {
            shown = optimum.to_show(&common.range(&gain), &self.thresholds);
            let exactly = Constraint::zero(&gain - &shown.clone().into());
            let mut trail = Trail::default();
            if is_delay {
                let points = algebra.zone(common.meet([&exactly]).ok_or(NoWitness::NotFound)?.forget([variable]));
                trail = self.run_to_stretch(&mut reaching, source, (&zone, points), (variable, exactly))?;
                trail.notes.push(format!("The delay counts from time {}.", trail.time()));
            } else {
                trail.follow(&legs([PathFragment::new(vec![Move::Choose(variable), Move::test(exactly)])]))?;
            }
            trail.follow(&reaching.way(source.vertex, &trail.point).ok_or(NoWitness::NotFound)??.legs)?;
            Ok(trail)
        });
        Ok(Measured { optimum, trail, shown, stopped })
    }

    /// A run to where the search has a way on, with the variable set to `exactly` its value. `points` are in `zone`.
    fn run_to_stretch(
        &self,
        reaching: &mut Reaching,
        source: &Source,
        (zone, points): (&Zone, Zone),
        (variable, exactly): (usize, Constraint),
    ) -> Result<Trail, NoWitness> {
        let (logic, node) = (self.logic, reaching.graph.cells[source.vertex].node);
        let run_into = |aim: &Zone, end: &Zone| {
            let tests = [source.points.constraints(), end.constraints(), vec![exactly.clone()]].concat();
            let start = PathFragment::new(vec![Move::Choose(variable), Move::Test(tests)]);
            let mut trail = Trail::default();
            trail
                .follow(&legs(logic.route(node, aim).ok_or(NoWitness::NotFound)?.into_iter().chain([start])))
                .map(|()| trail)
        };
        run_into(&points, zone).or_else(|_| {
            // A loop that pumps time can ask for the value of a clock beyond its clock bound, which no run need have.
            // A run to a point that behaves alike is as good, and the search comes to that point later.
            let alike = logic.reached.alike(logic.graph_node(node), points).ok_or(NoWitness::NotFound)?;
            let trail = run_into(&alike, &alike)?;
            let is_there = |zone: &Zone| zone.contains(&trail.point);
            if !reaching.zones(source.vertex).any(is_there) {
                let arrives =
                    |news: News| matches!(news, News::Zone(vertex, zone) if vertex == source.vertex && is_there(zone));
                reaching.solve_until(Vec::new(), arrives, self.budget)?;
            }
            Ok(trail)
        })
    }
}
