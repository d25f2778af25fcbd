//! `itac lsp`.

use std::io;

use ita_ide::Ending;
use ita_render::Status;

use crate::console::{eprint, is_capable};
use crate::files::Disk;

const EXAMPLES: &str = "\
Examples:
  itac lsp    the command to give an editor; docs/editors.md sets up VS Code, Neovim and Helix";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Changes nothing; some editors always pass it
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(_: &Args) -> Status {
    if is_capable(&io::stdin()) {
        eprint("itac lsp is for an editor to start, and now waits for one. Press Ctrl-C to stop.\n");
    }
    match ita_ide::serve(io::stdin(), &mut io::stdout(), &Disk) {
        Ending::Orderly => Status::Success,
        // The protocol asks for exit code 1.
        Ending::Abrupt => Status::Fails,
    }
}
