//! Diagnostics, their codes and how they are drawn. Internal to itac: no item here is a stable interface.

mod catalogue;
mod diagnostic;
mod quote;
mod render;
mod source;

pub use catalogue::{Code, Explanation, Stage};
pub use diagnostic::{Diagnostic, Edit, Fix, Label, Severity};
pub use quote::{printable, shorten};
pub use render::{Style, render};
pub use source::{Position, SourceFile, SourceMap, Span};
