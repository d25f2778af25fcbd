//! Collects diagnostics: each mistake once, however many instances share it, and never an endless list.

use hashbrown::HashSet;
use ita_diagnostics::{Code, Diagnostic, Span};

use crate::limits;

#[derive(Default)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    seen: HashSet<(Code, Span)>,
    has_errors: bool,
}

impl Report {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.has_errors |= diagnostic.is_error();
        if !self.is_full() && diagnostic.span().is_none_or(|span| self.seen.insert((diagnostic.code, span))) {
            self.diagnostics.push(diagnostic);
        }
    }

    pub fn has_errors(&self) -> bool {
        self.has_errors
    }

    pub fn is_full(&self) -> bool {
        self.diagnostics.len() >= limits::ERRORS
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        let is_full = self.is_full();
        self.diagnostics.sort_by_key(Diagnostic::span);
        if let Some(last) = self.diagnostics.last_mut().filter(|_| is_full) {
            last.notes.push(format!("only {} diagnostics are shown; there may be more", limits::ERRORS));
        }
        self.diagnostics
    }
}
