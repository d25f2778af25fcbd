//! Puts the clocks in their final order.
//!
//! The model wants the interrupt clocks first and by level, but the levels are only all known at the end.
//! So clocks are numbered as they are met, and numbered again when the model is complete.

use ita_model::{Assignment, ClockId, ClockKind, Model};

use super::Expander;
use crate::walk::clocks_of;

impl Expander<'_> {
    /// Gives `model` those of the first `count` clocks that it needs, in their final order.
    pub(super) fn number_clocks(&self, model: &mut Model, count: usize) {
        let entries = &self.state.clocks.entries[..count];
        let mut is_needed: Vec<bool> = entries.iter().map(|entry| entry.is_declared || entry.owner.is_some()).collect();
        model.for_each_form(&mut |form| clocks_of(form).for_each(|clock| is_needed[clock] = true));
        let mut order: Vec<ClockId> = (0..count).filter(|&clock| is_needed[clock]).collect();
        order.sort_by_key(|&id| {
            let clock = &entries[id].clock;
            (clock.level().unwrap_or(u32::MAX), clock.kind == ClockKind::Parameter, clock.kind == ClockKind::Elapsed)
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
        model.for_each_form(&mut |form| {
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
