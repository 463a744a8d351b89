//! Making symbols: free variables, constants, definitions, and those that reduce by rules or natively.

mod literal;
mod primitive;
mod redefine;
mod rule;

use crate::library::store::{SymbolId, Syntax};
use crate::library::symbol::{Meaning, Rules};
use crate::{Engine, Error, Hints, Term};

/// The error for a rule, a body or a solution that is refused.
pub(super) fn invalid(reason: &'static str) -> Error {
    Error::InvalidRule { reason }
}

impl Engine {
    pub(crate) fn add_symbol(&mut self, name: &str, meaning: Meaning) -> Term {
        let id = self.store.symbol(self.symbols.end(), &meaning);
        let term = self.term(id);
        self.symbols.push(name, meaning, term);
        term
    }

    /// The position of `term` in the symbol table, if it is a symbol.
    pub(crate) fn symbol(&self, term: Term) -> Option<SymbolId> {
        match self.store.syntax(self.id(term)) {
            Syntax::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// The free variable called `name`. The same name gives the same term.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// assert_eq!(engine.free("x"), engine.free("x"));
    /// ```
    pub fn free(&mut self, name: &str) -> Term {
        self.symbols.free(name).unwrap_or_else(|| self.add_symbol(name, Meaning::Free))
    }

    /// A new constant that never reduces, and differs from every other, whatever its name.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// assert_ne!(engine.opaque("x"), engine.opaque("x"));
    /// ```
    pub fn opaque(&mut self, name: &str) -> Term {
        self.add_symbol(name, Meaning::Opaque)
    }

    /// A new constant that unfolds to `body`.
    ///
    /// The body is compiled and evaluated when a query first needs it, and later queries use that
    /// value. Conversion compares applications of one definition by their arguments before it
    /// unfolds them.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let body = engine.lam_with(|_, x| x);
    /// let identity = engine.define("identity", body)?;
    /// assert_eq!(engine.normalize(identity), Ok(body));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::LooseIndex`] if `body` is not closed.
    pub fn define(&mut self, name: &str, body: Term) -> Result<Term, Error> {
        let body = self.id_in_context(body, 0)?;
        Ok(self.add_symbol(name, Meaning::Definition(body)))
    }

    /// The body of `symbol`, if it is a definition.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let one = engine.int(1);
    /// let symbol = engine.define("one", one)?;
    /// assert_eq!((engine.definition(symbol), engine.definition(one)), (Some(one), None));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn definition(&self, symbol: Term) -> Option<Term> {
        match self.symbols[self.symbol(symbol)?].meaning {
            Meaning::Definition(body) => Some(self.term(body)),
            _ => None,
        }
    }

    /// A new constructor with `arity` fields, for [eliminators](Engine::eliminator) to take apart.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (succ, zero) = (engine.constructor("Succ", 1), engine.constructor("Zero", 0));
    /// let one = engine.app(succ, zero);
    /// assert_eq!(engine.normalize(one), Ok(one));
    /// ```
    pub fn constructor(&mut self, name: &str, arity: u32) -> Term {
        self.add_symbol(name, Meaning::Constructor { arity })
    }

    /// A new eliminator, which takes `parameters` arguments and then the one that it inspects.
    ///
    /// It is stuck unless that last argument is a constructor with all its fields, for which it
    /// has a [rule](Engine::add_rule).
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (first, unknown) = (engine.eliminator("first", 0), engine.free("p"));
    /// let stuck = engine.app(first, unknown);
    /// assert_eq!(engine.normalize(stuck), Ok(stuck));
    /// ```
    pub fn eliminator(&mut self, name: &str, parameters: u32) -> Term {
        self.add_symbol(name, Meaning::Eliminator { parameters, rules: Rules::default() })
    }

    /// A new constant that gets its meaning later, from [`Engine::assign`] or from
    /// [rewrite rules](Engine::add_rewrite). Until then it is stuck, like an opaque one.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (unknown, a) = (engine.declare("later"), engine.free("a"));
    /// assert_eq!(engine.convertible(unknown, a), Ok(false));
    /// engine.assign(unknown, a)?;
    /// assert_eq!(engine.convertible(unknown, a), Ok(true));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn declare(&mut self, name: &str) -> Term {
        self.add_symbol(name, Meaning::Declared(Rules::default()))
    }

    /// The name of `term`, if it is a symbol.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let term = engine.opaque("Nat");
    /// assert_eq!(engine.name(term), Some("Nat"));
    /// ```
    pub fn name(&self, term: Term) -> Option<&str> {
        let symbol = &self.symbols[self.symbol(term)?];
        Some(if symbol.is_meta { "?" } else { &symbol.name })
    }

    /// Gives `symbol` these hints, and says whether it is a symbol. They outlast any scope, and are not
    /// [saved](Engine::save).
    pub fn set_hints(&mut self, symbol: Term, hints: Hints) -> bool {
        self.symbol(symbol).map(|symbol| self.symbols.set_hints(symbol, hints)).is_some()
    }

    /// A new metavariable, which is open or has a final solution.
    #[inline]
    pub(crate) fn add_meta(&mut self, meaning: Meaning) -> Term {
        let id = self.store.symbol(self.symbols.end(), &meaning);
        let term = self.term(id);
        self.symbols.push_meta(meaning, term);
        term
    }
}
