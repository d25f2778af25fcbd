//! Picks the engine for each result.

use ita_model::Model;

use crate::{Engine, Options, Outcome, Report};

/// Decides the selected queries of `model`.
pub fn verify(model: &Model, options: &Options) -> Report {
    let queries = options.only.clone().unwrap_or_else(|| (0..model.queries.len()).collect());
    let engine = if options.engine == Engine::Auto { Engine::Zones } else { options.engine };
    let results =
        queries.into_iter().map(|query| Outcome::unknown(query, engine, "the engine is not available")).collect();
    Report { class: model.class(), results, error: None, coverage: None }
}
