//! A hash table from sequences of words to words.

use crate::Stop;
use crate::base::reserve::reserve;

/// An entry is the position of the next in its bucket, its hash, its value, its length, and its key.
const ENTRY_WORDS: usize = 4;
const MIN_BUCKETS: usize = 64;

#[derive(Default)]
pub(super) struct Table {
    /// One more than the position of the newest entry of each bucket, or 0.
    buckets: Vec<u32>,
    entries: Vec<u32>,
    count: usize,
}

impl Table {
    pub(super) fn bytes(&self) -> usize {
        4 * (self.buckets.len() + self.entries.len())
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(super) fn clear(&mut self) {
        self.buckets.clear();
        self.entries.clear();
        self.count = 0;
    }

    /// Makes room for `more` usual entries, and gives the bytes that they may take at once.
    pub(super) fn reserve(&mut self, more: usize, limit: usize) -> Result<usize, Stop> {
        reserve(&mut self.entries, 3 * ENTRY_WORDS * more, limit)?;
        let growth = if self.count + more >= self.buckets.len() { self.buckets.len() } else { 0 };
        reserve(&mut self.buckets, growth, limit).map(|()| 4 * growth)
    }

    /// The newest value for `key`.
    #[inline(always)]
    pub(super) fn find(&self, key: &[u32], hash: u32) -> Option<u32> {
        let mut next = self.buckets.get(self.bucket(hash)).copied().unwrap_or(0);
        while let Some(position) = (next as usize).checked_sub(1) {
            let ([following, stored, value, length], words) = self.entry(position);
            if stored == hash
                && length as usize == key.len()
                && key.iter().zip(words).all(|(a, b)| a == b)
            {
                return Some(value);
            }
            next = following;
        }
        None
    }

    #[inline]
    pub(super) fn insert(&mut self, key: &[u32], hash: u32, value: u32) -> Result<(), Stop> {
        if self.count >= self.buckets.len() {
            self.grow()?;
        }
        let link = u32::try_from(self.entries.len() + 1).or(Err(Stop::Handles))?;
        self.entries.try_reserve(ENTRY_WORDS + key.len()).or(Err(Stop::Memory))?;
        let bucket = self.bucket(hash);
        let next = std::mem::replace(&mut self.buckets[bucket], link);
        self.entries.extend([next, hash, value, key.len() as u32]);
        self.entries.extend_from_slice(key);
        self.count += 1;
        debug_assert_eq!(self.find(key, hash), Some(value));
        Ok(())
    }

    #[inline(always)]
    fn bucket(&self, hash: u32) -> usize {
        hash as usize & self.buckets.len().wrapping_sub(1)
    }

    /// The fixed words of the entry at `position`, and all that follows them.
    #[inline(always)]
    fn entry(&self, position: usize) -> ([u32; ENTRY_WORDS], &[u32]) {
        let (fixed, rest) = self.entries[position..].split_first_chunk().expect("an entry");
        (*fixed, rest)
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Stop> {
        let size = (2 * self.count).max(MIN_BUCKETS);
        self.buckets.try_reserve(size - self.buckets.len()).or(Err(Stop::Memory))?;
        self.buckets.clear();
        self.buckets.resize(size, 0);
        let mut position = 0;
        while position < self.entries.len() {
            let [_, hash, _, length] = self.entry(position).0;
            let bucket = self.bucket(hash);
            self.entries[position] =
                std::mem::replace(&mut self.buckets[bucket], position as u32 + 1);
            position += ENTRY_WORDS + length as usize;
        }
        Ok(())
    }
}
