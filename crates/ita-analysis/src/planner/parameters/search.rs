//! One search of automata with parameters, for their one query.
//!
//! No step changes a parameter, so the zones of one value never depend on those of another. Values whose answer is
//! known are therefore followed no further, and a cut-off spoils only the values that reach it.

use hashbrown::HashMap;
use ita_math::{Polyhedron, Rational};
use ita_model::{Cases, Condition, CutOff, FaultKind, Formula, Model, QueryKind, Region, Semantics};

use crate::fixpoint::{Evaluator, Layout, Logic, is_known_to_end, undefined};
use crate::forward::abstraction::{Abstraction, Precision};
use crate::forward::exploration::{Exploration, Step};
use crate::forward::explorer::CutOffValues;
use crate::forward::objectives::{Objective, WatchedQuery};
use crate::support::deadline::Deadline;
use crate::support::interleave::Turn;
use crate::support::workers::Workers;
use crate::symbolic::algebra::{Algebra, Zone};
use crate::symbolic::graph::FAULT;
use crate::witness::trail::Measured;
use crate::{Budget, Options, Reason, Stop, Strategy};

pub struct Found {
    pub strategy: Strategy,
    pub states: u64,
    pub holds: Region,
    pub fails: Region,
    /// For `E F p` and its negation: the verdict of the values that reach `p`.
    pub verdict_if_reached: Option<bool>,
    pub measured: Option<Measured>,
    /// `None` if all the wanted values have their answer.
    pub gap: Option<Gap>,
}

pub enum Gap {
    /// With the values that reach them.
    CutOffs(Vec<CutOff>, Region),
    /// These values have a model error.
    Fault(Vec<Rational>),
    /// A measured clock has passed its clock bound.
    Extrapolated,
    Stopped(Reason),
}

struct Search<'a> {
    semantics: &'a Semantics<'a>,
    algebra: &'a Algebra,
    exploration: Box<dyn Exploration + 'a>,
    budget: Budget<'a>,
    target: Option<&'a Condition>,
    cases_by_node: HashMap<usize, Cases>,
    /// The values that are still followed, and the same as zones.
    open: (Region, Vec<Zone>),
    reached: Region,
    cut_offs: Vec<CutOffValues>,
}

/// The `p` of `E F p` or its negation, and whether the formula holds if `p` is reached.
fn reachability(formula: &Formula) -> Option<(&Condition, bool)> {
    let (inner, is_positive) = if let Formula::Not(inner) = formula { (&**inner, false) } else { (formula, true) };
    Some((inner.reachability_target()?.as_atom()?, is_positive))
}

/// A measure ranges over all the values of the model, whichever are `wanted`.
pub fn search(
    model: &Model,
    wanted: &Region,
    precision: Precision,
    options: &Options,
    deadline: &Deadline,
    turn: &Turn,
) -> Found {
    let (semantics, query) = (&Semantics::new(model), &model.queries[0]);
    let formula = query.formulas()[0].existential();
    let mut watched = [WatchedQuery::new(0, &formula, semantics, precision)];
    let target = reachability(&formula).filter(|_| watched[0].is_reachability());
    if target.is_none() && watched[0].is_reachability() {
        watched[0].objective = Objective::Fixpoint;
    }
    let needs_fixpoints = watched[0].needs_fixpoints();
    let abstraction = Abstraction::new(semantics, &watched, precision, options.reductions);
    let layout = Layout::new(model, &[query]);
    let observers = if needs_fixpoints { layout.observers() } else { 0 };
    let algebra = &Algebra::new(model.clocks.len() + observers, options.reductions.boxes);
    let workers = Workers::new(options.threads).counting(options.helpings.clone());
    let must_end = abstraction.is_finite() && (!needs_fixpoints || is_known_to_end(model, model.class(), query));
    let none = wanted.with_parts([]);
    let mut search = Search {
        semantics,
        algebra,
        exploration: abstraction.explore(algebra, observers, &workers),
        budget: Budget::within(options, &query.name, must_end, deadline.clone(), turn),
        target: target.map(|target| target.0),
        cases_by_node: HashMap::new(),
        open: (none.clone(), Vec::new()),
        reached: none.clone(),
        cut_offs: Vec::new(),
    };
    search.follow(wanted.clone());
    let measure = if let QueryKind::Measure(extreme, measure) = &query.kind { Some((*extreme, measure)) } else { None };
    let end = search.run(&mut watched[..usize::from(measure.is_some())]);
    let mut found = Found {
        strategy: if needs_fixpoints { Strategy::Fixpoints } else { Strategy::Forward },
        states: 0,
        holds: none.clone(),
        fails: none.clone(),
        verdict_if_reached: target.map(|target| target.1),
        measured: None,
        gap: None,
    };
    let cut_off = search.gap_at_cut_offs();
    let exact =
        if let Some(Gap::CutOffs(_, values)) = &cut_off { search.open.0.minus(values) } else { search.open.0.clone() };
    let conclude = || {
        if let Some((_, holds_if_reached)) = target {
            let sides = (search.reached.clone(), if end.is_ok() { exact.clone() } else { none.clone() });
            (found.holds, found.fails) = if holds_if_reached { sides } else { (sides.1, sides.0) };
        }
        let is_complete = end?;
        if let Objective::Extremum(extremum) = &watched[0].objective {
            match &extremum.fault {
                Some(fault) => return Err(search.stopped(undefined(fault))),
                None if cut_off.is_some() => {}
                None if extremum.needs_exact_pass(is_complete) => return Err(Gap::Extrapolated),
                None => found.measured = Some(search.exploration.measured(extremum, &[], &search.budget)),
            }
        } else if needs_fixpoints && is_complete && !exact.is_empty() {
            let (budget, stopped) = (&search.budget, |stop| search.stopped(stop));
            budget.count_turns_in_time();
            let logic = Logic::new(&*search.exploration, algebra, &workers, layout, options.reductions, budget)
                .map_err(stopped)?;
            let mut evaluator = Evaluator::new(&logic, budget);
            if let Some((extreme, measure)) = measure {
                let measured = found.measured.insert(evaluator.measure(extreme, measure).map_err(stopped)?);
                return measured.stopped.take().map_or(Ok(()), |(stop, _)| Err(stopped(stop)));
            }
            let points = evaluator.initial_points(&formula).map_err(stopped)?;
            found.fails = exact.minus(&none.with_parts(points.iter().filter_map(|zone| model.values_in(zone))));
            found.holds = exact.minus(&found.fails);
        }
        Ok(())
    };
    found.gap = conclude().err().or(cut_off);
    found.states = search.budget.states();
    search.exploration.discard();
    found
}

