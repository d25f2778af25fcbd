//! The table of tasks and handlers, by processor: each one's own results in one row.

mod load;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use ita_analysis::Verdict;
use ita_math::Rational;
use ita_model::Model;
use ita_model::system::{MAIN_PROCESSOR, ProcessorId, System, Task};

use self::load::{Load, loads};
use crate::file_report::{Answer, FileReport, Status};
use crate::number::time;
use crate::text::{Screen, Tone, listed, pad, width};

const HEADINGS: [&str; 7] = ["task", "priority", "latency", "response", "deadline", "room", "verdict"];
/// A longer table begins with what fails.
const MAX_ROWS_IN_ORDER: usize = 12;
const MAX_COLUMN: usize = 40;

pub(crate) struct TaskTable<'a> {
    /// Those of the columns that are not empty.
    pub headings: Vec<&'static str>,
    pub processors: Vec<ProcessorRows<'a>>,
    /// The queries that it answers.
    queries: BTreeSet<usize>,
    /// By the query of a deadline that fails: the response, if its witness misses that deadline too.
    worst_cases: BTreeMap<usize, Answer<'a>>,
}

pub(crate) struct ProcessorRows<'a> {
    /// With the load.
    pub title: String,
    pub is_overloaded: bool,
    pub rows: Vec<TaskRow<'a>>,
}

pub(crate) struct TaskRow<'a> {
    pub task: &'a Task,
    pub cells: Vec<Cell<'a>>,
    latency: Option<Answer<'a>>,
    response: Option<Answer<'a>>,
    deadline: Option<Answer<'a>>,
    no_loss: Option<Answer<'a>>,
}

#[derive(Default)]
pub(crate) struct Cell<'a> {
    pub text: String,
    pub tone: Tone,
    /// The result that it gives.
    pub answer: Option<Answer<'a>>,
}

impl<'a> TaskTable<'a> {
    /// A task has a row if one of its own results was asked for.
    pub fn new(file: &FileReport<'a>, model: &'a Model) -> Self {
        let answers: HashMap<&str, Answer<'a>> = file.answers().map(|it| (it.query.name.as_str(), it)).collect();
        // Its columns are numbers, which the times of a model with parameters are not.
        let tasks = model.system.tasks.iter().filter(|_| model.parameters.is_empty());
        let rows = tasks.map(|task| TaskRow::new(model, task, &answers));
        let mut rows: Vec<TaskRow<'a>> = rows.filter(|row| row.answers().next().is_some()).collect();
        let queries = rows.iter().flat_map(TaskRow::answers).map(|answer| answer.outcome.query).collect();
        let worst_cases = rows.iter().filter_map(TaskRow::worst_case).collect();
        let is_used: Vec<bool> =
            (0..HEADINGS.len()).map(|at| rows.iter().any(|row| !row.cells[at].text.is_empty())).collect();
        let is_long = rows.len() > MAX_ROWS_IN_ORDER;
        rows.sort_by_key(|row| (Reverse(is_long.then(|| row.status())), Reverse(row.task.priority)));
        let without_rows = |(id, load)| ProcessorRows::new(model, id, &load);
        let loads = if rows.is_empty() { Vec::new() } else { loads(&model.system) };
        let mut processors: Vec<ProcessorRows<'a>> = loads.into_iter().enumerate().map(without_rows).collect();
        for mut row in rows {
            row.cells = row.cells.into_iter().zip(&is_used).filter(|(_, used)| **used).map(|(cell, _)| cell).collect();
            processors[row.task.processor].rows.push(row);
        }
        processors.retain(|processor| !processor.rows.is_empty());
        processors.sort_by_key(|processor| Reverse(is_long.then(|| processor.rows[0].status())));
        let headings = HEADINGS.into_iter().zip(is_used).filter(|(_, used)| *used).map(|(it, _)| it).collect();
        Self { headings, processors, queries, worst_cases }
    }

