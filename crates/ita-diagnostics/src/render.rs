//! Draws diagnostics: ariadne for terminals, codespan-reporting for logs and tools.
//!
//! Both libraries see only an excerpt of each file, with control characters blanked, so that a hostile
//! file can neither steer the terminal nor make the drawing slow.

use std::fmt::Write;
use std::ops::Range;

use ariadne::{Color, IndexType, Report, ReportKind};
use codespan_reporting::diagnostic as codespan;
use codespan_reporting::files::{self, Files};
use codespan_reporting::term;

use crate::{Diagnostic, Label, Severity, SourceFile, SourceMap, Span};

/// Longer lines and excerpts are pointed at, not quoted.
const LONGEST_LINE: usize = 1_000;
const LONGEST_EXCERPT: usize = 256 << 10;
/// A label over more lines than this marks only its first.
const MOST_LABELLED_LINES: usize = 8;
/// The rich form takes time for every line above the excerpt, so further down the plain one stands in.
const LAST_RICH_LINE: usize = 20_000;
const LONGEST_MESSAGE: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Box drawing, for terminals.
    Rich { color: bool },
    /// ASCII, in the manner of rustc.
    Plain,
    /// `file:line:column: error[E010]: message`.
    Short,
}

/// The diagnostics as text, each ending with a line break.
pub fn render<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>, sources: &SourceMap, style: Style) -> String {
    let draw = |diagnostic: &Diagnostic| {
        if diagnostic.severity == Severity::Note {
            return unquoted(diagnostic, sources, Style::Short);
        }
        let drawn = Excerpts::of(diagnostic, sources).and_then(|excerpts| match style {
            Style::Rich { color } if excerpts.files.iter().all(|file| file.first_line < LAST_RICH_LINE) => {
                rich(diagnostic, &excerpts, color)
            }
            Style::Rich { .. } | Style::Plain => plain(diagnostic, &excerpts, term::DisplayStyle::Rich),
            Style::Short => plain(diagnostic, &excerpts, term::DisplayStyle::Short),
        });
        drawn.unwrap_or_else(|| unquoted(diagnostic, sources, style))
    };
    diagnostics.into_iter().map(draw).collect()
}

fn is_unsafe(character: char) -> bool {
    let reorders_or_breaks = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    reorders_or_breaks || (character.is_control() && character != '\t' && character != '\n')
}

/// A message fit for a terminal.
fn clean(text: &str) -> String {
    let mut kept: String = text.chars().take(LONGEST_MESSAGE).map(|c| if is_unsafe(c) { ' ' } else { c }).collect();
    if text.chars().nth(LONGEST_MESSAGE).is_some() {
        kept.push('…');
    }
    kept
}

/// Whole lines of one file.
struct Excerpt {
    file: u32,
    first_line: usize,
    lines: SourceFile,
}

struct Excerpts {
    files: Vec<Excerpt>,
    /// Each label's excerpt, bytes in it, and message.
    labels: Vec<(usize, Range<usize>, String)>,
}

impl Excerpts {
    fn of(diagnostic: &Diagnostic, sources: &SourceMap) -> Option<Self> {
        let mut excerpts = Self { files: Vec::new(), labels: Vec::new() };
        for Label { span, message } in &diagnostic.labels {
            let source = sources.file(span.file)?;
            let known = excerpts.files.iter().position(|excerpt| excerpt.file == span.file);
            if known.is_none() {
                let spans = diagnostic.labels.iter().map(|label| label.span).filter(|other| other.file == span.file);
                excerpts.files.push(Excerpt::around(spans, span.file, source)?);
            }
            let index = known.unwrap_or(excerpts.files.len() - 1);
            let excerpt = &excerpts.files[index];
            let base = source.line_range(excerpt.first_line).start;
            let moved = |offset: u32| {
                let before = source.text().get(base..offset as usize)?;
                Some(before.chars().map(|c| if is_unsafe(c) { 1 } else { c.len_utf8() }).sum::<usize>())
            };
            let span = shortened(*span, source);
            excerpts.labels.push((index, moved(span.start)?..moved(span.end.max(span.start))?, clean(message)));
        }
        (!excerpts.labels.is_empty()).then_some(excerpts)
    }
}

