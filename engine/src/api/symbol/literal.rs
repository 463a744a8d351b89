//! Strings, and the symbols through which rules and conversion see inside a literal.

use crate::library::store::Syntax;
use crate::library::symbol::{Numeral, text_of, text_pieces};
use crate::{Engine, Term};

impl Engine {
    /// A string literal. Equal strings are the same term, and others are not convertible. It can be
    /// a pattern, and a [primitive of the host](Engine::host_primitive) can take and give one.
    ///
    /// To [`Engine::view`] it is a constructor applied to integers.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let term = engine.text("λ-calculus");
    /// assert_eq!(engine.text_value(term).as_deref(), Some("λ-calculus"));
    /// ```
    pub fn text(&mut self, text: &str) -> Term {
        let head = self.numeral(Numeral::Text).id();
        let id = text_pieces(text).fold(head, |function, piece| {
            let piece = self.store.int(piece);
            self.store.app(function, piece)
        });
        self.term(id)
    }

    /// The string that `term` is, if it is a [literal](Engine::text) for one.
    pub fn text_value(&self, term: Term) -> Option<String> {
        let (head, pieces) = self.store.spine(self.id(term));
        self.symbols.numeral(Numeral::Text).filter(|&text| text == head)?;
        text_of(pieces.into_iter().map(|piece| match self.store.syntax(piece) {
            Syntax::Int(piece) => Some(piece),
            _ => None,
        }))
    }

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
            self.constructor(["successor", "literal", "text"][which as usize], 1).id()
        });
        self.symbols.numerals[which as usize] = Some(id);
        self.term(id)
    }
}
