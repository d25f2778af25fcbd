//! Tells tasks from totals and remarks, and reads the cells of each task.

use ita_compile::limits::exceeded;
use ita_diagnostics::{Code, Diagnostic, Span};
use ita_math::Rational;

use super::columns::Column;
use super::grid::{Cell, Row};
use super::header::Header;
use super::numbers::{self, Convention};
use super::task::{Arrival, Task};
use super::times::{self, Read, Time, invalid};
use super::{Findings, Options, limits, quoted};

/// The first word of a row that sums up the others.
const TOTALS: &str = "total totals subtotal sum summe gesamt somme σ ∑ overall grand utilization utilisation average";
const YES: &str = "yes y true t 1 x ✓ ✔ ☑ on ja j wahr oui vrai si sí sim";
const NO: &str = "no n false f 0 ✗ ✘ ☐ off nein falsch non faux não";
const PREEMPTIVE: &str = "preemptive preemptible preemptable full p";
const NOT_PREEMPTIVE: &str = "nonpreemptive nonpreemptible nonpreemptable cooperative np";

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

struct Reader<'a> {
    header: &'a Header,
    convention: Convention,
    /// Some task has a priority, so all need one.
    has_priorities: bool,
    /// Some task is marked as preemptive and none as not, so a blank may well mean `no`.
    is_blank_preemption_doubtful: bool,
    /// Some row has no more cells than the header.
    has_fitting_row: bool,
}

pub fn read(header: &Header, rows: &[Row], options: &Options, findings: &mut Findings) -> Option<Vec<Task>> {
    let values = |column: Column| rows.iter().filter_map(move |row| header.value(row, column));
    let times: Vec<Cell> = Column::ALL.into_iter().filter(|column| column.is_time()).flat_map(values).collect();
    let numbers = times.iter().map(|cell| numbers::split(&cell.text).1);
    let marks: Vec<bool> = values(Column::Preemptive).filter_map(|cell| is_preemptive(header, &cell).ok()).collect();
    let reader = Reader {
        header,
        convention: Convention::new(options.decimal, header.separator, numbers),
        has_priorities: values(Column::Priority).next().is_some(),
        is_blank_preemption_doubtful: marks.contains(&true) && !marks.contains(&false),
        has_fitting_row: rows.iter().any(|row| row.width <= header.row.width),
    };
    let mut tasks = Vec::new();
    for row in rows {
        if findings.errors < ita_compile::limits::ERRORS && reader.is_task(row, &tasks, findings) {
            tasks.extend(reader.task(row, findings));
        }
    }
    times::check_units(tasks.iter().flat_map(Task::times), findings);
    findings.without_errors()?;
    if tasks.is_empty() {
        let diagnostic = Diagnostic::new(Code::TableLayout, "the table has no tasks");
        return findings.report(diagnostic.label(header.row.span, "no task follows this header"));
    }
    for task in &tasks {
        if let Some(bcet) = task.bcet.as_ref().filter(|bcet| bcet.value > task.wcet.value) {
            let diagnostic = Diagnostic::new(Code::InvalidCell, "the bcet is longer than the wcet");
            findings.add(diagnostic.label(bcet.span, "the best case").label(task.wcet.span, "the worst case"));
        }
    }
    note_defaults(header, &tasks, findings);
    findings.without_errors().map(|()| tasks)
}

/// Says what is assumed where that could surprise.
fn note_defaults(header: &Header, tasks: &[Task], findings: &mut Findings) {
    let lacks_offset = |task: &&Task| matches!(task.arrival, Arrival::Periodic { offset: None, .. });
    if let Some(task) = tasks.iter().find(lacks_offset).filter(|_| header.columns.contains_key(&Column::Offset)) {
        let message = format!("a task without an offset, such as {}, may have any phase", quoted(&task.name.text));
        findings.note(Code::TableReading, task.row, message);
    }
    // On preemptive processors without chains, the worst case is that of the longest executions.
    let has_anomalies = tasks.iter().any(|task| !task.is_preemptive || matches!(task.arrival, Arrival::After(..)));
    if let Some(task) = tasks.iter().find(|task| has_anomalies && task.bcet.is_none()) {
        let message = "a task without a bcet always takes its whole wcet; with `after` or without preemption, \
                       a shorter job can delay another";
        findings.note(Code::TableReading, task.wcet.span, message);
    }
}

fn is_preemptive(header: &Header, cell: &Cell) -> Read<bool> {
    let word = cell.text.to_lowercase().replace(['-', '_', ' ', '\u{fe0f}'], "");
    let is_negated = header.columns[&Column::Preemptive].title.is_negated();
    let meanings = [(YES, !is_negated), (NO, is_negated), (PREEMPTIVE, true), (NOT_PREEMPTIVE, false)];
    let found = meanings.into_iter().find(|(words, _)| is_among(words, &word)).map(|(_, meaning)| meaning);
    found
        .ok_or_else(|| invalid(cell, format!("{} is neither yes nor no", quoted(&cell.text)), "expected `yes` or `no`"))
}

