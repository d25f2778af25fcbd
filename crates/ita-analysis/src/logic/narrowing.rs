//! A forward search of a web with observers, which finds the points that runs from the start really get to.
//!
//! Observers tie clocks together that the model leaves free. Backwards, that can yield endlessly many zones that no
//! run reaches; once the reachable ones are known, the backward search drops the others.

use std::sync::Arc;

use ita_math::Digest;

use super::Logic;
use super::web::{Cell, Web};
use crate::zones::algebra::Zone;
use crate::zones::passage::Direction::Forward;
use crate::zones::passage::Passage;
use crate::zones::polyhedra::{Beyond, abstracted};
use crate::zones::search::{Candidate, Origin, Search, Space};
use crate::{Budget, Stop};

/// The forward search need not end either, and is given up after this many zones for each vertex.
const ZONES_PER_VERTEX: usize = 50;

struct Downstream<'s> {
    logic: &'s Logic<'s>,
    web: &'s Web,
    beyond: &'s [Beyond],
}

impl Space for Downstream<'_> {
    type Zone = Zone;
    type Priority = ();
    const KEEPS_ZONES: bool = false;

    fn arc_count(&self, vertex: usize) -> usize {
        self.web.outgoing[vertex].len()
    }

    fn successors(&self, vertex: usize, arc: usize, zone: &Zone, mut emit: impl FnMut(usize, usize, Zone)) {
        let link = &self.web.links[self.web.outgoing[vertex][arc]];
        if let Some(next) = self.logic.algebra.image(zone, &link.passage, &self.web.cells[link.to].stay, Forward) {
            abstracted(self.logic.algebra, next, self.beyond, &mut |part| emit(arc, link.to, part));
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
    /// The web with tighter cover for the runs that begin at the origin in one of `starts`, or as it is if that is not found.
    pub(super) fn narrowed(
        &self,
        web: Web,
        starts: &[bool],
        prelude: &Passage,
        beyond: &[Beyond],
        budget: &Budget,
    ) -> Result<Web, Stop> {
        let (space, mut search) = (Downstream { logic: self, web: &web, beyond }, Search::new(self.workers));
        let seed = |node: usize| {
            let zone = self.algebra.image(&self.origin(), prelude, &web.cells[node].stay, Forward)?;
            Some(Candidate { node, origin: Origin::Seed(0), zone })
        };
        search.offer(&space, web.vertices().filter(|vertex| starts[*vertex]).filter_map(seed).collect(), budget)?;
        while let Some(batch) = search.next_batch() {
            if search.entries.len() > ZONES_PER_VERTEX * web.cells.len() {
                return Ok(web);
            }
            search.advance(&space, batch, budget)?;
        }
        let narrow = |(vertex, cell): (usize, &Arc<Cell>)| {
            let care =
                search.stored(vertex).iter().filter_map(|slot| self.algebra.intersection(&slot.zone, &cell.piece));
            Arc::new(Cell { care: care.collect(), ..Cell::clone(cell) })
        };
        let narrowed = Web::new(web.cells.iter().enumerate().map(narrow).collect(), web.links.clone());
        Ok(narrowed.through(|vertex| !narrowed.cells[vertex].care.is_empty()))
    }
}
