//! Which inequalities of a system are needed, by as small a linear program as will do.

use smallvec::{SmallVec, smallvec};

use super::integer::{Checked, Int};
use super::rows::Sparse;
use super::simplex::{Conflict, Simplex};
use crate::Relation;

type Flags = SmallVec<[bool; 64]>;
type Indices = SmallVec<[usize; 32]>;

pub enum Finding {
    Empty,
    /// These rows are equalities.
    Flat(Vec<usize>),
    /// There is an interior point. By row.
    Needed(Flags),
}

pub fn inequality(strict: bool) -> Relation {
    if strict { Relation::Positive } else { Relation::NonNegative }
}

/// Whether two dense rows differ only by a factor and a constant. `other` must not be 0 in `column`.
#[inline]
pub fn are_parallel<T: Int>(one: &[T], other: &[T], column: usize) -> bool {
    let agree = |(a, b): (&T, &T)| {
        a.is_zero() == b.is_zero() && (a.is_zero() || T::compare_products(a, &other[column], b, &one[column]).is_eq())
    };
    !one[column].is_zero() && one[1..].iter().zip(&other[1..]).all(agree)
}

struct Rows<'r, T> {
    entries: &'r [T],
    strict: &'r [bool],
    width: usize,
}

/// Every row must have a variable, and two parallel rows must face each other with room between them.
pub fn examine<T: Int>(entries: &[T], strict: &[bool], width: usize) -> Checked<Finding> {
    let (rows, mut is_needed): (_, Flags) = (Rows { entries, strict, width }, smallvec![true; strict.len()]);
    let core = rows.core();
    if core.is_empty() {
        return Ok(Finding::Needed(is_needed));
    }
    let (sparse, variables) = rows.sparse(&core);
    let is_sole = sole_bounds(&sparse, variables);
    match Simplex::solve_interior(sparse.clone(), variables)? {
        Ok(mut simplex) => {
            // Later rows are the newer ones, and the more likely to be redundant.
            for (place, index) in core.iter().enumerate().rev() {
                is_needed[*index] = is_sole[place] || !simplex.drop_if_redundant(place, sparse.row(place))?;
            }
            Ok(Finding::Needed(is_needed))
        }
        Err(Conflict::Flat(flat)) if flat.iter().all(|place| !strict[core[*place]]) => {
            Ok(Finding::Flat(flat.into_iter().map(|place| core[place]).collect()))
        }
        Err(_) => Ok(Finding::Empty),
    }
}

impl<T: Int> Rows<'_, T> {
    fn row(&self, index: usize) -> &[T] {
        &self.entries[index * self.width..][..self.width]
    }

    fn non_zero(&self, index: usize) -> impl Iterator<Item = (usize, &T)> {
        self.row(index).iter().enumerate().filter(|entry| !entry.1.is_zero())
    }

    /// The rows that need a linear program. One row, or two parallel ones, with a variable to themselves can be met or
    /// broken whatever the rest does, and so are set aside. That leaves nothing of a box or a triangular system.
    fn core(&self) -> Indices {
        let (mut core, mut uses): (Indices, Indices) = ((0..self.strict.len()).collect(), smallvec![0; self.width]);
        let uses = &mut uses[..];
        for row in self.entries.chunks_exact(self.width) {
            uses.iter_mut().zip(row).for_each(|(uses, entry)| *uses += usize::from(!entry.is_zero()));
        }
        loop {
            let before = core.len();
            for column in (1..self.width).rev() {
                if !(1..=2).contains(&uses[column]) {
                    continue;
                }
                let mut users = core.iter().copied().filter(|index| !self.row(*index)[column].is_zero());
                let (Some(first), second) = (users.next(), users.next()) else { continue };
                if second.is_none_or(|second| are_parallel(self.row(first), self.row(second), column)) {
                    let leaving = [first].into_iter().chain(second);
                    leaving.flat_map(|index| self.non_zero(index)).for_each(|(column, _)| uses[column] -= 1);
                    core.retain(|index| *index != first && Some(*index) != second);
                }
            }
            if core.len() == before || core.is_empty() {
                return core;
            }
        }
    }

    /// The rows, and how many variables they have.
    fn sparse(&self, indices: &[usize]) -> (Sparse<T>, usize) {
        let mut rows = Sparse::with_capacity(5 * indices.len());
        for &index in indices {
            rows.push(inequality(self.strict[index]), self.non_zero(index).map(|entry| (entry.0, entry.1.clone())));
        }
        let variables = rows.close_gaps(self.width).variables;
        (rows, variables)
    }
}

/// The rows that alone bound some variable from one side, and so cannot be redundant.
fn sole_bounds<T: Int>(rows: &Sparse<T>, variables: usize) -> Flags {
    let mut sides: SmallVec<[(usize, usize); 32]> = smallvec![(0, 0); 2 * variables];
    for (index, (_, row)) in rows.iter().enumerate() {
        for (column, entry) in row.iter().filter(|entry| entry.0 > 0) {
            let side = &mut sides[2 * (column - 1) + usize::from(entry.sign().is_gt())];
            *side = (side.0 + 1, index);
        }
    }
    let mut is_sole: Flags = smallvec![false; rows.len()];
    sides.iter().filter(|side| side.0 == 1).for_each(|side| is_sole[side.1] = true);
    is_sole
}
