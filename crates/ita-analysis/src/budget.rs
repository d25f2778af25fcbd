//! The limits on one piece of work: time, memory and cancellation. It also gives up its turn here.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::support::deadline::Deadline;
use crate::support::interleave::{Cost, Turn};
use crate::{Options, Progress, Prospect, Reason, Resource};

const POLL_NANOS: u64 = 10_000_000;
const PROGRESS_NANOS: u64 = 100_000_000;
/// Turns are counted in states, which makes them repeatable, until one part in this many of the time is used.
const REPEATABLE_PART: u32 = 3;
/// A search that has been stopped still shows its best run, if this is enough to build it.
const LEAST_TIME_FOR_RUN: Duration = Duration::from_secs(1);

/// Why work ended without an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Limit(Resource),
    /// The procedure does not apply, for this reason.
    Unsupported(String),
    /// Something has happened that cannot.
    Defect(String),
}

impl Stop {
    /// `progress` says how far the work had come.
    pub fn reason(self, progress: String, prospect: Prospect) -> Reason {
        match self {
            Self::Limit(resource @ Resource::Cancelled) => {
                Reason::Limit { resource, progress, prospect: Prospect::Open }
            }
            Self::Limit(resource) => Reason::Limit { resource, progress, prospect },
            Self::Unsupported(what) => Reason::Unsupported(what),
            Self::Defect(what) => Reason::Defect(what),
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.clone().reason(String::new(), Prospect::Open).fmt(f)
    }
}

/// Every loop that may run long calls [`Budget::check`]. Times are in nanoseconds since `started`.
pub struct Budget<'o> {
    options: &'o Options,
    subject: String,
    must_end: bool,
    deadline: Deadline,
    turn: &'o Turn<'o>,
    started: Instant,
    /// Memory that an earlier search freed may still be resident; only growth beyond it counts.
    resident_at_start: usize,
    states: AtomicU64,
    next_poll: AtomicU64,
    next_progress: AtomicU64,
    /// `u64::MAX` while the work waits for its turn.
    charged_until: AtomicU64,
    turn_counted_until: AtomicU64,
    counts_time: AtomicBool,
    outlasts_results: AtomicBool,
}

/// The limits on building a run. The default is none.
#[derive(Clone, Default)]
pub struct RunLimit {
    /// Nothing stops the work before this much time has passed.
    least: Duration,
    time_left: Option<Duration>,
    timeout: Duration,
    cancel: Arc<AtomicBool>,
}

impl RunLimit {
    pub fn check(&self, started: Instant) -> Result<(), Stop> {
        match started.elapsed() {
            spent if spent < self.least => Ok(()),
            _ if self.cancel.load(Relaxed) => Err(Stop::Limit(Resource::Cancelled)),
            spent if self.time_left.is_some_and(|left| spent >= left) => Err(Stop::Limit(Resource::Time(self.timeout))),
            _ => Ok(()),
        }
    }

    #[cfg(test)]
    pub fn without_least_time(self) -> Self {
        Self { least: Duration::ZERO, ..self }
    }
}

fn resident_bytes() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

fn nanos(time: Duration) -> u64 {
    u64::try_from(time.as_nanos()).unwrap_or(u64::MAX)
}

/// The time to the next poll.
fn interval(time_left: Option<Duration>) -> u64 {
    time_left.map_or(POLL_NANOS, nanos).min(POLL_NANOS)
}

impl<'o> Budget<'o> {
    /// For work on its own. `must_end` says that it is known to finish, so that it needs no default time limit.
    pub fn new(options: &'o Options, subject: impl Into<String>, must_end: bool) -> Self {
        Self::within(options, subject, must_end, Deadline::new(options.timeout), &Turn::ALONE)
    }

    /// For work that is charged to `deadline`, and is cancelled once that is closed.
    pub(crate) fn within(
        options: &'o Options,
        subject: impl Into<String>,
        must_end: bool,
        deadline: Deadline,
        turn: &'o Turn<'o>,
    ) -> Self {
        let budget = Self {
            options,
            subject: subject.into(),
            must_end,
            deadline,
            turn,
            started: Instant::now(),
            resident_at_start: resident_bytes(),
            states: 0.into(),
            next_poll: 0.into(),
            next_progress: PROGRESS_NANOS.into(),
            charged_until: 0.into(),
            turn_counted_until: 0.into(),
            counts_time: false.into(),
            outlasts_results: false.into(),
        };
        budget.next_poll.store(interval(budget.time_left()), Relaxed);
        budget
    }

