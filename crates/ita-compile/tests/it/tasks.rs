//! What tasks, processors and mutexes become in the model.

use ita_compile::compile_str;
use ita_math::{Comparison, Rational};
use ita_model::system::{
    ATOMIC, Arrival, ClockMember, Member, Pattern, Protocol, SchedulingPolicy, Statement, StatementKind, TimeRange,
    Timing,
};
use ita_model::{ClockKind, Condition, Extreme, Measure, Model, QueryKind, Value};

use crate::assert_noted;

#[track_caller]
pub fn model(text: &str) -> Model {
    compile_str(text).unwrap_or_else(|errors| panic!("{errors}"))
}

pub fn result_names(model: &Model) -> String {
    model.queries.iter().map(|query| query.name.as_str()).collect::<Vec<_>>().join(" ")
}

fn range(low: i64, high: i64) -> TimeRange {
    TimeRange { low: low.into(), high: high.into() }
}

fn shape(statements: &[Statement]) -> String {
    let one = |statement: &Statement| match &statement.kind {
        StatementKind::Run(time) => format!("run {}..{}", time.low, time.high),
        StatementKind::Sleep(time) => format!("sleep {}..{}", time.low, time.high),
        StatementKind::Lock(mutex, inside) => format!("lock {mutex} [{}]", shape(inside)),
        StatementKind::Raise(ATOMIC, inside) => format!("atomic [{}]", shape(inside)),
        StatementKind::Raise(priority, inside) => format!("raise {priority} [{}]", shape(inside)),
        StatementKind::Wait(_) => "wait".into(),
        StatementKind::Yield => "yield".into(),
        StatementKind::Do(updates) => format!("do {}", updates.len()),
        StatementKind::If(_, then, otherwise) => format!("if [{}] [{}]", shape(then), shape(otherwise)),
    };
    statements.iter().map(one).collect::<Vec<_>>().join(", ")
}

/// Each limit of the check called `name`, as `<= 5`, with its measure.
fn limits<'m>(model: &'m Model, name: &str) -> Vec<(String, &'m Measure)> {
    let query = model.queries.iter().find(|query| query.name == name).unwrap();
    let QueryKind::Limits(limits) = &query.kind else { panic!("{:?}", query.kind) };
    limits
        .iter()
        .map(|limit| (format!("{} {}", limit.bound.comparison.symbol(), limit.bound.limit), &limit.measure))
        .collect()
}

#[test]
fn arguments_and_their_defaults() {
    let model = model(
        "processor can(preemptive = false); processor dsp(policy = edf); action go;
        automaton M { initial state s; s -> s on go; }
        task a(priority = 2, period = 10, offset = 1..2, jitter = 3, threshold = 5) { run 1; }
        task b(processor = can, priority = 0, min_gap = 7) { run 1; }
        task c(processor = can, priority = 1, after = [b, a], preemptive = true, threshold = 0) {}
        task d(processor = dsp, trigger = go, deadline = a.period + b.deadline) { run 1; }",
    );
    let system = &model.system;
    let processors: Vec<_> = system.processors.iter().map(|it| (it.name.as_str(), it.policy)).collect();
    let (fixed, edf) = (SchedulingPolicy::FixedPriority, SchedulingPolicy::EarliestDeadline);
    assert_eq!(processors, [("main", fixed), ("can", fixed), ("dsp", edf)]);
    let scheduling: Vec<_> =
        system.tasks.iter().map(|t| (t.processor, t.priority, t.threshold, t.is_preemptive)).collect();
    assert_eq!(scheduling, [(0, 2, 5, true), (1, 0, 0, false), (1, 1, 1, true), (2, 0, 0, true)]);
    let arrivals: Vec<_> = system.tasks.iter().map(|task| (task.arrival.clone(), task.deadline.clone())).collect();
    assert_eq!(
        arrivals,
        [
            (Arrival::Periodic { period: 10.into(), offset: range(1, 2), jitter: 3.into() }, Some(10.into())),
            (Arrival::Sporadic { min_gap: 7.into() }, Some(7.into())),
            (Arrival::After(vec![1, 0]), None),
            (Arrival::Trigger(0), Some(17.into())),
        ]
    );
    assert_eq!(result_names(&model), "a.deadline a.response b.deadline b.response c.response d.deadline d.response");
    assert_eq!(limits(&model, "d.deadline"), [("<= 17".into(), &Measure::Timing(Timing::Response(vec![3])))]);
}

