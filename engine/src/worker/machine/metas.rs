//! The solutions that may yet be taken back, and looking through them.
//!
//! The machine never sees such a solution: to it, an open metavariable is stuck. So no thunk holds
//! anything that rests on one, and taking one back changes no object. Whoever gets a stuck call from the
//! machine asks [`Machine::unblock`] for a new object, in which the solutions stand.

mod blocked;
mod occurs;

use smallvec::SmallVec;

use super::walk::CLOSURE_WORDS;
use super::{Machine, Terms, Value};
use crate::Stop;
use crate::heap::{Header, Heap, Ref};
use crate::library::store::{SymbolId, TermId};
use crate::library::symbol::Symbols;

/// The words to apply a solution to one more argument.
const WORDS: usize = Heap::CELL_WORDS + CLOSURE_WORDS;

#[derive(Default)]
pub(crate) struct Metas {
    /// By symbol, from the [horizon](Symbols::horizon) up.
    entries: Vec<Entry>,
    /// Each change has the stamp of values at which it was made, and the position of its entry.
    trail: Vec<(u64, Change)>,
    /// The pairs that the host has put off, each with the length of the trail before it.
    pub(super) postponed: Vec<(usize, [Value; 2])>,
    /// The stamp of the changes that are made now.
    pub(crate) stamp: u64,
    /// Whether a rule's side condition waits for the host.
    pub(super) is_hidden: bool,
    search: occurs::Search,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    solution: TermId,
    /// Whether it is known to lead to no unsolved metavariable.
    is_ground: bool,
}

#[derive(Clone, Copy)]
enum Change {
    Solved(u32),
    Grounded(u32),
    Postponed,
}

/// What keeps a call from reducing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Blocker {
    /// No metavariable.
    None,
    /// This unsolved metavariable, which is its head.
    Head(TermId),
    /// Perhaps this one, which it has met in its arguments.
    Argument(TermId),
    /// Solved ones did. The current object is now a new one, with their solutions in their places.
    Removed,
}

