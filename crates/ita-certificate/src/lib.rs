//! Safety proofs that any SMT solver can check. Internal to itac: no item here is a stable interface.
//!
//! A certificate names a set of configurations, and asks the solver for a counterexample to each of four facts: the
//! set holds the start, the property is true in it, no delay leaves it, and no step leaves it, is a model error
//! or is cut off.
//!
//! The steps are written from the model's own expressions. Nothing of the engines' semantics is used, so a mistake
//! there, in a reduction or in the arithmetic makes some check `sat`.

mod claim;
mod frame;
mod origin;
mod script;
mod steps;
mod terms;

pub use claim::Claim;
pub use origin::Origin;
pub use script::Proof;
