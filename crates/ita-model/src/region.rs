//! Parameters, and sets of their values.

use std::fmt;
use std::sync::Arc;

use ita_math::{Comparison, Constraint, Linear, Polyhedron, Rational, Relation};

/// An unknown real constant in a closed range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub name: String,
    pub low: Rational,
    pub high: Rational,
}

/// A union of polyhedra inside the ranges of the parameters. Variable `i` is parameter `i`.
#[derive(Clone, Debug)]
pub struct Region {
    parameters: Arc<[Parameter]>,
    parts: Vec<Polyhedron>,
}

/// `Σ factor · parameter ~ bound`, where `~` is `<`, `<=` or `==`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inequality {
    pub terms: Vec<(usize, Rational)>,
    pub comparison: Comparison,
    pub bound: Rational,
}

impl Parameter {
    /// That `variable` lies in the range.
    pub fn range(&self, variable: usize) -> [Constraint; 2] {
        let excess = |end: &Rational| Linear::new([(variable, Rational::ONE)], -end);
        [excess(&self.low), -&excess(&self.high)].map(Constraint::non_negative)
    }
}

impl Region {
    /// All values.
    pub fn whole(parameters: Vec<Parameter>) -> Self {
        let none = Self { parameters: parameters.into(), parts: Vec::new() };
        none.with_parts(none.ranges())
    }

    /// Another region of the same parameters. The parts must lie inside the ranges.
    pub fn with_parts(&self, parts: impl IntoIterator<Item = Polyhedron>) -> Self {
        let mut region = Self { parameters: self.parameters.clone(), parts: Vec::new() };
        parts.into_iter().for_each(|part| region.add(part));
        region
    }

    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// They may overlap.
    pub fn parts(&self) -> &[Polyhedron] {
        &self.parts
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn is_whole(&self) -> bool {
        self.ranges().is_none_or(|ranges| self.covers(&ranges))
    }

    pub fn contains(&self, values: &[Rational]) -> bool {
        self.parts.iter().any(|part| part.contains(values))
    }

    pub fn covers(&self, values: &Polyhedron) -> bool {
        self.parts.iter().any(|part| values.is_subset(part)) || self.uncovered(values).next().is_none()
    }

    /// Adds a part inside the ranges, and merges it with others where their union is convex.
    pub fn add(&mut self, mut part: Polyhedron) {
        if self.parts.iter().any(|known| part.is_subset(known)) {
            return;
        }
        loop {
            self.parts.retain(|known| !known.is_subset(&part));
            match self.parts.iter().find_map(|known| part.convex_union(known)) {
                Some(merged) => part = merged,
                None => return self.parts.push(part),
            }
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        self.with_parts(self.parts.iter().chain(&other.parts).cloned())
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.with_parts(self.parts.iter().flat_map(|part| other.uncovered(part)))
    }

    pub fn complement(&self) -> Self {
        self.with_parts(self.ranges()).minus(self)
    }

    /// Values in the region that are easy to read.
    pub fn sample(&self) -> Option<Vec<Rational>> {
        let points = self.parts.iter().map(|part| part.roundest_point(self.parameters.len()));
        points.min_by_key(|point| point.iter().map(Rational::denominator).max())
    }

    /// The region as a union of few, short conjunctions, to be read inside the ranges.
    pub fn conditions(&self) -> Vec<Vec<Inequality>> {
        let Some(ranges) = self.ranges() else { return Vec::new() };
        let outside = self.complement();
        let mut widest: Vec<(Vec<Constraint>, Polyhedron)> = Vec::new();
        // The parts of a complement are disjoint, and few where those of the region are many.
        for part in &outside.complement().parts {
            let (mut needed, mut wide) = (part.constraints(), part.clone());
            for place in (0..needed.len()).rev() {
                let dropped = needed.remove(place);
                match ranges.meet(&needed).filter(|it| !outside.parts.iter().any(|other| it.intersects(other))) {
                    Some(wider) => wide = wider,
                    None => needed.insert(place, dropped),
                }
            }
            widest.push((needed, wide));
        }
        for place in (0..widest.len()).rev() {
            let removed = widest.remove(place);
            let others = Self { parts: widest.iter().map(|it| it.1.clone()).collect(), ..self.clone() };
            if !others.covers(&removed.1) {
                widest.insert(place, removed);
            }
        }
        widest.sort_by_cached_key(|(_, part)| part.roundest_point(self.parameters.len()));
        let written = |(needed, _): (Vec<Constraint>, Polyhedron)| {
            let mut all: Vec<Inequality> = needed.iter().map(Inequality::new).collect();
            all.sort_by_cached_key(|it| (it.terms.len(), it.terms.first().map(|term| (term.0, term.1.is_positive()))));
            all
        };
        widest.into_iter().map(written).collect()
    }

    fn ranges(&self) -> Option<Polyhedron> {
        let each = self.parameters.iter().enumerate().flat_map(|(variable, parameter)| parameter.range(variable));
        Polyhedron::new(&each.collect::<Vec<_>>())
    }

    /// Depth first, so that the first piece comes early.
    fn uncovered(&self, values: &Polyhedron) -> impl Iterator<Item = Polyhedron> + use<'_> {
        let mut open = vec![(values.clone(), &self.parts[..])];
        std::iter::from_fn(move || {
            loop {
                let (piece, holes) = open.pop()?;
                let Some(place) = holes.iter().position(|hole| piece.intersects(hole)) else { return Some(piece) };
                open.extend(piece.minus(&holes[place]).into_iter().map(|rest| (rest, &holes[place + 1..])));
            }
        })
    }

    fn sum(&self, terms: impl Iterator<Item = (usize, Rational)>, constant: &Rational) -> String {
        let term = |(parameter, factor): (usize, Rational)| match &self.parameters[parameter].name {
            name if factor == Rational::ONE => name.clone(),
            name => format!("{factor}*{name}"),
        };
        let terms = terms.map(term).collect::<Vec<_>>().join(" + ");
        match constant {
            _ if terms.is_empty() => constant.to_string(),
            _ if constant.is_zero() => terms,
            _ => format!("{terms} {} {}", if constant.is_negative() { '-' } else { '+' }, constant.abs()),
        }
    }

    /// No term has a minus sign: `P <= Q + 1`, `P + 2*Q > 3`.
    fn inequality(&self, Inequality { terms, comparison, bound }: &Inequality) -> String {
        let positive = terms.iter().filter(|term| term.1.is_positive()).cloned();
        let negative = terms.iter().filter(|term| term.1.is_negative()).map(|term| (term.0, term.1.abs()));
        match terms.iter().any(|term| term.1.is_positive()) {
            true => {
                format!("{} {} {}", self.sum(positive, &Rational::ZERO), comparison.symbol(), self.sum(negative, bound))
            }
            false => format!("{} {} {}", self.sum(negative, &Rational::ZERO), comparison.mirrored().symbol(), -bound),
        }
    }

    fn conjunction(&self, mut rest: &[Inequality]) -> String {
        let mut words = Vec::new();
        while let [first, others @ ..] = rest {
            rest = match others {
                [upper, others @ ..] if first.is_lower_end_of(upper) => {
                    words.push(format!("{} {} {}", -&first.bound, first.comparison.symbol(), self.inequality(upper)));
                    others
                }
                _ => {
                    words.push(self.inequality(first));
                    others
                }
            };
        }
        words.join(" and ")
    }
}

impl Inequality {
    /// A single parameter gets the factor 1 or -1, and several get coprime integers.
    fn new(Constraint { form, relation }: &Constraint) -> Self {
        let first = form.terms().first().map_or(Rational::ONE, |term| term.1.clone());
        let unit = form.terms().iter().fold(Rational::ZERO, |unit, term| common_divisor(unit, term.1.abs()));
        let sign = if *relation == Relation::Zero && first.is_positive() { Rational::ONE } else { -Rational::ONE };
        let form = form.scaled(&sign.checked_div(&unit).unwrap_or(sign));
        Self { terms: form.terms().to_vec(), comparison: relation.comparison().mirrored(), bound: -form.constant() }
    }

