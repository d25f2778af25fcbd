//! The layout of consecutive stretches of a run, in columns.

use std::ops::Range;

use super::lanes::{Activity, Lane};
use super::scale::{Need, share};
use crate::number::brief;
use crate::text::{shorten, width};
use crate::trace::{MoveKind, Trace};

const EVENT_ROWS: usize = 3;
const EVENT_NAME_COLUMNS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pace {
    Passing,
    /// No time passes.
    Instant,
    /// The turns of a `repeat` after the first.
    Skipped,
}

pub(super) struct Stretch {
    /// The move that ends it; the number of moves for the tail.
    pub index: usize,
    pub columns: Range<usize>,
    pub pace: Pace,
}

/// One state and activity of a lane; no activity in skipped turns.
pub(super) struct Bar<'m> {
    pub columns: Range<usize>,
    pub activity: Option<Activity>,
    pub state: Option<&'m str>,
}

pub(super) struct Label {
    pub column: usize,
    pub text: String,
}

/// Labels in one row, none touching another.
#[derive(Default)]
pub(super) struct LabelRow(pub Vec<Label>);

pub(super) struct Panel {
    pub stretches: Vec<Stretch>,
    pub to_scale: bool,
    pub times: LabelRow,
    /// Each label is of the step that fires in the column before it.
    pub events: Vec<LabelRow>,
    /// A `repeat` or the loop: its columns here, and its words.
    pub brackets: Vec<(Range<usize>, String)>,
}

impl LabelRow {
    /// Adds the label if it ends by column `limit` and keeps `gap` columns from the others.
    pub fn try_add(&mut self, column: usize, text: &str, gap: usize, limit: usize) -> bool {
        let end = column + width(text);
        let apart = |other: &Label| end + gap <= other.column || other.column + width(&other.text) + gap <= column;
        // Labels come from left to right, after at most one at the far right.
        let fits = end <= limit && self.0.first().is_none_or(apart) && self.0.last().is_none_or(apart);
        if fits {
            self.0.push(Label { column, text: text.to_owned() });
        }
        fits
    }
}

impl Panel {
    /// Lays out the stretches `range` in at most `total` columns; labels may go on to column `limit`.
    pub fn new(trace: &Trace<'_>, range: Range<usize>, total: usize, limit: usize) -> Self {
        let (paces, needs): (Vec<Pace>, Vec<Need>) = range.clone().map(|index| need(trace, index)).unzip();
        let (widths, to_scale) = share(&needs, total);
        let mut column = 0;
        let stretches = range.zip(paces).zip(widths).map(|((index, pace), width)| {
            column += width;
            Stretch { index, columns: column - width..column, pace }
        });
        let stretches = stretches.collect();
        let mut panel =
            Self { stretches, to_scale, times: LabelRow::default(), events: Vec::new(), brackets: Vec::new() };
        panel.place_times(trace, limit);
        panel.place_events(trace, limit);
        panel.place_brackets(trace);
        panel
    }

    pub fn width(&self) -> usize {
        self.stretches.last().map_or(0, |last| last.columns.end)
    }

    /// The column at which the run ends, if that is in this panel.
    pub fn end_column(&self, trace: &Trace<'_>) -> Option<usize> {
        self.stretches.last().filter(|last| last.index == trace.moves.len()).map(|tail| tail.columns.start)
    }

    fn place_times(&mut self, trace: &Trace<'_>, limit: usize) {
        let is_new = |at: &usize| *at == 0 || self.stretches[at - 1].pace != Pace::Instant;
        let mut ticks: Vec<usize> = (0..self.stretches.len()).filter(is_new).collect();
        // The latest time matters most, so it is placed first.
        ticks.rotate_right(1);
        for (order, stretch) in ticks.into_iter().map(|at| &self.stretches[at]).enumerate() {
            let text = brief(&trace.before(stretch.index).time);
            let latest = if order == 0 { limit.saturating_sub(width(&text)) } else { usize::MAX };
            self.times.try_add(stretch.columns.start.min(latest), &text, 1, limit);
        }
    }

