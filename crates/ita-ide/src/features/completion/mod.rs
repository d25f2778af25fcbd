//! The names, keywords and paths that fit at the cursor.

mod call;
mod context;

use std::collections::HashSet;
use std::path::Path;

use ita_compile::{Argument, DefinitionId, DefinitionKind as Kind};
use ita_diagnostics::Span;
use ita_grammar::ast::ParameterKind;
use ita_grammar::{Token, TokenKind};
use lsp_types::{CompletionItem, CompletionItemKind as Icon, CompletionTextEdit, Documentation, TextEdit};

use super::{hover, markdown, words};
use crate::workspace::{Analysis, disk};
use call::Call;
pub use call::signature;
use context::{Enclosure, Names};

pub fn complete(analysis: &Analysis, offset: u32) -> Vec<CompletionItem> {
    if context::is_in_comment(analysis, offset) {
        return Vec::new();
    }
    let mut start = analysis.word_at(offset).map_or(offset, |word| word.span.start);
    let before = context::statement_before(analysis, offset);
    let mut items = match before {
        [import, path] if import.kind == TokenKind::Import && analysis.text(path.span).starts_with('"') => {
            let typed = analysis.text(Span::new(0, path.span.start + 1, offset));
            let folder = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];
            start = path.span.start + 1 + folder.len() as u32;
            if typed.contains('"') { Vec::new() } else { files(analysis, folder) }
        }
        [.., number] if number.kind == TokenKind::Number && number.span.end >= offset => Vec::new(),
        [import, first, ..] if import.kind == TokenKind::Import => {
            start = first.span.start;
            modules()
        }
        _ => names_and_keywords(analysis, start),
    };
    let range = analysis.range(Span::new(0, start, offset));
    if range.start.line != range.end.line {
        return Vec::new();
    }
    let mut labels = HashSet::new();
    items.retain(|item| labels.insert(item.label.clone()));
    for (rank, item) in items.iter_mut().enumerate() {
        let text = item.insert_text.take().unwrap_or_else(|| item.label.clone());
        item.text_edit = Some(CompletionTextEdit::Edit(TextEdit::new(range, text)));
        item.sort_text = Some(format!("{rank:06}"));
    }
    items
}

fn item(label: &str, icon: Icon, doc: Option<String>) -> CompletionItem {
    let documentation = doc.map(|doc| Documentation::MarkupContent(markdown(doc)));
    CompletionItem { label: label.to_owned(), kind: Some(icon), documentation, ..Default::default() }
}

fn modules() -> Vec<CompletionItem> {
    ita_stdlib::MODULES
        .iter()
        .filter(|(module, _)| !module.contains("._"))
        .map(|(module, _)| item(module, Icon::MODULE, None))
        .collect()
}

fn files(analysis: &Analysis, folder: &str) -> Vec<CompletionItem> {
    let Some(home) = Path::new(analysis.file(0).name()).parent() else { return Vec::new() };
    let mut entries: Vec<_> = disk::entries(&home.join(folder)).collect();
    entries
        .retain(|(path, is_folder)| *is_folder || (disk::is_model(path) && disk::identity(path) != analysis.paths[0]));
    entries.sort();
    let icon = |is_folder| if is_folder { Icon::FOLDER } else { Icon::FILE };
    entries
        .iter()
        .filter_map(|(path, is_folder)| Some(item(path.file_name()?.to_str()?, icon(*is_folder), None)))
        .collect()
}

fn names_and_keywords(analysis: &Analysis, start: u32) -> Vec<CompletionItem> {
    let tokens = context::statement_before(analysis, start);
    let (names, keywords) = context::expected(analysis, tokens, start);
    let mut items = Vec::new();
    if let Some(call) = Call::at(analysis, start).filter(|call| call.is_at_start) {
        // Where a named argument is being retyped, its `=` is there already.
        let word_end = analysis.word_at(start).map_or(start, |word| word.span.end);
        let next = analysis.tokens(Span::new(0, word_end, u32::MAX)).first();
        let equals = if next.is_some_and(|next| next.kind == TokenKind::Equals) { "" } else { " = " };
        items.extend(call.open_parameters().map(|id| {
            let name = &analysis.definition(id).name;
            CompletionItem {
                label: format!("{name} ="),
                filter_text: Some(name.clone()),
                insert_text: Some(format!("{name}{equals}")),
                detail: Some(call::declaration(analysis, id).to_owned()),
                ..of_definition(analysis, id)
            }
        }));
    }
    if matches!(names, Names::Values | Names::InCheck | Names::Argument) {
        let binders =
            tokens.windows(2).filter(|pair| pair[1].kind == TokenKind::In && tokens[0].kind != TokenKind::Clock);
        items.extend(binders.map(|pair| item(analysis.text(pair[0].span), Icon::VARIABLE, None)));
    }
    let is_typed_here = |id: &DefinitionId| analysis.definition(*id).name_span.before() == Span::new(0, start, start);
    let fitting = definitions(analysis, names, tokens, start).into_iter().filter(|id| !is_typed_here(id));
    items.extend(fitting.map(|id| of_definition(analysis, id)));
    items.extend(if names == Names::Modules { modules() } else { Vec::new() });
    items.extend(
        keywords.split_whitespace().map(|word| item(word, Icon::KEYWORD, words::meaning(word).map(String::from))),
    );
    items
}

