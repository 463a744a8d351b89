//! The machine's heap: one array of words, laid out as `[statics | nursery | old]`.
//!
//! Statics never move, so code can name them. Objects are born in the nursery, which is small
//! enough to stay in cache, and what survives is copied to the old generation. Only the update of
//! a thunk and the shortcut of a glued value change an object, and so need the write barrier.

mod audit;
mod collect;
mod environment;
mod identity;
mod object;
mod policy;
mod reference;
mod stack;
pub(crate) mod view;

use std::ops::Range;

pub(crate) use collect::Roots;
pub(crate) use environment::Lookup;
pub(crate) use identity::Identities;
pub(crate) use object::{BlockId, Header, Kind, Layout};
pub(crate) use reference::{Era, Ref};
pub(crate) use stack::{Frame, Label, RootStack, Stack};

use crate::Tuning;
use crate::library::variable::Level;
use policy::Policy;
use view::offset;

/// The words of each static object.
const CELL: usize = 4;

/// The first cells are not handed out: their addresses have meanings of their own.
const RESERVED: usize = 3 * CELL;

/// A small object is copied four words at a time, so the array extends past the last one.
const SLACK: usize = 4;

pub(crate) struct Heap {
    pub(crate) words: Vec<u32>,
    /// The next free word of the nursery.
    pub(crate) top: usize,
    pub(crate) nursery: Range<usize>,
    old_top: usize,
    /// Objects outside the nursery that were changed to point into it.
    remembered: Vec<Ref>,
    /// Counts the changes of rules, from 1. A call is stuck only in the epoch in which it was tried.
    epoch: u32,
    pub(crate) identities: Identities,
    statics_top: usize,
    free_statics: Vec<Ref>,
    /// The words allocated before the last collection.
    retired: u64,
    policy: Policy,
    era: Era,
    /// The other semispace. Its pages are cheaper than fresh ones.
    spare: Vec<u32>,
}

impl Heap {
    /// The empty environment. With the open bit, it stands for the context of the query.
    pub(crate) const EMPTY: Ref = Ref::at(CELL, 0);
    pub(crate) const CONTEXT: Ref = Ref::at(CELL, 1);
    /// A neutral head that is no term's, for keeping several values in one.
    pub(crate) const TUPLE: Ref = Ref::at(2 * CELL, 0);

