//! The shapes of a graph: bands, nodes, and arrows with their labels.

use std::collections::HashMap;

use super::graph::{Graph, Node, TooLarge, level_name};
use super::layout::{Extent, Layout};
use super::scene::{Anchor, GREY, INK, LINE_HEIGHT, Pen, Point, Scene, Segment, Shape, text_width};
use crate::text::width;

const TITLE_HEIGHT: f64 = 26.0;
/// Left of the first column: the names of the bands, and the arrow into the initial node.
const MARGIN: f64 = 116.0;
const LOOP_HEIGHT: f64 = 22.0;
const LABEL_GAP: f64 = 5.0;
const PORT_GAP: f64 = 10.0;
const BAND_COLORS: [u32; 2] = [0xe9f0f8, 0xf5f7fa];
const LINE: u32 = 0x44505e;
const RULE: u32 = 0xb4bfcb;

struct Painter<'g> {
    graph: &'g Graph,
    layout: Layout,
    /// By node: the arrows from it to itself.
    loops: Vec<Vec<usize>>,
    /// The `y` at which a line from an item meets a node.
    ports: HashMap<(usize, usize), f64>,
}

pub(super) fn paint(graph: &Graph) -> Result<Scene, TooLarge> {
    let mut loops = vec![Vec::new(); graph.nodes.len()];
    graph.arrows.iter().enumerate().filter(|(_, it)| it.from == it.to).for_each(|(id, it)| loops[it.from].push(id));
    let node_extent = |(node, loops): (&Node, &Vec<usize>)| {
        let ((width, height), labels) = (node_size(node), loops.iter().map(|&id| label_extent(&loop_label(graph, id))));
        let above = height / 2.0 + if loops.is_empty() { 0.0 } else { LOOP_HEIGHT };
        labels.fold(Extent { width, above, below: height / 2.0 }, |all, label| Extent {
            width: all.width.max(label.width),
            above: all.above + label.above,
            ..all
        })
    };
    let nodes: Vec<Extent> = graph.nodes.iter().zip(&loops).map(node_extent).collect();
    let labels: Vec<Extent> = graph.arrows.iter().map(|arrow| label_extent(&arrow.label)).collect();
    let layout = Layout::new(graph, &nodes, &labels, (MARGIN, TITLE_HEIGHT))?;
    let painter = Painter { graph, ports: ports(graph, &layout), layout, loops };
    Ok(painter.scene())
}

fn node_size(node: &Node) -> Point {
    let width = node.lines().map(text_width).fold(text_width(&node.name), f64::max);
    ((width + 26.0).max(52.0), (node.lines().count() + 1) as f64 * LINE_HEIGHT + 20.0)
}

fn label_extent(lines: &[String]) -> Extent {
    let width = lines.iter().map(|line| text_width(line)).fold(0.0, f64::max);
    Extent { width, above: lines.len() as f64 * LINE_HEIGHT + LABEL_GAP, below: 0.0 }
}

/// The loops of a node share one arc, above which their labels are stacked, each on one line if it can be.
fn loop_label(graph: &Graph, arrow: usize) -> Vec<String> {
    let lines = &graph.arrows[arrow].label;
    if (1..=44).contains(&width(&lines.join(" "))) { vec![lines.join(" ")] } else { lines.clone() }
}

/// Spreads the lines on each side of a node in the order in which they come.
fn ports(graph: &Graph, layout: &Layout) -> HashMap<(usize, usize), f64> {
    let mut sides: HashMap<(usize, bool), Vec<usize>> = HashMap::new();
    for route in &layout.routes {
        if let ([from, second, ..], [.., last_but_one, to]) = (&route.items[..], &route.items[..]) {
            for (&node, &item) in [(from, second), (to, last_but_one)] {
                sides.entry((node, layout.items[item].column < layout.items[node].column)).or_default().push(item);
            }
        }
    }
    let mut ports = HashMap::new();
    for ((node, _), mut items) in sides {
        items.sort_by(|a, b| layout.items[*a].y.total_cmp(&layout.items[*b].y));
        let gaps = (items.len() - 1) as f64;
        let gap = ((node_size(&graph.nodes[node]).1 - 16.0) / gaps.max(1.0)).min(PORT_GAP);
        let top = layout.items[node].y - gap * gaps / 2.0;
        ports.extend(items.into_iter().enumerate().map(|(place, item)| ((node, item), top + gap * place as f64)));
    }
    ports
}

/// Centred lines, of which the last stands on `bottom`.
fn label(lines: &[String], (x, bottom): Point) -> impl Iterator<Item = Shape> {
    let top = bottom - LABEL_GAP - lines.len() as f64 * LINE_HEIGHT;
    let line = move |(row, text): (usize, &String)| {
        Shape::text((x, top + (row + 1) as f64 * LINE_HEIGHT), Anchor::Middle, INK, text)
    };
    lines.iter().enumerate().map(line)
}

