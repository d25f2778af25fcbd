//! Temporal formulas and measures, by backward fixpoints over polyhedra.
//!
//! A state formula denotes a set: some zones for each reachable location. Only reachable points have to be right, so a
//! zone that misses them is dropped, and a set that covers them is the whole location. That keeps the sets few and
//! plain, and it is what makes the fixpoints end wherever a finite class graph exists, without building that graph.

mod backward;
mod fair;
mod formulas;
mod lasso;
mod measures;
mod narrowing;
mod outlook;
mod path;
mod plan;
mod pump;
mod rewrite;
mod sets;
mod state_clocks;
mod timed;
mod web;
mod zeno;

use ita_math::{Constraint, Linear, Polyhedron, Rational};
use ita_model::{ClockKind, Formula, Model, Query, Semantics};

pub use formulas::Evaluator;
pub use measures::is_wall_clock;
pub use rewrite::{is_known_to_end, reads_elapsed};
pub use sets::undefined;

use crate::zones::algebra::{Algebra, Zone};
use crate::zones::explorer::Reached;
use crate::zones::graph::Graph;
use crate::zones::memo::{Memo, Numbering};
use crate::zones::passage::{Flow, Passage};
use crate::zones::workers::Workers;
use crate::{Budget, Reductions, Stop};

/// The variables of zones beyond the model's clocks.
#[derive(Clone, Copy)]
pub struct Layout {
    clocks: usize,
    /// The most `Next` and `Last` operators in one query.
    state_clocks: usize,
}

impl Layout {
    pub fn new(model: &Model, queries: &[&Query]) -> Self {
        fn count(formula: &Formula) -> usize {
            usize::from(matches!(formula, Formula::Next(..) | Formula::Last(..)))
                + formula.operands().into_iter().map(count).sum::<usize>()
        }
        let state_clocks = queries.iter().flat_map(|query| query.formulas()).map(count).max().unwrap_or(0);
        Self { clocks: model.clocks.len(), state_clocks }
    }

    /// The variables that run at rate 1: the stopwatch, and one for each `Next` or `Last`.
    pub fn observers(self) -> usize {
        1 + self.state_clocks
    }

    /// Measures the time of a bound or a measure.
    fn stopwatch(self) -> usize {
        self.clocks
    }

    fn state_clock(self, index: usize) -> usize {
        self.clocks + 1 + index
    }

    /// Positive while the state clock has a meaning. It does not run.
    fn state_flag(self, index: usize) -> usize {
        self.clocks + self.observers() + index
    }

    /// Holds the value of a measure that does not grow with time. It does not run.
    fn gauge(self) -> usize {
        self.state_flag(self.state_clocks)
    }

    /// A copy that keeps a variable's value at the other end of a cycle.
    fn ghost(self, variable: usize) -> usize {
        self.gauge() + 1 + variable
    }

    /// Free for use inside one computation.
    fn scratch(self, index: usize) -> usize {
        self.ghost(self.gauge() + 1) + index
    }
}

/// A reachable location.
struct Place {
    invariant: Zone,
    flow: usize,
    /// Covers the reachable points.
    care: Vec<Zone>,
    /// The arcs that some reachable point takes, with their targets.
    exits: Vec<(usize, Passage)>,
}

/// The reachable part of a model, ready for fixpoints.
pub struct Logic<'a> {
    algebra: &'a Algebra,
    workers: &'a Workers,
    reached: &'a dyn Reached,
    graph: &'a Graph<'a>,
    semantics: &'a Semantics<'a>,
    layout: Layout,
    is_pure: bool,
    reductions: Reductions,
    /// By node; `None` if it is not reachable.
    places: Vec<Option<Place>>,
    flows: Numbering<Flow>,
    stays: Memo<(Zone, usize), Passage>,
}

impl<'a> Logic<'a> {
    pub fn new(
        reached: &'a dyn Reached,
        algebra: &'a Algebra,
        workers: &'a Workers,
        layout: Layout,
        reductions: Reductions,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let graph = reached.graph();
        let (semantics, model) = (graph.semantics, graph.semantics.model);
        // A dead clock is free in the zones, but a fixpoint need not end on its negative values.
        let never_negative = |id: &usize| {
            matches!(model.clocks[*id].kind, ClockKind::Plain { .. } | ClockKind::Colored { bounds: None, .. })
        };
        let signs: Vec<Constraint> = (0..model.clocks.len()).filter(never_negative).map(non_negative).collect();
        let passages = Memo::default();
        let found = workers.try_map((0..graph.node_count()).collect(), |node| {
            budget.check()?;
            let zones = reached.zones(node);
            let invariant = (!zones.is_empty()).then(|| semantics.invariant(graph.location(node)));
            let Some(invariant) = invariant.and_then(|invariant| invariant.ok()?) else { return Ok(None) };
            let limits = if reached.is_exact() { &signs } else { &invariant };
            let care = zones.iter().filter_map(|zone| algebra.restrict(zone, limits)).collect();
            let taken = graph.passages(node).filter(|(arc, _)| arc.is_taken());
            let exits = taken.map(|(arc, passage)| (arc.target(), passages.share(passage.to_vec()))).collect();
            Ok(algebra.convex(&invariant).map(|invariant| (invariant, graph.flow(node), care, exits)))
        })?;
        let mut flows = Numbering::default();
        let mut place = |(invariant, flow, care, exits)| Place { invariant, flow: flows.number(flow), care, exits };
        let places = found.into_iter().map(|found| found.map(&mut place)).collect();
        let is_pure = model.class().is_pure_ita();
        Ok(Self {
            algebra,
            workers,
            reached,
            graph,
            semantics,
            layout,
            is_pure,
            reductions,
            places,
            flows,
            stays: Memo::default(),
        })
    }

    /// All of the model's clocks 0.
    fn origin(&self) -> Zone {
        self.algebra.zone(Polyhedron::point(&vec![Rational::ZERO; self.layout.clocks]))
    }

    /// Any stay in the place that never leaves `piece`.
    fn stay(&self, place: &Place, piece: &Zone) -> Passage {
        self.stays.get_or(piece, &place.flow, || Passage::new(self.flows[place.flow].within(piece.constraints())))
    }

    /// One result for each node: the default where it is not reachable.
    fn for_places<T: Default + Send>(
        &self,
        budget: &Budget,
        work: impl Fn(usize, &Place) -> Result<T, Stop> + Send + Sync,
    ) -> Result<Vec<T>, Stop> {
        self.workers.try_map((0..self.places.len()).collect(), |node| {
            budget.check()?;
            self.places[node].as_ref().map_or_else(|| Ok(T::default()), |place| work(node, place))
        })
    }
}

fn non_negative(variable: usize) -> Constraint {
    Constraint::non_negative(Linear::variable(variable))
}

fn equal(one: usize, other: usize) -> Constraint {
    Constraint::zero(&Linear::variable(one) - &Linear::variable(other))
}
