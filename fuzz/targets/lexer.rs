//! Any bytes are decoded or refused, and their tokens and comments lie side by side in the text.
#![no_main]

use ita_diagnostics::{SourceMap, Span};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(decoded) = ita_grammar::decode(bytes) else { return };
    let parse = ita_grammar::parse(&decoded.text, 0);
    let tokens = parse.tokens.iter().map(|token| token.span);
    let mut spans: Vec<Span> = tokens.chain(parse.comments.iter().map(|comment| comment.span)).collect();
    spans.sort_unstable();
    let mut end = 0;
    for span in spans {
        let skipped = &decoded.text[end..span.start as usize];
        assert!(!skipped.contains(|character: char| character.is_alphanumeric() || character.is_ascii_graphic()));
        assert!(!decoded.text[span.range()].is_empty());
        end = span.end as usize;
    }
    let mut sources = SourceMap::default();
    sources.add("fuzz.ita", decoded.text);
    ita_fuzz::check_diagnostics(&parse.diagnostics, &sources);
});
