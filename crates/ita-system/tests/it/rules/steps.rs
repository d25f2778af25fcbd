use ita_math::Rational;
use ita_model::RunEnd;
use ita_model::system::{Member, Schedule, ScheduleStep, Timing};
use ita_system::rules::{Effect, Meter, Rules};

use super::{compile, play, refusal, step};

#[test]
fn ranks_order_one_instant() {
    let model = compile(
        "task low(priority = 1, period = 4) { run 1..2; }
         task high(priority = 2, period = 4, offset = 2) { run 1; }
         task rare(priority = 3, min_gap = 9) { run 1; }",
    );
    let rules = Rules::new(&model);
    let machine = &mut rules.start().unwrap();
    assert_eq!(refusal(machine, "1"), "time cannot pass 0, when an arrival of `low` is due");
    play(machine, "0 arrive low, 0 dispatch low");
    assert_eq!(refusal(machine, "1/2 finish low"), "the end of a run of `low` is not possible before time 1");
    for early in ["2 arrive high", "2 arrive rare"] {
        assert_eq!(refusal(machine, early), "the end of a run of `low` comes first in this instant");
    }
    play(machine, "2 finish low, 0 arrive rare");
    assert_eq!(refusal(machine, "0 dispatch rare"), "an arrival of `high` comes first in this instant");
    play(machine, "0 arrive high");
    assert_eq!(refusal(machine, "0 dispatch high"), "`rare` should run, not `high`");
}

#[test]
fn priority_is_inherited_through_a_chain_of_mutexes() {
    let model = compile(
        "mutex m(protocol = inherit); mutex n(protocol = inherit);
         task low(priority = 1, min_gap = 50) { lock m { run 5; } run 1; }
         task mid(priority = 2, min_gap = 50) { lock n { lock m { run 1; } } }
         task high(priority = 3, min_gap = 50) { lock n { run 1; } }",
    );
    let rules = Rules::new(&model);
    let machine = &mut rules.start().unwrap();
    play(machine, "0 arrive low, 0 dispatch low, 1 arrive mid, 0 dispatch mid, 0 dispatch mid");
    assert_eq!(machine.effects().last(), Some(&Effect::Blocked { task: 1, mutex: 0, owner: 0 }));
    play(machine, "0 dispatch low, 1 arrive high, 0 dispatch high");
    assert_eq!(machine.priority(0), Some(3));
    play(machine, "0 dispatch low, 3 finish low");
    assert_eq!((machine.priority(0), machine.priority(1), machine.owner(0)), (Some(1), Some(3), None));
}

#[test]
fn jobs_join_in_the_order_that_the_step_gives() {
    let model = compile(
        "task a(priority = 2, period = 9) { run 1; }
         task b(priority = 1, after = a) { run 1; } task c(priority = 1, after = a) { run 1; }",
    );
    let rules = Rules::new(&model);
    let machine = &mut rules.start().unwrap();
    play(machine, "0 arrive a, 0 dispatch a");
    assert_eq!(machine.made_ready(&step(machine, "1 finish a")), [1, 2]);
    play(machine, "1 finish a first c");
    assert_eq!(refusal(machine, "0 dispatch b"), "`c` should run, not `b`");
}

#[test]
fn an_automaton_above_a_job_suspends_it() {
    let model = compile(
        "automaton Irq { initial state off; state on level 5 invariant clock(5) <= 3; off -> on; on -> off; }
         task t(priority = 1, period = 20) { atomic { run 4; } }",
    );
    let rules = Rules::new(&model);
    let machine = &mut rules.start().unwrap();
    play(machine, "0 arrive t, 0 dispatch t");
    assert_eq!(refusal(machine, "4 edge Irq"), "the end of a run of `t` comes first in this instant");
    play(machine, "1 edge Irq, 3");
    assert_eq!((machine.member(Member::Running(0)), machine.executed(0)), (0, &Rational::ONE));
    play(machine, "0 edge Irq, 3 finish t");
}

#[test]
fn a_model_error_leaves_the_state_as_it_was() {
    let model = compile("var n: 0..1; task t(priority = 1, period = 5) { run 1; do n := n + 1; do n := n + 1; }");
    let rules = Rules::new(&model);
    let machine = &mut rules.start().unwrap();
    play(machine, "0 arrive t, 0 dispatch t, 1");
    assert!(machine.possible_steps()[0].fault.is_some());
    let before = machine.clone();
    assert!(machine.step(&step(machine, "0 finish t")).unwrap_err().fault().is_some());
    assert!(machine.is_shift_of(&before));
}

#[test]
fn an_overload_recurs_but_for_its_backlog() {
    let model = compile("task t(priority = 1, period = 2) { run 4; }");
    let rules = Rules::new(&model);
    let machine = &mut rules.start().unwrap();
    let turn = "2 arrive t, 2 finish t, 0 arrive t, 0 dispatch t";
    play(machine, "0 arrive t, 0 dispatch t");
    let earlier = machine.clone();
    play(machine, turn);
    let found = machine.recurrence(&earlier).unwrap();
    assert_eq!((found.period, found.falling_behind), (4.into(), vec![0]));
    assert!(!machine.is_shift_of(&earlier));
    play(machine, "1");
    assert_eq!(machine.recurrence(&earlier), None);
}

#[test]
fn a_run_may_rest_for_ever_only_where_nothing_must_come() {
    for (arrival, may_rest) in [("min_gap = 5", true), ("period = 5, offset = 5", false)] {
        let model = compile(&format!("task t(priority = 1, {arrival}) {{ run 1; }}"));
        let schedule = Schedule { steps: vec![ScheduleStep::wait(Rational::ONE)], end: RunEnd::Loop { start: 0 } };
        assert_eq!(Rules::new(&model).replay(&schedule).is_ok(), may_rest);
        assert!(Rules::new(&model).replay(&Schedule { end: RunEnd::Deadlock, ..schedule }).is_err());
    }
}

#[test]
fn the_meter_follows_data_along_a_chain() {
    let model = compile("task a(priority = 2, min_gap = 2) { run 1; } task b(priority = 1, min_gap = 2) { run 1; }");
    let timings = [Timing::Response, Timing::Reaction, Timing::Age].map(|timing| timing(vec![0, 1]));
    let rules = Rules::new(&model);
    let (mut machine, mut meter) = (rules.start().unwrap(), Meter::new(&model.system, &timings));
    let job = |wait: i64, task: &str| format!("{wait} arrive {task},0 dispatch {task},1 finish {task}");
    // `a` runs from 1 and from 4, and `b` from 7 and from 10.
    for (index, text) in
        [job(1, "a"), job(2, "a"), job(2, "b"), job(2, "b"), "9".into()].join(",").split(',').enumerate()
    {
        play(&mut machine, text);
        meter.observe(index + 1, &machine);
    }
    let values = |timing| [meter.inf(timing), meter.longest(timing)].map(|it| it.unwrap().value.to_i64().unwrap());
    assert_eq!([0, 1, 2].map(values), [[4, 7], [4, 8], [4, 7]]);
    let (response, reaction) = (meter.sup(0).unwrap(), meter.sup(1).unwrap());
    assert_eq!((response.steps, &response.jobs[..], response.is_open), (9, &[0, 0][..], false));
    assert_eq!((reaction.value, reaction.is_open), (16.into(), true));
}
