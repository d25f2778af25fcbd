//! Zones of timed automata as difference-bound matrices, widened by each location's lower and upper clock bounds.

use std::sync::Arc;

use ita_math::{ClockLimits, Constraint, Difference, Digest, Matrix, Rational, StoredMatrix};

use super::algebra::{Algebra, Zone};
use super::clock_bounds::{ClockBounds, MaxConstant};
use super::domain::{Domain, Site};
use super::fragment::Move;

pub struct Matrices<'a> {
    algebra: &'a Algebra,
    clocks: usize,
    /// Makes every constant an integer.
    scale: Rational,
}

#[derive(PartialEq, Eq, Hash)]
pub struct Stay {
    invariant: Box<[Difference]>,
    lets_time_pass: bool,
    limits: Box<[ClockLimits]>,
}

#[derive(Default, PartialEq, Eq, Hash)]
pub struct Jump {
    guard: Box<[Difference]>,
    resets: Box<[u16]>,
    waits: bool,
}

impl<'a> Matrices<'a> {
    /// For a model whose clocks are all plain. `None` if the constants do not fit in a matrix.
    pub fn new(algebra: &'a Algebra, clock_bounds: &ClockBounds) -> Option<Self> {
        let (clocks, (scale, largest)) = (clock_bounds.constants.len(), clock_bounds.scale()?);
        Matrix::can_hold(clocks, &largest).then_some(Self { algebra, clocks, scale })
    }

    fn bounds(&self, constraints: &[Constraint]) -> Vec<Difference> {
        let bounds =
            |constraint| Difference::of(constraint, &self.scale).expect("the scale was chosen for every constant");
        constraints.iter().flat_map(bounds).collect()
    }

    fn limit(&self, limit: &MaxConstant) -> Option<i32> {
        match limit {
            MaxConstant::Unread => None,
            MaxConstant::At(limit) => (limit * &self.scale).ceil().to_i64().and_then(|limit| limit.try_into().ok()),
            MaxConstant::Endless => unreachable!("a scale exists only if every constant is bounded"),
        }
    }
}

impl Domain for Matrices<'_> {
    type Zone = Arc<StoredMatrix>;
    type Stay = Stay;
    type Jump = Jump;
    const JOINS: bool = false;

    fn is_exact(&self) -> bool {
        false
    }

    fn origin(&self) -> Self::Zone {
        Arc::new(Matrix::origin(self.clocks).store())
    }

    fn stay(&self, site: Site) -> Stay {
        let limits = site
            .clock_bounds
            .iter()
            .map(|bounds| ClockLimits::new(self.limit(&bounds.lower), self.limit(&bounds.upper)));
        Stay {
            invariant: self.bounds(&site.invariant).into(),
            lets_time_pass: site.flow.stays,
            limits: limits.collect(),
        }
    }

    fn jump(&self, moves: Vec<Move>) -> Jump {
        let mut jump = Jump::default();
        for next in &moves {
            match next {
                Move::Test(guard) => jump.guard = self.bounds(guard).into(),
                Move::Assign(updates) => jump.resets = updates.iter().map(|update| update.0 as u16).collect(),
                Move::Wait { .. } => jump.waits = true,
                Move::Choose(_) | Move::Fire(_) => {}
            }
        }
        jump
    }

    fn may_pass(&self, zone: &Self::Zone, jump: &Jump) -> bool {
        jump.guard.iter().all(|bound| zone.meets(self.clocks, bound))
    }

    fn post(&self, zone: &Self::Zone, jump: &Jump, stay: &Stay, mut emit: impl FnMut(Self::Zone)) {
        let mut matrix = zone.load();
        if !matrix.constrain(&jump.guard) {
            return;
        }
        jump.resets.iter().for_each(|clock| matrix.reset(usize::from(*clock)));
        if jump.waits {
            matrix.elapse(true);
        }
        if !matrix.constrain(&stay.invariant) {
            return;
        }
        if stay.lets_time_pass {
            matrix.elapse(false);
            matrix.constrain(&stay.invariant);
        }
        matrix.extrapolate(&stay.limits);
        emit(Arc::new(matrix.store()));
    }

    fn digest(&self, zone: &Self::Zone) -> Digest {
        zone.load().digest()
    }

    fn is_subset(&self, inner: &Self::Zone, outer: &Self::Zone) -> bool {
        inner.is_subset(outer)
    }

    fn meets(&self, zone: &Self::Zone, constraints: &[Constraint]) -> bool {
        zone.load().constrain(&self.bounds(constraints))
    }

    fn polyhedron(&self, zone: &Self::Zone) -> Zone {
        self.algebra.convex(&zone.load().constraints(&self.scale)).expect("a matrix is never empty")
    }
}
