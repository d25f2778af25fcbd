//! The kernel against textbook Fourier–Motzkin elimination on rationals, with no simplex and no machine words.

use ita_math::{BigInt, Constraint, Linear, Outline, Polyhedron, Rational, Relation, Threshold, Transfer};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const VARIABLES: usize = 3;

fn eliminate(system: &[Constraint], variable: usize) -> Vec<Constraint> {
    let weight = |c: &Constraint| c.form.coefficient(variable);
    let cancel =
        |c: &Constraint, by: &Constraint| &c.form - &by.form.scaled(&weight(c).checked_div(&weight(by)).unwrap());
    if let Some(equality) = system.iter().find(|c| c.relation == Relation::Zero && !weight(c).is_zero()) {
        return system.iter().map(|c| Constraint { form: cancel(c, equality), relation: c.relation }).collect();
    }
    let mut result: Vec<_> = system.iter().filter(|c| weight(c).is_zero()).cloned().collect();
    for lower in system.iter().filter(|c| weight(c).is_positive()) {
        for upper in system.iter().filter(|c| weight(c).is_negative()) {
            result.push(Constraint { form: cancel(upper, lower), relation: lower.relation.max(upper.relation) });
        }
    }
    result
}

fn feasible(system: &[Constraint]) -> bool {
    (0..VARIABLES)
        .fold(system.to_vec(), |system, variable| eliminate(&system, variable))
        .iter()
        .all(|c| c.holds_at(&[]))
}

fn with(system: &[Constraint], more: Constraint) -> Vec<Constraint> {
    [system, &[more]].concat()
}

fn subset(inner: &[Constraint], outer: &[Constraint]) -> bool {
    outer.iter().flat_map(Constraint::complement).all(|outside| !feasible(&with(inner, outside)))
}

fn covered(inner: &[Constraint], parts: &[Vec<Constraint>]) -> bool {
    let Some((first, rest)) = parts.split_first().filter(|_| feasible(inner)) else { return !feasible(inner) };
    first.iter().flat_map(Constraint::complement).all(|outside| covered(&with(inner, outside), rest))
}

fn assert_same(found: Option<Polyhedron>, expected: &[Constraint]) {
    assert_eq!(found.is_some(), feasible(expected), "{expected:?}");
    let Some(found) = found.map(|polyhedron| polyhedron.constraints()) else { return };
    assert!(subset(&found, expected) && subset(expected, &found), "{found:?} is not {expected:?}");
    for (index, constraint) in found.iter().enumerate() {
        let others = [&found[..index], &found[index + 1..]].concat();
        assert!(!subset(&others, std::slice::from_ref(constraint)), "redundant row in {found:?}");
        if constraint.relation == Relation::NonNegative {
            assert!(feasible(&with(&found, Constraint::positive(constraint.form.clone()))), "hidden equality");
        }
    }
}

struct Generator {
    random: ChaCha8Rng,
    huge: bool,
}

impl Generator {
    fn number(&mut self) -> Rational {
        let small = Rational::from(self.random.random_range(-2..=2));
        if !self.huge || self.random.random_bool(0.7) {
            return small;
        }
        let bits = [31, 32, 62, 63, 64, 127, 128][self.random.random_range(0..7)];
        let sign = if self.random.random() { 1 } else { -1 };
        Rational::from(BigInt::from(sign) << bits) + small
    }

    fn form(&mut self, variables: usize) -> Linear {
        let terms: Vec<_> = (0..variables).map(|variable| (variable, self.number())).collect();
        Linear::new(
            terms.into_iter().filter(|_| self.random.random_bool(0.7)).collect::<Vec<_>>(),
            self.number().half(),
        )
    }

    fn system(&mut self, most: usize) -> Vec<Constraint> {
        let mut system: Vec<Constraint> = Vec::new();
        for _ in 0..self.random.random_range(0..=most) {
            let relation = match self.random.random_range(0..10) {
                0 => Relation::Zero,
                1..7 => Relation::NonNegative,
                _ => Relation::Positive,
            };
            // Sums of earlier rows, negated or not, touch the polyhedron in a face.
            let form = match (&system[..], self.random.random_range(0..11)) {
                ([.., a, b], 0) => &a.form + &b.form,
                ([.., a, b], 1) => -&(&a.form + &b.form),
                ([.., a], 2) | ([a, _, ..], 3) => &a.form.scaled(&self.number()) + &self.form(0),
                ([a, ..], 4) => -&a.form,
                _ => self.form(VARIABLES),
            };
            system.push(Constraint { form, relation });
        }
        system
    }

