//! A Gantt chart in characters. Every column is the same round time, so the chart is to scale.

use std::collections::BTreeSet;
use std::ops::Range;

use ita_math::Rational;

use super::chart::{Bar, BarKind, Chart, Lane, MarkerKind, round_column};
use super::history::JobState;
use super::track::Window;
use super::view::Leg;
use crate::line::{Line, SHARES};
use crate::number::{exact, time};
use crate::text::{Screen, Tone, shorten, width, wrap};

const MAX_COLUMNS: usize = 160;
const LEGEND: [(&str, &str); 14] = [
    ("█", "runs"),
    ("▄", "runs for a part of the column"),
    ("░", "ready"),
    ("▒", "blocked"),
    ("?", "waits for its condition"),
    ("z", "sleeps"),
    ("~", "not yet released"),
    ("═", "holds"),
    ("↑", "arrival"),
    ("↓", "deadline"),
    ("↕", "arrival and deadline"),
    ("✗", "missed deadline"),
    ("!", "lost request"),
    ("━", "the chain"),
];

struct Painter<'c> {
    screen: &'c Screen,
    name_columns: usize,
    /// The time at which column 0 begins, and the time of a column.
    origin: Rational,
    column: Rational,
    /// Those to the right of the names.
    columns: usize,
    /// The signs that were used.
    signs: BTreeSet<&'static str>,
    out: String,
}

/// Empty if no time passes in the chart. The jobs of a chain of `legs` are numbered.
pub(crate) fn chart_text(chart: &Chart<'_>, legs: &[Leg], screen: &Screen) -> String {
    let total = screen.width.clamp(Screen::MIN_WIDTH, MAX_COLUMNS);
    let name_columns = chart.lanes().map(|lane| width(&lane.name)).max().unwrap_or(0).clamp("time".len(), total / 4);
    let columns = total - name_columns - 4;
    // One column is for the rounding of the origin, and one for a marker at the very end.
    let least = chart.window.length().checked_div(&Rational::from(columns as i64 - 2)).unwrap_or_default();
    if !least.is_positive() || chart.groups.is_empty() {
        return String::new();
    }
    let (column, tick) = round_column(&least);
    let origin = &chart.window.from.checked_div(&column).unwrap_or_default().floor() * &column;
    let mut painter =
        Painter { screen, name_columns, origin, column, columns, signs: BTreeSet::new(), out: String::new() };
    painter.axis(&chart.window, tick);
    for group in &chart.groups {
        if chart.groups.len() > 1 {
            painter.out += &format!("  {}\n", screen.paint(Tone::Strong, &format!("{}:", group.title)));
        }
        for lane in &group.lanes {
            painter.lane(lane, &chart.window, legs);
        }
    }
    let scale = format!("a column is {}", time(chart.history.model, &painter.column));
    let legend =
        LEGEND.iter().filter(|(sign, _)| painter.signs.contains(sign)).map(|(sign, words)| format!("{sign} {words}"));
    for line in wrap(legend.chain([scale]), "  ", total - 2) {
        painter.out += &format!("  {}\n", screen.paint(Tone::Faint, &line));
    }
    painter.out
}

