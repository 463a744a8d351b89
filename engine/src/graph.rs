//! A term graph outside the store: what crosses a release, or goes into a file.

mod copy;
mod format;

pub(crate) use copy::Copier;
pub use format::LoadError;

use crate::library::store::TermId;
use crate::library::symbol::{HostFunction, Numeral};
use crate::{BigUint, Hints, Primitive};

/// A position in [`Graph::nodes`].
pub(crate) type Place = u32;

/// Some terms with all that they depend on.
#[derive(Default)]
pub(crate) struct Graph {
    /// A node refers only to earlier ones.
    pub(crate) nodes: Vec<Node>,
    /// The names of the nodes that have one, in their order.
    pub(crate) names: Vec<Box<str>>,
    /// The hints of those nodes, unless the graph comes from a file.
    pub(crate) hints: Vec<Hints>,
    /// The values of the large literals, in their order.
    pub(crate) naturals: Vec<BigUint>,
    /// Rules stand apart because they may be recursive.
    pub(crate) rules: Vec<GraphRule<Place>>,
    pub(crate) roots: Vec<Place>,
}

/// A primitive of the host on its way to another place in a store.
pub(crate) struct Carried {
    pub(crate) function: HostFunction,
    pub(crate) place: Place,
    /// The copied terms that the function may hold.
    pub(crate) held: Vec<(TermId, Place)>,
}

#[derive(Clone, Copy)]
pub(crate) enum GraphRule<T> {
    /// Eliminator, constructor and body.
    Elimination([T; 3]),
    /// The number of variables, and the left and the right side.
    Rewrite(u32, [T; 2]),
}

#[derive(Clone, Copy)]
pub(crate) enum Node {
    Var(u32),
    Lam(Place),
    /// An annotation and a body.
    Annotated(Place, Place),
    App(Place, Place),
    Int(i64),
    Natural,
    CostCentre(u32, Place),
    Primitive(Primitive),
    Numeral(Numeral),
    /// A metavariable, and its solution, which is final.
    Meta(Option<Place>),
    Named(Named),
    /// A term that stays in the store, and so was not copied.
    Stored(TermId),
}

#[derive(Clone, Copy)]
pub(crate) enum Named {
    Free,
    Opaque,
    Definition(Place),
    Constructor { arity: u32 },
    Eliminator { parameters: u32 },
    Declared,
    Host { arity: u32 },
    Former,
}
