//! Runs of an ITA that never get past a time bound: time locks and Zeno runs.
//!
//! A Zeno run returns again and again to some vertex of its lowest level, in turns whose times tend to 0. In its tail
//! the lower clocks repeat, and the clock of that level either repeats too or converges. So it is enough to know the
//! relation of one turn, a finite union of polyhedra, and to find in its closure a turn that stands still and is free.
//! Convexity then gives real turns that close in on that limit geometrically, at a total cost as small as one likes.
//!
//! For instance, a loop in a `delayed` state with `x1 < 1` must take some time in each turn. In the closure it can take
//! none, so turns of 1/4, 1/8, 1/16 and so on never get past 1/2, and `A F[> 1/2] true` fails.

use std::rc::Rc;

use ita_math::{Comparison, Constraint, Linear, Polyhedron, Rational};
use ita_model::{Formula, TimeBound};

use super::backward::{Goal, Mode, Reaching};
use super::cell_graph::CellGraph;
use super::formulas::Evaluator;
use super::layout::equal;
use super::logic::Logic;
use super::path_search::{End, PathSearch, Scope};
use crate::symbolic::fragment::Direction::Backward;
use crate::symbolic::fragment::{Move, PathFragment};
use crate::witness::trail::{Leg, legs};
use crate::{Budget, Stop};

/// Turns in the tail of a Zeno run are shorter than any positive time, so the search for them may stop at this one.
const SHORT_TURN_INVERSE: i64 = 1024;

impl<'a> Evaluator<'a> {
    /// A maximal run on which every position is `early`.
    pub(super) fn stalls(&mut self, early: &TimeBound, scope: Scope) -> Result<PathSearch<'a>, Stop> {
        let (logic, algebra, budget) = (self.logic, self.logic.algebra, self.budget);
        let (graph, deadlock) = (self.cells(&[])?, self.set(&Formula::Deadlock)?);
        let too_late = PathFragment::new(vec![self.formula_clock(early.comparison.negated(), &early.form())]);
        let mut goals = Vec::new();
        for (vertex, cell) in graph.cells.iter().enumerate() {
            for end in logic.ends(cell, &deadlock, budget)? {
                let escapes = Vec::from_iter(algebra.image(&algebra.universe, &too_late, &cell.stay, Backward));
                let locked = algebra.minus(&end, &escapes, |_| true, budget)?;
                goals.extend(
                    locked
                        .iter()
                        .map(|zone| (Goal { vertex, last: PathFragment::test(zone.constraints()) }, End::Deadlock)),
                );
            }
        }
        let mut open = vec![graph.vertices().collect::<Vec<_>>()];
        while let Some(vertices) = open.pop() {
            for component in
                graph.restricted(&vertices).components().into_iter().filter(|component| component.is_cyclic)
            {
                let mut members: Vec<usize> = component.nodes.iter().map(|inner| vertices[*inner]).collect();
                members.sort_unstable();
                let level = |inner: &usize| logic.semantics.level(logic.location(graph.cells[members[*inner]].node));
                let lowest = (0..members.len()).min_by_key(level).unwrap_or(0);
                let found = logic.zeno_tails(graph.restricted(&members), lowest, early, budget)?;
                let vertex = members.remove(lowest);
                goals.extend(found.into_iter().map(|(last, end)| (Goal { vertex, last }, end)));
                open.push(members);
            }
        }
        self.timed_search(&graph, |_| true, Mode::Sets, goals, scope)
    }
}

impl<'a> Logic<'a> {
    /// Tests for the points of `vertex` from which turns through it can go on for ever and stay `early`.
    fn zeno_tails(
        &'a self,
        graph: CellGraph,
        vertex: usize,
        early: &TimeBound,
        budget: &Budget,
    ) -> Result<Vec<(PathFragment, End)>, Stop> {
        let (layout, model, time) = (self.layout, self.semantics.model, Linear::variable(self.layout.formula_clock()));
        let cell = graph.cells[vertex].clone();
        let levels = model.interrupt_clock_count();
        let mut back: Vec<Constraint> = (0..levels).map(|clock| equal(clock, layout.ghost(clock))).collect();
        back.push(Constraint::non_negative(-&time));
        let closing = graph.incoming[vertex].clone();
        let goal = |id: &usize| Goal {
            vertex: graph.links[*id].from,
            last: CellGraph::arriving(&graph.links[*id], &cell.piece).then([Move::Test(back.clone())]),
        };
        let goals = closing.iter().map(goal).collect();
        let is_short = Constraint::positive(&time.scaled(&SHORT_TURN_INVERSE.into()) + &Rational::ONE.into());
        let mut turns = Reaching::new(self, graph, Mode::Paths, vec![is_short]);
        turns.solve(goals, budget)?;

        let running = model.clock_of_level(self.semantics.level(self.location(cell.node)));
        let mut tails = Vec::new();
        for (relation, way) in turns.ways(vertex) {
            let links = way.links.iter().chain([&closing[way.goal]]).map(|id| &turns.graph.links[*id]);
            let turn = PathFragment::concat(
                links.flat_map(|link| [&turns.graph.cells[link.from].stay, &link.fragment]).chain([&cell.stay]),
            );
            for points in self.limits(relation, levels, running, early) {
                let test = PathFragment::test(points.constraints());
                tails.push((
                    test.clone(),
                    End::Closing(Rc::new((endless_turns(&PathFragment::concat([&turn, &test])), describe(early)))),
                ));
            }
        }
        Ok(tails)
    }

