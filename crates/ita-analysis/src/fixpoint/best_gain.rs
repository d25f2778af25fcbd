//! The best value that a variable can have in some sources so that a goal is reached, and a run that has it.

use ita_math::{Bound, Constraint, Linear, Rational};
use ita_model::{Conjunction, ModelClass};

use super::backward::{Goal, Mode, News, Reaching};
use super::cell_graph::CellGraph;
use super::formulas::Evaluator;
use super::length_limit::{LimitedSearch, Outcome};
use crate::Stop;
use crate::symbolic::algebra::{Algebra, Form, Zone};
use crate::symbolic::fragment::{Move, PathFragment};
use crate::symbolic::optimum::Optimum;
use crate::witness::NoWitness;
use crate::witness::trail::{Measured, Trail, legs};

/// On a timed automaton, the search for a longest run takes turns with one up to a length, with so many zones each.
const ZONES_PER_TURN: usize = 1024;
const ZONES_PER_LIMITED_TURN: usize = 128;

/// Where a measured stretch may begin.
#[derive(Clone)]
pub struct Source {
    pub vertex: usize,
    /// The points that count, and those of them that are known to be reachable.
    pub points: Zone,
    pub reached: Zone,
}

/// `scale · (head start - variable)` in a source.
pub struct Gain {
    variable: usize,
    pub scale: Rational,
    /// A clock, and the largest value that it has in a source.
    head_start: Option<(usize, Rational)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Origin,
    /// In any reachable point of the sources.
    Midway,
    /// The same, and the witness says when.
    Delay,
}

pub struct Problem {
    pub graph: CellGraph,
    pub mode: Mode,
    pub floor: Conjunction,
    pub goals: Vec<Goal>,
    pub sources: Vec<Source>,
    pub gain: Gain,
    pub start: Start,
    /// How far below 0 the formula clock can be at the end of a goal, if that is known.
    pub lead: Option<Rational>,
}

/// The best that the zones so far give.
struct Record<'p> {
    algebra: &'p Algebra,
    by_vertex: Vec<Vec<&'p Source>>,
    gain: Form,
    optimum: Optimum,
    /// With the zone of the search, and its reachable points in the source.
    best: Option<(&'p Source, Zone, Zone)>,
}

impl Gain {
    pub fn new(variable: usize, scale: Rational) -> Self {
        Self { variable, scale, head_start: None }
    }

    pub fn with_head_start(self, clock: usize, largest: Rational) -> Self {
        Self { head_start: Some((clock, largest)), ..self }
    }

    fn form(&self) -> Linear {
        let head_start = self.head_start.iter().map(|(clock, _)| (*clock, self.scale.clone()));
        Linear::new(head_start.chain([(self.variable, -&self.scale)]), Rational::ZERO)
    }

    /// The most that can be gained if the formula clock begins no further below 0 than `estimate`.
    fn at_most(&self, estimate: &Optimum) -> Optimum {
        let Optimum::Bound(Bound { value, attained }) = estimate else { return estimate.clone() };
        let head_start = self.head_start.as_ref().map_or(Rational::ZERO, |known| known.1.clone());
        Optimum::Bound(Bound { value: &self.scale * &(value + &head_start), attained: *attained })
    }
}

impl<'p> Record<'p> {
    fn new(algebra: &'p Algebra, problem: &'p Problem) -> Self {
        let mut by_vertex = vec![Vec::new(); problem.graph.cells.len()];
        problem.sources.iter().for_each(|source| by_vertex[source.vertex].push(source));
        Self { algebra, by_vertex, gain: Form::new(problem.gain.form()), optimum: Optimum::None, best: None }
    }

    fn look(&mut self, vertex: usize, zone: &Zone) {
        for &source in &self.by_vertex[vertex] {
            if let Some(common) = self.algebra.intersection(&source.reached, zone)
                && self.optimum.improve(self.algebra.supremum(&common, &self.gain))
            {
                self.best = Some((source, zone.clone(), common));
            }
        }
    }

    /// Forgets the zones so far for those of another search.
    fn look_only_at(&mut self, reaching: &Reaching) {
        (self.optimum, self.best) = (Optimum::None, None);
        for vertex in reaching.graph.vertices() {
            reaching.zones(vertex).for_each(|zone| self.look(vertex, zone));
        }
    }
}

