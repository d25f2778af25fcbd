//! What the steps of the templates of release 0.1 mean. They are known by their actions and states.

use std::collections::{BTreeSet, HashMap, VecDeque};

use ita_math::Rational;
use ita_model::Edges;
use ita_model::system::{Arrival, Event, Pattern, System, TaskId};
use ita_system::rules::{Events, Landmark};

use crate::saved::read::SavedStep;
use crate::saved::replay::{Named, Replayer};

/// A saved run as an outline.
pub(super) struct Reading {
    /// Each with the number of the step that it comes from.
    pub landmarks: Vec<(usize, Landmark)>,
    /// The steps that are only hints, with their times.
    pub timed: Vec<(usize, Rational)>,
    /// By task: the run tells what it does. The search fills in the others.
    pub is_shown: Vec<bool>,
    pub time: Rational,
    pub has_given_up: bool,
    pub turn_start: Option<usize>,
    /// The turn of its loop has a step, and brings each template back to its state.
    pub turn_returns: bool,
}

/// What the overloaded tasks that a run omits are taken to do to the others.
#[derive(Clone, Copy)]
pub(super) enum Omission {
    Harmless,
    /// They change the times of every task that they can delay.
    Delays,
}

/// One edge of a template, and the action of its step.
#[derive(Clone, Copy)]
struct OldEdge<'w> {
    of: Named,
    from: &'w str,
    to: &'w str,
    action: &'w str,
}

struct OldStep<'w> {
    time: Rational,
    templates: Vec<OldEdge<'w>>,
    edges: Edges,
}

#[derive(Clone, Default)]
struct Jobs {
    arrived: usize,
    released: usize,
    ended: usize,
    /// The jobs that have a step for their release, or wait for one. A queued job has none.
    released_by_step: BTreeSet<usize>,
    /// The `overrun` steps that stand for an arrival. The others turned out to be none.
    overruns: BTreeSet<usize>,
}

impl Reading {
    /// An error names the step that does not fit the model.
    pub fn of<'w>(
        replayer: &Replayer<'_>,
        saved: impl Iterator<Item = &'w SavedStep>,
        turn_start: Option<usize>,
        omission: Omission,
    ) -> Result<Self, (usize, String)> {
        let (system, mut time, mut states, mut steps) =
            (replayer.rules.system, Rational::ZERO, HashMap::new(), Vec::new());
        for (index, saved) in saved.enumerate() {
            time += &saved.delay;
            steps.push(resolve(replayer, saved, &time, &mut states).map_err(|reason| (index, reason))?);
        }
        let turn = &steps[turn_start.unwrap_or(steps.len())..];
        let mut seen = std::collections::HashSet::new();
        let mut first_edges = turn.iter().flat_map(|step| &step.templates).filter(|edge| seen.insert(edge.of));
        let turn_returns = first_edges.all(|edge| states[&edge.of] == edge.from)
            && turn.iter().any(|step| step.templates.len() + step.edges.len() > 0);
        let is_omitted = |task| states.get(&Named::Task(task)) == Some(&"omitted");
        // A sporadic task that is omitted just never comes.
        let is_omitted =
            |task: TaskId| is_omitted(task) && !matches!(system.tasks[task].arrival, Arrival::Sporadic { .. });
        let is_shown = match omission {
            Omission::Harmless => (0..system.tasks.len()).map(|task| !is_omitted(task)).collect(),
            Omission::Delays => undelayed_tasks(system, is_omitted),
        };
        let has_given_up = states.values().any(|state| *state == "swamped");
        let mut reading =
            Self { landmarks: Vec::new(), timed: Vec::new(), is_shown, time, has_given_up, turn_start, turn_returns };
        reading.add_steps(replayer, &steps);
        Ok(reading)
    }

    fn add_steps(&mut self, replayer: &Replayer<'_>, steps: &[OldStep<'_>]) {
        let (model, system) = (replayer.rules.model(), replayer.rules.system);
        let mut jobs = look_ahead(system, steps);
        let first_state = |arrival: &Arrival| if *arrival == Arrival::Loop { "looping" } else { "idle" };
        let mut states: Vec<&str> = system.tasks.iter().map(|task| first_state(&task.arrival)).collect();
        for (index, step) in steps.iter().enumerate() {
            let landmark =
                |events: Events, edges, is_hint| (index, Landmark { time: step.time.clone(), events, edges, is_hint });
            let single = |event, is_hint| landmark([event].into(), Edges::new(), is_hint);
            let earlier = steps[..index].last().map_or(Rational::ZERO, |step| step.time.clone());
            let dispatch = has_processor(system, &states).map(|task| single(Event::Dispatch(task), true).1);
            self.landmarks.extend(dispatch.map(|hint| (index, Landmark { time: earlier, ..hint })));
            let (mut events, mut releases) = (Events::new(), Vec::new());
            for edge in &step.templates {
                if let Some(hint) = edge.hint(system).filter(|hint| self.is_shown[hint.index()]) {
                    self.landmarks.push(single(hint, true));
                    self.timed.push((index, step.time.clone()));
                }
                if let Some(action) = edge.request(model) {
                    let sources = system.sources.iter().enumerate().filter(|(_, source)| source.action == action);
                    events.extend(sources.map(|(source, _)| Event::Request(source)));
                }
                if let Named::Task(task) = edge.of
                    && self.is_shown[task]
                {
                    states[task] = edge.to;
                    events.extend(jobs[task].event(system, task, edge, index));
                    releases.extend((0..jobs[task].release_queued()).map(|_| single(Event::Release(task), false)));
                }
            }
            events.sort_unstable();
            events.dedup();
            self.landmarks.push(landmark(events, step.edges.clone(), false));
            self.landmarks.extend(releases);
        }
    }
}

