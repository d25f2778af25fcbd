//! Building a run one step at a time: what is possible now, and why the rest is not.

mod random;
mod why;

use ita_math::Interval;
use ita_model::system::{Schedule, ScheduleStep};
use ita_model::{Configuration, Edges, Execution, Fault, Run, RunEnd, RunItem, Semantics, TimedStep};
use ita_system::rules::{Events, Machine, Possible, Refusal, Rules};

pub use random::Dice;
pub(crate) use why::{explain_refusal, explain_step};

pub struct Stepper<'a> {
    pub semantics: &'a Semantics<'a>,
    start: Machine<'a>,
    machine: Machine<'a>,
    items: Vec<Item>,
}

#[derive(Clone)]
enum Item {
    Step(ScheduleStep),
    /// Of a saved run, with the configuration after it.
    Repeat(RunItem, Configuration),
}

/// A step that is possible now or after a wait.
#[derive(Clone, Debug)]
pub struct Offer {
    pub events: Events,
    pub edges: Edges,
    /// In ascending order, with gaps between them.
    pub delays: Vec<Interval>,
    pub fault: Option<Fault>,
}

impl<'a> Stepper<'a> {
    pub fn new(rules: &'a Rules<'a>) -> Result<Self, Fault> {
        let start = rules.start()?;
        Ok(Self { semantics: &rules.semantics, machine: start.clone(), start, items: Vec::new() })
    }

    pub fn machine(&self) -> &Machine<'a> {
        &self.machine
    }

    pub fn now(&self) -> &Configuration {
        self.machine.configuration()
    }

    /// Takes the step, or says why it is not possible and changes nothing.
    fn take(&mut self, step: ScheduleStep) -> Result<(), Refusal> {
        let mut next = self.machine.clone();
        next.step(&step)?;
        self.machine = next;
        self.items.push(Item::Step(step));
        Ok(())
    }

    /// Like [`Stepper::take`], with the reason in words.
    pub fn step(&mut self, step: ScheduleStep) -> Result<(), String> {
        self.take(step.clone()).map_err(|refusal| explain_step(&self.machine, &step, &refusal).0)
    }

    /// Takes the steps of a saved witness, as far as they are possible.
    pub fn load(&mut self, execution: &Execution) {
        match execution {
            Execution::Schedule(prefix) => drop(prefix.iter().try_for_each(|step| self.take(step.into_owned()))),
            Execution::Run(run) => drop(run.items.iter().try_for_each(|item| self.take_item(item))),
        }
    }

    fn take_item(&mut self, item: &RunItem) -> Option<()> {
        if let RunItem::Step(TimedStep { delay, edges }) = item {
            return self.take(ScheduleStep { edges: edges.clone(), ..ScheduleStep::wait(delay.clone()) }).ok();
        }
        let after = self.semantics.repeat(self.now(), item.steps(), item.times()).ok()?;
        self.machine = self.start.moved_to(after.clone())?;
        self.items.push(Item::Repeat(item.clone(), after));
        Some(())
    }

    /// Takes back up to `count` items, and says how many that were. The rest are played again: a state of a large
    /// system is too big to keep for each.
    pub fn undo(&mut self, count: usize) -> usize {
        let count = count.min(self.items.len());
        self.items.truncate(self.items.len() - count);
        let again = self.items.iter().try_fold(self.start.clone(), |mut machine, item| match item {
            Item::Step(step) => machine.step(step).ok().map(|()| machine),
            Item::Repeat(_, after) => machine.moved_to(after.clone()),
        });
        self.machine = again.expect("the items were possible before");
        count
    }

    /// The run so far, in which a wait and the step after it are one step.
    pub fn run(&self) -> Execution {
        self.execution(None, if self.machine.is_deadlock() { RunEnd::Deadlock } else { RunEnd::Reached })
    }

    /// Likewise, with a last step that is a model error.
    pub fn run_into(&self, faulty: ScheduleStep) -> Execution {
        self.execution(Some(faulty), RunEnd::Reached)
    }

    fn execution(&self, last: Option<ScheduleStep>, end: RunEnd) -> Execution {
        let mut items: Vec<Item> = Vec::new();
        for item in self.items.iter().cloned().chain(last.map(Item::Step)) {
            match (items.last_mut(), item) {
                (Some(Item::Step(wait)), Item::Step(step)) if wait.only_waits() => {
                    *wait = ScheduleStep { delay: &wait.delay + &step.delay, ..step };
                }
                (_, item) => items.push(item),
            }
        }
        if self.semantics.model.system.is_empty() {
            let items = items.into_iter().map(|item| match item {
                Item::Step(ScheduleStep { delay, edges, .. }) => RunItem::Step(TimedStep { delay, edges }),
                Item::Repeat(item, _) => item,
            });
            return Run { items: items.collect(), end }.into();
        }
        let steps = items.into_iter().filter_map(|item| if let Item::Step(step) = item { Some(step) } else { None });
        Schedule { steps: steps.collect(), end }.into()
    }

    /// The steps of the tasks, then of the sources and the automata, each in source order.
    pub fn offers(&self) -> Vec<Offer> {
        let mut steps = self.machine.possible_steps();
        steps.sort_by_cached_key(|step| {
            let task = step.events.first().and_then(|event| event.task()).unwrap_or(usize::MAX);
            (task, step.edges.clone(), step.events.clone(), step.fault.is_some())
        });
        let offer = |parts: &[Possible]| Offer {
            events: parts[0].events.clone(),
            edges: parts[0].edges.clone(),
            delays: union(parts.iter().map(|part| part.delays.clone()).collect()),
            fault: parts[0].fault.clone(),
        };
        steps.chunk_by(|a, b| (&a.events, &a.edges, &a.fault) == (&b.events, &b.edges, &b.fault)).map(offer).collect()
    }
}

impl Offer {
    pub fn after(&self, delay: ita_math::Rational) -> ScheduleStep {
        ScheduleStep { delay, events: self.events.clone(), edges: self.edges.clone(), joins: Vec::new() }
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
