use std::time::Duration;

use ita_analysis::language::{Acceptance, TimedLetter, accepts, difference, untimed};
use ita_analysis::{Options, Unfinished};

use crate::fixtures::*;

fn paper(name: &str) -> String {
    read(&format!("examples/paper/{name}.ita"))
}

fn word(text: &str) -> Vec<TimedLetter> {
    let letter = |(action, time): (&str, &str)| TimedLetter { action: action.to_owned(), time: time.parse().unwrap() };
    text.split_whitespace().map(|part| letter(part.split_once('@').unwrap())).collect()
}

/// Each word is followed by `yes`, `not final`, or the index of the first letter that cannot be read.
fn assert_words(text: &str, cases: &[(&str, &str)]) {
    let model = compile(text);
    for (letters, expected) in cases {
        let found = match accepts(&model, &word(letters), &Options::default()).unwrap() {
            Acceptance::Accepted(_) => "yes".to_owned(),
            Acceptance::NotFinal => "not final".to_owned(),
            Acceptance::Unreadable { letter } => letter.to_string(),
        };
        assert_eq!(found, *expected, "{letters}");
    }
}

#[test]
fn the_untimed_languages_of_the_paper() {
    let expected = [
        ("a1", "a b"),
        ("a2", "ε"),
        ("a3", "a b"),
        ("a4", "c+"),
        ("a5", "(a b)+"),
        ("a4_a5", "(a b)+ c+"),
        ("m3", "(a1 a2 a3)+"),
    ];
    for (name, expression) in expected {
        let dfa = untimed(&compile(&paper(name)), &Options::default()).unwrap();
        assert_eq!(dfa.regular_expression().unwrap(), expression, "{name}");
    }
}

#[test]
fn clocks_bound_how_often_a_letter_comes() {
    let with_limit = |limit: &str| {
        let text = format!(
            "clock y, z; automaton M {{ initial final state s; s -> s on a when y >= 1 && z {limit} do y := 0; }}"
        );
        untimed(&compile(&text), &Options::default()).unwrap()
    };
    let (two, three) = (with_limit("< 3"), with_limit("<= 3"));
    assert_eq!((two.accepting.len(), three.accepting.len()), (3, 4));
    assert_eq!(difference(&two, &three, &Options::default()).unwrap(), None);
    assert_eq!(difference(&three, &two, &Options::default()).unwrap().unwrap(), ["a", "a", "a"]);
}

#[test]
fn words_just_inside_and_just_outside_the_papers_languages() {
    assert_words(
        &paper("a1"),
        &[
            ("a@0 b@1", "yes"),
            ("a@1/2 b@5/4", "yes"),
            ("a@0.999999999999999999999999999998 b@1.499999999999999999999999999999", "yes"),
            ("a@1 b@3/2", "0"),
            ("a@1/2 b@1.250000000000000000000000000001", "1"),
            ("a@1/2", "not final"),
            ("", "not final"),
        ],
    );
    assert_words(
        &paper("a3"),
        &[("a@0 b@1/2", "yes"), ("a@0.98 b@0.99", "yes"), ("a@0.98 b@0.991", "1"), ("a@1 b@1", "0")],
    );
    assert_words(
        &paper("a4"),
        &[
            ("c@1/7 c@2/7 c@3/7", "yes"),
            ("c@1000000000 c@2000000000", "yes"),
            ("c@0", "0"),
            ("c@1 c@2 c@3.000001", "2"),
        ],
    );
    assert_words(&paper("a5"), &[("a@1 b@1.5 a@2 b@2.499", "yes"), ("a@1 b@1.5 a@2 b@2.5", "3")]);
    assert_words(&paper("not_closer"), &[("a@1 b@1.5 a@2 b@2.499", "not final"), ("a@1 b@1.5 a@2 b@2.5", "yes")]);
    assert_words(&paper("a4_a5"), &[("a@1 b@1.5 c@3 c@4.5", "yes"), ("a@1 b@1.5 c@3 c@4.501", "3")]);
    assert_words(
        &paper("m3"),
        &[
            ("a1@0.1 a2@0.3 a3@0.999 a1@1.1 a2@1.3 a3@1.999", "yes"),
            ("a1@0 a2@0 a3@0 a1@1 a2@1 a3@1 a1@2 a2@2 a3@2", "yes"),
            ("a1@0.1 a2@0.3 a3@0.6 a1@1.1 a2@1.301 a3@1.6", "4"),
            ("a1@0.1 a2@0.3 a3@1", "2"),
            ("a1@0.1 a2@0.3 a3@0.6 a1@1.1", "not final"),
        ],
    );
}

#[test]
fn silent_cycles_are_skipped_whatever_the_time_stamp() {
    let ticking = |loops: &[&str]| {
        let loops: String = loops.iter().map(|guard| format!("s -> s when {guard} do x := 0;")).collect();
        format!("level 1 clock x; automaton M {{ initial final state s level 1; {loops} s -> s on a when x == 0; }}")
    };
    assert_words(&ticking(&["x == 3"]), &[("a@3000000000000 a@6000000000000", "yes"), ("a@3000000000001", "0")]);
    assert_words(
        &ticking(&["x == 3", "x == 5"]),
        &[("a@7", "0"), ("a@8", "yes"), ("a@1000000001", "yes"), ("a@1000000000.5", "0")],
    );
    assert_words(&ticking(&["4 <= x <= 5"]), &[("a@11", "0"), ("a@12.5", "yes"), ("a@1000000000.25", "yes")]);
    assert_words(&ticking(&["x < 1"]), &[("a@1000000000.25", "yes")]);
    assert_words(
        "clock x, boot;
         automaton M {
           initial state s invariant x <= 2;
           state t level 1 invariant clock(1) <= 1;
           final state done;
           s -> t when x == 2;
           t -> s when clock(1) == 1 do x := 0;
           t -> done on a when boot >= 10 && clock(1) == 1/2;
         }",
        &[("a@3000000002.5", "yes"), ("a@3000000001.5", "0"), ("a@8.5", "0"), ("a@11.5", "yes")],
    );
}

#[test]
fn silent_steps_may_follow_the_last_letter_and_delayed_states_wait() {
    assert_words(
        "automaton M {
           initial delayed state s level 1;
           state t level 1;
           final state done;
           s -> t on a;
           t -> t when clock(1) == 7 do clock(1) := 0;
           t -> done when clock(1) == 5;
         }",
        &[("a@0", "0"), ("a@1", "yes"), ("a@6", "yes"), ("a@8", "not final")],
    );
}

#[test]
fn a_search_that_cannot_end_says_so() {
    // No period is long enough to be the last that is tried.
    let model = compile(
        "automaton M {
           initial state s level 1;
           state t level 2;
           final state never level 2;
           s -> t when clock(1) > 0;
           t -> t when clock(2) == clock(1) do clock(2) := 0;
           t -> never on a when clock(2) < 0;
         }",
    );
    let options = Options { timeout: Some(Duration::from_millis(200)), ..Options::default() };
    let found = accepts(&model, &word("a@1"), &options);
    assert!(matches!(found, Err(Unfinished::Unknown { reason }) if reason.contains("0 of 1 letters")));
}

#[test]
fn model_errors_come_with_their_runs() {
    let model = compile(FAULTY);
    let errors =
        [untimed(&model, &Options::default()).err(), accepts(&model, &word("go@1 go@3"), &Options::default()).err()];
    for error in errors {
        let Some(Unfinished::Error(error)) = error else { panic!("{error:?}") };
        assert_leads_to_error(&model, &error);
    }
}
