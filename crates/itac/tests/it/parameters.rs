//! Parameters on the command line and in the API. Their regions are checked by the notes of the conformance cases.

use itac::{Compiler, Number, Options};

use crate::support::Sandbox;

const WAIT: &str = "const LIMIT = 2;
automaton M { clock x; initial state a invariant x <= 3; state b; a -> b when x >= LIMIT; }
check stays: A G !b;
";

fn sandbox() -> Sandbox {
    Sandbox::with(&[("m.ita", WAIT), ("p.ita", &WAIT.replace("const LIMIT = 2", "param LIMIT: 1..5"))])
}

#[test]
fn a_constant_is_varied_and_a_parameter_is_fixed() {
    let sandbox = sandbox();
    sandbox.run("verify m.ita --vary LIMIT=1..5").exits(1).says("fails (holds for LIMIT > 3)").says("With LIMIT = ");
    sandbox.run("verify p.ita --vary LIMIT=4..9").exits(0);
    sandbox.run("verify p.ita -D LIMIT=3").exits(1);
    sandbox.run("verify p.ita -D LIMIT=3.01").exits(0);
    sandbox.run("verify p.ita -D LIMIT=6").exits(2).says("6 lies outside the range 1..5");
    sandbox.run("verify m.ita --vary LIMT=1..2").exits(2).says("in `--vary LIMT=1..2`: there is no top-level constant");
    sandbox.run("verify m.ita --vary LIMIT=2..1").exits(2).says("the range 2..1 is empty");
    sandbox.run("verify m.ita --vary LIMIT=2").exits(2).says("expected NAME=LOW..HIGH");
}

#[test]
fn a_witness_is_replayed_with_its_values() {
    let sandbox = sandbox();
    let ran = sandbox.run("verify m.ita --vary LIMIT=1..5 --json");
    assert_eq!(ran.json()["results"][0]["witness"]["parameters"]["LIMIT"], "1");
    sandbox.feed("replay m.ita -", &ran.out).exits(0);
    let with = |value: &str| ran.out.replace(r#"{"LIMIT":"1"}"#, &format!(r#"{{"LIMIT":"{value}"}}"#));
    sandbox.feed("replay m.ita -", &with("4")).exits(1).says("not a run");
    sandbox.feed("replay m.ita -", &with("0")).exits(2).says("no value in 1..5");
}

#[test]
fn what_cannot_treat_parameters_asks_for_values() {
    let sandbox = sandbox();
    for command in [
        "classes",
        "language",
        "lower",
        "simulate",
        "export --to tchecker",
        "verify --certificate proofs",
        "verify --coverage",
    ] {
        sandbox.run(&format!("{command} p.ita")).exits(2).says("-D LIMIT=");
    }
    sandbox.run("verify p.ita --engine classes").exits(3).says("`-D`");
    sandbox.run("export --to imitator p.ita").exits(0).says("p_LIMIT : parameter;").says("p_LIMIT <= 5");
    sandbox.run("export --to phaver p.ita").exits(0).says("p_LIMIT' == 0").says("project_to(p_LIMIT)");
}

#[test]
fn a_parameter_stands_only_beside_a_clock() {
    let check = |rest: &str| {
        sandbox()
            .feed("check -", &format!("param P: 0..2; automaton M {{ clock x; var n: 0..2; initial state s; {rest}"))
    };
    for rest in [
        "s -> s when P <= 1; }",
        "s -> s do n := P; }",
        "state t level P; }",
        "s -> s when x <= min(P, 1); }",
        "const C[1..1] = [P]; }",
    ] {
        check(rest).exits(2).says("E070");
    }
    check("s -> s do x := P - 1; }").exits(2).says("`x` is set to -1");
    check("} task t(priority = 1, period = P) { run 1; }").exits(2).says("anything from 0 to 2");
    check("} task t(priority = 1, period = 9) { run 1..P + 1/2; }").exits(2).says("empty for some values");
    check("param Q: 0..1; }").exits(2).says("move it to top level");
    check(&(0..16).fold("}".to_owned(), |text, i| text + &format!("param Q{i}: 0..1;")))
        .exits(2)
        .says("too many parameters");
    check("state param; param -> s when x == n * P; }").exits(0);
}

#[test]
fn a_model_error_names_its_values() {
    let model = "param P: 0..2; automaton M { clock x; var n: 0..2 = 1; initial state s; s -> s do x := P - n; } check A G M.x >= 0;";
    sandbox().feed("verify -", model).exits(2).says("with P = 0");
    let model = "param P: 0..2; automaton M { clock x; initial state s invariant x <= 1 - P; } check A G s;";
    sandbox().feed("verify -", model).exits(2).says("with P = 2");
}

#[test]
fn a_stopped_search_gives_no_region() {
    // Each turn fails one more value, 1/n.
    let model = "param P: 0..1;
        automaton M { clock x, y; initial state s invariant x <= P; state bad;
          s -> s when x == P do x := 0; s -> bad when x == P && y == 1; }
        check A G !bad;";
    let report = sandbox().feed("verify - --timeout 2 --json", model).exits(1).json();
    assert!(report["results"][0].get("region").is_none() && report["results"][0]["known_to_fail"].is_array());
}

#[test]
fn the_library_returns_the_region() {
    let model = Compiler::new().vary("LIMIT", 1, 5).compile_str("m.ita", WAIT).unwrap();
    let report = model.verify(&Options::new()).unwrap();
    let (region, witness) = (report.outcomes()[0].region().unwrap(), report.outcomes()[0].witness().unwrap());
    assert_eq!(region.to_string(), "LIMIT > 3");
    assert_eq!([3, 4, 6].map(|value| region.contains(&[value.into()])), [false, true, false]);
    assert_eq!((region.parts()[0][0].relation, &region.parts()[0][0].bound), ("<", &Number::from(-3)));
    assert_eq!(witness.parameters().collect::<Vec<_>>(), [("LIMIT", 1.into())]);
}
