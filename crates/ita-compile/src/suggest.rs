//! Near names.

use ita_diagnostics::Diagnostic;
use ita_grammar::ast::Name;

const LONGEST_COMPARED: usize = 64;

/// The candidate that `name` is most likely a slip for: another case, or one edit in three letters.
pub fn nearest<'c>(name: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let lower = name.to_lowercase();
    let distance = |candidate: &'c str| {
        let allowed = (name.chars().count().max(candidate.chars().count()) / 3).min(3);
        if candidate == name || name.len() > LONGEST_COMPARED || name.len().abs_diff(candidate.len()) > allowed + 1 {
            return None;
        }
        let distance = strsim::osa_distance(&lower, &candidate.to_lowercase());
        (distance <= allowed).then_some((distance, candidate))
    };
    // Bounds the time of a hundred errors in a file of a million names.
    candidates.into_iter().take(5_000).filter_map(distance).min().map(|(_, candidate)| candidate)
}

/// Offers the nearest candidate in place of `name`, if one is near.
pub fn offer<'c>(diagnostic: Diagnostic, name: &Name, candidates: impl IntoIterator<Item = &'c str>) -> Diagnostic {
    match nearest(&name.text, candidates) {
        Some(near) => diagnostic.fix(format!("did you mean `{near}`?"), name.span, near),
        None => diagnostic,
    }
}
