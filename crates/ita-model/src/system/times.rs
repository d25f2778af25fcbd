//! A name for each time in a system, so that it can depend on parameters.

use ita_math::Rational;

use super::{Arrival, Pattern, SectionId, SourceId, Statement, StatementKind, System, TaskId};
use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimeOwner {
    Task(TaskId),
    Source(SourceId),
    Section(SectionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimeRole {
    /// The period, or the least gap.
    Gap,
    /// Also the one offset of a source.
    EarliestOffset,
    LatestOffset,
    Jitter,
    Deadline,
    /// Of the `run` or `sleep` with this span.
    Shortest(Span),
    Longest(Span),
    Entry,
    Exit,
    TailChain,
    Start,
    Length,
}

impl System {
    /// Calls `visit` on every time.
    pub fn for_each_time(&mut self, visit: &mut dyn FnMut(TimeOwner, TimeRole, &mut Rational)) {
        use TimeRole::*;
        for (id, task) in self.tasks.iter_mut().enumerate() {
            let mut own = match &mut task.arrival {
                Arrival::Periodic { period, offset, jitter } => {
                    vec![
                        (Gap, period),
                        (EarliestOffset, &mut offset.low),
                        (LatestOffset, &mut offset.high),
                        (Jitter, jitter),
                    ]
                }
                Arrival::Sporadic { min_gap } => vec![(Gap, min_gap)],
                _ => Vec::new(),
            };
            own.extend(task.deadline.as_mut().map(|deadline| (Deadline, deadline)));
            if let Some(costs) = &mut task.handler {
                own.extend([(Entry, &mut costs.entry), (Exit, &mut costs.exit), (TailChain, &mut costs.tail_chain)]);
            }
            times_in_block(&mut task.body, &mut own);
            own.into_iter().for_each(|(role, time)| visit(TimeOwner::Task(id), role, time));
        }
        for (id, source) in self.sources.iter_mut().enumerate() {
            let own = match &mut source.pattern {
                Pattern::Periodic { period, offset, jitter } => {
                    vec![(Gap, period), (EarliestOffset, offset), (Jitter, jitter)]
                }
                Pattern::Sporadic { min_gap } => vec![(Gap, min_gap)],
            };
            own.into_iter().for_each(|(role, time)| visit(TimeOwner::Source(id), role, time));
        }
        for (id, section) in self.sections.iter_mut().enumerate() {
            visit(TimeOwner::Section(id), Start, &mut section.start);
            visit(TimeOwner::Section(id), Length, &mut section.length);
        }
    }

    /// Gives each parametric time the number that it has for these values.
    pub fn set_times(&mut self, values: &[Rational]) {
        let forms = std::mem::take(&mut self.parametric_times);
        self.for_each_time(&mut |owner, role, time| {
            if let Some(form) = forms.get(&(owner, role)) {
                *time = form.at(values);
            }
        });
        self.parametric_times = forms;
    }
}

fn times_in_block<'s>(statements: &'s mut [Statement], found: &mut Vec<(TimeRole, &'s mut Rational)>) {
    for Statement { kind, span } in statements {
        match kind {
            StatementKind::Run(time) | StatementKind::Sleep(time) => {
                found.extend([(TimeRole::Shortest(*span), &mut time.low), (TimeRole::Longest(*span), &mut time.high)]);
            }
            StatementKind::Lock(_, inside) | StatementKind::Raise(_, inside) => times_in_block(inside, found),
            StatementKind::If(_, then, otherwise) => {
                times_in_block(then, found);
                times_in_block(otherwise, found);
            }
            _ => {}
        }
    }
}
