//! What the language says is always decided must not be `unknown`.

use ita_analysis::{Options, Verdict, verify};
use ita_model::{Formula, Model, Query, QueryKind};

use super::{elapsed, reads_clock};
use crate::case::is_unknown;
use crate::{Case, Mismatch};

pub fn are_kept(case: &Case) -> Result<(), Mismatch> {
    for outcome in case.report.results.iter().filter(|_| case.report.error.is_none()) {
        let query = &case.model.queries[outcome.query];
        let Verdict::Unknown { reason } = &outcome.verdict else {
            case.tally.count("results: exact");
            continue;
        };
        let fail =
            |kind, reason| Err(Mismatch::new(kind, format!("`{}` on {}: {reason}", query.name, case.report.class)));
        if reason.is_empty() || reason.contains("no concrete run") {
            return fail("unknown for no good reason", reason);
        }
        if !is_promised(&case.model, query) {
            case.tally.count("results: unknown, where that is allowed");
            continue;
        }
        let only = Some(vec![outcome.query]);
        let again = verify(&case.model, &Options { only, timeout: Some(case.limits.patient), ..case.limits.options() });
        match &again.results[0].verdict {
            Verdict::Unknown { reason } if again.error.is_none() => return fail("unknown, but promised", reason),
            verdict => {
                case.tally.count(if is_unknown(verdict) { "results: void" } else { "results: exact, given more time" })
            }
        }
        super::witnesses::examine(&case.model, &again, case.tally)?;
    }
    Ok(())
}

fn is_promised(model: &Model, query: &Query) -> bool {
    let (class, formulas) = (model.class(), query.formulas());
    if elapsed(model).is_some_and(|clock| formulas.iter().any(|formula| reads_clock(formula, clock))) {
        return false;
    }
    let is_untimed = !formulas.iter().any(|formula| formula.is_timed());
    match &query.kind {
        QueryKind::Check(_) if is_untimed => class.is_decidable(),
        QueryKind::Check(formula) => class.is_pure_ita() && is_plainly_timed(&formula.existential(), true),
        QueryKind::Measure(..) | QueryKind::Limits(_) => class.is_pure_ita() && is_untimed,
    }
}

/// A boolean combination of timed untils directly under `E`, perhaps inside one `E F`.
fn is_plainly_timed(formula: &Formula, at_top: bool) -> bool {
    match formula {
        _ if !formula.is_timed() => true,
        Formula::Exists(path) => match if let Formula::Not(inner) = &**path { inner } else { path }.as_ref() {
            Formula::Until { hold, goal, .. } if !hold.is_state_formula() || !goal.is_state_formula() => false,
            Formula::Until { hold, goal, bound: Some(_) } => !hold.is_timed() && !goal.is_timed(),
            Formula::Until { hold, goal, bound: None } => {
                at_top && !matches!(**path, Formula::Not(_)) && **hold == Formula::TRUE && is_plainly_timed(goal, false)
            }
            _ => false,
        },
        _ => formula.operands().into_iter().all(|operand| is_plainly_timed(operand, at_top)),
    }
}
