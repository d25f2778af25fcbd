//! The `zones` engine: one forward search for all the queries of a file, then backward fixpoints for those that need more.

use ita_model::{Measure, ModelClass, QueryKind, Semantics};

use super::pass::{Findings, Pass};
use crate::support::workers::Workers;
use crate::{Invariant, Options, Reductions, Report};

/// Decides the queries of a model whose invariants hold at the start.
pub fn verify(semantics: &Semantics, queries: &[usize], options: &Options) -> Report {
    let (model, class, workers) = (semantics.model, semantics.model.class(), Workers::new(options.threads));
    let matrices = class == ModelClass::Ta && options.reductions.matrices;
    // A delay starts in a reachable point, and matrices also hold points that are only simulated by one.
    let needs_polyhedra =
        |query: &usize| matrices && matches!(model.queries[*query].kind, QueryKind::Measure(_, Measure::Delay { .. }));
    let (later, first): (Vec<usize>, Vec<usize>) = queries.iter().copied().partition(needs_polyhedra);
    let pass = Pass {
        semantics,
        options,
        workers: &workers,
        matrices,
        measure_exactly: false,
        keeps_zones: options.invariants,
        over_approximates: true,
    };
    let mut found = Findings::default();
    if later.is_empty() || !first.is_empty() {
        pass.run(&first, &mut found);
    }
    if !later.is_empty() {
        Pass { matrices: false, ..pass }.run(&later, &mut found);
    }
    let escaped = std::mem::take(&mut found.escaped);
    if !escaped.is_empty() {
        Pass { matrices: false, measure_exactly: true, ..pass }.run(&escaped, &mut found);
    }
    found.results.sort_by_key(|outcome| outcome.query);
    Report { class, results: found.results, error: found.error, coverage: found.coverage }
}

/// Every reachable configuration, or the reason why they are not known.
/// Of a plain or coloured clock beyond its largest constant, only that is kept; `elapsed` is left free.
pub fn reachable(model: &ita_model::Model, options: &Options) -> Result<Invariant, String> {
    let semantics = &Semantics::new(model);
    semantics.start().map_err(|fault| fault.to_string())?;
    let options = &Options { reductions: Reductions { dead_clocks: false, ..options.reductions }, ..options.clone() };
    let workers = &Workers::new(options.threads);
    let mut found = Findings::default();
    Pass {
        semantics,
        options,
        workers,
        matrices: false,
        measure_exactly: false,
        keeps_zones: true,
        over_approximates: false,
    }
    .run(&[], &mut found);
    found.invariant.map(std::sync::Arc::unwrap_or_clone).ok_or(found.gap.unwrap_or_default())
}
