//! `itac lower`.

use std::path::PathBuf;

use ita_compile::NoFiles;
use ita_model::LoweringError;
use ita_render::{Status, fault_diagnostic, printable};

use crate::console::{Console, eprint};
use crate::failure::Failure;
use crate::input::CompileArgs;
use crate::limits::{Limits, NotLowered};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  itac lower a2.ita
  itac lower a2.ita | itac verify -
  itac lower tasks.ita -o flat.ita

Exit codes: 0 done, 2 an error, 3 the model cannot be lowered, or not within the limits.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model; `-` reads standard input
    file: PathBuf,
    /// Write to this file
    #[arg(short, long, value_name = "OUT.ita", default_value = "-")]
    output: PathBuf,
    /// Give up when the result has more states than this
    #[arg(long, value_name = "N", default_value_t = 50_000)]
    max_states: usize,
    #[command(flatten)]
    compile: CompileArgs,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    let mut compile = args.compile.clone();
    compile.reading.keeps_identifiers = true;
    let input = compile.compile(&args.file, console)?;
    let model = input.model()?;
    output::check(&args.output, &input.paths)?;
    let reason = match args.limits.lower(model, args.max_states).map(|lowered| lowered.source()) {
        Ok(text) => match first_error(&text) {
            None => return output::write(&args.output, &text, &input.paths, console).map(|()| Status::Success),
            Some(error) => format!("itac could not read the result: {error}"),
        },
        Err(NotLowered::Refused(LoweringError::Fault(fault))) => {
            console.diagnostics([&fault_diagnostic(&fault)], &input.sources);
            return Err(Failure::REPORTED);
        }
        Err(NotLowered::Refused(error @ LoweringError::TooLarge { .. })) => {
            format!("{error}; `--max-states` raises the limit")
        }
        Err(NotLowered::Refused(error)) => error.to_string(),
        Err(NotLowered::Unknown(reason)) => reason,
    };
    eprint(&format!("{}: not lowered: {reason}\n", printable(&input.name)));
    Ok(Status::Unknown)
}

/// The result can outgrow the compiler's limits, and is of no use then.
fn first_error(text: &str) -> Option<String> {
    let compiled = ita_compile::compile("lowered.ita", text, &NoFiles, &ita_compile::Options::default());
    compiled.diagnostics.into_iter().find(|found| found.is_error()).map(|error| error.message)
}
