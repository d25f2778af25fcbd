//! The class graph as text and JSON.

use ita_analysis::classes::{Class, ClassEdge, ClassGraph};
use ita_model::Model;
use serde::Serialize;

use crate::json::extended_json;
use crate::{FileReport, counted};

fn place(model: &Model, class: &Class) -> String {
    let waits = if class.must_wait { " (must wait)" } else { "" };
    format!("{}{waits}", model.describe_location(&class.location))
}

/// The action of a step, or the edge of a silent one.
pub(crate) fn label(model: &Model, edge: &ClassEdge) -> String {
    match (edge.action, edge.edges.first()) {
        (Some(action), _) => model.actions[action].name.clone(),
        (None, Some(silent)) => format!("({})", model.describe_edge(*silent)),
        (None, None) => "(time)".to_owned(),
    }
}

pub fn text(model: &Model, graph: &ClassGraph) -> String {
    let mut out = format!("{}, {}\n", counted(graph.classes.len(), "class"), counted(graph.edges.len(), "edge"));
    for (level, set) in &graph.expressions {
        out += &format!("E{level} = {{{}}}\n", set.join(", "));
    }
    let mut edges = graph.edges.iter().peekable();
    for (id, class) in graph.classes.iter().enumerate() {
        let marks = [(id == 0, ", initial"), (class.is_final, ", final")].map(|(is, mark)| if is { mark } else { "" });
        out += &format!("\nR{id}{}: {}\n", marks.concat(), place(model, class));
        out.extend(class.constraints.iter().map(|chain| format!("  {chain}\n")));
        out.extend(class.atoms.iter().map(|atom| format!("  satisfies {}\n", graph.atoms[*atom])));
        while let Some(edge) = edges.next_if(|edge| edge.from == id) {
            out += &format!("  {} -> R{}\n", label(model, edge), edge.to);
        }
    }
    out
}

#[derive(Serialize)]
struct GraphJson<'a> {
    classes: usize,
    levels: Vec<u32>,
    expressions: Vec<&'a [String]>,
    nodes: Vec<NodeJson<'a>>,
    edges: Vec<EdgeJson<'a>>,
}

#[derive(Serialize)]
struct NodeJson<'a> {
    location: String,
    constraints: &'a [String],
    r#final: bool,
    must_wait: bool,
    satisfies: Vec<&'a str>,
}

#[derive(Serialize)]
struct EdgeJson<'a> {
    from: usize,
    to: usize,
    kind: &'a str,
    action: Option<&'a str>,
}

pub fn json(file: &FileReport<'_>, model: &Model, graph: &ClassGraph) -> String {
    let nodes = graph.classes.iter().map(|class| NodeJson {
        location: model.describe_location(&class.location),
        constraints: &class.constraints,
        r#final: class.is_final,
        must_wait: class.must_wait,
        satisfies: class.atoms.iter().map(|atom| graph.atoms[*atom].as_str()).collect(),
    });
    let edges = graph.edges.iter().map(|edge| EdgeJson {
        from: edge.from,
        to: edge.to,
        kind: if edge.edges.is_empty() { "time" } else { "step" },
        action: edge.action.map(|action| model.actions[action].name.as_str()),
    });
    let (levels, expressions) = graph.expressions.iter().map(|(level, set)| (*level, &set[..])).unzip();
    let fields =
        GraphJson { classes: graph.classes.len(), levels, expressions, nodes: nodes.collect(), edges: edges.collect() };
    extended_json(file, None, &fields)
}
