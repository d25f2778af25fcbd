//! How the planner shares time between results and strategies. Endless searches are ended by cancelling, not by a clock.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use ita_analysis::{Engine, Options, Outcome, Progress, Reason, Resource, Strategy, Verdict};
use ita_model::{Model, Semantics};

use crate::fixtures::{compile, note, read, verify};

/// The outcomes in the order in which they are settled, if the work is cancelled once `count` of them are.
fn cancelled_after(model: &Model, count: usize) -> Vec<Outcome> {
    let (cancel, settled) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(Vec::new())));
    let (flag, list) = (Arc::clone(&cancel), Arc::clone(&settled));
    let on_settled = move |outcome: &Outcome| {
        let mut list = list.lock().unwrap();
        list.push(outcome.clone());
        flag.store(list.len() >= count, Relaxed);
    };
    let options = Options { cancel, settled: Some(Arc::new(on_settled)), threads: 1, ..Options::default() };
    let report = ita_analysis::verify(model, &options);
    let settled = settled.lock().unwrap().clone();
    assert_eq!(settled.len(), report.results.len());
    settled.iter().for_each(|outcome| assert_eq!(outcome.verdict, report.results[outcome.query].verdict));
    settled
}

/// The outcomes if the work is cancelled once one search has this many states.
pub fn cancelled_at(model: &Model, states: u64) -> Vec<Outcome> {
    let cancel = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&cancel);
    let progress = move |progress: &Progress| _ = flag.fetch_or(progress.states >= states, Relaxed);
    ita_analysis::verify(model, &Options { cancel, progress: Some(Arc::new(progress)), ..Options::default() }).results
}

fn is_cancelled(outcome: &Outcome) -> bool {
    matches!(outcome.reason(), Some(Reason::Limit { resource: Resource::Cancelled, .. }))
}

/// `y` is never reset, and each tick is a new zone for a search that follows it.
pub const TICKS: &str = "
    automaton M {
      clock t, y;
      initial state on invariant t <= 1;
      state off;
      on -> on when t == 1 do t := 0;
    }";

#[test]
fn an_endless_relaxed_search_does_not_hide_the_exact_one() {
    let outcome = verify(&compile(&read("tests/regressions/late_timer.ita")), Engine::Auto).results.remove(0);
    assert_eq!((outcome.verdict, outcome.strategy), (Verdict::Holds, Strategy::Forward));
}

#[test]
fn each_result_names_the_strategy_that_settled_it() {
    let model = compile(
        "automaton T {
           clock age, total;
           initial state busy level 1 invariant clock(1) <= 1;
           state resting invariant age <= 4;
           state free;
           busy -> resting when clock(1) == 1;
           resting -> free when age == 4;
           free -> free do total := 0;
         }
         check short: A G (T.busy => clock(1) <= 1);
         check freed: E F T.free;
         measure most: sup T.total when T.resting;
         check ends: A F T.free;",
    );
    let alone = |query| ita_analysis::verify(&model, &Options { only: Some(vec![query]), ..Options::default() });
    let found = [0, 1, 2, 3].map(|query| alone(query).results.remove(0)).map(|it| (note(&it), it.strategy.name()));
    let expected = [("holds", "relaxed"), ("holds", "forward"), ("= 4", "unextrapolated"), ("holds", "fixpoints")];
    assert_eq!(found, expected.map(|(note, strategy)| (note.to_owned(), strategy)));
}

#[test]
fn a_result_is_settled_beside_one_that_makes_their_search_endless() {
    let model = compile(&format!("{TICKS} check far: E F (M.y == 9e7 && M.t == 1/2); check safe: A G !M.off;"));
    let [safe, far] = &cancelled_after(&model, 1)[..] else { panic!() };
    assert_eq!((safe.query, &safe.verdict), (1, &Verdict::Holds));
    assert!(safe.states < 5 && is_cancelled(far), "{safe:?} {far:?}");
}

#[test]
fn a_measure_does_not_slow_the_fixpoints_of_a_check() {
    let text = format!("{TICKS} check live: A G !deadlock; measure first: inf M.y when M.y > 300;");
    let model = compile(&text);
    let alone = ita_analysis::verify(&model, &Options { only: Some(vec![0]), ..Options::default() }).results.remove(0);
    let [live, first] = &verify(&model, Engine::Auto).results[..] else { panic!() };
    assert_eq!((&live.verdict, live.states), (&Verdict::Holds, alone.states));
    assert!(first.states > 10 * live.states && note(first) == "~ 300", "{first:?}");
}

#[test]
fn an_easy_fixpoint_does_not_wait_for_a_hard_one() {
    let model = compile(&format!("{TICKS} check hard: E F[<= 9e7] (elapsed == 8e7); check easy: A G !deadlock;"));
    let [easy, hard] = &cancelled_after(&model, 1)[..] else { panic!() };
    assert_eq!((easy.query, &easy.verdict), (1, &Verdict::Holds));
    assert!(is_cancelled(hard) && hard.strategy == Strategy::Fixpoints, "{hard:?}");
}

#[test]
fn a_result_is_settled_while_its_search_goes_on() {
    let model = compile(&format!("{TICKS} check far: E F (M.y == 9e7 && M.t == 1/2); check near: E F M.y == 3;"));
    let [near, far] = &cancelled_after(&model, 1)[..] else { panic!() };
    assert!(near.query == 1 && near.witness.is_some() && is_cancelled(far) && far.states == near.states);
}

#[test]
fn a_stopped_measure_has_the_bound_that_its_witness_reaches() {
    let model = compile(
        &format!("{TICKS} measure most: sup M.y when M.y < 9e7 && M.t == 0 && M.y > 0;")
            .replace("state off;", "state off; off -> off when y == 1 do y := 0; on -> off when y == 9e7;"),
    );
    let outcome = cancelled_at(&model, 50).remove(0);
    let lower = outcome.bounds.lower.clone().unwrap();
    let end = Semantics::new(&model).replay(outcome.witness.as_ref().unwrap().run.as_run().unwrap()).unwrap().pop();
    assert!(is_cancelled(&outcome) && outcome.bounds.upper.is_none() && lower.value >= 40.into());
    assert_eq!(end.unwrap().time, lower.value);
}

#[test]
fn a_stopped_fixpoint_has_the_bound_that_its_witness_reaches() {
    let model = compile(
        "automaton M {
           clock t, y;
           initial state on invariant t <= 1;
           state off invariant t <= 0;
           on -> on when t == 1 do t := 0;
           on -> off when t == 1 do t := 0;
         }
         measure least: inf 0 - elapsed when M.off && elapsed <= 9e7;",
    );
    let outcome = cancelled_at(&model, 20).remove(0);
    assert!(is_cancelled(&outcome) && outcome.strategy == Strategy::Fixpoints, "{outcome:?}");
    let end = Semantics::new(&model).replay(outcome.witness.as_ref().unwrap().run.as_run().unwrap()).unwrap().pop();
    assert_eq!(-end.unwrap().time, outcome.bounds.upper.unwrap().value);
}

#[test]
fn a_measure_beyond_its_clock_bound_does_not_wait_for_the_search_that_it_shared() {
    let model = compile(
        "var n: 0..100000000;
         automaton M { clock y; initial state s; s -> s when n < 100000000 do n := n + 1, y := 0; }
         check small: A G n >= 0;
         measure most: sup M.y when n == 300;",
    );
    let [most, small] = &cancelled_after(&model, 1)[..] else { panic!() };
    assert!(most.verdict == Verdict::Unbounded && is_cancelled(small), "{most:?} {small:?}");
}
