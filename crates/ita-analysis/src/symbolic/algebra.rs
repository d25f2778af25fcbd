//! Zones and unions of zones, with every operation cached.
//!
//! Variables and the interleaving of automata multiply locations, but seldom zones: the same polyhedron meets the same
//! step in many locations, and is computed once.

use std::sync::OnceLock;

use ita_math::{Constraint, Digest, Linear, Outline, Polyhedron, Threshold};

use super::fragment::{Direction, PathFragment};
use super::optimum::Optimum;
use crate::search::{Joined, Slot};
use crate::support::memo::{Memo, Shared, hash_of};
use crate::{Budget, Stop};

/// Zones that can be joined mostly come from sibling steps, so they arrive close together; and most attempts fail.
const JOIN_WINDOW: usize = 32;
const JOIN_ATTEMPTS: usize = 2;

pub type Zone = Shared<Polyhedron, OnceLock<(Outline, Digest)>>;

pub type Form = Shared<Linear, ()>;

impl Form {
    pub fn new(form: Linear) -> Self {
        Self::with(form, ())
    }
}

pub struct Algebra {
    /// Outlines cover this many variables.
    variables: usize,
    uses_boxes: bool,
    pub universe: Zone,
    /// The fragment with no move.
    pub nothing: PathFragment,
    zones: Memo<Zone, ()>,
    /// By direction.
    images: [Memo<(Zone, PathFragment, PathFragment), Option<Zone>>; 2],
    subsets: Memo<(Zone, Zone), bool>,
    overlaps: Memo<(Zone, Zone), bool>,
    intersections: Memo<(Zone, Zone), Option<Zone>>,
    differences: Memo<(Zone, Zone), Vec<Zone>>,
    unions: Memo<(Zone, Zone), Option<Zone>>,
    suprema: Memo<(Zone, Form), Optimum>,
}

impl Algebra {
    pub fn new(variables: usize, uses_boxes: bool) -> Self {
        Self {
            variables,
            uses_boxes,
            universe: Zone::with(Polyhedron::universe(), OnceLock::new()),
            nothing: PathFragment::new(Vec::new()),
            zones: Memo::default(),
            images: Default::default(),
            subsets: Memo::default(),
            overlaps: Memo::default(),
            intersections: Memo::default(),
            differences: Memo::default(),
            unions: Memo::default(),
            suprema: Memo::default(),
        }
    }

    pub fn zone(&self, polyhedron: Polyhedron) -> Zone {
        self.zones.share(polyhedron)
    }

    pub fn restrict(&self, zone: &Zone, constraints: &[Constraint]) -> Option<Zone> {
        if constraints.is_empty() {
            return Some(zone.clone());
        }
        self.image(zone, &PathFragment::test(constraints.to_vec()), &self.nothing, Direction::Forward)
    }

    pub fn convex(&self, constraints: &[Constraint]) -> Option<Zone> {
        self.restrict(&self.universe, constraints)
    }

