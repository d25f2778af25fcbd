//! Picking checks and measures by name.

use ita_diagnostics::{Code, Diagnostic};
use ita_model::Model;

const LISTED_NAMES: usize = 12;

/// Whether `wanted` is the result's name, or that of its automaton or family: `T` and `T[1]` pick `T[1].deadline`.
fn picks(wanted: &str, name: &str) -> bool {
    name.strip_prefix(wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// The indices of the queries that `wanted` picks; `None`, which stands for all, if it is empty.
pub fn select(model: &Model, wanted: &[String]) -> Result<Option<Vec<usize>>, Box<Diagnostic>> {
    let names: Vec<&str> = model.queries.iter().map(|query| query.name.as_str()).collect();
    indices(&names, wanted, "check or measure").map(|picked| (!wanted.is_empty()).then_some(picked))
}

/// The indices of the `names` that `wanted` picks. A name of its own hides an automaton's.
pub fn indices(names: &[&str], wanted: &[String], what: &str) -> Result<Vec<usize>, Box<Diagnostic>> {
    let matches = |wanted: &String, name: &str| name == wanted || (picks(wanted, name) && !names.contains(&&**wanted));
    if let Some(unknown) = wanted.iter().find(|wanted| !names.iter().any(|name| matches(wanted, name))) {
        let help = choices(names);
        return Err(Diagnostic::new(Code::UnknownResult, format!("no {what} is named `{unknown}`")).help(help).into());
    }
    let is_picked = |index: &usize| wanted.is_empty() || wanted.iter().any(|wanted| matches(wanted, names[*index]));
    Ok((0..names.len()).filter(is_picked).collect())
}

/// Lists the first few of `names`.
pub fn choices(names: &[&str]) -> String {
    let mut known: Vec<String> = names.iter().take(LISTED_NAMES).map(|name| format!("`{name}`")).collect();
    known.extend((names.len() > LISTED_NAMES).then(|| format!("and {} more", names.len() - LISTED_NAMES)));
    if names.is_empty() { "there are none".to_owned() } else { format!("choose from {}", known.join(", ")) }
}
