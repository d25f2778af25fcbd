//! How `itac verify` plans the results of a system: slices, cut-offs, bounds, model errors and time locks.

use serde_json::Value;

use crate::support::{Ran, Sandbox};

const OVERLOADED: &str =
    "task high(priority = 4, period = 10) { run 6; } task low(priority = 3, period = 15) { run 7; }";

fn verify(model: &str, flags: &str) -> Ran {
    Sandbox::with(&[]).feed(&format!("verify - --threads 1 --timeout 300 {flags}"), model)
}

/// Each result as `name: value or verdict`, and each diagnostic as its code.
fn summary(model: &str, flags: &str) -> Vec<String> {
    let report = verify(model, &format!("--json {flags}")).json();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let results = report["results"].as_array().unwrap().iter();
    let results =
        results.map(|it| format!("{}: {}", text(&it["name"]), text(it.get("value").unwrap_or(&it["verdict"]))));
    results.chain(report["diagnostics"].as_array().unwrap().iter().map(|it| text(&it["code"]))).collect()
}

fn result(model: &str, name: &str, flags: &str) -> Value {
    verify(model, &format!("--json --only {name} {flags}")).json()["results"][0].clone()
}

#[test]
fn a_result_pays_nothing_for_what_cannot_influence_it() {
    let high =
        "task a(priority = 9, min_gap = 7) { run 1..2; } task b(priority = 8, period = 9) { run 1; sleep 1; run 2; }";
    let rest = "processor other; task c[i in 1..5](priority = i, min_gap = 50 + i) { run 1; }
        task d(processor = other, priority = 1, period = 13) { run 1..5; }";
    let [alone, beside] =
        [high.to_owned(), format!("{high} {rest}")].map(|it| result(&it, "b.response", "--engine zones"));
    assert_eq!((&beside["value"], &beside["states"]), (&alone["value"], &alone["states"]));
    assert_eq!(alone["value"], "6");
}

#[test]
fn a_witness_found_on_a_slice_is_a_run_of_the_whole_model() {
    let model = format!(
        "{OVERLOADED} measure start: sup elapsed when high.busy && elapsed < 100; check late: E F[> 90] high.busy;"
    );
    let sandbox = Sandbox::with(&[("m.ita", &model)]);
    let report = sandbox.run("verify m.ita --json --engine zones --only late --only start");
    assert!(report.json()["results"][1]["witness"].to_string().contains("\"low\""));
    sandbox.feed("replay m.ita -", &report.out).exits(0);
}

#[test]
fn tasks_above_an_overload_stay_exact_beside_anything_that_cannot_reach_them() {
    let others = [
        "import std.interrupts; automaton main = MainLoop(5);",
        "import std.interrupts; action irq; automaton line = SporadicSource(irq, 50); automaton isr = Handler(2, irq, 1);",
        "automaton Blink { clock t; initial state s invariant t <= 3; s -> s when t == 3 do t := 0; }",
        "automaton Idle { initial state s level 1 invariant clock(1) <= 3; state done; s -> done when clock(1) == 3; }",
    ];
    for (other, engine) in others.iter().flat_map(|other| [(other, "auto"), (other, "zones")]) {
        let found = summary(&format!("{other} {OVERLOADED}"), &format!("--engine {engine} --only high --only low"));
        assert_eq!(
            found,
            ["high.deadline: holds", "high.response: 6", "low.deadline: fails", "low.response: unbounded"],
            "{other}"
        );
    }
}

#[test]
fn a_queue_without_a_bound_leaves_exact_what_does_not_depend_on_its_length() {
    let blocks =
        "mutex m(protocol = inherit); task high(priority = 2, period = 10) { lock m { run 1; } sleep 1; run 1; }
        task low(priority = 1, period = 5) { lock m { run 3; } run 2; }";
    assert_eq!(result(blocks, "high.response", "--engine zones")["value"], "5");
    let outruns = "task a(priority = 3, period = 10) { run 1; } task b(priority = 2, period = 20) { run 1..2; }
        task both(priority = 1, after = [a, b]) { run 1; sleep 1; run 1; }";
    assert_eq!(result(outruns, "both.response", "--engine zones")["value"], "3");
}

#[test]
fn a_cut_off_is_raised_until_a_run_decides_and_else_is_the_reason() {
    let model = format!("{OVERLOADED} check short: A G low.jobs <= 20; check long: A G low.jobs <= 50_000;");
    assert_eq!(result(&model, "short", "")["verdict"], "fails");
    let stalled = "task hog(priority = 2, period = 1) { run 1; } task t(priority = 1, period = 1) { run 1; }";
    let unknown = result(&format!("{stalled} check long: A G t.jobs <= 50_000;"), "long", "");
    assert!(unknown["reason"].as_str().unwrap().contains("the jobs of `t` queue up"), "{unknown}");
}

