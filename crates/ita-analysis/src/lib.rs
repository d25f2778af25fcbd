//! The engines that decide checks and measures. Internal to itac: no item here is a stable interface.

mod budget;
pub mod components;
mod logic;
pub mod ltl;
mod options;
mod planner;
mod report;
mod zones;

pub use budget::{Budget, Stop};
pub use options::{Engine, Options, Progress, ProgressHandler, Reductions};
pub use planner::verify;
pub use report::{Coverage, Invariant, ModelError, Outcome, Report, Verdict, Witness};
pub use zones::reachable;
