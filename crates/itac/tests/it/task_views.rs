//! How `verify`, `simulate`, `replay` and `draw` show systems.

use roxmltree::Document;

use crate::models::CONTROL;
use crate::support::{Sandbox, repository};

const LATE: &str = "control responds in 118 ms: 62 ms of its own, 26 ms preempted by sensor,";

fn control() -> Sandbox {
    Sandbox::with(&[("c.ita", CONTROL)])
}

/// The words of each line.
fn rows(text: &str) -> Vec<String> {
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn tasks_have_one_table_by_processor_and_other_results_follow() {
    let model = "import std.units; processor can(policy = edf);
        task a(priority = 1, period = 10, deadline = 3) { run 2.5; }
        task b(priority = 2, period = 5) { run 1/3..750*us; }
        task frame(processor = can, after = a, deadline = 1) { run 0.27; }
        var n: 0..1;
        measure best: inf response of b;
        measure count: sup n + 1/2;";
    let ran = Sandbox::with(&[("m.ita", model)]).run("verify m.ita --witnesses none").exits(1);
    let expected = [
        "main processor, load 40%",
        "task priority response deadline room verdict",
        "b 2 0.75 ms 5 ms 4.25 ms holds",
        "a 1 3.25 ms 3 ms -0.25 ms fails: misses its deadline",
        "processor can, EDF, load 2.7%",
        "task priority response deadline room verdict",
        "frame 0.27 ms 1 ms 0.73 ms holds",
        "measure best 1/3 ms",
        "measure count 1/2",
        "2 checks hold, 1 check fails, 5 measures computed",
    ];
    assert_eq!(rows(&ran.out)[1..], expected);
}

#[test]
fn only_keeps_the_rows_and_columns_that_were_asked_for() {
    let ran = control()
        .run("verify c.ita --only sensor.response")
        .exits(0)
        .says("sensor responds in 26 ms: 26 ms of its own.");
    assert_eq!(rows(&ran.out)[2..5], ["task priority response deadline room", "sensor 3 26 ms 1000 ms 974 ms", ""]);
}

#[test]
fn json_keeps_its_fractions() {
    let sandbox = Sandbox::with(&[("m.ita", "import std.units; task a(priority = 1, period = 1) { run 250*us; }")]);
    assert_eq!(sandbox.run("verify m.ita --only a.response --json").exits(0).json()["results"][0]["value"], "1/4");
}

#[test]
fn what_fails_comes_first_in_a_long_table() {
    let model = "task t[i in 1..150](priority = i + 1, period = 1000) { run 1; }
        task tight(priority = 1, period = 1000, deadline = 100) { run 1; }";
    let ran =
        Sandbox::with(&[("m.ita", model)]).run("verify m.ita").exits(1).says("tight responds in 151: 1 of its own");
    assert_eq!(rows(&ran.out)[3..5], ["tight 1 151 100 -51 fails: misses its deadline", "t[150] 151 1 1000 999 holds"]);
    assert!(ran.out.lines().count() < 151 + 55, "{}", ran.out);
}

#[test]
fn an_unsettled_response_shows_its_bounds_and_the_reason() {
    let model = repository().join("tests/conformance/tasks/self_suspension.ita");
    let ran = control().run(&format!("verify '{}' --engine bounds --witnesses none", model.display()));
    let open = rows(&ran.out).into_iter().find(|row| row.contains("between")).unwrap_or_else(|| panic!("{}", ran.out));
    assert_eq!(open.matches("between").count(), 2, "the response and the room: {open}");
    ran.says(&format!("{}.response", open.split(' ').next().unwrap()));
}

#[test]
fn a_lost_request_is_explained_by_the_one_that_waits() {
    let model = "import std.interrupts; action rx, tick;
        automaton line = PeriodicSource(rx, period = 4, offset = 1);
        automaton clock_unit = PeriodicSource(tick, period = 20);
        automaton uart = Handler(priority = 1, request = rx, wcet = 1);
        automaton timer = Handler(priority = 2, request = tick, wcet = 5, entry = 0.5, exit = 0.5);";
    let ran = (Sandbox::with(&[("m.ita", model)]).run("verify m.ita").exits(1))
        .says("fails: loses a request")
        .says("uart has not started after 4: 4 preempted by timer.")
        .says("line signals rx; uart loses the request");
    assert!(!ran.out.contains("clock(") && !ran.out.contains(" -> "), "{}", ran.out);
}

#[test]
fn a_model_error_in_a_body_ends_its_schedule() {
    let sandbox =
        Sandbox::with(&[("m.ita", "var n: 0..1; task a(priority = 1, period = 4) { run 1; do n := n + 1; }")]);
    let ran = sandbox.run("verify m.ita --report out.html").exits(2).says("1     a sets n=1 and ends (response 1)");
    ran.says("5     a goes on\n").says("✗ model error");
    assert!(sandbox.read("out.html").contains("a goes on"));
}

#[test]
fn every_command_shows_the_same_schedule() {
    let sandbox = control();
    sandbox.run("verify c.ita --junit j.xml --report r.html").exits(1).says(LATE);
    assert!(sandbox.read("j.xml").contains(LATE) && sandbox.read("r.html").contains(LATE));
    sandbox.write("saved.json", sandbox.run("verify c.ita --json").out);
    sandbox.run("replay c.ita saved.json --only control.response --show").exits(0).says(LATE).says("a column is");
    let blocked = "1003  control blocks on bus (held by logger); logger resumes";
    sandbox.feed("simulate c.ita --from saved.json --only control.response", "show\n").exits(0).says(blocked);
    for flags in ["", "--for control.response", "--from saved.json --for control.response"] {
        let svg = sandbox.run(&format!("draw c.ita --schedule {flags}")).exits(0).says(LATE).out;
        let document = Document::parse(&svg).unwrap();
        let width = |class| -> f64 {
            let shape = document.descendants().find(|node| node.attribute("class") == Some(class));
            shape.unwrap().attribute("width").unwrap().parse().unwrap()
        };
        assert!((width("leg") / width("blocked") - 118.0 / 30.0).abs() < 1e-4, "it is to scale");
    }
}

#[test]
fn a_schedule_that_cannot_be_drawn_is_refused() {
    let sandbox = Sandbox::with(&[("c.ita", CONTROL), ("a.ita", "automaton A { initial state s; }")]);
    sandbox.run("draw c.ita --schedule -o c.dot").exits(2).says("svg only");
    sandbox.run("draw c.ita --schedule --for sensor.deadline").exits(2).says("`sensor.deadline` has no witness");
    sandbox.run("draw a.ita --schedule").exits(2).says("needs a file with tasks");
}

#[test]
fn a_flag_shows_the_generated_automata() {
    let sandbox = control();
    let ran =
        sandbox.run("simulate c.ita --random --seed 1 --automata --save run.json").exits(0).says("logger: idle -> ");
    assert!(!ran.out.contains("what happens"));
    sandbox.run("replay c.ita run.json --automata --show").exits(0).says("logger: idle -> ");
}

#[test]
fn the_report_of_many_results_in_long_schedules_stays_small() {
    let sandbox = Sandbox::with(&[("m.ita", "task t[i in 1..400](priority = i, period = 1400 - 2 * i) { run 1; }")]);
    sandbox.run("verify m.ita --report r.html --junit j.xml --witnesses none").exits(0);
    let html = sandbox.read("r.html");
    assert_eq!(html.matches("<p class=\"account\">t[").count(), 400);
    assert!(html.len() < 5_000_000 && sandbox.read("j.xml").len() < 1_000_000, "{}", html.len());
}
