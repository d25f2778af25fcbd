//! The engines that decide checks and measures. Internal to itac: no item here is a stable interface.

mod budget;
pub mod classes;
pub mod components;
pub mod language;
mod logic;
pub mod ltl;
mod options;
pub mod paths;
mod places;
mod planner;
mod provisos;
mod report;
mod second_opinions;
mod zones;

pub use budget::{Budget, Stop};
pub use options::{Engine, Options, Progress, ProgressHandler, Reductions};
pub use places::Unfinished;
pub use provisos::verify;
pub use report::{Coverage, Invariant, ModelError, Outcome, Report, Verdict, Witness};
pub use zones::reachable;
