//! The outline of a region of one or two parameters: which of its borders and corners belong to it.
//!
//! The parts of a region may overlap or touch. So each side of each part is cut wherever a border of any part crosses
//! it, and a piece is kept only if the region differs on it, to its left or to its right.

use std::collections::BTreeMap;

use ita_math::{Bound, Constraint, Linear, Polyhedron, Rational};
use ita_model::{Parameter, Region};

use super::polygon::{Vertex, between, corners};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Border {
    Excluded,
    Included,
    /// It is included, and neither side is.
    Line,
}

#[derive(Debug, Default)]
pub(crate) struct Outline {
    pub areas: Vec<Vec<Vertex>>,
    pub borders: BTreeMap<[Vertex; 2], Border>,
    /// Those of which the borders do not tell, each with whether it is included.
    pub points: Vec<(Vertex, bool)>,
}

/// The range, or some room around one that is a single value.
pub(crate) fn extent(Parameter { low, high, .. }: &Parameter) -> [Rational; 2] {
    if low == high { [low - &Rational::ONE, high + &Rational::ONE] } else { [low.clone(), high.clone()] }
}

/// How far along the extent the value lies, from 0 to 1.
pub(crate) fn share(parameter: &Parameter, value: &Rational) -> f64 {
    let [low, high] = extent(parameter);
    (value - &low).checked_div(&(high - low)).map_or(0.0, |share| share.to_f64())
}

/// The ends of the intervals of a region of one parameter, from the left.
pub(crate) fn intervals(region: &Region) -> Vec<[Bound; 2]> {
    let ranges = region.parts().iter().map(|part| part.range(&Linear::variable(0)));
    let mut intervals: Vec<[Bound; 2]> = ranges.filter_map(|range| Some([range.lower?, range.upper?])).collect();
    intervals.sort();
    intervals
}

impl Outline {
    /// Of a region of two parameters.
    pub fn new(region: &Region) -> Self {
        let [across, up] = region.parameters() else { return Self::default() };
        let (low, high) = ([across.low.clone(), up.low.clone()], [across.high.clone(), up.high.clone()]);
        let parts: Vec<Vec<Constraint>> = region.parts().iter().map(Polyhedron::constraints).collect();
        let mut outline = Self::default();
        // By point: whether a piece that ends there is included, and whether one is an excluded border.
        let mut ends: BTreeMap<Vertex, (bool, bool)> = BTreeMap::new();
        for corners in parts.iter().map(|part| corners(part, &low, &high)) {
            corners.iter().for_each(|corner| _ = ends.entry(corner.clone()).or_default());
            let sides = corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(from, to)| from != to);
            for piece in sides.flat_map(|(from, to)| pieces(from.min(to), from.max(to), &parts)) {
                let is_included = region.contains(&between(&piece[0], &piece[1], &Rational::ONE.half()));
                let border = match (is_included, sides_inside(&piece, &parts)) {
                    (true, 0) => Some(Border::Line),
                    (true, 1) => Some(Border::Included),
                    (false, 1..) => Some(Border::Excluded),
                    _ => None,
                };
                for end in &piece {
                    let known = ends.entry(end.clone()).or_default();
                    *known = (known.0 || is_included, known.1 || border == Some(Border::Excluded));
                }
                outline.borders.extend(border.map(|border| (piece, border)));
            }
            outline.areas.extend((corners.len() > 2).then_some(corners));
        }
        for (point, (meets_included, meets_excluded)) in ends {
            let is_included = region.contains(&point);
            if if is_included { meets_excluded || !meets_included } else { meets_included } {
                outline.points.push((point, is_included));
            }
        }
        outline
    }
}

fn pieces(from: &Vertex, to: &Vertex, parts: &[Vec<Constraint>]) -> Vec<[Vertex; 2]> {
    let crossing = |it: &Constraint| it.form.at(from).checked_div(&(it.form.at(from) - it.form.at(to)));
    let crossings = parts.iter().flatten().filter_map(crossing).filter(|it| it.is_positive() && *it < Rational::ONE);
    let mut cuts: Vec<Rational> = crossings.chain([Rational::ZERO, Rational::ONE]).collect();
    cuts.sort();
    cuts.dedup();
    cuts.windows(2).map(|pair| [between(from, to, &pair[0]), between(from, to, &pair[1])]).collect()
}

/// On how many of its two sides the points next to the piece are in some part.
fn sides_inside([from, to]: &[Vertex; 2], parts: &[Vec<Constraint>]) -> usize {
    let middle = between(from, to, &Rational::ONE.half());
    let normals = [[&to[1] - &from[1], &from[0] - &to[0]], [&from[1] - &to[1], &to[0] - &from[0]]];
    let is_inside = |normal: &&Vertex| {
        let holds =
            |it: &Constraint| it.relation.accepts(it.form.at(&middle).sign().then(it.form.slope(*normal).sign()));
        parts.iter().any(|part| part.iter().all(holds))
    };
    normals.iter().filter(is_inside).count()
}

#[cfg(test)]
mod tests {
    use ita_math::Comparison::{self, *};

    use super::*;

    /// Of `P` and `Q` in `0..4`. A row `(p, q, comparison, bound)` is `p*P + q*Q ~ bound`.
    fn outline(parts: &[&[(i64, i64, Comparison, i64)]]) -> Outline {
        let parameter = |name: &str| Parameter { name: name.to_owned(), low: Rational::ZERO, high: 4.into() };
        let whole = Region::whole(vec![parameter("P"), parameter("Q")]);
        let row = |&(p, q, comparison, bound): &(i64, i64, Comparison, i64)| {
            Constraint::convex(Linear::new([(0, p.into()), (1, q.into())], (-bound).into()), comparison).unwrap()
        };
        let part = |rows: &&[_]| whole.parts()[0].meet(&rows.iter().map(row).collect::<Vec<_>>());
        Outline::new(&whole.with_parts(parts.iter().filter_map(part)))
    }

    fn vertex(x: i64, y: i64) -> Vertex {
        [x.into(), y.into()]
    }

    #[test]
    fn overlapping_parts_have_no_border_between_them() {
        let outline = outline(&[&[(1, 0, Less, 2)], &[(0, 1, LessEqual, 1)]]);
        let border = |from, to| outline.borders.get(&[from, to]).copied();
        assert_eq!(border(vertex(2, 1), vertex(2, 4)), Some(Border::Excluded));
        assert_eq!(border(vertex(2, 1), vertex(4, 1)), Some(Border::Included));
        assert_eq!((border(vertex(2, 0), vertex(2, 1)), border(vertex(0, 1), vertex(2, 1))), (None, None));
        assert_eq!(outline.points, [(vertex(2, 1), true), (vertex(2, 4), false)]);
    }

    #[test]
    fn a_line_a_point_and_a_hole_show() {
        let thin = outline(&[&[(1, -1, Equal, 0)], &[(1, 0, Equal, 3), (0, 1, Equal, 1)]]);
        assert!(!thin.borders.is_empty() && thin.borders.values().all(|border| *border == Border::Line));
        assert_eq!(thin.points, [(vertex(3, 1), true)]);
        let holed = outline(&[&[(1, 0, Less, 2)], &[(1, 0, Greater, 2)], &[(0, 1, Less, 2)], &[(0, 1, Greater, 2)]]);
        assert_eq!(holed.points, [(vertex(2, 2), false)]);
    }
}
