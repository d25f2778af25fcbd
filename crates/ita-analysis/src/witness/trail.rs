//! Turns path fragments into a concrete run.
//!
//! A backward pass finds, after each delay, the points from which the rest is possible. A forward pass then picks the
//! roundest delay that stays among them.
//!
//! Take a wait, a step with the guard `x >= 1` that resets `y`, another wait, and the goal `x == 3 && y < 1`.
//! Backwards, the first wait must end in `2 < x <= 3`. Forwards, that gives the delays 3 and 0; to leave at `x == 1`,
//! as the guard allows, would be a dead end.

use std::time::Instant;

use ita_math::{Constraint, Interval, Linear, Polyhedron, Rational, Transfer};
use ita_model::{Edges, Run, RunEnd, RunItem, Semantics, TimedStep};

use super::turns::{FEW_WAITS, Pump, Turns};
use super::{NoWitness, Poll};
use crate::budget::RunLimit;
use crate::symbolic::fragment::{Direction, Move, PathFragment, advance, assign};
use crate::symbolic::optimum::Optimum;
use crate::{Stop, Witness};

#[derive(Clone)]
pub enum Leg {
    PathFragment(PathFragment),
    Pump(Pump),
    /// What follows is one turn of an endless loop. It must come right after a step, or at the start.
    LoopStart,
    /// What follows must be possible, but is not part of the run.
    Lookahead,
}

/// A run under construction.
#[derive(Clone, Default)]
pub struct Trail {
    /// The clocks and observers now; those beyond the end are 0.
    pub point: Vec<Rational>,
    items: Vec<RunItem>,
    /// The time since the last step.
    waited: Rational,
    loop_start: Option<usize>,
    /// The delay picked for each wait since the loop began.
    pub loop_delays: Vec<Rational>,
    pub ends_in_deadlock: bool,
    /// It ends in a loop whose turns are not known to let time diverge.
    pub may_be_zeno: bool,
    pub notes: Vec<String>,
    /// On each call of `follow`. Strict bounds can add a digit to each delay, which makes a long run very dear.
    limit: RunLimit,
}

/// A measure's value, and a run that has it or comes close.
pub struct Measured {
    pub optimum: Optimum,
    pub trail: Option<Result<Trail, NoWitness>>,
    /// The gain of that run.
    pub shown: Rational,
    /// The search did not end, and no run gains more than this.
    pub stopped: Option<(Stop, Optimum)>,
}

impl Measured {
    pub const NONE: Self = Self { optimum: Optimum::None, trail: None, shown: Rational::ZERO, stopped: None };

    /// Over the runs of both.
    pub fn or(self, other: Self) -> Self {
        let proved = |it: &Self| it.stopped.as_ref().map_or(&it.optimum, |stopped| &stopped.1).clone();
        let stop = [&self, &other].iter().find_map(|it| Some(it.stopped.as_ref()?.0.clone()));
        let stopped = stop.map(|stop| (stop, proved(&self).max(proved(&other))));
        let better = if other.optimum > self.optimum { other } else { self };
        Self { stopped: stopped.filter(|_| better.optimum != Optimum::Unbounded), ..better }
    }
}

pub fn legs(fragments: impl IntoIterator<Item = PathFragment>) -> Vec<Leg> {
    fragments.into_iter().map(Leg::PathFragment).collect()
}

impl Trail {
    pub fn at(point: Vec<Rational>) -> Self {
        Self { point, ..Self::default() }
    }

    pub fn within(limit: RunLimit) -> Self {
        Self { limit, ..Self::default() }
    }

    /// An empty trail from where this one ends, to try a way on.
    pub fn scout(&self) -> Self {
        Self { point: self.point.clone(), ..Self::within(self.limit.clone()) }
    }

    pub fn follow(&mut self, legs: &[Leg]) -> Result<(), NoWitness> {
        let (limit, started) = (self.limit.clone(), Instant::now());
        let poll = &|| limit.check(started);
        let mut targets = targets(legs, &self.point, poll)?;
        for leg in legs {
            match leg {
                Leg::PathFragment(fragment) => {
                    for next in fragment.iter() {
                        is_choice(next).then(poll).transpose()?;
                        self.make(next, &mut targets).ok_or(NoWitness::NotFound)?;
                    }
                }
                Leg::Pump(pump) => self.pump(pump, &targets.pop().ok_or(NoWitness::NotFound)?, poll)?,
                Leg::LoopStart => (self.loop_start, self.loop_delays) = (Some(self.items.len()), Vec::new()),
                Leg::Lookahead => break,
            }
        }
        Ok(())
    }

