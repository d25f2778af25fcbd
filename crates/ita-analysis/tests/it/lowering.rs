use ita_analysis::language::untimed;
use ita_analysis::{Automata, Engine, Options};
use ita_model::{LoweringError, Model, ModelClass};

use crate::fixtures::*;

/// The cases whose lowering is small.
const TASKS: [&str; 14] = [
    "after_unlock",
    "anomaly",
    "can_bus",
    "cooperative",
    "edf",
    "equal_priorities",
    "free_phase",
    "join",
    "lost_update",
    "modes",
    "mutex_ceiling",
    "release_wins",
    "self_suspension",
    "threshold",
];

fn source(text: &str) -> String {
    compile(text).lower(100_000, &mut || true).unwrap().source()
}

/// The printed lowering, compiled again. It has the names and the class that it should.
fn lowered(text: &str) -> Model {
    let (original, lowered) = (compile(text), compile(&source(text)));
    let names = |model: &Model| model.queries.iter().map(|query| query.name.clone()).collect::<Vec<_>>();
    assert_eq!(names(&lowered), names(&original), "{}", source(text));
    assert_eq!(lowered.class() == ModelClass::ItaMinus, original.class().is_pure_ita(), "{text}");
    lowered
}

#[test]
fn keeps_the_verdicts_and_the_untimed_language() {
    let places = ["core", "logic", "networks", "hybrid", "idioms"].map(|name| format!("tests/conformance/{name}"));
    for text in places.iter().map(String::as_str).chain(["examples/paper"]).flat_map(folder) {
        let model = lowered(&text);
        assert_notes(&text, &model, Engine::Auto, |_| true);
        if model.class().is_decidable() {
            assert_notes(&text, &model, Engine::Classes, is_untimed_check);
            let [one, other] = [&model, &compile(&text)].map(|model| untimed(model, &Options::default()).unwrap());
            assert_eq!(one.regular_expression(), other.regular_expression(), "{text}");
        }
    }
}

#[test]
fn keeps_the_results_of_tasks() {
    let options = Options { threads: 1, ..Options::default() };
    let notes = |model: &Model| ita_analysis::verify(model, &options).results.iter().map(note).collect::<Vec<_>>();
    let tasks = TASKS.map(|name| read(&format!("tests/conformance/tasks/{name}.ita")));
    for text in folder("tests/conformance/stdlib").into_iter().chain(tasks) {
        let model = compile(&text);
        let automata = Automata::exact(&model, &Vec::from_iter(0..model.queries.len()), &options).unwrap();
        let lowered = compile(&automata.model().lower(100_000, &mut || true).unwrap().source());
        assert_eq!(notes(&lowered), notes(&model), "{text}");
    }
}

#[test]
fn a_check_on_a_delay_gets_a_measure_to_name() {
    let text = "automaton M { clock x; initial state a invariant x <= 3; state b; a -> b when x >= 2; }
        measure longest: sup delay from a to b;
        check enough: longest <= 3;
        check too_tight: longest < 3;";
    let lowered = compile(&source(text));
    let results = verify(&lowered, Engine::Auto).results;
    let of = |name: &str| note(&results[lowered.queries.iter().position(|query| query.name == name).unwrap()]);
    assert_eq!(["longest", "enough", "too_tight"].map(of), ["= 3", "holds", "fails"]);
}

#[test]
fn a2_becomes_the_papers_figure_with_its_edge_corrected() {
    let printed = source(&read("examples/paper/a2.ita"));
    assert_eq!(printed.matches(" state ").count(), 12, "{printed}");
    for line in ["do x2 := 5;", "do x2 := 2*x1 + 1;", "do x3 := 10;", "do x3 := 4*x1 + 2;"] {
        assert!(printed.contains(line), "{printed}");
    }
}

