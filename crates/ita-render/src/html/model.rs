//! The model in the report: its drawings and its source, which the script lights up.

use std::collections::BTreeSet;

use ita_diagnostics::SourceMap;
use ita_model::{Model, Span};

use crate::draw::{Format, RegionPlot, automaton_graph, draw_graphs, draw_regions};
use crate::escape::xml;
use crate::file_report::FileReport;
use crate::text::counted;

const MAX_DRAWINGS: usize = 64;
const MAX_DRAWN_EDGES: usize = 1_000;

pub(super) fn automata(model: &Model) -> String {
    if model.automata.is_empty() {
        return String::new();
    }
    let small = (0..model.automata.len()).filter(|&id| model.automata[id].edges.len() <= MAX_DRAWN_EDGES);
    let figure = |id: usize| {
        let drawing = draw_graphs(&[automaton_graph(model, id)], Format::Svg).ok()?;
        Some(format!("<figure data-automaton=\"{id}\">{drawing}</figure>\n"))
    };
    let figures: Vec<String> = small.filter_map(figure).take(MAX_DRAWINGS).collect();
    let rest = match model.automata.len() - figures.len() {
        0 => String::new(),
        count => format!("<p>Left out for size: {}. See <code>itac draw</code>.</p>", counted(count, "drawing")),
    };
    format!(
        "<section><h2>Automata</h2><div class=\"controls\"><small>A click shows a wide drawing at full size.</small></div>\n<div class=\"automata\">{}</div>{rest}</section>\n",
        figures.concat()
    )
}

/// The regions of the parameters that have a border.
pub(super) fn regions(file: &FileReport<'_>) -> String {
    let plots = file.answers().filter_map(RegionPlot::of).filter(RegionPlot::has_a_border).take(MAX_DRAWINGS);
    let figures: String =
        plots.map(|plot| format!("<figure>{}</figure>\n", draw_regions(&[plot], Format::Svg))).collect();
    if figures.is_empty() {
        return figures;
    }
    format!("<section><h2>Regions</h2><div class=\"automata\">{figures}</div></section>\n")
}

/// The id in the page of a place's first line, and that line's number. A place in the library has none.
pub(super) fn line_id(page: &str, sources: &SourceMap, span: Span) -> Option<(String, usize)> {
    let file = sources.file(span.file).filter(|file| !file.name().starts_with("<std>/"))?;
    let number = file.line_index(span.start) + 1;
    Some((format!("{page}-{}-{number}", span.file), number))
}

/// The main file, and the files in which states and tasks are declared.
pub(super) fn sources(page: &str, file: &FileReport<'_>, model: &Model) -> String {
    let states = model.automata.iter().flat_map(|automaton| &automaton.states);
    let tasks = model.system.tasks.iter().map(|task| task.span);
    let tasks = tasks.filter(|span| line_id(page, file.sources, *span).is_some());
    let shown: BTreeSet<u32> = states.map(|state| state.span).chain(tasks).map(|span| span.file).chain([0]).collect();
    let mut out = String::from("<div class=\"source\">");
    for (id, source) in shown.into_iter().filter_map(|id| Some((id, file.sources.file(id)?))) {
        out += &format!("<h3>{}</h3><ol data-file=\"{id}\">\n", xml(source.name()));
        for (line, number) in (0..).map(|index| source.line_range(index)).take_while(|line| !line.is_empty()).zip(1..) {
            out += &format!("<li id=\"{page}-{id}-{number}\">{}</li>\n", xml(source.text()[line].trim_end()));
        }
        out += "</ol>";
    }
    out + "</div>\n"
}
