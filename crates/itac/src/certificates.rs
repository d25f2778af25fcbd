//! `itac verify --certificate DIR`: one file for each result that has a certificate.

use std::collections::HashSet;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use ita_analysis::{Options, Report};
use ita_certificate::{Claim, Origin};
use ita_diagnostics::Diagnostic;
use ita_render::{counted, printable};

use crate::console::Console;
use crate::failure::Failure;
use crate::files::reason;
use crate::input::{Input, is_stdin};
use crate::output;

/// Of the model's name and of the check's, so that both fit in one file name.
const MAX_NAME_BYTES: usize = 100;
const MAX_HEADER_BYTES: u64 = 1 << 20;
const EXTENSION: &str = "smt2";

pub struct Certificates<'a> {
    folder: &'a Path,
    /// In lower case, since some file systems ignore it.
    names: HashSet<String>,
    pub failures: Vec<Diagnostic>,
}

impl<'a> Certificates<'a> {
    /// Makes the folder, so that a wrong path is found before any search.
    pub fn new(folder: &'a Path) -> Result<Self, Failure> {
        let refuse = |why: &str| Failure::usage(format!("cannot write certificates to `{}`: {why}", folder.display()));
        if is_stdin(folder) || folder.is_file() {
            return Err(refuse("it is not a folder"));
        }
        if folder.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ita")) && !folder.is_dir() {
            return Err(refuse("that is the name of a model"));
        }
        fs::create_dir_all(folder).map_err(|error| refuse(&reason(&error)))?;
        Ok(Self { folder, names: HashSet::new(), failures: Vec::new() })
    }

    /// Writes those of one model, and removes those that no longer stand. Returns a line that says what was written.
    pub fn write(
        &mut self,
        path: &Path,
        input: &Input,
        report: Option<&Report>,
        options: &Options,
        console: &Console,
    ) -> String {
        let stem = if is_stdin(path) { "stdin".into() } else { path.file_stem().unwrap_or_default().to_string_lossy() };
        let origin = Origin::new(&input.name, input.report(None).defines, input.texts());
        let found = self.found_for(&stem, &origin);
        // Every query gets its name, so that no name depends on the verdicts or on `--only`.
        let queries = input.model.iter().flat_map(|model| &model.queries);
        let paths: Vec<PathBuf> = queries.map(|query| self.new_path(&stem, &query.name)).collect();
        // First, so that none is left if the command is ended during a second search.
        let is_current = |old: &Origin| input.model.is_some() && old.is_same_model(&origin);
        let outdated = found.iter().filter(|(_, old)| !is_current(old)).map(|(path, _)| path);
        let answered = report.iter().flat_map(|report| &report.results).map(|outcome| &paths[outcome.query]);
        self.failures.extend(outdated.chain(answered).filter_map(|path| remove(path).err()).flat_map(|it| it.0));

        let Some((model, report)) = input.model.as_ref().zip(report) else { return String::new() };
        let mut written = 0;
        for outcome in &report.results {
            let Some(claim) = Claim::new(model, outcome) else { continue };
            let (path, name) = (&paths[outcome.query], &model.queries[outcome.query].name);
            let done = claim
                .prove(options)
                .map_err(|why| Failure::usage(format!("no certificate for `{name}`: {why}")))
                .and_then(|proof| output::write_report(path, &proof.certificate(&origin), &input.paths, console));
            match done {
                Ok(()) => written += 1,
                Err(failure) => self.failures.extend(failure.0),
            }
        }
        let folder = printable(&self.folder.display().to_string());
        match written {
            0 => "no certificate: only an `A G p` or a deadline that holds and an `E F p` that fails have one\n"
                .to_owned(),
            _ => format!("wrote {} to {folder}\n", counted(written, "certificate")),
        }
    }

    /// The certificates that earlier commands wrote for the file, whatever checks it had then.
    fn found_for(&self, stem: &str, origin: &Origin) -> Vec<(PathBuf, Origin)> {
        let (prefix, file) = (file_name(stem) + ".", Path::new(&origin.file));
        let is_candidate = |path: &PathBuf| {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            path.extension().is_some_and(|extension| extension == EXTENSION)
                && name.starts_with(&prefix)
                && !self.names.contains(&name.to_lowercase())
        };
        // A path that leads nowhere from here was given in another folder, and may well be this file.
        let is_this_file = |old: &Path| {
            old.file_name() == file.file_name()
                && (!old.is_file() || same_file::is_same_file(old, file).unwrap_or(false))
        };
        let paths = fs::read_dir(self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let found = paths.filter(is_candidate).filter_map(|path| origin_of(&path).map(|old| (path, old)));
        found.filter(|(_, old)| is_this_file(Path::new(&old.file))).collect()
    }

    fn new_path(&mut self, model: &str, query: &str) -> PathBuf {
        let plain = format!("{}.{}", file_name(model), file_name(query));
        let numbered = (2_u64..).map(|number| format!("{plain}~{number}"));
        let name = std::iter::once(plain.clone()).chain(numbered).find(|name| self.names.insert(name.to_lowercase()));
        self.folder.join(format!("{}.{EXTENSION}", name.unwrap_or_default()))
    }
}

/// `P[2].safe` becomes `P_2_.safe`. The result never begins like an option or a hidden file.
fn file_name(name: &str) -> String {
    let kept = name.char_indices().take_while(|(index, _)| *index < MAX_NAME_BYTES);
    let is_plain =
        |index, character: char| character.is_alphanumeric() || (index > 0 && matches!(character, '.' | '-'));
    kept.map(|(index, character)| if is_plain(index, character) { character } else { '_' }).collect()
}

/// `None` if the file is not a certificate.
fn origin_of(path: &Path) -> Option<Origin> {
    // Opening a pipe could wait for ever.
    let file = fs::File::open(path.is_file().then_some(path)?).ok()?;
    Origin::read(BufReader::new(file.take(MAX_HEADER_BYTES)).lines().map_while(Result::ok))
}

/// Removes a certificate, which would still vouch for its check, and no other file.
fn remove(path: &Path) -> Result<(), Failure> {
    let refuse = |error| Failure::usage(format!("cannot remove the outdated `{}`: {}", path.display(), reason(&error)));
    origin_of(path).map_or(Ok(()), |_| fs::remove_file(path).map_err(refuse))
}
