//! Finds the separator and the header, and which cell of a row is which column.

use std::collections::BTreeMap;

use ita_compile::limits::exceeded;
use ita_diagnostics::{Code, Diagnostic, Span};

use super::columns::{Column, Title};
use super::grid::{Cell, Row, Rows, declared_separator, tidy};
use super::units::{self, Unit};
use super::{Findings, Options, limits, listed, quoted};

const SEPARATORS: [u8; 4] = *b",;\t|";
const ARRIVALS: [Column; 4] = [Column::Period, Column::MinGap, Column::Rate, Column::After];

pub struct Header {
    pub separator: u8,
    pub row: Row,
    pub columns: BTreeMap<Column, Heading>,
}

/// The header of one column.
pub struct Heading {
    pub index: usize,
    pub span: Span,
    pub title: Title,
    /// The column whose cells give the unit of this one's.
    pub unit_column: Option<usize>,
}

/// A row that may be the header.
struct Candidate {
    separator: u8,
    /// Among the rows that are not empty.
    position: usize,
    columns: Vec<Column>,
}

/// The header, and the rows below it.
pub fn read(text: &str, options: &Options, findings: &mut Findings) -> Option<(Header, Vec<Row>)> {
    let (start, candidate) = find(text, options);
    let Candidate { separator, position, .. } = candidate;
    let mut rows = match Rows::new(text, start, separator).take(limits::ROWS + 1).collect::<Result<Vec<_>, _>>() {
        Ok(rows) => rows,
        Err(diagnostic) => return findings.report(*diagnostic),
    };
    if let Some(row) = rows.get(limits::ROWS) {
        return findings.report(exceeded("the table has too many rows", limits::ROWS, row.span));
    }
    if candidate.columns.is_empty() {
        let message = if rows.is_empty() { "the table is empty" } else { "the table has no header" };
        let diagnostic = Diagnostic::new(Code::TableLayout, message)
            .label(rows.first().map(|row| row.span).unwrap_or_default(), "expected a row such as `name,period,wcet`")
            .help("separate the cells with commas, semicolons or tabs; `--column wcet=HEADER` names a column");
        return findings.report(diagnostic);
    }
    let mut below = rows.split_off(position + 1);
    let mut header = Header { separator, row: rows.pop()?, columns: BTreeMap::new() };
    header.choose_columns(options, findings);
    header.require_columns(findings);
    findings.without_errors()?;
    if below.first().is_some_and(|row| header.take_units(row)) {
        below.remove(0);
    }
    header.link_unit_columns(&below);
    header.note_unused(&below, findings);
    let has_times = |row: &&Row| {
        let is_number = |column| header.cell(row, column).is_some_and(|it| it.text.starts_with(char::is_numeric));
        is_number(Column::Wcet) && ARRIVALS.into_iter().any(is_number)
    };
    for row in rows.iter().filter(has_times) {
        let diagnostic = Diagnostic::new(Code::RowLeftOut, "this row is above the header, and is left out");
        findings.add(diagnostic.label(row.span, "it looks like a task").label(header.row.span, "the header"));
    }
    Some((header, below))
}

/// Whether some row is a header with an execution time or an arrival.
pub fn names_a_load(text: &str) -> bool {
    let columns = find(text, &Options::default()).1.columns;
    columns.len() > 1 && columns.iter().any(|column| *column == Column::Wcet || ARRIVALS.contains(column))
}

/// Where the table starts, and the first of the rows that name the most columns, with any separator.
fn find(text: &str, options: &Options) -> (usize, Candidate) {
    let declared = declared_separator(text);
    let start = declared.map_or(0, |(_, start)| start);
    let separators = declared.map_or(SEPARATORS.to_vec(), |(separator, _)| vec![separator]);
    let mut best = Candidate { separator: separators[0], position: 0, columns: Vec::new() };
    for separator in separators {
        let rows = Rows::new(text, start, separator).take(limits::HEADER_ROWS).map_while(Result::ok);
        for (position, row) in rows.enumerate().filter(|(_, row)| row.filled().nth(1).is_some()) {
            let column = |(_, cell): (usize, &Cell)| {
                let title = Title::new(&cell.text);
                let named = options.columns.iter().find(|(_, wanted)| is_named(cell, wanted) || title.is(wanted));
                named.map(|(column, _)| *column).or_else(|| Some(title.column()?.0))
            };
            let words = row.filled().filter(|(_, cell)| !cell.text.starts_with(char::is_numeric));
            let mut columns: Vec<Column> = words.filter_map(column).collect();
            columns.sort();
            columns.dedup();
            // A row with numbers is a task, even if that is called `T` or `job`.
            let has_numbers = row.filled().any(|(_, cell)| cell.text.parse::<u64>().is_ok());
            if columns.len() > best.columns.len() && (columns.len() > 2 || !has_numbers) {
                best = Candidate { separator, position, columns };
            }
        }
    }
    (start, best)
}

