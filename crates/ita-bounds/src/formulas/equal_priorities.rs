//! Tasks that share a priority are served first come, first served.
//!
//! A job waits only for the equals that were released before it became ready. The later it is released in the window,
//! the more of them there are, so each release of an equal is tried as its own (as in Altmeyer, Manikandan Sundharam
//! and Navet, *The Case for FIFO Real-Time Scheduling*, 2016).
//!
//! For example, a job of 1 shares its priority with 2 every 5, below a job of 8. Released at 0 it ends at 11, although
//! the equal has by then released three jobs. Released at 5 it ends at 13, and so sooner after its release.
//!
//! It assumes that the job keeps its place in the queue from its release to its end, that it ends with a `run`, and
//! that no handler has the priority. Otherwise the equals count like higher tasks.

use super::busy_window::{Outcome, Upper, Window, Worst};
use super::effort::Effort;
use crate::grid::Ticks;

impl Window {
    /// Tightens `outcome`. `ends` bounds the end of each of the task's jobs in the window.
    pub(super) fn in_order_of_release(&self, outcome: Outcome, ends: &[Ticks], effort: &mut Effort) -> Option<Outcome> {
        let length = outcome.length.filter(|_| !ends.is_empty())?;
        let latest_release = |job| Some(self.own.arrival(job)? + self.release_jitter);
        let own: Vec<Ticks> = (0..ends.len() as Ticks).map_while(latest_release).collect();
        let mut releases = own.clone();
        for equal in self.others.iter().filter(|it| it.priority == self.own.priority && !self.has_exact_phases) {
            for release in (0..).map_while(|job| equal.arrival(job)).take_while(|release| *release <= length) {
                effort.spend(1)?;
                releases.extend((release > own[0]).then_some(release));
            }
        }
        releases.sort_unstable();
        releases.dedup();
        let (mut response, mut latency) = (None, None);
        for release in releases {
            let job = own.partition_point(|earliest| *earliest <= release) - 1;
            let ready = job.checked_sub(1).map_or(release, |previous| release.max(ends[previous]));
            let shift = release - own[job];
            let may_be_attained = !(self.timers_are_late && self.own.is_timer && shift == 0);
            for (milestone, known) in [(Some(&self.end), &mut response), (self.start.as_ref(), &mut latency)] {
                let Some(milestone) = milestone else { continue };
                let end = self.reach(milestone, job as Ticks, Some(ready), 0, effort)?;
                let upper = Upper { ticks: end - release + self.release_jitter, may_be_attained };
                Worst::keep_worse(known, Worst { upper, end, shift, start: None });
            }
        }
        Some(Outcome {
            response: Worst::tighter(response, outcome.response),
            latency: Worst::tighter(latency, outcome.latency),
            ..outcome
        })
    }
}