    fn make(&mut self, next: &Move, targets: &mut Vec<Polyhedron>) -> Option<()> {
        match next {
            Move::Test(constraints) => return constraints.iter().all(|test| test.holds_at(&self.point)).then_some(()),
            Move::Assign(updates) => assign(&mut self.point, updates),
            Move::Choose(variable) => {
                assign(&mut self.point, &[(*variable, Linear::ZERO)]);
                let axis: Vec<Rational> = (0..=*variable).map(|other| i64::from(other == *variable).into()).collect();
                self.point[*variable] =
                    Interval::default().along(&self.point, &axis, &targets.pop()?.constraints())?.modest();
            }
            Move::Wait { rates, strict } => {
                let allowed = if *strict { Interval::positive() } else { Interval::non_negative() };
                let delay = allowed.along(&self.point, rates, &targets.pop()?.constraints())?.modest();
                advance(&mut self.point, rates, &delay);
                self.waited += &delay;
                self.loop_delays.push(delay);
            }
            Move::Fire(edges) => self.push(TimedStep { delay: Rational::ZERO, edges: edges.clone() }),
        }
        Some(())
    }

    /// Adds a step, or without edges a delay, and leaves the point as it is.
    pub(super) fn push(&mut self, mut step: TimedStep) {
        step.delay += &std::mem::take(&mut self.waited);
        if step.edges.is_empty() {
            self.waited = step.delay;
        } else {
            self.items.push(RunItem::Step(step));
        }
    }

    fn pump(&mut self, pump: &Pump, target: &Polyhedron, poll: Poll) -> Result<(), NoWitness> {
        let Some(turns) = pump.returning_turns(self.scout(), target) else {
            self.take_turns(pump, pump.turns(&self.point, target, poll)?);
            return Ok(());
        };
        self.take_turns(pump, turns);
        self.follow(&legs([PathFragment::new(pump.cycle.clone()), PathFragment::test(target.constraints())]))
    }

    fn take_turns(&mut self, pump: &Pump, turns: Turns) {
        self.point = turns.end.clone();
        if !turns.are_equal() {
            return (0..turns.count).flat_map(|turn| pump.steps(&turns.delays(turn))).for_each(|step| self.push(step));
        }
        // A turn ends with a wait, which belongs to the first step of the next one.
        let mut steps = pump.steps(&turns.delays(0));
        let rest = steps.pop().map(|wait| wait.delay).unwrap_or_default();
        let mut times = turns.count;
        if self.waited != rest {
            steps.iter().for_each(|step| self.push(step.clone()));
            times -= 1;
        }
        steps[0].delay += &rest;
        self.items.extend((times > 0).then_some(RunItem::Repeat { times, steps }));
        self.waited = rest;
    }

    /// Lets the time pass that is left before a time lock, if it has a last instant.
    pub fn wait_out(&mut self, semantics: &Semantics) {
        let last = semantics.replay(&self.run()).ok().and_then(|mut visited| visited.pop());
        let left = last.and_then(|last| semantics.allowed_delays(&last).upper).filter(|left| left.attained);
        self.waited += &left.map(|left| left.value).unwrap_or_default();
    }

    /// The time since the start.
    pub fn time(&self) -> Rational {
        let duration = |item: &RunItem| {
            let turn = item.steps().iter().fold(Rational::ZERO, |sum, step| &sum + &step.delay);
            turn * ita_math::BigInt::from(item.times()).into()
        };
        self.items.iter().map(duration).fold(self.waited.clone(), |sum, part| sum + part)
    }

    /// Whether the last thing that happened is a step, or nothing.
    pub fn is_at_step(&self) -> bool {
        self.waited.is_zero()
    }

    pub fn run(&self) -> Run {
        let mut items = self.items.clone();
        items.extend(
            (!self.is_at_step()).then(|| RunItem::Step(TimedStep { delay: self.waited.clone(), edges: Edges::new() })),
        );
        let end = match self.loop_start {
            Some(start) => RunEnd::Loop { start },
            None if self.ends_in_deadlock => RunEnd::Deadlock,
            None => RunEnd::Reached,
        };
        Run { items, end }
    }

    /// Replays the run with the concrete semantics. A loop must have been described in the notes.
    pub fn witness(mut self, semantics: &Semantics) -> Result<Witness, NoWitness> {
        let run = self.run();
        let visited = semantics.replay(&run).map_err(|_| NoWitness::NotFound)?;
        if semantics.model.time_diverges.is_some() && semantics.stops_time(&run, &visited) {
            return Err(NoWitness::NotFound);
        }
        if run.end == RunEnd::Deadlock {
            self.notes.extend(semantics.ending(&run, &visited).describe(semantics.model));
        }
        Ok(Witness { run: run.into(), explanation: self.notes.join(" ") })
    }
}

