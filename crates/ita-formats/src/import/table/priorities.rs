//! Gives each task the priority that it has in `.ita`, where the higher number wins.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_math::Rational;

use super::columns::Column;
use super::header::Header;
use super::task::Task;
use super::{Findings, PriorityOrder};

pub fn assign(tasks: &mut [Task], header: &Header, order: Option<PriorityOrder>, findings: &mut Findings) {
    let mut by_processor: BTreeMap<Option<&str>, Vec<usize>> = BTreeMap::new();
    for (index, task) in tasks.iter().enumerate() {
        by_processor.entry(task.processor_name()).or_default().push(index);
    }
    let groups: Vec<Vec<usize>> = by_processor.into_values().collect();
    let written: Option<Vec<i64>> = tasks.iter().map(|task| Some(task.priority?.0)).collect();
    let (Some(written), Some(heading)) = (written, header.columns.get(&Column::Priority)) else {
        let message = "the table gives no priorities, so they go by deadline, the shortest first, and then by row";
        findings.note(Code::PrioritiesByDeadline, header.row.span, message);
        let keys: Vec<_> = (tasks.iter().enumerate())
            .map(|(row, task)| Reverse((deadline(task).is_none(), deadline(task).cloned(), row)))
            .collect();
        return set_by_rank(tasks, &groups, &keys);
    };
    let is_low_first = order == Some(PriorityOrder::LowFirst);
    let urgency: Vec<i64> = written.iter().map(|&number| if is_low_first { -number } else { number }).collect();
    match order {
        None if heading.title.says_low_first() => {
            findings.add(order_warning("the header says that the lowest priority number wins", heading.span, false));
        }
        None | Some(PriorityOrder::LowFirst) if runs_against_deadlines(tasks, &groups, &urgency) => {
            findings.add(order_warning("the priorities mostly run against the deadlines", heading.span, is_low_first));
        }
        _ => {}
    }
    if is_low_first || written.iter().any(|number| !(0..=i64::from(ita_compile::limits::PRIORITY)).contains(number)) {
        let message = "the results number the priorities anew, from 1 for the least urgent task of each processor";
        findings.note(Code::TableReading, heading.span, message);
        set_by_rank(tasks, &groups, &urgency);
    }
}

fn deadline(task: &Task) -> Option<&Rational> {
    task.deadline.as_ref().or(task.gap()).map(|time| &time.value)
}

/// For each key, how many distinct ones are at most as large.
fn ranks<K: Ord>(keys: &[K]) -> Vec<usize> {
    let mut sorted: Vec<&K> = keys.iter().collect();
    sorted.sort();
    sorted.dedup();
    keys.iter().map(|key| sorted.partition_point(|other| *other <= key)).collect()
}

/// Numbers the tasks of each group from 1, by ascending key.
fn set_by_rank<K: Ord>(tasks: &mut [Task], groups: &[Vec<usize>], keys: &[K]) {
    for group in groups {
        let ranks = ranks(&group.iter().map(|&index| &keys[index]).collect::<Vec<_>>());
        for (&index, rank) in group.iter().zip(ranks) {
            let task = &mut tasks[index];
            task.priority = Some((rank as i64, task.priority.map_or(task.row, |(_, span)| span)));
        }
    }
}

/// Whether, among the pairs of tasks on one processor, the longer deadline wins more often than the shorter.
fn runs_against_deadlines(tasks: &[Task], groups: &[Vec<usize>], urgency: &[i64]) -> bool {
    let balance = |group: &Vec<usize>| {
        let (deadlines, urgency): (Vec<_>, Vec<_>) =
            group.iter().filter_map(|&index| Some((deadline(&tasks[index])?, urgency[index]))).unzip();
        let deadlines = ranks(&deadlines);
        let pairs = (0..deadlines.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
        let sign = |ordering: Ordering| ordering as i64;
        pairs.map(|(a, b)| sign(deadlines[a].cmp(&deadlines[b])) * sign(urgency[a].cmp(&urgency[b]))).sum::<i64>()
    };
    groups.iter().map(balance).sum::<i64>() > 0
}

fn order_warning(what: &str, span: Span, is_low_first: bool) -> Diagnostic {
    if is_low_first {
        let diagnostic = Diagnostic::new(Code::PriorityOrder, format!("with `--priority low-first`, {what}"));
        return diagnostic.label(span, "the lower number wins").help("if the higher number should win, drop the flag");
    }
    Diagnostic::new(Code::PriorityOrder, format!("{what}; is `--priority low-first` meant?"))
        .label(span, "read so that the higher number wins")
        .help("`--priority high-first` confirms this reading")
}
