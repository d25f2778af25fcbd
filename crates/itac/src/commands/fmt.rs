//! `itac fmt`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ita_diagnostics::SourceMap;
use ita_formats::import::unreadable;
use ita_ide::FormatError;
use ita_render::{Status, printable};

use crate::console::Console;
use crate::failure::Failure;
use crate::files::{read_bytes, reason};
use crate::input::{check_stdin_once, is_stdin};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  itac fmt firmware.ita       rewrite one file
  itac fmt --check models     list the files below models/ that would change
  itac fmt - < firmware.ita   print the result

Exit codes: 0 all is well, 1 --check found a file that would change, 2 an error.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files, or folders to search for .ita files; `-` goes from standard input to standard output
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing, and list the files that are not formatted
    #[arg(long)]
    check: bool,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    check_stdin_once(&args.paths)?;
    let mut status = Status::Success;
    for path in &args.paths {
        let mut files = vec![path.clone()];
        if !is_stdin(path) && path.is_dir() {
            files = ita_ide::models_below(&files, usize::MAX);
            files.sort();
        }
        // One bad file does not keep the others from being formatted.
        let outcomes = files.iter().map(|file| console.finish(format(file, args.check, console)));
        status = outcomes.fold(status, Status::max);
    }
    Ok(status)
}

fn format(path: &Path, only_check: bool, console: &Console) -> Result<Status, Failure> {
    let name = if is_stdin(path) { "<stdin>".into() } else { path.strip_prefix(".").unwrap_or(path).to_string_lossy() };
    let refuse = |why: &dyn std::fmt::Display| Failure::usage(format!("`{name}` is left as it is: {why}"));
    let old = match fs::metadata(path) {
        _ if is_stdin(path) => read_bytes(Ok(io::stdin())),
        Ok(metadata) if !metadata.is_file() => Err("it is not a regular file".to_owned()),
        _ => read_bytes(File::open(path)),
    };
    let old = old.map_err(|why| unreadable(&name, &why))?;
    let new = ita_ide::format_bytes(&old).map_err(|error| match error {
        FormatError::Syntax(diagnostics) => {
            let mut sources = SourceMap::default();
            sources.add(&*name, ita_compile::decode(&old).map(|file| file.text).unwrap_or_default());
            console.diagnostics(&diagnostics, &sources);
            Failure::REPORTED
        }
        FormatError::Unreadable(why) => unreadable(&name, &why.to_string()).into(),
        other => refuse(&other),
    })?;
    if only_check && new != old {
        console.print(&format!("{} is not formatted\n", printable(&name)));
        return Ok(Status::Fails);
    }
    if is_stdin(path) && !only_check {
        console.note_write(io::stdout().write_all(&new).and_then(|()| io::stdout().flush()));
    } else if new != old {
        // Replacing needs only the folder's permission, so the file's own must be honoured here.
        if fs::metadata(path).is_ok_and(|metadata| metadata.permissions().readonly()) {
            return Err(refuse(&"it is read-only"));
        }
        output::replace(path, &new).map_err(|error| refuse(&reason(&error)))?;
    }
    Ok(Status::Success)
}