    pub fn contains(&self, answer: &Answer<'_>) -> bool {
        self.queries.contains(&answer.outcome.query)
    }

    /// The answer whose witness is shown for this one. A missed deadline is best explained by the worst response, which
    /// is the number in the table.
    pub fn shown_by(&self, answer: Answer<'a>) -> Answer<'a> {
        self.worst_cases.get(&answer.outcome.query).copied().unwrap_or(answer)
    }

    pub fn rows(&self) -> impl Iterator<Item = &TaskRow<'a>> {
        self.processors.iter().flat_map(|processor| &processor.rows)
    }

    /// The response with a witness that uses up the most of its deadline, or else the longest.
    pub fn tightest(&self) -> Option<Answer<'a>> {
        let tightness = |row: &TaskRow<'a>| {
            let answer = row.response.filter(|answer| answer.outcome.witness.is_some())?;
            let value = known_range(&answer)[0].cloned();
            let share = value.as_ref().zip(row.task.deadline.as_ref()).and_then(|(value, it)| value.checked_div(it));
            Some(((answer.outcome.verdict == Verdict::Unbounded, share, value), answer))
        };
        self.rows().filter_map(tightness).max_by(|one, other| one.0.cmp(&other.0)).map(|(_, answer)| answer)
    }

    pub fn text(&self, screen: &Screen) -> String {
        let column = |(at, heading): (usize, &&str)| {
            self.rows().map(|row| width(&row.cells[at].text)).fold(heading.len(), usize::max).min(MAX_COLUMN)
        };
        let widths: Vec<usize> = self.headings.iter().enumerate().map(column).collect();
        let line = |cells: &mut dyn Iterator<Item = (&str, Tone)>| {
            let cell = |(((text, tone), heading), columns): (((&str, Tone), &&str), &usize)| {
                let (painted, gap) = (screen.paint(tone, text), pad("", columns.saturating_sub(width(text))));
                if matches!(*heading, "task" | "verdict") { painted + &gap } else { gap + &painted }
            };
            let cells: Vec<String> = cells.zip(&self.headings).zip(&widths).map(cell).collect();
            format!("    {}\n", cells.join("  ").trim_end())
        };
        let mut out = String::new();
        for processor in &self.processors {
            let tone = if processor.is_overloaded { Tone::Bad } else { Tone::Strong };
            out += &format!("  {}\n", screen.paint(tone, &processor.title));
            out += &line(&mut self.headings.iter().map(|heading| (*heading, Tone::Faint)));
            for row in &processor.rows {
                out += &line(&mut row.cells.iter().map(|cell| (cell.text.as_str(), cell.tone)));
            }
        }
        out
    }
}

pub(crate) fn processor_title(system: &System, id: ProcessorId) -> String {
    if id == MAIN_PROCESSOR { "main processor".to_owned() } else { format!("processor {}", system.processors[id].name) }
}

impl ProcessorRows<'_> {
    fn new(model: &Model, id: ProcessorId, load: &Load) -> Self {
        let system = &model.system;
        let name = processor_title(system, id);
        let mut title = format!("{name}{}, load {}", if system.is_edf(id) { ", EDF" } else { "" }, load.percent());
        if !load.without.is_empty() {
            let names: Vec<&str> = load.without.iter().map(|task| system.tasks[*task].name.as_str()).collect();
            title += &format!(" without {}", listed(&names, 3));
        }
        Self { title, is_overloaded: load.share > Rational::ONE, rows: Vec::new() }
    }
}

impl<'a> TaskRow<'a> {
    fn new(model: &Model, task: &'a Task, answers: &HashMap<&str, Answer<'a>>) -> Self {
        let own = |result: &str| answers.get(format!("{}.{result}", task.name).as_str()).copied();
        let [latency, response, deadline, no_loss] = ["latency", "response", "deadline", "no_loss"].map(own);
        let mut row = Self { task, cells: Vec::new(), latency, response, deadline, no_loss };
        let plain = |text: Option<String>| Cell { text: text.unwrap_or_default(), ..Cell::default() };
        row.cells = vec![
            plain(Some(task.name.clone())),
            plain((!model.system.is_edf(task.processor)).then(|| task.priority.to_string())),
            latency.map(measure_cell).unwrap_or_default(),
            response.map(measure_cell).unwrap_or_default(),
            plain(task.deadline.as_ref().map(|deadline| time(model, deadline))),
            row.room(model).unwrap_or_default(),
            row.verdict().unwrap_or_default(),
        ];
        row
    }

