//! Steps and values in words.

use crate::{ActionId, Condition, Configuration, Edge, EdgeRef, Model, VariableId};

impl Model {
    /// A part for each edge; the first names the action. A lone automaton goes unnamed.
    pub fn describe_step(&self, edges: &[EdgeRef], action: Option<ActionId>) -> Vec<String> {
        let describe = |edge: &EdgeRef| {
            let text = self.describe_edge(*edge);
            let own_name = format!("{}: ", self.automata[edge.automaton].name);
            text.strip_prefix(&own_name).filter(|_| self.automata.len() == 1).unwrap_or(&text).to_owned()
        };
        let mut parts: Vec<String> = edges.iter().map(describe).collect();
        if let (Some(first), Some(action)) = (parts.first_mut(), action) {
            first.extend([" on ", &self.actions[action].name]);
        }
        parts
    }

    pub fn describe_variable(&self, at: &Configuration, variable: VariableId) -> String {
        let value = at.location.value(variable);
        if self.variables[variable].is_bool { (value != 0).to_string() } else { value.to_string() }
    }
}

impl Edge {
    /// Whether constants alone make the guard false, as a template's arguments often do.
    pub fn is_switched_off(&self) -> bool {
        self.guard.conjuncts().contains(&Condition::Const(false))
    }
}

impl Condition {
    /// The operands of a conjunction, or else the condition itself.
    pub fn conjuncts(&self) -> &[Condition] {
        match self {
            Self::And(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }
}
