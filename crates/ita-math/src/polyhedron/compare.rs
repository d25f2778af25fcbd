//! Questions about one or two polyhedra that linear programs answer.

use super::integer::{Checked, Int};
use super::rows::{Packed, Packer, Row, Sparse, dot, negated};
use super::simplex::Simplex;
use crate::{Bound, Relation};

pub fn is_subset<T: Int>(inner: &Packed, outer: &Packed) -> Checked<bool> {
    let variables = inner.variables().max(outer.variables());
    let Some(mut simplex) = Simplex::<T>::of_minimal(inner, variables)? else { return Ok(true) };
    let outer = outer.unpack::<T>()?;
    for (relation, row) in outer.iter() {
        if !relation.min(Relation::NonNegative).accepts(dot(row, simplex.corner())?.sign()) {
            return Ok(false);
        }
    }
    for (relation, row) in outer.iter() {
        let holds = has_row(simplex.rows(), relation, row)
            || match relation {
                Relation::Zero => {
                    simplex.entails(Relation::NonNegative, row)?
                        && simplex.entails(Relation::NonNegative, &negated(row).collect::<Vec<_>>())?
                }
                _ => simplex.entails(relation, row)?,
            };
        if !holds {
            return Ok(false);
        }
    }
    Ok(true)
}

fn has_row<T: Int>(rows: &Sparse<T>, relation: Relation, row: &Row<T>) -> bool {
    rows.iter().any(|known| known.0 == relation && known.1 == row)
}

pub fn intersects<T: Int>(one: &Packed, other: &Packed) -> Checked<bool> {
    Simplex::<T>::is_feasible(one, other)
}

/// The greatest lower bound of the one row of `objective`.
pub fn infimum<T: Int>(rows: &Packed, objective: &Packed) -> Checked<Option<Bound>> {
    let variables = rows.variables().max(objective.variables());
    let Some(mut simplex) = Simplex::<T>::of_minimal(rows, variables)? else { return Ok(None) };
    simplex.infimum(objective.unpack::<T>()?.row(0))
}

/// Constraints for the union of two polyhedra, if their envelope is that union.
///
/// The envelope has those constraints of each that also hold of the other (Bemporad, Fukuda and Torrisi, "Convexity
/// recognition of the union of polyhedra", 2001). It is the union if what lies outside `one` lies inside `other`.
pub fn convex_union<T: Int>(one: &Packed, other: &Packed) -> Checked<Option<Packed>> {
    let variables = one.variables().max(other.variables());
    let solve = |rows: &Packed| Simplex::<T>::of_minimal(rows, variables);
    let (Some(mut first), Some(mut second)) = (solve(one)?, solve(other)?) else { return Ok(None) };
    let (one, other) = (first.rows().inequalities(), second.rows().inequalities());
    if has_gap(&one, first.corner(), &other, second.corner())? {
        return Ok(None);
    }
    let mut envelope = Sparse::with_capacity(128);
    let mut dropped = [Sparse::with_capacity(32), Sparse::with_capacity(32)];
    for ((own, shared, simplex), dropped) in
        [(&one, &other, &mut second), (&other, &one, &mut first)].into_iter().zip(&mut dropped)
    {
        for (relation, row) in own.iter() {
            let holds =
                if has_row(shared, relation, row) { Some(relation) } else { simplex.lower_sign(row, relation)? };
            if let Some(holds) = holds.filter(|holds| !has_row(&envelope, *holds, row)) {
                envelope.push(holds, row.iter().cloned());
            }
            if holds != Some(relation) {
                dropped.push(relation, row.iter().cloned());
            }
        }
    }
    dropped.sort_by_key(Sparse::len);
    let Some(whole) = Simplex::solve(envelope, variables)? else { return Ok(None) };
    for (relation, row) in dropped[0].iter() {
        let mut outside = whole.clone();
        let opposite = if relation == Relation::Positive { Relation::NonNegative } else { Relation::Positive };
        if outside.add(opposite, negated(row))? {
            for (relation, row) in dropped[1].iter() {
                if !outside.entails(relation, row)? {
                    return Ok(None);
                }
            }
        }
    }
    let mut packer = Packer::default();
    whole.rows().iter().for_each(|(relation, row)| packer.push(relation, row.iter().map(|entry| (entry.0, &entry.1))));
    Ok(Some(packer.finish()))
}

/// Whether the segment from a point of one polyhedron to a point of the other leaves both.
fn has_gap<T: Int>(one: &Sparse<T>, from: &[T], other: &Sparse<T>, to: &[T]) -> Checked<bool> {
    // The weight that the far point can have against the near one before a row turns negative, as a fraction.
    let reach = |rows: &Sparse<T>, near: &[T], far: &[T]| {
        let mut least: Option<(T, T)> = None;
        for (_, row) in rows.iter() {
            let loss = dot(row, far)?.negated();
            if loss.sign().is_gt() {
                let slack = dot(row, near)?;
                if least.as_ref().is_none_or(|least| T::compare_products(&slack, &least.1, &least.0, &loss).is_lt()) {
                    least = Some((slack, loss));
                }
            }
        }
        Ok(least)
    };
    let ends = reach(one, from, to)?.zip(reach(other, to, from)?);
    Ok(ends.is_some_and(|(out, back)| T::compare_products(&out.0, &back.0, &out.1, &back.1).is_lt()))
}
