//! The discrete part of a configuration.

use crate::{AutomatonId, StateId, VariableId};

/// Every automaton's state, whether it must still let time pass there, and every variable's value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location {
    /// One allocation: `2 · state + must_wait` for each automaton, then the variables in reverse.
    cells: Box<[i64]>,
}

impl Location {
    /// All states and values 0.
    pub fn new(automata: usize, variables: usize) -> Self {
        Self { cells: vec![0; automata + variables].into() }
    }

    pub fn state(&self, automaton: AutomatonId) -> StateId {
        (self.cells[automaton] >> 1) as StateId
    }

    /// Whether the automaton is in a `delayed` state in which it has not yet run for any time.
    pub fn must_wait(&self, automaton: AutomatonId) -> bool {
        self.cells[automaton] & 1 == 1
    }

    pub fn value(&self, variable: VariableId) -> i64 {
        self.cells[self.cells.len() - 1 - variable]
    }

    pub fn set_state(&mut self, automaton: AutomatonId, state: StateId, must_wait: bool) {
        self.cells[automaton] = 2 * state as i64 + i64::from(must_wait);
    }

    pub fn set_value(&mut self, variable: VariableId, value: i64) {
        self.cells[self.cells.len() - 1 - variable] = value;
    }
}
