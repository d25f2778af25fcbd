//! The models and reports of release 0.1 give their saved results, and replay.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Ran, Sandbox, files_below, repository};

fn path(name: &str) -> PathBuf {
    repository().join("tests/released").join(name)
}

fn saved(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(path(name).with_extension("json")).unwrap()).unwrap()
}

fn names() -> Vec<String> {
    let reports = files_below(&path(""), "json");
    reports.iter().map(|report| report.file_stem().unwrap().to_str().unwrap().to_owned()).collect()
}

fn replay(name: &str, report: &Value) -> Ran {
    Sandbox::with(&[]).feed(&format!("replay '{}.ita' -", path(name).display()), &report.to_string())
}

/// The steps of a result's witness.
fn steps<'r>(report: &'r mut Value, result: &str) -> &'r mut Vec<Value> {
    let result = report["results"].as_array_mut().unwrap().iter_mut().find(|it| it["name"] == result).unwrap();
    result["witness"]["steps"].as_array_mut().unwrap()
}

#[test]
fn each_model_gives_its_saved_results_with_witnesses_that_replay() {
    let results = |report: &Value| {
        let fields = |result: &Value| ["name", "kind", "verdict", "value", "attained"].map(|key| result[key].clone());
        let results = report["results"].as_array().unwrap().iter().filter(|result| result["verdict"] != "unknown");
        results.map(fields).collect::<Vec<_>>()
    };
    for name in names() {
        let (old, new) =
            (saved(&name), Sandbox::with(&[]).run(&format!("verify '{}.ita' --json", path(&name).display())).json());
        assert_eq!(new["error"]["message"], old["error"]["message"], "{name}");
        // A model error ends the search, with whichever results it has found by then.
        for result in results(&old).iter().filter(|_| old["error"].is_null()) {
            assert!(results(&new).contains(result), "{name}: {result:?} is not in {:?}", results(&new));
        }
        replay(&name, &new).exits(0);
    }
}

#[test]
fn each_report_replays() {
    for name in names() {
        replay(&name, &saved(&name)).exits(0).says("replayed");
    }
    replay("endings", &saved("endings")).says("ending in a deadlock").says("ending with one turn of a loop");
    replay("model_error", &saved("model_error")).says("ending in a model error: `Counter.count` is set to 3");
    replay("many_turns", &saved("many_turns")).says("lasts: a run that takes 10000000000");
}

/// Without ranges of execution times, each delay before the end of a job is forced.
#[test]
fn a_job_that_ends_early_or_late_is_refused() {
    for (name, result) in [("queue", "slow.response"), ("chain", "timer.response"), ("jitter_queue", "rare.response")] {
        let mut report = saved(name);
        let ends_job =
            |step: &Value| step["action"].as_str().is_some_and(|it| it.starts_with("job_end")) && step["delay"] != "0";
        let ends: Vec<usize> =
            (steps(&mut report, result).iter().enumerate()).filter(|it| ends_job(it.1)).map(|it| it.0).collect();
        assert!(ends.len() >= 2, "{name}");
        for (index, delay) in [(ends[0], "1/7"), (ends[ends.len() - 1], "1/7"), (ends[1], "1000")] {
            let mut changed = report.clone();
            steps(&mut changed, result)[index]["delay"] = delay.into();
            replay(name, &changed).exits(1).says(&format!("{result}: not a run")).says("1 of ");
        }
    }
}

#[test]
fn a_changed_step_or_end_is_refused() {
    for (name, old, new, why) in [
        ("offsets", r#""delay":"0""#, r#""delay":"-1""#, "negative"),
        ("queue", r#""action":"release","delay":"0""#, r#""action":"release","delay":"1""#, "in one instant"),
        ("sources", r#""action":null,"delay":"1""#, r#""action":null,"delay":"2""#, "no period of `timer`"),
        ("queue", r#""action":"arrive""#, r#""action":"depart""#, "is due"),
        ("queue", r#""from":"arrived""#, r#""from":"idle""#, "cannot fire in `arrived`"),
        ("queue", r#""end":"reached""#, r#""end":"deadlock""#, "a step is still possible"),
        ("queue", r#""end":"reached""#, r#""end":"loop","loop_start":0"#, "does not return"),
        ("model_error", r#""automaton":"Counter""#, r#""automaton":"Other""#, "`Other`"),
    ] {
        let report = saved(name).to_string();
        assert!(report.contains(old), "{old}");
        replay(name, &serde_json::from_str(&report.replacen(old, new, 1)).unwrap()).exits(1).says(why);
    }
}

#[test]
fn a_delay_with_endless_jobs_of_tasks_that_are_left_out_is_unknown() {
    let mut report = saved("overload");
    let steps = steps(&mut report, "high.response");
    steps[1]["edges"][0]["to"] = "omitted".into();
    steps[2]["delay"] = i64::MAX.to_string().into();
    replay("overload", &report).exits(3).says("high.response: unknown").says("too many steps");
}
