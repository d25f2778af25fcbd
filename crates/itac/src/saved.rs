//! The witnesses in a saved JSON report.

use std::path::Path;

use ita_diagnostics::{Code, Diagnostic};
use ita_formats::import::unreadable;
use ita_math::Rational;
use ita_model::{Execution, Model, Parameter};
use ita_render::printable;
use ita_simulator::saved::{Replayer, SavedReport, SavedWitness, read_reports};

use crate::failure::Failure;
use crate::files::read_up_to;
use crate::input::{self, CompileArgs};
use crate::selection;

const REPORT_BYTES: usize = 128 << 20;

/// What a report holds for one model.
pub struct Saved {
    pub witnesses: Vec<SavedWitness>,
    /// The `-D`s and flags for tables that the report was made with, then those of the command line, which override them.
    pub compile: CompileArgs,
    /// The same without the values that the first witness has for the parameters.
    pub parametric: CompileArgs,
}

impl Saved {
    /// The name and the run of the first witness, which must replay.
    pub fn first_run(&self, model: &Model) -> Result<(String, Execution), Failure> {
        let witness = self.witnesses.first().ok_or_else(|| Failure::usage("the report holds no witnesses"))?;
        let replayed = Replayer::new(model).replay(witness).map_err(|wrong| {
            Failure::usage(format!("the saved witness is not a run: {} is not possible: {}", wrong.place, wrong.reason))
        })?;
        Ok((witness.name.clone(), replayed.run))
    }
}

/// The witness's value for each parameter of the model.
pub fn values(model: &Model, witness: &SavedWitness) -> Result<Vec<Rational>, Failure> {
    let value = |Parameter { name, low, high }: &Parameter| {
        let saved = witness.values.iter().find(|saved| saved.0 == *name).map(|saved| &saved.1);
        saved.filter(|value| (low..=high).contains(value)).cloned().ok_or_else(|| {
            let witness = printable(&witness.name);
            Failure::usage(format!(
                "`{witness}` has no value in {low}..{high} for the parameter `{name}`; give one with `-D`"
            ))
        })
    };
    model.parameters.iter().map(value).collect()
}

/// The witnesses that `only` picks, of the report at `path` for the model at `model`.
pub fn load(path: &Path, model: &Path, only: &[String], compile: &CompileArgs) -> Result<Saved, Failure> {
    let refuse = |why: String| {
        let message = format!("cannot use `{}` as a report: {why}", path.display());
        Failure::from(Diagnostic::new(Code::UnreadableFile, message).help("`itac verify --json` writes one"))
    };
    input::check_stdin_once([path, model])?;
    let reports = read_reports(&read(path).map_err(|why| unreadable(&path.to_string_lossy(), &why))?)
        .map_err(|error| refuse(error.to_string()))?;
    let reports = for_model(reports, model).map_err(refuse)?;
    if reports
        .iter()
        .any(|report| (&report.defines, &report.table_flags) != (&reports[0].defines, &reports[0].table_flags))
    {
        return Err(refuse("its parts were made with different `-D` values or flags for tables".to_owned()));
    }
    let all: Vec<&SavedWitness> = reports.iter().flat_map(|report| &report.witnesses).collect();
    let names: Vec<&str> = all.iter().map(|witness| witness.name.as_str()).collect();
    let picked = selection::indices(&names, only, "saved witness")?;
    let witnesses: Vec<SavedWitness> = picked.into_iter().map(|index| all[index].clone()).collect();
    let mut compile = compile.clone();
    compile.reading.saved = reports.iter().take(1).flat_map(|report| report.table_flags.clone()).collect();
    let saved: Vec<_> = reports.iter().take(1).flat_map(|report| report.defines.clone()).collect();
    let values = witnesses.iter().take(1).flat_map(|witness| &witness.values);
    let values: Vec<_> = values.map(|(name, value)| (name.clone(), value.to_string())).collect();
    let with = |values: &[(String, String)]| {
        let defines = [&saved[..], &compile.vary, values, &compile.defines].concat();
        CompileArgs { defines, vary: Vec::new(), ..compile.clone() }
    };
    Ok(Saved { witnesses, compile: with(&values), parametric: with(&[]).with_parameters() })
}

/// A report may be larger than a model, as long as it is in UTF-8 as itac wrote it.
fn read(path: &Path) -> Result<String, String> {
    let bytes = read_up_to(input::open(path), REPORT_BYTES)?;
    if bytes.len() > REPORT_BYTES {
        return Err(format!("it is larger than {} MiB", REPORT_BYTES >> 20));
    }
    let decoded = ita_compile::decode(&bytes).map(|decoded| decoded.text);
    decoded.or_else(|why| String::from_utf8(bytes).map_err(|_| why.to_string()))
}

/// Reports of one file serve any model. Among several files, it is those with the model's path, or else its name.
fn for_model(reports: Vec<SavedReport>, model: &Path) -> Result<Vec<SavedReport>, String> {
    let files = |reports: &[SavedReport]| {
        let mut files: Vec<String> = reports.iter().map(|it| printable(it.file.as_deref().unwrap_or("?"))).collect();
        files.sort();
        files.dedup();
        files
    };
    let tests: [&dyn Fn(&Path) -> bool; 3] = [
        &|_| true,
        &|file| file == model || file.canonicalize().is_ok_and(|file| model.canonicalize().is_ok_and(|it| it == file)),
        &|file| file.file_name() == model.file_name(),
    ];
    let passing = |test: &dyn Fn(&Path) -> bool| {
        let passes = |report: &&SavedReport| test(Path::new(report.file.as_deref().unwrap_or_default()));
        reports.iter().filter(passes).cloned().collect::<Vec<_>>()
    };
    let found = tests.into_iter().map(passing).find(|reports| files(reports).len() == 1);
    found.ok_or_else(|| format!("it is about {}, and not about `{}`", files(&reports).join(", "), model.display()))
}
