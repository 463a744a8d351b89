//! Replacing the body of a definition.

use super::invalid;
use crate::base::hash::IdMap;
use crate::library::store::{SymbolId, Syntax, TermId};
use crate::library::symbol::Meaning;
use crate::{Engine, Error, SymbolKind, Term};

impl Engine {
    /// Lets the [definition](Engine::define) `symbol` unfold to `body` from now on, wherever it occurs.
    /// All that has been computed is forgotten, so every handle to a value goes stale.
    ///
    /// [`Engine::release`] brings the old body back. [`Engine::release_keeping`] keeps the last one, and
    /// frees those before it, so an editor can replace definitions for ever in flat memory.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let zero = engine.int(0);
    /// let (answer, mark) = (engine.define("answer", zero)?, engine.mark());
    /// for edit in 1..=42 {
    ///     let body = engine.int(edit);
    ///     engine.redefine(answer, body)?;
    ///     engine.release_keeping(mark, &mut []);
    /// }
    /// assert_eq!(engine.term_count(), 3);
    /// assert_eq!(engine.normalize(answer), Ok(engine.int(42)));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::LooseIndex`] if `body` is not closed. [`Error::InvalidRule`] if `symbol` is no definition,
    /// or if unfolding definitions in `body` leads to it. [`Error::Unsolved`] if a metavariable has no
    /// [final](Engine::commit) solution.
    ///
    /// # Panics
    ///
    /// In a call of a [`Host`](crate::value::Host).
    pub fn redefine(&mut self, symbol: Term, body: Term) -> Result<(), Error> {
        let body = self.id_in_context(body, 0)?;
        let symbol = (self.symbol_of_kind(symbol, SymbolKind::Definition))
            .ok_or(invalid("only a definition can be redefined"))?;
        self.check_settled()?;
        self.replace_bodies(&[(symbol, body)])
    }

    /// Gives definitions these `bodies`. It looks for a circle only once all are in place, since one
    /// may break the circle of another.
    pub(crate) fn replace_bodies(&mut self, bodies: &[(SymbolId, TermId)]) -> Result<(), Error> {
        let (before, mut seen) = (self.symbols.extent(), IdMap::default());
        bodies.iter().for_each(|&(symbol, body)| self.symbols.redefine(symbol, body));
        if bodies
            .iter()
            .any(|&(symbol, _)| self.has_circle(self.symbols[symbol].term.id(), &mut seen))
        {
            self.symbols.restore_bodies(before);
            return Err(invalid("the definition would unfold to itself"));
        }
        if !bodies.is_empty() {
            self.evaluators.discard();
            self.specializer.forget_definitions();
        }
        Ok(())
    }

    /// Whether unfolding definitions in `root` never ends. `seen` says of a term whether all below it
    /// has been searched.
    fn has_circle(&self, root: TermId, seen: &mut IdMap<TermId, bool>) -> bool {
        // The oldest term of a circle is a symbol whose body is younger.
        let oldest =
            self.symbols.first_redefined.into_iter().chain(self.symbols.first_meta()).min();
        let mut todo = vec![(root, false)];
        while let Some((term, is_done)) = todo.pop() {
            let node = self.store.node(term);
            if is_done {
                seen.insert(term, true);
            } else if seen.get(&term) == Some(&false) {
                return true;
            } else if Some(term) >= oldest && !node.is_normal() && !seen.contains_key(&term) {
                seen.insert(term, false);
                todo.push((term, true));
                let parts = match node.syntax() {
                    Syntax::App(function, argument) => [Some(function), Some(argument)],
                    Syntax::Lam(body) | Syntax::Centre(_, body) => [Some(body), node.annotation()],
                    Syntax::Symbol(symbol) => match self.symbols[symbol].meaning {
                        Meaning::Definition(body) => [Some(body), None],
                        _ => [None; 2],
                    },
                    _ => [None; 2],
                };
                todo.extend(parts.into_iter().flatten().map(|part| (part, false)));
            }
        }
        false
    }
}
