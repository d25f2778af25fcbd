//! Orders the strategies, under one deadline for each result.
//!
//! A strategy takes some queries, and writes a verdict, bounds or a reason for each into the [`Ledger`]. Strategies
//! that need not end take turns, and all the work for a result is charged to its one [`Deadline`].

mod context;
pub mod ledger;
pub mod limits;
mod schedule;
mod strategies;

use ita_model::{Measure, Model, QueryKind, Run, RunEnd, Semantics};

pub use strategies::forward::reachable;

use crate::support::deadline::Deadline;
use crate::support::interleave::Turn;
use crate::{Engine, ModelError, Options, Outcome, Reason, Report, Strategy};
use context::{Context, Findings};
use ledger::Ledger;

/// Decides the selected queries of `model`.
pub fn verify(model: &Model, options: &Options) -> Report {
    let queries = options.only.clone().unwrap_or_else(|| (0..model.queries.len()).collect());
    let queries = queries.into_iter().map(|query| (query, Deadline::new(options.timeout)));
    let tell = |outcome: &Outcome| options.settled.iter().for_each(|tell| tell(outcome));
    decide(model, Ledger::new(model, queries, &tell), options, &Turn::ALONE)
}

/// Decides the queries of the ledger on the automata of `model`, as a part of the work that has `turn`.
/// The ledger takes the place of [`Options::only`] and [`Options::settled`], and its deadlines set the time limits.
pub fn decide(model: &Model, ledger: Ledger, options: &Options, turn: &Turn) -> Report {
    let on_automata = |model: &Model, ledger: &Ledger| checks_and_measures(model, ledger, options, turn);
    let Findings { error, coverage } = limits::decide_through(model, &ledger, on_automata);
    Report { class: model.class(), results: ledger.finish(), error, coverage }
}

fn checks_and_measures(model: &Model, ledger: &Ledger, options: &Options, turn: &Turn) -> Findings {
    let semantics = &Semantics::new(model);
    let strategy = match options.engine {
        Engine::Auto | Engine::Zones => Strategy::Forward,
        Engine::Classes => Strategy::Classes,
        Engine::Paths => Strategy::Paths,
    };
    let needs_system = |query: &usize| matches!(model.queries[*query].kind, QueryKind::Measure(_, Measure::Timing(_)));
    let (refused, queries): (Vec<usize>, Vec<usize>) = ledger.queries().into_iter().partition(needs_system);
    let give_up = |queries: &[usize], reason: Reason| {
        queries.iter().for_each(|query| ledger.settle(Outcome::unknown(*query, strategy, reason.clone())));
    };
    give_up(&refused, Reason::Unsupported("a measure with `of` needs the generated automata".to_owned()));
    if strategy != Strategy::Forward {
        let error = strategies::second_opinion::decide(semantics, &queries, strategy, ledger, options, turn);
        return Findings { error, coverage: None };
    }
    if let Err(fault) = semantics.start() {
        give_up(&queries, Reason::ModelError);
        let run = Run { items: Vec::new(), end: RunEnd::Reached }.into();
        return Findings { error: Some(ModelError { fault, run }), coverage: None };
    }
    let context = Context::new(semantics, &queries, ledger, options);
    schedule::decide(&context, &queries, turn);
    context.into_findings()
}
