//! One of the engines that follow the paper and decide each query on its own: `classes` or `paths`.

use ita_model::Semantics;

use crate::planner::ledger::Ledger;
use crate::support::interleave::Turn;
use crate::{Budget, ModelError, Options, Outcome, Reason, Strategy, classes, paths};

/// Returns the model error, if it meets one.
pub fn decide(
    semantics: &Semantics,
    queries: &[usize],
    strategy: Strategy,
    ledger: &Ledger,
    options: &Options,
    turn: &Turn,
) -> Option<ModelError> {
    let decide = if strategy == Strategy::Paths { paths::decide } else { classes::decide };
    // A model error that a later query meets voids the results without a witness.
    let mut unshown = Vec::new();
    for &query in queries {
        let (name, deadline) = (&semantics.model.queries[query].name, ledger.deadline(query).clone());
        match decide(semantics, query, &Budget::within(options, name, true, deadline, turn)) {
            Ok(outcome) if outcome.witness.is_some() => ledger.settle(outcome),
            Ok(outcome) => unshown.push(outcome),
            Err(error) => {
                queries.iter().for_each(|query| ledger.settle(Outcome::unknown(*query, strategy, Reason::ModelError)));
                return Some(error);
            }
        }
    }
    unshown.into_iter().for_each(|outcome| ledger.settle(outcome));
    None
}
