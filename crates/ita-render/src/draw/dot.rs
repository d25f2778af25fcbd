//! Graphs for Graphviz: a cluster for each graph, and in it one for each level.

use super::graph::{Graph, level_name};
use crate::escape;

pub fn dot(graphs: &[Graph]) -> String {
    let mut out = String::from(
        "digraph {\n  rankdir=LR;\n  graph [fontname=monospace, labeljust=l];\n  \
         node [shape=box, style=\"rounded,filled\", fontname=monospace];\n  edge [fontname=monospace, fontsize=11];\n",
    );
    for (number, graph) in graphs.iter().enumerate() {
        out += &format!("  subgraph cluster_{number} {{\n    label={};\n", escape::dot(&graph.title));
        for level in graph.levels() {
            let band = format!("label=\"{}\"; style=filled; color=\"#eef2f7\";", level_name(level));
            out += &format!("    subgraph cluster_{number}_{level} {{\n      {band}\n");
            for (index, node) in graph.nodes.iter().enumerate().filter(|(_, node)| node.level == level) {
                let lines: Vec<&str> = [node.name.as_str()].into_iter().chain(node.lines()).collect();
                let (label, ring) =
                    (escape::dot(&lines.join("\n")), if node.is_final { ", peripheries=2" } else { "" });
                out += &format!("      n{number}_{index} [label={label}, fillcolor=\"#{:06x}\"{ring}];\n", node.fill());
                if node.is_initial {
                    let start = format!("start{number}_{index}");
                    out += &format!("      {start} [shape=point];\n      {start} -> n{number}_{index};\n");
                }
            }
            out += "    }\n";
        }
        for arrow in &graph.arrows {
            let (label, dashed) =
                (escape::dot(&arrow.label.join("\n")), if arrow.is_dashed { ", style=dashed" } else { "" });
            out += &format!("    n{number}_{} -> n{number}_{} [label={label}{dashed}];\n", arrow.from, arrow.to);
        }
        out += "  }\n";
    }
    out + "}\n"
}
