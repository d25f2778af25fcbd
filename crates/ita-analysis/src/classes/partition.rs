//! Which class a configuration is in, and how long it takes time to lead out of it.

use ita_math::{Bound, Interval, Linear, Rational};
use ita_model::{Cases, Condition, Location, Semantics};

use super::expressions;
use super::regions::Regions;
use crate::places::{Move, PlaceId, Places};
use crate::{Budget, Stop};

/// A configuration without the time since the start.
#[derive(Clone)]
pub(crate) struct Sample {
    pub place: PlaceId,
    pub clocks: Vec<Rational>,
}

enum Comparisons {
    /// By place: the forms whose signs count.
    Signs(Vec<Vec<Linear>>),
    /// By interrupt clock: the expressions whose order counts, at that clock's level and above.
    Orders(Vec<Vec<Linear>>),
}

/// The boundaries between classes that time meets.
#[derive(Default)]
pub(super) struct Horizon {
    /// Any delay leaves the class.
    pub is_on_boundary: bool,
    /// The delay to the next boundary.
    next: Option<Rational>,
}

impl Horizon {
    pub fn add_boundary(&mut self, delay: Rational) {
        self.is_on_boundary |= delay.is_zero();
        if delay.is_positive() && self.next.as_ref().is_none_or(|next| delay < *next) {
            self.next = Some(delay);
        }
    }
}

pub(crate) struct Partition<'a> {
    pub semantics: &'a Semantics<'a>,
    pub places: &'a Places,
    comparisons: Comparisons,
    regions: Regions,
}

/// Appends a number in a form that no other number's form begins with.
pub(super) fn push_number(key: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        key.push(0x80 | (number & 0x7f) as u8);
        number >>= 7;
    }
    key.push(number as u8);
}

/// `0 == x1 < 1 < 2`, from values and their texts.
pub(super) fn chain(mut members: Vec<(Rational, String)>) -> String {
    members.sort_by(|one, other| one.0.cmp(&other.0));
    let equals = members.chunk_by(|one, other| one.0 == other.0);
    let equals = equals.map(|equal| equal.iter().map(|member| member.1.as_str()).collect::<Vec<_>>().join(" == "));
    equals.collect::<Vec<_>>().join(" < ")
}

/// Every form that the condition compares, whether or not its evaluation gets that far.
fn compared_forms(semantics: &Semantics, condition: &Condition, location: &Location) -> Vec<Linear> {
    let mut forms = Vec::new();
    condition.for_each_clock_comparison(&mut |part| forms.extend(semantics.linear(&part.form, location)));
    forms
}

impl<'a> Partition<'a> {
    /// The coarse partition, with expressions for each location, in which `atoms` are constant on every class.
    pub fn local(
        semantics: &'a Semantics,
        places: &'a Places,
        atoms: &[&Condition],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut tested = Vec::new();
        for place in &places.all {
            budget.check()?;
            let mut forms = Vec::new();
            for atom in atoms {
                match semantics.cases(atom, &place.location, true) {
                    Cases { holds, faults } if faults.is_empty() => {
                        forms.extend(holds.into_iter().flatten().map(|part| part.form))
                    }
                    _ => forms.extend(compared_forms(semantics, atom, &place.location)),
                }
            }
            tested.push(forms);
        }
        let comparisons = Comparisons::Signs(expressions::by_place(semantics.model, places, &tested, budget)?);
        Ok(Self { semantics, places, comparisons, regions: Regions::new(semantics.model, places, &tested, budget)? })
    }

    /// The paper's partition, refined by every comparison in `atoms`.
    pub fn global(
        semantics: &'a Semantics,
        places: &'a Places,
        atoms: &[&Condition],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut tested = vec![Vec::new(); places.all.len()];
        for (place, forms) in places.all.iter().zip(&mut tested) {
            budget.check()?;
            forms.extend(atoms.iter().flat_map(|atom| compared_forms(semantics, atom, &place.location)));
        }
        let comparisons = Comparisons::Orders(expressions::by_level(semantics.model, places, &tested, budget)?);
        Ok(Self { semantics, places, comparisons, regions: Regions::new(semantics.model, places, &tested, budget)? })
    }

    /// The paper's sets, by interrupt clock; none for a local partition.
    pub fn expressions(&self) -> &[Vec<Linear>] {
        match &self.comparisons {
            Comparisons::Orders(sets) => sets,
            Comparisons::Signs(_) => &[],
        }
    }

    /// The sets whose order counts in a place, from the lowest level up.
    fn ordered(&self, place: PlaceId) -> &[Vec<Linear>] {
        let running = self.semantics.model.clock_of_level(self.places.all[place].level);
        running.and_then(|clock| self.expressions().get(..=clock)).unwrap_or_default()
    }

    fn signed(&self, place: PlaceId) -> &[Linear] {
        match &self.comparisons {
            Comparisons::Signs(forms) => &forms[place],
            Comparisons::Orders(_) => &[],
        }
    }

