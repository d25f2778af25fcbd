//! Dense systems of constraints, with Gaussian and Fourier–Motzkin elimination.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use super::integer::{BLOCK, Checked, Int};
use super::redundancy::{Finding, are_parallel, examine, inequality};
use super::rows::{Packed, Packer, Row, dot};
use crate::Relation;

type Dense<T> = SmallVec<[T; 24]>;

/// What is known of the inequalities.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Raw,
    /// Each is in lowest terms and has a variable. Two parallel ones face each other, with room between them.
    Sifted,
    /// They also have an interior point, and none is redundant.
    Minimal,
    Empty,
}

/// Equalities are kept in reduced echelon form, each solved for its highest variable, which no other row mentions.
pub struct System<T> {
    /// The constant, the variables, and one spare column for the time that passes.
    width: usize,
    equalities: Vec<T>,
    /// The column that each equality is solved for.
    pivots: SmallVec<[usize; 24]>,
    /// By column, the equality that is solved for it.
    solutions: SmallVec<[Option<u32>; 24]>,
    inequalities: Vec<T>,
    strict: Vec<bool>,
    form: Form,
}

fn leading<T: Int>(row: &[T]) -> usize {
    let zeros = row.as_rchunks::<BLOCK>().1.iter().rev().take_while(|block| T::are_zero(block)).count() * BLOCK;
    row[..row.len() - zeros].iter().rposition(|entry| !entry.is_zero()).unwrap_or(0)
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

fn negate<T: Int>(row: &mut [T]) {
    row.iter_mut().for_each(|entry| *entry = entry.negated());
}

impl<T: Int> System<T> {
    pub fn universe(variables: usize) -> Self {
        let (equalities, pivots, inequalities, strict) = Default::default();
        let (width, solutions) = (variables + 2, smallvec![None; variables + 2]);
        Self { width, equalities, pivots, solutions, inequalities, strict, form: Form::Minimal }
    }

    /// Fills a new system. `rows` must be what [`System::pack`] made.
    pub fn load(&mut self, rows: &Packed) -> Checked<()> {
        let (width, mut reader) = (self.width, rows.reader());
        self.equalities = Vec::with_capacity(width * (rows.equalities() + 2));
        self.equalities.resize(width * rows.equalities(), T::zero());
        for row in self.equalities.chunks_exact_mut(width) {
            let mut pivot = 0;
            reader.row(|column, value| (row[column], pivot) = (value, column))?;
            self.solutions[pivot] = Some(self.pivots.len() as u32);
            self.pivots.push(pivot);
        }
        if !reader.is_done() {
            (self.inequalities, self.strict) = (Vec::with_capacity(16 * width), Vec::with_capacity(16));
        }
        while !reader.is_done() {
            let start = self.inequalities.len();
            self.inequalities.resize(start + width, T::zero());
            let row = &mut self.inequalities[start..];
            self.strict.push(reader.row(|column, value| row[column] = value)? == Some(Relation::Positive));
        }
        Ok(())
    }

    pub fn is_known_empty(&self) -> bool {
        self.form == Form::Empty
    }

    pub fn inequality_count(&self) -> usize {
        self.strict.len()
    }

    /// Forgets what was known beyond `form`.
    fn disturb(&mut self, form: Form) {
        if !self.is_known_empty() {
            self.form = self.form.min(form);
        }
    }

    pub fn meet(&mut self, rows: &Packed) -> Checked<()> {
        let (mut dense, mut reader): (Dense<T>, _) = (smallvec![T::zero(); self.width], rows.reader());
        let (dense, mut columns) = (&mut dense[..], SmallVec::<[usize; 8]>::new());
        while let Some(relation) = reader.row(|column, value| {
            dense[column] = value;
            columns.push(column);
        })? {
            self.add_over(columns.iter().copied(), relation, dense)?;
            columns.clear();
            if reader.is_done() || self.is_known_empty() {
                break;
            }
            dense.fill(T::zero());
        }
        Ok(())
    }

    fn add(&mut self, relation: Relation, row: &mut [T]) -> Checked<()> {
        self.add_over(1..self.width, relation, row)
    }

    /// The row must be 0 outside `columns`.
    fn add_over(&mut self, columns: impl Iterator<Item = usize>, relation: Relation, row: &mut [T]) -> Checked<()> {
        for column in columns {
            if let Some(index) = self.solutions[column] {
                cancel(row, &self.equalities[index as usize * self.width..][..self.width], column)?;
            }
        }
        let column = leading(row);
        if column == 0 {
            if !relation.accepts(row[0].sign()) {
                self.form = Form::Empty;
            }
            return Ok(());
        }
        T::reduce(&mut row[..=column]);
        match relation {
            Relation::Zero => self.add_equality(row, column),
            _ => self.add_inequality(row, column, relation == Relation::Positive),
        }
    }

    fn add_equality(&mut self, row: &mut [T], column: usize) -> Checked<()> {
        if row[column].sign().is_lt() {
            negate(row);
        }
        if self.substitute(row, column)? {
            self.disturb(Form::Raw);
        }
        self.equalities.extend_from_slice(row);
        self.solutions[column] = Some(self.pivots.len() as u32);
        self.pivots.push(column);
        Ok(())
    }

    /// A comparison with the parallel rows settles most guards and invariants without a linear program.
    fn add_inequality(&mut self, row: &mut [T], column: usize, strict: bool) -> Checked<()> {
        let mut looser = None;
        for (index, known_strict) in self.strict.iter().enumerate() {
            let known = &self.inequalities[index * self.width..][..self.width];
            if !are_parallel(known, row, column) {
                continue;
            }
            let (own, other) = (row[column].magnitude(), known[column].magnitude());
            if known[column].sign() == row[column].sign() {
                if T::compare_products(&known[0], &own, &row[0], &other).then(strict.cmp(known_strict)).is_le() {
                    return Ok(());
                }
                looser = Some(index);
                continue;
            }
            match T::compare_products(&row[0], &other, &known[0].negated(), &own) {
                Ordering::Greater => {}
                Ordering::Equal if !strict && !known_strict => return self.add_equality(row, column),
                _ => {
                    self.form = Form::Empty;
                    return Ok(());
                }
            }
        }
        match looser {
            Some(index) => {
                self.inequalities[index * self.width..][..self.width].clone_from_slice(row);
                self.strict[index] = strict;
            }
            None => {
                self.inequalities.extend_from_slice(row);
                self.strict.push(strict);
            }
        }
        self.disturb(Form::Sifted);
        Ok(())
    }

    /// Returns whether an inequality has changed.
    fn substitute(&mut self, equality: &[T], column: usize) -> Checked<bool> {
        let width = self.width;
        let clear = |matrix: &mut [T], rows: usize| {
            let mut has_changed = false;
            for start in (0..rows).map(|index| index * width) {
                if !matrix[start + column].is_zero() {
                    cancel(&mut matrix[start..][..width], equality, column)?;
                    has_changed = true;
                }
            }
            Ok(has_changed)
        };
        clear(&mut self.equalities, self.pivots.len())?;
        clear(&mut self.inequalities, self.strict.len())
    }

    /// Projects the variable away.
    pub fn forget(&mut self, variable: usize) -> Checked<()> {
        let column = variable + 1;
        if self.eliminate_by_equality(column)? {
            return Ok(());
        }
        if self.form < Form::Minimal && self.would_grow(|row| Ok(row[column].clone()))? {
            self.minimize()?;
            return if self.is_known_empty() { Ok(()) } else { self.forget(variable) };
        }
        self.eliminate_by_pairs(column)
    }

    /// Adds every point reached by moving along `direction`, by any positive distance, or also by none.
    pub fn sweep(&mut self, direction: &Row<T>, strict: bool) -> Checked<()> {
        let mut moves_off_plane = false;
        for equality in self.equalities.chunks_exact(self.width) {
            moves_off_plane = moves_off_plane || !dot(direction, equality)?.is_zero();
        }
        if self.form < Form::Minimal && !moves_off_plane && self.would_grow(|row| dot(direction, row))? {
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
        let (width, last) = (self.width, self.pivots.len().saturating_sub(1));
        let rows = (0..self.pivots.len()).filter(|index| !self.equalities[index * width + column].is_zero());
        let Some(index) = rows.min_by_key(|index| self.pivots[*index]) else { return Ok(false) };
        self.solutions[self.pivots[last]] = Some(index as u32);
        self.solutions[self.pivots[index]] = None;
        let is_pivot = self.pivots.swap_remove(index) == column;
        let (rest, tail) = self.equalities.split_at_mut(last * width);
        if index < last {
            rest[index * width..][..width].swap_with_slice(tail);
        }
        if !is_pivot {
            let mut equality: Dense<T> = tail.iter().cloned().collect();
            if equality[column].sign().is_lt() {
                negate(&mut equality);
            }
            // An exchange of variables is one to one, so the inequalities only lose their lowest terms.
            if self.substitute(&equality, column)? {
                self.inequalities.chunks_exact_mut(width).for_each(T::reduce);
            }
        }
        self.equalities.truncate(last * width);
        Ok(true)
    }

    fn eliminate_by_pairs(&mut self, column: usize) -> Checked<()> {
        let (width, old) = (self.width, self.strict.len());
        let with_sign = |sign| -> SmallVec<[usize; 16]> {
            (0..old).filter(|index| self.inequalities[index * width + column].sign() == sign).collect()
        };
        let (lowers, uppers) = (with_sign(Ordering::Greater), with_sign(Ordering::Less));
        if lowers.is_empty() && uppers.is_empty() {
            return Ok(());
        }
        for lower in &lowers {
            for upper in &uppers {
                let start = self.inequalities.len();
                self.inequalities.extend_from_within(upper * width..(upper + 1) * width);
                let (known, new) = self.inequalities.split_at_mut(start);
                cancel(new, &known[lower * width..][..width], column)?;
                if leading(new) == 0 && new[0].sign().is_gt() {
                    self.inequalities.truncate(start);
                } else {
                    self.strict.push(self.strict[*lower] || self.strict[*upper]);
                    self.disturb(Form::Raw);
                }
            }
        }
        self.retain(|_, row| row[column].is_zero());
        Ok(())
    }

    /// Decides emptiness, turns hidden equalities into equalities and drops redundant rows.
    pub fn minimize(&mut self) -> Checked<()> {
        loop {
            match self.form {
                Form::Minimal | Form::Empty => return Ok(()),
                Form::Raw => self.sift()?,
                Form::Sifted => match examine(&self.inequalities, &self.strict, self.width)? {
                    Finding::Empty => self.form = Form::Empty,
                    Finding::Flat(flat) => {
                        let rows = flat.iter().flat_map(|index| &self.inequalities[index * self.width..][..self.width]);
                        for row in rows.cloned().collect::<Vec<T>>().chunks_exact_mut(self.width) {
                            self.add(Relation::Zero, row)?;
                        }
                    }
                    Finding::Needed(is_needed) => {
                        self.retain(|index, _| is_needed[index]);
                        self.form = Form::Minimal;
                    }
                },
            }
        }
    }

    /// Adds each inequality anew.
    fn sift(&mut self) -> Checked<()> {
        let room = (Vec::with_capacity(self.inequalities.len()), Vec::with_capacity(self.strict.len()));
        let mut rows = std::mem::replace(&mut self.inequalities, room.0);
        let strict = std::mem::replace(&mut self.strict, room.1);
        self.form = Form::Minimal;
        rows.chunks_exact_mut(self.width).zip(strict).try_for_each(|(row, strict)| self.add(inequality(strict), row))
    }

    fn retain(&mut self, keep: impl Fn(usize, &[T]) -> bool) {
        let mut kept = 0;
        for index in 0..self.strict.len() {
            let (front, back) = self.inequalities.split_at_mut(index * self.width);
            if !keep(index, &back[..self.width]) {
                continue;
            }
            if kept < index {
                front[kept * self.width..][..self.width].swap_with_slice(&mut back[..self.width]);
                self.strict[kept] = self.strict[index];
            }
            kept += 1;
        }
        self.inequalities.truncate(kept * self.width);
        self.strict.truncate(kept);
    }

    /// The minimal form with its rows in a fixed order, or `None` if there is no point.
    pub fn pack(&mut self) -> Checked<Option<Packed>> {
        self.minimize()?;
        if self.is_known_empty() {
            return Ok(None);
        }
        let (width, mut packer) = (self.width, Packer::default());
        for (pivot, index) in self.solutions.iter().enumerate().filter_map(|(pivot, index)| Some((pivot, (*index)?))) {
            let row = &mut self.equalities[index as usize * width..][..=pivot];
            T::reduce(row);
            packer.push(Relation::Zero, row.iter().enumerate());
        }
        if !self.strict.is_empty() {
            let mut rows: SmallVec<[(bool, &[T]); 32]> =
                self.strict.iter().copied().zip(self.inequalities.chunks_exact(width)).collect();
            rows.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.iter().rev().cmp(b.1.iter().rev())));
            rows.iter().for_each(|(strict, row)| packer.push(inequality(*strict), row.iter().enumerate()));
        }
        Ok(Some(packer.finish()))
    }
}
