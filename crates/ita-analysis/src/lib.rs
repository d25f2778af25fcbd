//! The engines that decide checks and measures. Internal to itac: no item here is a stable interface.

mod budget;
pub mod classes;
mod fixpoint;
mod forward;
pub mod language;
pub mod ltl;
mod options;
pub mod paths;
mod planner;
mod provisos;
mod report;
mod search;
mod support;
mod symbolic;
mod unfinished;
mod witness;

pub use budget::{Budget, Stop};
pub use options::{Options, Progress, ProgressHandler, Reductions};
pub use planner::zones::reachable;
pub use provisos::verify;
pub use report::{Coverage, Engine, Invariant, ModelError, Outcome, Report, Verdict, Witness};
pub use support::components;
pub use unfinished::Unfinished;
