//! When each event may happen, what is due, and the passing of time.

use ita_math::{Bound, Interval, Rational};
use ita_model::system::{Arrival, Event, Instruction, MAIN_PROCESSOR, Pattern, ProcessorId, TaskId};
use ita_model::{Configuration, Refusal as ByAutomata};

use super::{Activity, Machine, Refusal};

/// The instants from which and up to which an event may happen, both included. It may have opened in the past.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    pub earliest: Rational,
    pub latest: Option<Rational>,
}

impl Window {
    fn between(earliest: Rational, latest: Rational) -> Self {
        Self { earliest, latest: Some(latest) }
    }

    fn at(time: Rational) -> Self {
        Self::between(time.clone(), time)
    }

    fn from(earliest: Rational) -> Self {
        Self { earliest, latest: None }
    }
}

impl<'r> Machine<'r> {
    /// When the event may happen if no other step comes first, whatever the ranks and the user's automata say.
    pub fn window(&self, event: Event) -> Option<Window> {
        let now = self.time();
        match event {
            Event::Arrive(task) => self.arrival_window(task),
            Event::Release(task) => {
                let Arrival::Periodic { jitter, .. } = &self.task(task).arrival else { return None };
                let arrival = self.arrivals(task).get(self.tasks[task].released())?;
                Some(Window::between(arrival.clone(), arrival + jitter))
            }
            Event::Wake(task) => match (self.activity(task), self.point(task).instruction) {
                (Activity::Sleeping, Instruction::Sleep(time, _)) => {
                    let since = &self.tasks[task].asleep_since;
                    Some(Window::between(since + &time.low, since + &time.high))
                }
                _ => None,
            },
            Event::Dispatch(task) => {
                self.dispatches_due(self.task(task).processor).any(|due| due == task).then(|| Window::at(now.clone()))
            }
            Event::EndRun(task) => {
                let (low, high) =
                    self.run_bounds(task).filter(|_| self.executing(self.task(task).processor) == Some(task))?;
                let begin = now - self.executed(task);
                Some(Window::between(&begin + low, &begin + high))
            }
            Event::EnterSections(task) | Event::LeaveSections(task) => {
                let (time, next) = self.next_stop(self.task(task).processor)?;
                (next == event).then(|| Window::at(time))
            }
            Event::Request(source) => {
                let earliest = self.next_requests[source].clone();
                Some(match &self.rules.system.sources[source].pattern {
                    Pattern::Periodic { jitter, .. } => Window::between(earliest.clone(), &earliest + jitter),
                    Pattern::Sporadic { .. } => Window::from(earliest),
                })
            }
        }
    }

    fn arrival_window(&self, task: TaskId) -> Option<Window> {
        let state = &self.tasks[task];
        match (&self.task(task).arrival, state.arrived()) {
            (Arrival::Periodic { offset, .. }, 0) => Some(Window::between(offset.low.clone(), offset.high.clone())),
            (Arrival::Periodic { period, .. }, _) => Some(Window::at(&state.last_arrival + period)),
            (Arrival::Sporadic { .. }, 0) => Some(Window::from(Rational::ZERO)),
            (Arrival::Sporadic { min_gap }, _) => Some(Window::from(&state.last_arrival + min_gap)),
            (Arrival::Bounded { count }, requests) => {
                let may_ask = !self.is_pending(task) && i128::from(requests) < i128::from(*count);
                may_ask.then(|| Window::from(Rational::ZERO))
            }
            (Arrival::After(_) | Arrival::Trigger(_) | Arrival::Loop, _) => None,
        }
    }

    /// Files the latest time of an arrival, a release, a wake-up or a request, if it has one.
    pub(super) fn set_timer(&mut self, event: Event) {
        match (self.window(event).and_then(|window| window.latest), event) {
            (Some(latest), Event::Request(source)) => self.source_timers.insert((latest, source)),
            (Some(latest), _) => self.timers.insert((latest, event)),
            (None, _) => false,
        };
    }

    pub(super) fn clear_timer(&mut self, event: Event) {
        match (self.window(event).and_then(|window| window.latest), event) {
            (Some(latest), Event::Request(source)) => self.source_timers.remove(&(latest, source)),
            (Some(latest), _) => self.timers.remove(&(latest, event)),
            (None, _) => false,
        };
    }

    /// The least and the greatest length of the `run`, entry or exit that the job is in.
    pub fn run_bounds(&self, task: TaskId) -> Option<(&'r Rational, &'r Rational)> {
        let cost = match (self.activity(task), &self.task(task).handler, self.point(task).instruction) {
            (Activity::Running, _, Instruction::Run(time, _)) => return Some((&time.low, &time.high)),
            (Activity::Entering { is_chained: true }, Some(costs), _) => &costs.tail_chain,
            (Activity::Entering { is_chained: false }, Some(costs), _) => &costs.entry,
            (Activity::Exiting, Some(costs), _) => &costs.exit,
            _ => return None,
        };
        Some((cost, cost))
    }

    /// The job that uses the processor if time passes.
    pub fn executing(&self, processor: ProcessorId) -> Option<TaskId> {
        self.holder(processor).filter(|task| !self.is_suspended(*task) && self.run_bounds(*task).is_some())
    }

