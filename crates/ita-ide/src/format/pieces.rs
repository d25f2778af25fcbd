//! The tokens in their one spelling, each with the comments before it.

use std::borrow::Cow;

use ita_grammar::ast::Item;
use ita_grammar::{Comment, Parse, Span, Token, TokenKind};

use super::spacing::{self, Rank};

/// A token, and all that stands between it and the one before.
#[derive(Default)]
pub struct Piece<'a> {
    /// `None` is the end of the file.
    pub kind: Option<TokenKind>,
    /// With the block comments that stand before it on its line.
    pub text: Cow<'a, str>,
    pub in_expression: bool,
    /// Whether a space goes before it, if no line break does.
    pub space: bool,
    /// How good a place for a line break there is before it.
    pub rank: Option<Rank>,
    pub line_break: Break,
    /// The comments that end the line before.
    pub trailing: Option<String>,
    /// Comments on lines of their own, each with whether a blank line precedes it.
    pub leading: Vec<(bool, String)>,
    pub blank_line: bool,
    pub has_inline_comment: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Break {
    #[default]
    Allowed,
    Forced,
    Forbidden,
}

pub fn is_trailing_comma(tokens: &[Token], index: usize) -> bool {
    let closes = |next: &Token| matches!(next.kind, TokenKind::RightParen | TokenKind::RightBracket);
    tokens[index].kind == TokenKind::Comma && tokens.get(index + 1).is_some_and(closes)
}

pub fn spell(kind: TokenKind, written: &str) -> Cow<'_, str> {
    match kind.spelling() {
        Some(usual) => usual.into(),
        None if kind == TokenKind::Number && !written.is_ascii() => written.replace('−', "-").into(),
        None => written.into(),
    }
}

/// One piece for each token that stays, and one for the end of the file.
pub fn of<'a>(parse: &Parse, text: &'a str) -> Vec<Piece<'a>> {
    let mut expressions = Vec::new();
    collect_expressions(&parse.items, &mut expressions);
    expressions.sort_unstable();

    let mut pieces: Vec<Piece<'a>> = Vec::with_capacity(parse.tokens.len() + 1);
    let (mut comments, mut previous_end, mut line_start) = (&parse.comments[..], 0, 0);
    for index in 0..=parse.tokens.len() {
        let token = parse.tokens.get(index);
        if token.is_some() && is_trailing_comma(&parse.tokens, index) {
            let closer = parse.tokens[index + 1].span;
            if comments.first().is_none_or(|comment| comment.span.start > closer.start) {
                continue;
            }
        }
        let mut piece = token.map_or_else(Piece::default, |token| spelled(*token, &expressions, text));
        let start = token.map_or(text.len(), |token| token.span.start as usize);
        let before;
        (before, comments) = comments.split_at(comments.partition_point(|comment| comment.span.range().start < start));
        attach_comments(&mut piece, before, text, previous_end..start);

        // A note speaks of its line, so that line keeps exactly its tokens.
        if piece.trailing.as_ref().is_some_and(|comment| comment.contains("//~")) {
            pieces[line_start].line_break = Break::Forced;
            pieces[line_start + 1..].iter_mut().for_each(|piece| piece.line_break = Break::Forbidden);
        }
        if line_breaks(&text[previous_end..start]) > 0 {
            line_start = pieces.len();
        }
        previous_end = token.map_or(start, |token| token.span.end as usize);
        pieces.push(piece);
    }
    spacing::decide(&mut pieces);
    pieces
}

fn collect_expressions(items: &[Item], spans: &mut Vec<Span>) {
    for item in items {
        spans.extend(item.kind.expressions().iter().map(|expression| expression.span));
        if let Some(body) = item.kind.body() {
            collect_expressions(&body.items, spans);
        }
    }
}

fn spelled<'a>(token: Token, expressions: &[Span], text: &'a str) -> Piece<'a> {
    let candidates = &expressions[..expressions.partition_point(|span| span.start <= token.span.start)];
    let in_expression = candidates.last().is_some_and(|span| span.contains(token.span));
    let kind = if token.kind == TokenKind::Equals && in_expression { TokenKind::EqualEqual } else { token.kind };
    Piece { kind: Some(kind), text: spell(kind, &text[token.span.range()]), in_expression, ..Piece::default() }
}

fn line_breaks(text: &str) -> usize {
    text.matches(['\n', '\r']).count() - text.matches("\r\n").count()
}

/// Sorts the comments in `gap`, which lies between two tokens, by the lines that they share with those.
fn attach_comments(piece: &mut Piece<'_>, comments: &[Comment], text: &str, gap: std::ops::Range<usize>) {
    // Comments on one line form a group; each group comes with the line breaks before it.
    let mut groups: Vec<(usize, String)> = Vec::new();
    let mut end = gap.start;
    for comment in comments {
        let breaks = line_breaks(&text[end..comment.span.range().start]);
        let tidied = tidy(&text[comment.span.range()]);
        match groups.last_mut() {
            Some((_, group)) if breaks == 0 => *group += &format!(" {tidied}"),
            _ => groups.push((breaks, tidied)),
        }
        end = comment.span.range().end;
    }
    let mut breaks = line_breaks(&text[end..gap.end]);
    if let Some((before, inline)) = groups.pop_if(|_| breaks == 0 && piece.kind.is_some()) {
        let space = if piece.kind.is_some_and(spacing::ends_a_part) { "" } else { " " };
        piece.text = format!("{inline}{space}{}", piece.text).into();
        piece.has_inline_comment = true;
        breaks = before;
    }
    piece.blank_line = breaks > 1;
    for (breaks, group) in groups {
        piece.line_break = Break::Forced;
        if breaks == 0 && gap.start > 0 {
            piece.trailing = Some(group);
        } else {
            piece.leading.push((breaks > 1, group));
        }
    }
}

/// Only ASCII blanks go: in a legacy encoding, what reads as another blank may be half of a character.
fn tidy(comment: &str) -> String {
    let comment = comment.replace("\r\n", "\n");
    comment.split(['\n', '\r']).map(|line| line.trim_end_matches([' ', '\t'])).collect::<Vec<_>>().join("\n")
}