#[test]
fn statements_keep_their_order_and_nesting() {
    let model = model(
        "mutex m(protocol = inherit); mutex n(protocol = ceiling); var v: 0..2; var b: bool;
        task t(priority = 1, period = 9) {
          wait v > 0; lock n { run 1..2; lock m { sleep 0..1; } } raise 3 { atomic { run 1/2; } yield; }
          if v == 1 { do v := 0, b := !b; } else if b { run 1; } else { run 2; } if b {}
        }",
    );
    assert_eq!(
        shape(&model.system.tasks[0].body),
        "wait, lock 1 [run 1..2, lock 0 [sleep 0..1]], raise 3 [atomic [run 1/2..1/2], yield], \
         if [do 2] [if [run 1..1] [run 2..2]], if [] []"
    );
    let protocols: Vec<_> = model.system.mutexes.iter().map(|mutex| mutex.protocol).collect();
    assert_eq!(protocols, [Protocol::Inherit, Protocol::Ceiling]);
}

#[test]
fn a_branch_that_a_constant_rules_out_needs_no_values_but_keeps_its_locks() {
    let model = model(
        "mutex m(protocol = ceiling); var seen[1..2]: bool;
        task t[i in 1..2](priority = i, period = 9) { if i > 1 { lock m { do seen[i - 1] := true; run i - 1; } } }",
    );
    let bodies: Vec<_> = model.system.tasks.iter().map(|task| shape(&task.body)).collect();
    assert_eq!(bodies, ["if [lock 0 [do 0]] []", "if [lock 0 [do 1, run 1..1]] []"]);
}

#[test]
fn families_are_numbered_in_the_order_of_the_text() {
    let model = model(
        "const LAST = late[3].priority;
        measure first: sup response of t[1] -> late[2];
        task t[i in 1..2](priority = LAST + i, period = 10 * i) { run i; }
        task late[i in 2..3](priority = i, after = t[i - 1]) { run t[i - 1].period / 10; }
        measure last: inf latency of late[3];",
    );
    let tasks: Vec<_> = model.system.tasks.iter().map(|task| (task.name.as_str(), task.priority)).collect();
    assert_eq!(tasks, [("t[1]", 4), ("t[2]", 5), ("late[2]", 2), ("late[3]", 3)]);
    assert_eq!(model.system.tasks[3].arrival, Arrival::After(vec![1]));
    assert_eq!(
        result_names(&model),
        "first t[1].deadline t[1].response t[2].deadline t[2].response late[2].response late[3].response last"
    );
    assert!(matches!(&model.queries[0].kind,
        QueryKind::Measure(Extreme::Sup, Measure::Timing(Timing::Response(chain))) if *chain == [0, 2]));
    assert!(matches!(model.queries[7].kind, QueryKind::Measure(Extreme::Inf, Measure::Timing(Timing::Latency(3)))));
}

#[test]
fn members_exist_only_where_they_are_read() {
    let tasks = "task a(priority = 2, period = 10) { run 1; } task b(priority = 1, after = a) { run 1; }";
    let unread = model(tasks);
    assert_eq!((&unread.system.members[..], unread.clocks.len()), (&[(0, Member::Level)][..], 0));

    let model =
        model(&format!("{tasks} check a.busy; check a.late; check b.late; check b.running; check a.jobs < clock(1);"));
    let [jobs, running] = [Member::Jobs(0), Member::Running(1)].map(|member| model.system.variable(member).unwrap());
    assert_eq!(model.system.members.len(), 3);
    assert_eq!(model.system.clock_members, [(0, ClockMember::Executed(1)), (1, ClockMember::Age(0))]);
    assert_eq!(model.clocks[0].kind, ClockKind::Interrupt { level: 1, owner: None });
    let compare = |variable, comparison, value: i64| {
        Condition::Compare(Box::new(Value::Variable(variable)), comparison, Box::new(Value::Const(value.into())))
    };
    let busy = compare(jobs, Comparison::Greater, 0);
    let late = Condition::all([busy.clone(), Condition::clock_bound(1, Comparison::Greater, &10.into())]);
    let atoms: Vec<_> = model.queries[3..7].iter().map(|query| query.formulas()[0].atoms()[0].clone()).collect();
    assert_eq!(atoms, [busy, late, Condition::Const(false), compare(running, Comparison::Equal, 1)]);
}

#[test]
fn a_template_that_is_only_checked_adds_no_member() {
    let model = model(
        "task t(priority = 1, period = 10) { run 1; }
        template _Watch() { initial state s; s -> s when t.late || t.running; }",
    );
    assert_eq!((model.system.members.len(), model.variables.len(), model.clocks.len()), (1, 1, 0));
}

