//! What valid text compiles to.

use ita_compile::compile_str;
use ita_math::Rational;
use ita_model::{Choice, ClockKind, Condition, Formula, Location, Model, QueryKind, Semantics};

fn model(text: &str) -> Model {
    compile_str(text).unwrap_or_else(|errors| panic!("{errors}"))
}

fn atom(model: &Model, query: usize) -> &Condition {
    match &model.queries[query].kind {
        QueryKind::Check(Formula::Atom(condition)) => condition,
        other => panic!("{other:?}"),
    }
}

/// Every check is a condition that holds at the start, with the clocks at 1, 2, 3 and so on.
#[track_caller]
fn assert_checks_hold(text: &str) {
    let model = model(text);
    let mut location = Location::new(model.automata.len(), model.variables.len());
    model.automata.iter().enumerate().for_each(|(id, automaton)| location.set_state(id, automaton.initial, false));
    model.variables.iter().enumerate().for_each(|(id, variable)| location.set_value(id, variable.initial));
    let clocks: Vec<Rational> = (1..=model.clocks.len() as i64).map(Rational::from).collect();
    assert!(!model.queries.is_empty());
    for (index, query) in model.queries.iter().enumerate() {
        assert_eq!(Semantics::new(&model).holds(atom(&model, index), &location, &clocks), Ok(true), "{}", query.name);
    }
}

#[test]
fn arithmetic_is_exact() {
    assert_checks_hold(
        "import std.units;
         check 0.1 + 0.2 == 0.3 && 1e-6 * 1_000_000 == 1 && 2.5E+1 == 25 && 1/3 + 1/6 == 1/2;
         check -7 % 3 == 2 && 7 % -3 == -2 && 2 - 3 - 4 == -5 && 12 / 2 / 3 == 2 && 2 * 7 % 4 == 2;
         check min(1, 2) == 1 && max(-1, -2) == -1 && 1e40 + 1 > 1e40 && 9223372036854775807 + 1 > 0;
         check 1000 * ns == us && 1000 * us == ms && 1000 * ms == s;
         check (false => false => false) && !((false => false) => false) && 1 < 2 <= 2 && !(1 < 3 < 2);
         check forall(i in 1..0: false) && !exists(i in 1..0: true) && forall(i in 1..3: exists(j in 1..i: j == i));",
    );
}

#[test]
fn variables_and_clocks_combine_as_written() {
    assert_checks_hold(
        "var a: 0..9 = 2; var b: 0..9 = 3; var c: 5..9; var yes: bool = true; var no: bool;
         const COST[2..3] = [10, 20];
         check clock(7) == 2 && clock(3) == 1;
         check a - b - c + a - 1 == -5 && -a - b == -5 && 1 - a + b == 2 && -(a - c) == 3 && a * b / c == 6/5;
         check a * clock(7) - clock(3) / b + clock(7) == 17/3 && (clock(3) + a) * b == 9 && 3 > clock(7) > 1;
         check clock(3) - clock(3) < a && a > clock(3) - clock(3) && 0 * clock(7) == 0;
         check COST[a] + COST[b] == 30 && yes != no && no == (clock(3) > 1) && (yes == true) && level == 0;",
    );
}

#[test]
fn names_are_found_from_the_inside_out() {
    assert_checks_hold(
        "import std.units;
         check P[turn].own == 20 && P[turn].idle && !P[turn].seen[turn] && P[1].id == 1 && M.K == 2 && K == 1;
         check s && 2 * s == 2000 && waiting && P[1].waiting && !M.waiting && !final && LATER == 3;
         const K = 1; var turn: 1..2 = 2; const LATER = M.K + 1;
         template T(id: int, twice: int = 2 * id) {
           var own: 0..99 = 10 * id; var seen[1..2]: bool;
           initial state idle labels waiting;
           check twice == id + id && idle;
         }
         automaton P[i in 1..M.K] = T(i);
         automaton M { const K = 2; initial state s; final state t labels waiting; check K == 2; }",
    );
}

