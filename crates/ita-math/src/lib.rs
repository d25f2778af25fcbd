//! Exact numbers, linear forms and polyhedra. Internal to itac: no item here is a stable interface.

mod interval;
mod linear;
mod polyhedron;
mod rational;

pub use interval::{Bound, Interval};
pub use linear::{Comparison, Constraint, Linear, Relation};
pub use num_bigint::BigInt;
pub use polyhedron::{Outline, Polyhedron, Transfer};
pub use rational::{ParseRationalError, Rational};
