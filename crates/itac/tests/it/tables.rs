//! Task tables through the commands and the library.

use serde_json::{Value, json};

use crate::support::{Sandbox, repository};

const ODD_NAMES: &str =
    "name,period,wcet,prio,cpu\n=cmd|x,2,0.5,1,@core\n\"<b> & \"\"c\"\"\",3,1,2,@core\na.b;+1,6,3,3,@core\n";

fn results(report: &Value) -> Vec<String> {
    let text = |result: &Value| format!("{} {}", result["name"], result.get("value").unwrap_or(&result["verdict"]));
    report["results"].as_array().unwrap().iter().map(text).collect()
}

#[test]
fn the_samples_and_their_imports_give_the_same_responses() {
    for sample in ["plain.csv", "microseconds.tsv", "spreadsheet.csv", "units_in_cells.csv"] {
        let (sandbox, path) = (Sandbox::with(&[]), repository().join("tests/conformance/tables").join(sample));
        sandbox.write(sample, std::fs::read(&path).unwrap());
        let found = results(&sandbox.run(&format!("verify {sample} --json --deny-warnings")).exits(0).json());
        for response in [r#""sensor.response" "1/2""#, r#""control.response" "3/2""#, r#""logger.response" "5""#] {
            assert!(found.iter().any(|it| it == response), "{sample}: {found:?}");
        }
        sandbox.run(&format!("import {sample} -o out.ita")).exits(0);
        sandbox.run("fmt --check out.ita").exits(0);
        assert_eq!(results(&sandbox.run("verify out.ita --json --deny-warnings").exits(0).json()), found);
        let report = itac::Compiler::new().compile_file(path).unwrap().verify(&itac::Options::new()).unwrap();
        assert_eq!(report.get("control.response").unwrap().value().unwrap().to_string(), "3/2");
    }
}

#[test]
fn a_saved_report_replays_with_the_flags_that_it_was_made_with() {
    let sandbox = Sandbox::with(&[("t.csv", &ODD_NAMES.replace("wcet", "Budget"))]);
    let saved = sandbox.run("verify t.csv --json --priority low-first --column wcet=Budget").exits(1);
    assert!(results(&saved.json()).contains(&r#""=cmd|x.response" "1/2""#.to_owned()));
    sandbox.write("saved.json", saved.out);
    sandbox.run("replay t.csv saved.json").exits(0).says("witnesses replayed");
    sandbox.run("replay t.csv saved.json --priority high-first").exits(1);
}

#[test]
fn a_diagnostic_points_at_the_cell_in_json() {
    let sandbox = Sandbox::with(&[("t.csv", "name,period,wcet,prio,after,owner\na,2,1,2,,me\nb,,1,1,b,me\n")]);
    let report = sandbox.run("check t.csv --json").exits(2).json();
    let place = |it: &Value| json!([it["severity"], it["code"], it["file"], it["line"], it["column"]]);
    let found = report["diagnostics"].as_array().unwrap().iter().filter(|it| it["code"] != "N003");
    let places: Vec<Value> = found.map(place).collect();
    assert_eq!(places, [json!(["note", "N001", "t.csv", 1, 29]), json!(["error", "E007", "t.csv", 3, 8])]);
}

#[test]
fn no_name_becomes_a_formula_or_markup() {
    let sandbox = Sandbox::with(&[("t.csv", ODD_NAMES)]);
    sandbox.run("verify t.csv --priority low-first --csv out.csv --report out.html --junit out.xml").exits(1);
    let table = sandbox.read("out.csv");
    assert!(table.contains("t.csv,'=cmd|x.response,'=cmd|x,'@core,measure,value,0.5,,,2,,\n"), "{table}");
    assert!(!table.split([',', ';', '\n']).any(|cell| cell.starts_with(['=', '+', '-', '@'])), "{table}");
    assert!(!sandbox.read("out.html").contains("<b> & "));
    roxmltree::Document::parse(&sandbox.read("out.xml")).unwrap();
}

#[test]
fn no_output_replaces_a_table() {
    let table = "name,period,wcet,priority\na,2,1,1\n";
    let sandbox = Sandbox::with(&[("a.csv", table), ("b.csv", table)]);
    sandbox.run("verify a.csv --csv ./a.csv").exits(2).says("it is an input");
    sandbox.run("import a.csv -o a.csv").exits(2).says("it is an input");
    sandbox.run("verify --csv a.csv b.csv").exits(2).says("it would replace a task table");
    sandbox.run("verify a.csv --csv out --junit out").exits(2).says("`--junit` and `--csv` name the same file");
    for _ in 0..2 {
        sandbox.run("verify a.csv --csv out.csv").exits(0);
    }
    assert_eq!(sandbox.read("a.csv"), table);
}

#[test]
fn the_example_misses_one_deadline() {
    let table = include_str!("../../../../examples/tasks.csv");
    let ran = Sandbox::with(&[]).feed("verify - --input-format table", table).exits(1);
    assert_eq!(ran.says("control responds in 10 ms").says("4 checks hold, 1 check fails").err, "");
}
