//! Writes the lines out with their comments and blank lines.

use ita_grammar::TokenKind::{LeftBrace, RightBrace, RightBracket, RightParen};
use unicode_width::UnicodeWidthStr;

use super::INDENT;
use super::lines::{Line, starts_statement};
use super::pieces::Piece;

#[derive(Default)]
struct Row<'a> {
    indent: usize,
    text: String,
    comment: Option<&'a str>,
}

pub fn print(pieces: &[Piece<'_>], lines: &[Line]) -> String {
    let mut rows: Vec<Row<'_>> = Vec::new();
    for line in lines {
        let start = line.pieces.start;
        let first = &pieces[start];
        if let Some(previous) = rows.last_mut() {
            previous.comment = first.trailing.as_deref();
        }
        // Blank lines stand between statements and comments, never at the edge of a file or a body.
        let between_statements = starts_statement(pieces, start);
        let mut allows_blank = between_statements && start > 0 && pieces[start - 1].kind != Some(LeftBrace);
        let closes = matches!(first.kind, Some(RightBrace | RightBracket | RightParen));
        for (blank_line, comment) in &first.leading {
            rows.extend((*blank_line && allows_blank).then(Row::default));
            rows.push(Row { indent: line.indent + usize::from(closes), text: comment.clone(), comment: None });
            allows_blank = between_statements;
        }
        if first.kind.is_some() {
            rows.extend((first.blank_line && allows_blank && !closes).then(Row::default));
            let mut text = first.text.to_string();
            for piece in &pieces[start + 1..line.pieces.end] {
                text.extend([if piece.space { " " } else { "" }, &piece.text]);
            }
            rows.push(Row { indent: line.indent, text, comment: None });
        }
    }
    join(&rows)
}

/// Comments at the ends of neighbouring lines start in one column.
fn join(rows: &[Row<'_>]) -> String {
    let mut output = String::new();
    let width = |row: &Row<'_>| row.text.rsplit('\n').next().unwrap_or_default().width();
    for block in rows.chunk_by(|a, b| a.comment.is_some() && b.comment.is_some() && a.indent == b.indent) {
        // One overlong line must not push the comments of all the others out of sight.
        let column = block.iter().map(width).filter(|&width| width <= super::WIDTH).max().unwrap_or(0);
        for row in block {
            output.extend(std::iter::repeat_n(' ', row.indent * INDENT));
            output += &row.text;
            if let Some(comment) = row.comment {
                output.extend(std::iter::repeat_n(' ', column.saturating_sub(width(row)) + 1));
                output += comment;
            }
            output.push('\n');
        }
    }
    output
}
