//! A schedule played once by the rules, and kept so that any part of it can be looked up.
//!
//! Only changes are stored, so its size is that of the schedule plus that of the system.

use std::sync::Arc;

use ita_math::Rational;
use ita_model::system::{
    MAIN_PROCESSOR, MutexId, Priority, ProcessorId, Protocol, Schedule, ScheduleStep, SectionId, TaskId,
};
use ita_model::{AutomatonId, Model, RunEnd, Span, StateId, VariableId};
use ita_simulator::named::action_name;
use ita_system::rules::{Activity, Effect, Machine, Rules};

use super::track::{Times, Track};
use crate::trace::shown_variables;

pub(crate) struct History<'m> {
    pub model: &'m Model,
    pub schedule: Arc<Schedule>,
    pub times: Times,
    /// The start, then each step.
    pub steps: Vec<Happening<'m>>,
    pub tasks: Vec<TaskHistory>,
    /// By processor.
    pub occupants: Vec<Track<Occupant>>,
    /// By mutex.
    pub owners: Vec<Track<Option<TaskId>>>,
    /// By automaton.
    pub states: Vec<Track<StateId>>,
    /// Those that the user declared.
    pub variables: Vec<(VariableId, Track<i64>)>,
    /// The rules refused the last step, which then changed nothing.
    pub is_refused: bool,
    /// The time that cannot be passed, if the schedule ends in a time lock.
    pub time_lock: Option<Rational>,
}

/// What one step did.
#[derive(Default)]
pub(crate) struct Happening<'m> {
    /// Without those that a reader would not notice, such as the dispatch of a job that has the processor.
    pub effects: Vec<Effect>,
    pub action: Option<&'m str>,
    pub assigned: Vec<(VariableId, i64)>,
}

pub(crate) struct TaskHistory {
    pub jobs: Vec<Job>,
    pub phases: Track<Phase>,
    /// What the oldest job is inside of. A threshold is not listed.
    pub protections: Track<Vec<Protection>>,
    /// The steps at which a request was lost.
    pub losses: Vec<usize>,
}

/// The steps at which it arrived and ended.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    pub arrived: usize,
    pub ended: Option<usize>,
}

/// What a task's oldest job does, and at which statement. A handler's exit belongs to the job that has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Phase {
    pub job: usize,
    pub state: JobState,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JobState {
    /// There is no job.
    Absent,
    Unreleased,
    Ready,
    Running,
    Entering,
    Exiting,
    Sleeping,
    Blocked(MutexId),
    Waiting,
}

/// Who uses a processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Occupant {
    Nobody,
    Job { task: TaskId, job: usize, raised_by: Option<Protection> },
    Automaton(AutomatonId),
}

/// What lets a job hold others back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Protection {
    Mutex(MutexId),
    Section(SectionId),
    Raise(Priority),
    Threshold,
}

struct Recorder<'m> {
    history: History<'m>,
    /// By mutex.
    ceilings: Vec<Priority>,
    is_contended: Vec<bool>,
}

impl<'m> History<'m> {
    /// Plays the first `count` steps, or up to one that is refused. `visit` sees the start and the state after each
    /// step that is taken, with the number of steps.
    pub fn play(
        rules: &Rules<'m>,
        schedule: &Arc<Schedule>,
        count: usize,
        mut visit: impl FnMut(usize, &Machine<'_>),
    ) -> Self {
        let (model, ceilings) = (rules.model(), rules.system.ceilings());
        let history = Self::empty(model, schedule);
        let Ok(mut machine) = rules.start() else { return history };
        let mut recorder = Recorder { history, is_contended: vec![false; ceilings.len()], ceilings };
        recorder.record(&machine, None, None);
        visit(0, &machine);
        for (index, step) in schedule.steps[..count].iter().enumerate() {
            let action = action_name(model, &machine, &step.events, &step.edges);
            let actor = step.events.iter().find_map(|event| event.task());
            let holder = actor.and_then(|task| machine.holder(model.system.tasks[task].processor));
            let is_taken = machine.step(step).is_ok();
            recorder.history.times.0.push(machine.time().clone());
            recorder.history.steps.push(Happening { action, ..Happening::default() });
            if !is_taken {
                return Self { is_refused: true, ..recorder.history };
            }
            recorder.record(&machine, actor, holder);
            visit(index + 1, &machine);
        }
        let is_stuck = count == schedule.steps.len() && schedule.end == RunEnd::Deadlock;
        let longest_delay = is_stuck.then(|| machine.allowed_delays().upper).flatten();
        Self { time_lock: longest_delay.map(|delay| machine.time() + &delay.value), ..recorder.history }
    }

    fn empty(model: &'m Model, schedule: &Arc<Schedule>) -> Self {
        let system = &model.system;
        let task = |task: &ita_model::system::Task| TaskHistory {
            jobs: Vec::new(),
            phases: Track::new(Phase { job: 0, state: JobState::Absent, span: task.span }),
            protections: Track::new(Vec::new()),
            losses: Vec::new(),
        };
        let mut is_member = vec![false; model.variables.len()];
        system.members.iter().for_each(|(variable, _)| is_member[*variable] = true);
        let declared = shown_variables(model).filter(|variable| !is_member[*variable]);
        Self {
            model,
            schedule: Arc::clone(schedule),
            times: Times(vec![Rational::ZERO]),
            steps: vec![Happening::default()],
            tasks: system.tasks.iter().map(task).collect(),
            occupants: vec![Track::new(Occupant::Nobody); system.processors.len().max(1)],
            owners: vec![Track::new(None); system.mutexes.len()],
            states: model.automata.iter().map(|automaton| Track::new(automaton.initial)).collect(),
            variables: declared.map(|id| (id, Track::new(model.variables[id].initial))).collect(),
            is_refused: false,
            time_lock: None,
        }
    }

    /// The number of steps that were played.
    pub fn last_step(&self) -> usize {
        self.steps.len() - 1
    }

    /// The step with this number, from 1.
    pub fn step(&self, number: usize) -> Option<&ScheduleStep> {
        self.schedule.steps.get(number.checked_sub(1)?)
    }

    pub fn name(&self, task: TaskId) -> &'m str {
        &self.model.system.tasks[task].name
    }

