//! A task as a row gives it.

use ita_diagnostics::Span;

use super::grid::Cell;
use super::times::Time;

pub struct Task {
    pub row: Span,
    pub name: Cell,
    pub arrival: Arrival,
    pub wcet: Time,
    pub bcet: Option<Time>,
    pub deadline: Option<Time>,
    /// The number in the table at first, and later the one in `.ita`.
    pub priority: Option<(i64, Span)>,
    /// Blank for the main processor.
    pub processor: Option<Cell>,
    pub is_preemptive: bool,
}

pub enum Arrival {
    /// Without an offset, the phase is free.
    Periodic {
        period: Time,
        offset: Option<Box<Time>>,
        jitter: Option<Box<Time>>,
    },
    Sporadic {
        min_gap: Time,
    },
    /// The cell, and the indices of the tasks that it names, once they are known.
    After(Cell, Vec<usize>),
}

impl Task {
    /// The period or the minimum gap.
    pub fn gap(&self) -> Option<&Time> {
        match &self.arrival {
            Arrival::Periodic { period: gap, .. } | Arrival::Sporadic { min_gap: gap } => Some(gap),
            Arrival::After(..) => None,
        }
    }

    pub fn times(&self) -> impl Iterator<Item = &Time> + Clone {
        let (offset, jitter) = match &self.arrival {
            Arrival::Periodic { offset, jitter, .. } => (offset.as_deref(), jitter.as_deref()),
            _ => (None, None),
        };
        [self.gap(), Some(&self.wcet), self.bcet.as_ref(), self.deadline.as_ref(), offset, jitter].into_iter().flatten()
    }

    /// The cell that names its processor, unless that is the main one.
    pub fn named_processor(&self) -> Option<&Cell> {
        self.processor.as_ref().filter(|cell| !cell.is_blank())
    }

    pub fn processor_name(&self) -> Option<&str> {
        self.named_processor().map(|cell| cell.text.as_str())
    }
}
