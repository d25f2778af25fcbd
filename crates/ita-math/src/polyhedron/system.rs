//! Dense systems of constraints: Gaussian and Fourier–Motzkin elimination, and reduction to a minimal form.

use smallvec::{SmallVec, smallvec};

use super::integer::{Checked, Int};
use super::rows::{Packed, Packer, Row, Sparse, dot};
use super::simplex::{Conflict, Simplex};
use crate::Relation;

/// Equalities are kept in reduced echelon form, each solved for its highest variable, which no other row mentions.
pub struct System<T> {
    /// The constant, the variables, and one spare column for the time that passes.
    width: usize,
    equalities: Vec<T>,
    /// The column that each equality is solved for.
    pivots: Vec<usize>,
    inequalities: Vec<T>,
    strict: Vec<bool>,
    /// Known to have no point.
    empty: bool,
    /// Known to have a point, no redundant row and no hidden equality.
    minimal: bool,
}

fn leading<T: Int>(row: &[T]) -> usize {
    row.iter().rposition(|entry| !entry.is_zero()).unwrap_or(0)
}

/// Clears `column` in `row` with an equality that is positive there.
#[inline]
fn cancel<T: Int>(row: &mut [T], equality: &[T], column: usize) -> Checked<()> {
    if row[column].is_zero() {
        return Ok(());
    }
    let factor = row[column].negated();
    T::combine(row, &equality[column], equality, &factor)
}

fn inequality(strict: bool) -> Relation {
    if strict { Relation::Positive } else { Relation::NonNegative }
}

impl<T: Int> System<T> {
    /// `rows` must be what [`System::pack`] made.
    pub fn from_minimal(rows: &Packed, variables: usize) -> Checked<Self> {
        let rows = rows.unpack::<T>()?;
        let width = variables + 2;
        let room = 2 * rows.iter().filter(|row| row.0 != Relation::Zero).count();
        let mut system = Self {
            width,
            equalities: Vec::with_capacity(width * width.min(rows.len() + 2)),
            pivots: Vec::with_capacity(width),
            inequalities: Vec::with_capacity(room * width),
            strict: Vec::with_capacity(room),
            empty: false,
            minimal: true,
        };
        for (relation, row) in rows.iter() {
            let matrix = if relation == Relation::Zero { &mut system.equalities } else { &mut system.inequalities };
            let start = matrix.len();
            matrix.resize(start + width, T::zero());
            row.iter().for_each(|(column, value)| matrix[start + column] = value.clone());
            system.pivots.extend(row.last().map(|entry| entry.0).filter(|_| relation == Relation::Zero));
            system.strict.extend((relation != Relation::Zero).then_some(relation == Relation::Positive));
        }
        Ok(system)
    }

    pub fn is_known_empty(&self) -> bool {
        self.empty
    }

