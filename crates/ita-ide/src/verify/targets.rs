//! The places in a file from which results can be verified.

use std::collections::HashMap;

use ita_compile::DefinitionKind as Kind;
use ita_diagnostics::Span;
use ita_grammar::TokenKind;
use ita_grammar::ast::{Check, Item, ItemKind, Measure};

use crate::workspace::Analysis;

/// The key of the target that has every result of the file.
pub const ALL: &str = "all results";

pub struct Target {
    /// Names the target to the user, and survives most edits.
    pub key: String,
    /// The declaration; empty for [`ALL`].
    pub span: Span,
    /// Where a verdict is marked: the name, or else the first word.
    pub mark: Span,
    /// It is a check or a measure, and so shows the name of its result.
    pub is_result: bool,
    /// Indices into the model's queries; none while the file has errors.
    pub queries: Vec<usize>,
}

/// Each check, measure and task; each instance that brings some from another file; and the whole file.
pub fn of(analysis: &Analysis) -> Vec<Target> {
    let queries = analysis.compilation.model.as_ref().map_or(&[][..], |model| &model.queries);
    let (mut by_span, mut by_automaton) = (HashMap::<Span, Vec<usize>>::new(), HashMap::<&str, Vec<usize>>::new());
    for (index, query) in queries.iter().enumerate() {
        by_span.entry(ita_compile::source_span(query.span)).or_default().push(index);
        if let Some((automaton, _)) = query.name.split_once(['.', '[']).filter(|_| query.span.file != 0) {
            by_automaton.entry(automaton).or_default().push(index);
        }
    }
    let mut targets = Vec::new();
    let mut unnamed = 1..;
    let mut add = |owner: &str, item: &Item| {
        let (key, mark) = match &item.kind {
            ItemKind::Check(Check { name: Some(name), .. }) | ItemKind::Measure(Measure { name, .. }) => {
                (format!("{owner}{}", name.text), name.span)
            }
            ItemKind::Check(_) => {
                (format!("unnamed check {}", unnamed.next().unwrap_or(0)), analysis.tokens(item.span)[0].span)
            }
            ItemKind::Instance(instance) if imports_results(analysis, instance.template.span) => {
                (format!("automaton {}", instance.name.text), instance.name.span)
            }
            ItemKind::Task(task) => (format!("task {}", task.name.text), task.name.span),
            _ => return,
        };
        // A built-in result stands at its instance, and any other in its template.
        let is_result = matches!(item.kind, ItemKind::Check(_) | ItemKind::Measure(_));
        let imported =
            || if let ItemKind::Instance(it) = &item.kind { by_automaton.remove(&*it.name.text) } else { None };
        let queries = by_span.remove(&item.span).or_else(imported).unwrap_or_default();
        targets.push(Target { key, span: item.span, mark, is_result, queries });
    };
    for item in &analysis.parse().items {
        add("", item);
        if let Some(body) = item.kind.body() {
            let name = analysis.tokens(item.span).get(1).map_or("", |name| analysis.text(name.span));
            body.items.iter().for_each(|inner| add(&format!("{name}."), inner));
        }
    }
    // A template that nobody uses has nothing to verify.
    targets.retain(|target| !target.queries.is_empty() || analysis.compilation.model.is_none());
    if targets.len() > 1 || targets.first().map_or(0, |only| only.queries.len()) < queries.len() {
        let (span, queries) = (Span::default(), (0..queries.len()).collect());
        targets.insert(0, Target { key: ALL.to_owned(), span, mark: span, is_result: false, queries });
    }
    targets
}

/// Whether the template named at `name` is in another file and has a check or a measure.
fn imports_results(analysis: &Analysis, name: Span) -> bool {
    let references = &analysis.index().references;
    references.binary_search_by_key(&name, |found| found.span).is_ok_and(|at| {
        let template = analysis.definition(references[at].definition);
        let is_result = |kind| matches!(kind, TokenKind::Check | TokenKind::Measure);
        template.kind == Kind::Template
            && template.span.file != 0
            && analysis.tokens(template.span).iter().any(|token| is_result(token.kind))
    })
}
