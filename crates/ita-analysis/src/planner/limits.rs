//! Checks on measures, by way of plain checks and measures.
//!
//! `sup y when done <= 9` is the check `A G (done => y <= 9)`, which stops at the first run that breaks it. A limit on
//! a delay needs the measure, which is computed once for all the results that ask for it. Bounds may be enough: a
//! delay that is known to lie between 7 and 9 meets `<= 9`, and breaks `< 7`.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;
use ita_math::Bound;
use ita_model::{ClockKind, Extreme, Formula, Limit, Measure, Model, Query, QueryKind};

use super::ledger::Ledger;
use crate::support::deadline::Deadline;
use crate::{Bounds, Outcome, Strategy, Verdict};

/// Whether the limit is met, if the outcome decides that. It is that of the limit's measure, or of a check that says
/// the same as the limit.
pub fn is_met(limit: &Limit, outcome: &Outcome) -> Option<bool> {
    // A bound that is not attained has only values on its near side.
    let meets = |bound: &Bound| {
        let order = bound.value.cmp(&limit.bound.limit);
        limit.bound.comparison.accepts(order) || (order.is_eq() && !bound.attained)
    };
    match &outcome.verdict {
        Verdict::Holds | Verdict::None => Some(true),
        Verdict::Fails | Verdict::Unbounded => Some(false),
        Verdict::Value { value, attained } => Some(meets(&Bound { value: value.clone(), attained: *attained })),
        Verdict::Unknown { .. } => {
            let [reached, proved] = [Bounds::reached, Bounds::proved].map(|it| it(&outcome.bounds, limit.extreme()));
            reached.map(meets).filter(|meets| !meets).or(proved.map(meets).filter(|meets| *meets))
        }
    }
}

/// The outcome of a check with these limits, once those of its parts that are known decide it.
pub fn combined(query: usize, parts: &[(&Limit, Option<&Outcome>)]) -> Option<Outcome> {
    let judged = || parts.iter().filter_map(|(limit, part)| Some((is_met(limit, (*part)?), (*part)?)));
    let with = |met: Option<bool>| judged().find(|part| part.0 == met).map(|part| part.1);
    let like = |part: &Outcome, verdict| Outcome { states: part.states, ..Outcome::new(query, part.strategy, verdict) };
    if let Some(broken) = with(Some(false)) {
        return Some(Outcome { witness: broken.witness.clone(), ..like(broken, Verdict::Fails) });
    }
    let hardest = judged().map(|part| part.1).max_by_key(|part| part.states);
    (judged().count() == parts.len()).then(|| match (with(None), hardest) {
        (Some(open), _) => like(open, open.verdict.clone()),
        (None, Some(hardest)) => like(hardest, Verdict::Holds),
        (None, None) => Outcome::new(query, Strategy::Forward, Verdict::Holds),
    })
}

/// Calls `decide` with a model and a ledger in which other queries stand for the checks on measures.
pub(super) fn decide_through<T>(model: &Model, ledger: &Ledger, decide: impl FnOnce(&Model, &Ledger) -> T) -> T {
    let limits_of =
        |query: usize| if let QueryKind::Limits(all) = &model.queries[query].kind { Some(all) } else { None };
    let (checks, plain): (Vec<usize>, Vec<usize>) = ledger.queries().iter().partition(|it| limits_of(**it).is_some());
    if checks.is_empty() {
        return decide(model, ledger);
    }
    // By query of the extended model, the results that need it; and by check, the query for each limit.
    let mut needed_by: Vec<(usize, Vec<usize>)> = plain.iter().map(|query| (*query, vec![*query])).collect();
    let (mut extended, mut parts) = (model.clone(), HashMap::<usize, Vec<(&Limit, usize)>>::new());
    for &check in &checks {
        for limit in limits_of(check).into_iter().flatten() {
            let kind = question(model, limit);
            let known = needed_by.iter().position(|(query, _)| is_same_measure(&extended.queries[*query].kind, &kind));
            let index = known.unwrap_or_else(|| {
                needed_by.push((extended.queries.len(), Vec::new()));
                extended.queries.push(Query { kind, premise: None, ..model.queries[check].clone() });
                needed_by.len() - 1
            });
            needed_by[index].1.push(check);
            parts.entry(check).or_default().push((limit, needed_by[index].0));
        }
    }
    checks
        .iter()
        .filter(|check| !parts.contains_key(*check))
        .flat_map(|it| combined(*it, &[]))
        .for_each(|it| ledger.settle(it));

    let (needed_by, found): (HashMap<_, _>, _) = (needed_by.into_iter().collect(), Mutex::new(HashMap::new()));
    let pass_on = |outcome: &Outcome| {
        let mut found = found.lock().unwrap_or_else(PoisonError::into_inner);
        found.insert(outcome.query, outcome.clone());
        for result in &needed_by[&outcome.query] {
            let Some(parts) = parts.get(result) else {
                ledger.settle(outcome.clone());
                continue;
            };
            let parts: Vec<_> = parts.iter().map(|(limit, query)| (*limit, found.get(query))).collect();
            combined(*result, &parts).into_iter().for_each(|outcome| ledger.settle(outcome));
        }
    };
    let deadline = |results: &[usize]| results.iter().map(|result| ledger.deadline(*result).clone()).collect();
    let queries = needed_by.iter().map(|(query, results)| (*query, Deadline::serving(deadline(results), None)));
    let inner = Ledger::new(&extended, queries, &pass_on);
    let findings = decide(&extended, &inner);
    inner.finish();
    findings
}

fn question(model: &Model, limit: &Limit) -> QueryKind {
    let is_condition = matches!(&limit.measure, Measure::Value { of, when: Formula::Atom(_) } if {
        match &of.terms[..] {
            terms if terms.iter().all(|term| model.clocks[term.0].level().is_some()) => true,
            [(clock, factor)] => factor.as_const().is_some() && model.clocks[*clock].kind != ClockKind::Elapsed,
            _ => false,
        }
    });
    match limit.as_state_formula().filter(|_| is_condition) {
        Some(formula) => QueryKind::Check(Formula::always(formula, None)),
        None => QueryKind::Measure(limit.extreme(), limit.measure.clone()),
    }
}

fn is_same_measure(one: &QueryKind, other: &QueryKind) -> bool {
    fn measure(kind: &QueryKind) -> Option<(Extreme, &Measure)> {
        if let QueryKind::Measure(extreme, measure) = kind { Some((*extreme, measure)) } else { None }
    }
    measure(one).is_some() && measure(one) == measure(other)
}
