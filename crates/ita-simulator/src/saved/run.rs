//! Replaying a saved run of a model without a system.

use ita_diagnostics::printable;
use ita_model::{Configuration, Edges, Refusal, ReplayError, Run, RunEnd, RunItem, Semantics, TimedStep};

use super::read::{SavedStep, SavedWitness};
use super::replay::{NotARun, Replayed, Replayer};
use crate::named::{actions_of, play};
use crate::stepper::explain_refusal;

/// A step that does not fit the model's text.
struct Misfit {
    item: usize,
    step: usize,
    reason: String,
}

impl Replayer<'_> {
    pub(super) fn replay_run(&self, witness: &SavedWitness) -> Result<Replayed, Box<NotARun>> {
        let semantics = &self.rules.semantics;
        let (mut run, mut misfit) = self.resolve(witness);
        if let Some(wrong) = witness.wrong_action(semantics, &run) {
            run.items.truncate(wrong.item);
            misfit = Some(wrong);
        }
        run.end = if misfit.is_none() { witness.end } else { RunEnd::Reached };
        let before = |item: usize| Run { items: run.items[..item].to_vec(), end: RunEnd::Reached };
        let (duration, fault) = match (semantics.replay(&run), misfit) {
            (Ok(visited), None) => (visited[run.items.len()].time.clone(), None),
            (Ok(_), Some(Misfit { item, step, reason })) => {
                let place = witness.place(item, step, None);
                return Err(Box::new(NotARun {
                    place,
                    reason: printable(&reason),
                    span: None,
                    before: before(item).into(),
                    gave_up: false,
                }));
            }
            (Err(ReplayError { item, refusal: Refusal::ModelError(fault), .. }), None)
                if witness.leads_to_error && item + 1 >= run.items.len() =>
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
                let place = witness.place(error.item, step, error.within.map(|_| turn));
                return Err(Box::new(NotARun { place, reason, span, before: before.into(), gave_up }));
            }
        };
        Ok(Replayed { run: run.into(), duration, fault })
    }

    /// The items up to the first that names something the model does not have.
    fn resolve(&self, witness: &SavedWitness) -> (Run, Option<Misfit>) {
        let timed_step = |saved: &SavedStep| {
            let edges = saved.edges.iter().map(|edge| self.resolve_edge(edge));
            let mut edges = edges.collect::<Result<Edges, String>>()?;
            edges.sort_unstable();
            Ok(TimedStep { delay: saved.delay.clone(), edges })
        };
        let mut run = Run { items: Vec::new(), end: RunEnd::Reached };
        for (item, saved) in witness.items.iter().enumerate() {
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
}

impl SavedWitness {
    /// The first step whose edges have another action than the one saved.
    fn wrong_action(&self, semantics: &Semantics<'_>, run: &Run) -> Option<Misfit> {
        let played = self.items.iter().enumerate().filter(|(_, saved)| saved.times != Some(0));
        let saved = played.flat_map(|(item, it)| it.steps.iter().enumerate().map(move |(step, it)| (item, step, it)));
        saved.zip(actions_of(semantics, run)).find_map(|((item, step, saved), action)| {
            saved.check_action(action?).err().map(|reason| Misfit { item, step, reason })
        })
    }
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
