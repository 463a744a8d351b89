//! Building abstractions from Rust closures, with constants that stand for their variables.

use crate::library::store::{Store, Syntax, TermId};
use crate::library::symbol::{Meaning, Symbols};
use crate::{Engine, Term};

/// The constants of [`Engine::lam_with`]. Calls at the same depth use the same one.
#[derive(Default)]
pub(crate) struct Placeholders {
    /// By the depth of the call. A deeper one is younger.
    constants: Vec<TermId>,
    /// The number of calls under way.
    depth: usize,
    /// For each term from `first` up, the youngest placeholder in it, so that abstracting visits only
    /// the paths to its variable.
    youngest: Vec<TermId>,
    first: TermId,
}

impl Placeholders {
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.youngest)
    }

    /// Forgets the terms from `first` up.
    #[inline]
    pub(crate) fn truncate(&mut self, first: TermId) {
        while self.constants.pop_if(|constant| *constant >= first).is_some() {}
        self.youngest.truncate(first.position().saturating_sub(self.first.position()));
    }

    fn youngest_in(&self, term: TermId) -> TermId {
        let position = term.position().checked_sub(self.first.position());
        position.map_or(TermId::NONE, |position| self.youngest[position])
    }

    /// Looks at the terms that have been made since the last call.
    fn catch_up(&mut self, store: &Store, symbols: &Symbols) {
        if self.youngest.is_empty() {
            self.first = self.constants.first().copied().unwrap_or(store.end());
        }
        for id in (self.first.0 + self.youngest.len() as u32..store.end().0).map(TermId) {
            self.youngest.push(match store.syntax(id) {
                Syntax::App(function, argument) => {
                    self.youngest_in(function).max(self.youngest_in(argument))
                }
                Syntax::Lam(body) | Syntax::Centre(_, body) => {
                    let annotation = store.node(id).annotation().unwrap_or(body);
                    self.youngest_in(body).max(self.youngest_in(annotation))
                }
                Syntax::Symbol(symbol) => match symbols[symbol].meaning {
                    Meaning::Definition(body) if body < id => self.youngest_in(body),
                    Meaning::Opaque if self.constants.binary_search(&id).is_ok() => id,
                    _ => TermId::NONE,
                },
                _ => TermId::NONE,
            });
        }
    }
}

impl Engine {
    /// Builds an abstraction from a closure, which is handed the bound variable.
    ///
    /// Loose indices in the closure's result refer to the binders outside the abstraction. The
    /// variable is a new opaque constant until the closure returns, so queries may be run on it.
    /// After that it has no meaning. The time follows the paths to its occurrences.
    ///
    /// ```
    /// # use lamnorm_engine::Engine;
    /// let mut engine = Engine::new();
    /// let first = engine.lam_with(|e, x| e.lam_with(|_, _y| x));
    /// let one = engine.var(1);
    /// let inner = engine.lam(one);
    /// assert_eq!(first, engine.lam(inner));
    /// ```
    pub fn lam_with(&mut self, body: impl FnOnce(&mut Engine, Term) -> Term) -> Term {
        let depth = self.placeholders.depth.min(self.placeholders.constants.len());
        if depth == self.placeholders.constants.len() {
            let constant = self.opaque("_");
            self.placeholders.constants.push(constant.id());
        }
        let (variable, before) = (self.term(self.placeholders.constants[depth]), self.mark());
        self.placeholders.depth = depth + 1;
        let body = body(self, variable);
        self.placeholders.depth = depth;

        self.placeholders.catch_up(&self.store, &self.symbols);
        // A definition, a rule or a value may hold on to the constant, which is then not used again.
        if self.symbols.has_bodies_since(before.symbols) || self.mark().values != before.values {
            self.placeholders.constants.truncate(depth);
        }
        let body = self.abstract_where(body, &[variable], |engine, term| {
            engine.placeholders.youngest_in(term) >= variable.id()
        });
        self.lam(body)
    }
}
