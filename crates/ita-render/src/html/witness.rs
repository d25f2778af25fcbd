//! One run in the report: its timeline, and a row for each step that carries the whole configuration.

use ita_diagnostics::SourceMap;
use ita_model::{ClockKind, Configuration, EdgeRef, Span};
use serde::Serialize;

use crate::escape::xml;
use crate::file_report::FileReport;
use crate::number::within;
use crate::timeline::timeline_svg;
use crate::trace::{Trace, short_name, shown_variables};

const EXACT_LENGTH: usize = 40;
const CONTROLS: &str = "<div class=\"controls\"><button data-move=\"first\">Start</button>\
    <button data-move=\"previous\">← Back</button><button data-move=\"next\">Next →</button>\
    <button data-move=\"last\">End</button><small>or click a step, or use the arrow keys</small></div>";

/// What the script shows for a step. A line is a file with its first and last line, from 0.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct StepData {
    values: Vec<String>,
    states: Vec<usize>,
    edges: Vec<(usize, usize)>,
    state_lines: Vec<(u32, usize, usize)>,
    edge_lines: Vec<(u32, usize, usize)>,
}

pub(super) struct Heading {
    pub anchor: String,
    pub title: String,
    pub explanation: String,
}

impl Heading {
    pub fn section(&self, class: &str, body: &str) -> String {
        let (anchor, title, explanation) = (&self.anchor, xml(&self.title), xml(&self.explanation));
        format!("<section class=\"{class}\" id=\"{anchor}\"><h2>{title}</h2><p>{explanation}</p>\n{body}</section>\n")
    }
}

pub(super) fn section(file: &FileReport<'_>, trace: &Trace<'_>, heading: &Heading) -> String {
    let mut steps = row(file.sources, trace, 0, "", "start");
    for (index, step) in trace.moves.iter().enumerate() {
        let mut text: Vec<String> = trace.describe(index).iter().map(|part| xml(part)).collect();
        text.extend((trace.loop_start == Some(index)).then(|| "<em>the loop begins with this step</em>".to_owned()));
        steps += &row(file.sources, trace, index + 1, &step.number, &text.join("<br>"));
    }
    let value = |(name, value): (&str, String)| format!("<tr><th>{}<td>{}</tr>", xml(name), xml(&value));
    let values: String = values(trace, trace.moves.len()).into_iter().map(value).collect();
    let body = format!(
        "{}\n{CONTROLS}\n<div class=\"stepper\">\
         <div class=\"steps\"><table><thead><tr><th>#<th>Time<th>Step<th>Level<th>Line</tr></thead><tbody>\n{steps}\
         </tbody></table></div><div class=\"values\"><table><thead><tr><th colspan=\"2\">After the step</tr></thead>\
         <tbody>{values}</tbody></table></div></div>",
        timeline_svg(trace),
    );
    heading.section("witness", &body)
}

/// The configuration after `moves` moves. `html` describes the last of them.
fn row(sources: &SourceMap, trace: &Trace<'_>, moves: usize, number: &str, html: &str) -> String {
    let (semantics, at) = (trace.semantics, trace.before(moves));
    let edges: &[EdgeRef] = moves.checked_sub(1).map_or(&[], |index| trace.moves[index].edges());
    let lines = |span: Span| {
        let file = sources.file(span.file)?;
        Some((span.file, file.line_index(span.start), file.line_index(span.end.saturating_sub(1).max(span.start))))
    };
    let data = StepData {
        values: values(trace, moves).into_iter().map(|(_, value)| value).collect(),
        states: (0..semantics.model.automata.len()).map(|automaton| at.location.state(automaton)).collect(),
        edges: edges.iter().map(|edge| (edge.automaton, edge.edge)).collect(),
        state_lines: semantics.states(&at.location).filter_map(|state| lines(state.span)).collect(),
        edge_lines: edges.iter().filter_map(|edge| lines(semantics.edge(*edge).span)).collect(),
    };
    let line_numbers: Vec<String> = data.edge_lines.iter().map(|(_, first, _)| (first + 1).to_string()).collect();
    format!(
        "<tr data-json=\"{}\"><td>{number}<td>{}<td>{html}<td>{}<td>{}</tr>\n",
        xml(&serde_json::to_string(&data).expect("every key is a string")),
        within(&at.time, EXACT_LENGTH),
        semantics.level(&at.location),
        line_numbers.join("<br>"),
    )
}

/// The states, clocks and variables after `moves` moves, with their names.
fn values<'m>(trace: &Trace<'m>, moves: usize) -> Vec<(&'m str, String)> {
    let (semantics, model, at) = (trace.semantics, trace.model(), trace.before(moves));
    let waited: &Configuration = moves.checked_sub(1).map_or(at, |index| trace.moves[index].waited());
    let states = model.automata.iter().enumerate().map(|(id, automaton)| {
        let suspended = if semantics.is_suspended(&at.location, id) { " (suspended)" } else { "" };
        (automaton.name.as_str(), semantics.state(&at.location, id).name.clone() + suspended)
    });
    let clocks = model.clocks.iter().enumerate().filter(|(_, clock)| clock.kind != ClockKind::Elapsed);
    let clocks = clocks.map(|(id, clock)| {
        let [old, new] = [waited, at].map(|at| within(&at.clocks[id], EXACT_LENGTH));
        (
            short_name(model, &clock.name),
            if waited.clocks[id] == at.clocks[id] { new } else { format!("{old} → {new}") },
        )
    });
    let variables = shown_variables(model)
        .map(|id| (short_name(model, &model.variables[id].name), model.describe_variable(at, id)));
    states.chain(clocks).chain(variables).collect()
}
