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
mod phases;
mod places;
mod plan;
mod pump;
mod rewrite;
mod sets;
mod state_clocks;
mod sweep;
mod timed;
mod web;
mod zeno;

use ita_math::{Constraint, Linear, Polyhedron, Rational};
use ita_model::{Formula, Location, Model, Query, Semantics};

pub use formulas::Evaluator;
pub use measures::is_wall_clock;
use places::{Place, Places};
pub use rewrite::{is_known_to_end, reads_elapsed};
pub use sets::undefined;

use crate::zones::algebra::{Algebra, Zone};
use crate::zones::explorer::Reached;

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

/// The reachable part of a model, ready for fixpoints.
pub struct Logic<'a> {
    algebra: &'a Algebra,
    workers: &'a Workers,
    reached: &'a dyn Reached,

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
        let (semantics, class) = (reached.graph().semantics, reached.graph().semantics.model.class());
        // Phases add hyperplanes, which the proofs that the decidable classes end do not allow for.
        let by_phases = reductions.phases && !class.is_decidable();
        let Places { list: places, flows } = Places::new(reached, algebra, workers, by_phases, budget)?;
        let (is_pure, stays) = (class.is_pure_ita(), Memo::default());
        Ok(Self { algebra, workers, reached, semantics, layout, is_pure, reductions, places, flows, stays })
    }

    /// Places keep the numbers of the graph's nodes, and add their own after them.
    fn graph_node(&self, node: usize) -> usize {
        self.places[node].as_ref().map_or(node, |place| place.node)
    }

    fn location(&self, node: usize) -> &'a Location {
        self.reached.graph().location(self.graph_node(node))
    }

    /// A way from the start to some point that behaves like one of `points`, which must meet a zone of the node.
    fn route(&self, node: usize, points: &Zone) -> Option<Vec<Passage>> {
        self.reached.route(self.graph_node(node), points)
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
