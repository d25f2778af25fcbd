//! The exact forward search: reachability, and the extremes of clocks.
//!
//! A result is settled as soon as the zones so far decide it. Those that need fixpoints get the zones at the end.

use std::sync::Arc;

use hashbrown::HashMap;
use ita_model::{Model, ModelClass, Semantics};

use super::depth_first::DepthFirstSearches;
use super::fixpoints::{self, Reachable};
use crate::fixpoint::{Layout, undefined};
use crate::forward::abstraction::{Abstraction, Precision};
use crate::forward::exploration::{Exploration, Step};
use crate::forward::objectives::{Objective, WatchedQuery};
use crate::planner::context::Context;
use crate::support::deadline::Deadline;
use crate::support::interleave::Turn;
use crate::support::workers::Workers;
use crate::symbolic::algebra::Algebra;
use crate::symbolic::domain::Domain;
use crate::symbolic::optimum::Optimum;
use crate::{Budget, Invariant, Options, Outcome, Prospect, Reason, Reductions, Stop, Strategy};

/// How many more zones are searched for a model error once every answer is known.
const EXTRA_ZONES: u64 = 2000;
/// After the first cut-off, the search goes on for this many zones and half as many as it had. The caller is likely
/// to raise the limit and ask again.
const ZONES_AFTER_CUT_OFF: u64 = 2000;
/// The same if a query waits for all zones, and one run could decide it.
const ZONES_AFTER_CUT_OFF_FOR_FIXPOINTS: u64 = 50_000;
/// A search that ends sooner is not worth starting again.
const FEW_ZONES: u64 = 32;
const UNIT: &str = "zones";

/// How a search has ended.
enum End {
    Complete,
    /// No query waits for more.
    Early,
    /// With whether every zone before the cut-offs was found.
    CutOff(Reason, bool),
    Stopped(Reason),
}

struct Search<'a> {
    context: &'a Context<'a>,
    strategy: Strategy,
    precision: Precision,
    exploration: Box<dyn Exploration + 'a>,
    abstraction: &'a Abstraction<'a>,
    algebra: &'a Algebra,
    budget: Budget<'a>,
    /// The queries that it still works for, and its part of their deadlines.
    watched: Vec<WatchedQuery<'a>>,
    parts: HashMap<usize, Deadline>,
    hand_on: &'a (dyn Fn(usize) + Sync),
}

/// With `is_for_whole_model`, the search goes on to its end whatever the queries need.
/// `hand_on` is given each measure whose value lies beyond a clock bound, as soon as that is known.
pub fn decide(
    context: &Context,
    queries: &[usize],
    precision: Precision,
    is_for_whole_model: bool,
    hand_on: &(dyn Fn(usize) + Sync),
    turn: &Turn,
) {
    let (model, options) = (context.model, context.options);
    let open: Vec<usize> = queries.iter().copied().filter(|query| context.ledger.is_open(*query)).collect();
    if open.is_empty() && !is_for_whole_model {
        return;
    }
    let watched = context.watch(&open, precision);
    let abstraction = context.abstraction(&open, precision);
    let layout = Layout::new(model, &watched.iter().map(|it| it.query).collect::<Vec<_>>());
    let observers = if watched.iter().any(WatchedQuery::needs_fixpoints) { layout.observers() } else { 0 };
    let algebra = &Algebra::new(model.clocks.len() + observers, options.reductions.boxes);
    let part = |query: &usize| (*query, Deadline::serving(vec![context.ledger.deadline(*query).clone()], None));
    let parts: HashMap<usize, Deadline> = open.iter().map(part).collect();
    let served = parts.values().cloned().chain(is_for_whole_model.then(|| Deadline::new(options.timeout)));
    let deadline = Deadline::serving(served.collect(), None);
    let mut search = Search {
        context,
        strategy: if precision == Precision::Unextrapolated { Strategy::Unextrapolated } else { Strategy::Forward },
        precision,
        exploration: abstraction.explore(algebra, observers, &context.workers),
        abstraction: &abstraction,
        algebra,
        budget: Budget::within(options, "reachable zones", abstraction.is_finite(), deadline, turn),
        watched,
        parts,
        hand_on,
    };
    let end = search.run(is_for_whole_model);
    search.conclude(&end);
    let Search { exploration, budget, watched, .. } = search;
    let states = budget.states();
    drop(budget);
    let cut_off = if let End::CutOff(reason, _) = &end { Some(reason) } else { None };
    fixpoints::decide(context, &watched, &Reachable { zones: &*exploration, algebra, layout, states, cut_off }, turn);
    exploration.discard();
}

