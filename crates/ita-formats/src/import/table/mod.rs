//! Task tables: a spreadsheet's CSV or TSV, with one task to a row. `docs/tables.md` says what is read.
//!
//! The `grid` of cells gets a `header`, each of its `rows` becomes a task, `links` and `priorities` relate the tasks,
//! and `source` writes them as `.ita`. A stage reports all the mistakes that it finds, and the next one then does not run.

mod columns;
mod grid;
mod header;
pub mod limits;
mod links;
mod numbers;
mod options;
mod priorities;
mod rows;
mod source;
mod task;
mod times;
mod units;

use ita_diagnostics::{Code, Diagnostic, Span, printable, shorten};
pub use options::{DecimalMark, Options, PriorityOrder};

use super::translation::{Generated, Translation};

/// The most names that one message lists.
const LISTED: usize = 8;

/// What there is to say about a table.
#[derive(Default)]
struct Findings {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
}

impl Findings {
    /// The result is that of a function which gives up.
    fn report<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.errors += usize::from(diagnostic.is_error());
        let shown = if diagnostic.is_error() { self.errors - 1 } else { self.diagnostics.len() };
        if shown < ita_compile::limits::ERRORS {
            self.diagnostics.push(diagnostic);
        }
        None
    }

    fn add(&mut self, diagnostic: Diagnostic) {
        self.report::<()>(diagnostic);
    }

    fn note(&mut self, code: Code, span: Span, message: impl Into<String>) {
        self.add(Diagnostic::new(code, message).label(span, ""));
    }

    fn without_errors(&self) -> Option<()> {
        (self.errors == 0).then_some(())
    }
}

/// A cell's text, as a message shows it.
fn quoted(text: &str) -> String {
    format!("`{}`", printable(&shorten(text, 40)))
}

fn listed<'t>(texts: impl ExactSizeIterator<Item = &'t str>) -> String {
    let more = texts.len().checked_sub(LISTED).filter(|more| *more > 0).map(|more| format!(" and {more} more"));
    texts.take(LISTED).map(quoted).collect::<Vec<_>>().join(", ") + &more.unwrap_or_default()
}

/// The error is the reason why the bytes are no text.
pub(super) fn translate(bytes: &[u8], options: &Options) -> Result<Translation, String> {
    let mut findings = Findings::default();
    let original = grid::decode(bytes, options.encoding, &mut findings)?;
    let generated = generate(&original, options, &mut findings);
    let mut diagnostics = findings.diagnostics;
    diagnostics.sort_by_key(Diagnostic::span);
    Ok(Translation { original, diagnostics, generated })
}

fn generate(text: &str, options: &Options, findings: &mut Findings) -> Option<Generated> {
    let (header, rows) = header::read(text, options, findings)?;
    let mut tasks = rows::read(&header, &rows, options, findings)?;
    let processors = links::resolve(&mut tasks, findings)?;
    priorities::assign(&mut tasks, &header, options.priority, findings);
    Some(source::write(&tasks, &processors))
}

/// Whether the bytes look like a task table, which no report should replace.
pub fn is_task_table(bytes: &[u8]) -> bool {
    grid::decode(bytes, None, &mut Findings::default()).is_ok_and(|text| header::names_a_load(&text))
}
