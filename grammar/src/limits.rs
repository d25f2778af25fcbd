//! The limits on the text of a file.

use ita_diagnostics::{Code, Diagnostic, Span};

/// Bytes in one file.
pub const FILE_BYTES: usize = 16 << 20;
/// Tokens and comments in one file.
pub const FILE_TOKENS: usize = 3_000_000;
/// Tokens in one declaration, edge or state.
pub const STATEMENT_TOKENS: usize = 500_000;
/// The height of an expression's tree. A chain such as `a + b + c` counts once, however long it is.
pub const NESTING: usize = 256;
/// Blocks inside one another in a task. Each `else if` is inside the branch before it.
pub const BLOCK_NESTING: usize = 100;
/// Declared names, states and checks, in one file and in all together.
pub const DECLARATIONS: usize = 200_000;
/// Bytes in a name.
pub const NAME_BYTES: usize = 1_024;
/// Errors reported for one file.
pub const ERRORS: usize = 100;

/// The refusal of `what`, of which at most `limit` are allowed.
pub fn exceeded(what: &str, limit: impl std::fmt::Display, span: Span) -> Diagnostic {
    Diagnostic::new(Code::LimitExceeded, format!("{what}: the limit is {limit}")).label(span, "past the limit")
}

pub fn too_many_blocks(span: Span) -> Diagnostic {
    exceeded("this block is nested too deeply", BLOCK_NESTING, span)
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    exceeded("this expression is nested too deeply", NESTING, span)
}
