//! Each mistake gives one error, on its line, and hides no other.

use crate::{assert_noted, compiled, drawn};

#[test]
fn names() {
    assert_noted(
        "const N = 1;
         var N: bool; //~ E011
         prop busy = true;
         template T(p: int, q: int = r, r: int = p) { initial state a; state b labels busy; } //~ E010
         automaton P[i in 1..2] = T(i);
         automaton M { initial state c; var v: bool;
           c -> v; //~ E013
           c -> c on P.go; //~ E013
         }
         check x: a; //~ E012
         check x: P.a; //~ E011 E013
         check P[3].a; //~ E016
         check P[1].z; //~ E010
         check M[1].c; //~ E013
         check M; //~ E013
         check Q.c; //~ E010
         check busy; //~ E012
         check i == 1; //~ E010",
    );
}

#[test]
fn types_and_constants() {
    assert_noted(
        "var n: 0..3; var b: bool; var a[1..2]: bool; clock y;
         const A = n; //~ E014
         const B = 3 % 1.5; //~ E015
         const C[1..3] = [1, 2]; //~ E015
         const D[1..2] = [1, true]; //~ E013
         const H = H; //~ E007
         const USES_BROKEN = A + B + C[1] + H;
         var e: 2..1; //~ E015
         var f: 0..1/2; //~ E015
         var g: bool = 0; //~ E013
         prop p = q; prop q = !p; //~ E007
         check b == 1; //~ E013
         check b < true; //~ E013
         check n + b > 0; //~ E013
         check a; //~ E013
         check n[1]; //~ E013
         check a[y]; //~ E020
         check min(y, 1) > 0; //~ E020
         check F[<= n] b; //~ E014
         check F[== 1] b; //~ E002
         check F[< -1] b; //~ E015
         check forall(i in 1..0: i); //~ E013
         check false && n; //~ E013
         check forall(i in 1..3: a[i]); //~ E016",
    );
}

#[test]
fn clocks_and_levels() {
    assert_noted(
        "clock y, z; var n: 0..3;
         prop late = elapsed > 3;
         prop high = clock(2) > 0;
         automaton Other { initial state o level 3; }
         automaton M {
           initial state a level 1 invariant clock(3) <= n * clock(1);
           state b level 2 invariant clock(2) != 1; //~ E021
           state c invariant !(y < 1 && z < 1); //~ E021
           state d invariant clock(1) < 1; //~ E024
           a -> b when high; //~ E024
           a -> b when clock(4) > 0; //~ E024
           a -> b when clock(0) > 0; //~ E022
           a -> b when clock(n) > 0; //~ E014
           a -> b when y + z > 0; //~ E027
           a -> b when y < clock(1); //~ E027
           a -> b when n * y < 1; //~ E027
           a -> b when 1 / clock(1) < 1; //~ E020
           a -> b when late; //~ E030
           a -> b when deadlock; //~ E030
           a -> b when E F b; //~ E030
           b -> a do clock(2) := 1; //~ E025
           b -> a do clock(2) := 0, clock(1) := n - 1;
           b -> b do clock(2) := y; //~ E027
           b -> b do clock(3) := 0; //~ E023
           b -> b do n := clock(1); //~ E031
           b -> b do a := true; //~ E031
         }
         check elapsed > clock(1); //~ E027
         measure m: sup elapsed - clock(1) + y;",
    );
}

#[test]
fn an_invariant_may_choose_by_variables() {
    assert_noted(
        "automaton M { var n: 0..2; var b: bool; clock y;
           initial state a invariant (n == 0 && y <= 1) || (n > 0 && y <= 2);
           state c invariant (b => y <= 1) && (n == 1 || y < 3) && !(y > 4 || y < 0);
           state d invariant (n <= 1 && y <= 1) || (n >= 1 && y >= 2); //~ E021
           state e invariant b == (y == 1); //~ E021
         }",
    );
}

#[test]
fn colours() {
    assert_noted(
        "clock g color c; //~ E028
         automaton M {
           clock y color c in -1..5;
           clock z color c in 1..5; //~ E029
           initial state a color c rate -1;
           urgent state b color c; //~ E028
           state d rate 2; //~ E028
           a -> a when y > 5;
           a -> a when 2 * y < -3; //~ E029
         }",
    );
}

