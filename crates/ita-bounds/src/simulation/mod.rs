//! Runs on the machine of [`ita_system::rules`], which checks every delay and every step.
//!
//! A [`Plan`] decides when the free steps happen. In one instant a run takes the ends that are due, the free steps that
//! come first, the other steps that are due, and the free steps that come last.

mod agenda;
mod automata;
mod choices;
mod plan;
mod repetition;

use std::rc::Rc;

use agenda::{Agenda, Turn};
pub use choices::Choices;
use ita_math::Rational;
use ita_model::Fault;
use ita_model::system::{Event, ScheduleStep};
use ita_system::rules::{Activity, Machine, Rules};
pub use plan::{Blocker, Lengths, Plan};
use rand::Rng;
pub use repetition::{Repetition, Turns};

/// Why a run takes no further step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// Time can pass for ever, and the plan has nothing left to do.
    Rests,
    /// Time cannot pass, and the plan finds no step.
    Stuck,
    /// This step is a model error.
    Fault(Box<ScheduleStep>, Fault),
}

#[derive(Debug)]
pub struct Run<'r> {
    pub machine: Machine<'r>,
    agenda: Agenda,
    /// The number of steps so far.
    pub steps: usize,
    /// The time that has passed since the last step.
    delay: Rational,
    /// The steps that the user's automata have taken of their own accord since time last passed.
    automata_steps: usize,
}

impl<'r> Run<'r> {
    /// `None` if the model cannot start.
    pub fn new(rules: &'r Rules<'r>, plan: Rc<Plan>) -> Option<Self> {
        let machine = rules.start().ok()?;
        let mut agenda = Agenda::new(plan, &machine);
        if agenda.plan.opening.is_empty() {
            agenda.begin(&machine);
        }
        Some(Self { machine, agenda, steps: 0, delay: Rational::ZERO, automata_steps: 0 })
    }

    pub fn plan(&self) -> &Rc<Plan> {
        &self.agenda.plan
    }

    /// When the blockers were in position and everything else came.
    pub fn started_at(&self) -> Option<&Rational> {
        self.agenda.started_at.as_ref()
    }

    /// Takes one step. `choices` sees each state in which the run picks one.
    pub fn step(&mut self, mut choices: Option<&mut Choices>) -> Result<ScheduleStep, Halt> {
        if let Some(step) = self.agenda.plan.opening.get(self.steps).cloned() {
            if let Err(refusal) = self.machine.step(&step) {
                return Err(refusal.fault().map_or(Halt::Stuck, |fault| Halt::Fault(Box::new(step), fault.clone())));
            }
            self.steps += 1;
            if self.steps == self.agenda.plan.opening.len() {
                self.agenda.begin(&self.machine);
            }
            return Ok(step);
        }
        loop {
            if let Some(choices) = &mut choices {
                choices.before_step(&self.machine);
            }
            if let Some(mut step) = self.step_now()? {
                step.delay = std::mem::take(&mut self.delay);
                self.steps += 1;
                self.agenda.follow(&step.events, &self.machine);
                if let Some(choices) = choices {
                    choices.after_step(&step, &self.machine);
                }
                return Ok(step);
            }
            if !self.agenda.move_on(&self.machine) {
                self.pass_time()?;
            }
        }
    }

    fn step_now(&mut self) -> Result<Option<ScheduleStep>, Halt> {
        self.agenda.start_if_unblocked(&self.machine);
        let due = self.choose_due();
        if let Some(end @ (Event::EndRun(task) | Event::LeaveSections(task))) = due {
            // A request is lost if it comes just before the flag goes down.
            if self.agenda.plan.loses_requests
                && matches!(self.machine.activity(task), Activity::Entering { .. })
                && let Some(request @ Event::Request(_)) = self.agenda.current(Turn::Last, &self.machine)
                && let Some(step) = self.take(request)?
            {
                return Ok(Some(step));
            }
            return self.take(end)?.map_or_else(|| self.forced_step_of_automata(), |step| Ok(Some(step)));
        }
        if let Some(step) = self.take_planned(Turn::First)? {
            return Ok(Some(step));
        }
        while let Some((_, end)) = self.agenda.early_end(&self.machine).filter(|end| end.0 == *self.machine.time()) {
            match self.take(end)? {
                Some(step) => return Ok(Some(step)),
                None => self.agenda.run_on(end.index(), &self.machine),
            }
        }
        if let Some(event) = due {
            return self.take(event)?.map_or_else(|| self.forced_step_of_automata(), |step| Ok(Some(step)));
        }
        self.take_planned(Turn::Last)?.map_or_else(|| self.step_of_automata(), |step| Ok(Some(step)))
    }

    fn choose_due(&mut self) -> Option<Event> {
        let (agenda, mut due) = (&mut self.agenda, self.machine.due());
        let first = due.next()?;
        if agenda.plan.seed.is_some() {
            let all: Vec<Event> = [first].into_iter().chain(due).take(16).collect();
            return Some(all[agenda.random.random_range(0..all.len())]);
        }
        let goes_last = |event: &Event| match event {
            Event::Request(_) => agenda.started_at.is_none(),
            _ => agenda.plan.last.as_ref().is_some_and(|(task, _)| event.task() == Some(*task)),
        };
        Some(if goes_last(&first) { due.find(|event| !goes_last(event)).unwrap_or(first) } else { first })
    }

    fn take_planned(&mut self, turn: Turn) -> Result<Option<ScheduleStep>, Halt> {
        while let Some(event) = self.agenda.current(turn, &self.machine) {
            match self.take(event)? {
                Some(step) => return Ok(Some(step)),
                None => self.agenda.cancel(event),
            }
        }
        Ok(None)
    }

    /// Takes the event now, with the partners that it needs. `None` if the machine refuses.
    fn take(&mut self, event: Event) -> Result<Option<ScheduleStep>, Halt> {
        match self.fire(ScheduleStep { events: [event].into(), ..ScheduleStep::default() })? {
            None => self.take_with_partners(event),
            taken => Ok(taken),
        }
    }

    fn fire(&mut self, step: ScheduleStep) -> Result<Option<ScheduleStep>, Halt> {
        let Err(refusal) = self.machine.fire(&step.events, &step.edges, &[]) else { return Ok(Some(step)) };
        let step = ScheduleStep { delay: self.delay.clone(), ..step };
        refusal.fault().map_or(Ok(None), |fault| Err(Halt::Fault(Box::new(step), fault.clone())))
    }

    fn pass_time(&mut self) -> Result<(), Halt> {
        let of_system = self.machine.next_due().map(|due| due.0).into_iter().chain(self.agenda.next(&self.machine));
        let of_system = of_system.min().map(|time| &time - self.machine.time());
        let Some(delay) = self.delay_with_automata(of_system)? else {
            if self.agenda.started_at.is_some() {
                return Err(Halt::Rests);
            }
            self.agenda.start(&self.machine);
            return Ok(());
        };
        if !delay.is_positive() || self.machine.wait(&delay).is_err() {
            return Err(Halt::Stuck);
        }
        self.delay += &delay;
        self.automata_steps = 0;
        Ok(())
    }

    /// Lets time pass in a run that rests. The step has the time since the last one.
    pub fn rest(&mut self, delay: &Rational) -> Option<ScheduleStep> {
        self.machine.wait(delay).ok()?;
        self.machine.fire(&[], &[], &[]).ok()?;
        self.steps += 1;
        Some(ScheduleStep::wait(&std::mem::take(&mut self.delay) + delay))
    }
}
