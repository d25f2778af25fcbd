//! Which witnesses `verify` prints, and their text.

use std::collections::BTreeMap;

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
        Self { model, screen, views: views_of(model, answers), schedules: Printer::new(screen) }
    }

    /// Without its explanation.
    pub fn text(&mut self, answer: &Answer<'_>) -> String {
        match (self.views.get(&answer.outcome.query), &answer.outcome.witness) {
            (Some(view), _) => self.schedules.text(view),
            (None, Some(witness)) => run_text(self.model, &witness.run, answer.mark(), &self.screen),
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
    let mut answers = by_interest(file);
    let (count, is_system) = (answers.len(), !model.system.is_empty());
    if is_system && which == Witnesses::Few {
        // The table has the responses of all tasks. Their witnesses wait to be asked for, unless there is no other.
        let is_selection = file.answers().count() < model.queries.len();
        let is_wanted =
            |answer: &&Answer<'_>| is_selection || answer.status() == Status::Fails || !tasks.contains(answer);
        answers.truncate(answers.iter().take_while(is_wanted).count().clamp(1, MAX_SCHEDULES.1));
    }
    let most = match which {
        Witnesses::Few if is_system => MAX_SCHEDULES.0,
        Witnesses::Few => MAX_RUNS,
        _ => usize::MAX,
    };
    let mut printer = WitnessPrinter::new(model, &answers, *screen);
    let mut shown: Vec<(&str, &Execution)> = Vec::new();
    let (mut out, mut left_out) = (String::new(), count - answers.len());
    for (answer, witness) in answers.iter().filter_map(|answer| Some((answer, answer.outcome.witness.as_ref()?))) {
        let is_same = |(name, run): &&(&str, &Execution)| {
            **run == witness.run && (!is_system || has_one_owner(name, &answer.query.name))
        };
        let body = if shown.len() == most {
            left_out += 1;
            printer.brief(answer)
        } else if let Some((name, _)) = shown.iter().find(is_same) {
            format!("  It is the run shown for {name}.\n")
        } else {
            shown.push((&answer.query.name, &witness.run));
            printer.text(answer)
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

/// Whether they are one task's deadline and response. Other results see different things in one schedule.
fn has_one_owner(deadline: &str, response: &str) -> bool {
    deadline.strip_suffix(".deadline").is_some_and(|task| response.strip_suffix(".response") == Some(task))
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

/// The answers that have a witness: failures, then the user's own results, then the tightest response, then the rest.
pub fn by_interest<'a>(file: &FileReport<'a>) -> Vec<Answer<'a>> {
    let Some(tasks) = file.model.map(|model| TaskTable::new(file, model)) else { return Vec::new() };
    let tightest = tasks.tightest().map(|answer| answer.outcome.query);
    let mut answers: Vec<Answer<'a>> = file.answers().filter(|answer| answer.outcome.witness.is_some()).collect();
    answers.sort_by_key(|it| (it.status() != Status::Fails, tasks.contains(it), Some(it.outcome.query) != tightest));
    answers
}

fn table_and_timeline(model: &Model, run: &Run, mark: Mark, screen: &Screen) -> String {
    let semantics = Semantics::new(model);
    let trace = &Trace::new(&semantics, run, mark);
    let (table, timeline) = (table(trace, screen), timeline(trace, screen));
    if timeline.is_empty() { format!("\n{table}") } else { format!("\n{table}\n{timeline}") }
}
