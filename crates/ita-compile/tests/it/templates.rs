//! The built-in templates are another spelling of the system.

use ita_model::system::{Arrival, Member, Overheads, Pattern, StatementKind, TimeRange};
use ita_model::{Condition, Model};

use crate::tasks::{model, result_names};
use crate::{assert_noted, compiled, drawn};

const IMPORTS: &str = "import std.tasks; import std.interrupts;";

fn action_names(model: &Model) -> Vec<&str> {
    model.actions.iter().map(|action| action.name.as_str()).collect()
}

#[test]
fn a_template_gives_the_same_task_as_its_declaration() {
    let tasks = |text: &str| {
        let model = model(&format!("{IMPORTS} action go; automaton s = SporadicSource(go, 9); {text}"));
        let summary = |task: &ita_model::system::Task| {
            let [only] = &task.body[..] else { panic!("{task:?}") };
            let StatementKind::Run(time) = &only.kind else { panic!("{task:?}") };
            (
                task.priority,
                task.threshold,
                task.is_preemptive,
                task.arrival.clone(),
                task.deadline.clone(),
                time.clone(),
            )
        };
        (model.system.tasks.iter().map(summary).collect::<Vec<_>>(), result_names(&model))
    };
    assert_eq!(
        tasks(
            "automaton a = Periodic(3, 10, 2, bcet = 1, offset = 4, jitter = 5);
            automaton b[i in 1..2] = Sporadic(2, 20, wcet = i, deadline = 7);
            automaton c = Triggered(1, go, 30, 3);"
        ),
        tasks(
            "task a(priority = 3, period = 10, offset = 4, jitter = 5) { run 1..2; }
            task b[i in 1..2](priority = 2, min_gap = 20, deadline = 7) { run i; }
            task c(priority = 1, trigger = go, deadline = 30) { run 3; }"
        )
    );
}

#[test]
fn handlers_loops_sources_and_sections() {
    let model = model(&format!(
        "{IMPORTS} action irq;
        automaton timer = PeriodicSource(irq, period = 10, jitter = 1);
        automaton isr = Handler(3, irq, wcet = 2, entry = 1, exit = 1, tail_chain = 1/2, patience = 9);
        automaton rare = BoundedHandler(3, count = 2, wcet = 1, entry = 2);
        automaton main = MainLoop(wcet = 5, bcet = 4);
        automaton mask = CriticalSection(isr.priority, ceiling = 4, length = 1);
        check looping; check mask.inside => rare.requests == 2 || isr.pending;"
    ));
    let system = &model.system;
    assert!(model.automata.is_empty());
    assert_eq!(system.sources[0].pattern, Pattern::Periodic { period: 10.into(), offset: 0.into(), jitter: 1.into() });
    let arrivals: Vec<_> = system.tasks.iter().map(|task| (task.arrival.clone(), task.sections.clone())).collect();
    assert_eq!(
        arrivals,
        [(Arrival::Trigger(0), vec![0]), (Arrival::Bounded { count: 2 }, vec![0]), (Arrival::Loop, vec![])]
    );
    assert_eq!(system.tasks[1].handler, Some(Overheads { entry: 2.into(), exit: 0.into(), tail_chain: 2.into() }));
    assert!(
        matches!(&system.tasks[2].body[0].kind, StatementKind::Run(time) if *time == TimeRange { low: 4.into(), high: 5.into() })
    );
    assert_eq!(
        result_names(&model),
        "isr.no_loss isr.latency isr.response rare.latency rare.response main.response line:7 line:7#2"
    );
    assert_eq!(model.queries[6].formulas()[0].atoms(), [&Condition::Const(true)]);
    let members: Vec<_> =
        system.members.iter().map(|(id, member)| (model.variables[*id].name.as_str(), *member)).collect();
    assert_eq!(
        members,
        [
            ("level", Member::Level),
            ("isr.lost", Member::Lost(0)),
            ("mask.inside", Member::Inside(0)),
            ("rare.requests", Member::Requests(1)),
            ("isr.pending", Member::Pending(0)),
        ]
    );
}

