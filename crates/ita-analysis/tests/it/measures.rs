//! Measures that read `elapsed`, and those of clocks that pass their bounds.

use ita_analysis::Engine;

use crate::fixtures::{assert_all, compile, note, verify};

fn assert_decides(text: &str) {
    assert_all(text, Engine::Zones);
    let report = verify(&compile(text), Engine::Zones);
    assert!(report.results.iter().all(|outcome| outcome.witness.is_some() || note(outcome) == "none"), "{text}");
}

#[test]
fn a_delay_may_begin_or_end_at_a_time() {
    assert_decides(
        "automaton M {
           initial state pick level 1 invariant clock(1) <= 1;
           state tick level 2 invariant clock(2) <= clock(1);
           state last level 2 invariant clock(2) <= 4;
           state done;
           pick -> tick when clock(1) > 0;
           tick -> tick when clock(2) == clock(1) do clock(2) := 0;
           tick -> last do clock(2) := 0;
           last -> done when clock(2) >= 3;
         }
         measure late: sup delay from last && elapsed >= 1000 to done;   //~ = 4
         measure early: sup delay from last && elapsed <= 0 to done;     //~ none
         measure short: inf delay from tick && elapsed > 50 to done;     //~ = 3
         measure loops: sup delay from pick to done && elapsed >= 7;     //~ unbounded
         measure at_once: sup delay from done && elapsed >= 9 to done;   //~ = 0
         measure clock_then: sup clock(2) when last && elapsed > 1e9;    //~ = 4",
    );
}

#[test]
fn the_factor_of_elapsed_may_have_any_sign() {
    assert_decides(
        "automaton M {
           var n: -1..2 = -1;
           initial state a level 1 invariant clock(1) <= n + 4;
           a -> a when n < 2 && clock(1) >= n + 3 do n := n + 1;
         }
         measure most: sup n * elapsed;                //~ = 12
         measure least: inf n * elapsed;               //~ = -3
         measure still: sup n * elapsed + 1 when n < 1; //~ = 1",
    );
}

/// `x` grows for ever in `lost`, but gets to `done` after `turns` turns at most.
fn loses_a_clock(turns: &str) -> String {
    format!(
        "clock x, y;
         automaton M {{
           var n: 0..9;
           initial state idle invariant y <= 1;
           state busy invariant y <= 2;
           state lost invariant y <= 1;
           urgent state done;
           idle -> idle when y == 1 do y := 0;
           idle -> busy do x := 1/2, y := 0;
           busy -> busy when y >= 1 && {turns} do y := 0, n := min(n + 1, 9);
           busy -> lost do y := 0;
           lost -> lost when y == 1 do y := 0;
           busy -> done when n == 9;
         }}"
    )
}

#[test]
fn every_extreme_of_a_clock_is_decided_on_a_timed_automaton() {
    assert_decides(
        &(loses_a_clock("n < 9")
            + "measure most: sup x when done;                      //~ = 41/2
               measure least: inf x when done;                     //~ = 19/2
               measure anywhere: sup x;                            //~ unbounded
               measure hopeful: sup x when !idle && E F done;      //~ = 41/2
               measure doomed: inf 2 * x when lost && n == 9 && A G lost; //~ = 19"),
    );
    assert_decides(&(loses_a_clock("true") + "measure most: sup x when done; //~ unbounded"));
}

/// The clocks come back only after thousands of steps, which is too long a cycle to pump.
#[test]
fn a_search_up_to_a_length_decides_what_no_cycle_shows() {
    assert_all(
        "clock y, z;
         automaton M {
           initial state a invariant y <= 7001 && z <= 7013;
           a -> a when y >= 7000 do y := 0;
           a -> a when z >= 7012 do z := 0;
         }
         measure time: sup elapsed; //~ unbounded",
        Engine::Zones,
    );
}

#[test]
fn clocks_that_drift_apart_need_few_zones() {
    let outcome = |check: &str| {
        let task = "clock t; initial state on invariant t <= 10_001; on -> on when t >= 10_000 do t := 0;";
        let text = format!("automaton P {{ {task} }} automaton Q {{ {task} }} check c: {check};");
        verify(&compile(&text), Engine::Zones).results.remove(0)
    };
    let (all, apart) = (outcome("A G P.t <= 10_001"), outcome("E F (P.t == 0 && Q.t == 400)"));
    assert!(note(&all) == "holds" && all.states < 2000, "{all:?}");
    assert!(note(&apart) == "holds" && apart.witness.is_some());
}
