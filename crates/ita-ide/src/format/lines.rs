//! Where lines break.
//!
//! Each statement starts as one line, and so does a short task or block as a whole. A line that is too long, or has a comment inside, breaks at all of its loosest
//! operators outside brackets; if it has none, its widest pair of brackets opens onto lines of its own. The parts
//! are treated alike until they fit or cannot break.

use std::ops::Range;

use ita_grammar::TokenKind::{
    Atomic, Else, If, LeftBrace, LeftBracket, LeftParen, Lock, Raise, RightBrace, RightBracket, RightParen, Semicolon,
    Task,
};
use unicode_width::UnicodeWidthStr;

use super::pieces::{Break, Piece};
use super::spacing::Rank;
use super::{INDENT, SHORT_BODY, WIDTH};

pub struct Line {
    pub pieces: Range<usize>,
    pub indent: usize,
    /// The indentation of the lines that this one may break into.
    hang: usize,
}

impl Line {
    fn new(pieces: Range<usize>, indent: usize, hang: usize) -> Self {
        Self { pieces, indent, hang }
    }
}

pub fn starts_statement(pieces: &[Piece<'_>], index: usize) -> bool {
    index == 0 || matches!(pieces[index - 1].kind, Some(Semicolon | LeftBrace | RightBrace))
}

/// The lines in order; the last holds only the end of the file.
pub fn split(pieces: &[Piece<'_>]) -> Vec<Line> {
    let splitter = Splitter::new(pieces);
    let (mut lines, mut pending) = (Vec::new(), splitter.statements());
    pending.reverse();
    while let Some(line) = pending.pop() {
        match splitter.parts(&line) {
            Some(parts) => pending.extend(parts.into_iter().rev()),
            None => lines.push(line),
        }
    }
    lines
}

struct Splitter<'a> {
    pieces: &'a [Piece<'a>],
    /// For an opening parenthesis or square bracket, the index of its partner.
    closers: Vec<Option<usize>>,
    /// The columns and the forced breaks of all pieces before each index.
    totals: Vec<(usize, usize)>,
}