    fn polyhedron(&mut self, most: usize) -> (Polyhedron, Vec<Constraint>) {
        loop {
            let system = self.system(most);
            if let Some(polyhedron) = Polyhedron::new(&system) {
                return (polyhedron, system);
            }
        }
    }
}

fn cases(count: u64, mut case: impl FnMut(&mut Generator)) {
    (0..count).for_each(|seed| case(&mut Generator { random: ChaCha8Rng::seed_from_u64(seed), huge: seed % 4 == 0 }));
}

#[test]
fn minimal_forms_keep_the_set() {
    cases(1500, |generator| {
        let system = generator.system(7);
        assert_same(Polyhedron::new(&system), &system);
    });
}

#[test]
fn transfers_agree_with_elimination() {
    cases(600, |generator| {
        let (polyhedron, system) = generator.polyhedron(4);
        let guard = generator.system(2);
        let guarded = [system, guard.clone()].concat();
        let (variable, strict) = (generator.random.random_range(0..VARIABLES), generator.random.random());
        let form = generator.form(variable);
        let assigned = with(&eliminate(&guarded, variable), Constraint::zero(&Linear::variable(variable) - &form));
        let assign = Transfer::new().meet(&guard).assign(&[(variable, form)]);
        assert_same(polyhedron.apply(&[&assign]), &assigned);

        let direction: Vec<_> = (0..VARIABLES).map(|_| generator.number()).collect();
        let distance = Linear::variable(VARIABLES);
        let mut moved: Vec<_> =
            assigned.iter().map(|c| c.map(|f| f - &distance.scaled(&f.slope(&direction)))).collect();
        moved.push(if strict { Constraint::positive(distance) } else { Constraint::non_negative(distance) });
        let whole = assign.sweep(&direction, strict);
        let image = polyhedron.apply(&[&whole]);
        assert_same(image.clone(), &eliminate(&moved, VARIABLES));

        let (goal, _) = generator.polyhedron(3);
        let backward = goal.apply(&[&whole.reversed()]).is_some_and(|before| before.intersects(&polyhedron));
        assert_eq!(backward, image.is_some_and(|image| image.intersects(&goal)));
    });
}

#[test]
fn assignments_may_read_any_variable() {
    cases(300, |generator| {
        let (polyhedron, system) = generator.polyhedron(3);
        let first = generator.random.random_range(0..VARIABLES - 1);
        let updates = [first, first + 1].map(|variable| (variable, generator.form(VARIABLES)));
        let assign = Transfer::new().assign(&updates);
        let sources: Vec<_> = system.iter().map(|row| row.map(|form| form.before(&updates))).collect();
        assert_same(polyhedron.apply(&[&assign.reversed()]), &sources);

        let (image, (goal, _)) = (polyhedron.apply(&[&assign]).unwrap(), generator.polyhedron(3));
        let backward = goal.apply(&[&assign.reversed()]).is_some_and(|before| before.intersects(&polyhedron));
        assert_eq!(image.intersects(&goal), backward);
    });
}

#[test]
fn comparisons_agree_with_elimination() {
    let (mut inclusions, mut unions) = (0, 0);
    cases(800, |generator| {
        let shared = generator.system(2);
        let [one, other] = [(); 2].map(|()| [shared.clone(), generator.system(2)].concat());
        let (Some(a), Some(b)) = (Polyhedron::new(&one), Polyhedron::new(&other)) else { return };
        let (outline_a, outline_b) = (Outline::of(&a, VARIABLES), Outline::of(&b, VARIABLES));
        assert_eq!(a.is_subset(&b), subset(&one, &other));
        assert_eq!(a.intersects(&b), feasible(&[one.clone(), other.clone()].concat()));
        assert!(outline_a.may_be_within(&outline_b) || !a.is_subset(&b));
        assert!(outline_a.may_touch(&outline_b) || !a.intersects(&b));
        inclusions += usize::from(a.is_subset(&b));

        let parts: Vec<_> = a.minus(&b).iter().map(Polyhedron::constraints).collect();
        assert!(parts.iter().all(|part| subset(part, &one) && !feasible(&[part.clone(), other.clone()].concat())));
        assert!(covered(&one, &[vec![other.clone()], parts].concat()));

        if let Some(union) = a.convex_union(&b).map(|union| union.constraints()) {
            assert!(subset(&one, &union) && subset(&other, &union) && covered(&union, &[one, other]));
            unions += usize::from(!a.is_subset(&b) && !b.is_subset(&a));
        }
    });
    assert!(inclusions > 50 && unions > 0, "{inclusions} inclusions, {unions} proper unions");
}

