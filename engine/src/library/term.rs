//! The handle of a term, as a host holds it.

use std::fmt;

use crate::library::store::TermId;

/// A term of one [`Engine`](crate::Engine).
///
/// Terms are hash-consed, so `==` is α-equality and takes constant time. It tells apart the
/// [names and domains](crate::Engine::lam_as) of binders, which conversion does not.
///
/// ```
/// let mut engine = lamnorm_engine::Engine::new();
/// let x = engine.var(0);
/// assert_eq!(engine.lam(x), engine.lam(x));
/// ```
///
/// # Panics
///
/// Every method that takes a term panics if the term belongs to another engine, or to a scope that
/// has been [released](crate::Engine::release).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    pub(crate) id: TermId,
    /// Names the engine and the scope. In two halves, so that a handle takes 12 bytes.
    pub(crate) stamp: [u32; 2],
}

impl Term {
    /// A number below [`Engine::term_count`](crate::Engine::term_count), for tables beside the engine. A term's subterms
    /// have smaller numbers.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let x = engine.var(0);
    /// assert!(x.index() < engine.lam(x).index());
    /// ```
    pub fn index(self) -> usize {
        self.id.position() - 1
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Term({})", self.index())
    }
}
