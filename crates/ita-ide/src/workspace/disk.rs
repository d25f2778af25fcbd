//! What the server asks of the file system, other than the text of a file.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use ita_compile::{NoFiles, Sources};

/// The same for all paths of one file, also of one that is not saved yet.
pub fn identity(path: &Path) -> PathBuf {
    let existing = path.ancestors().find_map(|folder| Some((fs::canonicalize(folder).ok()?, folder)));
    let resolved = existing.and_then(|(real, folder)| Some(real.join(path.strip_prefix(folder).ok()?)));
    NoFiles.identity(resolved.as_deref().unwrap_or(path))
}

pub fn is_model(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "ita")
}

/// What `folder` holds, without hidden entries; each with whether it is a folder. Links to folders are not.
pub fn entries(folder: &Path) -> impl Iterator<Item = (PathBuf, bool)> + use<> {
    let visible = fs::read_dir(folder).into_iter().flatten().flatten();
    let visible = visible.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    visible.map(|entry| (entry.path(), entry.file_type().is_ok_and(|kind| kind.is_dir())))
}

/// The `.ita` files below `roots`, the nearest first, outside hidden folders and those of build tools.
/// The search stops once it has seen `most_entries`.
pub fn models_below(roots: &[PathBuf], most_entries: usize) -> Vec<PathBuf> {
    let (mut folders, mut models, mut seen) = (VecDeque::from(roots.to_vec()), Vec::new(), 0);
    while let Some(folder) = folders.pop_front().filter(|_| seen < most_entries) {
        for (path, is_folder) in entries(&folder) {
            seen += 1;
            if is_folder && !path.ends_with("node_modules") && !path.join("CACHEDIR.TAG").exists() {
                folders.push_back(path);
            } else if !is_folder && is_model(&path) {
                models.push(path);
            }
        }
    }
    models
}

/// Where copies of the standard library's modules go, so that any editor can open them.
pub fn std_folder() -> PathBuf {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA"));
    let cache = cache.or_else(|| variable("HOME").map(|home| home.join(".cache"))).unwrap_or_else(env::temp_dir);
    let mut hasher = DefaultHasher::new();
    ita_stdlib::MODULES.hash(&mut hasher);
    identity(&cache.join("itac").join(format!("{}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.finish())).join("std"))
}

/// Makes sure that `path` is a read-only file that holds `text`.
pub fn provide(path: &Path, text: &str) -> io::Result<()> {
    if fs::read(path).is_ok_and(|present| present == text.as_bytes()) {
        return Ok(());
    }
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(text.as_bytes())?;
    let mut permissions = file.as_file().metadata()?.permissions();
    permissions.set_readonly(true);
    file.as_file().set_permissions(permissions)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
