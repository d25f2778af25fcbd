//! What a witness is about: the jobs that it measures, and the stretch of the schedule that explains them.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use ita_analysis::Verdict;
use ita_math::Rational;
use ita_model::system::{ClockMember, Prefix, Schedule, TaskId, Timing};
use ita_model::{ClockId, ClockKind, Extreme, Measure, Model, Query, QueryKind, RunEnd};
use ita_system::rules::{Effect, Machine, Measurement, Meter, Rules};

use super::history::{History, Occupant};
use super::track::Window;
use crate::file_report::Answer;
use crate::trace::Mark;

/// A witness that measures no job opens on about this many of its last steps.
const LAST_STEPS: usize = 60;

/// A schedule to show, with the result that it is the witness of.
#[derive(Clone, Copy)]
pub(crate) struct Claim<'a> {
    pub prefix: &'a Prefix,
    pub mark: Mark,
    pub query: Option<&'a Query>,
    /// That of the query, if it is a measure.
    pub value: Option<&'a Rational>,
}

pub(crate) struct View<'m> {
    pub history: Rc<History<'m>>,
    /// From time 0 to the end of the witness.
    pub whole: Window,
    /// The stretch that matters.
    pub window: Window,
    pub subject: Option<Subject>,
    pub end: RunEnd,
    pub mark: Mark,
    /// The user's own clocks at the end of the witness.
    pub clocks: Vec<(ClockId, Rational)>,
}

/// The measurement that a witness shows.
pub(crate) struct Subject {
    pub timing: Timing,
    pub window: Window,
    /// It has not ended within the witness.
    pub is_open: bool,
    /// One for each task of the chain that it has got to. They divide the window.
    pub legs: Vec<Leg>,
}

/// The part of a measurement that is spent on one job, or waiting for it.
pub(crate) struct Leg {
    pub task: TaskId,
    pub job: usize,
    pub window: Window,
}

/// What is read off the machine at the end of a witness.
#[derive(Clone, Default)]
struct Reading {
    measured: Option<(Timing, Measurement)>,
    clocks: Vec<(ClockId, Rational)>,
}

