//! One forward search, and the results of the queries that share it.

use std::sync::Arc;

use ita_model::{ClockKind, FaultKind, Formula, ModelClass, Query, QueryKind, Refusal, Semantics};

use crate::fixpoint::{Evaluator, Layout, Logic, is_known_to_end, undefined};
use crate::forward::explorer::{Explorer, Reached};
use crate::forward::objectives::{Objective, WatchedQuery};
use crate::forward::watchers::{Hit, SymbolicState, Target};
use crate::search::{EntryId, Origin};
use crate::support::workers::Workers;
use crate::symbolic::algebra::Algebra;
use crate::symbolic::clock_bounds::ClockBounds;
use crate::symbolic::domain::Domain;
use crate::symbolic::graph::{FAULT, Graph};
use crate::symbolic::matrices::Matrices;
use crate::symbolic::optimum::Optimum;
use crate::symbolic::polyhedra::Polyhedra;
use crate::symbolic::reads::Reads;
use crate::witness::NoWitness;
use crate::witness::trail::Trail;
use crate::{Budget, Coverage, Engine, Invariant, ModelError, Options, Outcome, Stop, Verdict};

/// How many more zones are searched for a model error once every answer is known.
const EXTRA_ZONES: u64 = 2000;
const MANY_QUERIES: usize = 4;
const UNIT: &str = "zones";

#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub semantics: &'a Semantics<'a>,
    pub options: &'a Options,
    pub workers: &'a Workers,
    pub matrices: bool,
    /// Measured clocks have no clock bound, so the search need not end.
    pub measure_exactly: bool,
    pub keeps_zones: bool,
    /// May first try to prove the targets out of reach with relaxed timeouts.
    pub over_approximates: bool,
}

#[derive(Default)]
pub struct Findings {
    pub results: Vec<Outcome>,
    /// Measures whose clock has passed its clock bound.
    pub escaped: Vec<usize>,
    pub error: Option<ModelError>,
    pub coverage: Option<Coverage>,
    pub invariant: Option<Arc<Invariant>>,
    /// Why the last search did not find everything.
    pub gap: Option<String>,
}

/// What the searches of one pass share.
#[derive(Clone, Copy)]
struct Tools<'a> {
    algebra: &'a Algebra,
    clock_bounds: &'a ClockBounds<'a>,
    layout: Layout,
}

enum Finish {
    Complete,
    /// Nothing more was needed.
    Early,
    Fault(EntryId),
}

impl<'a> Pass<'a> {
    pub fn run(mut self, ids: &[usize], found: &mut Findings) {
        let model = self.semantics.model;
        if found.error.is_some() {
            return found.results.extend(ids.iter().map(|id| Outcome::unknown(*id, Engine::Zones, HAS_ERROR)));
        }
        let queries: Vec<&Query> = ids.iter().map(|id| &model.queries[*id]).collect();
        let formulas: Vec<Formula> = queries.iter().map(|query| query.formulas()[0].existential()).collect();
        let query = |(id, formula): (&usize, _)| WatchedQuery::new(*id, formula, self.semantics, self.measure_exactly);
        let watched: Vec<WatchedQuery> = ids.iter().zip(&formulas).map(query).collect();
        let layout = Layout::new(model, &queries);
        let observers = if watched.iter().any(|query| matches!(query.objective, Objective::Fixpoint)) {
            layout.observers()
        } else {
            0
        };
        let reductions = self.options.reductions;
        let algebra = &Algebra::new(model.clocks.len() + observers, reductions.boxes);
        let mut reads = Reads::default();
        watched.iter().for_each(|query| query.declare(&mut reads));
        let mut clock_bounds = ClockBounds::new(model, &reads, reductions.dead_clocks, self.measure_exactly);
        let simulates = reductions.simulation && observers == 0 && !watched.is_empty();
        if simulates {
            clock_bounds.open_unbounded_sides(&reads);
        }
        let only_targets =
            watched.iter().all(|query| matches!(query.objective, Objective::Reach(_))) && !self.options.coverage;
        self.over_approximates = self.over_approximates
            && simulates
            && only_targets
            && !model.class().is_decidable()
            && clock_bounds.relax_timeouts();
        let clock_bounds = &clock_bounds;
        let (graph, tools) = (Graph::new(self.semantics, observers), Tools { algebra, clock_bounds, layout });
        let all_run =
            model.clocks.iter().all(|clock| matches!(clock.kind, ClockKind::Plain { .. } | ClockKind::Elapsed));
        let unconfirmed = match (self.matrices && all_run).then(|| Matrices::new(algebra, clock_bounds)).flatten() {
            Some(domain) => {
                self.answer(Explorer::new(domain, graph, algebra, clock_bounds, self.workers), watched, tools, found)
            }
            None => {
                let domain = Polyhedra { algebra, model, clock_bounds, merging: reductions.merging, simulates };
                self.answer(Explorer::new(domain, graph, algebra, clock_bounds, self.workers), watched, tools, found)
            }
        };
        if !unconfirmed.is_empty() {
            Pass { over_approximates: false, ..self }.run(&unconfirmed, found);
        }
    }

