//! What the forward search looks out for in each new zone: conditions to reach, and clock values to maximise.

use hashbrown::HashMap;
use ita_math::{Constraint, Interval, Linear, Outline, Rational, Threshold};
use ita_model::{Cases, ClockForm, Condition, Conjunction, Extreme, Fault, Location};

use super::explorer::{Explorer, Reached};
use crate::budget::RunLimit;
use crate::search::EntryId;
use crate::support::workers::Workers;
use crate::symbolic::algebra::Algebra;
use crate::symbolic::clock_bounds::{ClockBounds, MaxConstant};
use crate::symbolic::domain::Domain;
use crate::symbolic::fragment::PathFragment;
use crate::symbolic::optimum::Optimum;
use crate::witness::NoWitness;
use crate::witness::timing::trail_in_local_time;
use crate::witness::trail::{Measured, Trail, legs};

/// From this many zones on, a node is likely to get more.
const BUSY_NODE: usize = 4;

/// A condition, and its cases in the nodes where it is often needed.
pub struct Sought<'m> {
    pub condition: &'m Condition,
    by_node: HashMap<usize, Cases>,
}

/// An entry whose zone meets a region.
pub struct Hit {
    entry: EntryId,
    region: Conjunction,
}

pub struct Target<'m> {
    pub sought: Sought<'m>,
    pub hit: Option<Hit>,
    /// The condition is a model error in a reachable configuration.
    pub fault: Option<Fault>,
}

pub struct Extremum<'m> {
    pub extreme: Extreme,
    pub of: &'m ClockForm,
    pub when: Sought<'m>,
    pub optimum: Optimum,
    /// With the form to maximise there, and its values.
    best: Option<(Hit, Linear, Interval)>,
    /// Some clock of the form has passed its clock bound, where its value is lost.
    is_extrapolated: bool,
    /// This search cannot give the value.
    pub is_lost: bool,
    pub fault: Option<Fault>,
}

/// One new zone, in its location.
pub struct SymbolicState<'s, 'a, D: Domain> {
    explorer: &'s Explorer<'a, D>,
    entry: EntryId,
    node: usize,
    is_busy: bool,
    location: &'s Location,
    zone: &'s D::Zone,
}

impl<'s, 'a, D: Domain> SymbolicState<'s, 'a, D> {
    pub fn of(explorer: &'s Explorer<'a, D>, entry: EntryId) -> Option<Self> {
        let stored = explorer.search.entry(entry);
        let (node, is_busy) = (stored.node(), explorer.search.stored(stored.node()).len() >= BUSY_NODE);
        Some(Self {
            explorer,
            entry,
            node,
            is_busy,
            location: explorer.graph().location(node),
            zone: stored.zone.as_ref()?,
        })
    }
}

impl<'m> Sought<'m> {
    fn new(condition: &'m Condition) -> Self {
        Self { condition, by_node: HashMap::new() }
    }

    /// In their order, the states that meet the condition, each with at most so many of its regions.
    fn regions<'s, 'a, D: Domain>(
        &mut self,
        states: &'s [SymbolicState<'s, 'a, D>],
        most: usize,
        workers: &Workers,
    ) -> impl Iterator<Item = (&'s SymbolicState<'s, 'a, D>, Result<Vec<Conjunction>, Fault>)> + use<'s, 'a, D> {
        let cases = |state: &SymbolicState<D>| state.explorer.semantics().cases(self.condition, state.location, true);
        for state in states.iter().filter(|state| state.is_busy) {
            self.by_node.entry(state.node).or_insert_with(|| cases(state));
        }
        let found = workers.map(states.iter().collect(), |state| {
            let meets = |region: &Conjunction| region.is_empty() || state.explorer.domain().meets(state.zone, region);
            let met = |cases: &Cases| match cases.faults.iter().find(|fault| meets(&fault.0)) {
                Some((_, fault)) => Err(fault.clone()),
                None => Ok(cases.holds.iter().filter(|region| meets(region)).take(most).cloned().collect()),
            };
            self.by_node.get(&state.node).map_or_else(|| met(&cases(state)), met)
        });
        states.iter().zip(found).filter(|pair| !pair.1.as_ref().is_ok_and(Vec::is_empty))
    }
}

impl Hit {
    pub fn anywhere(entry: EntryId) -> Self {
        Self { entry, region: Vec::new() }
    }

    pub fn trail<D: Domain>(&self, explorer: &Explorer<D>, limit: RunLimit) -> Result<Trail, NoWitness> {
        let route = explorer
            .algebra
            .convex(&self.region)
            .and_then(|region| explorer.route_from(self.entry, &region))
            .ok_or(NoWitness::NotFound)?;
        if let Some(components) = explorer.domain().components() {
            return trail_in_local_time(explorer.semantics(), components, &route, &self.region)
                .ok_or(NoWitness::NotFound);
        }
        let mut trail = Trail::within(limit);
        trail.follow(&legs(route.into_iter().chain([PathFragment::test(self.region.clone())])))?;
        Ok(trail)
    }
}

impl<'m> Target<'m> {
    pub fn new(condition: &'m Condition) -> Self {
        Self { sought: Sought::new(condition), hit: None, fault: None }
    }

    pub fn is_open(&self) -> bool {
        self.hit.is_none() && self.fault.is_none()
    }

