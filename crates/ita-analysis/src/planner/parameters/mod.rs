//! The plan for a model with parameters.
//!
//! A parameter is a clock that starts anywhere in its range and never runs, so one search covers all values, and the
//! values of a set of zones are its projection (Alur, Henzinger and Vardi, "Parametric real-time reasoning", 1993). With
//! `a -> b when x == P` and the invariant `x <= 3`, the zone of `b` has `P <= 3`: that is the region of `E F b`.
//!
//! Each witness comes from the ordinary planner, on the model with plain numbers for its values. That also checks the
//! answer at those values.

mod cases;
mod instances;
mod progress;
mod search;

use std::sync::{Mutex, PoisonError};

use ita_model::Model;

use self::instances::Instances;
use self::progress::Progress;
use super::ledger::Ledger;
use crate::support::interleave::{Share, Turn, interleave};
use crate::{Engine, Options, Outcome, Reason, Report, Strategy};

pub fn decide(model: &Model, ledger: Ledger, options: &Options) -> Report {
    let options = &Options { coverage: false, invariants: false, ..options.clone() };
    let (queries, error) = (ledger.queries(), Mutex::new(None));
    interleave(&Turn::ALONE, &vec![Share::Major; queries.len()], &|member, turn| {
        let query = queries[member];
        if !matches!(options.engine, Engine::Auto | Engine::Zones) {
            let why =
                format!("the engine `{}` needs a value for each parameter; give them with `-D`", options.engine.name());
            return ledger.settle(Outcome::unknown(query, Strategy::Forward, Reason::Unsupported(why)));
        }
        if ledger.is_open(query) {
            let instances = Instances { model, query, options, deadline: ledger.deadline(query), turn, error: &error };
            ledger.settle(Progress::decide(&instances));
        }
        if error.lock().unwrap_or_else(PoisonError::into_inner).is_some() {
            queries.iter().for_each(|it| ledger.settle(Outcome::unknown(*it, Strategy::Forward, Reason::ModelError)));
        }
    });
    let (error, mut results) = (error.into_inner().unwrap_or_else(PoisonError::into_inner), ledger.finish());
    for outcome in results.iter_mut().filter(|_| error.is_some()) {
        *outcome = Outcome::unknown(outcome.query, outcome.strategy, Reason::ModelError);
    }
    Report { class: model.class(), results, error, coverage: None, warnings: Vec::new() }
}
