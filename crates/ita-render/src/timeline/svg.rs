//! A timeline for the HTML report: one panel, as wide as it needs, with a target to click for each step.

use super::Panel;
use super::lanes::{Activity, lanes};
use super::panel::Pace;
use crate::escape::xml;
use crate::text::{shorten, width};
use crate::trace::Trace;

/// The pixels of a column, which holds one character.
const COLUMN: usize = 7;
const LANE: usize = 28;
const TEXT_ROW: usize = 17;
const AXIS: usize = 24;
const LANES_TOP: usize = AXIS + 8;
const MIN_COLUMNS: usize = 140;

/// Two pictures: the names of the lanes, which stay in place, and the lanes, which scroll.
pub(crate) fn timeline_svg(trace: &Trace<'_>) -> String {
    let (lanes, count) = (lanes(trace), trace.moves.len() + 1);
    let (end_label, end_tone) = trace.end_label();
    let total = (count * 7).max(MIN_COLUMNS);
    let panel = Panel::new(trace, 0..count, total, total + 20);
    let x = |column: usize| 8 + column * COLUMN;
    let lanes_bottom = LANES_TOP + lanes.len() * LANE;
    let row_y = |row: usize| lanes_bottom + (row + 1) * TEXT_ROW;
    let height = row_y(panel.events.len() + panel.brackets.len().min(2)) + 8;
    let text = |class: &str, x: usize, y: usize, text: &str| {
        format!(r#"<text class="{class}" x="{x}" y="{y}">{}</text>"#, xml(text))
    };

    let (mut names, mut body) = (text("faint", 0, AXIS - 9, "time"), String::new());
    for stretch in &panel.stretches {
        let (left, right) = (x(stretch.columns.start), x(stretch.columns.end));
        let class = if stretch.pace == Pace::Passing { "axis" } else { "axis still" };
        body += &format!(r#"<path class="{class}" d="M{left} {AXIS}H{right}"/>"#);
        body += &format!(r#"<path class="tick" d="M{left} {}V{lanes_bottom}"/>"#, AXIS - 4);
    }
    panel.times.0.iter().for_each(|label| body += &text("", x(label.column) - 3, AXIS - 9, &label.text));
    for (index, lane) in lanes.iter().enumerate() {
        let (top, baseline) = (LANES_TOP + index * LANE, LANES_TOP + index * LANE + 15);
        names += &text("", 0, baseline, &lane.name);
        for bar in panel.bars(trace, lane) {
            let class = match bar.activity {
                Some(Activity::Running) => "running",
                Some(Activity::Suspended) => "suspended",
                Some(Activity::Base) => "base",
                Some(Activity::Idle) => continue,
                None => "skipped",
            };
            let (left, room) = (x(bar.columns.start), bar.columns.len());
            let title = xml(&format!("{} ({class})", bar.state.unwrap_or(&lane.name)));
            let size = format!(r#"width="{}" height="{}" rx="3""#, room * COLUMN - 1, LANE - 6);
            body += &format!(r#"<rect class="{class}" x="{left}" y="{top}" {size}><title>{title}</title></rect>"#);
            if let Some(state) = bar.state.or(bar.activity.is_none().then_some("…")).filter(|_| room > 3) {
                body += &text(&format!("on-{class}"), left + 4, baseline, &shorten(state, room - 1));
            }
        }
        for column in panel.hidden_steps(trace, lane) {
            body += &format!(r#"<path class="step" d="M{} {}l4 8h-8z"/>"#, x(column), top + LANE - 12);
        }
    }
    for (row, labels) in panel.events.iter().enumerate() {
        for label in &labels.0 {
            let left = x(label.column - 1);
            body += &format!(r#"<path class="tick" d="M{left} {lanes_bottom}V{}"/>"#, row_y(row));
            body += &text("", left + 4, row_y(row), &label.text);
        }
    }
    for (index, (columns, words)) in panel.brackets.iter().enumerate() {
        // Repeats do not overlap one another; only the loop, which comes last, can hold them.
        let y = row_y(panel.events.len() + usize::from(index > 0 && index + 1 == panel.brackets.len()));
        body += &format!(r#"<path class="bracket" d="M{} {}v5H{}v-5"/>"#, x(columns.start), y - 9, x(columns.end));
        body += &text("bracket-words", x(columns.start + columns.end) / 2 + 4, y, words);
    }
    let (end, tone) = (x(panel.end_column(trace).unwrap_or(0)), crate::html::tone_class(end_tone));
    body += &format!(r#"<path class="end {tone}" d="M{end} {}V{lanes_bottom}"/>"#, AXIS - 4);
    body += &text(&format!("end-words {tone}"), end - 3, height - 8, &format!("▲ {end_label}"));
    for stretch in &panel.stretches {
        let (left, index) = (x(stretch.columns.start), stretch.index);
        let shape = format!(r#"x="{}" y="{}" width="10" height="{}""#, left - 5, AXIS - 4, lanes_bottom - AXIS + 4);
        body += &format!(r#"<rect class="cursor" data-step="{index}" {shape} rx="3"/>"#);
    }

    let picture = |columns: usize, content: &str| {
        format!(r#"<svg width="{}" height="{height}" role="img" aria-label="timeline">{content}</svg>"#, x(columns))
    };
    let names = picture(lanes.iter().map(|lane| width(&lane.name)).max().unwrap_or(0).max(4), &names);
    let scale = if panel.to_scale { "" } else { " · delays are not to scale" };
    format!(
        r#"<div class="timeline">{names}<div class="scroll">{}</div></div><p class="legend"><i class="running"></i>running <i class="suspended"></i>suspended <i class="base"></i>in a base state · on a dotted axis no time passes{scale}</p>"#,
        picture(panel.width() + 22, &body)
    )
}
