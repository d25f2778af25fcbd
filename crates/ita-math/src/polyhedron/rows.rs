//! Integer constraints, packed into bytes for storage and unpacked into sparse rows for linear programs.
//!
//! Column 0 is the constant, and column `v + 1` the variable `v`.

use std::hash::{Hash, Hasher};

use num_bigint::BigInt;
use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use super::integer::{Checked, Int, read_word, widening, write_word};
use crate::{Constraint, Linear, Rational, Relation};

/// A list of constraints, usually a few bytes each. Equal bytes are equal lists.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Packed {
    /// For each row its relation and length, then each non-zero entry's column and value.
    bytes: Box<[u8]>,
    /// No variable from this one on occurs.
    variables: u32,
    equalities: u32,
}

impl Hash for Packed {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(&self.bytes);
    }
}

const RELATIONS: [Relation; 3] = [Relation::Zero, Relation::NonNegative, Relation::Positive];

pub struct Packer {
    bytes: Vec<u8>,
    variables: usize,
    equalities: usize,
}

impl Default for Packer {
    fn default() -> Self {
        Self { bytes: Vec::with_capacity(256), variables: 0, equalities: 0 }
    }
}

impl Packer {
    #[inline]
    pub fn push<'a, T: Int + 'a>(&mut self, relation: Relation, entries: impl Iterator<Item = (usize, &'a T)>) {
        let (start, mut count, mut last) = (self.bytes.len(), 0, 0);
        self.bytes.push(0);
        for (column, value) in entries.filter(|entry| !entry.1.is_zero()) {
            match value.as_byte() {
                Some(byte) if column < 0x80 => self.bytes.extend_from_slice(&[column as u8, byte]),
                _ => self.push_wide(column, value),
            }
            (count, last) = (count + 1, column);
        }
        let header = count << 2 | relation as u64;
        self.variables = self.variables.max(last);
        self.equalities += usize::from(relation == Relation::Zero);
        match u8::try_from(header) {
            Ok(byte @ ..0x80) => self.bytes[start] = byte,
            _ => self.widen_header(start, header),
        }
    }

    #[inline(never)]
    fn push_wide<T: Int>(&mut self, column: usize, value: &T) {
        write_word(column as u64, &mut self.bytes);
        value.write(&mut self.bytes);
    }

    #[cold]
    fn widen_header(&mut self, start: usize, header: u64) {
        let mut word = Vec::new();
        write_word(header, &mut word);
        self.bytes.splice(start..=start, word);
    }

    pub fn push_constraint(&mut self, constraint: &Constraint) {
        let form = &constraint.form;
        let entries = || [(0, form.constant())].into_iter().chain(form.terms().iter().map(|(v, c)| (v + 1, c)));
        let columns = || entries().map(|entry| entry.0);
        match small_multiples(entries().map(|entry| entry.1)) {
            Some(values) => self.push(constraint.relation, columns().zip(&values)),
            None => {
                let scale = entries().fold(BigInt::from(1), |scale, entry| scale.lcm(&entry.1.denominator()));
                let scale = Rational::from(scale);
                let values: Vec<BigInt> = entries().map(|entry| (entry.1 * &scale).numerator()).collect();
                self.push(constraint.relation, columns().zip(&values));
            }
        }
    }

    pub fn finish(self) -> Packed {
        Packed { bytes: self.bytes[..].into(), variables: self.variables as u32, equalities: self.equalities as u32 }
    }
}

/// The numbers times their least common denominator, if that fits in machine words.
fn small_multiples<'a>(numbers: impl Iterator<Item = &'a Rational> + Clone) -> Option<SmallVec<[i64; 8]>> {
    let mut scale = 1_i64;
    for number in numbers.clone() {
        let denominator = number.small_parts()?.1;
        if denominator != 1 {
            scale = scale.checked_mul(denominator / scale.gcd(&denominator))?;
        }
    }
    numbers.map(|number| number.small_parts().and_then(|(n, d)| 0.plus_product(&n, &(scale / d)).ok())).collect()
}

impl Packed {
    pub fn new<'c>(constraints: impl IntoIterator<Item = &'c Constraint>) -> Self {
        let mut packer = Packer::default();
        constraints.into_iter().for_each(|constraint| packer.push_constraint(constraint));
        packer.finish()
    }

    pub fn variables(&self) -> usize {
        self.variables as usize
    }

    pub fn equalities(&self) -> usize {
        self.equalities as usize
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader(&self.bytes)
    }

    pub fn mentioned(&self) -> Vec<usize> {
        fn columns<T: Int>(packed: &Packed) -> Checked<Vec<usize>> {
            Ok(packed.unpack::<T>()?.entries.iter().filter_map(|entry| entry.0.checked_sub(1)).collect())
        }
        let mut variables = widening!(columns(self));
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn unpack<T: Int>(&self) -> Checked<Sparse<T>> {
        let mut rows = Sparse::with_capacity(self.bytes.len() / 2);
        rows.append(self)?;
        Ok(rows)
    }

    pub fn constraints(&self) -> Vec<Constraint> {
        fn unpack<T: Int>(packed: &Packed) -> Checked<Vec<Constraint>> {
            let constraint = |(relation, row): (Relation, &Row<T>)| {
                let value = |entry: &(usize, T)| entry.1.ratio(&T::one());
                let constant = row.iter().find(|entry| entry.0 == 0).map(value).unwrap_or_default();
                let terms = row.iter().filter(|entry| entry.0 > 0).map(|entry| (entry.0 - 1, value(entry)));
                Constraint { form: Linear::new(terms, constant), relation }
            };
            Ok(packed.unpack::<T>()?.iter().map(constraint).collect())
        }
        widening!(unpack(self))
    }
}

