//! Tests of the `itac` binary, run as a user would run it.

mod export;
mod fmt;
mod lsp;
mod manual;
mod support;
