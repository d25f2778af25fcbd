//! An order in which a backward search gets once round every loop of a cell graph in each of its rounds.
//!
//! Breadth first, every goal on a loop of `n` links sends its own wave round it, and each wave undoes the work of the
//! one ahead. The hyperperiod of a task set is such a loop.
//!
//! The order is the reverse postorder of data-flow analysis, and the heads are where a depth-first search closes its
//! cycles (Bourdoncle, "Efficient chaotic iteration strategies with widenings", 1993). On the ring `a -> b -> c -> a`,
//! a walk against the links from `a` gives the ranks `a`, `c`, `b`, and `a` is the head.

use super::cell_graph::CellGraph;

pub struct ReversePostorder {
    /// By vertex. It rises against every link but those that leave a head.
    pub ranks: Vec<usize>,
    /// By vertex. Every cycle has one.
    pub is_head: Vec<bool>,
}

impl ReversePostorder {
    pub fn of(graph: &CellGraph) -> Self {
        Self::new(graph.cells.len(), |vertex| graph.incoming[vertex].iter().map(|id| graph.links[*id].from))
    }

    fn new<I: Iterator<Item = usize>>(count: usize, upstream: impl Fn(usize) -> I) -> Self {
        let (mut is_seen, mut finished) = (vec![false; count], Vec::with_capacity(count));
        for root in 0..count {
            let mut open = Vec::new();
            let mut next = Some(root);
            loop {
                match next {
                    Some(vertex) if std::mem::replace(&mut is_seen[vertex], true) => {}
                    Some(vertex) => open.push((vertex, upstream(vertex))),
                    None => finished.extend(open.pop().map(|top| top.0)),
                }
                let Some(top) = open.last_mut() else { break };
                next = top.1.next();
            }
        }
        let (mut ranks, mut is_head, mut is_passed) = (vec![0; count], vec![false; count], vec![false; count]);
        for vertex in finished.into_iter().rev() {
            is_passed[vertex] = true;
            for next in upstream(vertex) {
                if is_passed[next] {
                    is_head[next] = true;
                } else {
                    ranks[next] = ranks[next].max(ranks[vertex] + 1);
                }
            }
        }
        Self { ranks, is_head }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_fall_only_at_heads_and_a_ring_has_one() {
        let ring = ReversePostorder::new(100_000, |vertex| [(vertex + 1) % 100_000].into_iter());
        assert_eq!(ring.is_head.iter().filter(|is_head| **is_head).count(), 1);

        let arcs: [&[usize]; 6] = [&[1, 2], &[3], &[3, 2], &[0, 4], &[], &[4, 1]];
        let sweep = ReversePostorder::new(arcs.len(), |vertex| arcs[vertex].iter().copied());
        assert_eq!(sweep.is_head, [true, false, true, false, false, false]);
        for (vertex, ends) in arcs.iter().enumerate() {
            assert!(ends.iter().all(|end| sweep.is_head[*end] || sweep.ranks[*end] > sweep.ranks[vertex]));
        }
    }
}
