//! The declarations of a file, as a tree.

use std::collections::HashMap;

use ita_compile::{DefinitionId, DefinitionKind as Kind};
use ita_diagnostics::Span;
use ita_grammar::ast::{Check, Item, ItemKind};
use lsp_types::{DocumentSymbol, SymbolKind};

use super::one_line;
use crate::workspace::Analysis;

pub fn outline(analysis: &Analysis) -> Vec<DocumentSymbol> {
    let mut declared = HashMap::<Span, Vec<DefinitionId>>::new();
    for (id, definition) in analysis.index().definitions.iter().enumerate() {
        declared.entry(definition.span).or_default().push(id);
    }
    symbols(analysis, &declared, &analysis.parse().items)
}

fn symbols(analysis: &Analysis, declared: &HashMap<Span, Vec<DefinitionId>>, items: &[Item]) -> Vec<DocumentSymbol> {
    let mut found = Vec::new();
    for item in items {
        let mut children = item.kind.body().map(|body| symbols(analysis, declared, &body.items));
        let mut add = |name: String, detail: &str, kind, selection| {
            #[allow(deprecated, reason = "the protocol's type has no other way to be built")]
            found.push(DocumentSymbol {
                name,
                detail: Some(detail.to_owned()),
                kind,
                tags: None,
                deprecated: None,
                range: analysis.range(item.span),
                selection_range: analysis.range(selection),
                children: children.take(),
            });
        };
        match &item.kind {
            ItemKind::Edge(edge) => {
                let name = format!("{} -> {}", edge.from.text, edge.to.text);
                let action = edge.action.as_ref().map_or("", |action| &action.first.name.text);
                add(name, action, SymbolKind::OPERATOR, edge.from.span.to(edge.to.span));
            }
            ItemKind::Check(Check { name: None, formula }) => {
                add(one_line(analysis.text(formula.span), 60), "check", SymbolKind::FUNCTION, formula.span);
            }
            // A header that is being typed keeps its body in the outline.
            ItemKind::Broken(broken) if broken.body.is_some() => {
                let name = broken.names.first().map_or("…", |name| &name.text);
                add(name.to_owned(), "", SymbolKind::CLASS, item.span.before());
            }
            _ => {
                for definition in declared.get(&item.span).into_iter().flatten().map(|&id| analysis.definition(id)) {
                    if let Some(kind) = symbol_kind(definition.kind) {
                        add(definition.name.clone(), definition.kind.noun(), kind, definition.name_span);
                    }
                }
            }
        }
    }
    found
}

fn symbol_kind(kind: Kind) -> Option<SymbolKind> {
    Some(match kind {
        Kind::Constant => SymbolKind::CONSTANT,
        Kind::Variable | Kind::Clock | Kind::LevelClock => SymbolKind::VARIABLE,
        Kind::Prop => SymbolKind::BOOLEAN,
        Kind::Action => SymbolKind::EVENT,
        Kind::Automaton => SymbolKind::CLASS,
        Kind::Task => SymbolKind::METHOD,
        Kind::Processor | Kind::Mutex => SymbolKind::OBJECT,
        Kind::Template => SymbolKind::INTERFACE,
        Kind::State => SymbolKind::ENUM_MEMBER,
        Kind::Check | Kind::Measure => SymbolKind::FUNCTION,
        Kind::LocalAction | Kind::Parameter(_) | Kind::Label | Kind::Color | Kind::Binder | Kind::Broken => {
            return None;
        }
    })
}
