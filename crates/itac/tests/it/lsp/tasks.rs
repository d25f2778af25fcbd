//! What the editor knows of tasks, processors and mutexes.

use serde_json::json;

use super::completion::{ask, offers};
use super::editor::{Editor, covered, each, edited, list, string};
use super::names::{refusal, rename};

const TASKS: &str = "\
processor can(preemptive = false);
mutex bus(protocol = inherit);
var items: 0..8;

task sample[i in 1..2](priority = 3, period = 10) { lock bus { run i; } }
task frame(processor = can, priority = 7, after = sample[1]) {
  wait items == 0;
}

measure brake: sup reaction of sample[1] -> frame;
check in_time: brake <= 30;
";

#[test]
fn headers_and_measures_offer_what_fits_the_place() {
    let mut editor = Editor::with(&[]);
    for (typed, expected) in [
        ("§", "… task processor mutex -run"),
        ("task §", ""),
        ("task t[k §", "in"),
        ("task t(§", "… priority= period= min_gap= after= -wcet= -items -busy="),
        ("task t[k in 1..2](period = 5, §) {}", "… priority= -period="),
        ("task t(processor = §", "can"),
        ("task t(after = §", "sample frame"),
        ("task t(after = [frame, §", "sample frame"),
        ("task t[k in 1..2](priority = §", "… k frame -can"),
        ("processor p(§", "policy= preemptive="),
        ("processor p(policy = §", "fixed edf"),
        ("mutex m(protocol = §", "none inherit ceiling"),
        ("measure m: sup §", "… response latency reaction age"),
        ("measure m: sup age §", "of when"),
        ("measure m: sup age of §", "sample frame"),
        ("measure m: sup age of frame -> §", "sample frame"),
        ("check §", "… brake frame items -bus"),
        ("check frame.§", "… busy running late jobs response period -after -trigger -processor"),
        ("prop p = sample[1].§", "… busy -response"),
        ("clock w §", "color while"),
        ("automaton a = §", ""),
    ] {
        offers(&mut editor, &format!("{TASKS}{typed}"), expected);
    }
    offers(&mut editor, "task first(§", "… priority= period=");
    let help = ask(&mut editor, "signatureHelp", "processor p(policy = edf, §");
    assert_eq!(
        (&help["signatures"][0]["label"], &help["activeParameter"]),
        (&json!("processor(policy, preemptive)"), &json!(1))
    );
}

#[test]
fn a_body_offers_statements() {
    let mut editor = Editor::with(&[]);
    for (typed, expected) in [
        ("§", "run sleep lock raise atomic wait yield do if"),
        ("if items > 0 { run 1; } §", "… run else -task"),
        ("atomic { §", "… run -state"),
        ("lock §", "bus"),
        ("do §", "items"),
        ("wait §", "… items true -clock -level"),
    ] {
        offers(&mut editor, &TASKS.replace("== 0;\n", &format!("== 0;\n  {typed}\n")), expected);
    }
}

#[test]
fn hover_and_definition_explain_arguments_members_and_statements() {
    let mut editor = Editor::of(&format!("{TASKS}check frame.busy;"));
    for (place, expected) in [
        ("-> §frame", "task frame(processor = can, priority = 7, after = sample[1])\n```\n\nTask `frame`"),
        ("§after", "whenever a job of that task ends"),
        ("§protocol", "`inherit`"),
        ("frame.§busy", "arrived and not ended"),
        ("lock §bus", "Mutex `bus`"),
        ("§brake <=", "measure brake: sup reaction"),
        ("§wait", "Blocks the job"),
        ("§reaction", "From any moment"),
    ] {
        let hover = editor.ask_at("hover", place);
        assert!(string(&hover["contents"]["value"]).contains(expected), "{place}: {hover}");
    }
    let found = editor.ask_at("definition", "§period");
    let uri = string(&found["uri"]);
    let module = std::fs::read_to_string(uri.strip_prefix("file://").unwrap()).unwrap();
    assert_eq!(covered(&module, &found["range"]), "period");
    editor.open(uri, &module);
    assert_eq!(editor.published(uri), json!([]));
}

#[test]
fn tasks_processors_mutexes_and_measures_are_renamed() {
    let mut editor = Editor::of(TASKS);
    for (place, old) in [("of §sample", "sample"), ("= §can", "can"), ("lock §bus", "bus"), ("§brake <=", "brake")]
    {
        let changes = rename(&mut editor, "m.ita", place, "run")["result"]["changes"].take();
        assert_eq!(edited(TASKS, &changes[editor.uri("m.ita")]), TASKS.replace(old, "run"));
    }
    assert!(refusal(&mut editor, "§period", "cycle").contains("standard library"));
    assert!(refusal(&mut editor, "§brake:", "items").contains("clash"), "the check would read the variable");
}

#[test]
fn each_task_is_in_the_outline_and_has_a_lens() {
    let mut editor = Editor::of(TASKS);
    let outline = editor.ask_at("documentSymbol", "§processor");
    assert_eq!(each(&outline, "/name"), ["can", "bus", "items", "sample", "frame", "brake", "in_time"]);
    let lenses = editor.ask("textDocument/codeLens", editor.document("m.ita"));
    let lines: Vec<_> = list(&lenses).iter().map(|lens| lens["range"]["start"]["line"].clone()).collect();
    assert_eq!(lines, [0, 4, 5, 9, 10]);
}
