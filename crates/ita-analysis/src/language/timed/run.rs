//! From a stay that the search has found back to a concrete run, last step first.

use ita_math::{Polyhedron, Rational, Transfer};
use ita_model::{Edges, Run, RunEnd, RunItem, TimedStep};

use super::Search;
use crate::unfinished::Failure;

/// The most turns of one cycle that are written out because their delays differ.
const MAX_WRITTEN_TURNS: usize = 100_000;

fn lost() -> Failure {
    Failure::defect("a path of zones could not be replayed as a run")
}

/// Clock values, and then `t`.
type Point = Vec<Rational>;

/// Stays, last first: the step into each, and then its delay.
enum Piece {
    Stay(Edges, Rational),
    Repeat(u64, Vec<Piece>),
}

impl Search<'_> {
    /// A run into the stay, or through it to a given point and on by given edges.
    pub(super) fn run_to(&self, stay: usize, exit: Option<(Point, Edges)>) -> Result<Run, Failure> {
        let mut pieces = Vec::new();
        let point = match exit {
            Some((point, edges)) => {
                pieces.push(Piece::Stay(edges, Rational::ZERO));
                point
            }
            None => {
                let (zone, begun) = (&self.stays[stay].family.zone, self.beginning(stay)?);
                begun.intersection(zone).as_ref().unwrap_or(zone).roundest_point(self.time + 1)
            }
        };
        self.go_back(Some(stay), None, point, &mut pieces)?;
        let (mut items, mut waited) = (Vec::new(), Rational::ZERO);
        write(&pieces, &mut waited, &mut items)?;
        if !waited.is_zero() {
            items.push(RunItem::Step(TimedStep { delay: waited, edges: Edges::new() }));
        }
        Ok(Run { items, end: RunEnd::Reached })
    }

    fn beginning(&self, stay: usize) -> Result<Polyhedron, Failure> {
        self.outer_zone(self.stays[stay].parent).apply(&[&self.stays[stay].entry]).ok_or_else(lost)
    }

    fn moved(&self, mut point: Point, by: &Rational) -> Point {
        point[self.time] += by;
        point
    }

    /// Follows `point` of the stay `from` back to the stay `until`, and returns the point there.
    fn go_back(
        &self,
        mut from: Option<usize>,
        until: Option<usize>,
        mut point: Point,
        pieces: &mut Vec<Piece>,
    ) -> Result<Point, Failure> {
        while let Some(id) = from.filter(|_| from != until) {
            point = self.undo_turns(id, point, pieces)?;
            let family = &self.stays[id].family;
            let shift = family.member_of(&point).ok_or_else(lost)? * family.period.clone().unwrap_or_default();
            point = self.undo_stay(id, self.moved(point, &-&shift), pieces)?;
            (from, point) = (self.stays[id].parent, self.moved(point, &shift));
        }
        Ok(point)
    }

    /// From a point of the stay's own zone to one of its parent's family.
    fn undo_stay(&self, id: usize, point: Point, pieces: &mut Vec<Piece>) -> Result<Point, Failure> {
        self.budget.check()?;
        let stay = &self.stays[id];
        let source = |point: &[Rational], transfer: &Transfer, within: &Polyhedron| {
            let sources = Polyhedron::point(point).apply(&[&transfer.reversed().within(within)]).ok_or_else(lost)?;
            Ok::<_, Failure>(sources.roundest_point(self.time + 1))
        };
        let begun = source(&point, &stay.delay, &self.beginning(id)?)?;
        pieces.push(Piece::Stay(stay.edges.clone(), &point[self.time] - &begun[self.time]));
        Ok(self.moved(source(&begun, &stay.entry, &self.outer_zone(stay.parent))?, &stay.shift))
    }

    /// If the stay closes a cycle, takes back turns of it until the point is in the stay's own zone.
    fn undo_turns(&self, id: usize, mut point: Point, pieces: &mut Vec<Piece>) -> Result<Point, Failure> {
        let stay = &self.stays[id];
        let (Some(start), Some(period)) = (stay.cycle_from, &stay.family.period) else { return Ok(point) };
        for _ in 0..MAX_WRITTEN_TURNS {
            let member = stay.family.member_of(&point).ok_or_else(lost)?;
            if member.is_zero() {
                return Ok(point);
            }
            let (shift, mut turn) = (period * &member, Vec::new());
            let end = self.moved(point.clone(), &-&shift);
            let before = self.undo_stay(id, end.clone(), &mut turn)?;
            let begun = self.go_back(stay.parent, Some(start), before, &mut turn)?;
            // A turn that changes only `t` can be taken back as often as that stays within the family.
            let duration = &end[self.time] - &begun[self.time];
            let times = shift.checked_div(&duration).unwrap_or_default().floor();
            let earlier = self.moved(point, &-(&times * &duration));
            if times.is_positive()
                && begun[..self.time] == end[..self.time]
                && stay.family.member_of(&earlier).is_some()
            {
                let times = u64::try_from(times.numerator()).map_err(|_| {
                    Failure::unsupported("the only run found turns a silent cycle more than 2^64 times")
                })?;
                pieces.push(Piece::Repeat(times, turn));
                point = earlier;
            } else {
                pieces.append(&mut turn);
                point = self.moved(begun, &shift);
            }
        }
        Err(too_long())
    }

    /// Replays the run, and compares its letters and their times with the word.
    pub(super) fn check_run(&self, run: &Run) -> Result<(), Failure> {
        let visited = self.semantics.replay(run).map_err(|_| lost())?;
        let mut read = Vec::new();
        for (item, ends) in run.items.iter().zip(visited.windows(2)) {
            let RunItem::Step(step) = item else { continue };
            let action = self.semantics.action(&ends[0].location, &step.edges).map_err(|_| lost())?;
            read.extend(self.semantics.model.letter(action).map(|letter| (letter, &ends[1].time)));
        }
        let is_final = self.semantics.holds(&self.is_final, &visited[run.items.len()].location, &[]) == Ok(true);
        (is_final && read.into_iter().eq(self.word.iter().map(|letter| (&letter.action, &letter.time))))
            .then_some(())
            .ok_or_else(lost)
    }
}

fn too_long() -> Failure {
    Failure::unsupported("a run was found, but its silent turns differ and are too many to replay")
}

fn write(pieces: &[Piece], waited: &mut Rational, items: &mut Vec<RunItem>) -> Result<(), Failure> {
    for piece in pieces.iter().rev() {
        match piece {
            Piece::Stay(edges, delay) => {
                if !edges.is_empty() {
                    items.push(RunItem::Step(TimedStep { delay: std::mem::take(waited), edges: edges.clone() }));
                }
                *waited += delay;
            }
            Piece::Repeat(times, turn) => {
                // The first turn is written out, because a delay from before runs into it.
                write(turn, waited, items)?;
                if *times > 1 {
                    let mut later = Vec::new();
                    write(turn, waited, &mut later)?;
                    later.iter().all(|item| item.times() == 1).then_some(()).ok_or_else(too_long)?;
                    items.push(RunItem::Repeat {
                        times: times - 1,
                        steps: later.iter().flat_map(RunItem::steps).cloned().collect(),
                    });
                }
            }
        }
    }
    Ok(())
}
