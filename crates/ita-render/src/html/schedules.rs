//! The schedules in the report. Witnesses in one stretch of one schedule share a chart, which the script moves about.

use std::collections::HashMap;
use std::rc::Rc;

use ita_diagnostics::SourceMap;
use ita_model::Span;

use super::model::line_id;
use super::witness::Heading;
use crate::escape::xml;
use crate::number::exact;
use crate::schedule::{CHEAP_STEPS, Chart, Effort, Gantt, Row, View, Window};

/// A step costs some 250 bytes in a chart. In a list it only costs time, since a list has a limit of its own.
const MAX_STEPS_DRAWN: usize = 12_000;
const MAX_STEPS_LISTED: usize = 40_000;
const MAX_ROWS: usize = 60;
/// A chart covers a whole schedule that has at most so many steps for each of its witnesses, and so many in all.
const WHOLE_STEPS: (usize, usize) = (150, 1_500);

const CONTROLS: &str = "<div class=\"controls\"><button data-zoom=\"in\">Zoom in</button>\
    <button data-zoom=\"out\">Zoom out</button><button data-zoom=\"focus\">What matters</button>\
    <button data-zoom=\"all\">All</button><small>Ctrl and the wheel zoom, dragging moves, and a click shows the source line.</small></div>";

struct SharedChart<'v> {
    window: Window,
    /// The view that knows the most of the schedule.
    longest: &'v View<'v>,
    /// With their anchors. The chart stands in the section of the first.
    views: Vec<(&'v str, &'v View<'v>)>,
}

/// A section for each witness. `page` is the id of the file's part of the page.
pub(super) fn sections(page: &str, sources: &SourceMap, witnesses: &[(&Heading, &View<'_>)]) -> String {
    let (charts, chart_of) = share_charts(witnesses);
    let link = |span: Span| line_id(page, sources, span).map(|(id, _)| id);
    let mut listing = Effort::new(MAX_STEPS_LISTED);
    let section = |((heading, view), chart): (&(&Heading, &View<'_>), Option<usize>)| {
        let is_listed = listing.spend(view, &view.window);
        let sentences = view.where_the_time_went(if is_listed { usize::MAX } else { CHEAP_STEPS });
        let paragraph = |sentence: String| format!("<p class=\"account\">{}</p>", xml(&sentence));
        let mut body: String = sentences.into_iter().chain(view.ending()).map(paragraph).collect();
        match chart.map(|index| &charts[index]) {
            Some(shared) if shared.views[0].0 == heading.anchor => {
                let legs: Vec<_> = shared.views.iter().flat_map(|(_, view)| view.legs()).collect();
                let chart = Chart::new(&view.history, &shared.window, &shared.longest.whole, &legs, Gantt::MAX_LANES);
                let svg = Gantt { chart: &chart, views: &shared.views, link: &link }.svg(&[], "");
                body += &format!("{CONTROLS}<div class=\"chart\">{svg}</div>");
            }
            Some(shared) => {
                let first = shared.views[0].0;
                body += &format!("{CONTROLS}<div class=\"chart\"><a href=\"#{first}\">Its chart is above.</a></div>");
            }
            None => body += "<p><small>Its chart is left out for size. <code>--only NAME</code> gives it.</small></p>",
        }
        let list = if is_listed { list(page, sources, view) } else { String::new() };
        heading.section("witness schedule", &format!("{body}\n<div class=\"stepper\">{list}</div>"))
    };
    witnesses.iter().zip(chart_of).map(section).collect()
}

/// The charts, and that of each witness.
fn share_charts<'v>(witnesses: &[(&'v Heading, &'v View<'v>)]) -> (Vec<SharedChart<'v>>, Vec<Option<usize>>) {
    let mut sharing = HashMap::new();
    for (_, view) in witnesses {
        let (count, longest) = sharing.entry(Rc::as_ptr(&view.history)).or_insert((0, *view));
        *count += 1;
        *longest = std::cmp::max_by_key(*longest, *view, |it| (it.whole.last_step, &it.whole.to));
    }
    let (mut charts, mut effort) = (Vec::<SharedChart<'v>>::new(), Effort::new(MAX_STEPS_DRAWN));
    let mut place = |heading: &'v Heading, view: &'v View<'v>| {
        let index = charts.iter().position(|chart| chart.has_room_for(view)).or_else(|| {
            let (count, longest) = sharing[&Rc::as_ptr(&view.history)];
            let whole = SharedChart { window: longest.whole.clone(), longest, views: Vec::new() };
            let is_short = longest.whole.last_step <= (count * WHOLE_STEPS.0).min(WHOLE_STEPS.1);
            let own = SharedChart { window: view.window.clone(), longest: view, views: Vec::new() };
            let chart = if is_short && whole.has_room_for(view) { whole } else { own };
            effort.spend(view, &chart.window).then(|| charts.push(chart))?;
            Some(charts.len() - 1)
        })?;
        charts[index].views.push((&heading.anchor, view));
        Some(index)
    };
    let chart_of = witnesses.iter().map(|(heading, view)| place(heading, view)).collect();
    (charts, chart_of)
}

impl SharedChart<'_> {
    /// Whether the chart shows the view's window as it is, and can give its tasks a lane.
    fn has_room_for(&self, view: &View<'_>) -> bool {
        let (own, other) = (&self.window, &view.window);
        // A witness that ends with a wait may pass over the next step of the schedule.
        let goes_the_same_way =
            || other.last_step == own.last_step || other.to <= view.history.times[other.last_step + 1];
        let legs = || self.views.iter().flat_map(|(_, view)| view.legs());
        Rc::ptr_eq(&self.longest.history, &view.history)
            && (own.from <= other.from && other.to <= own.to && other.last_step <= own.last_step)
            && goes_the_same_way()
            && (view.history.tasks.len() <= Gantt::MAX_LANES || legs().count() < Gantt::MAX_LANES / 2)
    }
}

fn list(page: &str, sources: &SourceMap, view: &View<'_>) -> String {
    let row = |row: Row| match row {
        Row::Note(note) => format!("<tr><td><td colspan=\"2\"><small>{}</small></tr>\n", xml(&note)),
        Row::Instant { time, text, is_bad, span } => {
            let line = span.and_then(|span| line_id(page, sources, span));
            let (link, number) =
                line.map(|(id, number)| (format!(" data-line=\"{id}\""), number.to_string())).unwrap_or_default();
            let class = if is_bad { " class=\"bad\"" } else { "" };
            format!(
                "<tr data-time=\"{}\"{link}{class}><td>{}<td>{}<td>{number}</tr>\n",
                time.to_f64(),
                exact(&time),
                xml(&text)
            )
        }
    };
    let mut rows = view.rows(&view.window, Some(MAX_ROWS));
    rows.extend(view.last_values(Some(MAX_ROWS)).map(Row::Note));
    format!(
        "<div class=\"steps\"><table><thead><tr><th>Time<th>What happens<th>Line</tr></thead><tbody>\n{}</tbody></table></div>",
        rows.into_iter().map(row).collect::<String>()
    )
}
