//! The graph that the fixpoints work on: the reachable locations, each once for each of its phases.

use ita_math::{Constraint, Rational};
use ita_model::{ClockKind, Conjunction};

use super::layout::non_negative;
use super::phases::Phases;
use crate::forward::explorer::Reached;
use crate::support::memo::{Memo, Numbering};
use crate::support::workers::Workers;
use crate::symbolic::algebra::{Algebra, Zone};
use crate::symbolic::fragment::Direction::Forward;
use crate::symbolic::fragment::{Flow, PathFragment};
use crate::symbolic::graph::CUT_OFF;
use crate::{Budget, Stop};

/// One phase of a reachable location.
pub struct Phase {
    /// In the graph of locations.
    pub node: usize,
    pub invariant: Zone,
    pub flow: usize,
    /// Covers the reachable points.
    pub care: Vec<Zone>,
    /// The arcs that some reachable point takes, with the phases that they lead to.
    pub exits: Vec<(usize, PathFragment)>,
    /// Steps that are possible, but lead nowhere that is known.
    pub cut_offs: Vec<PathFragment>,
}

/// A location's first phase has the number of its node, or is `None` if that is not reachable.
pub struct PhaseGraph {
    pub list: Vec<Option<Phase>>,
    pub flows: Numbering<Flow>,
}

/// A reachable location.
struct SplitLocation {
    invariant: Conjunction,
    flow: Flow,
    /// By phase.
    cares: Vec<Vec<Zone>>,
    phases: Phases,
    /// The node of phase 1.
    second_phase: usize,
}

const UNCOVERED: &str = "a step leads out of the zones that the search has found";

impl PhaseGraph {
    pub fn new(
        reached: &dyn Reached,
        algebra: &Algebra,
        workers: &Workers,
        by_phases: bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let graph = reached.graph();
        let origin = &reached.graph().semantics.model.first_clocks();
        let mut splits = workers.try_map((0..graph.node_count()).collect(), |node| {
            budget.check()?;
            Ok(SplitLocation::new(reached, algebra, node, origin, by_phases))
        })?;
        let (mut count, mut flows) = (splits.len(), Numbering::default());
        for split in splits.iter_mut().flatten() {
            split.second_phase = count;
            count += split.phases.count() - 1;
            flows.number(split.flow.clone());
        }
        let builder =
            Builder { reached, algebra, splits: &splits, flows: &flows, fragments: Memo::default(), by_phases };
        let found = workers.try_map((0..splits.len()).collect(), |node| builder.phases_of(node, budget))?;
        let (mut list, mut later) = (Vec::with_capacity(count), Vec::new());
        for mut phases in found.into_iter().map(Vec::into_iter) {
            list.push(phases.next().flatten());
            later.extend(phases);
        }
        list.append(&mut later);
        Ok(Self { list, flows })
    }
}

impl SplitLocation {
    fn new(
        reached: &dyn Reached,
        algebra: &Algebra,
        node: usize,
        origin: &[Rational],
        by_phases: bool,
    ) -> Option<Self> {
        let (graph, zones) = (reached.graph(), Some(reached.zones(node)).filter(|zones| !zones.is_empty())?);
        let (clocks, flow) = (&graph.semantics.model.clocks, graph.flow(node));
        let invariant = graph.semantics.invariant(graph.location(node)).ok()??;
        // A dead clock is free in the zones, but a fixpoint need not end on its negative values.
        let never_negative = |id: &usize| {
            matches!(
                clocks[*id].kind,
                ClockKind::Plain { .. } | ClockKind::Stopwatch { .. } | ClockKind::Colored { bounds: None, .. }
            )
        };
        let signs: Vec<Constraint> = (0..clocks.len()).filter(never_negative).map(non_negative).collect();
        let limits = if reached.is_exact() { &signs } else { &invariant };
        let (phases, by_zone) =
            if by_phases { Phases::new(&zones, &flow, origin) } else { (Phases::default(), vec![0; zones.len()]) };
        let mut cares = vec![Vec::new(); phases.count()];
        zones.iter().zip(by_zone).for_each(|(zone, phase)| cares[phase].extend(algebra.restrict(zone, limits)));
        Some(Self { invariant, flow, cares, phases, second_phase: 0 })
    }
}

struct Builder<'b> {
    reached: &'b dyn Reached,
    algebra: &'b Algebra,
    splits: &'b [Option<SplitLocation>],
    flows: &'b Numbering<Flow>,
    fragments: Memo<PathFragment, ()>,
    by_phases: bool,
}

impl Builder<'_> {
    /// By phase.
    fn phases_of(&self, node: usize, budget: &Budget) -> Result<Vec<Option<Phase>>, Stop> {
        let Some(split) = &self.splits[node] else { return Ok(Vec::new()) };
        let taken = self.reached.graph().fragments(node).filter(|(arc, _)| arc.is_taken());
        let (cut_offs, arcs): (Vec<_>, Vec<_>) = taken
            .filter_map(|(arc, fragment)| Some((arc.target()?, self.fragments.share(fragment.to_vec()))))
            .partition(|arc| arc.0 == CUT_OFF);
        let cut_offs: Vec<PathFragment> = cut_offs.into_iter().map(|arc| arc.1).collect();
        let build = |(phase, care): (usize, Vec<Zone>)| {
            budget.check()?;
            let exits = if self.by_phases { self.exits(&care, &arcs, budget)? } else { arcs.clone() };
            let invariant = self.algebra.convex(&[&split.phases.equalities(phase)[..], &split.invariant].concat());
            let known = invariant.zip(self.flows.find(&split.flow));
            Ok(known.map(|(invariant, flow)| Phase { node, invariant, flow, care, exits, cut_offs: cut_offs.clone() }))
        };
        split.cares.iter().cloned().enumerate().map(build).collect()
    }

    /// Each arc, once for each phase that it leads to from the zones.
    fn exits(
        &self,
        zones: &[Zone],
        arcs: &[(usize, PathFragment)],
        budget: &Budget,
    ) -> Result<Vec<(usize, PathFragment)>, Stop> {
        let mut exits = Vec::new();
        for (target, jump) in arcs {
            let Some(split) = &self.splits[*target] else { continue };
            let (arrival, mut phases) = (PathFragment::test(split.invariant.clone()), Vec::new());
            for image in zones.iter().filter_map(|zone| self.algebra.image(zone, jump, &arrival, Forward)) {
                budget.check()?;
                let phase = split.phases.of(&image).ok_or_else(|| Stop::Defect(UNCOVERED.into()))?;
                phases.extend((!phases.contains(&phase)).then_some(phase));
                if phases.len() == split.phases.count() {
                    break;
                }
            }
            let node_of = |phase: usize| if phase == 0 { *target } else { split.second_phase + phase - 1 };
            exits.extend(phases.into_iter().map(|phase| (node_of(phase), jump.clone())));
        }
        Ok(exits)
    }
}
