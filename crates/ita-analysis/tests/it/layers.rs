//! The stages import only from those below them, and no files import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use ita_analysis::components::strongly_connected_components;

/// From the bottom up. The stages of one row know nothing of each other.
const STAGES: &[&[&str]] = &[
    &["support"],
    &["reason"],
    &["report"],
    &["options"],
    &["budget"],
    &["search", "ltl", "unfinished"],
    &["symbolic", "classes", "paths"],
    &["witness", "language"],
    &["forward"],
    &["fixpoint"],
    &["planner"],
    &["automata", "slack"],
];

/// Such as `["symbolic", "algebra"]`; empty for the crate.
type Module = Vec<String>;

fn read_modules(folder: &Path, parent: &[String], modules: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = if name == "mod" || name == "lib" { parent.to_vec() } else { [parent, &[name]].concat() };
        if path.is_dir() {
            read_modules(&path, &module, modules);
        } else {
            let text = std::fs::read_to_string(&path).unwrap();
            modules.insert(module, text.split("#[cfg(test)]\nmod").next().unwrap().to_owned());
        }
    }
}

/// The paths that the `use` lines name, with their braces multiplied out.
fn used_paths(text: &str) -> Vec<Vec<String>> {
    let starts = ["\nuse ", "\npub use ", "\npub(crate) use ", "\npub(super) use "];
    let lines = starts.iter().flat_map(|start| text.split(start).skip(1)).filter_map(|rest| rest.split(';').next());
    let mut paths = Vec::new();
    for line in lines {
        let (mut path, mut open) = (Vec::new(), Vec::new());
        for part in line.split_inclusive(['{', '}', ',']) {
            let names = part.trim_end_matches(['{', '}', ',']).split("::").map(str::trim);
            let depth = path.len();
            path.extend(names.filter(|name| !name.is_empty()).map(str::to_owned));
            if part.ends_with('{') {
                open.push(depth);
                continue;
            }
            paths.extend((path.len() > depth).then(|| path.clone()));
            path.truncate(if part.ends_with('}') { open.pop().unwrap() } else { depth });
        }
    }
    paths
}

/// The module that defines what `from` names by `path`, through any re-exports. `None` for another crate.
fn resolve(modules: &BTreeMap<Module, String>, from: &Module, path: &[String]) -> Option<Module> {
    let mut at = from.clone();
    for (index, name) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(name)].concat();
        match name.as_str() {
            "crate" => at.clear(),
            "super" => _ = at.pop(),
            "self" => {}
            _ if modules.contains_key(&child) => at = child,
            _ if index == 0 => return None,
            _ => {
                let export = used_paths(&modules[&at]).into_iter().find(|path| path.last() == Some(name));
                return Some(export.and_then(|path| resolve(modules, &at, &path)).unwrap_or(at));
            }
        }
    }
    Some(at)
}

fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    let of = |(module, text): (&Module, &String)| {
        (module.clone(), used_paths(text).iter().filter_map(|path| resolve(&modules, module, path)).collect())
    };
    modules.iter().map(of).collect()
}

#[test]
fn no_import_runs_upward() {
    let row = |stage: &str| {
        STAGES.iter().position(|row| row.contains(&stage)).unwrap_or_else(|| panic!("`{stage}` is in no stage"))
    };
    let mut checked = 0;
    for (module, used) in imports().iter().filter(|(module, _)| !module.is_empty()) {
        for other in used.iter().filter(|other| other[0] != module[0]) {
            assert!(row(&other[0]) < row(&module[0]), "{} imports {}", module.join("::"), other.join("::"));
            checked += 1;
        }
    }
    assert!(checked > 100, "only {checked} imports between stages were read");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let imports = imports();
    let modules: Vec<&Module> = imports.keys().collect();
    let used = |node: usize| imports[modules[node]].iter().map(|other| modules.binary_search(&other).unwrap());
    for component in strongly_connected_components(modules.len(), used) {
        let names: Vec<String> = component.nodes.iter().map(|node| modules[*node].join("::")).collect();
        assert_eq!(names.len(), 1, "a circle: {names:?}");
    }
}