fn resolve<'w>(
    replayer: &Replayer<'_>,
    saved: &'w SavedStep,
    time: &Rational,
    states: &mut HashMap<Named, &'w str>,
) -> Result<OldStep<'w>, String> {
    let (model, mut step) =
        (replayer.rules.model(), OldStep { time: time.clone(), templates: Vec::new(), edges: Edges::new() });
    if saved.delay.is_negative() {
        return Err(ita_model::Refusal::NegativeDelay.describe(model));
    }
    if saved.delay.is_positive() && states.iter().any(|(of, state)| is_urgent(&model.system, *of, state)) {
        return Err("it waits in the middle of what a template does in one instant".to_owned());
    }
    for edge in &saved.edges {
        let (of, name) = (replayer.find(&edge.automaton)?, &edge.automaton);
        if let Named::Automaton(_) = of {
            let found = replayer.resolve_edge(edge)?;
            let actions = replayer.rules.semantics.edge(found).action.iter().flat_map(|choice| choice.candidates());
            let actions = actions.map(|action| model.actions[*action].name.as_str());
            saved.check_action(actions.max_by_key(|name| Some(*name) == saved.action.as_deref()))?;
            step.edges.push(found);
            continue;
        }
        let states_named = edge.from.as_deref().zip(edge.to.as_deref());
        let (from, to) = states_named.ok_or_else(|| format!("the step of `{name}` does not name its states"))?;
        if let Some(state) = states.insert(of, to).filter(|state| *state != from) {
            return Err(format!("`{name}: {from} -> {to}` cannot fire in `{state}`"));
        }
        if let (Named::Source(source), "due") = (of, to)
            && let Pattern::Periodic { period, offset, .. } = &model.system.sources[source].pattern
            && !(time - offset).checked_div(period).is_some_and(|turns| turns.is_integer())
        {
            return Err(format!("no period of `{name}` begins at time {time}"));
        }
        step.templates.push(OldEdge { of, from, to, action: saved.action.as_deref().unwrap_or_default() });
    }
    step.edges.sort_unstable();
    Ok(step)
}

fn is_urgent(system: &System, of: Named, state: &str) -> bool {
    match (of, state) {
        (Named::Task(task), "arrived") => {
            matches!(&system.tasks[task].arrival, Arrival::Periodic { jitter, .. } if jitter.is_zero())
        }
        _ => matches!(state, "locking" | "unlocking" | "waking" | "returning" | "leaving" | "swamped"),
    }
}

/// An omitted task delays those below it, and through its sections and its job ends maybe higher ones, and so on.
fn undelayed_tasks(system: &System, is_omitted: impl Fn(TaskId) -> bool) -> Vec<bool> {
    let tasks = || system.tasks.iter().enumerate();
    let mut reach = tasks().filter(|(id, _)| is_omitted(*id)).map(|(_, task)| task.priority).max();
    loop {
        let delayed = tasks().filter(|(_, task)| Some(task.priority) <= reach);
        let further = delayed.flat_map(|(id, task)| {
            let trigger = system.job_end(id).map(Arrival::Trigger);
            let followers = system.tasks.iter().filter(move |other| Some(&other.arrival) == trigger.as_ref());
            followers.map(|other| other.priority).chain(task.sections.iter().map(|id| system.sections[*id].ceiling))
        });
        match further.max().filter(|further| Some(*further) > reach) {
            Some(further) => reach = Some(further),
            None => return tasks().map(|(_, task)| Some(task.priority) > reach).collect(),
        }
    }
}

