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

/// Most names are this short, and are then their own key.
const SHORT: usize = 16;

/// The first `length` bytes of `text`, with ones for the rest, which no UTF-8 has.
#[inline(always)]
fn short_key(text: &[u8; SHORT], length: usize) -> [u64; 2] {
    static RESTS: [u128; SHORT + 1] = {
        let (mut rests, mut length) = ([0; SHORT + 1], 0);
        while length < SHORT {
            (rests[length], length) = (u128::MAX << (8 * length), length + 1);
        }
        rests
    };
    let key = u128::from_le_bytes(*text) | RESTS[length];
    [key as u64, (key >> 64) as u64]
}

pub struct Names {
    /// Those of all files, for messages, one after another.
    spellings: String,
    /// By name: where its spelling starts. One more entry ends the last.
    starts: Vec<usize>,
    /// The names of the present file.
    short: HashTable<([u64; 2], Name)>,
    long: HashTable<Name>,
    /// That of [`Name::NONE`], and then those of the names above `older`.
    meanings: Vec<Meaning>,
    /// The symbols that they have stood for, in the order of first use.
    pub symbols: Vec<SymbolId>,
    /// The last name of an earlier file.
    older: u32,
    hasher: RandomState,
}

impl Names {
    pub fn new() -> Names {
        let (spellings, short, long, meanings, symbols, hasher) = Default::default();
        Names { spellings, starts: vec![0, 0], short, long, meanings, symbols, older: 0, hasher }
    }

    pub(super) fn start_file(&mut self) {
        (self.short, self.long) = Default::default();
        self.symbols.clear();
        self.meanings.clear();
        self.meanings.push(Meaning::default());
        self.older = self.starts.len() as u32 - 2;
    }

    /// The name that `text` has at `span`.
    #[inline(always)]
    pub(super) fn intern(&mut self, text: &str, span: Span) -> Name {
        let length = (span.end - span.start) as usize;
        if length <= SHORT
            && let Some(bytes) = text.as_bytes()[span.start as usize..].first_chunk()
            && let Some(name) = self.find_short(short_key(bytes, length))
        {
            return name;
        }
        self.find_or_add(text, span)
    }

    #[inline(always)]
    fn find_short(&self, key: [u64; 2]) -> Option<Name> {
        let is_it = |([low, high], _): &([u64; 2], _)| (*low, *high) == (key[0], key[1]);
        self.short.find(self.hasher.hash_one((key[0], key[1])), is_it).map(|entry| entry.1)
    }

    #[inline(never)]
    fn find_or_add(&mut self, text: &str, span: Span) -> Name {
        let (text, new) = (&text[span.range()], Name(self.starts.len() as u32 - 1));
        let Names { spellings, starts, short, long, hasher, .. } = self;
        let name = if text.len() <= SHORT {
            let mut bytes = [0; SHORT];
            bytes[..text.len()].copy_from_slice(text.as_bytes());
            let entry = (short_key(&bytes, text.len()), new);
            let hash = |&([low, high], _): &([u64; 2], _)| hasher.hash_one((low, high));
            short.entry(hash(&entry), |other| other.0 == entry.0, hash).or_insert(entry).get().1
        } else {
            let spelling = |&name: &Name| spelling(spellings, starts, name);
            let hash = |name: &Name| hasher.hash_one(spelling(name));
            *long.entry(hasher.hash_one(text), |it| spelling(it) == text, hash).or_insert(new).get()
        };
        if name == new {
            self.spellings.push_str(text);
            self.starts.push(self.spellings.len());
            self.meanings.push(Meaning::default());
        }
        name
    }

    pub fn spelling(&self, name: Name) -> &str {
        spelling(&self.spellings, &self.starts, name)
    }
}

fn spelling<'a>(spellings: &'a str, starts: &[usize], Name(name): Name) -> &'a str {
    &spellings[starts[name as usize]..starts[name as usize + 1]]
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
