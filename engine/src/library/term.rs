//! The handle of a term, as a host holds it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU64;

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
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
// From the top: the id, the low half of the stamp, and a set bit. As one word it travels in a register,
// also in an `Option` or a `Result`. Separate fields are written apart and then copied together, for which
// the processor has to wait.
pub struct Term(NonZeroU64);

impl Term {
    /// `stamp` names the engine and the scope.
    #[inline(always)]
    pub(crate) fn new(id: TermId, stamp: u64) -> Term {
        Term(NonZeroU64::MIN | u64::from(id.0) << 33 | u64::from(stamp as u32) << 1)
    }

    #[inline(always)]
    pub(crate) fn id(self) -> TermId {
        TermId((self.0.get() >> 33) as u32)
    }

    /// A number below [`Engine::term_count`](crate::Engine::term_count), for tables beside the engine.
    /// A term's subterms have smaller numbers.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let x = engine.var(0);
    /// assert!(x.index() < engine.lam(x).index());
    /// ```
    #[inline]
    pub fn index(self) -> usize {
        self.id().position() - 1
    }
}

impl Hash for Term {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Term({})", self.index())
    }
}
