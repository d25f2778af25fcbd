//! A run played on the concrete semantics, with everything that its views show.

use std::ops::Range;

use ita_analysis::Verdict;
use ita_math::Rational;
use ita_model::{
    ActionId, ClockId, ClockKind, Configuration, EdgeRef, Edges, Model, Refusal, Run, RunEnd, RunItem, Semantics,
    TimedStep, VariableId,
};

use crate::text::Tone;

/// What the end of a run shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Violation,
    Goal,
    Bound,
    NearBound,
    Unbounded,
    ModelError,
    /// Nothing in particular.
    End,
}

impl Mark {
    /// What the witness of this verdict shows.
    pub fn of(verdict: &Verdict) -> Self {
        match verdict {
            Verdict::Holds => Self::Goal,
            Verdict::Fails => Self::Violation,
            Verdict::Value { attained: true, .. } => Self::Bound,
            Verdict::Value { attained: false, .. } => Self::NearBound,
            Verdict::Unbounded => Self::Unbounded,
            Verdict::None | Verdict::Unknown { .. } => Self::End,
        }
    }
}

/// One row of a table, and one stretch of a timeline.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    /// `3`, or `3.1` inside a `repeat`: the item, from 1, as in a JSON witness. Empty for skipped turns.
    pub number: String,
    pub kind: MoveKind,
    pub after: Configuration,
}

#[derive(Clone, Debug)]
pub(crate) enum MoveKind {
    /// A delay that leads to `waited`, then the edges, if any.
    Step { waited: Configuration, edges: Edges, action: Option<ActionId> },
    /// All turns but the first of a `repeat`, whose first turn is the moves `turn`.
    Turns { turn: Range<usize>, times: u64 },
}

pub struct Trace<'a> {
    pub(crate) semantics: &'a Semantics<'a>,
    pub(crate) start: Configuration,
    pub(crate) moves: Vec<Move>,
    /// The first move of the loop, if the run ends in one.
    pub(crate) loop_start: Option<usize>,
    end: RunEnd,
    mark: Mark,
}

impl<'a> Trace<'a> {
    /// Plays `run` up to and including the first step that is refused, which then changes nothing.
    pub fn new(semantics: &'a Semantics<'a>, run: &Run, mark: Mark) -> Self {
        let clocks = vec![Rational::ZERO; semantics.model.clocks.len()];
        let start = Configuration { location: semantics.initial_location(), clocks, time: Rational::ZERO };
        let mut trace = Self { semantics, start, moves: Vec::new(), loop_start: None, end: run.end, mark };
        for (index, item) in run.items.iter().enumerate() {
            if run.end == (RunEnd::Loop { start: index }) {
                trace.loop_start = Some(trace.moves.len());
            }
            if trace.play(index + 1, item).is_err() {
                break;
            }
        }
        trace
    }

    fn play(&mut self, number: usize, item: &RunItem) -> Result<(), Refusal> {
        let (times, steps) = match item {
            RunItem::Step(step) => return self.step(number.to_string(), step),
            RunItem::Repeat { times, steps } if *times == 0 || steps.is_empty() => return Ok(()),
            RunItem::Repeat { times, steps } => (*times, steps),
        };
        let first = self.moves.len();
        steps.iter().enumerate().try_for_each(|(index, step)| self.step(format!("{number}.{}", index + 1), step))?;
        if times > 1 {
            let after = self.semantics.repeat(self.last(), steps, times - 1).map_err(|(_, _, refusal)| refusal)?;
            let kind = MoveKind::Turns { turn: first..self.moves.len(), times };
            self.moves.push(Move { number: String::new(), kind, after });
        }
        Ok(())
    }

    fn step(&mut self, number: String, step: &TimedStep) -> Result<(), Refusal> {
        let waited = self.semantics.wait(self.last(), &step.delay)?;
        let fired = self.semantics.fire(&waited, &step.edges);
        let action = self.semantics.action(&waited.location, &step.edges).ok().flatten();
        let after = fired.as_ref().unwrap_or(&waited).clone();
        self.moves.push(Move { number, kind: MoveKind::Step { waited, edges: step.edges.clone(), action }, after });
        fired.map(drop)
    }

