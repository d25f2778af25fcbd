//! Convex sets of the plane, exactly. Variables 0 and 1 are the coordinates.

use ita_math::{Constraint, Linear, Rational, Relation};

pub(super) type Vertex = [Rational; 2];

/// The corners of the closure of the set within a box, in order; two for a segment and one for a point.
pub(super) fn corners(set: &[Constraint], low: &Vertex, high: &Vertex) -> Vec<Vertex> {
    let corner = |x: &Vertex, y: &Vertex| [x[0].clone(), y[1].clone()];
    let mut polygon = vec![corner(low, low), corner(high, low), corner(high, high), corner(low, high)];
    for constraint in set {
        polygon = clip(&polygon, &constraint.form);
        if constraint.relation == Relation::Zero {
            polygon = clip(&polygon, &-&constraint.form);
        }
    }
    polygon
}

/// The part where `form >= 0` (Sutherland and Hodgman).
fn clip(polygon: &[Vertex], form: &Linear) -> Vec<Vertex> {
    let mut kept = Vec::new();
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (start, end) = (form.at(from), form.at(to));
        if !start.is_negative() {
            kept.push(from.clone());
        }
        if (&start * &end).is_negative() {
            kept.push(between(from, to, &start.checked_div(&(&start - &end)).unwrap_or_default()));
        }
    }
    kept.dedup();
    if kept.len() > 1 && kept.first() == kept.last() {
        kept.pop();
    }
    kept
}

pub(super) fn between(from: &Vertex, to: &Vertex, share: &Rational) -> Vertex {
    [0, 1].map(|axis| &from[axis] + &(share * &(&to[axis] - &from[axis])))
}

/// The points of the set's closure at which its borders meet each other or an axis.
pub(super) fn landmarks(set: &[Constraint]) -> Vec<Vertex> {
    let axes = [Linear::variable(0), Linear::variable(1)];
    let lines: Vec<&Linear> = set.iter().map(|constraint| &constraint.form).chain(&axes).collect();
    let pairs = lines.iter().enumerate().flat_map(|(index, one)| lines[..index].iter().map(move |other| (one, other)));
    let meetings = pairs.filter_map(|(one, other)| {
        let [(a, b, c), (d, e, f)] =
            [one, other].map(|it| (it.coefficient(0), it.coefficient(1), it.constant().clone()));
        let determinant = &a * &e - &b * &d;
        Some([(&b * &f - &c * &e).checked_div(&determinant)?, (&c * &d - &a * &f).checked_div(&determinant)?])
    });
    meetings.filter(|point| set.iter().all(|it| it.holds_at(point) || it.form.at(point).is_zero())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_a_segment_and_a_point() {
        let form = |x: i64, y: i64, constant: i64| Linear::new([(0, x.into()), (1, y.into())], constant.into());
        let vertex = |x: i64, y: i64| [Rational::from(x), Rational::from(y)];
        let within = |set: &[Constraint]| corners(set, &vertex(0, 0), &vertex(9, 9));
        let slope = form(-1, -2, 2);
        assert_eq!(within(&[Constraint::positive(slope.clone())]), [vertex(0, 0), vertex(2, 0), vertex(0, 1)]);
        assert_eq!(within(&[Constraint::zero(slope.clone())]), [vertex(2, 0), vertex(0, 1)]);
        assert_eq!(within(&[Constraint::zero(slope.clone()), Constraint::zero(form(1, 0, 0))]), [vertex(0, 1)]);
        assert_eq!(landmarks(&[Constraint::zero(slope)]), [vertex(0, 1), vertex(2, 0)]);
    }
}
