//! Decides whether runs to a goal can last any time, on a timed automaton, by searches up to a length that doubles.
//!
//! Let `L(k)` be the points from which a run of length `k` or more leads to a goal. A backward search that drops what is
//! longer than `k` finds `L` for every length up to `k`, and ends, because its formula clock is one more bounded clock.
//!
//! - If no source is in `L(k)`, every run from a source is shorter than `k`, and the search has found them all.
//! - If `L(k/2)` is within `L(k)`, a run from `L(k)` is in `L(k)` again after `k/2`, and so on for ever.
//!
//! The sets `L(k)` shrink as `k` grows, and are unions of regions, of which there are finitely many. So one of the two
//! comes true. For a loop that takes 3 and can be left at any time, `L(4)` is `L(8)`. If it may turn only twice, `L(8)` is empty.

use ita_math::{Constraint, Linear, Rational};

use super::backward::{Goal, Mode, News, Reaching};
use super::cell_graph::CellGraph;
use super::logic::Logic;
use super::path_search::set_to;
use crate::symbolic::algebra::Zone;
use crate::symbolic::fragment::Direction::Backward;
use crate::symbolic::fragment::{Move, PathFragment};
use crate::{Budget, Stop};

/// No witness of an unbounded length is sought with more zones than this.
const MAX_WITNESS_ZONES: usize = 20_000;

pub enum Outcome<'a> {
    /// The search has every run from the sources.
    Bounded(Box<Reaching<'a>>),
    Unbounded,
}

pub struct LimitedSearch<'a, 'p> {
    logic: &'a Logic<'a>,
    graph: &'p CellGraph,
    goals: &'p [Goal],
    sources: Vec<(usize, &'p Zone)>,
    /// The formula clock of a goal is never further below 0.
    lead: Rational,
    length: Option<Rational>,
    search: Option<Reaching<'a>>,
}

impl<'a, 'p> LimitedSearch<'a, 'p> {
    pub fn new(
        logic: &'a Logic<'a>,
        graph: &'p CellGraph,
        goals: &'p [Goal],
        sources: Vec<(usize, &'p Zone)>,
        lead: &Rational,
    ) -> Self {
        Self { logic, graph, goals, sources, lead: lead.clone(), length: None, search: None }
    }

    /// Goes on for about so many zones.
    pub fn advance(&mut self, zones: usize, budget: &Budget) -> Result<Option<Outcome<'a>>, Stop> {
        let length = self.length.take().unwrap_or_else(|| self.first_length());
        let Some(search) = self.search_for(&length, zones, budget)? else {
            self.length = Some(length);
            return Ok(None);
        };
        let algebra = self.logic.algebra;
        let is_far =
            |(vertex, points): &(usize, &Zone)| algebra.overlaps_any(points, &self.lasting(&search, *vertex, &length));
        if !self.sources.iter().any(is_far) {
            return Ok(Some(Outcome::Bounded(search.into())));
        }
        for vertex in self.graph.vertices() {
            let far = self.lasting(&search, vertex, &length);
            for half_way in self.lasting(&search, vertex, &length.half()) {
                if !self.logic.covers_within(&far, &half_way, &self.graph.cells[vertex].care, budget)? {
                    self.length = Some(&length + &length);
                    return Ok(None);
                }
            }
        }
        Ok(Some(Outcome::Unbounded))
    }

    /// A search with the runs up to this length, unless they are too many.
    pub fn as_far_as(&mut self, length: &Rational, budget: &Budget) -> Option<Reaching<'a>> {
        self.search_for(length, MAX_WITNESS_ZONES, budget).ok().flatten()
    }

    /// Half of it passes the lead, and any one constant of the model.
    fn first_length(&self) -> Rational {
        let stays = self.graph.cells.iter().map(|cell| &cell.stay);
        let moves =
            stays.chain(self.graph.links.iter().map(|link| &link.fragment)).flat_map(|fragment| fragment.iter());
        let tests = moves.flat_map(|next| if let Move::Test(tests) = next { &tests[..] } else { &[] });
        let constants = tests.filter_map(|test| test.form.constant().checked_div(&test.form.terms().first()?.1));
        let largest = constants.map(|constant| constant.abs()).filter(Rational::is_positive).max();
        let half = largest.unwrap_or(Rational::ONE) + self.lead.clone().max(Rational::ZERO);
        &half + &half
    }

    /// Begins or continues the search, and returns it once it has ended.
    fn search_for(
        &mut self,
        length: &Rational,
        mut zones: usize,
        budget: &Budget,
    ) -> Result<Option<Reaching<'a>>, Stop> {
        let goals = if self.search.is_none() { self.goals.to_vec() } else { Vec::new() };
        let search = self.search.get_or_insert_with(|| {
            let time_left = Linear::new([(self.logic.layout.formula_clock(), Rational::ONE)], length.clone());
            Reaching::new(self.logic, self.graph.clone(), Mode::Sets, vec![Constraint::non_negative(time_left)])
        });
        let must_pause = |news: News| match news {
            News::Zone(..) => {
                zones = zones.saturating_sub(1);
                false
            }
            News::Heuristic(_) => zones == 0,
        };
        let is_paused = search.solve_until(goals, must_pause, budget)?;
        Ok(self.search.take_if(|_| !is_paused))
    }

    /// `L(length)` in the vertex.
    fn lasting(&self, search: &Reaching, vertex: usize, length: &Rational) -> Vec<Zone> {
        let (algebra, time) = (self.logic.algebra, self.logic.layout.formula_clock());
        let start = PathFragment::new(vec![set_to(time, -length)]);
        search.zones(vertex).filter_map(|zone| algebra.image(zone, &start, &algebra.nothing, Backward)).collect()
    }
}
