//! The value of a measure over the runs of a [`Graph`].
//!
//! No state has a clock for a measure. Instead a measurement is followed from its beginning, with a note of where it
//! has got to. The pairs of a state and a note form a graph, whose longest path, counted in ticks, is the `sup`, and
//! whose shortest path to an end is the `inf`. A cycle with a tick is a measurement that stays open for ever.

use std::collections::VecDeque;
use std::hash::Hash;

use hashbrown::HashMap;
use ita_analysis::components::strongly_connected_components;

use super::description::*;
use super::graph::{Arc, Graph};

/// In the order of a `sup`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Found {
    Nothing,
    /// That many times `1/grid`.
    Ticks(i64),
    Unbounded,
}

/// Where the measured job or its data is, by place in the chain.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Trail {
    /// The next job to start there reads it.
    inputs: [bool; 3],
    /// The jobs that have it, as bits with the oldest job lowest. Those of a join may be yet to arrive.
    jobs: [u32; 3],
}

/// What a step does to a measurement.
struct Progress<Note> {
    has_value: bool,
    /// `None` if it is over.
    note: Option<Note>,
}

impl Graph<'_> {
    pub fn timing(&self, timing: &Timing) -> Found {
        let first = timing.chain[0];
        if timing.extreme == Extreme::Sup && self.waits_in_growing_backlog(timing) {
            return Found::Unbounded;
        }
        let with_job = |place: i16| Trail { jobs: [1 << place, 0, 0], ..Trail::default() };
        let begin = |arc: &Arc| match timing.quantity {
            Quantity::Response | Quantity::Latency => arc.events.arrived[first].then(|| Progress {
                has_value: false,
                note: Some(with_job(self.states[arc.to].tasks[first].jobs - 1)),
            }),
            Quantity::Reaction => {
                Some(Progress { has_value: false, note: Some(Trail { inputs: [true, false, false], jobs: [0; 3] }) })
            }
            Quantity::Age => (arc.events.started == Some(first as u8))
                .then(|| self.follow(timing, Trail { inputs: [true, false, false], jobs: [0; 3] }, arc)),
        };
        let arcs = (0..self.states.len()).flat_map(|state| self.arcs(state)).chain([&self.start]);
        let beginnings = arcs.filter_map(|arc| Some((arc.to, begin(arc)?)));
        let measurements = Measurements::new(self, beginnings, |trail, arc| self.follow(timing, trail, arc));
        match timing.extreme {
            Extreme::Sup => match measurements.longest(true) {
                Found::Ticks(_) if timing.quantity == Quantity::Age => measurements.longest(false),
                found => found,
            },
            Extreme::Inf => measurements.shortest(),
        }
    }

    /// Whether a task falls behind that has a job of its own for each measurement.
    fn waits_in_growing_backlog(&self, timing: &Timing) -> bool {
        let tasks = &self.machine.system.tasks;
        let mut links = timing.chain.windows(2).take_while(|link| tasks[link[1]].predecessors().contains(&link[0]));
        let later = links.any(|link| self.falls_behind[link[1]]);
        match timing.quantity {
            Quantity::Response | Quantity::Latency => self.falls_behind[timing.chain[0]] || later,
            Quantity::Reaction => later,
            Quantity::Age => false,
        }
    }

    fn follow(&self, timing: &Timing, mut trail: Trail, arc: &Arc) -> Progress<Trail> {
        let is_age = timing.quantity == Quantity::Age;
        let place_of = |task: Option<u8>| timing.chain.iter().position(|id| Some(*id as u8) == task);
        let mut has_value = false;
        if let Some(place) = place_of(arc.events.started) {
            trail.jobs[place] |= u32::from(trail.inputs[place]);
            // Every job reads data until it is overwritten, but only the first to start follows a job.
            trail.inputs[place] &= is_age && place > 0;
            if timing.quantity == Quantity::Latency && trail.jobs[place] == 1 {
                return Progress { has_value: true, note: None };
            }
        }
        if let Some(place) = place_of(arc.events.ended) {
            let has_it = trail.jobs[place] & 1 == 1;
            trail.jobs[place] >>= 1;
            if let Some(&next) = timing.chain.get(place + 1) {
                let queue = &self.states[arc.to].tasks[next];
                match self.machine.system.tasks[next].predecessors().iter().position(|id| *id == timing.chain[place]) {
                    Some(input) => {
                        trail.jobs[place + 1] |= u32::from(has_it) << (queue.jobs + queue.unmatched_ends[input] - 1);
                    }
                    None if is_age => trail.inputs[place + 1] = has_it,
                    None => trail.inputs[place + 1] |= has_it,
                }
            } else {
                has_value = has_it;
            }
        }
        Progress { has_value, note: (trail != Trail::default()).then_some(trail) }
    }

    pub fn longest_delay(&self, from: &Expr, to: &Expr) -> Found {
        let progress = |state: usize| {
            let has_value = self.machine.holds(&self.states[state], to);
            Progress { has_value, note: (!has_value).then_some(()) }
        };
        let beginnings = (0..self.states.len()).filter(|state| self.machine.holds(&self.states[*state], from));
        let beginnings = beginnings.map(|state| (state, progress(state)));
        Measurements::new(self, beginnings, |(), arc| progress(arc.to)).longest(true)
    }

    pub fn extreme_value(&self, extreme: Extreme, value: &Expr, condition: &Expr) -> Found {
        if let (Extreme::Sup, Expr::Member(task, Member::Jobs)) = (extreme, value)
            && self.grows_where(*task, condition)
        {
            return Found::Unbounded;
        }
        let states = self.states.iter().filter(|state| self.machine.holds(state, condition));
        let values = states.map(|state| i64::from(self.machine.value(state, value) * self.machine.grid));
        let found = if extreme == Extreme::Sup { values.max() } else { values.min() };
        found.map_or(Found::Nothing, Found::Ticks)
    }

    /// Only the plainest case: the condition is that the task is busy.
    fn grows_where(&self, task: usize, condition: &Expr) -> bool {
        self.falls_behind[task] && matches!(condition, Expr::Member(of, Member::Busy) if *of == task)
    }

    pub fn reaches(&self, condition: &Expr, value: bool) -> bool {
        self.states.iter().any(|state| self.machine.holds(state, condition) == value)
    }
}

