//! Interned names, and what each means at the point that the parser has reached.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::signature::SymbolId;
use crate::text::{Name, Span};

/// A name stands for the first of these that is there and in scope.
#[derive(Default)]
pub struct Meaning {
    /// The level of the innermost binder.
    pub level: Option<u32>,
    pub pattern_variable: Option<u32>,
    /// Filled in at the first use. No symbol is declared twice, so it stays right.
    pub symbol: Option<SymbolId>,
}

/// The length and the first bytes of a spelling, which are all of most.
#[derive(Clone, Copy, PartialEq)]
struct Prefix([u64; 2], u32);

impl Prefix {
    const BYTES: usize = 16;

    /// That of the first `length` bytes of `text`.
    #[inline]
    fn of(text: &[u8], length: usize) -> Prefix {
        let padded = || std::array::from_fn(|at| text.get(at).copied().unwrap_or(0));
        let bytes = u128::from_le_bytes(text.first_chunk().copied().unwrap_or_else(padded));
        let bytes = bytes & u128::MAX >> (8 * (Prefix::BYTES - length.clamp(1, Prefix::BYTES)));
        Prefix([bytes as u64, (bytes >> 64) as u64], length as u32)
    }
}

pub struct Names {
    /// Those of all files, for messages, one after another.
    spellings: String,
    /// By name: where its spelling starts. One more entry ends the last.
    starts: Vec<usize>,
    /// The names of the present file.
    table: HashTable<(Prefix, Name)>,
    /// That of [`Name::NONE`], and then those of the names above `older`.
    meanings: Vec<Meaning>,
    /// The last name of an earlier file.
    older: u32,
    hasher: RandomState,
}

impl Names {
    pub fn new() -> Names {
        let (spellings, table, meanings, hasher) = Default::default();
        Names { spellings, starts: vec![0, 0], table, meanings, older: 0, hasher }
    }

    pub(super) fn start_file(&mut self) {
        self.table = HashTable::new();
        self.meanings.clear();
        self.meanings.push(Meaning::default());
        self.older = self.starts.len() as u32 - 2;
    }

    /// The name that `text` has at `span`.
    #[inline]
    pub(super) fn intern(&mut self, text: &str, span: Span) -> Name {
        let (range, length) = (span.range(), span.range().len());
        let prefix = Prefix::of(&text.as_bytes()[range.start..], length);
        let found = if length <= Prefix::BYTES {
            self.table.find(hash(&self.hasher, prefix, || ""), |entry| entry.0 == prefix)
        } else {
            self.find_long(prefix, &text[range])
        };
        found.map(|entry| entry.1).unwrap_or_else(|| self.add(prefix, &text[span.range()]))
    }

    #[inline(never)]
    fn find_long(&self, prefix: Prefix, text: &str) -> Option<&(Prefix, Name)> {
        self.table.find(hash(&self.hasher, prefix, || text), |it| self.spelling(it.1) == text)
    }

    #[inline(never)]
    fn add(&mut self, prefix: Prefix, text: &str) -> Name {
        let Names { spellings, starts, table, meanings, hasher, .. } = self;
        let name = Name(starts.len() as u32 - 1);
        spellings.push_str(text);
        starts.push(spellings.len());
        meanings.push(Meaning::default());
        let hash = |&(prefix, name): &_| hash(hasher, prefix, || spelling(spellings, starts, name));
        table.insert_unique(hash(&(prefix, name)), (prefix, name), hash);
        name
    }

    pub fn spelling(&self, name: Name) -> &str {
        spelling(&self.spellings, &self.starts, name)
    }
}

fn spelling<'a>(spellings: &'a str, starts: &[usize], Name(name): Name) -> &'a str {
    &spellings[starts[name as usize]..starts[name as usize + 1]]
}

#[inline]
fn hash<'a>(hasher: &RandomState, prefix: Prefix, whole: impl FnOnce() -> &'a str) -> u64 {
    match prefix {
        Prefix([low, high], length) if length as usize <= Prefix::BYTES => {
            hasher.hash_one((low, high))
        }
        _ => hasher.hash_one(whole()),
    }
}

/// Only a name of the present file has a meaning.
impl Index<Name> for Names {
    type Output = Meaning;

    fn index(&self, name: Name) -> &Meaning {
        &self.meanings[name.0.saturating_sub(self.older) as usize]
    }
}

impl IndexMut<Name> for Names {
    fn index_mut(&mut self, name: Name) -> &mut Meaning {
        &mut self.meanings[name.0.saturating_sub(self.older) as usize]
    }
}
