//! The witnesses of a saved JSON report: reading them, and replaying them on a model.

mod read;
mod replay;

pub use read::{ReadError, SavedReport, SavedWitness, read_reports};
pub use replay::{NotARun, Replayed};

/// The version of the JSON report that is written and read.
pub const FORMAT: u64 = 1;
/// The `kind` of a witness of a model with a system. One without it names edges of the released templates.
pub const SCHEDULE: &str = "schedule";
