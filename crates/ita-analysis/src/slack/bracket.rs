//! Which factor to try next. Nothing here is a proof.

use ita_math::{Bound, Interval, Rational};

/// No larger factor is tried.
pub const LARGEST_FACTOR: i64 = 1 << 32;

/// The largest factor that was found to hold, and the smallest that was found to fail.
#[derive(Clone, Debug)]
pub struct Bracket {
    pub holds: Rational,
    pub fails: Option<Rational>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Next {
    Try(Rational),
    /// This end of the bracket is a simple fraction, and the other is at most a nudge away.
    Pinned(Rational),
    TooLarge,
}

impl Bracket {
    /// Bisects at round numbers. Once a fraction is far simpler than the bracket is narrow, it and its neighbours are
    /// tried. `nudge` gives the distance to those.
    pub fn next(&self, nudge: impl Fn(&Rational) -> Rational) -> Next {
        let (low, times) = (&self.holds, |factor: i64| &self.holds * &factor.into());
        let Some(high) = self.fails.as_ref().filter(|high| **high <= times(4)) else {
            let is_too_large = self.fails.is_none() && *low >= LARGEST_FACTOR.into();
            return if is_too_large { Next::TooLarge } else { Next::Try(times(2).ceil()) };
        };
        if high <= low {
            return Next::Pinned(high.clone());
        }
        let (simplest, width) = (roundest(low.clone(), high.clone()), high - low);
        if width > neighbourhood(&simplest) {
            let quarter = width.half().half();
            return Next::Try(roundest(low + &quarter, high - &quarter));
        }
        if simplest != *low && simplest != *high {
            return Next::Try(simplest);
        }
        match nudge(&simplest) {
            nudge if width <= nudge => Next::Pinned(simplest),
            nudge if simplest == *low => Next::Try(low + &nudge),
            nudge => Next::Try(high - &nudge),
        }
    }

    pub fn note(&mut self, factor: Rational, holds: bool) {
        if holds {
            self.holds = factor;
        } else {
            self.fails = Some(factor);
        }
    }
}

/// Every other fraction this close to `fraction` has a much larger denominator.
pub fn neighbourhood(fraction: &Rational) -> Rational {
    let denominator = Rational::from(fraction.denominator());
    Rational::ONE.checked_div(&(&denominator * &denominator * 16.into())).unwrap_or_default()
}

fn roundest(low: Rational, high: Rational) -> Rational {
    let [lower, upper] = [low, high].map(|value| Some(Bound { value, attained: true }));
    Interval { lower, upper }.roundest()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_pins_a_fraction_from_either_side() {
        for (numerator, denominator) in [(1, 1), (5, 3), (1000, 999), (832_040, 514_229), (123_456, 7)] {
            for is_attained in [true, numerator == 1] {
                let critical = Rational::fraction(numerator, denominator).unwrap();
                let (mut bracket, mut trials) = (Bracket { holds: Rational::ONE, fails: None }, 0);
                let nudge = |_: &Rational| Rational::fraction(1, 1 << 50).unwrap();
                while let Next::Try(factor) = bracket.next(nudge) {
                    let holds = factor < critical || (is_attained && factor == critical);
                    bracket.note(factor, holds);
                    trials += 1;
                }
                assert_eq!(bracket.next(nudge), Next::Pinned(critical));
                assert!(trials < 100, "{trials} trials");
            }
        }
    }
}