    /// Returns the queries that a over-approximating search has left to an exact one.
    fn answer<D: Domain>(
        self,
        mut explorer: Explorer<D>,
        mut watched: Vec<WatchedQuery>,
        tools: Tools,
        found: &mut Findings,
    ) -> Vec<usize> {
        let class = self.semantics.model.class();
        let must_end = class.is_decidable() && tools.clock_bounds.constants.iter().all(Option::is_some);
        let budget = Budget::new(self.options, "reachable zones", must_end);
        let finish = self.search(&mut explorer, &mut watched, tools, &budget);
        let is_doubtful = |query: &mut WatchedQuery| {
            self.over_approximates && (matches!(finish, Ok(Finish::Fault(_))) || query.objective.has_found_something())
        };
        let unconfirmed: Vec<usize> = watched.extract_if(.., is_doubtful).map(|query| query.id).collect();
        if watched.is_empty() && self.over_approximates {
            return unconfirmed;
        }
        found.gap = match &finish {
            Ok(Finish::Complete) => None,
            Ok(Finish::Early) => Some("the search ended early".to_owned()),
            Ok(Finish::Fault(entry)) => {
                let error = self.model_error(&explorer, *entry, tools.algebra);
                found.error = error.as_ref().ok().cloned();
                Some(error.err().unwrap_or_else(|| HAS_ERROR.to_owned()))
            }
            Err(stop) => Some(self.reason(&budget, stop, must_end)),
        };
        if found.gap.is_none() {
            found.coverage = found.coverage.take().or_else(|| self.options.coverage.then(|| explorer.coverage()));
            found.invariant = self.keeps_zones.then(|| Arc::new(explorer.invariant()));
        }
        let (mut logic, known) = (None, &*found);
        let (escaped, watched): (Vec<WatchedQuery>, Vec<WatchedQuery>) = watched.into_iter().partition(|query| {
            matches!(&query.objective, Objective::Extremum(extremum) if extremum.needs_exact_pass(known.gap.is_none()))
                && known.error.is_none()
                && finish.is_ok()
        });
        let searched = self.workers.map(watched.iter().collect(), |query| {
            let needs_fixpoints = matches!(query.objective, Objective::Fixpoint) && known.gap.is_none();
            (!needs_fixpoints).then(|| self.by_search(query, &explorer, tools.algebra, known))
        });
        found.escaped.extend(escaped.iter().map(|query| query.id));
        for (query, searched) in watched.iter().zip(searched) {
            let mut outcome = searched.unwrap_or_else(|| self.by_fixpoints(query, &explorer, &mut logic, tools));
            outcome.states += budget.states();
            outcome.vacuous |= outcome.verdict == Verdict::Holds
                && found.gap.is_none()
                && query.premise.as_ref().is_some_and(Target::is_open);
            found.results.push(outcome);
        }
        drop(logic);
        explorer.discard();
        unconfirmed
    }

