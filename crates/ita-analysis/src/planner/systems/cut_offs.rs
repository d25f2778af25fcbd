//! What follows when a search reaches a cut-off: more room, unless no amount of it would do.

use ita_model::{CutOff, Execution};
use ita_system::Capacities;

use super::bounds;
use super::lifting::Lifter;
use crate::support::interleave::Turn;

/// A queue that has no bound is still followed some way, for the checks that a finite run refutes.
const RAISES_UNDER_OVERLOAD: u32 = 2;

/// `run` ends in the first of the cut-offs. Simulation goes on from there, and may settle some of the `queries`.
/// Returns whether another search is worth making.
pub fn make_room(
    lifter: Lifter,
    cut_offs: &[CutOff],
    run: &Execution,
    queries: &[usize],
    capacities: &mut Capacities,
    turn: &Turn,
) -> bool {
    // The first capacity of a queue is so small that reaching it says nothing.
    let is_first = |cut_off: &CutOff| Capacities::task_of(cut_off.id).is_some() && capacities.raises(cut_off.id) == 0;
    if cut_offs.iter().all(is_first) {
        return cut_offs.iter().all(|cut_off| capacities.raise(cut_off.id));
    }
    let is_doubtful = |cut_off: &&CutOff| capacities.raises(cut_off.id) >= RAISES_UNDER_OVERLOAD;
    let suspects: Vec<_> =
        cut_offs.iter().filter(is_doubtful).filter_map(|cut_off| Capacities::task_of(cut_off.id)).collect();
    let before = lifter.lift_all_but_last(run).ok().map(|followed| followed.schedule);
    !bounds::go_on_from(lifter.context, queries, &suspects, before.as_ref(), turn)
        && cut_offs.iter().all(|cut_off| capacities.raise(cut_off.id))
}
