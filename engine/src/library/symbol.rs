//! Symbols: free variables, constants, definitions, and those that reduce by rules or natively.

mod hints;
mod meta;
mod numeral;
mod primitive;
mod table;
mod text;

pub use hints::Hints;
use meta::MetaLog;
pub(crate) use numeral::Numeral;
pub(crate) use primitive::HostFunction;
pub use primitive::{Atom, Primitive};
pub(crate) use table::{Extent, Left, LostRules, Meaning, Rule, Rules, Symbols};
pub(crate) use text::{text_of, text_pieces};

/// What a symbol stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum SymbolKind {
    /// From [`Engine::free`](crate::Engine::free).
    Free,
    /// From [`Engine::opaque`](crate::Engine::opaque).
    Opaque,
    /// From [`Engine::define`](crate::Engine::define).
    Definition,
    /// From [`Engine::constructor`](crate::Engine::constructor).
    Constructor,
    /// From [`Engine::eliminator`](crate::Engine::eliminator).
    Eliminator,
    /// From [`Engine::primitive`](crate::Engine::primitive) or
    /// [`Engine::host_primitive`](crate::Engine::host_primitive).
    Primitive,
    /// From [`Engine::declare`](crate::Engine::declare).
    Declared,
    /// From [`Engine::former`](crate::Engine::former).
    Former,
    /// From [`Engine::meta`](crate::Engine::meta).
    Meta,
}
