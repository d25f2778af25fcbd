//! Tests of the `itac` binary, run as a user would run it, and of the library.

mod api;
mod automata;
mod certificates;
mod draw;
mod export;
mod fmt;
mod lsp;
mod manual;
mod models;
mod notes;
mod outputs;
mod parameters;
mod released;
mod replay;
mod reports;
mod schedules;
mod simulate;
mod slack;
mod stdlib;
mod support;
mod systems;
mod tables;
mod task_views;
mod theory;
mod timelines;
mod verify;
