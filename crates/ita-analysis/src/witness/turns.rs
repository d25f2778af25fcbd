//! Concrete delays for many turns of a cycle that pumps time.
//!
//! If every turn moves the clocks by the same vector, the first and the last turn decide: the turns between them take
//! the delays in between, and are possible by convexity. So one small linear program serves any number of turns.
//!
//! Say each turn adds the same amount to `x1`, which must stay below 1, and then waits for `1 + x1` on level 2. If 100
//! turns add 1/200 each, the first waits for 1 + 1/200, the last for 3/2, and turn `n` for what lies between them in
//! proportion.

use ita_math::{BigInt, Constraint, Linear, Polyhedron, Rational};
use ita_model::{Edges, TimedStep};

use super::{NoWitness, Poll};
use crate::Stop;
use crate::symbolic::fragment::{Move, PathFragment};

/// The most steps that are written out when the turns differ.
const MAX_UNEQUAL_STEPS: u64 = 200_000;

/// The linear program has an unknown for each wait, and its cost is cubic in them.
pub(super) const FEW_WAITS: usize = 32;
const MOST_WAITS: usize = 1000;

#[derive(Clone)]
pub struct Pump {
    /// One turn. It has a step, and no choice but its delays.
    pub cycle: Vec<Move>,
    /// The variables whose values before a turn matter, or that what follows reads; never the formula clock.
    pub relevant: Vec<usize>,
    pub formula_clock: usize,
    /// Leads from a point to those that can be reached from it in as long a time as one likes.
    pub relation: PathFragment,
}

pub struct Turns {
    pub count: u64,
    pub(super) first: Vec<Rational>,
    pub(super) last: Vec<Rational>,
    pub end: Vec<Rational>,
}

impl Turns {
    pub fn are_equal(&self) -> bool {
        self.first == self.last
    }

    /// The delays of one turn.
    pub fn delays(&self, turn: u64) -> Vec<Rational> {
        let share = Rational::big_fraction(turn.into(), (self.count - 1).into()).unwrap_or_default();
        self.first.iter().zip(&self.last).map(|(first, last)| first + &(&share * &(last - first))).collect()
    }
}

impl Pump {
    /// The steps of one turn, and then its last wait.
    pub fn steps(&self, delays: &[Rational]) -> Vec<TimedStep> {
        let (mut steps, mut waited, mut delays) = (Vec::new(), Rational::ZERO, delays.iter());
        for next in &self.cycle {
            match next {
                Move::Wait { .. } => waited += delays.next().unwrap_or(&Rational::ZERO),
                Move::Fire(edges) => steps.push(TimedStep { delay: std::mem::take(&mut waited), edges: edges.clone() }),
                _ => {}
            }
        }
        steps.push(TimedStep { delay: waited, edges: Edges::new() });
        steps
    }

    /// Few turns that lead from `start` into `target`, equal ones if possible.
    pub(super) fn turns(&self, start: &[Rational], target: &Polyhedron, poll: Poll) -> Result<Turns, NoWitness> {
        if self.waits() > MOST_WAITS {
            return Err(
                Stop::Unsupported(format!("a loop of over {MOST_WAITS} steps did not come back to its start")).into()
            );
        }
        let most_unequal = MAX_UNEQUAL_STEPS / self.steps(&[]).len() as u64;
        for (equal, most) in [(true, 1 << 62), (false, most_unequal)] {
            let solve = |count: u64| poll().map(|()| self.solve(start, target, count.into(), equal));
            let mut counts = (1..63).map(|bits| 1_u64 << bits).take_while(|count| *count <= most);
            let found = counts.find_map(|count| solve(count).map(|turns| turns.and(Some(count))).transpose());
            let Some(mut enough) = found.transpose()? else { continue };
            let mut too_few = enough / 2;
            while enough - too_few > 1 {
                let middle = too_few.midpoint(enough);
                if solve(middle)?.is_some() { enough = middle } else { too_few = middle }
            }
            let (delays, end) = solve(enough)?.ok_or(NoWitness::NotFound)?;
            let waits = self.waits();
            let values = delays.roundest_point(if equal { waits } else { 2 * waits });
            let (first, last) = (values[..waits].to_vec(), values[values.len() - waits..].to_vec());
            return Ok(Turns { count: enough, first, last, end: end.iter().map(|form| form.at(&values)).collect() });
        }
        // The run is only too long if it exists. No bound can ask for more turns than its numbers have digits for.
        let tests = self.cycle.iter().filter_map(|next| if let Move::Test(tests) = next { Some(tests) } else { None });
        let rows: Vec<Constraint> = tests.flatten().cloned().chain(target.constraints()).collect();
        let numbers =
            rows.iter().flat_map(|row| row.form.terms().iter().map(|term| &term.1).chain([row.form.constant()]));
        let ample = BigInt::from(1) << (numbers.chain(start).map(Rational::bits).sum::<u64>() + 64);
        Err(if self.solve(start, target, ample, false).is_some() { NoWitness::TooLong } else { NoWitness::NotFound })
    }

