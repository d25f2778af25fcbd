//! Why a command stops with exit code 2.

use ita_diagnostics::{Code, Diagnostic, SourceMap};
use ita_render::FileReport;

/// The diagnostics that are still to be printed. None points into a file.
#[derive(Debug)]
pub struct Failure(pub Vec<Diagnostic>);

impl Failure {
    /// The errors have been printed already.
    pub const REPORTED: Self = Self(Vec::new());

    /// The command line asks for something that cannot be done.
    pub fn usage(message: impl Into<String>) -> Self {
        Diagnostic::new(Code::Usage, message).into()
    }

    /// The JSON report of a file that this failure kept from being looked at.
    pub fn json(&self, name: &str) -> String {
        let (sources, diagnostics) = (&SourceMap::default(), &self.0[..]);
        ita_render::json::report_json(&FileReport {
            name,
            sources,
            defines: &[],
            table_flags: &[],
            diagnostics,
            model: None,
            report: None,
        })
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl From<Box<Diagnostic>> for Failure {
    fn from(diagnostic: Box<Diagnostic>) -> Self {
        Self(vec![*diagnostic])
    }
}