    fn search<D: Domain>(
        self,
        explorer: &mut Explorer<D>,
        watched: &mut [WatchedQuery],
        tools: Tools,
        budget: &Budget,
    ) -> Result<Finish, Stop> {
        let wants_everything = watched.is_empty() || self.options.coverage;
        let is_open = |query: &WatchedQuery| {
            query.objective.is_open()
                && !(self.over_approximates && query.objective.has_found_something())
                && !self.options.incidental.contains(&query.id)
        };
        let extra = if self.over_approximates { 0 } else { EXTRA_ZONES };
        let (mut fresh, mut last_zone, alone) = (explorer.start(budget)?, None, Workers::new(1));
        loop {
            let fault = fresh.iter().position(|entry| explorer.search.entry(*entry).node() == FAULT);
            let (before_fault, seen) = (&fresh[..fault.unwrap_or(fresh.len())], &*explorer);
            let states: Vec<_> = before_fault.iter().filter_map(|entry| SymbolicState::of(seen, *entry)).collect();
            // Threads share either the results or the zones.
            let (outer, inner) =
                if watched.len() < MANY_QUERIES { (&alone, self.workers) } else { (self.workers, &alone) };
            outer.map(watched.iter_mut().collect(), |query| {
                query.look(&states, tools.algebra, tools.clock_bounds, inner)
            });
            if let Some(fault) = fault {
                return Ok(Finish::Fault(fresh[fault]));
            }
            let is_answered = !wants_everything && !watched.iter().any(is_open);
            if is_answered && budget.states() >= *last_zone.get_or_insert(budget.states() + extra) {
                return Ok(Finish::Early);
            }
            fresh = match explorer.advance(budget) {
                Ok(Some(fresh)) => fresh,
                Ok(None) => return Ok(Finish::Complete),
                Err(_) if is_answered => return Ok(Finish::Early),
                Err(stop) => return Err(stop),
            };
        }
    }

    /// The error that led to the entry, or the reason why there is none to report.
    fn model_error<D: Domain>(
        self,
        explorer: &Explorer<D>,
        entry: EntryId,
        algebra: &Algebra,
    ) -> Result<ModelError, String> {
        if let Origin::Arc { parent, arc } = explorer.search.entry(entry).origin {
            let steps = self.semantics.transitions(explorer.graph().location(explorer.search.entry(parent).node()));
            let fault = steps.get(arc as usize).and_then(|step| step.effect.as_ref().err());
            if let Some(limit) = fault.filter(|fault| *fault.kind == FaultKind::TooManyCases) {
                return Err(limit.to_string());
            }
        }
        let run = Hit::anywhere(entry).trail(explorer, algebra).map_err(|_| NO_RUN)?.run();
        match self.semantics.replay(&run).map_err(|error| error.refusal) {
            Err(Refusal::ModelError(fault)) => Ok(ModelError { fault, run: run.into() }),
            _ => Err(NO_RUN.to_owned()),
        }
    }

    fn by_search<D: Domain>(
        self,
        query: &WatchedQuery,
        explorer: &Explorer<D>,
        algebra: &Algebra,
        found: &Findings,
    ) -> Outcome {
        let is_complete = found.gap.is_none();
        let fault = match &query.objective {
            Objective::Reach(reach) => {
                if let Some(value) = reach.value(is_complete) {
                    let trail = reach.hit(value, is_complete).map(|hit| hit.trail(explorer, algebra));
                    let invariant = found.invariant.clone().filter(|_| is_complete && reach.rests_on_invariant());
                    return Outcome { invariant, ..self.outcome(query.id, value.into(), trail) };
                }
                reach.targets().into_iter().find_map(|target| target.fault.as_ref())
            }
            Objective::Extremum(extremum)
                if extremum.fault.is_none() && (is_complete || extremum.optimum == Optimum::Unbounded) =>
            {
                return self.outcome(
                    query.id,
                    extremum.optimum.verdict(extremum.extreme),
                    extremum.measured(explorer, algebra).trail,
                );
            }
            Objective::Extremum(extremum) => extremum.fault.as_ref(),
            Objective::Fixpoint => None,
        };
        let reason = fault.map(|fault| undefined(fault).to_string()).or_else(|| found.gap.clone());
        Outcome::unknown(query.id, Engine::Zones, reason.unwrap_or_default())
    }

