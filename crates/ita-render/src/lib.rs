//! Tables, timelines, drawings and reports. Internal to itac: no item here is a stable interface.

pub mod classes;
pub mod draw;
pub mod escape;
mod file_report;
mod findings;
mod html;
pub mod json;
mod junit;
pub mod language;
mod line;
mod number;
mod reasons;
mod results;
mod schedule;
mod slack;
mod spreadsheet;
pub mod stepper;
mod table;
mod tasks;
mod text;
mod timeline;
mod trace;
mod witnesses;

pub use file_report::{Answer, FileReport, Status};
pub use findings::{error_diagnostic, fault_diagnostic, findings};
pub use html::html_report;
pub use ita_diagnostics::{printable, shorten};
pub use junit::junit_report;
pub use number::{readable, readable_time};
pub use results::results_text;
pub use schedule::schedule_svg;
pub use slack::{slack_json, slack_text};
pub use spreadsheet::csv_report;
pub use text::{Screen, Tone, counted};
pub use trace::{Mark, Trace, edge_ends};
pub use witnesses::{Shown, Witnesses, by_interest, run_text, witness_text};
