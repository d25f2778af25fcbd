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

use super::cell_graph::{Crossing, Link};
use super::fair::{Demand, FairCore};
use super::layout::equal;
use super::logic::Logic;
use super::pump::{is_helped_by, reads};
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

/// A link of the walk, with the demand that it was taken for, if any.
type Taken = (Link, Option<usize>);

/// A trail that ends with one turn.
struct Lasso {
    trail: Trail,
    /// That of every turn, if they are equal.
    duration: Option<Rational>,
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
        let all =
            Vec::from_iter((core.sets.is_empty() && core.demands.is_empty()).then(|| vec![true; graph.cells.len()]));
        let mut guides = Vec::new();
        for set in core.sets.iter().chain(&all) {
            let arrivals = Demand::of(graph.links.iter().filter(|link| set[link.to]).cloned().collect());
            guides.push((self.meeting(core, &arrivals, budget)?, None));
        }
        for (index, demand) in core.demands.iter().enumerate() {
            guides.push((self.meeting(core, demand, budget)?, Some(index)));
        }
        let most_links = if self.semantics.model.class().is_decidable() { MAX_LINKS_TRIED } else { MAX_LINKS_GUESSED };
        let (mut scout, mut walk) = (trail.scout(), Vec::<Taken>::new());
        let mut visits =
            Vec::from_iter(trail.is_at_step().then(|| Visit { links_before: 0, vertex, point: trail.point.clone() }));
        for ((reaching, arrivals), demand) in guides.iter().cycle() {
            budget.check()?;
            let way = reaching.way(vertex, &scout.point).ok_or(NoWitness::NotFound)??;
            let links = way.links.iter().map(|id| (&graph.links[*id], None)).chain([(&arrivals[way.goal], *demand)]);
            for (index, (link, demand)) in links.enumerate() {
                let (now, later) = way.legs[2 * index..].split_at(2);
                scout.follow(&[now, &[Leg::Lookahead], later].concat())?;
                walk.push((link.clone(), demand));
                vertex = link.to;
                if link.crossing != Crossing::Step {
                    continue;
                }
                for visit in visits.iter().rev().filter(|visit| visit.vertex == vertex) {
                    let cycle = &walk[visit.links_before..];
                    let mut clocks = self.semantics.model.clocks.iter().enumerate();
                    let moves = || {
                        cycle.iter().flat_map(|taken| graph.cells[taken.0.from].stay.iter().chain(&*taken.0.fragment))
                    };
                    let returns = clocks.all(|(id, clock)| {
                        clock.kind == ClockKind::Elapsed
                            || visit.point.get(id) == scout.point.get(id)
                            || may_grow(moves(), id)
                    });
                    let is_fair = || core.sets.iter().all(|set| cycle.iter().any(|taken| set[taken.0.to]));
                    if (returns || cycle.len() <= most_links) && is_fair() {
                        budget.check()?;
                        if let Some(closed) = self.closed(core, trail, &walk, visit, returns) {
                            *trail = closed;
                            return Ok(());
                        }
                    }
                }
                visits.push(Visit { links_before: walk.len(), vertex, point: scout.point.clone() });
            }
        }
        Err(NoWitness::NotFound)
    }

    /// The trail with the walk and the words for its end, if the part since the visit can be repeated for ever.
    fn closed(&self, core: &FairCore, trail: &Trail, walk: &[Taken], visit: &Visit, returns: bool) -> Option<Trail> {
        let (graph, must_diverge) = (&core.graph, !core.demands.is_empty());
        let (prefix, cycle) = walk.split_at(visit.links_before);
        let attempt = |counts: &dyn Fn(&Link) -> bool, returns: bool| {
            let along = |part: &[Taken]| {
                let links = part.iter().map(|taken| &taken.0).filter(|link| counts(link));
                PathFragment::concat(links.flat_map(|link| [&graph.cells[link.from].stay, &link.fragment]))
            };
            let cycle = along(cycle).then([Move::Test(graph.cells[visit.vertex].piece.constraints())]);
            let endless = Some(endless(&cycle, &visit.point)).filter(|endless| returns || endless.is_some())?;
            Some((self.looped(trail, &along(prefix), &cycle, endless, must_diverge)?, cycle))
        };
        // Equal turns show by themselves whether time diverges. Others need the links of the demands.
        let plain = attempt(&|link| link.from != link.to || link.crossing == Crossing::Step, returns);
        let meets_demands = (0..core.demands.len()).all(|index| cycle.iter().any(|taken| taken.1 == Some(index)));
        let (Lasso { mut trail, duration }, cycle) = match plain {
            Some(plain) if plain.0.duration.is_some() || !must_diverge => plain,
            _ if must_diverge && meets_demands => attempt(&|_| true, false)?,
            _ => return None,
        };
        if let Some(duration) = duration {
            trail.may_be_zeno = duration.is_zero();
            trail.notes.extend(Ending::EqualTurns { duration }.describe(self.semantics.model));
            return Some(trail);
        }
        trail.may_be_zeno = !must_diverge && !self.pumps_from(&cycle, &trail.point);
        trail.notes.extend(Ending::ChangingTurns.describe(self.semantics.model));
        let sum = match trail.may_be_zeno {
            false if must_diverge => Ending::CAN_DIVERGE,
            false => "The turns can be made to last as long as one likes in all.",
            true if self.is_pure => "Their sum is bounded: time does not diverge (a Zeno run).",
            true => "Time need not diverge on it.",
        };
        trail.notes.push(sum.to_owned());
        Some(trail)
    }

    fn pumps_from(&self, cycle: &PathFragment, point: &[Rational]) -> bool {
        let reads_time = cycle.iter().flat_map(reads).any(|variable| variable == self.layout.formula_clock());
        let pumped = self.pump(cycle, &[]).filter(|_| !reads_time);
        let pumped = pumped.and_then(|pump| Polyhedron::universe().apply(&[pump.relation.transfer(Backward)]));
        pumped.is_some_and(|points| points.contains(point))
    }

    /// The trail with the prefix and one turn, if the cycle can be taken for ever after them.
    fn looped(
        &self,
        trail: &Trail,
        prefix: &PathFragment,
        cycle: &PathFragment,
        endless: Option<Conjunction>,
        must_diverge: bool,
    ) -> Option<Lasso> {
        let (layout, time) = (self.layout, self.layout.formula_clock());

        let relevant: BTreeSet<usize> = cycle.iter().flat_map(reads).collect();
        let remembered = relevant.iter().filter(|variable| **variable != time).chain([&time]);
        let remember =
            Move::Assign(remembered.map(|variable| (layout.ghost(*variable), Linear::variable(*variable))).collect());
        let returning = relevant.iter().filter(|variable| !may_grow(cycle.iter(), **variable));
        let returns: Vec<Constraint> = returning.map(|variable| equal(*variable, layout.ghost(*variable))).collect();
        let takes_time = Constraint::positive(&Linear::variable(time) - &Linear::variable(layout.ghost(time)));

        let mut changing = None;
        for must_take_time in [true, false].into_iter().filter(|must_take_time| *must_take_time || !must_diverge) {
            for (must_return, end) in [(true, Some(&returns)), (false, endless.as_ref())] {
                let Some(end) = end else { continue };
                let turn = cycle
                    .then([Move::Test(end.iter().chain(must_take_time.then_some(&takes_time)).cloned().collect())]);
                // One turn more before the loop lets clocks settle that the cycle assigns.
                for lead_in in [prefix.clone(), PathFragment::concat([prefix, cycle])] {
                    let mut tried = trail.clone();
                    let start = legs([lead_in.then([remember.clone()])]);
                    if tried.follow(&[start, vec![Leg::LoopStart], legs([turn.clone()])].concat()).is_err() {
                        continue;
                    }
                    if must_return || is_steady(cycle, &tried) {
                        let duration = tried.loop_delays.iter().fold(Rational::ZERO, |sum, delay| &sum + delay);
                        return Some(Lasso { trail: tried, duration: Some(duration) });
                    }
                    changing.get_or_insert(tried);
                }
            }
        }
        Some(Lasso { trail: changing?, duration: None })
    }
}

/// Whether the moves only let the variable grow, and are no harder for it. It need not return to its value.
fn may_grow<'m>(mut moves: impl Iterator<Item = &'m Move>, variable: usize) -> bool {
    moves.all(|next| match next {
        Move::Test(tests) => tests.iter().all(|test| is_helped_by(test, variable)),
        Move::Assign(updates) => updates.iter().all(|it| it.0 != variable && it.1.coefficient(variable).is_zero()),
        Move::Choose(chosen) => *chosen != variable,
        Move::Wait { rates, .. } => rates.get(variable).is_none_or(|rate| !rate.is_negative()),
        Move::Fire(_) => true,
    })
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
