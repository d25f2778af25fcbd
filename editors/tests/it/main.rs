use std::path::Path;

mod helix;
mod keywords;
#[path = "../../../crates/ita-ide/tests/it/programs.rs"]
mod programs;
mod snippets;
mod syntax_trees;
mod vim;

fn editors() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn read(path: &str) -> String {
    std::fs::read_to_string(editors().join(path)).unwrap()
}
