//! The witness of a system, in the user's words: a schedule, and where the time went.
//!
//! A [`History`](history::History) is a schedule played once. A [`View`] is one witness in it: the jobs that its
//! result measures, and the stretch that explains them. From a view come the sentences (`summary`, `account`), the
//! list of `events` and the Gantt `chart`, which `terminal` and `svg` paint.

mod account;
mod chart;
mod coarse;
mod events;
mod history;
mod summary;
mod svg;
mod terminal;
#[cfg(test)]
mod tests;
mod text;
mod track;
mod view;

use std::collections::BTreeMap;

pub(crate) use chart::Chart;
pub(crate) use events::Row;
use ita_model::Model;
pub use svg::schedule_svg;
pub(crate) use svg::{GANTT_STYLE, Gantt};
pub(crate) use text::Printer;
pub(crate) use track::Window;
pub(crate) use view::{Claim, View, views};

use crate::file_report::Answer;

/// Looking at this many steps for each result costs little, however many results there are.
pub(crate) const CHEAP_STEPS: usize = 500;

/// How much more a report may draw. Thousands of results can each span most of one long schedule.
pub(crate) struct Effort {
    /// So many more views are drawn whatever they cost.
    free_views: usize,
    /// In steps and tasks looked at.
    left: usize,
}

impl Effort {
    pub fn new(steps: usize) -> Self {
        Self { free_views: 4, left: steps }
    }

    /// Whether this window of the view is to be drawn.
    pub fn spend(&mut self, view: &View<'_>, window: &Window) -> bool {
        let cost = view.history.times.steps_in(window).len() + view.history.tasks.len();
        let is_drawn = self.free_views > 0 || cost <= self.left;
        if is_drawn {
            (self.free_views, self.left) = (self.free_views.saturating_sub(1), self.left.saturating_sub(cost));
        }
        is_drawn
    }
}

/// By query: the views of those answers whose witness is a schedule.
pub(crate) fn views_of<'m>(model: &'m Model, answers: &[Answer<'_>]) -> BTreeMap<usize, View<'m>> {
    let claims = answers.iter().filter_map(|answer| Some((answer.outcome.query, Claim::of(answer)?)));
    let (queries, claims): (Vec<usize>, Vec<Claim<'_>>) = claims.unzip();
    if claims.is_empty() { BTreeMap::new() } else { queries.into_iter().zip(views(model, &claims)).collect() }
}
