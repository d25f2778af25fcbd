//! No random run may contradict a verdict, pass a bound, or meet a model error that a whole search has missed.

use ita_analysis::Verdict;
use ita_model::{QueryKind, Semantics};

use super::witnesses::{describe, gain_of};
use crate::generate::Dice;
use crate::simulate::simulate;
use crate::trace::{Trace, Truth};
use crate::{Case, Mismatch};

const LENGTHS: [usize; 4] = [3, 6, 8, 12];

pub fn never_contradicts(case: &Case) -> Result<(), Mismatch> {
    let (semantics, mut dice) = (&Semantics::new(&case.model), Dice::new(case.seed));
    if semantics.start().is_err() {
        return Ok(());
    }
    let mut runs = Vec::new();
    for length in LENGTHS {
        let simulation = simulate(semantics, &mut dice, length).map_err(|detail| Mismatch::new("steps", detail))?;
        if runs.contains(&simulation.run) {
            continue;
        }
        let refuted =
            |what: String| Mismatch::new("simulation", format!("{what} on {}", describe(&case.model, &simulation.run)));
        case.tally.count("simulation: runs");
        for id in case.answered() {
            let (query, outcome) = (&case.model.queries[id], &case.report.results[id]);
            let is_check = matches!(query.kind, QueryKind::Check(_));
            // Only an answer about all runs needs the whole search.
            if let Some(fault) =
                simulation.fault.as_ref().filter(|_| !is_check && outcome.verdict != Verdict::Unbounded)
            {
                return Err(refuted(format!("`{}` has a value, but a step is `{fault}`", query.name)));
            }
            let Some(trace) = Trace::new(semantics, &simulation.run, true, &query.formulas()) else { continue };
            match &query.kind {
                QueryKind::Check(formula) => match trace.truth(formula) {
                    Truth::Open => {}
                    truth if truth == (outcome.verdict == Verdict::Holds).into() => {
                        case.tally.count("simulation: confirms a verdict")
                    }
                    truth => return Err(refuted(format!("`{}`: {:?}, but {truth:?}", query.name, outcome.verdict))),
                },
                QueryKind::Limits(_) => {}
                QueryKind::Measure(extreme, measure) => {
                    let gain = trace.gain(*extreme, measure, Truth::True);
                    if gain > gain_of(*extreme, &outcome.verdict) {
                        return Err(refuted(format!(
                            "`{}`: {:?}, but the gain is {gain:?}",
                            query.name, outcome.verdict
                        )));
                    }
                }
            }
        }
        runs.push(simulation.run);
    }
    Ok(())
}
