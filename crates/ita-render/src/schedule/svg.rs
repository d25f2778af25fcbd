//! A Gantt chart as SVG. Each shape explains itself in a `<title>`.
//!
//! Inside the plot only `x`, `width` and `translate` depend on time, which is all that the report's script changes to zoom.

use std::collections::{BTreeMap, BTreeSet};

use ita_math::Rational;
use ita_model::system::{Prefix, TaskId};
use ita_model::{Model, Query, Span};

use super::CHEAP_STEPS;
use super::account::Account;
use super::chart::{Bar, BarKind, Chart, Lane, Marker, MarkerKind};
use super::coarse::resolution;
use super::history::JobState;
use super::track::Window;
use super::view::{Claim, View, views};
use crate::escape::xml;
use crate::number::{exact, round_step, time};
use crate::text::{counted, shorten, width, wrap_clauses};
use crate::trace::Mark;

pub(crate) const GANTT_STYLE: &str = include_str!("gantt.css");

/// In pixels.
const WIDTH: usize = 1200;
const CHARACTER: f64 = 7.3;
const LINE: usize = 17;
const LANE: usize = 26;
const HOLD: usize = 11;
/// Room for the markers at both ends of the plot.
const MARGIN: f64 = 16.0;

const NAME_COLUMNS: usize = 28;
const TICKS: i64 = 12;
const LEGEND: [(&str, &str); 15] = [
    ("run", "runs"),
    ("overhead", "entry or exit"),
    ("ready", "ready"),
    ("blocked", "blocked"),
    ("waits", "waits"),
    ("sleeps", "sleeps"),
    ("unreleased", "not released"),
    ("dense", "runs for this share"),
    ("hold", "holds"),
    ("arrival", "arrival"),
    ("deadline", "deadline"),
    ("miss", "missed"),
    ("loss", "lost request"),
    ("leg", "measured"),
    ("turn", "a turn of the loop"),
];

/// The picture of a schedule, with its explanation if it is a witness of `query`.
pub fn schedule_svg(model: &Model, prefix: &Prefix, query: Option<&Query>, title: &str) -> String {
    let picture = |view: &View<'_>| {
        let legs: Vec<_> = view.legs().iter().collect();
        let chart = Chart::new(&view.history, &view.window, &view.whole, &legs, Gantt::MAX_LANES);
        let mut caption = vec![title.to_owned()];
        caption.extend(view.where_the_time_went(usize::MAX).into_iter().chain(view.ending()));
        Gantt { chart: &chart, views: &[("", view)], link: &|_| None }.svg(&caption, GANTT_STYLE)
    };
    views(model, &[Claim::new(prefix, Mark::End, query)]).iter().map(picture).collect()
}

pub(crate) struct Gantt<'a> {
    pub chart: &'a Chart<'a>,
    /// Those that are marked in the chart, each with the id of its part of the page.
    pub views: &'a [(&'a str, &'a View<'a>)],
    /// The id of a place's line in the page.
    pub link: &'a dyn Fn(Span) -> Option<String>,
}

struct Painter<'a> {
    gantt: &'a Gantt<'a>,
    model: &'a Model,
    /// Of the plot.
    left: f64,
    /// The time within which shapes become one.
    resolution: Rational,
    /// By task: the top and the height of its lane.
    lanes: BTreeMap<TaskId, (usize, usize)>,
    classes: BTreeSet<&'static str>,
    plot: String,
}

