//! An experiment is one simulated run with a purpose. A trial carries it out, and draws the conclusions.

mod aims;
mod only_run;
mod trial;
mod variety;

pub use aims::aimed;
use ita_math::Rational;
pub use trial::Trial;
pub use variety::{best_cases, going_on, losing, random, silent, steady, variations};

use crate::findings::Goal;
use crate::simulation::Plan;

#[derive(Clone, Debug)]
pub struct Experiment {
    pub plan: Plan,
    /// It is over once these are settled. Without a list, once all are.
    pub goals: Option<Vec<Goal>>,
    /// It is over this long after its start. Without an end it looks for a turn that repeats.
    pub length: Option<Rational>,
    pub most_steps: usize,
}

/// A part of `tick` so small that a run of `steps` steps cannot add it up to half of one.
fn epsilon(tick: &Rational, steps: usize) -> Rational {
    let digits = steps.saturating_mul(4).checked_ilog10().unwrap_or(0).clamp(2, 12) + 1;
    tick * &Rational::fraction(1, 10_i64.pow(digits)).unwrap_or_default()
}
