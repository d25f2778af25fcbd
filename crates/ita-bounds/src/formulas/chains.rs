//! Bounds on each kind of timing, from those of single tasks.
//!
//! A job that is `after` the last one of the chain adds its response. Any other adds its *reaction*: the longest time
//! from some point to the end of a job that starts after it, which for a periodic task is its period and its response
//! (Davare et al., *Period Optimization for Hard Real-Time Distributed Automotive Systems*, 2007). Data stays readable
//! for one reaction of its writer, from the writer's start.
//!
//! With periods of 6, 4 and 12 and responses of 4, 1 and 2, the chain responds within 4 + (4 + 1) + (12 + 2) = 23.
//!
//! A sporadic task has no reaction, and a task with several leaders waits for all of them: neither gives a bound.

use ita_model::system::{Arrival, Pattern, TaskId, Timing};

use super::arrivals::Origin;
use super::busy_window::Upper;
use super::{Facts, TaskBounds};
use crate::Method;
use crate::grid::Ticks;

impl Facts<'_> {
    pub fn upper(&self, timing: &Timing, bounds: &[Option<TaskBounds>]) -> Option<(Upper, Method)> {
        let response = |task: TaskId| Some(bounds[task].as_ref()?.response.upper.ticks);
        let reaction = |task: TaskId| self.reaction(task, bounds);
        let link = |pair: &[TaskId]| match &self.system.tasks[pair[1]].arrival {
            Arrival::After(leaders) if leaders.contains(&pair[0]) => response(pair[1]).filter(|_| leaders.len() == 1),
            Arrival::Trigger(_)
                if self.system.tasks[pair[1]].handler.is_none() && self.leaders(pair[1]).contains(&pair[0]) =>
            {
                response(pair[1])
            }
            _ => reaction(pair[1]),
        };
        let links = |chain: &[TaskId]| chain.windows(2).map(link).sum::<Option<Ticks>>();
        let ticks = match timing {
            Timing::Latency(task) => {
                let bounds = bounds[*task].as_ref()?;
                return Some((bounds.latency.unwrap_or(bounds.response).upper, bounds.method));
            }
            Timing::Response(chain) if chain.len() == 1 => {
                return bounds[chain[0]].as_ref().map(|bounds| (bounds.response.upper, bounds.method));
            }
            Timing::Response(chain) => response(chain[0])? + links(chain)?,
            Timing::Reaction(chain) => reaction(chain[0])? + links(chain)?,
            Timing::Age(chain) => {
                // From the start of the first job: to the end of this task's job, and of the next one of its task.
                let (mut end, mut overwritten) = (response(chain[0]), reaction(chain[0]));
                let add = |a: Option<Ticks>, b: Option<Ticks>| Some(a? + b?);
                for pair in chain.windows(2) {
                    (end, overwritten) = match &self.system.tasks[pair[1]].arrival {
                        Arrival::After(leaders) if leaders.contains(&pair[0]) => {
                            (add(end, link(pair)), add(overwritten, link(pair)))
                        }
                        _ => (add(overwritten, response(pair[1])), add(overwritten, reaction(pair[1]))),
                    };
                }
                end?
            }
        };
        Some((Upper { ticks, may_be_attained: true }, Method::Chain))
    }

    fn reaction(&self, mut task: TaskId, bounds: &[Option<TaskBounds>]) -> Option<Ticks> {
        let ticks = |time| self.grid.ticks(time);
        let mut responses = 0;
        loop {
            let (declared, known) = (&self.system.tasks[task], bounds[task].as_ref()?);
            responses += known.response.upper.ticks;
            let until_arrival = match &declared.arrival {
                Arrival::Periodic { period, offset, .. } => ticks(period).max(ticks(&offset.high)),
                Arrival::Loop => known.response.upper.ticks,
                Arrival::After(leaders) if leaders.len() == 1 => {
                    task = leaders[0];
                    continue;
                }
                // A request that is lost finds a job that has not started, and that is older.
                Arrival::Trigger(action) => {
                    let Origin::Sources(sources) = self.origin(*action) else { return None };
                    let Pattern::Periodic { period, offset, jitter } = &sources.first()?.1.pattern else { return None };
                    ticks(period).max(ticks(offset)) + ticks(jitter)
                }
                Arrival::Sporadic { .. } | Arrival::After(_) | Arrival::Bounded { .. } => return None,
            };
            return Some(until_arrival + responses);
        }
    }

    /// No value of `timing` is less than the shortest ways through its jobs.
    pub fn lower(&self, timing: &Timing) -> Ticks {
        let bodies = |chain: &[TaskId]| chain.iter().map(|task| self.tasks[*task].body.shortest).sum::<Ticks>();
        match timing {
            Timing::Latency(task) => self.least_entry(*task),
            Timing::Response(chain) => self.least_entry(chain[0]) + bodies(chain),
            Timing::Reaction(chain) | Timing::Age(chain) => bodies(chain),
        }
    }

    /// The least that a handler spends before its body.
    pub(super) fn least_entry(&self, task: TaskId) -> Ticks {
        let Some(costs) = &self.system.tasks[task].handler else { return 0 };
        let is_chained_to = self.system.tasks.iter().flat_map(|other| &other.handler).any(|other| other.chains());
        self.grid.ticks(if is_chained_to { (&costs.entry).min(&costs.tail_chain) } else { &costs.entry })
    }
}
