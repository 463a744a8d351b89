//! Environments for terms that run straight from the store: linked lists with shortcuts.
//!
//! A cell is a value and the rest of the list. Its header holds the length of the list, which wraps
//! around. Every [`STRIDE`]th cell also points one stride down, and as far down as the lowest set
//! bit of its length, so a look-up takes polylogarithmic time however deep the binders nest.
//!
//! A list ends in a *renaming*, which holds a level and stands for all the variables below it, the
//! highest first. Going under binders only raises that level, so a term of the store that is being
//! looked at, not applied, has an environment that one number describes.

use super::{BlockId, Header, Heap, Kind, Ref};
use crate::library::store::TermId;
use crate::library::variable::{Index, Level};

const STRIDE: usize = 16;

// Where the parts of a cell lie. A renaming has its level in place of the value.
const VALUE: usize = 1;
const REST: usize = 2;
const NEAR: usize = 3;
const FAR: usize = 4;

pub(super) const RENAMING: Header = Header::pack(Kind::Environment, 1, 2, BlockId(0));

/// What an index means in an environment.
pub(crate) enum Lookup {
    Bound(Ref),
    /// The variable with this level.
    Level(Level),
}

/// How far the long shortcut of a cell reaches.
fn reach(length: usize) -> usize {
    1 << (length | Header::MAX_BLOCKS).trailing_zeros()
}

impl Heap {
    /// The most words that [`Heap::bind`] allocates.
    pub(crate) const CELL_WORDS: usize = 5;

    /// The level of `environment`, if it is a renaming.
    #[inline(always)]
    pub(crate) fn renaming(&self, environment: Ref) -> Option<Level> {
        (self.header(environment) == RENAMING).then(|| Level(self.raw(environment, VALUE)))
    }

    /// The term of `object`, if it is a closure that means just that term at `depth`.
    #[inline(always)]
    pub(crate) fn as_stored(&self, object: Ref, depth: Level) -> Option<TermId> {
        let is_stored = matches!(self.kind(object), Kind::Lambda | Kind::Term);
        let stored = is_stored.then(|| self.stored(object))?;
        let environment = stored.environment;
        (environment == Self::EMPTY || self.renaming(environment) == Some(depth))
            .then_some(stored.term)
    }

    /// The newest value of `environment` and the rest of it, unless it is a renaming.
    pub(crate) fn unbind(&self, environment: Ref) -> Option<(Ref, Ref)> {
        (self.header(environment) != RENAMING)
            .then(|| (self.field(environment, VALUE), self.field(environment, REST)))
    }

    #[inline(always)]
    pub(crate) fn bind(&mut self, value: Ref, rest: Ref) -> Ref {
        if self.header(rest) == RENAMING && self.header(value) == Header::VARIABLE {
            let level = self.level(value);
            // Nothing is looked up in the empty environment, so it can pass for any renaming.
            if rest == Self::EMPTY || self.renaming(rest) == Some(level) {
                return self.allocate([RENAMING.0, level.deeper(1).0], 1);
            }
        }
        let length = (self.header(rest).block().position() + 1) % Header::MAX_BLOCKS;
        let header = |size| Header::pack(Kind::Environment, 0, size, BlockId(length as u32));
        if !length.is_multiple_of(STRIDE) {
            return self.pair(header(3), value, rest);
        }
        let (near, _) = self.skip(rest, STRIDE - 1);
        let (far, _) = self.skip(near, reach(length) - STRIDE);
        self.allocate([header(5).0, value.0, rest.0, near.0, far.0], value.0 | rest.0)
    }

    #[inline(always)]
    pub(crate) fn lookup(&self, environment: Ref, index: Index) -> Lookup {
        let (cell, left) = self.skip(environment, index.0 as usize);
        match self.renaming(cell) {
            Some(depth) => Lookup::Level(depth.level_of(Index(left as u32))),
            None => Lookup::Bound(self.field(cell, VALUE)),
        }
    }

    /// Goes `count` cells down, or to the end. Gives the cell, and how many were left to go.
    #[inline(always)]
    fn skip(&self, mut cell: Ref, mut count: usize) -> (Ref, usize) {
        while count > 0 && self.header(cell) != RENAMING {
            let (mut offset, mut distance) = (REST, 1);
            if count >= STRIDE && self.header(cell).small_size() == Self::CELL_WORDS {
                let far = reach(self.header(cell).block().position());
                (offset, distance) = if count >= far { (FAR, far) } else { (NEAR, STRIDE) };
            }
            cell = self.field(cell, offset);
            count -= distance;
        }
        (cell, count)
    }
}
