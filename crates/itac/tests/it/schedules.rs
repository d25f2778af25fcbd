//! Witnesses of models with tasks: `simulate`, JSON and `replay`.

use serde_json::{Value, json};

use crate::support::{Ran, Sandbox, files_below, repository};

/// Every form that a schedule takes in format 1. Never change it: users keep such files.
const SAVED: &str = include_str!("../fixtures/schedules.json");
const MODEL: &str = include_str!("../fixtures/schedules.ita");

fn sandbox() -> Sandbox {
    Sandbox::with(&[("m.ita", MODEL)])
}

fn replay(report: &str) -> Ran {
    sandbox().feed("replay m.ita -", report)
}

#[test]
fn a_saved_schedule_and_its_parts_replay() {
    (replay(SAVED).exits(0))
        .says("first_job: a run that takes 3\n")
        .says("waits: a run that takes 3.5\n")
        .says("whole: a run that takes 10, ending with one turn of a loop")
        .says("rests: a run that takes 1\n")
        .says("4 witnesses replayed");
}

#[test]
fn a_changed_schedule_names_the_first_impossible_step() {
    for (old, new, place, why, refused) in [
        (r#""delay":"2""#, r#""delay":"1/2""#, "step 4 is", "not possible before time 2", 3),
        (r#""delay":"2""#, r#""delay":"3""#, "step 4 is", "time cannot pass 3, when the end of a run of `read`", 3),
        (r#","joins":["right"]"#, "", "step 5 is", "`left` should run, not `right`", 2),
        (r#"["right"]"#, r#"["wrong"]"#, "step 4 is", "no task `wrong`", 3),
        (r#""to":"sleeping""#, r#""to":"idle""#, "step 6 is", "is `running -> sleeping`, not", 1),
        (r#""edge":3"#, r#""edge":7"#, "step 3 is", "`read` has no edge number 7", 3),
        (r#""action":"wake""#, r#""action":"yawn""#, "step 9 is", "in the model it is on `wake`", 1),
        (r#""wait":"1/2""#, r#""wait":"2""#, "step 6 is", "time may pass only by [0, 1]", 1),
    ] {
        assert!(SAVED.contains(old), "{old}");
        replay(&SAVED.replacen(old, new, 1)).exits(1).says(place).says(why).says(&format!("{refused} of 4 witnesses"));
    }
    for (old, new, why) in [
        (r#""run":0"#, r#""run":1"#, "the number of a schedule in `runs`"),
        (r#""steps":4}"#, r#""steps":99}"#, "should be at most"),
        (r#""steps":4},"end":"reached""#, r#""steps":4},"end":"deadlock""#, "is not the whole of a run"),
    ] {
        assert!(SAVED.contains(old), "{old}");
        replay(&SAVED.replacen(old, new, 1)).exits(2).says(why);
    }
}

#[test]
fn a_session_takes_the_steps_of_tasks_and_saves_them() {
    let (sandbox, commands) =
        (sandbox(), "1\n1 1\nwhy\n1\n1 2 first right\nwhy left\nundo\n1 5\n1 2 first right\nsave run.json\n");
    (sandbox.feed("simulate m.ita", commands).exits(2))
        .says("read.idle  left.ready  right.ready  Log.open")
        .says("read: finish on job_end[2], Log: open -> open  after [1, 2]")
        .says("`job_end[2]` happens only as a job ends")
        .says("`right` goes before it")
        .says("not possible: time cannot pass 3");
    let (saved, fixture): (Value, Value) =
        (serde_json::from_str(&sandbox.read("run.json")).unwrap(), serde_json::from_str(SAVED).unwrap());
    let first_steps = &fixture["runs"][0]["steps"].as_array().unwrap()[..4];
    assert_eq!(saved["witness"], json!({"kind": "schedule", "steps": first_steps, "end": "reached"}));
    sandbox.feed("simulate m.ita --from run.json", "").exits(0).says("time 3").says("right: dispatch");
}

#[test]
fn random_schedules_replay() {
    let sandbox = sandbox();
    for model in files_below(&repository().join("tests/conformance/tasks"), "ita").iter().step_by(6) {
        if model.parent().is_some_and(|folder| !folder.ends_with("errors")) {
            let run =
                sandbox.run(&format!("simulate '{}' --random --seed 1 --steps 60 --json", model.display())).exits(0);
            sandbox.feed(&format!("replay '{}' -", model.display()), &run.out).exits(0).says("1 witness replayed");
        }
    }
}

#[test]
fn a_large_report_writes_a_shared_run_once() {
    let model = |tasks: usize| format!("task t[i in 1..{tasks}](priority = i, min_gap = 1000) {{ run 1; }}");
    let witnesses = |report: &Value, field: &str| {
        report["results"].as_array().unwrap().iter().filter(|result| !result["witness"][field].is_null()).count()
    };
    for (tasks, whole, parts) in [(10, 10, 0), (200, 0, 200)] {
        let sandbox = Sandbox::with(&[("m.ita", &model(tasks))]);
        let ran = sandbox.run("verify m.ita --json").exits(0);
        let report = ran.json();
        assert_eq!((witnesses(&report, "steps"), witnesses(&report, "part_of")), (whole, parts));
        assert_eq!(report["runs"].as_array().map_or(0, Vec::len), parts.min(1));
        let replayed = sandbox.feed("replay m.ita -", &ran.out).exits(0);
        replayed
            .says(&format!("t[1].response: a run that takes {tasks}\n"))
            .says(&format!("{tasks} witnesses replayed"));
    }
}

#[test]
fn the_library_gives_the_steps_that_json_has() {
    let report = itac::Compiler::new().compile_str("m.ita", MODEL).unwrap().verify(&itac::Options::default()).unwrap();
    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    let saved = json["results"].as_array().unwrap().iter().find(|result| result["name"] == "left.response").unwrap();
    let items = report.get("left.response").unwrap().witness().unwrap().items();
    let steps = items.iter().flat_map(|item| &item.steps).map(|step| {
        let edge = |it: &itac::Edge| json!({"automaton": it.automaton, "edge": it.index, "from": it.from, "to": it.to});
        let edges: Vec<Value> = step.edges.iter().map(edge).collect();
        let mut fields = json!({"delay": step.delay.to_string(), "action": step.action, "edges": edges});
        if !step.joins.is_empty() {
            fields["joins"] = json!(step.joins);
        }
        fields
    });
    assert_eq!(steps.collect::<Value>(), saved["witness"]["steps"]);
    assert!(items.iter().any(|item| item.steps[0].joins.first().is_some_and(|first| first == "right")));
}
