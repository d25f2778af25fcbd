//! Untimed languages, their comparison, and the answer for a timed word, as text, JSON and DOT.

use ita_analysis::language::{Acceptance, Dfa, TimedLetter};
use serde::Serialize;

use crate::escape::dot;
use crate::json::extended_json;
use crate::{FileReport, counted};

/// Each transition: source, action and target.
fn transitions(dfa: &Dfa) -> impl Iterator<Item = TransitionJson<'_>> {
    dfa.transitions.iter().enumerate().flat_map(move |(from, row)| {
        row.iter().map(move |(letter, to)| TransitionJson { from, action: &dfa.alphabet[*letter], to: *to })
    })
}

pub fn text(dfa: &Dfa) -> String {
    let expression =
        dfa.regular_expression().unwrap_or_else(|| "(too long to write as a regular expression)".to_owned());
    let mut out = format!("{expression}\n\nminimal automaton, {}:\n", counted(dfa.accepting.len(), "state"));
    for (state, row) in dfa.transitions.iter().enumerate() {
        let marks =
            [(state == 0, ", initial"), (dfa.accepting[state], ", final")].map(|(is, mark)| if is { mark } else { "" });
        let row: Vec<String> = row.iter().map(|(letter, to)| format!("{} -> s{to}", dfa.alphabet[*letter])).collect();
        out += &format!("  s{state}{}{}{}\n", marks.concat(), if row.is_empty() { "" } else { ": " }, row.join(", "));
    }
    out
}

pub fn graphviz(dfa: &Dfa) -> String {
    let mut out = "digraph language {\n  rankdir=LR;\n  start [shape=point];\n  start -> s0;\n".to_owned();
    for (state, accepts) in dfa.accepting.iter().enumerate() {
        out += &format!("  s{state} [shape={}];\n", if *accepts { "doublecircle" } else { "circle" });
    }
    out.extend(transitions(dfa).map(|it| format!("  s{} -> s{} [label={}];\n", it.from, it.to, dot(it.action))));
    out + "}\n"
}

#[derive(Serialize)]
struct DfaJson<'a> {
    regex: Option<String>,
    alphabet: &'a [String],
    states: usize,
    initial: usize,
    r#final: Vec<usize>,
    transitions: Vec<TransitionJson<'a>>,
}

#[derive(Serialize)]
struct TransitionJson<'a> {
    from: usize,
    action: &'a str,
    to: usize,
}

pub fn json(file: &FileReport<'_>, dfa: &Dfa) -> String {
    let states = dfa.accepting.len();
    let fields = DfaJson {
        regex: dfa.regular_expression(),
        alphabet: &dfa.alphabet,
        states,
        initial: 0,
        r#final: (0..states).filter(|state| dfa.accepting[*state]).collect(),
        transitions: transitions(dfa).collect(),
    };
    extended_json(file, None, &fields)
}

/// A word that the model in one file accepts and that in another does not.
#[derive(Serialize)]
pub struct Separation<'a> {
    pub word: Vec<String>,
    pub accepted_by: &'a str,
    pub rejected_by: &'a str,
}

#[derive(Serialize)]
struct VerdictJson<T> {
    verdict: &'static str,
    #[serde(flatten)]
    detail: Option<T>,
}

#[derive(Serialize)]
struct ReasonJson<'a> {
    reason: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    letter: Option<usize>,
}

pub fn comparison_json(file: &FileReport<'_>, separation: Option<&Separation<'_>>) -> String {
    extended_json(
        file,
        None,
        &VerdictJson { verdict: if separation.is_some() { "fails" } else { "holds" }, detail: separation },
    )
}

/// The report of a command that could not finish.
pub fn unknown_json(file: &FileReport<'_>, reason: &str) -> String {
    extended_json(file, None, &VerdictJson { verdict: "unknown", detail: Some(ReasonJson { reason, letter: None }) })
}

/// Why the word is rejected, or `None` if it is accepted.
pub fn rejection(file: &FileReport<'_>, word: &[TimedLetter], answer: &Acceptance) -> Option<String> {
    let model = file.model?;
    Some(match answer {
        Acceptance::Accepted(_) => return None,
        Acceptance::Unreadable { letter } => {
            let TimedLetter { action, time } = &word[*letter];
            let why = match model.actions.iter().any(|known| known.name == *action) {
                false => format!(": the model has no action `{action}`"),
                true if *letter == 0 => String::new(),
                true => " after those before it".to_owned(),
            };
            format!("letter {}, `{action}@{time}`, cannot be read{why}", letter + 1)
        }
        Acceptance::NotFinal if model.final_condition() == ita_model::Condition::Const(false) => {
            "the word can be read, but the model has no final state".to_owned()
        }
        Acceptance::NotFinal => "the word can be read, but no run that reads it reaches a final state".to_owned(),
    })
}

pub fn acceptance_json(file: &FileReport<'_>, word: &[TimedLetter], answer: &Acceptance) -> String {
    let (run, letter) = match answer {
        Acceptance::Accepted(witness) => (Some(&witness.run), None),
        Acceptance::Unreadable { letter } => (None, Some(*letter)),
        Acceptance::NotFinal => (None, None),
    };
    let reason = rejection(file, word, answer);
    let detail = reason.as_deref().map(|reason| ReasonJson { reason, letter });
    extended_json(file, run, &VerdictJson { verdict: if run.is_some() { "accepted" } else { "rejected" }, detail })
}
