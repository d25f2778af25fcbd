//! A run as a table of time, step, level, clocks and changed variables.

use ita_math::Rational;
use ita_model::ClockId;

use crate::number::within;
use crate::text::{Screen, Tone, counted, pad, width, wrap};
use crate::trace::{Trace, short_name};

/// An abridged table keeps this many moves at its start and at its end.
const KEPT: (usize, usize) = (10, 20);
/// An abridged table rounds numbers that are longer than this.
const EXACT_LENGTH: usize = 20;
const INDENT: &str = "  ";
const GAP: &str = "  ";
const STEP_COLUMN: usize = 2;
/// The number, time, step and level.
const FIXED_COLUMNS: usize = 4;

enum Row {
    /// `details` flow after the cells; `more_edges` stand below the step.
    Cells {
        cells: Vec<String>,
        more_edges: Vec<String>,
        details: Vec<String>,
    },
    Note(String),
}

struct Table<'t> {
    trace: &'t Trace<'t>,
    screen: &'t Screen,
    clocks: Vec<ClockId>,
    /// Whether each clock has a column, or is listed among the details where it matters.
    clock_columns: bool,
}

/// Clock values are those after the step; `3→0` is a clock that the step itself changed.
pub fn table(trace: &Trace<'_>, screen: &Screen) -> String {
    let mut table = Table { trace, screen, clocks: trace.moving_clocks(), clock_columns: true };
    let mut rows = table.rows();
    if line_width(&column_widths(&rows)) > screen.width && table.clocks.len() > 2 {
        table.clock_columns = false;
        rows = table.rows();
    }
    table.print(&rows)
}

impl Table<'_> {
    fn rows(&self) -> Vec<Row> {
        let (model, count) = (self.trace.model(), self.trace.moves.len());
        let mut header = ["#", "time", "step", "level"].map(str::to_owned).to_vec();
        let mut start = ["", "0", "start", &self.level(0)].map(str::to_owned).to_vec();
        if self.clock_columns {
            header.extend(self.clocks.iter().map(|&clock| short_name(model, &model.clocks[clock].name).to_owned()));
            start.extend(self.clocks.iter().map(|_| "0".to_owned()));
        }
        let plain = |cells, details| Row::Cells { cells, more_edges: Vec::new(), details };
        let title = (!self.clock_columns).then(|| "values".to_owned());
        let mut rows = vec![plain(header, title.into_iter().collect()), plain(start, Vec::new())];
        let is_long = count > KEPT.0 + KEPT.1 + 10 && !self.screen.unabridged;
        let hidden = if is_long { KEPT.0..count - KEPT.1 } else { 0..0 };
        for index in 0..count {
            if self.trace.loop_start == Some(index) {
                rows.push(Row::Note(format!("the loop begins with step {}", self.trace.moves[index].number)));
            }
            if !hidden.contains(&index) {
                rows.push(self.row(index));
            } else if index == hidden.start {
                rows.push(Row::Note(format!("… {} not shown …", counted(hidden.len(), "step"))));
            }
        }
        rows
    }

    fn level(&self, index: usize) -> String {
        self.trace.semantics.level(&self.trace.before(index).location).to_string()
    }

    fn number(&self, value: &Rational) -> String {
        within(value, if self.screen.unabridged { usize::MAX } else { EXACT_LENGTH })
    }

    fn row(&self, index: usize) -> Row {
        let (model, step) = (self.trace.model(), &self.trace.moves[index]);
        let mut more_edges = self.trace.describe(index);
        let first = more_edges.remove(0);
        let mut cells = vec![step.number.clone(), self.number(&step.after.time), first, self.level(index + 1)];
        let (mut details, tested) = (Vec::new(), self.trace.tested_clocks(index));
        for &clock in &self.clocks {
            let (waited, after) = (&step.waited().clocks[clock], &step.after.clocks[clock]);
            let old = if waited == after { String::new() } else { self.number(waited) + "→" };
            let value = old + &self.number(after);
            let has_run = model.clocks[clock].level().is_some() && *after != self.trace.before(index).clocks[clock];
            let matters = has_run || tested.contains(&clock) || index + 1 == self.trace.moves.len();
            if self.clock_columns {
                cells.push(value);
            } else if waited != after || (matters && !after.is_zero()) {
                details.push(format!("{}={value}", short_name(model, &model.clocks[clock].name)));
            }
        }
        for variable in self.trace.changed_variables(index) {
            let name = short_name(model, &model.variables[variable].name);
            details.push(format!("{name}={}", model.describe_variable(&step.after, variable)));
        }
        Row::Cells { cells, more_edges, details }
    }

    fn print(&self, rows: &[Row]) -> String {
        let widths = column_widths(rows);
        let step_start = line_width(&widths[..STEP_COLUMN]) + GAP.len();
        let details_start = line_width(&widths) + GAP.len();
        let room = self.screen.width.saturating_sub(details_start);
        let mut out = String::new();
        for (index, row) in rows.iter().enumerate() {
            let mut line = |tone, indent: usize, text: &str| {
                out += &format!("{:indent$}{}\n", "", self.screen.paint(tone, text.trim_end()));
            };
            let (cells, more_edges, details) = match row {
                Row::Cells { cells, more_edges, details } => (cells, more_edges, details),
                Row::Note(note) => {
                    line(Tone::Accent, step_start, note);
                    continue;
                }
            };
            let beside = details.iter().all(|detail| width(detail) <= room) && (details.len() <= 2 || room >= 30);
            let mut right = if beside { wrap(details, " ", room) } else { Vec::new() }.into_iter();
            let cells: Vec<String> = cells.iter().zip(&widths).map(|(cell, width)| pad(cell, *width)).collect();
            let tone = if index == 0 { Tone::Strong } else { Tone::Plain };
            line(tone, INDENT.len(), &(cells.join(GAP) + GAP + &right.next().unwrap_or_default()));
            for edge in more_edges {
                line(tone, step_start, &(pad(edge, details_start - step_start) + &right.next().unwrap_or_default()));
            }
            right.for_each(|rest| line(tone, details_start, &rest));
            if !beside && index > 0 {
                let below = wrap(details, " ", self.screen.width.saturating_sub(step_start + 2));
                below.iter().for_each(|text| line(Tone::Faint, step_start + 2, text));
            }
        }
        out
    }
}

fn column_widths(rows: &[Row]) -> Vec<usize> {
    let mut widths = vec![0; FIXED_COLUMNS];
    for row in rows {
        if let Row::Cells { cells, more_edges, .. } = row {
            widths.resize(cells.len(), 0);
            for (column, text) in cells.iter().enumerate().chain(more_edges.iter().map(|edge| (STEP_COLUMN, edge))) {
                widths[column] = widths[column].max(width(text));
            }
        }
    }
    widths
}

fn line_width(columns: &[usize]) -> usize {
    INDENT.len() + columns.iter().sum::<usize>() + GAP.len() * columns.len().saturating_sub(1)
}
