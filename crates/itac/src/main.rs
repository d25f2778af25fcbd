//! The `itac` command. Each subcommand has a file in `commands`; the other modules are what they share.

mod allocator;
mod certificates;
mod commands;
mod console;
mod failure;
mod files;
mod input;
mod inquiry;
mod limits;
mod output;
mod progress;
mod reading;
mod saved;
mod selection;

use std::io::Write;

use clap::Parser;
use ita_diagnostics::Code;
use ita_render::Status;

use crate::commands::Cli;
use crate::console::Console;
use crate::failure::Failure;

#[global_allocator]
static ALLOCATOR: allocator::BySize = allocator::BySize;

fn main() {
    files::on_large_stack(|| {
        let status = match Cli::try_parse() {
            Ok(Cli { command, style }) => {
                let console = Console::new(style);
                console.finish(command.run(&console))
            }
            Err(error) => refuse(&error),
        };
        // Handing each stack and heap page back first is a good part of a short run.
        let _ = std::io::stdout().flush();
        signal_hook::low_level::exit(exit_code(status))
    })
}

fn exit_code(status: Status) -> i32 {
    match status {
        Status::Success => 0,
        Status::Fails => 1,
        Status::Error => 2,
        Status::Unknown => 3,
    }
}

/// Prints the help, the version or a mistake in the command line; that last also in JSON if `--json` is there.
fn refuse(error: &clap::Error) -> Status {
    let console = Console::new(console::Style::default());
    if !error.use_stderr() {
        console.note_write(error.print());
        return console.finish(Ok(Status::Success));
    }
    let text = error.to_string();
    console::eprint(&text.replacen("error:", &format!("error[{}]:", Code::Usage), 1));
    if std::env::args_os().any(|argument| argument == "--json") {
        let summary = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error:");
        console.print(&Failure::usage(summary.split_whitespace().collect::<Vec<_>>().join(" ")).json(""));
    }
    Status::Error
}
