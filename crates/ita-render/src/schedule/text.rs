//! A schedule on the terminal: where the time went, the chart, the list of events, and the end.

use std::collections::HashMap;
use std::rc::Rc;

use ita_math::Rational;

use super::chart::Chart;
use super::events::Row;
use super::history::History;
use super::terminal::chart_text;
use super::view::View;
use super::{CHEAP_STEPS, Effort};
use crate::number::{exact, time};
use crate::text::{Screen, Tone, pad, width, wrap_clauses};
use crate::trace::{Mark, end_label};

const MAX_LANES: usize = 10;
const MAX_ROWS: usize = 24;
const MAX_STEPS_DRAWN: usize = 50_000;
const MAX_VALUES: usize = 24;

/// Prints the views of one report. However many there are, its work and its output stay linear in their schedules.
pub(crate) struct Printer<'m> {
    screen: Screen,
    effort: Effort,
    /// The time up to which each schedule has been listed whole.
    listed: HashMap<*const History<'m>, Rational>,
}

impl<'m> Printer<'m> {
    pub fn new(screen: Screen) -> Self {
        Self { screen, effort: Effort::new(MAX_STEPS_DRAWN), listed: HashMap::new() }
    }

    pub fn text(&mut self, view: &View<'m>) -> String {
        let screen = self.screen;
        let is_drawn = self.effort.spend(view, &view.window);
        let mut out = self.account(view, if is_drawn { usize::MAX } else { CHEAP_STEPS });
        if is_drawn {
            let max_lanes = if screen.unabridged { usize::MAX } else { MAX_LANES };
            let legs: Vec<_> = view.legs().iter().collect();
            let chart = Chart::new(&view.history, &view.window, &view.whole, &legs, max_lanes);
            out.extend(
                Some(chart_text(&chart, view.legs(), &screen)).filter(|it| !it.is_empty()).map(|it| format!("\n{it}")),
            );
        }
        let rows = match screen.unabridged {
            true => self.unlisted_rows(view),
            false if is_drawn => view.rows(&view.window, Some(MAX_ROWS)),
            false => Vec::new(),
        };
        out += &self.list(&rows);
        if !is_drawn {
            return out + &screen.paint(Tone::Faint, "  Use --only NAME to see its chart.") + "\n";
        }
        out + &self.end(view)
    }

    /// Only the sentences.
    pub fn brief(&self, view: &View<'m>) -> String {
        view.ending().iter().fold(self.account(view, usize::MAX), |out, it| out + &self.screen.hanging(2, it))
    }

    fn account(&self, view: &View<'m>, max_steps: usize) -> String {
        let sentences = view.where_the_time_went(max_steps);
        let is_list = sentences.first().is_some_and(|first| first.ends_with(':'));
        let indent = |index: usize| if is_list && index > 0 { 4 } else { 2 };
        sentences.iter().enumerate().map(|(index, sentence)| self.screen.hanging(indent(index), sentence)).collect()
    }

    /// All rows from time 0, but for those that an earlier view of the same schedule has listed.
    fn unlisted_rows(&mut self, view: &View<'m>) -> Vec<Row> {
        let Some(listed) = self.listed.get_mut(&Rc::as_ptr(&view.history)) else {
            self.listed.insert(Rc::as_ptr(&view.history), view.whole.to.clone());
            return view.rows(&view.whole, None);
        };
        let until = time(view.history.model, (&*listed).min(&view.whole.to));
        let mut rows = vec![Row::Note(format!("… until {until} it is the schedule that is listed above …"))];
        if *listed < view.whole.to {
            let from = std::mem::replace(listed, view.whole.to.clone());
            let later = view.rows(&view.whole.part(&from, &view.whole.to), None);
            rows.extend(later.into_iter().skip_while(|row| matches!(row, Row::Note(_))));
        }
        rows
    }

    fn list(&self, rows: &[Row]) -> String {
        let screen = &self.screen;
        let times: Vec<String> = rows
            .iter()
            .map(|row| if let Row::Instant { time, .. } = row { exact(time) } else { String::new() })
            .collect();
        let Some(columns) = times.iter().map(|time| width(time).max("time".len())).max() else { return String::new() };
        let mut out = format!("\n  {}\n", screen.paint(Tone::Strong, &(pad("time", columns) + "  what happens")));
        for (row, time) in rows.iter().zip(&times) {
            let (text, tone) = match row {
                Row::Instant { text, is_bad, .. } => (text, if *is_bad { Tone::Bad } else { Tone::Plain }),
                Row::Note(note) => (note, Tone::Faint),
            };
            for (index, line) in wrap_clauses(text, screen.width.saturating_sub(columns + 4)).iter().enumerate() {
                out +=
                    &format!("  {}  {}\n", pad(if index == 0 { time } else { "" }, columns), screen.paint(tone, line));
            }
        }
        out
    }

    fn end(&self, view: &View<'m>) -> String {
        let screen = &self.screen;
        let mut out: String = view.ending().iter().map(|sentence| screen.hanging(2, sentence)).collect();
        out.extend(view.last_values((!screen.unabridged).then_some(MAX_VALUES)).map(|it| screen.hanging(2, &it)));
        if view.mark == Mark::ModelError {
            let (label, tone) = end_label(view.end, view.mark);
            out += &format!("  {}\n", screen.paint(tone, label));
        }
        if out.is_empty() { out } else { format!("\n{out}") }
    }
}