    fn place_events(&mut self, trace: &Trace<'_>, limit: usize) {
        let events = self.stretches.iter().filter_map(|at| Some((at.columns.start + 1, event(trace, at.index)?)));
        let events: Vec<_> = events.collect();
        let mut rows: [LabelRow; EVENT_ROWS] = Default::default();
        for (column, (number, name)) in events {
            let mut place = |text: &str| rows.iter_mut().any(|row| row.try_add(column, text, 2, limit));
            let _ = place(&format!("{number} {name}")) || place(number);
        }
        self.events = rows.into_iter().filter(|row| !row.0.is_empty()).collect();
    }

    fn place_brackets(&mut self, trace: &Trace<'_>) {
        let repeats = trace.moves.iter().filter_map(|step| match &step.kind {
            MoveKind::Turns { turn, times } => Some((turn.start..turn.end + 1, format!("× {times}"))),
            MoveKind::Step { .. } => None,
        });
        let the_loop = trace.loop_start.map(|start| (start..trace.moves.len(), "loop".to_owned()));
        for (moves, text) in repeats.chain(the_loop) {
            let mut inside = self.stretches.iter().filter(|stretch| moves.contains(&stretch.index));
            if let Some(first) = inside.next() {
                self.brackets.push((first.columns.start..inside.next_back().unwrap_or(first).columns.end, text));
            }
        }
    }

    /// The columns at which the lane's automaton takes a step that its bars do not show.
    pub fn hidden_steps(&self, trace: &Trace<'_>, lane: &Lane) -> Vec<usize> {
        let look = |index: usize| {
            let location = &trace.before(index).location;
            (lane.activity(trace, location), lane.state(trace, location))
        };
        let is_hidden = |stretch: &&Stretch| {
            let Some(step) = stretch.index.checked_sub(1) else { return false };
            let level = trace.semantics.state(&trace.moves[step].after.location, lane.automaton).level;
            let moves = trace.moves[step].edges().iter().any(|edge| edge.automaton == lane.automaton);
            moves && lane.stands_for(level) && look(step) == look(stretch.index)
        };
        self.stretches.iter().filter(is_hidden).map(|stretch| stretch.columns.start).collect()
    }

    pub fn bars<'m>(&self, trace: &Trace<'m>, lane: &Lane) -> Vec<Bar<'m>> {
        let mut bars: Vec<Bar<'m>> = Vec::new();
        for stretch in &self.stretches {
            let location = Some(&trace.before(stretch.index).location).filter(|_| stretch.pace != Pace::Skipped);
            let activity = location.map(|location| lane.activity(trace, location));
            let state = location.and_then(|location| lane.state(trace, location));
            match bars.last_mut().filter(|bar| bar.activity == activity && bar.state == state) {
                Some(bar) => bar.columns.end = stretch.columns.end,
                None => bars.push(Bar { columns: stretch.columns.clone(), activity, state }),
            }
        }
        bars
    }
}

/// The number and name of the step that begins stretch `index`.
fn event<'t>(trace: &'t Trace<'_>, index: usize) -> Option<(&'t str, String)> {
    let (step, model) = (&trace.moves[index.checked_sub(1)?], trace.model());
    let MoveKind::Step { edges, action, .. } = &step.kind else { return None };
    let edge = *edges.first()?;
    let name = match action {
        Some(action) => model.actions[*action].name.clone(),
        None => format!("→{}", model.automata[edge.automaton].states[trace.semantics.edge(edge).to].name),
    };
    Some((&step.number, shorten(&name, EVENT_NAME_COLUMNS)))
}

fn need(trace: &Trace<'_>, index: usize) -> (Pace, Need) {
    let step = trace.moves.get(index);
    if step.is_some_and(|step| matches!(step.kind, MoveKind::Turns { .. })) {
        return (Pace::Skipped, Need::Columns(8));
    }
    match step.map(|_| trace.duration(index)).filter(|duration| duration.is_positive()) {
        Some(duration) => (Pace::Passing, Need::Time(duration)),
        None if step.is_none() && index > 0 && event(trace, index).is_none() => (Pace::Instant, Need::Columns(1)),
        None => {
            let wish = event(trace, index).map_or(0, |(number, name)| width(number) + width(&name) + 3);
            (Pace::Instant, Need::Columns(wish.max(9)))
        }
    }
}
