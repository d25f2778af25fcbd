//! `itac slack`.

use std::path::PathBuf;

use ita_analysis::Options;
use ita_analysis::slack::{Factor, Slack, slack};
use ita_model::Model;
use ita_render::{Status, findings, slack_json, slack_text};

use crate::console::Console;
use crate::failure::Failure;
use crate::input::CompileArgs;
use crate::limits::Limits;
use crate::selection::select;

const EXAMPLES: &str = "\
Examples:
  itac slack tasks.ita
  itac slack tasks.ita --only control.deadline -D WCET=5/2
  itac slack firmware.ita --timeout 10 --json

Exit codes: 0 every factor is found, 1 a check fails already, 2 an error, 3 none fails but a factor is unknown.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model; `-` reads standard input
    file: PathBuf,
    /// Keep only this check, or those of this task or automaton; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// Print one line of JSON, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    compile: CompileArgs,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    let mut input = args.compile.load(&args.file);
    let (found, diagnostics) = match input.model.as_ref().map(|model| (model, args.slack(model))) {
        Some((model, Ok(found))) => {
            let diagnostics = findings(model, &found.report);
            (Some(found), diagnostics)
        }
        Some((_, Err(failure))) => (None, failure.0),
        None => (None, Vec::new()),
    };
    input.add(diagnostics);
    let file = input.report(found.as_ref().map(|found| &found.report));
    let rows = found.as_ref().map_or(&[][..], |found| &found.rows);
    if args.json {
        console.print(&slack_json(&file, rows));
    } else {
        console.diagnostics(&input.diagnostics, &input.sources);
        console.print(&slack_text(&file, rows, &console.screen()));
    }
    let is_unknown = rows.iter().any(|row| matches!(row.factor, Factor::Unknown { .. }));
    Ok(file.status().max(if is_unknown { Status::Unknown } else { Status::Success }))
}

impl Args {
    fn slack(&self, model: &Model) -> Result<Slack, Failure> {
        if model.system.tasks.is_empty() {
            return Err(Failure::usage("`slack` needs a file with tasks or handlers"));
        }
        let only = select(model, &self.only)?;
        Ok(self.limits.search(|limits| slack(model, &Options { only, ..limits })))
    }
}
