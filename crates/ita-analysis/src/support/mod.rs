//! Tools that know nothing of automata.

pub mod components;
pub mod deadline;
pub mod interleave;
pub mod memo;
pub mod workers;
