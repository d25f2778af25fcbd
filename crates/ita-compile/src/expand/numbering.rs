//! Puts the clocks in their final order.
//!
//! The model wants the interrupt clocks first and by level, but the levels are only all known at the end.
//! So clocks are numbered as they are met, and numbered again when the model is complete.

use ita_model::{Assignment, ClockForm, ClockId, ClockKind, Measure, Model, QueryKind};

use super::Expander;
use crate::walk::{clocks_of, forms_in_condition, forms_in_formula};

impl Expander<'_> {
    /// Gives `model` those of the first `count` clocks that it needs, in their final order.
    pub(super) fn number_clocks(&self, model: &mut Model, count: usize) {
        let entries = &self.state.clocks.entries[..count];
        let mut is_needed: Vec<bool> = entries.iter().map(|entry| entry.is_declared || entry.owner.is_some()).collect();
        forms_in_model(model, &mut |form| clocks_of(form).for_each(|clock| is_needed[clock] = true));
        let mut order: Vec<ClockId> = (0..count).filter(|&clock| is_needed[clock]).collect();
        order.sort_by_key(|&id| {
            (entries[id].clock.level().unwrap_or(u32::MAX), entries[id].clock.kind == ClockKind::Elapsed)
        });
        let mut numbers = vec![0; count];
        for (number, &id) in order.iter().enumerate() {
            numbers[id] = number;
            let mut clock = entries[id].clock.clone();
            if let ClockKind::Interrupt { owner, .. } = &mut clock.kind {
                *owner = entries[id].owner.map(|(instance, _)| self.state.instances[instance].automaton);
            }
            model.clocks.push(clock);
            model.system.clock_members.extend(entries[id].member.map(|member| (number, member)));
        }
        forms_in_model(model, &mut |form| {
            form.terms.iter_mut().for_each(|term| term.0 = numbers[term.0]);
            form.terms.sort_by_key(|term| term.0);
        });
        let edges = model.automata.iter_mut().flat_map(|automaton| &mut automaton.edges);
        for assignment in edges.flat_map(|edge| &mut edge.assignments) {
            if let Assignment::Clock { target, .. } = assignment {
                *target = numbers[*target];
            }
        }
    }
}

fn forms_in_model(model: &mut Model, change: &mut dyn FnMut(&mut ClockForm)) {
    for automaton in &mut model.automata {
        automaton.states.iter_mut().for_each(|state| forms_in_condition(&mut state.invariant, change));
        for edge in &mut automaton.edges {
            forms_in_condition(&mut edge.guard, change);
            for assignment in &mut edge.assignments {
                if let Assignment::Clock { value, .. } = assignment {
                    change(value);
                }
            }
        }
    }
    for query in &mut model.queries {
        query.premise.iter_mut().for_each(|premise| forms_in_formula(premise, change));
        match &mut query.kind {
            QueryKind::Check(formula) => forms_in_formula(formula, change),
            QueryKind::Measure(_, measure) => forms_in_measure(measure, change),
            QueryKind::Limits(limits) => {
                limits.iter_mut().for_each(|limit| forms_in_measure(&mut limit.measure, change))
            }
        }
    }
}

fn forms_in_measure(measure: &mut Measure, change: &mut dyn FnMut(&mut ClockForm)) {
    match measure {
        Measure::Value { of, when } => {
            change(of);
            forms_in_formula(when, change);
        }
        Measure::Delay { from, to } => {
            forms_in_formula(from, change);
            forms_in_formula(to, change);
        }
        Measure::Timing(_) => {}
    }
}
