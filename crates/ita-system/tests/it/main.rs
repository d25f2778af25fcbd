//! Tests of the rules of systems.

mod rules;
