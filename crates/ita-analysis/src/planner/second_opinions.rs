//! Runs one of the engines that decide each query on its own: `classes` or `paths`.

use ita_model::{Model, Semantics};

use crate::{Engine, ModelError, Options, Outcome, Report, classes, paths};

pub(crate) fn verify(model: &Model, options: &Options) -> Report {
    let semantics = Semantics::new(model);
    let decide = if options.engine == Engine::Paths { paths::decide } else { classes::decide };
    let (mut results, mut error) = (Vec::new(), None::<ModelError>);
    let stopped = |query| Outcome::unknown(query, options.engine, super::pass::HAS_ERROR);
    for query in options.only.clone().unwrap_or_else(|| (0..model.queries.len()).collect()) {
        let outcome = error.is_none().then(|| decide(&semantics, query, options).map_err(|found| error = Some(found)));
        results.push(outcome.and_then(Result::ok).unwrap_or_else(|| stopped(query)));
    }
    for outcome in results.iter_mut().filter(|outcome| error.is_some() && outcome.witness.is_none()) {
        *outcome = stopped(outcome.query);
    }
    Report { class: model.class(), results, error, coverage: None }
}
