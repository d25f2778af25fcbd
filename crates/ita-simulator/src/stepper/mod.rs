//! Building a run one step at a time: what is possible now, and why the rest is not.

mod random;
mod why;

use ita_math::{Interval, Rational};
use ita_model::{Configuration, Edges, Fault, PossibleStep, Refusal, Run, RunEnd, RunItem, Semantics, TimedStep};

pub use random::Dice;
pub(crate) use why::explain_refusal;

pub struct Stepper<'a> {
    pub semantics: &'a Semantics<'a>,
    items: Vec<RunItem>,
    /// The start, and the configuration after each item.
    visited: Vec<Configuration>,
}

/// A step that is possible now or after a wait.
#[derive(Clone, Debug)]
pub struct Offer {
    pub edges: Edges,
    /// In ascending order, with gaps between them.
    pub delays: Vec<Interval>,
    pub fault: Option<Fault>,
}

impl<'a> Stepper<'a> {
    pub fn new(semantics: &'a Semantics<'a>) -> Result<Self, Fault> {
        Ok(Self { semantics, items: Vec::new(), visited: vec![semantics.start()?] })
    }

    pub fn now(&self) -> &Configuration {
        &self.visited[self.items.len()]
    }

    /// Takes the item, or says why it is not possible and changes nothing.
    pub fn take(&mut self, item: RunItem) -> Result<(), Refusal> {
        let next = self.semantics.repeat(self.now(), item.steps(), item.times()).map_err(|(_, _, refusal)| refusal)?;
        self.visited.push(next);
        self.items.push(item);
        Ok(())
    }

    /// Like [`Stepper::take`], with the reason in words.
    pub fn step(&mut self, delay: Rational, edges: Edges) -> Result<(), String> {
        let step = TimedStep { delay, edges };
        let taken = self.take(RunItem::Step(step.clone()));
        taken.map_err(|refusal| explain_refusal(self.semantics, self.now(), &step, &refusal).0)
    }

    /// Takes back up to `count` items, and says how many that were.
    pub fn undo(&mut self, count: usize) -> usize {
        let count = count.min(self.items.len());
        self.items.truncate(self.items.len() - count);
        self.visited.truncate(self.items.len() + 1);
        count
    }

    /// The run so far, in which a wait and the step after it are one step.
    pub fn run(&self) -> Run {
        let mut items: Vec<RunItem> = Vec::new();
        for item in &self.items {
            match (items.last_mut(), item) {
                (Some(RunItem::Step(wait)), RunItem::Step(step)) if wait.edges.is_empty() => {
                    *wait = TimedStep { delay: &wait.delay + &step.delay, edges: step.edges.clone() };
                }
                _ => items.push(item.clone()),
            }
        }
        Run { items, end: if self.semantics.is_deadlock(self.now()) { RunEnd::Deadlock } else { RunEnd::Reached } }
    }

    /// In source order.
    pub fn offers(&self) -> Vec<Offer> {
        let mut steps = self.semantics.possible_steps(self.now());
        steps.sort_by(|a, b| (&a.edges, a.fault.is_some()).cmp(&(&b.edges, b.fault.is_some())));
        let offer = |parts: &[PossibleStep]| Offer {
            edges: parts[0].edges.clone(),
            delays: union(parts.iter().map(|part| part.delays.clone()).collect()),
            fault: parts[0].fault.clone(),
        };
        steps.chunk_by(|a, b| a.edges == b.edges && a.fault == b.fault).map(offer).collect()
    }
}

/// The same delays as few intervals, in ascending order.
fn union(mut intervals: Vec<Interval>) -> Vec<Interval> {
    intervals.sort_by_key(|interval| interval.lower.as_ref().map(|end| (end.value.clone(), !end.attained)));
    let mut merged: Vec<Interval> = Vec::new();
    for next in intervals {
        let touches = |last: &&mut Interval| match (&last.upper, &next.lower) {
            (Some(end), Some(start)) => {
                start.value < end.value || (start.value == end.value && (start.attained || end.attained))
            }
            _ => true,
        };
        match merged.last_mut().filter(touches) {
            Some(last) => {
                let ends = last.upper.take().zip(next.upper);
                last.upper = ends.map(|(a, b)| std::cmp::max_by_key(a, b, |end| (end.value.clone(), end.attained)));
            }
            None => merged.push(next),
        }
    }
    merged
}

/// `0`, `[1, 2)`, `[0, 1] or (3, inf)`.
pub fn describe_delays(delays: &[Interval]) -> String {
    let describe = |interval: &Interval| match &interval.lower {
        Some(point) if interval.lower == interval.upper => point.value.to_string(),
        _ => interval.to_string(),
    };
    delays.iter().map(describe).collect::<Vec<_>>().join(" or ")
}

#[cfg(test)]
mod tests {
    use ita_math::Bound;

    use super::*;

    #[test]
    fn intervals_merge_only_where_no_point_lies_between() {
        let end = |value: i64, attained| Some(Bound { value: value.into(), attained });
        let ends = [(end(2, false), None), (end(0, true), end(1, false)), (end(1, true), end(2, false))];
        let intervals = ends.into_iter().map(|(lower, upper)| Interval { lower, upper });
        assert_eq!(describe_delays(&union(intervals.collect())), "[0, 2) or (2, inf)");
    }
}
