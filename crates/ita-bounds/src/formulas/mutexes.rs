//! What can happen at a `lock`: whether a job can block there, and whether the holder then makes progress.
//!
//! The rules are those of Sha, Rajkumar and Lehoczky (*Priority Inheritance Protocols*, 1990), with their assumptions
//! checked. A job that is blocked keeps its priority level busy only if the holder is ready at that level or above.
//! That fails if the holder sleeps or waits, if it runs at a lower priority, or if locks are taken in a cycle.
//!
//! For example, tasks of priorities 3 and 1 share a mutex with the protocol `none`. The holder is only sure to run at 1.
//! So the task of priority 3 has no bound, but for the level of priority 1 its wait is like any other preemption.

use ita_model::system::{MutexId, Priority, Protocol, System, TaskId};

use super::body::{Body, Kind, Node};

/// The highest level that stays busy while a job is blocked. `None` is below every level.
pub type Progress = Option<Priority>;

#[derive(Debug)]
pub struct Mutexes {
    /// By mutex.
    can_block: Vec<bool>,
    /// By mutex: the highest priority that its holder can inherit through it.
    inherited: Vec<Priority>,
    /// By mutex.
    progress: Vec<Progress>,
    /// Likewise, if the sleep of a holder counts as progress.
    progress_or_sleep: Vec<Progress>,
}

impl Mutexes {
    pub fn new(system: &System, bodies: &[Body]) -> Self {
        let mut users: Vec<Vec<TaskId>> = vec![Vec::new(); system.mutexes.len()];
        for (id, task) in system.tasks.iter().enumerate() {
            for mutex in task.locks() {
                if users[mutex].last() != Some(&id) {
                    users[mutex].push(id);
                }
            }
        }
        let can_block = can_block(system, bodies, &users);
        let mut mutexes =
            Self { inherited: vec![0; users.len()], can_block, progress: Vec::new(), progress_or_sleep: Vec::new() };
        mutexes.inherit(system, bodies);
        mutexes.progress = mutexes.find_progress(system, bodies, &users, false);
        mutexes.progress_or_sleep = mutexes.find_progress(system, bodies, &users, true);
        mutexes
    }

    fn inherit(&mut self, system: &System, bodies: &[Body]) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for node in bodies.iter().flat_map(|body| &body.nodes) {
                let Some(mutex) = self.blocks_on(node) else { continue };
                let priority = self.highest_priority(node);
                if system.mutexes[mutex].protocol == Protocol::Inherit && priority > self.inherited[mutex] {
                    self.inherited[mutex] = priority;
                    changed = true;
                }
            }
        }
    }

    /// Rises from no progress at all, which is where the mutexes on a cycle of locks stay.
    fn find_progress(&self, system: &System, bodies: &[Body], users: &[Vec<TaskId>], may_sleep: bool) -> Vec<Progress> {
        let mut progress = vec![None; users.len()];
        let of_holder = |mutex: MutexId, progress: &[Progress]| {
            let tasks = || users[mutex].iter().map(|task| &system.tasks[*task]);
            let own = match system.mutexes[mutex].protocol {
                _ if tasks().zip(tasks().skip(1)).any(|(a, b)| a.processor != b.processor) => None,
                Protocol::None => tasks().map(|task| task.priority).min(),
                Protocol::Ceiling => tasks().map(|task| task.priority).max(),
                Protocol::Inherit => Some(Priority::MAX),
            };
            let nodes = users[mutex].iter().flat_map(|task| &bodies[*task].nodes);
            let inside = nodes.filter(|node| node.held.contains(&mutex));
            inside.map(|node| self.progress_at(node, progress, may_sleep)).fold(own, Progress::min)
        };
        loop {
            let next: Vec<Progress> = (0..users.len()).map(|mutex| of_holder(mutex, &progress)).collect();
            if next == progress {
                return progress;
            }
            progress = next;
        }
    }

    fn progress_at(&self, node: &Node, progress: &[Progress], may_sleep: bool) -> Progress {
        match node.kind {
            Kind::Wait => None,
            Kind::Sleep if !may_sleep => None,
            _ => self.blocks_on(node).map_or(Some(Priority::MAX), |mutex| progress[mutex]),
        }
    }

    /// The mutex on which a job can block at the node.
    pub fn blocks_on(&self, node: &Node) -> Option<MutexId> {
        match node.kind {
            Kind::Lock(mutex) if self.can_block[mutex] => Some(mutex),
            _ => None,
        }
    }

    /// Whether a job can leave the ready queue at the node, or go to its back.
    pub fn can_lose_place(&self, node: &Node) -> bool {
        matches!(node.kind, Kind::Sleep | Kind::Wait | Kind::Yield) || self.blocks_on(node).is_some()
    }

    /// Whether another job can be blocked by one that stands at the node.
    pub fn can_hold_up(&self, node: &Node) -> bool {
        node.held.iter().any(|mutex| self.can_block[*mutex])
    }

    /// The highest priority that a job can have at the node, apart from its threshold.
    pub fn highest_priority(&self, node: &Node) -> Priority {
        node.held.iter().map(|mutex| self.inherited[*mutex]).fold(node.priority, Priority::max)
    }

    /// The outermost mutex through which a job at the node can inherit `level` or more.
    pub fn inherits_through(&self, node: &Node, level: Priority) -> Option<MutexId> {
        node.held.iter().copied().find(|mutex| self.inherited[*mutex] >= level)
    }

    /// The highest level that is busy whenever a job with this body has been released and has not ended.
    pub fn keeps_busy(&self, body: &Body) -> Progress {
        body.nodes.iter().map(|node| self.progress_at(node, &self.progress, false)).min().flatten()
    }

    /// The highest level that is busy, unless the job itself sleeps.
    pub fn keeps_busy_when_awake(&self, body: &Body) -> Progress {
        body.nodes.iter().map(|node| self.progress_at(node, &self.progress, true)).min().flatten()
    }

    /// The highest level that is busy, unless the job sleeps or one that holds it up does.
    pub fn keeps_busy_when_all_are_awake(&self, body: &Body) -> Progress {
        body.nodes.iter().map(|node| self.progress_at(node, &self.progress_or_sleep, true)).min().flatten()
    }
}

/// A mutex with one user is always free. So is one with a ceiling, unless one of its users can lose its place in the
/// queue, or get a priority from another job, while it holds a mutex or is raised.
fn can_block(system: &System, bodies: &[Body], users: &[Vec<TaskId>]) -> Vec<bool> {
    let is_shared = |mutex: MutexId| users[mutex].len() > 1;
    let has_ceiling = |mutex: MutexId| system.mutexes[mutex].protocol == Protocol::Ceiling;
    let mut can_block: Vec<bool> = (0..users.len()).map(|mutex| is_shared(mutex) && !has_ceiling(mutex)).collect();
    let breaks_order = |task: TaskId, can_block: &[bool]| {
        bodies[task].nodes.iter().any(|node| {
            let is_inside = !node.held.is_empty() || node.priority > system.tasks[task].priority;
            match node.kind {
                Kind::Sleep | Kind::Wait | Kind::Yield => is_inside,
                Kind::Lock(mutex) => {
                    can_block[mutex] && (is_inside || system.mutexes[mutex].protocol == Protocol::Inherit)
                }
                _ => false,
            }
        })
    };
    while let Some(mutex) = (0..users.len()).find(|mutex| {
        is_shared(*mutex) && !can_block[*mutex] && users[*mutex].iter().any(|task| breaks_order(*task, &can_block))
    }) {
        can_block[mutex] = true;
    }
    can_block
}