    /// Equal for two samples exactly if they are in one class.
    pub fn key(&self, sample: &Sample) -> Vec<u8> {
        let mut key = Vec::new();
        push_number(&mut key, sample.place as u64);
        for forms in self.signed(sample.place).chunks(5) {
            let digit = |form: &Linear| (form.at(&sample.clocks).sign() as i8 + 1).unsigned_abs();
            key.push(forms.iter().fold(0, |packed, form| 3 * packed + digit(form)));
        }
        for set in self.ordered(sample.place) {
            let mut values: Vec<(Rational, u64)> =
                set.iter().map(|member| member.at(&sample.clocks)).zip(0..).collect();
            values.sort();
            for equal in values.chunk_by(|one, other| one.0 == other.0) {
                for (position, (_, index)) in equal.iter().enumerate() {
                    push_number(&mut key, 2 * index + u64::from(position == 0));
                }
            }
        }
        self.regions.write_key(sample.place, &sample.clocks, &mut key);
        key
    }

    fn horizon(&self, sample: &Sample) -> Result<Horizon, Stop> {
        let (model, place) = (self.semantics.model, &self.places.all[sample.place]);
        let mut horizons = self.regions.horizons(sample.place, &sample.clocks, &place.rates);
        if let Some(clock) = model.clock_of_level(place.level) {
            let mut horizon = Horizon::default();
            for form in self.signed(sample.place).iter().filter(|form| !form.coefficient(clock).is_zero()) {
                horizon.add_boundary(-form.at(&sample.clocks));
            }
            for expression in self.ordered(sample.place).last().iter().flat_map(|set| &set[1..]) {
                horizon.add_boundary(&expression.at(&sample.clocks) - &sample.clocks[clock]);
            }
            if horizon.is_on_boundary || horizon.next.is_some() {
                horizons.push((clock, horizon));
            }
        }
        if let [(one, _), (other, _), ..] = &horizons[..] {
            let (one, other) = (&model.clocks[*one].name, &model.clocks[*other].name);
            return Err(Stop::Unsupported(format!(
                "`{one}` and `{other}` run at the same time but do not always stop together, so there is no finite class graph"
            )));
        }
        Ok(horizons.pop().map(|(_, horizon)| horizon).unwrap_or_default())
    }

    /// A delay into the next class, if time leads to one, and the sample after it.
    /// Where there is a choice, the delay added to `waited` is as round as can be.
    pub fn wait(&self, sample: &Sample, waited: &Rational) -> Result<Option<(Rational, Sample)>, Stop> {
        let place = &self.places.all[sample.place];
        if place.is_urgent {
            return Ok(None);
        }
        let horizon = self.horizon(sample)?;
        let delay = if horizon.is_on_boundary || place.waited.is_some() {
            let open = |value: Rational| Bound { value, attained: false };
            let total =
                Interval { lower: Some(open(waited.clone())), upper: horizon.next.map(|next| open(waited + &next)) };
            &total.modest() - waited
        } else {
            let Some(next) = horizon.next else { return Ok(None) };
            next
        };
        let clocks: Vec<Rational> =
            sample.clocks.iter().zip(&place.rates).map(|(value, rate)| value + &(rate * &delay)).collect();
        let is_allowed = place.invariant.iter().all(|constraint| constraint.holds_at(&clocks));
        Ok(is_allowed.then(|| (delay, Sample { place: place.waited.unwrap_or(sample.place), clocks })))
    }

    pub fn fire(&self, sample: &Sample, step: &Move, target: PlaceId) -> Sample {
        let mut clocks = sample.clocks.clone();
        step.updates.iter().for_each(|(clock, form)| clocks[*clock] = form.at(&sample.clocks));
        Sample { place: target, clocks }
    }

    /// The paper does not split a delayed class in which time can pass: a sample that enters one waits at once.
    pub fn wait_on_entry(&self, sample: &Sample) -> Result<Option<(Rational, Sample)>, Stop> {
        let place = &self.places.all[sample.place];
        let only_waits = place.waited.is_some() && place.moves.is_empty();
        if matches!(self.comparisons, Comparisons::Orders(_)) && only_waits && !self.horizon(sample)?.is_on_boundary {
            return self.wait(sample, &Rational::ZERO);
        }
        Ok(None)
    }

    /// Whether `from`, `to`, and all that follows by repeating the same shift, are in one class of a local partition.
    pub fn can_drift(&self, from: &Sample, to: &Sample) -> bool {
        self.key(from) == self.key(to)
            && self.signed(from.place).iter().all(|form| form.at(&to.clocks).abs() >= form.at(&from.clocks).abs())
            && self.regions.can_drift(from.place, &from.clocks, &to.clocks)
    }

    /// The class of a global partition as chains of comparisons: one for each level, then the region.
    pub fn describe(&self, sample: &Sample, texts: &[Vec<String>]) -> Vec<String> {
        let orders = self.ordered(sample.place).iter().zip(texts).map(|(set, texts)| {
            chain(set.iter().map(|member| member.at(&sample.clocks)).zip(texts.iter().cloned()).collect())
        });
        orders.chain(self.regions.describe(self.semantics.model, sample.place, &sample.clocks)).collect()
    }
}
