//! Tests of the `itac` binary, run as a user would run it.

mod manual;
mod support;
