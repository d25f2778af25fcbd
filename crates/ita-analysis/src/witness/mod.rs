//! From a symbolic path to a concrete run.

pub mod timing;
pub mod trail;
pub mod turns;

use crate::Stop;

pub const NO_RUN: &str = "the search found a symbolic run, but no concrete run to confirm it";

/// Fails once the run has taken too long to build.
type Poll<'a> = &'a dyn Fn() -> Result<(), Stop>;

/// Why there is no witness.
#[derive(Debug)]
pub enum NoWitness {
    /// The run exists, but has too many different steps to write down.
    TooLong,
    NotFound,
    Stopped(Stop),
}

impl NoWitness {
    /// Before another way is tried: there is no time for it after a stop.
    pub fn unless_stopped(self) -> Result<(), Stop> {
        if let Self::Stopped(stop @ Stop::Limit(_)) = self { Err(stop) } else { Ok(()) }
    }
}

impl From<Stop> for NoWitness {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
