use ita_math::Rational;
use ita_model::system::{Event, Schedule, ScheduleStep};
use ita_model::{Model, RunEnd};
use ita_system::rules::Rules;
use ita_system::{Part, Slice};

use super::random::{models, walk};
use super::{compile, step};

fn part(model: &Model, has_task: impl Fn(usize) -> bool, has_automata: bool) -> Slice {
    let others =
        (0..model.system.sources.len()).map(Part::Source).chain((0..model.automata.len()).map(Part::Automaton));
    (0..model.system.tasks.len())
        .filter(|id| has_task(*id))
        .map(Part::Task)
        .chain(others.filter(|_| has_automata))
        .collect()
}

/// The steps of the part, without join orders.
fn outline(schedule: &Schedule, part: &Slice) -> Schedule {
    let (mut steps, mut delay) = (Vec::new(), Rational::ZERO);
    for step in &schedule.steps {
        delay += &step.delay;
        let has_event = |event: &Event| part.has((*event).into());
        if step.events.iter().any(has_event) || step.edges.iter().any(|edge| part.has(Part::Automaton(edge.automaton)))
        {
            steps.push(ScheduleStep { delay: std::mem::take(&mut delay), joins: Vec::new(), ..step.clone() });
        }
    }
    Schedule { steps, end: schedule.end }
}

fn assert_follows(rules: &Rules, schedule: &Schedule, part: &Slice, text: &str) {
    let wanted = outline(schedule, part);
    let found =
        rules.follow(&wanted, part, |_| false, &mut || true).unwrap_or_else(|lost| panic!("{text}{lost:?}")).schedule;
    assert_eq!(outline(&found, part), wanted, "{text}");
    rules.replay(&found).unwrap();
}

#[test]
fn join_orders_are_found_again() {
    for (text, model) in models() {
        let rules = Rules::new(&model);
        assert_follows(&rules, &walk(&rules, 2, 100), &part(&model, |_| true, true), &text);
    }
}

#[test]
fn lower_tasks_other_processors_and_automata_are_filled_in() {
    let text = "processor other; action tick;
        automaton Timer { clock t; initial state s invariant t < 3; s -> s; s -> s on tick when t > 1 do t := 0; }
        task a(priority = 4, min_gap = 5) { run 1..2; sleep 0..1; }
        task b(priority = 3, period = 7, jitter = 2) { run 1..2; }
        task c(priority = 2, period = 4, offset = 0..2, jitter = 1) { run 0.5..1; sleep 1; }
        task d(priority = 1, after = b) { run 1; }
        task e(processor = other, priority = 1, trigger = tick) { run 1; }
        task f(processor = other, priority = 2, min_gap = 3) { run 1; }";
    let model = compile(text);
    let rules = Rules::new(&model);
    for seed in 0..10 {
        assert_follows(&rules, &walk(&rules, seed, 150), &part(&model, |task| task < 2, false), text);
    }
}

#[test]
fn a_loop_keeps_its_start_and_a_wrong_outline_names_its_step() {
    let model = compile("task t(priority = 1, period = 4) { run 1; }");
    let (rules, whole) = (Rules::new(&model), part(&model, |_| true, true));
    let schedule = |steps: &str, end| Schedule {
        steps: steps.split(',').map(|text| step(&rules.start().unwrap(), text)).collect(),
        end,
    };
    let lasso = schedule(
        "0 arrive t, 0 dispatch t, 1 finish t, 1, 2 arrive t, 0 dispatch t, 1 finish t, 1",
        RunEnd::Loop { start: 4 },
    );
    assert_eq!(rules.follow(&lasso, &whole, |_| false, &mut || true).unwrap().schedule, lasso);
    let late = schedule("0 arrive t, 0 dispatch t, 2 finish t", RunEnd::Reached);
    let lost = rules.follow(&late, &whole, |_| false, &mut || true).unwrap_err();
    assert_eq!((lost.step, lost.is_cancelled), (2, false));
    assert!(rules.follow(&lasso, &whole, |_| false, &mut || false).unwrap_err().is_cancelled);
}
