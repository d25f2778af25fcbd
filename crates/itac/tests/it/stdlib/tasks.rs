//! Each feature of `std.tasks`, on a set small enough to work out by hand.

use super::{Answers, run};

#[track_caller]
pub fn tasks(text: &str) -> Answers {
    Answers::to(&format!("import std.tasks;\n{text}"))
}

#[test]
fn arguments_come_in_the_documented_order() {
    // `p` arrives at 3 and is released by 4. `s` has 7 to do, and meets two jobs of `p` if the first is late.
    tasks("automaton p = Periodic(2, 9, 2, 1, 3, 3, 1); automaton s = Sporadic(1, 30, 7, 5, 10);")
        .has_task("p", 3, 3)
        .has_task("s", 11, 10);
}

#[test]
fn times_may_be_fractions_of_any_unit() {
    tasks("import std.units; automaton a = Periodic(2, 1 * ms, 250 * us); automaton b = Periodic(1, 3 * ms, 1 / 3);")
        .has("a.response", "1/4")
        .has("b.response", "7/12");
}

#[test]
fn a_job_that_is_done_is_not_delayed_by_a_release_at_that_instant() {
    let low = "automaton low = Periodic(1, 20, 5, deadline = 5);";
    tasks(&format!("{low} automaton high = Periodic(2, 20, 3, offset = 5);")).has_task("low", 5, 5);
    tasks(&format!("{low} automaton high = Periodic(2, 20, 3, offset = 4.999);")).has_task("low", 8, 5);
    let by_hand =
        "automaton Own { clock t; initial state off invariant t <= 5; state up level 2 invariant clock(2) <= 3;
        state over; off -> up when t == 5; up -> over when clock(2) == 3; }";
    tasks(&format!("{low} {by_hand}")).has_task("low", 5, 5);
}

#[test]
fn a_task_may_fill_the_processor_alone() {
    tasks("automaton t = Periodic(1, 5, 5);").has_task("t", 5, 5);
    tasks("automaton t = Sporadic(1, 5, 5);").has_task("t", 5, 5);
}

#[test]
fn a_long_backlog_that_drains_is_followed() {
    for template in ["Periodic", "Sporadic"] {
        tasks(&format!("automaton slow = Periodic(2, 200, 100); automaton fast = {template}(1, 2, 1);"))
            .has_task("fast", 101, 2);
    }
}

#[test]
fn simultaneous_releases_do_not_multiply_the_states() {
    let report = run("import std.tasks; automaton T[i in 1..24] = Periodic(i, 24, 1);").exits(0).json();
    assert_eq!(report["results"][1]["value"], "24");
    assert!(report["results"][1]["states"].as_u64().unwrap() < 4 * 3 * 24);
}

#[test]
fn a_short_job_can_hurt_another_task() {
    // `low` reaches its section at 4, after `high` has come, unless `first` ends early. Then it blocks `high` for 5.
    let set = |bcet| {
        tasks(&format!(
            "automaton high = Periodic(3, 20, 1, offset = 3); automaton first = Periodic(2, 20, 4, bcet = {bcet});
             automaton low = Periodic(1, 20, 6); automaton bus = CriticalSection(1, 3, length = 5);"
        ))
    };
    set(4).has_task("high", 1, 20);
    set(2).has_task("high", 6, 20);
}

#[test]
fn triggers_queue_up_and_each_is_timed() {
    // Triggers at 0, 1 and 6 end at 4, 8 and 12: the worst is neither the oldest nor the newest.
    tasks(
        "action go;
         automaton Burst { clock t; var n: 0..3; const AT[0..3] = [0, 1, 6, 6];
           initial state s invariant n < 3 => t <= AT[n]; s -> s on go when n < 3 && t == AT[n] do n := n + 1; }
         automaton t = Triggered(1, go, deadline = 6, wcet = 4);
         measure backlog: sup t.jobs;",
    )
    .has_task("t", 7, 6)
    .has("backlog", 2);
}

#[test]
fn a_section_blocks_up_to_its_ceiling_and_no_further() {
    tasks(
        "automaton top = Sporadic(3, 100, 1); automaton user = Sporadic(2, 100, 2); automaton low = Sporadic(1, 100, 9);
         automaton bus = CriticalSection(low.priority, ceiling = user.priority, start = 2, length = 5);
         check exclusive: A G !(bus.inside && user.running);",
    )
    .has_task("top", 1, 100)
    .has_task("user", 8, 100)
    .has("exclusive", "holds");
}

#[test]
fn sections_that_touch_block_one_at_a_time() {
    tasks(
        "automaton high = Sporadic(2, 100, 1); automaton low = Sporadic(1, 100, 7);
         automaton a = CriticalSection(1, 2, length = 3); automaton b = CriticalSection(1, 2, start = 3, length = 4);",
    )
    .has_task("high", 5, 100);
}

#[test]
fn a_job_that_ends_inside_a_section_leaves_it() {
    tasks(
        "automaton high = Sporadic(2, 100, 1); automaton low = Sporadic(1, 100, 7, bcet = 1);
         automaton a = CriticalSection(1, 2, start = 3, length = 50);
         check moves: A G !deadlock; check left: A G (a.inside => low.busy);",
    )
    .has_task("high", 5, 100)
    .has("moves", "holds")
    .has("left", "holds");
}

#[test]
fn every_job_ends() {
    tasks(
        "automaton a = Periodic(2, 5, 2); automaton b = Periodic(1, 10, 3, bcet = 1);
         check ends: A G (b.busy => A F b.idle);",
    )
    .has("ends", "holds");
}

#[test]
fn impossible_arguments_are_refused_where_they_are_written() {
    for (call, complaint) in [
        ("Periodic(0, 10, 1)", "`priority` must"),
        ("Periodic(1, 0, 1)", "must be positive"),
        ("Periodic(1, 10, 0)", "must be positive"),
        ("Periodic(1, 10, 1, bcet = 2)", "`bcet` must"),
        ("Periodic(1, 10, 1, jitter = -1)", "must not be negative"),
        ("Sporadic(1025, 10, 1)", "`priority` must"),
        ("Sporadic(1, 10, 1, bcet = -1)", "`bcet` must"),
        ("Triggered(1, job_end[2], deadline = 0, wcet = 1)", "must be positive"),
        ("CriticalSection(2, 1, 1)", "`ceiling` must"),
        ("CriticalSection(1, 2, 0)", "`length` must"),
    ] {
        let report = run(&format!("import std.tasks;\nautomaton t = {call};")).exits(2).says(complaint).json();
        assert_eq!(report["diagnostics"].as_array().unwrap().len(), 1, "{report}");
        assert_eq!(report["diagnostics"][0]["line"], 2, "{report}");
    }
}
