//! The time that is left for a result.
//!
//! A deadline is an account and not an instant: work is charged to the results that it is for, so a result does not
//! pay for the work on another.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use hashbrown::HashSet;

/// Clones share one account.
#[derive(Clone)]
pub struct Deadline(Arc<Account>);

struct Account {
    limit: Option<Duration>,
    spent_nanos: AtomicU64,
    is_closed: AtomicBool,
    /// The deadlines of the results that this work serves.
    serves: Vec<Deadline>,
}

impl Deadline {
    pub fn new(limit: Option<Duration>) -> Self {
        Self::serving(Vec::new(), limit)
    }

    /// For work that is charged to each of `serves` that is open, and may go on while one of those has time left.
    /// `limit` bounds it further.
    pub fn serving(serves: Vec<Deadline>, limit: Option<Duration>) -> Self {
        Self(Arc::new(Account { limit, spent_nanos: 0.into(), is_closed: false.into(), serves }))
    }

    /// Says that no more work is needed.
    pub fn close(&self) {
        self.0.is_closed.store(true, Relaxed);
    }

    /// Whether some result still waits for this work, even if its time is up.
    pub fn is_open(&self) -> bool {
        !self.0.is_closed.load(Relaxed) && (self.0.serves.is_empty() || self.0.serves.iter().any(Self::is_open))
    }

    /// The open ones; once there is none, work that goes on is for all of them.
    fn served(&self) -> impl Iterator<Item = &Self> {
        let is_any_open = self.0.serves.iter().any(Self::is_open);
        self.0.serves.iter().filter(move |served| !is_any_open || served.is_open())
    }

    fn limit(&self, default: Option<Duration>) -> Option<Duration> {
        self.0.limit.or(default.filter(|_| self.0.serves.is_empty()))
    }

    /// `None` is no end. `default` is the limit of a result that has none of its own.
    pub fn time_left(&self, default: Option<Duration>) -> Option<Duration> {
        let spent = Duration::from_nanos(self.0.spent_nanos.load(Relaxed));
        let own = self.limit(default).map(|limit| limit.saturating_sub(spent));
        let served = self.served().map(|served| served.time_left(default)).reduce(|a, b| Some(a?.max(b?))).flatten();
        own.into_iter().chain(served).min()
    }

    /// A result that is served in several ways pays once. Work without a limit costs nothing.
    pub fn charge(&self, nanos: u64, default: Option<Duration>) {
        let (mut open, mut seen) = (vec![self], HashSet::new());
        while let Some(deadline) = open.pop() {
            if seen.insert(Arc::as_ptr(&deadline.0)) {
                deadline.0.spent_nanos.fetch_add(deadline.limit(default).map_or(0, |_| nanos), Relaxed);
                open.extend(deadline.served());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nanos(count: u64) -> Option<Duration> {
        Some(Duration::from_nanos(count))
    }

    #[test]
    fn a_retry_gets_only_what_the_first_try_has_left() {
        let result = Deadline::new(nanos(20));
        Deadline::serving(vec![result.clone()], None).charge(13, None);
        assert_eq!(Deadline::serving(vec![result.clone()], None).time_left(None), nanos(7));
        assert_eq!(Deadline::serving(vec![result], nanos(2)).time_left(None), nanos(2));
    }

    #[test]
    fn shared_work_is_charged_once_to_each_result_that_waits_for_it() {
        let [one, two] = [20, 30].map(|limit| Deadline::new(nanos(limit)));
        let parts = [&one, &one, &two].map(|result| Deadline::serving(vec![result.clone()], None));
        let shared = Deadline::serving(parts.to_vec(), None);
        shared.charge(5, None);
        assert_eq!([&one, &two, &shared].map(|it| it.time_left(None)), [nanos(15), nanos(25), nanos(25)]);
        parts[2].close();
        shared.charge(5, None);
        assert_eq!([&one, &two, &shared].map(|it| it.time_left(None)), [nanos(10), nanos(25), nanos(10)]);
        one.close();
        assert!(!shared.is_open() && two.is_open());
    }

    #[test]
    fn work_that_must_end_leaves_the_default_limit_whole() {
        let result = Deadline::new(None);
        result.charge(100, None);
        result.charge(10, nanos(60));
        assert_eq!((result.time_left(None), result.time_left(nanos(60))), (None, nanos(50)));
    }
}