/// Of a minimal form, where they come first.
pub fn leading_equalities<T: Int>(packed: &Packed) -> Checked<Packed> {
    let (mut reader, mut variables) = (packed.reader(), 0);
    for _ in 0..packed.equalities {
        reader.row(|column, _: T| variables = variables.max(column))?;
    }
    let bytes = packed.bytes[..packed.bytes.len() - reader.0.len()].into();
    Ok(Packed { bytes, variables: variables as u32, equalities: packed.equalities })
}

/// The rows that are still to be read.
pub struct Reader<'p>(&'p [u8]);

impl Reader<'_> {
    pub fn is_done(&self) -> bool {
        self.0.is_empty()
    }

    /// Hands over the next row's non-zero entries, by ascending column.
    #[inline]
    pub fn row<T: Int>(&mut self, mut take: impl FnMut(usize, T)) -> Checked<Option<Relation>> {
        if self.is_done() {
            return Ok(None);
        }
        let header = read_word(&mut self.0)? as usize;
        for _ in 0..header >> 2 {
            take(read_word(&mut self.0)? as usize, T::read(&mut self.0)?);
        }
        Ok(Some(RELATIONS[header & 3]))
    }
}

/// The non-zero entries of a row, by ascending column.
pub type Row<T> = [(usize, T)];

#[derive(Clone)]
pub struct Sparse<T> {
    entries: Vec<(usize, T)>,
    /// Each row's start, end and relation.
    rows: Vec<(u32, u32, Relation)>,
}

impl<T: Int> Sparse<T> {
    pub fn with_capacity(entries: usize) -> Self {
        Self { entries: Vec::with_capacity(entries), rows: Vec::with_capacity(entries / 2 + 1) }
    }

    fn close_row(&mut self, relation: Relation) {
        let start = self.rows.last().map_or(0, |row| row.1);
        self.rows.push((start, self.entries.len() as u32, relation));
    }

    pub fn push(&mut self, relation: Relation, entries: impl IntoIterator<Item = (usize, T)>) {
        self.entries.extend(entries);
        self.close_row(relation);
    }

    pub fn append(&mut self, packed: &Packed) -> Checked<()> {
        let mut reader = packed.reader();
        while let Some(relation) = reader.row(|column, value| self.entries.push((column, value)))? {
            self.close_row(relation);
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn row(&self, index: usize) -> &Row<T> {
        &self.entries[self.rows[index].0 as usize..self.rows[index].1 as usize]
    }

    #[inline]
    pub fn relation(&self, index: usize) -> Relation {
        self.rows[index].2
    }

    pub fn iter(&self) -> impl Iterator<Item = (Relation, &Row<T>)> + Clone {
        (0..self.len()).map(|index| (self.relation(index), self.row(index)))
    }

    /// Numbers the variables that occur from 1, which drops the other dimensions from a linear program.
    pub fn close_gaps(&mut self, variables: usize) -> Columns {
        let mut numbers = smallvec![0; variables + 1];
        self.entries.iter().for_each(|entry| numbers[entry.0] = 1);
        let mut columns = Columns { numbers, variables: 0 };
        columns.numbers[0] = 0;
        for number in columns.numbers.iter_mut().filter(|number| **number > 0) {
            columns.variables += 1;
            *number = columns.variables;
        }
        self.entries.iter_mut().for_each(|entry| entry.0 = columns.numbers[entry.0]);
        columns
    }

    /// The same constraints with each equality written as two inequalities.
    pub fn inequalities(&self) -> Self {
        let mut result = Self::with_capacity(2 * self.entries.len());
        for (relation, row) in self.iter() {
            result.push(relation.max(Relation::NonNegative), row.iter().cloned());
            if relation == Relation::Zero {
                result.push(Relation::NonNegative, negated(row));
            }
        }
        result
    }
}

/// What [`Sparse::close_gaps`] made of the columns.
pub struct Columns {
    numbers: SmallVec<[usize; 24]>,
    /// How many are left, beside the constant.
    pub variables: usize,
}

impl Columns {
    /// `None` for a variable that did not occur.
    pub fn renumbered(&self, column: usize) -> Option<usize> {
        self.numbers.get(column).copied().filter(|number| *number > 0 || column == 0)
    }
}

pub fn negated<T: Int>(row: &Row<T>) -> impl Iterator<Item = (usize, T)> {
    row.iter().map(|(column, value)| (*column, value.negated()))
}

#[inline]
pub fn dot<T: Int>(row: &Row<T>, vector: &[T]) -> Checked<T> {
    row.iter().try_fold(T::zero(), |sum, (column, value)| sum.plus_product(value, &vector[*column]))
}
