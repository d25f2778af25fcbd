//! An exact simplex method for small linear programs with strict inequalities.
//!
//! The state is a corner: a point, and one direction for each degree of freedom. A direction either leaves exactly one
//! tight constraint and keeps the others tight, or is free. All are integer vectors in homogeneous coordinates, each
//! with its own scale, so a pivot is a few row combinations and never a division.
//!
//! `f > 0` is read as `f >= ε` for an infinitesimal `ε`, so the point is `corner + ε · nudge`. Bland's rule picks
//! every pivot, which rules out cycling.

use std::cmp::Ordering;

use super::integer::{Checked, Int};
use super::rows::{Packed, Row, Sparse, dot};
use crate::{Bound, Relation};

/// Marks a direction that leaves no constraint. It sorts first, as Bland's rule needs.
const FREE: Option<usize> = None;
const CORNER: usize = 0;
const NUDGE: usize = 1;
const DIRECTIONS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Loose,
    Tight,
    /// An equality, which every vector respects, or a constraint that has been taken out.
    Ignored,
}

#[derive(Clone)]
pub struct Simplex<T> {
    rows: Sparse<T>,
    status: Vec<Status>,
    /// The corner, the nudge and the directions. The last column is the scale of `ε`, and non-zero only in the nudge.
    vectors: Vec<T>,
    width: usize,
    /// For each direction, the tight constraint that it leaves.
    leaves: Vec<Option<usize>>,
    /// Treats every inequality as strict, to look for an interior point.
    all_strict: bool,
    slopes: Vec<T>,
}

/// Inequalities that cannot all hold.
pub enum Conflict {
    /// Not even as non-strict ones.
    Empty,
    /// As non-strict ones they can, but only with each of them an equality.
    Flat(Vec<usize>),
}

/// How far a direction can be followed: `(corner + ε · nudge) / speed`, where the constraint `row` becomes tight.
struct Block<T> {
    row: usize,
    corner: T,
    speed: T,
}

/// Makes the equality hold of a vector that is 0 in its last column.
fn solve_last<T: Int>(equality: &Row<T>, vector: &mut [T]) -> Checked<()> {
    let Some(((column, scale), rest)) = equality.split_last() else { return Ok(()) };
    let value = dot(rest, vector)?;
    if value.is_zero() || scale.is_one() {
        vector[*column] = value.negated();
        return Ok(());
    }
    for entry in vector.iter_mut() {
        *entry = T::zero().plus_product(entry, scale)?;
    }
    vector[*column] = value.negated();
    T::reduce(vector);
    Ok(())
}

impl<T: Int> Simplex<T> {
    /// A feasible corner, or `None` if the rows have no common point.
    pub fn solve(rows: Sparse<T>, variables: usize) -> Checked<Option<Self>> {
        Ok(Self::start(rows, 0, variables, false)?.ok())
    }

    /// The same for a minimal form, whose equalities are solved already and so need no pivots.
    pub fn of_minimal(minimal: &Packed, variables: usize) -> Checked<Option<Self>> {
        Ok(Self::start(minimal.unpack()?, minimal.equalities(), variables, false)?.ok())
    }

    /// Whether some point also meets the `others`.
    pub fn is_feasible(minimal: &Packed, others: &Packed) -> Checked<bool> {
        let mut rows = minimal.unpack::<T>()?;
        rows.append(others)?;
        Ok(Self::start(rows, minimal.equalities(), minimal.variables().max(others.variables()), false)?.is_ok())
    }

    /// A feasible corner, if some point meets every inequality strictly.
    pub fn solve_interior(rows: Sparse<T>, variables: usize) -> Checked<Result<Self, Conflict>> {
        let mut simplex = match Self::start(rows, 0, variables, true)? {
            Ok(simplex) => simplex,
            conflict => return Ok(conflict),
        };
        simplex.all_strict = false;
        for direction in 0..simplex.leaves.len() {
            if let Some(row) = simplex.leaves[direction] {
                let slope = dot(simplex.rows.row(row), simplex.vector(DIRECTIONS + direction))?;
                simplex.slide(NUDGE, &simplex.nudge_value(row)?, direction, &slope)?;
            }
        }
        Ok(simplex.restore()?.map_or(Ok(simplex), Err))
    }

    /// The first `solved` rows are equalities, ordered by their last variables, each of which the others lack.
    fn start(rows: Sparse<T>, solved: usize, variables: usize, all_strict: bool) -> Checked<Result<Self, Conflict>> {
        let (width, free) = (variables + 2, variables - solved);
        let mut vectors = vec![T::zero(); (DIRECTIONS + free) * width];
        vectors[0] = T::one();
        vectors[NUDGE * width + width - 1] = T::one();
        let mut pivots = (0..solved).filter_map(|row| rows.row(row).last()).map(|entry| entry.0).peekable();
        let columns = (1..=variables).filter(|column| pivots.next_if_eq(column).is_none());
        columns
            .enumerate()
            .for_each(|(direction, column)| vectors[(DIRECTIONS + direction) * width + column] = T::one());
        for vector in vectors.chunks_exact_mut(width) {
            (0..solved).try_for_each(|row| solve_last(rows.row(row), vector))?;
        }
        let (mut status, leaves) = (vec![Status::Loose; rows.len()], vec![FREE; free]);
        status[..solved].fill(Status::Ignored);
        let mut simplex = Self { rows, status, vectors, width, leaves, all_strict, slopes: Vec::with_capacity(free) };
        for row in solved..simplex.rows.len() {
            if simplex.rows.relation(row) == Relation::Zero && !simplex.impose_equality(row)? {
                return Ok(Err(Conflict::Empty));
            }
        }
        Ok(simplex.restore()?.map_or(Ok(simplex), Err))
    }

