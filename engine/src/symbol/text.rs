//! Strings. One is a constructor applied to small literals: the number of its bytes, and then those,
//! seven at a time. So conversion, patterns, the collector and saved graphs need to know nothing of it.

use super::Numeral;
use crate::store::Syntax;
use crate::{Engine, Term};

const BYTES: usize = 7;

/// The literals of `text`.
pub(crate) fn text_pieces(text: &str) -> impl Iterator<Item = i64> {
    let piece = |bytes: &[u8]| bytes.iter().rfold(0, |rest, &byte| rest << 8 | i64::from(byte));
    [text.len() as i64].into_iter().chain(text.as_bytes().chunks(BYTES).map(piece))
}

/// The string that has just these literals, which come from the last to the first.
pub(crate) fn text_of(pieces: impl Iterator<Item = Option<i64>>) -> Option<String> {
    let mut pieces: Vec<i64> = pieces.collect::<Option<_>>()?;
    pieces.reverse();
    let (&length, rest) = pieces.split_first()?;
    let bytes = rest.iter().flat_map(|piece| piece.to_le_bytes().into_iter().take(BYTES));
    let text = String::from_utf8(bytes.take(length.try_into().ok()?).collect()).ok()?;
    text_pieces(&text).eq(pieces).then_some(text)
}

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
        let head = self.numeral(Numeral::Text).id;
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
}
