//! Views of schedules that the machine makes, held against the machine itself.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use ita_math::Rational;
use ita_model::system::{Prefix, Schedule, ScheduleStep, TaskId};
use ita_model::{Model, RunEnd};
use ita_simulator::stepper::{Dice, Stepper};
use ita_system::rules::{Activity, Effect, Machine, Rules};

use super::account::{Account, Cause};
use super::{Claim, Printer, View, schedule_svg, views};
use crate::text::{Screen, width};
use crate::trace::Mark;
use crate::{FileReport, html_report};

const SCREEN: Screen = Screen { width: 80, color: false, unabridged: false };

fn compile(text: &str) -> Model {
    ita_compile::compile_str(text).unwrap()
}

/// The conformance models, each with random schedules.
fn random_schedules(seeds: u64, mut check: impl FnMut(&Model, &Prefix)) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/conformance/tasks");
    let files = [folder.join("random"), folder].into_iter().flat_map(|folder| folder.read_dir().unwrap());
    for file in files.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
        let model = compile(&std::fs::read_to_string(file).unwrap());
        let rules = Rules::new(&model);
        for seed in (0..seeds).filter(|_| !model.system.is_empty()) {
            let (mut stepper, mut dice) = (Stepper::new(&rules).unwrap(), Dice::new(seed));
            (0..60).take_while(|_| matches!(stepper.random_step(&mut dice), Ok(true))).count();
            check(&model, stepper.run().as_schedule().unwrap());
        }
    }
}

/// Takes each step when it is due, up to the time `until`.
fn latest_schedule(model: &Model, until: i64) -> Prefix {
    let rules = Rules::new(model);
    let (mut machine, mut steps) = (rules.start().unwrap(), Vec::new());
    while let Some((time, _)) = machine.next_due().filter(|(time, _)| *time <= Rational::from(until)) {
        let delay = &time - machine.time();
        machine.wait(&delay).unwrap();
        let event = machine.due().next().unwrap();
        machine.fire(&[event], &[], &[]).unwrap();
        steps.push(ScheduleStep::event(delay, event));
    }
    Schedule { steps, end: RunEnd::Reached }.into()
}

fn view_of<'m>(model: &'m Model, prefix: &Prefix, name: &str) -> View<'m> {
    let query = model.queries.iter().find(|query| query.name == name);
    views(model, &[Claim::new(prefix, Mark::Bound, query)]).remove(0)
}

fn sum<'a>(times: impl IntoIterator<Item = &'a Rational>) -> Rational {
    times.into_iter().fold(Rational::ZERO, |sum, time| &sum + time)
}

/// By task and job: its response, and who used its processor while it was ready or ran.
type Measured = BTreeMap<(TaskId, usize), (Option<Rational>, BTreeMap<TaskId, Rational>)>;

fn measure_step_by_step(model: &Model, prefix: &Prefix) -> Measured {
    let (rules, mut measured) = (Rules::new(model), Measured::new());
    let mut before: Option<Machine<'_>> = None;
    let replayed = rules.replay_visiting(prefix.iter(), RunEnd::Reached, |_, now| {
        let Some(before) = before.replace(now.clone()) else { return };
        let delay = now.time() - before.time();
        for (id, task) in model.system.tasks.iter().enumerate().filter(|(id, _)| !before.arrivals(*id).is_empty()) {
            let (response, users) = measured.entry((id, before.ended(id) as usize)).or_default();
            let wants = matches!(before.activity(id), Activity::Ready | Activity::Running | Activity::Entering { .. });
            if let Some(user) = before.executing(task.processor).filter(|_| wants && delay.is_positive()) {
                *users.entry(user).or_default() += &delay;
            }
            if now.effects().contains(&Effect::Ended(id)) {
                *response = Some(now.time() - &before.arrivals(id)[0]);
            }
        }
    });
    replayed.unwrap();
    measured
}

