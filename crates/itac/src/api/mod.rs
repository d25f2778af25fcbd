//! The public types. None shows a type of the internal crates, so that those stay free to change.

mod diagnostic;
mod model;
mod options;
mod region;
mod report;
mod witness;

pub use diagnostic::{Diagnostic, Error};
pub use model::{Compiler, Model};
pub use options::{Engine, Options};
pub use region::{Inequality, Region};
pub use report::{Number, Outcome, Report, Verdict};
pub use witness::{Edge, End, Item, Step, Witness};

/// How values are displayed.
const SCREEN: ita_render::Screen = ita_render::Screen { width: 100, color: false, unabridged: false };
