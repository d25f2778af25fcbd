//! What is known of one query, from search to search, until every value has its answer.

use ita_math::{Bound, Polyhedron, Rational};
use ita_model::{Extreme, Formula, Measure, Model, Query, QueryKind, Region, Run, RunEnd};
use ita_system::{Capacities, Slice, generate};

use super::cases;
use super::instances::Instances;
use super::search::{Found, Gap, search};
use crate::forward::abstraction::Precision;
use crate::support::deadline::Deadline;
use crate::symbolic::optimum::Optimum;
use crate::witness::{NO_RUN, NoWitness};
use crate::{Bounds, Options, Outcome, Reason, Strategy, Verdict};

pub struct Progress<'a> {
    instances: &'a Instances<'a>,
    query: &'a Query,
    slice: Slice,
    /// For the searches. It ends a little early, so that one which is stopped still gets its witness.
    deadline: Deadline,
    strategy: Strategy,
    states: u64,
    holds: Region,
    fails: Region,
    /// Of a measure: the best gain that a search has found, and values that have it or come close.
    best: (Optimum, Option<Vec<Rational>>),
    /// The instance with the best gain.
    best_instance: Option<Outcome>,
}

impl<'a> Progress<'a> {
    pub fn decide(instances: &'a Instances<'a>) -> Outcome {
        let (model, query) = (instances.model, &instances.model.queries[instances.query]);
        let (all, slice) = (model.all_values(), cases::slice(model, query));
        if !cases::reads_parameters(model, &slice, query) {
            let outcome = instances.at(all.sample().unwrap_or_default());
            let region = match outcome.verdict {
                Verdict::Holds => Some(all),
                Verdict::Fails => Some(all.with_parts([])),
                _ => None,
            };
            return Outcome { region, ..outcome };
        }
        let limit =
            instances.options.timeout.or((!model.class().is_decidable()).then_some(Options::UNDECIDABLE_TIMEOUT));
        let mut this = Self {
            instances,
            query,
            slice,
            deadline: Deadline::serving(vec![instances.deadline.clone()], limit.map(|limit| limit - limit / 10)),
            strategy: Strategy::Forward,
            states: 0,
            holds: all.with_parts([]),
            fails: all.with_parts([]),
            best: (Optimum::None, None),
            best_instance: None,
        };
        let outcome = match &query.kind {
            QueryKind::Measure(extreme, measure) => this.measure(*extreme, measure),
            _ => this.check(),
        };
        Outcome { states: this.states + outcome.states, ..outcome }
    }

    fn check(&mut self) -> Outcome {
        let end = self.search_all_cases();
        let (all, verdict) = (self.instances.model.all_values(), Verdict::from(self.fails.is_empty()));
        if let (Err(reason), true) = (&end, self.fails.is_empty()) {
            let mut samples = self.corners().into_iter().map(|values| self.instances.at(values));
            let Some(failure) = samples.find(|outcome| outcome.verdict == Verdict::Fails) else {
                return self.outcome(Verdict::Unknown { reason: reason.clone() });
            };
            return Outcome { known_to_fail: Some(all.with_parts([Polyhedron::point(&failure.values)])), ..failure };
        }
        let is_about_all_runs = match &self.query.kind {
            QueryKind::Check(formula) => matches!(formula.existential(), Formula::Not(_)),
            _ => true,
        };
        let values = self.fails.sample().or_else(|| all.sample().filter(|_| !is_about_all_runs));
        let shown = values.map(|values| self.instances.at(values));
        if shown.as_ref().is_some_and(|shown| shown.reason().is_none() && shown.verdict != verdict) {
            return self.contradicted();
        }
        let (region, known_to_fail) =
            if end.is_ok() { (Some(all.minus(&self.fails)), None) } else { (None, Some(self.fails.clone())) };
        Outcome { region, known_to_fail, ..self.shown_by(verdict, shown) }
    }

