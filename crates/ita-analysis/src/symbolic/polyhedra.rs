//! Zones as exact polyhedra. No interrupt clock has a clock bound.
//!
//! A plain or coloured clock is forgotten while it is dead, and beyond its clock bound only "beyond" is kept. Both merge
//! nothing but points that behave alike. A zone that straddles a clock bound is cut there only once one of its constants
//! has outgrown the clock bounds, which is enough to leave finitely many zones in the decidable classes.

use std::sync::OnceLock;

use ita_math::{Constraint, Digest, Linear, Rational, Threshold};
use ita_model::{ClockId, ClockKind, Model};

use super::algebra::{Algebra, Zone};
use super::clock_bounds::{ClockBounds, MaxConstant};
use super::domain::{Domain, Site};
use super::fragment::{Direction, Move, PathFragment};
use crate::search::{Joined, Slot};
use crate::support::memo::Shared;

pub struct Polyhedra<'a> {
    pub algebra: &'a Algebra,
    pub model: &'a Model,
    pub clock_bounds: &'a ClockBounds<'a>,
    pub merging: bool,
    /// Closes a zone towards the useless side of each plain or interrupt clock that is only compared from one side.
    pub simulates: bool,
}

/// The far side of a clock's clock bound.
pub struct Extrapolation {
    clock: ClockId,
    limit: Rational,
    upward: bool,
    threshold: Threshold,
}

pub struct Arrival {
    fragment: PathFragment,
    beyond: Vec<Extrapolation>,
}

impl Extrapolation {
    pub fn above(clock: ClockId, limit: Rational) -> Self {
        Self::new(clock, limit, true)
    }

    fn new(clock: ClockId, limit: Rational, upward: bool) -> Self {
        Self { clock, threshold: Threshold::new(clock, &limit, upward), limit, upward }
    }

    fn constraint(&self) -> Constraint {
        let excess = Linear::new([(self.clock, Rational::ONE)], -&self.limit);
        Constraint::positive(if self.upward { excess } else { -&excess })
    }

    /// Whether the constraint is on this clock alone, and fails all over the far side.
    fn breaks(&self, bound: &Constraint) -> bool {
        let [(clock, slope)] = bound.form.terms() else { return false };
        let at_limit = || (&(slope * &self.limit) + bound.form.constant()).sign();
        *clock == self.clock && slope.is_negative() == self.upward && at_limit().is_le()
    }

    /// The part of the zone on the near side, and the far part with the clock set free there.
    fn cut(&self, algebra: &Algebra, zone: &Zone) -> (Option<Zone>, Option<Zone>) {
        if !algebra.outline(zone).may_reach(&self.threshold) {
            return (Some(zone.clone()), None);
        }
        let far = self.constraint();
        let free = PathFragment::new(vec![Move::test(far.clone()), Move::Choose(self.clock), Move::test(far.clone())]);
        match algebra.image(zone, &free, &algebra.nothing, Direction::Forward) {
            Some(freed) => (algebra.restrict(zone, &far.complement()), Some(freed)),
            None => (Some(zone.clone()), None),
        }
    }
}

/// Calls `emit` with zones that cover `zone` and add only points that behave like one of its own.
pub fn extrapolate(algebra: &Algebra, zone: Zone, all: &[Extrapolation], emit: &mut impl FnMut(Zone)) {
    if all.iter().all(|beyond| !algebra.outline(&zone).may_reach(&beyond.threshold)) {
        return emit(zone);
    }
    let mut open = vec![(zone, all)];
    while let Some((zone, beyond)) = open.pop() {
        let Some((next, rest)) = beyond.split_first() else {
            emit(zone);
            continue;
        };
        match next.cut(algebra, &zone) {
            (Some(_), Some(_)) if !has_outgrown(&zone, next.clock, all) => open.push((zone, rest)),
            (near, far) => open.extend(far.into_iter().chain(near).map(|part| (part, rest))),
        }
    }
}

fn has_outgrown(zone: &Zone, clock: ClockId, all: &[Extrapolation]) -> bool {
    zone.constraints().iter().filter(|row| !row.form.coefficient(clock).is_zero()).any(|row| {
        let reach = all.iter().map(|beyond| (row.form.coefficient(beyond.clock) * beyond.limit.clone()).abs());
        row.form.constant().abs() > reach.fold(Rational::ZERO, |sum, part| sum + part)
    })
}

impl Polyhedra<'_> {
    /// The clocks that are dead in the site, and the clock bounds that the others can pass there.
    fn abstraction(&self, site: &Site) -> (Vec<ClockId>, Vec<Extrapolation>) {
        let (mut dead, mut beyond) = (Vec::new(), Vec::new());
        for (id, (clock, bounds)) in self.model.clocks.iter().zip(&site.clock_bounds).enumerate() {
            match bounds.limit() {
                MaxConstant::Unread => dead.push(id),
                MaxConstant::At(limit) => beyond.push(Extrapolation::above(id, limit.clone())),
                _ => {}
            }
            if let (ClockKind::Colored { bounds: Some(_), .. }, Some(range)) =
                (&clock.kind, &self.clock_bounds.constants[id])
            {
                beyond.push(Extrapolation::new(id, range.low.clone(), false));
            }
        }
        (dead, beyond)
    }
}

