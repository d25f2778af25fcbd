//! Drawings of automata, class graphs, reachable clock values and regions of parameters.
//!
//! A [`Graph`] goes to DOT as it is. For SVG and TikZ it is laid out into a scene of plain shapes, as a plot is.

mod automata;
mod classes;
mod dot;
mod graph;
mod layout;
mod outline;
mod paint;
mod plot;
mod polygon;
mod region;
mod region_text;
mod scene;

pub use automata::{automaton_graph, lowered_graph};
pub use classes::class_graph;
pub use dot::dot;
pub use graph::{Arrow, Graph, Node, TooLarge};
pub use plot::Plot;
pub use region::{RegionPlot, draw_regions};
use scene::Scene;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Dot,
    Tikz,
}

/// One drawing of all the graphs, each below the last.
pub fn draw_graphs(graphs: &[Graph], format: Format) -> Result<String, TooLarge> {
    let scene = || graphs.iter().map(paint::paint).collect::<Result<Vec<_>, _>>().map(Scene::stacked);
    Ok(match format {
        Format::Svg => scene()?.svg(),
        Format::Dot => dot::dot(graphs),
        Format::Tikz => scene()?.tikz(),
    })
}
