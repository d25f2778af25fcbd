//! The text that `verify` prints: a line for each result, then the witnesses.

use ita_analysis::{Coverage, Witness};
use ita_model::{Execution, Model, Semantics};

use crate::file_report::{Answer, FileReport, Status};
use crate::reasons::{Cause, causes, remark};
use crate::schedule::schedule_text;
use crate::table::table;
use crate::text::{Screen, Tone, counted, pad, printable, width};
use crate::timeline::timeline;
use crate::trace::{Mark, Trace};

/// The most runs that are shown unasked.
const MAX_RUNS: usize = 4;
const MAX_NAME_COLUMNS: usize = 40;

/// Which witnesses to print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Witnesses {
    /// The first few, those of failures first.
    Few,
    All,
    None,
}

/// Empty if the file was not verified.
pub fn results_text(file: &FileReport<'_>, screen: &Screen, witnesses: Witnesses) -> String {
    let Some((model, report)) = file.model.zip(file.report) else { return String::new() };
    let mut out = format!("{} (class {})\n", screen.paint(Tone::Strong, &printable(file.name)), report.class);
    let names = file.answers().map(|answer| width(&answer.query.name)).max().unwrap_or(0).min(MAX_NAME_COLUMNS);
    let kinds = file.answers().map(|answer| answer.kind().len()).max().unwrap_or(0);
    let causes = causes(file);
    for answer in file.answers() {
        let (kind, name) = (screen.paint(Tone::Faint, &pad(answer.kind(), kinds)), pad(&answer.query.name, names));
        let remark = remark(&causes, answer).map(|remark| format!(" ({remark})")).unwrap_or_default();
        out += &format!("  {kind} {name}  {}{remark}\n", screen.paint(answer.tone(), &answer.headline()));
    }
    if let Some(coverage) = &report.coverage {
        out += &coverage_line(coverage);
    }
    let lines = out.len();
    for note in causes.iter().filter_map(Cause::note) {
        out += &format!("\n{}", screen.paragraph(2, &note));
    }
    if witnesses != Witnesses::None {
        if let Some(error) = &report.error {
            out += &format!("\n{}\n", screen.paint(Tone::Bad, "This run leads to the model error:"));
            out += &run_text(model, &error.run, Mark::ModelError, screen);
        }
        for run in report.time_locks() {
            out += &format!("\n{}\n", screen.paint(Tone::Strong, "This run leads to the time lock:"));
            out += &run_text(model, run, Mark::End, screen);
        }
        out += &witnesses_text(file, model, screen, if witnesses == Witnesses::All { usize::MAX } else { MAX_RUNS });
    }
    format!("{out}{}{}\n", if out.len() > lines { "\n" } else { "" }, file.summary())
}

fn coverage_line(coverage: &Coverage) -> String {
    let count = |used: &[Vec<bool>], noun| {
        let parts = || used.iter().flatten();
        format!("{} of {}", parts().filter(|used| **used).count(), counted(parts().count(), noun))
    };
    let (states, edges) = (count(&coverage.states, "state"), count(&coverage.edges, "edge"));
    format!("  runs use {states} and {edges}\n")
}

fn witnesses_text(file: &FileReport<'_>, model: &Model, screen: &Screen, max_runs: usize) -> String {
    let mut witnessed: Vec<(Answer<'_>, &Witness)> =
        file.answers().filter_map(|answer| Some((answer, answer.outcome.witness.as_ref()?))).collect();
    witnessed.sort_by_key(|(answer, _)| answer.status() != Status::Fails);
    let mut shown: Vec<(&str, &Execution)> = Vec::new();
    let (mut out, mut left_out) = (String::new(), 0);
    for (answer, witness) in witnessed {
        if shown.len() == max_runs {
            left_out += 1;
            continue;
        }
        out += &format!("\n{}\n", screen.paint(answer.tone(), &(answer.witness_title() + ":")));
        out += &screen.paragraph(2, &witness.explanation);
        match shown.iter().find(|(_, run)| **run == witness.run) {
            Some((name, _)) => out += &format!("  It is the run shown for {name}.\n"),
            None => {
                out += &run_text(model, &witness.run, answer.mark(), screen);
                shown.push((&answer.query.name, &witness.run));
            }
        }
    }
    if left_out > 0 {
        let hint = format!("Not shown: {}. Use --only NAME or --witnesses all.", counted(left_out, "more witness"));
        out += &format!("\n{}\n", screen.paint(Tone::Faint, &hint));
    }
    out
}

/// The table of a run, then its timeline.
pub fn run_text(model: &Model, execution: &Execution, mark: Mark, screen: &Screen) -> String {
    let run = match execution {
        Execution::Run(run) => run,
        Execution::Schedule(prefix) => return schedule_text(model, prefix, mark, screen),
    };
    let semantics = Semantics::new(model);
    let trace = &Trace::new(&semantics, run, mark);
    let (table, timeline) = (table(trace, screen), timeline(trace, screen));
    if timeline.is_empty() { format!("\n{table}") } else { format!("\n{table}\n{timeline}") }
}
