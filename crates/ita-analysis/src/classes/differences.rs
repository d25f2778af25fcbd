//! The differences of clocks that a region must know about, and the forms for which there are no regions.
//!
//! Time does not change the difference of two clocks that run together, so a location only has to know the sign of each
//! one that is compared later. Going back over `y := 5`, the comparison `x - y <= 2` becomes `x <= 7`, one of a single clock.

use ita_math::Linear;
use ita_model::{ClockId, ClockKind, LocationGraph, LocationId, Model};

use crate::{Budget, Stop};

pub(super) fn run_together(one: &ClockKind, other: &ClockKind) -> bool {
    use ClockKind::{Colored, Elapsed, Plain, Stopwatch};
    match (one, other) {
        (Plain { .. } | Elapsed, Plain { .. } | Elapsed) => true,
        (Stopwatch { runs_while: one, .. }, Stopwatch { runs_while: other, .. }) => one == other,
        (Colored { home, color, .. }, Colored { home: other_home, color: other_color, .. }) => {
            (home, color) == (other_home, other_color)
        }
        _ => false,
    }
}

fn refusal(what: String) -> Stop {
    Stop::Unsupported(format!("{what}, so there is no finite class graph"))
}

/// Whether the form compares clocks with each other of which one is no interrupt clock.
fn is_difference(model: &Model, form: &Linear) -> Result<bool, Stop> {
    let kind = |clock: &ClockId| &model.clocks[*clock].kind;
    match form.terms() {
        terms if terms.len() < 2 || terms.iter().all(|term| model.clocks[term.0].level().is_some()) => Ok(false),
        [(one, factor), (other, opposite)] if *factor == -opposite && run_together(kind(one), kind(other)) => Ok(true),
        _ => {
            Err(refusal(format!("`{}` is no difference of two clocks that run together", model.describe_linear(form))))
        }
    }
}

/// An interrupt clock may be computed from those below it, and any other clock only be set to a number.
fn check_update(model: &Model, target: ClockId, value: &Linear) -> Result<(), Stop> {
    let name = |clock: ClockId| &model.clocks[clock].name;
    match value.terms().last() {
        Some((source, _)) if *source >= target || model.clocks[target].level().is_none() => {
            Err(refusal(format!("`{}` is computed from `{}`", name(target), name(*source))))
        }
        _ => Ok(()),
    }
}

/// For each location, the differences that are compared there or later, and what the steps on the way make of them.
pub(super) fn by_location(
    model: &Model,
    locations: &LocationGraph,
    tested: &[Vec<Linear>],
    budget: &Budget,
) -> Result<Vec<Vec<Linear>>, Stop> {
    let mut open: Vec<(LocationId, Linear)> = Vec::new();
    for (id, node) in locations.all.iter().enumerate() {
        for (target, value) in node.moves.iter().flat_map(|step| &step.updates) {
            check_update(model, *target, value)?;
        }
        let constraints = node.moves.iter().flat_map(|step| &step.guard).chain(&node.invariant);
        for form in constraints.map(|constraint| &constraint.form).chain(&tested[id]) {
            open.extend(is_difference(model, form)?.then(|| (id, form.clone())));
        }
    }
    let predecessors = if open.is_empty() { Vec::new() } else { locations.predecessors() };
    let mut forms = vec![Vec::new(); locations.all.len()];
    while let Some((id, form)) = open.pop() {
        budget.check()?;
        if form.is_constant() || forms[id].contains(&form) {
            continue;
        }
        if form.terms().len() > 1 {
            open.extend(predecessors[id].iter().map(|(before, updates)| (*before, form.before(updates))));
        }
        forms[id].push(form);
    }
    Ok(forms)
}
