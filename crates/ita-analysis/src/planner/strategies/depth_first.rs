//! Finds targets that lie too deep for the forward search, by [heading for them](crate::forward::depth_first).
//!
//! Whether that is quick is partly luck, so two searches try the steps in opposite orders. They work between the batches
//! of the forward search, and settle only what a run shows. A lucky search is a short one, so their share keeps falling.

use crate::forward::abstraction::{Abstraction, Precision};
use crate::forward::depth_first::DepthFirst;
use crate::forward::exploration::Exploration;
use crate::forward::objectives::{Objective, WatchedQuery};
use crate::planner::context::Context;
use crate::symbolic::algebra::Algebra;
use crate::symbolic::local_time::LocalTime;
use crate::{Budget, Outcome, Strategy};

/// Until it has this many zones the forward search works alone, for its runs are the shorter ones.
const HEAD_START: u64 = 4096;
/// Each search has as many steps as this times the square root of the forward search's zones.
const STEPS_PER_ROOT: u64 = 10;

pub struct DepthFirstSearches<'a> {
    context: &'a Context<'a>,
    abstraction: &'a Abstraction<'a>,
    algebra: &'a Algebra,
    queries: Vec<usize>,
    /// Those that have not ended.
    searches: Vec<Search<'a>>,
    steps: u64,
}

struct Search<'a> {
    depth_first: DepthFirst<'a, LocalTime<'a>>,
    watched: Vec<WatchedQuery<'a>>,
    /// It counts the zones. The time is charged to the results by the forward search.
    budget: Budget<'a>,
}

impl<'a> DepthFirstSearches<'a> {
    /// With the abstraction and the queries of the forward search.
    pub fn new(
        context: &'a Context<'a>,
        abstraction: &'a Abstraction<'a>,
        algebra: &'a Algebra,
        queries: Vec<usize>,
    ) -> Self {
        Self { context, abstraction, algebra, queries, searches: Vec::new(), steps: 0 }
    }

    /// Takes the steps that are due once the forward search has so many zones.
    pub fn keep_up_with(&mut self, zones: u64) {
        if zones < HEAD_START || !self.context.options.reductions.best_first {
            return;
        }
        if self.steps == 0 {
            self.searches = [false, true].into_iter().filter_map(|is_reversed| self.begin(is_reversed)).collect();
        }
        while self.steps < STEPS_PER_ROOT * zones.isqrt() {
            self.searches.retain_mut(|search| search.step(self.context));
            self.steps += 1;
        }
    }

    fn begin(&self, is_reversed: bool) -> Option<Search<'a>> {
        let explorer = self.abstraction.explore_in_local_time(self.algebra, &self.context.workers)?;
        let mut watched = self.context.watch(&self.queries, Precision::Extrapolated);
        watched.retain(WatchedQuery::is_reachability);
        let budget = Budget::new(self.context.options, "reachable zones, depth first", true);
        Some(Search { depth_first: DepthFirst::new(explorer, is_reversed), watched, budget })
    }
}

impl Search<'_> {
    /// Returns whether there is more to do.
    fn step(&mut self, context: &Context) -> bool {
        self.watched.retain(|query| context.ledger.is_open(query.id));
        let has_more = !self.watched.is_empty() && self.depth_first.step(&mut self.watched, &self.budget) == Ok(true);
        for query in self.watched.extract_if(.., |query| !query.objective.is_open()) {
            let Objective::Reach(reach) = &query.objective else { continue };
            let Some(holds) = reach.value(false) else { continue };
            let trail = reach.hit(holds, false).map(|hit| self.depth_first.explorer.trail(hit, &self.budget));
            let outcome = context.confirmed(query.id, Strategy::DepthFirst, holds.into(), trail);
            context.ledger.record(Outcome { states: self.budget.states(), ..outcome });
        }
        has_more
    }
}
