//! The passed list: the zones that are stored in one node, and how to find those that may hold a new zone or lie in it.

use hashbrown::HashTable;
use ita_math::{Digest, DigestTree};
use smallvec::SmallVec;

use crate::support::memo::{short_hash, spread};

pub type EntryId = u32;

/// A zone that stands for a new one together with the stored ones at these indices.
pub type Joined<Z> = Option<(Z, Vec<usize>)>;

/// Up to this many zones in a node, a scan is as quick as a look-up.
pub const SHORT_BUCKET: usize = 32;
/// The fewest zones that are worth a tree.
const SMALL_TREE: usize = 64;

/// A zone that no other zone of its node subsumes.
pub struct Slot<Z> {
    pub digest: Digest,
    pub zone: Z,
    pub entry: EntryId,
}

/// By ascending entry.
pub type PassedList<Z> = SmallVec<[Slot<Z>; 1]>;

/// For a long bucket. It still names the entries that have left it.
#[derive(Default)]
pub struct Index {
    /// Part of a digest's hash, with an entry: most successors repeat a stored zone exactly.
    twins: HashTable<(u32, EntryId)>,
    /// Later entries are not among the twins.
    twins_end: EntryId,
    /// Each has the entries between the end of the one before and its own end, and is at most half as large.
    trees: Vec<(DigestTree, EntryId)>,
}

fn since<Z>(slots: &[Slot<Z>], first: EntryId) -> &[Slot<Z>] {
    &slots[slots.partition_point(|slot| slot.entry < first)..]
}

impl Index {
    /// An entry of this node whose zone is likely to be the same.
    pub fn twin(&self, digest: &Digest) -> Option<EntryId> {
        let hash = short_hash(digest);
        self.twins.find(spread(hash), |twin| twin.0 == hash).map(|twin| twin.1)
    }

    /// Takes in the slots that are new. Small trees are built into larger ones, so a slot moves only log n times.
    pub fn catch_up<Z>(&mut self, slots: &[Slot<Z>]) {
        for slot in since(slots, self.twins_end) {
            let hash = short_hash(&slot.digest);
            self.twins.entry(spread(hash), |twin| twin.0 == hash, |twin| spread(twin.0)).insert((hash, slot.entry));
            self.twins_end = slot.entry.saturating_add(1);
        }
        if since(slots, self.trees_end()).len() < SMALL_TREE {
            return;
        }
        while self.trees.last().is_some_and(|last| last.0.size() < 2 * since(slots, last.1).len()) {
            self.trees.pop();
        }
        let items = since(slots, self.trees_end()).iter().map(|slot| (slot.digest, slot.entry));
        self.trees.push((DigestTree::new(items.collect()), self.twins_end));
    }

    fn trees_end(&self) -> EntryId {
        self.trees.last().map_or(0, |tree| tree.1)
    }
}

/// Whether the test passes for the position of some slot whose digest is from `low` to `high`. The latest go first.
#[inline]
fn any_between<Z>(
    slots: &[Slot<Z>],
    index: Option<&Index>,
    (low, high): (&Digest, &Digest),
    mut test: impl FnMut(usize) -> bool,
) -> bool {
    let in_trees = index.map_or(0, |index| slots.len() - since(slots, index.trees_end()).len());
    let is_between = |slot: &Slot<Z>| low.may_be_within(&slot.digest) && slot.digest.may_be_within(high);
    if (in_trees..slots.len()).rev().any(|position| is_between(&slots[position]) && test(position)) {
        return true;
    }
    let mut test = |entry: EntryId| slots.binary_search_by_key(&entry, |slot| slot.entry).is_ok_and(&mut test);
    index.is_some_and(|index| index.trees.iter().rev().any(|tree| tree.0.any_between(low, high, &mut test)))
}

/// Whether some slot that may hold a zone with this digest passes the test.
pub fn any_around<Z>(
    slots: &[Slot<Z>],
    index: Option<&Index>,
    digest: &Digest,
    test: impl Fn(&Slot<Z>) -> bool,
) -> bool {
    any_between(slots, index, (digest, &Digest::GREATEST), |position| test(&slots[position]))
}

/// In ascending order, the positions of the slots that may lie in a zone with this digest and pass the test.
pub fn positions_within<Z>(
    slots: &[Slot<Z>],
    index: Option<&Index>,
    digest: &Digest,
    test: impl Fn(&Slot<Z>) -> bool,
) -> SmallVec<[usize; 2]> {
    let mut positions = SmallVec::new();
    any_between(slots, index, (&Digest::LEAST, digest), |position| {
        positions.extend(test(&slots[position]).then_some(position));
        false
    });
    positions.sort_unstable();
    positions
}
