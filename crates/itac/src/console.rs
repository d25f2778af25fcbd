//! Standard output and standard error. Nothing here panics: after a closed pipe the command goes on in silence,
//! so that its files are written and its exit code is true; any other failure to write makes it exit with 2.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

use clap::{ColorChoice, ValueEnum};
use ita_diagnostics::{Diagnostic, SourceMap};
use ita_render::{Screen, Status};

use crate::failure::Failure;
use crate::files::reason;

/// The width of output that does not go to a terminal.
const DEFAULT_COLUMNS: usize = 100;

#[derive(clap::Args, Clone, Copy, Default)]
#[command(next_help_heading = "Messages")]
pub struct Style {
    /// How errors and warnings are drawn
    #[arg(long, global = true, value_enum, default_value_t, value_name = "FORMAT")]
    message_format: MessageFormat,
    /// When to use colour; `auto` is on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_enum, default_value_t, value_name = "WHEN")]
    color: ColorChoice,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum MessageFormat {
    #[default]
    Rich,
    Plain,
    Short,
}

pub struct Console {
    style: Style,
    write_error: OnceLock<io::Error>,
}

/// Whether the stream is a terminal that understands escape sequences.
pub fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Writes to standard error, where a failure has nowhere to be reported.
pub fn eprint(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

impl Console {
    pub fn new(style: Style) -> Self {
        Self { style, write_error: OnceLock::new() }
    }

    /// Writes to standard output at once.
    pub fn print(&self, text: &str) {
        if !self.is_closed() {
            let mut stdout = io::stdout().lock();
            self.note_write(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()));
        }
    }

    pub fn note_write(&self, outcome: io::Result<()>) {
        if let Err(error) = outcome {
            self.write_error.get_or_init(|| error);
        }
    }

    /// Whether standard output takes no more.
    pub fn is_closed(&self) -> bool {
        self.write_error.get().is_some()
    }

    /// Draws on standard error.
    pub fn diagnostics<'d>(&self, diagnostics: impl IntoIterator<Item = &'d Diagnostic>, sources: &SourceMap) {
        let style = match self.style.message_format {
            MessageFormat::Rich => ita_diagnostics::Style::Rich { color: self.has_color(&io::stderr()) },
            MessageFormat::Plain => ita_diagnostics::Style::Plain,
            MessageFormat::Short => ita_diagnostics::Style::Short,
        };
        eprint(&ita_diagnostics::render(diagnostics, sources, style));
    }

    /// What standard output is like. COLUMNS overrides its width.
    pub fn screen(&self) -> Screen {
        let asked = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse::<u16>().ok()).filter(|n| *n > 0);
        let columns = asked.or_else(|| terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0));
        let width = columns.map_or(DEFAULT_COLUMNS, usize::from).max(Screen::MIN_WIDTH);
        Screen { width, color: self.has_color(&io::stdout()), unabridged: false }
    }

    fn has_color(&self, stream: &impl IsTerminal) -> bool {
        match self.style.color {
            ColorChoice::Auto => is_capable(stream) && std::env::var_os("NO_COLOR").is_none_or(|it| it.is_empty()),
            choice => choice == ColorChoice::Always,
        }
    }

    /// Reports how the command ended.
    pub fn finish(&self, outcome: Result<Status, Failure>) -> Status {
        let lost = self.write_error.get().filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
        let lost = lost.map(|error| Failure::usage(format!("cannot write to standard output: {}", reason(error))));
        outcome.and_then(|status| lost.map_or(Ok(status), Err)).unwrap_or_else(|failure| {
            self.diagnostics(&failure.0, &SourceMap::default());
            Status::Error
        })
    }
}
