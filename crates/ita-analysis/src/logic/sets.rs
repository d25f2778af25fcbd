//! Sets of configurations, and the ones that need no fixpoint.

use ita_model::{Condition, Fault};

use super::{Logic, Place};
use crate::zones::algebra::Zone;
use crate::zones::passage::Direction::Backward;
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
        place: &Place,
        zones: impl IntoIterator<Item = Zone>,
        budget: &Budget,
    ) -> Result<Vec<Zone>, Stop> {
        let mut union = Vec::new();
        for zone in zones {
            if zone == place.invariant {
                return Ok(vec![zone]);
            }
            if self.algebra.overlaps_any(&zone, &place.care) {
                budget.check()?;
                self.algebra.insert(&mut union, zone);
            }
        }
        let is_whole = !union.is_empty() && self.covers(&union, &place.care, budget)?;
        Ok(if is_whole { vec![place.invariant.clone()] } else { union })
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
        self.for_places(budget, |node, place| {
            let cases = self.semantics.cases(condition, self.location(node), true);
            let inside = |region: &[_]| self.algebra.restrict(&place.invariant, region);
            let is_reached =
                |region: &[_]| inside(region).is_some_and(|zone| self.algebra.overlaps_any(&zone, &place.care));
            match cases.faults.iter().find(|fault| is_reached(&fault.0)) {
                Some((_, fault)) => Err(undefined(fault)),
                None => self.tidy(place, cases.holds.iter().filter_map(|region| inside(region)), budget),
            }
        })
    }

    pub(super) fn complement(&self, set: &StateSet, budget: &Budget) -> Result<StateSet, Stop> {
        self.for_places(budget, |node, place| {
            let matters = |part: &Zone| *part == place.invariant || self.algebra.overlaps_any(part, &place.care);
            self.tidy(place, self.algebra.minus(&place.invariant, &set[node], matters, budget)?, budget)
        })
    }

    pub(super) fn intersection(&self, one: &StateSet, other: &StateSet, budget: &Budget) -> Result<StateSet, Stop> {
        self.for_places(budget, |node, place| self.tidy(place, self.common(&one[node], &other[node]), budget))
    }

    pub(super) fn common(&self, one: &[Zone], other: &[Zone]) -> Vec<Zone> {
        one.iter().flat_map(|a| other.iter().filter_map(|b| self.algebra.intersection(a, b))).collect()
    }

    pub(super) fn union(&self, one: &StateSet, other: &StateSet, budget: &Budget) -> Result<StateSet, Stop> {
        self.for_places(budget, |node, place| self.tidy(place, one[node].iter().chain(&other[node]).cloned(), budget))
    }

    /// The points of a place from which some arc of the given kind leads into `set`, now or after a delay.
    pub(super) fn before<'s>(&'s self, place: &Place, steps: bool, set: impl Fn(usize) -> &'s [Zone]) -> Vec<Zone> {
        let stay = self.stay(place, &place.invariant);
        let arcs = place.exits.iter().filter(|(_, jump)| jump.edges().is_some() == steps);
        arcs.flat_map(|(target, jump)| {
            set(*target).iter().filter_map(|zone| self.algebra.image(zone, jump, &stay, Backward))
        })
        .collect()
    }

    pub(super) fn whole(&self, node: usize) -> &[Zone] {
        self.places[node].as_ref().map_or(&[], |place| std::slice::from_ref(&place.invariant))
    }

    pub(super) fn deadlock(&self, budget: &Budget) -> Result<StateSet, Stop> {
        let can_step = self.for_places(budget, |_, place| {
            self.tidy(place, self.before(place, true, |next| self.whole(next)), budget)
        })?;
        let can_move = self.for_places(budget, |node, place| {
            let after_waiting = self.before(place, false, |next| &can_step[next]);
            self.tidy(place, can_step[node].iter().cloned().chain(after_waiting), budget)
        })?;
        self.complement(&can_move, budget)
    }
}
