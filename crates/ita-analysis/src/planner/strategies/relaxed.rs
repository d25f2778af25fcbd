//! Proves targets out of reach in a model whose timeouts may expire late.
//!
//! A clock whose only upper bounds end a wait, as in `resting invariant age <= 4` before a state that can wait for
//! ever, seldom needs them for safety. Without them far fewer zones differ. That adds runs, so what this search does
//! not reach is unreachable, and what it reaches is left to the exact search.

use std::sync::Arc;

use crate::forward::abstraction::{Abstraction, Precision};
use crate::forward::exploration::Step;
use crate::forward::objectives::Objective;
use crate::planner::context::Context;
use crate::support::deadline::Deadline;
use crate::support::interleave::Turn;
use crate::symbolic::algebra::Algebra;
use crate::{Budget, Outcome, Strategy};

pub fn decide(context: &Context, queries: &[usize], abstraction: &Abstraction, turn: &Turn) {
    let (options, ledger) = (context.options, context.ledger);
    let mut watched = context.watch(queries, Precision::Extrapolated);
    let part = |query: &usize| Deadline::serving(vec![ledger.deadline(*query).clone()], None);
    let parts: hashbrown::HashMap<usize, Deadline> = queries.iter().map(|query| (*query, part(query))).collect();
    let deadline = Deadline::serving(parts.values().cloned().collect(), None);
    let budget = Budget::within(options, "reachable zones, relaxed", false, deadline, turn);
    let algebra = Algebra::new(context.model.clocks.len(), options.reductions.boxes);
    let mut exploration = abstraction.explore(&algebra, 0, &context.workers);
    let is_complete = loop {
        let is_provable = |objective: &Objective| objective.is_open() && !objective.has_found_something();
        let given_up = watched.extract_if(.., |query| !(ledger.is_open(query.id) && is_provable(&query.objective)));
        given_up.for_each(|query| parts[&query.id].close());
        if watched.is_empty() {
            break false;
        }
        match exploration.step(&mut watched, &budget) {
            Ok(Step::More) if !exploration.has_met_cut_off() => {}
            step => break matches!(step, Ok(Step::Complete)),
        }
    };
    let invariant = (is_complete && options.invariants).then(|| Arc::new(exploration.invariant()));
    for query in watched.iter().filter(|_| is_complete) {
        let Objective::Reach(reach) = &query.objective else { continue };
        let Some(holds) = reach.value(true) else { continue };
        ledger.settle(Outcome {
            states: budget.states(),
            vacuous: holds && query.has_unmet_premise(),
            invariant: invariant.clone().filter(|_| reach.rests_on_invariant()),
            ..Outcome::new(query.id, Strategy::Relaxed, holds.into())
        });
    }
    exploration.discard();
}
