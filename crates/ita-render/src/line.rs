//! One line of a chart on the terminal.

use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use crate::text::{Screen, Tone, pad, shorten};

/// From one eighth to all of a column.
pub(crate) const SHARES: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];

/// A row of cells, one for each column. A wide character leaves the cell after it empty.
#[derive(Default)]
pub(crate) struct Line(Vec<(String, Tone)>);

impl Line {
    pub fn put(&mut self, mut column: usize, text: &str, tone: Tone) {
        for c in text.chars() {
            let columns = c.width().unwrap_or(0);
            if self.0.len() < column + columns {
                self.0.resize(column + columns, (" ".to_owned(), Tone::Plain));
            }
            self.0[column..column + columns].fill((String::new(), tone));
            if let Some(cell) = self.0.get_mut(if columns == 0 { column.saturating_sub(1) } else { column }) {
                cell.0.push(c);
            }
            column += columns;
        }
    }

    pub fn fill(&mut self, columns: &Range<usize>, glyph: &str, tone: Tone) {
        self.put(columns.start, &glyph.repeat(columns.len()), tone);
    }

    pub fn has_letter(&self, column: usize) -> bool {
        self.0[column].0.chars().all(char::is_alphanumeric)
    }

    /// The whole line, with the name of its lane in `name_columns`.
    pub fn after_name(&self, name: &str, name_columns: usize, screen: &Screen) -> String {
        let mut text = format!("  {}  ", pad(&shorten(name, name_columns), name_columns));
        for run in self.0.chunk_by(|one, other| one.1 == other.1) {
            text += &screen.paint(run[0].1, &run.iter().map(|cell| cell.0.as_str()).collect::<String>());
        }
        text.trim_end().to_owned() + "\n"
    }
}
