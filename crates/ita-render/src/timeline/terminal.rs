//! A timeline in characters. A short run wraps onto a few panels; a long one gets an overview, then its end.

use std::ops::Range;

use ita_math::Rational;

use super::Panel;
use super::lanes::{Activity, Lane, lanes};
use super::panel::{Bar, LabelRow, Pace};
use crate::line::{Line, SHARES};
use crate::number::brief;
use crate::text::{Screen, Tone, counted, shorten, width, wrap};
use crate::trace::{MoveKind, Trace};

const MAX_PANELS: usize = 3;
const MAX_LANES: usize = 24;
/// The columns that a stretch has on average: at least, and at most.
const STRETCH_COLUMNS: (usize, usize) = (4, 16);
const MAX_COLUMNS: usize = 160;

impl Line {
    fn of_labels(row: &LabelRow) -> Self {
        let mut line = Self::default();
        row.0.iter().for_each(|label| line.put(label.column, &label.text, Tone::Plain));
        line
    }
}

struct Painter<'t> {
    trace: &'t Trace<'t>,
    screen: &'t Screen,
    lanes: Vec<Lane>,
    name_columns: usize,
    /// The columns to the right of the names.
    columns: usize,
    /// The meaning of each sign used so far.
    legend: Vec<&'static str>,
    out: String,
}

/// Empty for a run in which nothing happens.
pub fn timeline(trace: &Trace<'_>, screen: &Screen) -> String {
    if trace.moves.is_empty() {
        return String::new();
    }
    let mut lanes = lanes(trace);
    let hidden_lanes = if screen.unabridged { 0 } else { lanes.len().saturating_sub(MAX_LANES) };
    lanes.truncate(lanes.len() - hidden_lanes);
    let total = screen.width.clamp(Screen::MIN_WIDTH, MAX_COLUMNS);
    let name_columns = lanes.iter().map(|lane| width(&lane.name)).max().unwrap_or(0).clamp("steps".len(), total / 4);
    let columns = total - name_columns - 4;
    let mut painter = Painter { trace, screen, lanes, name_columns, columns, legend: Vec::new(), out: String::new() };

    let (stretches, capacity) = (trace.moves.len() + 1, columns / STRETCH_COLUMNS.0);
    let panels = stretches.div_ceil(capacity);
    if panels <= MAX_PANELS || screen.unabridged {
        (0..panels).for_each(|panel| painter.panel(stretches * panel / panels..stretches * (panel + 1) / panels));
    } else {
        painter.overview();
        let shown = capacity * 2 / 3;
        painter.out += &screen.paint(Tone::Faint, "  The end of the run:");
        painter.panel(stretches - shown..stretches);
    }
    let more = (hidden_lanes > 0).then(|| format!("{} not shown", counted(hidden_lanes, "lane")));
    for line in wrap(painter.legend.iter().copied().chain(more.as_deref()), "  ", total - 2) {
        painter.out += &format!("  {}\n", screen.paint(Tone::Faint, &line));
    }
    painter.out
}