impl Search<'_> {
    /// `measure` is the query if it is one. Returns whether every zone of the open values has been found.
    fn run(&mut self, measure: &mut [WatchedQuery]) -> Result<bool, Gap> {
        self.check_start()?;
        loop {
            let step = self.exploration.step(measure, &self.budget).map_err(|stop| self.stopped(stop))?;
            if matches!(step, Step::Complete) {
                return Ok(true);
            }
            for (node, zone) in self.exploration.latest() {
                if node == FAULT {
                    return Err(self.fault_in(&zone));
                }
                self.look(node, &zone).map_err(|stop| self.stopped(stop))?;
            }
            for met in self.exploration.cut_off_values() {
                if !self.algebra.overlaps_any(&met.values, &self.open.1) {
                    continue;
                }
                // A target may still be reached on another run, but no fixpoint would be right for these values.
                if self.target.is_none() {
                    self.close(&met.values);
                }
                self.cut_offs.push(met);
            }
            if measure.iter().any(|query| !query.objective.is_open() || !self.cut_offs.is_empty()) {
                return Ok(false);
            }
        }
    }

    fn check_start(&self) -> Result<(), Gap> {
        let origin = self.semantics.model.origin();
        let invariant = self.semantics.invariant(&self.semantics.initial_location()).ok().flatten();
        let outside = match invariant.and_then(|invariant| Polyhedron::new(&invariant)) {
            Some(invariant) => origin.minus(&invariant).pop(),
            None => Some(origin),
        };
        outside.map_or(Ok(()), |points| Err(self.fault_in(&points)))?;
        self.semantics.start().map(drop).map_err(|fault| Gap::Stopped(Reason::Unsupported(fault.to_string())))
    }

    fn look(&mut self, node: usize, zone: &Zone) -> Result<(), Stop> {
        let Some(target) = self.target else { return Ok(()) };
        let location = self.exploration.graph().location(node);
        let cases = self.cases_by_node.entry(node).or_insert_with(|| self.semantics.cases(target, location, true));
        if let Some((_, fault)) = cases.faults.iter().find(|fault| self.algebra.restrict(zone, &fault.0).is_some()) {
            return Err(undefined(fault));
        }
        let hits: Vec<Zone> = cases.holds.iter().filter_map(|part| self.algebra.restrict(zone, part)).collect();
        for hit in hits {
            if self.algebra.overlaps_any(&hit, &self.open.1) {
                self.budget.check()?;
                let values = self.close(&hit);
                self.reached = self.reached.union(&values);
            }
        }
        Ok(())
    }

    /// Follows the values of a zone no further, and returns them.
    fn close(&mut self, zone: &Zone) -> Region {
        let values = self.reached.with_parts(self.semantics.model.values_in(zone));
        self.follow(self.open.0.minus(&values));
        values
    }

    fn follow(&mut self, open: Region) {
        let model = self.semantics.model;
        let on_clocks = |part: &Polyhedron| {
            self.algebra
                .convex(&Vec::from_iter(part.constraints().iter().map(|it| it.map(|form| model.on_clocks(form)))))
        };
        let zones: Vec<Zone> = open.parts().iter().filter_map(on_clocks).collect();
        self.exploration.follow_only(zones.clone());
        self.open = (open, zones);
    }

    /// Those that values reach which have no answer.
    fn gap_at_cut_offs(&self) -> Option<Gap> {
        let (mut cut_offs, mut values) = (Vec::<CutOff>::new(), self.reached.with_parts([]));
        let mut known_arcs = hashbrown::HashSet::new();
        let matters =
            |met: &&CutOffValues| self.target.is_none() || self.algebra.overlaps_any(&met.values, &self.open.1);
        for met in self.cut_offs.iter().filter(matters) {
            self.semantics.model.values_in(&met.values).into_iter().for_each(|own| values.add(own));
            if !known_arcs.insert((met.node, met.arc)) {
                continue;
            }
            let steps = self.semantics.transitions(self.exploration.graph().location(met.node));
            if let Some(Err(fault)) = steps.into_iter().nth(met.arc).map(|step| step.effect)
                && let FaultKind::CutOff(cut_off) = *fault.kind
                && cut_offs.iter().all(|known| known.id != cut_off.id)
            {
                cut_offs.push(cut_off);
            }
        }
        (!values.is_empty()).then(|| Gap::CutOffs(cut_offs, values.minus(&self.reached)))
    }

    fn fault_in(&self, zone: &Polyhedron) -> Gap {
        Gap::Fault(self.reached.with_parts(self.semantics.model.values_in(zone)).sample().unwrap_or_default())
    }

    fn stopped(&self, stop: Stop) -> Gap {
        Gap::Stopped(self.budget.reason(stop, "zones"))
    }
}
