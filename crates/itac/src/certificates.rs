//! `itac verify --certificate DIR`: one file for each result that has a certificate.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use ita_analysis::{Options, Report, Verdict};
use ita_certificate::Claim;
use ita_diagnostics::Diagnostic;
use ita_render::{counted, printable};

use crate::console::Console;
use crate::failure::Failure;
use crate::files::reason;
use crate::input::{Input, is_stdin};
use crate::output;

/// Of the model's name and of the check's, so that both fit in one file name.
const MAX_NAME_BYTES: usize = 100;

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

    /// Writes those of one model, and returns a line that says so.
    pub fn write(
        &mut self,
        path: &Path,
        input: &Input,
        report: &Report,
        options: &Options,
        console: &Console,
    ) -> String {
        let Some(model) = &input.model else { return String::new() };
        let stem = if is_stdin(path) { "stdin".into() } else { path.file_stem().unwrap_or_default().to_string_lossy() };
        // Every query gets its name, so that no name depends on the verdicts or on `--only`.
        let paths: Vec<PathBuf> = model.queries.iter().map(|query| self.new_path(&stem, &query.name)).collect();
        let mut written = 0;
        for outcome in &report.results {
            let (path, name) = (&paths[outcome.query], &model.queries[outcome.query].name);
            let done = match Claim::new(model, outcome) {
                Some(claim) => claim
                    .invariant(options)
                    .map_err(|why| Failure::usage(format!("no certificate for `{name}`: {why}")))
                    .and_then(|set| {
                        output::write_report(path, &claim.certificate(&set, &input.name), &input.paths, console)
                    })
                    .map(|()| written += 1),
                None if matches!(outcome.verdict, Verdict::Holds | Verdict::Fails) => remove_outdated(path),
                None => Ok(()),
            };
            self.failures.extend(done.err().into_iter().flat_map(|failure| failure.0));
        }
        let folder = printable(&self.folder.display().to_string());
        match written {
            0 => "no certificate: only an `A G p` that holds and an `E F p` that fails have one\n".to_owned(),
            _ => format!("wrote {} to {folder}\n", counted(written, "certificate")),
        }
    }

    fn new_path(&mut self, model: &str, query: &str) -> PathBuf {
        let plain = format!("{}.{}", file_name(model), file_name(query));
        let numbered = (2_u64..).map(|number| format!("{plain}~{number}"));
        let name = std::iter::once(plain.clone()).chain(numbered).find(|name| self.names.insert(name.to_lowercase()));
        self.folder.join(name.unwrap_or_default() + ".smt2")
    }
}

/// `P[2].safe` becomes `P_2_.safe`. The result never begins like an option or a hidden file.
fn file_name(name: &str) -> String {
    let kept = name.char_indices().take_while(|(index, _)| *index < MAX_NAME_BYTES);
    let is_plain =
        |index, character: char| character.is_alphanumeric() || (index > 0 && matches!(character, '.' | '-'));
    kept.map(|(index, character)| if is_plain(index, character) { character } else { '_' }).collect()
}

/// An earlier certificate would still vouch for a check whose verdict has changed.
fn remove_outdated(path: &Path) -> Result<(), Failure> {
    if path.is_file() && fs::read(path).is_ok_and(|text| Claim::is_certificate(&text)) {
        let refuse =
            |error| Failure::usage(format!("cannot remove the outdated `{}`: {}", path.display(), reason(&error)));
        fs::remove_file(path).map_err(refuse)?;
    }
    Ok(())
}
