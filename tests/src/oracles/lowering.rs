//! A model against the printed text of its lowering.

use ita_analysis::{Automata, Options, language, verify};
use ita_model::{LoweringError, Model, ModelClass};

use super::engines::same_errors;
use crate::{Case, Mismatch};

const MAX_STATES: usize = 200;

pub fn has_the_same_answers(case: &Case) -> Result<(), Mismatch> {
    let Ok(automata) =
        Automata::exact(&case.model, &Vec::from_iter(0..case.model.queries.len()), &case.limits.options())
    else {
        case.tally.count("lowering: no exact automata");
        return Ok(());
    };
    let text = match automata.model().lower(MAX_STATES, &mut || true) {
        Ok(lowering) => lowering.source(),
        Err(error @ LoweringError::TwoColors { .. }) if case.report.class.is_decidable() => {
            return Err(Mismatch::new("there is no lowering", error.to_string()));
        }
        Err(_) => {
            case.tally.count("lowering: none");
            return Ok(());
        }
    };
    let lowered =
        ita_compile::compile_str(&text).map_err(|errors| Mismatch::new("the lowering does not compile", errors))?;
    if case.report.class.is_pure_ita() && lowered.class() != ModelClass::ItaMinus {
        return Err(Mismatch::new("the lowering is not restricted", format!("its class is {}", lowered.class())));
    }
    let twin = |id: &usize| lowered.queries.iter().position(|query| query.name == case.model.queries[*id].name);
    let twins: Option<Vec<usize>> = (0..case.model.queries.len()).map(|id| twin(&id)).collect();
    let twins = twins.ok_or_else(|| Mismatch::new("the lowering loses a query", text.clone()))?;
    let wanted = if case.report.error.is_some() { (0..twins.len()).collect() } else { case.answered() };
    if wanted.is_empty() {
        return Ok(());
    }
    let only = Some(wanted.iter().map(|id| twins[*id]).collect());
    let mut report = verify(&lowered, &Options { only, ..case.limits.options() });
    super::witnesses::examine(&lowered, &report, case.tally)
        .map_err(|found| Mismatch::new(format!("lowered: {}", found.kind), found.detail))?;
    for outcome in &mut report.results {
        outcome.query = twins.iter().position(|twin| *twin == outcome.query).unwrap_or_default();
    }
    same_errors(case, "lowering", &report)?;
    if case.report.error.is_some() || report.error.is_some() {
        return Ok(());
    }
    report.results.iter().try_for_each(|outcome| case.compare("lowering", outcome.query, &outcome.verdict))?;
    same_language(case, automata.model(), &lowered)
}

fn same_language(case: &Case, automata: &Model, lowered: &Model) -> Result<(), Mismatch> {
    let options = &case.limits.options();
    let Ok(source) = language::untimed(automata, options) else { return Ok(()) };
    let Ok(lowered) = language::untimed(lowered, options) else { return Ok(()) };
    for (one, other, owner) in [(&source, &lowered, "model"), (&lowered, &source, "lowering")] {
        if let Ok(Some(word)) = language::difference(one, other, options) {
            return Err(Mismatch::new("languages differ", format!("only the {owner} has the word {word:?}")));
        }
    }
    case.tally.count("lowering: languages compared");
    Ok(())
}
