use std::time::Duration;

use ita_analysis::classes::{ClassGraph, class_graph};
use ita_analysis::{Engine, Options, Verdict, Witness};
use ita_model::RunEnd;

use crate::fixtures::*;

fn graph(text: &str, query: Option<usize>) -> ClassGraph {
    class_graph(&compile(text), query, &Options::default()).unwrap()
}

fn witness(model: &str, check: &str) -> Witness {
    verify(&compile(&format!("{model} check {check};")), Engine::Classes).results.remove(0).witness.unwrap()
}

#[test]
fn a1_has_the_sets_and_classes_of_the_paper() {
    let text = read("examples/paper/a1.ita");
    let sets = |graph: &ClassGraph| graph.expressions.iter().map(|(_, set)| set.join(", ")).collect::<Vec<_>>();
    let (plain, refined) = (graph(&text, None), graph(&text, Some(1)));
    assert_eq!((plain.classes.len(), refined.classes.len()), (18, 38));
    assert_eq!(sets(&plain), ["x1, 0, 1, 2", "x2, 0, 1 - x1/2"]);
    assert_eq!(sets(&refined), ["x1, 0, 1, 2, 2/3", "x2, 0, 1 - x1/2, x1"]);
    let on_diagonal =
        refined.classes.iter().filter(|class| class.constraints.iter().any(|chain| chain.contains("x2 == x1")));
    assert!(on_diagonal.clone().count() > 0 && on_diagonal.clone().all(|class| class.atoms.is_empty()));
}

#[test]
fn only_closed_classes_of_a_delayed_state_are_split() {
    // In `a`: 0, between, 1, above. In `b`: 0 and 1 before any delay, and between, 1, above after one.
    let text = "automaton M { initial state a level 1; delayed state b level 1; a -> b when clock(1) <= 1; }";
    let classes = graph(text, None).classes;
    assert_eq!((classes.len(), classes.iter().filter(|class| class.must_wait).count()), (9, 2));
}

#[test]
fn decides_every_untimed_check_of_the_decidable_classes() {
    for place in ["core", "logic", "networks", "hybrid", "stdlib"].map(|name| format!("tests/conformance/{name}")) {
        for text in folder(&place) {
            let model = compile(&text);
            assert_notes(&text, &model, Engine::Classes, |query| {
                model.class().is_decidable() && is_untimed_check(query)
            });
        }
    }
    for text in folder("examples/paper").iter().filter(|text| !text.contains("ITAxTA")) {
        assert_notes(text, &compile(text), Engine::Classes, is_untimed_check);
    }
}

#[test]
fn the_past_begins_at_the_enclosing_quantifier() {
    assert_all(
        "automaton M { initial state a; state b; state c; a -> b; b -> c; }
         check remembered: G (c => (true S a));       //~ holds
         check forgotten: A G (c => A (true S a));    //~ fails
         check from_b: E F (b && (E F (c && (c S b)))); //~ holds",
        Engine::Classes,
    );
}

#[test]
fn a_clock_that_runs_both_ways_comes_back_from_beyond_a_local_constant() {
    assert_all(
        "automaton M {
           clock y color c in -2..5;
           initial state up color c invariant y <= 9/2;
           state down color c rate -3;
           urgent state hit;
           up -> down when y > 4;
           down -> hit when y == -1;
         }
         check reached: E F hit;                          //~ holds
         check passes: A G (down && y > 1 => A F y == 1); //~ holds
         check too_late: E F (down && y < -1 && (E F hit)); //~ fails",
        Engine::Classes,
    );
}

#[test]
fn witnesses_say_how_the_run_ends() {
    let one_edge = |invariant: &str, guard: &str| {
        format!(
            "level 1 clock x; automaton M {{ initial state a level 1 invariant {invariant}; state b; a -> b when {guard}; }}"
        )
    };
    let missed = witness(&one_edge("true", "x <= 1"), "A F b");
    assert_eq!(missed.run.end(), RunEnd::Deadlock);
    assert!(missed.explanation.contains("has closed"), "{}", missed.explanation);
    assert!(witness(&one_edge("x <= 1", "x > 1"), "A G (a => A F b)").explanation.contains("time lock"));
    assert_eq!(witness(&one_edge("true", "x <= 1"), "A G !deadlock").run.end(), RunEnd::Deadlock);
    assert_eq!(witness(&one_edge("true", "x <= 1"), "G (b => (b S x > 1))").run.end(), RunEnd::Reached);

    let ticks = "level 1 clock x; automaton M { initial state a level 1; a -> a when x == 2 do x := 0; }";
    assert!(witness(ticks, "E G x <= 2").explanation.contains("time diverges"));
    // The same delays could be repeated for ever, but x would not stay below 1.
    let creeps = "level 1 clock x; automaton M { initial delayed state a level 1; a -> a; }";
    let lasso = witness(creeps, "E G x < 1");
    assert!(
        matches!(lasso.run.end(), RunEnd::Loop { .. }) && lasso.explanation.contains("change"),
        "{}",
        lasso.explanation
    );
}

#[test]
fn a_model_error_comes_with_its_run() {
    let model = compile(FAULTY);
    assert_leads_to_error(&model, &verify(&model, Engine::Classes).error.unwrap());
}

#[test]
fn limits_give_unknown_with_the_progress_made() {
    let model = compile("clock y; automaton M { initial state a; a -> a when y == 1 || y == 1e12; } check A G a;");
    let options = Options { engine: Engine::Classes, timeout: Some(Duration::from_millis(100)), ..Options::default() };
    let verdict = ita_analysis::verify(&model, &options).results.remove(0).verdict;
    assert!(
        matches!(&verdict, Verdict::Unknown { reason } if reason.label() == "time limit" && reason.to_string().contains("after"))
    );
}
