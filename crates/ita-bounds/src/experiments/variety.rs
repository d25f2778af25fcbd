//! Runs that no formula points to: steady ones, best cases, random ones, and those that go on from a given run.

use std::collections::BTreeMap;
use std::sync::Arc;

use ita_math::Rational;
use ita_model::system::{Arrival, Event, Pattern, Schedule, System};
use ita_model::{Extreme, Model};

use super::aims::causes;
use super::{Experiment, epsilon};
use crate::findings::{Findings, Goal};
use crate::simulation::{Lengths, Plan};

/// Everything comes at 0, then as often as it may, and takes as long as it may. `base` has the tick.
pub fn steady(base: &Plan, most_steps: usize) -> Experiment {
    Experiment { plan: base.clone(), goals: None, length: None, most_steps }
}

/// The steady run without `event`.
pub fn silent(base: &Plan, event: Event, goal: Goal, most_steps: usize) -> Experiment {
    Experiment { goals: Some(vec![goal]), ..steady(&Plan { silent: vec![event], ..base.clone() }, most_steps) }
}

/// The steady run in which no source waits for a flag, for the open questions of loss.
pub fn losing(base: &Plan, findings: &Findings, most_steps: usize) -> Experiment {
    let goals = findings.open_goals().filter(|goal| matches!(goal, Goal::Loss(_))).collect();
    Experiment { goals: Some(goals), ..steady(&Plan { loses_requests: true, ..base.clone() }, most_steps) }
}

/// The arrivals and requests that need never happen. Sorted.
fn optional(system: &System) -> Vec<Event> {
    let is_optional = |arrival: &Arrival| matches!(arrival, Arrival::Sporadic { .. } | Arrival::Bounded { .. });
    let tasks = (0..system.tasks.len()).filter(|task| is_optional(&system.tasks[*task].arrival));
    let sources =
        (0..system.sources.len()).filter(|it| matches!(system.sources[*it].pattern, Pattern::Sporadic { .. }));
    tasks.map(Event::Arrive).chain(sources.map(Event::Request)).collect()
}

/// The steady run with one habit changed. Fewer sporadic tasks and sources make a shorter turn.
pub fn variations(model: &Model, base: &Plan, most_steps: usize) -> Vec<Experiment> {
    let (system, optional) = (&model.system, optional(&model.system));
    let mut plans = Vec::new();
    if system.tasks.iter().any(|task| task.handler.is_some()) {
        plans.push(Plan { loses_requests: true, ..base.clone() });
    }
    if !model.automata.is_empty() {
        plans.push(Plan { automata_are_lazy: true, ..base.clone() });
    }
    if !optional.is_empty() {
        plans.push(Plan { silent: optional.clone(), ..base.clone() });
        plans.push(Plan { silent: optional.clone(), automata_are_lazy: true, ..base.clone() });
    }
    if (2..=8).contains(&optional.len()) {
        let all_but = |kept: &Event| optional.iter().copied().filter(|event| event != kept).collect();
        plans.extend(optional.iter().map(|kept| Plan { silent: all_but(kept), ..base.clone() }));
    }
    plans.iter().map(|plan| steady(plan, most_steps)).collect()
}

pub fn going_on(model: &Model, base: &Plan, opening: &Schedule, most_steps: usize) -> Vec<Experiment> {
    let base = Plan { opening: Arc::from(opening.steps.as_slice()), ..base.clone() };
    let shortest = Plan { lengths: Lengths::Shortest, ..base.clone() };
    let mut experiments = vec![steady(&base, most_steps)];
    experiments.extend(variations(model, &base, most_steps));
    experiments.push(steady(&shortest, most_steps));
    experiments
}

/// For each open `inf`: the shortest jobs, and nothing optional but what its own tasks need.
pub fn best_cases(system: &System, base: &Plan, findings: &Findings, most_steps: usize) -> Vec<Experiment> {
    let optional = optional(system);
    let mut by_needs: BTreeMap<Vec<Event>, Vec<Goal>> = BTreeMap::new();
    for goal in findings.open_goals() {
        let Goal::Timing(index) = goal else { continue };
        let question = &findings.request.questions[index];
        if question.extreme == Extreme::Inf {
            let needs = question.timing.tasks().iter().flat_map(|task| causes(system, *task));
            by_needs
                .entry(needs.filter(|cause| optional.binary_search(cause).is_ok()).collect())
                .or_default()
                .push(goal);
        }
    }
    let mut experiments = Vec::new();
    for seed in [None, Some(1), Some(2)] {
        for (needs, goals) in &by_needs {
            let silent = optional.iter().copied().filter(|event| !needs.contains(event)).collect();
            let plan = Plan { silent, seed, lengths: Lengths::Shortest, automata_are_lazy: true, ..base.clone() };
            experiments.push(Experiment { goals: Some(goals.clone()), ..steady(&plan, most_steps) });
        }
    }
    experiments
}

/// `is_on_ticks` says that the tick of `base` divides every time of the system.
pub fn random(base: &Plan, is_on_ticks: bool, seed: u64, most_steps: usize) -> Experiment {
    let plan = Plan {
        seed: Some(seed),
        lengths: if seed.is_multiple_of(4) { Lengths::Longest } else { Lengths::Random },
        loses_requests: seed.is_multiple_of(3),
        epsilon: if is_on_ticks { epsilon(&base.tick, 8 * most_steps) } else { Rational::ZERO },
        ..base.clone()
    };
    steady(&plan, most_steps)
}
