//! Runs that try to be the worst case of a formula.
//!
//! The blockers get into their stretches, and then everything that is free comes at once: the *critical instant*. Where
//! offsets have a say, that is the instant which their formula found. Questions with the same aim share one run, so a
//! thousand preemptive tasks need one, and frames on a bus need one for each frame that is the longest below some other.

use std::collections::BTreeMap;

use ita_math::Rational;
use ita_model::Extreme;
use ita_model::system::{Arrival, Event, Pattern, SchedulingPolicy, System, TaskId, Timing};

use super::{Experiment, epsilon};
use crate::findings::{Findings, Goal};
use crate::formulas::{Position, TaskBounds, Worst};
use crate::grid::{Grid, Ticks, common_multiple};
use crate::simulation::{Blocker, Plan};

/// A run that would be longer is not tried.
const MOST_STEPS: usize = 1 << 24;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Aim {
    instant: Ticks,
    /// The start is just before the instant.
    is_early: bool,
    blockers: Vec<(TaskId, Position)>,
    /// How long before the start the first blocker arrives.
    lead: Ticks,
    last: Option<(TaskId, Ticks)>,
    loses_requests: bool,
}

/// A periodic task, or a periodic source with the handler or task that it brings about.
struct Timer {
    task: TaskId,
    period: Ticks,
    has_phase: bool,
    /// Its first job cannot be released at the latest before this.
    earliest: Ticks,
    /// It cannot come just after a dispatch in the same instant.
    is_punctual: bool,
}

struct Aiming<'a> {
    system: &'a System,
    grid: &'a Grid,
    timers: Vec<Timer>,
    /// How many tasks have each priority of each processor.
    equals: BTreeMap<(usize, u32), usize>,
}

/// For the open goals that have a bound, the shortest runs first.
pub fn aimed(system: &System, grid: &Grid, bounds: &[Option<TaskBounds>], findings: &Findings) -> Vec<Experiment> {
    let aiming = Aiming::new(system, grid);
    let mut aims: BTreeMap<Aim, (Ticks, Vec<Goal>)> = BTreeMap::new();
    for goal in findings.open_goals() {
        let (task, is_latency) = match goal {
            Goal::Loss(index) => (findings.request.no_loss[index], true),
            Goal::Timing(index) if findings.answers[index].extreme == Extreme::Inf => continue,
            Goal::Timing(index) => match &findings.request.questions[index].timing {
                Timing::Latency(task) => (*task, true),
                Timing::Response(chain) if chain.len() == 1 => (chain[0], false),
                _ => continue,
            },
        };
        let Some(bounds) = &bounds[task] else { continue };
        let worst = bounds.latency.filter(|_| is_latency).unwrap_or(bounds.response);
        let aim = Aim { loses_requests: matches!(goal, Goal::Loss(_)), ..aiming.aim(task, bounds, worst) };
        for aim in aiming.without_tail_chains(task, &aim).into_iter().chain([aim]) {
            let (length, goals) = aims.entry(aim).or_default();
            *length = worst.end.max(*length);
            goals.push(goal);
        }
    }
    let experiment = |(aim, (length, goals))| aiming.experiment(aim, length, goals);
    let mut experiments: Vec<Experiment> = aims.into_iter().filter_map(experiment).collect();
    experiments.sort_by_key(|experiment| experiment.most_steps);
    experiments
}

impl<'a> Aiming<'a> {
    fn new(system: &'a System, grid: &'a Grid) -> Self {
        let timer = |task: TaskId| {
            causes(system, task).into_iter().find_map(|cause| {
                let (period, low, high, jitter) = match cause {
                    Event::Request(source) => match &system.sources[source].pattern {
                        Pattern::Periodic { period, offset, jitter } => (period, offset, offset, jitter),
                        Pattern::Sporadic { .. } => return None,
                    },
                    _ => match &system.tasks[cause.index()].arrival {
                        Arrival::Periodic { period, offset, jitter } => (period, &offset.low, &offset.high, jitter),
                        _ => return None,
                    },
                };
                Some(Timer {
                    task,
                    period: grid.ticks(period),
                    has_phase: low == high,
                    earliest: grid.ticks(&(low + jitter)),
                    is_punctual: cause == Event::Arrive(task) && (low == high || jitter.is_positive()),
                })
            })
        };
        let mut equals = BTreeMap::new();
        system.tasks.iter().for_each(|task| *equals.entry((task.processor, task.priority)).or_default() += 1);
        Self { system, grid, timers: (0..system.tasks.len()).filter_map(timer).collect(), equals }
    }

