//! JUnit XML: a suite for each file, and a case for each result.

use std::collections::BTreeMap;

use ita_compile::source_span;
use ita_diagnostics::{Style, render};

use crate::escape::xml;
use crate::file_report::{Answer, FileReport, Status};
use crate::reasons::advice;
use crate::text::Screen;
use crate::trace::Mark;
use crate::witnesses::{WitnessPrinter, run_text};

const SCREEN: Screen = Screen { width: 100, color: false, unabridged: false };

struct Case {
    status: Status,
    xml: String,
}

/// A failing check is a failure. An `unknown`, and a file in error, are errors: neither may pass for success.
pub fn junit_report(files: &[FileReport<'_>]) -> String {
    let suites: Vec<Vec<Case>> = files.iter().map(cases).collect();
    let mut out =
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"itac\" {}>\n", counts(&suites));
    for (file, cases) in files.iter().zip(&suites) {
        out += &format!("  <testsuite name=\"{}\" {}>\n", xml(file.name), counts(std::slice::from_ref(cases)));
        out.extend(cases.iter().map(|case| case.xml.as_str()));
        out += "  </testsuite>\n";
    }
    out + "</testsuites>\n"
}

fn counts(suites: &[Vec<Case>]) -> String {
    let count = |status| suites.iter().flatten().filter(|case| case.status == status).count();
    let (tests, errors) = (suites.iter().flatten().count(), count(Status::Unknown) + count(Status::Error));
    format!("tests=\"{tests}\" failures=\"{}\" errors=\"{errors}\"", count(Status::Fails))
}

fn cases(file: &FileReport<'_>) -> Vec<Case> {
    let mut cases = Vec::new();
    if let Some(first) = file.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
        let mut text = render(file.diagnostics, file.sources, Style::Plain);
        if let Some((model, error)) = file.model.zip(file.report.and_then(|report| report.error.as_ref())) {
            text += &run_text(&model.at(&error.values), &error.run, Mark::ModelError, &SCREEN);
        }
        let body = problem("error", first.code.as_str(), &first.message, &text);
        cases.push(case(file, "(model)", "", Status::Error, &body));
    }
    if let Some(model) = file.model {
        let answers: Vec<Answer<'_>> = file.answers().collect();
        let mut printer = WitnessPrinter::new(model, &answers, SCREEN);
        // The failures come first to the printer, which draws only so many schedules.
        let mut by_status: Vec<_> = answers.into_iter().enumerate().collect();
        by_status.sort_by_key(|(_, answer)| answer.status() != Status::Fails);
        let in_order: BTreeMap<usize, Case> =
            by_status.into_iter().map(|(index, answer)| (index, answer_case(file, &mut printer, answer))).collect();
        cases.extend(in_order.into_values());
    }
    cases
}

fn answer_case(file: &FileReport<'_>, printer: &mut WitnessPrinter<'_>, answer: Answer<'_>) -> Case {
    let mut text = format!("{}: {}\n", answer.query.name, answer.sentence());
    text.extend(answer.outcome.reason().and_then(advice).map(|advice| SCREEN.paragraph(2, advice)));
    if let Some(witness) = &answer.outcome.witness {
        text += &SCREEN.paragraph(2, &witness.explanation);
        text += &printer.text(&answer);
    }
    let message = format!("{} {}", answer.query.name, answer.sentence());
    let body = match answer.status() {
        Status::Success => format!("<system-out>{}</system-out>", xml(&text)),
        Status::Fails => problem("failure", answer.word(), &message, &text),
        Status::Unknown | Status::Error => problem("error", answer.word(), &message, &text),
    };
    let place = file.sources.locate(source_span(answer.query.span));
    let place = place.map(|(name, at)| format!(" file=\"{}\" line=\"{}\"", xml(name), at.line)).unwrap_or_default();
    case(file, &answer.query.name, &place, answer.status(), &body)
}

fn problem(element: &str, kind: &str, message: &str, text: &str) -> String {
    format!("<{element} type=\"{kind}\" message=\"{}\">{}</{element}>", xml(message), xml(text))
}

fn case(file: &FileReport<'_>, name: &str, place: &str, status: Status, body: &str) -> Case {
    let (class, name) = (xml(file.name), xml(name));
    Case { status, xml: format!("    <testcase classname=\"{class}\" name=\"{name}\"{place}>{body}</testcase>\n") }
}