#[test]
fn the_parts_of_every_response_add_up_and_name_who_ran() {
    let mut kinds = std::collections::HashSet::new();
    random_schedules(4, |model, prefix| {
        let View { history, whole, .. } = view_of(model, prefix, "");
        for ((task, job), (response, users)) in measure_step_by_step(model, prefix) {
            let Some(response) = response else { continue };
            let window = whole
                .part(history.arrival(task, job, usize::MAX).unwrap(), history.end(task, job, usize::MAX).unwrap());
            let [named, unnamed] = [usize::MAX, 0].map(|steps| Account::new(&history, task, job, &window, steps).parts);
            assert_eq!(
                [&named, &unnamed].map(|parts| sum(parts.values().map(|part| &part.time))),
                [(); 2].map(|()| response.clone())
            );
            assert!(!named.contains_key(&Cause::HeldUp));
            let mut blamed: BTreeMap<TaskId, Rational> = BTreeMap::new();
            for (cause, part) in &named {
                kinds.insert(std::mem::discriminant(cause));
                let user = if matches!(cause, Cause::Own | Cause::Entry) { Some(task) } else { cause.tasks().pop() };
                user.into_iter().for_each(|user| *blamed.entry(user).or_default() += &part.time);
            }
            // The time at a mutex has names too, but the job is not ready then.
            let locks = model.system.tasks[task].locks().next().is_some();
            let covers = |(user, time): (&TaskId, &Rational)| blamed.get(user).is_some_and(|blamed| blamed >= time);
            assert!(if locks { users.iter().all(covers) } else { blamed == users }, "{blamed:?} {users:?}");
            assert_eq!(blamed.get(&task), users.get(&task));
        }
    });
    assert!(kinds.len() >= 9, "only {} kinds of causes were met", kinds.len());
}

#[test]
fn the_printed_parts_add_up_for_every_result_and_every_line_fits() {
    let number = |words: &str| {
        words.trim_start().split([' ', ',']).next().unwrap().trim_end_matches('.').parse::<Rational>().unwrap()
    };
    let mut chains = 0;
    random_schedules(1, |model, prefix| {
        let ends = [Prefix { steps: prefix.steps / 2, ..prefix.clone() }, prefix.clone()];
        let claims =
            model.queries.iter().zip(ends.iter().cycle()).map(|(query, end)| Claim::new(end, Mark::Bound, Some(query)));
        for view in views(model, &claims.collect::<Vec<_>>()) {
            let text = Printer::new(SCREEN).text(&view);
            assert!(text.lines().all(|line| width(line) <= SCREEN.width), "{text}");
            let Some(subject) = &view.subject else { continue };
            let sentences = view.where_the_time_went(usize::MAX);
            let parts = sentences.iter().filter_map(|it| it.split_once(": ")).flat_map(|(_, parts)| parts.split(", "));
            assert_eq!(sum(&parts.map(number).collect::<Vec<_>>()), subject.window.length(), "{sentences:?}");
            chains += usize::from(subject.legs.len() > 1);
        }
    });
    assert!(chains >= 4);
}

const CONTROL: &str = "
    import std.units;
    mutex bus(protocol = inherit);
    task sensor(priority = 3, period = 70, offset = 1004) { run 26; }
    task control(priority = 2, period = 200, offset = 1001, deadline = 100) { run 2; lock bus { run 60; } }
    task logger(priority = 1, period = 500, offset = 0) { lock bus { run 5; } }";

#[test]
fn a_late_job_is_explained_from_its_busy_stretch_on() {
    let model = compile(CONTROL);
    let text = Printer::new(SCREEN).text(&view_of(&model, &latest_schedule(&model, 1150), "control.deadline"));
    assert_eq!(text, include_str!("late_job.txt"), "\n{text}");
}