    fn is_lower_end_of(&self, upper: &Self) -> bool {
        matches!((&self.terms[..], &upper.terms[..]), ([one], [other]) if one.0 == other.0 && one.1 < other.1)
    }
}

fn common_divisor(mut one: Rational, mut other: Rational) -> Rational {
    while let Some(quotient) = one.checked_div(&other) {
        (one, other) = (other.clone(), &one - &(quotient.floor() * other));
    }
    one
}

/// What follows `holds for`: `COST <= 4, or COST == 6`.
impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.conditions()[..] {
            [] => f.write_str("no values"),
            [only] if only.is_empty() => f.write_str("all values"),
            parts => f.write_str(&parts.iter().map(|part| self.conjunction(part)).collect::<Vec<_>>().join(", or ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of `P` and `Q` in `0..8`. A row `(p, q, comparison, bound)` is `p*P + q*Q ~ bound`.
    fn region(parts: &[&[(i64, i64, Comparison, i64)]]) -> Region {
        let parameter = |name: &str| Parameter { name: name.to_owned(), low: Rational::ZERO, high: 8.into() };
        let whole = Region::whole(vec![parameter("P"), parameter("Q")]);
        let row = |&(p, q, comparison, bound): &(i64, i64, Comparison, i64)| {
            Constraint::convex(Linear::new([(0, p.into()), (1, q.into())], (-bound).into()), comparison).unwrap()
        };
        whole.with_parts(parts.iter().filter_map(|rows| whole.parts[0].meet(&rows.iter().map(row).collect::<Vec<_>>())))
    }

    #[test]
    fn a_region_reads_as_a_person_would_write_it() {
        use Comparison::*;
        let text = |parts: &[&[(i64, i64, Comparison, i64)]]| region(parts).to_string();
        assert_eq!(text(&[]), "no values");
        assert_eq!(text(&[&[(1, 0, Less, 3)], &[(1, 0, GreaterEqual, 3)]]), "all values");
        assert_eq!(text(&[&[(1, 0, Equal, 8)], &[(2, 0, LessEqual, 5)]]), "P <= 5/2, or P == 8");
        assert_eq!(text(&[&[(0, 1, Greater, 0), (0, 1, LessEqual, 3)]]), "0 < Q <= 3");
        assert_eq!(text(&[&[(2, -2, LessEqual, -1)]]), "P <= Q - 1/2");
        assert_eq!(text(&[&[(2, 4, Greater, 6)]]), "P + 2*Q > 3");
        let cut: &[&[_]] = &[&[(2, 1, LessEqual, 6)], &[(2, 1, Greater, 6), (3, 1, LessEqual, 8)]];
        let mut parts: Vec<String> = text(cut).split(", or ").map(str::to_owned).collect();
        parts.sort();
        assert_eq!(parts, ["2*P + Q <= 6", "3*P + Q <= 8"]);
    }
}
