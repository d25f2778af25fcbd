//! The formatter.
//!
//! It works on the tokens, so no comment can be lost, and asks the tree only what a token is for. `pieces` spells
//! the tokens and hangs each comment on one, `lines` decides where lines break, and `print` writes them. Of the
//! author's layout only comments and blank lines count. The result is parsed again, and refused unless it has the
//! same tokens and comments.

mod encoding;
mod lines;
mod pieces;
mod print;
mod spacing;

use std::fmt;

use ita_diagnostics::Diagnostic;
use ita_grammar::{DecodeError, Parse, TokenKind};

pub use encoding::format_bytes;

/// Columns of code on a line; a comment at its end does not count.
const WIDTH: usize = 100;
const INDENT: usize = 2;
/// A task or a block with more statements than this, besides blocks, never stays on one line.
const SHORT_BODY: usize = 3;

/// Why a text is left as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FormatError {
    /// The spans are in file 0.
    Syntax(Vec<Diagnostic>),
    Unreadable(DecodeError),
    MixedEncodings,
    /// The formatted text would not read as the original does.
    Unfaithful,
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax(_) => f.write_str("the file has syntax errors"),
            Self::Unreadable(error) => error.fmt(f),
            Self::MixedEncodings => f.write_str("the file mixes UTF-8 with another encoding; save it as UTF-8"),
            Self::Unfaithful => f.write_str("the formatted text would not read back as the same program"),
        }
    }
}

impl std::error::Error for FormatError {}

/// `text` in the one style. Its lines end as the first line of `text` does.
pub fn format(text: &str) -> Result<String, FormatError> {
    let parse = ita_grammar::parse(text, 0);
    if !parse.diagnostics.is_empty() {
        return Err(FormatError::Syntax(parse.diagnostics));
    }
    let pieces = pieces::of(&parse, text);
    let mut formatted = print::print(&pieces, &lines::split(&pieces));
    match text.find(['\n', '\r']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => formatted = formatted.replace('\n', "\r\n"),
        Some(rest) if rest.starts_with('\r') => formatted = formatted.replace('\n', "\r"),
        _ => {}
    }
    if text.starts_with('\u{feff}') {
        formatted.insert(0, '\u{feff}');
    }
    let again = ita_grammar::parse(&formatted, 0);
    let is_faithful = again.diagnostics.is_empty()
        && program(&parse, text).eq(program(&again, &formatted))
        && comment_words(&parse, text).eq(comment_words(&again, &formatted));
    if is_faithful { Ok(formatted) } else { Err(FormatError::Unfaithful) }
}

/// The tokens, without the differences that the formatter may make.
fn program<'a>(parse: &'a Parse, text: &'a str) -> impl Iterator<Item = (TokenKind, std::borrow::Cow<'a, str>)> {
    let kept = (0..parse.tokens.len()).filter(|&index| !pieces::is_trailing_comma(&parse.tokens, index));
    kept.map(move |index| {
        let token = parse.tokens[index];
        let kind = if token.kind == TokenKind::Equals { TokenKind::EqualEqual } else { token.kind };
        (kind, pieces::spell(kind, &text[token.span.range()]))
    })
}

fn comment_words<'a>(parse: &'a Parse, text: &'a str) -> impl Iterator<Item = &'a str> {
    parse.comments.iter().flat_map(|comment| text[comment.span.range()].split_ascii_whitespace().chain([""]))
}