impl Gantt<'_> {
    pub const MAX_LANES: usize = 48;

    pub fn svg(&self, caption: &[String], style: &str) -> String {
        let (chart, model) = (self.chart, self.chart.history.model);
        let longest = chart.lanes().map(|lane| width(&lane.name)).max().unwrap_or(0).clamp(10, NAME_COLUMNS);
        let left = (longest as f64 * CHARACTER + 24.0).ceil();
        let mut painter = Painter {
            gantt: self,
            model,
            left,
            resolution: resolution(chart),
            lanes: BTreeMap::new(),
            classes: BTreeSet::new(),
            plot: String::new(),
        };
        let (mut frame, mut y) = (String::new(), 4);
        for (index, sentence) in caption.iter().enumerate() {
            for line in wrap_clauses(sentence, ((WIDTH - 16) as f64 / CHARACTER) as usize) {
                y += LINE;
                frame += &text(if index == 0 { "heading" } else { "" }, 8.0, y, &line);
            }
        }
        y += LINE + if caption.is_empty() { 0 } else { 10 };
        frame += &text("faint", 8.0, y, &model.time_unit.map_or("time".to_owned(), |unit| format!("time ({unit})")));
        let top = y + 6;
        y = top;
        for group in &chart.groups {
            if chart.groups.len() > 1 {
                y += LINE + 5;
                frame += &text("heading", 8.0, y - 5, &shorten(&group.title, NAME_COLUMNS * 2));
            }
            for (index, lane) in group.lanes.iter().enumerate() {
                let height = LANE + if lane.holds.is_empty() { 0 } else { HOLD - 2 };
                if index % 2 == 0 {
                    frame += &format!("<rect class=\"stripe\" y=\"{y}\" width=\"{WIDTH}\" height=\"{height}\"/>");
                }
                frame += &painter.name(lane, y);
                painter.lane(lane, y, height);
                y += height;
            }
        }
        self.views.iter().for_each(|(id, view)| painter.focus(id, view, top, y));
        let (legend, height) = painter.legend(y + 10);
        let Window { from, to, .. } = &chart.window;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"gantt\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"Gantt chart\">{}\n\
             <rect class=\"paper\" width=\"{WIDTH}\" height=\"{height}\"/>\n{frame}\
             <svg class=\"plot\" x=\"{left}\" width=\"{}\" height=\"{height}\" data-margin=\"{MARGIN}\" data-from=\"{}\" \
             data-to=\"{}\" data-top=\"{top}\" data-bottom=\"{y}\">\n<g class=\"axis faint\">{}</g>\n{}</svg>\n{legend}</svg>\n",
            if style.is_empty() { String::new() } else { format!("\n<style>\n{style}</style>") },
            WIDTH as f64 - left,
            from.to_f64(),
            to.to_f64(),
            painter.axis(top, y),
            painter.plot,
        )
    }
}

