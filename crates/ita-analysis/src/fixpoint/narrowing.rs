//! A forward search of a cell graph with observers, which finds the points that runs from the start really get to.
//!
//! Observers tie clocks together that the model leaves free. Backwards, that can yield endlessly many zones that no
//! run reaches; once the reachable ones are known, the backward search drops the others.

use std::sync::Arc;

use ita_math::Digest;

use super::cell_graph::{Cell, CellGraph};
use super::logic::Logic;
use crate::search::{Candidate, Origin, Search, Space};
use crate::symbolic::algebra::Zone;
use crate::symbolic::extrapolation::{Extrapolation, extrapolate};
use crate::symbolic::fragment::Direction::Forward;
use crate::symbolic::fragment::PathFragment;
use crate::{Budget, Stop};

/// The forward search need not end either, and is given up after this many zones for each vertex.
const ZONES_PER_VERTEX: usize = 50;

struct Downstream<'s> {
    logic: &'s Logic<'s>,
    graph: &'s CellGraph,
    beyond: &'s [Extrapolation],
}

impl Space for Downstream<'_> {
    type Zone = Zone;
    type Priority = ();
    const KEEPS_ZONES: bool = false;

    fn arc_count(&self, vertex: usize) -> usize {
        self.graph.outgoing[vertex].len()
    }

    fn successors(&self, vertex: usize, arc: usize, zone: &Zone, mut emit: impl FnMut(usize, usize, Zone)) {
        let link = &self.graph.links[self.graph.outgoing[vertex][arc]];
        if let Some(next) = self.logic.algebra.image(zone, &link.fragment, &self.graph.cells[link.to].stay, Forward) {
            extrapolate(self.logic.algebra, next, self.beyond, &mut |part| emit(arc, link.to, part));
        }
    }

    fn digest(&self, zone: &Zone) -> Digest {
        self.logic.algebra.digest(zone)
    }

    fn is_subset(&self, inner: &Zone, outer: &Zone) -> bool {
        self.logic.algebra.is_subset(inner, outer)
    }

    fn priority(&self, _: usize, _: &Zone) {}
}

impl Logic<'_> {
    /// The cell graph with tighter cover for the runs that begin at the origin in one of `starts`, or as it is if that is not found.
    pub(super) fn narrowed(
        &self,
        graph: CellGraph,
        starts: &[bool],
        prelude: &PathFragment,
        beyond: &[Extrapolation],
        budget: &Budget,
    ) -> Result<CellGraph, Stop> {
        let (space, mut search) = (Downstream { logic: self, graph: &graph, beyond }, Search::new(self.workers));
        let seed = |node: usize| {
            let zone = self.algebra.image(&self.origin(), prelude, &graph.cells[node].stay, Forward)?;
            Some(Candidate { node, origin: Origin::Seed(0), zone })
        };
        search.offer(&space, graph.vertices().filter(|vertex| starts[*vertex]).filter_map(seed).collect(), budget)?;
        while let Some(batch) = search.next_batch() {
            if search.entries.len() > ZONES_PER_VERTEX * graph.cells.len() {
                return Ok(graph);
            }
            search.advance(&space, batch, budget)?;
        }
        let narrow = |(vertex, cell): (usize, &Arc<Cell>)| {
            let care =
                search.stored(vertex).iter().filter_map(|slot| self.algebra.intersection(&slot.zone, &cell.piece));
            Arc::new(Cell { care: care.collect(), ..Cell::clone(cell) })
        };
        let narrowed = CellGraph::new(graph.cells.iter().enumerate().map(narrow).collect(), graph.links.clone());
        Ok(narrowed.through(|vertex| !narrowed.cells[vertex].care.is_empty()))
    }
}
