//! Times as whole numbers of ticks, where a tick divides every time of the system.

use ita_math::{BigInt, Rational};
use ita_model::system::{Arrival, Pattern, SchedulingPolicy, StatementKind, System};

pub type Ticks = i128;

/// The most ticks in a time of the system. Sums of them, and their products with 2⁴⁰, stay in range.
const LONGEST_INPUT: Ticks = 1 << 72;
/// The longest window that a formula follows.
pub const LONGEST_WINDOW: Ticks = 1 << 84;

#[derive(Clone, Debug)]
pub struct Grid {
    ticks_per_unit: Rational,
}

impl Grid {
    /// `None` if the times are too large, or their common divisor too small.
    pub fn of(system: &System) -> Option<Self> {
        let times = times(system);
        let mut ticks_per_unit = Rational::ONE;
        for time in &times {
            let scaled = *time * &ticks_per_unit;
            if !scaled.is_integer() {
                ticks_per_unit = ticks_per_unit * scaled.denominator().into();
            }
            if ticks_per_unit.bits() > 256 {
                return None;
            }
        }
        let grid = Self { ticks_per_unit };
        times.iter().all(|time| (0..=LONGEST_INPUT).contains(&grid.ticks(time))).then_some(grid)
    }

    /// Rounds down, and saturates.
    pub fn ticks(&self, time: &Rational) -> Ticks {
        let scaled = (time * &self.ticks_per_unit).floor();
        scaled.to_i64().map_or_else(|| Ticks::try_from(scaled.numerator()).unwrap_or(Ticks::MAX), Ticks::from)
    }

    pub fn time(&self, ticks: Ticks) -> Rational {
        rational(ticks).checked_div(&self.ticks_per_unit).unwrap_or_default()
    }
}

pub fn rational(ticks: Ticks) -> Rational {
    i64::try_from(ticks).map_or_else(|_| BigInt::from(ticks).into(), Rational::integer)
}

/// The least common multiple of two positive times, unless it passes [`LONGEST_WINDOW`].
pub fn common_multiple(a: Ticks, b: Ticks) -> Option<Ticks> {
    (a / num_integer::gcd(a, b)).checked_mul(b).filter(|multiple| *multiple <= LONGEST_WINDOW)
}

/// Every time that has a say in the schedule.
pub fn times(system: &System) -> Vec<&Rational> {
    let mut times = Vec::new();
    for task in &system.tasks {
        match &task.arrival {
            Arrival::Periodic { period, offset, jitter } => times.extend([period, &offset.low, &offset.high, jitter]),
            Arrival::Sporadic { min_gap } => times.push(min_gap),
            Arrival::After(_) | Arrival::Trigger(_) | Arrival::Loop | Arrival::Bounded { .. } => {}
        }
        if system.processors[task.processor].policy == SchedulingPolicy::EarliestDeadline {
            times.extend(&task.deadline);
        }
        times.extend(task.handler.iter().flat_map(|costs| [&costs.entry, &costs.exit, &costs.tail_chain]));
        for statement in task.statements() {
            if let StatementKind::Run(time) | StatementKind::Sleep(time) = &statement.kind {
                times.extend([&time.low, &time.high]);
            }
        }
    }
    times.extend(system.sections.iter().flat_map(|section| [&section.start, &section.length]));
    for source in &system.sources {
        match &source.pattern {
            Pattern::Periodic { period, offset, jitter } => times.extend([period, offset, jitter]),
            Pattern::Sporadic { min_gap } => times.push(min_gap),
        }
    }
    times
}
