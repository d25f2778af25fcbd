//! The free steps that a run means to take, each with the time that its plan gives it.

use std::collections::BTreeSet;
use std::rc::Rc;

use ita_math::Rational;
use ita_model::system::{Arrival, Event, Pattern, SourceId, TaskId};
use ita_system::rules::{Activity, Effect, Machine, Window};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::plan::{Blocker, Lengths, Plan};

/// Whether a free step comes before the steps that are due in its instant, or after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Turn {
    First,
    Last,
}

#[derive(Debug)]
pub struct Agenda {
    pub plan: Rc<Plan>,
    entries: BTreeSet<(Rational, Turn, Event)>,
    /// By [`slot`].
    planned: Vec<Option<(Rational, Turn)>>,
    /// By task: how long its current `run` is to be.
    run_lengths: Vec<Option<Rational>>,
    /// By source: the handlers that it requests.
    handlers: Vec<Vec<TaskId>>,
    /// The sources that wait for a flag to go down.
    waiting: Vec<Event>,
    blockers_in_position: usize,
    pub started_at: Option<Rational>,
    pub random: ChaCha8Rng,
}

fn slot(event: Event) -> Option<usize> {
    match event {
        Event::Arrive(task) => Some(4 * task),
        Event::Release(task) => Some(4 * task + 1),
        Event::Wake(task) => Some(4 * task + 2),
        Event::Request(source) => Some(4 * source + 3),
        _ => None,
    }
}

impl Agenda {
    pub fn new(plan: Rc<Plan>, machine: &Machine) -> Self {
        let system = machine.rules().system;
        let handlers_of = |action| {
            let is_requested = |id: &TaskId| system.tasks[*id].arrival == Arrival::Trigger(action);
            (0..system.tasks.len()).filter(|id| system.tasks[*id].handler.is_some()).filter(is_requested).collect()
        };
        Self {
            entries: BTreeSet::new(),
            planned: vec![None; 4 * system.tasks.len().max(system.sources.len())],
            run_lengths: vec![None; system.tasks.len()],
            handlers: system.sources.iter().map(|source| handlers_of(source.action)).collect(),
            waiting: Vec::new(),
            blockers_in_position: 0,
            started_at: None,
            random: ChaCha8Rng::seed_from_u64(plan.seed.unwrap_or(0)),
            plan,
        }
    }

    /// Takes the run over from its opening.
    pub fn begin(&mut self, machine: &Machine) {
        let plan = Rc::clone(&self.plan);
        match plan.blockers.first() {
            None if plan.start <= *machine.time() => return self.start(machine),
            None => {}
            Some(first) => self.call(first, &plan.first_arrival, machine),
        }
        self.plan_all(machine);
    }

    pub fn start(&mut self, machine: &Machine) {
        self.started_at = Some(machine.time().clone());
        self.plan_all(machine);
    }

    fn plan_all(&mut self, machine: &Machine) {
        let system = machine.rules().system;
        let of_tasks = (0..system.tasks.len()).flat_map(|id| [Event::Arrive(id), Event::Release(id), Event::Wake(id)]);
        of_tasks.chain((0..system.sources.len()).map(Event::Request)).for_each(|event| self.plan(event, machine));
    }

    fn call(&mut self, blocker: &Blocker, time: &Rational, machine: &Machine) {
        for &cause in &blocker.causes {
            if let Some(window) = machine.window(cause).filter(|_| !has_automata(cause, machine)) {
                self.insert(cause, clamp(time.clone(), &window, machine), Turn::First);
            }
        }
    }

    /// With nothing left to do in this instant: calls the next blocker or starts, if it is time. `false` if it is not.
    pub fn move_on(&mut self, machine: &Machine) -> bool {
        if self.started_at.is_some() {
            return false;
        }
        let plan = Rc::clone(&self.plan);
        let is_on_time = match plan.blockers.get(self.blockers_in_position) {
            Some(blocker) => *machine.time() >= plan.first_arrival && is_in_position(blocker, machine),
            None => *machine.time() >= plan.start,
        };
        if is_on_time {
            self.blockers_in_position += 1;
            match plan.blockers.get(self.blockers_in_position) {
                Some(next) => self.call(next, machine.time(), machine),
                None => self.start(machine),
            }
        }
        is_on_time
    }

    /// Starts ahead of the steps that are due, if no blocker has to get into position first.
    pub fn start_if_unblocked(&mut self, machine: &Machine) {
        if self.started_at.is_none() && self.plan.blockers.is_empty() && self.plan.start <= *machine.time() {
            self.start(machine);
        }
    }

