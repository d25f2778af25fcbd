//! Bounds on a clock-free value over all values of the variables.

use ita_math::{BigInt, Rational};
use ita_model::{Arithmetic, Model, Value};
use num_integer::Integer;

#[derive(Clone, Debug)]
pub struct Range {
    pub low: Rational,
    pub high: Rational,
    /// Every value is a multiple of one over this, if such a number is known.
    pub denominator: Option<BigInt>,
}

impl Range {
    /// `None` if no bound is known.
    pub fn of(value: &Value, model: &Model) -> Option<Self> {
        let integers = |low: i64, high: i64| Self { low: low.into(), high: high.into(), denominator: Some(1.into()) };
        match value {
            Value::Const(number) => Some(Self::exactly(number)),
            Value::Variable(id) => Some(integers(model.variables[*id].low, model.variables[*id].high)),
            Value::Level => {
                Some(integers(0, model.clocks.iter().filter_map(|clock| clock.level()).max().map_or(0, i64::from)))
            }
            Value::Truth(_) => Some(integers(0, 1)),
            Value::Element(indexed) => {
                indexed.items.iter().map(|item| Self::of(item, model)).reduce(|a, b| Some(a?.hull(&b?))).flatten()
            }
            Value::Binary(operator, left, right, _) => {
                Self::of(left, model)?.apply(*operator, &Self::of(right, model)?)
            }
        }
    }

    pub fn exactly(number: &Rational) -> Self {
        Self { low: number.clone(), high: number.clone(), denominator: Some(number.denominator()) }
    }

    pub fn magnitude(&self) -> Rational {
        self.low.abs().max(self.high.abs())
    }

    pub fn hull(&self, other: &Self) -> Self {
        Self {
            low: (&self.low).min(&other.low).clone(),
            high: (&self.high).max(&other.high).clone(),
            denominator: self.denominator.as_ref().zip(other.denominator.as_ref()).map(|(a, b)| a.lcm(b)),
        }
    }

    pub fn apply(&self, operator: Arithmetic, other: &Self) -> Option<Self> {
        let hull = self.hull(other);
        let symmetric = |limit: Rational, denominator| Self { low: -&limit, high: limit, denominator };
        Some(match operator {
            Arithmetic::Add => Self { low: &self.low + &other.low, high: &self.high + &other.high, ..hull },
            Arithmetic::Subtract => Self { low: &self.low - &other.high, high: &self.high - &other.low, ..hull },
            Arithmetic::Min | Arithmetic::Max => hull,
            Arithmetic::Remainder => symmetric(other.magnitude(), Some(1.into())),
            Arithmetic::Multiply => {
                let mut ends = [&self.low, &self.high].map(|a| [a * &other.low, a * &other.high]).concat();
                ends.sort();
                let denominator = self.denominator.as_ref().zip(other.denominator.as_ref()).map(|(a, b)| a * b);
                Self { high: ends.pop()?, low: ends.swap_remove(0), denominator }
            }
            Arithmetic::Divide if other.low == other.high => {
                self.apply(Arithmetic::Multiply, &Self::exactly(&Rational::ONE.checked_div(&other.low)?))?
            }
            // A divisor that is not 0 is at least one over its denominator.
            Arithmetic::Divide => symmetric(self.magnitude() * other.denominator.clone()?.into(), None),
        })
    }
}
