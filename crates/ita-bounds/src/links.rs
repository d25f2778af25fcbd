//! How the tasks of a chain are linked.

use ita_model::system::{Arrival, System, TaskId};

/// Whether the second task of the pair is `after` the first.
pub fn is_after(system: &System, pair: &[TaskId]) -> bool {
    matches!(&system.tasks[pair[1]].arrival, Arrival::After(leaders) if leaders.contains(&pair[0]))
}

/// The start of the chain in which a measurement queues up with each job, and overtakes none.
pub fn queued_part<'c>(system: &System, chain: &'c [TaskId]) -> &'c [TaskId] {
    &chain[..=chain.windows(2).take_while(|pair| is_after(system, pair)).count()]
}
