//! Picks the engine for each result.

mod pass;
mod second_opinions;
pub mod zones;

use ita_model::{Model, Run, RunEnd, Semantics};

use crate::{Engine, ModelError, Options, Outcome, Report};

/// Decides the selected queries of `model`.
pub fn verify(model: &Model, options: &Options) -> Report {
    if matches!(options.engine, Engine::Classes | Engine::Paths) {
        return second_opinions::verify(model, options);
    }
    let queries = options.only.clone().unwrap_or_else(|| (0..model.queries.len()).collect());
    let semantics = Semantics::new(model);
    let Err(fault) = semantics.start() else { return zones::verify(&semantics, &queries, options) };
    let results = queries.iter().map(|query| Outcome::unknown(*query, Engine::Zones, pass::HAS_ERROR)).collect();
    let error = ModelError { fault, run: Run { items: Vec::new(), end: RunEnd::Reached }.into() };
    Report { class: model.class(), results, error: Some(error), coverage: None }
}
