//! Text to the typed model. Internal to itac: no item here is a stable interface.
//!
//! Three passes, each of which goes on after an error: `load` parses the file and its imports, `names` binds
//! every name once, whatever the template arguments, and `expand` evaluates each automaton into the model.

mod builtin;
mod convex;
mod defines;
mod expand;
mod index;
pub mod limits;
mod lints;
mod load;
mod names;
mod report;
mod satisfiable;
mod suggest;
mod walk;

use ita_diagnostics::{Code, Diagnostic, SourceMap, Span, Style, render};
use ita_grammar::Parse;
use ita_model::Model;

pub use builtin::{Argument, SYSTEM_MODULE};
pub use defines::is_range;
pub use index::{Constant, Definition, DefinitionId, DefinitionKind, Index, Reference};
pub use ita_grammar::{DecodeError, Decoded, decode};
pub use load::{NoFiles, Sources};

use crate::report::Report;

/// The name of the source that is made for a `-D`.
pub const DEFINE_FILE: &str = "<command line>";

/// Enough for [`limits::EVALUATION_DEPTH`] in an unoptimised build. Only the part in use takes memory.
const STACK_BYTES: usize = 48 << 20;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The name and the value of each `-D NAME=VALUE`. The last for a name counts. A value `low..high` is a `--vary`.
    pub defines: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Compilation {
    /// Present exactly when there is no error.
    pub model: Option<Model>,
    /// By file and position. Warnings are only looked for when there is no error.
    pub diagnostics: Vec<Diagnostic>,
    /// The main file is 0. The spans of the model index this map too.
    pub sources: SourceMap,
    /// One for each file of `sources`.
    pub files: Vec<File>,
    pub index: Index,
}

#[derive(Debug)]
pub struct File {
    pub origin: Origin,
    pub parse: Parse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The main file or a quoted import; its name in the source map is its path.
    User,
    /// A module such as `std.tasks`.
    Std(&'static str),
    /// The text made for a `-D`. No diagnostic points into it.
    Define,
}

/// Compiles the file at `path`, whose content is `text`. Any input gives a result, on any stack of ordinary size.
pub fn compile(path: &str, text: &str, sources: &dyn Sources, options: &Options) -> Compilation {
    let mut report = Report::default();
    let mut program = load::load(path, text, sources, &mut report);
    let defines = defines::add(&options.defines, &mut program, &mut report);
    let analyse = || {
        if let Some(refusal) = program.too_many_declarations() {
            if program.files.iter().all(|file| !file.parse.gave_up) {
                report.push(refusal);
            }
            return Default::default();
        }
        let mut names = names::resolve(&program, &defines, &mut report);
        let expansion = expand::expand(&program, &names, &mut report);
        if !report.has_errors() {
            lints::check(&program, &names, &expansion, &mut report);
        }
        for (definition, values) in expansion.values {
            names.index.definitions[definition].values = values;
        }
        (expansion.model, names.index)
    };
    let outcome = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, analyse);
        thread.map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    let (model, index) = outcome.unwrap_or_else(|error| {
        report.push(Diagnostic::new(Code::LimitExceeded, format!("the compiler's thread cannot start: {error}")));
        Default::default()
    });
    let time_unit = program.files.iter().any(|file| file.origin == Origin::Std("std.units")).then_some("ms");
    let model = (!report.has_errors()).then_some(Model { time_unit, ..model });
    let diagnostics = report.finish().into_iter().map(|diagnostic| defines::blame(diagnostic, &defines)).collect();
    Compilation { model, diagnostics, sources: program.sources, files: program.files, index }
}

/// The model of a text that imports at most `std`, or its errors drawn as plain text.
pub fn compile_str(text: &str) -> Result<Model, String> {
    let compilation = compile("model.ita", text, &NoFiles, &Options::default());
    compilation.model.ok_or_else(|| render(&compilation.diagnostics, &compilation.sources, Style::Plain))
}

/// A span of the model, as diagnostics take it.
pub fn source_span(span: ita_model::Span) -> Span {
    Span::new(span.file, span.start, span.end)
}

fn model_span(span: Span) -> ita_model::Span {
    ita_model::Span { file: span.file, start: span.start, end: span.end }
}