    pub(super) fn waits(&self) -> usize {
        self.cycle.iter().filter(|next| matches!(next, Move::Wait { .. })).count()
    }

    /// The possible delays of the first and the last turn, and the point after the last in terms of them.
    fn solve(
        &self,
        start: &[Rational],
        target: &Polyhedron,
        count: BigInt,
        equal: bool,
    ) -> Option<(Polyhedron, Vec<Linear>)> {
        let count = Rational::from(count);
        let width =
            self.cycle.iter().map(|next| if let Move::Wait { rates, .. } = next { rates.len() } else { 0 }).max()?;
        let mut start: Vec<Linear> = start.iter().cloned().map(Linear::from).collect();
        start.resize(start.len().max(width), Linear::ZERO);
        let mut constraints = Vec::new();
        let after_first = self.run(start.clone(), 0, &mut constraints);
        let shift = |variable: usize| &after_first[variable] - &start[variable];
        let mut before_last = start.clone();
        for &variable in &self.relevant {
            before_last[variable] = &start[variable] + &shift(variable).scaled(&(&count - &Rational::ONE));
        }
        let mut end = self.run(before_last.clone(), if equal { 0 } else { self.waits() }, &mut constraints);
        for variable in 0..end.len() {
            let last_shift = &end[variable] - &before_last[variable];
            if self.relevant.contains(&variable) {
                constraints.push(Constraint::zero(&last_shift - &shift(variable)));
            } else if !self.assigns(variable) {
                end[variable] = &start[variable] + &(&last_shift + &shift(variable)).scaled(&count.half());
            }
        }
        constraints.extend(target.constraints().iter().map(|wanted| at(wanted, &end)));
        Some((Polyhedron::new(&constraints)?, end))
    }

    pub(super) fn assigns(&self, variable: usize) -> bool {
        self.cycle
            .iter()
            .any(|next| matches!(next, Move::Assign(updates) if updates.iter().any(|update| update.0 == variable)))
    }

    /// One turn from a point, with the unknowns from `unknown` on as its delays.
    fn run(&self, mut point: Vec<Linear>, mut unknown: usize, constraints: &mut Vec<Constraint>) -> Vec<Linear> {
        for next in &self.cycle {
            match next {
                Move::Test(tests) => constraints.extend(tests.iter().map(|test| at(test, &point))),
                Move::Assign(updates) => {
                    let values: Vec<Linear> =
                        updates.iter().map(|update| update.1.substitute(|v| point.get(v).cloned())).collect();
                    updates.iter().zip(values).for_each(|(update, value)| point[update.0] = value);
                }
                Move::Wait { rates, strict } => {
                    let delay = Linear::variable(unknown);
                    unknown += 1;
                    point.iter_mut().zip(rates).for_each(|(value, rate)| *value = &*value + &delay.scaled(rate));
                    constraints.push(if *strict {
                        Constraint::positive(delay)
                    } else {
                        Constraint::non_negative(delay)
                    });
                }
                Move::Choose(_) | Move::Fire(_) => {}
            }
        }
        point
    }
}

fn at(constraint: &Constraint, point: &[Linear]) -> Constraint {
    constraint.map(|form| form.substitute(|variable| Some(point.get(variable).cloned().unwrap_or_default())))
}
