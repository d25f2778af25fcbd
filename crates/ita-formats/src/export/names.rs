//! Identifiers that every target accepts.

use std::collections::{HashMap, HashSet};

/// Hands out distinct identifiers. Each starts with a prefix and `_`, and so is no word that a target reserves.
#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    /// How often each spelling has been asked for.
    uses: HashMap<String, usize>,
}

impl Names {
    /// `x_P_1_age` for the prefix `x` and the name `P[1].age`.
    pub fn fresh(&mut self, prefix: &str, name: &str) -> String {
        let spell = |c: char| if c.is_ascii() { c.to_string() } else { format!("u{:04x}", u32::from(c)) };
        let words = name.split(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let words: Vec<String> = words.map(|word| word.chars().map(spell).collect()).collect();
        let plain = format!("{prefix}_{}", words.join("_"));
        let uses = self.uses.entry(plain.clone()).or_default();
        loop {
            *uses += 1;
            let candidate = if *uses == 1 { plain.clone() } else { format!("{plain}_{uses}") };
            if self.taken.insert(candidate.clone()) {
                return candidate;
            }
        }
    }
}

/// Text for a comment: one line that can neither open nor close one. Letters of any script stay.
pub fn comment(text: &str) -> String {
    text.replace(|c: char| c.is_control() || c == '*', "?")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_read_alike_stay_apart() {
        let mut names = Names::default();
        let given = ["P[1].x", "P_1_x", "P_1_x_2", "P[-1].x", "é", "u00e9", "_"].map(|name| names.fresh("x", name));
        assert_eq!(given, ["x_P_1_x", "x_P_1_x_2", "x_P_1_x_2_2", "x_P_1_x_3", "x_u00e9", "x_u00e9_2", "x_"]);
    }
}
