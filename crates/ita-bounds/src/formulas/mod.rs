//! What arithmetic proves about every run of a system. Nothing here runs the system.

mod arrivals;
mod blocking;
mod body;
mod busy_window;
mod chains;
mod demand;
mod edf;
mod effort;
mod equal_priorities;
mod fixed_priority;
mod handlers;
mod holistic;
mod mutexes;
mod offsets;
mod overload;
mod suspension;
mod time_locks;

use std::cmp::Reverse;

use blocking::Blocker;
pub use body::Position;
use body::{Body, Node};
pub use busy_window::Worst;
use demand::Stream;
pub use effort::Effort;
use ita_model::Model;
use ita_model::system::{Arrival, Priority, Program, System, TaskId};
use mutexes::{Mutexes, Progress};
pub use overload::Cause;
pub use time_locks::TimePasses;

use crate::Method;
use crate::grid::{Grid, Ticks};

/// A system in ticks, with what the formulas ask of it again and again.
#[derive(Debug)]
pub struct Facts<'m> {
    model: &'m Model,
    system: &'m System,
    pub grid: Grid,
    tasks: Vec<TaskFacts>,
    mutexes: Mutexes,
    /// By processor: its tasks by falling priority, and then in the order of their declarations.
    by_priority: Vec<Vec<TaskId>>,
    /// All tasks, each after its leaders unless triggers form a cycle.
    leaders_first: Vec<TaskId>,
    /// The highest level of a state of the user's automata.
    automata_level: Priority,
}

#[derive(Debug)]
struct TaskFacts {
    body: Body,
    /// What a handler is charged before its body, and after it.
    entry: Ticks,
    exit: Ticks,
    /// The most processor time for one job, with those two.
    cost: Ticks,
    release_jitter: Ticks,
    is_timer: bool,
    /// With its threshold, and all that it can inherit.
    highest_priority: Priority,
    /// See [`Mutexes::keeps_busy`].
    keeps_busy: Progress,
}

/// What the formulas prove of one task.
#[derive(Clone, Debug)]
pub struct TaskBounds {
    pub response: Worst,
    pub latency: Option<Worst>,
    /// Of a handler: no request finds its flag raised.
    pub never_loses: bool,
    pub method: Method,
    /// The lower jobs that the worst case has in the way.
    pub blockers: Vec<Blocker>,
    /// The worst case has the blocker start just before the timers.
    pub timers_are_late: bool,
}

/// What the analysis of one task takes for granted about the others, by task.
struct Assumed {
    arrivals: Vec<Option<Stream>>,
    responses: Vec<Option<Ticks>>,
}

impl<'m> Facts<'m> {
    /// `None` if the times do not fit a grid.
    pub fn new(model: &'m Model, programs: &[Program]) -> Option<Self> {
        let system = &model.system;
        let grid = Grid::of(system)?;
        let entries = handlers::entry_charges(system, &grid);
        let body = |id: TaskId| Body::new(system, &system.tasks[id], &programs[id], entries[id], &grid);
        let bodies: Vec<Body> = (0..system.tasks.len()).map(body).collect();
        let mutexes = Mutexes::new(system, &bodies);
        let tasks = system.tasks.iter().zip(bodies).zip(entries).map(|((task, body), entry)| {
            let exit = task.handler.as_ref().map_or(0, |costs| grid.ticks(&costs.exit));
            let (release_jitter, is_timer) = match &task.arrival {
                Arrival::Periodic { offset, jitter, .. } => {
                    (grid.ticks(jitter), jitter.is_positive() || offset.low == offset.high)
                }
                _ => (0, false),
            };
            let priorities = body.nodes.iter().map(|node| mutexes.highest_priority(node));
            TaskFacts {
                entry,
                exit,
                cost: body.longest(Node::work) + exit,
                release_jitter,
                is_timer,
                highest_priority: priorities.fold(body.threshold, Priority::max),
                keeps_busy: mutexes.keeps_busy(&body),
                body,
            }
        });
        let tasks = tasks.collect();
        let mut by_priority = vec![Vec::new(); system.processors.len()];
        system.tasks.iter().enumerate().for_each(|(id, task)| by_priority[task.processor].push(id));
        by_priority.iter_mut().for_each(|tasks| tasks.sort_by_key(|id| Reverse(system.tasks[*id].priority)));
        let levels = model.automata.iter().flat_map(|automaton| &automaton.states).map(|state| state.level);
        let automata_level = levels.max().unwrap_or(0);
        let facts =
            Self { model, system, grid, tasks, mutexes, by_priority, leaders_first: Vec::new(), automata_level };
        Some(Self { leaders_first: facts.sort_leaders_first(), ..facts })
    }

    pub fn task_count(&self) -> usize {
        self.tasks.len()
    }

    /// Whether one of the user's automata can suspend a job of this priority on the task's processor.
    fn automata_can_suspend(&self, task: TaskId, priority: Priority) -> bool {
        self.system.tasks[task].processor == ita_model::system::MAIN_PROCESSOR && self.automata_level > priority
    }

    fn is_under_edf(&self, task: TaskId) -> bool {
        let policy = self.system.processors[self.system.tasks[task].processor].policy;
        policy == ita_model::system::SchedulingPolicy::EarliestDeadline
    }

    /// The tasks on the task's processor, itself included, by falling priority.
    fn neighbours(&self, task: TaskId) -> &[TaskId] {
        &self.by_priority[self.system.tasks[task].processor]
    }
}
