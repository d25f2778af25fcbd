//! Cuts the ranges into convex cases, for each of which one model of automata and one formula will do.
//!
//! A jitter or a time bound of 0 is treated in another way than a positive one. With `jitter = J` and `J` in `0..2`, the
//! cases are `J == 0` and `0 < J <= 2`. Most models have a single case.

use ita_math::{Constraint, Linear, Polyhedron, Rational};
use ita_model::system::TimeOwner;
use ita_model::{Extreme, Formula, Limit, Measure, Model, Query, QueryKind, TimeBound};
use ita_system::{Influences, Part, Slice, shape_deciders};

use crate::Reason;

const MAX_CASES: usize = 1000;

/// What can influence the query, stop time or be in error.
pub fn slice(model: &Model, query: &Query) -> Slice {
    let has_sections = !model.system.sections.is_empty();
    let Some(values) =
        model.all_values().parts().first().cloned().filter(|_| !model.system.is_empty() && !has_sections)
    else {
        return Slice::whole(model);
    };
    let typical = narrowed(model, &values);
    let influences = Influences::new(&typical);
    influences.hazards().iter().fold(influences.slice(query), |slice, hazard| slice.union(&hazard.slice))
}

pub fn reads_parameters(model: &Model, slice: &Slice, query: &Query) -> bool {
    let is_inside = |owner: TimeOwner| match owner {
        TimeOwner::Task(id) => slice.has(Part::Task(id)),
        TimeOwner::Source(id) => slice.has(Part::Source(id)),
        TimeOwner::Section(_) => true,
    };
    let mut found = model.system.parametric_times.keys().any(|key| is_inside(key.0));
    let automata = slice.automata().map(|id| model.automata[id].clone()).collect();
    let mut parts = Model { automata, queries: vec![query.clone()], ..Model::default() };
    parts.for_each_form(&mut |form| found |= form.terms.iter().any(|term| model.is_parameter(term.0)));
    found
}

/// The widest come first.
pub fn cases(model: &Model, slice: &Slice, query: &Query) -> Result<Vec<Polyhedron>, Reason> {
    let mut forms = shape_deciders(&model.system, slice);
    let mut note = |bound: &TimeBound| forms.push(model.on_parameters(&bound.form()));
    query.formulas().into_iter().for_each(|formula| for_each_bound(formula, &mut note));
    if let QueryKind::Limits(limits) = &query.kind {
        limits.iter().for_each(|limit| note(&limit.bound));
    }
    let mut cases = model.all_values().parts().to_vec();
    for form in forms.into_iter().filter(|form| !form.is_constant()) {
        let signs = [Constraint::positive(form.clone()), Constraint::positive(-&form), Constraint::zero(form)];
        cases = cases.iter().flat_map(|case| signs.iter().filter_map(|sign| case.meet([sign]))).collect();
        if cases.len() > MAX_CASES {
            let why = format!("times that can be 0 or equal cut the ranges into more than {MAX_CASES} cases");
            return Err(Reason::Unsupported(why));
        }
    }
    Ok(cases)
}

/// The model with only these values. Its system has the numbers of a point inside them, away from every face.
pub fn narrowed(model: &Model, case: &Polyhedron) -> Model {
    let mut rest = case.clone();
    let mut middle = |parameter: usize| {
        let range = rest.range(&Linear::variable(parameter));
        let value = range.lower.zip(range.upper).map_or(Rational::ZERO, |(low, high)| (low.value + high.value).half());
        let fixed = Constraint::zero(Linear::new([(parameter, Rational::ONE)], -&value));
        rest = rest.meet([&fixed]).unwrap_or_default();
        value
    };
    let mut narrowed = Model { parameter_constraints: case.constraints(), ..model.clone() };
    narrowed.system.set_times(&(0..model.parameters.len()).map(&mut middle).collect::<Vec<_>>());
    narrowed
}

/// A query of the automata of one case as the engines take it: a measure, or a formula in which every time bound that
/// reads a parameter is positive.
pub fn prepared(automata: &Model, query: &Query) -> Query {
    let point = automata.first_clocks();
    let plain = |formula: &Formula| with_plain_bounds(formula, &point);
    let kind = match &query.kind {
        QueryKind::Check(formula) => QueryKind::Check(plain(formula)),
        QueryKind::Limits(limits) => {
            let broken = Formula::or(limits.iter().map(violation));
            QueryKind::Check(plain(&Formula::exists(Formula::eventually(broken, None)).negated()))
        }
        QueryKind::Measure(extreme, Measure::Value { of, when }) => {
            QueryKind::Measure(*extreme, Measure::Value { of: of.clone(), when: plain(when) })
        }
        QueryKind::Measure(extreme, Measure::Delay { from, to }) => {
            QueryKind::Measure(*extreme, Measure::Delay { from: plain(from), to: plain(to) })
        }
        QueryKind::Measure(_, Measure::Timing(_)) => query.kind.clone(),
    };
    Query { kind, premise: None, ..query.clone() }
}

/// Where a value or a stretch begins that breaks the limit.
fn violation(limit: &Limit) -> Formula {
    let Measure::Delay { from, to } = &limit.measure else {
        return limit.as_state_formula().expect("the generator leaves no timing").negated();
    };
    let bound = Some(limit.bound.negated());
    let stretch = match limit.extreme() {
        Extreme::Sup => Formula::until(to.clone().negated(), Formula::TRUE, bound),
        Extreme::Inf => Formula::eventually(to.clone(), bound),
    };
    Formula::and([from.clone(), Formula::exists(stretch)])
}

/// All negative bounds are alike, so one that is not positive in `point` can be the number that it is there.
fn with_plain_bounds(formula: &Formula, point: &[Rational]) -> Formula {
    let mut plain = formula.map_operands(&mut |operand| with_plain_bounds(operand, point));
    if let Formula::Next(bound, _) | Formula::Last(bound, _) | Formula::Until { bound: Some(bound), .. } = &mut plain
        && let limit = bound.form().at(point)
        && !limit.is_positive()
    {
        *bound = TimeBound::new(bound.comparison, limit);
    }
    plain
}

fn for_each_bound(formula: &Formula, visit: &mut dyn FnMut(&TimeBound)) {
    if let Formula::Next(bound, _) | Formula::Last(bound, _) | Formula::Until { bound: Some(bound), .. } = formula {
        visit(bound);
    }
    formula.operands().into_iter().for_each(|operand| for_each_bound(operand, visit));
}
