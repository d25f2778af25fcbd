//! Errors and warnings.

use std::fmt;
use std::sync::Arc;

use ita_diagnostics::{SourceMap, Style, render};

use super::Witness;

/// An error or a warning. It displays as `--message-format plain` prints it.
#[derive(Clone)]
pub struct Diagnostic {
    inner: ita_diagnostics::Diagnostic,
    sources: Arc<SourceMap>,
}

/// Why there is no model or no report. It displays all its diagnostics.
#[derive(Clone, Debug)]
pub struct Error {
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) witness: Option<Box<Witness>>,
}

impl Diagnostic {
    pub(super) fn all(inner: &[ita_diagnostics::Diagnostic], sources: &Arc<SourceMap>) -> Vec<Self> {
        inner.iter().map(|inner| Self { inner: inner.clone(), sources: Arc::clone(sources) }).collect()
    }

    /// The stable code, such as `E010` or `W003`.
    pub fn code(&self) -> &str {
        self.inner.code.as_str()
    }

    /// Whether this is an error, not a warning.
    pub fn is_error(&self) -> bool {
        self.inner.is_error()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// The file, line and column, if the cause is in a file. Both count from 1, columns in characters.
    pub fn position(&self) -> Option<(&str, u32, u32)> {
        let (file, at) = self.sources.locate(self.inner.span()?)?;
        Some((file, at.line, at.column))
    }
}

impl Error {
    pub(super) fn new(diagnostics: &[ita_diagnostics::Diagnostic], sources: &Arc<SourceMap>) -> Self {
        Self { diagnostics: Diagnostic::all(diagnostics, sources), witness: None }
    }

    /// At least one is an error.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// For a model error, the run that leads to it.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_deref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(render([&self.inner], &self.sources, Style::Plain).trim_end())
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(render([&self.inner], &self.sources, Style::Short).trim_end())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

impl std::error::Error for Error {}
