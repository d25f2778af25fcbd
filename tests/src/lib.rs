//! Random models, and independent ways to tell whether itac's answers about them are right.
//! Internal to itac: no item here is a stable interface. `docs/trust.md` describes the method.

mod campaign;
mod case;
pub mod generate;
pub mod oracles;
pub mod parameters;
pub mod shrink;
mod simulate;
pub mod systems;
pub mod trace;

pub use campaign::{Campaign, chosen_seeds};
pub use case::{Case, Limits, Mismatch, Tally};
