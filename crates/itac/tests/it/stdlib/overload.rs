//! A backlog that has no bound never gives a result that is too good.

use super::Answers;
use super::tasks::tasks;
use crate::support::Sandbox;

const OVERLOADED: &str =
    "automaton a = Periodic(3, 10, 6); automaton b = Periodic(2, 15, 7); automaton c = Periodic(1, 1000, 1);";

#[test]
fn tasks_above_an_overload_stay_exact() {
    let answers = tasks(OVERLOADED);
    answers.has_task("a", 6, 10).has("b.deadline", "fails").has("b.response", "unbounded");
    answers.has("c.deadline", "fails").has("c.response", "unbounded");
}

#[test]
fn a_result_is_the_same_when_asked_alone() {
    let sandbox = Sandbox::with(&[("m.ita", &format!("import std.tasks; {OVERLOADED} check few: A G b.jobs < 5000;"))]);
    for (name, verdict) in
        [("a.deadline", "holds"), ("c.deadline", "fails"), ("b.response", "unbounded"), ("few", "unknown")]
    {
        let report = sandbox.run(&format!("verify m.ita --json --only {name}")).json();
        assert_eq!(report["results"].as_array().unwrap().len(), 1);
        assert_eq!(report["results"][0]["verdict"], verdict, "{name}");
    }
}

#[test]
fn a_slight_overload_reaches_even_a_distant_deadline() {
    tasks("automaton t = Periodic(1, 10, 10.1, deadline = 30);")
        .has("t.deadline", "fails")
        .has("t.response", "unbounded");
}

#[test]
fn the_users_results_stand_only_on_a_run_of_the_real_system() {
    tasks(&format!(
        "{OVERLOADED} check one: A G b.jobs <= 1; check few: A G b.jobs < 5000; check many: E F b.jobs == 5000;
         check moves: A G !deadlock; check rests: E G b.jobs == 0; measure backlog: sup b.jobs;"
    ))
    .has("one", "fails")
    .has("few", "unknown")
    .has("many", "unknown")
    .has("moves", "unknown")
    .has("rests", "unknown")
    .has("backlog", "unknown");
}

#[test]
fn an_overloaded_task_that_blocks_a_higher_one_leaves_it_exact() {
    let answers = tasks(
        "automaton top = Periodic(3, 50, 1); automaton high = Periodic(2, 10, 2); automaton low = Periodic(1, 17, 16);
         automaton bus = CriticalSection(1, 2, length = 3);",
    );
    answers.has_task("top", 1, 50).has_task("high", 6, 10);
    answers.has("low.deadline", "fails").has("low.response", "unbounded");
}

#[test]
fn load_from_the_users_automata_starves_a_task() {
    let hog = "automaton Hog { initial state busy_for_ever level 2; }";
    for call in ["Periodic(1, 10, 1)", "Sporadic(1, 10, 1)"] {
        tasks(&format!("{hog} automaton t = {call};")).has("t.deadline", "fails").has("t.response", "unbounded");
    }
    tasks("action go; automaton Flood { initial state s; s -> s on go; } automaton t = Triggered(1, go, 2, 1);")
        .has("t.deadline", "fails")
        .has("t.response", "unbounded");
}

#[test]
fn an_overload_through_a_chain_or_a_handler_is_found_too() {
    let low = "automaton top = Sporadic(4, 10, 5, bcet = 2); automaton low = Periodic(1, 40, 4);";
    let chain = tasks(&format!("{low} automaton next = Triggered(2, job_end[4], deadline = 10, wcet = 6, bcet = 1);"));
    chain.has_task("top", 5, 10).has("next.deadline", "fails").has("next.response", "unbounded");
    chain.has("low.deadline", "fails").has("low.response", "unbounded");
    let handler = tasks(&format!(
        "import std.interrupts; action irq; automaton source = SporadicSource(irq, 20);
         {low} automaton isr = Handler(3, irq, 9, bcet = 1);"
    ));
    handler.has_task("top", 5, 10).has("low.deadline", "fails").has("low.response", "unbounded");
}

#[test]
fn an_interrupt_storm_loses_a_request() {
    let storm = Answers::to(
        "import std.interrupts; action a, b; automaton main = MainLoop(50);
         automaton sa = SporadicSource(a, 40); automaton high = Handler(3, a, 20, bcet = 5, entry = 2, exit = 2);
         automaton sb = SporadicSource(b, 60); automaton low = Handler(2, b, 30, entry = 2, exit = 2);",
    );
    storm.has("low.no_loss", "fails").has("main.response", "unbounded").has("high.latency", 2);
}

#[test]
fn a_main_loop_is_followed_for_as_long_as_it_takes() {
    let model = |wcet| {
        format!(
            "import std.interrupts; action irq; automaton source = PeriodicSource(irq, 100);
             automaton isr = Handler(2, irq, {wcet}); automaton main = MainLoop(50, patience = 10);"
        )
    };
    Answers::to(&model(100)).has("main.response", "unbounded");
    Answers::to(&model(99)).has("main.response", 5000);
}
