//! A measure against the checks that ask for a little less than its value, for the value, and for a little more.

use ita_analysis::{Verdict, verify};
use ita_math::{Comparison, Rational};
use ita_model::{
    Arithmetic, ClockComparison, ClockForm, Condition, Extreme, Formula, Measure, Model, QueryKind, Span, TimeBound,
    Value,
};

use super::{check, elapsed, exists, witnesses};
use crate::case::is_unknown;
use crate::{Case, Mismatch};

pub fn agree_with_checks(case: &Case) -> Result<(), Mismatch> {
    for id in case.answered() {
        let (query, verdict) = (&case.model.queries[id], &case.report.results[id].verdict);
        let QueryKind::Measure(extreme, measure) = &query.kind else { continue };
        let (mut model, mut expected) = (Model { queries: Vec::new(), ..case.model.clone() }, Vec::new());
        for (comparison, limit, holds) in probes(*extreme, verdict, case.report.class.is_pure_ita()) {
            if let Some(formula) = reaches(&model, measure, comparison, &limit) {
                model
                    .queries
                    .push(check(format!("some value of {} {} {limit}", query.name, comparison.symbol()), formula));
                expected.push(Verdict::from(holds));
            }
        }
        if expected.is_empty() {
            continue;
        }
        let report = verify(&model, &case.limits.options());
        witnesses::examine(&model, &report, case.tally)?;
        for outcome in report.results.iter().filter(|outcome| !is_unknown(&outcome.verdict)) {
            case.tally.count("measures: compared");
            if outcome.verdict != expected[outcome.query] {
                let detail = format!("{verdict:?}, but `{}`: {:?}", model.queries[outcome.query].name, outcome.verdict);
                return Err(Mismatch::new("measure against check", detail));
            }
        }
    }
    Ok(())
}

/// Comparisons with limits, and whether some value meets each.
fn probes(extreme: Extreme, verdict: &Verdict, is_pure: bool) -> Vec<(Comparison, Rational, bool)> {
    let (reach, pass, sign) = match extreme {
        Extreme::Sup => (Comparison::GreaterEqual, Comparison::Greater, 1),
        Extreme::Inf => (Comparison::LessEqual, Comparison::Less, -1),
    };
    // Only on an ITA is the cost independent of the bound.
    let far = Rational::from(sign * if is_pure { 60 } else { 12 });
    match verdict {
        Verdict::Value { value, attained } => {
            let step = Rational::fraction(sign, 1009).unwrap_or_default();
            vec![
                (reach, value - &step, true),
                (reach, value.clone(), *attained),
                (pass, value.clone(), false),
                (reach, value + &step, false),
            ]
        }
        Verdict::Unbounded => vec![(pass, far.clone(), true), (reach, far, true)],
        _ => vec![(reach, -far, false), (reach, Rational::ZERO, false)],
    }
}

/// The check that the measured quantity meets the comparison somewhere, if the language can say that.
fn reaches(model: &Model, measure: &Measure, comparison: Comparison, limit: &Rational) -> Option<Formula> {
    let bound = (!limit.is_negative()).then(|| TimeBound::new(comparison, limit.clone()));
    let somewhere = |operands: [Formula; 2]| exists(Formula::eventually(Formula::and(operands), None));
    Some(match measure {
        Measure::Value { of, when } if elapsed(model).is_some_and(|clock| is_just(of, clock)) => {
            exists(Formula::eventually(when.clone(), Some(bound?)))
        }
        Measure::Value { of, when } => {
            if of.terms.len() > 1 && of.terms.iter().any(|term| model.clocks[term.0].level().is_none())
                || of.terms.is_empty()
            {
                return None;
            }
            let constant = match of.constant.as_const() {
                Some(constant) => Value::Const(constant - limit),
                None => Value::Binary(
                    Arithmetic::Subtract,
                    of.constant.clone().into(),
                    Value::Const(limit.clone()).into(),
                    Span::default(),
                ),
            };
            let atom = ClockComparison { form: ClockForm { terms: of.terms.clone(), constant }, comparison };
            somewhere([Formula::Atom(Condition::Clocks(atom.into())), when.clone()])
        }
        Measure::Timing(_) => return None,
        Measure::Delay { from, to } => match comparison {
            // The until would also hold if `to` began in the open interval right after the limit.
            Comparison::Greater => return None,
            Comparison::GreaterEqual => {
                somewhere([from.clone(), exists(Formula::until(to.clone().negated(), Formula::TRUE, Some(bound?)))])
            }
            _ => somewhere([from.clone(), exists(Formula::eventually(to.clone(), Some(bound?)))]),
        },
    })
}

fn is_just(form: &ClockForm, clock: usize) -> bool {
    form.terms == [(clock, Value::Const(Rational::ONE))] && form.constant == Value::Const(Rational::ZERO)
}
