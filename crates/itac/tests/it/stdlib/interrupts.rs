//! Each feature of `std.interrupts`, on a system small enough to work out by hand.

use super::{Answers, run};

#[track_caller]
fn system(text: &str) -> Answers {
    let answers = Answers::to(&format!("import std.interrupts;\ncheck moves: A G !deadlock;\n{text}"));
    answers.has("moves", "holds");
    answers
}

impl Answers {
    #[track_caller]
    fn has_handler(&self, name: &str, latency: i64, response: i64) -> &Self {
        self.has(&format!("{name}.latency"), latency).has(&format!("{name}.response"), response)
    }
}

#[test]
fn a_mask_adds_to_the_latency_and_every_cost_to_the_loop() {
    // Requests at 0, 40 and 80 fall into one turn: 70 + 3 * 9.
    system(
        "action irq; automaton source = SporadicSource(irq, 40);
         automaton isr = Handler(2, irq, wcet = 4, entry = 2, exit = 3);
         automaton main = MainLoop(70); automaton mask = CriticalSection(1, 2, start = 10, length = 5);",
    )
    .has_handler("isr", 7, 11)
    .has("isr.no_loss", "holds")
    .has("main.response", 97);
}

#[test]
fn a_mask_longer_than_the_gap_loses_a_request() {
    let masked_for = |length| {
        system(&format!(
            "action irq; automaton source = SporadicSource(irq, 10); automaton isr = Handler(2, irq, 1);
             automaton main = MainLoop(20); automaton mask = CriticalSection(1, 2, start = 5, length = {length});"
        ))
    };
    masked_for(9).has("isr.no_loss", "holds");
    masked_for(11).has("isr.no_loss", "fails").has_handler("isr", 11, 12);
}

#[test]
fn a_tail_chain_replaces_an_exit_and_an_entry() {
    // `low` is requested at 3, during the body of `high`, which ends at 7.
    let with = |costs: &str| {
        system(&format!(
            "action a, b; automaton sa = PeriodicSource(a, 100); automaton sb = PeriodicSource(b, 100, offset = 3);
             automaton high = Handler(2, a, 5, {costs}); automaton low = Handler(1, b, 6, {costs});"
        ))
    };
    with("entry = 2, exit = 3").has_handler("low", 9, 15);
    with("entry = 2, exit = 3, tail_chain = 1").has_handler("low", 5, 11);
}

#[test]
fn a_handler_may_mask_a_higher_one_in_its_body_only() {
    // `low` enters until 2, masks from 2 to 5, and exits from 8 to 11.
    let requested_at = |offset| {
        system(&format!(
            "action a, b; automaton sa = PeriodicSource(a, 100, {offset}); automaton sb = PeriodicSource(b, 100);
             automaton high = Handler(2, a, 1); automaton low = Handler(1, b, 6, entry = 2, exit = 3);
             automaton mask = CriticalSection(1, 2, length = 3);"
        ))
    };
    for (offset, latency) in [(1, 0), (3, 2), (6, 0), (9, 0)] {
        requested_at(offset).has("high.latency", latency);
    }
}

#[test]
fn jitter_brings_requests_together() {
    // Requests at 8 and 10: the second waits until 13.
    system("action irq; automaton source = PeriodicSource(irq, 10, jitter = 8); automaton isr = Handler(1, irq, 5);")
        .has_handler("isr", 3, 8);
}

#[test]
fn a_handler_can_release_a_task_or_request_a_higher_handler() {
    system(
        "import std.tasks; action irq; automaton source = SporadicSource(irq, 50);
         automaton top = Handler(2, irq, 3, entry = 1, exit = 2, tail_chain = 1);
         automaton soft = Handler(3, job_end[2], 4, entry = 1, exit = 2, tail_chain = 1);
         automaton bottom = Triggered(1, job_end[top.priority], deadline = 20, wcet = 10);",
    )
    .has_handler("soft", 1, 5)
    .has_task("bottom", 17, 20);
}

#[test]
fn the_bounded_form_is_a_pure_ita() {
    // `high` costs 8 each time. A second request for it may come as its first body starts.
    let answers = system(
        "automaton main = BoundedMainLoop(50); automaton mask = CriticalSection(1, 2, start = 10, length = 5);
         automaton low = BoundedHandler(2, count = 1, wcet = 6, entry = 2, exit = 2);
         automaton high = BoundedHandler(3, count = 2, wcet = 4, entry = 2, exit = 2);",
    );
    answers.has("class", "ITA-").has("main.response", 76).has_handler("high", 8, 12).has_handler("low", 23, 29);
}

#[test]
fn the_bounded_form_chains_too() {
    system("automaton main = BoundedMainLoop(9); automaton isr = BoundedHandler(2, 3, 4, 1, 2, 2, tail_chain = 1);")
        .has_handler("isr", 5, 9)
        .has("main.response", 33);
}

#[test]
fn impossible_arguments_are_refused() {
    for (text, complaint) in [
        ("automaton a = MainLoop(5, bcet = 0);", "`bcet` must"),
        ("action r; automaton a = Handler(2, r, 1, entry = 1, tail_chain = 2);", "`tail_chain` must"),
        ("action r; automaton a = PeriodicSource(r, 5, jitter = 6);", "`jitter` must"),
        ("action r; automaton a = SporadicSource(r, 0);", "`min_gap` must"),
        ("automaton a = BoundedHandler(2, -1, 1);", "`count` must"),
        (
            "automaton a = BoundedHandler(1, 1, 1, entry = 2, tail_chain = 1); automaton b = MainLoop(5, priority = 2);",
            "higher priority",
        ),
    ] {
        run(&format!("import std.interrupts; {text}")).exits(2).says(complaint);
    }
}
