//! What the command and the library both need from the system: source files, and room for deep recursion.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use ita_compile::limits::FILE_BYTES;
use ita_formats::import::{self, Loaded, Options};

/// Only the part in use takes memory.
const STACK_BYTES: usize = 256 << 20;

/// Reads imports from the file system.
pub struct Disk;

impl ita_compile::Sources for Disk {
    fn read(&self, path: &Path) -> Result<String, String> {
        // A pipe or a device could keep the compiler waiting for ever.
        match path.metadata() {
            Ok(metadata) if !metadata.is_file() => Err("it is not a regular file".to_owned()),
            _ => read_text(File::open(path)),
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

/// The bytes, or the reason why there are none. Never reads far past the size limit.
pub fn read_bytes(source: io::Result<impl Read>) -> Result<Vec<u8>, String> {
    read_up_to(source, FILE_BYTES)
}

/// At most `limit` bytes and one, which shows that there are too many.
pub fn read_up_to(source: io::Result<impl Read>, limit: usize) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = source.and_then(|source| source.take(limit as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| reason(&error))
}

/// [`read_bytes`], decoded.
pub fn read_text(source: io::Result<impl Read>) -> Result<String, String> {
    ita_compile::decode(&read_bytes(source)?).map(|decoded| decoded.text).map_err(|error| error.to_string())
}

/// Reads and compiles a model in any format. Messages call it `name`.
pub fn load(name: &str, source: io::Result<impl Read>, options: &Options) -> Loaded {
    match read_bytes(source) {
        Ok(bytes) => import::load(name, &bytes, &Disk, options),
        Err(reason) => Loaded::unreadable(name, &reason),
    }
}

/// The system's words for the error, without its number.
pub fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

/// Runs `work` on a thread with a large stack, or on this one if the system refuses that.
pub fn on_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, &work) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => work(),
    })
}
