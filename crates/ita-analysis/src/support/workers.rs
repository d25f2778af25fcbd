//! Ordered parallel maps, in which the calling thread takes part. Helpers start only once there is enough work for them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rayon_core::{ThreadPool, ThreadPoolBuilder, Yield};

use super::interleave::STACK_BYTES;

/// This many items are shared at once. Fewer are begun alone, and shared if the rest looks like enough work.
const MANY_ITEMS: usize = 32;
const ENOUGH_WORK: Duration = Duration::from_micros(30);
/// A shorter search is over before threads would pay.
const WARM_UP: Duration = Duration::from_millis(2);
/// Waking a thread takes about as long as a map, so one that has to wait stays awake for this long.
const PATIENCE: Duration = Duration::from_micros(500);
/// A thread takes this part of its fair share of the items that are left.
const BITES: usize = 3;

pub struct Workers {
    threads: usize,
    created: Instant,
    helpers: OnceLock<Option<ThreadPool>>,
    /// The helpers that are looking out for the next map.
    awake: Arc<AtomicUsize>,
    /// If present, every map is shared, and this counts the times that a helper has joined one.
    helpings: Option<Arc<AtomicUsize>>,
}

impl Workers {
    /// 0 threads means one for each core.
    pub fn new(threads: usize) -> Self {
        Self { threads, created: Instant::now(), helpers: OnceLock::new(), awake: Arc::default(), helpings: None }
    }

    pub fn counting(self, helpings: Option<Arc<AtomicUsize>>) -> Self {
        Self { helpings, ..self }
    }

    fn helpers(&self) -> Option<&ThreadPool> {
        let start = || {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let helpers = if self.threads == 0 { cores } else { self.threads.min(4 * cores) } - 1;
            (helpers > 0).then(|| ThreadPoolBuilder::new().num_threads(helpers).stack_size(STACK_BYTES).build().ok())?
        };
        self.helpers.get_or_init(start).as_ref()
    }

    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
        let (mut results, mut items) = (Vec::with_capacity(items.len()), items.into_iter());
        let started = (self.threads != 1 && items.len() > 1).then(Instant::now);
        while let Some(started) = started.filter(|_| items.len() > 1) {
            if self.is_worth_sharing(started, results.len(), items.len()) {
                if let Some(helpers) = self.helpers() {
                    results.extend(self.share(helpers, items.by_ref(), &work));
                }
                break;
            }
            results.extend(items.next().map(&work));
        }
        results.extend(items.map(work));
        results
    }

    pub fn try_map<T: Send, R: Send, E: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T) -> Result<R, E> + Sync,
    ) -> Result<Vec<R>, E> {
        self.map(items, work).into_iter().collect()
    }

    /// Frees a large value beside the work that follows, if a helper has been started.
    pub fn discard(&self, value: impl Send + 'static) {
        if let Some(Some(helpers)) = self.helpers.get() {
            helpers.spawn(move || drop(value));
        }
    }

    fn is_worth_sharing(&self, started: Instant, done: usize, left: usize) -> bool {
        let now = if done == 0 { started } else { Instant::now() };
        let looks_long = || (now - started).as_nanos() * left as u128 > ENOUGH_WORK.as_nanos() * done as u128;
        self.helpings.is_some() || (now - self.created >= WARM_UP && (left >= MANY_ITEMS || looks_long()))
    }

    fn share<T: Send, R: Send>(
        &self,
        helpers: &ThreadPool,
        items: impl Iterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> impl Iterator<Item = R> {
        let mut cells: Vec<(Option<T>, Option<R>)> = items.map(|item| (Some(item), None)).collect();
        let threads = helpers.current_num_threads() + 1;
        let (wanted, left) = (threads.min(cells.len()) - 1, Mutex::new(&mut cells[..]));
        // From opposite ends, two threads touch few common cache lines, and meet the same nodes in the next map.
        let next = |is_helper: bool| {
            let mut left = left.lock().unwrap_or_else(PoisonError::into_inner);
            let (count, size) = (left.len(), left.len().div_ceil(BITES * threads));
            let chunk = if is_helper { left.split_off_mut(count - size..) } else { left.split_off_mut(..size) };
            chunk.filter(|chunk| !chunk.is_empty())
        };
        self.together(helpers, wanted, &|is_helper| {
            while let Some(chunk) = next(is_helper) {
                chunk.iter_mut().for_each(|(item, result)| *result = item.take().map(&work));
            }
        });
        cells.into_iter().filter_map(|cell| cell.1)
    }

    /// Runs `work` on this thread and on `count` helpers, and tells it whether it is on a helper.
    fn together(&self, helpers: &ThreadPool, count: usize, work: &(dyn Fn(bool) + Sync)) {
        let finished = AtomicUsize::new(0);
        helpers.in_place_scope(|scope| {
            for _ in 0..count {
                scope.spawn(|_| {
                    work(true);
                    self.helpings.iter().for_each(|helpings| _ = helpings.fetch_add(1, Relaxed));
                    finished.fetch_add(1, Relaxed);
                    self.keep_awake(count);
                });
            }
            work(false);
            let since = Instant::now();
            while finished.load(Relaxed) < count && since.elapsed() < PATIENCE {
                std::thread::yield_now();
            }
        });
    }

    /// Called on a helper, which then looks out for work unless `most` others do.
    fn keep_awake(&self, most: usize) {
        if self.awake.fetch_update(Relaxed, Relaxed, |awake| (awake < most).then_some(awake + 1)).is_err() {
            return;
        }
        let awake = Arc::clone(&self.awake);
        rayon_core::spawn(move || {
            let mut since = Instant::now();
            while since.elapsed() < PATIENCE {
                match rayon_core::yield_now() {
                    Some(Yield::Executed) => since = Instant::now(),
                    _ => std::thread::yield_now(),
                }
            }
            awake.fetch_sub(1, Relaxed);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_on_any_number_of_threads() {
        for threads in 1..=4 {
            let workers = Workers { created: Instant::now() - WARM_UP, ..Workers::new(threads) };
            for count in [0, 1, 2, 3, 31, 32, 33, 1000] {
                let nested = |item: usize| workers.map((0..item % 50).collect(), |inner| inner).len();
                let expected: Vec<usize> = (0..count).map(|item| item % 50).collect();
                assert_eq!(workers.map((0..count).collect(), nested), expected);
            }
            assert_eq!(workers.helpers.get().is_some(), threads > 1);
        }
    }
}
