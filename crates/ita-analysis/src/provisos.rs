//! Keeps a result from claiming more than the model can show.
//!
//! The standard library stops following a backlog that grows too long. Each [`Proviso`] says where that has happened,
//! and its reachability is decided like one more check. A run that never gets there is a run of the real system, so a
//! check that such a run decides always stands.

use ita_model::{Condition, Formula, Model, Proviso, ProvisoEffect, Query, QueryKind, Semantics};

use crate::{Engine, Options, Outcome, Reason, Report, Verdict, planner};

/// Decides the selected queries of `model`.
pub fn verify(model: &Model, options: &Options) -> Report {
    let selected = options.only.clone().unwrap_or_else(|| (0..model.queries.len()).collect());
    let matters = |proviso: &&Proviso| {
        proviso.when != Condition::Const(false) && proviso.queries.iter().any(|query| selected.contains(query))
    };
    let provisos: Vec<&Proviso> = model.provisos.iter().filter(matters).collect();
    if provisos.is_empty() {
        return planner::verify(model, options);
    }
    let mut extended = model.clone();
    extended.queries.extend(provisos.iter().map(|proviso| probe(model, proviso)));
    let probes: Vec<usize> = (model.queries.len()..extended.queries.len()).collect();
    let decide = |queries: Vec<usize>, incidental: Vec<usize>| {
        planner::verify(&extended, &Options { only: Some(queries), incidental, settled: None, ..options.clone() })
    };

    // A measure needs the whole search anyway. Checks alone may all be settled by short runs, long before its end.
    let is_measure = |query: &usize| matches!(model.queries[*query].kind, QueryKind::Measure(..));
    let shares_search = selected.iter().any(is_measure);
    let all = [&selected[..], &probes].concat();
    let mut report = match options.engine {
        _ if shares_search => decide(all, Vec::new()),
        Engine::Auto | Engine::Zones => decide(all, probes.clone()),
        Engine::Bounds | Engine::Classes | Engine::Paths => decide(selected.clone(), Vec::new()),
    };
    let (results, mut found): (Vec<_>, Vec<_>) =
        report.results.into_iter().partition(|outcome| outcome.query < model.queries.len());
    report.results = results;

    let semantics = Semantics::new(model);
    let depends = |outcome: &Outcome, proviso: &Proviso| {
        proviso.queries.contains(&outcome.query)
            && match proviso.effect {
                ProvisoEffect::Unbounded => true,
                ProvisoEffect::Unknown(_) if matches!(outcome.verdict, Verdict::Unknown { .. }) => false,
                ProvisoEffect::Unknown(_) => !is_shown_outside(&semantics, outcome, &proviso.when),
            }
    };
    let is_unknown = |probe: &Outcome| matches!(probe.verdict, Verdict::Unknown { .. });
    let needs_search = !shares_search && (found.is_empty() || found.iter().any(is_unknown));
    if needs_search && report.results.iter().any(|outcome| provisos.iter().any(|proviso| depends(outcome, proviso))) {
        let second = decide(probes, Vec::new());
        (found, report.error) = (second.results, report.error.or(second.error));
    }
    for (proviso, reached) in provisos.iter().zip(&found).filter(|(_, reached)| reached.verdict != Verdict::Fails) {
        for outcome in report.results.iter_mut().filter(|outcome| depends(outcome, proviso)) {
            let verdict = match (&reached.verdict, &proviso.effect) {
                (Verdict::Holds, ProvisoEffect::Unbounded) => Verdict::Unbounded,
                (Verdict::Holds, ProvisoEffect::Unknown(reason)) => {
                    Verdict::Unknown { reason: Reason::Unsupported(reason.clone()) }
                }
                (undecided, _) => undecided.clone(),
            };
            *outcome = Outcome { states: outcome.states, ..Outcome::new(outcome.query, outcome.strategy, verdict) };
        }
    }
    options.settled.iter().for_each(|tell| report.results.iter().for_each(|outcome| tell(outcome)));
    report
}

/// The check `E F when`, under the name of a result that needs it.
fn probe(model: &Model, proviso: &Proviso) -> Query {
    let reaches = Formula::Exists(Box::new(Formula::eventually(Formula::Atom(proviso.when.clone()), None)));
    Query { kind: QueryKind::Check(reaches), premise: None, ..model.queries[proviso.queries[0]].clone() }
}

/// Whether one run settles the check, and `condition` is still false at its end.
fn is_shown_outside(semantics: &Semantics, outcome: &Outcome, condition: &Condition) -> bool {
    let (QueryKind::Check(formula), Some(witness)) = (&semantics.model.queries[outcome.query].kind, &outcome.witness)
    else {
        return false;
    };
    let end = witness.run.as_run().and_then(|run| semantics.replay(run).ok()).and_then(|mut visited| visited.pop());
    is_about_one_run(&formula.existential(), outcome.verdict == Verdict::Holds)
        && end.is_some_and(|end| semantics.holds(condition, &end.location, &end.clocks) == Ok(false))
}

/// Whether `formula` gets `value` from a single `E` with no other quantifier inside.
fn is_about_one_run(formula: &Formula, value: bool) -> bool {
    match formula {
        Formula::Not(inner) => is_about_one_run(inner, !value),
        Formula::Exists(path) => value && !path.any(&|part| matches!(part, Formula::Exists(_) | Formula::All(_))),
        _ => false,
    }
}
