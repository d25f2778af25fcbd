use std::path::Path;

mod vim;

fn editors() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}