    pub(crate) fn model(&self) -> &'a Model {
        self.semantics.model
    }

    /// The configuration in which move `index` begins; the last one for the number of moves.
    pub(crate) fn before(&self, index: usize) -> &Configuration {
        index.checked_sub(1).map_or(&self.start, |previous| &self.moves[previous].after)
    }

    pub(crate) fn last(&self) -> &Configuration {
        self.before(self.moves.len())
    }

    /// How long move `index` takes.
    pub(crate) fn duration(&self, index: usize) -> Rational {
        &self.moves[index].after.time - &self.before(index).time
    }

    /// The clocks that are ever not 0, without `elapsed`, which is the time.
    pub(crate) fn moving_clocks(&self) -> Vec<ClockId> {
        let moves = |clock: ClockId| {
            self.moves.iter().any(|step| !(step.waited().clocks[clock].is_zero() && step.after.clocks[clock].is_zero()))
        };
        let clocks = &self.model().clocks;
        (0..clocks.len()).filter(|&clock| clocks[clock].kind != ClockKind::Elapsed && moves(clock)).collect()
    }

    /// The variables to which move `index` gives new values.
    pub(crate) fn changed_variables(&self, index: usize) -> impl Iterator<Item = VariableId> {
        let (before, after) = (&self.before(index).location, &self.moves[index].after.location);
        shown_variables(self.model()).filter(move |&variable| before.value(variable) != after.value(variable))
    }

    /// The clocks that the guards of move `index` read.
    pub(crate) fn tested_clocks(&self, index: usize) -> Vec<ClockId> {
        let mut clocks = Vec::new();
        for edge in self.moves[index].edges() {
            let guard = &self.semantics.edge(*edge).guard;
            guard.for_each_clock_comparison(&mut |test| clocks.extend(test.form.terms.iter().map(|term| term.0)));
        }
        clocks
    }

    /// Move `index` in words, a part for each edge: `Main: idle -> busy on go`.
    pub(crate) fn describe(&self, index: usize) -> Vec<String> {
        match &self.moves[index].kind {
            MoveKind::Turns { turn, times } => {
                let (first, last) = (&self.moves[turn.start].number, &self.moves[turn.end - 1].number);
                let steps = if first == last { first.clone() } else { format!("{first} to {last}") };
                vec![format!("{steps} again, {times} turns in all")]
            }
            MoveKind::Step { edges, .. } if edges.is_empty() => vec!["wait".to_owned()],
            MoveKind::Step { edges, action, .. } => self.model().describe_step(edges, *action),
        }
    }

    /// The word at the end of the run.
    pub(crate) fn end_label(&self) -> (&'static str, Tone) {
        end_label(self.end, self.mark)
    }
}

pub(crate) fn end_label(end: RunEnd, mark: Mark) -> (&'static str, Tone) {
    let (label, tone) = match mark {
        Mark::Violation => ("✗ violation", Tone::Bad),
        Mark::ModelError => ("✗ model error", Tone::Bad),
        Mark::Goal => ("✓ reached", Tone::Good),
        Mark::Bound => ("the bound", Tone::Doubtful),
        Mark::NearBound => ("near the bound", Tone::Doubtful),
        Mark::Unbounded => ("and so on", Tone::Doubtful),
        Mark::End => ("end", Tone::Strong),
    };
    match (end, mark) {
        (RunEnd::Deadlock, Mark::Violation) => ("✗ deadlock", tone),
        (RunEnd::Deadlock, _) => ("deadlock", tone),
        (RunEnd::Loop { .. }, Mark::Violation) => ("✗ loops for ever", tone),
        (RunEnd::Loop { .. }, _) => ("loops for ever", tone),
        (RunEnd::Reached, _) => (label, tone),
    }
}

impl Move {
    /// The configuration after the delay and before the edges.
    pub fn waited(&self) -> &Configuration {
        match &self.kind {
            MoveKind::Step { waited, .. } => waited,
            MoveKind::Turns { .. } => &self.after,
        }
    }

    pub fn edges(&self) -> &[EdgeRef] {
        match &self.kind {
            MoveKind::Step { edges, .. } => edges,
            MoveKind::Turns { .. } => &[],
        }
    }
}

/// The names of the states that an edge leaves and enters.
pub fn edge_ends(model: &Model, edge: EdgeRef) -> (&str, &str) {
    let automaton = &model.automata[edge.automaton];
    let edge = &automaton.edges[edge.edge];
    (&automaton.states[edge.from].name, &automaton.states[edge.to].name)
}

/// A variable whose name starts with `_` is a template's bookkeeping, which only distracts from a run.
pub(crate) fn shown_variables(model: &Model) -> impl Iterator<Item = VariableId> {
    let is_bookkeeping = |name: &str| name.rsplit('.').next().is_some_and(|own| own.starts_with('_'));
    (0..model.variables.len()).filter(move |&variable| !is_bookkeeping(&model.variables[variable].name))
}

/// The name without its automaton, where the model has only one.
pub(crate) fn short_name<'n>(model: &Model, name: &'n str) -> &'n str {
    let bare = match &model.automata[..] {
        [only] => name.strip_prefix(only.name.as_str()).and_then(|rest| rest.strip_prefix('.')),
        _ => None,
    };
    let names = || model.variables.iter().map(|v| &v.name).chain(model.clocks.iter().map(|c| &c.name));
    bare.filter(|bare| names().all(|other| other != bare)).unwrap_or(name)
}
