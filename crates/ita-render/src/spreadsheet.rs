//! The results as CSV, one to a row.

use std::collections::HashMap;

use ita_analysis::Verdict;
use ita_math::Rational;
use ita_model::system::Task;

use crate::file_report::{Answer, FileReport};
use crate::number::exact;

const HEADER: [&str; 12] =
    ["file", "name", "task", "processor", "kind", "verdict", "value", "lower", "upper", "deadline", "unit", "remark"];

pub fn csv_report(files: &[FileReport<'_>]) -> String {
    let mut rows = vec![HEADER.map(String::from)];
    for file in files {
        if let Some(error) = file.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
            let mut row = HEADER.map(|_| String::new());
            (row[0], row[5], row[11]) = (text(file.name), "error".to_owned(), text(&error.message));
            rows.push(row);
        }
        let tasks = file.model.iter().flat_map(|model| &model.system.tasks);
        let tasks: HashMap<&str, &Task> = tasks.map(|task| (task.name.as_str(), task)).collect();
        let owner = |answer: &Answer<'_>| tasks.get(answer.query.name.rsplit_once('.')?.0).copied();
        rows.extend(file.answers().map(|answer| row(file.name, answer, owner(&answer))));
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.write_record(row)).expect("the rows are equally long");
    let table = String::from_utf8_lossy(&writer.into_inner().expect("memory takes any write")).into_owned();
    // Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    if table.is_ascii() { table } else { format!("\u{feff}{table}") }
}

fn row(file: &str, answer: Answer<'_>, task: Option<&Task>) -> [String; 12] {
    let Answer { model, query, outcome } = answer;
    let (value, remark) = match &outcome.verdict {
        Verdict::Value { value, attained } => (Some(value), if *attained { "" } else { "not attained" }.to_owned()),
        Verdict::Unknown { reason } => (None, reason.to_string()),
        _ => (None, answer.values_text().unwrap_or_default()),
    };
    let [lower, upper] = [&outcome.bounds.lower, &outcome.bounds.upper]
        .map(|side| side.as_ref().map(|bound| &bound.value).filter(|_| value.is_none()));
    [
        text(file),
        text(&query.name),
        task.map(|task| text(&task.name)).unwrap_or_default(),
        task.map(|task| text(&model.system.processors[task.processor].name)).unwrap_or_default(),
        answer.kind().to_owned(),
        answer.word().to_owned(),
        number(value),
        number(lower),
        number(upper),
        number(task.and_then(|task| task.deadline.as_ref()).filter(|_| model.parameters.is_empty())),
        model.time_unit.filter(|_| task.is_some() || answer.is_a_time()).unwrap_or_default().to_owned(),
        text(&remark),
    ]
}

/// A fraction is marked as text, or a spreadsheet would make a date of it.
fn number(value: Option<&Rational>) -> String {
    let written = value.map(exact).unwrap_or_default();
    if written.contains('/') { format!("'{written}") } else { written }
}

/// Puts `'` before whatever could start a formula, also where a spreadsheet with another separator would start a cell.
fn text(text: &str) -> String {
    let (mut safe, mut may_start_cell) = (String::new(), true);
    for character in text.chars().map(|it| if it.is_control() { ' ' } else { it }) {
        if may_start_cell && matches!(character, '=' | '+' | '-' | '@' | '＝' | '＋' | '－' | '＠') {
            safe.push('\'');
        }
        safe.push(character);
        may_start_cell =
            matches!(character, ';' | ',') || (may_start_cell && (character.is_whitespace() || character == '"'));
    }
    safe
}
