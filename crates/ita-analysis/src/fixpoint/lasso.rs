//! A concrete loop for a run with infinitely many steps.
//!
//! One point walks through the core, from each acceptance set to the next, until it closes a cycle of links that can be
//! taken for ever. The delays are then picked afresh, so that the turns are equal and take time if that is possible.
//!
//! Say the walk goes round `a -> a when x <= 1 do x := 0` without a delay. The cycle can be taken for ever from `x <=
//! 1`, so it is tried again with a turn that takes time and comes back to its point, such as one that waits for 1.

use std::collections::BTreeSet;

use ita_math::{Constraint, Linear, Polyhedron, Rational};
use ita_model::{ClockKind, Conjunction, Ending};

use super::backward::{Goal, Mode, Reaching};
use super::cell_graph::{CellGraph, Crossing};
use super::fair::FairCore;
use super::layout::equal;
use super::logic::Logic;
use super::pump::reads;
use crate::Budget;
use crate::symbolic::fragment::Direction::Backward;
use crate::symbolic::fragment::{Move, PathFragment, advance, assign};
use crate::witness::NoWitness;
use crate::witness::trail::{Leg, Trail, legs};

/// Beyond this many links, only a walk that returns to the very same point is tried as a loop.
const MAX_LINKS_TRIED: usize = 200;
/// The same where the class is undecidable, and a longer cycle need never turn up.
const MAX_LINKS_GUESSED: usize = 24;
/// A cycle that still loses points after this many turns is given up for a longer one.
const MAX_TURNS: usize = 40;

/// The walk right after a step.
struct Visit {
    links_before: usize,
    vertex: usize,
    point: Vec<Rational>,
}

impl<'a> Logic<'a> {
    /// Extends a trail that has arrived in the zones of `vertex`.
    pub(super) fn close_loop(
        &'a self,
        core: &FairCore,
        mut vertex: usize,
        trail: &mut Trail,
        budget: &Budget,
    ) -> Result<(), NoWitness> {
        let graph = &core.graph;
        let all = [vec![true; graph.cells.len()]];
        let mut guides = Vec::new();
        for set in if core.sets.is_empty() { &all[..] } else { &core.sets } {
            let arrivals = (0..graph.links.len()).filter(|id| set[graph.links[*id].to]);
            let arrivals: Vec<_> =
                arrivals.flat_map(|id| core.zones[graph.links[id].to].iter().map(move |zone| (id, zone))).collect();
            let goals = arrivals.iter().map(|(id, zone)| Goal {
                vertex: graph.links[*id].from,
                last: CellGraph::arriving(&graph.links[*id], zone),
            });
            let mut reaching = Reaching::new(self, graph.clone(), Mode::Sets, Vec::new());
            reaching.solve(goals.collect(), budget)?;
            guides.push((reaching, arrivals));
        }
        let most_links = if self.semantics.model.class().is_decidable() { MAX_LINKS_TRIED } else { MAX_LINKS_GUESSED };
        let (mut scout, mut links) = (Trail::at(trail.point.clone()), Vec::new());
        let mut visits =
            Vec::from_iter(trail.is_at_step().then(|| Visit { links_before: 0, vertex, point: trail.point.clone() }));
        for (reaching, arrivals) in guides.iter().cycle() {
            budget.check()?;
            let way = reaching.way(vertex, &scout.point).ok_or(NoWitness::NotFound)??;
            for (index, id) in way.links.iter().chain([&arrivals[way.goal].0]).enumerate() {
                let (now, later) = way.legs[2 * index..].split_at(2);
                scout.follow(&[now, &[Leg::Lookahead], later].concat())?;
                links.push(*id);
                vertex = graph.links[*id].to;
                if graph.links[*id].crossing != Crossing::Step {
                    continue;
                }
                for visit in visits.iter().rev().filter(|visit| visit.vertex == vertex) {
                    let (prefix, cycle) = links.split_at(visit.links_before);
                    let mut clocks = self.semantics.model.clocks.iter().enumerate();
                    let returns = clocks.all(|(id, clock)| {
                        clock.kind == ClockKind::Elapsed || visit.point.get(id) == scout.point.get(id)
                    });
                    let is_fair = || core.sets.iter().all(|set| cycle.iter().any(|id| set[graph.links[*id].to]));
                    if !((returns || cycle.len() <= most_links) && is_fair()) {
                        continue;
                    }
                    budget.check()?;
                    let cycle = along(graph, cycle).then([Move::Test(graph.cells[vertex].piece.constraints())]);
                    let endless = endless(&cycle, &visit.point);
                    if (returns || endless.is_some())
                        && let Some(closed) = self.looped(trail, &along(graph, prefix), cycle, endless)
                    {
                        *trail = closed;
                        return Ok(());
                    }
                }
                visits.push(Visit { links_before: links.len(), vertex, point: scout.point.clone() });
            }
        }
        Err(NoWitness::NotFound)
    }