#[test]
fn parameters_are_passed_by_reference() {
    let model = model(
        "action go[1..2]; var count[1..2]: 0..3; var other: bool;
         template T(start: action, all: action, n: var, array: var, ready: prop, done: action = finish) {
           initial state a; var other: 0..1;
           a -> a on start when ready do n := 1;
           a -> a on all[1] do array[2] := 2;
           a -> a on done;
         }
         automaton P[i in 1..2] = T(go[i], go, count[i], count, P[3 - i].a && other);",
    );
    let edges = &model.automata[1].edges;
    let actions = edges.iter().map(|edge| &model.actions[edge.action.as_ref().unwrap().candidates()[0]]);
    let actions: Vec<_> = actions.map(|action| (action.name.as_str(), action.is_shared)).collect();
    assert_eq!(actions, [("go[2]", true), ("go[1]", true), ("finish", false)]);
    for edge in &edges[..2] {
        assert!(matches!(edge.assignments[..], [ita_model::Assignment::Variable { target: Choice::Fixed(1), .. }]));
    }
    let Condition::And(parts) = &edges[0].guard else { panic!() };
    assert_eq!(parts[0], Condition::InState(0, 0));
    assert!(matches!(&parts[1], Condition::Compare(variable, ..) if **variable == ita_model::Value::Variable(2)));
}

#[test]
fn a_state_does_not_hide_a_shared_action() {
    let model = model("action done; automaton M { initial state done; done -> done on done; }");
    assert!(matches!(&model.actions[..], [only] if only.is_shared));
}

#[test]
fn a_false_constant_switches_off_what_follows_but_keeps_the_edge() {
    let model = model(
        "var a[1..2]: bool;
         template T(i: int) { initial state s level i;
           s -> s when i > 1 && a[i - 1] && clock(i - 1) > 1 / (i - 1) do a[i - 1] := true;
           s -> s when a[1] && i > 1;
           s -> s;
         }
         automaton P = T(1);",
    );
    let guards: Vec<_> = model.automata[0].edges.iter().map(|edge| edge.guard.clone()).collect();
    assert_eq!(guards, [false, false, true].map(Condition::Const));
}

#[test]
fn an_index_that_a_variable_guards_is_left_to_the_run() {
    assert_checks_hold("var q[1..3]: 0..1; var n: 0..3 = 3; check forall(i in 1..3: i < n => q[i] <= q[i + 1]);");
}

#[test]
fn clocks_are_ordered_and_only_those_in_use_exist() {
    let model = model(
        "clock y; level 5 clock top; prop unused = elapsed > 1 && clock(9) > 0;
         template Never() { clock z; initial state a level 8; }
         automaton M { initial state a level 3; state b level 2; a -> b do y := 0; }",
    );
    let clocks: Vec<_> = model.clocks.iter().map(|clock| (clock.name.as_str(), clock.kind.clone())).collect();
    let interrupt = |level, owner| ClockKind::Interrupt { level, owner };
    let expected = [
        ("clock(2)", interrupt(2, Some(0))),
        ("clock(3)", interrupt(3, Some(0))),
        ("top", interrupt(5, None)),
        ("y", ClockKind::Plain { home: None }),
    ];
    assert_eq!(clocks, expected);
    assert!(matches!(model.automata[0].edges[0].assignments[..], [ita_model::Assignment::Clock { target: 3, .. }]));
}

#[test]
fn results_are_named_and_in_source_order() {
    let model = model(
        "check true; check false;
         template T() { initial state a; check ok: a; check a; }
         automaton P[i in 1..2] = T();
         automaton M { initial state b; check b; measure ok: sup elapsed; }
         check ok: A G (b => true);",
    );
    let names: Vec<_> = model.queries.iter().map(|query| query.name.as_str()).collect();
    assert_eq!(
        names,
        ["line:1", "line:1#2", "P[1].ok", "P[1].line:2", "P[2].ok", "P[2].line:2", "line:4", "M.ok", "ok"]
    );
    assert_eq!(model.queries[8].premise, Some(Formula::Atom(Condition::InState(2, 0))));
}

#[test]
fn fused_operators_mean_their_parts() {
    let formula = |text: &str| model(&format!("var p: bool; check {text};")).queries[0].formulas()[0].clone();
    for (fused, parts) in
        [("AG p", "A !F !p"), ("AF[< 2] p", "A (true U[< 2] p)"), ("EG[> 1] p", "E G[> 1] p"), ("EF p", "E F p")]
    {
        assert_eq!(formula(fused), formula(parts));
    }
}