/// The open measurements, of which the first `beginnings` have just begun.
struct Measurements {
    beginnings: usize,
    /// Each with the ticks that it takes.
    arcs: Vec<Vec<(usize, i64)>>,
    /// Whether some step from there gives a value. A tick never does.
    has_value: Vec<bool>,
    /// Some measurement has a value in the step that begins it.
    has_zero: bool,
}

impl Measurements {
    fn new<Note: Copy + Eq + Hash>(
        graph: &Graph,
        beginnings: impl Iterator<Item = (usize, Progress<Note>)>,
        follow: impl Fn(Note, &Arc) -> Progress<Note>,
    ) -> Self {
        let (mut numbers, mut open) = (HashMap::new(), Vec::new());
        let mut number = |open: &mut Vec<_>, pair| {
            *numbers.entry(pair).or_insert_with(|| {
                open.push(pair);
                open.len() - 1
            })
        };
        let mut has_zero = false;
        for (state, progress) in beginnings {
            has_zero |= progress.has_value;
            if let Some(note) = progress.note {
                number(&mut open, (state, note));
            }
        }
        let mut all = Self { beginnings: open.len(), arcs: Vec::new(), has_value: Vec::new(), has_zero };
        while let Some(&(state, note)) = open.get(all.arcs.len()) {
            let (mut arcs, mut has_value) = (Vec::new(), false);
            for arc in graph.arcs(state) {
                let progress = follow(note, arc);
                has_value |= progress.has_value;
                arcs.extend(progress.note.map(|note| (number(&mut open, (arc.to, note)), arc.events.is_tick.into())));
            }
            all.arcs.push(arcs);
            all.has_value.push(has_value);
        }
        all
    }

    /// With `counts_open`, the time so far of an open measurement is a value too.
    fn longest(&self, counts_open: bool) -> Found {
        let mut ahead = vec![Found::Nothing; self.arcs.len()];
        let mut is_done = vec![false; self.arcs.len()];
        for component in strongly_connected_components(self.arcs.len(), |id| self.arcs[id].iter().map(|arc| arc.0)) {
            let has_value = counts_open || component.nodes.iter().any(|id| self.has_value[*id]);
            let mut longest = if has_value { Found::Ticks(0) } else { Found::Nothing };
            for &(to, ticks) in component.nodes.iter().flat_map(|id| &self.arcs[*id]) {
                longest = longest.max(match ahead[to] {
                    _ if !is_done[to] && ticks > 0 => Found::Unbounded,
                    Found::Ticks(rest) => Found::Ticks(ticks + rest),
                    other => other,
                });
            }
            for id in component.nodes {
                (ahead[id], is_done[id]) = (longest, true);
            }
        }
        let at_once = if self.has_zero { Found::Ticks(0) } else { Found::Nothing };
        ahead[..self.beginnings].iter().copied().fold(at_once, Found::max)
    }

    fn shortest(&self) -> Found {
        if self.has_zero {
            return Found::Ticks(0);
        }
        let mut is_seen = vec![false; self.arcs.len()];
        let mut queue: VecDeque<(usize, i64)> = (0..self.beginnings).map(|id| (id, 0)).collect();
        while let Some((id, time)) = queue.pop_front() {
            if self.has_value[id] {
                return Found::Ticks(time);
            }
            if !std::mem::replace(&mut is_seen[id], true) {
                for &(to, ticks) in &self.arcs[id] {
                    if ticks == 0 { queue.push_front((to, time)) } else { queue.push_back((to, time + ticks)) }
                }
            }
        }
        Found::Nothing
    }
}
