//! Ordered parallel maps. The threads start only once there is enough work for them.

use std::sync::OnceLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Fewer items are not worth waking another thread for.
const MIN_ITEMS: usize = 16;

pub struct Workers {
    threads: usize,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Workers {
    /// 0 threads means one for each core.
    pub fn new(threads: usize) -> Self {
        Self { threads, pool: OnceLock::new() }
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let threads = if self.threads == 0 { cores } else { self.threads.min(4 * cores) };
            (threads > 1)
                .then(|| ThreadPoolBuilder::new().num_threads(threads).stack_size(64 << 20).build().ok())
                .flatten()
        };
        (self.threads != 1).then(|| self.pool.get_or_init(start).as_ref()).flatten()
    }

    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Send + Sync) -> Vec<R> {
        match (items.len() >= MIN_ITEMS).then(|| self.pool()).flatten() {
            Some(pool) => pool.install(|| items.into_par_iter().with_max_len(4).map(work).collect()),
            None => items.into_iter().map(work).collect(),
        }
    }

    pub fn try_map<T: Send, R: Send, E: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T) -> Result<R, E> + Send + Sync,
    ) -> Result<Vec<R>, E> {
        self.map(items, work).into_iter().collect()
    }
}
