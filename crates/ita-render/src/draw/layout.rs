//! A layered layout in which each level is a horizontal band.
//!
//! Nodes stand in the even columns, in the order in which a search from the initial node finds them. An arrow has an
//! item of its own in each column that it crosses, and one of those holds its label. The items of a column never
//! overlap and arrows bend only between columns, so no line runs through a node or a label. Within its band, each
//! item is moved again and again towards its neighbours.

use std::collections::VecDeque;
use std::ops::Range;

use super::graph::{Graph, TooLarge};

const MAX_ITEMS: usize = 200_000;
const SWEEPS: usize = 8;
const ITEM_GAP: f64 = 12.0;
const BAND_PADDING: f64 = 14.0;

/// The room that an item takes around the height at which lines meet it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Extent {
    pub width: f64,
    pub above: f64,
    pub below: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Item {
    pub column: usize,
    pub y: f64,
    pub extent: Extent,
    band: usize,
    neighbours: Vec<usize>,
}

/// The items of an arrow from its source to its target, and the one that has the label. Empty for a loop.
#[derive(Clone, Debug, Default)]
pub(super) struct Route {
    pub items: Vec<usize>,
    pub label: usize,
}

pub(super) struct Layout {
    /// The nodes come first.
    pub items: Vec<Item>,
    pub routes: Vec<Route>,
    /// Each level with its span of `y`, from the top.
    pub bands: Vec<(u32, Range<f64>)>,
    /// Spans of `x`.
    pub columns: Vec<Range<f64>>,
}

impl Layout {
    /// `origin` is the left of the first column and the top of the first band.
    pub fn new(graph: &Graph, nodes: &[Extent], labels: &[Extent], origin: (f64, f64)) -> Result<Self, TooLarge> {
        let (ranks, levels) = (ranks(graph), graph.levels());
        let crossings = graph.arrows.iter().map(|arrow| 2 * ranks[arrow.from].abs_diff(ranks[arrow.to]));
        if nodes.len() + crossings.sum::<usize>() > MAX_ITEMS {
            return Err(TooLarge(graph.title.clone()));
        }
        let band = |node: usize| levels.partition_point(|level| *level > graph.nodes[node].level);
        let item =
            |node: usize| Item { column: 2 * ranks[node], extent: nodes[node], band: band(node), ..Item::default() };
        let items = (0..nodes.len()).map(item).collect();
        let mut layout = Self { items, routes: Vec::new(), bands: Vec::new(), columns: Vec::new() };
        for (arrow, label) in graph.arrows.iter().zip(labels) {
            let route =
                if arrow.from == arrow.to { Route::default() } else { layout.route(arrow.from, arrow.to, *label) };
            layout.routes.push(route);
        }
        let mut columns = vec![Vec::new(); layout.items.iter().map(|item| item.column + 1).max().unwrap_or(0)];
        layout.items.iter().enumerate().for_each(|(id, item)| columns[item.column].push(id));
        columns.iter_mut().for_each(|column| column.sort_by_key(|&id| layout.items[id].band));
        layout.size_bands(&columns, &levels, origin.1);
        layout.settle(&columns);
        layout.size_columns(&columns, origin.0);
        Ok(layout)
    }

    /// An arrow changes to its target's band at once, so that an arrow and its way back do not cross.
    fn route(&mut self, from: usize, to: usize, label: Extent) -> Route {
        let (start, end, band) = (self.items[from].column, self.items[to].column, self.items[to].band);
        let mut items = vec![from];
        for distance in 1..start.abs_diff(end) {
            items.push(self.items.len());
            let column = if start < end { start + distance } else { start - distance };
            self.items.push(Item { column, band, ..Item::default() });
        }
        items.push(to);
        for pair in items.windows(2) {
            self.items[pair[0]].neighbours.push(pair[1]);
            self.items[pair[1]].neighbours.push(pair[0]);
        }
        self.items[items[1]].extent = label;
        Route { label: items[1], items }
    }

    fn height(&self, cell: &[usize]) -> f64 {
        cell.iter().map(|&id| self.items[id].extent).map(|it| it.above + it.below + ITEM_GAP).sum::<f64>() - ITEM_GAP
    }

    fn size_bands(&mut self, columns: &[Vec<usize>], levels: &[u32], mut top: f64) {
        let mut sizes = vec![(0.0_f64, 0.0_f64, 0.0_f64); levels.len()];
        for cell in columns.iter().flat_map(|column| column.chunk_by(|a, b| self.items[*a].band == self.items[*b].band))
        {
            let (stack, above, below) = &mut sizes[self.items[cell[0]].band];
            *stack = stack.max(self.height(cell));
            for extent in cell.iter().map(|&id| self.items[id].extent) {
                (*above, *below) = (above.max(extent.above), below.max(extent.below));
            }
        }
        for (level, (stack, above, below)) in levels.iter().zip(sizes) {
            // There is room for all items to stand at one height, which keeps lines straight.
            let bottom = top + stack.max(above + below) + 2.0 * BAND_PADDING;
            self.bands.push((*level, top..bottom));
            top = bottom;
        }
        for item in &mut self.items {
            let band = &self.bands[item.band].1;
            item.y = band.start.midpoint(band.end);
        }
    }

    fn settle(&mut self, columns: &[Vec<usize>]) {
        let by_band = |column: &Vec<usize>| {
            column
                .chunk_by(|a, b| self.items[*a].band == self.items[*b].band)
                .map(<[usize]>::to_vec)
                .collect::<Vec<_>>()
        };
        let mut cells: Vec<Vec<usize>> = columns.iter().flat_map(by_band).collect();
        for sweep in 0..SWEEPS {
            cells.iter_mut().for_each(|cell| self.place(cell, sweep == 0));
            cells.reverse();
        }
    }