impl Painter<'_> {
    fn x(&self, time: &Rational) -> f64 {
        let window = &self.gantt.chart.window;
        let share = (time - &window.from).checked_div(&window.length()).map_or(0.0, |share| share.to_f64());
        MARGIN + share * (WIDTH as f64 - self.left - 2.0 * MARGIN)
    }

    /// The attributes of a box over a stretch of time.
    fn over(&self, from: &Rational, to: &Rational, y: usize, height: usize) -> String {
        let (left, right) = (self.x(from), self.x(to));
        format!("x=\"{}\" y=\"{y}\" width=\"{}\" height=\"{height}\"", pixels(left), pixels(right - left))
    }

    fn axis(&self, top: usize, bottom: usize) -> String {
        let window = &self.gantt.chart.window;
        let digits = exact(&window.to.floor()).len().max(8) as i64;
        let least = window.length().checked_div(&Rational::from((TICKS * 8 / digits).max(1))).unwrap_or_default();
        let step = if least.is_positive() { round_step(&least) } else { Rational::ONE };
        let first = &window.from.checked_div(&step).unwrap_or_default().ceil() * &step;
        let ticks = std::iter::successors(Some(first), |tick| Some(tick + &step)).take_while(|tick| *tick <= window.to);
        let tick = |time: Rational| {
            let x = self.x(&time);
            format!("<path d=\"M{} {}V{bottom}\"/>{}", pixels(x), top - 3, text("", x, top - 6, &exact(&time)))
        };
        ticks.map(tick).collect()
    }

    fn name(&self, lane: &Lane, y: usize) -> String {
        let name = text("", 16.0, y + LANE / 2 + 5, &shorten(&lane.name, NAME_COLUMNS));
        match lane.span.and_then(self.gantt.link) {
            Some(id) => format!("<a href=\"#{id}\">{name}</a>\n"),
            None => name + "\n",
        }
    }

    fn shape(&mut self, element: &str, class: &'static str, attributes: &str, title: &str, span: Option<Span>) {
        let line = span.and_then(self.gantt.link).map(|id| format!(" data-line=\"{id}\"")).unwrap_or_default();
        self.classes.insert(class);
        self.plot +=
            &format!("<{element} class=\"{class}\" {attributes}{line}><title>{}</title></{element}>\n", xml(title));
    }

    /// Text that its box cuts off.
    fn label(&mut self, attributes: &str, baseline: usize, words: &str) {
        self.plot += &format!("<svg class=\"label\" {attributes}>{}</svg>\n", text("", 4.0, baseline, words));
    }

    fn during(&self, from: &Rational, to: &Rational) -> String {
        format!("from {} to {}", exact(from), time(self.model, to))
    }

    fn lane(&mut self, lane: &Lane, y: usize, height: usize) {
        self.lanes.extend(lane.task.map(|task| (task, (y, height))));
        for bars in lane.bar_runs(&self.resolution) {
            let (from, to) = (&bars[0].window.from, &bars[bars.len() - 1].window.to);
            if let [bar] = bars {
                self.bar(lane, bar, y);
                continue;
            }
            let running = bars.iter().filter(|bar| bar.kind.executes());
            let running = running.fold(Rational::ZERO, |sum, bar| sum + bar.window.length());
            let height =
                (running.checked_div(&(to - from)).unwrap_or_default().to_f64() * 14.0).max(1.0).round() as usize;
            let (changes, during) = (counted(bars.len(), "change"), self.during(from, to));
            let title =
                format!("{}: {changes} {during}, in which it runs for {}", lane.name, time(self.model, &running));
            let attributes = self.over(from, to, y + 22 - height, height);
            self.shape("rect", "dense", &attributes, &title, lane.span);
        }
        for holds in lane.hold_runs(&self.resolution) {
            let (from, to) = (&holds[0].0.from, &holds[holds.len() - 1].0.to);
            let names: BTreeSet<&str> = holds.iter().map(|(_, name)| name.as_str()).collect();
            let (names, attributes) = (Vec::from_iter(names).join(", "), self.over(from, to, y + LANE - 4, HOLD));
            let within = if holds.len() > 1 { "at times " } else { "" };
            let title = format!("{} is inside {names} {within}{}", lane.name, self.during(from, to));
            self.shape("rect", "hold", &attributes, &title, lane.span);
            self.label(&attributes, HOLD - 2, &names);
        }
        for markers in lane.marker_runs(&self.resolution) {
            markers
                .iter()
                .rev()
                .max_by_key(|marker| marker.kind)
                .into_iter()
                .for_each(|marker| self.marker(lane, marker, y));
        }
    }

    fn bar(&mut self, lane: &Lane, Bar { window, kind }: &Bar, y: usize) {
        let (history, during) = (self.gantt.chart.history, self.during(&window.from, &window.to));
        let is_tall = kind.executes() || matches!(kind, BarKind::State { .. });
        let (top, height) = if is_tall { (y + 8, 14) } else { (y + 12, 6) };
        let attributes = self.over(&window.from, &window.to, top, height);
        let (task, phase) = match (kind, lane.task) {
            (BarKind::Job(phase), Some(task)) => (task, phase),
            (BarKind::Job(_), None) => return,
            (BarKind::Other(task), _) => {
                let (title, span) =
                    (format!("{} runs {during}", history.name(*task)), self.model.system.tasks[*task].span);
                return self.shape("rect", "run", &attributes, &title, Some(span));
            }
            (BarKind::State { name, is_on_a_level, span }, _) => {
                let (class, title) =
                    (if *is_on_a_level { "level" } else { "state" }, format!("{}: {name} {during}", lane.name));
                self.shape("rect", class, &attributes, &title, Some(*span));
                return self.label(&attributes, 11, name);
            }
        };
        let (class, words) = match phase.state {
            JobState::Running => ("run", "runs"),
            JobState::Entering => ("overhead", "is in its entry"),
            JobState::Exiting => ("overhead", "is in its exit"),
            JobState::Blocked(_) => ("blocked", "is blocked"),
            JobState::Waiting => ("waits", "waits for its condition"),
            JobState::Sleeping => ("sleeps", "sleeps"),
            JobState::Unreleased => ("unreleased", "is not yet released"),
            JobState::Ready | JobState::Absent => ("ready", "is ready"),
        };
        let cause = match class {
            "ready" | "blocked" => Account::new(history, task, phase.job, window, CHEAP_STEPS).text(3),
            _ => time(self.model, &window.length()),
        };
        let title = format!("{}, job {}, {words} {during}: {cause}", lane.name, phase.job + 1);
        self.shape("rect", class, &attributes, &title, Some(phase.span));
    }

    fn marker(&mut self, lane: &Lane, Marker { time: at, kind, job }: &Marker, y: usize) {
        let (history, model, when) = (self.gantt.chart.history, self.model, time(self.model, at));
        let end = lane.task.and_then(|task| history.end(task, *job, self.gantt.chart.window.last_step));
        let its_job = format!("{}, job {},", lane.name, job + 1);
        let (class, title) = match kind {
            MarkerKind::Arrival => {
                let response = end.map(|end| format!(" and responds in {}", time(model, &(end - at))));
                ("arrival", format!("{its_job} arrives at {when}{}", response.unwrap_or_default()))
            }
            MarkerKind::Deadline => ("deadline", format!("{its_job} has its deadline at {when}")),
            MarkerKind::Miss => ("miss", format!("{its_job} misses its deadline at {when}")),
            MarkerKind::Loss => ("loss", format!("{} loses a request at {when}", lane.name)),
        };
        let attributes =
            format!("transform=\"translate({} {y})\" d=\"{}\"", pixels(self.x(at)), outline(class).unwrap_or_default());
        self.shape("path", class, &attributes, &title, lane.span);
    }

    /// Frames the measured jobs, joins those of a chain, and shades the turn of a loop.
    fn focus(&mut self, id: &str, view: &View<'_>, top: usize, bottom: usize) {
        let mut shapes = String::new();
        if let Some(start) = view.loop_start() {
            self.classes.insert("turn");
            let attributes = self.over(&view.history.times[start], &view.whole.to, top, bottom - top);
            shapes += &format!("<rect class=\"turn\" {attributes}/>");
        }
        let mut previous: Option<(usize, usize)> = None;
        for leg in view.legs() {
            let Some(&(y, height)) = self.lanes.get(&leg.task) else { continue };
            self.classes.insert("leg");
            shapes += &format!(
                "<rect class=\"leg\" rx=\"3\" {}/>",
                self.over(&leg.window.from, &leg.window.to, y + 1, height - 2)
            );
            if let Some((from, _)) = previous.filter(|(from, _)| *from != y) {
                let (start, tip, back) =
                    if from < y { (from + LANE / 2, y + 1, -6) } else { (from + LANE / 2, y + height - 1, 6) };
                let place = format!("transform=\"translate({} 0)\"", pixels(self.x(&leg.window.from)));
                shapes += &format!("<path class=\"link\" {place} d=\"M0 {start}V{tip}l-3 {back}h6L0 {tip}\"/>");
            }
            previous = Some((y, height));
        }
        let [from, to] = [&view.window.from, &view.window.to].map(Rational::to_f64);
        self.plot +=
            &format!("<g class=\"focus\" data-for=\"{id}\" data-from=\"{from}\" data-to=\"{to}\">{shapes}</g>\n");
    }

    /// With the height of the whole picture.
    fn legend(&self, mut y: usize) -> (String, usize) {
        let (mut out, mut x) = (String::new(), self.left + MARGIN);
        for (class, words) in LEGEND.into_iter().filter(|(class, _)| self.classes.contains(class)) {
            let length = 36.0 + width(words) as f64 * 6.7;
            if x + length > WIDTH as f64 {
                (x, y) = (self.left + MARGIN, y + LANE);
            }
            out += &match outline(class) {
                Some(path) => {
                    format!("<path class=\"{class}\" transform=\"translate({:.0} {})\" d=\"{path}\"/>", x + 10.0, y - 6)
                }
                None => format!("<rect class=\"{class}\" x=\"{x:.0}\" y=\"{}\" width=\"16\" height=\"10\"/>", y + 2),
            };
            out += &text("faint", (x + 21.0).round(), y + 11, words);
            x += length;
        }
        (out + "\n", y + LANE)
    }
}

/// The path of a marker, around the top of its lane.
fn outline(class: &str) -> Option<&'static str> {
    match class {
        "arrival" => Some("M0 22V2l-2.5 5h5L0 2"),
        "deadline" | "miss" => Some("M0 2V22l-3-6h6L0 22"),
        "loss" => Some("M-5 2l10 10m0-10L-5 12"),
        _ => None,
    }
}

/// Precise enough to be zoomed ten thousand times.
fn pixels(value: f64) -> String {
    format!("{value:.4}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn text(class: &str, x: f64, y: usize, words: &str) -> String {
    let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
    format!("<text{class} x=\"{}\" y=\"{y}\">{}</text>", pixels(x), xml(words))
}
