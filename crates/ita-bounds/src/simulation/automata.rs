//! The steps of the user's automata in a simulated run: as soon as they can, only when they must, or at random.

use ita_math::{Interval, Rational};
use ita_model::system::{Event, ScheduleStep};
use ita_system::rules::Possible;
use rand::Rng;

use super::{Halt, Run};

/// How many steps the automata take in one instant without having to.
const STEPS_PER_INSTANT: usize = 4;

impl Run<'_> {
    fn has_automata(&self) -> bool {
        !self.machine.rules().model().automata.is_empty()
    }

    /// Takes one of those that are possible without a delay. They take turns, so that no loop keeps the others out.
    fn take_one_of(&mut self, mut steps: Vec<Possible>) -> Result<Option<ScheduleStep>, Halt> {
        steps.retain(|step| step.delays.contains(&Rational::ZERO));
        if steps.is_empty() {
            return Ok(None);
        }
        let index = match self.agenda.plan.seed {
            Some(_) => self.agenda.random.random_range(0..steps.len()),
            None => self.automata_steps % steps.len(),
        };
        self.automata_steps += 1;
        self.fire(steps[index].after(Rational::ZERO))
    }

    pub(super) fn take_with_partners(&mut self, event: Event) -> Result<Option<ScheduleStep>, Halt> {
        let mut steps = match event {
            Event::Request(_) => self.machine.steps_of_automata(),
            _ => self.machine.steps_with(event),
        };
        steps.retain(|step| step.events.contains(&event));
        self.take_one_of(steps)
    }

    /// What is due has been refused, and only the automata can change that.
    pub(super) fn forced_step_of_automata(&mut self) -> Result<Option<ScheduleStep>, Halt> {
        self.take_one_of(self.machine.possible_steps())?.ok_or(Halt::Stuck).map(Some)
    }

    /// The system has nothing to do in this instant.
    pub(super) fn step_of_automata(&mut self) -> Result<Option<ScheduleStep>, Halt> {
        if !self.has_automata() {
            return Ok(None);
        }
        let is_forced = self.machine.allowed_delays().upper.is_some_and(|longest| longest.value.is_zero());
        let is_willing = !self.agenda.plan.automata_are_lazy
            && self.automata_steps < STEPS_PER_INSTANT
            && self.agenda.plan.seed.is_none_or(|seed| self.agenda.random.random_ratio(1, 2 << (seed % 5)));
        // A strict invariant never forces a step, but there is no last moment to wait for either.
        let is_pressed = || self.machine.allowed_delays().upper.is_some_and(|longest| !longest.attained);
        if is_forced || is_willing || is_pressed() {
            self.take_one_of(self.machine.steps_of_automata())
        } else {
            Ok(None)
        }
    }

    /// The delay until the system or the automata next act. `None` if neither does.
    pub(super) fn delay_with_automata(&mut self, of_system: Option<Rational>) -> Result<Option<Rational>, Halt> {
        if !self.has_automata() {
            return Ok(of_system);
        }
        let (allowed, steps) = (self.machine.allowed_delays(), self.machine.steps_of_automata());
        let opens = steps.iter().filter_map(|step| self.first_positive(&step.delays)).min();
        // A step that is possible already can wait for the next thing to happen.
        let closed =
            steps.iter().filter(|step| !step.delays.contains(&Rational::ZERO) && !self.agenda.plan.automata_are_lazy);
        let awaited = closed.filter_map(|step| self.first_positive(&step.delays)).min();
        let limit = match allowed.upper {
            Some(longest) if longest.attained => Some(longest.value),
            Some(longest) if opens.is_none() && of_system.as_ref().is_none_or(|delay| *delay >= longest.value) => {
                return Err(Halt::Stuck);
            }
            Some(_) => opens,
            None => None,
        };
        Ok([of_system, limit, awaited].into_iter().flatten().min())
    }

    fn first_positive(&self, delays: &Interval) -> Option<Rational> {
        let lower = delays.lower.as_ref()?;
        if lower.attained && lower.value.is_positive() {
            return Some(lower.value.clone());
        }
        let later = &lower.value + &self.agenda.plan.tick;
        let halfway = || Some((&lower.value + &delays.upper.as_ref()?.value).half());
        if delays.contains(&later) { Some(later) } else { halfway().filter(Rational::is_positive) }
    }
}