impl Reader<'_> {
    /// Says why, if a row that might be taken for a task is left out.
    fn is_task(&self, row: &Row, above: &[Task], findings: &mut Findings) -> bool {
        let header = self.header;
        let repeats_header =
            header.columns.values().all(|it| row.cell(it.index).text == header.row.cells[it.index].text);
        let mut words = row.filled().filter(|(_, cell)| cell.text.contains(|it| !"-=:–—".contains(it)));
        let is_fence = |cell: &Cell| cell.text.starts_with("```") && row.filled().count() == 1;
        let Some((_, first)) = words.next().filter(|(_, cell)| !repeats_header && !is_fence(cell)) else {
            return false;
        };
        let is_alone = words.next().is_none();
        let name = row.cell(header.columns[&Column::Name].index);
        let label = if name.text.is_empty() { first } else { &name }.text.to_lowercase();
        let has_arrival = header.arrivals(row).next().is_some();
        let wcet = self.time(row, Column::Wcet).ok().flatten();
        let has_wcet = header.value(row, Column::Wcet).is_some();
        let has_times = has_arrival || has_wcet;
        if first.text.starts_with("//")
            || first.text.strip_prefix('#').is_some_and(|it| !it.starts_with(char::is_numeric))
        {
            if wcet.is_some() {
                let message = "this row begins like a comment, but has times and is read as a task";
                findings.note(Code::TableReading, first.span, message);
            }
            return wcet.is_some();
        }
        let sum = || above.iter().fold(Rational::ZERO, |sum, task| &sum + &task.wcet.value);
        let is_sum = || above.len() > 1 && wcet.as_ref().is_some_and(|wcet| wcet.value == sum());
        let says_total = label.split([' ', ':', '(']).next().is_some_and(|word| is_among(TOTALS, word));
        if (says_total && (!has_arrival || !has_wcet || is_sum())) || (name.text.is_empty() && !has_arrival && is_sum())
        {
            findings.note(Code::TableReading, first.span, "this row is read as a total, and is no task");
            return false;
        }
        if says_total && wcet.is_some() {
            let message = format!("{} is read as a task, since its wcet is not the sum of those above", quoted(&label));
            findings.note(Code::TableReading, first.span, message);
        }
        if name.text.is_empty() && !has_times {
            findings.note(Code::TableReading, first.span, "this row has no name and no times, and is no task");
            return false;
        }
        // One word is more likely a task whose times are missing than a heading or a footnote.
        let is_unsplit_row = name.text.matches([',', ';']).count() > 1;
        if is_alone && !has_times && !is_unsplit_row && name.text.contains([' ', ':']) {
            let diagnostic =
                Diagnostic::new(Code::RowLeftOut, format!("{} has no times, and is left out", quoted(&name.text)));
            findings.add(diagnostic.label(name.span, "read as a remark").help("start a remark with `#`"));
            return false;
        }
        true
    }

    fn task(&self, row: &Row, findings: &mut Findings) -> Option<Task> {
        fn keep<T>(read: Read<T>, findings: &mut Findings) -> Option<T> {
            read.map_err(|diagnostic| findings.add(*diagnostic)).ok()
        }
        keep(self.check_width(row), findings)?;
        let name = keep(self.name(row), findings)?;
        let arrival = keep(self.arrival(row, &name), findings);
        let wcet = self.time(row, Column::Wcet).and_then(|it| it.ok_or_else(|| self.lacks(row, &name, Column::Wcet)));
        let wcet = keep(wcet, findings);
        let bcet = keep(self.time(row, Column::Bcet), findings);
        let deadline = keep(self.time(row, Column::Deadline), findings);
        let priority = keep(self.priority(row, &name), findings);
        let is_preemptive = keep(self.is_preemptive(row), findings);
        let processor = keep(self.header.cell(row, Column::Processor).map(within_limit).transpose(), findings);
        Some(Task {
            row: row.span,
            name,
            arrival: arrival?,
            wcet: wcet?,
            bcet: bcet?,
            deadline: deadline?,
            priority: priority?,
            processor: processor?,
            is_preemptive: is_preemptive?,
        })
    }

    /// A separator that should have been in quotes moves every later cell to the wrong column.
    fn check_width(&self, row: &Row) -> Read<()> {
        let width = self.header.row.width;
        let may_be_one_number = |pair: &[Cell]| {
            pair[0].span.end + 1 == pair[1].span.start
                && pair[0].text.parse::<u64>().is_ok()
                && pair[1].text.starts_with(|it: char| it.is_ascii_digit())
        };
        let may_be_split = self.header.separator == b',' && row.cells.windows(2).any(may_be_one_number);
        let extra = row.filled().map(|(index, cell)| (index, cell.span)).find(|(index, _)| *index >= width);
        let span = match extra {
            Some((_, span)) => span,
            None if row.width > width && may_be_split && self.has_fitting_row => row.span.after(),
            None => return Ok(()),
        };
        let help = if may_be_split {
            "a decimal comma parts its number in two: write `0.5`, or `\"0,5\"` in quotes"
        } else {
            "put quotes around a cell that holds the separator, or give this column a header"
        };
        let message = format!("this row has {} cells, and the header {width}", row.width);
        Err(Box::new(Diagnostic::new(Code::TableLayout, message).label(span, "past the last column").help(help)))
    }

    fn name(&self, row: &Row) -> Read<Cell> {
        let cell = row.cell(self.header.columns[&Column::Name].index);
        if cell.text.is_empty() {
            return Err(invalid(&cell, "this task has no name".to_owned(), "expected a name"));
        }
        within_limit(cell)
    }

    fn lacks(&self, row: &Row, name: &Cell, column: Column) -> Box<Diagnostic> {
        let cell = row.cell(self.header.columns[&column].index);
        invalid(&cell, format!("{} has no {}", quoted(&name.text), column.name()), "expected a number")
    }

    fn time(&self, row: &Row, column: Column) -> Read<Option<Time>> {
        let cell = self.header.value(row, column);
        cell.map(|cell| Time::read(&cell, column, self.header, row, self.convention)).transpose()
    }

    fn arrival(&self, row: &Row, name: &Cell) -> Read<Arrival> {
        let mut given: Vec<(Column, Cell)> = self.header.arrivals(row).collect();
        let gap = |(column, cell): &(Column, Cell)| Time::read(cell, *column, self.header, row, self.convention);
        if let [period @ (Column::Period, _), rate @ (Column::Rate, _)] = &given[..]
            && gap(period)?.value == gap(rate)?.value
        {
            given.pop();
        }
        let (offset, jitter) = (self.time(row, Column::Offset)?, self.time(row, Column::Jitter)?);
        let arrival = match &given[..] {
            [] => {
                let cell = self.header.arrival_cell(row).unwrap_or_else(|| name.clone());
                let message = format!("{} does not say when its jobs arrive", quoted(&name.text));
                return Err(invalid(&cell, message, "expected a period, a minimum gap, a rate or a task to follow"));
            }
            [(one, first), (other, second), ..] => {
                let (one, other) = (one.name(), other.name());
                let diagnostic = Diagnostic::new(
                    Code::AmbiguousCell,
                    format!("{} has both `{one}` and `{other}`", quoted(&name.text)),
                )
                .label(second.span, "a second way to arrive")
                .label(first.span, "the first")
                .help(format!("empty one of the cells, or leave a column out with `--column {other}=`"));
                return Err(Box::new(diagnostic));
            }
            [(Column::After, cell)] => Arrival::After(cell.clone(), Vec::new()),
            [given @ (Column::MinGap, _)] => Arrival::Sporadic { min_gap: gap(given)? },
            [given] => {
                let (offset, jitter) = (offset.map(Box::new), jitter.map(Box::new));
                return Ok(Arrival::Periodic { period: gap(given)?, offset, jitter });
            }
        };
        let Some(stray) = offset.into_iter().chain(jitter).find(|time| !time.value.is_zero()) else {
            return Ok(arrival);
        };
        let diagnostic = Diagnostic::new(Code::InvalidCell, "only a task with a period has an offset or a jitter");
        Err(Box::new(diagnostic.label(stray.span, "expected 0 or nothing").label(given[0].1.span, "it has no period")))
    }

    fn priority(&self, row: &Row, name: &Cell) -> Read<Option<(i64, Span)>> {
        match self.header.value(row, Column::Priority) {
            Some(cell) => Ok(Some((times::priority(&cell, self.convention)?, cell.span))),
            None if self.has_priorities => Err(self.lacks(row, name, Column::Priority)),
            None => Ok(None),
        }
    }

    fn is_preemptive(&self, row: &Row) -> Read<bool> {
        match self.header.cell(row, Column::Preemptive) {
            Some(cell) if !cell.is_blank() => is_preemptive(self.header, &cell),
            Some(cell) if self.is_blank_preemption_doubtful => {
                let message = "this could mean `no`, since the other cells only say that a task is preemptive";
                let diagnostic = Diagnostic::new(Code::AmbiguousCell, message);
                Err(Box::new(diagnostic.label(cell.span, "expected `yes` or `no`")))
            }
            _ => Ok(true),
        }
    }
}

fn within_limit(name: Cell) -> Read<Cell> {
    match name.text.chars().nth(limits::NAME) {
        Some(_) => Err(Box::new(exceeded("this name is too long", format!("{} characters", limits::NAME), name.span))),
        None => Ok(name),
    }
}