impl Painter<'_> {
    fn line(&mut self, name: &str, line: &Line) {
        self.out += &line.after_name(name, self.name_columns, self.screen);
    }

    /// In columns, exactly.
    fn place(&self, time: &Rational) -> Rational {
        (time - &self.origin).checked_div(&self.column).unwrap_or_default()
    }

    fn column_of(&self, time: &Rational) -> usize {
        index(&self.place(time).floor())
    }

    /// The columns that the window touches.
    fn columns_of(&self, window: &Window) -> Range<usize> {
        self.column_of(&window.from)..index(&self.place(&window.to).ceil())
    }

    fn axis(&mut self, window: &Window, tick: usize) {
        let (mut labels, mut axis, mut free) = (Line::default(), Line::default(), 0);
        let between_ticks = &self.column * &Rational::from(tick as i64);
        for column in 0..=self.column_of(&window.to) {
            let time = &self.origin + &(&self.column * &Rational::from(column as i64));
            let is_tick = time.checked_div(&between_ticks).is_some_and(|count| count.is_integer());
            axis.put(column, if is_tick { "┼" } else { "─" }, Tone::Faint);
            let label = if is_tick { exact(&time) } else { continue };
            if column >= free && column + width(&label) <= self.columns {
                labels.put(column, &label, Tone::Plain);
                free = column + width(&label) + 1;
            }
        }
        self.line("time", &labels);
        self.line("", &axis);
    }

    fn lane(&mut self, lane: &Lane, window: &Window, legs: &[Leg]) {
        let mut line = Line::default();
        line.fill(&self.columns_of(window), "·", Tone::Faint);
        let mut used = vec![Rational::ZERO; self.columns];
        for bar in &lane.bars {
            let columns = self.columns_of(&bar.window);
            if bar.kind.executes() {
                let (from, to) = (self.place(&bar.window.from), self.place(&bar.window.to));
                for column in columns {
                    let [left, right] = [column, column + 1].map(|edge| Rational::from(edge as i64));
                    used[column] += &((&to).min(&right) - (&from).max(&left));
                }
            } else {
                self.waiting(&mut line, bar, &columns);
            }
        }
        for (column, share) in used.iter().enumerate().filter(|(_, share)| share.is_positive()) {
            let eighths = index(&(share * &Rational::from(SHARES.len() as i64)).floor()).max(1);
            self.signs.insert(if eighths == SHARES.len() { "█" } else { "▄" });
            line.put(column, SHARES[eighths.min(SHARES.len()) - 1], Tone::Accent);
        }
        for bar in lane.bars.iter().filter(|bar| bar.kind.executes()) {
            let columns = self.columns_of(&bar.window);
            if let BarKind::State { name, .. } = &bar.kind
                && width(name) + 2 <= columns.len()
            {
                line.put(columns.start + 1, name, Tone::OnAccent);
            }
        }
        self.line(&lane.name, &line);
        self.below(lane, legs);
    }

    fn waiting(&mut self, line: &mut Line, bar: &Bar, columns: &Range<usize>) {
        let (glyph, tone) = match &bar.kind {
            BarKind::Job(phase) => match phase.state {
                JobState::Blocked(_) => ("▒", Tone::Doubtful),
                JobState::Waiting => ("?", Tone::Doubtful),
                JobState::Sleeping => ("z", Tone::Faint),
                JobState::Unreleased => ("~", Tone::Faint),
                _ => ("░", Tone::Plain),
            },
            BarKind::State { name, .. } => {
                line.fill(columns, "─", Tone::Plain);
                line.put(columns.start, "├", Tone::Plain);
                if width(name) < columns.len() || columns.len() > 3 {
                    line.put(columns.start + 1, &shorten(name, columns.len() - 1), Tone::Plain);
                }
                return;
            }
            BarKind::Other(_) => return,
        };
        self.signs.insert(glyph);
        line.fill(columns, glyph, tone);
    }

    /// The row of a lane's held mutexes and its markers.
    fn below(&mut self, lane: &Lane, legs: &[Leg]) {
        let mut line = Line::default();
        let mut markers: Vec<(usize, MarkerKind)> =
            lane.markers.iter().map(|marker| (self.column_of(&marker.time), marker.kind)).collect();
        markers.sort_unstable();
        markers.dedup();
        let has_marker = |column: usize| markers.binary_search_by_key(&column, |marker| marker.0).is_ok();
        for (index, (window, name)) in lane.holds.iter().enumerate() {
            let columns = self.columns_of(window);
            line.fill(&columns, "═", Tone::Doubtful);
            self.signs.insert("═");
            // The name stands in the bar, or else after it.
            let next = lane.holds.get(index + 1).map_or(self.columns, |(next, _)| self.column_of(&next.from));
            let after = Some(columns.end).filter(|start| start + width(name) < next);
            let mut starts = (columns.start + 1..columns.end.saturating_sub(width(name))).chain(after);
            if let Some(start) = starts.find(|start| !(*start..start + width(name)).any(has_marker)) {
                line.put(start, name, Tone::Doubtful);
            }
        }
        for together in markers.chunk_by(|one, other| one.0 == other.0) {
            let (column, kind) = together[together.len() - 1];
            let (glyph, tone) = match kind {
                MarkerKind::Arrival if together.len() > 1 => ("↕", Tone::Plain),
                MarkerKind::Arrival => ("↑", Tone::Plain),
                MarkerKind::Deadline => ("↓", Tone::Plain),
                MarkerKind::Loss => ("!", Tone::Bad),
                MarkerKind::Miss => ("✗", Tone::Bad),
            };
            self.signs.insert(glyph);
            line.put(column, glyph, tone);
        }
        if !lane.holds.is_empty() || !markers.is_empty() {
            self.line("", &line);
        }
        let mut chain = Line::default();
        let own = || legs.iter().filter(|leg| legs.len() > 1 && Some(leg.task) == lane.task);
        for leg in own() {
            let columns = self.columns_of(&leg.window);
            chain.fill(&columns, "━", Tone::Good);
            chain.put(columns.end.saturating_sub(1).max(columns.start), "▶", Tone::Good);
        }
        if own().next().is_some() {
            self.signs.insert("━");
            self.line("", &chain);
        }
    }
}

fn index(whole: &Rational) -> usize {
    whole.to_i64().and_then(|whole| usize::try_from(whole).ok()).unwrap_or(0)
}