    /// Plans what the last step, with these events, has made possible.
    pub fn follow(&mut self, events: &[Event], machine: &Machine) {
        for &event in events {
            self.cancel(event);
            match event {
                Event::EndRun(task) => self.run_lengths[task] = None,
                // Nothing else would keep such a source from coming for ever in one instant.
                Event::Request(source) if self.is_unchecked(source, machine) => {
                    self.insert(event, machine.time() + &self.plan.tick, Turn::First);
                }
                _ => self.plan(event, machine),
            }
        }
        for &effect in machine.effects() {
            match effect {
                Effect::Arrived(task) => self.plan(Event::Release(task), machine),
                Effect::Slept(task) => self.plan(Event::Wake(task), machine),
                Effect::Started(task) if machine.rules().system.tasks[task].handler.is_some() => {
                    self.plan(Event::Arrive(task), machine);
                    std::mem::take(&mut self.waiting).into_iter().for_each(|request| self.plan(request, machine));
                }
                _ => {}
            }
        }
    }

    fn is_unchecked(&self, source: SourceId, machine: &Machine) -> bool {
        machine.rules().system.sources[source].pattern == Pattern::Sporadic { min_gap: Rational::ZERO }
            && (self.plan.loses_requests || self.handlers[source].is_empty())
            && !has_automata(Event::Request(source), machine)
    }

    /// The first event that is planned for now and this turn.
    pub fn current(&mut self, turn: Turn, machine: &Machine) -> Option<Event> {
        loop {
            let &(_, _, event) = self.entries.first().filter(|it| it.1 <= turn && it.0 <= *machine.time())?;
            let Event::Request(source) = event else { return Some(event) };
            let is_sporadic = matches!(machine.rules().system.sources[source].pattern, Pattern::Sporadic { .. });
            let would_be_lost = self.handlers[source].iter().any(|handler| machine.is_pending(*handler));
            if self.plan.loses_requests || !is_sporadic || !would_be_lost {
                return Some(event);
            }
            self.cancel(event);
            self.waiting.push(event);
        }
    }

    /// The next time at which something is planned.
    pub fn next(&mut self, machine: &Machine) -> Option<Rational> {
        let start = (self.started_at.is_none() && self.plan.blockers.is_empty()).then(|| self.plan.start.clone());
        let entry = self.entries.first().map(|entry| entry.0.clone());
        entry.into_iter().chain(start).chain(self.early_end(machine).map(|end| end.0)).min()
    }

    /// The first `run` that is to end, if the plan ends any before it must.
    pub fn early_end(&mut self, machine: &Machine) -> Option<(Rational, Event)> {
        if self.plan.lengths == Lengths::Longest {
            return None;
        }
        let system = machine.rules().system;
        let executing = (0..system.processors.len()).filter_map(|processor| machine.executing(processor));
        let end = |task: TaskId| {
            let (low, high) = machine.run_bounds(task)?;
            if self.run_lengths[task].is_none() {
                // Turns of no length would keep time from passing.
                let must_last = system.tasks[task].arrival == Arrival::Loop && machine.ended(task) % 2 == 1;
                self.run_lengths[task] = Some(if must_last { high.clone() } else { self.length(low, high) });
            }
            let left = self.run_lengths[task].as_ref()? - machine.executed(task);
            Some((machine.time() + &left.max(Rational::ZERO), Event::EndRun(task)))
        };
        executing.filter(|task| machine.activity(*task) == Activity::Running).filter_map(end).min()
    }

    /// Gives up a step that the machine refuses.
    pub fn cancel(&mut self, event: Event) {
        if let Some((time, turn)) = slot(event).and_then(|slot| self.planned[slot].take()) {
            self.entries.remove(&(time, turn, event));
        }
    }

    /// Lets the `run` go on to its upper bound.
    pub fn run_on(&mut self, task: TaskId, machine: &Machine) {
        self.run_lengths[task] = machine.run_bounds(task).map(|(_, high)| high + &Rational::ONE);
    }

    fn insert(&mut self, event: Event, time: Rational, turn: Turn) {
        self.cancel(event);
        if let Some(slot) = slot(event) {
            self.planned[slot] = Some((time.clone(), turn));
            self.entries.insert((time, turn, event));
        }
    }

    fn plan(&mut self, event: Event, machine: &Machine) {
        let is_open = slot(event).is_some_and(|slot| self.planned[slot].is_none());
        let Some(window) = is_open.then(|| machine.window(event)).flatten() else { return };
        let is_fixed = window.latest.as_ref() == Some(&window.earliest) && !matches!(event, Event::Request(_));
        if is_fixed || self.plan.silent.binary_search(&event).is_ok() || has_automata(event, machine) {
            return;
        }
        let time = match event {
            Event::Wake(_) => window.latest.as_ref().map(|latest| self.length(&window.earliest, latest)),
            _ if self.plan.seed.is_some() => Some(self.random_time(event, &window, machine)),
            _ => self.aimed_time(event, &window, machine),
        };
        let Some(time) = time.map(|time| clamp(time, &window, machine)) else { return };
        let is_last = match (self.plan.seed, &self.plan.last) {
            (Some(_), _) => self.random.random(),
            (None, last) => last.as_ref().is_some_and(|(task, _)| event.task() == Some(*task)),
        };
        self.insert(event, time, if is_last { Turn::Last } else { Turn::First });
    }