impl<'a> Evaluator<'a> {
    /// With a run that has the gain or comes close, and the goal that it ends in.
    pub(super) fn best(&self, problem: Problem) -> Result<(Measured, Option<usize>), Stop> {
        let (logic, budget, problem) = (self.logic, self.budget, &problem);
        let mut reaching = Reaching::new(logic, problem.graph.clone(), problem.mode, problem.floor.clone());
        let sources = || problem.sources.iter().map(|source| (source.vertex, &source.reached));
        if problem.gain.variable == logic.layout.formula_clock() {
            reaching.aim_at(sources(), Optimum::Unbounded, budget)?;
        }
        let needs_limit = problem.mode == Mode::Longest && logic.semantics.model.class() == ModelClass::Ta;
        let lead = problem.lead.as_ref().filter(|_| needs_limit);
        let mut limited =
            lead.map(|lead| LimitedSearch::new(logic, &problem.graph, &problem.goals, sources().collect(), lead));
        let (mut record, mut estimate) = (Record::new(logic.algebra, problem), Optimum::Unbounded);
        let (mut goals, mut is_unbounded) = (problem.goals.clone(), false);
        let mut search = || loop {
            let (mut zones, mut is_paused) = (0, false);
            let enough = |news: News| match news {
                News::Zone(vertex, zone) => {
                    zones += 1;
                    record.look(vertex, zone);
                    record.optimum == Optimum::Unbounded
                }
                News::Heuristic(heuristic) => {
                    estimate = problem.gain.at_most(heuristic);
                    is_paused = limited.is_some() && zones >= ZONES_PER_TURN && estimate > record.optimum;
                    is_paused || estimate <= record.optimum
                }
            };
            reaching.solve_until(std::mem::take(&mut goals), enough, budget)?;
            let Some(limited) = limited.as_mut().filter(|_| is_paused) else { return Ok(()) };
            reaching = match limited.advance(ZONES_PER_LIMITED_TURN, budget)? {
                None => continue,
                Some(Outcome::Bounded(all)) => *all,
                Some(Outcome::Unbounded) => {
                    is_unbounded = true;
                    let sample = Optimum::sample(&self.thresholds).checked_div(&problem.gain.scale).unwrap_or_default();
                    let Some(far) = limited.as_far_as(&sample, budget) else { return Ok(()) };
                    far
                }
            };
            record.look_only_at(&reaching);
            return Ok(());
        };
        let stopped = search().err().map(|stop: Stop| (stop, estimate.max(record.optimum.clone())));
        let optimum = if is_unbounded { Optimum::Unbounded } else { record.optimum.clone() };
        let (mut shown, mut goal) = (Rational::ZERO, None);
        let trail = record.best.map(|(source, zone, common)| {
            let possible = common.range(&record.gain);
            if is_unbounded && !possible.contains(&Optimum::sample(&self.thresholds)) {
                return Err(NoWitness::TooLong);
            }
            shown = optimum.to_show(&possible, &self.thresholds);
            let exactly = Constraint::zero(&*record.gain - &shown.clone().into());
            let (variable, mut trail) = (problem.gain.variable, Trail::within(budget.for_run()));
            if problem.start == Start::Origin {
                let model = logic.semantics.model;
                if !model.parameters.is_empty() {
                    let best = common.meet([&exactly]).ok_or(NoWitness::NotFound)?;
                    let values = best.forget(best.variables().into_iter().filter(|it| !model.is_parameter(*it)));
                    trail.follow(&legs([PathFragment::choice_of_values(model, values.constraints())]))?;
                }
                trail.follow(&legs([PathFragment::new(vec![Move::Choose(variable), Move::test(exactly)])]))?;
            } else {
                let points = logic.algebra.zone(common.meet([&exactly]).ok_or(NoWitness::NotFound)?.forget([variable]));
                trail = self.run_to_stretch(&mut reaching, source, (&zone, points), (variable, exactly))?;
            }
            if problem.start == Start::Delay {
                trail.notes.push(format!("The delay counts from time {}.", trail.time()));
            }
            let way = reaching.way(source.vertex, &trail.point).ok_or(NoWitness::NotFound)??;
            goal = Some(way.goal);
            trail.follow(&way.legs).map(|()| trail)
        });
        Ok((Measured { optimum, trail, shown, stopped }, goal))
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
            let mut trail = Trail::within(self.budget.for_run());
            trail
                .follow(&legs(logic.route(node, aim).ok_or(NoWitness::NotFound)?.into_iter().chain([start])))
                .map(|()| trail)
        };
        run_into(&points, zone).or_else(|failure| {
            failure.unless_stopped()?;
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