fn shortened(span: Span, source: &SourceFile) -> Span {
    let first = source.line_index(span.start);
    if source.line_index(span.end) < first + MOST_LABELLED_LINES {
        return span;
    }
    let line = source.line_range(first);
    let end = line.start + source.text()[line].trim_end().len();
    Span { end: span.start.max(end as u32), ..span }
}

impl Excerpt {
    fn around(spans: impl Iterator<Item = Span>, file: u32, source: &SourceFile) -> Option<Self> {
        let (mut first_line, mut last_line) = (usize::MAX, 0);
        for span in spans.map(|span| shortened(span, source)) {
            let (first, last) = (source.line_index(span.start), source.line_index(span.end));
            // The plain form may also show the lines next to a label.
            if (first.saturating_sub(1)..=last + 1).any(|line| source.line_range(line).len() > LONGEST_LINE) {
                return None;
            }
            (first_line, last_line) = (first_line.min(first), last_line.max(last));
        }
        let text = source.text().get(source.line_range(first_line).start..source.line_range(last_line).end)?;
        if text.len() > LONGEST_EXCERPT {
            return None;
        }
        let shown = |(at, character): (usize, char)| match character {
            '\r' if text[at + 1..].starts_with('\n') => '\r',
            '\r' => '\n',
            _ if is_unsafe(character) => ' ',
            _ => character,
        };
        let mut text: String = text.char_indices().map(shown).collect();
        if source.line_range(last_line).is_empty() || !text.ends_with('\n') {
            text.push('\n');
        }
        Some(Self { file, first_line, lines: SourceFile::new(clean(source.name()), text) })
    }
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(self.files[id].lines.name())
    }

    fn source(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(self.files[id].lines.text())
    }

    fn line_index(&'a self, id: usize, offset: usize) -> Result<usize, files::Error> {
        Ok(self.files[id].lines.line_index(offset as u32))
    }

    fn line_number(&'a self, id: usize, index: usize) -> Result<usize, files::Error> {
        Ok(self.files[id].first_line + index + 1)
    }

    fn line_range(&'a self, id: usize, index: usize) -> Result<Range<usize>, files::Error> {
        Ok(self.files[id].lines.line_range(index))
    }
}

fn rich(diagnostic: &Diagnostic, excerpts: &Excerpts, color: bool) -> Option<String> {
    let (kind, main_color) = match diagnostic.severity {
        Severity::Error => (ReportKind::Error, Color::Red),
        Severity::Warning | Severity::Note => (ReportKind::Warning, Color::Yellow),
    };
    // ariadne numbers the lines that it is given from 1, so each excerpt follows as many empty ones as it needs.
    let place = |file: usize, range: &Range<usize>| {
        let Excerpt { first_line, lines, .. } = &excerpts.files[file];
        (lines.name(), first_line + range.start..first_line + range.end)
    };
    let (file, range, _) = excerpts.labels.first()?;
    let config = ariadne::Config::new().with_color(color).with_index_type(IndexType::Byte);
    let mut report = Report::build(kind, place(*file, range))
        .with_config(config)
        .with_code(diagnostic.code)
        .with_message(clean(&diagnostic.message));
    // ariadne starts a new frame whenever a label lies above the one before.
    let mut labels: Vec<_> = excerpts.labels.iter().enumerate().collect();
    labels.sort_by_key(|(_, (file, range, _))| (*file, range.start));
    for (index, (file, range, message)) in labels {
        let message = if message.is_empty() { "here" } else { message };
        let shade = if index == 0 { main_color } else { Color::Blue };
        report.add_label(ariadne::Label::new(place(*file, range)).with_message(message).with_color(shade));
    }
    report.with_helps(diagnostic.advice().map(clean));
    report.with_notes(diagnostic.notes.iter().map(|note| clean(note)).chain([diagnostic.rule().to_owned()]));
    let sources = excerpts.files.iter().map(|excerpt| {
        (excerpt.lines.name(), ariadne::Source::from("\n".repeat(excerpt.first_line) + excerpt.lines.text()))
    });
    let cache = ariadne::FnCache::new(|_: &&str| Err::<String, _>("no such file")).with_sources(sources.collect());
    let mut drawn = Vec::new();
    report.finish().write(cache, &mut drawn).ok()?;
    Some(String::from_utf8_lossy(&drawn).lines().flat_map(|line| [line.trim_end(), "\n"]).collect())
}

