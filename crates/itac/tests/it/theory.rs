//! `lower`, `classes`, `language` and `accepts`.

use serde_json::json;

use crate::support::{Sandbox, repository};

const FAULTY: &str = "var n: 0..1; automaton M { initial final state a; a -> a on go do n := n + 1; }";
/// Has 10^12 regions, and for a word with one letter, endless silent turns that all differ.
const ENDLESS: &str = "clock y, z;
    automaton M { initial final state a; a -> a when y == 1 do y := 0; a -> a on go when z == 1e12 && y == 1; }";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with(&[("faulty.ita", FAULTY), ("endless.ita", ENDLESS), ("broken.ita", "automaton {")]);
    for name in ["a1", "a2", "a3", "a5", "two_counters_product"] {
        sandbox.write(
            format!("{name}.ita"),
            std::fs::read(repository().join(format!("examples/paper/{name}.ita"))).unwrap(),
        );
    }
    sandbox
}

#[test]
fn lower_prints_a_file_that_verifies_alike() {
    let sandbox = sandbox();
    let lowered = sandbox.run("lower a2.ita").exits(0).out;
    let report = sandbox.feed("verify - --json", &lowered).exits(1).json();
    assert_eq!(report["class"], "ITA-");
    let verdicts = |report: &serde_json::Value| -> Vec<_> {
        report["results"].as_array().unwrap().iter().map(|it| (it["name"].clone(), it["verdict"].clone())).collect()
    };
    assert_eq!(verdicts(&report), verdicts(&sandbox.run("verify a2.ita --json").json()));
    sandbox.run("lower a2.ita -o flat.ita").exits(0);
    assert_eq!(sandbox.read("flat.ita"), lowered);
    sandbox.run("lower a2.ita -o a2.ita").exits(2).says("it is an input");
    assert_eq!(sandbox.run("lower a2.ita --max-states 5").exits(3).says("more than 5 states").out, "");
}

#[test]
fn classes_prints_the_sets_and_the_graph() {
    let sandbox = sandbox();
    let graph = sandbox.run("classes a1.ita --json").exits(0).json();
    assert_eq!((&graph["classes"], graph["nodes"].as_array().unwrap().len()), (&json!(18), 18));
    assert_eq!(graph["expressions"], json!([["x1", "0", "1", "2"], ["x2", "0", "1 - x1/2"]]));
    assert_eq!(sandbox.run("classes a1.ita --for phi1 --json").json()["classes"], 38);
    assert_eq!(sandbox.run("classes a1.ita --dot").exits(0).out.matches("[label=\"R").count(), 18);
    sandbox.run("classes a1.ita --for phi2").exits(2).says("`phi1`");
    sandbox.run("classes two_counters_product.ita").exits(3).says("no finite class graph");
}

#[test]
fn language_prints_and_compares() {
    let sandbox = sandbox();
    let dfa = sandbox.run("language a5.ita --json").exits(0).json();
    assert_eq!([&dfa["regex"], &dfa["states"], &dfa["final"]], [&json!("(a b)+"), &json!(3), &json!([2])]);
    sandbox.run("language a5.ita --dot").exits(0).says("s2 -> s1 [label=\"a\"]");
    sandbox.run("language a1.ita --equals a3.ita").exits(0);
    sandbox.run("language a1.ita --subset-of a5.ita").exits(0);
    sandbox.run("language a5.ita --subset-of a1.ita").exits(1).says("`a b a b`");
    let unequal = sandbox.run("language a1.ita --equals a5.ita --json").exits(1).json();
    assert_eq!([&unequal["word"], &unequal["accepted_by"]], [&json!(["a", "b", "a", "b"]), &json!("a5.ita")]);
}

#[test]
fn accepts_answers_with_a_run_or_a_letter() {
    let sandbox = sandbox();
    let accepted = sandbox.run("accepts a1.ita 'a@5e-1 b@1_250/1e3' --json").exits(0).json();
    assert_eq!(accepted["witness"]["steps"][1]["delay"], "3/4");
    sandbox.feed("accepts a1.ita -", "a@0\nb@1\n").exits(0);
    assert_eq!(sandbox.run("accepts a1.ita a@0 b@2 --json").exits(1).json()["letter"], 1);
    sandbox.run("accepts a1.ita c@0").exits(1).says("no action `c`");
    sandbox.run("accepts a1.ita ''").exits(1).says("final state");
    for (word, why) in [("a", "ACTION@TIME"), ("a@1/0", "needs a time"), ("a@-1", "negative"), ("a@1 b@0", "earlier")] {
        sandbox.run(&format!("accepts a1.ita {word}")).exits(2).says(why);
    }
}

#[test]
fn every_way_to_end_early_has_its_exit_code_and_its_json() {
    let sandbox = sandbox();
    for (command, word) in [("classes", ""), ("language", ""), ("accepts", "go@2e12 go@2e12")] {
        let run = |file: &str, flags: &str| sandbox.run(&format!("{command} {file} {word} {flags}"));
        assert_eq!(run("broken.ita", "--json").exits(2).json()["diagnostics"][0]["severity"], "error");
        assert_eq!(
            run("faulty.ita", "--json").exits(2).json()["error"]["witness"]["steps"].as_array().unwrap().len(),
            2
        );
        assert_eq!(run("faulty.ita", "").exits(2).says("This run leads to the model error").out, "");
        assert_eq!(run("endless.ita", "--timeout 0.1 --json").exits(3).json()["verdict"], "unknown");
        run("endless.ita", "--max-memory 1").exits(3).says("memory limit");
    }
}
