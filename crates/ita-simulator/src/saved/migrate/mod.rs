//! Witnesses from release 0.1, in which each template of the standard library was an automaton.
//!
//! Such a witness replays if the model has a schedule with the same arrivals, releases, requests, job ends and steps of
//! the user's automata, each at the same time. Within one instant the order may differ, except among the user's steps.
//! What else the witness says, such as when a handler began its body, is a hint to the search, and must at least come
//! at a time at which the schedule has a step.

mod templates;

use ita_diagnostics::printable;
use ita_math::{BigInt, Rational};
use ita_model::system::{Event, Schedule, ScheduleStep};
use ita_model::{Location, Refusal, RunEnd, Span};
use ita_system::rules::{Activity, Followed, Machine, NotFollowed, Outline};

use self::templates::{Omission, Reading};
use super::read::SavedWitness;
use super::replay::{NotARun, Replayed, Replayer, Unrolled};
use crate::stepper::explain_step;

/// A witness with a longer `repeat` is first tried with [`KEPT_TURNS`] turns of each.
const MAX_UNROLLED_TURNS: u64 = 1_000;
const KEPT_TURNS: u64 = 8;
/// A task that the witness leaves out is put back with all its jobs, and one long delay can hold any number of them.
const SPARE_MOVES: usize = 1 << 20;
const MOVES_PER_STEP: usize = 16;
const NOTE: &str = "The witness is from release 0.1, whose templates had a few runs that tasks do not have.";

/// What is wrong, and at which of the unrolled steps; any later number stands for the end.
struct Wrong {
    step: usize,
    reason: String,
    span: Option<Span>,
    before: Vec<ScheduleStep>,
    gave_up: bool,
}

