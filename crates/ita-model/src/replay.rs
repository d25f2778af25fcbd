//! Replaying a run, with `repeat` at a cost that does not depend on the number of turns.
//!
//! A turn with fixed edges and delays is an affine map as long as every tested form keeps its sign. If two turns in a
//! row move the clocks by the same vector, so do all later ones, and each tested form moves by a fixed amount a turn.
//! The first turn in which one could change sign is then found by a division.

use ita_math::Rational;

use crate::concrete::Readings;
use crate::{Configuration, Refusal, Run, RunEnd, Semantics, TimedStep};

/// The most steps of one `repeat` that are replayed one by one.
const MAX_UNEQUAL_STEPS: usize = 2_000_000;

/// The first thing in a run that is not possible.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReplayError {
    /// An index into the run's items; their number if the end is at fault.
    pub item: usize,
    /// Inside a `repeat`: the turn and the step in it, from 0.
    pub within: Option<(u64, usize)>,
    pub refusal: Refusal,
}

/// One turn that has been replayed.
pub(crate) struct Turn {
    pub end: Configuration,
    shift: Vec<Rational>,
    readings: Readings,
    returns: bool,
}

/// How many more turns certainly go like the last one.
pub(crate) enum Steady {
    For(Rational),
    Forever,
}

impl Turn {
    pub fn steady_after(&self, previous: &Turn) -> Steady {
        let none = Steady::For(Rational::ZERO);
        let same_signs = self.readings.iter().map(Rational::sign).eq(previous.readings.iter().map(Rational::sign));
        if !(self.returns && previous.returns && same_signs && self.shift == previous.shift) {
            return none;
        }
        let turns_left = self.readings.iter().zip(&previous.readings).filter_map(|(now, before)| {
            let to_zero = now.checked_div(&(before - now)).filter(Rational::is_positive)?;
            Some(to_zero.ceil() - Rational::ONE)
        });
        turns_left.min().map_or(Steady::Forever, Steady::For)
    }
}

impl Semantics<'_> {
    /// Checks the run and its end. Returns the initial configuration and the one after each item.
    pub fn replay(&self, run: &Run) -> Result<Vec<Configuration>, ReplayError> {
        let refused = |item, refusal| ReplayError { item, within: None, refusal };
        let mut visited = vec![self.start().map_err(|fault| refused(0, fault.into()))?];
        for (item, part) in run.items.iter().enumerate() {
            let next = self.repeat(&visited[item], part.steps(), part.times()).map_err(|(turn, step, refusal)| {
                ReplayError {
                    item,
                    within: matches!(part, crate::RunItem::Repeat { .. }).then_some((turn, step)),
                    refusal,
                }
            })?;
            visited.push(next);
        }
        let last = &visited[run.items.len()];
        match run.end {
            RunEnd::Deadlock if !self.is_deadlock(last) => Err(refused(run.items.len(), Refusal::NotADeadlock)),
            RunEnd::Loop { start } => {
                let turn = run.items.get(start..).unwrap_or_default().iter().filter(|item| item.times() > 0);
                let moves = turn.flat_map(|item| item.steps()).any(|step| !step.edges.is_empty());
                let closes = moves && visited[start].location == last.location;
                if closes { Ok(visited) } else { Err(refused(run.items.len(), Refusal::NotALoop)) }
            }
            _ => Ok(visited),
        }
    }

    /// Takes `steps` `times` times. An error names the turn and the step.
    pub fn repeat(
        &self,
        from: &Configuration,
        steps: &[TimedStep],
        times: u64,
    ) -> Result<Configuration, (u64, usize, Refusal)> {
        let (mut at, mut done, mut work) = (from.clone(), 0, 0);
        let mut previous: Option<Turn> = None;
        while done < times {
            work += steps.len().max(1);
            if done > 2 && work > MAX_UNEQUAL_STEPS {
                return Err((done, 0, Refusal::TooLong));
            }
            let turn = self.turn(&at, steps).map_err(|(step, refusal)| (done, step, refusal))?;
            done += 1;
            let duration = &turn.end.time - &at.time;
            at = turn.end.clone();
            let skipped = match previous.as_ref().map(|previous| turn.steady_after(previous)) {
                None => 0,
                Some(Steady::Forever) => times - done,
                Some(Steady::For(turns)) => u64::try_from(turns.numerator()).unwrap_or(u64::MAX).min(times - done),
            };
            if skipped > 0 {
                let count = Rational::from(ita_math::BigInt::from(skipped));
                at.clocks.iter_mut().zip(&turn.shift).for_each(|(clock, shift)| *clock += &(shift * &count));
                at.time += &(duration * count);
                done += skipped;
            }
            previous = (skipped == 0).then_some(turn);
        }
        Ok(at)
    }

    pub(crate) fn turn(&self, from: &Configuration, steps: &[TimedStep]) -> Result<Turn, (usize, Refusal)> {
        let (mut end, mut readings) = (from.clone(), Vec::new());
        for (index, step) in steps.iter().enumerate() {
            let waited = self.wait_reading(&end, &step.delay, &mut readings).map_err(|refusal| (index, refusal))?;
            end = self.fire_reading(&waited, &step.edges, &mut readings).map_err(|refusal| (index, refusal))?;
        }
        let shift = end.clocks.iter().zip(&from.clocks).map(|(after, before)| after - before).collect();
        Ok(Turn { returns: end.location == from.location, end, shift, readings })
    }
}