    /// Puts the items of one band and column as near to their neighbours as they can be without overlap.
    fn place(&mut self, cell: &mut [usize], only_from_left: bool) {
        let wish = |id: usize| {
            let item = &self.items[id];
            let placed = item.neighbours.iter().map(|&it| &self.items[it]);
            let (near, far): (Vec<&Item>, Vec<&Item>) =
                placed.filter(|it| !only_from_left || it.column < item.column).partition(|it| it.band == item.band);
            // A neighbour in another band decides the order, but does not bend a line in this one.
            let pull: f64 = far.iter().map(|it| if it.band < item.band { -0.01 } else { 0.01 }).sum();
            pull + if near.is_empty() { item.y } else { near.iter().map(|it| it.y).sum::<f64>() / near.len() as f64 }
        };
        let mut wishes: Vec<(f64, usize)> = cell.iter().map(|&id| (wish(id), id)).collect();
        wishes.sort_by(|a, b| a.0.total_cmp(&b.0));
        // With the stack's own heights taken off, this is a least-squares fit by a rising sequence: pool violators.
        let (mut offset, mut offsets, mut pools) = (0.0, Vec::new(), Vec::<(f64, usize)>::new());
        for (slot, &(wish, id)) in cell.iter_mut().zip(&wishes) {
            *slot = id;
            let extent = self.items[id].extent;
            offsets.push(offset + extent.above);
            let mut pool = (wish - offset - extent.above, 1);
            while let Some(last) = pools.pop_if(|last| last.0 / last.1 as f64 > pool.0 / pool.1 as f64) {
                pool = (pool.0 + last.0, pool.1 + last.1);
            }
            pools.push(pool);
            offset += extent.above + extent.below + ITEM_GAP;
        }
        let band = &self.bands[self.items[cell[0]].band].1;
        let (highest, lowest) = (band.start + BAND_PADDING, band.end - BAND_PADDING - self.height(cell));
        let tops = pools.iter().flat_map(|&(sum, count)| std::iter::repeat_n(sum / count as f64, count));
        for ((&id, offset), top) in cell.iter().zip(offsets).zip(tops) {
            self.items[id].y = top.min(lowest).max(highest) + offset;
        }
    }

    /// The gap after a column grows with the steepest line in it.
    fn size_columns(&mut self, columns: &[Vec<usize>], mut left: f64) {
        for column in columns {
            let items = || column.iter().map(|&id| &self.items[id]);
            let right = left + items().map(|item| item.extent.width).fold(0.0, f64::max);
            let rises = items().flat_map(|item| {
                let next = item.neighbours.iter().map(|&it| &self.items[it]).filter(|it| it.column > item.column);
                next.map(|it| (it.y - item.y).abs())
            });
            let gap = (20.0 + rises.fold(0.0, f64::max) / 4.0).min(120.0);
            self.columns.push(left..right);
            left = right + gap;
        }
    }
}

/// Ranks that differ at the two ends of every arrow but a loop: each node stands to the right of its neighbours that
/// a breadth-first search finds before it.
fn ranks(graph: &Graph) -> Vec<usize> {
    let count = graph.nodes.len();
    let (mut successors, mut neighbours) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for arrow in graph.arrows.iter().filter(|arrow| arrow.from != arrow.to) {
        successors[arrow.from].push(arrow.to);
        neighbours[arrow.from].push(arrow.to);
        neighbours[arrow.to].push(arrow.from);
    }
    let (mut ranks, mut seen) = (vec![None::<usize>; count], vec![false; count]);
    for root in (0..count).filter(|&node| graph.nodes[node].is_initial).chain(0..count) {
        let mut queue: VecDeque<usize> =
            (!std::mem::replace(&mut seen[root], true)).then_some(root).into_iter().collect();
        while let Some(node) = queue.pop_front() {
            ranks[node] = Some(neighbours[node].iter().filter_map(|&it| ranks[it]).max().map_or(0, |rank| rank + 1));
            queue.extend(successors[node].iter().filter(|&&next| !std::mem::replace(&mut seen[next], true)));
        }
    }
    ranks.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::draw::{Arrow, Node};

    #[test]
    fn items_stay_in_their_bands_and_never_overlap() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(8);
        for _ in 0..200 {
            let count = rng.random_range(1..12);
            let nodes = (0..count).map(|_| Node { level: rng.random_range(0..4), ..Node::default() }).collect();
            let mut end = || rng.random_range(0..count);
            let arrows = (0..2 * count).map(|_| Arrow { from: end(), to: end(), ..Arrow::default() }).collect();
            let graph = Graph { title: String::new(), nodes, arrows };
            let extent = |_| Extent { width: 50.0, above: rng.random_range(0.0..60.0), below: 10.0 };
            let extents: Vec<Extent> = (0..3 * count).map(extent).collect();
            let layout = Layout::new(&graph, &extents[..count], &extents[count..], (0.0, 0.0)).unwrap();
            let span = |item: &Item| item.y - item.extent.above..item.y + item.extent.below;
            for (id, item) in layout.items.iter().enumerate() {
                let (level, band) = &layout.bands[item.band];
                assert!(band.start < span(item).start && span(item).end < band.end);
                assert!(graph.nodes.get(id).is_none_or(|node| node.level == *level));
                assert!(item.neighbours.iter().all(|&it| layout.items[it].column.abs_diff(item.column) == 1));
                for other in layout.items[..id].iter().filter(|other| other.column == item.column) {
                    assert!(span(item).end < span(other).start || span(other).end < span(item).start);
                }
            }
        }
    }
}
