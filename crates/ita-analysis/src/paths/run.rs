//! From a path and its delays to a run, with its pump turned often enough.

use ita_math::Rational;
use ita_model::{Edges, Run, RunEnd, RunItem, TimedStep};

use super::stay::{Pump, Stay, sum};
use crate::unfinished::Failure;

/// The most stays of a pump whose turns differ, and so must be written out.
const MAX_WRITTEN_STAYS: usize = 200_000;

pub(super) fn lost() -> Failure {
    Failure::defect("a feasible path could not be replayed as a run")
}

/// One stay: the step into it, if any, and then its delay.
#[derive(Clone)]
struct Piece {
    edges: Edges,
    delay: Rational,
    level: u32,
}

fn duration<'p>(pieces: impl IntoIterator<Item = &'p Piece>) -> Rational {
    pieces.into_iter().fold(Rational::ZERO, |total, piece| &total + &piece.delay)
}

#[derive(Default)]
struct Writer {
    items: Vec<RunItem>,
    waited: Rational,
}

impl Writer {
    fn steps(&mut self, pieces: &[Piece]) -> Vec<TimedStep> {
        let mut steps = Vec::new();
        for piece in pieces {
            if !piece.edges.is_empty() {
                steps.push(TimedStep { delay: std::mem::take(&mut self.waited), edges: piece.edges.clone() });
            }
            self.waited += &piece.delay;
        }
        steps
    }

    fn write(&mut self, pieces: &[Piece]) {
        let steps = self.steps(pieces);
        self.items.extend(steps.into_iter().map(RunItem::Step));
    }

    /// The first turn is written out, because a delay from before runs into it.
    fn repeat(&mut self, turn: &[Piece], times: u64) {
        if times > 0 {
            self.write(turn);
        }
        if times > 1 {
            let steps = self.steps(turn);
            self.items.push(RunItem::Repeat { times: times - 1, steps });
        }
    }
}

/// The least number of turns of this duration that take longer than `limit`.
fn turns_beyond(limit: &Rational, duration: &Rational) -> Result<u64, Failure> {
    let turns = limit.checked_div(duration).ok_or_else(lost)?.max(Rational::ZERO).floor() + Rational::ONE;
    u64::try_from(turns.numerator())
        .map_err(|_| Failure::unsupported("the formula holds only on runs with more than 2^64 turns of a loop"))
}

/// With a pump and a limit, the run takes longer than the limit.
pub(super) fn from_path(path: &[&Stay], delays: &[Rational], pump: Option<(Pump, &Rational)>) -> Result<Run, Failure> {
    let piece = |stay: &&Stay| Piece {
        edges: stay.edges.clone(),
        delay: sum(stay.delays.clone()).at(delays),
        level: stay.level,
    };
    let pieces: Vec<Piece> = path.iter().map(piece).collect();
    let mut writer = Writer::default();
    let rest = match pump {
        None => 0,
        Some((Pump::Exact { from, to }, limit)) => {
            let mut turn = pieces[from + 1..=to].to_vec();
            turn[to - from - 1].delay = pieces[from].delay.clone();
            writer.write(&pieces[..=from]);
            writer.repeat(&turn, turns_beyond(limit, &duration(&turn))? - 1);
            from + 1
        }
        Some((Pump::ThreeTurns { from, length }, limit)) => {
            writer.write(&pieces[..=from + length]);
            let turns = [0, 1, 2].map(|turn| &pieces[from + 1 + turn * length..][..length]);
            divide_middle_turn(turns, pieces[from].level, limit, &mut writer)?;
            from + 1 + 2 * length
        }
    };
    writer.write(&pieces[rest..]);
    if !writer.waited.is_zero() {
        writer.items.push(RunItem::Step(TimedStep { delay: writer.waited, edges: Edges::new() }));
    }
    Ok(Run { items: writer.items, end: RunEnd::Reached })
}

/// Writes many turns in place of the second, which share its time at `level` and together outlast `limit`.
/// A delay above `level` is interpolated between the first and third turn, by the value of that level's clock.
fn divide_middle_turn(turns: [&[Piece]; 3], level: u32, limit: &Rational, writer: &mut Writer) -> Result<(), Failure> {
    let [first, middle, last] = turns;
    let progress = |pieces: &[Piece]| duration(pieces.iter().filter(|piece| piece.level == level));
    let stride = progress(middle);
    if stride.is_zero() {
        writer.repeat(middle, turns_beyond(limit, &duration(middle))?);
        return Ok(());
    }
    let turn = |number: u64, count: u64| -> Option<Vec<Piece>> {
        let [number, count] = [number, count].map(|value| Rational::from(ita_math::BigInt::from(value)));
        let delay = |index: usize| {
            if middle[index].level == level {
                return middle[index].delay.checked_div(&count);
            }
            let into_middle = (&(&stride * &number) + &progress(&middle[..index])).checked_div(&count)?;
            let since_first = progress(&first[index..]);
            let share =
                (&since_first + &into_middle).checked_div(&(&(&since_first + &stride) + &progress(&last[..index])))?;
            Some(&first[index].delay + &(share * (&last[index].delay - &first[index].delay)))
        };
        middle.iter().enumerate().map(|(index, piece)| Some(Piece { delay: delay(index)?, ..piece.clone() })).collect()
    };
    let higher = |pieces: &'_ [Piece]| {
        pieces.iter().filter(|piece| piece.level > level).map(|piece| piece.delay.clone()).collect::<Vec<_>>()
    };
    if higher(first) == higher(last) {
        let count = turns_beyond(limit, &(duration(first) - progress(first)))?;
        writer.repeat(&turn(0, count).ok_or_else(lost)?, count);
        return Ok(());
    }
    for count in (0..).map(|power| 1 << power).take_while(|count| *count as usize * middle.len() <= MAX_WRITTEN_STAYS) {
        let pieces =
            (0..count).map(|number| turn(number, count)).collect::<Option<Vec<_>>>().ok_or_else(lost)?.concat();
        if duration(&pieces) > *limit {
            writer.write(&pieces);
            return Ok(());
        }
    }
    Err(Failure::unsupported("a loop makes runs long enough, but its turns differ and are too many to replay"))
}
