//! The one type for every error, warning and note.

use crate::{Code, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    /// Says what was assumed. It is drawn on one line, and never denied.
    Note,
}

impl Severity {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    /// The code's own, unless warnings are denied.
    pub severity: Severity,
    pub message: String,
    /// The first is the place of the mistake. Empty if that is not in a file.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    /// Advice that cannot be applied mechanically.
    pub help: Vec<String>,
    /// Alternatives, the likeliest first.
    pub fixes: Vec<Fix>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

/// A change that an editor can apply as it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    /// In one file, in order, and not overlapping.
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Fix {
    /// `source`, the text of the edits' file, after the change.
    pub fn apply(&self, source: &str) -> String {
        let mut changed = source.to_owned();
        for edit in self.edits.iter().rev() {
            changed.replace_range(edit.span.range(), &edit.text);
        }
        changed
    }
}

impl Diagnostic {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        let (labels, notes, help, fixes) = Default::default();
        Self { code, severity: code.severity(), message: message.into(), labels, notes, help, fixes }
    }

    /// Marks a place; the first call gives the place of the mistake.
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    /// Offers to replace `span` by `text`.
    pub fn fix(mut self, title: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        self.fixes.push(Fix { title: title.into(), edits: vec![Edit { span, text: text.into() }] });
        self
    }

    /// Offers to put `span` in parentheses.
    pub fn parenthesize(mut self, title: impl Into<String>, span: Span) -> Self {
        let edits = vec![Edit { span: span.before(), text: "(".into() }, Edit { span: span.after(), text: ")".into() }];
        self.fixes.push(Fix { title: title.into(), edits });
        self
    }

    /// The place of the mistake.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The rule that was broken, in one sentence.
    pub fn rule(&self) -> &'static str {
        self.code.explanation().rule
    }

    /// The titles of the fixes, then the other advice.
    pub fn advice(&self) -> impl Iterator<Item = &str> {
        self.fixes.iter().map(|fix| fix.title.as_str()).chain(self.help.iter().map(String::as_str))
    }
}
