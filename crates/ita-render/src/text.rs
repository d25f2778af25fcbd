//! Text on a terminal: widths, wrapping and colour.

use anstyle::{AnsiColor, Style};
pub(crate) use ita_diagnostics::{printable, shorten};
use unicode_width::UnicodeWidthStr;

/// Where text goes.
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    /// In columns.
    pub width: usize,
    pub color: bool,
    /// Leave nothing out of a long run.
    pub unabridged: bool,
}

/// What a piece of text means, which picks its colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    Doubtful,
    Accent,
    /// Text inside a bar of [`Tone::Accent`].
    OnAccent,
}

impl Screen {
    pub const MIN_WIDTH: usize = 40;

    pub fn paint(&self, tone: Tone, text: &str) -> String {
        let style = match tone {
            _ if !self.color || text.is_empty() => Style::new(),
            Tone::Plain => Style::new(),
            Tone::Strong => Style::new().bold(),
            Tone::Faint => Style::new().dimmed(),
            Tone::Good => AnsiColor::Green.on_default().bold(),
            Tone::Bad => AnsiColor::Red.on_default().bold(),
            Tone::Doubtful => AnsiColor::Yellow.on_default().bold(),
            Tone::Accent => AnsiColor::Cyan.on_default(),
            Tone::OnAccent => AnsiColor::Cyan.on_default().invert(),
        };
        format!("{style}{text}{style:#}")
    }

    /// `text` broken at spaces into lines that fit, each indented and ended.
    pub fn paragraph(&self, indent: usize, text: &str) -> String {
        let lines = wrap(text.split_whitespace(), " ", self.width.saturating_sub(indent));
        lines.iter().map(|line| format!("{:indent$}{line}\n", "")).collect()
    }

    /// A paragraph whose later lines are indented a little more.
    pub(crate) fn hanging(&self, indent: usize, text: &str) -> String {
        let lines = wrap_clauses(text, self.width.saturating_sub(indent + 2));
        lines.iter().map(|line| format!("{:indent$}  {line}\n", "")).collect::<String>().replacen("  ", "", 1)
    }
}

pub(crate) fn width(text: &str) -> usize {
    UnicodeWidthStr::width(text)
}

pub(crate) fn pad(text: &str, columns: usize) -> String {
    text.to_owned() + &" ".repeat(columns.saturating_sub(width(text)))
}

/// Joins `words` into as few lines of `columns` as possible. A word is never split.
pub(crate) fn wrap<S: AsRef<str>>(words: impl IntoIterator<Item = S>, separator: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        let word = word.as_ref();
        match lines.last_mut().filter(|line| width(line) + width(separator) + width(word) <= columns) {
            Some(line) => line.extend([separator, word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Breaks a sentence into lines after its commas and semicolons, and within a clause only if that is too long.
pub(crate) fn wrap_clauses(text: &str, columns: usize) -> Vec<String> {
    let words: Vec<&str> = text.split(' ').collect();
    let clauses = words.split_inclusive(|word| word.ends_with([',', ';']));
    wrap(clauses.flat_map(|clause| wrap(clause, " ", columns)), " ", columns)
}

/// `1 step`, `2 steps`.
pub fn counted(count: usize, noun: &str) -> String {
    let ending = if noun.ends_with('s') { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { ending })
}

/// `a, b and c`, or with more than `most` of them `a, b and 7 more`.
pub(crate) fn listed(items: &[impl AsRef<str>], most: usize) -> String {
    let more = (items.len() > most).then(|| format!("{} more", items.len() + 1 - most));
    let kept = if more.is_some() { &items[..most - 1] } else { items };
    let mut words: Vec<&str> = kept.iter().map(AsRef::as_ref).chain(more.as_deref()).collect();
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last.to_owned() } else { format!("{} and {last}", words.join(", ")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widths_count_columns() {
        assert_eq!(pad("割", 3), "割 ");
        assert_eq!(wrap(["aa", "bb", "cccccc", "d"], " ", 5), ["aa bb", "cccccc", "d"]);
    }
}
