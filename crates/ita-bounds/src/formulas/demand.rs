//! How much work a task can bring into a window that starts at 0, and whether several fit on a processor.
//!
//! A [`Stream`] is the event model of period, jitter and minimum distance (Richter, *Compositional Scheduling Analysis
//! Using Standard Event Models*, 2005). With a period of 15, a jitter of 17 and a distance of 1, jobs arrive no
//! earlier than 0, 1, 13, 28 and so on.

use std::cmp::Ordering;

use ita_math::Rational;

use crate::grid::{Ticks, rational};

/// A limit on how closely the jobs of a task arrive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream {
    /// 0 if only `limit` holds the jobs back.
    pub period: Ticks,
    /// How much earlier than by its period each job can be. A negative one puts off the first job too.
    pub jitter: Ticks,
    pub distance: Ticks,
    /// If it is known: each job has a k of its own, and arrives up to `jitter` after `phase + k · period`.
    pub phase: Option<Ticks>,
    /// How many such streams come together.
    pub copies: u32,
    /// The most jobs that ever arrive in each.
    pub limit: Option<i64>,
}

impl Stream {
    pub fn every(period: Ticks) -> Self {
        Self { period, jitter: 0, distance: 0, phase: None, copies: 1, limit: None }
    }

    pub fn at_most(count: i64) -> Self {
        Self { limit: Some(count), ..Self::every(0) }
    }

    /// The most arrivals in `[0, end)`.
    #[inline]
    pub fn count_before(&self, end: Ticks) -> Ticks {
        if end <= 0 {
            return 0;
        }
        let mut count = self.limit.map_or(Ticks::MAX, Ticks::from);
        if self.period > 0 {
            count = count.min(multiples_before(end + self.jitter, self.period));
        }
        if self.distance > 0 {
            count = count.min(multiples_before(end, self.distance));
        }
        if self.copies == 1 { count } else { count.saturating_mul(self.copies.into()) }
    }

    /// When the job with this index arrives at the earliest, if there is one.
    pub fn earliest(&self, index: Ticks) -> Option<Ticks> {
        let index = index / Ticks::from(self.copies);
        let by_period = index.saturating_mul(self.period).saturating_sub(self.jitter);
        self.limit.is_none_or(|limit| index < limit.into()).then(|| by_period.max(index.saturating_mul(self.distance)))
    }

    /// Whether each later period looks like the first, or has fewer jobs.
    pub fn is_steady(&self) -> bool {
        self.limit.is_none() && (self.jitter <= 0 || self.distance == 0)
    }
}

/// How many of 0, `step`, 2 · `step`, … lie before `end`.
#[inline]
fn multiples_before(end: Ticks, step: Ticks) -> Ticks {
    if end <= step {
        return Ticks::from(end > 0);
    }
    // The division of machine words is several times as fast.
    u64::try_from(end).map_or_else(|_| (end - 1) / step + 1, |end| end.div_ceil(step as u64).into())
}

/// The work that one task brings into a window.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub stream: Stream,
    /// A job that arrived this long before the window can still bring all its work into it.
    pub lead: Ticks,
    pub cost: Ticks,
    /// Its releases at their latest times come before any dispatch in that instant.
    pub is_timer: bool,
    /// A job at this priority keeps the later jobs of the task from running. [`Demand::NEVER_HELD_BACK`] is above all.
    pub priority: i64,
}

impl Demand {
    pub const NEVER_HELD_BACK: i64 = i64::MAX;

    /// The work of the jobs that are released in `[0, end)`.
    #[inline]
    pub fn before(&self, end: Ticks) -> Ticks {
        times(self.stream.count_before(end + self.lead), self.cost)
    }

    /// The earliest arrival of the job with this index, which may lie before the window.
    pub fn arrival(&self, index: Ticks) -> Option<Ticks> {
        Some(self.stream.earliest(index)? - self.lead)
    }

    /// The work in the long run, and the time in which it comes.
    pub fn rate(&self) -> (Ticks, Ticks) {
        match self.stream.limit {
            Some(_) => (0, 1),
            None => (times(self.stream.copies.into(), self.cost), self.stream.period),
        }
    }
}

/// The product of two numbers that are not negative. It saturates far above every window, and far below the overflow.
#[inline]
pub fn times(count: Ticks, cost: Ticks) -> Ticks {
    const HUGE: Ticks = 1 << 96;
    match (u32::try_from(count), u64::try_from(cost)) {
        (Ok(count), Ok(cost)) => Ticks::from(count) * Ticks::from(cost),
        _ => count.saturating_mul(cost).min(HUGE),
    }
}

/// How the sum of `work / time` over `rates` compares with 1.
///
/// The exact sum of a thousand fractions has thousands of digits. So it is only formed where the sum of the fractions,
/// each rounded down to a multiple of 2⁻²⁴, is too close to 1 to tell.
pub fn compare_load(rates: impl Iterator<Item = (Ticks, Ticks)> + Clone) -> Ordering {
    const ONE: Ticks = 1 << 24;
    let (mut rounded, mut count) = (0, 0);
    for (work, time) in rates.clone() {
        if work > time {
            return Ordering::Greater;
        }
        rounded += multiples_before(work * ONE + 1, time) - 1;
        count += 1;
    }
    if rounded > ONE {
        Ordering::Greater
    } else if rounded + count < ONE {
        Ordering::Less
    } else {
        let shares = rates.filter_map(|(work, time)| rational(work).checked_div(&rational(time)));
        shares.fold(Rational::ZERO, |sum, share| sum + share).cmp(&Rational::ONE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_agree_with_the_earliest_arrivals() {
        for (jitter, distance, copies, limit) in [(17, 1, 1, None), (-4, 0, 1, None), (40, 6, 2, Some(3))] {
            let stream = Stream { jitter, distance, copies, limit, ..Stream::every(15) };
            let arrivals: Vec<Ticks> = (0..20).map_while(|index| stream.earliest(index)).collect();
            for end in -2..100 {
                let before = arrivals.iter().filter(|arrival| **arrival < end).count();
                assert_eq!(stream.count_before(end), before as Ticks, "{stream:?} before {end}");
            }
        }
    }

    #[test]
    fn a_load_next_to_one_is_compared_exactly() {
        let load = |last: Ticks| compare_load([(1, 3), (1, 3), (last, 3 << 60)].into_iter());
        assert_eq!([-1, 0, 1].map(|off| load((1 << 60) + off)), [Ordering::Less, Ordering::Equal, Ordering::Greater]);
    }
}
