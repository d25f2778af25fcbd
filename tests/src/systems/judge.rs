//! Whether the runs on grids bear out a verdict of itac.
//!
//! Every run on a grid is a real run, so one that passes an extreme or refutes a check proves itac wrong. The other way
//! round, a run that itac claims must show on some grid. If all runs on every grid up to a fine one do not show it, that
//! counts as a fault too, although only a reading of the case proves it.

use std::cell::OnceCell;

use ita_analysis::Verdict;
use ita_math::Rational;

use super::description::*;
use super::graph::Graph;
use super::measures::Found;

/// In the order in which they are tried.
const GRIDS: [Time; 6] = [1, 2, 4, 3, 8, 12];
/// How many of them are searched even if the first agrees.
const ALWAYS_SEARCHED: usize = 2;
/// A value only counts as approached, and a run as missing, on this grid or a finer one.
const FINE: Time = 4;

#[derive(Clone, Debug, PartialEq)]
pub enum Judgement {
    /// A run on a grid shows the verdict, and nothing that a search has met speaks against it.
    Agrees(Evidence),
    Undecided,
    /// A run on a grid proves the verdict wrong.
    Refuted(String),
    /// No run on any grid shows the verdict.
    Unsupported(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    /// The verdict says that a run exists, or that values pass every bound, and a grid has that.
    Witness,
    /// All runs on a grid finer than the constants give the same.
    AllRuns,
    /// As `AllRuns`, for a value that is not attained: its distance shrinks in step with the grid.
    Approached,
    /// The searches give the same, but they are cut off, or only the coarsest is complete.
    SomeRuns,
}

pub struct Oracle<'a> {
    system: &'a System,
    most_states: usize,
    graphs: [OnceCell<Graph<'a>>; GRIDS.len()],
}

/// What one grid says to a verdict.
enum Sign {
    Refutes,
    /// It has the run that the verdict claims, which settles the matter.
    Proves,
    /// It has the extreme that the verdict claims, or lacks the run that the verdict denies.
    Matches,
    /// By this much, it misses a value that is not attained.
    Misses(Rational),
    Lacks,
}

impl<'a> Oracle<'a> {
    pub fn new(system: &'a System, most_states: usize) -> Self {
        Self { system, most_states, graphs: Default::default() }
    }

    /// From coarse to fine, as far as the limit allows.
    fn graphs(&self) -> impl Iterator<Item = &Graph<'a>> {
        let mut may_go_on = true;
        self.graphs.iter().zip(GRIDS).map_while(move |(cell, grid)| {
            let graph = may_go_on.then(|| cell.get_or_init(|| Graph::explore(self.system, grid, self.most_states)))?;
            may_go_on = !graph.is_too_large;
            Some(graph)
        })
    }

    pub fn has_model_error(&self) -> bool {
        self.graphs().take(ALWAYS_SEARCHED).any(|graph| graph.has_model_error)
    }

    pub fn has_time_lock(&self) -> bool {
        self.graphs().take(ALWAYS_SEARCHED).any(|graph| graph.has_time_lock)
    }

    pub fn judge_time_lock(&self) -> Judgement {
        self.weigh(|graph| (if graph.has_time_lock { Sign::Proves } else { Sign::Lacks }, "no time lock".into()))
    }

    pub fn judge_model_error(&self) -> Judgement {
        self.weigh(|graph| (if graph.has_model_error { Sign::Proves } else { Sign::Lacks }, "no model error".into()))
    }

