//! Runs, by the names of the source.

use std::fmt;

use ita_model::{EdgeRef, Run, RunEnd, RunItem, Semantics, TimedStep};
use ita_render::{Mark, Trace, run_text};

use super::{Model, Number, SCREEN};

/// A run of the model from its start. It displays as a table and a timeline.
#[derive(Clone)]
pub struct Witness {
    model: Model,
    run: Run,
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
}

/// An edge of the source.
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
    pub(super) fn new(model: &Model, run: &Run, explanation: &str, mark: Mark) -> Self {
        Self { model: model.clone(), run: run.clone(), explanation: explanation.to_owned(), mark }
    }

    /// The run, in order.
    pub fn items(&self) -> Vec<Item> {
        let model = &self.model.0.model;
        let mut actions = Trace::new(&Semantics::new(model), &self.run, self.mark).actions().into_iter();
        let edge = |&EdgeRef { automaton, edge: index }: &EdgeRef| {
            let (from, to) = ita_render::edge_ends(model, EdgeRef { automaton, edge: index });
            Edge { automaton: model.automata[automaton].name.clone(), index, from: from.into(), to: to.into() }
        };
        let mut step = |step: &TimedStep| Step {
            delay: Number(step.delay.clone()),
            action: actions.next().flatten().map(|action| model.actions[action].name.clone()),
            edges: step.edges.iter().map(edge).collect(),
        };
        let item = |item: &RunItem| {
            let played = item.steps().iter().filter(|_| item.times() > 0);
            Item { times: item.times(), steps: played.map(&mut step).collect() }
        };
        self.run.items.iter().map(item).collect()
    }

    /// How the run ends.
    pub fn end(&self) -> End {
        match self.run.end {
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
        let semantics = Semantics::new(&self.model.0.model);
        f.write_str(run_text(&Trace::new(&semantics, &self.run, self.mark), &SCREEN).trim_start_matches('\n'))
    }
}

impl fmt::Debug for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Witness").field("items", &self.items()).field("end", &self.end()).finish()
    }
}
