//! The symbols through which rules and conversion see inside a literal, and that of strings.

/// A constructor that literals have a relation to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numeral {
    Successor,
    Literal,
    Text,
}