#[test]
fn a_cut_polyhedron_is_joined_again() {
    cases(400, |generator| {
        let (whole, system) = generator.polyhedron(5);
        let cut = Constraint::positive(generator.form(VARIABLES));
        if let (Some(a), Some(b)) = (whole.meet([&cut]), whole.meet(&cut.complement()))
            && whole.meet(&[cut.map(|form| -form)]).is_some()
            && system.iter().all(|constraint| constraint.relation != Relation::Positive)
        {
            assert_same(a.convex_union(&b), &system);
        }
    });
}

#[test]
fn bounds_are_tight_and_points_lie_inside() {
    cases(800, |generator| {
        let (polyhedron, system) = generator.polyhedron(6);
        assert!(system.iter().all(|constraint| constraint.holds_at(&polyhedron.roundest_point(VARIABLES))));
        let form = generator.form(VARIABLES);
        let below = |value: &Rational| &Linear::from(value.clone()) - &form;
        let Some(bound) = polyhedron.infimum(&form) else {
            let far_down = Rational::from(BigInt::from(-1) << 2000);
            return assert!(feasible(&with(&system, Constraint::positive(below(&far_down)))));
        };
        let tiny = Rational::big_fraction(1.into(), BigInt::from(1) << 2000).unwrap();
        assert!(!feasible(&with(&system, Constraint::positive(below(&bound.value)))));
        assert!(feasible(&with(&system, Constraint::positive(below(&(&bound.value + &tiny))))));
        assert_eq!(bound.attained, feasible(&with(&system, Constraint::zero(below(&bound.value)))));
    });
}

#[test]
fn outlines_are_the_exact_ranges() {
    cases(1500, |generator| {
        let (polyhedron, system) = generator.polyhedron(6);
        let outline = Outline::of(&polyhedron, VARIABLES);
        for variable in 0..VARIABLES {
            let range = polyhedron.range(&Linear::variable(variable));
            for (end, upward, outward) in [(range.lower, false, -Rational::ONE), (range.upper, true, Rational::ONE)] {
                let reaches = |limit: &Rational| outline.may_reach(&Threshold::new(variable, limit, upward));
                let Some(end) = end else {
                    assert!(reaches(&(outward * Rational::from(BigInt::from(1) << 2000))), "{polyhedron:?}");
                    continue;
                };
                let beyond = &end.value + &(outward * (end.value.abs() + Rational::ONE).half());
                assert!(reaches(&end.value) && (generator.huge || !reaches(&beyond)), "{polyhedron:?}");
            }
        }
        for guard in generator.system(6).into_iter().filter(|guard| feasible(&with(&system, guard.clone()))) {
            assert!(Threshold::of(&guard).all(|threshold| outline.may_reach(&threshold)), "{guard:?}");
        }
    });
}

#[test]
fn long_systems_are_thinned_without_loss() {
    cases(40, |generator| {
        let mut number = |low, high| Rational::from(generator.random.random_range(low..=high));
        let mut row = || Linear::new([0, 1, 2].map(|variable| (variable, number(-6, 6))), number(0, 40));
        let mut system: Vec<_> = (0..100).map(|_| Constraint::non_negative(row())).collect();
        system.iter_mut().step_by(3).for_each(|constraint| constraint.relation = Relation::Positive);
        let one_by_one = system.iter().try_fold(Polyhedron::universe(), |known, next| known.meet([next]));
        assert_eq!(Polyhedron::new(&system), one_by_one);
        system.push(Constraint::positive(-&(&system[1].form + &system[2].form)));
        assert_eq!(Polyhedron::new(&system), None);
    });
}

#[test]
fn a_row_with_many_variables_is_stored_whole() {
    for count in [30, 31, 32, 200] {
        let row = Constraint::positive(Linear::new((0..count).map(|variable| (variable, Rational::ONE)), 1.into()));
        assert_eq!(Polyhedron::new([&row]).unwrap().constraints(), [row]);
    }
}
