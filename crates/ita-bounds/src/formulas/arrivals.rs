//! How closely the jobs of each task can arrive, given the responses of the tasks that bring them about.
//!
//! The ends of a task's jobs keep the period of their arrivals. Their jitter grows by the difference between the
//! longest and the shortest response, and they are at least one shortest job apart. A task of period 15 that responds
//! in 1 to 18 has ends with a jitter of 17 and a distance of 1.

use ita_model::ActionId;
use ita_model::system::{Arrival, Pattern, Source, TaskId};

use super::Facts;
use super::demand::Stream;
use crate::grid::{LONGEST_WINDOW, Ticks};

/// What a step on an action needs, apart from the user's automata.
pub(super) enum Origin<'m> {
    EndsOf(Vec<TaskId>),
    Sources(Vec<(usize, &'m Source)>),
}

impl<'m> Facts<'m> {
    pub(super) fn origin(&self, action: ActionId) -> Origin<'m> {
        let is_job_end = self.system.job_ends.values().any(|known| *known == action);
        let tasks = (0..self.tasks.len()).filter(|task| is_job_end && self.system.job_end(*task) == Some(action));
        match tasks.collect::<Vec<_>>() {
            tasks if !tasks.is_empty() => Origin::EndsOf(tasks),
            _ => Origin::Sources(self.system.sources.iter().enumerate().filter(|it| it.1.action == action).collect()),
        }
    }

    /// The tasks whose ends bring about the jobs of this one.
    pub(super) fn leaders(&self, task: TaskId) -> Vec<TaskId> {
        match &self.system.tasks[task].arrival {
            Arrival::After(leaders) => leaders.clone(),
            Arrival::Trigger(action) => match self.origin(*action) {
                Origin::EndsOf(leaders) => leaders,
                Origin::Sources(_) => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    pub(super) fn sort_leaders_first(&self) -> Vec<TaskId> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.tasks.len()]);
        let mut open: Vec<(TaskId, bool)> = (0..self.tasks.len()).rev().map(|task| (task, false)).collect();
        while let Some((task, has_leaders)) = open.pop() {
            if has_leaders {
                order.push(task);
            } else if !std::mem::replace(&mut is_seen[task], true) {
                open.push((task, true));
                open.extend(self.leaders(task).into_iter().map(|leader| (leader, false)));
            }
        }
        order
    }

    /// By task. `None` is an unknown rate.
    pub(super) fn arrivals(&self, responses: &[Option<Ticks>]) -> Vec<Option<Stream>> {
        let mut streams = vec![None; self.tasks.len()];
        let ticks = |time| self.grid.ticks(time);
        for &task in &self.leaders_first {
            let ends = |leader: &TaskId| self.ends(*leader, streams[*leader], responses[*leader]);
            streams[task] = match &self.system.tasks[task].arrival {
                Arrival::Periodic { period, offset, .. } => {
                    let phase = (offset.low == offset.high).then(|| ticks(&offset.low));
                    Some(Stream { phase, ..Stream::every(ticks(period)) })
                }
                Arrival::Sporadic { min_gap } => Some(Stream::every(ticks(min_gap))),
                Arrival::Bounded { count } => Some(Stream::at_most(*count)),
                Arrival::Loop => None,
                Arrival::After(leaders) => leaders.iter().map(ends).reduce(|a, b| Some(join(a?, b?))).flatten(),
                Arrival::Trigger(action) => match self.origin(*action) {
                    Origin::EndsOf(leaders) => leaders.iter().map(ends).reduce(|a, b| merge(a?, b?)).flatten(),
                    Origin::Sources(sources) => sources.iter().find_map(|(_, source)| match &source.pattern {
                        Pattern::Periodic { period, offset, jitter } => Some(Stream {
                            jitter: ticks(jitter),
                            phase: Some(ticks(offset)),
                            ..Stream::every(ticks(period))
                        }),
                        Pattern::Sporadic { min_gap } => min_gap.is_positive().then(|| Stream::every(ticks(min_gap))),
                    }),
                },
            }
            .filter(|stream| stream.limit.is_some() || stream.period > 0);
        }
        streams
    }

    fn ends(&self, task: TaskId, arrivals: Option<Stream>, response: Option<Ticks>) -> Option<Stream> {
        let shortest = self.tasks[task].body.shortest;
        let by_response = arrivals.zip(response).map(|(arrivals, response)| Stream {
            jitter: arrivals.jitter + (response - shortest).max(0),
            distance: shortest,
            // A handler may lose requests, and then a join counts its jobs differently.
            phase: arrivals.phase.filter(|_| self.system.tasks[task].handler.is_none()).map(|phase| phase + shortest),
            ..arrivals
        });
        by_response.filter(|ends| ends.jitter <= LONGEST_WINDOW).or((shortest > 0).then(|| Stream::every(shortest)))
    }
}

/// A stream that is at least as dense as each of the two.
fn denser(a: Stream, b: Stream) -> Stream {
    Stream {
        period: a.period.min(b.period),
        jitter: a.jitter.max(b.jitter),
        distance: a.distance.min(b.distance),
        phase: None,
        copies: a.copies.max(b.copies),
        limit: a.limit.zip(b.limit).map(|(a, b)| a.max(b)),
    }
}

/// The later of the n-th events of two streams.
fn join(a: Stream, b: Stream) -> Stream {
    match a.phase.zip(b.phase).filter(|_| a.period == b.period) {
        Some((first, second)) => {
            let phase = first.max(second);
            Stream { phase: Some(phase), jitter: (first + a.jitter).max(second + b.jitter) - phase, ..denser(a, b) }
        }
        None => denser(a, b),
    }
}

/// The events of both streams.
fn merge(a: Stream, b: Stream) -> Option<Stream> {
    Some(Stream { copies: a.copies.checked_add(b.copies)?, ..denser(a, b) })
}