impl Painter<'_> {
    fn scene(&self) -> Scene {
        let right = self.layout.columns.last().map_or(MARGIN, |column| column.end).max(text_width(&self.graph.title));
        let size = (right + 24.0, self.layout.bands.last().map_or(TITLE_HEIGHT, |(_, band)| band.end));
        let mut shapes = vec![Shape::bold((8.0, 17.0), Anchor::Start, &self.graph.title)];
        for (index, (level, band)) in self.layout.bands.iter().enumerate() {
            let pen = Pen::solid(BAND_COLORS[index % 2]);
            shapes.push(Shape::Box {
                corner: (0.0, band.start),
                size: (size.0, band.end - band.start),
                radius: 0.0,
                pen,
            });
            shapes.push(Shape::text((8.0, band.start + 17.0), Anchor::Start, GREY, &level_name(*level)));
        }
        let crossing = (0..self.graph.arrows.len()).filter(|&arrow| !self.layout.routes[arrow].items.is_empty());
        shapes.extend(crossing.map(|arrow| Shape::Part {
            kind: "edge",
            number: self.graph.arrows[arrow].number,
            shapes: self.arrow(arrow),
        }));
        (0..self.graph.nodes.len()).for_each(|node| self.node(node, &mut shapes));
        Scene { size, shapes }
    }

    fn center(&self, item: usize) -> Point {
        let (item, columns) = (&self.layout.items[item], &self.layout.columns);
        (columns[item.column].start.midpoint(columns[item.column].end), item.y)
    }

    fn node(&self, number: usize, shapes: &mut Vec<Shape>) {
        let (node, (x, y)) = (&self.graph.nodes[number], self.center(number));
        let (width, height) = node_size(node);
        let (left, top) = (x - width / 2.0, y - height / 2.0);
        let ring = |inset: f64, fill| Shape::Box {
            corner: (left + inset, top + inset),
            size: (width - 2.0 * inset, height - 2.0 * inset),
            radius: 12.0 - inset,
            pen: Pen { fill, ..Pen::line(INK, 1.2) },
        };
        let mut own = vec![ring(0.0, Some(node.fill())), Shape::bold((x, top + 21.5), Anchor::Middle, &node.name)];
        own.extend(node.is_final.then(|| ring(3.5, None)));
        let line =
            |(row, text)| Shape::text((x, top + 21.5 + (row + 1) as f64 * LINE_HEIGHT), Anchor::Middle, GREY, text);
        own.extend(node.lines().enumerate().map(line));
        shapes.push(Shape::Part { kind: "state", number, shapes: own });
        if node.is_initial {
            shapes.push(Shape::through((left - 26.0, y), &[(left - 4.0, y)], Pen::line(LINE, 1.2)));
            shapes.push(Shape::arrow_head((left - 26.0, y), (left, y), LINE));
        }
        let (mut bottom, bend) = (top - LOOP_HEIGHT, top - LOOP_HEIGHT * 1.3);
        for &arrow in self.loops[number].iter().rev() {
            let (lines, tip) = (loop_label(self.graph, arrow), (x + 9.0, top));
            let pen = Pen { is_dashed: self.graph.arrows[arrow].is_dashed, ..Pen::line(LINE, 1.2) };
            let segments = vec![Segment::Curve((x - 22.0, bend), (x + 22.0, bend), tip)];
            let arc =
                [Shape::Path { start: (x - 9.0, top), segments, pen }, Shape::arrow_head((x + 18.0, bend), tip, LINE)];
            shapes.push(Shape::Part {
                kind: "edge",
                number: self.graph.arrows[arrow].number,
                shapes: label(&lines, (x, bottom)).chain(arc).collect(),
            });
            if bottom < top - LOOP_HEIGHT && !lines.is_empty() {
                shapes.push(Shape::through(
                    (x - 40.0, bottom + 1.0),
                    &[(x + 40.0, bottom + 1.0)],
                    Pen::line(RULE, 1.0),
                ));
            }
            bottom -= label_extent(&lines).above;
        }
    }

    fn arrow(&self, number: usize) -> Vec<Shape> {
        let (arrow, route, items) = (&self.graph.arrows[number], &self.layout.routes[number], &self.layout.items);
        let sign = if items[arrow.from].column < items[arrow.to].column { 1.0 } else { -1.0 };
        // Where the line enters and leaves the column of an item.
        let sides = |item: usize| {
            let column = &self.layout.columns[items[item].column];
            if sign > 0.0 { (column.start, column.end) } else { (column.end, column.start) }
        };
        let border = |node: usize, side: f64| self.center(node).0 + side * node_size(&self.graph.nodes[node]).0 / 2.0;
        let height = |item: usize, beside: usize| self.ports.get(&(item, beside)).copied().unwrap_or(items[item].y);
        let tip = (border(arrow.to, -sign), height(arrow.to, route.items[route.items.len() - 2]));
        let neck = tip.0 - sign * 7.0;
        let mut segments = Vec::new();
        for pair in route.items.windows(2) {
            let (from, mut to) =
                ((sides(pair[0]).1, height(pair[0], pair[1])), (sides(pair[1]).0, height(pair[1], pair[0])));
            if pair[1] == arrow.to && (to.0 - neck) * sign > 0.0 {
                to.0 = neck;
            }
            let middle = from.0.midpoint(to.0);
            segments.extend([Segment::Line(from), Segment::Curve((middle, from.1), (middle, to.1), to)]);
        }
        segments.push(Segment::Line((neck, tip.1)));
        let start = (border(arrow.from, sign), height(arrow.from, route.items[1]));
        let line = Shape::Path { start, segments, pen: Pen { is_dashed: arrow.is_dashed, ..Pen::line(LINE, 1.2) } };
        label(&arrow.label, self.center(route.label))
            .chain([line, Shape::arrow_head((neck, tip.1), tip, LINE)])
            .collect()
    }
}