    fn by_fixpoints<'l>(
        self,
        query: &WatchedQuery,
        reached: &'l dyn Reached,
        logic: &mut Option<Logic<'l>>,
        tools: Tools<'l>,
    ) -> Outcome
    where
        'a: 'l,
    {
        let model = self.semantics.model;
        let must_end = is_known_to_end(model, model.class(), query.query);
        let budget = Budget::new(self.options, query.query.name.clone(), must_end);
        let mut decide = || {
            let logic = match logic {
                Some(logic) => logic,
                None => logic.insert(Logic::new(
                    reached,
                    tools.algebra,
                    self.workers,
                    tools.layout,
                    self.options.reductions,
                    &budget,
                )?),
            };
            let mut evaluator = Evaluator::new(logic, &budget);
            if let QueryKind::Measure(extreme, measure) = &query.query.kind {
                let measured = evaluator.measure(*extreme, measure)?;
                return Ok(self.outcome(query.id, measured.optimum.verdict(*extreme), measured.trail));
            }
            let (holds, trail) = evaluator.check(query.formula)?;
            let premise = query.query.premise.as_ref().filter(|_| holds && query.premise.is_none());
            let never = premise.map(|premise| Formula::always(premise.clone().negated(), None).existential());
            let vacuous = never.is_some_and(|never| evaluator.check(&never).is_ok_and(|(holds, _)| holds));
            Ok(Outcome { vacuous, ..self.outcome(query.id, holds.into(), trail) })
        };
        let outcome = decide()
            .unwrap_or_else(|stop| Outcome::unknown(query.id, Engine::Zones, self.reason(&budget, &stop, must_end)));
        Outcome { states: budget.states(), ..outcome }
    }

    /// A verdict stands only if its run replays, or exists but is too long to write down.
    fn outcome(self, id: usize, verdict: Verdict, trail: Option<Result<Trail, NoWitness>>) -> Outcome {
        match trail.map(|trail| trail?.witness(self.semantics)).transpose() {
            Ok(witness) => Outcome { witness, ..Outcome::new(id, Engine::Zones, verdict) },
            Err(NoWitness::TooLong) => Outcome::new(id, Engine::Zones, verdict),
            Err(NoWitness::NotFound) => Outcome::unknown(id, Engine::Zones, NO_RUN),
            Err(NoWitness::Stopped(stop)) => {
                Outcome::unknown(id, Engine::Zones, format!("{stop} while the witness was being built"))
            }
        }
    }

    fn reason(self, budget: &Budget, stop: &Stop, must_end: bool) -> String {
        let (model, limit) = (self.semantics.model, budget.explain(stop, UNIT));
        match model.class() {
            _ if must_end || matches!(stop, Stop::Unsupported(_) | Stop::Cancelled) => limit,
            ModelClass::ItaTimesTa(Some(clock)) => {
                let clock = &model.clocks[clock].name;
                format!(
                    "{limit}; the class ITAxTA is undecidable, and the clock `{clock}` puts the model in it, so the search need not end"
                )
            }
            class => format!("{limit}; on a model of class {class}, the search for a result of this kind need not end"),
        }
    }
}

pub const HAS_ERROR: &str = "the model has an error";
const NO_RUN: &str = "the search found a symbolic run, but no concrete run to confirm it";
