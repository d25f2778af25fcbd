//! One file compiled with its imports, and the questions that several features ask of it.

use std::path::PathBuf;

use ita_compile::{Compilation, Definition, DefinitionId, DefinitionKind, Index, Origin, Reference, SYSTEM_MODULE};
use ita_diagnostics::{SourceFile, Span};
use ita_grammar::ast::{Item, ItemKind};
use ita_grammar::{Parse, Token, TokenKind, normalize_name};
use lsp_types::Range;

use super::positions;

pub struct Analysis {
    pub compilation: Compilation,
    /// The identity of each file of the compilation.
    pub paths: Vec<PathBuf>,
    /// Each import that was asked for, and the answer. The analysis stands while the answers are the same.
    pub(super) reads: Vec<(PathBuf, Result<String, String>)>,
}

impl Analysis {
    pub fn file(&self, file: u32) -> &SourceFile {
        &self.compilation.sources.files()[file as usize]
    }

    pub fn parse(&self) -> &Parse {
        &self.compilation.files[0].parse
    }

    pub fn index(&self) -> &Index {
        &self.compilation.index
    }

    pub fn definition(&self, id: DefinitionId) -> &Definition {
        &self.index().definitions[id]
    }

    pub fn text(&self, span: Span) -> &str {
        self.compilation.sources.text(span)
    }

    pub fn range(&self, span: Span) -> Range {
        positions::range(self.file(span.file), span)
    }

    /// The tokens that start inside `span`.
    pub fn tokens(&self, span: Span) -> &[Token] {
        let tokens = &self.compilation.files[span.file as usize].parse.tokens;
        let before = |offset| tokens.partition_point(|token| token.span.start < offset);
        &tokens[before(span.start)..before(span.end).max(before(span.start))]
    }

    /// The name or keyword of the main file that `offset` touches.
    pub fn word_at(&self, offset: u32) -> Option<Token> {
        let tokens = &self.parse().tokens;
        let touched = tokens[tokens.partition_point(|token| token.span.end < offset)..].iter();
        let is_word = |token: &&Token| self.text(token.span).starts_with(|c: char| c.is_alphabetic() || c == '_');
        touched.take_while(|token| token.span.start <= offset).find(is_word).copied()
    }

    /// The innermost item of the main file that holds the byte at `offset`.
    pub fn item_at(&self, offset: u32) -> Option<&Item> {
        fn among(items: &[Item], offset: u32) -> Option<&Item> {
            let item = items.get(items.partition_point(|item| item.span.end <= offset))?;
            let inner = item.kind.body().and_then(|body| among(&body.items, offset));
            inner.or((item.span.start <= offset).then_some(item))
        }
        among(&self.parse().items, offset)
    }

    /// The name at `offset`. In a statement that does not parse yet, it is looked up by its spelling.
    pub fn name_at(&self, offset: u32) -> Option<Reference> {
        let exact = self.index().name_at(0, offset);
        if exact.is_some_and(|found| self.definition(found.definition).kind != DefinitionKind::Broken) {
            return exact;
        }
        let span = self.word_at(offset).filter(|word| word.kind == TokenKind::Name)?.span;
        let item = self.item_at(span.start).filter(|item| matches!(item.kind, ItemKind::Broken(_)));
        let guess = item.and_then(|item| match self.tokens(Span { end: span.start, ..item.span }) {
            [owner @ .., dot] if dot.kind == TokenKind::Dot => self.spelled(span, self.members_after(owner)),
            _ => self.spelled(span, self.index().visible_at(0, offset)),
        });
        guess.map(|definition| Reference { span, definition }).or(exact)
    }

    /// The first of `candidates` that has the name written at `span`.
    pub fn spelled(&self, span: Span, candidates: impl IntoIterator<Item = DefinitionId>) -> Option<DefinitionId> {
        let name = normalize_name(self.text(span));
        candidates.into_iter().find(|&id| self.definition(id).name == name)
    }

    /// The definition of `kind` that the name at `span` can mean.
    pub fn visible(&self, span: Span, kind: DefinitionKind) -> Option<DefinitionId> {
        // An instance may have the name of its template, so the index's list, which has each name once, will not do.
        let of_kind = (0..self.index().definitions.len()).rev().filter(|&id| self.definition(id).kind == kind);
        self.spelled(span, of_kind.filter(|&id| !self.describes_a_keyword(id)))
    }

    /// Whether `id` is the built-in template of `task`, `processor` or `mutex`, which no file can instantiate by name.
    pub fn describes_a_keyword(&self, id: DefinitionId) -> bool {
        let definition = self.definition(id);
        definition.kind == DefinitionKind::Template
            && self.compilation.files[definition.span.file as usize].origin == Origin::Std(SYSTEM_MODULE)
    }

    /// What can follow a dot after `tokens`, which end in `Name` or `Name[index]`.
    pub fn members_after(&self, tokens: &[Token]) -> Vec<DefinitionId> {
        let name = match tokens.last() {
            Some(last) if last.kind == TokenKind::RightBracket => opener(tokens).and_then(|at| tokens[..at].last()),
            last => last,
        };
        let Some(owner) = name.and_then(|name| {
            self.visible(name.span, DefinitionKind::Automaton).or_else(|| self.visible(name.span, DefinitionKind::Task))
        }) else {
            return Vec::new();
        };
        let body = self.definition(self.definition(owner).template.unwrap_or(owner)).span;
        let is_its_label = |&id: &DefinitionId| {
            self.definition(id).kind == DefinitionKind::Label && self.occurrences(id).any(|span| body.contains(span))
        };
        let is_check = tokens.first().is_some_and(|head| head.kind == TokenKind::Check);
        let fits = |kind: DefinitionKind| kind.is_value() || (is_check && kind == DefinitionKind::Measure);
        let members = self.index().members(owner).filter(|&id| fits(self.definition(id).kind));
        members.chain((0..self.index().definitions.len()).filter(is_its_label)).collect()
    }

    /// The declaration of a name, then its uses.
    pub fn occurrences(&self, id: DefinitionId) -> impl Iterator<Item = Span> {
        std::iter::once(self.definition(id).name_span).chain(self.index().references_to(id))
    }

    /// A declaration as written, without its body and its `;`.
    pub fn header(&self, id: DefinitionId) -> &str {
        let span = self.definition(id).span;
        let inside = |token: &&Token| !matches!(token.kind, TokenKind::LeftBrace | TokenKind::Semicolon);
        self.text(self.tokens(span).iter().take_while(inside).last().map_or(span, |last| span.to(last.span)))
    }
}

/// The index of the bracket that the last of `tokens` closes.
pub fn opener(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0i64;
    tokens.iter().rposition(|token| {
        depth += nesting(token);
        depth == 0
    })
}

/// 1 for an opening parenthesis or square bracket, -1 for a closing one.
pub fn nesting(token: &Token) -> i64 {
    match token.kind {
        TokenKind::LeftParen | TokenKind::LeftBracket => 1,
        TokenKind::RightParen | TokenKind::RightBracket => -1,
        _ => 0,
    }
}
