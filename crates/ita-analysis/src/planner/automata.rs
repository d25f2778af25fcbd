//! The plan for a model that has only automata.

use ita_bounds::Method;
use ita_model::{Measure, Model, QueryKind, Run, RunEnd, Semantics};

use super::context::{Context, Findings};
use super::ledger::Ledger;
use super::{limits, schedule, strategies};
use crate::support::interleave::Turn;
use crate::{Engine, ModelError, Options, Outcome, Reason, Report, Strategy};

/// Decides the queries of the ledger on the automata of `model`, as a part of the work that has `turn`.
/// The ledger takes the place of [`Options::only`] and [`Options::settled`], and its deadlines set the time limits.
pub fn decide(model: &Model, ledger: Ledger, options: &Options, turn: &Turn) -> Report {
    let on_automata = |model: &Model, ledger: &Ledger| checks_and_measures(model, ledger, options, turn);
    let Findings { error, coverage, warnings } = limits::decide_through(model, &ledger, on_automata);
    Report { class: model.class(), results: ledger.finish(), error, coverage, warnings }
}

fn checks_and_measures(model: &Model, ledger: &Ledger, options: &Options, turn: &Turn) -> Findings {
    let semantics = &Semantics::new(model);
    let strategy = match options.engine {
        Engine::Auto | Engine::Zones => Strategy::Forward,
        Engine::Bounds => Strategy::Bounds(Method::Simulation),
        Engine::Classes => Strategy::Classes,
        Engine::Paths => Strategy::Paths,
    };
    let needs_system = |query: &usize| matches!(model.queries[*query].kind, QueryKind::Measure(_, Measure::Timing(_)));
    let (refused, queries): (Vec<usize>, Vec<usize>) = ledger.queries().into_iter().partition(needs_system);
    let give_up = |queries: &[usize], reason: Reason| {
        queries.iter().for_each(|query| ledger.settle(Outcome::unknown(*query, strategy, reason.clone())));
    };
    give_up(&refused, Reason::Unsupported("a measure with `of` needs the generated automata".to_owned()));
    if options.engine == Engine::Bounds {
        give_up(&queries, Reason::needs_search());
        return Findings::default();
    }
    if strategy != Strategy::Forward {
        let error = strategies::second_opinion::decide(semantics, &queries, strategy, ledger, options, turn);
        return Findings { error, ..Findings::default() };
    }
    if let Err(fault) = semantics.start() {
        give_up(&queries, Reason::ModelError);
        let run = Run { items: Vec::new(), end: RunEnd::Reached };
        return Findings { error: Some(ModelError::new(fault, run)), ..Findings::default() };
    }
    let context = Context::new(semantics, &queries, ledger, options);
    schedule::decide(&context, &queries, turn);
    context.into_findings()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::time::Duration;

    use super::*;
    use crate::support::deadline::Deadline;
    use crate::{Progress, Prospect};

    #[test]
    fn every_strategy_works_under_the_one_deadline_of_its_result() {
        let model = ita_compile::compile_str(
            "automaton T {
               clock age, total;
               initial state busy level 1 invariant clock(1) <= 1;
               state resting invariant age <= 4;
               state free;
               busy -> resting when clock(1) == 1;
               resting -> free when age == 4;
               free -> free do total := 0;
             }
             check relaxed: A G (T.busy => clock(1) <= 1);
             measure unextrapolated: sup T.total when T.resting;
             check fixpoints: A F T.free;",
        )
        .unwrap();
        let hour = Duration::from_secs(3600);
        let options = Options { timeout: Some(hour), ..Options::default() };
        for query in 0..3 {
            let under = |deadline: &Deadline| {
                let ledger = Ledger::new(&model, [(query, Deadline::serving(vec![deadline.clone()], None))], &|_| {});
                decide(&model, ledger, &options, &Turn::ALONE).results.remove(0)
            };
            let deadline = Deadline::new(Some(hour));
            assert_eq!(under(&deadline).strategy.name(), model.queries[query].name);
            assert!(deadline.time_left(None) < Some(hour));
            deadline.charge(u64::MAX / 2, None);
            assert_eq!(under(&deadline).reason().map(Reason::label), Some("time limit"));
        }
    }

    /// What the reason says if the time runs out after some hundred zones.
    fn prospect(text: &str) -> Prospect {
        let (model, hour) = (ita_compile::compile_str(text).unwrap(), Duration::from_secs(3600));
        let deadline = Deadline::new(Some(hour));
        let ledger = Ledger::new(&model, [(0, deadline.clone())], &|_| {});
        let progress = move |progress: &Progress| {
            if progress.states > 200 {
                deadline.charge(3_600_000_000_000, None);
            }
        };
        let options = Options { timeout: Some(hour), progress: Some(Arc::new(progress)), ..Options::default() };
        match decide(&model, ledger, &options, &Turn::ALONE).results[0].reason() {
            Some(Reason::Limit { prospect, .. }) => prospect.clone(),
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn only_a_search_that_finds_no_new_locations_is_suspected_to_be_endless() {
        let counter = "var n: 0..100000000;
            automaton M { clock y; initial state s LEVEL; s -> s when y >= 1 && n < 100000000 do n := n + 1, y := 0; }
            check small: A G n >= 0;";
        assert_eq!(prospect(&counter.replace("LEVEL", "")), Prospect::Finite);
        assert_eq!(prospect(&counter.replace("LEVEL", "level 1")), Prospect::Open);
        let endless = "automaton M {
              clock t;
              initial state work level 1 invariant t <= 1;
              state irq level 2 invariant t <= 1;
              work -> irq when t == 1 do t := 0;
              irq -> work when t == 1 do t := 0;
            }
            check whole: A G (M.irq => clock(1) != 1/3);";
        assert!(matches!(prospect(endless), Prospect::MayNotEnd(why) if why.contains("undecidable")));
    }
}
