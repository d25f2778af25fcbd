//! Why results are unknown, said once for all that share a reason, and what would help.

use ita_analysis::{Prospect, Reason, Resource};

use crate::file_report::{Answer, FileReport};
use crate::tasks::TaskTable;

/// The most results that one note names.
const NAMED_RESULTS: usize = 3;

/// The results that are unknown for one reason, however far each had come.
pub(crate) struct Cause<'a> {
    reason: Reason,
    answers: Vec<Answer<'a>>,
}

pub(crate) fn causes<'a>(file: &FileReport<'a>) -> Vec<Cause<'a>> {
    let mut causes: Vec<Cause<'a>> = Vec::new();
    for answer in file.answers() {
        let Some(mut reason) = answer.outcome.reason().cloned() else { continue };
        if let Reason::Limit { progress, .. } = &mut reason {
            progress.clear();
        }
        let text = reason.to_string();
        let is_same = |known: &Reason| known.to_string() == text && advice(known) == advice(&reason);
        match causes.iter_mut().find(|cause| is_same(&cause.reason)) {
            Some(cause) => cause.answers.push(answer),
            None => causes.push(Cause { reason, answers: vec![answer] }),
        }
    }
    causes
}

/// The remark on the answer's line, which only names a reason that a note gives.
pub(crate) fn remark(causes: &[Cause<'_>], answer: Answer<'_>) -> Option<String> {
    let has = |cause: &&Cause<'_>| cause.answers.iter().any(|known| known.outcome.query == answer.outcome.query);
    match causes.iter().filter(|cause| cause.answers.len() > 1).find(has) {
        Some(cause) => Some(answer.with_unknown(cause.reason.label())),
        None => answer.remark(),
    }
}

impl Cause<'_> {
    /// What to say below the results. The table of tasks has no room for a reason.
    pub fn note(&self, tasks: &TaskTable<'_>) -> Option<String> {
        let names: Vec<&str> = self.answers.iter().take(NAMED_RESULTS).map(|it| it.query.name.as_str()).collect();
        let (names, advice) = (names.join(", "), advice(&self.reason));
        let more = self.answers.len().saturating_sub(NAMED_RESULTS);
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        match self.answers.len() {
            1 if !tasks.contains(&self.answers[0]) => advice.map(|advice| format!("{names}: {advice}")),
            _ => Some(format!("{names}{more}: {}. {}", self.reason, advice.unwrap_or_default()).trim_end().to_owned()),
        }
    }
}

pub(crate) fn advice(reason: &Reason) -> Option<&'static str> {
    Some(match reason {
        Reason::Limit { resource, prospect, .. } => match (resource, prospect) {
            (Resource::Cancelled, _) => return None,
            (Resource::Time(_), Prospect::Finite) => "The search is finite: give it more time with --timeout.",
            (Resource::Time(_), Prospect::Open) => "Try a larger --timeout, or a smaller model.",
            (Resource::Memory { .. }, Prospect::Finite | Prospect::Open) => {
                "Try a larger --max-memory, or a smaller model."
            }
            (Resource::Time(_), Prospect::MayNotEnd(_)) => {
                "A larger --timeout may help, and so may bounds on how long each state lasts and how often each loop turns."
            }
            (Resource::Memory { .. }, Prospect::MayNotEnd(_)) => {
                "A larger --max-memory may help, and so may bounds on how long each state lasts and how often each loop turns."
            }
        },
        Reason::CutOff { .. } => {
            "Only what a single run shows is decided. Limit the load, so that the backlog stays short."
        }
        Reason::Defect(_) => "Please report it, with the model. Another --engine may give the answer.",
        Reason::Unsupported(_) | Reason::ModelError => return None,
    })
}
