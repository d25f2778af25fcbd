//! One run of the model checker, on a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ita_analysis::{Options, Progress, Report};
use ita_model::Model;

/// Only the part in use takes memory.
const STACK_BYTES: usize = 256 << 20;

pub type VerificationId = u64;

pub enum News {
    Progress(String),
    /// `None` if the checker stopped on a defect of its own.
    Finished(Option<Box<Report>>),
}

/// Dropping a verification cancels it.
pub struct Verification {
    pub id: VerificationId,
    /// The key of the target that it was started for.
    pub target: String,
    pub queries: Vec<usize>,
    cancel: Arc<AtomicBool>,
}

impl Verification {
    pub fn new(id: VerificationId, target: String, queries: Vec<usize>) -> Self {
        Self { id, target, queries, cancel: Arc::default() }
    }

    pub fn spawn(
        &self,
        model: Model,
        timeout: Option<Duration>,
        tell: impl Fn(News) + Send + Sync + 'static,
    ) -> std::io::Result<()> {
        let tell = Arc::new(tell);
        let tell_progress = tell.clone();
        let options = Options {
            only: Some(self.queries.clone()),
            // One core stays free for the editor.
            threads: std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).max(1)),
            timeout,
            cancel: self.cancel.clone(),
            progress: Some(Arc::new(move |progress: &Progress| {
                tell_progress(News::Progress(format!("{} states", progress.states)));
            })),
            ..Options::default()
        };
        let verify = move || {
            let report = catch_unwind(AssertUnwindSafe(|| ita_analysis::verify(&model, &options)));
            tell(News::Finished(report.ok().map(Box::new)));
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(verify).map(drop)
    }

    pub fn cancel(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }
}

impl Drop for Verification {
    fn drop(&mut self) {
        self.cancel();
    }
}
