//! The reachable zones of a location, sorted into parallel affine spaces.
//!
//! The clocks of periodic tasks keep fixed distances, which differ from one visit of a location to the next. A backward
//! fixpoint that knows nothing of that works in many dimensions, on distances that no run has. Take every linear form
//! that time does not change and that is constant on each zone: a *phase* is one list of their values.
//!
//! With periods 2 and 3, and clocks `a` and `b` that are reset at each arrival, `b - a` is constant between arrivals.
//! It takes the values 0, 2, -1 and 1 in turn, so a location that is seen in all four stretches has four phases.

use ita_math::{Constraint, Linear, Polyhedron, Rational};
use ita_model::Conjunction;

use crate::support::memo::Numbering;
use crate::symbolic::algebra::Zone;
use crate::symbolic::fragment::Flow;

/// By default one phase, which holds everything.
#[derive(Default)]
pub struct Phases {
    forms: Vec<Linear>,
    values: Numbering<Vec<Rational>>,
}

/// Writes forms over the variables that the zone's equalities leave free.
fn on(zone: &Polyhedron) -> impl Fn(&Linear) -> Linear + use<> {
    let solve = |Constraint { form, .. }| {
        let (variable, slope) = form.terms().last()?;
        Some((*variable, &Linear::variable(*variable) - &form.scaled(&Rational::ONE.checked_div(slope)?)))
    };
    let solutions: Vec<(usize, Linear)> = zone.affine_hull().constraints().into_iter().filter_map(solve).collect();
    move |form| form.before(&solutions)
}

/// Keeps a basis of the combinations of `forms` for which `variation`, a linear map, gives a constant.
fn keep_constant(forms: &mut Vec<Linear>, variation: impl Fn(&Linear) -> Linear) {
    let mut pairs: Vec<(Linear, Linear)> = forms.drain(..).map(|form| (variation(&form), form)).collect();
    while let Some(place) = pairs.iter().position(|pair| !pair.0.is_constant()) {
        let (varying, form) = pairs.remove(place);
        let (variable, slope) = &varying.terms()[0];
        for pair in &mut pairs {
            if let Some(factor) = pair.0.coefficient(*variable).checked_div(slope).filter(|factor| !factor.is_zero()) {
                *pair = (&pair.0 - &varying.scaled(&factor), &pair.1 - &form.scaled(&factor));
            }
        }
    }
    forms.extend(pairs.into_iter().map(|pair| pair.1));
}

impl Phases {
    /// With the phase of each zone. Phase 0 is that of the origin, if a zone holds it.
    pub fn new(zones: &[Zone], flow: &Flow, origin: &[Rational]) -> (Self, Vec<usize>) {
        let mut forms: Vec<Linear> = (0..origin.len()).map(Linear::variable).collect();
        if flow.stays {
            keep_constant(&mut forms, |form| Linear::variable(0).scaled(&form.slope(&flow.rates)));
        }
        let reducers: Vec<_> = zones.iter().map(|zone| on(zone)).collect();
        reducers.iter().for_each(|reduced| keep_constant(&mut forms, reduced));
        let by_zone: Vec<Vec<Rational>> = reducers
            .iter()
            .map(|reduced| forms.iter().map(|form| reduced(form).constant().clone()).collect())
            .collect();
        let mut values = Numbering::default();
        let at_origin: Vec<Rational> = forms.iter().map(|form| form.at(origin)).collect();
        if by_zone.contains(&at_origin) {
            values.number(at_origin);
        }
        let phases = by_zone.into_iter().map(|own| values.number(own)).collect();
        (Self { forms, values }, phases)
    }

    pub fn count(&self) -> usize {
        self.values.len().max(1)
    }

    /// A convex set that the zones cover lies in one phase.
    pub fn of(&self, zone: &Zone) -> Option<usize> {
        if self.forms.is_empty() {
            return Some(0);
        }
        let values = self.forms.iter().map(on(zone)).map(|form| form.is_constant().then(|| form.constant().clone()));
        self.values.find(&values.collect::<Option<_>>()?)
    }

    pub fn equalities(&self, phase: usize) -> Conjunction {
        let values = self.values.get(phase).into_iter().flatten();
        self.forms.iter().zip(values).map(|(form, value)| Constraint::zero(form - &value.clone().into())).collect()
    }
}
