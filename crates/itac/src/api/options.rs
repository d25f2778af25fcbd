//! The choices of a verification.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// How to verify. The defaults are those of `itac verify`.
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(super) inner: ita_analysis::Options,
    pub(super) only: Vec<String>,
}

/// A decision procedure. One that cannot treat a result answers [`Verdict::Unknown`](super::Verdict::Unknown).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The best for each result.
    #[default]
    Auto,
    /// A search over exact polyhedra.
    Zones,
    /// The class graph.
    Classes,
    /// One linear program for each path.
    Paths,
    /// Response-time analysis and simulation of tasks, without a search.
    Bounds,
}

impl Options {
    /// Every result, with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Answers only this check or measure, or those of this automaton. Further calls add to it.
    pub fn only(mut self, name: &str) -> Self {
        self.only.push(name.to_owned());
        self
    }

    /// Uses this engine for every result.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.inner.engine = match engine {
            Engine::Auto => ita_analysis::Engine::Auto,
            Engine::Zones => ita_analysis::Engine::Zones,
            Engine::Classes => ita_analysis::Engine::Classes,
            Engine::Bounds => ita_analysis::Engine::Bounds,
            Engine::Paths => ita_analysis::Engine::Paths,
        };
        self
    }

    /// Searches with this many threads; 0 is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.inner.threads = threads;
        self
    }

    /// Gives up on a result after this time.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.inner.timeout = Some(timeout);
        self
    }

    /// Gives up when the whole process holds this many mebibytes.
    pub fn max_memory_mib(mut self, mebibytes: usize) -> Self {
        self.inner.max_memory = Some(mebibytes.saturating_mul(1 << 20));
        self
    }

    /// Gives up on every open result once `flag` is set, from any thread.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.inner.cancel = flag;
        self
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("only", &self.only)
            .field("timeout", &self.inner.timeout)
            .finish_non_exhaustive()
    }
}
