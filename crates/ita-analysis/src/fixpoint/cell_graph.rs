//! Locations cut into convex cells on which given sets are constant, and graphs over such cells.
//!
//! A run passes from cell to cell by steps and by delays. Delays cannot form a cycle, because cells are convex, so an
//! infinite path has infinitely many steps.
//!
//! For the set `x > 1`, a location has the cells `x <= 1` and `x > 1`. A delay links them, and that crossing is *open*:
//! the first cell has a last instant, and the second no first one.

use std::sync::Arc;

use ita_math::Rational;
use ita_model::Conjunction;

use super::logic::Logic;
use super::phase_graph::Phase;
use super::sets::StateSet;
use crate::support::components::{Component, strongly_connected_components};
use crate::symbolic::algebra::Zone;
use crate::symbolic::fragment::Direction::{Backward, Forward};
use crate::symbolic::fragment::{Move, PathFragment};
use crate::{Budget, Stop};

#[derive(Clone)]
pub struct Cell {
    pub node: usize,
    pub piece: Zone,
    /// Any stay that never leaves the piece.
    pub stay: PathFragment,
    /// Covers the reachable points of the piece.
    pub care: Vec<Zone>,
    /// For each of the sets, whether the cell is in it.
    pub letter: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crossing {
    Step,
    /// A delay, where the cell left behind has a last instant. The fragment waits inside the new cell.
    Open,
    /// A delay, where the new cell has a first instant. The fragment ends at that instant.
    Closed,
}

#[derive(Clone)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub crossing: Crossing,
    pub fragment: PathFragment,
}

/// Several vertices may share a cell.
#[derive(Clone, Default)]
pub struct CellGraph {
    pub cells: Vec<Arc<Cell>>,
    pub links: Vec<Link>,
    /// By vertex, indices into `links`.
    pub incoming: Vec<Vec<usize>>,
    pub outgoing: Vec<Vec<usize>>,
}

/// Adds what observers do on a link between cells with the given letters.
pub type Observe<'o> = &'o (dyn Fn(&[bool], &[bool], Crossing, &PathFragment) -> PathFragment + Sync);

impl CellGraph {
    pub fn new(cells: Vec<Arc<Cell>>, links: Vec<Link>) -> Self {
        let (mut incoming, mut outgoing) = (vec![Vec::new(); cells.len()], vec![Vec::new(); cells.len()]);
        for (id, link) in links.iter().enumerate() {
            incoming[link.to].push(id);
            outgoing[link.from].push(id);
        }
        Self { cells, links, incoming, outgoing }
    }

    pub fn vertices(&self) -> std::ops::Range<usize> {
        0..self.cells.len()
    }

    pub fn links_from(&self, vertex: usize) -> impl Iterator<Item = &Link> {
        self.outgoing[vertex].iter().map(|id| &self.links[*id])
    }

    /// Each after those it leads to.
    pub fn components(&self) -> Vec<Component> {
        strongly_connected_components(self.cells.len(), |vertex| self.links_from(vertex).map(|link| link.to))
    }

    /// The part on the given vertices, which must be in ascending order and are numbered in that order.
    pub fn restricted(&self, vertices: &[usize]) -> Self {
        let inside = |(from, vertex): (usize, &usize)| {
            self.links_from(*vertex)
                .filter_map(move |link| Some(Link { from, to: vertices.binary_search(&link.to).ok()?, ..link.clone() }))
        };
        let links = vertices.iter().enumerate().flat_map(inside).collect();
        Self::new(vertices.iter().map(|vertex| self.cells[*vertex].clone()).collect(), links)
    }

    /// The same vertices, with only the links between those that pass `allowed`.
    pub fn through(&self, allowed: impl Fn(usize) -> bool) -> Self {
        Self::new(
            self.cells.clone(),
            self.links.iter().filter(|link| allowed(link.from) && allowed(link.to)).cloned().collect(),
        )
    }

    /// By vertex, whether links lead there from one of `sources`.
    pub fn reached_from(&self, sources: impl Iterator<Item = usize>) -> Vec<bool> {
        let (mut reached, mut open) = (vec![false; self.cells.len()], Vec::from_iter(sources));
        while let Some(vertex) = open.pop() {
            if !std::mem::replace(&mut reached[vertex], true) {
                open.extend(self.links_from(vertex).map(|link| link.to));
            }
        }
        reached
    }

    /// The link, and a test that it arrives in `zone`.
    pub fn arriving(link: &Link, zone: &Zone) -> PathFragment {
        link.fragment.then([Move::Test(zone.constraints())])
    }
}

