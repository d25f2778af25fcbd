//! The locations that can be reached if clocks are ignored, each with its steps.

use std::collections::HashMap;

use ita_math::{Constraint, Linear, Rational};

use crate::{ActionId, ClockId, Conjunction, Edges, Fault, Location, Model, Semantics};

/// An index into [`LocationGraph::all`]; the initial location is 0.
pub type LocationId = usize;

type Updates = [(ClockId, Linear)];

/// All forms here have 0 in place of the interrupt clocks above the location's level.
pub struct LocationNode {
    pub location: Location,
    pub level: u32,
    pub rates: Vec<Rational>,
    pub is_urgent: bool,
    pub invariant: Conjunction,
    /// Where any positive delay leads, if it frees a `delayed` automaton.
    pub waited: Option<LocationId>,
    pub moves: Vec<LocationStep>,
}

pub struct LocationStep {
    pub edges: Edges,
    pub action: Option<ActionId>,
    pub guard: Conjunction,
    /// The guard and the target's invariant.
    pub enabling: Conjunction,
    pub target: Result<LocationId, Fault>,
    pub updates: Vec<(ClockId, Linear)>,
}

pub struct LocationGraph {
    pub all: Vec<LocationNode>,
    pub ids: HashMap<Location, LocationId>,
}

impl Model {
    /// The form with 0 for the interrupt clocks above `level`.
    pub fn up_to_level(&self, level: u32, form: &Linear) -> Linear {
        form.substitute(|clock| self.clocks[clock].level().is_some_and(|own| own > level).then_some(Linear::ZERO))
    }
}

impl LocationGraph {
    /// `is_possible` may refuse a step, given the invariant of its source and its enabling condition. `poll` sees each
    /// node once it is complete, and may stop the work.
    pub fn new<E>(
        semantics: &Semantics,
        is_possible: impl Fn(&Conjunction, &Conjunction) -> bool,
        mut poll: impl FnMut(&LocationNode) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut found = vec![semantics.initial_location()];
        let mut ids = HashMap::from([(found[0].clone(), 0)]);
        let mut all = Vec::new();
        while let Some(location) = found.get(all.len()).cloned() {
            let mut id = |location: Location| {
                *ids.entry(location).or_insert_with_key(|location| {
                    found.push(location.clone());
                    found.len() - 1
                })
            };
            let level = semantics.level(&location);
            let here = |constraints: &[Constraint]| -> Conjunction {
                constraints
                    .iter()
                    .map(|constraint| constraint.map(|form| semantics.model.up_to_level(level, form)))
                    .collect()
            };
            // A move into a location whose invariant is false or faulty has no target.
            let invariant = here(&semantics.invariant(&location).ok().flatten().unwrap_or_default());
            let mut moves = Vec::new();
            for transition in semantics.transitions(&location) {
                let Some((enabling, fault)) = semantics.enabling(&transition) else { continue };
                let enabling = here(&enabling);
                let is_false = |constraint: &Constraint| constraint.form.is_constant() && !constraint.holds_at(&[]);
                if enabling.iter().any(is_false) || !is_possible(&invariant, &enabling) {
                    continue;
                }
                let (target, updates) = match fault.map_or(transition.effect, Err) {
                    Ok(effect) => (Ok(id(effect.target)), effect.updates),
                    Err(fault) => (Err(fault), Vec::new()),
                };
                let (edges, action, guard) = (transition.edges, transition.action, here(&transition.guard));
                moves.push(LocationStep { edges, action, guard, enabling, target, updates });
            }
            let is_urgent = semantics.urgent_automaton(&location).is_some();
            let waited = semantics.after_waiting(&location).filter(|_| !is_urgent).map(id);
            all.push(LocationNode {
                level,
                rates: semantics.rates(&location),
                is_urgent,
                invariant,
                waited,
                moves,
                location,
            });
            poll(&all[all.len() - 1])?;
        }
        Ok(Self { all, ids })
    }

    /// For each location, the locations that lead to it, with the updates on the way.
    pub fn predecessors(&self) -> Vec<Vec<(LocationId, &Updates)>> {
        let mut before = vec![Vec::new(); self.all.len()];
        for (id, node) in self.all.iter().enumerate() {
            let steps = node.moves.iter().filter_map(|step| Some((*step.target.as_ref().ok()?, &step.updates[..])));
            for (target, updates) in steps.chain(node.waited.map(|waited| (waited, &[][..]))) {
                if before[target].last() != Some(&(id, updates)) {
                    before[target].push((id, updates));
                }
            }
        }
        before
    }
}
