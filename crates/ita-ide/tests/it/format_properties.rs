//! What the formatter promises for every program.

use ita_grammar::{TokenKind, parse};
use ita_ide::format;

use crate::programs;

/// A value's debug text without the positions in it.
fn without_spans(value: &impl std::fmt::Debug) -> String {
    let text = format!("{value:?}").replace('−', "-");
    text.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

/// Each comment's words, after the number of tokens that precede it. A comma may have been dropped.
fn comments(text: &str) -> Vec<(usize, Vec<&str>)> {
    let parse = parse(text, 0);
    let tokens: Vec<_> = parse.tokens.iter().filter(|token| token.kind != TokenKind::Comma).collect();
    let place = |start| tokens.partition_point(|token| token.span.start < start);
    parse.comments.iter().map(|c| (place(c.span.start), text[c.span.range()].split_whitespace().collect())).collect()
}

/// For each note, the number of tokens on its line.
fn noted_lines(text: &str) -> Vec<usize> {
    let tokens = parse(text, 0).tokens;
    let count = |note: usize| {
        let line = text[..note].rfind(['\n', '\r']).map_or(0, |at| at + 1)..note;
        tokens.iter().filter(|token| token.kind != TokenKind::Comma && line.contains(&token.span.range().start)).count()
    };
    text.match_indices("//~").map(|(note, _)| count(note)).collect()
}

fn check(name: &str, text: &str) -> String {
    let formatted = format(text).unwrap_or_else(|error| panic!("{name}: {error}\n{text}"));
    let context = format!("{name}\n{text}\n---- became\n{formatted}");
    assert_eq!(without_spans(&parse(text, 0).items), without_spans(&parse(&formatted, 0).items), "{context}");
    assert_eq!(comments(text), comments(&formatted), "{context}");
    assert_eq!(noted_lines(text), noted_lines(&formatted), "{context}");
    assert_eq!(format(&formatted).unwrap(), formatted, "{context}");
    assert!(formatted.lines().all(|line| !line.ends_with([' ', '\t'])), "{context}");
    formatted
}

#[test]
fn every_program_of_the_repository_keeps_its_tree_and_comments() {
    for (path, text) in programs::of_repository() {
        check(&path, &text);
    }
}

#[test]
fn every_model_of_the_repository_compiles_to_the_same_model() {
    let model = |text: &str| {
        let mut model = ita_compile::compile_str(text).ok()?;
        // An unnamed check is called after its line.
        model.queries.iter_mut().filter(|query| query.name.contains("line:")).for_each(|query| query.name.clear());
        Some(without_spans(&model))
    };
    let mut compiled = 0;
    for (path, text) in programs::of_repository() {
        let before = model(&text);
        assert!(before == model(&format(&text).unwrap()), "{path}");
        compiled += usize::from(before.is_some());
    }
    assert!(compiled >= 30, "only {compiled} models compile");
}

#[test]
fn random_programs_keep_their_tree_and_comments() {
    for (plain, noisy) in programs::random(600) {
        let formatted = check("plain", &plain);
        let with_crlf = check("CRLF", &noisy.replace('\n', "\r\n"));
        assert_eq!(with_crlf.replace("\r\n", "\n"), check("noisy", &noisy));

        // There is one style: without comments and blank lines, the layout that came in does not matter.
        let tall = plain.replace(' ', "\n");
        if programs::is_valid(&tall) {
            assert_eq!(format(&tall).unwrap(), formatted);
        }
    }
}