impl Logic<'_> {
    /// One vertex for each cell. `domain` is known of the observers; `observe` sets them.
    pub(super) fn cell_graph(
        &self,
        sets: &[&StateSet],
        domain: &Conjunction,
        observe: Option<Observe>,
        budget: &Budget,
    ) -> Result<CellGraph, Stop> {
        let by_node = self.for_phases(budget, |node, phase| self.cells(node, phase, sets, domain, budget))?;
        let mut first = vec![0];
        by_node.iter().for_each(|cells| first.push(first[first.len() - 1] + cells.len()));
        let cells: Vec<Arc<Cell>> = by_node.into_iter().flatten().collect();
        let links = self.for_phases(budget, |node, phase| {
            let mut links = Vec::new();
            for from in first[node]..first[node + 1] {
                budget.check()?;
                let source = &cells[from];
                let mut connect = |to: usize, crossing, fragment: PathFragment, is_certain: bool| {
                    let target = &cells[to];
                    let fragment = observe.map_or(fragment.clone(), |observe| {
                        observe(&source.letter, &target.letter, crossing, &fragment)
                    });
                    let is_possible = || {
                        let before = self.algebra.image(&target.piece, &fragment, &source.stay, Backward);
                        before.is_some_and(|before| self.algebra.overlaps_any(&before, &source.care))
                    };
                    links.extend((is_certain || is_possible()).then_some(Link { from, to, crossing, fragment }));
                };
                for (target, jump) in &phase.exits {
                    let targets = first[*target]..first[target + 1];
                    let is_only_way = targets.len() == 1 && first[node + 1] - first[node] == 1;
                    for to in targets {
                        if jump.edges().is_some() {
                            connect(to, Crossing::Step, jump.clone(), is_only_way);
                        } else if let Some(fragment) = self.open_crossing(phase, &cells[to]) {
                            connect(to, Crossing::Open, fragment, is_only_way);
                        }
                    }
                }
                for to in (first[node]..first[node + 1]).filter(|to| *to != from && self.flows[phase.flow].stays) {
                    if self.algebra.may_touch(&source.piece, &cells[to].piece) {
                        self.open_crossing(phase, &cells[to])
                            .into_iter()
                            .for_each(|fragment| connect(to, Crossing::Open, fragment, false));
                        self.closed_crossing(phase, source)
                            .into_iter()
                            .for_each(|fragment| connect(to, Crossing::Closed, fragment, false));
                    }
                }
            }
            Ok(links)
        })?;
        Ok(CellGraph::new(cells, links.into_iter().flatten().collect()))
    }

    fn open_crossing(&self, phase: &Phase, into: &Cell) -> Option<PathFragment> {
        let flow = &self.flows[phase.flow];
        Some(PathFragment::new(vec![Move::Test(into.piece.entered_along(&flow.rates)?.constraints()), flow.wait(true)]))
    }

    fn closed_crossing(&self, phase: &Phase, out_of: &Cell) -> Option<PathFragment> {
        let flow = &self.flows[phase.flow];
        let backwards: Vec<Rational> = flow.rates.iter().map(|rate| -rate).collect();
        Some(PathFragment::new(vec![
            flow.wait(true),
            Move::Test(out_of.piece.entered_along(&backwards)?.constraints()),
        ]))
    }

    fn cells(
        &self,
        node: usize,
        phase: &Phase,
        sets: &[&StateSet],
        domain: &Conjunction,
        budget: &Budget,
    ) -> Result<Vec<Arc<Cell>>, Stop> {
        let care: Vec<Zone> = phase.care.iter().filter_map(|zone| self.algebra.restrict(zone, domain)).collect();
        let matters = |part: &Zone| *part == phase.invariant || self.algebra.overlaps_any(part, &care);
        let mut pieces = vec![(phase.invariant.clone(), Vec::new())];
        for set in sets.iter().map(|set| &set[node]) {
            let mut cut = Vec::new();
            for (piece, letter) in pieces {
                let mut inside = Vec::new();
                for (index, zone) in set.iter().enumerate() {
                    if let Some(common) = self.algebra.intersection(&piece, zone) {
                        inside.extend(self.algebra.minus(&common, &set[..index], matters, budget)?);
                    }
                }
                let outside =
                    if inside.is_empty() { Vec::new() } else { self.algebra.minus(&piece, set, matters, budget)? };
                let with = |value: bool| [&letter[..], &[value]].concat();
                if outside.is_empty() {
                    cut.push((piece, with(!inside.is_empty())));
                } else {
                    cut.extend(inside.into_iter().map(|part| (part, with(true))));
                    cut.extend(outside.into_iter().map(|part| (part, with(false))));
                }
            }
            pieces = cut;
        }
        let cell = |(piece, letter): (Zone, _)| {
            let care =
                if piece == phase.invariant { care.clone() } else { self.common(&care, std::slice::from_ref(&piece)) };
            Arc::new(Cell { node, stay: self.stay(phase, &piece), piece, care, letter })
        };
        Ok(pieces.into_iter().map(cell).collect())
    }

    /// Where a run with finitely many steps ends: no step is possible any more, and waiting leads to no other cell.
    pub(super) fn ends(&self, cell: &Cell, deadlock: &StateSet, budget: &Budget) -> Result<Vec<Zone>, Stop> {
        let stuck = self.common(&deadlock[cell.node], std::slice::from_ref(&cell.piece));
        let Some(phase) = self.phases[cell.node].as_ref().filter(|_| !stuck.is_empty()) else { return Ok(stuck) };
        let (stay, nothing) = (self.stay(phase, &phase.invariant), &self.algebra.nothing);
        let elsewhere = self.algebra.minus(&phase.invariant, std::slice::from_ref(&cell.piece), |_| true, budget)?;
        let mut leaving = self.before(phase, false, |next| self.whole(next));
        leaving.extend(elsewhere.iter().filter_map(|zone| self.algebra.image(zone, &stay, nothing, Backward)));
        let matters = |part: &Zone| self.algebra.overlaps_any(part, &cell.care);
        let parts = stuck.iter().map(|zone| self.algebra.minus(zone, &leaving, matters, budget));
        Ok(parts.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The points of the link's source from which it leads into `zone`, after any stay.
    pub(super) fn pull(&self, graph: &CellGraph, link: &Link, zone: &Zone) -> Option<Zone> {
        self.algebra.image(zone, &link.fragment, &graph.cells[link.from].stay, Backward)
    }

    pub(super) fn push(&self, graph: &CellGraph, link: &Link, zone: &Zone) -> Option<Zone> {
        self.algebra.image(zone, &graph.cells[link.from].stay, &link.fragment, Forward)
    }
}