    /// Only while every direction is free.
    fn impose_equality(&mut self, row: usize) -> Checked<bool> {
        self.measure_slopes(row)?;
        let Some(direction) = self.slopes.iter().rposition(|slope| !slope.is_zero()) else {
            self.status[row] = Status::Ignored;
            return Ok(self.corner_value(row)?.is_zero());
        };
        self.pivot(row, direction)?;
        self.status[row] = Status::Ignored;
        self.leaves.swap_remove(direction);
        let last = self.vectors.len() - self.width;
        for column in 0..self.width {
            self.vectors.swap((DIRECTIONS + direction) * self.width + column, last + column);
        }
        self.vectors.truncate(last);
        Ok(true)
    }

    pub fn rows(&self) -> &Sparse<T> {
        &self.rows
    }

    #[inline]
    fn vector(&self, index: usize) -> &[T] {
        &self.vectors[index * self.width..][..self.width]
    }

    /// A point of the closure, in homogeneous coordinates.
    pub fn corner(&self) -> &[T] {
        self.vector(CORNER)
    }

    #[inline]
    fn corner_value(&self, row: usize) -> Checked<T> {
        dot(self.rows.row(row), self.corner())
    }

    fn nudge_value(&self, row: usize) -> Checked<T> {
        let (nudge, relation) = (self.vector(NUDGE), self.rows.relation(row));
        let value = dot(self.rows.row(row), nudge)?;
        if relation == Relation::Positive || (self.all_strict && relation == Relation::NonNegative) {
            return value.plus_product(&nudge[self.width - 1], &T::one().negated());
        }
        Ok(value)
    }

    fn measure_slopes(&mut self, row: usize) -> Checked<()> {
        self.slopes.clear();
        let row = self.rows.row(row);
        for direction in self.vectors[DIRECTIONS * self.width..].chunks_exact(self.width) {
            self.slopes.push(dot(row, direction)?);
        }
        Ok(())
    }

    /// Moves a vector along a direction until a form that has `value` on it and `slope` on the direction is 0.
    #[inline]
    fn slide(&mut self, vector: usize, value: &T, direction: usize, slope: &T) -> Checked<()> {
        if value.is_zero() {
            return Ok(());
        }
        let ranges = [vector, DIRECTIONS + direction].map(|index| index * self.width..(index + 1) * self.width);
        let Ok([moved, along]) = self.vectors.get_disjoint_mut(ranges) else { return Ok(()) };
        let factor = if slope.sign().is_gt() { value.negated() } else { value.clone() };
        T::combine(moved, &slope.magnitude(), along, &factor)
    }

    /// Makes `row` tight in place of what `direction` leaves. The slopes must be those of `row`.
    fn pivot(&mut self, row: usize, direction: usize) -> Checked<()> {
        let slope = self.slopes[direction].clone();
        self.slide(CORNER, &self.corner_value(row)?, direction, &slope)?;
        self.slide(NUDGE, &self.nudge_value(row)?, direction, &slope)?;
        for other in (0..self.leaves.len()).filter(|other| *other != direction) {
            self.slide(DIRECTIONS + other, &self.slopes[other].clone(), direction, &slope)?;
        }
        if slope.sign().is_lt() {
            self.reverse(direction);
        }
        if let Some(left) = self.leaves[direction].replace(row) {
            self.status[left] = Status::Loose;
        }
        self.status[row] = Status::Tight;
        Ok(())
    }

    fn reverse(&mut self, direction: usize) {
        let entries = &mut self.vectors[(DIRECTIONS + direction) * self.width..][..self.width];
        entries.iter_mut().for_each(|entry| *entry = entry.negated());
    }

