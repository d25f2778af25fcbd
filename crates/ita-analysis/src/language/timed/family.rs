//! A zone together with its shifts in time by every multiple of a period.

use ita_math::{Constraint, Interval, Linear, Polyhedron, Rational, Relation, Transfer};

#[derive(Clone)]
pub(super) struct Family {
    pub zone: Polyhedron,
    /// The variable that is shifted.
    time: usize,
    /// Its values in the zone.
    times: Interval,
    pub period: Option<Rational>,
    /// The union of all the shifts, if they leave no gap.
    ray: Option<Polyhedron>,
}

fn shifted(zone: &Polyhedron, time: usize, by: &Rational) -> Option<Polyhedron> {
    let shift = |constraint: &Constraint| constraint.map(|form| form - &Linear::from(&form.coefficient(time) * by));
    Polyhedron::new(&zone.constraints().iter().map(shift).collect::<Vec<_>>())
}

fn direction(time: usize, length: Rational) -> Vec<Rational> {
    [vec![Rational::ZERO; time], vec![length]].concat()
}

impl Family {
    pub fn new(zone: Polyhedron, time: usize, period: Option<Rational>) -> Self {
        let ray = period.as_ref().and_then(|period| {
            let ray = zone.apply(&[&Transfer::new().sweep(&direction(time, Rational::ONE), false)])?;
            let later = shifted(&ray, time, period)?;
            ray.minus(&zone).iter().all(|rest| rest.is_subset(&later)).then_some(ray)
        });
        Self { times: zone.range(&Linear::variable(time)), zone, time, period, ray }
    }

    /// The family is this zone and its shifts by [`Family::period_left`].
    pub fn outer(&self) -> &Polyhedron {
        self.ray.as_ref().unwrap_or(&self.zone)
    }

    pub fn period_left(&self) -> Option<&Rational> {
        self.period.as_ref().filter(|_| self.ray.is_none())
    }

    /// How far the member with this number is from [`Family::outer`].
    pub fn shift_of(&self, member: &Rational) -> Rational {
        self.period_left().map_or(Rational::ZERO, |period| period * member)
    }

    fn lead_over(&self, other: &Self) -> Option<Rational> {
        Some(&self.times.lower.as_ref()?.value - &other.times.lower.as_ref()?.value)
    }

    /// A positive shift that puts what `earlier` has led to inside this zone.
    pub fn period_after(&self, earlier: &Self) -> Option<Rational> {
        let mut conditions = Vec::new();
        for Constraint { form, relation } in self.zone.constraints() {
            for side in (relation == Relation::Zero).then(|| -&form).into_iter().chain([form]) {
                let least = earlier.outer().infimum(&side)?;
                let form = Linear::new([(0, side.coefficient(self.time))], least.value);
                let is_strict = relation == Relation::Positive && least.attained;
                conditions.push(if is_strict { Constraint::positive(form) } else { Constraint::non_negative(form) });
            }
        }
        let periods = Interval::positive().along(&[], &[Rational::ONE], &conditions)?;
        Some(
            periods
                .lower
                .clone()
                .filter(|least| least.attained)
                .map_or_else(|| periods.roundest(), |least| least.value),
        )
    }

    /// `true` only if every member of `other` lies in a member of this family.
    pub fn covers(&self, other: &Self) -> bool {
        let Some(period) = &self.period else {
            let ends_later = match (&self.times.upper, &other.times.upper) {
                (Some(own), Some(theirs)) => theirs.value > own.value,
                (own, _) => own.is_some(),
            };
            return other.period.is_none() && !ends_later && other.zone.is_subset(&self.zone);
        };
        if let Some(ray) = &self.ray {
            return other.zone.is_subset(ray);
        }
        let in_periods = |length: &Rational| length.checked_div(period).unwrap_or_default();
        let member = other.lead_over(self).map(|lead| in_periods(&lead).floor()).filter(|member| !member.is_negative());
        let member = member.filter(|_| other.period.iter().all(|theirs| in_periods(theirs).is_integer()));
        member
            .and_then(|member| shifted(&self.zone, self.time, &(period * &member)))
            .is_some_and(|zone| other.zone.is_subset(&zone))
    }

    /// The first and last member from which `step` may be possible at time `moment`, leaving out those that add nothing.
    pub fn members_at(&self, step: &Transfer, moment: &Rational) -> Option<(Rational, Rational)> {
        let after = self.outer().apply(&[step])?;
        let adds_more =
            |period: &&Rational| !shifted(&after, self.time, period).is_some_and(|next| next.is_subset(&after));
        let Some(period) = self.period_left().filter(adds_more) else { return Some((Rational::ZERO, Rational::ZERO)) };
        let times = after.range(&Linear::variable(self.time));
        let member = |time: &Rational| (moment - time).checked_div(period).unwrap_or_default();
        let first = times.upper.map_or(Rational::ZERO, |latest| member(&latest.value).ceil().max(Rational::ZERO));
        let last = member(&times.lower.map_or(Rational::ZERO, |earliest| earliest.value)).floor();
        (first <= last).then_some((first, last))
    }

    /// The number of the first member that holds `point`.
    pub fn member_of(&self, point: &[Rational]) -> Option<Rational> {
        let Some(period) = self.period.as_ref().filter(|_| !self.zone.contains(point)) else {
            return Some(Rational::ZERO);
        };
        let members =
            Interval::non_negative().along(point, &direction(self.time, -period), &self.zone.constraints())?;
        let first = members.lower.as_ref()?.value.ceil();
        [first.clone(), first + Rational::ONE].into_iter().find(|member| members.contains(member))
    }
}
