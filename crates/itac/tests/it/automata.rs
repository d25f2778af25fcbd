//! The commands that need automata, on models with tasks: none may claim more than `verify` does.

use serde_json::Value;

use crate::support::{Sandbox, repository};

/// Overloaded with `-D W=7`.
const BACKLOG: &str = "\
import std.tasks;
const W = 5;
automaton high = Periodic(priority = 2, period = 10, wcet = 6);
automaton low = Periodic(priority = 1, period = 15, wcet = W);
check backlog: A G low.jobs <= 20;
";

const TRIGGERED: &str = "\
import std.tasks;
action go;
task t(priority = 1, trigger = go, deadline = 5) { run 2; }
automaton M { initial state a; state b; final state c; a -> b on go; b -> c on job_end[1]; }
";

fn results(sandbox: &Sandbox, file: &str) -> Vec<[Value; 4]> {
    let report = sandbox.run(&format!("verify {file} --json --threads 1")).json();
    let fields = |result: &Value| ["name", "verdict", "value", "attained"].map(|field| result[field].clone());
    report["results"].as_array().unwrap().iter().map(fields).collect()
}

#[test]
fn an_overload_is_not_lowered_but_a_bounded_backlog_is() {
    let sandbox = Sandbox::with(&[("m.ita", BACKLOG)]);
    for command in ["lower", "draw --lowered", "language"] {
        let ran = sandbox.run(&format!("{command} m.ita -D W=7")).exits(3).says("the jobs of `low` queue up beyond");
        assert_eq!(ran.out, "");
    }
    sandbox.run("lower m.ita -o flat.ita").exits(0);
    assert_eq!(results(&sandbox, "flat.ita"), results(&sandbox, "m.ita"));
}

#[test]
fn bounded_handlers_are_lowered_to_an_ita_minus() {
    let model = "import std.interrupts;
        automaton timer = BoundedHandler(priority = 2, count = 1, wcet = 6, entry = 1);
        automaton uart = BoundedHandler(priority = 2, count = 1, wcet = 4);
        automaton fault = BoundedHandler(priority = 3, count = 1, wcet = 1);";
    let sandbox = Sandbox::with(&[("m.ita", model)]);
    sandbox.run("lower m.ita -o flat.ita").exits(0);
    sandbox.run("check flat.ita").exits(0).says("class ITA-");
    assert_eq!(results(&sandbox, "flat.ita"), results(&sandbox, "m.ita"));
    sandbox.run("classes m.ita").exits(0).says("timer.").says("uart.");
}

#[test]
fn a_least_response_is_lowered_with_its_whole_value() {
    let model = "task t(priority = 1, min_gap = 1000) { run 1; }
        automaton Hog { clock x; initial state busy level 2 invariant x <= 50; state done; busy -> done when x == 50; }
        measure least: inf response of t;
        check quick: least >= 1;";
    let sandbox = Sandbox::with(&[("m.ita", model)]);
    sandbox.run("lower m.ita -o flat.ita").exits(0);
    assert_eq!(results(&sandbox, "flat.ita"), results(&sandbox, "m.ita"));
}

#[test]
fn an_export_says_where_it_stops_following_the_tasks() {
    let sandbox = Sandbox::with(&[("m.ita", BACKLOG)]);
    let ran = sandbox.run("export m.ita -D W=7 --to phaver").exits(0).says("check low.deadline: holds if");
    let ran = ran.says("unreachable only if cut_off is too").says("the jobs of `low` queue up beyond");
    ran.says("cut_off = product.{\n  g").says("left out: `high.response`, `low.response`");
    sandbox.run("export m.ita --to tchecker").exits(2).says("`high.spent` is a stopwatch");
}

#[test]
fn imitator_moves_the_ages_of_queued_jobs_up_in_order() {
    let sandbox = Sandbox::with(&[("m.ita", "task t(priority = 1, min_gap = 2, deadline = 6) { run 1..3; }")]);
    sandbox.run("export m.ita --to imitator").exits(0).says("x_t_age_0 := x_t_age_1; x_t_age_1 := x_t_age_2");
}

#[test]
fn words_have_the_actions_of_the_file_and_no_steps_of_tasks() {
    let sandbox = Sandbox::with(&[("m.ita", TRIGGERED)]);
    assert_eq!(sandbox.run("language m.ita --json").exits(0).json()["regex"], "go job_end[1]");
    sandbox.run("accepts m.ita 'go@1 job_end[1]@4'").exits(1).says("letter 2");
    sandbox.write("run.json", sandbox.run("accepts m.ita 'go@1 job_end[1]@3' --json").exits(0).out);
    sandbox.run("replay m.ita run.json").exits(0).says("takes 3");
}

#[test]
fn the_run_to_a_model_error_is_a_schedule() {
    let model = "var n: 0..1 = 1; action go; task t(priority = 1, trigger = go) { run 1; do n := n + 1; }
        automaton M { initial state a; state b; a -> b on go; }";
    let sandbox = Sandbox::with(&[("m.ita", model)]);
    sandbox.write("run.json", sandbox.run("classes m.ita --json").exits(2).says("`n` is set to 2").out);
    sandbox.run("replay m.ita run.json").says("`n` is set to 2");
}

#[test]
fn drawings_and_classes_have_the_tasks() {
    let sandbox = Sandbox::with(&[("m.ita", TRIGGERED)]);
    sandbox.run("draw m.ita --automaton t").exits(0).says("on job_end[1]").says("cut off");
    sandbox.run("classes m.ita").exits(0).says("t.run_1");
}

#[test]
fn the_class_graph_of_tasks_is_whole_or_refused() {
    let flood =
        "action go; task t(priority = 1, trigger = go) { run 3; } automaton M { initial state s; s -> s on go; }";
    let sandbox = Sandbox::with(&[("m.ita", flood)]);
    assert_eq!(sandbox.run("classes m.ita").exits(3).says("`t`").says("do not follow").out, "");
    let preempted = repository().join("tests/conformance/stdlib/textbook.ita");
    sandbox.run(&format!("classes '{}'", preempted.display())).exits(3).says("no finite class graph");
}
