//! The Gantt chart of a window: its lanes, in exact times. The terminal and SVG only paint it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ita_math::Rational;
use ita_model::Span;
use ita_model::system::{ProcessorId, TaskId};

use super::account::Account;
use super::history::{History, JobState, Occupant, Phase};
use super::track::Window;
use super::view::Leg;
use crate::number::{magnitude, power_of_ten};
use crate::tasks::processor_title;
use crate::text::counted;

pub(crate) struct Chart<'h> {
    pub history: &'h History<'h>,
    pub window: Window,
    pub groups: Vec<Group>,
}

/// A processor, the automata or the variables.
pub(crate) struct Group {
    pub title: String,
    pub lanes: Vec<Lane>,
}

#[derive(Default)]
pub(crate) struct Lane {
    pub name: String,
    pub task: Option<TaskId>,
    pub span: Option<Span>,
    pub bars: Vec<Bar>,
    /// The mutexes, sections and raises that the job is in.
    pub holds: Vec<(Window, String)>,
    /// By time.
    pub markers: Vec<Marker>,
}

pub(crate) struct Bar {
    pub window: Window,
    pub kind: BarKind,
}

#[derive(Clone, PartialEq)]
pub(crate) enum BarKind {
    Job(Phase),
    /// One of the tasks without a lane runs.
    Other(TaskId),
    /// Of an automaton, or the value of a variable.
    State {
        name: String,
        is_on_a_level: bool,
        span: Span,
    },
}

pub(crate) struct Marker {
    pub time: Rational,
    pub kind: MarkerKind,
    pub job: usize,
}

/// Where two fall together, the greater one matters more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum MarkerKind {
    Deadline,
    Arrival,
    Loss,
    Miss,
}

/// A task's claim to a lane, by what it does in the window and to the measured jobs.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Importance {
    is_measured: bool,
    blocks: bool,
    holds_up: Rational,
    runs: Rational,
}

impl<'h> Chart<'h> {
    /// At most `max_lanes` tasks have a lane: those of `legs`, those that hold them up, then the busiest.
    /// `whole` is all that is known of the schedule.
    pub fn new(history: &'h History<'h>, window: &Window, whole: &Window, legs: &[&Leg], max_lanes: usize) -> Self {
        let mut chart = Self { history, window: window.clone(), groups: Vec::new() };
        let system = &history.model.system;
        let mut tasks = chart.tasks_by_importance(legs, max_lanes);
        let kept = if tasks.len() > max_lanes.saturating_add(1) { max_lanes } else { tasks.len() };
        let mut processors: BTreeMap<ProcessorId, [Vec<TaskId>; 2]> = BTreeMap::new();
        for (rank, task) in tasks.drain(..).enumerate() {
            processors.entry(system.tasks[task].processor).or_default()[usize::from(rank >= kept)].push(task);
        }
        for (processor, [mut shown, mut others]) in processors {
            shown.sort_by_key(|task| (Reverse(system.tasks[*task].priority), *task));
            others.sort_unstable();
            let mut lanes: Vec<Lane> = shown.into_iter().map(|task| chart.task_lane(task, whole)).collect();
            lanes.extend((!others.is_empty()).then(|| chart.shared_lane(processor, &others)));
            chart.groups.push(Group { title: processor_title(system, processor), lanes });
        }
        for (title, mut lanes) in [("automata", chart.automaton_lanes()), ("variables", chart.variable_lanes())] {
            let (count, room) = (lanes.len(), max_lanes.div_ceil(2));
            lanes.truncate(room);
            let title = if count > room { format!("{room} of {count} {title}") } else { title.to_owned() };
            chart.groups.extend((count > 0).then_some(Group { title, lanes }));
        }
        chart
    }

    pub fn lanes(&self) -> impl Iterator<Item = &Lane> {
        self.groups.iter().flat_map(|group| &group.lanes)
    }

    /// Those that have a job in the window, and those of `legs`.
    fn tasks_by_importance(&self, legs: &[&Leg], max_lanes: usize) -> Vec<TaskId> {
        let (history, steps) = (self.history, self.history.times.steps_in(&self.window));
        let mut weights = vec![Importance::default(); history.tasks.len()];
        legs.iter().for_each(|leg| weights[leg.task].is_measured = true);
        let is_active = |task: &TaskId| {
            let phases = &history.tasks[*task].phases;
            phases.changes_in(&steps) || phases.at(steps.start.saturating_sub(1)).state != JobState::Absent
        };
        let mut tasks: Vec<TaskId> =
            (0..weights.len()).filter(|task| weights[*task].is_measured || is_active(task)).collect();
        if tasks.len() > max_lanes {
            for leg in legs.iter().take(max_lanes) {
                for (cause, part) in Account::new(history, leg.task, leg.job, &leg.window, usize::MAX).parts {
                    for task in cause.tasks() {
                        weights[task].blocks |= cause.is_blocking();
                        weights[task].holds_up += &part.time;
                    }
                }
            }
            for (stretch, occupant) in
                history.occupants.iter().flat_map(|it| it.stretches(&history.times, &self.window))
            {
                occupant.task().into_iter().for_each(|task| weights[task].runs += &stretch.length());
            }
            tasks.sort_by_key(|task| Reverse(&weights[*task]));
        }
        tasks
    }