#[test]
fn each_way_to_be_held_up_has_its_words() {
    let high = "task high(priority = 3, period = 50, offset = 1)";
    let cases = [
        ("{ run 1; } task low(priority = 1, period = 50) { atomic { run 3; } }", "2 blocked by low in atomic"),
        ("{ run 1; } task low(priority = 1, period = 50) { raise 4 { run 3; } }", "2 blocked by low in raise 4"),
        (
            "{ run 1; } task low(priority = 1, period = 50, preemptive = false) { run 3; }",
            "2 blocked by non-preemptive low",
        ),
        (
            "{ run 1; } task low(priority = 1, period = 50, threshold = 3) { run 3; }",
            "2 blocked by low at its threshold",
        ),
        ("{ run 1; } task equal(priority = 3, period = 50) { run 3; }", "2 queued behind equal"),
        ("{ run 1; sleep 2; }", "2 asleep"),
        (
            "{ lock m { run 1; } } mutex m(protocol = ceiling); task low(priority = 1, period = 50) { lock m { run 3; } }",
            "2 blocked by low on m",
        ),
        (
            "{ lock m { run 1; } } mutex m(protocol = none); task low(priority = 1, period = 50) { lock m { run 3; } }
             task middle(priority = 2, period = 50, offset = 2) { run 9; }",
            "9 blocked by low on m while middle runs, 2 blocked by low on m",
        ),
    ];
    for (rest, words) in cases {
        let model = compile(&format!("{high} {rest}"));
        let sentences = view_of(&model, &latest_schedule(&model, 40), "high.response").where_the_time_went(usize::MAX);
        assert!(sentences[0].ends_with(&format!(": 1 of its own, {words}.")), "{sentences:?}");
    }
}

#[test]
fn a_chain_names_the_jobs_that_its_data_passes_through() {
    let model = compile(
        "processor bus;
         task sample(priority = 2, period = 10) { run 1; }
         task frame(processor = bus, priority = 1, after = sample) { run 0.5; }
         task act(priority = 1, period = 4) { run 1; }
         measure through: sup response of sample -> frame -> act;",
    );
    let sentences = view_of(&model, &latest_schedule(&model, 9), "through").where_the_time_went(usize::MAX);
    let expected = [
        "The response of sample -> frame -> act is 5, from 0 to 5:",
        "job 1 of sample takes 1: 1 of its own.",
        "job 1 of frame takes 0.5: 0.5 of its own.",
        "job 2 of act takes 3.5: 2.5 before it arrives, 1 of its own.",
    ];
    assert_eq!(sentences, expected);
}

#[test]
fn ends_are_said_in_words() {
    let ending = |text: &str, until, end: &dyn Fn(usize) -> RunEnd| {
        let model = compile(text);
        let steps = latest_schedule(&model, until).schedule.steps.clone();
        view_of(&model, &Schedule { end: end(steps.len()), steps }.into(), "").ending().join(" ")
    };
    let crossed = "mutex a(protocol = none); mutex b(protocol = none);
        task one(priority = 1, period = 50) { lock a { run 2; lock b { run 1; } } }
        task two(priority = 2, period = 50, offset = 1) { lock b { run 2; lock a { run 1; } } }";
    assert_eq!(
        ending(crossed, 9, &|_| RunEnd::Reached),
        "These jobs block each other for ever: one waits for b, which two holds; two waits for a, which one holds."
    );
    let stuck =
        "automaton A { clock x; initial state s invariant x <= 7; } task t(priority = 1, period = 50) { run 1; }";
    assert_eq!(
        ending(stuck, 5, &|_| RunEnd::Deadlock),
        "This is a time lock: no step is possible, and time cannot pass beyond 7."
    );
    assert_eq!(
        ending("task t(priority = 1, period = 1) { run 2; }", 4, &|steps| RunEnd::Loop { start: steps - 4 }),
        "From 2 on the run loops for ever. This turn takes 2. The turn adds to the backlog of t."
    );
}

#[test]
fn a_witness_that_ends_with_a_wait_does_not_see_the_later_steps() {
    let model = compile("task t(priority = 1, period = 10, deadline = 2) { run 1..3; }");
    let mut steps = latest_schedule(&model, 5).schedule.steps.clone();
    steps[2].delay = Rational::ONE;
    let schedule = Arc::new(Schedule { steps, end: RunEnd::Reached });
    let ends = [(2, "5/2"), (3, "0")].map(|(steps, wait)| Prefix {
        schedule: schedule.clone(),
        steps,
        wait: wait.parse().unwrap(),
    });
    let claims = ends.each_ref().map(|end| Claim::new(end, Mark::Violation, model.queries.first()));
    let said: Vec<String> = views(&model, &claims).iter().map(|view| view.where_the_time_went(9).remove(0)).collect();
    assert_eq!(said, ["t has not ended after 2.5: 2.5 of its own.", "t responds in 1: 1 of its own."]);
}