#[test]
fn settling_states_are_invisible() {
    let text = "level 1 clock x1; level 2 clock x2;
        automaton M {
          initial urgent state high level 2;
          urgent state low level 1 labels down;
          high -> low do x1 := 3;
        }
        check stuck_at_once: A G (down => deadlock); //~ holds
        check no_gap: A (high U (low && x1 == 3));   //~ holds
        check no_gap_back: G (low => (low S high));  //~ holds
        check no_stale_value: E F (level == 1 && x1 != 3); //~ fails";
    assert_notes(text, &lowered(text), Engine::Classes, |_| true);
}

#[test]
fn one_automaton_may_move_while_another_must_wait() {
    let text =
        "automaton Slow { initial delayed state a level 1 invariant clock(1) <= 1; state b level 1; a -> b on s; }
        automaton Fast { initial state c; final state d; c -> d on f; }
        check fast_at_once: E F (d && clock(1) == 0);  //~ holds
        check slow_at_once: E F (b && clock(1) == 0);  //~ fails
        check both_finish: A F (b && d);               //~ holds
        check never_stuck: A G (deadlock => b && d);   //~ holds
        check fast_stays_free: A G (c && clock(1) == 0 => E F (d && clock(1) == 0)); //~ holds";
    assert_all(text, Engine::Classes);
    assert_notes(text, &lowered(text), Engine::Auto, |_| true);
}

#[test]
fn waiting_is_timed_by_an_added_clock_where_the_class_allows_one() {
    for (clock, color) in [("clock y;", ""), ("clock y color k in -5..5;", "color k rate -2")] {
        let text = format!(
            "automaton Slow {{ initial delayed state a; state b; a -> b; }}
             automaton Fast {{ {clock} initial state c {color}; state d {color}; c -> d; }}
             check fast_at_once: E F (d && y == 0 && (E F b));  //~ holds
             check slow_at_once: E F (b && y == 0);             //~ fails
             check never_stuck: A G (deadlock => b && d);       //~ holds"
        );
        assert_eq!(lowered(&text).class(), compile(&text).class());
        assert_notes(&text, &lowered(&text), Engine::Classes, |_| true);
    }
}

#[test]
fn a_measure_reads_put_off_updates_and_variables() {
    let text = "level 1 clock x1; level 2 clock x2;
        var n: 1..2;
        automaton M {
          initial state a level 1 invariant x1 <= 1;
          state b level 2 invariant x2 <= 1;
          state c level 2 invariant x2 <= 2;
          a -> b;
          b -> c do x1 := 10, n := 2;
        }
        measure largest: sup x1 + n*x2 + n; //~ = 16
        measure before: sup x1 + x2 when !c; //~ = 2";
    assert_notes(text, &lowered(text), Engine::Auto, |_| true);
}

#[test]
fn names_that_clash_or_are_no_identifiers_are_changed() {
    let text = "action go[1..2];
        template T(id: int) {
          clock x;
          initial state idle;
          state Lowered;
          idle -> Lowered on go[id] when x >= id;
          check late: A G (Lowered => x >= id);
        }
        automaton P[i in 1..2] = T(i);
        automaton P_1_x { initial final state s; }
        //~ P[1].late: holds
        //~ P[2].late: holds";
    assert_notes(text, &lowered(text), Engine::Classes, |_| true);
}

#[test]
fn a_model_error_stays_one_exactly_where_it_is_reachable() {
    assert!(verify(&lowered(FAULTY), Engine::Classes).error.is_some());
    let unreachable = FAULTY.replace("2 * clock(1)", "-clock(1)");
    assert!(verify(&lowered(&unreachable), Engine::Classes).error.is_none());
}

#[test]
fn refuses_what_is_too_large_or_not_one_automaton() {
    let counter = compile("var n: 0..99; automaton M { initial state a; a -> a when n < 99 do n := n + 1; }");
    assert!(counter.lower(100, &mut || true).is_ok());
    assert_eq!(counter.lower(99, &mut || true).err(), Some(LoweringError::TooLarge { max_states: 99 }));
    let colors = compile("template T() { clock y color c; initial state s color c; } automaton P[i in 1..2] = T();");
    assert!(matches!(colors.lower(100, &mut || true), Err(LoweringError::TwoColors { .. })));
}
