//! The HTML report: one page that loads nothing. All of it is written here; the script only steps through the runs,
//! and reads what it needs from attributes, so no text from a model is ever part of a script.

mod model;
mod witness;

use ita_compile::source_span;
use ita_diagnostics::{Style, render};
use ita_model::Semantics;

use crate::escape::xml;
use crate::file_report::{Answer, FileReport, Status};
use crate::reasons::{Cause, causes, remark};
use crate::text::{Tone, shorten};
use crate::trace::Mark;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
const DECLARATION_COLUMNS: usize = 200;

pub fn html_report(files: &[FileReport<'_>]) -> String {
    let title = match files {
        [only] => xml(only.name),
        _ => format!("{} files", files.len()),
    };
    let link = |(id, file): (usize, &FileReport<'_>)| {
        format!("<li><a href=\"#f{id}\">{}</a> {}</li>", xml(file.name), badge(file))
    };
    let contents = match files {
        [_] => String::new(),
        _ => format!("<nav><ul>{}</ul></nav>\n", files.iter().enumerate().map(link).collect::<String>()),
    };
    let articles: String = files.iter().enumerate().map(|(id, file)| article(id, file)).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title} – itac</title>\n<style>\n{}</style>\n</head>\n<body>\n{contents}{articles}\
         <footer>itac {}</footer>\n<script>\n{}</script>\n</body>\n</html>\n",
        include_str!("report.css"),
        env!("CARGO_PKG_VERSION"),
        include_str!("report.js"),
    )
}

pub(crate) fn tone_class(tone: Tone) -> &'static str {
    match tone {
        Tone::Good => "good",
        Tone::Bad => "bad",
        Tone::Doubtful => "doubtful",
        _ => "neutral",
    }
}

fn badge(file: &FileReport<'_>) -> String {
    let tone = match file.status() {
        Status::Success => Tone::Good,
        Status::Unknown => Tone::Doubtful,
        Status::Fails | Status::Error => Tone::Bad,
    };
    format!("<span class=\"badge {}\">{}</span>", tone_class(tone), file.summary())
}

fn article(id: usize, file: &FileReport<'_>) -> String {
    let class = file.model.map(|model| format!("class {}", model.class()));
    let facts: Vec<String> =
        class.into_iter().chain(file.defines.iter().map(|(name, it)| format!("{name} = {it}"))).collect();
    let (name, facts) = (xml(file.name), xml(&facts.join(" · ")));
    let mut out = format!(
        "<article id=\"f{id}\">\n<header><h1>{name}</h1>{}<span class=\"facts\">{facts}</span></header>\n",
        badge(file)
    );
    if !file.diagnostics.is_empty() {
        out += &format!(
            "<pre class=\"diagnostics\">{}</pre>\n",
            xml(render(file.diagnostics, file.sources, Style::Plain).trim_end())
        );
    }
    if let Some((model, report)) = file.model.zip(file.report) {
        let (semantics, anchor) =
            (Semantics::new(model), |answer: &Answer<'_>| format!("f{id}-r{}", answer.outcome.query));
        if !report.results.is_empty() {
            out += "<table class=\"results\"><thead><tr><th>Name<th>Result<th>Declaration<th>Engine<th>States<th></tr></thead>\n";
            let causes = causes(file);
            out.extend(file.answers().map(|answer| result_row(file, &causes, answer, &anchor(&answer))));
            out += "</table>\n";
            out.extend(causes.iter().filter_map(Cause::note).map(|note| format!("<p>{}</p>\n", xml(&note))));
        }
        if let Some(error) = &report.error {
            let heading = witness::Heading {
                anchor: &format!("f{id}-error"),
                title: "This run leads to a model error",
                explanation: &error.fault.to_string(),
            };
            out += &witness::section(file, &semantics, &error.run, Mark::ModelError, &heading);
        }
        for (index, run) in report.time_locks().enumerate() {
            let anchor = &format!("f{id}-lock{index}");
            let heading = witness::Heading { anchor, title: "This run leads to a time lock", explanation: "" };
            out += &witness::section(file, &semantics, run, Mark::End, &heading);
        }
        let mut answers: Vec<Answer<'_>> = file.answers().collect();
        answers.sort_by_key(|answer| answer.status() != Status::Fails);
        for (answer, witness) in answers.iter().filter_map(|it| Some((it, it.outcome.witness.as_ref()?))) {
            let heading = witness::Heading {
                anchor: &anchor(answer),
                title: &answer.witness_title(),
                explanation: &witness.explanation,
            };
            out += &witness::section(file, &semantics, &witness.run, answer.mark(), &heading);
        }
        out += &model::automata(model);
        out += &model::sources(file, model);
    }
    out + "</article>\n"
}

fn result_row(file: &FileReport<'_>, causes: &[Cause<'_>], answer: Answer<'_>, anchor: &str) -> String {
    let declaration: Vec<&str> = file.sources.text(source_span(answer.query.span)).split_whitespace().collect();
    let remark = remark(causes, answer).map(|remark| format!(" <small>{}</small>", xml(&remark))).unwrap_or_default();
    let link = answer.outcome.witness.as_ref().map(|_| format!("<a href=\"#{anchor}\">show the run</a>"));
    format!(
        "<tr><th>{}<td><span class=\"badge {}\">{}</span>{remark}<td><code>{}</code><td>{}<td>{}<td>{}</tr>\n",
        xml(&answer.query.name),
        tone_class(answer.tone()),
        xml(&answer.headline()),
        xml(&shorten(&declaration.join(" "), DECLARATION_COLUMNS)),
        answer.outcome.strategy.engine().name(),
        answer.outcome.states,
        link.unwrap_or_default(),
    )
}
