//! Sets of values of the parameters.

use std::fmt;

use super::Number;

/// A set of values of the parameters. It displays as `COST <= 4, or COST == 6`.
#[derive(Clone, Debug)]
pub struct Region(pub(super) ita_model::Region);

/// A sum of parameters, compared with a number.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inequality {
    /// Each parameter's name, and its factor.
    pub terms: Vec<(String, Number)>,
    /// `<`, `<=` or `==`.
    pub relation: &'static str,
    /// The right side.
    pub bound: Number,
}

impl Region {
    /// The names of the parameters.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.0.parameters().iter().map(|parameter| parameter.name.as_str())
    }

    /// Whether it has these values: one for each parameter, in that order.
    pub fn contains(&self, values: &[Number]) -> bool {
        let values: Vec<_> = values.iter().map(|value| value.0.clone()).collect();
        values.len() == self.0.parameters().len() && self.0.contains(&values)
    }

    /// It has the values inside the declared ranges that meet all the inequalities of some part.
    pub fn parts(&self) -> Vec<Vec<Inequality>> {
        let inequality = |it: ita_model::Inequality| Inequality {
            terms: it
                .terms
                .into_iter()
                .map(|(at, factor)| (self.0.parameters()[at].name.clone(), Number(factor)))
                .collect(),
            relation: it.comparison.symbol(),
            bound: Number(it.bound),
        };
        self.0.conditions().into_iter().map(|part| part.into_iter().map(inequality).collect()).collect()
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