fn definitions(analysis: &Analysis, names: Names, tokens: &[Token], offset: u32) -> Vec<DefinitionId> {
    // The scope is that of the token before, for a half-typed statement or body ends there.
    let previous = analysis.tokens(Span::new(0, 0, offset)).last();
    let is_inside = !tokens.is_empty() || context::enclosure(analysis, offset) != Enclosure::File;
    let scope = previous.filter(|_| is_inside).map_or(offset, |token| token.span.start);
    let owner = analysis.index().enclosing(0, scope);
    let all = 0..analysis.index().definitions.len();
    let of_kind = |kind, parent| {
        let fits =
            |&id: &DefinitionId| (analysis.definition(id).kind, analysis.definition(id).parent) == (kind, parent);
        all.clone().filter(fits).filter(|&id| !analysis.describes_a_keyword(id)).collect::<Vec<_>>()
    };
    let visible = |fits: &dyn Fn(Kind) -> bool| {
        let (mut visible, of_families) = (analysis.index().visible_at(0, scope), templates_of_families(analysis));
        let needs_an_index = |parent| Some(parent) != owner && of_families.contains(&parent);
        visible.retain(|&id| {
            fits(analysis.definition(id).kind) && !analysis.definition(id).parent.is_some_and(needs_an_index)
        });
        visible
    };
    match names {
        Names::None | Names::Modules => Vec::new(),
        Names::Members => {
            let mut members = analysis.members_after(&tokens[..tokens.len() - 1]);
            members.retain(|&id| !is_a_link_of_a_task(analysis, id));
            members
        }
        Names::States => of_kind(Kind::State, owner),
        Names::Colors => of_kind(Kind::Color, owner),
        Names::Labels => of_kind(Kind::Label, None),
        Names::Templates => of_kind(Kind::Template, None),
        Names::Actions => visible(&|kind| kind.is_action() && kind != Kind::Broken),
        Names::Values => visible(&|kind| kind.is_value() || kind.has_members()),
        Names::InCheck => {
            let values = visible(&|kind| kind.is_value() || kind.has_members());
            [values, of_kind(Kind::Measure, owner), of_kind(Kind::Measure, None)].concat()
        }
        Names::Argument => visible(&|kind| kind.is_value() || kind.has_members() || kind == Kind::Action),
        Names::Variables => visible(&|kind| kind == Kind::Variable),
        Names::Tasks => {
            let is_builtin = |id| analysis.tokens(analysis.definition(id).span)[0].kind == TokenKind::Builtin;
            let mut tasks = visible(&Kind::has_members);
            tasks.retain(|&id| analysis.definition(id).template.is_some_and(is_builtin));
            tasks
        }
        Names::Processors => visible(&|kind| kind == Kind::Processor),
        Names::Mutexes => visible(&|kind| kind == Kind::Mutex),
        Names::Targets => visible(&|kind| {
            matches!(kind, Kind::Variable | Kind::Clock | Kind::LevelClock | Kind::Parameter(ParameterKind::Var))
        }),
    }
}

/// Whether it is an argument of a `task` that names something, and so has no value.
fn is_a_link_of_a_task(analysis: &Analysis, id: DefinitionId) -> bool {
    let definition = analysis.definition(id);
    definition.parent.is_some_and(|parent| analysis.describes_a_keyword(parent))
        && matches!(Argument::named(&definition.name), Some(Argument::After | Argument::Trigger | Argument::Processor))
}

fn templates_of_families(analysis: &Analysis) -> HashSet<DefinitionId> {
    let is_family = |span| analysis.tokens(span).get(2).is_some_and(|token| token.kind == TokenKind::LeftBracket);
    analysis
        .index()
        .definitions
        .iter()
        .filter_map(|instance| instance.template.filter(|_| is_family(instance.span)))
        .collect()
}

fn of_definition(analysis: &Analysis, id: DefinitionId) -> CompletionItem {
    let definition = analysis.definition(id);
    let icon = match definition.kind {
        Kind::Constant => Icon::CONSTANT,
        Kind::Variable | Kind::Clock | Kind::LevelClock | Kind::Binder => Icon::VARIABLE,
        Kind::Parameter(_) => Icon::FIELD,
        Kind::Prop | Kind::Label | Kind::Color => Icon::PROPERTY,
        Kind::Action | Kind::LocalAction => Icon::EVENT,
        Kind::Automaton | Kind::Task => Icon::CLASS,
        Kind::Processor | Kind::Mutex => Icon::MODULE,
        Kind::Template => Icon::INTERFACE,
        Kind::State => Icon::ENUM_MEMBER,
        Kind::Check | Kind::Measure | Kind::Broken => Icon::TEXT,
    };
    let detail = Some(hover::summary(analysis, definition).replace('`', ""));
    CompletionItem { detail, ..item(&definition.name, icon, definition.doc.clone()) }
}
