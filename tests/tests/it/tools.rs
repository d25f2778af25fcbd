//! The generator, the shrinker and the evaluation of runs, on which the other tests rely.

use ita_model::{EdgeRef, Run, RunEnd, RunItem, Semantics, TimedStep};
use ita_tests::trace::{Trace, Truth};
use ita_tests::{Campaign, generate, shrink};

#[test]
fn a_seed_names_one_model() {
    let seed = Campaign::new(7..8, &["witnesses"]).seeds.start;
    println!("{}", generate::source(seed));
    assert_eq!(generate::source(seed), generate::source(seed));
    assert_ne!(generate::source(seed), generate::source(seed + 1));
}

#[test]
fn shrinking_keeps_only_what_matters() {
    let text = "var n: 0..2;\nautomaton P {\n  initial urgent state p level 1;\n  state q;\n  p -> q;\n  \
                p -> p on c when ((n == 1) && (clock(1) > 2)) do n := 0, clock(1) := 0;\n}\n";
    let small = shrink::shrink(text, |text| text.contains("> 2") && ita_compile::compile_str(text).is_ok());
    assert_eq!(small, "automaton P {\n  initial state p level 1;\n  p -> p when (clock(1) > 2);\n}\n");
}

#[test]
fn a_loop_is_evaluated_as_the_definitions_say() {
    // `a` holds from 0 to 1, `b` from 1 to 3, and so on.
    let cases = [
        ("F[<= 1] b", true),
        ("F[< 1] b", false),
        ("a U[>= 1] b", true),
        ("a U[> 1] b", false),
        ("a U[> 3/2] b", false),
        ("G (F a)", true),
        ("F (G b)", false),
        ("G (b => F[<= 2] a)", true),
        ("G (b => F[< 2] a)", false),
        ("F[>= 100] (a && y == 1/2)", true),
        ("F (b && Next[== 1/3] a)", true),
        ("F (b && Last[> 2] a)", false),
        ("F (a && (a S b))", true),
        ("G (a => (a S b))", false),
        ("F (G (elapsed > 10))", true),
    ];
    for (path, expected) in cases {
        let automaton = "automaton P { clock y; initial state a; state b; a -> b do y := 0; b -> a do y := 0; }";
        let model = ita_compile::compile_str(&format!("{automaton} check E ({path});")).unwrap();
        let step = |edge, delay: i64| {
            RunItem::Step(TimedStep {
                delay: delay.into(),
                edges: [EdgeRef { automaton: 0, edge }].into_iter().collect(),
            })
        };
        let (semantics, formulas) = (Semantics::new(&model), model.queries[0].formulas());
        let run = Run { items: vec![step(0, 1), step(1, 2)], end: RunEnd::Loop { start: 0 } };
        let trace = Trace::new(&semantics, &run, true, &formulas).unwrap();
        assert!(trace.is_complete());
        assert_eq!(trace.truth(formulas[0]), if expected { Truth::True } else { Truth::Open }, "{path}");
    }
}
