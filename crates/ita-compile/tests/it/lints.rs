use crate::{assert_noted, compiled, drawn};

#[test]
fn unused_declarations() {
    assert_noted(
        "import std.units; //~ W001
         const K = 1; //~ W001
         const _KEPT = 1;
         action go; //~ W001
         level 1 clock shown_in_witnesses;
         level 2 clock empty; //~ W001
         template Spare() { initial state a; } //~ W001
         template T(used: int, idle: int, read: int) { //~ W001
           clock y color red; //~ W001 W001
           prop p = true; //~ W001
           initial state a level used;
         }
         automaton P = T(1, idle = 2, read = 3);
         check P.read > 0;",
    );
    assert_noted("import std.units; const FOR_IMPORTERS = 1; template T() { initial state a; }");
}

#[test]
fn conditions_that_never_hold() {
    assert_noted(
        "const DEBUG = false; const N = 3;
         automaton M { var n: 0..N; var b: bool; clock y;
           initial state a level 2;
           state c invariant y < 0; //~ W003
           state d; //~ W002
           d -> d;
           a -> c when n > N; //~ W003
           a -> c when 0 < n < 1; //~ W003
           a -> c when b && !b; //~ W003
           a -> c when c; //~ W003
           a -> c when clock(1) + clock(2) < 1 && clock(2) >= 1; //~ W003
           a -> c when clock(1) < clock(2) && (clock(2) < clock(1) || n == 4); //~ W003
           a -> c when n != 0 && n != 1 && n != 2 && n != 3; //~ W003
           a -> c when 0 < y < 1e-9 && n * n == 4;
           a -> c when DEBUG && b;
           a -> c when clock(2) < 0;
           a -> a do clock(2) := -1, clock(1) := 0;
         }",
    );
}

#[test]
fn a_template_is_judged_for_all_its_arguments() {
    assert_noted(
        "template T(jitter: number, times: int) { clock y; var left: 0..times = times;
           initial state a;
           a -> a when jitter > 0;
           a -> a when y < jitter;
           a -> a when left > 0;
           a -> a when y > jitter && y < jitter; //~ W003
         }
         automaton P[i in 1..2] = T(0, 0);",
    );
}

#[test]
fn actions() {
    assert_noted(
        "action start, a, pair[1..2];
         action solo; //~ W005
         automaton P { initial state s; s -> s on start; s -> s on a; s -> s on solo; s -> s on pair[1]; s -> s on pair[2]; }
         automaton Q { initial state t; t -> t on start; t -> t on a; t -> t on b; t -> t on stop; t -> t on pair[1];
           t -> t on Start; //~ W004
         }",
    );
}

#[test]
fn every_fix_removes_its_warning() {
    for text in [
        "const K = 1;\nautomaton M { initial state a; }",
        "import std.units;\r\nautomaton M { initial state a; clock y, z; a -> a do y := 0; }",
        "action stop; automaton P { initial state a; a -> a on stop; } automaton Q { initial state a; a -> a on stop; }
         automaton R { initial state a; a -> a on stpo; a -> a on stpo; }",
    ] {
        let before = compiled(text).diagnostics;
        assert!(!before.is_empty() && before.iter().all(|warning| !warning.fixes.is_empty()));
        for fix in before.iter().flat_map(|warning| &warning.fixes) {
            let after = compiled(&fix.apply(text));
            assert!(after.model.is_some() && after.diagnostics.len() < before.len(), "{}", drawn(&after));
        }
    }
}
