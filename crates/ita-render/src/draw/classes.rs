//! The class graph as a graph to draw.

use ita_analysis::classes::{Class, ClassEdge, ClassGraph};
use ita_model::{Model, Semantics};

use super::{Arrow, Graph, Node};
use crate::classes::label;
use crate::text::wrap;

const LINE_COLUMNS: usize = 44;

/// The passing of time is a dashed arrow. A class lists the atoms of the refining formula that hold in it.
pub fn class_graph(model: &Model, classes: &ClassGraph) -> Graph {
    let semantics = Semantics::new(model);
    let node = |(index, class): (usize, &Class)| {
        let location = format!("R{index}: {}", model.describe_location(&class.location));
        let atoms = class.atoms.iter().map(|&atom| format!("holds: {}", classes.atoms[atom]));
        let facts =
            class.constraints.iter().cloned().chain(class.must_wait.then(|| "must wait".to_owned())).chain(atoms);
        let mut lines =
            [location].into_iter().chain(facts).flat_map(|it| wrap(it.split_whitespace(), " ", LINE_COLUMNS));
        Node {
            name: lines.next().unwrap_or_default(),
            details: lines.collect(),
            level: semantics.level(&class.location),
            is_initial: index == 0,
            is_final: class.is_final,
            ..Node::default()
        }
    };
    let arrow = |(number, edge): (usize, &ClassEdge)| Arrow {
        number,
        from: edge.from,
        to: edge.to,
        label: (!edge.edges.is_empty()).then(|| label(model, edge)).into_iter().collect(),
        is_dashed: edge.edges.is_empty(),
    };
    Graph {
        title: format!("{} classes", classes.classes.len()),
        nodes: classes.classes.iter().enumerate().map(node).collect(),
        arrows: classes.edges.iter().enumerate().map(arrow).collect(),
    }
}