    pub(crate) fn new(tuning: &Tuning) -> Self {
        let nursery = tuning.nursery;
        let statics = nursery.clamp(RESERVED + CELL, 1024).next_multiple_of(CELL);
        // Many engines never need more than the first few pages.
        let end = statics + nursery.min(4096);
        let mut words = vec![0; end + SLACK];
        words[0] = Header::HOLE.0;
        words[Self::EMPTY.address()..][..2]
            .copy_from_slice(&[environment::RENAMING.0, Level::FIRST.0]);
        words[Self::TUPLE.address()] = Header::CONSTANT.0;
        Heap {
            words,
            top: statics,
            nursery: statics..end,
            old_top: end,
            remembered: Vec::new(),
            epoch: 1,
            identities: Identities::default(),
            statics_top: RESERVED,
            free_statics: Vec::new(),
            retired: 0,
            policy: Policy::new(tuning),
            era: Era::default(),
            spare: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        let lists = self.remembered.capacity() + self.free_statics.capacity();
        4 * (self.words.len() + self.spare.len() + lists) + self.identities.bytes()
    }

    /// Tells the collector whether the nursery has been filled by a host that keeps what it makes.
    pub(crate) fn set_hoarded(&mut self, is_hoarded: bool) {
        self.policy.is_hoarded = is_hoarded;
    }

    /// The bytes of the old generation. After a full collection, they are the live ones.
    pub(crate) fn old_bytes(&self) -> usize {
        4 * (self.old_top - self.nursery.end)
    }

    /// The bytes allocated in the heap's life.
    pub(crate) fn allocated_bytes(&self) -> u64 {
        4 * (self.retired + (self.top - self.nursery.start) as u64)
    }

    #[inline(always)]
    pub(crate) fn has_room(&self, words: usize) -> bool {
        self.top + words <= self.nursery.end
    }

    /// The reference in `word`, which has just been read from an object or a root.
    #[inline(always)]
    pub(crate) fn reference(&self, word: u32) -> Ref {
        let object = Ref::fixed(word);
        if cfg!(debug_assertions) && self.is_static(object) { object } else { self.era.read(word) }
    }

    /// The word that stands for `object` in another object.
    #[inline(always)]
    fn word(&self, object: Ref) -> u32 {
        self.era.admit(object)
    }

    #[inline(always)]
    fn address(&self, object: Ref) -> usize {
        Ref::fixed(self.word(object)).address()
    }

    /// Begins an era: all references but the `roots` are void from here on.
    #[inline(always)]
    pub(crate) fn age(&mut self, roots: Roots<'_>) {
        let current = self.word(*roots.current);
        self.era = self.era.next();
        [roots.stack.era, roots.held.era, roots.positions.era, roots.handles.era] = [self.era; 4];
        *roots.current = self.reference(current);
    }

    #[inline(always)]
    pub(crate) fn header(&self, object: Ref) -> Header {
        Header(self.words[self.address(object)])
    }

    #[inline(always)]
    pub(crate) fn kind(&self, object: Ref) -> Kind {
        self.header(object).kind()
    }

    #[inline(always)]
    fn raw(&self, object: Ref, offset: usize) -> u32 {
        self.words[self.address(object) + offset]
    }

    #[inline(always)]
    fn field(&self, object: Ref, offset: usize) -> Ref {
        self.reference(self.raw(object, offset))
    }

    /// All the words of `object`.
    #[inline(always)]
    pub(crate) fn object(&self, object: Ref) -> &[u32] {
        &self.words[self.address(object)..][..size_at(&self.words, object.address())]
    }

    /// The references in `object`.
    #[inline(always)]
    pub(crate) fn fields(&self, object: Ref) -> &[u32] {
        &self.words[fields_at(&self.words, self.address(object))]
    }

    #[inline(always)]
    fn target(&self, indirection: Ref) -> Ref {
        self.field(indirection, offset::TARGET)
    }

    /// What `object` leads to through indirections.
    #[inline(always)]
    pub(crate) fn resolve(&self, mut object: Ref) -> Ref {
        while self.header(object) == Header::INDIRECTION {
            object = object.leading_to(self.target(object));
        }
        object
    }

    /// Allocates an object. The low bit of `open` is its open bit. There must be room.
    #[inline(always)]
    pub(crate) fn allocate<const N: usize>(&mut self, words: [u32; N], open: u32) -> Ref {
        debug_assert!(self.has_room(N));
        let address = self.top;
        self.words[address..address + N].copy_from_slice(&words);
        self.top += N;
        self.reference(Ref::at(address, open).0)
    }

    /// Allocates one of the kinds that have a function and an argument.
    #[inline(always)]
    fn pair(&mut self, header: Header, function: Ref, argument: Ref) -> Ref {
        self.allocate([header.0, self.word(function), self.word(argument)], function.0 | argument.0)
    }

    /// Allocates an object of any layout. `raw` goes in the word before the fields, if there is one.
    #[inline(always)]
    pub(crate) fn closure(
        &mut self,
        Layout { header, size }: Layout,
        raw: u32,
        fields: impl Iterator<Item = Ref>,
    ) -> Ref {
        let size = size as usize;
        debug_assert!(self.has_room(size));
        let address = self.top;
        let object = &mut self.words[address..address + size];
        let first = header.first_field();
        object[first - 1] = raw;
        object[0] = header.0;
        if header.small_size() == 0 {
            object[1] = size as u32;
        }
        let mut open = 0;
        for (word, field) in object[first..].iter_mut().zip(fields) {
            *word = self.era.admit(field);
            open |= field.0;
        }
        self.top += size;
        self.reference(Ref::at(address, open).0)
    }

    /// Allocates a copy of `object`.
    pub(crate) fn copy(&mut self, object: Ref) -> Ref {
        let (address, size) = (self.top, self.object(object).len());
        debug_assert!(self.has_room(size));
        self.words.copy_within(object.address()..object.address() + size, address);
        self.top += size;
        self.reference(Ref::at(address, object.0).0)
    }

    /// Allocates a copy of `object` with another `header`, of the same layout.
    pub(crate) fn copy_as(&mut self, object: Ref, header: Header) -> Ref {
        let copy = self.copy(object);
        self.words[copy.address()] = header.0;
        copy
    }

    #[inline(always)]
    pub(crate) fn is_young(&self, object: Ref) -> bool {
        object.address().wrapping_sub(self.nursery.start) < self.nursery.len()
    }

    /// Marks `thunk` as under evaluation, which lets go of what it captured.
    #[inline(always)]
    pub(crate) fn blackhole(&mut self, thunk: Ref) {
        let address = self.address(thunk);
        self.words[address] = Header::HOLE.0;
    }

    #[inline(always)]
    pub(crate) fn update(&mut self, thunk: Ref, value: Ref) {
        let (address, target) = (self.address(thunk), self.word(value));
        self.words[address..address + 2].copy_from_slice(&[Header::INDIRECTION.0, target]);
        self.barrier(thunk, value);
    }

    /// Notes that `object` has been changed to point to `target`.
    #[inline(always)]
    fn barrier(&mut self, object: Ref, target: Ref) {
        if !self.is_young(object) && self.is_young(target) {
            self.remember(object);
        }
    }

    /// Notes that `object` may point into the nursery. Without the memory for that, the next
    /// collection looks at everything.
    #[inline]
    pub(crate) fn remember(&mut self, object: Ref) {
        if self.remembered.try_reserve(1).is_ok() {
            self.remembered.push(object);
        } else {
            self.policy.forgetful = true;
        }
    }

    #[inline(always)]
    pub(crate) fn is_static(&self, object: Ref) -> bool {
        object.address() < self.nursery.start
    }

    /// Whether `count` more statics fit. If not, a collection has to make room.
    pub(crate) fn has_static_room(&self, count: usize) -> bool {
        self.statics_end(count) <= self.nursery.start
    }

    fn statics_end(&self, count: usize) -> usize {
        self.statics_top + CELL * count.saturating_sub(self.free_statics.len())
    }

    /// A cell for a static object, which holds no references until it is updated.
    pub(crate) fn new_static(&mut self) -> Ref {
        debug_assert!(self.has_static_room(1));
        self.free_statics.pop().unwrap_or_else(|| {
            self.statics_top += CELL;
            Ref::at(self.statics_top - CELL, 0)
        })
    }

    /// The cells that a static object of `words` takes.
    pub(crate) fn cells_for(words: usize) -> usize {
        words.div_ceil(CELL)
    }

    /// Whether the next `count` new statics lie one after the other, and so can be one object.
    pub(crate) fn has_adjacent_statics(&self, count: usize) -> bool {
        let free = self.free_statics.iter().rev().map(|cell| cell.address());
        let next = free.chain((self.statics_top..).step_by(CELL)).take(count);
        next.is_sorted_by(|low, high| low + CELL == *high)
    }

    /// Makes `cell`, and as many after it as that takes, a closure whose `fields` are static.
    pub(crate) fn set_static_closure(&mut self, cell: Ref, header: Header, fields: &[Ref]) {
        // The collector looks for indirections in all cells, and no field can pass for one.
        const { assert!(!(Header::INDIRECTION.0 as usize).is_multiple_of(2 * CELL)) };
        self.set_static(cell, [header.0, 0]);
        let words = &mut self.words[cell.address() + 1..][..fields.len()];
        words.iter_mut().zip(fields).for_each(|(word, field)| *word = field.0);
    }

    pub(crate) fn set_static<const N: usize>(&mut self, cell: Ref, words: [u32; N]) {
        const { assert!(N <= CELL) };
        self.words[cell.address() + offset::WEAK] = 0;
        self.words[cell.address()..][..N].copy_from_slice(&words);
    }

    /// Lets a full collection make the static thunk `cell` unevaluated again, unless its value is static.
    pub(crate) fn make_weak(&mut self, cell: Ref) {
        self.words[cell.address() + offset::WEAK] = self.header(cell).0;
    }

    /// Takes a cell back. Only garbage may still refer to it.
    pub(crate) fn free_static(&mut self, cell: Ref) {
        self.blackhole(cell);
        self.free_statics.push(cell);
    }

    /// Drops every object that is not static. No static may refer to one.
    pub(crate) fn clear(&mut self) {
        self.empty_nursery();
        self.old_top = self.nursery.end;
    }

    fn empty_nursery(&mut self) {
        self.retired += (self.top - self.nursery.start) as u64;
        self.top = self.nursery.start;
        self.remembered.clear();
        self.policy.forgetful = false;
    }
}

#[inline(always)]
fn size_at(words: &[u32], address: usize) -> usize {
    match Header(words[address]).small_size() {
        0 => words[address + 1] as usize,
        size => size,
    }
}

/// Where the references of the object at `address` are.
#[inline(always)]
fn fields_at(words: &[u32], address: usize) -> Range<usize> {
    let header = Header(words[address]);
    let first = address + header.first_field();
    match header.small_size() {
        0 => {
            let end = address + size_at(words, address);
            (if header == Header::NATURAL { end } else { first })..end
        }
        size => first..address + size,
    }
}
