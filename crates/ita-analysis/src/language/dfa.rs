//! Deterministic finite automata: minimisation and inclusion.

use hashbrown::HashSet;

use crate::{Budget, Stop};

/// State 0 is initial. A missing transition rejects, and every other state leads to an accepting one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dfa {
    /// Sorted.
    pub alphabet: Vec<String>,
    pub accepting: Vec<bool>,
    /// By state: letters in ascending order, each with its target.
    pub transitions: Vec<Vec<(usize, usize)>>,
}

impl Dfa {
    fn next(&self, state: usize, letter: &str) -> Option<usize> {
        let transitions = &self.transitions[state];
        transitions
            .binary_search_by(|(own, _)| self.alphabet[*own].as_str().cmp(letter))
            .ok()
            .map(|index| transitions[index].1)
    }

    /// By Hopcroft's algorithm. States are numbered breadth first, so equal languages give equal automata.
    pub(super) fn minimised(self, budget: &Budget) -> Result<Self, Stop> {
        let mut incoming = vec![Vec::new(); self.accepting.len()];
        for (state, transitions) in self.transitions.iter().enumerate() {
            transitions.iter().for_each(|(letter, target)| incoming[*target].push((*letter, state)));
        }
        let mut block_of: Vec<usize> = self.accepting.iter().map(|accepts| usize::from(*accepts)).collect();
        let mut blocks = vec![HashSet::new(); 2];
        block_of.iter().enumerate().for_each(|(state, block)| _ = blocks[*block].insert(state));
        let mut splitters = vec![0, 1];
        while let Some(splitter) = splitters.pop() {
            budget.check()?;
            let mut sources: Vec<(usize, usize)> =
                blocks[splitter].iter().flat_map(|state| &incoming[*state]).copied().collect();
            sources.sort_unstable();
            for by_letter in sources.chunk_by_mut(|one, other| one.0 == other.0) {
                by_letter.sort_unstable_by_key(|(_, state)| block_of[*state]);
                let groups = by_letter.chunk_by(|one, other| block_of[one.1] == block_of[other.1]);
                for group in groups.filter(|group| group.len() < blocks[block_of[group[0].1]].len()).collect::<Vec<_>>()
                {
                    let old = &mut blocks[block_of[group[0].1]];
                    let mut smaller: HashSet<usize> = group.iter().filter_map(|(_, state)| old.take(state)).collect();
                    if smaller.len() > old.len() {
                        std::mem::swap(&mut smaller, old);
                        smaller.shrink_to_fit();
                    }
                    smaller.iter().for_each(|state| block_of[*state] = blocks.len());
                    splitters.push(blocks.len());
                    blocks.push(smaller);
                }
            }
        }
        let (mut numbers, mut chosen) = (vec![None; blocks.len()], vec![0]);
        numbers[block_of[0]] = Some(0);
        let mut transitions: Vec<Vec<(usize, usize)>> = Vec::new();
        while let Some(&state) = chosen.get(transitions.len()) {
            let renumbered = self.transitions[state].iter().map(|(letter, target)| {
                let number = numbers[block_of[*target]].get_or_insert_with(|| {
                    chosen.push(*target);
                    chosen.len() - 1
                });
                (*letter, *number)
            });
            transitions.push(renumbered.collect());
        }
        Ok(Self {
            accepting: chosen.iter().map(|state| self.accepting[*state]).collect(),
            transitions,
            alphabet: self.alphabet,
        })
    }

    pub(super) fn word_outside(&self, other: &Self, budget: &Budget) -> Result<Option<Vec<String>>, Stop> {
        // Each pair of states, with the pair and letter that first led to it.
        let mut found = vec![((0, Some(0)), None::<(usize, usize)>)];
        let mut seen: HashSet<_> = HashSet::from([found[0].0]);
        let mut index = 0;
        while let Some(&((own, theirs), _)) = found.get(index) {
            budget.check()?;
            budget.add_states(1);
            if self.accepting[own] && !theirs.is_some_and(|state| other.accepting[state]) {
                let way = std::iter::successors(found[index].1, |(before, _)| found[*before].1);
                let mut word: Vec<String> = way.map(|(_, letter)| self.alphabet[letter].clone()).collect();
                word.reverse();
                return Ok(Some(word));
            }
            for (letter, target) in &self.transitions[own] {
                let pair = (*target, theirs.and_then(|state| other.next(state, &self.alphabet[*letter])));
                if seen.insert(pair) {
                    found.push((pair, Some((index, *letter))));
                }
            }
            index += 1;
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    /// Counts the letter `a` modulo `period`, and accepts at multiples of `divisor`.
    fn counter(period: usize, divisor: usize) -> Dfa {
        Dfa {
            alphabet: vec!["a".to_owned(), "b".to_owned()],
            accepting: (0..period).map(|state| state % divisor == 0).collect(),
            transitions: (0..period).map(|state| vec![(0, (state + 1) % period), (1, state)]).collect(),
        }
    }

    #[test]
    fn equivalent_states_merge_and_others_do_not() {
        let options = Options::default();
        let budget = Budget::new(&options, "test", true);
        assert_eq!(counter(12, 3).minimised(&budget), Ok(counter(3, 3)));
        assert_eq!(counter(10, 3).minimised(&budget), Ok(counter(10, 3)));
        let mut partial = counter(4, 1);
        partial.transitions[3].pop();
        assert_eq!(partial.clone().minimised(&budget), Ok(partial));
    }

    #[test]
    fn the_separating_word_is_a_shortest_one() {
        let options = Options::default();
        let budget = Budget::new(&options, "test", true);
        assert_eq!(counter(4, 4).word_outside(&counter(2, 2), &budget), Ok(None));
        assert_eq!(counter(2, 2).word_outside(&counter(4, 4), &budget), Ok(Some(vec!["a".to_owned(); 2])));
    }
}
