//! How the engines that work on the whole location graph end without an answer.

use ita_model::{Fault, FaultKind, LocationGraph, Run, RunEnd, Semantics};

use crate::{Budget, ModelError, Outcome, Prospect, Reason, Stop, Strategy};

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
    /// While the location graph was built, after so many locations.
    TooManyLocations(Stop, usize),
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
        Self::Error(ModelError::new(fault, Run { items: Vec::new(), end: RunEnd::Reached }))
    }

    pub fn defect(what: &str) -> Self {
        Self::Stopped(Stop::Defect(what.to_owned()))
    }

    /// `unit` is what the budget has counted. A cut-off is no model error.
    fn reason(self, budget: &Budget, unit: &str) -> Result<Reason, ModelError> {
        match self {
            Self::Stopped(stop) => Ok(budget.reason(stop, unit)),
            Self::TooManyLocations(stop, count) => Ok(stop.reason(format!("{count} locations"), Prospect::Finite)),
            Self::Error(error) => match &*error.fault.kind {
                FaultKind::CutOff(cut_off) => Ok(Reason::CutOff { cut_offs: vec![cut_off.clone()], run: error.run }),
                _ => Err(error),
            },
        }
    }

    pub fn explained(self, budget: &Budget, unit: &str) -> Unfinished {
        self.reason(budget, unit).map_or_else(Unfinished::Error, |it| Unfinished::Unknown { reason: it.to_string() })
    }
}

/// An engine's answer to one query. `unit` is what the budget has counted.
pub(crate) fn outcome(
    query: usize,
    strategy: Strategy,
    found: Result<Outcome, Failure>,
    budget: &Budget,
    unit: &str,
) -> Result<Outcome, ModelError> {
    let outcome = found.or_else(|failure| Ok(Outcome::unknown(query, strategy, failure.reason(budget, unit)?)))?;
    Ok(Outcome { states: budget.states(), ..outcome })
}

pub(crate) fn location_graph(semantics: &Semantics, budget: &Budget) -> Result<LocationGraph, Failure> {
    semantics.model.check_is_automata().map_err(|error| Failure::unsupported(error.to_string()))?;
    semantics.start().map_err(Failure::at_start)?;
    let mut count = 0;
    let poll = |_: &_| {
        count += 1;
        budget.check().map_err(|stop| Failure::TooManyLocations(stop, count))
    };
    LocationGraph::new(semantics, |_, _| true, poll)
}
