//! Hashing of ids. It is fixed, so that a run repeats exactly.

use std::hash::{BuildHasherDefault, Hasher};

pub(crate) type IdHashing = BuildHasherDefault<IdHasher>;

/// A map whose keys are ids or small tuples of them.
pub(crate) type IdMap<K, V> = hashbrown::HashMap<K, V, IdHashing>;

/// Folds `word` into `state`.
#[inline(always)]
pub(crate) fn mix(state: u64, word: u64) -> u64 {
    let product =
        u128::from(state.rotate_left(29) ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

#[derive(Default)]
pub(crate) struct IdHasher(u64);

impl Hasher for IdHasher {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        words.iter().for_each(|&word| self.write_u64(u64::from_le_bytes(word)));
        rest.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = mix(self.0, word);
    }
}
