//! The cycles of the Counting Lemma, as they show at the end of a path.
//!
//! Say that the path comes back to a state of level `k` without having gone below `k`. If the clocks are the same
//! forms as before, the cycle changed nothing. If `x_k` has only grown and time may pass in the state, one delay
//! reaches the same configuration. A long enough path has a cycle of one of these kinds.
//!
//! Cutting a cycle shortens the run, which a lower time bound forbids. A cycle of the first kind that takes time can
//! be repeated at will. A cycle of the second kind loses the time spent above `k`, and need not be repeatable. But the
//! values of `x_k` at which each of its steps can be taken form an interval, so if it occurs three times, the middle
//! turn lies inside all these intervals and can be cut into any number of turns.

use ita_math::{Constraint, Linear};

use super::stay::{Link, Site, Stay, sum};

/// `stay` and the stays before it, latest first.
pub(super) fn lineage<'s>(stays: &'s [Stay], stay: &'s Stay) -> impl Iterator<Item = &'s Stay> + Clone {
    std::iter::successors(Some(stay), |stay| Some(&stays[stay.parent?]))
}

/// A shortcut never removes a pump, so it does not reach back past one.
fn may_be_cut(earlier: &Stay, stay: &Stay) -> bool {
    (earlier.site, earlier.part, earlier.pump.is_some()) == (stay.site, stay.part, stay.pump.is_some())
}

/// An earlier stay that began in the same configuration.
pub(super) fn same_entry<'s>(stays: &'s [Stay], stay: &'s Stay) -> Option<&'s Stay> {
    let is_entered = |stay: &Stay| matches!(stay.link, Link::Start | Link::Step(_));
    let is_same = |earlier: &&Stay| may_be_cut(earlier, stay) && is_entered(earlier) && earlier.entry == stay.entry;
    lineage(stays, stay).skip(1).take_while(|_| is_entered(stay)).find(is_same)
}

/// The earlier stays in the same site and part since which the running clock has only grown, latest first.
pub(super) fn grown_from<'s>(stays: &'s [Stay], stay: &'s Stay, site: &Site) -> impl Iterator<Item = &'s Stay> {
    let (running, may_wait) = (site.running, site.may_wait);
    let pairs = lineage(stays, stay).zip(lineage(stays, stay).skip(1));
    pairs
        .take_while(move |(later, earlier)| {
            may_wait && earlier.level >= stay.level && later.updated.is_none_or(|clock| Some(clock) != running)
        })
        .map(|(_, earlier)| earlier)
        .filter(|earlier| may_be_cut(earlier, stay))
}

/// The links and parts of the last `length` stays, in order.
pub(super) fn turn(stays: &[Stay], stay: &Stay, length: usize) -> Vec<(Link, usize)> {
    let mut turn: Vec<_> = lineage(stays, stay).take(length).map(|stay| (stay.link, stay.part)).collect();
    turn.reverse();
    turn
}

/// That the last `length` stays spend time above the level of the last; `None` if they cannot.
pub(super) fn spends_time_above(stays: &[Stay], stay: &Stay, length: usize) -> Option<Constraint> {
    let higher = lineage(stays, stay).take(length).filter(|other| other.level > stay.level);
    Some(sum(higher.flat_map(|other| other.delays.clone())))
        .filter(|time| *time != Linear::ZERO)
        .map(Constraint::positive)
}
