//! Identifiers for the lowered file, in which everything shares one scope.

use std::collections::HashMap;

/// For each name that is taken, the last suffix that was tried on it.
#[derive(Clone, Debug, Default)]
pub(super) struct Names(HashMap<String, usize>);

impl Names {
    pub fn is_taken(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn reserve(&mut self, name: &str) {
        self.0.entry(name.to_owned()).or_insert(1);
    }

    /// A free identifier that looks like `wanted`: `P[2].age` becomes `P_2_age`.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let is_separator = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric();
        let base = wanted.replace([']', ')'], "").replace('-', "minus").replace(is_separator, "_");
        let mut name = base.clone();
        while self.is_taken(&name) {
            let suffix = self.0.entry(base.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{base}_{suffix}");
        }
        self.reserve(&name);
        name
    }
}

/// Splits `release[2]` into the array and the index.
pub(super) fn split_index(name: &str) -> (&str, Option<i64>) {
    match name.strip_suffix(']').and_then(|name| name.split_once('[')) {
        Some((array, index)) => (array, index.parse().ok()),
        None => (name, None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mangled_names_stay_distinct() {
        let mut names = Names::default();
        let given = ["P_2", "P[2]", "P", "P", "P[-2].age", "line:7"].map(|name| names.fresh(name));
        assert_eq!(given, ["P_2", "P_2_2", "P", "P_3", "P_minus2_age", "line_7"]);
    }
}
