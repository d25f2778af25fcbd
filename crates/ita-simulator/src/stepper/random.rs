//! Random steps that a seed fixes. Delays favour the ends of their intervals, where mistakes are, and round numbers.

use ita_math::{BigInt, Bound, Interval, Rational};
use ita_model::Fault;
use ita_model::system::ScheduleStep;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Stepper;

/// An interval is cut into this many parts, and a round number of one is taken.
const PARTS: u32 = 8;

pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// Draws 32 bits on every platform, so that a seed means the same everywhere.
    fn pick<'t, T>(&mut self, items: &'t [T]) -> Option<&'t T> {
        items.get(self.0.random_range(0..u32::try_from(items.len()).unwrap_or(u32::MAX).max(1)) as usize)
    }

    fn delay(&mut self, interval: &Interval) -> Rational {
        let ends: Vec<&Bound> = interval.lower.iter().chain(&interval.upper).filter(|end| end.attained).collect();
        if let Some(end) = self.pick(&ends).filter(|_| self.0.random_ratio(1, 3) || interval.lower == interval.upper) {
            return end.value.clone();
        }
        let low = interval.lower.as_ref().map(|end| end.value.clone()).unwrap_or_default();
        let length = interval.upper.as_ref().map_or(low.clone().max(Rational::from(4)), |end| &end.value - &low);
        let part = &length * &Rational::fraction(1, PARTS.into()).unwrap_or_default();
        let start = low + &part * &Rational::from(i64::from(self.0.random_range(0..PARTS)));
        binary_fraction_above(&start, &part)
    }
}

/// A number strictly between `start` and `start + length` whose denominator is a small power of 2. With other
/// denominators, a run that uses up a window bit by bit would double its digits at every step.
fn binary_fraction_above(start: &Rational, length: &Rational) -> Rational {
    let halvings = length.denominator().bits().saturating_sub(length.numerator().bits() + 3);
    let mut scale = Rational::from(BigInt::from(1) << halvings);
    loop {
        let next = ((start * &scale).floor() + Rational::ONE).checked_div(&scale).unwrap_or_default();
        if next < start + length {
            return next;
        }
        scale = &scale + &scale;
    }
}

impl Stepper<'_> {
    /// Takes a random step; `false` in a deadlock. A step that is a model error is returned, not taken.
    pub fn random_step(&mut self, dice: &mut Dice) -> Result<bool, Box<(ScheduleStep, Fault)>> {
        let offers = self.offers();
        let Some(offer) = dice.pick(&offers) else { return Ok(false) };
        let delay = dice.pick(&offer.delays).map(|interval| dice.delay(interval)).unwrap_or_default();
        let mut step = offer.after(delay);
        let mut joining = self.machine.made_ready(&step);
        while let Some(&first) = (joining.len() > 1).then(|| dice.pick(&joining)).flatten() {
            step.joins.push(first);
            joining.retain(|task| *task != first);
        }
        match self.take(step.clone()).as_ref().map_err(|refusal| refusal.fault()) {
            Err(Some(fault)) => Err(Box::new((step, fault.clone()))),
            taken => Ok(taken.is_ok()),
        }
    }
}