    pub fn judge(&self, query: &Query, verdict: &Verdict) -> Judgement {
        self.weigh(|graph| {
            let check = |is_found: bool, with_run: Verdict| {
                let sign = match (is_found, *verdict == with_run) {
                    (true, true) => Sign::Proves,
                    (true, false) => Sign::Refutes,
                    (false, true) => Sign::Lacks,
                    (false, false) => Sign::Matches,
                };
                (sign, if is_found { "a run" } else { "no run" }.to_owned())
            };
            let measure = |found, extreme| (compare(graph, found, extreme, verdict), graph.describe(found));
            match query {
                Query::Always(condition) => check(graph.reaches(condition, false), Verdict::Fails),
                Query::Possibly(condition) => check(graph.reaches(condition, true), Verdict::Holds),
                Query::Limit(timing, relation, bound) => {
                    let bound = Found::Ticks(i64::from(bound * graph.machine.grid));
                    let found = graph.timing(timing);
                    check(found != Found::Nothing && !relation.holds(found, bound), Verdict::Fails)
                }
                Query::Value(extreme, value, condition) => {
                    measure(graph.extreme_value(*extreme, value, condition), *extreme)
                }
                Query::Delay(from, to) => measure(graph.longest_delay(from, to), Extreme::Sup),
                Query::Timing(timing) => measure(graph.timing(timing), timing.extreme),
            }
        })
    }

    fn weigh(&self, read: impl Fn(&Graph) -> (Sign, String)) -> Judgement {
        let (mut agreement, mut readings, mut finest_complete) = (None, Vec::new(), 0);
        // A distance in ticks that a finer grid keeps is one that shrinks to 0 in time.
        let mut coarser_miss: Option<Rational> = None;
        for graph in self.graphs() {
            let (grid, (sign, reading)) = (graph.machine.grid, read(graph));
            readings.push(format!("{reading} on 1/{grid}{}", if graph.is_complete() { "" } else { " (cut off)" }));
            if graph.is_complete() {
                finest_complete = finest_complete.max(grid);
            }
            match sign {
                Sign::Refutes => return Judgement::Refuted(readings.join(", ")),
                Sign::Proves => return Judgement::Agrees(Evidence::Witness),
                Sign::Matches if graph.is_complete() && grid > 1 => agreement = Some(Evidence::AllRuns),
                Sign::Matches => agreement = agreement.or(Some(Evidence::SomeRuns)),
                Sign::Misses(distance) => {
                    let ticks = &distance * &Rational::from(i64::from(grid));
                    if grid >= FINE && coarser_miss.as_ref().is_some_and(|coarser| ticks <= *coarser) {
                        agreement = Some(if graph.is_complete() { Evidence::Approached } else { Evidence::SomeRuns });
                    }
                    coarser_miss = Some(ticks);
                }
                Sign::Lacks => {}
            }
            if agreement.is_some() && readings.len() >= ALWAYS_SEARCHED {
                break;
            }
        }
        match agreement {
            Some(evidence) => Judgement::Agrees(evidence),
            None if finest_complete >= FINE => Judgement::Unsupported(readings.join(", ")),
            None => Judgement::Undecided,
        }
    }
}

fn compare(graph: &Graph, found: Found, extreme: Extreme, verdict: &Verdict) -> Sign {
    match (verdict, found) {
        (Verdict::Unbounded, Found::Unbounded) => Sign::Proves,
        (Verdict::None, Found::Nothing) => Sign::Matches,
        (Verdict::Unbounded, _) | (Verdict::Value { .. }, Found::Nothing) => Sign::Lacks,
        (Verdict::Value { value, attained }, Found::Ticks(ticks)) => {
            let reached = graph.time(ticks);
            let distance = if extreme == Extreme::Sup { value - &reached } else { &reached - value };
            match (distance.sign(), attained) {
                (std::cmp::Ordering::Equal, true) => Sign::Matches,
                (std::cmp::Ordering::Greater, true) => Sign::Lacks,
                (std::cmp::Ordering::Greater, false) => Sign::Misses(distance),
                _ => Sign::Refutes,
            }
        }
        _ => Sign::Refutes,
    }
}

impl Graph<'_> {
    fn time(&self, ticks: i64) -> Rational {
        Rational::fraction(ticks, self.machine.grid.into()).expect("a grid is positive")
    }

    fn describe(&self, found: Found) -> String {
        match found {
            Found::Nothing => "none".to_owned(),
            Found::Ticks(ticks) => self.time(ticks).to_string(),
            Found::Unbounded => "unbounded".to_owned(),
        }
    }
}
