//! What the table of symbols knows of metavariables: which are open, and when the others closed.

use super::table::Symbol;
use super::{Hints, Meaning, Symbols};
use crate::Term;
use crate::library::store::{Store, SymbolId, Syntax, TermId};

#[derive(Clone, Default)]
pub(super) struct MetaLog {
    /// Oldest first.
    open: Vec<SymbolId>,
    /// No older symbol leads to an open metavariable, through definitions and final solutions.
    horizon: Option<(SymbolId, TermId)>,
    /// The oldest metavariable, open or not.
    first: Option<TermId>,
    /// For each commit: the end of the store, and the oldest metavariable that it closed.
    commits: Vec<(TermId, SymbolId)>,
}

impl MetaLog {
    /// Forgets the commits so far, since no release can undo them now.
    pub(super) fn freeze(&mut self) {
        (self.open, self.commits) = Default::default();
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.open) + size_of_val(&*self.commits)
    }
}

impl Symbols {
    /// Adds the metavariable `term`, which is open or has a final solution.
    #[inline]
    pub(crate) fn push_meta(&mut self, meaning: Meaning, term: Term) {
        let (symbol, log) = (self.end(), &mut self.metas);
        log.first.get_or_insert(term.id());
        if let Meaning::Meta = meaning {
            log.open.push(symbol);
            log.horizon.get_or_insert((symbol, term.id()));
        }
        // Its solution is unfolded before any other symbol.
        let (name, hints) = (Box::default(), Hints::new().height(u32::MAX));
        // If there is no room to spare, `push` finds what it needs.
        _ = crate::base::reserve::reserve(&mut self.table.own, 1, usize::MAX);
        self.table.own.push(Symbol {
            name,
            meaning,
            term,
            age: term.id(),
            hints,
            is_meta: true,
            fields: 0,
        });
    }

    #[inline(always)]
    pub(crate) fn has_open_metas(&self) -> bool {
        !self.metas.open.is_empty()
    }

    pub(crate) fn open_metas(&self) -> &[SymbolId] {
        &self.metas.open
    }

    /// The oldest symbol that may lead to an open metavariable, and its term.
    #[inline(always)]
    pub(crate) fn horizon(&self) -> (SymbolId, TermId) {
        self.metas.horizon.unwrap_or((SymbolId(u32::MAX), TermId(u32::MAX)))
    }

    pub(crate) fn first_meta(&self) -> Option<TermId> {
        self.metas.first
    }

    /// The symbol of `term`, if it is an open metavariable.
    #[inline(always)]
    pub(crate) fn open_meta(&self, term: TermId, store: &Store) -> Option<SymbolId> {
        match (term >= self.horizon().1).then(|| store.syntax(term))? {
            Syntax::Symbol(symbol) if matches!(self[symbol].meaning, Meaning::Meta) => Some(symbol),
            _ => None,
        }
    }

    /// Makes definitions of the open metavariables that have a `solution`, which is older than `end`.
    /// Says whether there was one.
    pub(crate) fn close_metas(
        &mut self,
        end: TermId,
        solution: impl Fn(SymbolId) -> Option<TermId>,
    ) -> bool {
        let mut oldest = None;
        self.metas.open.retain(|&meta| {
            let Some(body) = solution(meta) else { return true };
            self.table[meta.position()].meaning = Meaning::Definition(body);
            oldest.get_or_insert(meta);
            false
        });
        self.metas.commits.extend(oldest.map(|oldest| (end, oldest)));
        self.metas.horizon.take_if(|_| self.metas.open.is_empty());
        oldest.is_some()
    }

    /// Prepares for the loss of the terms from `first` up and the symbols from `end` up. Says whether an
    /// older metavariable loses its final solution, and so is open again.
    #[inline]
    pub(crate) fn release_metas(&mut self, first: TermId, end: SymbolId) -> bool {
        let log = &mut self.metas;
        if log.first.is_none() {
            return false;
        }
        log.first.take_if(|meta| *meta >= first);
        while log.open.pop_if(|meta| *meta >= end).is_some() {}
        log.horizon.take_if(|_| log.open.is_empty());
        let mut oldest = end;
        while let Some((_, meta)) = log.commits.pop_if(|commit| commit.0 > first) {
            oldest = oldest.min(meta);
        }
        let count = log.open.len();
        for meta in (oldest.0..end.0.min(self.table.len() as u32)).map(SymbolId) {
            let symbol = &self.table[meta.position()];
            if symbol.is_meta
                && matches!(symbol.meaning, Meaning::Definition(body) if body >= first)
            {
                self.table[meta.position()].meaning = Meaning::Meta;
                log.open.push(meta);
            }
        }
        log.commits.extend((oldest < end).then_some((first, oldest)));
        if log.open.len() > count {
            log.open.sort_unstable();
            log.horizon = Some((SymbolId(0), TermId::NONE));
        }
        log.open.len() > count
    }
}
