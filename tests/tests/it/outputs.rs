//! Exports, the lowering and certificates, on what only generated automata have. The language cannot write it, so
//! each model is patched once it is compiled.

use std::io::Write;
use std::process::{Command, Stdio};

use ita_analysis::{Options, Verdict, verify};
use ita_certificate::{Claim, Origin};
use ita_formats::export::{Target, export};
use ita_model::{Assignment, ClockKind, Condition, CutOff, Model, Span};

/// The second edge can fire if `LATEST` is at least 2.
const QUEUE: &str = "
    automaton Queue {
      clock x;
      initial state one invariant x <= LATEST;
      one -> one when x >= 1 do x := 0;
      one -> one when x >= 2;
    }
    check small: A G (x <= 5);";

fn compile(text: &str) -> Model {
    ita_compile::compile_str(text).unwrap_or_else(|errors| panic!("{text}\n{errors}"))
}

fn queue(latest: u32) -> Model {
    compile(&format!("const LATEST = {latest}; {QUEUE}"))
}

fn cut_off(mut model: Model, edge: usize) -> Model {
    let cut_off = CutOff { id: 0, description: "more than 1 job queues up".to_owned(), span: Span::default() };
    model.automata[0].edges[edge].assignments.push(Assignment::CutOff(cut_off));
    model
}

/// Takes the last check, `check p;`, out of the model and returns its `p`.
fn last_condition(model: &mut Model) -> Condition {
    model.queries.pop().unwrap().formulas()[0].as_atom().unwrap().clone()
}

/// No time passes once `ready` is set.
fn hurried() -> Model {
    let mut model = compile(
        "var ready: bool; automaton M { clock x; initial state s; s -> s when !ready do ready := true, x := 0; }
         check at_once: A G (ready => x == 0); check ready;",
    );
    model.automata[0].states[0].urgent_when = last_condition(&mut model);
    model
}

fn exported(model: &Model, target: Target) -> Result<String, String> {
    let queries: Vec<_> = model.queries.iter().collect();
    export(model, &queries, target).map(|export| export.text).map_err(|refusal| refusal.message)
}

fn lowered(model: &Model) -> Model {
    compile(&model.lower(100, &mut || true).unwrap().source())
}

fn options() -> Options {
    Options { threads: 1, invariants: true, ..Options::default() }
}

/// Whether Z3 accepts, as a certificate for `model`, the set that proves the first check of `proved`.
fn is_certified(proved: &Model, model: &Model) -> bool {
    let outcome = verify(proved, &options()).results.remove(0);
    let mut proof = Claim::new(proved, &outcome).unwrap().prove(&options()).unwrap();
    proof.model = model.clone();
    let script = proof.certificate(&Origin::new("m.ita", &[], []));
    let mut z3 = Command::new("z3").arg("-in").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    z3.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    let answers = String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(answers.lines().count(), script.matches("\n(check-sat)").count(), "{answers}");
    assert!(answers.lines().all(|answer| answer == "sat" || answer == "unsat"), "{answers}");
    answers.lines().all(|answer| answer == "unsat")
}

#[test]
fn nothing_takes_the_users_automata_for_the_whole_of_a_system() {
    let model = &compile("task t(priority = 1, period = 2) { run 1; } automaton M { initial final state s; }");
    let refusals = [
        export(model, &[], Target::Phaver).unwrap_err().message,
        model.lower(100, &mut || true).unwrap_err().to_string(),
        format!("{:?}", ita_analysis::classes::class_graph(model, None, &options()).err()),
        format!("{:?}", ita_analysis::language::untimed(model, &options()).err()),
        format!("{:?}", ita_analysis::language::accepts(model, &[], &options()).err()),
        ita_analysis::reachable(model, &options()).unwrap_err(),
    ];
    refusals.iter().for_each(|refusal| assert!(refusal.contains("have not been generated"), "{refusal}"));
}

