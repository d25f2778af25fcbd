//! `itac check`.

use std::path::PathBuf;

use ita_diagnostics::Severity;
use ita_render::json::report_json;
use ita_render::{Status, counted, printable};

use super::refuse_all;
use crate::console::Console;
use crate::failure::Failure;
use crate::input::{CompileArgs, check_stdin_once};

const EXAMPLES: &str = "\
Examples:
  itac check firmware.ita
  itac check *.ita --deny-warnings --message-format short";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The models; `-` reads standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    compile: CompileArgs,
    /// Print one line of JSON for each file, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    check_stdin_once(&args.files).map_err(|failure| refuse_all(failure, &args.files, args.json, console))?;
    let mut status = Status::Success;
    for path in &args.files {
        let input = args.compile.with_parameters().load(path);
        status = status.max(input.report(None).status());
        if args.json {
            console.print(&report_json(&input.report(None)));
            continue;
        }
        console.diagnostics(&input.diagnostics, &input.sources);
        if let Some(model) = &input.model {
            let warnings = match input.diagnostics.iter().filter(|it| it.severity == Severity::Warning).count() {
                0 => String::new(),
                count => format!(", {}", counted(count, "warning")),
            };
            console.print(&format!("{}: ok (class {}){warnings}\n", printable(&input.name), model.class()));
        }
    }
    Ok(status)
}
