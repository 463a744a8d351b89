//! References to objects, and the check that none is kept across a collection.
//!
//! The collector moves objects and mends only the roots, so any other reference is void once it may
//! have run. A debug build stamps each reference with the [`Era`] in which it was read, and starts a
//! new era wherever a collection *could* happen. So code that keeps a reference too long fails the
//! first time that it runs, however roomy the heap is. A release build has no stamps.

use std::fmt;
use std::hash::{Hash, Hasher};

/// The time between two places at which the collector may run.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Era(#[cfg(debug_assertions)] u32);

impl Era {
    /// That of a reference which is good in every era, as one to a static object is.
    const ALWAYS: Era = Era(
        #[cfg(debug_assertions)]
        u32::MAX,
    );

    #[inline(always)]
    pub(crate) fn next(self) -> Era {
        Era(
            #[cfg(debug_assertions)]
            ((self.0 + 1) % u32::MAX),
        )
    }

    /// The reference in `word`, which has just been read from a root or from an object.
    #[inline(always)]
    pub(crate) fn read(self, word: u32) -> Ref {
        Ref(word, self)
    }

    /// The word of `object`, which must have been read in this era.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(crate) fn admit(self, object: Ref) -> u32 {
        debug_assert!(
            object.1 == self || object.1 == Era::ALWAYS,
            "{object:?} has been kept across a place where the collector may run"
        );
        object.0
    }
}

/// A reference to an object: its word address, and below that the *open* bit.
///
/// A clear bit promises that no bound variable can be reached from the object. It is the OR of the
/// bits of the fields, taken at allocation.
#[derive(Clone, Copy)]
pub(crate) struct Ref(pub(crate) u32, Era);

impl Ref {
    /// A reference that does not age: to a static object, or one that the collector itself handles.
    #[inline(always)]
    pub(crate) const fn fixed(word: u32) -> Ref {
        Ref(word, Era::ALWAYS)
    }

    /// Like [`Ref::fixed`]. The low bit of `open` is the open bit.
    #[inline(always)]
    pub(crate) const fn at(address: usize, open: u32) -> Ref {
        Ref::fixed((address as u32) << 1 | open & 1)
    }

    #[inline(always)]
    pub(crate) const fn address(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline(always)]
    pub(crate) fn is_open(self) -> bool {
        self.0 & 1 != 0
    }

    /// `target`, reached through this reference: it is closed if either says so.
    #[inline(always)]
    pub(crate) fn leading_to(self, target: Ref) -> Ref {
        Ref(target.0 & (self.0 | !1), target.1)
    }
}

impl PartialEq for Ref {
    #[inline(always)]
    fn eq(&self, other: &Ref) -> bool {
        self.0 == other.0
    }
}

impl Eq for Ref {}

impl Hash for Ref {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl fmt::Debug for Ref {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the reference to word {}", self.address())
    }
}

#[cfg(all(test, debug_assertions))]
mod tests {
    use crate::Tuning;
    use crate::heap::Heap;
    use crate::library::variable::Level;

    #[test]
    #[should_panic(expected = "kept across a place where the collector may run")]
    fn a_reference_is_void_in_the_next_era() {
        let mut heap = Heap::new(&Tuning::USUAL);
        let variable = heap.variable(Level::FIRST);
        assert_eq!(heap.level(variable), Level::FIRST);
        heap.era = heap.era.next();
        heap.level(variable);
    }
}
