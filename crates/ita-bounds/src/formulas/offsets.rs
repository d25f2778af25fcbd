//! Busy windows of tasks whose phases are known.
//!
//! Such tasks need never be released together. A window can be taken to start at the latest release of one of their
//! jobs, since moving its start up to the next of those loses no job and brings each closer. So every such release in
//! one hyperperiod is tried (Redell and Törngren, *Calculating Exact Worst Case Response Times for Static Priority
//! Scheduled Tasks with Offsets and Jitter*, 2002). The other tasks start with the window, as ever.
//!
//! For example, a job of 14 arrives at 125 with a jitter of 60, and a lower one of 6 at 148 with a jitter of 29. The
//! window from 177 has both, which gives the lower one 29 + 14 + 6. The window from 185 no longer has the lower job.
//!
//! Where the hyperperiod has too many releases, some phases are forgotten. That is always safe.

use super::busy_window::{Outcome, Window, Worst};
use super::demand::Demand;
use super::effort::Effort;
use crate::grid::{Ticks, common_multiple};

/// About how often one window sums over the tasks.
const SUMS_PER_WINDOW: u64 = 16;

/// The first time at which a job of the task can be released at the latest.
fn latest_release(demand: &Demand) -> Option<Ticks> {
    Some(demand.stream.phase? + demand.stream.jitter + demand.lead)
}

/// The task as a window from `start` sees it: from its first job that need not have been released before.
fn seen_from(demand: &Demand, start: Ticks) -> Demand {
    let wait = latest_release(demand).map_or(0, |release| (release - start).rem_euclid(demand.stream.period));
    let mut seen = *demand;
    if demand.stream.jitter == 0 {
        seen.lead -= wait;
    } else {
        seen.stream.jitter -= wait;
    }
    seen
}

impl Window {
    fn demands(&self) -> impl Iterator<Item = &Demand> + Clone {
        [&self.own].into_iter().chain(&self.others)
    }

    pub fn has_phases(&self) -> bool {
        self.demands().any(|demand| demand.stream.phase.is_some())
    }

    /// The time at which all the tasks with a phase have a latest release, if it is the first such of one of them.
    pub fn common_release(&self) -> Option<Ticks> {
        let last = self.demands().filter_map(latest_release).max()?;
        let is_there = |it: &Demand| latest_release(it).is_none_or(|release| (last - release) % it.stream.period == 0);
        self.demands().all(is_there).then_some(last)
    }

    /// Tightens the `outcome` of the window in which all tasks start together.
    pub fn with_offsets(mut self, outcome: Outcome, repeats: Option<Ticks>, effort: &mut Effort) -> Option<Outcome> {
        let starts = self.choose_phases(effort)?;
        let with_phase = || self.demands().filter(|demand| demand.stream.phase.is_some());
        let is_exact = |it: &Demand| it.stream.phase.is_some() && it.stream.jitter == 0;
        let mut window = Window {
            // Only if all are timers does the real window start before the one that stands for it.
            timers_are_late: self.timers_are_late && with_phase().all(|demand| demand.is_timer),
            has_exact_phases: self.demands().filter(|it| it.priority == self.own.priority).all(is_exact),
            head_start: 0,
            ..self.clone()
        };
        let mut worst = Outcome { length: outcome.length, ..Outcome::default() };
        for start in starts {
            window.own = seen_from(&self.own, start);
            if outcome.length.is_some_and(|length| window.own.arrival(0) > Some(length)) {
                continue;
            }
            window.others.iter_mut().zip(&self.others).for_each(|(seen, other)| *seen = seen_from(other, start));
            let found = window.analyse(repeats, effort)?;
            for (known, new) in [(&mut worst.response, found.response), (&mut worst.latency, found.latency)] {
                new.into_iter().for_each(|new| Worst::keep_worse(known, Worst { start: Some(start), ..new }));
            }
            worst.starts_late |= found.starts_late;
        }
        Some(Outcome {
            response: Worst::tighter(worst.response, outcome.response),
            latency: Worst::tighter(worst.latency, outcome.latency),
            starts_late: worst.starts_late && outcome.starts_late,
            length: outcome.length,
        })
    }

    /// Keeps as many phases as the effort allows. Gives the latest releases in one hyperperiod of those tasks.
    fn choose_phases(&mut self, effort: &mut Effort) -> Option<Vec<Ticks>> {
        let most = Ticks::from((effort.left() / (SUMS_PER_WINDOW * (self.others.len() as u64 + 1))).min(1 << 20));
        let (mut hyperperiod, mut releases, mut kept) = (1, 0, Vec::new());
        for demand in [&mut self.own].into_iter().chain(&mut self.others) {
            let Some(release) = latest_release(demand) else { continue };
            let period = demand.stream.period;
            let count = |longer: Ticks| (longer / hyperperiod).saturating_mul(releases).saturating_add(longer / period);
            match common_multiple(hyperperiod, period).map(|longer| (longer, count(longer))) {
                Some(grown) if grown.1 <= most => {
                    (hyperperiod, releases) = grown;
                    kept.push((release, period));
                }
                _ => {
                    demand.stream.phase = None;
                    effort.fell_short = true;
                }
            }
        }
        let settled = kept.iter().map(|(release, _)| *release).max().filter(|_| kept.len() > 1)?;
        let in_hyperperiod = |(release, period): (Ticks, Ticks)| {
            (0..hyperperiod / period).map(move |job| settled + (release - settled).rem_euclid(period) + job * period)
        };
        let mut starts: Vec<Ticks> = kept.into_iter().flat_map(in_hyperperiod).collect();
        starts.sort_unstable();
        starts.dedup();
        Some(starts)
    }
}