    /// `turn` relates the clocks to their ghosts after the turn; its formula clock is at most minus the turn's time.
    fn limits(&self, turn: &Polyhedron, levels: usize, running: Option<usize>, early: &TimeBound) -> Vec<Polyhedron> {
        let layout = self.layout;
        let (time, cost, limit) = (layout.formula_clock(), layout.scratch(0), layout.scratch(1));
        let turn: Vec<Constraint> = turn
            .constraints()
            .iter()
            .map(|row| row.map(|form| form.before(&[(time, -&Linear::variable(cost))])))
            .collect();
        let unchanged = |except: Option<usize>| {
            (0..levels).filter(move |clock| Some(*clock) != except).map(|clock| equal(clock, layout.ghost(clock)))
        };
        let hidden = || (0..levels).map(|clock| layout.ghost(clock)).chain([cost]);
        let is_free = Constraint::zero(Linear::variable(cost));
        let total = &(&Linear::variable(time) + &Linear::variable(cost)) - &early.form();
        let finish = |rows: Vec<Constraint>, comparison| {
            Some(
                Polyhedron::new(rows.iter().chain(&Constraint::cases(&total, comparison)))?
                    .forget(hidden().chain([limit])),
            )
        };
        let mut found = Vec::new();
        if let Some(still) = Polyhedron::new(&turn.iter().cloned().chain(unchanged(None)).collect::<Vec<_>>()) {
            found.extend(finish([still.constraints(), vec![is_free.clone()]].concat(), early.comparison));
            found.extend(finish(
                [still.closure(), still.forget(hidden()).constraints(), vec![is_free.clone()]].concat(),
                Comparison::Less,
            ));
        }
        for (clock, sign) in running.into_iter().flat_map(|clock| [1, -1].map(|sign| (clock, Rational::from(sign)))) {
            let after = layout.ghost(clock);
            let towards =
                [equal(after, clock), equal(limit, after)].map(|gap| Constraint::positive(gap.form.scaled(&sign)));
            let Some(closer) =
                Polyhedron::new(&turn.iter().cloned().chain(unchanged(running)).chain(towards).collect::<Vec<_>>())
            else {
                continue;
            };
            let starts = closer.forget(hidden());
            let to_the_limit = [closer.closure(), vec![equal(after, limit)]].concat();
            let Some(rests) = Polyhedron::new(to_the_limit.iter().chain([&equal(clock, limit), &is_free])) else {
                continue;
            };
            found.extend(finish(
                [to_the_limit, starts.constraints(), rests.forget(hidden().chain([clock])).constraints()].concat(),
                Comparison::Less,
            ));
        }
        found
    }
}

/// Shows one turn from just after its last step, and makes sure that the rest of it is possible.
fn endless_turns(turn: &PathFragment) -> Vec<Leg> {
    let last_step = turn.iter().rposition(|next| matches!(next, Move::Fire(_))).map_or(0, |index| index + 1);
    let [steps, rest] = [&turn[..last_step], &turn[last_step..]].map(|moves| PathFragment::new(moves.to_vec()));
    [legs([steps.clone()]), vec![Leg::LoopStart], legs([rest.clone(), steps]), vec![Leg::Lookahead], legs([rest])]
        .concat()
}

fn describe(early: &TimeBound) -> String {
    let reach = if early.comparison == Comparison::Less { "reaches" } else { "passes" };
    format!(
        "The run loops for ever, in turns so short that time does not diverge (a Zeno run) and never {reach} the bound {}.",
        early.limit
    )
}
