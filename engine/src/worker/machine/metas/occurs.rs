//! The occurs check, through solutions and definitions.
//!
//! It skips the terms that are older than every open metavariable, and the symbols that it has found
//! *ground*: leading to no unsolved one. So a chain of solutions is followed once, not once for each link.

use super::{Change, Metas};
use crate::base::hash::IdMap;
use crate::library::store::{SymbolId, Syntax, TermId};
use crate::library::symbol::Meaning;
use crate::worker::machine::Terms;

/// The first terms are not remembered, so that a small search touches no table.
const FORGET: usize = 64;

#[derive(Default)]
pub(super) struct Search {
    todo: Vec<Task>,
    seen: IdMap<TermId, ()>,
}

#[derive(Clone, Copy)]
enum Task {
    Visit(TermId),
    /// The body of this symbol has been searched. This many unsolved metavariables had been met before it.
    Leave(SymbolId, u32),
}

impl Metas {
    /// `None` if `root` leads to `meta`, and else whether it is ground.
    #[inline]
    pub(super) fn avoids(
        &mut self,
        meta: SymbolId,
        root: TermId,
        terms: Terms<'_>,
    ) -> Option<bool> {
        let (Terms { store, symbols }, horizon) = (terms, terms.symbols.horizon().1);
        if root < horizon {
            return Some(true);
        }
        let (mut next, mut visits, mut unsolved) = (Some(Task::Visit(root)), 0, 0);
        self.search.todo.clear();
        while let Some(task) = next.take().or_else(|| self.search.todo.pop()) {
            let term = match task {
                Task::Visit(term) if term >= horizon && !store.node(term).is_normal() => term,
                Task::Leave(symbol, before) if before == unsolved => {
                    self.change(symbol, symbols, Change::Grounded).is_ground = true;
                    continue;
                }
                _ => continue,
            };
            visits += 1;
            if visits == FORGET {
                self.search.seen = IdMap::default();
            }
            if visits >= FORGET && self.search.seen.insert(term, ()).is_some() {
                // It may have been one of those that led to an unsolved metavariable.
                unsolved += u32::from(unsolved > 0);
                continue;
            }
            let (first, second) = match store.syntax(term) {
                Syntax::App(function, argument) => (function, Some(Task::Visit(argument))),
                Syntax::Lam(body) | Syntax::Centre(_, body) => {
                    (body, store.node(term).annotation().map(Task::Visit))
                }
                Syntax::Symbol(symbol) if symbol == meta => return None,
                Syntax::Symbol(symbol) => {
                    let entry = self.entry(symbol, symbols);
                    let body = match symbols[symbol].meaning {
                        _ if entry.is_ground => continue,
                        Meaning::Definition(body) => body,
                        Meaning::Meta if entry.solution != TermId::NONE => entry.solution,
                        Meaning::Meta => {
                            unsolved += 1;
                            continue;
                        }
                        _ => continue,
                    };
                    (body, Some(Task::Leave(symbol, unsolved)))
                }
                _ => continue,
            };
            self.search.todo.extend(second);
            next = Some(Task::Visit(first));
        }
        Some(unsolved == 0)
    }
}
