//! The tree-sitter parser and its queries, against the compiler's parser.

use ita_grammar::TokenKind;
use tree_sitter::{Language, Node, Parser, Query, QueryCursor, StreamingIterator, Tree};

use crate::{programs, read};

pub fn language() -> Language {
    ita_editors::LANGUAGE.into()
}

fn tree(text: &str) -> Tree {
    let mut parser = Parser::new();
    parser.set_language(&language()).unwrap();
    parser.parse(text, None).unwrap()
}

fn leaves<'a>(node: Node<'a>, found: &mut Vec<Node<'a>>) {
    if node.child_count() == 0 || node.kind() == "identifier" {
        found.extend(Some(node).filter(|node| !node.is_extra() && !node.byte_range().is_empty()));
    } else {
        node.children(&mut node.walk()).for_each(|child| leaves(child, found));
    }
}

/// Both parsers see the same tokens, and with `same_names` agree on which words are names.
fn agrees(name: &str, text: &str, same_names: bool) {
    let (tree, mut found) = (tree(text), Vec::new());
    assert!(!tree.root_node().has_error(), "{name}\n{text}\n{}", tree.root_node().to_sexp());
    leaves(tree.root_node(), &mut found);
    let ours = found.iter().map(|node| (&text[node.byte_range()], same_names && node.kind() == "identifier"));
    let tokens = ita_grammar::parse(text, 0).tokens;
    let theirs = tokens.iter().map(|token| (&text[token.span.range()], same_names && token.kind == TokenKind::Name));
    assert_eq!(ours.collect::<Vec<_>>(), theirs.collect::<Vec<_>>(), "{name}\n{text}");
}

#[test]
fn the_parser_has_the_abi_that_old_and_new_editors_load() {
    assert_eq!(language().abi_version(), 14);
}

#[test]
fn every_program_of_the_repository_parses() {
    for (path, text) in programs::of_repository() {
        agrees(&path, &text, true);
    }
}

#[test]
fn random_programs_parse() {
    for (plain, noisy) in programs::random(1_000) {
        // In a formula the compiler reads `G - x < 1` as an operator on `-x < 1`; only a colour hangs on that.
        let words: Vec<&str> = plain.split(' ').collect();
        let is_prefix = |word| TokenKind::keyword(word).is_some_and(TokenKind::is_temporal_prefix);
        let same_names = !words.windows(2).any(|pair| is_prefix(pair[0]) && matches!(pair[1], "-" | "−"));
        agrees("plain", &plain, same_names);
        agrees("noisy", &noisy.replace('\n', "\r\n"), same_names);
    }
}

#[test]
fn a_mistake_is_an_error_node_and_spares_its_neighbours() {
    let tree = tree("automaton M { a -> b when x < ; state c; }\ncheck true;");
    let shape = tree.root_node().to_sexp();
    assert!(tree.root_node().has_error());
    assert!(shape.contains("(state name: (identifier))") && shape.contains("(check formula: (boolean))"), "{shape}");
}

#[test]
fn operators_group_as_in_the_language() {
    fn grouped(node: Node<'_>, text: &str) -> String {
        if !matches!(node.kind(), "binary" | "unary" | "temporal" | "until") {
            return text[node.byte_range()].to_owned();
        }
        format!("({})", node.children(&mut node.walk()).map(|part| grouped(part, text)).collect::<Vec<_>>().join(" "))
    }
    for (formula, expected) in [
        ("a => b => c || d && !x < 1 + 2 * -y", "(a => (b => (c || (d && (! (x < (1 + (2 * (- y)))))))))"),
        ("p => A F[<= 1] x - 1 - 2 > 0", "(p => (A (F [<= 1] (((x - 1) - 2) > 0))))"),
        ("!p U x > 1", "((! p) U (x > 1))"),
    ] {
        let text = format!("check {formula};");
        let tree = tree(&text);
        assert_eq!(
            grouped(tree.root_node().child(0).unwrap().child_by_field_name("formula").unwrap(), &text),
            expected
        );
    }
}

/// The text and the capture of each highlighted node.
pub fn highlights(text: &str) -> Vec<(&str, String)> {
    let query = Query::new(&language(), &read("tree-sitter/queries/highlights.scm")).unwrap();
    let (tree, mut cursor, mut found) = (tree(text), QueryCursor::new(), Vec::new());
    let mut captures = cursor.captures(&query, tree.root_node(), text.as_bytes());
    while let Some((matched, index)) = captures.next() {
        let capture = matched.captures[*index];
        found.push((capture.node.byte_range(), query.capture_names()[capture.index as usize].to_owned()));
    }
    assert!(found.windows(2).all(|pair| pair[0].0.end <= pair[1].0.start), "captures overlap: {found:?}");
    found.into_iter().map(|(range, capture)| (&text[range], capture)).collect()
}

#[test]
fn a_word_is_highlighted_by_its_place() {
    let text =
        "/// doc\nautomaton A { state on level 1; check -> on on to when level < 2; } check E F A.on; //// no doc";
    let found = highlights(text);
    let words = found.iter().filter(|(_, capture)| !capture.starts_with("punctuation") && capture != "operator");
    assert_eq!(
        words.map(|(word, capture)| format!("{word}:{capture}")).collect::<Vec<_>>().join(" "),
        "/// doc:comment.documentation automaton:keyword A:type state:keyword on:label level:keyword \
         1:constant.numeric check:label on:label on:keyword to:function when:keyword level:variable.builtin \
         2:constant.numeric check:keyword E:keyword.operator F:keyword.operator //// no doc:comment"
    );
}

#[test]
fn the_words_of_tasks_are_keywords_only_in_their_place() {
    let found = highlights("task run(after = task) { lock lock { run age; } } measure of: sup age of run;");
    let words = found.iter().filter(|(_, capture)| !capture.starts_with("punctuation") && capture != "operator");
    assert_eq!(
        words.map(|(word, capture)| format!("{word}:{capture}")).collect::<Vec<_>>().join(" "),
        "task:keyword run:type after:variable.parameter lock:keyword lock:variable run:keyword measure:keyword \
         of:function sup:keyword age:keyword of:keyword run:type"
    );
}

#[test]
fn the_other_queries_match_the_grammar() {
    for path in ["tree-sitter/queries/folds.scm", "helix/queries/indents.scm", "helix/queries/textobjects.scm"] {
        let query = Query::new(&language(), &read(path)).unwrap_or_else(|error| panic!("{path}: {error}"));
        let text = "template T(a: int) { check true; }";
        let tree = tree(text);
        assert!(QueryCursor::new().matches(&query, tree.root_node(), text.as_bytes()).next().is_some(), "{path}");
    }
}
