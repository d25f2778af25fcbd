//! What `itac slack` prints.

use std::collections::BTreeMap;

use ita_analysis::slack::{Factor, Row};
use ita_math::Rational;
use ita_model::Model;
use serde::Serialize;

use crate::file_report::{FileReport, Status};
use crate::json::extended_json;
use crate::number::readable;
use crate::text::{Screen, Tone, counted, listed, pad, printable, width};

const ALL: &str = "*";
const MAX_COLUMN: usize = 48;
const LISTED_NAMES: usize = 6;

#[derive(Serialize, Default)]
struct RowJson<'a> {
    name: &'a str,
    factor: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    attained: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<&'a str>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    bounds: BTreeMap<&'a str, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

fn name<'m>(model: &'m Model, row: &Row) -> &'m str {
    row.task.map_or(ALL, |task| &model.system.tasks[task].name)
}

fn limit<'m>(model: &'m Model, row: &Row) -> Option<&'m str> {
    let query = match row.factor {
        Factor::Exact { limit, .. } => Some(limit),
        Factor::Unknown { limit, .. } => limit,
        Factor::Unbounded => None,
    };
    query.map(|query| model.queries[query].name.as_str())
}

/// One line, with its line break.
pub fn slack_json(file: &FileReport<'_>, rows: &[Row]) -> String {
    #[derive(Serialize)]
    struct Fields<'a> {
        slack: Vec<RowJson<'a>>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        failing: Vec<&'a str>,
    }
    let slack = file.model.iter().flat_map(|model| rows.iter().map(|row| row_json(model, row))).collect();
    extended_json(file, None, &Fields { slack, failing: failing(file) })
}

fn row_json<'m>(model: &'m Model, row: &Row) -> RowJson<'m> {
    let json = RowJson { name: name(model, row), limit: limit(model, row), ..RowJson::default() };
    match &row.factor {
        Factor::Exact { value, is_attained, .. } => {
            RowJson { factor: value.to_string(), attained: Some(*is_attained), ..json }
        }
        Factor::Unbounded => RowJson { factor: "unbounded".to_owned(), ..json },
        Factor::Unknown { lower, upper, reason, .. } => {
            let sides = [("lower", Some(lower)), ("upper", upper.as_ref())];
            let bounds = sides.into_iter().filter_map(|(side, bound)| Some((side, bound?.to_string()))).collect();
            RowJson { factor: "unknown".to_owned(), bounds, reason: Some(reason.to_string()), ..json }
        }
    }
}

fn failing<'a>(file: &FileReport<'a>) -> Vec<&'a str> {
    file.answers().filter(|answer| answer.status() == Status::Fails).map(|answer| answer.query.name.as_str()).collect()
}

/// Empty without rows.
pub fn slack_text(file: &FileReport<'_>, rows: &[Row], screen: &Screen) -> String {
    let Some(model) = file.model.filter(|_| !rows.is_empty()) else { return String::new() };
    let cells = |row: &Row| {
        let (factor, tone) = factor_text(&row.factor);
        let [name, limit] =
            [name(model, row), limit(model, row).unwrap_or_default()].map(|it| printable(it).to_string());
        ([name, factor, limit], tone)
    };
    let headings = (["task", "factor", "gives way first"].map(str::to_owned), Tone::Faint);
    let lines: Vec<([String; 3], Tone)> = [headings].into_iter().chain(rows.iter().map(cells)).collect();
    let [names, factors] = [0, 1].map(|at| lines.iter().map(|it| width(&it.0[at])).fold(0, usize::max).min(MAX_COLUMN));
    let mut out = format!("{}\n", screen.paint(Tone::Strong, &printable(file.name)));
    for ([name, factor, limit], tone) in &lines {
        let others = if *tone == Tone::Faint { Tone::Faint } else { Tone::Plain };
        out += &format!("  {}  ", screen.paint(others, &pad(name, names)));
        out += &match limit.as_str() {
            "" => format!("{}\n", screen.paint(*tone, factor)),
            _ => format!("{}  {}\n", screen.paint(*tone, &pad(factor, factors)), screen.paint(others, limit)),
        };
    }
    let notes = notes(file, model, rows);
    out.extend(notes.iter().map(|note| format!("\n{}", screen.paragraph(2, note))));
    let unknown = rows.iter().filter(|row| matches!(row.factor, Factor::Unknown { .. })).count();
    let rest = if unknown > 0 { format!(", {unknown} unknown") } else { String::new() };
    let gap = if notes.is_empty() { "" } else { "\n" };
    format!("{out}{gap}{} computed{rest}; {ALL} is all tasks together\n", counted(rows.len() - unknown, "factor"))
}

fn factor_text(factor: &Factor) -> (String, Tone) {
    match factor {
        Factor::Exact { value, is_attained: true, .. } => (readable(value), Tone::Strong),
        Factor::Exact { value, .. } => (format!("below {}", readable(value)), Tone::Strong),
        Factor::Unbounded => ("unbounded".to_owned(), Tone::Good),
        Factor::Unknown { lower, upper, .. } => {
            let lower = outwards(lower, Rational::floor);
            let between = |upper| format!("between {lower} and {}", outwards(upper, Rational::ceil));
            (upper.as_ref().map_or_else(|| format!("at least {lower}"), between), Tone::Doubtful)
        }
    }
}

/// A bound stays one when it is rounded to four places.
fn outwards(bound: &Rational, round: fn(&Rational) -> Rational) -> String {
    const PLACES: usize = 4;
    if bound.denominator() < 100.into() {
        return bound.to_string();
    }
    let digits = round(&(bound * &10_i64.pow(PLACES as u32).into())).to_string();
    let (whole, places) = digits.split_at(digits.len().saturating_sub(PLACES));
    format!("{whole}.{places}")
}

fn notes(file: &FileReport<'_>, model: &Model, rows: &[Row]) -> Vec<String> {
    let mut by_reason: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for row in rows {
        if let Factor::Unknown { reason, .. } = &row.factor {
            by_reason.entry(reason.to_string()).or_default().push(name(model, row).to_owned());
        }
    }
    let unknown =
        by_reason.iter().map(|(reason, names)| format!("Unknown for {}: {reason}.", listed(names, LISTED_NAMES)));
    let failing = failing(file);
    let left_out =
        (!failing.is_empty()).then(|| format!("Failing already, and left out: {}.", listed(&failing, LISTED_NAMES)));
    left_out.into_iter().chain(unknown).collect()
}