#[test]
fn arguments() {
    assert_noted(
        "action go; var v: bool; const K = 1;
         template T(n: int, a: action = done, x: var = v, b: bool = true) { initial state s; }
         automaton A1 = T(); //~ E017
         automaton A2 = T(1, go, v, true, 5); //~ E017
         automaton A3 = T(n = 1, go); //~ E017
         automaton A4 = T(1, n = 1); //~ E017
         automaton A5 = T(m = 1); //~ E017
         automaton A6 = T(1/2); //~ E015
         automaton A7 = T(1, og); //~ E010
         automaton A8 = T(1, v); //~ E013
         automaton A9 = T(1, x = K); //~ E013
         automaton B1 = T(1, b = v); //~ E014
         automaton B2 = T(1, b = 1); //~ E013
         automaton B3 = Q(1); //~ E010
         check B3.s && B1.s;",
    );
}

#[test]
fn a_template_without_instances_is_checked_for_all_parameters() {
    assert_noted(
        "template T(p: int, c: number, on: bool, v: var) {
           var n: 0..p = p; var a[1..p]: bool; clock y;
           initial state low level p invariant (on && y <= 1) || (!on && y <= c);
           state high level p + 1 invariant clock(p) < 1 || clock(p + 1) < 1; //~ E021
           state base;
           low -> low when c * y < 1 / c && clock(p + 7) > 0 && a[p] && v do y := c, v := 1, clock(p) := clock(p - 1);
           low -> low when clock(p) * y > 1; //~ E020
           low -> low when clock(p + 1) > 1; //~ E024
           low -> low do clock(p) := clock(p) + 1; //~ E026
           high -> base do clock(p) := 1; //~ E025
           low -> low when p; //~ E013
           low -> nowhere; //~ E010
           check G (n + on > 0); //~ E013
         }",
    );
}

#[test]
fn an_error_in_a_template_shows_one_instantiation() {
    let compilation = assert_noted(
        "template T(p: int) { initial state a; state b level p - 5; a -> b; } //~ E022
         automaton P[i in 1..3] = T(i + 1);",
    );
    assert!(drawn(&compilation).contains("in `P[1]`, where p = 2"), "{}", drawn(&compilation));
    assert_noted(
        "template T(p: int) { initial state a level p; }
         automaton P = T(1);
         automaton Q = T(1); //~ E023",
    );
}

#[test]
fn a_syntax_error_causes_no_others() {
    assert_noted(
        "const N = ; //~ E002
         template T(p: integer) { initial state a level p; state b; } //~ E002
         automaton P = T(N);
         automaton M {
           initial state idle level; //~ E002
           var n 0..1; //~ E002
           idle -> idle when n > N && P.a && clock(7) > 1 && b;
           idle -> idle when typo; //~ E010
         }
         check M.idle && n == 0;",
    );
}

#[test]
fn a_constant_named_like_an_operator_is_not_misread() {
    assert_noted("const G = 2; check G - 1 > 0; //~ E003");
}

#[test]
fn fixes_mend() {
    for wrong in [
        "automaton M { initial state idle; idle -> idel; }",
        "automaton M { state idle; }",
        "const T = 5 * ms;",
        "check True;",
        "var n: 0..3; check n => 2;",
        "import units; const T = ms;",
        "automaton P { initial state a; } automaton Q { initial state a; } check a;",
        "template T() { initial state a; } automaton P[i in 1..2] = T(); check a;",
        "template T(period: number) { initial state a; } automaton P = T(perod = 1);",
        "template T(period: number) { initial state a; } automaton P = T(period = 1,5);",
    ] {
        let compilation = compiled(wrong);
        let fix = compilation.diagnostics[0].fixes.first().unwrap_or_else(|| panic!("{}", drawn(&compilation)));
        let mended = compiled(&fix.apply(wrong));
        assert!(compilation.model.is_none() && mended.model.is_some(), "{wrong}\n{}", drawn(&mended));
    }
}
