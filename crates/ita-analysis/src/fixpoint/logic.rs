//! What all the fixpoints over one set of reachable zones share.

use ita_model::{Location, Semantics};

use super::layout::Layout;
use super::phase_graph::{Phase, PhaseGraph};
use crate::forward::explorer::Reached;
use crate::symbolic::algebra::{Algebra, Zone};

use crate::support::memo::{Memo, Numbering};
use crate::support::workers::Workers;
use crate::symbolic::fragment::{Flow, PathFragment};
use crate::{Budget, Reductions, Stop};

/// The reachable part of a model, ready for fixpoints.
pub struct Logic<'a> {
    pub(super) algebra: &'a Algebra,
    pub(super) workers: &'a Workers,
    pub(super) reached: &'a dyn Reached,

    pub(super) semantics: &'a Semantics<'a>,
    pub(super) layout: Layout,
    pub(super) is_pure: bool,
    pub(super) reductions: Reductions,
    /// By node; `None` if it is not reachable.
    pub(super) phases: Vec<Option<Phase>>,
    pub(super) flows: Numbering<Flow>,
    stays: Memo<(Zone, usize), PathFragment>,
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
        let PhaseGraph { list: phases, flows } = PhaseGraph::new(reached, algebra, workers, by_phases, budget)?;
        let (is_pure, stays) = (class.is_pure_ita(), Memo::default());
        Ok(Self { algebra, workers, reached, semantics, layout, is_pure, reductions, phases, flows, stays })
    }

    /// Phases keep the numbers of the graph's nodes, and add their own after them.
    pub(super) fn graph_node(&self, node: usize) -> usize {
        self.phases[node].as_ref().map_or(node, |phase| phase.node)
    }

    pub(super) fn location(&self, node: usize) -> &'a Location {
        self.reached.graph().location(self.graph_node(node))
    }

    /// A way from the start to some point that behaves like one of `points`, which must meet a zone of the node.
    pub(super) fn route(&self, node: usize, points: &Zone) -> Option<Vec<PathFragment>> {
        self.reached.route(self.graph_node(node), points)
    }

    /// All of the model's clocks 0, and its parameters anywhere in their ranges.
    pub(super) fn origin(&self) -> Zone {
        self.algebra.zone(self.semantics.model.origin())
    }

    /// Any stay in the phase that never leaves `piece`.
    pub(super) fn stay(&self, phase: &Phase, piece: &Zone) -> PathFragment {
        self.stays.get_or(piece, &phase.flow, || PathFragment::new(self.flows[phase.flow].within(piece.constraints())))
    }

    /// One result for each node: the default where it is not reachable.
    pub(super) fn for_phases<T: Default + Send>(
        &self,
        budget: &Budget,
        work: impl Fn(usize, &Phase) -> Result<T, Stop> + Send + Sync,
    ) -> Result<Vec<T>, Stop> {
        self.workers.try_map((0..self.phases.len()).collect(), |node| {
            budget.check()?;
            self.phases[node].as_ref().map_or_else(|| Ok(T::default()), |phase| work(node, phase))
        })
    }
}