    fn boxes<'z>(&self, zone: &'z Zone) -> &'z (Outline, Digest) {
        zone.derived().get_or_init(|| {
            let outline = Outline::of(zone, self.variables);
            let digest = outline.digest();
            (outline, digest)
        })
    }

    pub fn outline<'z>(&self, zone: &'z Zone) -> &'z Outline {
        &self.boxes(zone).0
    }

    /// `false` proves that the zone falls short of one of the thresholds.
    pub fn may_reach(&self, zone: &Zone, mut thresholds: impl Iterator<Item = Threshold>) -> bool {
        !self.uses_boxes || thresholds.all(|threshold| self.outline(zone).may_reach(&threshold))
    }

    pub fn digest(&self, zone: &Zone) -> Digest {
        if self.uses_boxes { self.boxes(zone).1 } else { Digest::default() }
    }

    /// Applies `first`, then `second`, each in `direction`.
    pub fn image(
        &self,
        zone: &Zone,
        first: &PathFragment,
        second: &PathFragment,
        direction: Direction,
    ) -> Option<Zone> {
        let (images, hash) = (&self.images[direction as usize], hash_of(&(zone, first, second)));
        images.find(hash, |key| (&key.0, &key.1, &key.2) == (zone, first, second)).unwrap_or_else(|| {
            let image = zone.apply(&[first.transfer(direction), second.transfer(direction)]);
            images.keep(hash, (zone.clone(), first.clone(), second.clone()), image.map(|image| self.zone(image)))
        })
    }

    pub fn supremum(&self, zone: &Zone, form: &Form) -> Optimum {
        self.suprema.get_or(zone, form, || Optimum::of(zone.supremum(form)))
    }

    pub fn is_subset(&self, inner: &Zone, outer: &Zone) -> bool {
        inner == outer
            || outer.is_universe()
            || ((!self.uses_boxes || self.outline(inner).may_be_within(self.outline(outer)))
                && self.subsets.get_or(inner, outer, || inner.is_subset(outer)))
    }

    pub fn may_touch(&self, one: &Zone, other: &Zone) -> bool {
        !self.uses_boxes || self.outline(one).may_touch(self.outline(other))
    }

    pub fn overlaps(&self, one: &Zone, other: &Zone) -> bool {
        one == other
            || one.is_universe()
            || other.is_universe()
            || (self.may_touch(one, other) && self.overlaps.get_or(one, other, || one.intersects(other)))
    }

    pub fn overlaps_any(&self, zone: &Zone, others: &[Zone]) -> bool {
        others.iter().any(|other| self.overlaps(zone, other))
    }

    pub fn intersection(&self, one: &Zone, other: &Zone) -> Option<Zone> {
        if one == other || other.is_universe() {
            return Some(one.clone());
        }
        let compute = || one.intersection(other).map(|common| self.zone(common));
        self.may_touch(one, other).then(|| self.intersections.get_or(one, other, compute)).flatten()
    }

    pub fn convex_union(&self, one: &Zone, other: &Zone) -> Option<Zone> {
        let compute = || one.convex_union(other).map(|union| self.zone(union));
        self.may_touch(one, other).then(|| self.unions.get_or(one, other, compute)).flatten()
    }

    /// The union of `new` with one of the latest stored zones, if that is convex.
    pub fn join(&self, new: &Slot<Zone>, stored: &[Slot<Zone>]) -> Joined<Zone> {
        let latest = stored.iter().enumerate().rev().take(JOIN_WINDOW);
        let near =
            latest.filter(|(_, slot)| slot.digest.may_touch(&new.digest) && self.may_touch(&slot.zone, &new.zone));
        near.take(JOIN_ATTEMPTS)
            .find_map(|(place, slot)| Some((self.convex_union(&new.zone, &slot.zone)?, vec![place])))
    }

    fn difference(&self, zone: &Zone, hole: &Zone) -> Vec<Zone> {
        if zone == hole || hole.is_universe() {
            return Vec::new();
        }
        let compute = || zone.minus(hole).into_iter().map(|part| self.zone(part)).collect();
        self.differences.get_or(zone, hole, compute)
    }

    /// Disjoint zones for what `zone` has outside the holes, without the parts that `keep` rejects.
    pub fn minus(
        &self,
        zone: &Zone,
        holes: &[Zone],
        keep: impl Fn(&Zone) -> bool,
        budget: &Budget,
    ) -> Result<Vec<Zone>, Stop> {
        let mut parts = Vec::new();
        self.visit_uncovered(zone, holes, keep, budget, |part| {
            parts.push(part);
            true
        })?;
        Ok(parts)
    }

    pub fn is_covered(&self, zone: &Zone, cover: &[Zone], budget: &Budget) -> Result<bool, Stop> {
        Ok(cover.iter().any(|part| self.is_subset(zone, part))
            || self.visit_uncovered(zone, cover, |_| true, budget, |_| false)?)
    }

    /// Depth first, so that one uncovered part is found early. `false` if `visit` ended the walk.
    fn visit_uncovered(
        &self,
        zone: &Zone,
        holes: &[Zone],
        keep: impl Fn(&Zone) -> bool,
        budget: &Budget,
        mut visit: impl FnMut(Zone) -> bool,
    ) -> Result<bool, Stop> {
        let mut open = vec![(zone.clone(), holes)];
        while let Some((part, holes)) = open.pop() {
            if !keep(&part) {
                continue;
            }
            match holes.iter().position(|hole| self.overlaps(&part, hole)) {
                Some(index) if holes[index..].iter().any(|hole| self.is_subset(&part, hole)) => {}
                Some(index) => {
                    budget.check()?;
                    open.extend(
                        self.difference(&part, &holes[index]).into_iter().map(|rest| (rest, &holes[index + 1..])),
                    );
                }
                None if visit(part) => {}
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Adds a zone to a union, joining it with others where that gives fewer zones.
    pub fn insert(&self, union: &mut Vec<Zone>, mut zone: Zone) {
        if union.iter().any(|known| self.is_subset(&zone, known)) {
            return;
        }
        loop {
            union.retain(|known| !self.is_subset(known, &zone));
            match union.iter().rev().take(JOIN_WINDOW).find_map(|known| self.convex_union(&zone, known)) {
                Some(joined) => zone = joined,
                None => return union.push(zone),
            }
        }
    }
}