    fn task_lane(&self, task: TaskId, whole: &Window) -> Lane {
        let (history, window) = (self.history, &self.window);
        let (own, times, steps) = (&history.tasks[task], &history.times, history.times.steps_in(window));
        let phases = own.phases.stretches(times, window).filter(|(_, phase)| phase.state != JobState::Absent);
        let holds = own.protections.stretches(times, window).filter(|(_, inside)| !inside.is_empty());
        let holds = holds.map(|(stretch, inside)| {
            (stretch, inside.iter().map(|protection| protection.name(history.model)).collect::<Vec<_>>().join(", "))
        });
        let [first, end] = [steps.start, steps.end].map(|step| own.jobs.partition_point(|job| job.arrived < step));
        let arrivals = (first..end).map(|job| (times[own.jobs[job].arrived].clone(), MarkerKind::Arrival, job));
        let [first, end] = [steps.start, steps.end].map(|step| own.losses.partition_point(|loss| *loss < step));
        let losses = own.losses[first..end].iter().map(|step| (times[*step].clone(), MarkerKind::Loss, 0));
        let deadlines = history.deadlines(task, window, whole).map(|(job, deadline, is_missed)| {
            (deadline, if is_missed { MarkerKind::Miss } else { MarkerKind::Deadline }, job)
        });
        let mut markers: Vec<_> = arrivals.chain(losses).chain(deadlines).collect();
        markers.sort();
        Lane {
            name: history.name(task).to_owned(),
            task: Some(task),
            span: Some(history.model.system.tasks[task].span),
            bars: phases.map(|(window, phase)| Bar { window, kind: BarKind::Job(*phase) }).collect(),
            holds: holds.collect(),
            markers: markers.into_iter().map(|(time, kind, job)| Marker { time, kind, job }).collect(),
        }
    }

    /// One lane for the sorted `tasks`.
    fn shared_lane(&self, processor: ProcessorId, tasks: &[TaskId]) -> Lane {
        let occupants = self.history.occupants[processor].stretches(&self.history.times, &self.window);
        let bar = |(window, occupant): (Window, &Occupant)| {
            let task = occupant.task().filter(|task| tasks.binary_search(task).is_ok())?;
            Some(Bar { window, kind: BarKind::Other(task) })
        };
        Lane { name: counted(tasks.len(), "other"), bars: occupants.filter_map(bar).collect(), ..Lane::default() }
    }

    /// Of those that change their state, or are on a level.
    fn automaton_lanes(&self) -> Vec<Lane> {
        let (history, steps) = (self.history, self.history.times.steps_in(&self.window));
        let automata = history.model.automata.iter().zip(&history.states).filter(|(automaton, states)| {
            states.changes_in(&steps) || automaton.states[*states.at(steps.start.saturating_sub(1))].level > 0
        });
        let lanes = automata.map(|(automaton, states)| {
            let bars = states.stretches(&history.times, &self.window).map(|(window, state)| {
                let ita_model::State { name, level, span, .. } = &automaton.states[*state];
                Bar { window, kind: BarKind::State { name: name.clone(), is_on_a_level: *level > 0, span: *span } }
            });
            Lane { name: automaton.name.clone(), span: Some(automaton.span), bars: bars.collect(), ..Lane::default() }
        });
        lanes.collect()
    }

    /// Of those that change.
    fn variable_lanes(&self) -> Vec<Lane> {
        let (history, steps) = (self.history, self.history.times.steps_in(&self.window));
        let lanes = history.variables.iter().filter(|(_, values)| values.changes_in(&steps)).map(|(id, values)| {
            let ita_model::Variable { name, span, .. } = &history.model.variables[*id];
            let mut bars: Vec<Bar> = Vec::new();
            for (window, value) in values.stretches(&history.times, &self.window) {
                let kind = BarKind::State { name: history.value(*id, *value), is_on_a_level: false, span: *span };
                match bars.last_mut().filter(|last| last.kind == kind) {
                    Some(last) => last.window.to = window.to,
                    None => bars.push(Bar { window, kind }),
                }
            }
            Lane { name: name.clone(), span: Some(*span), bars, ..Lane::default() }
        });
        lanes.collect()
    }
}

impl BarKind {
    /// Whether it uses a processor.
    pub fn executes(&self) -> bool {
        match self {
            Self::Job(phase) => matches!(phase.state, JobState::Running | JobState::Entering | JobState::Exiting),
            Self::Other(_) => true,
            Self::State { is_on_a_level, .. } => *is_on_a_level,
        }
    }
}

/// The smallest round time of at least the positive `least`, and how many of it make a tick of the axis.
pub(crate) fn round_column(least: &Rational) -> (Rational, usize) {
    let hundredth = power_of_ten(magnitude(least) - 2);
    let sizes = [(100, 10), (125, 8), (150, 10), (200, 10), (250, 8), (300, 10), (400, 10), (500, 10), (625, 8)];
    let mut sizes = sizes.into_iter().map(|(size, tick)| (&hundredth * &Rational::from(size), tick));
    sizes.find(|(size, _)| size >= least).unwrap_or_else(|| (&hundredth * &Rational::from(1000), 10))
}
