use ita_analysis::Engine;
use ita_model::{RunItem, Semantics};

use crate::fixtures::*;

#[test]
fn decides_all_of_core() {
    folder("tests/conformance/core").iter().for_each(|text| assert_all(text, Engine::Paths));
}

#[test]
fn decides_every_existential_until_and_is_never_wrong() {
    let expected =
        ["e_le", "e_lt", "e_ge", "e_gt", "quiet_start", "bounded", "long_run", "search_ends", "early_exists"];
    for place in ["tests/conformance/logic", "tests/conformance/networks", "examples/paper"] {
        for text in folder(place) {
            assert_notes(&text, &compile(&text), Engine::Paths, |query| expected.contains(&query.name.as_str()));
        }
    }
}

#[test]
fn bounds_1e_minus_30_apart_are_told_apart() {
    assert_all(
        "level 1 clock x1; level 2 clock x2;
         automaton M {
           initial state a level 1;
           urgent state thin level 2;
           urgent state empty level 2;
           a -> thin when 1 < x1 < 1 + 1e-30;
           a -> empty when x1 >= 1 + 1e-30 && x1 <= 1;
         }
         check thin_is_there: E F thin;            //~ holds
         check empty_is_not: E F empty;            //~ fails
         check in_time: E F[< 1 + 1e-31] thin;     //~ holds
         check too_late: E F[>= 1 + 1e-30] thin;   //~ fails",
        Engine::Paths,
    );
}

#[test]
fn an_until_crosses_from_part_to_part_within_one_delay() {
    assert_all(
        "level 1 clock x; automaton M { initial state a level 1; }
         check closed_then_open: E (x <= 1 U x > 1);                  //~ holds
         check open_then_closed: E (x < 1 U x >= 1);                  //~ holds
         check gap: E (x < 1 U x > 1);                                //~ fails
         check two_parts: E ((x < 1 || 1 <= x <= 2) U x > 2);         //~ holds
         check hole: E (x != 1 U x == 2);                             //~ fails
         check goal_too_early: E (x < 1 U[>= 2] x >= 1);              //~ fails",
        Engine::Paths,
    );
}

#[test]
fn a_cycle_that_can_be_taken_once_adds_its_time_once() {
    assert_all(
        "level 1 clock x1; level 2 clock x2;
         automaton M {
           initial delayed state main level 1 invariant x1 <= 3;
           state handler level 2 invariant x2 <= 5;
           main -> handler when x1 == 1 || x1 == 2;
           handler -> main;
         }
         check both: E F[>= 13] main; //~ holds
         check more: E F[> 13] main;  //~ fails",
        Engine::Paths,
    );
}

#[test]
fn pumped_runs_are_long_enough_and_short_to_write() {
    let with_handler = |guard: &str, limit: &str| {
        format!(
            "level 1 clock x1; level 2 clock x2;
             automaton M {{
               initial delayed state main level 1 invariant x1 < 1;
               state handler level 2 invariant x2 <= 1;
               main -> handler;
               handler -> main when {guard};
             }}
             check E F[> {limit}] main;"
        )
    };
    for (guard, limit, is_repeated) in [("x2 == 1", "1000000000", true), ("x1 + x2 == 1", "40", false)] {
        let model = compile(&with_handler(guard, limit));
        let run = verify(&model, Engine::Paths).results.remove(0).witness.unwrap().run.as_run().unwrap().clone();
        assert!(Semantics::new(&model).replay(&run).unwrap().last().unwrap().time > limit.parse().unwrap());
        assert_eq!(run.items.iter().any(|item| matches!(item, RunItem::Repeat { .. })), is_repeated);
    }
}

#[test]
fn a_model_error_is_found_even_if_the_goal_comes_first() {
    let model = compile(FAULTY);
    assert_leads_to_error(&model, &verify(&model, Engine::Paths).error.unwrap());
}
