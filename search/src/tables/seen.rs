//! The set of the states that a search has discovered.
//!
//! A large search spends half its time waiting for this set's memory. So keys lie in the table
//! itself, where a look-up misses the cache once and not twice, and can be fetched ahead.

use std::hint::black_box;
use std::mem;

use crate::tables::key::Key;

/// A hash set with linear probing.
pub(crate) struct Seen<K> {
    slots: Vec<K>,
    /// How many more keys fit before probes get long.
    room: usize,
}

impl<K: Key> Seen<K> {
    pub fn new() -> Self {
        Self { slots: Vec::new(), room: 0 }
    }

    /// Keys lie in the order of their hashes, so that growing reads and writes in one sweep.
    #[inline]
    fn home(&self, key: K) -> usize {
        ((u128::from(key.hash()) * self.slots.len() as u128) >> 64) as usize
    }

    /// Starts to load the place of `key`. Nothing waits for it, so several loads overlap.
    #[inline]
    pub fn fetch(&self, key: K) {
        black_box(self.slots.get(self.home(key)).copied());
    }

    /// Where `key` is, or else the free slot for it.
    #[inline]
    fn find(&self, key: K) -> Result<usize, usize> {
        let mut at = self.home(key);
        while self.slots[at] != K::VACANT {
            if self.slots[at] == key {
                return Ok(at);
            }
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        Err(at)
    }

    #[inline]
    pub fn contains(&self, key: K) -> bool {
        !self.slots.is_empty() && self.find(key).is_ok()
    }

    /// Whether `key` is new. The set must not be [full](Self::is_full).
    #[inline]
    pub fn insert(&mut self, key: K) -> bool {
        let Err(at) = self.find(key) else { return false };
        self.slots[at] = key;
        self.room -= 1;
        true
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.room == 0
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.slots.as_slice())
    }

    /// Doubles the table.
    pub fn grow(&mut self) {
        let slots = (2 * self.slots.len()).max(64);
        let old = mem::replace(self, Self { slots: vec![K::VACANT; slots], room: slots / 4 * 3 });
        for key in old.slots.into_iter().filter(|&key| key != K::VACANT) {
            self.insert(key);
        }
    }
}
