//! The stays that paths are made of, and the constraints that each adds.
//!
//! A stay lies in one state and in one convex part of the until's `hold` or `goal`. It may therefore also begin in
//! the middle of a delay, where time leads from one part into another.

use std::ops::Range;

use ita_math::{Constraint, Linear, Rational, Relation};
use ita_model::{ClockId, Conjunction, Edges, LoweredState, LoweredStep};

/// A state of the lowered system, with its constraints over the stored clocks.
pub(super) struct Site {
    pub state: LoweredState,
    pub level: u32,
    pub running: Option<ClockId>,
    pub invariant: Conjunction,
    /// Time can pass without changing the site.
    pub may_wait: bool,
    /// The state after any positive delay, if that frees a `delayed` automaton.
    pub waited: Option<LoweredState>,
    pub steps: Vec<LoweredStep>,
    /// The parts of the goal, then those of `hold`.
    pub parts: Vec<Conjunction>,
    pub goals: usize,
}

/// How a stay follows the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Link {
    Start,
    /// By the step with this index.
    Step(usize),
    /// Time leads into the new part at once, from a point of the old one.
    Enter,
    /// Time leads through the old part to a point of the new one.
    Arrive,
}

/// A cycle that can be repeated to make the run as long as one likes. Numbers are positions in the path.
#[derive(Clone, Copy)]
pub(super) enum Pump {
    /// These two stays begin in the same configuration.
    Exact { from: usize, to: usize },
    /// Three turns of `length` stays follow the stay `from`.
    ThreeTurns { from: usize, length: usize },
}

#[derive(Clone)]
pub(super) struct Stay {
    pub parent: Option<usize>,
    pub position: usize,
    pub link: Link,
    pub site: usize,
    pub part: usize,
    pub level: u32,
    pub edges: Edges,
    /// The stored clock that the link sets.
    pub updated: Option<ClockId>,
    /// The clocks when the stay begins, as forms of the delays.
    pub entry: Vec<Linear>,
    /// The unknowns whose sum is this stay's duration.
    pub delays: Range<usize>,
    pub constraints: Conjunction,
    pub pump: Option<Pump>,
    /// The number of stays in the cycle that ends here, if the running clock has only grown on it.
    pub cycle: Option<usize>,
}

pub(super) fn sum(delays: impl Iterator<Item = usize>) -> Linear {
    Linear::new(delays.map(|delay| (delay, Rational::ONE)), Rational::ZERO)
}

fn closure(constraints: &[Constraint]) -> Conjunction {
    let weaken = |relation| if relation == Relation::Positive { Relation::NonNegative } else { relation };
    constraints
        .iter()
        .map(|constraint| Constraint { form: constraint.form.clone(), relation: weaken(constraint.relation) })
        .collect()
}

impl Stay {
    /// The clocks after the delays so far, and then the time since the start.
    pub fn end(&self, site: &Site) -> Vec<Linear> {
        let mut values = self.entry.clone();
        if let Some(clock) = site.running {
            values[clock] = &values[clock] + &sum(self.delays.clone());
        }
        values.push(sum(0..self.delays.end));
        values
    }

    /// Asks that the constraints hold after the delays so far.
    pub fn require<'c>(&mut self, site: &Site, constraints: impl IntoIterator<Item = &'c Constraint>) {
        let values = self.end(site);
        for constraint in constraints {
            self.add(constraint.map(|form| form.substitute(|clock| values.get(clock).cloned())));
        }
    }

    pub fn add(&mut self, constraint: Constraint) {
        let is_void = constraint.form.is_constant() && constraint.holds_at(&[]);
        if !is_void && !self.constraints.contains(&constraint) {
            self.constraints.push(constraint);
        }
    }

    fn wait(&mut self, relation: Relation) {
        self.add(Constraint { form: Linear::variable(self.delays.end), relation });
        self.delays.end += 1;
    }

    /// Takes the step from the end of the stay before, whose site is `from`.
    pub fn take(&mut self, from: &Site, step: &LoweredStep, levels: &[Option<u32>]) {
        self.require(from, &step.guard);
        self.edges = step.edges.clone();
        let Ok(effect) = &step.effect else { return };
        // What is settled reads only lower clocks, which the step has left alone.
        for (clock, form) in effect.updates.iter().chain(&effect.settle) {
            self.entry[*clock] = form.substitute(|clock| self.entry.get(clock).cloned());
            self.updated = Some(*clock);
        }
        for (value, level) in self.entry.iter_mut().zip(levels) {
            if level.is_some_and(|level| level > self.level) {
                *value = Linear::ZERO;
            }
        }
    }

    /// Adds the delays, inside `part` and the invariant. `left` is the part of the stay before.
    pub fn spend(&mut self, site: &Site, part: &[Constraint], left: &[Constraint]) {
        match self.link {
            Link::Enter => {
                self.require(site, &closure(part));
                self.wait(Relation::Positive);
            }
            Link::Arrive => {
                self.wait(Relation::NonNegative);
                self.require(site, &closure(left));
            }
            Link::Start | Link::Step(_) => {}
        }
        self.require(site, site.invariant.iter().chain(part));
        if site.may_wait && self.link != Link::Enter && self.part >= site.goals {
            self.wait(Relation::NonNegative);
            self.require(site, site.invariant.iter().chain(part));
        }
    }
}
