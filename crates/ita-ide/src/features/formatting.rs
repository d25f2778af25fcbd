//! The formatter's result as an edit.

use ita_diagnostics::Span;
use lsp_types::TextEdit;

use crate::workspace::Analysis;

/// One edit that spares the lines at both ends that stay, or `None` if the file cannot be formatted.
pub fn edits(analysis: &Analysis) -> Option<Vec<TextEdit>> {
    // The text of a file that is too large is not kept.
    let old = Some(analysis.file(0).text()).filter(|_| analysis.parse().diagnostics.is_empty())?;
    let new = crate::format(old).ok()?;
    if new == old {
        return Some(Vec::new());
    }
    let start = common_length(old.split_inclusive('\n'), new.split_inclusive('\n'));
    let end = common_length(old[start..].split_inclusive('\n').rev(), new[start..].split_inclusive('\n').rev());
    let range = analysis.range(Span::new(0, start as u32, (old.len() - end) as u32));
    Some(vec![TextEdit::new(range, new[start..new.len() - end].to_owned())])
}

fn common_length<'a>(old: impl Iterator<Item = &'a str>, new: impl Iterator<Item = &'a str>) -> usize {
    old.zip(new).take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
}
