//! An upper bound on the time a run can have taken so far, which lets the search for a longest run go best first.
//!
//! The interrupt clocks hold time that has been spent on the levels still open. The rest is "banked": it changes only
//! by a bounded amount on each link, which one linear program over the reachable zones gives. The longest path under
//! those weights bounds the banked time in each vertex, unless a cycle gains.
//!
//! The estimate never falls short, as in A* (Hart, Nilsson and Raphael, 1968). If a handler lasts at most 2 and runs at
//! most three times, 6 is banked at the end. With `x1 <= 10` there, no run takes more than 16, and the search stops as
//! soon as it has one that does.

use ita_math::{Bound, Constraint, Linear, Rational};

use super::cell_graph::CellGraph;
use super::logic::Logic;
use crate::symbolic::algebra::{Form, Zone};
use crate::symbolic::fragment::Direction::Forward;
use crate::symbolic::fragment::{Move, PathFragment};
use crate::symbolic::optimum::Optimum;
use crate::{Budget, Stop};

pub struct Heuristic {
    /// The sum of the interrupt clocks, less the formula clock.
    unbanked: Form,
    /// By vertex, on arrival.
    banked: Vec<Optimum>,
    ample: Optimum,
}

fn plus(one: &Optimum, other: &Optimum) -> Optimum {
    match (one, other) {
        (Optimum::None, _) | (_, Optimum::None) => Optimum::None,
        (Optimum::Bound(a), Optimum::Bound(b)) => {
            Optimum::Bound(Bound { value: &a.value + &b.value, attained: a.attained && b.attained })
        }
        _ => Optimum::Unbounded,
    }
}

impl Heuristic {
    /// For runs that begin in the given zones of the given vertices.
    pub fn new<'z>(
        logic: &Logic,
        graph: &CellGraph,
        sources: impl Iterator<Item = (usize, &'z Zone)>,
        ample: Optimum,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (algebra, time) = (logic.algebra, logic.layout.formula_clock());
        let levels = logic.semantics.model.interrupt_clock_count();
        let on_levels = Linear::new((0..levels).map(|clock| (clock, Rational::ONE)), Rational::ZERO);
        let unbanked = &on_levels - &Linear::variable(time);
        let (from_scratch, gained) =
            (PathFragment::new(vec![Move::test(Constraint::zero(unbanked.clone()))]), Form::new(-&unbanked));
        let weights = logic.workers.try_map(graph.links.iter().collect(), |link| {
            budget.check()?;
            let cell = &graph.cells[link.from];
            let stayed = cell.care.iter().filter_map(|zone| algebra.image(zone, &from_scratch, &cell.stay, Forward));
            let arrived = stayed.filter_map(|zone| algebra.image(&zone, &link.fragment, &algebra.nothing, Forward));
            Ok(arrived.map(|zone| algebra.supremum(&zone, &gained)).max().unwrap_or(Optimum::None))
        })?;
        let (mut banked, at_source) = (vec![Optimum::None; graph.cells.len()], Form::new(-&on_levels));
        for (vertex, zone) in sources {
            banked[vertex] = algebra.supremum(zone, &at_source).max(banked[vertex].clone());
        }
        let nothing = Optimum::Bound(Bound { value: Rational::ZERO, attained: true });
        for mut component in graph.components().into_iter().rev() {
            component.nodes.sort_unstable();
            let links = || {
                component
                    .nodes
                    .iter()
                    .flat_map(|vertex| &graph.outgoing[*vertex])
                    .map(|id| (graph.links[*id].to, &weights[*id]))
            };
            let gains = links().any(|(to, weight)| *weight > nothing && component.nodes.binary_search(&to).is_ok());
            let most = component.nodes.iter().map(|vertex| &banked[*vertex]).max().cloned().unwrap_or(Optimum::None);
            let most = if gains { plus(&most, &Optimum::Unbounded) } else { most };
            links().for_each(|(to, weight)| banked[to] = plus(&most, weight).max(banked[to].clone()));
            component.nodes.iter().for_each(|vertex| banked[*vertex] = most.clone());
        }
        Ok(Self { unbanked: Form::new(unbanked), banked, ample })
    }

    /// How far below 0 the formula clock can at best have begun, on a run that arrives in this zone.
    pub fn of(&self, logic: &Logic, graph: &CellGraph, vertex: usize, zone: &Zone) -> Optimum {
        if !matches!(self.banked[vertex], Optimum::Bound(_)) {
            return self.banked[vertex].clone();
        }

        let reached = graph.cells[vertex].care.iter().filter_map(|care| logic.algebra.intersection(care, zone));
        let most = reached.map(|points| logic.algebra.supremum(&points, &self.unbanked)).max().unwrap_or(Optimum::None);
        Some(plus(&self.banked[vertex], &most))
            .filter(|heuristic| *heuristic < self.ample)
            .unwrap_or(Optimum::Unbounded)
    }
}