/// The ASCII character for a full-width one, as East Asian keyboards type them.
fn narrow(character: char) -> char {
    u8::try_from(u32::from(character).saturating_sub(0xFEE0))
        .ok()
        .filter(u8::is_ascii_graphic)
        .map_or(character, char::from)
}

fn is_named(cell: &Cell, wanted: &str) -> bool {
    !wanted.is_empty() && cell.text.to_lowercase() == tidy(wanted).to_lowercase()
}

impl Header {
    /// `None` if the table has no such column.
    pub fn cell(&self, row: &Row, column: Column) -> Option<Cell> {
        self.columns.get(&column).map(|heading| row.cell(heading.index))
    }

    /// The cell of a column that the table has, unless it is blank.
    pub fn value(&self, row: &Row, column: Column) -> Option<Cell> {
        let cell = self.cell(row, column).filter(|cell| !cell.is_blank())?;
        let is_number = column.is_time() || column == Column::Priority;
        Some(if is_number { Cell { text: cell.text.chars().map(narrow).collect(), ..cell } } else { cell })
    }

    pub fn arrivals(&self, row: &Row) -> impl Iterator<Item = (Column, Cell)> {
        ARRIVALS.into_iter().filter_map(|column| Some((column, self.value(row, column)?)))
    }

    /// The first cell in which the row could say when its jobs arrive.
    pub fn arrival_cell(&self, row: &Row) -> Option<Cell> {
        ARRIVALS.into_iter().find_map(|column| self.cell(row, column))
    }

    /// The cells of the header that no column has taken.
    fn free(&self) -> impl Iterator<Item = (usize, &Cell)> {
        self.row.filled().filter(|(index, _)| !self.is_used(*index))
    }

    fn is_used(&self, index: usize) -> bool {
        self.columns.values().any(|heading| heading.index == index || heading.unit_column == Some(index))
    }

    fn insert(&mut self, column: Column, index: usize) {
        let Cell { text, span } = &self.row.cells[index];
        self.columns.insert(column, Heading { index, span: *span, title: Title::new(text), unit_column: None });
    }

    /// Takes the one of `found` for `column`, and refuses several.
    fn take_one(&mut self, column: Column, found: &[usize], findings: &mut Findings) {
        if let [first, second, ..] = *found {
            let ([first, second], name) = ([first, second].map(|index| &self.row.cells[index]), column.name());
            let message = format!("both {} and {} could be the `{name}`", quoted(&first.text), quoted(&second.text));
            let diagnostic = Diagnostic::new(Code::AmbiguousCell, message)
                .label(second.span, "this column")
                .label(first.span, "or this one")
                .help(format!("rename one, or choose with `--column {name}=HEADER`"));
            findings.add(diagnostic);
        }
        found.first().into_iter().for_each(|index| self.insert(column, *index));
    }

    fn choose_columns(&mut self, options: &Options, findings: &mut Findings) {
        for (&column, wanted) in options.columns.iter().filter(|(_, wanted)| !wanted.is_empty()) {
            let matching = |fits: &dyn Fn(&Cell) -> bool| -> Vec<usize> {
                self.row.filled().filter(|(_, cell)| fits(cell)).map(|(index, _)| index).collect()
            };
            let mut found = matching(&|cell| is_named(cell, wanted));
            if found.is_empty() {
                found = matching(&|cell| Title::new(&cell.text).is(wanted));
            }
            if found.is_empty() {
                let diagnostic = Diagnostic::new(Code::TableLayout, format!("no column is headed {}", quoted(wanted)));
                findings
                    .add(diagnostic.label(self.row.span, format!("`--column` looks for the `{}` here", column.name())));
            }
            self.take_one(column, &found, findings);
        }
        let spelled: Vec<_> =
            self.free().filter_map(|(index, cell)| Some((index, Title::new(&cell.text).column()?))).collect();
        for column in Column::ALL.into_iter().filter(|column| !options.columns.contains_key(column)) {
            let best = spelled.iter().map(|(_, spelling)| *spelling).filter(|(found, _)| *found == column).min();
            let found: Vec<usize> = spelled.iter().filter(|it| Some(it.1) == best).map(|it| it.0).collect();
            self.take_one(column, &found, findings);
        }
        // In a table of CAN frames, `ECU` or `Node` is the sender, and the frames share one bus.
        if let Some(heading) = self.columns.get(&Column::Processor)
            && !options.columns.contains_key(&Column::Processor)
            && heading.title.column().is_some_and(|(_, rank)| rank > 0)
        {
            let message = "this column is read as the processor; `--column processor=` puts all tasks on one";
            findings.note(Code::TableReading, heading.span, message);
        }
        self.choose_p(options, findings);
        if let Some(corner) = self.row.cells.first().filter(|it| it.text.is_empty())
            && !self.columns.contains_key(&Column::Name)
        {
            findings.note(Code::TableReading, corner.span, "the first column has no header, and is read as the names");
            self.insert(Column::Name, 0);
        }
        let is_named_whole = |column, cell: &Cell| options.columns.get(column).is_some_and(|it| is_named(cell, it));
        for (column, heading) in self.columns.iter().filter(|(column, _)| column.is_time()) {
            let cell = &self.row.cells[heading.index];
            if let Some(remark) = heading.title.doubtful_remark(*column).filter(|_| !is_named_whole(column, cell)) {
                let diagnostic =
                    Diagnostic::new(Code::AmbiguousCell, format!("{} is not a known unit", quoted(remark)))
                        .label(heading.span, "in this header")
                        .help(format!("if it is only a remark, pass `--column {}=\"{}\"`", column.name(), cell.text))
                        .note(units::KNOWN);
                findings.add(diagnostic);
            }
        }
    }