    /// When the job arrives, if it does within `last_step` steps.
    pub fn arrival(&self, task: TaskId, job: usize, last_step: usize) -> Option<&Rational> {
        self.tasks[task].jobs.get(job).filter(|job| job.arrived <= last_step).map(|job| &self.times[job.arrived])
    }

    /// When the job ends, likewise.
    pub fn end(&self, task: TaskId, job: usize, last_step: usize) -> Option<&Rational> {
        self.tasks[task].jobs.get(job)?.ended.filter(|step| *step <= last_step).map(|step| &self.times[step])
    }

    /// The job's absolute deadline.
    pub fn deadline(&self, task: TaskId, job: usize) -> Option<Rational> {
        Some(self.arrival(task, job, usize::MAX)? + self.model.system.tasks[task].deadline.as_ref()?)
    }

    /// The numbers of the jobs that have arrived and not ended after `step` steps.
    pub fn backlog(&self, task: TaskId, step: usize) -> std::ops::Range<usize> {
        let jobs = &self.tasks[task].jobs;
        jobs.partition_point(|job| job.ended.is_some_and(|ended| ended <= step))
            ..jobs.partition_point(|job| job.arrived <= step)
    }
}

impl Recorder<'_> {
    /// Takes in the step of `actor`, on whose processor `holder` was before it.
    fn record(&mut self, machine: &Machine<'_>, actor: Option<TaskId>, holder: Option<TaskId>) {
        let step = self.history.last_step();
        let mut touched: Vec<TaskId> = machine.effects().iter().map(|effect| effect.task()).chain(actor).collect();
        for &effect in machine.effects() {
            self.note(step, effect, machine);
            if self.is_noticed(effect, holder) {
                self.history.steps[step].effects.push(effect);
            }
        }
        let location = &machine.configuration().location;
        for (automaton, states) in self.history.states.iter_mut().enumerate() {
            states.set(step, location.state(automaton));
        }
        for (variable, values) in &mut self.history.variables {
            if values.set(step, location.value(*variable)) {
                self.history.steps[step].assigned.push((*variable, location.value(*variable)));
            }
        }
        for processor in 0..self.history.occupants.len() {
            let (before, now) = (*self.history.occupants[processor].last(), self.occupant(machine, processor));
            if self.history.occupants[processor].set(step, now) {
                touched.extend([before, now].into_iter().filter_map(Occupant::task));
            }
        }
        for task in touched {
            let protections = self.protections(machine, task);
            self.history.tasks[task].phases.set(step, phase(machine, task));
            self.history.tasks[task].protections.set(step, protections);
        }
    }

    fn note(&mut self, step: usize, effect: Effect, machine: &Machine<'_>) {
        let task = &mut self.history.tasks[effect.task()];
        match effect {
            Effect::Arrived(_) => task.jobs.push(Job { arrived: step, ended: None }),
            Effect::Ended(id) => task.jobs[machine.ended(id) as usize - 1].ended = Some(step),
            Effect::Lost(_) => task.losses.push(step),
            Effect::Blocked { mutex, .. } => self.is_contended[mutex] = true,
            Effect::Locked(_, mutex) | Effect::Unlocked(_, mutex) => {
                self.is_contended[mutex] = false;
                self.history.owners[mutex].set(step, machine.owner(mutex));
            }
            _ => {}
        }
    }

    fn is_noticed(&self, effect: Effect, holder: Option<TaskId>) -> bool {
        let costs = self.history.model.system.tasks[effect.task()].handler.as_ref();
        match effect {
            Effect::Dispatched(task) => holder != Some(task),
            Effect::Activated { is_chained, .. } => is_chained || costs.is_some_and(|it| it.entry.is_positive()),
            Effect::Returned(_) => costs.is_some_and(|it| it.exit.is_positive()),
            _ => true,
        }
    }

    fn occupant(&self, machine: &Machine<'_>, processor: ProcessorId) -> Occupant {
        if let Some(task) = machine.executing(processor) {
            return Occupant::Job { task, job: phase(machine, task).job, raised_by: self.raised_by(machine, task) };
        }
        let states = machine.rules().semantics.states(&machine.configuration().location).enumerate();
        let on_levels = states.filter(|(_, state)| processor == MAIN_PROCESSOR && state.level > 0);
        on_levels.max_by_key(|(_, state)| state.level).map_or(Occupant::Nobody, |(id, _)| Occupant::Automaton(id))
    }

    fn protections(&self, machine: &Machine<'_>, task: TaskId) -> Vec<Protection> {
        let (point, own) = (machine.point(task), self.history.model.system.tasks[task].priority);
        let is_raised = point.held.iter().map(|mutex| self.ceilings[*mutex]).chain([own]).all(|it| it < point.priority);
        let mutexes = point.held.iter().map(|mutex| Protection::Mutex(*mutex));
        let sections = machine.sections(task).iter().map(|section| Protection::Section(*section));
        mutexes.chain(sections).chain(is_raised.then_some(Protection::Raise(point.priority))).collect()
    }

    /// What gives the job its current priority, if that is above its own.
    fn raised_by(&self, machine: &Machine<'_>, task: TaskId) -> Option<Protection> {
        let system = &self.history.model.system;
        let current = machine.priority(task).filter(|current| *current > system.tasks[task].priority)?;
        let gives = |protection: &&Protection| match **protection {
            Protection::Mutex(mutex) => self.ceilings[mutex] == current,
            Protection::Section(section) => system.sections[section].ceiling == current,
            other => other == Protection::Raise(current),
        };
        let inherits = |protection: &&Protection| {
            matches!(**protection, Protection::Mutex(mutex)
                if self.is_contended[mutex] && system.mutexes[mutex].protocol == Protocol::Inherit)
        };
        if machine.rules().programs[task].threshold == current {
            return Some(Protection::Threshold);
        }
        let protections = self.protections(machine, task);
        protections.iter().find(gives).or_else(|| protections.iter().find(inherits)).copied()
    }
}

