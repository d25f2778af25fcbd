//! The typed description of processors, tasks, handlers, sources and mutexes.
//!
//! The automata of a [`Model`](crate::Model) are the user's own. They see the system through its members, which are
//! variables and clocks that no edge assigns, and through shared actions.

mod program;
mod schedule;
mod task;
mod times;

use std::collections::BTreeMap;

use ita_math::{Linear, Rational};
pub use program::{Instruction, Point, PointId, Program};
pub use schedule::{Event, Prefix, Schedule, ScheduleStep};
pub use task::{Arrival, Overheads, Section, Statement, StatementKind, Task, TimeRange};
pub use times::{TimeOwner, TimeRole};

use crate::{ActionId, ClockId, Span, VariableId};

/// An index into [`System::tasks`].
pub type TaskId = usize;
/// An index into [`System::processors`].
pub type ProcessorId = usize;
/// An index into [`System::mutexes`].
pub type MutexId = usize;
/// An index into [`System::sources`].
pub type SourceId = usize;
/// An index into [`System::sections`].
pub type SectionId = usize;
/// The higher one wins. On the main processor a task's own priority is a level.
pub type Priority = u32;

/// The processor that has the levels.
pub const MAIN_PROCESSOR: ProcessorId = 0;
/// The priority inside `atomic`, which is above every one that a file can write.
pub const ATOMIC: Priority = Priority::MAX;

#[derive(Clone, Debug, Default)]
pub struct System {
    /// Starts with the main processor, unless the system is empty.
    pub processors: Vec<Processor>,
    pub mutexes: Vec<Mutex>,
    /// Handlers and main loops too, in the order of their declarations.
    pub tasks: Vec<Task>,
    pub sources: Vec<Source>,
    pub sections: Vec<Section>,
    /// By priority: the shared action that comes with the end of each such job on the main processor, if it has one.
    pub job_ends: BTreeMap<Priority, ActionId>,
    /// The variables of the model that stand for a member. Only those that something reads are here.
    pub members: Vec<(VariableId, Member)>,
    /// The clocks of the model that stand for a member, likewise.
    pub clock_members: Vec<(ClockId, ClockMember)>,
    /// The times that read parameters; variable `i` is parameter `i`. The numbers in their places are only those for
    /// some values, so nothing but the generator may read a system that has any.
    pub parametric_times: BTreeMap<(TimeOwner, TimeRole), Linear>,
}

#[derive(Clone, Debug)]
pub struct Processor {
    pub name: String,
    pub policy: SchedulingPolicy,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SchedulingPolicy {
    FixedPriority,
    EarliestDeadline,
}

#[derive(Clone, Debug)]
pub struct Mutex {
    pub name: String,
    pub protocol: Protocol,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    None,
    Inherit,
    Ceiling,
}

/// Takes part in a shared action at the times of its pattern.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub action: ActionId,
    pub pattern: Pattern,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// At `offset`, `offset + period`, and so on, each time up to `jitter` late. `jitter` is at most `period`.
    Periodic { period: Rational, offset: Rational, jitter: Rational },
    /// At any time or never, but at least `min_gap` after the last. It is 0 for an action that nothing else brings about.
    Sporadic { min_gap: Rational },
}

/// What a variable of the model says about the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Member {
    /// The own priority of the job that has the main processor, or 0. It counts for `level`.
    Level,
    /// The jobs that have arrived and not ended. `busy` is `jobs > 0`.
    Jobs(TaskId),
    /// The job has the processor, is not suspended, and no dispatch is due there.
    /// Of a handler: its body has started and not ended, whoever has the processor.
    Running(TaskId),
    /// The first job of a periodic or sporadic task has arrived. Before that it is not yet `idle`.
    HasArrived(TaskId),
    /// The flag of a handler.
    Pending(TaskId),
    /// A request has found the flag raised since it was last lowered.
    Lost(TaskId),
    /// The requests so far of a bounded handler.
    Requests(TaskId),
    /// Some job is in the section.
    Inside(SectionId),
}

/// What a clock of the model says about the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ClockMember {
    /// The time since the oldest job arrived. It has no meaning without a job. `late` is `busy && age > deadline`.
    Age(TaskId),
    /// `clock(priority)`: how long the job has executed in its current `run`, entry or exit, or else 0.
    Executed(TaskId),
}

/// A time that a measure with `of` ranges over. A chain has at least one task.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Timing {
    /// From an arrival at the first task to the end of the job of the last that follows it.
    Response(Vec<TaskId>),
    /// From an arrival to the first dispatch; for a handler, to the start of its body.
    Latency(TaskId),
    /// From any point to the end of the job of the last task that follows the next job of the first to start.
    Reaction(Vec<TaskId>),
    /// From the start of a job of the first task to the end of any job of the last whose data comes from it.
    Age(Vec<TaskId>),
}

impl Timing {
    pub fn tasks(&self) -> &[TaskId] {
        match self {
            Self::Response(chain) | Self::Reaction(chain) | Self::Age(chain) => chain,
            Self::Latency(task) => std::slice::from_ref(task),
        }
    }
}

impl System {
    pub fn is_empty(&self) -> bool {
        self.tasks.is_empty() && self.sources.is_empty()
    }

    /// The tasks of one processor.
    pub fn tasks_on(&self, processor: ProcessorId) -> impl Iterator<Item = (TaskId, &Task)> {
        self.tasks.iter().enumerate().filter(move |(_, task)| task.processor == processor)
    }

    pub fn is_edf(&self, processor: ProcessorId) -> bool {
        self.processors[processor].policy == SchedulingPolicy::EarliestDeadline
    }

    /// Whether some handler can skip its exit.
    pub fn has_tail_chains(&self) -> bool {
        self.tasks.iter().filter_map(|task| task.handler.as_ref()).any(Overheads::chains)
    }

    /// The action that comes with the end of each job of the task.
    pub fn job_end(&self, task: TaskId) -> Option<ActionId> {
        let task = &self.tasks[task];
        self.job_ends.get(&task.priority).copied().filter(|_| task.processor == MAIN_PROCESSOR)
    }

    /// The variable that stands for `member`, if something reads it.
    pub fn variable(&self, member: Member) -> Option<VariableId> {
        self.members.iter().find(|(_, known)| *known == member).map(|(variable, _)| *variable)
    }

    /// Whether it has only main loops and bounded handlers, whose automata need no clocks but those of their levels.
    pub fn needs_only_levels(&self) -> bool {
        let is_bounded = |task: &Task| matches!(task.arrival, Arrival::Loop | Arrival::Bounded { .. });
        let loops = self.tasks.iter().filter(|task| task.arrival == Arrival::Loop).count();
        self.sources.is_empty() && loops <= 1 && self.tasks.iter().all(is_bounded)
    }
}
