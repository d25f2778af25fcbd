//! A regular expression for an automaton, by removing its states one by one, those with the fewest paths first.

use std::collections::BTreeMap;

use super::dfa::Dfa;

/// An expression can be exponentially longer than its automaton; beyond these sizes it helps nobody.
const MAX_STATES: usize = 1_000;
const MAX_LETTERS: usize = 20_000;

#[derive(Clone, PartialEq, Eq)]
enum Regex {
    Letter(usize),
    /// With no parts, the empty word.
    Sequence(Vec<Regex>),
    Choice(Vec<Regex>),
    /// Once or more.
    Plus(Box<Regex>),
    Optional(Box<Regex>),
}

const EMPTY_WORD: Regex = Regex::Sequence(Vec::new());

impl Regex {
    fn parts(&self) -> &[Regex] {
        match self {
            Self::Sequence(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    fn letters(&self) -> usize {
        match self {
            Self::Letter(_) => 1,
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().map(Self::letters).sum(),
            Self::Plus(inner) | Self::Optional(inner) => inner.letters(),
        }
    }

    fn starred(&self) -> Option<&Regex> {
        match self {
            Self::Optional(inner) => match &**inner {
                Self::Plus(repeated) => Some(repeated),
                _ => None,
            },
            _ => None,
        }
    }

    /// Writes `r r*` and `r* r` as `r+`, and `x (y x)*` as `(x y)* x` to give that a chance.
    fn sequence<'r>(parts: impl IntoIterator<Item = &'r Regex>) -> Self {
        let mut all: Vec<Regex> = parts.into_iter().flat_map(Self::parts).cloned().collect();
        let mut index = 0;
        while let Some(part) = all.get(index) {
            if let Some(repeated) = part.starred().cloned() {
                let length = repeated.parts().len();
                let before = all[..index].ends_with(repeated.parts()).then(|| index - length);
                if let Some(from) = before.or(all[index + 1..].starts_with(repeated.parts()).then_some(index)) {
                    all.splice(from..=from + length, [Self::Plus(Box::new(repeated))]);
                    index = from;
                } else if index > 0 && repeated.parts().last() == Some(&all[index - 1]) {
                    let mut turn = repeated.parts().to_vec();
                    turn.rotate_right(1);
                    all[index] = Self::Optional(Box::new(Self::Plus(Box::new(Self::Sequence(turn)))));
                    all.swap(index - 1, index);
                    index -= 1;
                    continue;
                }
            }
            index += 1;
        }
        if all.len() == 1 { all.swap_remove(0) } else { Self::Sequence(all) }
    }

    /// Factors out what both begin and end with.
    fn or(self, other: Self) -> Self {
        let (one, two) = (self.parts(), other.parts());
        let prefix = one.iter().zip(two).take_while(|(a, b)| a == b).count();
        let suffix = one[prefix..].iter().rev().zip(two[prefix..].iter().rev()).take_while(|(a, b)| a == b).count();
        let (mut alternatives, mut is_optional) = (Vec::new(), false);
        for mut middle in [one, two].map(|parts| Self::sequence(&parts[prefix..parts.len() - suffix])) {
            if let Self::Optional(inner) = middle {
                (middle, is_optional) = (*inner, true);
            }
            match middle {
                Self::Choice(inner) => alternatives.extend(inner),
                middle if middle == EMPTY_WORD => is_optional = true,
                middle => alternatives.push(middle),
            }
        }
        let choice = if alternatives.len() > 1 { Some(Self::Choice(alternatives)) } else { alternatives.pop() };
        let choice = choice.map(|choice| if is_optional { Self::Optional(Box::new(choice)) } else { choice });
        Self::sequence(one[..prefix].iter().chain(&choice).chain(&one[one.len() - suffix..]))
    }

    /// `needed` is 0 anywhere, 1 in a sequence and 2 before a postfix operator.
    fn text(&self, alphabet: &[String], needed: u8) -> String {
        let each = |parts: &[Regex], needed| parts.iter().map(|part| part.text(alphabet, needed)).collect::<Vec<_>>();
        let (text, binding) = match (self, self.starred()) {
            (_, Some(repeated)) => (repeated.text(alphabet, 2) + "*", 1),
            (Self::Letter(letter), _) => (alphabet[*letter].clone(), 2),
            (Self::Sequence(parts), _) if parts.is_empty() => ("ε".to_owned(), 2),
            (Self::Sequence(parts), _) => (each(parts, 1).join(" "), 1),
            (Self::Choice(parts), _) => (each(parts, 0).join(" | "), 0),
            (Self::Plus(inner), _) => (inner.text(alphabet, 2) + "+", 1),
            (Self::Optional(inner), _) => (inner.text(alphabet, 2) + "?", 1),
        };
        if binding < needed { format!("({text})") } else { text }
    }
}

impl Dfa {
    /// Letters in a row are separated by spaces; `ε` is the empty word and `∅` no word. `None` if it is too long.
    pub fn regular_expression(&self) -> Option<String> {
        let count = Some(self.accepting.len()).filter(|count| *count <= MAX_STATES)?;
        let (start, end) = (count, count + 1);
        let mut arcs = BTreeMap::from([((start, 0), EMPTY_WORD)]);
        let add = |arcs: &mut BTreeMap<(usize, usize), Regex>, ends, regex: Regex| {
            let regex = if let Some(old) = arcs.remove(&ends) { old.or(regex) } else { regex };
            arcs.insert(ends, regex);
        };
        for (state, transitions) in self.transitions.iter().enumerate() {
            transitions.iter().for_each(|(letter, target)| add(&mut arcs, (state, *target), Regex::Letter(*letter)));
            arcs.extend(self.accepting[state].then_some(((state, end), EMPTY_WORD)));
        }
        let mut left: Vec<usize> = (0..count).rev().collect();
        while !left.is_empty() {
            let mut degrees = vec![(0_usize, 0_usize); count + 2];
            for (from, to) in arcs.keys().filter(|(from, to)| from != to) {
                degrees[*from].1 += 1;
                degrees[*to].0 += 1;
            }
            let state =
                left.remove((0..left.len()).min_by_key(|index| degrees[left[*index]].0 * degrees[left[*index]].1)?);
            let turns = arcs.remove(&(state, state)).map(|turn| Regex::Optional(Box::new(Regex::Plus(Box::new(turn)))));
            let entering: Vec<_> = arcs.extract_if(.., |(_, to), _| *to == state).collect();
            let leaving: Vec<_> = arcs.extract_if(.., |(from, _), _| *from == state).collect();
            let mut letters: usize = arcs.values().map(Regex::letters).sum();
            for ((from, _), first) in &entering {
                for ((_, to), last) in &leaving {
                    let path = Regex::sequence([first].into_iter().chain(&turns).chain([last]));
                    letters = Some(letters + path.letters()).filter(|letters| *letters <= MAX_LETTERS)?;
                    add(&mut arcs, (*from, *to), path);
                }
            }
        }
        Some(arcs.get(&(start, end)).map_or("∅".to_owned(), |regex| regex.text(&self.alphabet, 0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expression(accepting: &[bool], transitions: &[&[(usize, usize)]]) -> String {
        let alphabet = ["a", "b", "c"].map(str::to_owned).to_vec();
        let transitions = transitions.iter().map(|row| row.to_vec()).collect();
        Dfa { alphabet, accepting: accepting.to_vec(), transitions }.regular_expression().unwrap()
    }

    #[test]
    fn small_automata_get_the_expected_expressions() {
        assert_eq!(expression(&[false], &[&[]]), "∅");
        assert_eq!(expression(&[true], &[&[]]), "ε");
        assert_eq!(expression(&[true], &[&[(0, 0), (1, 0)]]), "(a | b)*");
        assert_eq!(expression(&[false, true], &[&[(2, 1)], &[(2, 1)]]), "c+");
        assert_eq!(expression(&[false, false, true], &[&[(0, 1)], &[(1, 2)], &[(0, 1)]]), "(a b)+");
        assert_eq!(expression(&[false, true, true], &[&[(0, 1)], &[(1, 2), (2, 2)], &[]]), "a (b | c)?");
    }
}
