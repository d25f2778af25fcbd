//! The least fixpoint: from where can some goal be reached along a cell graph, and how.
//!
//! It adds predecessors until none is new (Henzinger, Nicollin, Sifakis and Yovine, 1994). With the goal `b` and the
//! edge `a -> b when 2 <= x <= 3`, the vertex of `a` gets `x <= 3`: from there a delay leads into the guard. Each zone
//! remembers the link that it came by, and those links are the way to the goal.

use std::cmp::Reverse;

use hashbrown::HashMap;
use ita_math::{Digest, Polyhedron, Rational};
use ita_model::Conjunction;

use super::cell_graph::CellGraph;
use super::heuristic::Heuristic;
use super::logic::Logic;
use super::postorder::ReversePostorder;
use crate::search::{Candidate, EntryId, Joined, Origin, Search, Slot, Space};
use crate::symbolic::algebra::Zone;
use crate::symbolic::fragment::Direction::Backward;
use crate::symbolic::fragment::{Move, PathFragment};
use crate::symbolic::optimum::Optimum;
use crate::witness::NoWitness;
use crate::witness::trail::Leg;
use crate::witness::turns::Pump;
use crate::{Budget, Stop};

/// With other clocks, this many of the shortest cycles are tried for pumping, and longer ones only if they lose no point.
const NEAREST_CYCLES: usize = 2;

/// To stay in the vertex for a while, and then be able to take `last`.
#[derive(Clone)]
pub struct Goal {
    pub vertex: usize,
    pub last: PathFragment,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Zones may be joined.
    Sets,
    /// Each zone stands for one path.
    Paths,
    /// More time on the formula clock is better, and cycles that pump time are accelerated.
    Longest,
}

pub struct Reaching<'a> {
    logic: &'a Logic<'a>,
    pub graph: CellGraph,
    mode: Mode,
    /// Points outside it are of no interest.
    floor: Conjunction,
    /// By vertex: the longest chain of components below it, and whether it is on a cycle.
    depths: Vec<(usize, bool)>,
    goals: Vec<Goal>,
    search: Search<'a, Zone, Priority>,
    heuristic: Option<Heuristic>,
    postorder: Option<ReversePostorder>,
    /// By the cycle's links and the variables that matter after it.
    cycles: HashMap<(Vec<u32>, Vec<usize>), Option<Pump>>,
    pumps: HashMap<(EntryId, EntryId), Pump>,
}

/// The best estimate goes first. Among equals, the search keeps to the order of the components, unless the estimate is
/// finite: then any of them will do, and it heads for the sources.
type Priority = (Reverse<Optimum>, isize);

/// What a search tells its caller, who may stop it.
pub enum News<'n> {
    Zone(usize, &'n Zone),
    /// No zone still to come lets the formula clock begin further below 0 than this.
    Heuristic(&'n Optimum),
}

/// How to get from a point to a goal.
pub struct Way {
    pub legs: Vec<Leg>,
    pub links: Vec<usize>,
    pub goal: usize,
}

struct Upstream<'s> {
    logic: &'s Logic<'s>,
    graph: &'s CellGraph,
    mode: Mode,
    floor: &'s Conjunction,
    depths: &'s [(usize, bool)],
    heuristic: Option<&'s Heuristic>,
    postorder: Option<&'s ReversePostorder>,
    budget: &'s Budget<'s>,
}

impl Upstream<'_> {
    fn is_timed(&self, zone: &Zone) -> bool {
        zone.variables().contains(&self.logic.layout.formula_clock())
    }
}

