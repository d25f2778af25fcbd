//! Parameters, and regions of their values.

use std::collections::BTreeMap;

use ita_math::Rational;
use ita_model::{Inequality, Model, Region};
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct ParameterJson<'a> {
    name: &'a str,
    low: String,
    high: String,
}

#[derive(Serialize)]
pub(super) struct InequalityJson<'a> {
    terms: ByParameter<'a>,
    relation: &'a str,
    bound: String,
}

pub(super) type ByParameter<'a> = BTreeMap<&'a str, String>;
pub(super) type RegionJson<'a> = Vec<Vec<InequalityJson<'a>>>;

pub(super) fn parameters(model: &Model) -> Vec<ParameterJson<'_>> {
    let each = model.parameters.iter();
    each.map(|it| ParameterJson { name: &it.name, low: it.low.to_string(), high: it.high.to_string() }).collect()
}

pub(super) fn values<'a>(model: &'a Model, values: &[Rational]) -> ByParameter<'a> {
    model.parameters.iter().zip(values).map(|(parameter, value)| (parameter.name.as_str(), value.to_string())).collect()
}

pub(super) fn region(region: &Region) -> RegionJson<'_> {
    let term =
        |(parameter, factor): (usize, Rational)| (region.parameters()[parameter].name.as_str(), factor.to_string());
    let inequality = |Inequality { terms, comparison, bound }| InequalityJson {
        terms: terms.into_iter().map(term).collect(),
        relation: comparison.symbol(),
        bound: bound.to_string(),
    };
    region.conditions().into_iter().map(|part| part.into_iter().map(inequality).collect()).collect()
}
