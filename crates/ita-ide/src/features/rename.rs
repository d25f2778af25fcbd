//! Renames a name everywhere, or refuses.
//!
//! No rule of scope is repeated here. The changed texts are compiled, and the rename stands only if every name in
//! them is bound as before.

use std::path::Path;
use std::rc::Rc;

use ita_compile::{DefinitionKind, Reference};
use ita_diagnostics::Span;
use ita_grammar::ast::{Item, ItemKind};
use ita_grammar::{is_name, normalize_name};
use lsp_types::{Range, WorkspaceEdit};

use super::diagnostics::workspace_edit;
use super::navigation::Uses;
use crate::workspace::{Analysis, Drafts, Workspace};

fn renamable(workspace: &Workspace, analysis: &Analysis, offset: u32) -> Result<Reference, String> {
    let found = analysis.name_at(offset).ok_or("there is no declared name here")?;
    if analysis.occurrences(found.definition).any(|span| workspace.is_std(&analysis.paths[span.file as usize])) {
        return Err(format!("`{}` belongs to the standard library", analysis.text(found.span)));
    }
    Ok(found)
}

pub fn prepare(workspace: &Workspace, analysis: &Analysis, offset: u32) -> Result<Range, String> {
    renamable(workspace, analysis, offset).map(|found| analysis.range(found.span))
}

pub fn rename(
    workspace: &Workspace,
    analysis: &Rc<Analysis>,
    offset: u32,
    new_name: &str,
) -> Result<WorkspaceEdit, String> {
    let id = renamable(workspace, analysis, offset)?.definition;
    let definition = analysis.definition(id);
    // The compiler decides whether a check may be called `deadlock`.
    let is_result = matches!(definition.kind, DefinitionKind::Check | DefinitionKind::Measure);
    if !(is_name(new_name) || (is_result && ita_grammar::TokenKind::keyword(new_name).is_some())) {
        return Err(format!("`{new_name}` cannot be a name"));
    }
    let uses = Uses::of(workspace, analysis, id);
    let mut drafts = Drafts::new();
    for ((path, _), (analysis, span)) in uses.places.iter().rev() {
        let text = drafts.entry(path.clone()).or_insert_with(|| analysis.file(span.file).text().to_owned());
        text.replace_range(span.range(), new_name);
    }
    for before in &uses.analyses {
        let mut items = before.compilation.files.iter().flat_map(|file| &file.parse.items);
        if let Some(span) = items.find_map(|item| unread_mention(before, item, &definition.name)) {
            let (file, line) = (before.file(span.file).name(), before.file(span.file).position(span.start).line);
            return Err(format!(
                "mend the syntax error at {file}:{line} first: `{}` is written there",
                definition.name
            ));
        }
        let main = before.file(0);
        let text = drafts.get(&before.paths[0]).map_or(main.text(), String::as_str);
        let after = workspace.analyse(Path::new(main.name()), text, &drafts);
        if !binds_alike(before, &after) {
            return Err(format!("`{new_name}` would clash with another name in {}", main.name()));
        }
    }
    let edits = uses.places.values().map(|(analysis, span)| (&**analysis, *span, new_name));
    workspace_edit(workspace, edits).ok_or_else(|| format!("`{}` is in a file that cannot be changed", definition.name))
}

/// Where a statement that does not parse has `name`; a rename would miss it.
fn unread_mention(analysis: &Analysis, item: &Item, name: &str) -> Option<Span> {
    let body = item.kind.body();
    let header = Span { end: body.map_or(item.span.end, |body| body.span.start), ..item.span };
    let unread = if matches!(item.kind, ItemKind::Broken(_)) { analysis.tokens(header) } else { &[] };
    let here = unread.iter().map(|token| token.span).find(|&span| normalize_name(analysis.text(span)) == name);
    here.or_else(|| body?.items.iter().find_map(|item| unread_mention(analysis, item, name)))
}

fn binds_alike(before: &Analysis, after: &Analysis) -> bool {
    let errors = |analysis: &Analysis| analysis.compilation.diagnostics.iter().filter(|found| found.is_error()).count();
    // Definitions are numbered in the order of the text, and a token's number survives the rename.
    let bindings = |analysis: &Analysis| -> Vec<_> {
        let token = |span: Span| (span.file, analysis.tokens(Span { start: 0, ..span }).len());
        analysis.index().references.iter().map(|found| (token(found.span), found.definition)).collect()
    };
    // A name that was unknown may become known: that is how one mends a declaration's spelling.
    let (old, new) = (bindings(before), bindings(after));
    errors(after) <= errors(before)
        && before.index().definitions.len() == after.index().definitions.len()
        && old.iter().all(|binding| new.binary_search(binding).is_ok())
}
