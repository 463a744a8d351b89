//! The hash table of the nodes that are shared between threads.
//!
//! A store that is frozen again and again adds to one table in place, while older libraries still read
//! it. An entry never moves, and a library takes one that is younger than itself for an empty slot.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::TermId;

#[derive(Clone, Default)]
pub(super) struct FrozenTable {
    shared: Arc<Slots>,
    /// The entries that this table has are those below this id.
    end: u32,
    count: usize,
}

/// Relaxed order is enough: whatever hands a library to a thread also publishes its entries.
#[derive(Default)]
struct Slots {
    /// Half of a hash above an id, or 0. Their number is 0 or a power of two, and probing is linear.
    slots: Box<[AtomicU64]>,
    /// The `end` of the one table that may add entries. Any other makes a copy first.
    end: AtomicU32,
}

/// The bits of an entry that are its id.
const ID: u64 = u32::MAX as u64;

impl Slots {
    #[inline]
    fn probe(&self, hash: u64) -> impl Iterator<Item = &AtomicU64> {
        let (start, count) = ((hash >> 32) as usize, self.slots.len());
        (0..count).map(move |step| &self.slots[start.wrapping_add(step) & (count - 1)])
    }

    fn insert(&self, entry: u64) {
        let free = self.probe(entry).find(|slot| slot.load(Relaxed) == 0);
        free.expect("the table is never full").store(entry, Relaxed);
    }
}

impl FrozenTable {
    fn has(&self, entry: u64) -> bool {
        (1..self.end).contains(&(entry as u32))
    }

    #[inline]
    pub(super) fn find(&self, hash: u64, is_it: impl Fn(TermId) -> bool) -> Option<TermId> {
        let entries = self.shared.probe(hash).map(|slot| slot.load(Relaxed));
        let alike = entries.take_while(|&entry| self.has(entry)).filter(|it| it ^ hash <= ID);
        alike.map(|entry| TermId(entry as u32)).find(|&id| is_it(id))
    }

    /// Adds nodes with their hashes. They are younger than those that it has, and older than `end`.
    pub(super) fn extend(&mut self, end: u32, new: impl ExactSizeIterator<Item = (u64, TermId)>) {
        self.count += new.len();
        let (needed, old) = (self.count + self.count / 2 + 1, &self.shared);
        if needed > old.slots.len()
            || old.end.compare_exchange(self.end, end, Relaxed, Relaxed).is_err()
        {
            let slots = (0..needed.next_power_of_two()).map(|_| AtomicU64::new(0)).collect();
            let copy = Slots { slots, end: end.into() };
            let entries = old.slots.iter().map(|slot| slot.load(Relaxed));
            entries.filter(|&entry| self.has(entry)).for_each(|entry| copy.insert(entry));
            self.shared = Arc::new(copy);
        }
        new.for_each(|(hash, id)| self.shared.insert(hash & !ID | u64::from(id.0)));
        self.end = end;
    }
}
