//! A forward search as the planner sees it, whatever the representation of its zones.

use ita_math::Rational;
use ita_model::{CutOff, Execution, Fault, FaultKind, Refusal};

use super::explorer::{CutOffValues, Explorer, Reached};
use super::objectives::WatchedQuery;
use super::watchers::{Extremum, Hit, SymbolicState};
use crate::budget::RunLimit;
use crate::search::{EntryId, Origin};
use crate::support::workers::Workers;
use crate::symbolic::algebra::Zone;
use crate::symbolic::domain::Domain;
use crate::symbolic::graph::FAULT;
use crate::witness::trail::{Measured, Trail, legs};
use crate::witness::{NO_RUN, NoWitness};
use crate::{Budget, Coverage, Invariant, ModelError, Stop};

/// From this many queries on, threads share the queries and not the zones.
const MANY_QUERIES: usize = 4;

pub enum Step {
    More,
    /// Every zone has been found, up to the cut-offs.
    Complete,
    /// A faulty step has led to this entry.
    Fault(EntryId),
}

pub trait Exploration: Reached {
    /// Stores one more batch of zones, and shows them to the queries.
    fn step(&mut self, watched: &mut [WatchedQuery], budget: &Budget) -> Result<Step, Stop>;

    fn trail(&self, hit: &Hit, budget: &Budget) -> Result<Trail, NoWitness>;

    /// The best value so far. Its run passes those of the `thresholds` that some run does.
    fn measured(&self, extremum: &Extremum, thresholds: &[Rational], budget: &Budget) -> Measured;

    /// The error that led to the entry, or why there is none to report.
    fn model_error(&self, entry: EntryId) -> Result<ModelError, Stop>;

    /// The zones that the last step has stored, with their nodes.
    fn latest(&self) -> Vec<(usize, Zone)>;

    /// From now on only zones that meet one of these are followed.
    fn follow_only(&mut self, wanted: Vec<Zone>);

    /// With parameters, cut-offs are told here and nowhere else: those that were met since the last call.
    fn cut_off_values(&mut self) -> Vec<CutOffValues>;

    fn has_met_cut_off(&self) -> bool;

    /// The cut-offs that were met, each once, and a run to the first.
    fn cut_offs(&self) -> Result<(Vec<CutOff>, Execution), Stop>;

    /// Whether the later half of the search has found a location.
    fn finds_new_locations(&self) -> bool;

    /// Whether the locations have so many zones each that it pays to save some.
    fn is_crowded(&self) -> bool;

    fn invariant(&self) -> Invariant;

    fn coverage(&self) -> Coverage;

    /// Frees the zones beside the work that follows.
    fn discard(self: Box<Self>);
}

