//! Resolves the names in a table: those of its tasks, in `after`, and of its processors.

use std::collections::HashMap;

use ita_diagnostics::{Code, Diagnostic};

use super::grid::Cell;
use super::task::{Arrival, Task};
use super::times::{Read, invalid};
use super::{Findings, listed, quoted};

/// What parts the names in `after`, from the surest separator on. A piece that is a name is not split further.
const SEPARATORS: [&str; 8] = [";", ",", "|", " and ", " AND ", "+", "&", " "];

struct Names<'t> {
    exact: HashMap<&'t str, usize>,
    /// By the name in lower case. `None` where several tasks have it.
    folded: HashMap<String, Option<usize>>,
}

/// Fills in the predecessors, and returns the first cell that names each processor.
pub fn resolve(tasks: &mut [Task], findings: &mut Findings) -> Option<Vec<Cell>> {
    let names = Names::new(tasks, findings);
    let mut predecessors = |task: &Task| match &task.arrival {
        Arrival::After(cell, _) => names.list(cell, tasks).map_err(|diagnostic| findings.add(*diagnostic)).ok(),
        _ => None,
    };
    let found: Vec<Option<Vec<usize>>> = tasks.iter().map(&mut predecessors).collect();
    for (task, found) in tasks.iter_mut().zip(found) {
        if let Arrival::After(_, predecessors) = &mut task.arrival {
            *predecessors = found.unwrap_or_default();
        }
    }
    let processors = processors(tasks, findings);
    findings.without_errors().map(|()| processors)
}

impl<'t> Names<'t> {
    fn new(tasks: &'t [Task], findings: &mut Findings) -> Self {
        let mut names = Self { exact: HashMap::new(), folded: HashMap::new() };
        for (index, Task { name, .. }) in tasks.iter().enumerate() {
            let first = *names.exact.entry(&name.text).or_insert(index);
            if first == index {
                names.folded.entry(name.text.to_lowercase()).and_modify(|it| *it = None).or_insert(Some(index));
            } else {
                let diagnostic =
                    Diagnostic::new(Code::DuplicateName, format!("two tasks are named {}", quoted(&name.text)));
                findings.add(diagnostic.label(name.span, "again here").label(tasks[first].name.span, "first here"));
            }
        }
        names
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied().or_else(|| *self.folded.get(&name.to_lowercase())?)
    }

    /// The tasks that `text` names, or the piece of it that names none.
    fn split<'c>(&self, text: &'c str, separators: &[&str]) -> Result<Vec<usize>, &'c str> {
        let Some(at) = separators.iter().position(|separator| text.contains(separator)) else { return Err(text) };
        let pieces = text.split(separators[at]).map(str::trim).filter(|piece| !piece.is_empty());
        let tasks =
            |piece| self.find(piece).map_or_else(|| self.split(piece, &separators[at + 1..]), |it| Ok(vec![it]));
        match pieces.map(tasks).collect::<Result<Vec<_>, _>>().map(|lists| lists.concat()) {
            Ok(found) if !found.is_empty() => Ok(found),
            Err(unknown) if separators[at] != " " => Err(unknown),
            _ => Err(text),
        }
    }

    fn list(&self, cell: &Cell, tasks: &[Task]) -> Read<Vec<usize>> {
        let bare = cell.text.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(&cell.text).trim();
        match (self.find(&cell.text).or_else(|| self.find(bare)), self.split(bare, &SEPARATORS)) {
            (Some(_), Ok(several)) if several.len() > 1 => {
                let message = format!("{} is the name of a task, and also a list of others", quoted(&cell.text));
                let diagnostic = Diagnostic::new(Code::AmbiguousCell, message);
                Err(Box::new(diagnostic.label(cell.span, "one task or several").help("rename the task")))
            }
            (Some(one), _) => Ok(vec![one]),
            (None, Ok(several)) => Ok(several),
            (None, Err(unknown)) => {
                let known = listed(tasks.iter().map(|task| task.name.text.as_str()));
                let diagnostic =
                    invalid(cell, format!("no task is named {}", quoted(unknown)), "expected names of tasks");
                Err(Box::new(diagnostic.note(format!("the tasks are {known}"))))
            }
        }
    }
}

fn processors(tasks: &[Task], findings: &mut Findings) -> Vec<Cell> {
    let (mut processors, mut by_spelling) = (Vec::new(), HashMap::new());
    for cell in tasks.iter().filter_map(Task::named_processor) {
        // A slip here would give a task a processor to itself, and so results that are too good.
        let spelling = cell.text.to_lowercase().replace([' ', '_', '-'], "");
        let first: &Cell = by_spelling.entry(spelling).or_insert(cell);
        if first.span == cell.span {
            processors.push(cell.clone());
        } else if first.text != cell.text {
            let message = format!("{} and {} could be one processor or two", quoted(&first.text), quoted(&cell.text));
            let diagnostic = Diagnostic::new(Code::AmbiguousCell, message)
                .label(cell.span, "this spelling")
                .label(first.span, "and this one")
                .help("spell them alike, or make them differ by more than case and spacing");
            findings.add(diagnostic);
        }
    }
    let blank = tasks.iter().filter_map(|task| task.processor.as_ref()).find(|cell| cell.is_blank());
    match (blank, by_spelling.get("main")) {
        (Some(blank), Some(main)) => {
            let diagnostic =
                Diagnostic::new(Code::AmbiguousCell, "this task names no processor, and another names `main`");
            findings.add(diagnostic.label(blank.span, "name its processor").label(main.span, "this may be the same"));
        }
        (Some(blank), None) if !processors.is_empty() => {
            let message = "the tasks that name no processor share the main one, which is none of those named";
            findings.note(Code::TableReading, blank.span, message);
        }
        _ => {}
    }
    processors
}
