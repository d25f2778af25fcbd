//! What bounds a search: the flags for time, memory and threads, and Ctrl-C. Also the line that shows its progress.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use ita_analysis::{Budget, Options, Progress};
use ita_model::{Lowering, LoweringError, Model};
use ita_render::shorten;
use signal_hook::consts::SIGINT;

use crate::console::{eprint, is_capable};

/// Shorter searches show no progress.
const QUIET_TIME: Duration = Duration::from_millis(300);
const CLEAR_LINE: &str = "\r\x1b[K";

/// The first Ctrl-C sets this; a second ends the process as shells expect.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    // Without the handlers, Ctrl-C simply ends the process.
    let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, 128 + SIGINT, Arc::clone(&flag))
        .and_then(|_| signal_hook::flag::register(SIGINT, Arc::clone(&flag)));
    flag
});

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Give up on a result after this time [default: none where the search must end, else 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Give up when the process holds this much memory [default: 4096]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    max_memory: Option<u32>,
    /// Search with this many threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: Option<u16>,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, such as 30 or 0.5")
}

impl Limits {
    /// Runs `search` with options that hold these limits, stop at Ctrl-C and show progress on a terminal.
    pub fn search<T>(&self, search: impl FnOnce(Options) -> T) -> T {
        let shown = Arc::new(AtomicBool::new(false));
        let is_shown = Arc::clone(&shown);
        let show = move |progress: &Progress| {
            if progress.elapsed >= QUIET_TIME {
                is_shown.store(true, Relaxed);
                eprint(&progress_line(progress));
            }
        };
        let found = search(Options {
            timeout: self.timeout,
            max_memory: self.max_memory.map(|mebibytes| (mebibytes as usize).saturating_mul(1 << 20)),
            threads: self.threads.map_or(0, usize::from),
            cancel: Arc::clone(&INTERRUPTED),
            progress: is_capable(&io::stderr()).then(|| Arc::new(show) as _),
            ..Options::default()
        });
        if shown.load(Relaxed) {
            eprint(CLEAR_LINE);
        }
        found
    }

    /// Lowers the model within these limits. Also returns the limit that stopped it, if one did.
    pub fn lower(&self, model: &Model, max_states: usize) -> (Result<Lowering, LoweringError>, Option<String>) {
        self.search(|limits| {
            let (budget, mut stop) = (Budget::new(&limits, "lower", true), None);
            let lowered = model.lower(max_states, &mut || {
                budget.add_states(1);
                stop = budget.check().err().map(|stop| budget.explain(&stop, "states"));
                stop.is_none()
            });
            (lowered, stop)
        })
    }
}

fn progress_line(Progress { subject, states, elapsed }: &Progress) -> String {
    let columns = terminal_size::terminal_size_of(io::stderr()).map_or(80, |(width, _)| usize::from(width.0));
    let text = format!("{:.1} s, {states} states: {subject}", elapsed.as_secs_f64());
    format!("{CLEAR_LINE}{}", shorten(&text, columns.saturating_sub(3)))
}
