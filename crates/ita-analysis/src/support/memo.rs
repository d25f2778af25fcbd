//! Shared values that hash once, and a bounded cache of pure functions on them.
//!
//! A hash only picks the slot: keys are always compared in full.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use hashbrown::{DefaultHashBuilder, HashTable};

static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(DefaultHashBuilder::default);

pub fn hash_of(value: &(impl Hash + ?Sized)) -> u64 {
    HASHER.hash_one(value)
}

/// For a table that keeps a hash beside each of millions of entries.
pub fn short_hash(value: &impl Hash) -> u32 {
    hash_of(value) as u32
}

/// A table reads both the lowest and the highest bits.
pub fn spread(short_hash: u32) -> u64 {
    u64::from(short_hash) << 32 | u64::from(short_hash)
}

/// A value with what is derived from it; only the value counts for equality.
pub struct Shared<T, Derived>(Arc<(u64, T, Derived)>);

impl<T: Hash, Derived> Shared<T, Derived> {
    pub fn with(value: T, derived: Derived) -> Self {
        Self(Arc::new((hash_of(&value), value, derived)))
    }

    pub fn derived(&self) -> &Derived {
        &self.0.2
    }
}

impl<T, Derived> Clone for Shared<T, Derived> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T, Derived> Deref for Shared<T, Derived> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.0.1
    }
}

impl<T: Eq, Derived> PartialEq for Shared<T, Derived> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.0 == other.0.0 && self.0.1 == other.0.1)
    }
}

impl<T: Eq, Derived> Eq for Shared<T, Derived> {}

impl<T, Derived> Hash for Shared<T, Derived> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.0);
    }
}

const SHARDS: usize = 16;
const FIRST_CAPACITY: usize = 28;
const LAST_CAPACITY: usize = 3584;
/// A full shard grows if it has had a hit for each this many entries, or has been emptied this often.
const PATIENCE: usize = 8;

/// A shard is emptied when it is full, so a cache that does not pay stays small enough to cost little.
struct Shard<K, V> {
    table: HashTable<(u64, K, V)>,
    capacity: usize,
    hits: usize,
    clearings: usize,
}

impl<K, V> Shard<K, V> {
    fn find(&mut self, hash: u64, is_key: impl Fn(&K) -> bool) -> Option<(&K, &V)> {
        let (_, key, value) = self.table.find(hash, |known| known.0 == hash && is_key(&known.1))?;
        self.hits = self.capacity.min(self.hits + 1);
        Some((key, value))
    }

    fn make_room(&mut self) {
        let should_grow = self.hits * PATIENCE >= self.capacity || self.clearings == PATIENCE;
        if should_grow && self.capacity < LAST_CAPACITY {
            (self.capacity, self.clearings) = (2 * self.capacity, 0);
        } else {
            self.table.clear();
            self.clearings = PATIENCE.min(self.clearings + 1);
        }
        self.hits = 0;
    }
}

pub struct Memo<K, V> {
    shards: Vec<Mutex<Shard<K, V>>>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        let shard = || Shard { table: HashTable::new(), capacity: FIRST_CAPACITY, hits: 0, clearings: 0 };
        Self { shards: (0..SHARDS).map(|_| Mutex::new(shard())).collect() }
    }
}

impl<K, V: Clone> Memo<K, V> {
    /// Looks up without owning a key, since threads would contend for its reference counts.
    pub fn find(&self, hash: u64, is_key: impl Fn(&K) -> bool) -> Option<V> {
        self.shard(hash).find(hash, is_key).map(|known| known.1.clone())
    }

    pub fn keep(&self, hash: u64, key: K, value: V) -> V {
        let mut shard = self.shard(hash);
        if shard.table.len() >= shard.capacity {
            shard.make_room();
        }
        shard.table.insert_unique(hash, (hash, key, value.clone()), |known| known.0);
        value
    }

    fn shard(&self, hash: u64) -> MutexGuard<'_, Shard<K, V>> {
        self.shards[(hash >> 32) as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<A: Hash + Eq + Clone, B: Hash + Eq + Clone, V: Clone> Memo<(A, B), V> {
    pub fn get_or(&self, one: &A, other: &B, compute: impl FnOnce() -> V) -> V {
        let hash = hash_of(&(one, other));
        self.find(hash, |key| key.0 == *one && key.1 == *other)
            .unwrap_or_else(|| self.keep(hash, (one.clone(), other.clone()), compute()))
    }
}

impl<T: Hash + Eq, Derived: Default> Memo<Shared<T, Derived>, ()> {
    /// An equal value that is already shared, with what has been derived from it, or else this one.
    pub fn share(&self, value: T) -> Shared<T, Derived> {
        let hash = hash_of(&value);
        if let Some((known, ())) = self.shard(hash).find(hash, |known| **known == value) {
            return known.clone();
        }
        let shared = Shared(Arc::new((hash, value, Derived::default())));
        self.keep(hash, shared.clone(), ());
        shared
    }
}

/// Numbers values in the order in which they are first seen.
pub struct Numbering<T> {
    items: Vec<T>,
    /// Each number with its item's short hash.
    table: HashTable<(u32, u32)>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { items: Vec::new(), table: HashTable::new() }
    }
}

pub struct Unnumbered<T> {
    pub item: T,
    short_hash: u32,
}

impl<T: Hash + Eq> Numbering<T> {
    pub fn find(&self, item: &T) -> Option<usize> {
        self.find_hashed(item, short_hash(item))
    }

    pub fn number(&mut self, item: T) -> usize {
        let hash = short_hash(&item);
        self.number_hashed(item, hash)
    }

    /// The part of [`Numbering::number`] that threads can share.
    pub fn look_up(&self, item: T) -> Result<usize, Unnumbered<T>> {
        let short_hash = short_hash(&item);
        self.find_hashed(&item, short_hash).ok_or(Unnumbered { item, short_hash })
    }

    pub fn settle(&mut self, new: Unnumbered<T>) -> usize {
        self.number_hashed(new.item, new.short_hash)
    }

    fn find_hashed(&self, item: &T, hash: u32) -> Option<usize> {
        let known = self.table.find(spread(hash), |known| known.1 == hash && self.items[known.0 as usize] == *item)?;
        Some(known.0 as usize)
    }

    fn number_hashed(&mut self, item: T, hash: u32) -> usize {
        self.find_hashed(&item, hash).unwrap_or_else(|| {
            let id = self.items.len();
            self.table.insert_unique(spread(hash), (id as u32, hash), |known| spread(known.1));
            self.items.push(item);
            id
        })
    }
}

impl<T> Deref for Numbering<T> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        &self.items
    }
}
