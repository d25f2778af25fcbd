//! How the engines that work on the whole location graph end without an answer.

use ita_model::{Fault, LocationGraph, Run, RunEnd, Semantics};

use crate::{Budget, Engine, ModelError, Outcome, Stop};

/// Why a question about a whole model has no answer.
#[derive(Clone, Debug)]
pub enum Unfinished {
    Unknown { reason: String },
    Error(ModelError),
}

/// [`Unfinished`] before it is put into words.
#[derive(Debug)]
pub(crate) enum Failure {
    Stopped(Stop),
    Error(ModelError),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Failure {
    pub fn unsupported(reason: impl Into<String>) -> Self {
        Self::Stopped(Stop::Unsupported(reason.into()))
    }

    pub fn at_start(fault: Fault) -> Self {
        Self::Error(ModelError { fault, run: Run { items: Vec::new(), end: RunEnd::Reached }.into() })
    }

    /// `unit` is what the budget has counted.
    pub fn explained(self, budget: &Budget, unit: &str) -> Unfinished {
        match self {
            Self::Stopped(stop) => Unfinished::Unknown { reason: budget.explain(&stop, unit) },
            Self::Error(error) => Unfinished::Error(error),
        }
    }
}

/// An engine's answer to one query. `unit` is what the budget has counted.
pub(crate) fn outcome(
    query: usize,
    engine: Engine,
    found: Result<Outcome, Failure>,
    budget: &Budget,
    unit: &str,
) -> Result<Outcome, ModelError> {
    let outcome = match found.map_err(|failure| failure.explained(budget, unit)) {
        Ok(outcome) => outcome,
        Err(Unfinished::Unknown { reason }) => Outcome::unknown(query, engine, reason),
        Err(Unfinished::Error(error)) => return Err(error),
    };
    Ok(Outcome { states: budget.states(), ..outcome })
}

pub(crate) fn location_graph(semantics: &Semantics, budget: &Budget) -> Result<LocationGraph, Failure> {
    semantics.start().map_err(Failure::at_start)?;
    let mut count = 0;
    let poll = |_: &_| {
        count += 1;
        budget.check().map_err(|stop| Failure::unsupported(format!("{stop} after {count} locations")))
    };
    LocationGraph::new(semantics, |_, _| true, poll)
}
