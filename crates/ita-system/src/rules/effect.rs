//! What a step did, for the views and for measuring.

use ita_model::system::{MutexId, TaskId};

/// One thing that happened to a task's oldest job, or to its newest if it arrived, was released or was lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Of a handler: a request raised its flag.
    Arrived(TaskId),
    /// Only a task with jitter has this apart from its arrival.
    Released(TaskId),
    /// A request found the handler's flag raised.
    Lost(TaskId),
    /// The job got a dispatch, whether or not it had the processor.
    Dispatched(TaskId),
    /// Its first dispatch; for a handler, the start of its body.
    Started(TaskId),
    Preempted {
        task: TaskId,
        by: TaskId,
    },
    Locked(TaskId, MutexId),
    Unlocked(TaskId, MutexId),
    Blocked {
        task: TaskId,
        mutex: MutexId,
        owner: TaskId,
    },
    /// The condition of its `wait` is false.
    Waits(TaskId),
    /// Its mutex is free, or its condition true.
    Unblocked(TaskId),
    Slept(TaskId),
    Woke(TaskId),
    Yielded(TaskId),
    EnteredSections(TaskId),
    LeftSections(TaskId),
    /// Of a handler: its body ended.
    Ended(TaskId),
    /// The handler begins an activation, with its `tail_chain` in place of its entry if it is chained.
    Activated {
        task: TaskId,
        is_chained: bool,
    },
    /// The handler's activation is over.
    Returned(TaskId),
}

impl Effect {
    pub fn task(self) -> TaskId {
        match self {
            Self::Arrived(task)
            | Self::Released(task)
            | Self::Lost(task)
            | Self::Dispatched(task)
            | Self::Started(task)
            | Self::Preempted { task, .. }
            | Self::Locked(task, _)
            | Self::Unlocked(task, _)
            | Self::Blocked { task, .. }
            | Self::Waits(task)
            | Self::Unblocked(task)
            | Self::Slept(task)
            | Self::Woke(task)
            | Self::Yielded(task)
            | Self::EnteredSections(task)
            | Self::LeftSections(task)
            | Self::Ended(task)
            | Self::Activated { task, .. }
            | Self::Returned(task) => task,
        }
    }
}
