//! The table of tasks in the report.

use ita_diagnostics::SourceMap;

use super::model::line_id;
use super::{anchor, tone_class};
use crate::escape::xml;
use crate::tasks::{Cell, TaskRow, TaskTable};
use crate::text::Tone;

/// A name leads to its declaration, and a result to its witness.
pub(super) fn table(page: &str, sources: &SourceMap, tasks: &TaskTable<'_>) -> String {
    if tasks.processors.is_empty() {
        return String::new();
    }
    let cell = |cell: &Cell<'_>| {
        let mut html = xml(&cell.text);
        if cell.tone != Tone::Plain {
            let reason = cell.answer.and_then(|it| Some(format!(" title=\"{}\"", xml(&it.remark()?))));
            html =
                format!("<span class=\"badge {}\"{}>{html}</span>", tone_class(cell.tone), reason.unwrap_or_default());
        }
        match cell.answer.filter(|answer| answer.outcome.witness.is_some()) {
            Some(answer) => format!("<td><a href=\"#{}\">{html}</a>", anchor(page, &answer)),
            None => format!("<td>{html}"),
        }
    };
    let row = |row: &TaskRow<'_>| {
        let name = xml(&row.task.name);
        let link = line_id(page, sources, row.task.span).map(|(id, _)| format!("<a href=\"#{id}\">{name}</a>"));
        format!("<tr><th>{}{}</tr>\n", link.unwrap_or(name), row.cells[1..].iter().map(cell).collect::<String>())
    };
    let headings: String = tasks.headings.iter().map(|heading| format!("<th>{heading}")).collect();
    let mut out = format!("<div class=\"tasks\"><table class=\"results\"><thead><tr>{headings}</tr></thead>\n");
    for processor in &tasks.processors {
        let (columns, tone) = (tasks.headings.len(), if processor.is_overloaded { "bad" } else { "neutral" });
        out += &format!("<tr class=\"processor {tone}\"><th colspan=\"{columns}\">{}</tr>\n", xml(&processor.title));
        out.extend(processor.rows.iter().map(row));
    }
    out + "</table></div>\n"
}
