//! `itac slack`.

use serde_json::{Value, json};

use crate::support::{Sandbox, repository};

const THREE: &str = "const C = 3;
task a(priority = 3, period = 4) { run 1; }
task b(priority = 2, period = 6) { run 2; }
task c(priority = 1, period = 12) { run C; }
";

fn slack(text: &str, flags: &str, code: i32) -> Value {
    Sandbox::with(&[("m.ita", text)]).run(&format!("slack m.ita --json {flags}")).exits(code).json()
}

fn exact(name: &str, factor: &str, attained: bool, limit: &str) -> Value {
    json!({"name": name, "factor": factor, "attained": attained, "limit": limit})
}

#[test]
fn three_tasks_have_the_factors_of_their_recurrences() {
    let rows = [("a", "5/3"), ("b", "3/2"), ("c", "5/3"), ("*", "6/5")].map(|it| exact(it.0, it.1, true, "c.deadline"));
    let found = slack(THREE, "", 0);
    assert_eq!((&found["format"], &found["slack"]), (&json!(1), &json!(rows)));
    assert_eq!(slack(THREE, "-D C=5", 0)["slack"][3], exact("*", "1", true, "c.deadline"));
}

#[test]
fn a_task_that_influences_no_check_is_unbounded() {
    let rows = &slack(THREE, "--only b", 0)["slack"];
    assert_eq!(rows[0], exact("a", "2", true, "b.deadline"));
    assert_eq!(rows[2], json!({"name": "c", "factor": "unbounded"}));
}

#[test]
fn a_check_that_fails_already_is_left_out() {
    let found = slack(THREE, "-D C=6", 1);
    assert_eq!((&found["failing"], &found["slack"][0]["limit"]), (&json!(["c.deadline"]), &json!("b.deadline")));
}

#[test]
fn a_tie_that_is_lost_makes_a_factor_that_is_not_attained() {
    // If `low` blocks for 3, `middle` has not started when the second frame of `high` comes.
    let text = "task high(priority = 3, min_gap = 4, deadline = 9, preemptive = false) { run 1; }
        task middle(priority = 2, min_gap = 50, deadline = 5.5, preemptive = false) { run 1; }
        task low(priority = 1, min_gap = 50, preemptive = false) { run 2; }";
    assert_eq!(slack(text, "", 0)["slack"][2], exact("low", "3/2", false, "middle.deadline"));
}

#[test]
fn a_full_processor_ends_the_growth_whatever_the_deadline() {
    let text = "task t(priority = 1, period = 7, deadline = 1000000) { run 3; }";
    assert_eq!(slack(text, "", 0)["slack"][0], exact("t", "7/3", true, "t.deadline"));
}

#[test]
fn a_check_that_no_formula_covers_is_searched() {
    let text = "task t(priority = 1, period = 10, deadline = 100) { run 1..3; }
        task high(priority = 2, period = 20) { run 4; }
        check one: A G t.jobs <= 1;";
    assert_eq!(slack(text, "", 0)["slack"][0], exact("t", "2", true, "one"));
}

#[test]
fn checks_that_are_not_on_all_runs_count_where_they_can_fail() {
    let first = |check: &str| {
        slack(&format!("task t(priority = 1, period = 10) {{ run 2; }} check c: {check};"), "", 0)["slack"][0].clone()
    };
    assert_eq!(first("E F t.busy"), exact("t", "5", true, "t.deadline"));
    // It fails from where a job can be busy at 3, until one can be at 4.
    let wavering = "(A G (elapsed != 3 || !t.busy)) || (E F (elapsed == 4 && t.busy))";
    assert_eq!(first(wavering), exact("t", "3/2", false, "c"));
}

#[test]
fn a_time_bound_in_a_formula_is_searched_with_the_factor_as_a_parameter() {
    let text = "task t(priority = 1, period = 10) { run 1..3; } check soon: A G (t.busy => A F[<=7] !t.busy);";
    assert_eq!(slack(text, "", 0)["slack"][0], exact("t", "7/3", true, "soon"));
}

#[test]
fn a_search_that_is_stopped_leaves_bounds() {
    let text = "task t(priority = 1, period = 10) { run 1..3; } check one: A G t.jobs <= 1;";
    let row = &slack(text, "--timeout 0", 3)["slack"][0];
    assert_eq!((&row["factor"], &row["bounds"]["lower"]), (&json!("unknown"), &json!("1")));
}

#[test]
fn no_factor_passes_a_model_error() {
    let text = "var items: 0..1;
        task put(priority = 3, period = 10) { do items := items + 1; }
        task take(priority = 1, period = 10, deadline = 100) { run 2; do items := items - 1; }
        task other(priority = 2, period = 20) { run 4; }";
    let row = &slack(text, "", 3)["slack"][1];
    assert_eq!((&row["factor"], &row["bounds"]["lower"]), (&json!("unknown"), &json!("3")));
}

#[test]
fn a_file_without_tasks_is_refused() {
    let sandbox = Sandbox::with(&[("m.ita", "automaton A { initial state s; }")]);
    sandbox.run("slack m.ita").exits(2).says("needs a file with tasks");
    assert_eq!(sandbox.run("slack m.ita --json").exits(2).json()["slack"], json!([]));
}

#[test]
fn every_factor_of_the_avionics_set_is_exact() {
    let text = std::fs::read_to_string(repository().join("tests/conformance/large/avionics_18.ita")).unwrap();
    assert_eq!(slack(&text, "", 0)["slack"][18], exact("*", "2000/1983", true, "t11.deadline"));
}
