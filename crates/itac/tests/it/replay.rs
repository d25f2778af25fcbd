//! `itac replay`.

use crate::models::{FIRMWARE, OVERFLOW, TICKER};
use crate::support::{Ran, Sandbox};

/// Every form that a witness takes in format 1. Never change it: users keep such files, and they must go on replaying.
const SAVED: &str = include_str!("../fixtures/format-1.json");
const MODEL: &str = include_str!("../fixtures/format-1.ita");

fn replay(model: &str, report: &str) -> Ran {
    Sandbox::with(&[("m.ita", model)]).feed("replay m.ita -", report)
}

#[test]
fn a_report_in_format_1_replays() {
    (replay(MODEL, SAVED).exits(0))
        .says("served_twice: a run that takes 2.5\n")
        .says("long: a run that takes 1500000\n")
        .says("ending with one turn of a loop")
        .says("ending in a deadlock")
        .says("4 witnesses replayed");
}

#[test]
fn a_changed_report_names_the_first_impossible_step() {
    for (old, new, place, why) in [
        (r#""delay":"3/2""#, r#""delay":"2""#, "step 2 is", "time may pass only by [0, 3/2]"),
        (r#""delay":"3/2""#, r#""delay":"1/2""#, "step 2 is", "`irq_time >= 1` is false (irq_time = 1/2)"),
        (r#""delay":"1""#, r#""delay":"-1""#, "step 1 is", "negative"),
        (r#""action":"irq""#, r#""action":"reti""#, "step 1 is", "in the model it is on `irq`"),
        (r#""edge":1,"#, r#""edge":0,"#, "step 2 is", "is `working -> handling`, not `handling -> working`"),
        (r#""edge":1,"#, r#""edge":99,"#, "step 2 is", "no edge number 99"),
        (r#""automaton":"Main""#, r#""automaton":"\u001b[2J""#, "step 1 is", "no automaton `\\u{1b}[2J`"),
        (r#""repeat":1000000"#, r#""repeat":2000001"#, "step 1.1 in turn 2000001 is", "`Main.working`"),
        (r#""end":"reached""#, r#""end":"deadlock""#, "the end is", "a step is still possible"),
        (r#""loop_start":0"#, r#""loop_start":77"#, "the end is", "the loop"),
    ] {
        assert!(SAVED.contains(old), "{old}");
        replay(MODEL, &SAVED.replacen(old, new, 1)).exits(1).says(place).says(why).says("1 of 4 witnesses did not");
    }
}

#[test]
fn a_mended_model_no_longer_has_the_counterexample() {
    let sandbox = Sandbox::with(&[("f.ita", FIRMWARE)]);
    sandbox.write("saved.json", sandbox.run("verify f.ita --only once --json").exits(1).out);
    sandbox.run("replay f.ita saved.json").exits(0);
    sandbox.write("f.ita", FIRMWARE.replace("when served < 2", "when served < 1"));
    sandbox.run("replay f.ita saved.json").exits(1).says("step 3 is not possible").says("at f.ita:9:3");
}

#[test]
fn saved_defines_apply_unless_overridden() {
    let sandbox = Sandbox::with(&[("f.ita", FIRMWARE)]);
    sandbox.write("saved.json", sandbox.run("verify f.ita -D BUDGET=3 --json").out);
    sandbox.run("replay f.ita saved.json").exits(0);
    sandbox.run("replay f.ita saved.json -D BUDGET=3/2 --only short").exits(1);
}

#[test]
fn a_report_of_several_files_serves_each() {
    let sandbox =
        Sandbox::with(&[("f.ita", FIRMWARE), ("o.ita", OVERFLOW), ("t.ita", TICKER), ("copy/f.ita", FIRMWARE)]);
    sandbox.write("saved.json", sandbox.run("verify f.ita o.ita --json").out);
    sandbox.run("replay copy/f.ita saved.json").exits(0).says("2 witnesses replayed");
    sandbox.run("replay ./o.ita saved.json").exits(0).says("ending in a model error");
    sandbox.run("replay t.ita saved.json").exits(2).says("it is about f.ita, o.ita");
}

#[test]
fn a_report_may_be_reformatted_or_saved_by_powershell() {
    let pretty = format!("\u{feff}{:#}\r\n", serde_json::from_str::<serde_json::Value>(SAVED).unwrap());
    let sandbox = Sandbox::with(&[("m.ita", MODEL)]);
    sandbox.write("saved.json", pretty.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    sandbox.run("replay m.ita saved.json").exits(0).says("4 witnesses");
}

#[test]
fn a_report_may_be_larger_than_a_model() {
    replay(MODEL, &format!("{SAVED}{}", " ".repeat(ita_compile::limits::FILE_BYTES))).exits(0);
}

#[test]
fn what_is_not_a_report_is_an_error() {
    for report in ["", &SAVED[..SAVED.len() / 2], "{\"format\":2}", MODEL] {
        replay(MODEL, report).exits(2).says("as a report");
    }
}
