//! The two ways to number a bound variable: terms use indices, and values use levels.

/// A de Bruijn index: the number of binders between a variable and its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct Index(pub(crate) u32);

/// A de Bruijn level: the number of binders outside a variable's own, plus [`Level::FIRST`].
///
/// It does not change as a value moves under binders. A position under some binders is given as the
/// level of the next variable, and is then called a *depth*.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct Level(pub(crate) u32);

impl Level {
    /// The first variable that a query binds. The variables of its context lie below.
    pub(crate) const FIRST: Level = Level(1 << 27);
    /// From here up are the variables with which patterns look under binders. Each is used once.
    pub(crate) const FIRST_EIGENVARIABLE: Level = Level(1 << 29);
    /// No variable has a level this high.
    pub(crate) const END: Level = Level(1 << 30);

    /// The depth under `binders` more binders.
    #[inline(always)]
    pub(crate) const fn deeper(self, binders: u32) -> Level {
        Level(self.0 + binders)
    }

    /// The level of the variable that has `index` at this depth.
    #[inline(always)]
    pub(crate) fn level_of(self, index: Index) -> Level {
        Level(self.0 - 1 - index.0)
    }
}
