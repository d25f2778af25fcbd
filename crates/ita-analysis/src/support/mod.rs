//! Tools that know nothing of automata.

pub mod components;
pub mod memo;
pub mod workers;
