//! The exact loose indices of the terms whose nodes have room only for a range.

use std::ops::Range;

use super::{Store, Syntax, TermId};
use crate::Stop;
use crate::base::hash::IdMap;
use crate::library::variable::Index;

/// The most indices to list for one term. Listing any number would take quadratic space.
const MOST: usize = 64;

/// The most terms whose indices one question works out. That keeps a question in constant time, and later
/// ones go on where it stopped.
const EFFORT: usize = 32;

/// What is known about the loose indices of a term.
pub(crate) enum Loose<'a> {
    Exactly(Indices<'a>),
    /// The term or an open part of it has more than can be listed.
    Many,
    /// It has not been [learnt](LooseSets::learn).
    Unknown,
}

/// Some indices, the lowest first.
pub(crate) struct Indices<'a> {
    bits: u32,
    listed: &'a [Index],
}

impl Iterator for Indices<'_> {
    type Item = Index;

    #[inline(always)]
    fn next(&mut self) -> Option<Index> {
        if self.bits == 0 {
            return self.listed.split_off_first().copied();
        }
        let index = Index(self.bits.trailing_zeros());
        self.bits &= self.bits - 1;
        Some(index)
    }
}

#[derive(Default)]
pub(crate) struct LooseSets {
    /// Where the indices of each term are listed, unless they are many.
    known: IdMap<TermId, Option<Range<u32>>>,
    indices: Vec<Index>,
    scratch: Vec<Index>,
    /// What [`LooseSets::may_mention`] has begun to learn, the next on top.
    unfinished: Vec<TermId>,
}

impl LooseSets {
    pub(crate) fn bytes(&self) -> usize {
        self.known.allocation_size() + size_of_val(&*self.indices) + size_of_val(&*self.unfinished)
    }

    #[inline(always)]
    pub(crate) fn get(&self, store: &Store, term: TermId) -> Loose<'_> {
        match store.node(term).loose_set() {
            Some(bits) => Loose::Exactly(Indices { bits, listed: &[] }),
            None => self.get_wide(term),
        }
    }

    fn get_wide(&self, term: TermId) -> Loose<'_> {
        match self.known.get(&term) {
            Some(Some(Range { start, end })) => {
                let listed = &self.indices[*start as usize..*end as usize];
                Loose::Exactly(Indices { bits: 0, listed })
            }
            Some(None) => Loose::Many,
            None => Loose::Unknown,
        }
    }

    /// False if `index` is certainly not loose in `term`. It learns a little each time, so it is exact
    /// on terms that are asked about as they grow.
    #[inline(always)]
    pub(crate) fn may_mention(&mut self, store: &Store, term: TermId, index: Index) -> bool {
        let node = store.node(term);
        node.may_mention(index) && (node.loose_set().is_some() || self.search(store, term, index))
    }

    fn search(&mut self, store: &Store, term: TermId, index: Index) -> bool {
        for _ in 0..EFFORT {
            match self.get(store, term) {
                Loose::Exactly(mut indices) => return indices.any(|other| other == index),
                Loose::Many => break,
                Loose::Unknown => {}
            }
            let next = self.unfinished.pop().unwrap_or(term);
            if let Ok(Some(part)) = self.learn(store, next)
                && self.unfinished.try_reserve(2).is_ok()
            {
                self.unfinished.extend([next, part]);
            }
        }
        true
    }

    /// Works out the indices of `term`, or gives a part of it that has to be learnt first.
    pub(crate) fn learn(&mut self, store: &Store, term: TermId) -> Result<Option<TermId>, Stop> {
        let mut found = std::mem::take(&mut self.scratch);
        found.clear();
        let (parts, binders) = match store.syntax(term) {
            Syntax::App(function, argument) => ([Some(function), Some(argument)], [0; 2]),
            Syntax::Lam(body) => ([Some(body), store.node(term).annotation()], [1, 0]),
            Syntax::Centre(_, body) => ([Some(body), None], [0; 2]),
            Syntax::Var(index) => {
                found.push(index);
                ([None; 2], [0; 2])
            }
            _ => ([None; 2], [0; 2]),
        };
        let mut many = false;
        for (part, binders) in parts.into_iter().flatten().zip(binders) {
            match self.get(store, part) {
                Loose::Exactly(indices) => found
                    .extend(indices.filter_map(|index| index.0.checked_sub(binders)).map(Index)),
                Loose::Many => many = true,
                Loose::Unknown => {
                    self.scratch = found;
                    return Ok(Some(part));
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        self.known.try_reserve(1).or(Err(Stop::Memory))?;
        self.indices.try_reserve(MOST).or(Err(Stop::Memory))?;
        let start = u32::try_from(self.indices.len() + MOST).map(|end| end - MOST as u32);
        let listed = start.ok().filter(|_| !many && found.len() <= MOST).map(|start| {
            self.indices.extend_from_slice(&found);
            start..start + found.len() as u32
        });
        self.known.insert(term, listed);
        self.scratch = found;
        Ok(None)
    }
}