impl<'a> Splitter<'a> {
    fn new(pieces: &'a [Piece<'a>]) -> Self {
        let (mut closers, mut open, mut totals) = (vec![None; pieces.len()], Vec::new(), vec![(0, 0)]);
        for (index, piece) in pieces.iter().enumerate() {
            match piece.kind {
                Some(LeftParen | LeftBracket) => open.push(index),
                Some(RightParen | RightBracket) => open.pop().into_iter().for_each(|at| closers[at] = Some(index)),
                _ => {}
            }
            let (columns, forced) = totals[index];
            let width = piece.text.width() + usize::from(piece.space);
            totals.push((columns + width, forced + usize::from(piece.line_break == Break::Forced)));
        }
        Self { pieces, closers, totals }
    }

    fn statements(&self) -> Vec<Line> {
        let (mut lines, mut depth, mut joined_until) = (Vec::<Line>::new(), 0usize, 0);
        for (index, piece) in self.pieces.iter().enumerate() {
            depth = depth.saturating_sub(usize::from(piece.kind == Some(RightBrace)));
            let closes_empty_body = piece.kind == Some(RightBrace) && self.pieces[index - 1].kind == Some(LeftBrace);
            let stays = match piece.line_break {
                Break::Forbidden => true,
                Break::Allowed => closes_empty_body || piece.kind == Some(Else) || index < joined_until,
                Break::Forced => false,
            };
            match lines.last_mut() {
                Some(line) if stays || !starts_statement(self.pieces, index) => line.pieces.end += 1,
                _ => {
                    lines.push(Line::new(index..index + 1, depth, depth + 1));
                    joined_until = self.end_if_short(index, depth).unwrap_or(0);
                }
            }
            depth += usize::from(piece.kind == Some(LeftBrace));
        }
        lines
    }

    /// The end of the task or block that begins at `start`, with its `else`, if all of that goes on one line.
    fn end_if_short(&self, start: usize, indent: usize) -> Option<usize> {
        self.pieces[start].kind.filter(|kind| matches!(kind, Task | Lock | Raise | Atomic | If))?;
        let (mut depth, mut statements) = (0, 0);
        for index in (start + 1..self.pieces.len()).take_while(|&index| self.fits(start..index + 1, indent)) {
            let piece = &self.pieces[index];
            let is_between_statements = matches!(self.pieces[index - 1].kind, Some(Semicolon | RightBrace));
            match piece.kind? {
                RightBrace if depth == 1 && self.pieces[index + 1].kind != Some(Else) => return Some(index + 1),
                RightBrace => depth -= 1,
                LeftBrace => depth += 1,
                Semicolon if statements == SHORT_BODY => return None,
                Semicolon => statements += 1,
                kind if kind != Else && is_between_statements && piece.blank_line => return None,
                _ => {}
            }
        }
        None
    }

    fn has_forced_break(&self, range: &Range<usize>) -> bool {
        self.totals[range.end].1 > self.totals[range.start + 1].1
    }

    fn fits(&self, range: Range<usize>, indent: usize) -> bool {
        let width = self.totals[range.end].0 - self.totals[range.start].0 - usize::from(self.pieces[range.start].space);
        indent * INDENT + width <= WIDTH && !self.has_forced_break(&range)
    }

    fn closer_within(&self, index: usize, range: &Range<usize>) -> Option<usize> {
        self.closers[index].filter(|closer| range.contains(closer))
    }

    /// The pieces of `range` that stand outside its brackets, with the opening brackets.
    fn outermost(&self, range: &Range<usize>) -> impl Iterator<Item = usize> {
        let next = |&index: &usize| Some(self.closer_within(index, range).unwrap_or(index) + 1);
        std::iter::successors(Some(range.start), move |index| next(index).filter(|next| range.contains(next)))
    }

    fn parts(&self, line: &Line) -> Option<Vec<Line>> {
        if self.fits(line.pieces.clone(), line.indent) {
            return None;
        }
        self.at_operators(line).or_else(|| self.at_brackets(line)).or_else(|| {
            let inside = line.pieces.clone().skip(1);
            let forced: Vec<usize> = inside.filter(|&index| self.pieces[index].line_break == Break::Forced).collect();
            (!forced.is_empty()).then(|| cut(line, &forced))
        })
    }

    fn at_operators(&self, line: &Line) -> Option<Vec<Line>> {
        let Range { start, end } = line.pieces;
        let places = self.outermost(&line.pieces).skip(1).filter_map(|index| {
            let piece = &self.pieces[index];
            let rank = piece.rank.filter(|_| piece.line_break != Break::Forbidden)?;
            // A comment after an operator already breaks the line there.
            let moves = rank >= Rank::Until
                && piece.line_break == Break::Allowed
                && index + 1 < end
                && self.pieces[index + 1].line_break == Break::Forced;
            Some((rank, index + usize::from(moves)))
        });
        let places: Vec<(Rank, usize)> = places.collect();
        let loosest = places.iter().map(|place| place.0).min()?;
        let mut cuts: Vec<usize> = places.iter().filter(|place| place.0 == loosest).map(|place| place.1).collect();
        match loosest {
            Rank::Head => {
                let rest = cuts[0]..end;
                let helps = places.len() > 1 || self.fits(rest.clone(), line.hang);
                return (helps || self.pieces[rest.start].line_break == Break::Forced).then(|| {
                    vec![Line::new(start..rest.start, line.indent, line.hang), Line::new(rest, line.hang, line.hang)]
                });
            }
            Rank::Filled => cuts = self.fill(line, &cuts),
            _ => {}
        }
        Some(cut(line, &cuts))
    }

    /// The fewest of `places` that make the lines fit; never none, as `line` does not fit.
    fn fill(&self, line: &Line, places: &[usize]) -> Vec<usize> {
        let (mut cuts, mut start, mut indent) = (Vec::new(), line.pieces.start, line.indent);
        for (number, &place) in places.iter().enumerate() {
            if !self.fits(start..places.get(number + 1).copied().unwrap_or(line.pieces.end), indent) {
                cuts.push(place);
                (start, indent) = (place, line.hang);
            }
        }
        cuts
    }

    fn at_brackets(&self, line: &Line) -> Option<Vec<Line>> {
        let pairs = self.outermost(&line.pieces).filter_map(|open| {
            let close = self.closer_within(open, &line.pieces)?;
            let has_comment = self.has_forced_break(&(open..close + 1));
            let may_open = [open + 1, close].iter().all(|&index| self.pieces[index].line_break != Break::Forbidden);
            // `clock(1)` is not worth three lines, and a comment elsewhere is no reason to open brackets.
            let is_worth = has_comment || (close - open > 2 && !self.has_forced_break(&line.pieces));
            let width = self.totals[close].0 - self.totals[open + 1].0;
            (may_open && is_worth && close > open + 1).then_some((width, open, close))
        });
        let (_, open, close) = pairs.max()?;
        Some(vec![
            Line::new(line.pieces.start..open + 1, line.indent, line.hang),
            Line::new(open + 1..close, line.indent + 1, line.indent + 1),
            Line::new(close..line.pieces.end, line.indent, line.hang),
        ])
    }
}

fn cut(line: &Line, cuts: &[usize]) -> Vec<Line> {
    let starts = std::iter::once(line.pieces.start).chain(cuts.iter().copied());
    let parts = starts.zip(cuts.iter().copied().chain([line.pieces.end]));
    let indent = |start| if start == line.pieces.start { line.indent } else { line.hang };
    parts.map(|(start, end)| Line::new(start..end, indent(start), line.hang + 1)).collect()
}
