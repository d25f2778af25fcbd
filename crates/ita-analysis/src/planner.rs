//! Picks the engine for each result.

use ita_model::{Model, Run, RunEnd, Semantics};

use crate::{Engine, ModelError, Options, Outcome, Report, zones};

/// Decides the selected queries of `model`.
pub fn verify(model: &Model, options: &Options) -> Report {
    if matches!(options.engine, Engine::Classes | Engine::Paths) {
        return crate::second_opinions::verify(model, options);
    }
    let queries = options.only.clone().unwrap_or_else(|| (0..model.queries.len()).collect());
    let engine = if options.engine == Engine::Auto { Engine::Zones } else { options.engine };
    let semantics = Semantics::new(model);
    let unknown = |reason: &str, error| {
        let results = queries.iter().map(|query| Outcome::unknown(*query, engine, reason)).collect();
        Report { class: model.class(), results, error, coverage: None }
    };
    if let Err(fault) = semantics.start() {
        return unknown(
            "the model has an error",
            Some(ModelError { fault, run: Run { items: Vec::new(), end: RunEnd::Reached } }),
        );
    }
    match engine {
        Engine::Auto | Engine::Zones => zones::verify(&semantics, &queries, options),
        Engine::Classes | Engine::Paths => unknown("the engine is not available", None),
    }
}
