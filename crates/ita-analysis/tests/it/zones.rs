//! Corners of the `zones` engine, with values worked out from the definitions.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use ita_analysis::{Engine, Options, Reductions, Verdict};
use ita_model::{RunEnd, RunItem};

use crate::fixtures::{assert_notes, compile, note, read, verify};

fn assert_decides(text: &str) {
    assert_notes(text, &compile(text), Engine::Zones, |_| true);
}

fn reason(verdict: &Verdict) -> String {
    let Verdict::Unknown { reason } = verdict else { panic!("{verdict:?}") };
    reason.to_string()
}

#[test]
fn a_huge_bound_costs_what_a_small_one_does_and_repeats_its_turns() {
    let text = read("tests/conformance/logic/pump_equal_periods.ita");
    let [small, huge] =
        ["10", "1_000_000_000"].map(|bound| verify(&compile(&text.replace("1_000_000_000", bound)), Engine::Zones));
    assert_eq!(small.results[0].states, huge.results[0].states);
    let run = huge.results[0].witness.as_ref().unwrap().run.as_run().unwrap();
    assert!(run.items.len() < 5 && run.items.iter().any(|item| item.times() > 999_000_000_000), "{run:?}");
}

#[test]
fn turns_that_must_differ_are_written_out() {
    let report = verify(
        &compile(
            "automaton M {
               initial delayed state main level 1 invariant clock(1) < 1;
               state handler level 2 invariant clock(2) <= 1 + clock(1);
               main -> handler;
               handler -> main when clock(2) == 1 + clock(1);
             }
             check long: E F[> 40] main;
             check too_long_to_show: E F[> 1e9] main;",
        ),
        Engine::Zones,
    );
    assert_eq!(report.results.iter().map(note).collect::<Vec<_>>(), ["holds", "holds"]);
    let run = report.results[0].witness.as_ref().unwrap().run.as_run().unwrap();
    assert!(run.items.len() > 40 && run.items.iter().all(|item| matches!(item, RunItem::Step(_))));
    assert_eq!(report.results[1].witness, None);
}

#[test]
fn a_zeno_run_may_converge_from_above() {
    assert_decides(
        "automaton M {
           initial state boot level 1 invariant clock(1) <= 2;
           delayed state spin level 1 invariant clock(1) <= 5;
           boot -> spin when clock(1) == 2;
           spin -> spin do clock(1) := 3;
         }
         check reaches_two: A F[>= 2] true;      //~ holds
         check passes_two: A F[> 2] true;        //~ holds
         check no_further: A F[>= 2.000001] true; //~ fails",
    );
}

#[test]
fn a_loop_that_costs_a_frozen_clock_is_zeno_only_where_that_is_zero() {
    let model = |guard: &str, notes: [&str; 2]| {
        format!(
            "automaton M {{
               initial state pick level 1 invariant clock(1) <= 1;
               state tick level 2 invariant clock(2) <= clock(1);
               pick -> tick when {guard};
               tick -> tick when clock(2) == clock(1) do clock(2) := 0;
             }}
             check goes_on: A F[> 0] true; //~ {}
             check diverges: A F[>= 1e30] true; //~ {}",
            notes[0], notes[1]
        )
    };
    assert_decides(&model("clock(1) > 0", ["holds", "holds"]));
    assert_decides(&model("true", ["fails", "fails"]));
}

#[test]
fn bounds_are_exact_where_a_goal_has_no_first_instant() {
    assert_decides(
        "level 1 clock x;
         automaton M { initial state s level 1; }
         check a: A F[<= 1] (x > 1);             //~ fails
         check b: A F[<= 1] (x >= 1);            //~ holds
         check c: E (x <= 1 U[> 1] x > 1);       //~ holds
         check d: E (x < 1 U[> 1] x >= 1);       //~ fails
         check e: E (x < 1 U[>= 1] x >= 1);      //~ holds
         check f: A (true U[>= 1] x < 1);        //~ fails
         check g: A (true U[>= 1] x <= 1);       //~ holds
         check h: A (true U[> 1] x <= 1);        //~ fails
         measure open: sup delay from x == 0 to x > 1;   //~ = 1
         measure soon: inf delay from x == 0 to x > 1;   //~ ~ 1
         measure none: sup delay from x > 1 to x > 1;    //~ = 0",
    );
}

#[test]
fn timed_formulas_nest() {
    assert_decides(
        "level 1 clock x;
         automaton M {
           initial state work level 1 invariant x <= 10;
           state done;
           work -> done when x >= 8;
         }
         check a: A G (work => E F[<= 8] done);                          //~ holds
         check b: A G (work => E F[< 8] done);                           //~ fails
         check c: E F (work && x < 3 && (A F[<= 7] done));               //~ fails
         check d: E F (work && x <= 3 && (A F[<= 7] done));              //~ holds
         check e: A F[<= 6] (A F[<= 4] done);                            //~ holds
         check f: A F[< 6] (A F[<= 4] done);                             //~ fails
         check g: G (work => F[<= 10] done);                             //~ holds
         check h: A G (work => elapsed <= 10);                           //~ holds
         check i: E ((G[< 9] work) && (F[<= 9] done));                   //~ holds
         measure ready: inf elapsed when (A F[<= 4] done);               //~ = 6
         measure lost: sup elapsed - 2*x when work;                      //~ = 0",
    );
}