impl Pump {
    /// For a long cycle: equal turns that come back to where `scout` is, after which one more can lead into `target`.
    fn returning_turns(&self, mut scout: Trail, target: &Polyhedron) -> Option<Turns> {
        if self.waits() <= FEW_WAITS {
            return None;
        }
        let start = &scout.point.clone();
        let value = |point: &[Rational], variable: usize| point.get(variable).cloned().unwrap_or_default();
        let change = |variable: usize| Linear::new([(variable, Rational::ONE)], -value(start, variable));
        let back = self.relevant.iter().map(|variable| Constraint::zero(change(*variable)));
        let end = Move::Test(back.chain([Constraint::positive(change(self.formula_clock))]).collect());
        let cycle = PathFragment::new(self.cycle.clone());
        scout.follow(&legs([cycle.then([end])])).ok()?;
        let gain = |(variable, after): (usize, &Rational)| match self.assigns(variable) {
            true => Rational::ZERO,
            false => after - &value(start, variable),
        };
        let (mut end, shift): (_, Vec<Rational>) =
            (scout.point.clone(), scout.point.iter().enumerate().map(gain).collect());
        let ready = target.apply(&[cycle.transfer(Direction::Backward)])?.constraints();
        let lowest = Interval::non_negative().along(&end, &shift, &ready)?.lower?;
        let more = if lowest.attained { lowest.value.ceil() } else { lowest.value.floor() + Rational::ONE };
        advance(&mut end, &shift, &more);
        let count = u64::try_from(more.to_i64()?).ok()? + 1;
        let delays = scout.loop_delays;
        ready.iter().all(|test| test.holds_at(&end)).then(|| Turns { count, first: delays.clone(), last: delays, end })
    }
}

fn is_choice(next: &Move) -> bool {
    matches!(next, Move::Wait { .. } | Move::Choose(_))
}

/// For each choice, an affine space that every run from `start` is in right after it.
fn spaces(legs: &[Leg], start: &[Rational], poll: Poll) -> Result<Vec<Polyhedron>, NoWitness> {
    let moves = legs.iter().flat_map(|leg| if let Leg::PathFragment(fragment) = leg { &fragment[..] } else { &[] });
    let running = moves.map(|next| if let Move::Wait { rates, .. } = next { rates.len() } else { 0 }).max();
    let mut start = start.to_vec();
    start.resize(start.len().max(running.unwrap_or(0)), Rational::ZERO);
    let (mut spaces, mut space, mut pending) = (Vec::new(), Polyhedron::point(&start), Transfer::new());
    for leg in legs {
        match leg {
            Leg::PathFragment(fragment) => {
                for next in fragment.iter() {
                    pending = next.extend(pending);
                    if is_choice(next) {
                        poll()?;
                        space = space.apply(&[&std::mem::take(&mut pending)]).ok_or(NoWitness::NotFound)?.affine_hull();
                        spaces.push(space.clone());
                    }
                }
            }
            Leg::Pump(_) => {
                (space, pending) = (Polyhedron::universe(), Transfer::new());
                spaces.push(space.clone());
            }
            Leg::LoopStart | Leg::Lookahead => {}
        }
    }
    Ok(spaces)
}

/// For each choice, last first, the points right after it from which the rest of the legs is possible. They are kept
/// to the [`spaces`], without which they can have exponentially many faces.
fn targets(legs: &[Leg], start: &[Rational], poll: Poll) -> Result<Vec<Polyhedron>, NoWitness> {
    let (mut targets, mut possible, mut pending) = (Vec::new(), Polyhedron::universe(), Transfer::new());
    let mut spaces = spaces(legs, start, poll)?;
    let mut settle = |pending: &mut Transfer| {
        let earlier = spaces.pop().and_then(|space| possible.apply(&[&std::mem::take(pending).within(&space)]));
        possible = earlier.ok_or(NoWitness::NotFound)?;
        targets.push(possible.clone());
        poll().map_err(NoWitness::Stopped)
    };
    for leg in legs.iter().rev() {
        match leg {
            Leg::PathFragment(fragment) => {
                for next in fragment.iter().rev() {
                    if is_choice(next) {
                        settle(&mut pending)?;
                    }
                    pending = pending.then(&next.extend(Transfer::new()).reversed());
                }
            }
            Leg::Pump(pump) => {
                settle(&mut pending)?;
                pending = pump.relation.transfer(Direction::Backward).clone();
            }
            Leg::LoopStart | Leg::Lookahead => {}
        }
    }
    Ok(targets)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::{Budget, Options, Resource};

    /// Why a wait cannot be followed.
    fn stop(limit: RunLimit) -> Option<Stop> {
        let wait = PathFragment::new(vec![Move::Wait { rates: [Rational::ONE].into(), strict: true }]);
        match Trail::within(limit).follow(&legs([wait])) {
            Ok(()) => None,
            Err(NoWitness::Stopped(stop)) => Some(stop),
            Err(other) => panic!("{other:?}"),
        }
    }

    #[test]
    fn building_a_run_stops_at_the_time_limit_and_when_cancelled() {
        let limit = |options: &Options| Budget::new(options, "", true).for_run().without_least_time();
        let late = Options { timeout: Some(Duration::ZERO), ..Options::default() };
        let cancelled = Options { cancel: std::sync::Arc::new(true.into()), ..Options::default() };
        assert_eq!(stop(limit(&Options::default())), None);
        assert_eq!(stop(limit(&late)), Some(Stop::Limit(Resource::Time(Duration::ZERO))));
        assert_eq!(stop(limit(&cancelled)), Some(Stop::Limit(Resource::Cancelled)));
    }
}
