//! What a normal form means, in words, when its encoding is not known.

mod declared;
mod kind;
mod quotation;
mod writer;

use std::fmt;

use lamnorm_engine::{Engine, Limits, Term};
use lamnorm_untyped::Reader;
use serde::Serialize;

use crate::Encoding;
use declared::Declared;
use kind::Value;
use writer::Writer;

/// One way to read a term as data.
///
/// It displays as `1000000 (Parigot numeral)` or `[1, 2, 3] (Scott list)`. It serializes with the
/// fields `kind`, `encodings` and `value`, which is a number for a numeral below 2^64, a boolean
/// for a boolean, and otherwise the text of [`Reading::value`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Reading {
    kind: String,
    encodings: Vec<Encoding>,
    value: Value,
}

impl Reading {
    /// `numeral`, `boolean`, `list`, `tree`, `quotation`, `pair` or `list of pairs`, the last for
    /// `\p. p head tail` with false at the end; or `data T` for a datatype called `T`.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The encodings under which the term reads this way. Empty for the kinds that have one form,
    /// and for what only a reader knows of.
    pub fn encodings(&self) -> &[Encoding] {
        &self.encodings
    }

    /// The value, if this is a numeral below 2^64.
    pub fn numeral(&self) -> Option<u64> {
        match self.value {
            Value::Number(value) => Some(value),
            _ => None,
        }
    }

    /// The value as text. A long list is cut short, and a large tree is given by its measures.
    pub fn value(&self) -> String {
        self.value.to_string()
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let titles: Vec<_> = self.encodings.iter().map(|e| e.title()).collect();
        let (value, kind) = (&self.value, &self.kind);
        match titles.as_slice() {
            [] => write!(f, "{value} ({kind})"),
            [only] => write!(f, "{value} ({only} {kind})"),
            [most @ .., last] => write!(f, "{value} ({} or {last} {kind})", most.join(", ")),
        }
    }
}

/// Every reading of a normal form as a numeral, a boolean, a list, a tree, a pair or a quotation, in that
/// order. It takes time linear in the graph, however large the tree.
///
/// ```
/// # use lamnorm_encodings::{boolean, decode};
/// let mut engine = lamnorm_engine::Engine::new();
/// let term = boolean(&mut engine, true);
/// let readings = decode(&engine, term);
/// assert_eq!(readings[0].to_string(), "0 (Scott numeral)");
/// assert_eq!(readings[1].to_string(), "true (boolean)");
/// ```
pub fn decode(engine: &Engine, term: Term) -> Vec<Reading> {
    Writer::Bundled(engine).readings(term, None)
}

/// As [`decode`], with the readings that only `reader` knows of: first as a numeral, list or tree of a
/// [`CustomEncoding`](crate::CustomEncoding), and last as a value of a `data` declaration. Those
/// take evaluation, in steps linear in the graph. One that needs more time or memory than `limits`
/// allow is left out.
///
/// ```
/// use lamnorm_encodings::{Encoding, decode_with};
/// use lamnorm_engine::{Engine, Limits};
///
/// let (mut engine, mut reader) = (Engine::new(), Encoding::Parigot.reader());
/// let text = "data Sum = Number Nat | Plus Sum Sum; Plus (Number 1) (Number 2)";
/// let term = reader.read_one(&mut engine, &lamnorm_untyped::Source::lam("example", text))?;
/// let normal = engine.normalize(term)?;
/// let readings = decode_with(&mut engine, normal, &reader, &Limits::none());
/// assert_eq!(readings[0].to_string(), "Plus (Number 1) (Number 2) (data Sum)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn decode_with(
    engine: &mut Engine,
    term: Term,
    reader: &Reader,
    limits: &Limits,
) -> Vec<Reading> {
    let encoding = reader.numerals_name().and_then(|name| name.parse().ok());
    engine.scope(|engine| {
        Writer::Declared(Box::new(Declared::new(engine, reader, limits))).readings(term, encoding)
    })
}
