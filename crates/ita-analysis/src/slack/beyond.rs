//! From a failure a little beyond a factor to one at every factor beyond it.
//!
//! At the factor, every time of the model is a multiple of one tick. Take a run that fails a check at the factor plus
//! `δ`, and write each of its delays as whole ticks and a rest. Each comparison along the run is between whole ticks on
//! one side, and a sum of rests and of a part of `δ` on the other. If all those together are less than a tick, the
//! comparison stays as it is when they shrink in proportion. The same steps then fail the check for every smaller `δ`.
//!
//! A job of `1..2f` with a deadline of 3 ends at 3 + 1/50 for `f` = 3/2 + 1/100, and so at 3 + 2δ for `f` = 3/2 + δ.
//!
//! A witness seldom has rests that small. So they are shrunk first, and the rules replay what comes of that.

use ita_math::Rational;
use ita_model::system::{Arrival, Pattern, Prefix, ScheduleStep, TaskId};
use ita_model::{
    Assignment, ClockKind, Condition, Extreme, Formula, Limit, Measure, Model, Query, QueryKind, RunEnd, Value,
};
use ita_system::rules::{Meter, Rules};

use super::scaling::{Scale, common_divisor, part_within, scaled};

/// A time this small a part of a tick before the next one counts as just before that.
const JUST_BEFORE: i64 = 64;

/// A factor, and what it multiplies.
#[derive(Clone, Copy)]
pub struct Growth<'a> {
    pub model: &'a Model,
    pub task: Option<TaskId>,
    pub scale: &'a Scale,
    pub factor: &'a Rational,
}

/// What the user's automata and a check compare clocks with.
#[derive(Default)]
struct Comparisons<'m> {
    constants: Vec<&'m Rational>,
    /// The most clocks in one.
    clocks: usize,
    /// One has a coefficient other than 1 and -1, or reads a variable.
    are_irregular: bool,
}

impl Growth<'_> {
    /// Whether `run`, which fails the check at the larger factor `beyond`, shows that it fails at each factor between.
    pub fn fails_all_beyond(self, check: &Query, run: &Prefix, beyond: &Rational) -> bool {
        self.shrink_and_replay(check, run, beyond).unwrap_or(false)
    }

    fn shrink_and_replay(self, check: &Query, run: &Prefix, beyond: &Rational) -> Option<bool> {
        let refuted = check.kind.as_formula().map(|formula| formula.existential().negated());
        let target = refuted.as_ref().and_then(Formula::reachability_target).and_then(Formula::as_atom);
        let comparisons = Comparisons::of(self.model, target)?;
        let tick = common_divisor(comparisons.constants.into_iter().chain([&self.scale.tick(self.factor)]));
        let mut steps: Vec<ScheduleStep> = run.schedule.steps[..run.steps].to_vec();
        steps.extend(run.wait.is_positive().then(|| ScheduleStep::wait(run.wait.clone())));

        let (mut time, mut whole_time, mut rests) = (Rational::ZERO, Rational::ZERO, Vec::new());
        for step in &mut steps {
            time += &step.delay;
            let whole = &(time.checked_div(&tick)? + Rational::fraction(1, JUST_BEFORE)?).floor() * &tick;
            let whole_delay = &whole - &whole_time;
            rests.push(&step.delay - &whole_delay);
            (step.delay, whole_time) = (whole_delay, whole);
        }
        let excess = beyond - self.factor;
        let off_ticks = rests.iter().fold(&excess * &self.scale.growing, |sum, rest| sum + rest.abs());
        let uses = Rational::from(i64::try_from(comparisons.clocks.max(2)).ok()? + 1);
        let shrinking = part_within(&Rational::ONE, &tick.checked_div(&(off_ticks * uses))?);
        steps.iter_mut().zip(rests).for_each(|(step, rest)| step.delay += &(&rest * &shrinking));

        let model = scaled(self.model, self.task, &(self.factor + &(excess * shrinking)));
        let rules = Rules::new(&model);
        let limits = if let QueryKind::Limits(limits) = &check.kind { &limits[..] } else { &[] };
        let limits = limits.iter().filter_map(|limit| match &limit.measure {
            Measure::Timing(timing) => Some((limit, timing)),
            _ => None,
        });
        let (limits, timings): (Vec<&Limit>, Vec<_>) = limits.unzip();
        let mut meter = Meter::new(&model.system, timings);
        let last = rules.replay_visiting(&steps, RunEnd::Reached, |taken, state| meter.observe(taken, state)).ok()?;
        let is_broken = |(gauge, limit): (usize, &&Limit)| {
            let worst = if limit.extreme() == Extreme::Sup { meter.sup(gauge) } else { meter.inf(gauge).cloned() };
            worst.is_some_and(|worst| !limit.bound.comparison.accepts(worst.value.cmp(&limit.bound.limit)))
        };
        Some(limits.iter().enumerate().any(is_broken) || target.is_some_and(|it| last.holds(it).unwrap_or(false)))
    }

    /// A factor so little larger that an overload there is one at each factor between.
    ///
    /// The work in one hyperperiod is whole ticks at the factor. If it left a tick free, it still would leave some time.
    pub fn before_any_new_overload(self) -> Option<Rational> {
        let system = &self.model.system;
        let of_tasks = system.tasks.iter().filter_map(|task| match &task.arrival {
            Arrival::Periodic { period, .. } | Arrival::Sporadic { min_gap: period } => Some(period),
            _ => None,
        });
        let of_sources = system.sources.iter().map(|source| match &source.pattern {
            Pattern::Periodic { period, .. } | Pattern::Sporadic { min_gap: period } => period,
        });
        let mut hyperperiod = self.scale.tick(self.factor);
        for period in of_tasks.chain(of_sources) {
            hyperperiod = (&hyperperiod * period).checked_div(&common_divisor([&hyperperiod, period]))?;
            // The formulas would not take so fine a factor.
            (hyperperiod.is_positive() && hyperperiod.bits() < 128).then_some(())?;
        }
        let most = self.scale.tick(self.factor).checked_div(&(&hyperperiod + &self.scale.growing))?;
        Some(self.factor + &part_within(self.factor, &most))
    }
}

impl<'m> Comparisons<'m> {
    /// `None` unless each clock is a constant and a sum of delays, and is only added, subtracted and compared with constants.
    fn of(model: &'m Model, target: Option<&'m Condition>) -> Option<Self> {
        let mut found = Self::default();
        let edges = || model.automata.iter().flat_map(|automaton| &automaton.edges);
        let invariants = model.automata.iter().flat_map(|automaton| &automaton.states).map(|state| &state.invariant);
        for condition in invariants.chain(edges().map(|edge| &edge.guard)).chain(target) {
            condition.for_each_clock_comparison(&mut |it| found.add(&it.form.terms, &it.form.constant));
        }
        for assignment in edges().flat_map(|edge| &edge.assignments) {
            if let Assignment::Clock { value, .. } = assignment {
                found.add(&[], &value.constant);
                found.are_irregular |= !value.terms.is_empty();
            }
        }
        let has_rates = model.clocks.iter().any(|clock| matches!(clock.kind, ClockKind::Colored { .. }));
        (!found.are_irregular && !has_rates).then_some(found)
    }

    fn add(&mut self, terms: &[(usize, Value)], constant: &'m Value) {
        let is_unit = |coefficient: &Value| coefficient.as_const().is_some_and(|it| it.abs() == Rational::ONE);
        self.are_irregular |= constant.as_const().is_none() || !terms.iter().all(|term| is_unit(&term.1));
        self.constants.extend(constant.as_const());
        self.clocks = self.clocks.max(terms.len());
    }
}
