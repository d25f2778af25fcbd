//! Which results have a certificate, and where its set of configurations comes from.

use std::sync::Arc;

use ita_analysis::{Engine, Invariant, Options, Outcome, Reductions, Verdict, verify};
use ita_model::{ClockKind, Condition, Formula, Model, Query, QueryKind};

use crate::Origin;

/// That no reachable configuration is `bad`: an `A G p` that holds, or an `E F p` that fails.
pub struct Claim<'m> {
    pub(crate) model: &'m Model,
    pub(crate) query: &'m Query,
    /// A boolean combination of conditions and `deadlock`.
    pub(crate) bad: Formula,
    known: Option<Arc<Invariant>>,
}

fn is_about_one_configuration(formula: &Formula) -> bool {
    formula.is_state_formula() && !formula.any(&|part| matches!(part, Formula::Exists(_)))
}

impl<'m> Claim<'m> {
    /// `None` if the result is of another kind.
    pub fn new(model: &'m Model, outcome: &Outcome) -> Option<Self> {
        let query = &model.queries[outcome.query];
        let formula = query.kind.as_formula().filter(|_| model.system.is_empty())?;
        let refuted = match outcome.verdict {
            Verdict::Holds => formula.existential().negated(),
            Verdict::Fails => formula.existential(),
            _ => return None,
        };
        let bad = refuted.reachability_target().filter(|bad| is_about_one_configuration(bad))?.clone();
        Some(Self { model, query, bad, known: outcome.invariant.clone() })
    }

    /// The set that the verdict's own search has left, or else that of a new search. An error says why there is none.
    pub fn invariant(&self, options: &Options) -> Result<Arc<Invariant>, String> {
        if let Some(known) = &self.known {
            return Ok(known.clone());
        }
        let mut model = self.model.clone();
        for clock in model.clocks.iter_mut().filter(|clock| clock.kind == ClockKind::Elapsed) {
            clock.kind = ClockKind::Plain { home: None };
        }
        let (target, reductions) = match &self.bad {
            Formula::Atom(condition) => (condition.clone(), options.reductions),
            // A point that is only simulated by a reachable one may be a deadlock, so the zones must be exact.
            // The target is never met, and keeps every comparison of the property from being abstracted.
            bad => {
                let never = bad.atoms().into_iter().map(|atom| Condition::all([atom.clone(), atom.clone().negated()]));
                let Reductions { merging, boxes, .. } = options.reductions;
                (Condition::any(never), Reductions { merging, boxes, ..Reductions::NONE })
            }
        };
        let kind = QueryKind::Check(Formula::Exists(Box::new(Formula::eventually(Formula::Atom(target), None))));
        model.queries = vec![Query { kind, premise: None, ..self.query.clone() }];
        let options = Options {
            engine: Engine::Zones,
            only: None,
            coverage: false,
            invariants: true,
            reductions,
            ..options.clone()
        };
        let outcome = verify(&model, &options).results.pop();
        match outcome.map(|outcome| (outcome.invariant, outcome.verdict)) {
            Some((Some(invariant), _)) => Ok(invariant),
            Some((_, Verdict::Unknown { reason })) => Err(reason.to_string()),
            _ => Err("a second search did not confirm the verdict".to_owned()),
        }
    }

    /// The text of the certificate.
    pub fn certificate(&self, invariant: &Invariant, origin: &Origin) -> String {
        crate::script::write(self, invariant, origin)
    }
}
