//! What a verification finds.

use std::sync::Arc;

use ita_math::Rational;
use ita_model::{Conjunction, Execution, Fault, Location, ModelClass};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    #[default]
    Auto,
    Zones,
    Classes,
    Paths,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Zones => "zones",
            Self::Classes => "classes",
            Self::Paths => "paths",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Report {
    pub class: ModelClass,
    /// One for each selected query, in the model's order.
    pub results: Vec<Outcome>,
    /// With a model error, only results that have a witness stand; the others are `unknown`.
    pub error: Option<ModelError>,
    /// Present if it was asked for and the search ended.
    pub coverage: Option<Coverage>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    Fails,
    Value {
        value: Rational,
        attained: bool,
    },
    Unbounded,
    /// Nothing satisfies the measure's condition.
    None,
    Unknown {
        reason: String,
    },
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }
}

#[derive(Clone, Debug)]
pub struct Outcome {
    /// An index into the model's queries.
    pub query: usize,
    pub verdict: Verdict,
    /// Never [`Engine::Auto`].
    pub engine: Engine,
    /// The symbolic states, classes or paths that were visited.
    pub states: u64,
    pub witness: Option<Witness>,
    /// The check has the form `A G (p => …)`, and holds because `p` is never reached.
    pub vacuous: bool,
    pub invariant: Option<Arc<Invariant>>,
}

impl Outcome {
    pub fn new(query: usize, engine: Engine, verdict: Verdict) -> Self {
        Self { query, verdict, engine, states: 0, witness: None, vacuous: false, invariant: None }
    }

    pub fn unknown(query: usize, engine: Engine, reason: impl Into<String>) -> Self {
        Self::new(query, engine, Verdict::Unknown { reason: reason.into() })
    }
}

/// A run that has been replayed on the source model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    pub run: Execution,
    /// Sentences on what the run shows and how it ends; may be empty.
    pub explanation: String,
}

#[derive(Clone, Debug)]
pub struct ModelError {
    pub fault: Fault,
    /// Its last step is the faulty one, so a replay stops there with the same fault.
    pub run: Execution,
}

/// What some run uses, by automaton and then by state or edge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coverage {
    pub states: Vec<Vec<bool>>,
    pub edges: Vec<Vec<bool>>,
}

/// A set of configurations that holds the initial one and is closed under delays and steps:
/// for each location, a union of convex sets of clock values.
pub type Invariant = Vec<(Location, Vec<Conjunction>)>;