    fn aim(&self, task: TaskId, bounds: &TaskBounds, worst: Worst) -> Aim {
        let declared = &self.system.tasks[task];
        let timers = self.timers.iter().filter(|timer| {
            let other = &self.system.tasks[timer.task];
            other.processor == declared.processor && other.priority >= declared.priority
        });
        let is_early = bounds.timers_are_late && timers.clone().any(|timer| timer.is_punctual);
        let lead = bounds.blockers.iter().map(|blocker| blocker.lead).sum::<Ticks>();
        let earliest = timers.clone().map(|timer| timer.earliest).fold(lead + Ticks::from(is_early), Ticks::max);
        let instant = worst.start.map_or(earliest, |start| {
            let mut periods = timers.filter(|timer| timer.has_phase).map(|timer| timer.period);
            let hyperperiod = periods.try_fold(1, common_multiple).filter(|_| start < earliest);
            hyperperiod.map_or(start, |hyperperiod| earliest + (start - earliest).rem_euclid(hyperperiod))
        });
        let has_ties = self.equals[&(declared.processor, declared.priority)] > 1
            || self.system.processors[declared.processor].policy == SchedulingPolicy::EarliestDeadline;
        Aim {
            instant,
            is_early,
            blockers: bounds.blockers.iter().map(|blocker| (blocker.task, blocker.position)).collect(),
            lead,
            last: (has_ties && declared.handler.is_none()).then_some((task, worst.shift)),
            loses_requests: false,
        }
    }

    /// Each handler comes once the one below it has begun, so that all spend their full entries and exits.
    fn without_tail_chains(&self, task: TaskId, aim: &Aim) -> Option<Aim> {
        let tasks = &self.system.tasks;
        tasks[task].handler.as_ref()?;
        tasks.iter().flat_map(|task| &task.handler).find(|costs| costs.chains())?;
        let is_above =
            |other: &TaskId| tasks[*other].handler.is_some() && tasks[*other].priority > tasks[task].priority;
        let mut stairs: Vec<TaskId> = (0..tasks.len()).filter(is_above).chain([task]).collect();
        stairs.sort_by_key(|handler| tasks[*handler].priority);
        let stairs = stairs.into_iter().map(|handler| (handler, Position::Active));
        Some(Aim { blockers: aim.blockers.iter().copied().chain(stairs).collect(), ..aim.clone() })
    }

    fn experiment(&self, aim: Aim, length: Ticks, goals: Vec<Goal>) -> Option<Experiment> {
        let steps = self.steps_until(aim.instant, length).filter(|steps| *steps <= MOST_STEPS)?;
        let (tick, instant) = (self.grid.time(1), self.grid.time(aim.instant));
        let epsilon = if aim.is_early { epsilon(&tick, steps) } else { Rational::ZERO };
        let start = &instant - &epsilon;
        let blocker = |(task, position)| Blocker {
            task,
            position: match position {
                Position::Active => None,
                Position::At(point, executed) => Some((point, self.grid.time(executed))),
            },
            causes: causes(self.system, task),
        };
        let plan = Plan {
            first_arrival: &start - &self.grid.time(aim.lead),
            blockers: aim.blockers.into_iter().map(blocker).collect(),
            last: aim.last.map(|(task, shift)| (task, self.grid.time(shift))),
            loses_requests: aim.loses_requests,
            instant,
            start,
            tick,
            epsilon,
            ..Plan::default()
        };
        Some(Experiment {
            plan,
            goals: Some(goals),
            length: Some(self.grid.time(length + 1)),
            most_steps: 4 * steps + 256,
        })
    }

    /// An estimate for a run that goes on for `length` after `instant`.
    fn steps_until(&self, instant: Ticks, length: Ticks) -> Option<usize> {
        let jobs = |task: TaskId, cause: Event| {
            let (time, period) = match (cause, &self.system.tasks[cause.task().unwrap_or(task)].arrival) {
                (Event::Request(source), _) => match &self.system.sources[source].pattern {
                    Pattern::Periodic { period, .. } => (instant + length, period),
                    Pattern::Sporadic { min_gap } => (length, min_gap),
                },
                (_, Arrival::Periodic { period, .. }) => (instant + length, period),
                (_, Arrival::Sporadic { min_gap }) => (length, min_gap),
                (_, Arrival::Bounded { count }) => return Ticks::from(*count).min(length),
                _ => return 1,
            };
            time / self.grid.ticks(period).max(1) + 1
        };
        let steps = self.system.tasks.iter().enumerate().map(|(id, task)| {
            let jobs = causes(self.system, id).into_iter().map(|cause| jobs(id, cause)).max().unwrap_or(1);
            jobs.saturating_mul(3 + 2 * (task.statements().count() + task.sections.len()) as Ticks)
        });
        usize::try_from(steps.fold(0, Ticks::saturating_add)).ok()
    }
}

/// The arrivals and requests that bring about the jobs of the task.
pub(super) fn causes(system: &System, task: TaskId) -> Vec<Event> {
    let (mut causes, mut seen, mut next) = (Vec::new(), vec![task], 0);
    while let Some(&task) = seen.get(next) {
        next += 1;
        let leaders = match &system.tasks[task].arrival {
            Arrival::After(leaders) => leaders.clone(),
            Arrival::Trigger(action) => {
                let sources = system.sources.iter().enumerate().filter(|(_, source)| source.action == *action);
                causes.extend(sources.map(|(source, _)| Event::Request(source)));
                (0..system.tasks.len()).filter(|leader| system.job_end(*leader) == Some(*action)).collect()
            }
            _ => {
                causes.push(Event::Arrive(task));
                continue;
            }
        };
        for leader in leaders {
            if !seen.contains(&leader) {
                seen.push(leader);
            }
        }
    }
    causes
}
