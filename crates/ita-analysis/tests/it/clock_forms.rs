//! Differences, values and stopwatches, and the updates that only generated automata have.

use ita_analysis::language::{Acceptance, TimedLetter, accepts};
use ita_analysis::{Engine, Options, Reductions, Verdict};
use ita_math::Rational;
use ita_model::{Assignment, ClockForm, Condition, Model, Value};

use crate::fixtures::{assert_notes, compile, is_untimed_check, note, read, verify};

/// The notes hold with every reduction, without matrices, and with no reduction; and for each result on its own.
fn assert_decided(text: &str, model: &Model) {
    assert_notes(text, model, Engine::Zones, |_| true);
    let expected: Vec<String> = verify(model, Engine::Zones).results.iter().map(note).collect();
    for reductions in [Reductions::ALL, Reductions { matrices: false, ..Reductions::ALL }, Reductions::NONE] {
        for (query, expected) in expected.iter().enumerate() {
            let options = Options { reductions, only: Some(vec![query]), ..Options::default() };
            assert_eq!(note(&ita_analysis::verify(model, &options).results[0]), *expected, "{text}\nresult {query}");
        }
    }
}

fn assert_decided_by_both(text: &str) {
    assert_decided(text, &compile(text));
    assert_notes(text, &compile(text), Engine::Classes, is_untimed_check);
}

fn clock(model: &Model, name: &str) -> usize {
    model.clocks.iter().position(|clock| clock.name == name).unwrap()
}

/// The model with each `x := 1000 + i` turned into `x := factor · sources[i]`.
fn with_copies(text: &str, factor: &Value, sources: &[&str]) -> Model {
    let mut model = compile(text);
    let sources: Vec<usize> = sources.iter().map(|name| clock(&model, name)).collect();
    let edges = model.automata.iter_mut().flat_map(|automaton| &mut automaton.edges);
    for assignment in edges.flat_map(|edge| &mut edge.assignments) {
        if let Assignment::Clock { value, .. } = assignment
            && let Some(mark @ 1000..) = value.constant.as_const().and_then(Rational::to_i64)
        {
            *value = ClockForm { terms: vec![(sources[mark as usize - 1000], factor.clone())], ..ClockForm::ZERO };
        }
    }
    model
}

const ONE: Value = Value::Const(Rational::ONE);

#[test]
fn widening_keeps_how_differences_depend_on_each_other() {
    let text = read("tests/conformance/idioms/differences.ita");
    assert_decided_by_both(&(text + "check never_bad: A G !(E F bad); //~ holds"));
}

#[test]
fn a_value_turns_a_difference_into_a_bound_on_the_other_clock() {
    assert_decided_by_both(
        "clock x, y;
         var d: 1..2 = 2;
         automaton Tick { clock t; initial state on invariant t <= 1; on -> on when t == 1 do t := 0; }
         automaton M {
           initial state a; urgent state b; state hit; state bad;
           a -> b when Tick.t == 1 do y := 7;
           b -> hit when x - y == d;
           b -> bad when x - y > d && x - y < d + 1;
         }
         check hits: E F hit;  //~ holds
         check safe: A G !bad; //~ holds
         check apart: A G (hit => x - y == 2); //~ holds
         check may_miss: E G !hit; //~ holds",
    );
}

#[test]
fn a_stopwatch_counts_while_its_condition_holds() {
    let text = read("tests/conformance/idioms/stopwatch.ita");
    assert_decided(&text, &compile(&text));
}

#[test]
fn a_stopwatch_that_grows_for_ever_is_extrapolated() {
    let text = "clock w while Tick.high;
         automaton Tick {
           clock t;
           initial state low invariant t <= 1; state high invariant t <= 2;
           low -> high when t == 1 do t := 0;
           high -> low when t == 2 do t := 0;
         }
         check even: A G (low => w != 5); //~ holds
         check grows: A F w > 5;          //~ holds";
    assert_decided(text, &compile(text));
    let refused = verify(&compile(text), Engine::Classes);
    assert!(refused.results.iter().all(|outcome| matches!(outcome.verdict, Verdict::Unknown { .. })));
}

#[test]
fn bounds_flow_back_through_copies_in_other_automata() {
    let text = "clock first, second, third;
         automaton Shift {
           clock t;
           initial state a invariant t <= 3; state b invariant t <= 5; state c invariant t <= 6; urgent state d;
           a -> b when t == 3 do third := 0;
           b -> c when t == 5 do second := 1001, third := 0;
           c -> d when t == 6 do first := 1000, second := 1001;
         }
         automaton Reader { initial state idle; state bad; idle -> bad when Shift.d && first != 3; }
         check safe: A G !bad;                 //~ holds
         check ends: A F d;                    //~ holds
         measure oldest: sup first when d;     //~ = 3
         measure younger: inf second when d;   //~ = 1";
    for factor in [ONE, Value::Truth(Condition::Const(true).into())] {
        let model = with_copies(text, &factor, &["second", "third"]);
        assert_decided(text, &model);
        assert_notes(text, &model, Engine::Classes, |_| false);
    }
}

#[test]
fn clocks_may_be_exchanged() {
    let text = "clock x, y;
         automaton M {
           initial state a invariant x <= 2; state b invariant x <= 3; urgent state c;
           a -> b when x == 2 do y := 0;
           b -> c when x == 3 do x := 1001, y := 1000;
         }
         check exchanged: A F (c && x == 1 && y == 3); //~ holds
         check shown: E F (c && y == 3);               //~ holds";
    assert_decided(text, &with_copies(text, &ONE, &["x", "y"]));
}

#[test]
fn an_interrupt_clock_may_be_set_from_a_plain_one() {
    let text = "clock x;
         automaton M {
           initial state a level 1 invariant x <= 4; state b level 1; state bad level 1;
           a -> b when x == 4 do clock(1) := 1000, x := 0;
           b -> bad when clock(1) < 4;
         }
         check safe: A G !bad; //~ holds";
    assert_decided(text, &with_copies(text, &ONE, &["x"]));
}

#[test]
fn a_word_is_read_with_the_difference_of_two_old_clocks() {
    let model = compile(
        "automaton M {
           clock x, y;
           initial state a; state b; state c; final state d;
           a -> b on one do y := 0;
           b -> c on two;
           c -> d on three when x - y >= 2;
         }",
    );
    for (first, expected) in [(1, false), (2, true)] {
        let letter = |(action, time): (&str, i64)| TimedLetter { action: action.into(), time: time.into() };
        let word = [("one", first), ("two", 50), ("three", 60)].map(letter);
        let answer = accepts(&model, &word, &Options::default()).unwrap();
        assert_eq!(matches!(answer, Acceptance::Accepted(_)), expected);
    }
}
