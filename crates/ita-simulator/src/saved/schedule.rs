//! Replaying a saved schedule by the rules of the source.

use std::sync::Arc;

use ita_diagnostics::printable;
use ita_math::{Interval, Rational};
use ita_model::system::{Event, Prefix, Schedule, ScheduleStep};
use ita_model::{Fault, RunEnd, Span};
use ita_system::rules::Machine;

use super::read::{SavedStep, SavedWitness};
use super::replay::{Named, NotARun, Replayed, Replayer};
use crate::named::{EVENTS, take_named};
use crate::stepper::explain_step;

/// A saved schedule, as far as it is possible.
pub(super) struct Played {
    schedule: Arc<Schedule>,
    /// At the start and after each step: the time, and how long it may pass.
    waits: Vec<(Rational, Interval)>,
    /// The model error that the last step is.
    fault: Option<Fault>,
    /// What is wrong with the step after those, or with the end.
    wrong: Option<NotARun>,
}

impl Replayer<'_> {
    pub(super) fn replay_schedule(&mut self, witness: &SavedWitness) -> Result<Replayed, Box<NotARun>> {
        let Some(part) = &witness.part else { return self.play(witness, witness.end).whole() };
        let known = self.shared.iter().position(|(items, _)| Arc::ptr_eq(items, &witness.items));
        let index = known.unwrap_or_else(|| {
            self.shared.push((witness.items.clone(), self.play(witness, part.end_of_run)));
            self.shared.len() - 1
        });
        let played = &self.shared[index].1;
        let Some((time, allowed)) = played.waits.get(part.steps).filter(|_| witness.end == RunEnd::Reached) else {
            return played.whole();
        };
        let before = Prefix { schedule: played.schedule.clone(), steps: part.steps, wait: Rational::ZERO };
        if !allowed.contains(&part.wait) {
            let reason = format!("it waits {}, but time may pass only by {allowed}", part.wait);
            let place = format!("step {}", part.steps + 1);
            return Err(Box::new(NotARun { place, reason, span: None, before: before.into(), gave_up: false }));
        }
        Ok(Replayed {
            run: Prefix { wait: part.wait.clone(), ..before }.into(),
            duration: time + &part.wait,
            fault: None,
        })
    }

    fn play(&self, witness: &SavedWitness, end: RunEnd) -> Played {
        let (saved, left_out) = witness.unroll(u64::MAX);
        let (mut steps, mut waits, mut fault) = (Vec::new(), Vec::new(), None);
        let mut play_all = || {
            let mut machine = match self.rules.start() {
                Err(found) if witness.leads_to_error && saved.is_empty() => {
                    fault = Some(found);
                    return Ok(());
                }
                start => start.map_err(|found| (format!("model error: {found}"), Some(found.span)))?,
            };
            waits.push((Rational::ZERO, machine.allowed_delays()));
            for (index, unrolled) in saved.iter().enumerate() {
                let step = self.resolve_step(unrolled.saved).map_err(|reason| (printable(&reason), None))?;
                let may_be_error = witness.leads_to_error && index + 1 == saved.len();
                fault = self.take(&mut machine, &step, unrolled.saved, may_be_error)?;
                steps.push(step);
                waits.push((machine.time().clone(), machine.allowed_delays()));
            }
            Ok(())
        };
        let mut wrong = play_all().err().map(|(reason, span)| (witness.place_of(saved.get(steps.len())), reason, span));
        let gave_up = wrong.is_none() && left_out.is_some();
        let mut schedule = Schedule { steps, end: RunEnd::Reached };
        if gave_up {
            wrong = Some((
                witness.place_of(left_out.as_ref()),
                "the repeated turns are too many to replay".to_owned(),
                None,
            ));
        } else if wrong.is_none() && fault.is_none() && end != RunEnd::Reached {
            let first_step = |item| saved.partition_point(|step| step.item < item);
            let end = if let RunEnd::Loop { start } = end { RunEnd::Loop { start: first_step(start) } } else { end };
            match self.rules.replay_visiting(&schedule.steps, end, |_, _| {}) {
                Ok(_) => schedule.end = end,
                Err(error) => wrong = Some((witness.place_of(None), error.refusal.describe(self.rules.model()), None)),
            }
        }
        let before = Prefix::from(schedule);
        let schedule = before.schedule.clone();
        let wrong = wrong.map(|(place, reason, span)| NotARun { place, reason, span, before: before.into(), gave_up });
        Played { schedule, waits, fault, wrong }
    }

    /// Takes the step, which must have the saved action and states. Returns the model error that it is, if it may be.
    fn take(
        &self,
        machine: &mut Machine<'_>,
        step: &ScheduleStep,
        saved: &SavedStep,
        may_be_error: bool,
    ) -> Result<Option<Fault>, (String, Option<Span>)> {
        let time = machine.time() + &step.delay;
        let (named, taken) = take_named(self.rules.model(), machine, step);
        if let Err(refusal) = taken {
            let rest = ScheduleStep { delay: &time - machine.time(), ..step.clone() };
            let fault = refusal.fault().filter(|_| may_be_error).cloned();
            return fault.map(Some).ok_or_else(|| explain_step(machine, &rest, &refusal));
        }
        let states_fit = named.edges[..step.events.len()].iter().try_for_each(|edge| {
            let mut same = saved.edges.iter().filter(|it| it.automaton == edge.automaton && it.edge == edge.edge);
            same.try_for_each(|it| it.check_states(edge.from, edge.to))
        });
        saved.check_action(named.action).and(states_fit).map(|()| None).map_err(|reason| (printable(&reason), None))
    }

    fn resolve_step(&self, saved: &SavedStep) -> Result<ScheduleStep, String> {
        let mut step = ScheduleStep::wait(saved.delay.clone());
        for edge in &saved.edges {
            let event = |id| EVENTS.get(edge.edge).map(|(_, event)| event(id));
            let event = match self.find(&edge.automaton)? {
                Named::Task(id) => event(id).filter(|event| event.task().is_some()),
                Named::Source(id) => event(id).filter(|event| *event == Event::Request(id)),
                Named::Automaton(_) | Named::Section(_) => None,
            };
            match event {
                Some(event) => step.events.push(event),
                None => step.edges.push(self.resolve_edge(edge)?),
            }
        }
        step.events.sort_unstable();
        step.edges.sort_unstable();
        for name in &saved.joins {
            let Ok(Named::Task(task)) = self.find(name) else { return Err(format!("the model has no task `{name}`")) };
            step.joins.push(task);
        }
        Ok(step)
    }
}

impl Played {
    fn whole(&self) -> Result<Replayed, Box<NotARun>> {
        if let Some(wrong) = &self.wrong {
            return Err(Box::new(wrong.clone()));
        }
        let run = Prefix { schedule: self.schedule.clone(), steps: self.schedule.steps.len(), wait: Rational::ZERO };
        let duration = self.waits.last().map(|(time, _)| time.clone()).unwrap_or_default();
        Ok(Replayed { run: run.into(), duration, fault: self.fault.clone() })
    }
}
