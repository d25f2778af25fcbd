//! Whether a path's linear program has a solution. Floating point proposes one; only exact arithmetic decides.

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
use ita_math::{Bound, Constraint, Interval, Polyhedron, Rational, Relation};

/// Numbers with more bits than this are not worth a try in floating point.
const MAX_PROPOSAL_BITS: u64 = 30;
/// A proposed delay is replaced by the roundest number this close to it.
const TOLERANCE: f64 = 1e-7;

pub(super) fn is_feasible(constraints: &[&Constraint], variables: usize) -> bool {
    let is_solution = |point: Vec<Rational>| constraints.iter().all(|constraint| constraint.holds_at(&point));
    propose(constraints, variables).is_some_and(is_solution) || Polyhedron::new(constraints.iter().copied()).is_some()
}

/// A solution with round delays.
pub(super) fn solution(constraints: &[&Constraint], variables: usize) -> Option<Vec<Rational>> {
    Some(Polyhedron::new(constraints.iter().copied())?.roundest_point(variables))
}

/// The solver has no strict inequalities, so it maximises the margin by which they hold.
fn propose(constraints: &[&Constraint], variables: usize) -> Option<Vec<Rational>> {
    let float = |number: &Rational| (number.bits() <= MAX_PROPOSAL_BITS).then(|| number.to_f64());
    let mut unknowns = ProblemVariables::new();
    let delays = unknowns.add_vector(variable().min(0), variables);
    let margin = unknowns.add(variable().min(0).max(1));
    let mut problem = unknowns.maximise(margin).using(microlp);
    for constraint in constraints {
        let mut form = Expression::from(float(constraint.form.constant())?);
        for (delay, factor) in constraint.form.terms() {
            form.add_mul(float(factor)?, delays[*delay]);
        }
        problem.add_constraint(match constraint.relation {
            Relation::Zero => form.eq(0),
            Relation::NonNegative => form.geq(0),
            Relation::Positive => form.geq(margin),
        });
    }
    let found = problem.solve().ok()?;
    let end = |value: f64| Some(Bound { value: Rational::from_f64(value)?, attained: true });
    let rounded = |value: f64| {
        Some(Interval { lower: Some(end(value - TOLERANCE)?), upper: Some(end(value + TOLERANCE)?) }.roundest())
    };
    delays.into_iter().map(|delay| rounded(found.value(delay))).collect()
}

#[cfg(test)]
mod tests {
    use ita_math::Linear;

    use super::*;

    /// `low <= x` and `x <= high`, or `x < high`.
    fn between(low: &str, high: &str, is_strict: bool) -> [Constraint; 2] {
        let (x, number) = (Linear::variable(0), |text: &str| Linear::from(text.parse::<Rational>().unwrap()));
        let relation = if is_strict { Relation::Positive } else { Relation::NonNegative };
        [Constraint::non_negative(&x - &number(low)), Constraint { form: &number(high) - &x, relation }]
    }

    #[test]
    fn gaps_too_small_for_floats_are_decided_exactly() {
        let just_above = "1.000000000000000000000000000001";
        let cases = [
            (just_above, "1", false, false),
            ("1", just_above, true, true),
            ("1", "1", true, false),
            ("1", "1", false, true),
            ("100000001/100000000", "1", false, false),
            ("1", "100000001/100000000", true, true),
        ];
        for (low, high, is_strict, expected) in cases {
            assert_eq!(is_feasible(&between(low, high, is_strict).each_ref(), 1), expected, "{low} {high}");
        }
    }

    #[test]
    fn a_proposal_keeps_away_from_strict_bounds() {
        assert_eq!(propose(&between("1/3", "1", true).each_ref(), 1), Some(vec!["1/3".parse().unwrap()]));
    }
}
