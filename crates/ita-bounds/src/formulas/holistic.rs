//! Bounds for tasks that depend on each other's responses, on any processors.
//!
//! A task's response decides the jitter of the tasks after it, and how far a task that sleeps can put off its work.
//! So those responses are assumed, from the shortest up, and raised to what the formulas give until none is exceeded
//! (Tindell and Clark, *Holistic Schedulability Analysis*, 1994). The result holds because there is no first job to
//! exceed its bound: up to that instant all the assumptions held. A response that keeps growing is given up, which
//! leaves only the bounds that do not need it.
//!
//! For example, `b` is after `a`, above it on the same processor. With `a` assumed to respond in its own work, `b` has
//! no jitter. Then `a` is found to wait for `b`, which gives `b` a jitter, and `a` is analysed again.

use ita_model::system::TaskId;

use super::effort::Effort;
use super::fixed_priority::Above;
use super::{Assumed, Facts, TaskBounds};

/// The rounds in which responses may still grow, beyond one for each task with leaders.
const ROUNDS: usize = 48;

impl Facts<'_> {
    /// By task. It covers at least the tasks that are `wanted`, with a latency where that holds `true`.
    pub fn bounds(&self, wanted: &[Option<bool>], effort: &mut Effort) -> Vec<Option<TaskBounds>> {
        let count = self.tasks.len();
        let holders_sleep = self.holders_sleep();
        let mut is_input: Vec<bool> = (0..count).map(|task| self.is_deferred(task, holders_sleep)).collect();
        let mut rounds = ROUNDS;
        for leaders in (0..count).map(|task| self.leaders(task)).filter(|leaders| !leaders.is_empty()) {
            leaders.into_iter().for_each(|leader| is_input[leader] = true);
            rounds += 1;
        }
        let responses = (0..count).map(|task| is_input[task].then_some(self.tasks[task].body.shortest)).collect();
        let mut assumed = Assumed { arrivals: Vec::new(), responses };
        let mut bounds = vec![None; count];
        for round in 0.. {
            assumed.arrivals = self.arrivals(&assumed.responses);
            let (mut above, mut has_grown) = (vec![Above::default(); self.by_priority.len()], false);
            for &task in self.by_priority.iter().flatten().filter(|task| is_input[**task]) {
                let Some(known) = assumed.responses[task] else { continue };
                bounds[task] = self.analyse(task, wanted, &assumed, &mut above, effort);
                let found = bounds[task].as_ref().map(|bounds| bounds.response.upper.ticks);
                if found.is_none_or(|found| found > known) {
                    assumed.responses[task] = found.filter(|_| round < rounds);
                    bounds[task] = None;
                    has_grown = true;
                }
            }
            if !has_grown {
                break;
            }
        }
        let mut above = vec![Above::default(); self.by_priority.len()];
        for &task in self.by_priority.iter().flatten() {
            // The proof of an overload asks which handlers lose nothing.
            if !is_input[task] && (wanted[task].is_some() || self.system.tasks[task].handler.is_some()) {
                bounds[task] = self.analyse(task, wanted, &assumed, &mut above, effort);
            }
        }
        bounds
    }

    /// Whether all priorities are fixed, and no task's response has a say in another's bound.
    pub fn has_independent_windows(&self) -> bool {
        let holders_sleep = self.holders_sleep();
        (0..self.tasks.len()).all(|task| {
            !self.is_under_edf(task) && !self.is_deferred(task, holders_sleep) && self.leaders(task).is_empty()
        })
    }

    fn analyse(
        &self,
        task: TaskId,
        wanted: &[Option<bool>],
        assumed: &Assumed,
        above: &mut [Above],
        effort: &mut Effort,
    ) -> Option<TaskBounds> {
        effort.renew();
        effort.spend(self.neighbours(task).len())?;
        let with_latency = wanted[task] == Some(true);
        if self.is_under_edf(task) {
            self.under_edf(task, with_latency, assumed, effort)
        } else {
            let above = &mut above[self.system.tasks[task].processor];
            self.under_fixed_priorities(task, with_latency, assumed, above, effort)
        }
    }
}
