//! Relations between points, built from three primitives that can each be run backwards.

use super::integer::{Checked, Int};
use super::rows::Packed;
use super::system::System;
use crate::{Constraint, Linear, Polyhedron, Rational};

/// Each delay of a long transfer leaves a row behind. They are cleared out when they have doubled and passed this.
const SPARE_ROWS: usize = 64;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Primitive {
    Meet(Packed),
    Forget(usize),
    /// The direction is the linear part of the one row.
    Sweep {
        direction: Packed,
        strict: bool,
    },
    /// Assignments that read their own or each other's targets. They need spare variables, and which are spare
    /// depends on the polyhedron.
    Exchange {
        updates: Vec<(usize, Linear)>,
        is_reversed: bool,
    },
}

/// A sequence of operations on polyhedra. Applying it at once spares the minimal forms in between.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Transfer {
    primitives: Vec<Primitive>,
    /// No constraint or direction has a variable from this one on.
    variables: usize,
}

impl Transfer {
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the points that meet every constraint.
    pub fn meet<'c>(self, constraints: impl IntoIterator<Item = &'c Constraint>) -> Self {
        self.meet_rows(Packed::new(constraints))
    }

    pub fn within(self, polyhedron: &Polyhedron) -> Self {
        self.meet_rows(polyhedron.rows.clone())
    }

    fn meet_rows(mut self, rows: Packed) -> Self {
        self.variables = self.variables.max(rows.variables());
        self.primitives.extend((!rows.is_empty()).then_some(Primitive::Meet(rows)));
        self
    }

    /// Gives the variables any value.
    pub fn forget(mut self, variables: impl IntoIterator<Item = usize>) -> Self {
        self.primitives.extend(variables.into_iter().map(Primitive::Forget));
        self
    }

    /// Simultaneous assignments.
    pub fn assign(mut self, updates: &[(usize, Linear)]) -> Self {
        let mut pending: Vec<&(usize, Linear)> = updates.iter().collect();
        pending.sort_by_key(|update| update.0);
        let is_read = |variable: usize, by: &[&(usize, Linear)]| {
            by.iter().any(|update| update.1.terms().iter().any(|term| term.0 == variable))
        };
        while let Some(place) = pending.iter().rposition(|update| !is_read(update.0, &pending)) {
            let (variable, form) = pending.remove(place);
            self = self.forget([*variable]).meet(&[Constraint::zero(&Linear::variable(*variable) - form)]);
        }
        if !pending.is_empty() {
            let mentioned = pending.iter().flat_map(|update| update.1.terms().iter().map(|term| term.0 + 1));
            self.variables = mentioned.fold(self.variables, usize::max);
            let updates = pending.into_iter().cloned().collect();
            self.primitives.push(Primitive::Exchange { updates, is_reversed: false });
        }
        self
    }

    /// The assignments by way of the variables from `spare` on.
    fn exchange(updates: &[(usize, Linear)], spare: usize) -> Self {
        let saved: Vec<_> = (spare..).zip(updates).map(|(copy, update)| (copy, update.1.clone())).collect();
        let restored: Vec<_> =
            (spare..).zip(updates).map(|(copy, update)| (update.0, Linear::variable(copy))).collect();
        Self::new().assign(&saved).assign(&restored).forget(spare..spare + updates.len())
    }

    /// Moves along `direction` by any positive distance, or unless `strict` by none.
    pub fn sweep(mut self, direction: &[Rational], strict: bool) -> Self {
        let form = Linear::new(direction.iter().cloned().enumerate(), Rational::ZERO);
        if !form.is_constant() {
            let direction = Packed::new(&[Constraint::zero(form)]);
            self.variables = self.variables.max(direction.variables());
            self.primitives.push(Primitive::Sweep { direction, strict });
        }
        self
    }

    pub fn then(mut self, next: &Transfer) -> Self {
        self.primitives.extend_from_slice(&next.primitives);
        self.variables = self.variables.max(next.variables);
        self
    }

    /// The converse relation: it maps a set to the points from which this transfer can reach it.
    pub fn reversed(&self) -> Self {
        let reverse = |primitive: &Primitive| match primitive {
            Primitive::Sweep { direction, strict } => {
                let opposite: Vec<Constraint> =
                    direction.constraints().iter().map(|row| row.map(|form| -form)).collect();
                Primitive::Sweep { direction: Packed::new(&opposite), strict: *strict }
            }
            Primitive::Exchange { updates, is_reversed } => {
                Primitive::Exchange { updates: updates.clone(), is_reversed: !is_reversed }
            }
            other => other.clone(),
        };
        Self { primitives: self.primitives.iter().rev().map(reverse).collect(), variables: self.variables }
    }

    pub fn is_identity(&self) -> bool {
        self.primitives.is_empty()
    }
}

/// The same relation, given that no variable from `spare` on is in use.
fn without_exchanges<'p>(primitives: impl Iterator<Item = &'p Primitive>, spare: usize) -> Transfer {
    let part = |primitive: &Primitive| match primitive {
        Primitive::Exchange { updates, is_reversed: false } => Transfer::exchange(updates, spare),
        Primitive::Exchange { updates, is_reversed: true } => Transfer::exchange(updates, spare).reversed(),
        other => Transfer { primitives: vec![other.clone()], variables: spare },
    };
    primitives.fold(Transfer::new(), |all, primitive| all.then(&part(primitive)))
}

pub fn image<T: Int>(start: &Packed, transfers: &[&Transfer]) -> Checked<Option<Packed>> {
    let variables = transfers.iter().fold(start.variables(), |most, transfer| most.max(transfer.variables));
    let primitives = || transfers.iter().flat_map(|transfer| &transfer.primitives);
    if primitives().any(|primitive| matches!(primitive, Primitive::Exchange { .. })) {
        return image::<T>(start, &[&without_exchanges(primitives(), variables)]);
    }
    let mut system = System::<T>::universe(variables);
    system.load(start)?;
    let mut most_rows = 2 * system.inequality_count() + SPARE_ROWS;
    for primitive in primitives() {
        match primitive {
            Primitive::Meet(rows) => system.meet(rows)?,
            Primitive::Forget(variable) if *variable < variables => system.forget(*variable)?,
            Primitive::Forget(_) => {}
            Primitive::Exchange { .. } => unreachable!("exchanges have been written out"),
            Primitive::Sweep { direction, strict } => system.sweep(direction.unpack()?.row(0), *strict)?,
        }
        if system.inequality_count() > most_rows {
            system.minimize()?;
            most_rows = 2 * system.inequality_count() + SPARE_ROWS;
        }
        if system.is_known_empty() {
            return Ok(None);
        }
    }
    system.pack()
}