    /// `None` holds the event back until the start.
    fn aimed_time(&self, event: Event, window: &Window, machine: &Machine) -> Option<Rational> {
        let plan = &self.plan;
        let is_first = |task: TaskId| machine.ended(task) == 0 && machine.arrivals(task).is_empty();
        let shift = plan.last.as_ref().filter(|(task, _)| event == Event::Arrive(*task) && is_first(*task));
        let shift = shift.map_or(Rational::ZERO, |(_, shift)| shift.clone());
        if let Some(start) = &self.started_at {
            return Some(start + &shift);
        }
        let latest = window.latest.as_ref()?;
        match event {
            Event::Release(task) if plan.is_cause_of_blocker(Event::Arrive(task)) => {
                return Some(window.earliest.clone());
            }
            Event::Arrive(_) if plan.is_cause_of_blocker(event) => return None,
            _ => {}
        }
        if let Event::Arrive(task) = event
            && let Arrival::Periodic { period, jitter, .. } = &machine.rules().system.tasks[task].arrival
            && (jitter.is_positive() || *latest < plan.start)
        {
            let wanted = &(&plan.instant + &shift) - jitter;
            let periods_back = (&wanted - latest).checked_div(period)?.ceil().max(Rational::ZERO);
            return Some(wanted - period * &periods_back);
        }
        (*latest < plan.start).then(|| window.earliest.clone())
    }

    fn random_time(&mut self, event: Event, window: &Window, machine: &Machine) -> Rational {
        let from = window.earliest.clone().max(machine.time().clone());
        if let Some(latest) = &window.latest {
            return self.between(&from, latest);
        }
        let system = machine.rules().system;
        let gap = match event {
            Event::Request(source) => match &system.sources[source].pattern {
                Pattern::Sporadic { min_gap: gap } | Pattern::Periodic { period: gap, .. } => gap.clone(),
            },
            _ => match event.task().map(|task| &system.tasks[task].arrival) {
                Some(Arrival::Sporadic { min_gap }) => min_gap.clone(),
                _ => Rational::ZERO,
            },
        };
        let until = &from + &gap.max(&self.plan.tick * &Rational::integer(16));
        if self.random.random_ratio(1, 2) { from } else { self.anywhere(&from, &until) }
    }

    fn length(&mut self, low: &Rational, high: &Rational) -> Rational {
        match self.plan.lengths {
            Lengths::Longest => high.clone(),
            Lengths::Shortest => low.clone(),
            Lengths::Random => self.between(low, high),
        }
    }

    /// The worst cases are mostly at the ends.
    fn between(&mut self, low: &Rational, high: &Rational) -> Rational {
        match self.random.random_range(0..8) {
            0 | 1 => low.clone(),
            2..=4 => high.clone(),
            5 => (high - &self.plan.epsilon).max(low.clone()),
            _ => self.anywhere(low, high),
        }
    }

    fn anywhere(&mut self, low: &Rational, high: &Rational) -> Rational {
        let share = Rational::fraction(self.random.random_range(0..1 << 16), 1 << 16).unwrap_or_default();
        let ticks = ((high - low) * share).checked_div(&self.plan.tick).unwrap_or_default().ceil();
        (low + &(&ticks * &self.plan.tick)).min(high.clone())
    }
}

fn clamp(time: Rational, window: &Window, machine: &Machine) -> Rational {
    let time = time.max(window.earliest.clone()).max(machine.time().clone());
    window.latest.iter().fold(time, |time, latest| time.min(latest.clone()))
}

/// Such a request is taken like a step of the automata.
fn has_automata(event: Event, machine: &Machine) -> bool {
    let rules = machine.rules();
    matches!(event, Event::Request(source) if !rules.semantics.participants(rules.system.sources[source].action).is_empty())
}

fn is_in_position(Blocker { task, position, .. }: &Blocker, machine: &Machine) -> bool {
    let is_at = |(point, executed): &(usize, Rational)| {
        let point = &machine.rules().programs[*task].points[*point];
        machine.activity(*task) == Activity::Running
            && std::ptr::eq(machine.point(*task), point)
            && machine.executed(*task) == executed
    };
    machine.executing(machine.rules().system.tasks[*task].processor) == Some(*task)
        && position.as_ref().is_none_or(is_at)
}
