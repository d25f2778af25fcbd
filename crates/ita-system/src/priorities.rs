//! The current priorities that the jobs of a task can have, whatever the timing.

use std::collections::BTreeSet;

use ita_model::system::{Instruction, MutexId, Priority, Program, Protocol, System, TaskId};

/// A priority, and the task whose own statements give it.
pub(crate) type Offer = (Priority, TaskId);

/// By task: its own priorities, and those that it can inherit.
pub(crate) fn attainable(system: &System, programs: &[Program]) -> Vec<BTreeSet<Offer>> {
    let by_mutex = inheritable(system, programs);
    let of_task = |(id, program): (TaskId, &Program)| {
        let task = &system.tasks[id];
        let at_points = program.points.iter().flat_map(|point| [point.priority, point.priority.max(program.threshold)]);
        let in_sections = task.sections.iter().map(|section| system.sections[*section].ceiling);
        let inherited = task.locks().flat_map(|mutex| by_mutex[mutex].iter().copied());
        let own = at_points.chain(in_sections).map(|priority| (priority, id));
        own.chain(inherited).filter(|offer| offer.0 >= task.priority).collect()
    };
    programs.iter().enumerate().map(of_task).collect()
}

/// By mutex: what its holder can inherit from a job that is blocked on it, directly or through other mutexes.
fn inheritable(system: &System, programs: &[Program]) -> Vec<BTreeSet<Offer>> {
    let mut offers = vec![BTreeSet::new(); system.mutexes.len()];
    let mut nestings: BTreeSet<(MutexId, MutexId)> = BTreeSet::new();
    for (id, program) in programs.iter().enumerate() {
        for point in &program.points {
            if let Instruction::Lock(mutex, _) = point.instruction
                && system.mutexes[mutex].protocol == Protocol::Inherit
            {
                offers[mutex].insert((point.priority, id));
                nestings.extend(point.held.iter().map(|outer| (*outer, mutex)));
            }
        }
    }
    loop {
        let known: usize = offers.iter().map(BTreeSet::len).sum();
        for &(outer, inner) in &nestings {
            let passed_on = offers[outer].clone();
            offers[inner].extend(passed_on);
        }
        if offers.iter().map(BTreeSet::len).sum::<usize>() == known {
            return offers;
        }
    }
}