    /// Counts the turns in time from now on. That suits work whose states say little of its cost.
    pub(crate) fn count_turns_in_time(&self) {
        self.turn_counted_until.store(self.now(), Relaxed);
        self.counts_time.store(true, Relaxed);
    }

    /// Lets the work go on although no result waits for it, as long as their time lasts.
    pub(crate) fn outlast_results(&self) {
        self.outlasts_results.store(true, Relaxed);
    }

    pub(crate) fn must_end(&self) -> bool {
        self.must_end
    }

    pub fn add_states(&self, count: usize) {
        self.states.fetch_add(count as u64, Relaxed);
        self.spend_turn(count);
    }

    pub fn states(&self) -> u64 {
        self.states.load(Relaxed)
    }

    /// Costs about as much as reading the clock.
    pub fn check(&self) -> Result<(), Stop> {
        if self.options.cancel.load(Relaxed) {
            return Err(Stop::Limit(Resource::Cancelled));
        }
        if self.now() < self.next_poll.load(Relaxed) { Ok(()) } else { self.poll().map_err(Stop::Limit) }
    }

    pub(crate) fn for_run(&self) -> RunLimit {
        let (time_left, cancel) = (self.time_left(), self.options.cancel.clone());
        RunLimit { least: LEAST_TIME_FOR_RUN, time_left, timeout: self.timeout(), cancel }
    }

    /// `unit` is what [`Budget::states`] counts.
    pub fn reason(&self, stop: Stop, unit: &str) -> Reason {
        let prospect = if self.must_end { Prospect::Finite } else { Prospect::Open };
        stop.reason(format!("{} {unit}", self.states()), prospect)
    }

    fn now(&self) -> u64 {
        nanos(self.started.elapsed())
    }

    fn timeout(&self) -> Duration {
        self.options.timeout.unwrap_or(Options::UNDECIDABLE_TIMEOUT)
    }

    fn default_limit(&self) -> Option<Duration> {
        (!self.must_end).then_some(Options::UNDECIDABLE_TIMEOUT)
    }

    fn time_left(&self) -> Option<Duration> {
        self.deadline.time_left(self.default_limit())
    }

    fn charge(&self, now: u64) {
        let time = now.saturating_sub(self.charged_until.fetch_max(now, Relaxed));
        self.deadline.charge(time, self.default_limit());
    }

    #[cold]
    fn poll(&self) -> Result<(), Resource> {
        let now = self.now();
        self.charge(now);
        let (time_left, limit) = (self.time_left(), self.timeout());
        if time_left == Some(Duration::ZERO) {
            return Err(Resource::Time(limit));
        }
        if !self.deadline.is_open() && !self.outlasts_results.load(Relaxed) {
            return Err(Resource::Cancelled);
        }
        let bytes = self.options.max_memory.unwrap_or(Options::DEFAULT_MAX_MEMORY);
        if resident_bytes() > bytes.max(self.resident_at_start) {
            return Err(Resource::Memory { bytes });
        }
        self.next_poll.store(now.saturating_add(interval(time_left)), Relaxed);
        if let Some(report) = self.options.progress.as_ref().filter(|_| now >= self.next_progress.load(Relaxed)) {
            self.next_progress.store(now.saturating_add(PROGRESS_NANOS), Relaxed);
            let elapsed = Duration::from_nanos(now);
            report(&Progress { subject: self.subject.clone(), states: self.states(), elapsed });
        }
        let is_late = time_left.is_some_and(|left| left < limit - limit / REPEATABLE_PART);
        if self.counts_time.load(Relaxed) {
            self.spend_turn(0);
        } else if is_late {
            self.count_turns_in_time();
        }
        Ok(())
    }

    fn spend_turn(&self, states: usize) {
        if !self.turn.is_held_here() {
            return;
        }
        let now = self.now();
        let time = Duration::from_nanos(now.saturating_sub(self.turn_counted_until.load(Relaxed)));
        let cost = if self.counts_time.load(Relaxed) { Cost::Time(time) } else { Cost::States(states) };
        let charged_until = self.charged_until.swap(u64::MAX, Relaxed);
        let has_waited = self.turn.spend(cost);
        let wait = if has_waited { self.now() - now } else { 0 };
        self.charged_until.store(charged_until + wait, Relaxed);
        self.turn_counted_until.store(now + wait, Relaxed);
        if has_waited {
            self.next_poll.store(0, Relaxed);
        }
    }
}

impl Drop for Budget<'_> {
    fn drop(&mut self) {
        self.charge(self.now());
    }
}
