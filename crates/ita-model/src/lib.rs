//! The typed model and its meaning. Internal to itac: no item here is a stable interface.

mod expr;
mod model;
mod query;

pub use expr::{Arithmetic, Choice, ClockComparison, ClockForm, Condition, Indexed, Value};
pub use model::{
    Action, ActionId, Assignment, Automaton, AutomatonId, Clock, ClockId, ClockKind, Edge, Model, Policy, Span, State,
    StateId, Variable, VariableId,
};
pub use query::{Extreme, Formula, Measure, Query, QueryKind, TimeBound};
