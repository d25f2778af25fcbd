//! The model in the report: its drawings and its source, which the script lights up.

use std::collections::BTreeSet;

use ita_model::Model;

use crate::draw::{Format, automaton_graph, draw_graphs};
use crate::escape::xml;
use crate::file_report::FileReport;
use crate::text::counted;

const MAX_DRAWINGS: usize = 64;
const MAX_DRAWN_EDGES: usize = 1_000;

pub(super) fn automata(model: &Model) -> String {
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

/// The main file, and the files in which states are declared.
pub(super) fn sources(file: &FileReport<'_>, model: &Model) -> String {
    let states = model.automata.iter().flat_map(|automaton| &automaton.states);
    let shown: BTreeSet<u32> = states.map(|state| state.span.file).chain([0]).collect();
    let mut out = String::from("<div class=\"source\">");
    for (id, source) in shown.into_iter().filter_map(|id| Some((id, file.sources.file(id)?))) {
        out += &format!("<h3>{}</h3><ol data-file=\"{id}\">\n", xml(source.name()));
        for line in (0..).map(|index| source.line_range(index)).take_while(|line| !line.is_empty()) {
            out += &format!("<li>{}</li>\n", xml(source.text()[line].trim_end()));
        }
        out += "</ol>";
    }
    out + "</div>\n"
}
