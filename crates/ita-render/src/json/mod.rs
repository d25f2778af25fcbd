//! The JSON report, format 1: writing it, and reading its witnesses back.

mod read;
mod replay;
mod write;

pub use read::{ReadError, SavedReport, SavedWitness, read_reports};
pub use replay::{NotARun, Replayed};
pub(crate) use write::extended_json;
pub use write::{report_json, run_json};

const FORMAT: u64 = 1;
