//! The class of a model, which says what is decidable on it.

use std::fmt;

use crate::{Assignment, Automaton, ClockId, ClockKind, Edge, Model};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModelClass {
    /// Levels only, and an edge updates at most the running clock, never on the way down.
    ItaMinus,
    Ita,
    Ta,
    Crta,
    ItaPlus,
    /// Undecidable, because of this clock, or else of the tasks.
    ItaTimesTa(Option<ClockId>),
}

impl ModelClass {
    /// Whether every clock of the automata is an interrupt clock.
    pub fn is_pure_ita(self) -> bool {
        matches!(self, Self::ItaMinus | Self::Ita)
    }

    pub fn is_decidable(self) -> bool {
        !matches!(self, Self::ItaTimesTa(_))
    }
}

impl fmt::Display for ModelClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::ItaMinus => "ITA-",
            Self::Ita => "ITA",
            Self::Ta => "TA",
            Self::Crta => "CRTA",
            Self::ItaPlus => "ITA+",
            Self::ItaTimesTa(_) => "ITAxTA",
        })
    }
}

impl Model {
    pub fn class(&self) -> ModelClass {
        let has_tasks = !self.system.tasks.is_empty();
        let stopwatch = self.clocks.iter().position(|clock| matches!(clock.kind, ClockKind::Stopwatch { .. }));
        let has_colors = self.clocks.iter().any(|clock| matches!(clock.kind, ClockKind::Colored { .. }));
        let has_timers = !self.system.is_empty() && !self.system.needs_only_levels();
        let has_levels =
            has_tasks || self.automata.iter().flat_map(|automaton| &automaton.states).any(|state| state.level > 0);
        if stopwatch.is_some() || has_timers {
            let is_timed_automaton = stopwatch.is_none() && !has_levels && !has_colors && self.parameters.is_empty();
            return if is_timed_automaton { ModelClass::Ta } else { ModelClass::ItaTimesTa(stopwatch) };
        }
        let plain = self.clocks.iter().position(|clock| matches!(clock.kind, ClockKind::Plain { .. }));
        let mut colored = self.clocks.iter().enumerate().filter_map(|(id, clock)| match clock.kind {
            ClockKind::Colored { home, .. } => Some((id, home)),
            _ => None,
        });
        match (plain, colored.next()) {
            (None, None) => {
                let restricted =
                    |automaton: &Automaton| automaton.edges.iter().all(|e| self.is_restricted(automaton, e));
                if self.automata.iter().all(restricted) { ModelClass::ItaMinus } else { ModelClass::Ita }
            }
            (Some(_), None) if !has_levels && self.parameters.is_empty() => ModelClass::Ta,
            (Some(clock), _) => ModelClass::ItaTimesTa(Some(clock)),
            // A parameter is like the clock of a level below all others.
            (None, Some((clock, _))) if !self.parameters.is_empty() => ModelClass::ItaTimesTa(Some(clock)),
            (None, Some((_, first_home))) => match colored.find(|(_, home)| *home != first_home) {
                Some((clock, _)) => ModelClass::ItaTimesTa(Some(clock)),
                None if has_levels => ModelClass::ItaPlus,
                None => ModelClass::Crta,
            },
        }
    }

    fn is_restricted(&self, automaton: &Automaton, edge: &Edge) -> bool {
        let (from, to) = (automaton.states[edge.from].level, automaton.states[edge.to].level);
        let may_be_frozen = edge.is_async && self.automata.len() > 1;
        edge.assignments.iter().all(|assignment| match assignment {
            Assignment::Variable { .. } | Assignment::CutOff(_) => true,
            Assignment::Clock { target, .. } => self.clocks[*target]
                .level()
                .is_none_or(|level| level > from.min(to) || (level == from && !may_be_frozen)),
        })
    }
}
