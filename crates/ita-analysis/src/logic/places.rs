//! The graph that the fixpoints work on: the reachable locations, each once for each of its phases.

use ita_math::Constraint;
use ita_model::{ClockKind, Conjunction};

use super::non_negative;
use super::phases::Phases;
use crate::zones::algebra::{Algebra, Zone};
use crate::zones::explorer::Reached;
use crate::zones::memo::{Memo, Numbering};
use crate::zones::passage::Direction::Forward;
use crate::zones::passage::{Flow, Passage};
use crate::zones::workers::Workers;
use crate::{Budget, Stop};

/// One phase of a reachable location.
pub struct Place {
    /// In the graph of locations.
    pub node: usize,
    pub invariant: Zone,
    pub flow: usize,
    /// Covers the reachable points.
    pub care: Vec<Zone>,
    /// The arcs that some reachable point takes, with the places that they lead to.
    pub exits: Vec<(usize, Passage)>,
}

/// A location's first place has the number of its node, or is `None` if that is not reachable.
pub struct Places {
    pub list: Vec<Option<Place>>,
    pub flows: Numbering<Flow>,
}

/// A reachable location.
struct Site {
    invariant: Conjunction,
    flow: Flow,
    /// By phase.
    cares: Vec<Vec<Zone>>,
    phases: Phases,
    /// The number of the place of phase 1.
    second_place: usize,
}

const UNCOVERED: &str = "a step leads out of the zones that the search has found";

impl Places {
    pub fn new(
        reached: &dyn Reached,
        algebra: &Algebra,
        workers: &Workers,
        by_phases: bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let graph = reached.graph();
        let mut sites = workers.try_map((0..graph.node_count()).collect(), |node| {
            budget.check()?;
            Ok(Site::new(reached, algebra, node, by_phases))
        })?;
        let (mut count, mut flows) = (sites.len(), Numbering::default());
        for site in sites.iter_mut().flatten() {
            site.second_place = count;
            count += site.phases.count() - 1;
            flows.number(site.flow.clone());
        }
        let builder = Builder { reached, algebra, sites: &sites, flows: &flows, passages: Memo::default(), by_phases };
        let found = workers.try_map((0..sites.len()).collect(), |node| builder.places(node, budget))?;
        let (mut list, mut later) = (Vec::with_capacity(count), Vec::new());
        for mut places in found.into_iter().map(Vec::into_iter) {
            list.push(places.next().flatten());
            later.extend(places);
        }
        list.append(&mut later);
        Ok(Self { list, flows })
    }
}

impl Site {
    fn new(reached: &dyn Reached, algebra: &Algebra, node: usize, by_phases: bool) -> Option<Self> {
        let (graph, zones) = (reached.graph(), Some(reached.zones(node)).filter(|zones| !zones.is_empty())?);
        let (clocks, flow) = (&graph.semantics.model.clocks, graph.flow(node));
        let invariant = graph.semantics.invariant(graph.location(node)).ok()??;
        // A dead clock is free in the zones, but a fixpoint need not end on its negative values.
        let never_negative =
            |id: &usize| matches!(clocks[*id].kind, ClockKind::Plain { .. } | ClockKind::Colored { bounds: None, .. });
        let signs: Vec<Constraint> = (0..clocks.len()).filter(never_negative).map(non_negative).collect();
        let limits = if reached.is_exact() { &signs } else { &invariant };
        let (phases, by_zone) = if by_phases {
            Phases::new(&zones, &flow, clocks.len())
        } else {
            (Phases::default(), vec![0; zones.len()])
        };
        let mut cares = vec![Vec::new(); phases.count()];
        zones.iter().zip(by_zone).for_each(|(zone, phase)| cares[phase].extend(algebra.restrict(zone, limits)));
        Some(Self { invariant, flow, cares, phases, second_place: 0 })
    }
}

struct Builder<'b> {
    reached: &'b dyn Reached,
    algebra: &'b Algebra,
    sites: &'b [Option<Site>],
    flows: &'b Numbering<Flow>,
    passages: Memo<Passage, ()>,
    by_phases: bool,
}

impl Builder<'_> {
    /// By phase.
    fn places(&self, node: usize, budget: &Budget) -> Result<Vec<Option<Place>>, Stop> {
        let Some(site) = &self.sites[node] else { return Ok(Vec::new()) };
        let taken = self.reached.graph().passages(node).filter(|(arc, _)| arc.is_taken());
        let arcs: Vec<_> =
            taken.filter_map(|(arc, passage)| Some((arc.target()?, self.passages.share(passage.to_vec())))).collect();
        let place = |(phase, care): (usize, Vec<Zone>)| {
            budget.check()?;
            let exits = if self.by_phases { self.exits(&care, &arcs, budget)? } else { arcs.clone() };
            let invariant = self.algebra.convex(&[&site.phases.equalities(phase)[..], &site.invariant].concat());
            let known = invariant.zip(self.flows.find(&site.flow));
            Ok(known.map(|(invariant, flow)| Place { node, invariant, flow, care, exits }))
        };
        site.cares.iter().cloned().enumerate().map(place).collect()
    }

    /// Each arc, once for each phase that it leads to from the zones.
    fn exits(&self, zones: &[Zone], arcs: &[(usize, Passage)], budget: &Budget) -> Result<Vec<(usize, Passage)>, Stop> {
        let mut exits = Vec::new();
        for (target, jump) in arcs {
            let Some(site) = &self.sites[*target] else { continue };
            let (arrival, mut phases) = (Passage::test(site.invariant.clone()), Vec::new());
            for image in zones.iter().filter_map(|zone| self.algebra.image(zone, jump, &arrival, Forward)) {
                budget.check()?;
                let phase = site.phases.of(&image).ok_or_else(|| Stop::Unsupported(UNCOVERED.into()))?;
                phases.extend((!phases.contains(&phase)).then_some(phase));
                if phases.len() == site.phases.count() {
                    break;
                }
            }
            let place = |phase: usize| if phase == 0 { *target } else { site.second_place + phase - 1 };
            exits.extend(phases.into_iter().map(|phase| (place(phase), jump.clone())));
        }
        Ok(exits)
    }
}