    pub fn answers(&self) -> impl Iterator<Item = Answer<'a>> + use<'a> {
        [self.deadline, self.no_loss, self.latency, self.response].into_iter().flatten()
    }

    fn status(&self) -> Status {
        self.answers().map(|answer| answer.status()).max().unwrap_or(Status::Success)
    }

    fn worst_case(&self) -> Option<(usize, Answer<'a>)> {
        let check = self.deadline.filter(|check| check.status() == Status::Fails)?;
        let response = self.response.filter(|response| response.outcome.witness.is_some())?;
        let is_attained = match &response.outcome.verdict {
            Verdict::Value { attained, .. } => *attained,
            _ => response.outcome.bounds.lower.as_ref().is_some_and(|lower| lower.attained),
        };
        (is_attained && known_range(&response)[0] > self.task.deadline.as_ref())
            .then_some((check.outcome.query, response))
    }

    /// The deadline less the response.
    fn room(&self, model: &Model) -> Option<Cell<'a>> {
        let deadline = self.task.deadline.as_ref()?;
        let [most, least] = known_range(&self.response?).map(|response| Some(deadline - response?));
        let tone = if most.as_ref().is_some_and(Rational::is_negative) { Tone::Bad } else { Tone::Plain };
        Some(Cell { text: range_text(model, least.as_ref(), most.as_ref())?, tone, answer: None })
    }

    /// That of the worse check.
    fn verdict(&self) -> Option<Cell<'a>> {
        let checks = [(self.deadline, "misses its deadline"), (self.no_loss, "loses a request")];
        let checks = checks.into_iter().filter_map(|(answer, failure)| Some((answer?, failure)));
        let (answer, failure) = checks.max_by_key(|(answer, _)| answer.status())?;
        let text =
            if answer.status() == Status::Fails { format!("fails: {failure}") } else { answer.word().to_owned() };
        Some(Cell { text, tone: answer.tone(), answer: Some(answer) })
    }
}

fn measure_cell(answer: Answer<'_>) -> Cell<'_> {
    let [lower, upper] = known_range(&answer);
    let text = match answer.outcome.verdict {
        Verdict::Value { attained: false, .. } => format!("almost {}", answer.headline()),
        Verdict::Unknown { .. } => range_text(answer.model, lower, upper).unwrap_or_else(|| answer.word().to_owned()),
        _ => answer.headline(),
    };
    Cell {
        text,
        tone: if answer.status() == Status::Unknown { Tone::Doubtful } else { Tone::Plain },
        answer: Some(answer),
    }
}

/// The least and the greatest that a measure's value can be.
fn known_range<'a>(answer: &Answer<'a>) -> [Option<&'a Rational>; 2] {
    match &answer.outcome.verdict {
        Verdict::Value { value, .. } => [Some(value); 2],
        _ => [&answer.outcome.bounds.lower, &answer.outcome.bounds.upper].map(|side| Some(&side.as_ref()?.value)),
    }
}

fn range_text(model: &Model, lower: Option<&Rational>, upper: Option<&Rational>) -> Option<String> {
    Some(match (lower, upper) {
        (Some(lower), Some(upper)) if lower == upper => time(model, lower),
        (Some(lower), Some(upper)) => format!("between {} and {}", crate::number::exact(lower), time(model, upper)),
        (Some(lower), None) => format!("at least {}", time(model, lower)),
        (None, upper) => format!("at most {}", time(model, upper?)),
    })
}
