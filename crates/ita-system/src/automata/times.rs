//! The times of a system as the generated automata read them.
//!
//! With parameters, a time is a form of their clocks. The generator still decides by plain numbers which states and
//! edges there are: a jitter of 0, for one, needs no release. So one set of automata serves just the values for which
//! all those decisions come out alike.

use std::collections::BTreeMap;

use ita_math::{Linear, Rational};
use ita_model::Model;
use ita_model::system::{System, TimeOwner, TimeRole};

use crate::Slice;

#[derive(Clone)]
pub struct Time {
    /// The number in the system.
    pub value: Rational,
    pub form: Linear,
}

/// The times of one task, source or section that read parameters.
pub struct Times(BTreeMap<TimeRole, Linear>);

impl From<&Rational> for Time {
    fn from(value: &Rational) -> Self {
        Self { value: value.clone(), form: value.clone().into() }
    }
}

impl From<&Time> for Time {
    fn from(time: &Time) -> Self {
        time.clone()
    }
}

impl Times {
    pub fn new(system: &System, owner: TimeOwner, generated: &Model) -> Self {
        let own = system.parametric_times.iter().filter(|(key, _)| key.0 == owner);
        Self(own.map(|(key, form)| (key.1, generated.on_clocks(form))).collect())
    }

    /// `value` is the number that the system has in this role.
    pub fn get(&self, role: TimeRole, value: &Rational) -> Time {
        self.0.get(&role).map_or_else(|| value.into(), |form| Time { value: value.clone(), form: form.clone() })
    }
}

/// The forms of parameters whose signs decide which states and edges the automata of a slice have.
///
/// The width of a `run` is not among them: automata for a range also serve where it shrinks to one time.
pub fn shape_deciders(system: &System, slice: &Slice) -> Vec<Linear> {
    use TimeRole::*;
    let mut times: BTreeMap<(TimeOwner, TimeRole), Linear> = BTreeMap::new();
    system.clone().for_each_time(&mut |owner, role, time| _ = times.insert((owner, role), time.clone().into()));
    times.extend(system.parametric_times.clone());
    let of = |owner, role| times.get(&(owner, role)).cloned().unwrap_or_default();
    let mut forms: Vec<Linear> = slice.sources().map(|id| of(TimeOwner::Source(id), Jitter)).collect();
    for (id, task) in system.tasks.iter().enumerate() {
        let own = |role| of(TimeOwner::Task(id), role);
        // Whether any handler has a tail-chain bears on all of them.
        forms.push(&(&own(Entry) + &own(Exit)) - &own(TailChain));
        if !slice.has(crate::Part::Task(id)) {
            continue;
        }
        forms.extend([own(Jitter), &own(LatestOffset) - &own(EarliestOffset), own(Entry), own(Exit), own(TailChain)]);
        if let Some(run) = task.body.first().filter(|_| !task.sections.is_empty()) {
            let mut marks = vec![Linear::ZERO, own(Shortest(run.span)), own(Longest(run.span))];
            for section in task.sections.iter().map(|section| TimeOwner::Section(*section)) {
                marks.extend([of(section, Start), &of(section, Start) + &of(section, Length)]);
            }
            forms.extend(
                (0..marks.len())
                    .flat_map(|one| (0..one).map(move |other| (one, other)))
                    .map(|(one, other)| &marks[one] - &marks[other]),
            );
        }
    }
    forms.retain(|form| !form.is_constant());
    forms
}
