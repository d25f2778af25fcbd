//! Sets of configurations, and the ones that need no fixpoint.

use ita_model::{Condition, Fault};

use super::logic::Logic;
use super::phase_graph::Phase;
use crate::symbolic::algebra::Zone;
use crate::symbolic::fragment::Direction::Backward;
use crate::{Budget, Stop};

/// By node, zones inside its invariant. What they say of unreachable points has no meaning.
pub type StateSet = Vec<Vec<Zone>>;

pub fn undefined(fault: &Fault) -> Stop {
    Stop::Unsupported(format!("the formula cannot be evaluated in a reachable configuration: {fault}"))
}

impl Logic<'_> {
    /// The union of the zones, as few as is cheap to find.
    pub(super) fn tidy(
        &self,
        phase: &Phase,
        zones: impl IntoIterator<Item = Zone>,
        budget: &Budget,
    ) -> Result<Vec<Zone>, Stop> {
        let mut union = Vec::new();
        for zone in zones {
            if zone == phase.invariant {
                return Ok(vec![zone]);
            }
            if self.algebra.overlaps_any(&zone, &phase.care) {
                budget.check()?;
                self.algebra.insert(&mut union, zone);
            }
        }
        let is_whole = !union.is_empty() && self.covers(&union, &phase.care, budget)?;
        Ok(if is_whole { vec![phase.invariant.clone()] } else { union })
    }

    pub(super) fn covers(&self, cover: &[Zone], zones: &[Zone], budget: &Budget) -> Result<bool, Stop> {
        for zone in zones {
            if !self.algebra.is_covered(zone, cover, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether every point of `zone` that is in `care` is in `cover`.
    pub(super) fn covers_within(
        &self,
        cover: &[Zone],
        zone: &Zone,
        care: &[Zone],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        if cover.iter().any(|part| self.algebra.is_subset(zone, part)) {
            return Ok(true);
        }
        for part in care.iter().filter_map(|care| self.algebra.intersection(care, zone)) {
            if !self.algebra.is_covered(&part, cover, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn condition(&self, condition: &Condition, budget: &Budget) -> Result<StateSet, Stop> {
        self.for_phases(budget, |node, phase| {
            let cases = self.semantics.cases(condition, self.location(node), true);
            let inside = |region: &[_]| self.algebra.restrict(&phase.invariant, region);
            let is_reached =
                |region: &[_]| inside(region).is_some_and(|zone| self.algebra.overlaps_any(&zone, &phase.care));
            match cases.faults.iter().find(|fault| is_reached(&fault.0)) {
                Some((_, fault)) => Err(undefined(fault)),
                None => self.tidy(phase, cases.holds.iter().filter_map(|region| inside(region)), budget),
            }
        })
    }

    pub(super) fn complement(&self, set: &StateSet, budget: &Budget) -> Result<StateSet, Stop> {
        self.for_phases(budget, |node, phase| {
            let matters = |part: &Zone| *part == phase.invariant || self.algebra.overlaps_any(part, &phase.care);
            self.tidy(phase, self.algebra.minus(&phase.invariant, &set[node], matters, budget)?, budget)
        })
    }

    pub(super) fn intersection(&self, one: &StateSet, other: &StateSet, budget: &Budget) -> Result<StateSet, Stop> {
        self.for_phases(budget, |node, phase| self.tidy(phase, self.common(&one[node], &other[node]), budget))
    }

    pub(super) fn common(&self, one: &[Zone], other: &[Zone]) -> Vec<Zone> {
        one.iter().flat_map(|a| other.iter().filter_map(|b| self.algebra.intersection(a, b))).collect()
    }

    pub(super) fn union(&self, one: &StateSet, other: &StateSet, budget: &Budget) -> Result<StateSet, Stop> {
        self.for_phases(budget, |node, phase| self.tidy(phase, one[node].iter().chain(&other[node]).cloned(), budget))
    }

    /// The points of a phase from which some arc of the given kind leads into `set`, now or after a delay.
    pub(super) fn before<'s>(&'s self, phase: &Phase, steps: bool, set: impl Fn(usize) -> &'s [Zone]) -> Vec<Zone> {
        let stay = self.stay(phase, &phase.invariant);
        let arcs = phase.exits.iter().filter(|(_, jump)| jump.edges().is_some() == steps);
        arcs.flat_map(|(target, jump)| {
            set(*target).iter().filter_map(|zone| self.algebra.image(zone, jump, &stay, Backward))
        })
        .collect()
    }

    pub(super) fn whole(&self, node: usize) -> &[Zone] {
        self.phases[node].as_ref().map_or(&[], |phase| std::slice::from_ref(&phase.invariant))
    }

    pub(super) fn deadlock(&self, budget: &Budget) -> Result<StateSet, Stop> {
        let can_step = self.for_phases(budget, |_, phase| {
            let before =
                |step| self.algebra.image(&self.algebra.universe, step, &self.stay(phase, &phase.invariant), Backward);
            let steps = self.before(phase, true, |next| self.whole(next));
            self.tidy(phase, steps.into_iter().chain(phase.cut_offs.iter().filter_map(before)), budget)
        })?;
        let can_move = self.for_phases(budget, |node, phase| {
            let after_waiting = self.before(phase, false, |next| &can_step[next]);
            self.tidy(phase, can_step[node].iter().cloned().chain(after_waiting), budget)
        })?;
        self.complement(&can_move, budget)
    }
}