impl<D: Domain> Exploration for Explorer<'_, D> {
    fn step(&mut self, watched: &mut [WatchedQuery], budget: &Budget) -> Result<Step, Stop> {
        let fresh = if self.search.entries.is_empty() { Some(self.start(budget)?) } else { self.advance(budget)? };
        let Some(fresh) = fresh.filter(|_| !self.search.entries.is_empty()) else { return Ok(Step::Complete) };
        let fault = fresh.iter().position(|entry| self.search.entry(*entry).node() == FAULT);
        self.show(&fresh[..fault.unwrap_or(fresh.len())], watched);
        self.latest = fresh;
        Ok(fault.map_or(Step::More, |fault| Step::Fault(self.latest[fault])))
    }

    fn latest(&self) -> Vec<(usize, Zone)> {
        let entries = self.latest.iter().map(|id| self.search.entry(*id));
        entries.filter_map(|entry| Some((entry.node(), self.domain().polyhedron(entry.zone.as_ref()?)))).collect()
    }

    fn follow_only(&mut self, wanted: Vec<Zone>) {
        self.wanted = Some(wanted);
    }

    fn cut_off_values(&mut self) -> Vec<CutOffValues> {
        self.take_cut_off_values()
    }

    fn trail(&self, hit: &Hit, budget: &Budget) -> Result<Trail, NoWitness> {
        hit.trail(self, budget.for_run())
    }

    fn measured(&self, extremum: &Extremum, thresholds: &[Rational], budget: &Budget) -> Measured {
        extremum.measured(self, thresholds, budget.for_run())
    }

    fn model_error(&self, entry: EntryId) -> Result<ModelError, Stop> {
        if let Origin::Arc { parent, arc } = self.search.entry(entry).origin {
            let fault = self.fault_of(self.search.entry(parent).node(), arc as usize);
            if let Some(limit) = fault.filter(|fault| *fault.kind == FaultKind::TooManyCases) {
                return Err(Stop::Unsupported(limit.to_string()));
            }
        }
        // No limit may hide an error that has been found.
        self.refused(Hit::anywhere(entry).trail(self, RunLimit::default()).ok())
    }

    fn has_met_cut_off(&self) -> bool {
        !self.cut_off_arcs.is_empty()
    }

    fn cut_offs(&self) -> Result<(Vec<CutOff>, Execution), Stop> {
        let mut cut_offs: Vec<CutOff> = Vec::new();
        for fault in self.cut_off_arcs.iter().filter_map(|(node, arc)| self.fault_of(*node, *arc)) {
            if let FaultKind::CutOff(cut_off) = *fault.kind
                && cut_offs.iter().all(|known| known.id != cut_off.id)
            {
                cut_offs.push(cut_off);
            }
        }
        let trail = self.cut_off_arcs.first().and_then(|&(node, arc)| {
            let guard = self.semantics().transitions(self.graph().location(node)).swap_remove(arc).guard;
            let route = self.route(node, &self.algebra.convex(&guard)?)?;
            let mut trail = Trail::default();
            trail.follow(&legs(route.into_iter().chain([self.graph().fragments(node).nth(arc)?.1]))).ok()?;
            Some(trail)
        });
        Ok((cut_offs, self.refused(trail)?.run))
    }

    fn finds_new_locations(&self) -> bool {
        2 * self.entries_at_last_location >= self.search.entries.len()
    }

    fn is_crowded(&self) -> bool {
        self.search.is_crowded()
    }

    fn invariant(&self) -> Invariant {
        let zones = |node| self.zones(node).iter().map(|zone| zone.constraints()).collect();
        self.reached_nodes().map(|node| (self.graph().location(node).clone(), zones(node))).collect()
    }

    fn coverage(&self) -> Coverage {
        let (graph, automata) = (self.graph(), &self.semantics().model.automata);
        let mut states: Vec<Vec<bool>> = automata.iter().map(|automaton| vec![false; automaton.states.len()]).collect();
        let mut edges: Vec<Vec<bool>> = automata.iter().map(|automaton| vec![false; automaton.edges.len()]).collect();
        for node in self.reached_nodes() {
            states
                .iter_mut()
                .enumerate()
                .for_each(|(automaton, used)| used[graph.location(node).state(automaton)] = true);
            for (_, fragment) in graph.fragments(node).filter(|(arc, _)| arc.is_taken()) {
                fragment.edges().into_iter().flatten().for_each(|edge| edges[edge.automaton][edge.edge] = true);
            }
        }
        Coverage { states, edges }
    }

    fn discard(self: Box<Self>) {
        Explorer::discard(*self);
    }
}

impl<D: Domain> Explorer<'_, D> {
    /// Lets the queries look at new entries.
    pub(super) fn show(&self, entries: &[EntryId], watched: &mut [WatchedQuery]) {
        let states: Vec<_> = entries.iter().filter_map(|entry| SymbolicState::of(self, *entry)).collect();
        let alone = &Workers::new(1);
        let (outer, inner) = if watched.len() < MANY_QUERIES { (alone, self.workers) } else { (self.workers, alone) };
        outer.map(watched.iter_mut().collect(), |query| query.look(&states, self.algebra, self.clock_bounds, inner));
    }

    fn fault_of(&self, node: usize, arc: usize) -> Option<Fault> {
        self.semantics().transitions(self.graph().location(node)).into_iter().nth(arc)?.effect.err()
    }

    /// The fault at which a replay of the trail stops.
    fn refused(&self, trail: Option<Trail>) -> Result<ModelError, Stop> {
        let run = trail.map(|trail| trail.run());
        match run.map(|run| (self.semantics().replay(&run).map_err(|error| error.refusal), run)) {
            Some((Err(Refusal::ModelError(fault)), run)) => Ok(ModelError::new(fault, run)),
            _ => Err(Stop::Defect(NO_RUN.to_owned())),
        }
    }
}
