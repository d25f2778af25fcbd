//! The answers to the editor's questions. An offset is a byte of the analysis's main file.

pub mod completion;
pub mod diagnostics;
pub mod formatting;
pub mod hover;
pub mod navigation;
pub mod outline;
pub mod rename;
pub mod semantic_tokens;
mod words;

use lsp_types::{MarkupContent, MarkupKind};

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

/// A Markdown block that no text in it can end.
pub fn code_block(language: &str, text: &str) -> String {
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", text.trim_end())
}

/// `text` on one line of at most `columns`.
pub fn one_line(text: &str, columns: usize) -> String {
    ita_render::shorten(&text.split_whitespace().take(columns).collect::<Vec<_>>().join(" "), columns)
}
