//! The discrete part of a configuration.

use crate::{AutomatonId, StateId, VariableId};

const INLINE_CELLS: usize = 30;

/// Every automaton's state, whether it must still let time pass there, and every variable's value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location(Cells);

/// `2 · state + must_wait` for each automaton, then the variables in reverse.
/// A search stores millions, so they take the first form that fits; that also makes derived equality exact.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Cells {
    Inline(u8, [i8; INLINE_CELLS]),
    Small(Box<[i8]>),
    /// With the number of cells that are too large for a byte.
    Wide(u32, Box<[i64]>),
}

impl Cells {
    fn small(cells: impl ExactSizeIterator<Item = i8>) -> Self {
        let (count, mut inline) = (cells.len(), [0; INLINE_CELLS]);
        if count > INLINE_CELLS {
            return Self::Small(cells.collect());
        }
        inline.iter_mut().zip(cells).for_each(|(place, cell)| *place = cell);
        Self::Inline(count as u8, inline)
    }
}

impl Location {
    /// All states and values 0.
    pub fn new(automata: usize, variables: usize) -> Self {
        Self(Cells::small(std::iter::repeat_n(0, automata + variables)))
    }

    #[inline]
    fn last(&self) -> usize {
        match &self.0 {
            Cells::Inline(count, _) => usize::from(*count) - 1,
            Cells::Small(cells) => cells.len() - 1,
            Cells::Wide(_, cells) => cells.len() - 1,
        }
    }

    #[inline]
    fn get(&self, index: usize) -> i64 {
        match &self.0 {
            Cells::Inline(_, cells) => cells[index].into(),
            Cells::Small(cells) => cells[index].into(),
            Cells::Wide(_, cells) => cells[index],
        }
    }

    fn set(&mut self, index: usize, value: i64) {
        match (&mut self.0, i8::try_from(value)) {
            (Cells::Inline(_, cells), Ok(small)) => cells[index] = small,
            (Cells::Small(cells), Ok(small)) => cells[index] = small,
            (Cells::Inline(..) | Cells::Small(_), Err(_)) => {
                let cells = (0..=self.last()).map(|at| if at == index { value } else { self.get(at) });
                self.0 = Cells::Wide(1, cells.collect());
            }
            (Cells::Wide(large, cells), small) => {
                *large = *large + u32::from(small.is_err()) - u32::from(i8::try_from(cells[index]).is_err());
                cells[index] = value;
                if *large == 0 {
                    self.0 = Cells::small(cells.iter().map(|cell| *cell as i8));
                }
            }
        }
    }

    #[inline]
    pub fn state(&self, automaton: AutomatonId) -> StateId {
        (self.get(automaton) >> 1) as StateId
    }

    /// Whether the automaton is in a `delayed` state in which it has not yet run for any time.
    #[inline]
    pub fn must_wait(&self, automaton: AutomatonId) -> bool {
        self.get(automaton) & 1 == 1
    }

    #[inline]
    pub fn value(&self, variable: VariableId) -> i64 {
        self.get(self.last() - variable)
    }

    pub fn set_state(&mut self, automaton: AutomatonId, state: StateId, must_wait: bool) {
        self.set(automaton, 2 * state as i64 + i64::from(must_wait));
    }

    pub fn set_value(&mut self, variable: VariableId, value: i64) {
        self.set(self.last() - variable, value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_contents_are_equal_whatever_they_held_before() {
        for variables in [2, INLINE_CELLS] {
            let (mut direct, mut detour) = (Location::new(1, variables), Location::new(1, variables));
            detour.set_value(1, i64::MIN);
            detour.set_state(0, 64, true);
            assert_eq!(
                (detour.state(0), detour.must_wait(0), detour.value(0), detour.value(1)),
                (64, true, 0, i64::MIN)
            );
            for location in [&mut direct, &mut detour] {
                location.set_value(1, -128);
                location.set_state(0, 63, false);
            }
            assert_eq!(direct, detour);
        }
    }
}
