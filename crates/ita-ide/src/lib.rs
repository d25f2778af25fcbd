//! The formatter and the language server. Internal to itac: no item here is a stable interface.

mod format;

pub use format::{FormatError, format, format_bytes};
