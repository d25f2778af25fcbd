//! Random systems of tasks, and an oracle for them that is written from the manual alone.
//!
//! A [`System`] is a description of its own, which shares no type with the compiler's. It is printed as `.ita` text for
//! itac, and evaluated as it is by the oracle: `runs` has its steps on a grid of time, `graph` all their runs,
//! `measures` the values on those, and `judge` says what they mean for a verdict.

mod bounds;
mod campaign;
mod constructs;
pub mod description;
mod graph;
mod judge;
mod measures;
mod random;
mod runs;
mod shrink;
mod text;

pub use bounds::BoundsCampaign;
pub use campaign::SystemCampaign;
pub use constructs::{all_constructs, constructs};
pub use description::System;
pub use judge::{Evidence, Judgement, Oracle};
pub use random::{Profile, random_system};