impl Space for Upstream<'_> {
    type Zone = Zone;
    type Priority = Priority;

    fn arc_count(&self, vertex: usize) -> usize {
        self.graph.incoming[vertex].len()
    }

    fn successors(&self, vertex: usize, arc: usize, zone: &Zone, mut emit: impl FnMut(usize, usize, Zone)) {
        let id = self.graph.incoming[vertex][arc];
        let before = self.logic.pull(self.graph, &self.graph.links[id], zone);
        if let Some(before) = before.and_then(|zone| self.logic.algebra.restrict(&zone, self.floor)) {
            emit(id, self.graph.links[id].from, before);
        }
    }

    fn digest(&self, zone: &Zone) -> Digest {
        self.logic.algebra.digest(zone)
    }

    fn is_subset(&self, inner: &Zone, outer: &Zone) -> bool {
        self.logic.algebra.is_subset(inner, outer)
    }

    /// On a cycle, only the full test guarantees that the search ends.
    fn adds_nothing(&self, vertex: usize, zone: &Zone, stored: &[Slot<Zone>]) -> Result<bool, Stop> {
        let cell = &self.graph.cells[vertex];
        if stored.is_empty() || !self.depths[vertex].1 {
            return Ok(*zone != cell.piece && !self.logic.algebra.overlaps_any(zone, &cell.care));
        }
        let stored: Vec<Zone> = stored.iter().map(|slot| slot.zone.clone()).collect();
        self.logic.covers_within(&stored, zone, &cell.care, self.budget)
    }

    fn join(&self, vertex: usize, new: &Slot<Zone>, stored: &[Slot<Zone>]) -> Result<Joined<Zone>, Stop> {
        let cell = &self.graph.cells[vertex];
        if self.mode != Mode::Sets || new.zone == cell.piece {
            return Ok(None);
        }
        let all: Vec<Zone> = [new].into_iter().chain(stored).map(|slot| slot.zone.clone()).collect();
        if !self.is_timed(&new.zone) && self.logic.covers(&all, &cell.care, self.budget)? {
            return Ok(Some((cell.piece.clone(), (0..stored.len()).collect())));
        }
        Ok(self.logic.reductions.merging.then(|| self.logic.algebra.join(new, stored)).flatten())
    }

    fn rank(&self, vertex: usize) -> usize {
        self.postorder.map_or(0, |postorder| postorder.ranks[vertex])
    }

    /// What pumping has freed of the formula clock goes first, so that it cuts the other branches short.
    fn priority(&self, vertex: usize, zone: &Zone) -> Priority {
        let (depth, is_cyclic) = self.depths[vertex];
        let is_timed = is_cyclic && self.mode == Mode::Longest && self.is_timed(zone);
        let order = (2 * depth + usize::from(is_timed)).cast_signed();
        match self.heuristic.map_or(Optimum::Unbounded, |heuristic| heuristic.of(self.logic, self.graph, vertex, zone))
        {
            Optimum::Unbounded => (Reverse(Optimum::Unbounded), order),
            finite => (Reverse(finite), -order),
        }
    }
}

impl<'a> Reaching<'a> {
    pub fn new(logic: &'a Logic<'a>, graph: CellGraph, mode: Mode, floor: Conjunction) -> Self {
        let mut depths = vec![(0, false); graph.cells.len()];
        for component in graph.components() {
            let below =
                component.nodes.iter().flat_map(|vertex| graph.links_from(*vertex)).map(|link| depths[link.to].0);
            let depth = below.max().unwrap_or(0) + 1;
            component.nodes.iter().for_each(|vertex| depths[*vertex] = (depth, component.is_cyclic));
        }
        // The proofs that the decidable classes end have every cycle tried at each of its vertices.
        let may_order = logic.reductions.best_first && !logic.semantics.model.class().is_decidable();
        let postorder = (may_order && mode == Mode::Longest).then(|| ReversePostorder::of(&graph));
        let search = Search::new(logic.workers);
        Self {
            logic,
            graph,
            mode,
            floor,
            depths,
            goals: Vec::new(),
            search,
            heuristic: None,
            postorder,
            cycles: HashMap::new(),
            pumps: HashMap::new(),
        }
    }

    /// For a search that need not end: no endless component can then keep it from the start.
    pub fn go_breadth_first(&mut self) {
        self.depths.iter_mut().for_each(|depth| depth.0 = 0);
    }