    pub fn meet<'a>(&mut self, rows: impl Iterator<Item = (Relation, &'a Row<T>)>) -> Checked<()>
    where
        T: 'a,
    {
        let mut dense: SmallVec<[T; 16]> = smallvec![T::zero(); self.width];
        for (relation, row) in rows {
            dense.fill(T::zero());
            row.iter().for_each(|(column, value)| dense[*column] = value.clone());
            self.add(relation, &mut dense)?;
        }
        Ok(())
    }

    fn add(&mut self, relation: Relation, row: &mut [T]) -> Checked<()> {
        for (equality, pivot) in self.equalities.chunks_exact(self.width).zip(&self.pivots) {
            cancel(row, equality, *pivot)?;
        }
        let column = leading(row);
        if column == 0 {
            self.empty |= !relation.accepts(row[0].sign());
            return Ok(());
        }
        T::reduce(row);
        if relation != Relation::Zero {
            let strict = relation == Relation::Positive;
            let mut known = self.inequalities.chunks_exact(self.width).zip(&self.strict);
            if !known.any(|(known, known_strict)| known == row && *known_strict >= strict) {
                self.inequalities.extend_from_slice(row);
                self.strict.push(strict);
                self.minimal = false;
            }
            return Ok(());
        }
        if row[column].sign().is_lt() {
            row.iter_mut().for_each(|entry| *entry = entry.negated());
        }
        self.minimal &= self.inequalities.chunks_exact(self.width).all(|other| other[column].is_zero());
        self.substitute(row, column)?;
        self.equalities.extend_from_slice(row);
        self.pivots.push(column);
        Ok(())
    }

    fn substitute(&mut self, equality: &[T], column: usize) -> Checked<()> {
        let rows = self.equalities.chunks_exact_mut(self.width).chain(self.inequalities.chunks_exact_mut(self.width));
        rows.into_iter().try_for_each(|row| cancel(row, equality, column))
    }

    /// Projects the variable away.
    pub fn forget(&mut self, variable: usize) -> Checked<()> {
        let column = variable + 1;
        if self.eliminate_by_equality(column)? {
            return Ok(());
        }
        if !self.minimal && self.would_grow(|row| Ok(row[column].clone()))? {
            self.minimize()?;
            return if self.empty { Ok(()) } else { self.forget(variable) };
        }
        self.eliminate_by_pairs(column)
    }

    /// Adds every point reached by moving along `direction`, by any positive distance, or also by none.
    pub fn sweep(&mut self, direction: &Row<T>, strict: bool) -> Checked<()> {
        let mut moves_off_plane = false;
        for equality in self.equalities.chunks_exact(self.width) {
            moves_off_plane |= !dot(direction, equality)?.is_zero();
        }
        if !self.minimal && !moves_off_plane && self.would_grow(|row| dot(direction, row))? {
            self.minimize()?;
        }
        let distance = self.width - 1;
        for row in self.equalities.chunks_exact_mut(self.width).chain(self.inequalities.chunks_exact_mut(self.width)) {
            row[distance] = dot(direction, row)?.negated();
        }
        self.inequalities.extend((0..self.width).map(|column| if column == distance { T::one() } else { T::zero() }));
        self.strict.push(strict);
        if !self.eliminate_by_equality(distance)? {
            self.eliminate_by_pairs(distance)?;
        }
        Ok(())
    }

    /// Whether combining every row of positive slope with every row of negative slope makes many more rows.
    fn would_grow(&self, slope: impl Fn(&[T]) -> Checked<T>) -> Checked<bool> {
        let (mut rising, mut falling) = (0, 0);
        for row in self.inequalities.chunks_exact(self.width) {
            let sign = slope(row)?.sign();
            rising += usize::from(sign.is_gt());
            falling += usize::from(sign.is_lt());
        }
        Ok(rising * falling > rising + falling + self.strict.len() / 2)
    }

    /// Uses the equality with the lowest leading variable, which leaves the others in echelon form.
    fn eliminate_by_equality(&mut self, column: usize) -> Checked<bool> {
        let rows = self.equalities.chunks_exact(self.width).enumerate().filter(|(_, row)| !row[column].is_zero());
        let Some((index, _)) = rows.min_by_key(|(index, _)| self.pivots[*index]) else { return Ok(false) };
        self.pivots.remove(index);
        let mut equality: SmallVec<[T; 16]> =
            self.equalities.drain(index * self.width..(index + 1) * self.width).collect();
        if equality[column].sign().is_lt() {
            equality.iter_mut().for_each(|entry| *entry = entry.negated());
        }
        self.substitute(&equality, column)?;
        Ok(true)
    }

    fn eliminate_by_pairs(&mut self, column: usize) -> Checked<()> {
        let (rows, strict) = (std::mem::take(&mut self.inequalities), std::mem::take(&mut self.strict));
        let with_sign =
            |sign| rows.chunks_exact(self.width).zip(&strict).filter(move |(row, _)| row[column].sign() == sign);
        self.inequalities.reserve(2 * rows.len());
        for (row, strict) in with_sign(std::cmp::Ordering::Equal) {
            self.inequalities.extend_from_slice(row);
            self.strict.push(*strict);
        }
        for (lower, lower_strict) in with_sign(std::cmp::Ordering::Greater) {
            for (upper, upper_strict) in with_sign(std::cmp::Ordering::Less) {
                let start = self.inequalities.len();
                self.inequalities.extend_from_slice(upper);
                cancel(&mut self.inequalities[start..], lower, column)?;
                self.strict.push(*lower_strict || *upper_strict);
                self.minimal = false;
            }
        }
        Ok(())
    }

    /// Decides emptiness, turns hidden equalities into equalities and drops redundant rows.
    pub fn minimize(&mut self) -> Checked<()> {
        while !self.minimal && !self.empty {
            self.drop_trivial_rows();
            let rows = self.sparse_inequalities();
            if self.empty || rows.len() < 2 {
                break;
            }
            match Simplex::solve_interior(rows.clone(), self.width - 2)? {
                Ok(mut simplex) => {
                    let needed = self.sole_bounds();
                    let mut keep = vec![true; rows.len()];
                    // Later rows are the newer ones, and the more likely to be redundant.
                    for index in (0..rows.len()).rev().filter(|index| !needed[*index]) {
                        keep[index] = !simplex.drop_if_redundant(index, rows.row(index))?;
                    }
                    self.retain(&keep);
                    break;
                }
                Err(Conflict::Flat(flat)) if flat.iter().all(|index| !self.strict[*index]) => {
                    self.meet(flat.iter().map(|index| (Relation::Zero, rows.row(*index))))?;
                }
                Err(_) => self.empty = true,
            }
        }
        self.minimal = true;
        Ok(())
    }

    fn drop_trivial_rows(&mut self) {
        let mut keep = Vec::with_capacity(self.strict.len());
        for (row, strict) in self.inequalities.chunks_exact_mut(self.width).zip(&self.strict) {
            T::reduce(row);
            let is_constant = leading(row) == 0;
            self.empty |= is_constant && !inequality(*strict).accepts(row[0].sign());
            keep.push(!is_constant);
        }
        self.retain(&keep);
    }

    /// The rows that alone bound some variable from one side, and so cannot be redundant.
    fn sole_bounds(&self) -> Vec<bool> {
        let mut bounds = vec![(0_usize, 0); 2 * self.width];
        for (index, row) in self.inequalities.chunks_exact(self.width).enumerate() {
            for (column, entry) in row.iter().enumerate().skip(1).filter(|(_, entry)| !entry.is_zero()) {
                let side = &mut bounds[2 * column + usize::from(entry.sign().is_gt())];
                *side = (side.0 + 1, index);
            }
        }
        let mut sole = vec![false; self.strict.len()];
        bounds.iter().filter(|side| side.0 == 1).for_each(|side| sole[side.1] = true);
        sole
    }

    fn retain(&mut self, keep: &[bool]) {
        let mut kept = 0;
        for index in (0..keep.len()).filter(|index| keep[*index]) {
            if kept < index {
                let (front, back) = self.inequalities.split_at_mut(index * self.width);
                front[kept * self.width..][..self.width].swap_with_slice(&mut back[..self.width]);
                self.strict[kept] = self.strict[index];
            }
            kept += 1;
        }
        self.inequalities.truncate(kept * self.width);
        self.strict.truncate(kept);
    }

    fn sparse_inequalities(&self) -> Sparse<T> {
        let mut rows = Sparse::with_capacity(5 * self.strict.len());
        for (row, strict) in self.inequalities.chunks_exact(self.width).zip(&self.strict) {
            let entries = row.iter().enumerate().filter(|(_, entry)| !entry.is_zero());
            rows.push(inequality(*strict), entries.map(|(column, entry)| (column, entry.clone())));
        }
        rows
    }

    /// The minimal form with its rows in a fixed order, or `None` if there is no point.
    pub fn pack(mut self) -> Checked<Option<Packed>> {
        self.minimize()?;
        self.drop_trivial_rows();
        if self.empty {
            return Ok(None);
        }
        self.equalities.chunks_exact_mut(self.width).for_each(T::reduce);
        let equalities = self.equalities.chunks_exact(self.width).map(|row| (Relation::Zero, row));
        let inequalities =
            self.strict.iter().map(|strict| inequality(*strict)).zip(self.inequalities.chunks_exact(self.width));
        let mut rows: SmallVec<[(Relation, &[T]); 32]> = equalities.chain(inequalities).collect();
        rows.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.iter().rev().cmp(b.1.iter().rev())));
        let mut packer = Packer::default();
        rows.iter().for_each(|(relation, row)| packer.push(*relation, row.iter().enumerate()));
        Ok(Some(packer.finish()))
    }
}
