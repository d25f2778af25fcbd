//! All runs of a system on one grid.

use hashbrown::HashMap;

use super::description::{System, Time};
use super::runs::{Events, MOST_TASKS, Machine, State};

/// How many swamped states are tried for a proof that a backlog grows without bound.
const GROWTH_ATTEMPTS: usize = 200;

#[derive(Clone, Copy)]
pub struct Arc {
    pub to: usize,
    pub events: Events,
}

pub struct Graph<'a> {
    pub machine: Machine<'a>,
    pub states: Vec<State>,
    /// Leads to the initial state.
    pub start: Arc,
    /// By state. Those that the search has not gone on from may be missing at the end.
    arcs: Vec<Vec<Arc>>,
    /// The search has stopped at its limit.
    pub is_too_large: bool,
    /// Some state has too long a backlog to go on from.
    pub is_swamped: bool,
    pub has_model_error: bool,
    /// In some state, time cannot pass and no step is possible.
    pub has_time_lock: bool,
    /// By task, whether some run is known on which its backlog passes every bound while time passes.
    pub falls_behind: [bool; MOST_TASKS],
}

impl<'a> Graph<'a> {
    pub fn explore(system: &'a System, grid: Time, most_states: usize) -> Self {
        let machine = Machine::new(system, grid);
        let start = machine.start();
        let mut graph = Self {
            machine,
            states: vec![start.state],
            start: Arc { to: 0, events: start.events },
            arcs: Vec::new(),
            is_too_large: false,
            is_swamped: false,
            has_model_error: false,
            has_time_lock: false,
            falls_behind: [false; MOST_TASKS],
        };
        let mut numbers: HashMap<State, usize> = HashMap::from([(start.state, 0)]);
        let (mut parents, mut swamped) = (vec![None], Vec::new());
        while graph.arcs.len() < graph.states.len() && graph.states.len() <= most_states {
            let (from, mut arcs) = (graph.arcs.len(), Vec::new());
            if graph.machine.is_swamped(&graph.states[from]) {
                swamped.push(from);
            } else {
                let steps = graph.machine.steps(&graph.states[from]);
                graph.has_time_lock |= steps.is_empty();
                for step in steps {
                    if step.is_model_error {
                        graph.has_model_error = true;
                        continue;
                    }
                    let to = *numbers.entry(step.state).or_insert_with(|| {
                        graph.states.push(step.state);
                        parents.push(Some((from, step.events.is_tick)));
                        graph.states.len() - 1
                    });
                    arcs.push(Arc { to, events: step.events });
                }
            }
            graph.arcs.push(arcs);
        }
        (graph.is_too_large, graph.is_swamped) = (graph.arcs.len() < graph.states.len(), !swamped.is_empty());
        for last in swamped.iter().step_by(swamped.len() / GROWTH_ATTEMPTS + 1) {
            graph.find_growth(*last, &parents);
        }
        graph
    }

    pub fn arcs(&self, state: usize) -> &[Arc] {
        self.arcs.get(state).map_or(&[], Vec::as_slice)
    }

    pub fn is_complete(&self) -> bool {
        !self.is_too_large && !self.is_swamped && !self.has_model_error
    }

    /// Looks on the way to `last` for a state that differs from it only by shorter backlogs. If time has passed since,
    /// and those tasks never ran out of released jobs, then no step in between could tell how many there were, and the
    /// same steps can follow again and again. This is the acceleration of Karp and Miller (1969).
    fn find_growth(&mut self, last: usize, parents: &[Option<(usize, bool)>]) {
        let (mut current, mut has_time_passed, mut ran_out) = (last, false, [false; MOST_TASKS]);
        while let Some((parent, is_tick)) = parents[current] {
            (current, has_time_passed) = (parent, has_time_passed || is_tick);
            let (mut earlier, later) = (self.states[current], &self.states[last]);
            let mut has_grown = [false; MOST_TASKS];
            for (id, (before, after)) in earlier.tasks.iter_mut().zip(&later.tasks).enumerate() {
                ran_out[id] |= before.jobs == before.unreleased;
                has_grown[id] = before.jobs < after.jobs && !ran_out[id] && !self.machine.keeps_ages[id];
                if has_grown[id] {
                    before.jobs = after.jobs;
                }
            }
            if has_time_passed && earlier == *later {
                self.falls_behind.iter_mut().zip(has_grown).for_each(|(known, grows)| *known |= grows);
            }
        }
    }
}