    fn measure(&mut self, extreme: Extreme, measure: &Measure) -> Outcome {
        // An overload has endless zones, and mostly shows in a corner of the ranges.
        if matches!((extreme, measure), (Extreme::Sup, Measure::Timing(_))) {
            self.corners().into_iter().for_each(|values| _ = self.try_values(values));
        }
        let end = self.search_all_cases();
        let (optimum, values) = self.best.clone();
        let is_attained = matches!(&optimum, Optimum::Bound(bound) if bound.attained);
        if let Some(values) = values.filter(|_| self.gain_of_best_instance() < optimum)
            && self.try_values(values).is_some_and(|gain| is_attained && gain < optimum)
        {
            return self.contradicted();
        }
        if end.is_err() && self.best_instance.is_none() {
            self.corners().into_iter().for_each(|values| _ = self.try_values(values));
        }
        let gain = self.gain_of_best_instance();
        match end {
            _ if gain == Optimum::Unbounded => self.shown_by(Verdict::Unbounded, self.best_instance.clone()),
            Ok(()) if gain > optimum => self.contradicted(),
            Ok(()) => {
                let instance = self.best_instance.clone().filter(|_| !is_attained || gain == optimum);
                self.shown_by(optimum.verdict(extreme), instance)
            }
            Err(reason) => {
                let Optimum::Bound(Bound { value, attained }) = gain else {
                    return self.outcome(Verdict::Unknown { reason });
                };
                let bounds =
                    Bounds::new(extreme, Some(Bound { value: value * Optimum::sign(extreme), attained }), None);
                Outcome { bounds, ..self.shown_by(Verdict::Unknown { reason }, self.best_instance.clone()) }
            }
        }
    }

    fn search_all_cases(&mut self) -> Result<(), Reason> {
        let model = self.instances.model;
        cases::cases(model, &self.slice, self.query)?
            .iter()
            .try_for_each(|case| self.search_case(&cases::narrowed(model, case)))
    }

    /// Makes more room for as long as some values without an answer reach a cut-off.
    fn search_case(&mut self, case: &Model) -> Result<(), Reason> {
        let (mut capacities, mut precision, mut may_saturate) = (Capacities::default(), Precision::Extrapolated, true);
        loop {
            let wanted = case.all_values().minus(&self.holds).minus(&self.fails);
            if wanted.is_empty() || self.best.0.clone().max(self.gain_of_best_instance()) == Optimum::Unbounded {
                return Ok(());
            }
            let (automata, has_extra_runs, patience) = self.automata(case, &capacities, &wanted)?;
            let mut found = self.search(&automata, &wanted, precision);
            if has_extra_runs {
                // Only what no run reaches counts.
                let reached = if found.verdict_if_reached == Some(true) { &mut found.holds } else { &mut found.fails };
                *reached = wanted.with_parts([]);
            }
            (self.holds, self.fails) = (self.holds.union(&found.holds), self.fails.union(&found.fails));
            match found.gap {
                Some(Gap::Stopped(reason)) => return Err(reason),
                _ if has_extra_runs => {
                    capacities.stop_saturating();
                    may_saturate = false;
                }
                Some(Gap::Extrapolated) => precision = Precision::Unextrapolated,
                Some(Gap::Fault(values)) => {
                    let unconfirmed = "a search has met a step that it cannot take, and no run to it was found in time";
                    let is_error = self.instances.find_error(values);
                    return Err(if is_error {
                        Reason::ModelError
                    } else {
                        Reason::Unsupported(unconfirmed.to_owned())
                    });
                }
                Some(Gap::CutOffs(cut_offs, values)) => {
                    let may_saturate = may_saturate && found.verdict_if_reached.is_some();
                    if cut_offs.iter().filter(|it| may_saturate && capacities.saturate(it.id)).count() > 0 {
                        continue;
                    }
                    if self.extreme().is_some() && cut_offs.iter().any(|it| capacities.raises(it.id) > 0) {
                        values.sample().into_iter().for_each(|values| _ = self.try_values(values));
                    }
                    if cut_offs.is_empty() || !cut_offs.iter().all(|it| capacities.raise(it.id)) {
                        return Err(Reason::CutOff {
                            cut_offs,
                            run: Run { items: Vec::new(), end: RunEnd::Reached }.into(),
                        });
                    }
                }
                None => {
                    let Some(measured) = found.measured else { return Ok(()) };
                    // The observer of an `inf` stops its clock at the patience.
                    let is_too_long =
                        |it: &Rational| matches!(&measured.optimum, Optimum::Bound(gain) if -&gain.value >= *it);
                    match patience.filter(is_too_long) {
                        Some(_) if capacities.raise_patience() => continue,
                        Some(patience) => {
                            return Err(Reason::Unsupported(format!("no measurement ends within {patience}")));
                        }
                        None => {}
                    }
                    let values = match measured.trail {
                        Some(Ok(trail)) => {
                            let value = |clock: usize| trail.point.get(clock).cloned().unwrap_or_default();
                            Some(automata.parameter_clocks().into_iter().map(value).collect())
                        }
                        Some(Err(NoWitness::NotFound)) => return Err(Reason::Defect(NO_RUN.to_owned())),
                        _ => None,
                    };
                    if self.best.0.improve(measured.optimum) {
                        self.best.1 = values;
                    }
                    return Ok(());
                }
            }
        }
    }

