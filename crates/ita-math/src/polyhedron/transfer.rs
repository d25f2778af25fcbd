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

    /// Simultaneous assignments, each of which reads only variables below its target.
    pub fn assign(mut self, updates: &[(usize, Linear)]) -> Self {
        let mut updates: Vec<&(usize, Linear)> = updates.iter().collect();
        updates.sort_by_key(|update| std::cmp::Reverse(update.0));
        for (variable, form) in updates {
            debug_assert!(form.terms().iter().all(|term| term.0 < *variable));
            self = self.forget([*variable]).meet(&[Constraint::zero(&Linear::variable(*variable) - form)]);
        }
        self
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
            other => other.clone(),
        };
        Self { primitives: self.primitives.iter().rev().map(reverse).collect(), variables: self.variables }
    }

    pub fn is_identity(&self) -> bool {
        self.primitives.is_empty()
    }
}

pub fn image<T: Int>(start: &Packed, transfers: &[&Transfer]) -> Checked<Option<Packed>> {
    let variables = transfers.iter().fold(start.variables(), |most, transfer| most.max(transfer.variables));
    let mut system = System::<T>::universe(variables);
    system.load(start)?;
    let mut most_rows = 2 * system.inequality_count() + SPARE_ROWS;
    for primitive in transfers.iter().flat_map(|transfer| &transfer.primitives) {
        match primitive {
            Primitive::Meet(rows) => system.meet(rows)?,
            Primitive::Forget(variable) if *variable < variables => system.forget(*variable)?,
            Primitive::Forget(_) => {}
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