impl Search<'_> {
    fn run(&mut self, is_for_whole_model: bool) -> End {
        let (mut last_zone, mut last_after_cut_off, mut may_start_again) = (None, None, true);
        let mut depth_first = DepthFirstSearches::new(self.context, self.abstraction, self.algebra, self.queries());
        loop {
            depth_first.keep_up_with(self.budget.states());
            let is_crowded = self.budget.states() >= FEW_ZONES && self.exploration.is_crowded();
            if may_start_again && last_zone.is_none() && (is_crowded || self.context.options.starts_in_local_time) {
                may_start_again = false;
                self.start_again_in_local_time();
            }
            let step = self.exploration.step(&mut self.watched, &self.budget);
            let (states, was_needed) = (self.budget.states(), self.is_needed());
            self.answer_early();
            if self.exploration.has_met_cut_off() {
                let waits = self.watched.iter().any(fixpoints::can_do_with_cut_offs);
                let more = if waits { ZONES_AFTER_CUT_OFF_FOR_FIXPOINTS } else { ZONES_AFTER_CUT_OFF };
                last_after_cut_off.get_or_insert(states + states / 2 + more);
            }
            if !is_for_whole_model && !self.is_needed() && last_zone.is_none() {
                // If another search has given the last answer, that one looks for a model error.
                last_zone = Some(states + if was_needed { EXTRA_ZONES } else { 0 });
                self.budget.outlast_results();
            }
            let is_past = |last: Option<u64>| last.is_some_and(|last| states >= last);
            match step {
                Ok(Step::Fault(entry)) => match self.exploration.model_error(entry) {
                    Ok(error) => {
                        self.context.findings().error.get_or_insert(error);
                        return End::Stopped(Reason::ModelError);
                    }
                    Err(stop) => return End::Stopped(self.reason(stop)),
                },
                Ok(Step::More) if is_past(last_zone) => return End::Early,
                Ok(Step::More) if !is_past(last_after_cut_off) => {}
                Err(_) if last_zone.is_some() => return End::Early,
                _ if last_after_cut_off.is_some() => {
                    return match self.exploration.cut_offs() {
                        Ok((cut_offs, run)) => {
                            End::CutOff(Reason::CutOff { cut_offs, run }, matches!(step, Ok(Step::Complete)))
                        }
                        Err(stop) => End::Stopped(self.reason(stop)),
                    };
                }
                Err(stop) => return End::Stopped(self.reason(stop)),
                Ok(_) => return End::Complete,
            }
        }
    }

    /// Local time makes each step dearer, and saves zones but no locations. So it waits until there are zones to save.
    fn start_again_in_local_time(&mut self) {
        let local = self.abstraction.explore_in_local_time(self.algebra, &self.context.workers);
        let Some(local) = local.filter(|explorer| explorer.domain().components().is_some()) else { return };
        std::mem::replace(&mut self.exploration, Box::new(local)).discard();
        (self.watched, self.strategy) = (self.context.watch(&self.queries(), self.precision), Strategy::LocalTime);
    }

    fn queries(&self) -> Vec<usize> {
        self.watched.iter().map(|query| query.id).collect()
    }

    fn is_needed(&self) -> bool {
        self.watched.iter().any(|query| self.context.ledger.is_open(query.id))
    }

    /// Lets go of the queries for which more zones would change nothing.
    fn answer_early(&mut self) {
        let ledger = self.context.ledger;
        let is_done = |query: &mut WatchedQuery| !query.objective.is_open() || !ledger.is_open(query.id);
        let done: Vec<WatchedQuery> = self.watched.extract_if(.., is_done).collect();
        self.answer(done, &End::Early, None);
    }

    /// Leaves in `watched` the queries that go on to the fixpoints.
    fn conclude(&mut self, end: &End) {
        let (is_complete, options) = (matches!(end, End::Complete), self.context.options);
        if is_complete && options.coverage {
            self.context.findings().coverage.get_or_insert_with(|| self.exploration.coverage());
        }
        let invariant = (is_complete && options.invariants).then(|| Arc::new(self.exploration.invariant()));
        let goes_on = |query: &WatchedQuery| match end {
            End::Complete => query.needs_fixpoints(),
            End::CutOff(_, has_all_zones) => *has_all_zones && fixpoints::can_do_with_cut_offs(query),
            End::Early | End::Stopped(_) => false,
        };
        let done: Vec<WatchedQuery> = self.watched.extract_if(.., |query| !goes_on(query)).collect();
        self.answer(done, end, invariant);
    }

    fn answer(&mut self, mut queries: Vec<WatchedQuery>, end: &End, invariant: Option<Arc<Invariant>>) {
        let (ledger, states) = (self.context.ledger, self.budget.states());
        queries.iter().for_each(|query| self.parts[&query.id].close());
        queries.retain(|query| ledger.is_open(query.id));
        let outcomes = self.context.workers.map(queries.iter().collect(), |it| self.outcome(it, end, &invariant));
        for (query, outcome) in queries.iter().zip(outcomes) {
            let outcome = Outcome { states, ..outcome };
            if is_extrapolated(query, end) {
                (self.hand_on)(query.id);
                ledger.record(outcome);
            } else if matches!(outcome.reason(), Some(Reason::Limit { .. } | Reason::Defect(_))) {
                ledger.record(outcome);
            } else {
                ledger.settle(outcome);
            }
        }
    }

    fn outcome(&self, query: &WatchedQuery, end: &End, invariant: &Option<Arc<Invariant>>) -> Outcome {
        let (context, id, is_complete) = (self.context, query.id, matches!(end, End::Complete));
        let unknown = |reason| Outcome::unknown(id, self.strategy, reason);
        let unfinished = || match end {
            End::CutOff(reason, _) | End::Stopped(reason) => unknown(reason.clone()),
            End::Complete | End::Early => unknown(Reason::Unsupported("this search cannot give the answer".into())),
        };
        let fault = match &query.objective {
            Objective::Reach(reach) => match reach.value(is_complete) {
                Some(holds) => {
                    let trail = reach.hit(holds, is_complete).map(|hit| self.exploration.trail(hit, &self.budget));
                    return Outcome {
                        vacuous: holds && is_complete && query.has_unmet_premise(),
                        invariant: invariant.clone().filter(|_| reach.rests_on_invariant()),
                        ..context.confirmed(id, self.strategy, holds.into(), trail)
                    };
                }
                None => reach.targets().into_iter().find_map(|target| target.fault.as_ref()),
            },
            Objective::Extremum(extremum) if extremum.fault.is_none() => {
                let is_raised = matches!(self.precision, Precision::Raised(_));
                let measured = || self.exploration.measured(extremum, &context.thresholds(id), &self.budget);
                return match end {
                    // The search that follows a short one, or one with a raised bound, soon gets as far.
                    _ if is_extrapolated(query, end) && (is_raised || self.budget.states() < EXTRA_ZONES) => {
                        unfinished()
                    }
                    _ if extremum.optimum == Optimum::Unbounded || (is_complete && !is_extrapolated(query, end)) => {
                        context.value(id, self.strategy, extremum.extreme, measured())
                    }
                    End::Stopped(Reason::ModelError) => unfinished(),
                    _ => context.with_bounds(unfinished(), extremum.extreme, measured(), Optimum::Unbounded),
                };
            }
            Objective::Extremum(extremum) => extremum.fault.as_ref(),
            Objective::Fixpoint => None,
        };
        fault.map_or_else(unfinished, |fault| unknown(self.reason(undefined(fault))))
    }

    /// Locations are finite, so a search is only suspected to be endless once it has stopped finding new ones.
    fn reason(&self, stop: Stop) -> Reason {
        let model = self.context.model;
        let why = match model.class() {
            _ if self.budget.must_end() || self.exploration.finds_new_locations() => {
                return self.budget.reason(stop, UNIT);
            }
            _ if self.strategy == Strategy::Unextrapolated => "a measured clock may grow for ever".to_owned(),
            ModelClass::ItaTimesTa(Some(clock)) => {
                format!("the clock `{}` puts the model in the undecidable class ITAxTA", model.clocks[clock].name)
            }
            ModelClass::ItaTimesTa(None) => "the model is in the undecidable class ITAxTA".to_owned(),
            _ => "a clock is compared with a value that has no known bound".to_owned(),
        };
        let prospect = Prospect::MayNotEnd(format!("the search finds no new locations and may not end, since {why}"));
        stop.reason(format!("{} {UNIT}", self.budget.states()), prospect)
    }
}

