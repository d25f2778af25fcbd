//! Shared values that hash once, and a bounded cache of pure functions on them.
//!
//! A hash only picks the slot: keys are always compared in full.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use hashbrown::{DefaultHashBuilder, HashTable};

static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(DefaultHashBuilder::default);

pub fn hash_of(value: &(impl Hash + ?Sized)) -> u64 {
    HASHER.hash_one(value)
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
/// A full shard is emptied, which bounds the memory of a cache that does not pay.
const SHARD_CAPACITY: usize = 3584;

pub struct Memo<K, V> {
    shards: [Mutex<HashTable<(K, V)>>; SHARDS],
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self { shards: std::array::from_fn(|_| Mutex::default()) }
    }
}

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    pub fn get_or(&self, key: K, compute: impl FnOnce(&K) -> V) -> V {
        let hash = hash_of(&key);
        let shard = || self.shards[(hash >> 32) as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = shard().find(hash, |known| known.0 == key) {
            return value.clone();
        }
        let value = compute(&key);
        let mut table = shard();
        if table.len() >= SHARD_CAPACITY {
            table.clear();
        }
        table.insert_unique(hash, (key, value.clone()), |known| hash_of(&known.0));
        value
    }
}

/// Numbers values in the order in which they are first seen.
pub struct Numbering<T> {
    items: Vec<T>,
    table: HashTable<u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { items: Vec::new(), table: HashTable::new() }
    }
}

impl<T: Hash + Eq> Numbering<T> {
    pub fn find(&self, item: &T) -> Option<usize> {
        self.table.find(hash_of(item), |id| self.items[*id as usize] == *item).map(|id| *id as usize)
    }

    pub fn number(&mut self, item: T) -> usize {
        self.find(&item).unwrap_or_else(|| {
            let id = self.items.len();
            self.table.insert_unique(hash_of(&item), id as u32, |id| hash_of(&self.items[*id as usize]));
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
