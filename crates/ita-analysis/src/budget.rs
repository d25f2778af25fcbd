//! The limits on one piece of work: time, memory and cancellation.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::{Options, Progress};

const MEMORY_POLL_MILLIS: u64 = 10;
const PROGRESS_MILLIS: u64 = 100;

/// Why work ended without an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Timeout(Duration),
    Memory {
        bytes: usize,
    },
    Cancelled,
    /// The procedure does not apply, for this reason.
    Unsupported(String),
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Timeout(limit) => write!(f, "the time limit of {} s was reached", limit.as_secs_f64()),
            Self::Memory { bytes } => write!(f, "the memory limit of {} MiB was reached", bytes >> 20),
            Self::Cancelled => f.write_str("the search was interrupted"),
            Self::Unsupported(reason) => f.write_str(reason),
        }
    }
}

/// Every loop that may run long calls [`Budget::check`].
pub struct Budget<'o> {
    options: &'o Options,
    subject: String,
    started: Instant,
    timeout: Option<Duration>,
    /// Memory that an earlier search freed may still be resident; only growth beyond it counts.
    resident_at_start: usize,
    states: AtomicU64,
    next_poll: AtomicU64,
    next_progress: AtomicU64,
}

fn resident_bytes() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

impl<'o> Budget<'o> {
    /// `must_end` says that the work is known to finish, so that it needs no default time limit.
    pub fn new(options: &'o Options, subject: impl Into<String>, must_end: bool) -> Self {
        Self {
            options,
            subject: subject.into(),
            started: Instant::now(),
            timeout: options.timeout.or((!must_end).then_some(Options::UNDECIDABLE_TIMEOUT)),
            resident_at_start: resident_bytes(),
            states: AtomicU64::new(0),
            next_poll: AtomicU64::new(MEMORY_POLL_MILLIS),
            next_progress: AtomicU64::new(PROGRESS_MILLIS),
        }
    }

    pub fn add_states(&self, count: usize) {
        self.states.fetch_add(count as u64, Relaxed);
    }

    pub fn states(&self) -> u64 {
        self.states.load(Relaxed)
    }

    /// Costs about as much as reading the clock.
    pub fn check(&self) -> Result<(), Stop> {
        if self.options.cancel.load(Relaxed) {
            return Err(Stop::Cancelled);
        }
        let elapsed = self.started.elapsed();
        if let Some(limit) = self.timeout.filter(|limit| elapsed >= *limit) {
            return Err(Stop::Timeout(limit));
        }
        let millis = u64::try_from(elapsed.as_millis()).unwrap_or(u64::MAX);
        if millis >= self.next_poll.load(Relaxed) {
            let bytes = self.options.max_memory.unwrap_or(Options::DEFAULT_MAX_MEMORY);
            if resident_bytes() > bytes.max(self.resident_at_start) {
                return Err(Stop::Memory { bytes });
            }
            self.next_poll.store(millis.saturating_add(MEMORY_POLL_MILLIS), Relaxed);
        }
        if let Some(report) = self.options.progress.as_ref().filter(|_| millis >= self.next_progress.load(Relaxed)) {
            self.next_progress.store(millis.saturating_add(PROGRESS_MILLIS), Relaxed);
            report(&Progress { subject: self.subject.clone(), states: self.states(), elapsed });
        }
        Ok(())
    }

    /// The reason for an `unknown`: the limit, and how far the work had come. `unit` is what [`Budget::states`] counts.
    pub fn explain(&self, stop: &Stop, unit: &str) -> String {
        match stop {
            Stop::Unsupported(reason) => reason.clone(),
            _ => format!("{stop} after {} {unit}", self.states()),
        }
    }
}
