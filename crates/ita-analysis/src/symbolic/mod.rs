//! The symbolic semantics: steps and delays as maps of zones, the two domains of zones, and extrapolation.

pub mod algebra;
pub mod clock_bounds;
mod diagonals;
pub mod domain;
pub mod extrapolation;
pub mod fragment;
pub mod graph;
mod lu_bounds;
pub mod matrices;
pub mod optimum;
mod polarity;
pub mod polyhedra;
mod ranges;
pub mod reads;
mod sides;
pub mod updates;
