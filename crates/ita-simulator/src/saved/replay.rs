//! Checking a saved witness against a model, with the concrete semantics alone.

use std::collections::HashMap;

use ita_diagnostics::printable;
use ita_math::Rational;
use ita_model::{
    AutomatonId, Configuration, EdgeRef, Edges, Fault, Model, Refusal, ReplayError, Run, RunEnd, RunItem, Semantics,
    Span, TimedStep,
};

use super::read::{SavedEdge, SavedStep, SavedWitness};
use crate::named::{actions_of, play};
use crate::stepper::explain_refusal;

/// A saved witness that is a run of the model.
#[derive(Clone, Debug)]
pub struct Replayed {
    pub run: Run,
    pub duration: Rational,
    /// The model error in the last step, for a witness that was saved as leading to one.
    pub fault: Option<Fault>,
}

/// The first thing in a witness that is not possible.
#[derive(Clone, Debug)]
pub struct NotARun {
    /// `step 3`, `step 3.1 in turn 7`, `the end`.
    pub place: String,
    pub reason: String,
    /// The edge or state at fault.
    pub span: Option<Span>,
    /// The items before it.
    pub before: Run,
    /// The replay gave up here, so the witness may still be a run.
    pub gave_up: bool,
}

/// A step that does not fit the model's text.
struct Misfit {
    item: usize,
    step: usize,
    reason: String,
}

impl SavedWitness {
    pub fn replay(&self, semantics: &Semantics<'_>) -> Result<Replayed, Box<NotARun>> {
        let (mut run, mut misfit) = self.resolve(semantics.model);
        if let Some(wrong) = self.wrong_action(semantics, &run) {
            run.items.truncate(wrong.item);
            misfit = Some(wrong);
        }
        run.end = if misfit.is_none() { self.end } else { RunEnd::Reached };
        let before = |item: usize| Run { items: run.items[..item].to_vec(), end: RunEnd::Reached };
        let (duration, fault) = match (semantics.replay(&run), misfit) {
            (Ok(visited), None) => (visited[run.items.len()].time.clone(), None),
            (Ok(_), Some(Misfit { item, step, reason })) => {
                let place = self.place(item, step, None);
                return Err(Box::new(NotARun {
                    place,
                    reason: printable(&reason),
                    span: None,
                    before: before(item),
                    gave_up: false,
                }));
            }
            (Err(ReplayError { item, refusal: Refusal::ModelError(fault), .. }), None)
                if self.leads_to_error && item + 1 >= run.items.len() =>
            {
                (play(semantics, &run, |_, _| ()), Some(fault))
            }
            (Err(error), _) => {
                let (turn, step) = error.within.unwrap_or_default();
                let before = before(error.item);
                let gave_up = error.refusal == Refusal::TooLong;
                let refused = run.items.get(error.item).filter(|_| !gave_up);
                let (reason, span) = match refused_step(semantics, &before, refused, turn, step) {
                    Some((at, step)) => explain_refusal(semantics, &at, step, &error.refusal),
                    None => (error.refusal.describe(semantics.model), None),
                };
                let place = self.place(error.item, step, error.within.map(|_| turn));
                return Err(Box::new(NotARun { place, reason, span, before, gave_up }));
            }
        };
        Ok(Replayed { run, duration, fault })
    }

    fn place(&self, item: usize, step: usize, turn: Option<u64>) -> String {
        match (self.items.get(item).map(|item| item.times), turn) {
            (None, _) => "the end".to_owned(),
            (Some(None), _) => format!("step {}", item + 1),
            (Some(Some(_)), None) => format!("step {}.{}", item + 1, step + 1),
            (Some(Some(_)), Some(turn)) => format!("step {}.{} in turn {}", item + 1, step + 1, u128::from(turn) + 1),
        }
    }

    /// The items up to the first that names something the model does not have.
    fn resolve(&self, model: &Model) -> (Run, Option<Misfit>) {
        let automata: HashMap<&str, AutomatonId> = model.automata.iter().map(|it| it.name.as_str()).zip(0..).collect();
        let timed_step = |saved: &SavedStep| {
            let edges = saved.edges.iter().map(|edge| resolve_edge(model, &automata, edge));
            let mut edges = edges.collect::<Result<Edges, String>>()?;
            edges.sort_unstable();
            Ok(TimedStep { delay: saved.delay.clone(), edges })
        };
        let mut run = Run { items: Vec::new(), end: RunEnd::Reached };
        for (item, saved) in self.items.iter().enumerate() {
            let steps = saved.steps.iter().enumerate();
            let steps = steps.map(|(step, saved)| timed_step(saved).map_err(|reason| Misfit { item, step, reason }));
            match (steps.collect::<Result<Vec<_>, _>>(), saved.times) {
                (Err(misfit), _) => return (run, Some(misfit)),
                (Ok(steps), Some(times)) => run.items.push(RunItem::Repeat { times, steps }),
                (Ok(steps), None) => run.items.extend(steps.into_iter().map(RunItem::Step)),
            }
        }
        (run, None)
    }

    /// The first step whose edges have another action than the one saved.
    fn wrong_action(&self, semantics: &Semantics<'_>, run: &Run) -> Option<Misfit> {
        let played = self.items.iter().enumerate().filter(|(_, saved)| saved.times != Some(0));
        let saved = played.flat_map(|(item, it)| it.steps.iter().enumerate().map(move |(step, it)| (item, step, it)));
        saved.zip(actions_of(semantics, run)).find_map(|((item, step, saved), action)| {
            let (claimed, actual) = (saved.action.as_deref()?, action?);
            let found = actual.map_or("silent".to_owned(), |name| format!("on `{name}`"));
            let reason = format!("it is saved as `{claimed}`, but in the model it is {found}");
            (actual != Some(claimed)).then_some(Misfit { item, step, reason })
        })
    }
}

fn resolve_edge(model: &Model, automata: &HashMap<&str, AutomatonId>, saved: &SavedEdge) -> Result<EdgeRef, String> {
    let (name, number) = (&saved.automaton, saved.edge);
    let id = *automata.get(name.as_str()).ok_or_else(|| format!("the model has no automaton `{name}`"))?;
    let automaton = &model.automata[id];
    let edge = automaton.edges.get(number).ok_or_else(|| format!("`{name}` has no edge number {number}"))?;
    let (from, to) = (&automaton.states[edge.from].name, &automaton.states[edge.to].name);
    let (saved_from, saved_to) = (saved.from.as_ref().unwrap_or(from), saved.to.as_ref().unwrap_or(to));
    if (saved_from, saved_to) != (from, to) {
        return Err(format!("edge {number} of `{name}` is `{from} -> {to}`, not `{saved_from} -> {saved_to}`"));
    }
    Ok(EdgeRef { automaton: id, edge: number })
}

/// The step of `item` that was refused, and the configuration in which it began.
fn refused_step<'r>(
    semantics: &Semantics<'_>,
    before: &Run,
    item: Option<&'r RunItem>,
    turn: u64,
    step: usize,
) -> Option<(Configuration, &'r TimedStep)> {
    let steps = item?.steps();
    let turn_start = semantics.repeat(&semantics.replay(before).ok()?.pop()?, steps, turn).ok()?;
    Some((semantics.repeat(&turn_start, steps.get(..step)?, 1).ok()?, steps.get(step)?))
}
