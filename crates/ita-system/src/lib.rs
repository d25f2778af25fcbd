//! What a system of tasks means. Internal to itac: no item here is a stable interface.

pub mod rules;
