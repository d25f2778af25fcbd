//! The linear forms of interrupt clocks that a class must know about: the paper's sets `E_k`, one for each level, or
//! a smaller set for each location.

use hashbrown::HashSet;
use ita_math::{Linear, Rational};
use ita_model::{ClockId, LocationGraph, LocationId, Model};

use crate::{Budget, Stop};

/// A set that remembers the order of insertion.
#[derive(Clone, Default)]
struct Forms {
    list: Vec<Linear>,
    members: HashSet<Linear>,
}

impl Forms {
    fn insert(&mut self, form: Linear) -> bool {
        let is_new = !self.members.contains(&form);
        if is_new {
            self.list.push(form.clone());
            self.members.insert(form);
        }
        is_new
    }
}

fn out_of_budget(stop: Stop, sets: &[Forms]) -> Stop {
    let count: usize = sets.iter().map(|set| set.list.len()).sum();
    Stop::Unsupported(format!("{stop} after {count} expressions, before the first class"))
}

/// The highest clock of a form of interrupt clocks, with its coefficient.
fn leading<'f>(model: &Model, form: &'f Linear) -> Option<&'f (ClockId, Rational)> {
    form.terms().last().filter(|term| model.clocks[term.0].level().is_some())
}

fn divided(form: &Linear, divisor: &Rational) -> Linear {
    form.scaled(&Rational::ONE.checked_div(divisor).unwrap_or(Rational::ONE))
}

/// For each location, the forms whose signs make its classes; each has 1 as its highest coefficient.
///
/// The sets are the least that hold `tested` and are closed in two ways. A location knows what its successors' forms
/// will be after a step. And where time passes, it knows which of two forms the running clock makes 0 first.
pub(super) fn by_place(
    model: &Model,
    locations: &LocationGraph,
    tested: &[Vec<Linear>],
    budget: &Budget,
) -> Result<Vec<Vec<Linear>>, Stop> {
    let predecessors = locations.predecessors();
    let mut sets = vec![Forms::default(); locations.all.len()];
    let mut open: Vec<(LocationId, usize)> = Vec::new();
    let add = |sets: &mut [Forms], open: &mut Vec<_>, id: LocationId, form: &Linear| {
        let form = model.up_to_level(locations.all[id].level, form);
        if leading(model, &form).is_some_and(|(_, factor)| sets[id].insert(divided(&form, factor))) {
            open.push((id, sets[id].list.len() - 1));
        }
    };
    for (id, node) in locations.all.iter().enumerate() {
        let constraints = node.moves.iter().flat_map(|step| &step.guard).chain(&node.invariant);
        constraints
            .map(|constraint| &constraint.form)
            .chain(&tested[id])
            .for_each(|form| add(&mut sets, &mut open, id, form));
    }
    while let Some((id, index)) = open.pop() {
        budget.check().map_err(|stop| out_of_budget(stop, &sets))?;
        let (node, form) = (&locations.all[id], sets[id].list[index].clone());
        for (before, updates) in &predecessors[id] {
            add(&mut sets, &mut open, *before, &form.before(updates));
        }
        let runs = |form: &Linear| !node.is_urgent && !form.slope(&node.rates).is_zero();
        if runs(&form) {
            for earlier in 0..index {
                if runs(&sets[id].list[earlier]) {
                    let difference = &form - &sets[id].list[earlier];
                    add(&mut sets, &mut open, id, &difference);
                }
            }
        }
    }
    Ok(sets.into_iter().map(|set| set.list).collect())
}

/// The paper's sets, by interrupt clock. Each starts with its clock and 0, and no other member reads that clock.
pub(super) fn by_level(
    model: &Model,
    locations: &LocationGraph,
    tested: &[Vec<Linear>],
    budget: &Budget,
) -> Result<Vec<Vec<Linear>>, Stop> {
    let levels: Vec<u32> = model.clocks.iter().map_while(|clock| clock.level()).collect();
    let mut sets = vec![Forms::default(); levels.len()];
    for (clock, set) in sets.iter_mut().enumerate() {
        set.insert(Linear::variable(clock));
        set.insert(Linear::ZERO);
    }
    let (mut steps, mut seen) = (Vec::new(), HashSet::new());
    for (node, tested) in locations.all.iter().zip(tested) {
        let Some(clock) = model.clock_of_level(node.level) else { continue };
        let constraints = node.moves.iter().flat_map(|step| &step.guard).chain(&node.invariant);
        for form in constraints.map(|constraint| &constraint.form).chain(tested) {
            let form = model.up_to_level(node.level, form);
            if leading(model, &form).is_some() {
                sets[clock].insert(threshold(&form, clock));
            }
        }
        let targets = node.moves.iter().filter_map(|step| Some((*step.target.as_ref().ok()?, &step.updates)));
        let found = targets.map(|(target, updates)| (clock, locations.all[target].level, updates));
        steps.extend(found.filter(|step| seen.insert(*step)));
    }
    for (clock, level) in levels.iter().enumerate().rev() {
        let arriving = || steps.iter().filter(|step| step.1 >= *level);
        let mut done = 0;
        while let Some(expression) = sets[clock].list.get(done).cloned() {
            budget.check().map_err(|stop| out_of_budget(stop, &sets))?;
            for (_, _, updates) in arriving().filter(|step| step.0 >= clock) {
                sets[clock].insert(expression.before(updates));
            }
            done += 1;
        }
        for (source, _, updates) in arriving().filter(|step| step.0 < clock) {
            let before = |expression: &Linear| model.up_to_level(levels[*source], &expression.before(updates));
            let updated: Vec<Linear> = sets[clock].list.iter().map(before).collect();
            for (index, one) in updated.iter().enumerate() {
                budget.check().map_err(|stop| out_of_budget(stop, &sets))?;
                for other in &updated[..index] {
                    sets[*source].insert(threshold(&(one - other), *source));
                }
            }
        }
    }
    Ok(sets.into_iter().map(|set| set.list).collect())
}

/// The expression whose location in the order tells the sign of `form`: it is compared with `clock` if `form` reads that
/// clock, else with 0. The paper leaves the sign open in the second case; fixing it avoids having both.
fn threshold(form: &Linear, clock: ClockId) -> Linear {
    match form.terms().last() {
        Some((highest, factor)) if *highest == clock => &Linear::variable(clock) - &divided(form, factor),
        highest if highest.map_or(form.constant(), |term| &term.1).is_negative() => form.clone(),
        _ => -form,
    }
}
