//! Runs on the concrete semantics: built step by step, or read from a report and replayed.
//! Internal to itac: no item here is a stable interface.

pub mod named;
pub mod saved;
pub mod stepper;