    pub fn look<D: Domain>(&mut self, states: &[SymbolicState<D>], workers: &Workers) {
        match self.sought.regions(states, 1, workers).next() {
            Some((state, Ok(mut regions))) => self.hit = regions.pop().map(|region| Hit { entry: state.entry, region }),
            Some((_, Err(fault))) => self.fault = Some(fault),
            None => {}
        }
    }
}

impl<'m> Extremum<'m> {
    pub fn new(extreme: Extreme, of: &'m ClockForm, when: &'m Condition) -> Self {
        let when = Sought::new(when);
        Self {
            extreme,
            of,
            when,
            optimum: Optimum::None,
            best: None,
            is_extrapolated: false,
            is_lost: false,
            fault: None,
        }
    }

    pub fn is_open(&self) -> bool {
        self.optimum != Optimum::Unbounded && self.fault.is_none() && !self.is_lost
    }

    /// Whether the value lies beyond a clock bound.
    pub fn needs_exact_pass(&self, is_complete: bool) -> bool {
        self.optimum != Optimum::Unbounded
            && (self.is_lost || (is_complete && self.is_extrapolated && self.optimum == Optimum::None))
    }

    /// Whether the measure asks for the greatest value of one clock.
    pub fn seeks_late(&self) -> bool {
        let [(_, slope)] = &self.of.terms[..] else { return false };
        slope.as_const().is_some_and(|slope| (slope * &Optimum::sign(self.extreme)).is_positive())
    }

    /// Beyond its clock bound a clock is larger than anywhere else, which cannot help its least value.
    fn extrapolated_is_worse(&self) -> bool {
        let [(_, slope)] = &self.of.terms[..] else { return false };
        self.of.constant.as_const().is_some()
            && slope.as_const().is_some_and(|slope| (slope * &Optimum::sign(self.extreme)).is_negative())
    }

    pub fn look<D: Domain>(
        &mut self,
        states: &[SymbolicState<D>],
        algebra: &Algebra,
        clock_bounds: &ClockBounds,
        workers: &Workers,
    ) {
        for (state, regions) in self.when.regions(states, usize::MAX, workers) {
            self.fault = regions.and_then(|regions| self.measure(state, regions, algebra, clock_bounds)).err();
            self.is_lost |= self.is_extrapolated && !self.extrapolated_is_worse();
            if !self.is_open() {
                break;
            }
        }
    }

    fn measure<D: Domain>(
        &mut self,
        state: &SymbolicState<D>,
        regions: Vec<Conjunction>,
        algebra: &Algebra,
        clock_bounds: &ClockBounds,
    ) -> Result<(), Fault> {
        let (semantics, domain) = (state.explorer.semantics(), state.explorer.domain());
        for mut region in regions {
            let gain = semantics.linear(self.of, state.location)?.scaled(&Optimum::sign(self.extreme));
            let zone = domain.polyhedron(state.zone);
            if self.is_beaten(&gain, algebra.outline(&zone))
                && (self.is_extrapolated || !self.may_be_extrapolated(&gain, algebra.outline(&zone), clock_bounds))
            {
                continue;
            }
            for (clock, _) in gain.terms().iter() {
                let MaxConstant::At(limit) = clock_bounds.of_measured(*clock) else { continue };
                let within = Constraint::non_negative(Linear::new([(*clock, -Rational::ONE)], limit));
                self.is_extrapolated |= domain.meets(state.zone, &[&region[..], &within.complement()].concat());
                region.push(within);
            }
            if let Some(points) =
                zone.meet(&region).filter(|points| self.optimum.improve(Optimum::of(points.supremum(&gain))))
            {
                let values = points.range(&gain);
                self.best = Some((Hit { entry: state.entry, region }, gain, values));
            }
        }
        Ok(())
    }

    /// Whether the bounding box alone shows that a form of one clock stays below the optimum.
    fn is_beaten(&self, gain: &Linear, outline: &Outline) -> bool {
        let (Optimum::Bound(best), [(clock, slope)]) = (&self.optimum, gain.terms()) else { return false };
        (&best.value - gain.constant())
            .checked_div(slope)
            .is_some_and(|needed| !outline.may_reach(&Threshold::new(*clock, &needed, slope.is_positive())))
    }

    fn may_be_extrapolated(&self, gain: &Linear, outline: &Outline, clock_bounds: &ClockBounds) -> bool {
        gain.terms().iter().any(
            |term| matches!(clock_bounds.of_measured(term.0), MaxConstant::At(limit) if outline.may_reach(&Threshold::new(term.0, &limit, true))),
        )
    }

    pub fn measured<D: Domain>(&self, explorer: &Explorer<D>, thresholds: &[Rational], limit: RunLimit) -> Measured {
        let mut shown = Rational::ZERO;
        let trail = self.best.as_ref().map(|(hit, gain, values)| {
            // A zone that is closed towards smaller values also has values that no run has.
            let excess = gain - &self.optimum.to_show(values, thresholds).into();
            let with = |test| {
                Hit { entry: hit.entry, region: [&hit.region[..], &[test]].concat() }.trail(explorer, limit.clone())
            };
            let trail = with(Constraint::zero(excess.clone())).or_else(|failure| {
                failure.unless_stopped()?;
                with(Constraint::non_negative(excess))
            })?;
            shown = gain.at(&trail.point);
            Ok(trail)
        });
        Measured { optimum: self.optimum.clone(), trail, shown, stopped: None }
    }
}
