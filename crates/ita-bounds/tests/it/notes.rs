//! The bounds against the noted results of the conformance models.

use std::path::Path;

use crate::case::{Stage, settle};

/// Fails if a bound excludes a noted result. Gives the files in which some noted timing is not settled.
fn unsettled(folder: &str, stage: Stage) -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/conformance").join(folder);
    let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ita"));
    paths.sort();
    assert!(!paths.is_empty());
    let mut unsettled = Vec::new();
    for path in paths {
        let (text, name) = (std::fs::read_to_string(&path).unwrap(), path.file_stem().unwrap().to_string_lossy());
        let found = settle(&text, stage);
        for (result, note) in text.lines().filter_map(|line| line.split_once("//~ ")?.1.split_once(": ")) {
            let Some(found) = found.get(result) else { continue };
            assert!(note.split(" | ").any(|note| found.allows(note)), "{name}: {result} is {note}, not {found:?}");
            unsettled.extend(found.settled().is_none().then(|| name.to_string()));
        }
    }
    unsettled.dedup();
    unsettled
}

#[test]
fn the_quick_stage_settles_the_large_systems() {
    assert_eq!(unsettled("large", Stage::Quick), ["race_above_many", "six_cores"]);
}

#[test]
fn no_bound_excludes_a_noted_result() {
    let unsettled = unsettled("tasks", Stage::Quick);
    for settled in ["can_bus", "cooperative", "deadlock", "edf", "equal_priorities", "masked", "textbook", "threshold"]
    {
        assert!(!unsettled.iter().any(|name| name == settled), "{settled}");
    }
}
