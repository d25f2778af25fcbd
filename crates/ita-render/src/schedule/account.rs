//! Where a job's time went.
//!
//! The window is cut at each change of the job's own phase. A stretch in which the job is ready is cut again at each
//! change of the processor's occupant, and one in which it is blocked at each change of the mutex's owner. Every piece
//! has one cause, so the parts add up exactly. A job that is ready for 3, while `sensor` runs twice for 1 and a lower
//! job in `atomic` for 1, gets `2 preempted by sensor (2 jobs), 1 blocked by logger in atomic`.

use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BTreeSet};

use ita_math::Rational;
use ita_model::AutomatonId;
use ita_model::system::{MutexId, TaskId};

use super::history::{History, JobState, Occupant, Protection};
use super::track::Window;
use crate::number::time;
use crate::text::counted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cause {
    /// Only in a chain: the data is there before the job that takes it.
    NotArrived,
    Own,
    Entry,
    Jitter,
    EarlierJobs,
    Asleep,
    Condition,
    Preempted(TaskId),
    /// An equal was there first.
    Behind(TaskId),
    Blocked(TaskId, Protection),
    /// The owner of the mutex is itself kept from its processor, by a job that is not above this one.
    Inverted {
        owner: TaskId,
        mutex: MutexId,
        meanwhile: TaskId,
    },
    Suspended(AutomatonId),
    /// Ready or blocked, where the account does not say by whom.
    HeldUp,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Part {
    pub time: Rational,
    /// How many jobs of the other task had a share in it, and the last of them.
    jobs: usize,
    last_job: Option<usize>,
}

pub(crate) struct Account<'h> {
    history: &'h History<'h>,
    task: TaskId,
    job: usize,
    pub parts: BTreeMap<Cause, Part>,
}

impl<'h> Account<'h> {
    /// The window ends with the job at the latest. Naming those who hold the job up costs a look at every step, so it
    /// is done only for a window of at most `max_steps`.
    pub fn new(history: &'h History<'h>, task: TaskId, job: usize, window: &Window, max_steps: usize) -> Self {
        let mut account = Self { history, task, job, parts: BTreeMap::new() };
        let arrival = history.arrival(task, job, window.last_step).unwrap_or(&window.to);
        let arrival = arrival.clamp(&window.from, &window.to);
        account.add(Cause::NotArrived, &window.part(&window.from, arrival), None);
        let has_names = history.times.steps_in(window).len() <= max_steps;
        for (stretch, phase) in history.tasks[task].phases.stretches(&history.times, &window.part(arrival, &window.to))
        {
            match phase.state {
                _ if phase.job < job => account.add(Cause::EarlierJobs, &stretch, None),
                JobState::Running | JobState::Exiting => account.add(Cause::Own, &stretch, None),
                JobState::Entering => account.add(Cause::Entry, &stretch, None),
                JobState::Unreleased => account.add(Cause::Jitter, &stretch, None),
                JobState::Sleeping => account.add(Cause::Asleep, &stretch, None),
                JobState::Waiting => account.add(Cause::Condition, &stretch, None),
                JobState::Ready if has_names => account.add_ready(&stretch),
                JobState::Blocked(mutex) if has_names => account.add_blocked(mutex, &stretch),
                JobState::Ready | JobState::Blocked(_) | JobState::Absent => account.add(Cause::HeldUp, &stretch, None),
            }
        }
        account
    }

    fn add(&mut self, cause: Cause, stretch: &Window, other_job: Option<usize>) {
        if stretch.from < stretch.to {
            let part = self.parts.entry(cause).or_default();
            part.time += &stretch.length();
            part.jobs += usize::from(std::mem::replace(&mut part.last_job, other_job) != other_job);
        }
    }

    /// Another job against this one, by their own priorities or deadlines. One on another processor is never greater.
    fn urgency_of(&self, task: TaskId, job: usize) -> Ordering {
        let (history, system) = (self.history, &self.history.model.system);
        let (own, other) = (&system.tasks[self.task], &system.tasks[task]);
        if own.processor != other.processor {
            Ordering::Less
        } else if system.is_edf(own.processor) {
            history.deadline(self.task, self.job).cmp(&history.deadline(task, job))
        } else {
            other.priority.cmp(&own.priority)
        }
    }

    fn add_ready(&mut self, window: &Window) {
        let history = self.history;
        let processor = history.model.system.tasks[self.task].processor;
        for (stretch, occupant) in history.occupants[processor].stretches(&history.times, window) {
            match *occupant {
                Occupant::Job { task, job, raised_by } => {
                    let cause = match (self.urgency_of(task, job), raised_by) {
                        (Ordering::Greater, _) => Cause::Preempted(task),
                        (Ordering::Less, Some(protection)) => Cause::Blocked(task, protection),
                        _ => Cause::Behind(task),
                    };
                    self.add(cause, &stretch, Some(job));
                }
                Occupant::Automaton(automaton) => self.add(Cause::Suspended(automaton), &stretch, None),
                Occupant::Nobody => self.add(Cause::HeldUp, &stretch, None),
            }
        }
    }