    /// The trail with the prefix and one turn, if the cycle can be taken for ever after them.
    fn looped(
        &self,
        trail: &Trail,
        prefix: &PathFragment,
        cycle: PathFragment,
        endless: Option<Conjunction>,
    ) -> Option<Trail> {
        let (layout, time) = (self.layout, self.layout.formula_clock());

        let relevant: BTreeSet<usize> = cycle.iter().flat_map(reads).collect();
        let remembered = relevant.iter().filter(|variable| **variable != time).chain([&time]);
        let remember =
            Move::Assign(remembered.map(|variable| (layout.ghost(*variable), Linear::variable(*variable))).collect());
        let returns: Vec<Constraint> =
            relevant.iter().map(|variable| equal(*variable, layout.ghost(*variable))).collect();
        let takes_time = Constraint::positive(&Linear::variable(time) - &Linear::variable(layout.ghost(time)));

        let mut changing = None;
        for must_take_time in [true, false] {
            for (must_return, end) in [(true, Some(&returns)), (false, endless.as_ref())] {
                let Some(end) = end else { continue };
                let turn = cycle
                    .then([Move::Test(end.iter().chain(must_take_time.then_some(&takes_time)).cloned().collect())]);
                // One turn more before the loop lets clocks settle that the cycle assigns.
                for lead_in in [prefix.clone(), PathFragment::concat([prefix, &cycle])] {
                    let mut tried = trail.clone();
                    let start = legs([lead_in.then([remember.clone()])]);
                    if tried.follow(&[start, vec![Leg::LoopStart], legs([turn.clone()])].concat()).is_err() {
                        continue;
                    }
                    if must_return || is_steady(&cycle, &tried) {
                        let duration = tried.loop_delays.iter().fold(Rational::ZERO, |sum, delay| &sum + delay);
                        tried.notes.extend(Ending::EqualTurns { duration }.describe(self.semantics.model));
                        return Some(tried);
                    }
                    changing.get_or_insert(tried);
                }
            }
        }
        let mut tried = changing?;
        tried.notes.extend(Ending::ChangingTurns.describe(self.semantics.model));
        let pumped = self.pump(&cycle, &[]).filter(|_| !relevant.contains(&time));
        let pumped = pumped.and_then(|pump| Polyhedron::universe().apply(&[pump.relation.transfer(Backward)]));
        tried.notes.push(match pumped.is_some_and(|points| points.contains(&tried.point)) {
            true => "The turns can be made to last as long as one likes in all.".to_owned(),
            false if self.is_pure => "Their sum is bounded: time does not diverge (a Zeno run).".to_owned(),
            false => "Time need not diverge on it.".to_owned(),
        });
        Some(tried)
    }
}

fn along(graph: &CellGraph, links: &[usize]) -> PathFragment {
    PathFragment::concat(
        links.iter().map(|id| &graph.links[*id]).flat_map(|link| [&graph.cells[link.from].stay, &link.fragment]),
    )
}

/// The points from which the cycle can be taken for ever, if `point` is among them.
fn endless(cycle: &PathFragment, point: &[Rational]) -> Option<Conjunction> {
    let mut points = Polyhedron::universe();
    for _ in 0..MAX_TURNS {
        let fewer = points.apply(&[cycle.transfer(Backward)]).filter(|fewer| fewer.contains(point))?;
        if points.is_subset(&fewer) {
            return Some(points.constraints());
        }
        points = fewer;
    }
    None
}

/// Whether the trail's delays serve for every further turn: each moves the clocks alike, and away from every limit.
fn is_steady(cycle: &[Move], trail: &Trail) -> bool {
    let turn = |start: &[Rational]| {
        let (mut point, mut delays, mut margins) = (start.to_vec(), trail.loop_delays.iter(), Vec::new());
        for next in cycle {
            match next {
                Move::Test(tests) if tests.iter().all(|test| test.holds_at(&point)) => {
                    margins.extend(tests.iter().map(|test| test.form.at(&point)));
                }
                Move::Test(_) | Move::Choose(_) => return None,
                Move::Assign(updates) => assign(&mut point, updates),
                Move::Wait { rates, .. } => advance(&mut point, rates, delays.next()?),
                Move::Fire(_) => {}
            }
        }
        let shift: Vec<Rational> = point.iter().zip(start).map(|(after, before)| after - before).collect();
        Some((point, shift, margins))
    };
    let two_turns = turn(&trail.point).and_then(|first| Some((turn(&first.0)?, first)));
    two_turns.is_some_and(|(second, first)| {
        first.1 == second.1 && first.2.iter().zip(&second.2).all(|(early, late)| early <= late)
    })
}
