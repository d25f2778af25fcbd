//! Why a result is `unknown`.

use std::fmt;
use std::time::Duration;

use ita_model::{CutOff, Execution};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    Limit {
        resource: Resource,
        /// How far the work had come, such as `1200 zones`; may be empty.
        progress: String,
        prospect: Prospect,
    },
    /// The automata do not follow some runs, so nothing is known about all runs.
    CutOff {
        /// Those that were met, each once, in that order. There may be others.
        cut_offs: Vec<CutOff>,
        /// Its last step is the first of them, so a replay stops there.
        run: Execution,
    },
    /// No procedure at hand treats the question.
    Unsupported(String),
    /// itac has caught itself in a mistake.
    Defect(String),
    ModelError,
}

/// What has run out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resource {
    Time(Duration),
    Memory { bytes: usize },
    Cancelled,
}

/// What more time and memory would do for work that was stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Prospect {
    /// It is certain to end.
    Finite,
    /// Nothing shows that it ends, or that it does not.
    Open,
    /// It may never end, for the reason in this clause.
    MayNotEnd(String),
}

impl Reason {
    /// For what the engine `bounds` leaves open.
    pub(crate) fn needs_search() -> Self {
        Self::Unsupported("bounds do not settle it, and the engine `bounds` makes no search".to_owned())
    }

    /// The kind of reason, in a word or two.
    pub fn label(&self) -> &'static str {
        match self {
            Self::Limit { resource: Resource::Time(_), .. } => "time limit",
            Self::Limit { resource: Resource::Memory { .. }, .. } => "memory limit",
            Self::Limit { resource: Resource::Cancelled, .. } => "interrupted",
            Self::CutOff { .. } => "cut-off",
            Self::Unsupported(_) => "unsupported",
            Self::Defect(_) => "defect",
            Self::ModelError => "model error",
        }
    }

    pub fn is_memory_limit(&self) -> bool {
        matches!(self, Self::Limit { resource: Resource::Memory { .. }, .. })
    }
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time(limit) => write!(f, "the time limit of {} s was reached", limit.as_secs_f64()),
            Self::Memory { bytes } => write!(f, "the memory limit of {} MiB was reached", bytes >> 20),
            Self::Cancelled => f.write_str("the search was interrupted"),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Limit { resource, progress, prospect } => {
                write!(f, "{resource}{}{progress}", if progress.is_empty() { "" } else { " after " })?;
                if let Prospect::MayNotEnd(why) = prospect { write!(f, "; {why}") } else { Ok(()) }
            }
            Self::CutOff { cut_offs, .. } => {
                let first = cut_offs.first().map_or("a cut-off is reached", |cut_off| &cut_off.description);
                write!(f, "on some run {first}, which the automata do not follow")
            }
            Self::Unsupported(what) => f.write_str(what),
            Self::Defect(what) => write!(f, "{what}; this is a defect in itac"),
            Self::ModelError => f.write_str("the model has an error"),
        }
    }
}