    fn add_blocked(&mut self, mutex: MutexId, window: &Window) {
        let history = self.history;
        for (held, owner) in history.owners[mutex].stretches(&history.times, window) {
            let Some(owner) = *owner else {
                self.add(Cause::HeldUp, &held, None);
                continue;
            };
            let blocked = Cause::Blocked(owner, Protection::Mutex(mutex));
            let occupants = &history.occupants[history.model.system.tasks[owner].processor];
            for (stretch, phase) in history.tasks[owner].phases.stretches(&history.times, &held) {
                if phase.state != JobState::Ready {
                    self.add(blocked, &stretch, None);
                    continue;
                }
                for (piece, occupant) in occupants.stretches(&history.times, &stretch) {
                    match *occupant {
                        // It would hold this job up without the mutex too.
                        Occupant::Job { task, job, .. } if self.urgency_of(task, job).is_gt() => {
                            self.add(Cause::Preempted(task), &piece, Some(job));
                        }
                        Occupant::Job { task, .. } => {
                            self.add(Cause::Inverted { owner, mutex, meanwhile: task }, &piece, None)
                        }
                        Occupant::Automaton(_) | Occupant::Nobody => self.add(blocked, &piece, None),
                    }
                }
            }
        }
    }

    /// The job's own parts, then those of others, the longest first. After `named` of those, the rest is one part.
    pub fn text(&self, named: usize) -> String {
        let model = self.history.model;
        let (own, mut others): (Vec<_>, Vec<_>) = self.parts.iter().partition(|(cause, _)| cause.tasks().is_empty());
        others.sort_by_key(|(_, part)| Reverse(&part.time));
        // Blocking is what a reader cannot tell from the priorities, so the longest is named however short it is.
        if let Some(blocking) = others.iter().position(|(cause, _)| cause.is_blocking()).filter(|at| *at >= named) {
            others[named - 1..=blocking].rotate_right(1);
        }
        let rest = others.split_off(if others.len() > named + 1 { named } else { others.len() });
        let describe = |(cause, part): (&Cause, &Part)| {
            let jobs = if part.jobs > 1 { format!(" ({})", counted(part.jobs, "job")) } else { String::new() };
            format!("{} {}{jobs}", time(model, &part.time), self.words(*cause))
        };
        let mut parts: Vec<String> = own.into_iter().chain(others).map(describe).collect();
        if !rest.is_empty() {
            let total = rest.iter().fold(Rational::ZERO, |sum, (_, part)| &sum + &part.time);
            let tasks: BTreeSet<TaskId> = rest.iter().filter_map(|(cause, _)| cause.tasks().pop()).collect();
            let only_preempted = rest.iter().all(|(cause, _)| matches!(cause, Cause::Preempted(_)));
            let verb = if only_preempted { "preempted" } else { "held up" };
            parts.push(format!("{} {verb} by {}", time(model, &total), counted(tasks.len(), "more task")));
        }
        parts.join(", ")
    }

    fn words(&self, cause: Cause) -> String {
        let (model, name) = (self.history.model, |task| self.history.name(task));
        match cause {
            Cause::NotArrived => "before it arrives".to_owned(),
            Cause::Own => "of its own".to_owned(),
            Cause::Entry => "for its entry".to_owned(),
            Cause::Jitter => "of release jitter".to_owned(),
            Cause::EarlierJobs => "behind its own earlier jobs".to_owned(),
            Cause::Asleep => "asleep".to_owned(),
            Cause::Condition => "waiting for its condition".to_owned(),
            Cause::Preempted(task) => format!("preempted by {}", name(task)),
            Cause::Behind(task) => format!("queued behind {}", name(task)),
            Cause::Blocked(task, Protection::Threshold) if !model.system.tasks[task].is_preemptive => {
                format!("blocked by non-preemptive {}", name(task))
            }
            Cause::Blocked(task, protection) => {
                let word = match protection {
                    Protection::Mutex(_) => "on",
                    Protection::Section(_) | Protection::Raise(_) => "in",
                    Protection::Threshold => "at",
                };
                format!("blocked by {} {word} {}", name(task), protection.name(model))
            }
            Cause::Inverted { owner, mutex, meanwhile } => {
                let blocked = self.words(Cause::Blocked(owner, Protection::Mutex(mutex)));
                format!("{blocked} while {} runs", name(meanwhile))
            }
            Cause::Suspended(automaton) => format!("suspended by {}", model.automata[automaton].name),
            Cause::HeldUp => "held up by other tasks".to_owned(),
        }
    }
}

impl Cause {
    pub fn is_blocking(self) -> bool {
        matches!(self, Self::Blocked(..) | Self::Inverted { .. })
    }

    /// The other tasks that it names, the one that runs last.
    pub fn tasks(self) -> Vec<TaskId> {
        match self {
            Self::Preempted(task) | Self::Behind(task) | Self::Blocked(task, _) => vec![task],
            Self::Inverted { owner, meanwhile, .. } => vec![owner, meanwhile],
            _ => Vec::new(),
        }
    }
}