    /// With whether they have more runs than the case, and the patience of an observer of an `inf`.
    fn automata(
        &mut self,
        case: &Model,
        capacities: &Capacities,
        wanted: &Region,
    ) -> Result<(Model, bool, Option<Rational>), Reason> {
        let asking =
            |model: &Model, query: &Query| Model { queries: vec![cases::prepared(model, query)], ..model.clone() };
        if case.system.is_empty() {
            return Ok((asking(case, self.query), false, None));
        }
        let generated = generate(case, &self.slice, std::slice::from_ref(self.query), capacities)
            .map_err(|too_large| Reason::Unsupported(too_large.to_string()))?;
        if let Some(stuck) = generated.stuck_midway() {
            let kind = QueryKind::Check(Formula::exists(Formula::eventually(stuck, None)));
            let probe = asking(&generated.model, &Query { kind, ..self.query.clone() });
            match self.search(&probe, wanted, Precision::Extrapolated) {
                Found { gap: Some(Gap::Stopped(reason)), .. } => return Err(reason),
                Found { holds, .. } if holds.is_empty() => {}
                _ => {
                    let why = "one of your automata can refuse a job's step after its first `do`, and maximal runs are not followed there";
                    return Err(Reason::Unsupported(why.to_owned()));
                }
            }
        }
        let is_timed_inf = matches!(self.query.kind, QueryKind::Measure(Extreme::Inf, Measure::Timing(_)));
        let automata = asking(&generated.model, &generated.model.queries[0]);
        Ok((automata, generated.has_extra_runs, is_timed_inf.then_some(generated.patience)))
    }

    fn search(&mut self, automata: &Model, wanted: &Region, precision: Precision) -> Found {
        let found = search(automata, wanted, precision, self.instances.options, &self.deadline, self.instances.turn);
        (self.strategy, self.states) = (found.strategy, self.states + found.states);
        found
    }

    /// Every parameter at its highest, and every one at its lowest.
    fn corners(&self) -> Vec<Vec<Rational>> {
        let (all, parameters) = (self.instances.model.all_values(), &self.instances.model.parameters);
        let (highest, lowest): (Vec<_>, Vec<_>) = parameters.iter().map(|it| (it.high.clone(), it.low.clone())).unzip();
        [highest, lowest].into_iter().filter(|values| all.contains(values)).collect()
    }

    fn extreme(&self) -> Option<Extreme> {
        if let QueryKind::Measure(extreme, _) = self.query.kind { Some(extreme) } else { None }
    }

    /// Computes the measure for these values, unless nothing could be better. Returns its gain if that is exact.
    fn try_values(&mut self, values: Vec<Rational>) -> Option<Optimum> {
        let instance = (self.gain_of_best_instance() != Optimum::Unbounded).then(|| self.instances.at(values))?;
        let (gain, is_exact) = (self.gain(&instance), instance.reason().is_none());
        if gain > self.gain_of_best_instance() {
            self.best_instance = Some(instance);
        }
        is_exact.then_some(gain)
    }

    fn gain_of_best_instance(&self) -> Optimum {
        self.best_instance.as_ref().map_or(Optimum::None, |instance| self.gain(instance))
    }

    /// What the runs of an instance are known to reach.
    fn gain(&self, instance: &Outcome) -> Optimum {
        let Some(extreme) = self.extreme() else { return Optimum::None };
        let reached = match &instance.verdict {
            Verdict::Unbounded => return Optimum::Unbounded,
            Verdict::Value { value, attained } => Some(Bound { value: value.clone(), attained: *attained }),
            _ => instance.bounds.reached(extreme).cloned(),
        };
        reached.map_or(Optimum::None, |it| Optimum::Bound(Bound { value: &it.value * &Optimum::sign(extreme), ..it }))
    }

    fn outcome(&self, verdict: Verdict) -> Outcome {
        Outcome::new(self.instances.query, self.strategy, verdict)
    }

    fn shown_by(&self, verdict: Verdict, instance: Option<Outcome>) -> Outcome {
        match instance {
            Some(Outcome { witness: witness @ Some(_), values, .. }) => {
                Outcome { witness, values, ..self.outcome(verdict) }
            }
            _ => self.outcome(verdict),
        }
    }

    fn contradicted(&self) -> Outcome {
        let what = "the search over all values of the parameters disagrees with that for one choice of them";
        self.outcome(Verdict::Unknown { reason: Reason::Defect(what.to_owned()) })
    }
}
