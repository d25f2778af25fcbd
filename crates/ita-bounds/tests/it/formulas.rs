//! What each formula proves, and where it proves nothing.

use crate::case::{Found, Stage, settle};

/// The proved side of each result, as `<= 7`, `< 7` or `none`.
#[track_caller]
fn proves(text: &str, expected: &[(&str, &str)]) {
    let found = settle(&format!("import std.interrupts;\n{text}"), Stage::Quick);
    for (name, expected) in expected {
        let proved = match &found[*name] {
            Found::Measure(answer) => {
                answer.proved.as_ref().map(|it| format!("{} {}", if it.is_strict { "<" } else { "<=" }, it.value))
            }
            check => check.settled(),
        };
        assert_eq!(proved.as_deref().unwrap_or("none"), *expected, "{name}");
    }
}

#[test]
fn a_later_job_of_the_window_can_be_the_slowest() {
    let text = "task a(priority = 2, min_gap = 70) { run 26; } task b(priority = 1, min_gap = 100) { run 62; }";
    proves(text, &[("b.response", "<= 118")]);
}

#[test]
fn a_job_that_needs_a_last_dispatch_waits_for_the_arrivals_of_that_instant() {
    for (body, bound) in [("run 3;", "<= 5"), ("run 3; yield;", "<= 7"), ("run 0..3; atomic { }", "<= 7")] {
        let text =
            format!("task a(priority = 2, min_gap = 5) {{ run 2; }} task b(priority = 1, min_gap = 20) {{ {body} }}");
        proves(&text, &[("b.response", bound)]);
    }
}

#[test]
fn a_timer_is_blocked_for_a_little_less_than_a_sporadic_job() {
    let low = "task low(priority = 1, min_gap = 50) { atomic { run 4; } }";
    for (arrival, bound) in [("min_gap = 10", "<= 5"), ("period = 10", "< 5"), ("period = 10, offset = 0..10", "<= 5")]
    {
        proves(&format!("task high(priority = 2, {arrival}) {{ run 1; }} {low}"), &[("high.response", bound)]);
    }
    let section = "task low(priority = 1, min_gap = 50) { run 4; } automaton mask = CriticalSection(1, 2, length = 4);";
    proves(&format!("task high(priority = 2, period = 10) {{ run 1; }} {section}"), &[("high.response", "<= 5")]);
}

#[test]
fn only_one_lower_job_holds_each_inherited_mutex() {
    let text = "mutex m(protocol = inherit);
        task high(priority = 4, min_gap = 50) { lock m { run 1; } }
        task masks(priority = 3, min_gap = 50) { raise 4 { run 3; } }
        task short(priority = 2, min_gap = 50) { lock m { run 4; } }
        task long(priority = 1, min_gap = 50) { lock m { run 6; } }";
    proves(text, &[("high.response", "<= 10")]);
}

#[test]
fn a_mutex_without_a_protocol_gives_the_window_of_its_lowest_user() {
    let text = "mutex m(protocol = none);
        task high(priority = 3, min_gap = 50) { lock m { run 1; } }
        task middle(priority = 2, min_gap = 50) { run 15; }
        task low(priority = 1, min_gap = 50) { lock m { run 4; } }";
    proves(text, &[("high.response", "<= 20"), ("low.response", "<= 20")]);
}

#[test]
fn equals_that_are_released_later_stay_behind() {
    let text = "task high(priority = 2, min_gap = 50) { run 8; }
        task equal(priority = 1, min_gap = 5) { run 2; }
        task job(priority = 1, min_gap = 50) { run 1; }";
    proves(text, &[("job.response", "<= 11")]);
}

#[test]
fn offsets_keep_tasks_apart() {
    let text = "task a(priority = 2, period = 1000, offset = 125, jitter = 60) { run 14; }
        task b(priority = 1, period = 1000, offset = OFFSET, jitter = 29) { run 6; }";
    proves(&text.replace("OFFSET", "148"), &[("b.response", "<= 49")]);
    proves(&text.replace("OFFSET", "190"), &[("b.response", "<= 35")]);
}

#[test]
fn a_higher_task_that_sleeps_counts_with_its_response_as_jitter() {
    let text = "task high(priority = 2, period = 10) { run 1; sleep 0..4; run 2; }
        task low(priority = 1, min_gap = 40) { run 5; }";
    proves(text, &[("high.response", "<= 7"), ("low.response", "<= 11")]);
}

#[test]
fn a_flag_bounds_a_handler_at_any_rate() {
    let text = "action rx; automaton line = SporadicSource(rx, min_gap = GAP);
        automaton uart = Handler(priority = 2, request = rx, wcet = 2, entry = 6, exit = 6);";
    proves(
        &text.replace("GAP", "1"),
        &[("uart.latency", "<= 14"), ("uart.response", "<= 16"), ("uart.no_loss", "fails")],
    );
    proves(&text.replace("GAP", "14"), &[("uart.latency", "<= 6"), ("uart.no_loss", "holds")]);
}

#[test]
fn a_section_at_the_end_of_a_turn_delays_the_next_turn() {
    let text = "action rx; automaton line = SporadicSource(rx, min_gap = 6);
        automaton uart = Handler(priority = 2, request = rx, wcet = 1);
        automaton main = MainLoop(wcet = 5);
        automaton mask = CriticalSection(1, 2, start = START, length = 2);";
    proves(&text.replace("START", "1"), &[("main.response", "<= 6")]);
    proves(&text.replace("START", "3"), &[("main.response", "<= 7")]);
}

#[test]
fn a_full_processor_under_edf_meets_its_deadlines_however_long_the_hyperperiod() {
    let text = "processor core(policy = edf);
        task a(processor = core, min_gap = 2000000014) { run 1000000007; }
        task b(processor = core, min_gap = 2000000018) { run 1000000009; }";
    proves(text, &[("a.deadline", "holds"), ("b.deadline", "holds")]);
}

#[test]
fn jitter_goes_from_one_processor_to_the_next() {
    let text = "processor two;
        task a(priority = 2, min_gap = 30) { run 5..10; }
        task b(priority = 1, min_gap = 15) { run 1..3; }
        task c(processor = two, priority = 1, after = b) { run 9; }
        measure through: sup response of b -> c;";
    proves(text, &[("b.response", "<= 13"), ("c.response", "<= 15"), ("through", "<= 28")]);
}

#[test]
fn nothing_is_proved_outside_the_assumptions() {
    let cases = [
        "var open: bool; task t(priority = 1, min_gap = 9) { wait open; run 1; }",
        "action go; automaton A { initial state s; s -> s on go; } task t(priority = 1, trigger = go) { run 1; }",
        "automaton A { initial state s; state up level 2; s -> up; } task t(priority = 1, min_gap = 9) { run 1; }",
        "automaton A { initial state s; state up level 2; s -> up; }
         task t(priority = 3, min_gap = 9) { run 1; } task low(priority = 1, min_gap = 9) { atomic { run 1; } }",
        "mutex a(protocol = inherit); mutex b(protocol = inherit);
         task t(priority = 2, min_gap = 90) { lock a { run 1; lock b { run 1; } } }
         task low(priority = 1, min_gap = 90) { lock b { run 1; lock a { run 1; } } }",
        "processor two; mutex m(protocol = none); task t(priority = 1, min_gap = 9) { lock m { run 1; } }
         task other(processor = two, priority = 1, min_gap = 9) { lock m { run 1; } }",
        "task t(priority = 1, min_gap = 100000000000000000000000000000) { run 1; }",
    ];
    cases.into_iter().for_each(|text| proves(text, &[("t.response", "none")]));
}