#[test]
fn a_measured_clock_stays_exact_beyond_every_constant() {
    assert_decides(
        "clock y;
         automaton M {
           var n: 0..3;
           initial urgent state start;
           state work level 1 invariant clock(1) <= 7;
           urgent state done;
           start -> work do y := 0;
           work -> work when clock(1) >= 5 && n < 3 && y > 1 do clock(1) := 0, n := n + 1;
           work -> done when n == 3 && clock(1) >= 5;
         }
         measure most: sup y when done;  //~ = 28
         measure least: inf y when done; //~ = 20",
    );
}

#[test]
fn a_late_timer_proves_nothing_that_needs_it_on_time() {
    assert_decides(
        "automaton T {
           clock age;
           initial state busy level 1 invariant clock(1) <= 1;
           state resting invariant age <= 4;
           state free;
           busy -> resting when clock(1) == 1;
           resting -> free when age == 4;
         }
         automaton Watch {
           clock since;
           initial state counting;
           state alarmed;
           counting -> alarmed when since > 4 && T.resting;
         }
         check quiet: A G !alarmed; //~ holds
         check freed: E F free;     //~ holds",
    );
}

#[test]
fn no_reduction_and_no_thread_count_changes_a_value() {
    let model = compile(&read("tests/conformance/networks/nested_interrupts.ita"));
    let results = |options| ita_analysis::verify(&model, &options).results;
    let [one, many] = [1, 4].map(|threads| results(Options { threads, ..Options::default() }));
    let plain = results(Options { reductions: Reductions::NONE, ..Options::default() });
    for ((one, many), plain) in one.iter().zip(&many).zip(&plain) {
        assert_eq!((&one.verdict, one.states, &one.witness), (&many.verdict, many.states, &many.witness));
        assert_eq!(one.verdict, plain.verdict);
    }
}

#[test]
fn a_loop_says_whether_time_diverges() {
    let explanation = |guard: &str| {
        let text = format!(
            "automaton M {{
               initial delayed state main level 1 invariant clock(1) < 1;
               state handler level 2 invariant clock(2) <= 1;
               state done;
               main -> handler;
               handler -> main when {guard};
               handler -> done when clock(2) == 1;
             }}
             check finishes: A F done;"
        );
        let witness = verify(&compile(&text), Engine::Zones).results[0].witness.clone().unwrap();
        assert!(matches!(witness.run.end(), RunEnd::Loop { .. }));
        witness.explanation
    };
    assert!(explanation("clock(2) == 1").contains("as long as one likes"));
    assert!(explanation("clock(2) == 0").contains("time does not diverge"));
}

const ENDLESS: &str = "
    automaton M {
      clock y;
      initial state pick level 1 invariant clock(1) <= 1;
      state tick level 2 invariant clock(2) <= clock(1);
      pick -> tick when clock(1) > 0;
      tick -> tick when clock(2) == clock(1) && y < 5 do clock(2) := 0;
    }
    check found: E F (tick && y == 4);
    check open: A G (y == 2 => clock(2) <= 1);";

#[test]
fn an_endless_search_keeps_what_it_found_and_names_the_clock() {
    let options = Options { timeout: Some(Duration::from_millis(500)), ..Options::default() };
    let report = ita_analysis::verify(&compile(&ENDLESS.replace("y == 4", "y == 1")), &options);
    assert_eq!(report.results[0].verdict, Verdict::Holds);
    let reason = reason(&report.results[1].verdict);
    assert!(["time limit", "undecidable", "`M.y`"].iter().all(|part| reason.contains(part)), "{reason}");
}

#[test]
fn the_memory_limit_and_cancelling_end_a_search() {
    let model = compile(ENDLESS);
    let stopped = |options| ita_analysis::verify(&model, &options).results.remove(1).verdict;
    assert!(
        reason(&stopped(Options { max_memory: Some(1 << 20), ..Options::default() })).contains("memory limit of 1 MiB")
    );
    assert!(
        reason(&stopped(Options { cancel: Arc::new(AtomicBool::new(true)), ..Options::default() }))
            .contains("interrupted")
    );
}

#[test]
fn a_formula_with_many_empty_cases_is_decided() {
    assert_decides(
        "automaton M { initial state s level 1 invariant clock(1) <= 90; }
         check gaps: A G exists(w in 0..30: 3*w <= clock(1) < 3*w + 2); //~ fails
         check none: A G exists(w in 0..30: 3*w <= clock(1) < 3*w + 3); //~ holds",
    );
}

#[test]
fn a_shared_action_with_too_many_choices_is_unknown() {
    let model = compile(
        "action go;
         template Two() { initial state a; state b; a -> a on go; a -> b on go; }
         automaton T[i in 1..40] = Two();
         check stays: A G T[1].a;",
    );
    let report = verify(&model, Engine::Zones);
    assert!(report.error.is_none() && reason(&report.results[0].verdict).contains("too many cases"));
}

#[test]
fn the_loop_of_a_periodic_task_set_is_its_hyperperiod() {
    let model = compile(
        "import std.tasks;
         automaton a = Periodic(priority = 2, period = 7, wcet = 3);
         automaton b = Periodic(priority = 1, period = 12, wcet = 3, bcet = 1);
         check rests: F G !a.running;",
    );
    let outcome = verify(&model, Engine::Zones).results.pop().unwrap();
    assert_eq!(outcome.verdict, Verdict::Fails);
    assert!(outcome.witness.unwrap().explanation.contains("Each turn takes 84,"));
}