#[test]
fn bounds_settle_a_textbook_set_without_a_search_and_enclose_what_they_cannot() {
    let model =
        "task a(priority = 2, period = 10) { run 1; sleep 0..4; run 2; } task b(priority = 1, min_gap = 40) { run 5; }";
    let settled = result(model, "a.response", "");
    assert_eq!((&settled["value"], &settled["engine"], &settled["states"]), (&"7".into(), &"bounds".into(), &0.into()));
    let open = result(model, "b.response", "--engine bounds");
    let side = |name: &str| open["bounds"][name].as_str().unwrap().parse::<f64>().unwrap();
    assert!(open["verdict"] == "unknown" && side("lower") <= 10.0 && 10.0 < side("upper"), "{open}");
    assert_eq!(result(model, "b.response", "")["value"], "10");
    assert_eq!(result(model, "b.deadline", "--engine bounds")["verdict"], "holds");
}

#[test]
fn a_model_error_is_found_although_bounds_answer_everything() {
    let model = "var n: 0..3; task noise(priority = 2, min_gap = 7) { run 1; }
        task rare(priority = 1, min_gap = 100) { run 1; do n := n + 1; }";
    assert_eq!(summary(model, "--only noise"), ["noise.deadline: unknown", "noise.response: unknown", "E040"]);
    assert_eq!(
        summary(&model.replace("n + 1", "(n + 1) % 4"), "--only noise"),
        ["noise.deadline: holds", "noise.response: 1"]
    );
}

#[test]
fn a_time_lock_gets_a_warning_with_its_run_and_limits_the_results() {
    let stops = "automaton Device { clock t; initial state s invariant t <= 5; }";
    let deaf = "import std.tasks; automaton Log { initial state a; state b; a -> b on job_end[1]; }";
    let task = "task t(priority = 1, period = 10) { run 8; }";
    assert_eq!(summary(&format!("{stops} {task}"), "--engine zones"), ["t.deadline: holds", "t.response: 5", "W010"]);
    assert_eq!(summary(&format!("{stops} {task}"), ""), ["t.deadline: holds", "t.response: 5", "W010"]);
    for body in ["run 8;", "run 8; do seen := !seen;"] {
        let model = format!("{deaf} var seen: bool; {}", task.replace("run 8;", body));
        let report = verify(&model, "--json").json();
        assert_eq!(report["time_locks"].as_array().map(Vec::len), Some(1), "{report}");
        verify(&model, "").says("This run leads to the time lock");
    }
}

#[test]
fn an_automaton_that_has_finished_is_no_time_lock() {
    let model = "action go; automaton Once { clock t; initial state a invariant t <= 1; state b; a -> b on go; }
        task t(priority = 1, trigger = go) { run 2; }";
    assert_eq!(summary(model, ""), ["t.response: 2"]);
}

#[test]
fn a_longest_delay_that_ends_in_a_time_lock_gets_a_warning() {
    let model = |bound| {
        format!(
            "automaton M {{ clock t; initial state a invariant t <= 5; state b; a -> b when t >= {bound}; }}
             measure wait: sup delay from M.a to M.b;"
        )
    };
    assert_eq!(summary(&model(4), ""), ["wait: 5"]);
    assert!(summary(&model(6), "").contains(&"W010".to_owned()));
}

#[test]
fn a_job_that_waits_for_ever_has_no_bound() {
    let model = "var open: bool = true; task close(priority = 2, min_gap = 50) { run 1; do open := false; }
        task t(priority = 1, min_gap = 10) { wait open; run 1; }";
    for engine in ["auto", "zones"] {
        assert_eq!(
            summary(model, &format!("--engine {engine} --only t")),
            ["t.deadline: fails", "t.response: unbounded"]
        );
    }
}

#[test]
fn formulas_see_only_whole_steps() {
    let model = "var a: 0..1; var b: 0..1;
        task t(priority = 1, period = 5) { run 1; do a := 1 - a; do b := a; }
        check equal: A G a == b; check stays: A (a == b U a == 1); check flips: A G (a == 0 => A F[<= 5] b == 1);";
    assert_eq!(
        summary(model, "--only equal --only stays --only flips"),
        ["equal: holds", "stays: holds", "flips: holds"]
    );
}

#[test]
fn coverage_is_about_the_users_automata() {
    let model = "task t(priority = 1, period = 10) { run 2; }
        automaton Watch { initial state calm; state busy; state swamped; calm -> busy when t.running; busy -> swamped when t.late; }";
    assert_eq!(summary(model, "--coverage")[2..], ["W008", "W009"]);
}

#[test]
fn independent_processors_give_the_same_report_on_any_number_of_threads() {
    let core = |n| {
        format!(
            "processor p{n}; task a{n}(processor = p{n}, priority = 2, period = 10) {{ run 1; sleep 0..4; run 2; }}
             task b{n}(processor = p{n}, priority = 1, min_gap = 40) {{ run {n}; }}"
        )
    };
    let sandbox = Sandbox::with(&[("m.ita", &(3..7).map(core).collect::<String>())]);
    let [one, four] =
        [1, 4].map(|threads| sandbox.run(&format!("verify m.ita --json --threads {threads}")).exits(0).out);
    assert_eq!(one, four);
}
