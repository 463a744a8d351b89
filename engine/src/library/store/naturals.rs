//! The literals that are too large for a node.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use num_bigint::BigUint;

use crate::base::hash::IdHashing;
use crate::library::pages::Overlay;

/// A position among the [`Naturals`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct NaturalId(pub(super) u32);

/// Distinct numbers above `i64::MAX`, oldest first.
#[derive(Clone, Default)]
pub(super) struct Naturals {
    values: Overlay<BigUint>,
    /// Of those that are not frozen.
    table: HashTable<NaturalId>,
    frozen: rpds::HashTrieMapSync<BigUint, NaturalId>,
    pub(super) bytes: usize,
}

fn hash(value: &BigUint) -> u64 {
    IdHashing::default().hash_one(value)
}

fn bytes(value: &BigUint) -> usize {
    2 * size_of::<BigUint>() + value.bits() as usize / 8
}

impl Naturals {
    pub(super) fn get(&self, id: NaturalId) -> &BigUint {
        &self.values[id.0 as usize]
    }

    pub(super) fn find(&self, value: &BigUint) -> Option<NaturalId> {
        let own = self.table.find(hash(value), |&id| self.get(id) == value);
        own.or_else(|| self.frozen.get(value)).copied()
    }

    pub(super) fn freeze(&mut self) {
        for id in std::mem::take(&mut self.table) {
            self.frozen.insert_mut(self.get(id).clone(), id);
        }
        self.values.freeze();
        self.bytes = 0;
    }

    pub(super) fn intern(&mut self, value: BigUint) -> NaturalId {
        self.find(&value).unwrap_or_else(|| {
            let id = NaturalId(self.values.len() as u32);
            self.table.insert_unique(hash(&value), id, |id| hash(&self.values[id.0 as usize]));
            self.bytes += bytes(&value);
            self.values.own.push(value);
            id
        })
    }

    /// Forgets the youngest.
    pub(super) fn pop(&mut self) {
        let Some(value) = self.values.own.pop() else { return };
        let id = NaturalId(self.values.len() as u32);
        if let Ok(entry) = self.table.find_entry(hash(&value), |&other| other == id) {
            entry.remove();
        }
        self.bytes -= bytes(&value);
    }
}
