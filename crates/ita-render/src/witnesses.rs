//! Which witnesses `verify` prints, and their text.

use std::collections::{BTreeMap, BTreeSet};

use ita_analysis::Witness;
use ita_model::{Execution, Model, Query, Run, Semantics};

use crate::file_report::{Answer, FileReport, Status};
use crate::schedule::{Claim, Printer, View, views, views_of};
use crate::table::table;
use crate::tasks::TaskTable;
use crate::text::{Screen, Tone, counted};
use crate::timeline::timeline;
use crate::trace::{Mark, Trace};

/// The most runs that are shown unasked.
const MAX_RUNS: usize = 4;
/// The most schedules that are drawn unasked, and the most that say at least where the time went.
const MAX_SCHEDULES: (usize, usize) = (2, 8);

/// Which witnesses to print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Witnesses {
    /// The first few, those of failures first.
    Few,
    All,
    None,
}

/// A result with the witness that is shown for it.
#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub answer: Answer<'a>,
    pub witness: &'a Witness,
    /// The result that the witness belongs to.
    pub(crate) source: Answer<'a>,
}

/// The witnesses of some results, as text.
pub(crate) struct WitnessPrinter<'m> {
    model: &'m Model,
    screen: Screen,
    /// By query.
    views: BTreeMap<usize, View<'m>>,
    schedules: Printer<'m>,
}

impl<'m> WitnessPrinter<'m> {
    pub fn new(model: &'m Model, answers: &[Answer<'_>], screen: Screen) -> Self {
        // With parameters, each witness is a run of a model of its own.
        let answers = if model.parameters.is_empty() { answers } else { &[] };
        Self { model, screen, views: views_of(model, answers), schedules: Printer::new(screen) }
    }

    /// Without its explanation.
    pub fn text(&mut self, answer: &Answer<'_>) -> String {
        match (self.views.get(&answer.outcome.query), &answer.outcome.witness) {
            (Some(view), _) => self.schedules.text(view),
            (None, Some(witness)) => {
                let instance = self.model.at(&answer.outcome.values);
                let query = &instance.queries[answer.outcome.query];
                witness_text(&instance, &witness.run, answer.mark(), Some(query), &self.screen)
            }
            (None, None) => String::new(),
        }
    }

    /// Of a schedule: only its sentences.
    fn brief(&self, answer: &Answer<'_>) -> String {
        self.views.get(&answer.outcome.query).map(|view| self.schedules.brief(view)).unwrap_or_default()
    }
}

pub(crate) fn witnesses_text(
    file: &FileReport<'_>,
    model: &Model,
    tasks: &TaskTable<'_>,
    screen: &Screen,
    which: Witnesses,
) -> String {
    let mut all = by_interest(file);
    let is_system = !model.system.is_empty();
    if is_system && which == Witnesses::Few {
        let mut sources = BTreeSet::new();
        all.retain(|shown| sources.insert(shown.source.outcome.query));
    }
    let count = all.len();
    if is_system && which == Witnesses::Few {
        // The table has the responses of all tasks. Their witnesses wait to be asked for, unless there is no other.
        let is_selection = file.answers().count() < model.queries.len();
        let is_wanted =
            |it: &&Shown<'_>| is_selection || it.answer.status() == Status::Fails || !tasks.contains(&it.answer);
        all.truncate(all.iter().take_while(is_wanted).count().clamp(1, MAX_SCHEDULES.1));
    }
    let most = match which {
        Witnesses::Few if is_system => MAX_SCHEDULES.0,
        Witnesses::Few => MAX_RUNS,
        _ => usize::MAX,
    };
    let mut printer = WitnessPrinter::new(model, &all.iter().map(|it| it.source).collect::<Vec<_>>(), *screen);
    let mut printed: Vec<&Shown<'_>> = Vec::new();
    let (mut out, mut left_out) = (String::new(), count - all.len());
    for shown @ Shown { answer, witness, source } in &all {
        // Two results see different things in one schedule.
        let is_same = |other: &&&Shown<'_>| {
            if is_system {
                other.source.outcome.query == source.outcome.query
            } else {
                other.witness.run == witness.run && other.source.outcome.values == source.outcome.values
            }
        };
        let body = if printed.len() == most {
            left_out += 1;
            printer.brief(source)
        } else if let Some(other) = printed.iter().find(is_same) {
            format!("  It is the run shown for {}.\n", other.answer.query.name)
        } else {
            printed.push(shown);
            printer.text(source)
        };
        if !body.is_empty() {
            out += &format!("\n{}\n", screen.paint(answer.tone(), &(answer.witness_title() + ":")));
            out.extend([screen.paragraph(2, &witness.explanation), body]);
        }
    }
    if left_out > 0 {
        let hint = format!("Not shown: {}. Use --only NAME or --witnesses all.", counted(left_out, "more witness"));
        out += &format!("\n{}\n", screen.paint(Tone::Faint, &hint));
    }
    out
}

/// A run as a table and a timeline, or a schedule as a chart and a list.
pub fn run_text(model: &Model, execution: &Execution, mark: Mark, screen: &Screen) -> String {
    witness_text(model, execution, mark, None, screen)
}

/// Like [`run_text`]; a schedule also opens on what matters to the query, and says where the time went.
pub fn witness_text(
    model: &Model,
    execution: &Execution,
    mark: Mark,
    query: Option<&Query>,
    screen: &Screen,
) -> String {
    match execution {
        Execution::Run(run) => table_and_timeline(model, run, mark, screen),
        Execution::Schedule(prefix) => views(model, &[Claim::new(prefix, mark, query)])
            .iter()
            .map(|view| Printer::new(*screen).text(view))
            .collect(),
    }
}

/// The witnesses of a file: of failures, then of the user's own results, then of the tightest response, then the rest.
pub fn by_interest<'a>(file: &FileReport<'a>) -> Vec<Shown<'a>> {
    let Some(tasks) = file.model.map(|model| TaskTable::new(file, model)) else { return Vec::new() };
    let tightest = tasks.tightest().map(|answer| answer.outcome.query);
    let shown = |answer| {
        let source = tasks.shown_by(answer);
        Some(Shown { answer, source, witness: source.outcome.witness.as_ref()? })
    };
    let mut all: Vec<Shown<'a>> = file.answers().filter_map(shown).collect();
    all.sort_by_key(|Shown { answer, .. }| {
        (answer.status() != Status::Fails, tasks.contains(answer), Some(answer.outcome.query) != tightest)
    });
    all
}

fn table_and_timeline(model: &Model, run: &Run, mark: Mark, screen: &Screen) -> String {
    let semantics = Semantics::new(model);
    let trace = &Trace::new(&semantics, run, mark);
    let (table, timeline) = (table(trace, screen), timeline(trace, screen));
    if timeline.is_empty() { format!("\n{table}") } else { format!("\n{table}\n{timeline}") }
}
