//! The committed tree-sitter parser, linked so that tests can run it. Internal to itac, with no stable interface.

#![allow(unsafe_code, reason = "the parser is C")]

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_ita() -> *const ();
}

// SAFETY: the tree-sitter generator wrote this function, which is all that `from_raw` asks.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_ita) };