    /// Makes a search for long runs go best first, for runs that begin in these zones of these vertices.
    /// Estimates from `ample` on count as equal.
    pub fn aim_at<'z>(
        &mut self,
        sources: impl Iterator<Item = (usize, &'z Zone)>,
        ample: Optimum,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if self.mode == Mode::Longest && self.logic.reductions.best_first {
            self.heuristic = Some(Heuristic::new(self.logic, &self.graph, sources, ample, budget)?);
        }
        Ok(())
    }

    /// The points of the vertex that can reach a goal.
    pub fn zones(&self, vertex: usize) -> impl Iterator<Item = &Zone> {
        self.search.stored(vertex).iter().map(|slot| &slot.zone)
    }

    pub fn solve(&mut self, goals: Vec<Goal>, budget: &Budget) -> Result<(), Stop> {
        self.solve_until(goals, |_| false, budget).map(|_| ())
    }

    /// Adds goals and searches on. Returns `true` as soon as some news is `enough`.
    pub fn solve_until(
        &mut self,
        goals: Vec<Goal>,
        mut enough: impl FnMut(News) -> bool,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let (logic, algebra, first) = (self.logic, self.logic.algebra, self.goals.len());
        self.goals.extend(goals);
        let seeds = logic.workers.try_map((first..self.goals.len()).collect(), |id| {
            budget.check()?;
            let Goal { vertex, last } = &self.goals[id];
            let zone = algebra.image(&algebra.universe, last, &self.graph.cells[*vertex].stay, Backward);
            Ok(zone.and_then(|zone| algebra.restrict(&zone, &self.floor)).map(|zone| Candidate {
                node: *vertex,
                origin: Origin::Seed(id as u32),
                zone,
            }))
        })?;
        let mut offered: Vec<Candidate<Zone>> = seeds.into_iter().flatten().collect();
        loop {
            let space = Upstream {
                logic,
                graph: &self.graph,
                mode: self.mode,
                floor: &self.floor,
                depths: &self.depths,
                heuristic: self.heuristic.as_ref(),
                postorder: self.postorder.as_ref(),
                budget,
            };
            let fresh = if offered.is_empty() {
                if self.search.next_priority().is_some_and(|priority| enough(News::Heuristic(&priority.0.0))) {
                    return Ok(true);
                }
                let Some(batch) = self.search.next_batch() else { return Ok(false) };
                self.search.advance(&space, batch, budget)?
            } else {
                self.search.offer(&space, std::mem::take(&mut offered), budget)?
            };
            for id in fresh {
                let entry = self.search.entry(id);
                if entry.zone.as_ref().is_some_and(|zone| enough(News::Zone(entry.node(), zone))) {
                    return Ok(true);
                }
                let is_head = self.postorder.as_ref().is_none_or(|postorder| postorder.is_head[entry.node()]);
                if self.mode == Mode::Longest && self.depths[entry.node()].1 && is_head {
                    self.accelerate(id, &mut offered, budget)?;
                }
            }
        }
    }

