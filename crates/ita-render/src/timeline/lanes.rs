//! Which lanes a run needs, and what each does in a location.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use ita_model::{AutomatonId, Location};

use crate::trace::Trace;

/// One automaton at one level.
pub(super) struct Lane {
    pub automaton: AutomatonId,
    level: u32,
    is_lowest: bool,
    pub name: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Activity {
    Running,
    Suspended,
    /// In a base state, in a lane for those.
    Base,
    Idle,
}

/// Highest level first. An automaton that sits in a base state throughout has no lane, unless all do.
pub(super) fn lanes(trace: &Trace<'_>) -> Vec<Lane> {
    let automata = &trace.model().automata;
    let locations = || (0..=trace.moves.len()).map(|index| &trace.before(index).location);
    let movers: BTreeSet<_> = trace.moves.iter().flat_map(|step| step.edges()).map(|edge| edge.automaton).collect();
    let mut lanes = Vec::new();
    for (id, automaton) in automata.iter().enumerate() {
        let mut levels: BTreeSet<u32> = locations().map(|at| trace.semantics.state(at, id).level).collect();
        let only_base = levels.last() == Some(&0);
        if automata.len() > 1 && !(only_base && (movers.contains(&id) || movers.is_empty())) {
            levels.remove(&0);
        }
        lanes.extend(levels.into_iter().enumerate().map(|(place, level)| {
            let name = match (automata.len(), level) {
                (1, 1..) => format!("level {level}"),
                (1, 0) if !only_base => "base".to_owned(),
                (_, 0) => automaton.name.clone(),
                _ => format!("{} L{level}", automaton.name),
            };
            Lane { automaton: id, level, is_lowest: place == 0, name }
        }));
    }
    lanes.sort_by_key(|lane| Reverse(lane.level));
    lanes
}

impl Lane {
    /// Whether this is where the automaton is shown when it is on `level`; the base level may have no lane of its own.
    pub fn stands_for(&self, level: u32) -> bool {
        level == self.level || (level == 0 && self.is_lowest)
    }

    /// An automaton that has moved up is suspended at the levels whose clocks it keeps frozen.
    pub fn activity(&self, trace: &Trace<'_>, location: &Location) -> Activity {
        let own = trace.semantics.state(location, self.automaton).level;
        match self.level {
            0 if own == 0 => Activity::Base,
            0 => Activity::Suspended,
            level if own < level => Activity::Idle,
            level if level == trace.semantics.level(location) => Activity::Running,
            _ => Activity::Suspended,
        }
    }

    /// The automaton's state, if it is on this lane's level.
    pub fn state<'m>(&self, trace: &Trace<'m>, location: &Location) -> Option<&'m str> {
        let state = trace.semantics.state(location, self.automaton);
        (state.level == self.level).then_some(&state.name)
    }
}