/// The templates needed no dispatch: the highest one on its level ran. A handler's steps say when it begins and leaves.
fn has_processor(system: &System, states: &[&str]) -> Option<TaskId> {
    let is_on_level = |task: &TaskId| !matches!(states[*task], "waiting" | "idle" | "arrived" | "blocked" | "masked");
    let highest = (0..states.len()).filter(is_on_level).max_by_key(|task| system.tasks[*task].priority)?;
    (system.tasks[highest].handler.is_none() || matches!(states[highest], "entering" | "running")).then_some(highest)
}

/// What only later steps tell about each task's jobs.
fn look_ahead(system: &System, steps: &[OldStep<'_>]) -> Vec<Jobs> {
    let mut jobs = vec![Jobs::default(); system.tasks.len()];
    let mut open_overruns = vec![VecDeque::new(); system.tasks.len()];
    for (index, edge) in
        steps.iter().enumerate().flat_map(|(index, step)| step.templates.iter().map(move |edge| (index, edge)))
    {
        let Named::Task(task) = edge.of else { continue };
        let (jobs, open) = (&mut jobs[task], &mut open_overruns[task]);
        if edge.action == "overrun" {
            jobs.overruns.insert(index);
            open.push_back(index);
        } else if edge.ends_job(system) {
            jobs.ended += 1;
            match edge.to {
                "waiting" => open.drain(..).for_each(|step| _ = jobs.overruns.remove(&step)),
                _ => _ = open.pop_front(),
            }
        }
        if edge.to == "arrived" {
            jobs.released_by_step.insert(jobs.ended);
        }
    }
    jobs
}

impl Jobs {
    fn event(&mut self, system: &System, task: TaskId, edge: &OldEdge<'_>, step: usize) -> Option<Event> {
        match (&system.tasks[task].arrival, edge.action) {
            _ if edge.ends_job(system) => Some(Event::EndRun(task)),
            (Arrival::Periodic { jitter, .. }, "arrive") => {
                self.arrived += usize::from(jitter.is_positive());
                Some(Event::Arrive(task))
            }
            (Arrival::Periodic { jitter, .. }, "release") if jitter.is_positive() => {
                self.released += 1;
                Some(Event::Release(task))
            }
            (Arrival::Sporadic { .. }, "release") | (Arrival::Bounded { .. }, "request") => Some(Event::Arrive(task)),
            (Arrival::Sporadic { .. }, "overrun") => self.overruns.contains(&step).then_some(Event::Arrive(task)),
            _ => None,
        }
    }

    /// How many jobs with jitter are released now without a step of their own: as early as their order allows.
    fn release_queued(&mut self) -> usize {
        let count = (self.released..self.arrived).take_while(|job| !self.released_by_step.contains(job)).count();
        self.released += count;
        count
    }
}

impl OldEdge<'_> {
    fn ends_job(&self, system: &System) -> bool {
        let Named::Task(task) = self.of else { return false };
        self.action == format!("job_end[{}]", system.tasks[task].priority)
    }

    /// The shared action that a source does, or that triggers a task.
    fn request(&self, model: &ita_model::Model) -> Option<usize> {
        let action = match self.of {
            Named::Source(source) => model.system.sources[source].action,
            Named::Task(task) if self.from == "idle" || self.from == self.to => {
                match model.system.tasks[task].arrival {
                    Arrival::Trigger(action) => action,
                    _ => return None,
                }
            }
            _ => return None,
        };
        (model.actions[action].name == self.action).then_some(action)
    }

    fn hint(&self, system: &System) -> Option<Event> {
        match (self.of, self.from, self.to) {
            (Named::Section(section), from, to) => {
                let task = system.tasks.iter().position(|task| task.sections.contains(&section))?;
                match (from, to, self.action) {
                    ("outside", "locking", _) => Some(Event::EnterSections(task)),
                    ("inside", "unlocking", "unlock") => Some(Event::LeaveSections(task)),
                    _ => None,
                }
            }
            (Named::Task(task), from, to) => {
                // A tail-chain that costs nothing starts the body in its dispatch.
                let is_free = system.tasks[task].handler.as_ref()?.tail_chain.is_zero() && self.action == "chain";
                match (from, to) {
                    ("ready", "entering") if is_free => None,
                    ("ready", "entering" | "running") | ("leaving", "exiting") => Some(Event::Dispatch(task)),
                    ("entering", "running") | ("exiting", "idle" | "ready") => Some(Event::EndRun(task)),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
