//! What the fuzz targets share: checks on any diagnostic, and a mutator that keeps most of a program's shape.

use ita_diagnostics::{Diagnostic, SourceMap, Span, Style, render};
use ita_grammar::{KEYWORDS, TokenKind, parse};

/// Every span lies in its file, every fix can be applied, and every style can be drawn.
pub fn check_diagnostics(diagnostics: &[Diagnostic], sources: &SourceMap) {
    let text_of = |span: Span| sources.file(span.file).expect("a known file").text();
    for diagnostic in diagnostics.iter().take(5) {
        for label in &diagnostic.labels {
            assert!(text_of(label.span).get(label.span.range()).is_some(), "{diagnostic:?}");
        }
        for fix in &diagnostic.fixes {
            let text = text_of(fix.edits[0].span);
            assert!(fix.edits.is_sorted_by(|first, second| first.span.end <= second.span.start), "{diagnostic:?}");
            assert_ne!(fix.apply(text), text, "{diagnostic:?}");
        }
        for style in [Style::Rich { color: false }, Style::Plain, Style::Short] {
            let drawn = render([diagnostic], sources, style);
            assert!(drawn.contains(diagnostic.code.as_str()) && !drawn.contains('\u{1b}'), "{drawn}");
        }
    }
}

/// Stand-ins for an operand, in which each `@` becomes an operand of the program.
const OPERANDS: &[&str] = &[
    "@",
    "@",
    "@",
    "0",
    "1",
    "-1",
    "2",
    "1/2",
    "9223372036854775807",
    "1e30",
    "true",
    "false",
    "level",
    "final",
    "elapsed",
    "deadlock",
    "clock(@)",
    "@[@]",
    "@.@",
    "@[@].@",
    "(@ + @)",
    "(@ * @)",
    "(@ / @)",
    "(@ % @)",
    "(@ - @)",
    "min(@, @)",
    "(@ == @)",
    "(@ < @)",
    "(@ && @)",
    "(@ || @)",
    "(!@)",
    "(false && @)",
    "(@ U @)",
    "(E F[< @] @)",
    "forall(i in @..@: @)",
    "exists(i in 0..2: @ => @[i + 1])",
];

/// Replaces a token, or copies or drops a line. Changes to single bytes would seldom get past the parser.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let text = std::str::from_utf8(&data[..size]).ok().filter(|_| random.u8(..8) > 0);
    match text.and_then(|text| mutated(text, &mut random)).filter(|text| text.len() <= max_size) {
        Some(text) => {
            data[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}

fn mutated(text: &str, random: &mut fastrand::Rng) -> Option<String> {
    let tokens = parse(text, 0).tokens;
    let operands: Vec<_> =
        tokens.iter().filter(|token| matches!(token.kind, TokenKind::Name | TokenKind::Number)).collect();
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let (span, replacement) = match random.u8(..8) {
        0 => return Some(text.replacen(random.choice(&lines)?, "", 1)),
        1 => {
            let (place, copied) = (random.choice(&lines)?, random.choice(&lines)?);
            return Some(text.replacen(place, &format!("{place}{copied}"), 1));
        }
        2 => (random.choice(&tokens)?.span, random.choice(KEYWORDS)?.text.to_owned()),
        3 => (random.choice(&tokens)?.span, text[random.choice(&tokens)?.span.range()].to_owned()),
        _ => {
            let mut operand = (*random.choice(OPERANDS)?).to_owned();
            while operand.contains('@') {
                operand = operand.replacen('@', &text[random.choice(&operands)?.span.range()], 1);
            }
            (random.choice(&operands)?.span, operand)
        }
    };
    Some(format!("{}{replacement}{}", &text[..span.start as usize], &text[span.end as usize..]))
}
