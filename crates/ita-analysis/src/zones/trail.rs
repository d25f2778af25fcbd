//! Turns passages into a concrete run.
//!
//! A backward pass finds, after each delay, the points from which the rest is possible. A forward pass then picks the
//! roundest delay that stays among them.

use ita_math::{Interval, Linear, Polyhedron, Rational, Transfer};
use ita_model::{Edges, Run, RunEnd, RunItem, Semantics, TimedStep};

use super::passage::{Direction, Move, Passage};
use super::turns::{Pump, Turns};
use crate::{Stop, Witness};

#[derive(Clone)]
pub enum Leg {
    Passage(Passage),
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
    pub notes: Vec<String>,
}

/// Why there is no witness.
#[derive(Debug)]
pub enum Lost {
    /// The run exists, but has too many different steps to write down.
    TooLong,
    NotFound,
    Stopped(Stop),
}

impl From<Stop> for Lost {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

pub fn legs(passages: impl IntoIterator<Item = Passage>) -> Vec<Leg> {
    passages.into_iter().map(Leg::Passage).collect()
}

/// Applies an assignment or a delay to a point, which grows as needed.
pub fn assign(point: &mut Vec<Rational>, updates: &[(usize, Linear)]) {
    let values: Vec<Rational> = updates.iter().map(|update| update.1.at(point)).collect();
    for ((variable, _), value) in updates.iter().zip(values) {
        point.resize(point.len().max(variable + 1), Rational::ZERO);
        point[*variable] = value;
    }
}

pub fn advance(point: &mut Vec<Rational>, rates: &[Rational], delay: &Rational) {
    point.resize(point.len().max(rates.len()), Rational::ZERO);
    point.iter_mut().zip(rates).for_each(|(value, rate)| *value += &(rate * delay));
}

impl Trail {
    pub fn at(point: Vec<Rational>) -> Self {
        Self { point, ..Self::default() }
    }

    pub fn follow(&mut self, legs: &[Leg]) -> Result<(), Lost> {
        let mut targets = targets(legs, &self.point).ok_or(Lost::NotFound)?;
        for leg in legs {
            match leg {
                Leg::Passage(passage) => {
                    passage.iter().try_for_each(|next| self.make(next, &mut targets).ok_or(Lost::NotFound))?
                }
                Leg::Pump(pump) => self.pump(pump, &targets.pop().ok_or(Lost::NotFound)?)?,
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

    fn push(&mut self, mut step: TimedStep) {
        step.delay += &std::mem::take(&mut self.waited);
        if step.edges.is_empty() {
            self.waited = step.delay;
        } else {
            self.items.push(RunItem::Step(step));
        }
    }

    fn pump(&mut self, pump: &Pump, target: &Polyhedron) -> Result<(), Lost> {
        let Some(turns) = pump.returning_turns(&self.point, target) else {
            self.take_turns(pump, pump.turns(&self.point, target)?);
            return Ok(());
        };
        self.take_turns(pump, turns);
        self.follow(&legs([Passage::new(pump.cycle.clone()), Passage::test(target.constraints())]))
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
    pub fn witness(mut self, semantics: &Semantics) -> Result<Witness, Lost> {
        let run = self.run();
        let visited = semantics.replay(&run).map_err(|_| Lost::NotFound)?;
        if run.end == RunEnd::Deadlock {
            self.notes.extend(semantics.ending(&run, &visited).describe(semantics.model));
        }
        Ok(Witness { run, explanation: self.notes.join(" ") })
    }
}

fn is_choice(next: &Move) -> bool {
    matches!(next, Move::Wait { .. } | Move::Choose(_))
}

/// For each choice, an affine space that every run from `start` is in right after it.
fn spaces(legs: &[Leg], start: &[Rational]) -> Option<Vec<Polyhedron>> {
    let moves = legs.iter().flat_map(|leg| if let Leg::Passage(passage) = leg { &passage[..] } else { &[] });
    let running = moves.map(|next| if let Move::Wait { rates, .. } = next { rates.len() } else { 0 }).max();
    let mut start = start.to_vec();
    start.resize(start.len().max(running.unwrap_or(0)), Rational::ZERO);
    let (mut spaces, mut space, mut pending) = (Vec::new(), Polyhedron::point(&start), Transfer::new());
    for leg in legs {
        match leg {
            Leg::Passage(passage) => {
                for next in passage.iter() {
                    pending = next.extend(pending);
                    if is_choice(next) {
                        space = space.apply(&[&std::mem::take(&mut pending)])?.affine_hull();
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
    Some(spaces)
}

/// For each choice, last first, the points right after it from which the rest of the legs is possible. They are kept
/// to the [`spaces`], without which they can have exponentially many faces.
fn targets(legs: &[Leg], start: &[Rational]) -> Option<Vec<Polyhedron>> {
    let (mut targets, mut possible, mut pending) = (Vec::new(), Polyhedron::universe(), Transfer::new());
    let mut spaces = spaces(legs, start)?;
    let mut settle = |pending: &mut Transfer| {
        possible = possible.apply(&[&std::mem::take(pending).within(&spaces.pop()?)])?;
        targets.push(possible.clone());
        Some(())
    };
    for leg in legs.iter().rev() {
        match leg {
            Leg::Passage(passage) => {
                for next in passage.iter().rev() {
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
    Some(targets)
}
