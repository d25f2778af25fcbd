//! Models whose expected results stand in `//~` notes beside their checks.

use std::path::{Path, PathBuf};

use ita_analysis::{Engine, Options, Outcome, Report, Verdict};
use ita_model::Model;

pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(relative)
}

pub fn read(relative: &str) -> String {
    std::fs::read_to_string(path(relative)).unwrap()
}

/// The text of every model in the folder that is not meant to be refused.
pub fn folder(relative: &str) -> Vec<String> {
    let mut files: Vec<_> = std::fs::read_dir(path(relative)).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "ita"));
    files.sort();
    assert!(!files.is_empty());
    files.iter().map(|file| std::fs::read_to_string(file).unwrap()).filter(|text| !text.contains("//~ error")).collect()
}

pub fn compile(text: &str) -> Model {
    ita_compile::compile_str(text).unwrap_or_else(|errors| panic!("{text}\n{errors}"))
}

pub fn verify(model: &Model, engine: Engine) -> Report {
    ita_analysis::verify(model, &Options { engine, ..Options::default() })
}

pub fn note(outcome: &Outcome) -> String {
    match &outcome.verdict {
        Verdict::Value { value, attained } => format!("{} {value}", if *attained { '=' } else { '~' }),
        Verdict::Unknown { .. } => "unknown".to_owned(),
        other => format!("{other:?}").to_lowercase(),
    }
}

fn expected<'t>(text: &'t str, name: &str) -> Option<&'t str> {
    text.lines().filter_map(|line| line.split_once("//~ ")).find_map(|(code, note)| {
        let is_own = ["check", "measure"].iter().any(|word| code.contains(&format!("{word} {name}:")));
        if is_own { Some(note.trim()) } else { note.strip_prefix(&format!("{name}: ")) }
    })
}

/// Compares the results of `model` with the notes in `text`. Only the queries that `is_covered` may not be unknown.
pub fn assert_notes(text: &str, model: &Model, engine: Engine, is_covered: impl Fn(&ita_model::Query) -> bool) {
    let report = verify(model, engine);
    assert!(report.error.is_none(), "{text}\n{:?}", report.error);
    for (outcome, query) in report.results.iter().zip(&model.queries) {
        let expected = expected(text, &query.name).unwrap_or_else(|| panic!("{text}\nno note for {}", query.name));
        if is_covered(query) || note(outcome) != "unknown" {
            assert_eq!(note(outcome), expected, "{text}\n{}: {:?}", query.name, outcome.verdict);
        }
    }
}

/// The engine must give every noted result.
pub fn assert_all(text: &str, engine: Engine) {
    assert_notes(text, &compile(text), engine, |_| true);
}

pub fn is_untimed_check(query: &ita_model::Query) -> bool {
    matches!(&query.kind, ita_model::QueryKind::Check(formula) if !formula.is_timed())
}

/// Makes a model error, but only on the run that waits for exactly 1 and then 2.
pub const FAULTY: &str = "
    var n: 0..1 = 0;
    automaton M {
      initial state a level 1;
      state b level 2;
      a -> b on go when clock(1) == 1 do n := 1;
      b -> b on go when clock(2) == 2 * clock(1) do n := n + 1;
    }
    check early: E F a;";

/// The run of a model error must be refused at its last step, for that error.
pub fn assert_leads_to_error(model: &Model, error: &ita_analysis::ModelError) {
    let refused = ita_model::Semantics::new(model).replay(error.run.as_run().unwrap()).unwrap_err();
    assert_eq!(refused.item + 1, error.run.len());
    assert_eq!(refused.refusal, ita_model::Refusal::ModelError(error.fault.clone()));
}