#[test]
fn a_cut_off_is_exported_as_a_goal_of_its_own() {
    for (target, edge) in [
        (Target::Phaver, "cut_off = product.{\n  g0_$ & x_Queue_x >= 2\n};"),
        (Target::Imitator, "when x_Queue_x >= 2 sync tau goto cut_off;"),
        (Target::TChecker, "edge:p_Queue:s_one:cut_off:tau{provided: x_Queue_x >= 2}"),
    ] {
        let text = exported(&cut_off(queue(2), 1), target).unwrap();
        for part in [edge, "unreachable only if cut_off is too", "more than 1 job queues up"] {
            assert!(text.contains(part), "{text}");
        }
        assert!(!text.contains("model_error"), "{text}");
        assert!(!exported(&queue(2), target).unwrap().contains("cut_off"));
    }
}

#[test]
fn urgency_under_a_condition_is_exported_or_refused() {
    let text = exported(&hurried(), Target::Imitator).unwrap();
    assert!(text.contains("\nloc l0:") && text.contains("\nurgent loc l1:"), "{text}");
    assert!(exported(&hurried(), Target::TChecker).unwrap_err().contains("urgent only under a condition"));
}

#[test]
fn tchecker_refuses_a_cut_off_on_a_shared_action() {
    let model = compile("action go; template T() { initial state s; s -> s on go; } automaton P[i in 1..2] = T();");
    assert!(exported(&cut_off(model, 0), Target::TChecker).unwrap_err().contains("a shared action is cut off"));
}

#[test]
fn a_lowered_cut_off_is_an_error_exactly_where_it_is_reached() {
    let [unreached, reached] = [1, 2].map(|latest| verify(&lowered(&cut_off(queue(latest), 1)), &options()));
    assert!(unreached.error.is_none() && unreached.results[0].verdict == Verdict::Holds);
    assert!(reached.error.unwrap().fault.to_string().contains("`cut_off`"));
}

#[test]
fn urgency_under_a_condition_is_lowered() {
    assert_eq!(verify(&lowered(&hurried()), &options()).results[0].verdict, Verdict::Holds);
}

#[test]
#[ignore = "needs z3"]
fn a_certificate_proves_that_no_cut_off_is_reached() {
    assert!(is_certified(&queue(1), &cut_off(queue(1), 1)));
    assert!(is_certified(&queue(2), &queue(2)));
    assert!(!is_certified(&queue(2), &cut_off(queue(2), 1)));
}

#[test]
#[ignore = "needs z3"]
fn a_certificate_knows_urgency_under_a_condition() {
    let mut lazy = hurried();
    lazy.automata[0].states[0].urgent_when = Condition::Const(false);
    assert!(is_certified(&hurried(), &hurried()));
    assert!(!is_certified(&hurried(), &lazy));
}

#[test]
#[ignore = "needs z3"]
fn a_certificate_proves_that_a_stopwatch_and_a_clock_value_are_no_model_errors() {
    let mut sound = compile(
        "var n: 0..1 = 1; automaton M { clock w; initial urgent state s; s -> s do n := 0, w := 0; }
         check A G (w == 0); check 1/n == 1;",
    );
    let runs_while = last_condition(&mut sound);
    assert!(is_certified(&sound, &sound));
    let mut divides_by_zero = sound.clone();
    divides_by_zero.clocks[0].kind = ClockKind::Stopwatch { home: None, runs_while };
    assert!(!is_certified(&sound, &divides_by_zero));

    let unread = compile("automaton M { clock w; initial state s; s -> s do w := 0; } check A G s;");
    let mut negative = unread.clone();
    let Assignment::Clock { value, .. } = &mut negative.automata[0].edges[0].assignments[0] else { panic!() };
    value.constant = ita_model::Value::Const((-1).into());
    assert!(!is_certified(&unread, &negative));
}

#[test]
#[ignore = "needs z3"]
fn a_certificate_resets_a_level_only_when_its_owner_leaves_it() {
    let mut model = compile(
        "action go;
         automaton Owner { initial state idle; state busy level 1; idle -> idle on go; }
         automaton Guest { initial state early; state late; early -> late on go when level == 1; }
         check A G (Guest.late => clock(1) >= 1); check clock(1) >= 1;",
    );
    model.automata[1].states.iter_mut().for_each(|state| state.level = 1);
    model.automata[1].edges[0].guard = last_condition(&mut model);
    assert!(is_certified(&model, &model));
}
