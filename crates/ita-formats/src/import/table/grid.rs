//! Bytes to rows of cells, each with its place in the text.

use csv_core::{ReadFieldResult, ReaderBuilder};
use encoding_rs::Encoding;
use ita_compile::limits::exceeded;
use ita_diagnostics::{Code, Diagnostic, Span};

use super::{Findings, limits};

#[derive(Clone, Debug)]
pub struct Cell {
    /// Without quotes, invisible marks and outer spaces. Any other run of white space is one space.
    pub text: String,
    /// Without outer spaces.
    pub span: Span,
}

pub struct Row {
    /// Up to the last that is not empty, or further.
    pub cells: Vec<Cell>,
    /// How many cells were written.
    pub width: usize,
    pub span: Span,
}

impl Cell {
    /// Whether it is empty, or says that it has no value.
    pub fn is_blank(&self) -> bool {
        let marks = ["n/a", "n.a.", "na", "none", "null", "nan"];
        self.text.chars().all(|it| matches!(it, '-' | '–' | '—' | '−'))
            || marks.iter().any(|mark| mark.eq_ignore_ascii_case(&self.text))
    }
}

impl Row {
    /// A cell that the row lacks is empty, and stands at its end.
    pub fn cell(&self, index: usize) -> Cell {
        self.cells.get(index).cloned().unwrap_or(Cell { text: String::new(), span: self.span.after() })
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &Cell)> {
        self.cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty())
    }
}

pub fn decode(bytes: &[u8], encoding: Option<&'static Encoding>, findings: &mut Findings) -> Result<String, String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err("it is a workbook; save the sheet as CSV".to_owned());
    }
    if bytes.len() > limits::BYTES {
        return Err(format!("the table is too large: the limit is {} MiB", limits::BYTES >> 20));
    }
    if let Some(encoding) = encoding {
        let (text, used, is_damaged) = encoding.decode(bytes);
        return if is_damaged { Err(format!("it is not text in {}", used.name())) } else { Ok(text.into_owned()) };
    }
    let decoded = ita_compile::decode(bytes).map_err(|error| error.to_string())?;
    if decoded.encoding == ita_grammar::Encoding::Windows1252
        && let Some((at, letter)) = decoded.text.char_indices().find(|(_, it)| !it.is_ascii() && *it != 'µ')
    {
        let message = "the file is not in UTF-8, and is read as Windows-1252; `--encoding` names another code page";
        findings.note(Code::TableReading, Span::new(0, at as u32, (at + letter.len_utf8()) as u32), message);
    }
    Ok(decoded.text)
}

/// Excel's first line `sep=;`: the separator, and where the table starts.
pub fn declared_separator(text: &str) -> Option<(u8, usize)> {
    let line = text.split(['\n', '\r']).next()?;
    let (word, rest) = line.trim_start_matches(['"', '\u{feff}']).split_once('=')?;
    let separator = rest.bytes().next().filter(|it| it.is_ascii_punctuation() || *it == b'\t')?;
    (word.eq_ignore_ascii_case("sep") && separator != b'"').then_some((separator, line.len()))
}

pub fn tidy(text: &str) -> String {
    let is_invisible = |it: char| {
        matches!(it, '\u{1a}' | '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
            || matches!(it, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let visible = text.replace(is_invisible, "");
    let words = visible.split(|it: char| it.is_whitespace() || it.is_control()).filter(|word| !word.is_empty());
    ita_grammar::normalize_name(&words.collect::<Vec<_>>().join(" ")).into_owned()
}

/// The rows that are not empty. `csv`'s own parser reads them a field at a time, which tells where each one is.
pub struct Rows<'t> {
    text: &'t str,
    at: usize,
    separator: u8,
    parser: csv_core::Reader,
}

impl<'t> Rows<'t> {
    pub fn new(text: &'t str, start: usize, separator: u8) -> Self {
        Self { text, at: start, separator, parser: ReaderBuilder::new().delimiter(separator).build() }
    }

    /// The next cell, and whether it ends its row.
    fn cell(&mut self) -> Result<(Cell, bool), Box<Diagnostic>> {
        let (bytes, separator) = (self.text.as_bytes(), char::from(self.separator));
        // The parser would take a quote after a space for text.
        let rest = &self.text[self.at..];
        let spaces = rest.len() - rest.trim_start_matches(|it| matches!(it, ' ' | '\t') && it != separator).len();
        self.at += if rest[spaces..].starts_with('"') { spaces } else { 0 };
        let (start, mut content, mut buffer) = (self.at, Vec::new(), [0; 64]);
        let (is_last, has_terminator) = loop {
            let (result, read, written) = self.parser.read_field(&bytes[self.at..], &mut buffer);
            self.at += read;
            content.extend_from_slice(&buffer[..written]);
            match result {
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
                ReadFieldResult::Field { record_end } => break (record_end, read > 0),
                ReadFieldResult::End => break (true, false),
            }
        };
        let written = self.text[start..self.at - usize::from(has_terminator)].trim_end();
        let raw = written.trim_start();
        let end = start + written.len();
        let span = Span::new(0, (end - raw.len()) as u32, end as u32);
        let swallows_rows = raw.contains(['\n', '\r']) && !raw.ends_with('"');
        if raw.starts_with('"') && (swallows_rows || raw.matches('"').count() % 2 == 1) {
            let diagnostic = Diagnostic::new(Code::TableLayout, "the quotes of this cell do not match")
                .label(Span { end: span.start + 1, ..span }, "opened here")
                .help("close the cell with `\"`, and write a quote inside it as `\"\"`");
            return Err(Box::new(diagnostic));
        }
        let text = if content.is_empty() { String::new() } else { tidy(&String::from_utf8_lossy(&content)) };
        Ok((Cell { text, span }, is_last))
    }

    fn row(&mut self) -> Result<Row, Box<Diagnostic>> {
        let mut row = Row { cells: Vec::new(), width: 0, span: Span::default() };
        loop {
            let (cell, is_last) = self.cell()?;
            row.span = if row.width == 0 { cell.span } else { row.span.to(cell.span) };
            row.width += 1;
            if row.width <= limits::COLUMNS {
                row.cells.push(cell);
            } else if !cell.text.is_empty() {
                return Err(Box::new(exceeded("the table has too many columns", limits::COLUMNS, cell.span)));
            }
            if is_last {
                return Ok(row);
            }
        }
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, Box<Diagnostic>>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            self.at = self.text.len() - self.text[self.at..].trim_start_matches(['\n', '\r', '\u{feff}']).len();
            if self.at == self.text.len() {
                return None;
            }
            match self.row() {
                Ok(row) if row.filled().next().is_none() => {}
                row => return Some(row),
            }
        }
    }
}
