//! The symbols through which rules and conversion see inside a literal, and that of strings.

use crate::{Engine, Term};

/// A constructor that literals have a relation to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numeral {
    Successor,
    Literal,
    Text,
}

impl Engine {
    /// The constructor for which the literal n + 1 is `successor n`. Each call gives the same term.
    ///
    /// The pattern `successor p` matches a positive literal, and conversion takes such a literal apart
    /// beside a `successor`. Zero is the literal 0. Neither form reduces to the other.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (succ, pred, n) = (engine.successor(), engine.declare("pred"), engine.var(0));
    /// let pattern = engine.app(succ, n);
    /// let left = engine.app(pred, pattern);
    /// engine.add_rewrite(1, left, n)?;
    ///
    /// let [nine, ten] = [9, 10].map(|value| engine.int(value));
    /// let (call, built) = (engine.app(pred, ten), engine.app(succ, nine));
    /// assert_eq!(engine.normalize(call), Ok(nine));
    /// assert_eq!(engine.convertible(built, ten), Ok(true));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn successor(&mut self) -> Term {
        self.numeral(Numeral::Successor)
    }

    /// The symbol for which the pattern `literal x` matches any literal, and binds the rule's variable
    /// `x` to it. Each call gives the same term.
    ///
    /// [`Engine::assign_native`] makes the usual rules with it.
    pub fn literal(&mut self) -> Term {
        self.numeral(Numeral::Literal)
    }

    pub(crate) fn numeral(&mut self, which: Numeral) -> Term {
        let id = self.symbols.numerals[which as usize].unwrap_or_else(|| {
            self.constructor(["successor", "literal", "text"][which as usize], 1).id
        });
        self.symbols.numerals[which as usize] = Some(id);
        self.term(id)
    }
}
