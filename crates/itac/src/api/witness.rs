//! Runs, by the names of the source.

use std::fmt;

use ita_math::Rational;
use ita_model::{Execution, RunEnd};
use ita_render::{Mark, run_text};
use ita_simulator::named::{NamedEdge, NamedItem, NamedStep, name_items};

use super::{Model, Number, SCREEN};

/// A run of the model from its start. It displays as a table and a timeline.
#[derive(Clone)]
pub struct Witness {
    model: Model,
    run: Execution,
    values: Vec<Rational>,
    explanation: String,
    mark: Mark,
}

/// A part of a run: some steps, taken once or many times over.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// 1, with one step, unless the run repeats here.
    pub times: u64,
    /// One turn.
    pub steps: Vec<Step>,
}

/// A wait, then edges that fire together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The time that passes first.
    pub delay: Number,
    /// `None` if the step is silent.
    pub action: Option<String>,
    /// Empty if the step only waits.
    pub edges: Vec<Edge>,
    /// The order in which the tasks that the step makes ready join their queues. Those not named follow as declared.
    pub joins: Vec<String>,
}

/// An edge of the source, or an event of a task or source, whose numbers and states the manual lists under "Schedules".
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// Such as `Main` or `P[2]`.
    pub automaton: String,
    /// Its place among the automaton's edges, from 0.
    pub index: usize,
    /// The state that it leaves.
    pub from: String,
    /// The state that it enters.
    pub to: String,
}

/// How a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// It has shown what it should.
    Reached,
    /// No step is possible any more.
    Deadlock,
    /// It loops for ever.
    Loop {
        /// The item with which one turn of the loop begins.
        start: usize,
    },
}

impl Witness {
    pub(super) fn new(model: &Model, run: &Execution, values: &[Rational], explanation: &str, mark: Mark) -> Self {
        Self {
            model: model.clone(),
            run: run.clone(),
            values: values.to_vec(),
            explanation: explanation.to_owned(),
            mark,
        }
    }

    /// The run, in order.
    pub fn items(&self) -> Vec<Item> {
        let edge = |edge: NamedEdge| Edge {
            automaton: edge.automaton.into(),
            index: edge.edge,
            from: edge.from.into(),
            to: edge.to.into(),
        };
        let step = |step: NamedStep| Step {
            delay: Number(step.delay),
            action: step.action.map(str::to_owned),
            edges: step.edges.into_iter().map(edge).collect(),
            joins: step.joins.into_iter().map(str::to_owned).collect(),
        };
        let item = |item: NamedItem| Item {
            times: item.times.unwrap_or(1),
            steps: item.steps.into_iter().map(step).collect(),
        };
        name_items(&self.model.0.model.at(&self.values), &self.run).into_iter().map(item).collect()
    }

    /// The name of each parameter of the model, with the value that it has on this run.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, Number)> {
        self.model
            .0
            .model
            .parameters
            .iter()
            .zip(&self.values)
            .map(|(it, value)| (it.name.as_str(), Number(value.clone())))
    }

    /// How the run ends.
    pub fn end(&self) -> End {
        match self.run.end() {
            RunEnd::Reached => End::Reached,
            RunEnd::Deadlock => End::Deadlock,
            RunEnd::Loop { start } => End::Loop { start },
        }
    }

    /// What the run shows, in words; may be empty.
    pub fn explanation(&self) -> &str {
        &self.explanation
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let model = &self.model.0.model.at(&self.values);
        f.write_str(run_text(model, &self.run, self.mark, &SCREEN).trim_start_matches('\n'))
    }
}

impl fmt::Debug for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Witness").field("items", &self.items()).field("end", &self.end()).finish()
    }
}
