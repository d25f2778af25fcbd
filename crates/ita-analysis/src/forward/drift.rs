//! Runs ahead along a cycle that makes a zone a little larger on every turn.
//!
//! Two tasks with periods of 40 ± 0.004 drift apart by at most 0.008 a turn. The zone of their clocks needs thousands
//! of turns to hold every distance, and a breadth-first search works out everything that follows from each of them, only
//! to subsume it a turn later. So once paths are long, the search tries the cycle that has led to a zone again and
//! again, for as long as the zone grows, and stores only the last. That is a successor like any other, so no point
//! is added that the search would not have found.

use hashbrown::HashMap;

use crate::search::{Candidate, EntryId, Origin, Search, Space};
use crate::{Budget, Stop};

/// Cycles are sought among this many ancestors, and only if there are as many: a short witness stays short.
const DEPTH: usize = 256;
/// The search stores this many zones for each successor that was computed here in vain.
const ZONES_PER_FAILURE: usize = 16;
/// To look up the ancestors costs about as much as this many successors.
const WORK_OF_A_PATH: usize = 8;
/// Fewer turns than this are left to the search.
const MIN_TURNS: usize = 8;

/// A node, and the number of one of its arcs.
pub type Exit = (usize, u32);

#[derive(Default)]
pub struct Drift {
    /// By the entry that they start from: a cycle, and how often it was taken.
    turns: HashMap<EntryId, (Vec<Exit>, usize)>,
    /// No cycle is tried for an entry before this one.
    next_attempt: usize,
}

impl Drift {
    /// The arcs that led from the entry to the zone that was found for it, last first.
    pub fn way_back(&self, from: EntryId) -> impl Iterator<Item = Exit> {
        let (cycle, count) = self.turns.get(&from).map_or((&[][..], 0), |(cycle, count)| (cycle, *count));
        cycle.iter().rev().cycle().take(cycle.len() * count).copied()
    }

    /// A zone that lies many turns ahead of one of the `fresh` entries.
    pub fn run_ahead<S: Space<Priority = ()>>(
        &mut self,
        space: &S,
        search: &Search<S::Zone>,
        fresh: &[EntryId],
        budget: &Budget,
    ) -> Result<Option<Candidate<S::Zone>>, Stop> {
        let is_due = |id: &&EntryId| **id as usize >= self.next_attempt && search.entry(**id).is_revision();
        let Some(&id) = fresh.iter().find(is_due) else { return Ok(None) };
        let mut work = WORK_OF_A_PATH;
        let ahead = self.ahead_of(space, search, id, &mut work, budget)?;
        if ahead.is_none() {
            self.next_attempt = id as usize + ZONES_PER_FAILURE * work;
        }
        Ok(ahead)
    }

    fn ahead_of<S: Space<Priority = ()>>(
        &mut self,
        space: &S,
        search: &Search<S::Zone>,
        descendant: EntryId,
        work: &mut usize,
        budget: &Budget,
    ) -> Result<Option<Candidate<S::Zone>>, Stop> {
        let entry = search.entry(descendant);
        let (Some(start), Some(path)) = (&entry.zone, path_to(search, descendant)) else { return Ok(None) };
        for first in (0..path.len()).rev().filter(|first| path[*first].1.0 == entry.node()) {
            let cycle: Vec<Exit> = path[first..].iter().map(|step| step.1).collect();
            let (mut zone, mut count) = (start.clone(), 0);
            while let Some(larger) = after_turn(space, &zone, &cycle, work)
                .filter(|next| space.is_subset(&zone, next) && !space.is_subset(next, &zone))
            {
                budget.check()?;
                (zone, count) = (larger, count + 1);
            }
            if count >= MIN_TURNS {
                self.turns.insert(descendant, (cycle, count));
                let origin = Origin::Pump { ancestor: path[first].0, descendant };
                return Ok(Some(Candidate { node: entry.node(), origin, zone }));
            }
        }
        Ok(None)
    }
}

/// The last entries before this one, each with the arc that leaves it; `None` if the whole path is short.
fn path_to<Z: Clone + Send + Sync>(search: &Search<Z>, mut id: EntryId) -> Option<Vec<(EntryId, Exit)>> {
    let mut path = Vec::new();
    while path.len() < DEPTH {
        match search.entry(id).origin {
            Origin::Seed(_) => return None,
            Origin::Pump { .. } => break,
            Origin::Arc { parent, arc } => {
                path.push((parent, (search.entry(parent).node(), arc)));
                id = parent;
            }
        }
    }
    path.reverse();
    Some(path)
}

/// Where an arc gives several zones, any one will do.
fn after_turn<S: Space>(space: &S, zone: &S::Zone, cycle: &[Exit], work: &mut usize) -> Option<S::Zone> {
    cycle.iter().try_fold(zone.clone(), |zone, (node, arc)| {
        let mut next = None;
        space.successors(*node, *arc as usize, &zone, |_, _, zone| next = Some(zone));
        *work += 1;
        next
    })
}