impl Metas {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.entries) + size_of_val(&*self.trail) + size_of_val(&*self.postponed)
    }

    #[inline(always)]
    fn entry(&self, symbol: SymbolId, symbols: &Symbols) -> Entry {
        let position = symbol.0.wrapping_sub(symbols.horizon().0.0);
        self.entries.get(position as usize).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn change(
        &mut self,
        symbol: SymbolId,
        symbols: &Symbols,
        kind: fn(u32) -> Change,
    ) -> &mut Entry {
        let position = symbol.0 - symbols.horizon().0.0;
        if self.entries.len() <= position as usize {
            // Some to spare, since the next ones are soon solved too.
            self.entries.resize(position as usize + 16, Entry::default());
        }
        self.trail.push((self.stamp, kind(position)));
        &mut self.entries[position as usize]
    }

    /// That of the open metavariable `meta`.
    #[inline(always)]
    pub(crate) fn solution(&self, meta: SymbolId, symbols: &Symbols) -> Option<TermId> {
        Some(self.entry(meta, symbols).solution).filter(|&term| term != TermId::NONE)
    }

    /// Gives the unsolved `meta` the closed `solution`, unless that leads to it. Says whether it did.
    /// All the symbols of the solution that may lead to a metavariable are in `parts`.
    #[inline]
    pub(crate) fn solve(
        &mut self,
        meta: SymbolId,
        solution: TermId,
        parts: &[TermId],
        terms: Terms<'_>,
    ) -> bool {
        let mut is_ground = true;
        for &part in parts {
            let Some(is_part_ground) = self.avoids(meta, part, terms) else { return false };
            is_ground &= is_part_ground;
        }
        *self.change(meta, terms.symbols, Change::Solved) = Entry { solution, is_ground };
        true
    }

    pub(crate) fn postpone(&mut self, pair: [Value; 2]) {
        self.postponed.push((self.trail.len(), pair));
        self.trail.push((self.stamp, Change::Postponed));
    }

    pub(crate) fn take_postponed(&mut self) -> Vec<[Value; 2]> {
        self.postponed.drain(..).map(|(_, pair)| pair).collect()
    }

    #[inline(always)]
    pub(crate) fn trail_len(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the changes from the position `len` up.
    #[inline]
    pub(crate) fn undo_to(&mut self, len: usize) {
        while self.trail.len() > len {
            match self.trail.pop() {
                Some((_, Change::Solved(at))) => self.entries[at as usize] = Entry::default(),
                Some((_, Change::Grounded(at))) => self.entries[at as usize].is_ground = false,
                _ => _ = self.postponed.pop_if(|pair| pair.0 >= len),
            }
        }
    }

    /// Takes back the changes that have been made since the stamp of values was `stamp`.
    #[inline]
    pub(crate) fn undo_since(&mut self, stamp: u64) {
        let since = self.trail.iter().rev().take_while(|change| change.0 >= stamp).count();
        self.undo_to(self.trail.len() - since);
    }

    /// Makes all solutions final. Says whether there was one.
    pub(crate) fn commit(&mut self, symbols: &mut Symbols, end: TermId) -> bool {
        let (horizon, _) = symbols.horizon();
        let has_closed = symbols.close_metas(end, |meta| {
            let entry = self.entries.get((meta.0 - horizon.0) as usize)?;
            Some(entry.solution).filter(|&term| term != TermId::NONE)
        });
        let stamps: Vec<u64> = self.postponed.iter().map(|pair| self.trail[pair.0].0).collect();
        self.undo_keeping_postponed(stamps);
        has_closed
    }

    fn undo_keeping_postponed(&mut self, stamps: Vec<u64>) {
        let postponed = std::mem::take(&mut self.postponed);
        self.undo_to(0);
        for (stamp, (_, pair)) in stamps.into_iter().zip(postponed) {
            self.stamp = stamp;
            self.postpone(pair);
        }
    }
}

impl Machine {
    /// False while a rule's side condition is being decided, since thunks will hold what comes of that.
    #[inline(always)]
    pub(crate) fn sees_solutions(&self) -> bool {
        self.stack.is_empty() && !self.metas.is_hidden
    }

    /// The open metavariable at the head of `value`, if that is a stuck call or a bare symbol, and its
    /// spine.
    #[inline(always)]
    fn meta_at_head(&self, value: Ref, terms: Terms<'_>) -> Option<(SymbolId, Ref)> {
        let spine = matches!(self.heap.header(value), Header::CALL | Header::SYMBOL)
            .then(|| self.heap.rigid(value))?;
        let (head, _) = self.heap.head(spine);
        Some((terms.symbols.open_meta(self.heap.term(head), terms.store)?, spine))
    }

    /// Says what blocks the current object, which is a stuck call, and removes what has been solved.
    #[inline]
    pub(crate) fn unblock(&mut self, terms: Terms<'_>) -> Result<Blocker, Stop> {
        let Some((meta, spine)) = self.meta_at_head(self.current, terms) else {
            return self.unblock_arguments(terms);
        };
        let Some(solution) = self.metas.solution(meta, terms.symbols) else {
            return Ok(Blocker::Head(terms.symbols[meta].term.id()));
        };
        let (_, count) = self.heap.head(spine);
        // It counts as a step, since `?m ?m` is a loop if `?m` is `λx. x x`.
        self.pay(1)?;
        self.reserve(WORDS * (1 + count), 0)?;
        self.current = self.apply_solution(solution, self.heap.rigid(self.current), terms);
        Ok(Blocker::Removed)
    }

    /// The closed `function` applied to the arguments of `spine`.
    fn apply_solution(&mut self, function: TermId, spine: Ref, terms: Terms<'_>) -> Ref {
        let arguments: SmallVec<[Ref; 16]> = self.heap.arguments(spine).collect();
        let function = self.close_shared(function, Heap::EMPTY, terms);
        arguments
            .into_iter()
            .rfold(function, |function, argument| self.apply_lazily(function, argument, terms))
    }
}