impl Domain for Polyhedra<'_> {
    type Zone = Zone;
    type Stay = Shared<Site, OnceLock<Arrival>>;
    /// With what a zone must reach to pass its guard.
    type Jump = Shared<PathFragment, OnceLock<Vec<Threshold>>>;
    const JOINS: bool = true;

    fn is_exact(&self) -> bool {
        !self.simulates
    }

    fn origin(&self) -> Zone {
        self.algebra.zone(ita_math::Polyhedron::point(&vec![Rational::ZERO; self.model.clocks.len()]))
    }

    fn stay(&self, site: Site) -> Self::Stay {
        Shared::with(site, Default::default())
    }

    fn jump(&self, moves: Vec<Move>) -> Self::Jump {
        Shared::with(PathFragment::new(moves), OnceLock::new())
    }

    fn may_pass(&self, zone: &Zone, jump: &Self::Jump) -> bool {
        let thresholds = jump.derived().get_or_init(|| match jump.first() {
            Some(Move::Test(guard)) => guard.iter().flat_map(Threshold::of).collect(),
            _ => Vec::new(),
        });
        self.algebra.may_reach(zone, thresholds.iter().copied())
    }

    fn post(&self, zone: &Zone, jump: &Self::Jump, stay: &Self::Stay, mut emit: impl FnMut(Zone)) {
        let arrival = self.arrival(stay);
        if let Some(image) = self.algebra.image(zone, jump, &arrival.fragment, Direction::Forward) {
            extrapolate(self.algebra, image, &arrival.beyond, &mut emit);
        }
    }

    fn digest(&self, zone: &Zone) -> Digest {
        self.algebra.digest(zone)
    }

    fn is_subset(&self, inner: &Zone, outer: &Zone) -> bool {
        self.algebra.is_subset(inner, outer)
    }

    fn meets(&self, zone: &Zone, constraints: &[Constraint]) -> bool {
        self.algebra.may_reach(zone, constraints.iter().flat_map(Threshold::of))
            && self.algebra.convex(constraints).is_some_and(|region| self.algebra.overlaps(zone, &region))
    }

    fn polyhedron(&self, zone: &Zone) -> Zone {
        zone.clone()
    }

    fn join(&self, new: &Slot<Zone>, stored: &[Slot<Zone>]) -> Joined<Zone> {
        self.merging.then(|| self.algebra.join(new, stored)).flatten()
    }

    fn alike(&self, points: Zone, stay: &Self::Stay) -> Option<Zone> {
        let (dead, beyond) = self.abstraction(stay);
        beyond.iter().try_fold(self.algebra.zone(points.forget(dead)), |points, beyond| {
            let (near, far) = beyond.cut(self.algebra, &points);
            far.or(near)
        })
    }

    fn sources(&self, points: Zone, jump: &PathFragment, stay: &Self::Stay) -> Option<Zone> {
        let arrival = self.arrival(stay);
        let alike = arrival.beyond.iter().fold(points, |points, beyond| match beyond.cut(self.algebra, &points) {
            (None, Some(freed)) => freed,
            _ => points,
        });
        self.algebra.image(&alike, &arrival.fragment, jump, Direction::Backward)
    }
}

impl Polyhedra<'_> {
    /// A later clock can do all that an earlier one can if nothing bounds it from above, and the other way round.
    fn closures(&self, site: &Site) -> impl Iterator<Item = Move> {
        let may_close = |id: &usize| {
            self.simulates
                && matches!(self.model.clocks[*id].kind, ClockKind::Plain { .. } | ClockKind::Interrupt { .. })
        };
        (0..site.clock_bounds.len()).filter(may_close).filter_map(|id| {
            let way = match (&site.clock_bounds[id].lower, &site.clock_bounds[id].upper) {
                (MaxConstant::Unread, MaxConstant::Unread) => return None,
                (_, MaxConstant::Unread) => -1,
                (MaxConstant::Unread, _) => 1,
                _ => return None,
            };
            Some(Move::Wait {
                rates: (0..=id).map(|clock| if clock == id { way } else { 0 }.into()).collect(),
                strict: false,
            })
        })
    }

    fn arrival<'s>(&self, stay: &'s <Self as Domain>::Stay) -> &'s Arrival {
        stay.derived().get_or_init(|| {
            let (dead, mut beyond) = self.abstraction(stay);
            beyond.retain(|far| !stay.invariant.iter().any(|bound| far.breaks(bound)));
            let moves = dead
                .into_iter()
                .map(Move::Choose)
                .chain(self.closures(stay))
                .chain(stay.flow.within(stay.invariant.clone()));
            Arrival { fragment: PathFragment::new(moves.collect()), beyond }
        })
    }
}
