//! What stands where the automata stop following the runs.

use ita_analysis::{Engine, Options, Outcome, Reason};
use ita_model::{Assignment, CutOff, FaultKind, Model, Refusal, Semantics, Span};

use crate::fixtures::{compile, note, verify};

/// The edges into the states `cut0`, `cut1` … become cut-offs with those ids.
fn with_cut_offs(text: &str) -> Model {
    let mut model = compile(text);
    for automaton in &mut model.automata {
        for edge in &mut automaton.edges {
            let id = automaton.states[edge.to].name.strip_prefix("cut").map(|id| id.parse().unwrap());
            let cut_off = |id| CutOff { id, description: format!("queue {id} is full"), span: Span::default() };
            edge.assignments.extend(id.map(cut_off).map(Assignment::CutOff));
        }
    }
    model
}

/// The ids of the cut-offs in the reason, whose run must lead to the first.
fn ids(model: &Model, outcome: &Outcome) -> Vec<usize> {
    let Some(Reason::CutOff { cut_offs, run }) = outcome.reason() else { panic!("{outcome:?}") };
    let refused = Semantics::new(model).replay(run.as_run().unwrap()).unwrap_err().refusal;
    assert!(matches!(refused, Refusal::ModelError(fault) if *fault.kind == FaultKind::CutOff(cut_offs[0].clone())));
    cut_offs.iter().map(|cut_off| cut_off.id).collect()
}

const QUEUE: &str = "
    var n: 0..3;
    automaton M {
      initial state s level 1 invariant clock(1) <= 2;
      state full level 1 invariant clock(1) <= 2;
      state cut0; state cut1; state cut2; state never;
      s -> s when clock(1) >= 1 && n < 3 do n := n + 1, clock(1) := 0;
      s -> full when n == 3;
      s -> cut1 when n == 1 && clock(1) == 2;
      s -> cut2 when clock(1) > 2;
      full -> cut0;
    }";

#[test]
fn only_what_one_run_shows_stands() {
    let model = with_cut_offs(&format!(
        "{QUEUE}
         check beyond: A G n < 3;
         check soon: E F[<= 3] n == 3;
         check safe: A G !M.never;
         check reached: E F M.never;
         check sooner: E F[< 3] n == 3;
         check live: A G !deadlock;
         check fills: A F n == 3;
         check nested: E F (A G M.full);
         measure most: sup n;
         measure first: inf elapsed when n == 2;"
    ));
    let report = verify(&model, Engine::Auto);
    assert!(report.error.is_none());
    assert_eq!(report.results[..2].iter().map(note).collect::<Vec<_>>(), ["fails", "holds"]);
    report.results[2..].iter().for_each(|outcome| assert_eq!(ids(&model, outcome), [1, 0]));
    let [most, first] = &report.results[8..] else { panic!() };
    assert_eq!((most.bounds.lower.clone().unwrap().value, &most.bounds.upper), (3.into(), &None));
    assert_eq!((&first.bounds.lower, first.bounds.upper.clone().unwrap().value), (&None, 2.into()));
    assert!(most.witness.is_some() && first.witness.is_some());
}

#[test]
fn the_other_engines_take_a_cut_off_for_no_error_and_for_no_proof() {
    let model = with_cut_offs(&format!("{QUEUE} check safe: A G !M.never;"));
    for engine in [Engine::Classes, Engine::Paths] {
        let report = verify(&model, engine);
        assert!(report.error.is_none() && ids(&model, &report.results[0]).len() == 1);
    }
    assert!(ita_analysis::reachable(&model, &Options::default()).unwrap_err().contains("queue 1 is full"));
}

#[test]
fn a_cut_off_out_of_reach_changes_nothing() {
    let text = QUEUE.replace("full -> cut0;", "").replace("n == 1 &&", "n > 3 &&");
    let model = with_cut_offs(&format!("{text} check safe: A G !M.never; check fills: A F M.full;"));
    assert_eq!(verify(&model, Engine::Auto).results.iter().map(note).collect::<Vec<_>>(), ["holds", "holds"]);
}

#[test]
fn a_cut_off_hides_no_model_error() {
    let text = QUEUE.replace("full -> cut0;", "full -> full do n := n + 1;");
    let report = verify(&with_cut_offs(&format!("{text} check safe: A G !M.never;")), Engine::Auto);
    assert!(matches!(*report.error.unwrap().fault.kind, FaultKind::OutOfRange { .. }));
}

#[test]
fn a_search_ends_soon_after_a_cut_off_even_if_it_was_relaxed() {
    let model = with_cut_offs(
        "var n: 0..100000000;
         automaton M { initial state s level 1; state cut0; s -> s when n < 100000000 do n := n + 1; s -> cut0 when n == 9; }
         automaton T { clock age; initial state resting invariant age <= 4; state free; resting -> free when age == 4; }
         check small: A G n >= 0;",
    );
    let outcome = verify(&model, Engine::Auto).results.remove(0);
    assert!(ids(&model, &outcome) == [0] && outcome.states < 3000, "{}", outcome.states);
}