    /// Tries each cycle that the path of `descendant` has just closed.
    fn accelerate(
        &mut self,
        descendant: EntryId,
        offered: &mut Vec<Candidate<Zone>>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (logic, algebra, search) = (self.logic, self.logic.algebra, &self.search);
        let forget_time = PathFragment::new(vec![Move::Choose(logic.layout.formula_clock())]);
        let timeless = |id| algebra.image(search.entry(id).zone.as_ref()?, &forget_time, &algebra.nothing, Backward);
        let vertex = search.entry(descendant).node();
        let (mut ancestor, mut links, mut closed) = (descendant, Vec::new(), Vec::new());
        loop {
            match search.entry(ancestor).origin {
                Origin::Arc { parent, arc } if self.depths[search.entry(parent).node()] == self.depths[vertex] => {
                    links.push(arc);
                    ancestor = parent;
                    closed.extend((search.entry(parent).node() == vertex).then_some((parent, links.len())));
                }
                // Time is already free on this path.
                Origin::Pump { .. } => return Ok(()),
                _ => break,
            }
        }
        for (rank, (ancestor, length)) in closed.into_iter().enumerate() {
            budget.check()?;
            let Some((before, after)) = timeless(descendant).zip(timeless(ancestor)) else { continue };
            // Only on an ITA does trying every cycle make the search end.
            let is_promising = if logic.is_pure || rank < NEAREST_CYCLES {
                algebra.overlaps(&before, &after)
            } else {
                algebra.is_subset(&after, &before)
            };
            if !is_promising {
                continue;
            }
            // A clock that is tied only to the formula clock matters too: time must not grow by making it grow.
            let later = search.entry(ancestor).zone.iter().flat_map(|zone| logic.must_return(zone)).collect();
            let pump = self.cycles.entry((links[..length].to_vec(), later)).or_insert_with_key(|(links, later)| {
                let fragments = links
                    .iter()
                    .map(|id| &self.graph.links[*id as usize])
                    .flat_map(|link| [&self.graph.cells[link.from].stay, &link.fragment]);
                logic.pump(&PathFragment::concat(fragments.chain([&self.graph.cells[vertex].stay])), later)
            });
            let Some(pump) = pump else { continue };
            let zone = algebra.image(&after, &pump.relation, &self.graph.cells[vertex].stay, Backward);
            if let Some(zone) = zone.and_then(|zone| algebra.restrict(&zone, &self.floor)) {
                offered.push(Candidate { node: vertex, origin: Origin::Pump { ancestor, descendant }, zone });
                self.pumps.insert((ancestor, descendant), pump.clone());
            }
        }
        Ok(())
    }

    /// The way from a reachable point of the vertex, if it has one.
    pub fn way(&self, vertex: usize, point: &[Rational]) -> Option<Result<Way, NoWitness>> {
        let mut point = point.to_vec();
        point.resize(self.logic.layout.gauge() + 1, Rational::ZERO);
        let slot = self.search.stored(vertex).iter().find(|slot| slot.zone.contains(&point))?;
        Some(self.way_from(slot.entry, self.logic.algebra.zone(Polyhedron::point(&point))).ok_or(NoWitness::NotFound))
    }

    /// Each zone of the vertex with its way; not in [`Mode::Sets`].
    pub fn ways(&self, vertex: usize) -> impl Iterator<Item = (&Zone, Way)> {
        self.search
            .stored(vertex)
            .iter()
            .filter_map(|slot| Some((&slot.zone, self.way_from(slot.entry, slot.zone.clone())?)))
    }

    fn way_from(&self, mut id: EntryId, mut points: Zone) -> Option<Way> {
        let algebra = self.logic.algebra;
        let (mut legs, mut links) = (Vec::new(), Vec::new());
        loop {
            if self.mode == Mode::Sets {
                let (part, zone) = self.search.part(id, |zone| algebra.overlaps(zone, &points))?;
                (id, points) = (part, algebra.intersection(&points, zone)?);
            }
            legs.push(Leg::PathFragment(self.graph.cells[self.search.entry(id).node()].stay.clone()));
            match self.search.entry(id).origin {
                Origin::Seed(goal) => {
                    legs.push(Leg::PathFragment(self.goals[goal as usize].last.clone()));
                    return Some(Way { legs, links, goal: goal as usize });
                }
                Origin::Arc { parent, arc } => {
                    let link = &self.graph.links[arc as usize];
                    if self.mode == Mode::Sets {
                        // Only the points that really arrive in the cell are reachable, and so accounted for.
                        points = algebra.intersection(
                            &self.logic.push(&self.graph, link, &points)?,
                            &self.graph.cells[link.to].piece,
                        )?;
                    }
                    legs.push(Leg::PathFragment(link.fragment.clone()));
                    links.push(arc as usize);
                    id = parent;
                }
                Origin::Pump { ancestor, descendant } => {
                    legs.push(Leg::Pump(self.pumps.get(&(ancestor, descendant))?.clone()));
                    id = ancestor;
                }
            }
        }
    }
}