#[test]
fn a_large_system_is_shown_in_little_room() {
    let model = compile("task t[i in 1..150](priority = i, period = 400 - 2 * i) { run 1; }");
    let prefix = latest_schedule(&model, 3000);
    let text = Printer::new(SCREEN).text(&view_of(&model, &prefix, "t[1].response"));
    assert!(
        text.lines().count() < 55 && text.contains(" others  ") && text.contains("preempted by 144 more tasks"),
        "{text}"
    );
    let svg = schedule_svg(&model, &prefix, None, "");
    assert!(prefix.len() > 6000 && svg.len() < 1_000_000);

    // Every result spans much of the one schedule, but that is listed once.
    let claims: Vec<Claim<'_>> =
        model.queries.iter().map(|query| Claim::new(&prefix, Mark::Bound, Some(query))).collect();
    let (all, mut printer) = (views(&model, &claims), Printer::new(Screen { unabridged: true, ..SCREEN }));
    assert!(all.iter().all(|view| std::rc::Rc::ptr_eq(&view.history, &all[0].history)));
    let text: String = all.iter().map(|view| printer.text(view)).collect();
    assert_eq!(text.matches("time  what happens\n  0 ").count(), 1);
    assert!(text.matches("a column is").count() < all.len() / 2 && text.matches(" responds in ").count() == all.len());
}

#[test]
fn bars_too_close_to_draw_show_the_share_that_runs() {
    let model = compile("task t(priority = 1, period = 10) { run 1; sleep 1; run 1; sleep 1; run 1; }");
    let svg = schedule_svg(&model, &latest_schedule(&model, 14_000), None, "");
    assert!(svg.matches("<title>").count() <= 4000);
    assert!(svg.contains("height=\"8\"><title>t: 5 changes from 0 to 5, in which it runs for 3<"));
}

#[test]
fn a_name_stays_text_in_the_picture() {
    let mut model = compile(CONTROL);
    let name = "</title><script>&\"";
    model.system.tasks.iter_mut().for_each(|task| task.name = name.to_owned());
    (model.system.mutexes[0].name, model.system.processors[0].name) = (name.to_owned(), name.to_owned());
    let svg = schedule_svg(&model, &latest_schedule(&model, 1150), model.queries.get(2), name);
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert_eq!(document.descendants().filter(|node| node.has_tag_name("text") && node.text() == Some(name)).count(), 6);
    assert!(!document.descendants().any(|node| node.has_tag_name("script")));
}

#[test]
fn a_name_stays_text_in_the_report() {
    let compiled = ita_compile::compile("m.ita", CONTROL, &ita_compile::NoFiles, &ita_compile::Options::default());
    let mut model = compiled.model.unwrap();
    let hostile = |name: &mut String| name.insert_str(0, "<u>&lt;");
    model.system.tasks.iter_mut().for_each(|task| hostile(&mut task.name));
    model.queries.iter_mut().for_each(|query| hostile(&mut query.name));
    hostile(&mut model.system.mutexes[0].name);
    let report = ita_analysis::verify(&model, &ita_analysis::Options { threads: 1, ..Default::default() });
    let (sources, model, report) = (&compiled.sources, Some(&model), Some(&report));
    let html = html_report(&[FileReport {
        name: "m.ita",
        sources,
        defines: &[],
        table_flags: &[],
        diagnostics: &[],
        model,
        report,
    }]);
    assert!(!html.contains("<u>") && html.matches("&lt;u&gt;").count() == html.matches("&lt;u&gt;&amp;lt;").count());
    assert!(html.contains("\">&lt;u&gt;&amp;lt;control</a>") && html.contains("&amp;lt;control responds in"));
}
