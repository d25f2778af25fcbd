//! What bounds a search: the flags for time, memory and threads, and Ctrl-C.

use std::io;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use ita_analysis::{Automata, Budget, Options};
use ita_model::{Lowering, LoweringError, Model};
use ita_render::Answer;
use signal_hook::consts::SIGINT;

use crate::console::is_capable;
use crate::progress::Display;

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
        self.search_for(&Model::default(), search)
    }

    /// The same, and a terminal also shows each query of the model once it is settled.
    pub fn search_for<T>(&self, model: &Model, search: impl FnOnce(Options) -> T) -> T {
        let mut options = Options {
            timeout: self.timeout,
            max_memory: self.max_memory.map(|mebibytes| (mebibytes as usize).saturating_mul(1 << 20)),
            threads: self.threads.map_or(0, usize::from),
            cancel: Arc::clone(&INTERRUPTED),
            ..Options::default()
        };
        if !is_capable(&io::stderr()) {
            return search(options);
        }
        let (display, model) = (Arc::new(Display::new()), model.clone());
        let (for_progress, for_results) = (Arc::clone(&display), Arc::clone(&display));
        options.progress = Some(Arc::new(move |progress| for_progress.progress(progress)));
        options.settled = Some(Arc::new(move |outcome| {
            let Some(query) = model.queries.get(outcome.query) else { return };
            let answer = Answer { model: &model, query, outcome };
            for_results.settled(format!("  {} {}  {}", answer.kind(), answer.query.name, answer.sentence()));
        }));
        let found = search(options);
        display.erase();
        found
    }

    /// Lowers the model within these limits.
    pub fn lower(&self, model: &Model, max_states: usize) -> Result<Lowering, NotLowered> {
        self.search(|limits| {
            let queries = Vec::from_iter(0..model.queries.len());
            let automata = Automata::exact(model, &queries, &limits).map_err(NotLowered::Unknown)?;
            let (budget, mut stop) = (Budget::new(&limits, "lower", true), None);
            let lowered = automata.model().lower(max_states, &mut || {
                budget.add_states(1);
                stop = budget.check().err().map(|stop| budget.reason(stop, "states").to_string());
                stop.is_none()
            });
            lowered.map_err(|error| stop.map_or(NotLowered::Refused(error), NotLowered::Unknown))
        })
    }
}

pub enum NotLowered {
    Refused(LoweringError),
    /// For this reason.
    Unknown(String),
}