impl Replayer<'_> {
    pub(super) fn migrate(&self, witness: &SavedWitness) -> Result<Replayed, Box<NotARun>> {
        if let Some(replayed) = self.migrate_shortened(witness) {
            return replayed;
        }
        let (saved, left_out) = witness.unroll(u64::MAX);
        if left_out.is_some() {
            let wrong = Wrong::giving_up(0, "the repeated turns differ, and are too many to replay one by one");
            return Err(Box::new(wrong.into_refusal(witness.place_of(left_out.as_ref()))));
        }
        self.migrate_steps(witness, &saved).map_err(|wrong| wrong.among(witness, &saved))
    }

    /// Plays only the first turns of each long `repeat`. That settles the matter if two of them leave the same state.
    fn migrate_shortened(&self, witness: &SavedWitness) -> Option<Result<Replayed, Box<NotARun>>> {
        witness.items.iter().find(|item| item.times > Some(MAX_UNROLLED_TURNS))?;
        let (saved, None) = witness.unroll(KEPT_TURNS) else { return None };
        let is_cut = |item: usize| witness.items[item].times > Some(KEPT_TURNS);
        let mut replayed = match self.migrate_steps(witness, &saved) {
            Ok(replayed) => replayed,
            Err(wrong) => {
                let first_cut = saved.iter().position(|step| is_cut(step.item) && step.turn + 1 == KEPT_TURNS)?;
                return (wrong.step < first_cut || wrong.gave_up).then(|| Err(wrong.among(witness, &saved)));
            }
        };
        let (schedule, mut time) = (replayed.run.as_schedule()?.schedule.clone(), Rational::ZERO);
        for (index, item) in witness.items.iter().enumerate() {
            let turn = item.steps.iter().fold(Rational::ZERO, |sum, step| &sum + &step.delay);
            let turns = |count: u64| &turn * &Rational::from(BigInt::from(count));
            let times = item.times.unwrap_or(1);
            if is_cut(index) {
                let [earlier, later] =
                    [3, 2].map(|left| self.state_at(&schedule, &(&time + &turns(KEPT_TURNS - left))));
                (turn.is_positive() && later?.is_shift_of(&earlier?)).then_some(())?;
                replayed.duration += &turns(times - KEPT_TURNS);
            }
            time += &turns(times.min(KEPT_TURNS));
        }
        Some(Ok(replayed))
    }

    /// After every step up to that time.
    fn state_at(&self, schedule: &Schedule, time: &Rational) -> Option<Machine<'_>> {
        let mut machine = self.rules.start().ok()?;
        for step in &schedule.steps {
            if machine.time() + &step.delay > *time {
                break;
            }
            machine.step(step).ok()?;
        }
        machine.wait(&(time - machine.time())).ok().map(|()| machine)
    }

    fn migrate_steps(&self, witness: &SavedWitness, saved: &[Unrolled]) -> Result<Replayed, Wrong> {
        let turn_start = match witness.end {
            RunEnd::Loop { start } => Some(saved.partition_point(|step| step.item < start)),
            _ => None,
        };
        let read = |omission| {
            let reading = Reading::of(self, saved.iter().map(|step| step.saved), turn_start, omission);
            reading.map_err(|(step, reason)| Wrong::at(step, reason))
        };
        let reading = read(Omission::Harmless)?;
        let followed = self.follow(&reading, witness).or_else(|wrong| {
            let may_be_delayed = reading.is_shown.contains(&false) && !wrong.gave_up;
            if may_be_delayed { self.follow(&read(Omission::Delays)?, witness) } else { Err(wrong) }
        })?;
        Ok(Replayed { run: followed.schedule.into(), duration: reading.time, fault: followed.fault })
    }

    fn follow(&self, reading: &Reading, witness: &SavedWitness) -> Result<Followed, Wrong> {
        let (origins, steps): (Vec<usize>, Vec<_>) = reading.landmarks.iter().cloned().unzip();
        let end = match reading.turn_start {
            Some(start) => RunEnd::Loop { start: origins.partition_point(|origin| *origin < start) },
            // Those runs stopped where a backlog grew too long to follow.
            None if reading.has_given_up => RunEnd::Reached,
            None => witness.end,
        };
        let has_event = |machine: &Machine, event: Event| match event {
            Event::Arrive(task) | Event::Release(task) => reading.is_shown[task],
            Event::EndRun(task) => reading.is_shown[task] && machine.activity(task) == Activity::Running,
            _ => matches!(event, Event::Request(_)),
        };
        let has_automaton = &vec![true; self.rules.model().automata.len()];
        let outline = Outline { steps, end, has_event: &has_event, has_automaton, is_in_order: false };
        let mut moves = 0..SPARE_MOVES + MOVES_PER_STEP * outline.steps.len();
        let followed = self.rules.follow_outline(&outline, &mut || moves.next().is_some());
        if moves.is_empty() {
            return Err(Wrong::giving_up(usize::MAX, "the tasks that it leaves out take too many steps to put back"));
        }
        let followed = followed.map_err(|lost| self.explain(*lost, &outline, &origins))?;
        let wrong = |step, reason| Wrong { before: followed.schedule.steps.clone(), ..Wrong::at(step, reason) };
        let refused = |refusal: Refusal| Err(wrong(usize::MAX, refusal.describe(self.rules.model())));
        if let Some(fault) = followed.fault.as_ref().filter(|_| !witness.leads_to_error) {
            let last = origins.last().copied().unwrap_or_default();
            return Err(Wrong { span: Some(fault.span), ..wrong(last, format!("model error: {fault}")) });
        }
        let (times, locations) = self.visit(&followed.schedule);
        if let Some((step, time)) = reading.timed.iter().find(|(_, time)| times.binary_search(time).is_err()) {
            return Err(wrong(*step, format!("nothing happens to a task or handler at time {time}")));
        }
        match end {
            RunEnd::Deadlock if followed.schedule.end != end => refused(Refusal::NotADeadlock),
            RunEnd::Loop { start } => {
                let earlier = outline.steps[..start].iter().filter(|step| !step.edges.is_empty()).count();
                let closes = reading.turn_returns && locations.get(earlier) == locations.last();
                if closes { Ok(followed) } else { refused(Refusal::NotALoop) }
            }
            _ => Ok(followed),
        }
    }

    /// The times at which a step is taken or due, and the user's states and variables at first and after their steps.
    fn visit(&self, schedule: &Schedule) -> (Vec<Rational>, Vec<Location>) {
        let (mut times, mut locations) = (Vec::new(), Vec::new());
        let last = self.rules.replay_visiting(&schedule.steps, RunEnd::Reached, |taken, machine| {
            let step = taken.checked_sub(1).map(|index| &schedule.steps[index]);
            times.extend(step.filter(|step| !step.only_waits()).map(|_| machine.time().clone()));
            if step.is_none_or(|step| !step.edges.is_empty()) {
                let mut location = machine.configuration().location.clone();
                self.rules.system.members.iter().for_each(|(variable, _)| location.set_value(*variable, 0));
                locations.push(location);
            }
        });
        match last {
            Ok(machine) => times.extend(machine.next_due().map(|(time, _)| time)),
            // The last step is a model error.
            Err(_) => times.push(schedule.steps.iter().fold(Rational::ZERO, |time, step| &time + &step.delay)),
        }
        (times, locations)
    }

    fn explain(&self, lost: NotFollowed, outline: &Outline, origins: &[usize]) -> Wrong {
        let machine = self.rules.replay_visiting(&lost.before, RunEnd::Reached, |_, _| {});
        let (reason, span) = match (machine, outline.steps.get(lost.step), &lost.refusal) {
            (Ok(machine), Some(next), Some(refusal)) => {
                let (events, edges) = (next.events.clone(), next.edges.clone());
                let step = ScheduleStep { delay: &next.time - machine.time(), events, edges, joins: Vec::new() };
                explain_step(&machine, &step, refusal)
            }
            (_, _, Some(refusal)) => (refusal.describe(self.rules.model()), None),
            _ => ("no schedule has this step at this time".to_owned(), None),
        };
        Wrong { span, before: lost.before, ..Wrong::at(origins.get(lost.step).copied().unwrap_or(usize::MAX), reason) }
    }
}

impl Wrong {
    fn at(step: usize, reason: String) -> Self {
        Self { step, reason, span: None, before: Vec::new(), gave_up: false }
    }

    fn giving_up(step: usize, reason: &str) -> Self {
        Self { gave_up: true, ..Self::at(step, reason.to_owned()) }
    }

    fn among(self, witness: &SavedWitness, saved: &[Unrolled]) -> Box<NotARun> {
        let place = witness.place_of(saved.get(self.step));
        Box::new(self.into_refusal(place))
    }

    fn into_refusal(self, place: String) -> NotARun {
        let before = Schedule { steps: self.before, end: RunEnd::Reached }.into();
        NotARun {
            place,
            reason: printable(&format!("{}. {NOTE}", self.reason)),
            span: self.span,
            before,
            gave_up: self.gave_up,
        }
    }
}
