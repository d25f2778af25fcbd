//! The witnesses of a saved JSON report: reading them, and replaying them on a model.

mod migrate;
mod read;
mod replay;
mod run;
mod schedule;

pub use read::{ReadError, SavedReport, SavedWitness, read_reports};
pub use replay::{NotARun, Replayed, Replayer};

/// The version of the JSON report that is written and read.
pub const FORMAT: u64 = 1;
/// The `kind` of a witness of a model with a system. One without it names edges of the released templates.
pub const SCHEDULE: &str = "schedule";
