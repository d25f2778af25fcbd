//! The order of the ready jobs on a processor, as far as it can matter.
//!
//! The order only counts between two jobs that have the same current priority, so most pairs need no record of it.
//! If the two tasks' own priorities differ, and neither job can join the queue with a raised priority or inherit one,
//! then the job of the lower task is first: it was dispatched to raise its priority, so the other was not yet ready.
//! Each remaining pair has a variable.

use std::collections::{BTreeMap, BTreeSet};

use ita_model::system::{Instruction, Priority, ProcessorId, Program, System, TaskId};
use ita_model::{Condition, VariableId};

use super::draft::Output;
use super::terms::equals;
use crate::priorities::{Offer, attainable};

pub struct QueueOrder {
    /// By processor: the priorities that can occur, in ascending order.
    priorities: BTreeMap<ProcessorId, Vec<Priority>>,
    /// The highest priority of each task's jobs.
    highest: BTreeMap<TaskId, Priority>,
    /// For two tasks, by ascending id: 1 while both are in the queue and the former is ahead.
    pub pairs: BTreeMap<(TaskId, TaskId), VariableId>,
}

impl QueueOrder {
    pub fn declare(system: &System, programs: &[Program], tasks: &[TaskId], out: &mut Output) -> Self {
        let offers = attainable(system, programs);
        let mut priorities: BTreeMap<ProcessorId, BTreeSet<Priority>> = BTreeMap::new();
        let (mut highest, mut pairs) = (BTreeMap::new(), BTreeMap::new());
        for &id in tasks {
            let task = &system.tasks[id];
            priorities.entry(task.processor).or_default().extend(offers[id].iter().map(|offer| offer.0));
            highest.insert(id, offers[id].last().map_or(task.priority, |offer| offer.0));
        }
        let is_irregular =
            |id: TaskId| offers[id].iter().any(|offer| offer.1 != id) || rejoins_raised(system, programs, id);
        for (index, &one) in tasks.iter().enumerate() {
            for &other in &tasks[index + 1..] {
                let (former, latter) = (&system.tasks[one], &system.tasks[other]);
                let competes = former.processor == latter.processor && !system.is_edf(former.processor);
                if competes
                    && (former.handler.is_none() || latter.handler.is_none())
                    && can_tie(&offers[one], &offers[other])
                    && (former.priority == latter.priority || is_irregular(one) || is_irregular(other))
                {
                    let name = format!("{}.ahead_of_{other}", former.name);
                    pairs.insert((one, other), out.variable(name, 1, former.span));
                }
            }
        }
        let priorities = priorities.into_iter().map(|(processor, all)| (processor, Vec::from_iter(all))).collect();
        Self { priorities, highest, pairs }
    }

    /// A small positive number in the order of the priorities. It is odd: the even number above it is for a handler
    /// that has been entered, which is ahead of its equals.
    pub fn rank(&self, processor: ProcessorId, priority: Priority) -> i64 {
        2 * self.priorities[&processor].partition_point(|lower| *lower < priority) as i64 + 1
    }

    pub fn highest_priority(&self, task: TaskId) -> Priority {
        self.highest[&task]
    }

    /// The variables that record the task's place, each with the other task.
    pub fn pairs_of(&self, task: TaskId) -> impl Iterator<Item = (TaskId, VariableId)> {
        let own = self.pairs.iter().filter(move |((former, latter), _)| *former == task || *latter == task);
        own.map(move |(&(former, latter), variable)| (if former == task { latter } else { former }, *variable))
    }

    /// Whether the job of `one` goes before that of `other`, if both are ready with the same current priority.
    pub fn is_ahead(&self, system: &System, one: TaskId, other: TaskId) -> Condition {
        match self.pairs.get(&(one.min(other), one.max(other))) {
            Some(variable) => equals(*variable, (one < other).into()),
            None => Condition::Const((system.tasks[one].priority, one) < (system.tasks[other].priority, other)),
        }
    }
}

/// One blocked job lends its priority to only one job that is ready.
fn can_tie(one: &BTreeSet<Offer>, other: &BTreeSet<Offer>) -> bool {
    let equals = |&(priority, _): &Offer| other.range((priority, 0)..=(priority, TaskId::MAX));
    one.iter().any(|offer| equals(offer).any(|rival| rival.1 != offer.1))
}

fn rejoins_raised(system: &System, programs: &[Program], task: TaskId) -> bool {
    programs[task].points.iter().any(|point| {
        use Instruction::{Lock, Sleep, Wait, Yield};
        point.priority > system.tasks[task].priority
            && matches!(point.instruction, Sleep(..) | Yield(_) | Wait(..) | Lock(..))
    })
}
