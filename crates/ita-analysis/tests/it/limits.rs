//! Checks on measures.

use ita_analysis::{Engine, Options, Outcome, Verdict};
use ita_math::Comparison::{self, Greater, GreaterEqual, Less, LessEqual};
use ita_model::{Limit, Model, Query, QueryKind, Semantics, TimeBound};

use crate::fixtures::{compile, note, verify};
use crate::planner::{TICKS, cancelled_at};

/// Adds a check with a limit on each of these measures of the model.
fn add_check(model: &mut Model, limits: &[(usize, Comparison, &str)]) -> usize {
    let limit = |(measure, comparison, limit): &(usize, Comparison, &str)| {
        let QueryKind::Measure(_, measure) = model.queries[*measure].kind.clone() else { panic!() };
        Limit { measure, bound: TimeBound::new(*comparison, limit.parse::<ita_math::Rational>().unwrap()) }
    };
    let kind = QueryKind::Limits(limits.iter().map(limit).collect());
    model.queries.push(Query { kind, ..model.queries[0].clone() });
    model.queries.len() - 1
}

fn duration(model: &Model, outcome: &Outcome) -> ita_math::Rational {
    let run = outcome.witness.as_ref().unwrap().run.as_run().unwrap();
    Semantics::new(model).replay(run).unwrap().pop().unwrap().time
}

/// Each measure of `work` ranges over the time that has passed: from 2, attained, to 7, not attained.
const WORK: &str = "
    automaton M {
      initial urgent state start;
      state work level 1 invariant clock(1) < 7;
      urgent state done level 1;
      state idle;
      state never;
      start -> work;
      work -> done when clock(1) >= 2;
      done -> idle;
    }
    measure value: sup clock(1) when M.done;
    measure time: sup elapsed when M.done;
    measure delay: sup delay from M.start to M.done;
    measure endless: sup elapsed when M.idle;
    measure nothing: sup elapsed when M.never;";

#[test]
fn a_limit_is_decided_by_the_value_and_whether_it_is_attained() {
    let cases = [
        (Less, "7", true),
        (LessEqual, "7", true),
        (LessEqual, "69999/10000", false),
        (Less, "3", false),
        (GreaterEqual, "2", true),
        (Greater, "2", false),
    ];
    for (measure, (comparison, limit, holds)) in (0..3).flat_map(|measure| cases.map(|case| (measure, case))) {
        let mut model = compile(WORK);
        let check = add_check(&mut model, &[(measure, comparison, limit)]);
        for only in [None, Some(vec![check])] {
            let outcome = ita_analysis::verify(&model, &Options { only, ..Options::default() }).results.pop().unwrap();
            assert_eq!((outcome.query, &outcome.verdict), (check, &holds.into()), "{measure} {comparison:?} {limit}");
            assert_eq!(outcome.witness.is_none(), holds);
            assert!(holds || !comparison.accepts(duration(&model, &outcome).cmp(&limit.parse().unwrap())));
        }
    }
}

#[test]
fn unbounded_meets_no_limit_and_none_meets_all() {
    let mut model = compile(WORK);
    add_check(&mut model, &[(4, Less, "0"), (2, Less, "7")]);
    add_check(&mut model, &[(2, Less, "7"), (3, LessEqual, "5000")]);
    add_check(&mut model, &[]);
    let results = verify(&model, Engine::Auto).results;
    assert_eq!(results[3..].iter().map(note).collect::<Vec<_>>(), ["unbounded", "none", "holds", "fails", "holds"]);
    assert!(duration(&model, &results[6]) > 5000.into());
}

#[test]
fn a_limit_on_a_value_fails_long_before_the_measure_is_known() {
    let mut model = compile(&format!("{TICKS} measure most: sup M.y when M.t == 0;"));
    let only = Some(vec![add_check(&mut model, &[(0, LessEqual, "5")])]);
    let outcome = ita_analysis::verify(&model, &Options { only, ..Options::default() }).results.remove(0);
    assert!(outcome.verdict == Verdict::Fails && outcome.states < 10 && duration(&model, &outcome) == 6.into());
}

#[test]
fn the_bounds_of_a_stopped_measure_decide_what_they_can() {
    let text = TICKS.replace("state off;", "state off; off -> off do y := 0;");
    let mut model = compile(&format!("{text} measure most: sup M.y + M.t when M.t == 0;"));
    add_check(&mut model, &[(0, LessEqual, "5")]);
    add_check(&mut model, &[(0, LessEqual, "90000000")]);
    let [most, broken, open] = &cancelled_at(&model, 50)[..] else { panic!() };
    assert_eq!((&broken.verdict, &broken.witness), (&Verdict::Fails, &most.witness));
    assert!(most.bounds.lower.is_some() && open.reason() == most.reason() && open.witness.is_none());
}
