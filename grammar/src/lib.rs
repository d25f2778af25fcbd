//! The tokens, grammar and syntax tree of the `.ita` language. Internal to itac: no item here is a stable interface.
//!
//! [`decode`] turns bytes into text, and [`parse`] turns any text into a tree and the mistakes in it.

mod ambiguity;
pub mod ast;
mod build;
mod context;
mod decode;
mod lexer;
pub mod limits;
mod messages;
mod parser;
mod placement;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar
);

pub use decode::{DecodeError, Decoded, Encoding, decode};
pub use ita_diagnostics::Span;
pub use lexer::{is_name, normalize_name};
pub use parser::{Parse, parse};
pub use token::{Comment, CommentKind, KEYWORDS, Keyword, KeywordClass, Token, TokenKind};