/// One for each claim. A schedule that several share is played once.
pub(crate) fn views<'m>(model: &'m Model, claims: &[Claim<'_>]) -> Vec<View<'m>> {
    let rules = Rules::new(model);
    let mut sharing: BTreeMap<*const Schedule, Vec<usize>> = BTreeMap::new();
    for (index, claim) in claims.iter().enumerate() {
        sharing.entry(Arc::as_ptr(&claim.prefix.schedule)).or_default().push(index);
    }
    let mut views = Vec::new();
    for mut indices in sharing.into_values() {
        indices.sort_by_key(|index| claims[*index].prefix.steps);
        let group: Vec<Claim<'_>> = indices.iter().map(|index| claims[*index]).collect();
        views.extend(indices.into_iter().zip(views_of_one_schedule(&rules, &group)));
    }
    views.sort_by_key(|(index, _)| *index);
    views.into_iter().map(|(_, view)| view).collect()
}

/// The claims are sorted by their length.
fn views_of_one_schedule<'m>(rules: &Rules<'m>, claims: &[Claim<'_>]) -> Vec<View<'m>> {
    let timings = claims.iter().filter_map(|claim| claim.query).flat_map(Query::timings);
    let mut meter = Meter::new(rules.system, timings.map(|(_, timing)| timing));
    let (clocks, longest) = (own_clocks(rules.model()), claims[claims.len() - 1].prefix);
    let (mut readings, mut first_timing) = (Vec::new(), 0);
    let history = Rc::new(History::play(rules, &longest.schedule, longest.steps, |steps, machine| {
        meter.observe(steps, machine);
        while let Some(claim) = claims.get(readings.len()).filter(|claim| claim.prefix.steps == steps) {
            let measured = claim.measured(&meter, first_timing);
            readings.push(Reading { measured, clocks: clocks_after(machine, &clocks, &claim.prefix.wait) });
            first_timing += claim.query.map_or(0, |query| query.timings().count());
        }
    }));
    readings.resize(claims.len(), Reading::default());
    claims.iter().zip(readings).map(|(claim, reading)| View::new(Rc::clone(&history), claim, reading)).collect()
}

fn own_clocks(model: &Model) -> Vec<ClockId> {
    let mut is_own: Vec<bool> = model.clocks.iter().map(|clock| clock.kind != ClockKind::Elapsed).collect();
    model.system.clock_members.iter().for_each(|(clock, _)| is_own[*clock] = false);
    (0..is_own.len()).filter(|clock| is_own[*clock]).collect()
}

fn clocks_after(machine: &Machine<'_>, clocks: &[ClockId], wait: &Rational) -> Vec<(ClockId, Rational)> {
    if clocks.is_empty() {
        return Vec::new();
    }
    let now = machine.configuration();
    let rates = machine.rules().semantics.rates(&now.location);
    clocks.iter().map(|clock| (*clock, &now.clocks[*clock] + &(&rates[*clock] * wait))).collect()
}

impl<'a> Claim<'a> {
    /// A schedule that is not known to show more than its `mark`, or than that it is a witness of `query`.
    pub fn new(prefix: &'a Prefix, mark: Mark, query: Option<&'a Query>) -> Self {
        Self { prefix, mark, query, value: None }
    }

    /// `None` unless the answer's witness is a schedule.
    pub fn of(answer: &Answer<'a>) -> Option<Self> {
        let prefix = answer.outcome.witness.as_ref()?.run.as_schedule()?;
        let value = if let Verdict::Value { value, .. } = &answer.outcome.verdict { Some(value) } else { None };
        Some(Self { prefix, mark: answer.mark(), query: Some(answer.query), value })
    }

    /// The measurement that gives the measure its value, or that breaks a limit. `first` is the meter's index of the
    /// query's first timing.
    fn measured(&self, meter: &Meter<'_>, first: usize) -> Option<(Timing, Measurement)> {
        let query = self.query?;
        let mut found = query.timings().zip(first..).filter_map(|((extreme, timing), index)| {
            let open = meter.oldest_open(index).map(|it| Measurement { value: &it.value + &self.prefix.wait, ..it });
            let measurement = match (extreme, open) {
                (Extreme::Inf, _) => meter.inf(index)?.clone(),
                (Extreme::Sup, Some(open)) if self.mark == Mark::Unbounded => open,
                (Extreme::Sup, open) => {
                    open.into_iter().chain(meter.longest(index).cloned()).max_by(|a, b| a.value.cmp(&b.value))?
                }
            };
            Some((extreme, timing.clone(), measurement))
        });
        let first = found.next()?;
        let culprit = found.find(|other| !breaks_a_limit(query, &first) && breaks_a_limit(query, other));
        let (_, timing, measurement) = culprit.unwrap_or(first);
        Some((timing, measurement))
    }
}

fn breaks_a_limit(query: &Query, (extreme, timing, measurement): &(Extreme, Timing, Measurement)) -> bool {
    let QueryKind::Limits(limits) = &query.kind else { return false };
    let mut own = limits.iter().filter(|it| it.extreme() == *extreme && it.measure == Measure::Timing(timing.clone()));
    own.any(|limit| !limit.bound.comparison.accepts(measurement.value.cmp(&limit.bound.limit)))
}

impl<'m> View<'m> {
    fn new(history: Rc<History<'m>>, claim: &Claim<'_>, Reading { measured, clocks }: Reading) -> Self {
        let last_step = claim.prefix.steps.min(history.last_step());
        let whole = Window { from: Rational::ZERO, to: &history.times[last_step] + &claim.prefix.wait, last_step };
        let subject = match measured {
            Some((timing, measurement)) => Some(Subject::measured(&history, timing, &measurement)),
            None => claim.query.and_then(|query| Subject::blamed(&history, query, &whole)),
        };
        let (end, mark) = (claim.prefix.end(), claim.mark);
        let mut view = Self { history, window: whole.clone(), whole, subject, end, mark, clocks };
        if claim.mark != Mark::End
            || claim.query.is_some()
            || (end == RunEnd::Deadlock && view.history.time_lock.is_some())
        {
            view.window = view.stretch_that_matters(claim);
        }
        view
    }

    fn stretch_that_matters(&self, claim: &Claim<'_>) -> Window {
        let (times, whole) = (&self.history.times, &self.whole);
        let mut window = match &self.subject {
            Some(subject) => subject.window.part(&self.busy_since(subject), &subject.window.to),
            None => whole.part(&times[whole.last_step.saturating_sub(LAST_STEPS)], &whole.to),
        };
        if let Some((QueryKind::Measure(_, Measure::Delay { .. }), value)) =
            claim.query.map(|it| &it.kind).zip(claim.value)
        {
            window.from = window.from.min((&whole.to - value).max(Rational::ZERO));
        }
        if self.end != RunEnd::Reached || self.mark == Mark::Unbounded {
            window = whole.part(&window.from, &whole.to);
        }
        if let Some(start) = self.loop_start() {
            window.from = window.from.min(times[start].clone());
        }
        window
    }

    /// When the first job's processor was last idle before the measurement, but at most its length earlier.
    fn busy_since(&self, subject: &Subject) -> Rational {
        let (history, Window { from, .. }) = (&self.history, &subject.window);
        let occupants = &history.occupants[history.model.system.tasks[subject.legs[0].task].processor];
        let earliest = (from - &subject.window.length()).max(Rational::ZERO);
        let mut since = from.clone();
        // Each turn goes back over one occupant, and a witness among many must not go back over them all.
        for _ in 0..LAST_STEPS {
            let Some(before) = history.times.steps_in(&subject.window.part(&since, &since)).start.checked_sub(1) else {
                break;
            };
            if *occupants.at(before) == Occupant::Nobody || since == earliest {
                break;
            }
            since = (&history.times[occupants.changed_at(before)]).max(&earliest).clone();
        }
        since
    }

    /// The number of steps before the loop's turn.
    pub fn loop_start(&self) -> Option<usize> {
        if let RunEnd::Loop { start } = self.end { Some(start.min(self.whole.last_step)) } else { None }
    }

    pub fn legs(&self) -> &[Leg] {
        self.subject.as_ref().map_or(&[], |subject| &subject.legs)
    }
}

impl Subject {
    fn measured(history: &History<'_>, timing: Timing, measurement: &Measurement) -> Self {
        let Measurement { from, value, steps, jobs, is_open } = measurement;
        let window = Window { from: from.clone(), to: from + value, last_step: *steps };
        let mut legs: Vec<Leg> = Vec::new();
        for (&task, &job) in timing.tasks().iter().zip(jobs) {
            let from = legs.last().map_or(from, |leg| &leg.window.to);
            let to = history.end(task, job as usize, *steps).filter(|_| legs.len() + 1 < jobs.len());
            legs.push(Leg { task, job: job as usize, window: window.part(from, to.unwrap_or(&window.to)) });
        }
        Self { timing, window, is_open: *is_open, legs }
    }

    /// For a formula: the waiting request that made the last step lose one, or a late job whose age the formula reads.
    fn blamed(history: &History<'_>, query: &Query, whole: &Window) -> Option<Self> {
        let open = |timing: Timing, job: usize| {
            let task = timing.tasks()[0];
            let window = whole.part(history.arrival(task, job, whole.last_step)?, &whole.to);
            Some(Self { timing, legs: vec![Leg { task, job, window: window.clone() }], window, is_open: true })
        };
        if let Some(lost) = history.steps[whole.last_step].effects.iter().find(|it| matches!(it, Effect::Lost(_))) {
            return open(Timing::Latency(lost.task()), history.backlog(lost.task(), whole.last_step).last()?);
        }
        let mut read = Vec::new();
        for atom in query.formulas().into_iter().flat_map(|formula| formula.atoms()) {
            atom.for_each_clock_comparison(&mut |test| read.extend(test.form.terms.iter().map(|term| term.0)));
        }
        read.sort_unstable();
        let members = history.model.system.clock_members.iter();
        members.filter(|(clock, _)| read.binary_search(clock).is_ok()).find_map(|(_, member)| {
            let ClockMember::Age(task) = *member else { return None };
            let job = history.backlog(task, whole.last_step).next()?;
            (history.deadline(task, job)? < whole.to).then(|| open(Timing::Response(vec![task]), job))?
        })
    }
}