#[test]
fn a_bare_name_means_a_value_then_a_measure_then_a_member() {
    let model = model(
        "task t(priority = 1, period = 10) { run 1; }
        automaton M { initial state running; var depth: 0..3; }
        measure depth: sup depth; measure jobs: sup t.jobs;
        check value: depth <= 3; check measured: jobs <= 1; check own: running; check member: !late;",
    );
    let checks: Vec<_> = model.queries[4..].iter().map(|query| matches!(query.kind, QueryKind::Check(_))).collect();
    assert_eq!(checks, [true, false, true, true]);
    assert_eq!(model.queries[6].formulas()[0].atoms(), [&Condition::InState(0, 0)]);
    assert_eq!(model.system.clock_members, [(0, ClockMember::Age(0))]);
}

#[test]
fn a_check_on_measures_becomes_limits() {
    let model = model(
        "task t[i in 1..2](priority = i, period = 10) { run 1; }
        automaton M { clock y; initial state s level 7; measure top: sup y; check own: top < 4; }
        check chain: 1 < (t[2].response) <= 2 * 3 && M.top == 5;
        check each: forall(i in 1..2: 10 * i >= t[i].response);",
    );
    let bounds = |name| limits(&model, name).into_iter().map(|limit| limit.0).collect::<Vec<_>>();
    assert_eq!(bounds("M.own"), ["< 4"]);
    assert_eq!(bounds("chain"), ["> 1", "<= 6", "<= 5", ">= 5"]);
    assert_eq!(bounds("each"), ["<= 10", "<= 20"]);
    assert_eq!(limits(&model, "each")[1].1, &Measure::Timing(Timing::Response(vec![1])));
    // `y` is met before the clock of level 7, but is numbered after it.
    assert!(
        matches!(limits(&model, "chain")[2].1, Measure::Value { of, .. } if model.clocks[of.terms[0].0].name == "M.y")
    );
}

#[test]
fn a_trigger_that_nothing_brings_about_comes_at_any_time() {
    let compilation = assert_noted(
        "action irq;
        task a(priority = 1, trigger = irq) { run 1; } //~ W011
        task b(priority = 2, trigger = irq) { run 1; }",
    );
    let sources = compilation.model.unwrap().system.sources;
    assert!(matches!(&sources[..], [only] if only.pattern == Pattern::Sporadic { min_gap: Rational::ZERO }));
}

#[test]
fn what_only_tasks_use_is_used() {
    assert_noted(
        "const C = 1; var n: 0..1; var _kept: bool; prop ready = n > 0; action go; level 1 clock work;
        processor used; mutex m(protocol = none);
        processor spare; //~ W001
        mutex idle(protocol = none); //~ W001
        var unread: bool; //~ W001
        automaton M { initial state s; s -> s on go when n == 1 && clock(2) > 0; }
        task a(priority = 1, trigger = go) { lock m { run C; } do n := 1; }
        task b(processor = used, priority = 1, after = a) { wait ready; }
        task c(priority = 2, period = 5) { run 1; }",
    );
}

#[test]
fn a_wait_that_cannot_end_gets_a_warning() {
    assert_noted(
        "var n: 0..2; const STALLS = false;
        task t(priority = 1, period = 5) {
          wait n > 2; //~ W003
          wait n > 1;
          if STALLS { wait false; }
        }",
    );
}

#[test]
fn plain_clocks_take_differences_values_and_conditions() {
    let model = model(
        "clock x, y; clock w while M.hot && level == 0; var n: 0..3;
        automaton M { initial state hot invariant x - y <= n; hot -> hot when x == y && 2*w > 2*x + 1 do x := 3, w := n - 1; }",
    );
    assert!(matches!(&model.clocks[2].kind, ClockKind::Stopwatch { home: None, runs_while: Condition::And(_) }));
    assert_noted(
        "clock x, y, z; clock w while x > 1; //~ E020
        automaton M { clock c color red; initial state s color red;
          s -> s when x + y < 1; //~ E027
          s -> s when x - 2*y < 1; //~ E027
          s -> s when x - y < z; //~ E027
          s -> s when x < c; //~ E027
          s -> s do x := -1; //~ E027
          s -> s do x := y; //~ E027
          s -> s do c := 1; //~ E027
        }
        check A G x <= elapsed; //~ E027",
    );
}