    /// When the executing job reaches a boundary of its sections or its upper bound, and the event there.
    fn next_stop(&self, processor: ProcessorId) -> Option<(Rational, Event)> {
        let task = self.executing(processor)?;
        let job = self.tasks[task].job;
        let boundary = self.rules.boundaries[task].get(job.boundaries_passed);
        let (executed, event) = match boundary.filter(|_| job.activity == Activity::Running) {
            Some(boundary) if boundary.enters => (&boundary.time, Event::EnterSections(task)),
            Some(boundary) => (&boundary.time, Event::LeaveSections(task)),
            None => (self.run_bounds(task)?.1, Event::EndRun(task)),
        };
        Some((self.time() + &(executed - self.executed(task)), event))
    }

    /// The steps of rank 1 that are due at `time`, if nothing happens until then.
    pub(super) fn ends_due(&self, time: &Rational) -> impl Iterator<Item = Event> {
        let stops = (0..self.processors.len()).filter_map(|processor| self.next_stop(processor));
        stops.filter(move |(at, event)| at == time && !matches!(event, Event::EnterSections(_))).map(|stop| stop.1)
    }

    /// Likewise, of rank 2.
    pub(super) fn timers_due(&self, time: &Rational) -> impl Iterator<Item = Event> {
        self.timers.iter().take_while(move |(at, _)| at <= time).map(|timer| timer.1)
    }

    /// The arrival that must come before this one, so that a section cannot slip between two periodic arrivals.
    pub(super) fn earlier_arrival(&self, task: TaskId, time: &Rational) -> Option<Event> {
        let is_punctual = |task: TaskId| match &self.task(task).arrival {
            Arrival::Periodic { offset, jitter, .. } => {
                jitter.is_zero() && (offset.low == offset.high || self.tasks[task].arrived() > 0)
            }
            _ => false,
        };
        let declared = self.task(task);
        let has_no_jitter = matches!(&declared.arrival, Arrival::Periodic { jitter, .. } if jitter.is_zero());
        if declared.sections.is_empty() || !has_no_jitter {
            return None;
        }
        let is_higher =
            |other| self.task(other).processor == MAIN_PROCESSOR && self.task(other).priority > declared.priority;
        self.timers_due(time)
            .find(|event| matches!(*event, Event::Arrive(other) if is_higher(other) && is_punctual(other)))
    }

    /// The events that keep time from passing now and that the ranks allow, lazily. Those of rank 1 come alone.
    /// Otherwise: timers, requests at their latest time, dispatches, and starts of sections.
    pub fn due(&self) -> impl Iterator<Item = Event> {
        let now = self.time();
        let in_turn =
            |event: &Event| !matches!(*event, Event::Arrive(task) if self.earlier_arrival(task, now).is_some());
        let requests = self.source_timers.iter().take_while(move |(at, _)| at <= now);
        let no_timer = self.timers_due(now).next().is_none();
        let dispatches = (0..self.processors.len()).flat_map(|processor| self.dispatches_due(processor));
        let dispatches = dispatches.filter(move |task| no_timer || self.is_free_dispatch(*task));
        let start = std::iter::once(MAIN_PROCESSOR).filter_map(move |processor| {
            self.next_stop(processor).filter(|stop| stop.0 == *now && self.dispatch_due(processor).is_none())
        });
        let later_ranks = (self.timers_due(now).filter(move |event| in_turn(event)))
            .chain(requests.map(|timer| Event::Request(timer.1)))
            .chain(dispatches.map(Event::Dispatch))
            .chain(start.map(|stop| stop.1));
        // A flattened `Option` would triple the size of the iterator, which a simulation moves at every step.
        let allowed = if self.ends_due(now).next().is_none() { usize::MAX } else { 0 };
        self.ends_due(now).chain(later_ranks.take(allowed))
    }

    /// The first instant at which an event keeps time from passing, with one such event.
    pub fn next_due(&self) -> Option<(Rational, Event)> {
        let processors = 0..self.processors.len();
        if let Some(task) = processors.clone().find_map(|processor| self.dispatch_due(processor)) {
            return Some((self.time().clone(), Event::Dispatch(task)));
        }
        let request = self.source_timers.first().map(|(time, source)| (time.clone(), Event::Request(*source)));
        processors
            .filter_map(|processor| self.next_stop(processor))
            .chain(self.timers.first().cloned())
            .chain(request)
            .min()
    }

    /// How long time may pass, by the system and by the user's automata.
    pub fn allowed_delays(&self) -> Interval {
        let mut delays = self.rules.semantics.allowed_delays(&self.configuration);
        let by_system = self.next_due().map(|(time, _)| Bound { value: &time - self.time(), attained: true });
        delays.upper = delays.upper.into_iter().chain(by_system).min();
        delays
    }

    /// Lets time pass.
    pub fn wait(&mut self, delay: &Rational) -> Result<(), Refusal> {
        if delay.is_zero() {
            return Ok(());
        }
        self.configuration = self.after(delay)?;
        for processor in 0..self.processors.len() {
            if let Some(task) = self.executing(processor) {
                self.tasks[task].executed += delay;
            }
        }
        self.update_clock_members();
        Ok(())
    }

    pub(super) fn after(&self, delay: &Rational) -> Result<Configuration, Refusal> {
        if delay.is_negative() {
            return Err(ByAutomata::NegativeDelay.into());
        }
        if let Some((time, event)) = self.next_due().filter(|(time, _)| *time < self.time() + delay) {
            return Err(Refusal::Overdue(event, time));
        }
        Ok(self.rules.semantics.wait(&self.configuration, delay)?)
    }
}
