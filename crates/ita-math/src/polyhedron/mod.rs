//! Exact convex polyhedra with strict inequalities.
//!
//! A polyhedron is stored as constraints only, because a box in `n` dimensions has `2n` of those but `2^n` vertices.
//! Images come from Gaussian and Fourier–Motzkin elimination, and every question goes to an exact simplex method.

mod compare;
mod integer;
mod outline;
mod redundancy;
mod rows;
mod simplex;
mod system;
mod transfer;

use std::fmt;

use compare::{convex_union, infimum, intersects, is_subset};
use integer::widening;
pub use outline::{Outline, Threshold};
use rows::{Packed, leading_equalities};
pub use transfer::Transfer;
use transfer::image;

use crate::{Bound, Constraint, Interval, Linear, Rational, Relation};

/// A convex set of points that is never empty: an operation that may leave nothing returns an `Option`.
/// A variable that no constraint mentions is free, so there is no fixed dimension.
///
/// `==` compares minimal forms. It implies equal sets; the converse can fail only where a strict inequality cuts off a
/// face of lower dimension than a facet.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Polyhedron {
    rows: Packed,
}

impl Polyhedron {
    pub fn universe() -> Self {
        Self::default()
    }

    pub fn new<'c>(constraints: impl IntoIterator<Item = &'c Constraint>) -> Option<Self> {
        Self::universe().meet(constraints)
    }

    /// The set in which the first variables have these values.
    pub fn point(values: &[Rational]) -> Self {
        let fix =
            |(variable, value): (usize, &Rational)| Constraint::zero(Linear::new([(variable, Rational::ONE)], -value));
        Self { rows: Packed::new(&values.iter().enumerate().map(fix).collect::<Vec<_>>()) }
    }

    /// A minimal list, with integer coefficients.
    pub fn constraints(&self) -> Vec<Constraint> {
        self.rows.constraints()
    }

    /// The variables that some constraint mentions, in ascending order.
    pub fn variables(&self) -> Vec<usize> {
        self.rows.mentioned()
    }

    pub fn is_universe(&self) -> bool {
        self.rows.is_empty()
    }

    /// The image under the transfers, one after another.
    pub fn apply(&self, transfers: &[&Transfer]) -> Option<Self> {
        widening!(image(&self.rows, transfers)).map(|rows| Self { rows })
    }

    pub fn meet<'c>(&self, constraints: impl IntoIterator<Item = &'c Constraint>) -> Option<Self> {
        self.apply(&[&Transfer::new().meet(constraints)])
    }

    pub fn intersection(&self, other: &Self) -> Option<Self> {
        self.apply(&[&Transfer::new().within(other)])
    }

    /// The projection that leaves the variables free.
    pub fn forget(&self, variables: impl IntoIterator<Item = usize>) -> Self {
        self.apply(&[&Transfer::new().forget(variables)]).unwrap_or_default()
    }

    pub fn intersects(&self, other: &Self) -> bool {
        widening!(intersects(&self.rows, &other.rows))
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self == other || other.is_universe() || widening!(is_subset(&self.rows, &other.rows))
    }

    pub fn contains(&self, point: &[Rational]) -> bool {
        self.constraints().iter().all(|constraint| constraint.holds_at(point))
    }

    /// Disjoint polyhedra that cover what is in `self` but not in `other`.
    pub fn minus(&self, other: &Self) -> Vec<Self> {
        if !self.intersects(other) {
            return vec![self.clone()];
        }
        let (mut parts, mut rest) = (Vec::new(), self.clone());
        for constraint in other.constraints() {
            let before = parts.len();
            parts.extend(constraint.complement().iter().filter_map(|outside| rest.meet([outside])));
            if parts.len() > before {
                rest = rest.meet([&constraint]).unwrap_or(rest);
            }
        }
        parts
    }

    /// The union, if it is convex and bounded by the constraints of the two.
    pub fn convex_union(&self, other: &Self) -> Option<Self> {
        let rows = widening!(convex_union(&self.rows, &other.rows))?;
        Self::universe().apply(&[&Transfer::new().within(&Self { rows })])
    }

    /// The greatest lower bound of the form, or `None` if it has none.
    pub fn infimum(&self, form: &Linear) -> Option<Bound> {
        // The packed row is the form times a positive factor, which any non-zero coefficient reveals.
        let objective = Packed::new(&[Constraint::non_negative(form.clone())]);
        let Some((variable, coefficient)) = form.terms().first() else {
            return Some(Bound { value: form.constant().clone(), attained: true });
        };
        let factor = coefficient.checked_div(&objective.constraints().pop()?.form.coefficient(*variable))?;
        let bound = widening!(infimum(&self.rows, &objective))?;
        Some(Bound { value: bound.value * factor, attained: bound.attained })
    }

    /// The least upper bound of the form, or `None` if it has none.
    pub fn supremum(&self, form: &Linear) -> Option<Bound> {
        self.infimum(&-form).map(|bound| Bound { value: -bound.value, attained: bound.attained })
    }

    pub fn range(&self, form: &Linear) -> Interval {
        Interval { lower: self.infimum(form), upper: self.supremum(form) }
    }

    /// A point whose first `variables` coordinates are, each in turn, as round as they can be.
    pub fn roundest_point(&self, variables: usize) -> Vec<Rational> {
        let mut rest = self.clone();
        let coordinate = |variable: usize| {
            let value = rest.range(&Linear::variable(variable)).modest();
            if let Some(fixed) = rest.meet(&[Constraint::zero(Linear::new([(variable, Rational::ONE)], -&value))]) {
                rest = fixed;
            }
            value
        };
        (0..variables).map(coordinate).collect()
    }

    /// The least affine space around it.
    pub fn affine_hull(&self) -> Self {
        Self { rows: widening!(leading_equalities(&self.rows)) }
    }

    /// The constraints of the closure.
    pub fn closure(&self) -> Vec<Constraint> {
        let relax = |c: Constraint| Constraint { relation: c.relation.min(Relation::NonNegative), form: c.form };
        self.constraints().into_iter().map(relax).collect()
    }

    /// The points from which every small enough positive move along `direction` ends inside.
    pub fn entered_along(&self, direction: &[Rational]) -> Option<Self> {
        let mut constraints = self.constraints();
        for constraint in &mut constraints {
            constraint.relation = match (constraint.form.slope(direction).sign(), constraint.relation) {
                (std::cmp::Ordering::Equal, relation) => relation,
                (_, Relation::Zero) => return None,
                (std::cmp::Ordering::Greater, _) => Relation::NonNegative,
                (std::cmp::Ordering::Less, _) => Relation::Positive,
            };
        }
        Self::new(&constraints)
    }
}

impl fmt::Debug for Polyhedron {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |constraint: &Constraint| {
            let terms: String =
                constraint.form.terms().iter().map(|(variable, c)| format!("{c}·v{variable} + ")).collect();
            format!("{terms}{} {} 0", constraint.form.constant(), constraint.relation.comparison().symbol())
        };
        write!(f, "{{{}}}", self.constraints().iter().map(show).collect::<Vec<_>>().join(", "))
    }
}