fn phase(machine: &Machine<'_>, task: TaskId) -> Phase {
    let (declared, activity) = (&machine.rules().system.tasks[task], machine.activity(task));
    let executes = machine.executing(declared.processor) == Some(task);
    let state = match activity {
        Activity::Idle if machine.arrivals(task).is_empty() => JobState::Absent,
        Activity::Idle => JobState::Unreleased,
        Activity::Sleeping => JobState::Sleeping,
        Activity::Blocked(mutex) => JobState::Blocked(mutex),
        Activity::Waiting => JobState::Waiting,
        Activity::Running if executes => JobState::Running,
        Activity::Entering { .. } if executes => JobState::Entering,
        Activity::Exiting if executes => JobState::Exiting,
        _ => JobState::Ready,
    };
    let has_ended = matches!(activity, Activity::Returning | Activity::Exiting);
    let span = if activity == Activity::Idle { declared.span } else { machine.point(task).span };
    Phase { job: machine.ended(task) as usize - usize::from(has_ended), state, span }
}

impl Occupant {
    pub fn task(self) -> Option<TaskId> {
        if let Self::Job { task, .. } = self { Some(task) } else { None }
    }
}

impl Protection {
    pub fn name(self, model: &Model) -> String {
        match self {
            Self::Mutex(mutex) => model.system.mutexes[mutex].name.clone(),
            Self::Section(section) => model.system.sections[section].name.clone(),
            Self::Raise(ita_model::system::ATOMIC) => "atomic".to_owned(),
            Self::Raise(priority) => format!("raise {priority}"),
            Self::Threshold => "its threshold".to_owned(),
        }
    }
}