#[test]
fn only_the_elements_of_job_end_that_are_named_exist() {
    let tasks =
        "import std.tasks; task a(priority = 2, period = 9) { run 1; } task b(priority = 3, period = 9) { run 1; }";
    let fixed = model(&format!(
        "{tasks} task c(priority = 1, trigger = job_end[a.priority]) {{ run 1; }}
        template Count(ends: action, p: int) {{ initial state s; s -> s on ends[p]; s -> s on job_end[p + 7]; }}
        automaton n = Count(job_end, 1);"
    ));
    assert_eq!(action_names(&fixed), ["job_end[1]", "job_end[8]", "job_end[2]"]);
    assert_eq!(Vec::from_iter(fixed.system.job_ends), [(1, 0), (2, 2)]);
    assert!(fixed.system.sources.is_empty());

    let computed = model(&format!("{tasks} automaton M {{ var p: 2..3; initial state s; s -> s on job_end[p]; }}"));
    let ends = computed.system.job_ends.iter().map(|(priority, &id)| (*priority, action_names(&computed)[id]));
    assert_eq!(ends.collect::<Vec<_>>(), [(2, "job_end[2]"), (3, "job_end[3]")]);
}

#[test]
fn a_member_that_a_template_has_gained_makes_no_bare_name_ambiguous() {
    let model = model(&format!(
        "{IMPORTS} automaton p = Periodic(2, 10, 1); automaton s = Sporadic(3, 10, 1); automaton main = MainLoop(5);
        automaton h = BoundedHandler(4, 1, 1); check jobs <= 1;"
    ));
    assert_eq!(model.system.members[1].1, Member::Jobs(0));
}

#[test]
fn an_impossible_argument_is_an_error_at_that_argument() {
    for (call, blamed) in [
        ("Periodic(1025, 10, 1)", "1025"),
        ("Periodic(1, 0, 1)", "0"),
        ("Periodic(1, 10, 1, bcet = 2)", "2"),
        ("Periodic(1, 10, 1, jitter = -1)", "-1"),
        ("Sporadic(1, 10, 1, deadline = 0)", "0"),
        ("Triggered(1, _go, 5, wcet = 0)", "0"),
        ("MainLoop(5, bcet = 0)", "0"),
        ("BoundedMainLoop(5, priority = 0)", "0"),
        ("Handler(1, _go, 1, exit = -1)", "-1"),
        ("Handler(1, _go, 1, entry = 1, tail_chain = 2)", "2"),
        ("BoundedHandler(1, count = -1, wcet = 1)", "-1"),
        ("PeriodicSource(_go, 5, offset = -1)", "-1"),
        ("PeriodicSource(_go, 5, jitter = 6)", "6"),
        ("SporadicSource(_go, 0)", "0"),
        ("CriticalSection(2, 1, 5)", "1"),
        ("CriticalSection(2, 3, 0)", "0"),
        ("CriticalSection(2, 3, 5, start = -1)", "-1"),
    ] {
        let compilation = compiled(&format!("{IMPORTS} action _go; automaton x = {call};"));
        let [only] = &compilation.diagnostics[..] else { panic!("{call}\n{}", drawn(&compilation)) };
        assert_eq!((only.code.as_str(), compilation.sources.text(only.span().unwrap())), ("E015", blamed), "{call}");
    }
}

#[test]
fn rules_between_instances() {
    assert_noted(&format!(
        "{IMPORTS} task t(priority = 2, period = 9) {{ run 1; yield; }}
        automaton high = BoundedHandler(3, 1, 1, entry = 1, tail_chain = 0);
        automaton low = BoundedHandler(2, 1, 1); //~ E015
        automaton nobody = CriticalSection(1, 3, 1); //~ E047
        automaton longer = CriticalSection(2, 3, 1); //~ E047
        template Clear(flag: var) {{ initial state s; s -> s when flag do flag := false; }} //~ E031
        automaton clear = Clear(high.pending);"
    ));
    assert_noted(
        "import std.interrupts; action irq, other;
        automaton first = PeriodicSource(irq, 10);
        automaton second = SporadicSource(irq, 15); //~ W012
        automaton isr = Handler(1, irq, 2);
        automaton unasked = Handler(1, other, 2); //~ W011",
    );
}

#[test]
fn a_missing_import_is_offered() {
    for used in [
        "automaton s = CriticalSection(1, 2, 1);",
        "task u(priority = 2, trigger = job_end[1]) {}",
        "automaton M { initial state s; s -> s on job_end[1]; }",
    ] {
        let text = format!("task t(priority = 1, period = 5) {{ run 2; }} {used}");
        let mended = compiled(&text).diagnostics[0].fixes[0].apply(&text);
        assert!(mended.starts_with("import std.tasks;") && compiled(&mended).diagnostics.is_empty(), "{mended}");
    }
}