    /// Pivots until no constraint is violated.
    fn restore(&mut self) -> Checked<Option<Conflict>> {
        'search: loop {
            for row in 0..self.rows.len() {
                if self.status[row] != Status::Loose {
                    continue;
                }
                let sign = self.corner_value(row)?.sign();
                if sign.is_gt() || (sign.is_eq() && self.nudge_value(row)?.sign().is_ge()) {
                    continue;
                }
                self.measure_slopes(row)?;
                let helps =
                    |d: &usize| self.slopes[*d].sign().is_gt() || self.leaves[*d] == FREE && !self.slopes[*d].is_zero();
                match (0..self.leaves.len()).filter(helps).min_by_key(|direction| self.leaves[*direction]) {
                    Some(direction) => self.pivot(row, direction)?,
                    None if sign.is_lt() => return Ok(Some(Conflict::Empty)),
                    None => {
                        let opposed = self.leaves.iter().zip(&self.slopes).filter(|(_, slope)| !slope.is_zero());
                        return Ok(Some(Conflict::Flat(opposed.filter_map(|(left, _)| *left).chain([row]).collect())));
                    }
                }
                continue 'search;
            }
            return Ok(None);
        }
    }

    /// Adds an inequality. After `false` the rows have no common point, and the simplex is of no further use.
    pub fn add(&mut self, relation: Relation, entries: impl IntoIterator<Item = (usize, T)>) -> Checked<bool> {
        self.rows.push(relation, entries);
        self.status.push(Status::Loose);
        Ok(self.restore()?.is_none())
    }

    /// A direction in which the objective falls, and how fast.
    fn descent(&mut self, objective: &Row<T>) -> Checked<Option<(usize, T)>> {
        let mut best: Option<(usize, T)> = None;
        for (direction, left) in self.leaves.iter().enumerate() {
            if best.as_ref().is_some_and(|best| self.leaves[best.0] <= *left) {
                continue;
            }
            let slope = dot(objective, self.vector(DIRECTIONS + direction))?;
            if slope.sign().is_lt() || (*left == FREE && !slope.is_zero()) {
                best = Some((direction, slope));
            }
        }
        if let Some((direction, _)) = best.as_ref().filter(|best| best.1.sign().is_gt()) {
            self.reverse(*direction);
        }
        Ok(best.map(|(direction, slope)| (direction, slope.magnitude())))
    }

    /// The first constraint met along a direction.
    fn block(&self, direction: usize) -> Checked<Option<Block<T>>> {
        let along = self.vector(DIRECTIONS + direction);
        let mut first: Option<Block<T>> = None;
        for row in (0..self.rows.len()).filter(|row| self.status[*row] == Status::Loose) {
            let slope = dot(self.rows.row(row), along)?;
            if slope.sign().is_ge() {
                continue;
            }
            let next = Block { row, corner: self.corner_value(row)?, speed: slope.negated() };
            let order = match &first {
                None => Ordering::Less,
                Some(first) => match T::compare_products(&next.corner, &first.speed, &first.corner, &next.speed) {
                    Ordering::Equal => T::compare_products(
                        &self.nudge_value(row)?,
                        &first.speed,
                        &self.nudge_value(first.row)?,
                        &next.speed,
                    ),
                    order => order,
                },
            };
            if order.is_lt() {
                first = Some(next);
            }
        }
        Ok(first)
    }

    /// The greatest lower bound of a row, or `None` if it has none.
    pub fn infimum(&mut self, objective: &Row<T>) -> Checked<Option<Bound>> {
        while let Some((direction, _)) = self.descent(objective)? {
            let Some(block) = self.block(direction)? else { return Ok(None) };
            self.measure_slopes(block.row)?;
            self.pivot(block.row, direction)?;
        }
        let value = dot(objective, self.corner())?.ratio(&self.corner()[0]);
        Ok(Some(Bound { value, attained: dot(objective, self.vector(NUDGE))?.is_zero() }))
    }

    /// The strongest of `> 0` and `>= 0` that holds of the row everywhere, looking no further than `wanted`.
    pub fn lower_sign(&mut self, objective: &Row<T>, wanted: Relation) -> Checked<Option<Relation>> {
        loop {
            let value = dot(objective, self.corner())?;
            if value.sign().is_lt() {
                return Ok(None);
            }
            let Some((direction, speed)) = self.descent(objective)? else {
                let positive = || Ok(value.sign().is_gt() || dot(objective, self.vector(NUDGE))?.sign().is_gt());
                return Ok(Some(if wanted == Relation::Positive && positive()? {
                    wanted
                } else {
                    Relation::NonNegative
                }));
            };
            match self.block(direction)? {
                Some(block) if T::compare_products(&block.corner, &speed, &value, &block.speed).is_le() => {
                    self.measure_slopes(block.row)?;
                    self.pivot(block.row, direction)?;
                }
                _ => return Ok(None),
            }
        }
    }

    /// Whether an inequality holds everywhere.
    pub fn entails(&mut self, relation: Relation, row: &Row<T>) -> Checked<bool> {
        Ok(self.lower_sign(row, relation)? == Some(relation))
    }

    /// Takes an inequality out if the others imply it. `entries` are its own.
    pub fn drop_if_redundant(&mut self, row: usize, entries: &Row<T>) -> Checked<bool> {
        if let Some(left) = self.leaves.iter_mut().find(|left| **left == Some(row)) {
            *left = FREE;
        }
        self.status[row] = Status::Ignored;
        let relation = self.rows.relation(row);
        if self.entails(relation, entries)? {
            return Ok(true);
        }
        self.status[row] = Status::Loose;
        // The search stops before the row turns negative, but may have come closer to 0 than `ε` allows.
        if self.corner_value(row)?.is_zero() && self.nudge_value(row)?.sign().is_lt() {
            self.restore()?;
        }
        Ok(false)
    }
}
