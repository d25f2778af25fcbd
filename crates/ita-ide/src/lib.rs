//! The formatter and the language server. Internal to itac: no item here is a stable interface.
//!
//! The server holds the editor's buffers in a `workspace`, which compiles each of them with the real compiler.
//! The `features` are functions of such a compilation, `verify` runs the model checker in the background, and
//! `server` speaks the protocol.

mod features;
mod format;
mod server;
mod verify;
mod workspace;

pub use format::{FormatError, format, format_bytes};
pub use server::{Ending, serve};
pub use workspace::disk::models_below;
