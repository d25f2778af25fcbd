//! The compiler's diagnostics and their fixes, as the editor shows them.

use ita_diagnostics::{Code, Diagnostic, Span};
use lsp_types::{
    CodeAction, CodeActionKind, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString,
    TextEdit, WorkspaceEdit,
};

use crate::workspace::{Analysis, Workspace};

pub const SOURCE: &str = "itac";

pub fn all(workspace: &Workspace, analysis: &Analysis) -> Vec<lsp_types::Diagnostic> {
    let shows_warnings = !workspace.is_std(&analysis.paths[0]);
    let is_own = |diagnostic: &Diagnostic| diagnostic.span().is_none_or(|span| span.file == 0);
    let shown = analysis.compilation.diagnostics.iter();
    let shown = shown.filter(|diagnostic| diagnostic.is_error() || (shows_warnings && is_own(diagnostic)));
    shown.map(|diagnostic| convert(workspace, analysis, diagnostic)).collect()
}

/// An error in another file is shown where the main file comes closest to it.
fn place(analysis: &Analysis, diagnostic: &Diagnostic) -> Span {
    if let Some(label) = diagnostic.labels.iter().find(|label| label.span.file == 0) {
        return label.span;
    }
    let mut span = diagnostic.span().unwrap_or_default();
    while span.file != 0 {
        // A file's first importer was read before it, so the numbers fall.
        let importers = analysis.index().imports.iter().filter(|(by, file)| *file == span.file && by.file < span.file);
        span = importers.map(|(by, _)| *by).min().unwrap_or_default();
    }
    span
}

pub fn convert(workspace: &Workspace, analysis: &Analysis, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
    let place = place(analysis, diagnostic);
    let mut message = diagnostic.message.clone();
    if let Some(span) = diagnostic.span().filter(|span| span.file != 0) {
        let file = analysis.paths[span.file as usize].file_name().unwrap_or_default().to_string_lossy();
        message = format!("in {file}:{}: {message}", analysis.file(span.file).position(span.start).line);
    }
    message.extend(diagnostic.notes.iter().map(|note| format!("\nnote: {note}")));
    message.extend(diagnostic.advice().map(|advice| format!("\nhelp: {advice}")));
    let related = diagnostic.labels.iter().filter(|label| label.span != place).filter_map(|label| {
        let location = workspace.location(analysis, label.span)?;
        Some(DiagnosticRelatedInformation { location, message: label.message.clone() })
    });
    lsp_types::Diagnostic {
        range: analysis.range(place),
        severity: Some(if diagnostic.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
        code: Some(NumberOrString::String(diagnostic.code.to_string())),
        source: Some(SOURCE.to_owned()),
        message,
        related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
        tags: (diagnostic.code == Code::Unused).then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    }
}

/// The fixes of the diagnostics on the lines of `selection`.
pub fn quick_fixes(workspace: &Workspace, analysis: &Analysis, selection: Span) -> Vec<CodeAction> {
    let line = |offset| analysis.file(0).line_index(offset);
    let is_near = |span: Span| {
        span.file == 0 && line(span.start) <= line(selection.end) && line(selection.start) <= line(span.end)
    };
    let mut actions = Vec::new();
    for diagnostic in analysis.compilation.diagnostics.iter().filter(|found| found.span().is_some_and(is_near)) {
        for fix in &diagnostic.fixes {
            let edits = fix.edits.iter().map(|edit| (analysis, edit.span, edit.text.as_str()));
            actions.extend(workspace_edit(workspace, edits).map(|edit| CodeAction {
                title: fix.title.clone(),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![convert(workspace, analysis, diagnostic)]),
                edit: Some(edit),
                // Between alternatives, only the user can choose.
                is_preferred: Some(diagnostic.fixes.len() == 1),
                ..Default::default()
            }));
        }
    }
    actions
}

/// `None` if a file is part of `std`, or the editor cannot be told where it is.
#[allow(clippy::mutable_key_type, reason = "the protocol's type is keyed by URIs")]
pub fn workspace_edit<'a>(
    workspace: &Workspace,
    edits: impl Iterator<Item = (&'a Analysis, Span, &'a str)>,
) -> Option<WorkspaceEdit> {
    let mut changes = std::collections::HashMap::<_, Vec<TextEdit>>::new();
    for (analysis, span, text) in edits {
        if workspace.is_std(&analysis.paths[span.file as usize]) {
            return None;
        }
        let location = workspace.location(analysis, span)?;
        changes.entry(location.uri).or_default().push(TextEdit::new(location.range, text.to_owned()));
    }
    Some(WorkspaceEdit::new(changes))
}
