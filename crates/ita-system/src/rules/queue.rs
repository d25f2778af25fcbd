//! Who should run: current priorities, the ready queues, and the dispatch that is due.

use std::cmp::Reverse;

use ita_math::Rational;
use ita_model::system::{Priority, ProcessorId, Protocol, SchedulingPolicy, TaskId};

use super::{Activity, Machine};

/// The least one should run.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ReadyJob {
    /// Under EDF it is above 0 only for a job that keeps the processor.
    pub priority: Reverse<Priority>,
    /// Absolute, and only under EDF.
    pub deadline: Option<Rational>,
    pub ticket: i64,
    pub task: TaskId,
}

impl ReadyJob {
    fn ties_with(&self, other: &ReadyJob) -> bool {
        self.priority == other.priority && self.deadline == other.deadline
    }
}

impl Machine<'_> {
    /// The current priority of a ready job.
    pub fn priority(&self, task: TaskId) -> Option<Priority> {
        self.tasks[task].place.as_ref().map(|place| place.priority.0)
    }

    /// The ready jobs, the one that has the processor included, by current priority or deadline and then by place.
    pub fn ready(&self, processor: ProcessorId) -> impl Iterator<Item = TaskId> {
        self.processors[processor].ready.iter().map(|place| place.task)
    }

    /// Under EDF, one of those that may.
    pub fn should_run(&self, processor: ProcessorId) -> Option<TaskId> {
        let state = &self.processors[processor];
        if self.is_edf(processor) {
            let first = state.ready.first()?;
            return state.holder.filter(|holder| self.ties_with(*holder, first)).or(Some(first.task));
        }
        self.first_of(state.ready.iter(), |task| self.awaits_activation(task))
    }

    /// The task whose dispatch is due; under EDF, one of them.
    pub fn dispatch_due(&self, processor: ProcessorId) -> Option<TaskId> {
        let holder = self.holder(processor);
        if let Some(handler) = holder.filter(|holder| self.activity(*holder) == Activity::Returning) {
            let next = self.tail_chain_after(handler).or((!self.is_suspended(handler)).then_some(handler));
            if next.is_some() {
                return next;
            }
        }
        let next = self.should_run(processor)?;
        let is_due = if self.is_suspended(next) {
            holder.is_some_and(|holder| holder != next)
        } else {
            holder != Some(next) || self.activity(next) == Activity::Ready
        };
        is_due.then_some(next)
    }

    /// Every task that may get the dispatch that is due. Only a tie under EDF gives several.
    pub fn dispatches_due(&self, processor: ProcessorId) -> impl Iterator<Item = TaskId> {
        let first = self.dispatch_due(processor);
        let is_open = first.is_some() && self.is_edf(processor) && first != self.holder(processor);
        let ready = &self.processors[processor].ready;
        let tied = ready
            .iter()
            .skip(1)
            .take_while(move |place| is_open && first.is_some_and(|first| self.ties_with(first, place)));
        first.into_iter().chain(tied.map(|place| place.task))
    }

    /// The handler that the end of this one's body chains to.
    pub(super) fn tail_chain_after(&self, handler: TaskId) -> Option<TaskId> {
        let task = self.task(handler);
        let again = ReadyJob { priority: Reverse(task.priority), deadline: None, ticket: i64::MAX, task: handler };
        let others = self.processors[task.processor].ready.iter().filter(|place| place.task != handler);
        let before = others.clone().take_while(|place| **place < again);
        let after = others.skip_while(|place| **place < again);
        let awaits_activation = |task| task == handler || self.awaits_activation(task);
        let next =
            self.first_of(before.chain(self.is_pending(handler).then_some(&again)).chain(after), awaits_activation)?;
        (awaits_activation(next) && !self.is_suspended(next)).then_some(next)
    }

    /// Of handlers that are equal and have not begun, the one declared first goes first.
    fn first_of<'p>(
        &self,
        mut places: impl Iterator<Item = &'p ReadyJob>,
        awaits_activation: impl Fn(TaskId) -> bool,
    ) -> Option<TaskId> {
        let first = places.next()?;
        if !awaits_activation(first.task) {
            return Some(first.task);
        }
        let equals = places.take_while(|place| place.ties_with(first)).map(|place| place.task);
        equals.filter(|task| awaits_activation(*task)).chain([first.task]).min()
    }

    pub(super) fn awaits_activation(&self, task: TaskId) -> bool {
        self.task(task).handler.is_some() && self.activity(task) == Activity::Ready
    }

    fn ties_with(&self, task: TaskId, other: &ReadyJob) -> bool {
        self.tasks[task].place.as_ref().is_some_and(|place| place.ties_with(other))
    }

    pub(super) fn is_edf(&self, processor: ProcessorId) -> bool {
        self.rules.system.processors.get(processor).is_some_and(|it| it.policy == SchedulingPolicy::EarliestDeadline)
    }

    /// Puts the jobs that a step made ready at the back: first those in `order`, then the others by id.
    pub(super) fn join(&mut self, mut tasks: Vec<TaskId>, order: &[TaskId]) {
        tasks.sort_by_key(|task| (order.iter().position(|listed| listed == task).unwrap_or(order.len()), *task));
        for task in tasks {
            self.tickets += 1;
            self.enqueue(task, self.tickets);
        }
    }

    pub(super) fn move_to_front(&mut self, task: TaskId) {
        self.tickets += 1;
        self.dequeue(task);
        self.enqueue(task, -self.tickets);
    }

    /// Keeps the job's place, after a change that may affect its current priority.
    pub(super) fn update_priority(&mut self, task: TaskId) {
        if self.priority(task).is_some_and(|priority| priority != self.current_priority(task))
            && let Some(place) = self.dequeue(task)
        {
            self.enqueue(task, place.ticket);
        }
    }

    /// Passes the priority of a job that has just blocked along the owners. In a deadlock they go round.
    pub(super) fn pass_on_priority(&mut self, mut task: TaskId) {
        for _ in 0..self.mutexes.len() {
            let Activity::Blocked(mutex) = self.activity(task) else { break };
            task = self.owner(mutex).unwrap_or(task);
        }
        self.update_priority(task);
    }

    fn enqueue(&mut self, task: TaskId, ticket: i64) {
        let declared = self.task(task);
        let relative = declared.deadline.as_ref().filter(|_| self.is_edf(declared.processor));
        let deadline = relative.zip(self.arrivals(task).front()).map(|(relative, arrival)| arrival + relative);
        let place = ReadyJob { priority: Reverse(self.current_priority(task)), deadline, ticket, task };
        self.processors[declared.processor].ready.insert(place.clone());
        self.tasks[task].place = Some(place);
    }

    pub(super) fn dequeue(&mut self, task: TaskId) -> Option<ReadyJob> {
        let (processor, place) = (self.task(task).processor, self.tasks[task].place.take()?);
        self.processors[processor].ready.remove(&place);
        Some(place)
    }

    /// Of a job that is not blocked, so that those that wait for it form a tree.
    fn current_priority(&self, task: TaskId) -> Priority {
        let mut priority = 0;
        let mut open = smallvec::SmallVec::<[TaskId; 4]>::from_slice(&[task]);
        while let Some(task) = open.pop() {
            let (job, point) = (self.tasks[task].job, self.point(task));
            let threshold = if job.has_threshold { self.rules.programs[task].threshold } else { 0 };
            let boundary = job.boundaries_passed.checked_sub(1).map(|last| &self.rules.boundaries[task][last]);
            priority = priority.max(point.priority).max(threshold).max(boundary.map_or(0, |it| it.ceiling));
            let inherits = |mutex: &&usize| self.rules.system.mutexes[**mutex].protocol == Protocol::Inherit;
            open.extend(
                point.held.iter().filter(inherits).flat_map(|mutex| self.mutexes[*mutex].blocked.iter().copied()),
            );
        }
        priority
    }
}
