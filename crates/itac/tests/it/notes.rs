//! Every `//~` note in the repository's models, checked through the binary. The witnesses must also replay.
//!
//! A note belongs to the check or measure on its line, or names one (`//~ t1.response: = 3`). It is a verdict,
//! `= 7/2` for an attained bound, `~ 7/2` for one that is not, or alternatives such as `holds | unknown`.
//! `//~ error` and `//~ warning` ask for a diagnostic on their line, and `//~ class: ITA+` for the class.
//! `for P <= 3 || Q > P` gives the values of the parameters for which a check holds.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Sandbox, files_below, repository};

fn expectations(text: &str) -> Vec<(String, &str)> {
    let note = |(index, line)| {
        let (code, note) = str::split_once(line, "//~")?;
        let note = note.trim();
        if note == "error" || note == "warning" {
            return Some((format!("{note}@{}", index + 1), "reported"));
        }
        let (name, value) = note.split_once(": ").unwrap_or_else(|| {
            let mut words = code.split([' ', ':']).skip_while(|word| !["check", "measure"].contains(word));
            (words.nth(1).expect("a note names a result, or stands beside one"), note)
        });
        Some((name.to_owned(), value))
    };
    text.lines().enumerate().filter_map(note).collect()
}

fn findings(report: &Value) -> HashMap<String, String> {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let mut found = HashMap::from([("class".to_owned(), text(&report["class"]))]);
    for diagnostic in report["diagnostics"].as_array().unwrap() {
        found.insert(format!("{}@{}", text(&diagnostic["severity"]), diagnostic["line"]), "reported".to_owned());
    }
    for result in report["results"].as_array().unwrap() {
        let verdict = match result["attained"].as_bool() {
            Some(attained) => format!("{} {}", if attained { '=' } else { '~' }, text(&result["value"])),
            None => text(&result["verdict"]),
        };
        found.insert(text(&result["name"]), verdict);
    }
    found
}

/// The compiler reads the condition, with a clock for each parameter, and the two are compared as sets.
fn has_region(report: &Value, name: &str, condition: &str) -> bool {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let each = |list: &Value, join: &str, write: &dyn Fn(&Value) -> String| {
        let neutral = if join == " && " { "true" } else { "false" };
        let parts = list.as_array().unwrap().iter().map(write).chain([neutral.to_owned()]);
        format!("({})", parts.collect::<Vec<_>>().join(join))
    };
    let inequality = |it: &Value| {
        let terms =
            it["terms"].as_object().unwrap().iter().map(|(name, factor)| format!("({}) * {name}", text(factor)));
        format!("{} {} {}", terms.collect::<Vec<_>>().join(" + "), text(&it["relation"]), text(&it["bound"]))
    };
    let results = report["results"].as_array().unwrap();
    let Some(region) = results.iter().find(|it| it["name"] == name).and_then(|it| it.get("region")) else {
        return false;
    };
    let region = each(region, " || ", &|part| each(part, " && ", &inequality));
    // Each level is entered with any value of the clock below it.
    let (mut clocks, mut states, mut ranges) = (String::new(), String::new(), String::new());
    for (level, parameter) in (1..).zip(report["parameters"].as_array().unwrap()) {
        let [name, low, high] = ["name", "low", "high"].map(|field| text(&parameter[field]));
        clocks += &format!("level {level} clock {name}; ");
        states += &format!("state s{level} level {level}; s{} -> s{level}; ", level - 1);
        ranges += &format!("{low} <= {name} <= {high} && ");
    }
    let model = format!(
        "{clocks} automaton M {{ initial state s0; {states} }} check !E F ({ranges} {region} != ({condition}));"
    );
    Sandbox::with(&[]).feed("verify -", &model).code == 0
}

fn differences(path: &Path, defines: &str) -> Vec<String> {
    let (sandbox, source) = (Sandbox::with(&[]), fs::read_to_string(path).unwrap());
    let (expected, file) = (expectations(&source), shlex::try_quote(path.to_str().unwrap()).unwrap());
    // A search that is allowed to end without an answer would otherwise take all the time that it is given.
    let timeout = if expected.iter().any(|(_, value)| value.contains("unknown")) { 10 } else { 300 };
    let ran = sandbox.run(&format!("verify --json --timeout {timeout} {defines} {file}"));
    let found = findings(&ran.json());
    let wrong = expected.iter().filter_map(|(name, value)| {
        if let Some(condition) = value.strip_prefix("for ") {
            return (!has_region(&ran.json(), name, condition))
                .then(|| format!("{name}: expected {value}, got {}", ran.out));
        }
        let got = found.get(name).map_or("nothing", String::as_str);
        value.split(" | ").all(|allowed| allowed != got).then(|| format!("{name}: expected {value}, got {got}"))
    });
    let mut wrong: Vec<String> = wrong.collect();
    let has = |verdict| found.values().any(|found| found == verdict);
    let has_error = found.keys().any(|name| name.starts_with("error@"));
    let code = [(has_error, 2), (has("fails"), 1), (has("unknown"), 3)].iter().find(|it| it.0).map_or(0, |it| it.1);
    wrong.extend((ran.code != code).then(|| format!("exit {}, expected {code}", ran.code)));
    wrong.extend((has_error && !source.contains("//~ error")).then(|| format!("an error: {}", ran.out)));
    if ran.json().get("class").is_some() {
        let replayed = sandbox.feed(&format!("replay {file} -"), &ran.out);
        wrong.extend((replayed.code != 0).then(|| format!("no replay: {}{}", replayed.out, replayed.err)));
    }
    wrong.into_iter().map(|problem| format!("{}: {problem}", path.display())).collect()
}

fn check_folder(folder: &str, defines: impl Fn(&Path) -> &'static str) {
    let models = files_below(&repository().join(folder), "ita");
    assert!(!models.is_empty(), "{folder} holds no models");
    let wrong: Vec<String> = models.iter().flat_map(|path| differences(path, defines(path))).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn conformance() {
    check_folder("tests/conformance", |_| "");
}

/// Bounds settle most of these, which would leave the generated automata untested.
#[test]
fn systems_by_search_alone() {
    for folder in ["tasks", "stdlib", "faults/library"] {
        check_folder(&format!("tests/conformance/{folder}"), |_| "--engine zones");
    }
}

#[test]
fn regressions() {
    check_folder("tests/regressions", |_| "");
}

#[test]
fn examples() {
    check_folder("examples", |_| "");
}

#[test]
fn benchmarks_at_a_small_size() {
    let is_scalable = |path: &Path| fs::read_to_string(path).unwrap().contains("\nconst N =");
    check_folder("benches/models", |path| if is_scalable(path) { "-D N=3" } else { "" });
}

#[test]
fn a_wrong_note_is_noticed() {
    let model = "automaton M { initial state a; }\ncheck here: E F a; //~ fails\n//~ gone: holds\n//~ warning\n";
    assert_eq!(differences(&Sandbox::with(&[("m.ita", model)]).path("m.ita"), "").len(), 3);
    let model = "param P: 0..4; automaton M { clock x; initial state a invariant x <= 3; state b; a -> b when x == P; }
        check right: E F b; //~ for P <= 3
        check wrong: E F b; //~ for P < 3";
    assert_eq!(differences(&Sandbox::with(&[("m.ita", model)]).path("m.ita"), "").len(), 1);
}