impl Painter<'_> {
    fn line(&mut self, name: &str, line: &Line) {
        self.out += &line.after_name(name, self.name_columns, self.screen);
    }

    fn explain(&mut self, meaning: &'static str) {
        if !self.legend.contains(&meaning) {
            self.legend.push(meaning);
        }
    }

    fn glyph(&mut self, activity: Option<Activity>) -> (&'static str, Tone) {
        let (glyph, tone, meaning) = match activity {
            Some(Activity::Running) => ("█", Tone::Accent, "█ running"),
            Some(Activity::Suspended) => ("░", Tone::Plain, "░ suspended"),
            Some(Activity::Base) => ("─", Tone::Plain, "─ in a base state"),
            Some(Activity::Idle) => return ("·", Tone::Faint),
            None => ("~", Tone::Faint, "~ further turns"),
        };
        self.explain(meaning);
        (glyph, tone)
    }

    fn panel(&mut self, range: Range<usize>) {
        if !self.out.is_empty() {
            self.out.push('\n');
        }
        let total = self.columns.min((range.len() * STRETCH_COLUMNS.1).max(48));
        let panel = Panel::new(self.trace, range, total, self.columns);
        self.line("time", &Line::of_labels(&panel.times));
        let mut axis = Line::default();
        for stretch in &panel.stretches {
            let glyph = match stretch.pace {
                Pace::Passing => "─",
                Pace::Instant => "┈",
                Pace::Skipped => "~",
            };
            axis.fill(&stretch.columns, glyph, Tone::Faint);
            axis.put(stretch.columns.start, if stretch.index == 0 { "├" } else { "┼" }, Tone::Faint);
        }
        self.line("", &axis);
        for lane in 0..self.lanes.len() {
            let mut line = Line::default();
            panel.bars(self.trace, &self.lanes[lane]).iter().for_each(|bar| self.bar(&mut line, bar));
            for column in panel.hidden_steps(self.trace, &self.lanes[lane]) {
                if !line.has_letter(column) {
                    line.put(column, "↑", Tone::Accent);
                }
            }
            self.line(&self.lanes[lane].name.clone(), &line);
        }
        for (index, row) in panel.events.iter().enumerate() {
            let mut line = Line::of_labels(row);
            row.0.iter().for_each(|label| line.put(label.column - 1, "↑", Tone::Accent));
            self.line(if index == 0 { "steps" } else { "" }, &line);
        }
        panel.brackets.iter().for_each(|(columns, text)| self.bracket(columns, text));
        if let Some(column) = panel.end_column(self.trace) {
            self.end(column);
        }
        if panel.stretches.iter().any(|stretch| stretch.pace == Pace::Instant && stretch.columns.len() > 1) {
            self.explain("┈ no time passes");
        }
        if !panel.to_scale {
            self.explain("delays are not to scale");
        }
    }

    fn bar(&mut self, line: &mut Line, bar: &Bar<'_>) {
        let (glyph, tone) = self.glyph(bar.activity);
        let (start, room) = (bar.columns.start, bar.columns.len());
        line.fill(&bar.columns, glyph, tone);
        match (bar.activity, bar.state) {
            (Some(Activity::Running), Some(state)) if width(state) + 2 <= room => {
                let text = if width(state) + 4 <= room { format!(" {state} ") } else { state.to_owned() };
                line.put(start + 1, &text, Tone::OnAccent);
            }
            (Some(Activity::Base), Some(state)) => {
                line.put(start, "├", tone);
                if width(state) < room || room > 3 {
                    line.put(start + 1, &shorten(state, room - 1), tone);
                }
            }
            _ => {}
        }
    }

    fn bracket(&mut self, columns: &Range<usize>, text: &str) {
        let mut line = Line::default();
        let last = columns.end.min(self.columns - 1);
        line.fill(columns, "─", Tone::Accent);
        line.put(columns.start, "└", Tone::Accent);
        line.put(last, "┘", Tone::Accent);
        let text = format!(" {text} ");
        let column = match width(&text) {
            length if length < last - columns.start => columns.start + (last - columns.start - length).div_ceil(2),
            length if last + length < self.columns => last + 1,
            length => columns.start.saturating_sub(length),
        };
        line.put(column, &text, Tone::Plain);
        self.line("", &line);
    }

    fn end(&mut self, column: usize) {
        let (label, tone) = self.trace.end_label();
        let mut line = Line::default();
        if column + 2 + width(label) <= self.columns {
            line.put(column, &format!("▲ {label}"), tone);
        } else {
            line.put(column.saturating_sub(width(label) + 1), &format!("{label} ▲"), tone);
        }
        self.line("", &line);
    }

    /// The whole run, with the same number of moves in each column.
    fn overview(&mut self) {
        let count = self.trace.moves.len();
        let each = count.div_ceil(self.columns - 1);
        let buckets: Vec<Range<usize>> = (0..count).step_by(each).map(|at| at..count.min(at + each)).collect();
        let title = format!("The whole run, {} in a column:", counted(each, "step"));
        self.out += &format!("  {}\n", self.screen.paint(Tone::Faint, &title));
        let (mut times, mut axis) = (LabelRow::default(), Line::default());
        let last = brief(&self.trace.last().time);
        times.try_add(buckets.len().min(self.columns.saturating_sub(width(&last))), &last, 1, self.columns);
        for (column, bucket) in buckets.iter().enumerate() {
            let time = || brief(&self.trace.before(bucket.start).time);
            let is_tick = column % 10 == 0 && times.try_add(column, &time(), 1, self.columns);
            axis.put(column, if is_tick { "┼" } else { "─" }, Tone::Faint);
        }
        axis.put(buckets.len(), "┤", Tone::Faint);
        self.line("time", &Line::of_labels(&times));
        self.line("", &axis);
        for lane in 0..self.lanes.len() {
            let mut line = Line::default();
            for (column, bucket) in buckets.iter().enumerate() {
                let (glyph, tone) = self.summary(lane, bucket.clone());
                line.put(column, glyph, tone);
            }
            self.line(&self.lanes[lane].name.clone(), &line);
        }
        if let Some(start) = self.trace.loop_start {
            self.bracket(&((start / each).min(buckets.len() - 1)..buckets.len()), "loop");
        }
    }

    /// One sign for what a lane does during some moves.
    fn summary(&mut self, lane: usize, moves: Range<usize>) -> (&'static str, Tone) {
        let (trace, lane) = (self.trace, &self.lanes[lane]);
        if moves.clone().any(|index| matches!(trace.moves[index].kind, MoveKind::Turns { .. })) {
            return self.glyph(None);
        }
        let is = |index: usize, activity| lane.activity(trace, &trace.before(index).location) == activity;
        let order = [Activity::Running, Activity::Suspended, Activity::Base, Activity::Idle];
        let activity = order.into_iter().find(|&activity| moves.clone().any(|index| is(index, activity)));
        let steps_itself = || trace.moves[moves.clone()].iter().flat_map(|step| step.edges());
        match activity {
            Some(Activity::Running) => {
                let running = || moves.clone().filter(|&index| is(index, Activity::Running));
                let time = running().fold(Rational::ZERO, |sum, index| sum + trace.duration(index));
                let share = time.checked_div(&(&trace.before(moves.end).time - &trace.before(moves.start).time));
                let share = share.map_or(running().count() as f64 / moves.len() as f64, |share| share.to_f64());
                self.explain("▁▄█ share of the time spent running");
                (SHARES[(share * 7.0) as usize % SHARES.len()], Tone::Accent)
            }
            Some(Activity::Base) if steps_itself().any(|edge| edge.automaton == lane.automaton) => {
                self.explain("┼ takes steps");
                ("┼", Tone::Plain)
            }
            _ => self.glyph(activity),
        }
    }
}
