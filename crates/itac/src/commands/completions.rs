//! `itac completions`.

use clap::CommandFactory;
use clap_complete::Shell;
use ita_render::Status;

use super::Cli;
use crate::console::Console;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  itac completions bash > ~/.local/share/bash-completion/completions/itac
  itac completions zsh > ~/.zfunc/_itac
  itac completions fish > ~/.config/fish/completions/itac.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell that will read the script
    shell: Shell,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "itac", &mut script);
    console.print(&String::from_utf8_lossy(&script));
    Ok(Status::Success)
}
