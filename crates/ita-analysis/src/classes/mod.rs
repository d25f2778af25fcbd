//! The class graph of Bérard, Haddad and Sassolas (section 3), and untimed CTL* on it.
//!
//! Configurations that agree on a location and on finitely many comparisons of linear forms can take the same steps,
//! into configurations that agree again, with delays that may differ. So one sample configuration stands for its class:
//! the graph is built by moving samples with exact arithmetic, and any path in it can be followed by a concrete run.
//! Plain and coloured clocks add the regions of timed automata.
//!
//! With one level and the guards `x1 < 1` and `x1 >= 2`, a location has six classes: `x1` is 0, between 0 and 1, 1,
//! between 1 and 2, 2, or beyond. Time leads from each to the next.

mod differences;
mod expressions;
pub(crate) mod graph;
mod listing;
mod logic;
mod partition;
mod regions;
mod tableau;
mod walk;

use ita_model::{Condition, Formula, QueryKind, Semantics};

pub use listing::{Class, ClassEdge, ClassGraph, class_graph};
pub(crate) use partition::{Arc, ClassId, Partition};

use crate::unfinished::{Failure, location_graph, outcome};
use crate::{Budget, ModelError, Outcome, Reason, Strategy};

/// Decides one untimed check on the class graph. Anything else is `unknown`.
pub fn decide(semantics: &Semantics, query: usize, budget: &Budget) -> Result<Outcome, ModelError> {
    let unknown = |reason: &str| Ok(Outcome::unknown(query, Strategy::Classes, Reason::Unsupported(reason.to_owned())));
    let formula = match &semantics.model.queries[query].kind {
        QueryKind::Check(formula) if !formula.is_timed() => formula.existential(),
        QueryKind::Check(_) => return unknown("classes forget durations, so this engine decides no timed formula"),
        QueryKind::Measure(..) | QueryKind::Limits(_) => {
            return unknown("classes forget durations, so this engine computes no measure");
        }
    };
    outcome(query, Strategy::Classes, check(semantics, query, &formula, budget), budget, "classes")
}

fn check(semantics: &Semantics, query: usize, formula: &Formula, budget: &Budget) -> Result<Outcome, Failure> {
    let premise = semantics.model.queries[query].premise.as_ref().map(Formula::existential);
    let atoms: Vec<&Condition> = premise.iter().chain([formula]).flat_map(Formula::atoms).collect();
    let locations = location_graph(semantics, budget)?;
    let partition = Partition::local(semantics, &locations, &atoms, budget)?;
    let graph = graph::Graph::new(&partition, &atoms, budget, &mut |_| {})?;
    let mut checker = logic::Checker::new(&graph, &atoms, budget);
    let holds = checker.classes_of(formula)?[0];
    let witness =
        checker.explain(formula, holds, 0)?.map(|trace| walk::witness(&partition, &trace, budget)).transpose()?;
    let vacuous = match premise.as_ref().filter(|_| holds) {
        Some(premise) => !checker.classes_of(premise)?.contains(&true),
        None => false,
    };
    Ok(Outcome { witness, vacuous, ..Outcome::new(query, Strategy::Classes, holds.into()) })
}