fn footer(diagnostic: &Diagnostic) -> Vec<String> {
    let help = diagnostic.advice().map(|help| format!("help: {}", clean(help)));
    let notes = diagnostic.notes.iter().map(|note| format!("note: {}", clean(note)));
    help.chain(notes).chain([format!("rule: {}", diagnostic.rule())]).collect()
}

fn plain(diagnostic: &Diagnostic, excerpts: &Excerpts, display_style: term::DisplayStyle) -> Option<String> {
    let severity = if diagnostic.is_error() { codespan::Severity::Error } else { codespan::Severity::Warning };
    let labels = excerpts.labels.iter().enumerate().map(|(index, (file, range, message))| {
        let style = if index == 0 { codespan::LabelStyle::Primary } else { codespan::LabelStyle::Secondary };
        codespan::Label::new(style, *file, range.clone()).with_message(message)
    });
    let report = codespan::Diagnostic::new(severity)
        .with_code(diagnostic.code)
        .with_message(clean(&diagnostic.message))
        .with_labels_iter(labels)
        .with_notes(footer(diagnostic));
    let config = term::Config { display_style, chars: term::Chars::ascii(), ..Default::default() };
    term::emit_into_string(&config, excerpts, &report).ok()
}

/// The form without source lines.
fn unquoted(diagnostic: &Diagnostic, sources: &SourceMap, style: Style) -> String {
    let place = |span| sources.locate(span).map(|(name, at)| format!("{}:{}:{}: ", clean(name), at.line, at.column));
    let head = format!("{}[{}]: {}\n", diagnostic.severity.as_str(), diagnostic.code, clean(&diagnostic.message));
    if style == Style::Short {
        return diagnostic.span().and_then(place).unwrap_or_default() + &head;
    }
    let mut text = head;
    for label in &diagnostic.labels {
        let line = place(label.span).unwrap_or_default() + &clean(&label.message);
        let _ = writeln!(text, "  --> {}", line.trim_end_matches([':', ' ']));
    }
    for line in footer(diagnostic) {
        let _ = writeln!(text, "  = {line}");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Code;

    const STYLES: [Style; 3] = [Style::Rich { color: false }, Style::Plain, Style::Short];

    fn drawn(text: &str, start: usize, end: usize, style: Style) -> String {
        let mut sources = SourceMap::default();
        let span = Span::new(sources.add("m.ita", text), start as u32, end as u32);
        render([&Diagnostic::new(Code::UnknownName, "no such name").label(span, "unknown")], &sources, style)
    }

    #[test]
    fn every_style_gives_the_same_place_and_no_control_characters() {
        for text in ["a\nb\né\u{1b}\u{2028} bad\n", "a\r\nb\r\né\u{1b}\u{2028} bad", "a\rb\ré\u{1b}\u{202e} bad\r"] {
            for style in STYLES {
                let start = text.find("bad").unwrap();
                let drawn = drawn(text, start, start + 3, style);
                assert!(drawn.contains("m.ita:3:5") && !drawn.chars().any(is_unsafe), "{drawn}");
                let quoted = drawn.lines().find(|line| line.contains("bad"));
                assert_eq!(
                    quoted.map(|line| line.trim_start().starts_with("3 ")),
                    (style != Style::Short).then_some(true),
                    "{drawn}"
                );
            }
        }
    }

    #[test]
    fn the_end_of_a_file_can_be_marked() {
        for (text, place) in [("", "m.ita:1:1"), ("ab", "m.ita:1:3"), ("ab\n", "m.ita:2:1")] {
            for style in STYLES {
                let drawn = drawn(text, text.len(), text.len(), style);
                assert!(drawn.contains(place), "{drawn}");
            }
        }
    }

    #[test]
    fn a_huge_line_is_not_quoted() {
        for style in STYLES {
            let drawn = drawn(&"x".repeat(100_000), 50_000, 50_001, style);
            assert!(drawn.contains("m.ita:1:50001") && drawn.len() < 400, "{drawn}");
        }
    }
}