    /// `P` is the period in some textbooks, and the priority in those that call the period `T`.
    fn choose_p(&mut self, options: &Options, findings: &mut Findings) {
        let is_p = |(_, cell): &(usize, &Cell)| matches!(Title::new(&cell.text).key.as_str(), "p" | "pi");
        let Some((index, span)) = self.free().find(is_p).map(|(index, cell)| (index, cell.span)) else { return };
        let has_period = ARRIVALS[..3].iter().any(|column| self.columns.contains_key(column));
        let column = if has_period { Column::Priority } else { Column::Period };
        if !self.columns.contains_key(&column) && !options.columns.contains_key(&column) {
            let message = format!("`P` is read as the {0}; `--column {0}=` leaves it out", column.name());
            findings.note(Code::TableReading, span, message);
            self.insert(column, index);
        }
    }

    fn require_columns(&self, findings: &mut Findings) {
        let needs: [(&[Column], &str); 3] = [
            (&[Column::Name], "the names of the tasks"),
            (&ARRIVALS[..3], "the period, minimum gap or rate"),
            (&[Column::Wcet], "the worst-case execution time"),
        ];
        for (columns, what) in needs {
            if !columns.iter().any(|column| self.columns.contains_key(column)) {
                let free: Vec<&str> = self.free().map(|(_, cell)| cell.text.as_str()).collect();
                let mut diagnostic = Diagnostic::new(Code::TableLayout, format!("no column gives {what}"))
                    .label(self.row.span, "in this header")
                    .help(format!("add a column `{0}`, or name one with `--column {0}=HEADER`", columns[0].name()));
                if !free.is_empty() {
                    diagnostic = diagnostic.note(format!("not recognised: {}", listed(free.into_iter())));
                }
                findings.add(diagnostic);
            }
        }
    }

    /// Takes the units from a second row of the header, if `row` is one.
    fn take_units(&mut self, row: &Row) -> bool {
        let unit = |heading: &Heading| Unit::parse(row.cell(heading.index).text.trim_matches(['(', ')', '[', ']']));
        let times = || self.columns.iter().filter(|(column, _)| column.is_time()).map(|(_, heading)| heading);
        let fits = |heading: &Heading| match unit(heading) {
            Some(unit) => heading.title.unit.is_none_or(|own| own == unit),
            None => row.cell(heading.index).is_blank(),
        };
        let is_units = times().all(fits) && times().any(|heading| unit(heading).is_some());
        for (_, heading) in self.columns.iter_mut().filter(|(column, _)| is_units && column.is_time()) {
            heading.title.unit = heading.title.unit.or(unit(heading));
        }
        is_units
    }

    /// A column `Unit` serves its whole row. Of several, each serves the column on its left.
    fn link_unit_columns(&mut self, rows: &[Row]) {
        let is_of_units = |(index, cell): &(usize, &Cell)| {
            let key = Title::new(&cell.text).key;
            (key.ends_with("unit") || key.ends_with("units") || key == "einheit")
                && rows.iter().any(|row| Unit::parse(&row.cell(*index).text).is_some())
        };
        let found: Vec<usize> = self.free().filter(is_of_units).map(|(index, _)| index).collect();
        let is_general = |index: usize| {
            matches!(Title::new(&self.row.cells[index].text).key.trim_end_matches('s'), "unit" | "timeunit" | "einheit")
        };
        let for_all = found.first().copied().filter(|index| found.len() == 1 && is_general(*index));
        for (_, heading) in self.columns.iter_mut().filter(|(column, it)| column.is_time() && it.title.unit.is_none()) {
            heading.unit_column = for_all.or_else(|| found.iter().copied().find(|index| *index == heading.index + 1));
        }
    }

    fn note_unused(&self, rows: &[Row], findings: &mut Findings) {
        for (index, cell) in self.row.cells.iter().enumerate().filter(|(index, _)| !self.is_used(*index)) {
            let message = if !cell.text.is_empty() {
                let bears = Title::new(&cell.text).bears_on_timing();
                let warning = if bears {
                    ", so the results leave it out; `itac import` gives a file that can say it"
                } else {
                    ""
                };
                format!("the column {} is not used{warning}", quoted(&cell.text))
            } else if rows.iter().any(|row| !row.cell(index).text.is_empty()) {
                format!("column {} has no header, and is not used", index + 1)
            } else {
                continue;
            };
            findings.note(Code::UnusedColumn, cell.span, message);
        }
    }
}