fn is_extrapolated(query: &WatchedQuery, end: &End) -> bool {
    let Objective::Extremum(extremum) = &query.objective else { return false };
    extremum.fault.is_none()
        && !matches!(end, End::Stopped(_))
        && extremum.needs_exact_pass(matches!(end, End::Complete))
}

/// Every reachable configuration, or the reason why they are not known.
/// Of a plain or coloured clock beyond its largest constant, only that is kept; `elapsed` is left free.
pub fn reachable(model: &Model, options: &Options) -> Result<Invariant, String> {
    model.check_is_automata().map_err(|error| error.to_string())?;
    let semantics = &Semantics::new(model);
    semantics.start().map_err(|fault| fault.to_string())?;
    let reductions = Reductions { dead_clocks: false, matrices: false, ..options.reductions };
    let abstraction = Abstraction::new(semantics, &[], Precision::Extrapolated, reductions);
    let (algebra, workers) = (Algebra::new(model.clocks.len(), reductions.boxes), Workers::new(options.threads));
    let mut exploration = abstraction.explore(&algebra, 0, &workers);
    let budget = Budget::new(options, "reachable zones", abstraction.is_finite());
    let reason = loop {
        break match exploration.step(&mut [], &budget) {
            _ if exploration.has_met_cut_off() => {
                exploration.cut_offs().map(|(cut_offs, run)| Reason::CutOff { cut_offs, run })
            }
            Ok(Step::More) => continue,
            Ok(Step::Complete) => return Ok(exploration.invariant()),
            Ok(Step::Fault(entry)) => exploration.model_error(entry).map(|_| Reason::ModelError),
            Err(stop) => Err(stop),
        };
    };
    Err(reason.unwrap_or_else(|stop| budget.reason(stop, UNIT)).to_string())
}
