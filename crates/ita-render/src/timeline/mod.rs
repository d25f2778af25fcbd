//! Timelines: a lane for each level or task, with time across.
//!
//! A run of `n` moves has `n + 1` stretches: the delay before each move, and a short tail for the last
//! configuration. [`Panel`] gives some of them columns and places their labels; the terminal and the HTML report
//! only paint a panel.

mod lanes;
mod panel;
mod scale;
mod svg;
mod terminal;

use panel::Panel;
pub(crate) use svg::timeline_svg;
pub use terminal::timeline;
