//! The witnesses of a JSON report. In a large one, those that are parts of one schedule refer to it.

use std::collections::HashMap;
use std::sync::Arc;

use ita_math::Rational;
use ita_model::system::{Prefix, Schedule};
use ita_model::{Execution, Model, RunEnd};
use ita_simulator::named::{NamedEdge, NamedItem, NamedStep, name_items};
use ita_simulator::saved::SCHEDULE;
use serde::Serialize;

use super::regions::{self, ByParameter};

/// Up to this many steps in all, a report has each witness whole.
const MAX_WHOLE_STEPS: usize = 20_000;

#[derive(Serialize, Default)]
pub(super) struct WitnessJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<ItemJson<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    part_of: Option<PartJson>,
    end: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    loop_start: Option<usize>,
    #[serde(skip_serializing_if = "str::is_empty")]
    explanation: &'a str,
    #[serde(skip_serializing_if = "ByParameter::is_empty")]
    parameters: ByParameter<'a>,
}

impl<'a> WitnessJson<'a> {
    pub fn with_values(self, model: &'a Model, values: &[Rational]) -> Self {
        Self { parameters: regions::values(model, values), ..self }
    }
}

#[derive(Serialize)]
struct PartJson {
    run: usize,
    steps: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    wait: Option<String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum ItemJson<'a> {
    Step {
        delay: String,
        action: Option<&'a str>,
        edges: Vec<EdgeJson<'a>>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        joins: Vec<&'a str>,
    },
    Repeat {
        repeat: u64,
        steps: Vec<ItemJson<'a>>,
    },
}

#[derive(Serialize)]
pub(super) struct EdgeJson<'a> {
    automaton: &'a str,
    edge: usize,
    from: &'a str,
    to: &'a str,
}

/// The schedules that a report writes once, each as far as a witness needs it.
pub(super) struct SharedRuns {
    runs: Vec<Prefix>,
    numbers: HashMap<*const Schedule, usize>,
}

impl SharedRuns {
    pub fn of<'e>(witnesses: impl Iterator<Item = &'e Execution>) -> Self {
        let prefixes: Vec<&Prefix> = witnesses.filter_map(Execution::as_schedule).collect();
        let mut shared = Self { runs: Vec::new(), numbers: HashMap::new() };
        if prefixes.iter().map(|prefix| prefix.len()).sum::<usize>() <= MAX_WHOLE_STEPS {
            return shared;
        }
        let mut users: HashMap<*const Schedule, usize> = HashMap::new();
        prefixes.iter().for_each(|prefix| *users.entry(Arc::as_ptr(&prefix.schedule)).or_default() += 1);
        for prefix in prefixes.into_iter().filter(|prefix| users[&Arc::as_ptr(&prefix.schedule)] > 1) {
            let number = *shared.numbers.entry(Arc::as_ptr(&prefix.schedule)).or_insert(shared.runs.len());
            match shared.runs.get_mut(number) {
                Some(run) => run.steps = run.steps.max(prefix.steps),
                None => shared.runs.push(Prefix { wait: Rational::ZERO, ..prefix.clone() }),
            }
        }
        shared
    }

    pub fn runs<'a>(&self, model: &'a Model) -> Vec<WitnessJson<'a>> {
        self.runs.iter().map(|run| whole(model, &run.clone().into(), "")).collect()
    }

    pub fn witness<'a>(&self, model: &'a Model, execution: &Execution, explanation: &'a str) -> WitnessJson<'a> {
        let part_of = execution.as_schedule().and_then(|prefix| {
            let wait = prefix.wait.is_positive().then(|| prefix.wait.to_string());
            Some(PartJson { run: *self.numbers.get(&Arc::as_ptr(&prefix.schedule))?, steps: prefix.steps, wait })
        });
        match part_of {
            Some(_) => WitnessJson { part_of, ..without_steps(execution, explanation) },
            None => whole(model, execution, explanation),
        }
    }
}

pub(super) fn whole<'a>(model: &'a Model, execution: &Execution, explanation: &'a str) -> WitnessJson<'a> {
    let step = |NamedStep { delay, action, edges, joins }| ItemJson::Step {
        delay: delay.to_string(),
        action,
        edges: edges.into_iter().map(EdgeJson::from).collect(),
        joins,
    };
    let mut steps = Vec::new();
    for NamedItem { times, steps: turn } in name_items(model, execution) {
        match times {
            Some(repeat) => steps.push(ItemJson::Repeat { repeat, steps: turn.into_iter().map(step).collect() }),
            None => steps.extend(turn.into_iter().map(step)),
        }
    }
    WitnessJson { steps: Some(steps), ..without_steps(execution, explanation) }
}

fn without_steps<'a>(execution: &Execution, explanation: &'a str) -> WitnessJson<'a> {
    let (end, loop_start) = match execution.end() {
        RunEnd::Reached => ("reached", None),
        RunEnd::Deadlock => ("deadlock", None),
        RunEnd::Loop { start } => ("loop", Some(start)),
    };
    let kind = execution.as_schedule().map(|_| SCHEDULE);
    WitnessJson { kind, end, loop_start, explanation, ..WitnessJson::default() }
}

impl<'a> From<NamedEdge<'a>> for EdgeJson<'a> {
    fn from(NamedEdge { automaton, edge, from, to }: NamedEdge<'a>) -> Self {
        Self { automaton, edge, from, to }
    }
}
