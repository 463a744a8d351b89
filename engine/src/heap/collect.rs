//! The copying collector, after Cheney, with two generations.
//!
//! It follows the last field of each object at once, so the cells of a list or a numeral stay
//! together. Breadth first, many lists would be dealt out a cell at a time, each to another line of
//! the cache.
//!
//! Two kinds of object may drop out, and leave what they lead to in their place: an indirection, and
//! a glued value that has been unfolded. So a root that was glued may be of any kind afterwards, and
//! need not be evaluated. Every other kind stays what it was.

use std::mem;
use std::ops::Range;

use super::view::offset;
use super::{CELL, Header, Heap, Label, RESERVED, Ref, RootStack, SLACK, Stack, fields_at};
use crate::Stop;
use crate::base::reserve::reserve;

/// Addresses have 31 bits.
const MAX_WORDS: usize = 1 << 31;

/// Every reference from outside the heap.
pub(crate) struct Roots<'a> {
    pub(crate) current: &'a mut Ref,
    pub(crate) stack: &'a mut Stack,
    pub(crate) held: &'a mut RootStack,
    pub(crate) positions: &'a mut RootStack,
    pub(crate) handles: &'a mut RootStack<Label>,
}

impl Heap {
    /// Lets folded forms keep some more alive than is alive now.
    #[inline]
    pub(crate) fn allow_folds(&mut self) {
        self.policy.allow_folds();
    }

    /// Makes room for `words` in the nursery and for `statics` more statics, with a heap that
    /// never holds more than `budget` bytes. Gives the most bytes that it held meanwhile.
    ///
    /// After an error the heap is unchanged or collected, but may lack the room.
    pub(crate) fn collect(
        &mut self,
        roots: Roots<'_>,
        (words, statics): (usize, usize),
        budget: usize,
    ) -> Result<usize, Stop> {
        let peak = self.make_room(roots, (words, statics), budget)?;
        self.top += self.policy.waste(self.nursery.len() - words);
        Ok(peak)
    }

    fn make_room(
        &mut self,
        mut roots: Roots<'_>,
        (words, statics): (usize, usize),
        budget: usize,
    ) -> Result<usize, Stop> {
        let nursery = self.nursery.len();
        let next_nursery = self.policy.next_nursery(nursery, budget).max(words);
        let keeps_layout = next_nursery == nursery && self.has_static_room(statics);
        if keeps_layout && !self.needs_full_collection(budget) && !self.policy.chooses_full() {
            let room = (self.old_top + nursery + SLACK).saturating_sub(self.words.len());
            reserve(&mut self.words, room, budget)?;
            let copied = self.old_top;
            self.collect_nursery(&mut roots);
            self.finish_collection(&mut roots, false, copied);
            return Ok(self.bytes());
        }
        let statics_end = match self.statics_end(statics) {
            end if end > self.nursery.start => 2 * end,
            _ => self.nursery.start,
        };
        if 4 * (statics_end + next_nursery) > budget {
            return Err(Stop::Memory);
        }
        let peak = self.collect_all(&mut roots, statics_end..statics_end + next_nursery, budget)?;
        if 2 * self.old_top + self.old_top / 2 > MAX_WORDS {
            return Err(Stop::Handles);
        }
        // Without the margin, a heap near its limit would be collected over and over.
        let margin = self.copy_bytes() / 4;
        if self.can_copy_within(budget.saturating_sub(margin)) {
            Ok(peak)
        } else {
            Err(Stop::Memory)
        }
    }

    /// Whether collecting the nursery alone will not do.
    fn needs_full_collection(&self, budget: usize) -> bool {
        let nursery = self.nursery.len();
        let little_is_alive = 8 * self.policy.live <= nursery;
        let old_is_full = self.old_top - self.nursery.end >= self.policy.old_limit() + nursery;
        // Later, there might be no addresses or no memory for the copy.
        let last_chance =
            2 * (self.old_top + nursery) >= MAX_WORDS || !self.can_copy_within(budget);
        little_is_alive || old_is_full || last_chance || self.policy.forgetful
    }

    /// The most that a full collection copies.
    fn copy_bytes(&self) -> usize {
        4 * (self.old_top + self.nursery.len())
    }

    fn can_copy_within(&self, budget: usize) -> bool {
        self.bytes() - 4 * self.spare.len() + self.copy_bytes() <= budget
    }

    fn finish_collection(&mut self, roots: &mut Roots<'_>, full: bool, copied: usize) {
        self.policy.was_full = full;
        if self.policy.audited {
            self.audit(roots, copied);
        }
    }

    fn collect_nursery(&mut self, roots: &mut Roots<'_>) {
        let mut copier = Copier::<false> {
            to: mem::take(&mut self.words),
            from: &mut [],
            moving: self.nursery.clone(),
            top: self.old_top,
            last_bypassed: Header::INDIRECTION,
        };
        for object in &self.remembered {
            // A static may have been freed since, and its cell be a part of another.
            let is_static = object.address() < self.nursery.start;
            if !is_static || copier.to[object.address()] == Header::INDIRECTION.0 {
                for field in fields_at(&copier.to, object.address()) {
                    copier.to[field] = copier.evacuate(Ref::fixed(copier.to[field])).0;
                }
            }
        }
        self.policy.rescanned = copier.trace(roots, self.old_top);
        (self.words, self.old_top) = (copier.to, copier.top);
        let (words, nursery) = (&self.words, &self.nursery);
        self.identities.relocate(false, words, |address| forwarded(words, nursery, address));
        self.empty_nursery();
    }

    /// Copies all that is alive to just after `nursery`. Gives the bytes held at the fullest.
    fn collect_all(
        &mut self,
        roots: &mut Roots<'_>,
        nursery: Range<usize>,
        budget: usize,
    ) -> Result<usize, Stop> {
        let mut to = mem::take(&mut self.spare);
        let most = nursery.end + self.old_top - self.nursery.start + SLACK;
        if most >= MAX_WORDS {
            return Err(Stop::Handles);
        }
        if to.capacity() < most {
            to = Vec::new();
            reserve(&mut to, most, budget)?;
        }
        if to.len() < nursery.end + SLACK {
            to.resize(nursery.end + SLACK, 0);
        }
        self.drop_weak_values();
        let moving = self.nursery.start..self.old_top;
        let drops_folds = self.policy.drops_folds();
        let mut copier = Copier::<true> {
            to,
            from: &mut self.words,
            moving: moving.clone(),
            top: nursery.end,
            last_bypassed: if drops_folds { Header::GLUED } else { Header::INDIRECTION },
        };
        for cell in (RESERVED..self.statics_top).step_by(CELL) {
            if copier.from[cell] == Header::INDIRECTION.0 {
                let target = cell + offset::TARGET;
                copier.from[target] = copier.evacuate(Ref::fixed(copier.from[target])).0;
            }
        }
        self.policy.rescanned = copier.trace(roots, nursery.end);
        let Copier { to, top, .. } = copier;
        self.spare = to;
        let words = &self.words;
        self.identities.relocate(true, words, |address| forwarded(words, &moving, address));
        self.empty_nursery();
        let peak = self.bytes();

        let live = nursery.end..top;
        self.policy.live = live.len()
            + roots.stack.top
            + roots.held.len()
            + roots.positions.len()
            + roots.handles.len()
            + self.statics_top / CELL;
        if nursery == self.nursery
            && live.len() < nursery.len()
            && self.words.len() <= 4 * nursery.end
            && self.words.try_reserve((top + SLACK).saturating_sub(self.words.len())).is_ok()
        {
            // Copying a little back keeps the nursery where the cache has it.
            self.words.resize(self.words.len().max(top + SLACK), 0);
            self.words[live.clone()].copy_from_slice(&self.spare[live]);
        } else {
            self.spare[..self.statics_top].copy_from_slice(&self.words[..self.statics_top]);
            mem::swap(&mut self.words, &mut self.spare);
        }
        (self.top, self.nursery, self.old_top) = (nursery.start, nursery, top);
        self.finish_collection(roots, true, self.nursery.end);
        Ok(peak)
    }

    fn drop_weak_values(&mut self) {
        for cell in (RESERVED..self.statics_top).step_by(CELL) {
            let weak = self.words[cell + offset::WEAK];
            if self.words[cell] == Header::INDIRECTION.0 && weak != 0 {
                let mut value = Ref::at(cell, 0);
                while self.header(value) == Header::INDIRECTION {
                    value = Ref::fixed(self.raw(value, offset::TARGET));
                }
                let words = if self.is_static(value) {
                    [Header::INDIRECTION.0, value.0]
                } else {
                    [weak, 0]
                };
                self.words[cell..cell + 2].copy_from_slice(&words);
            }
        }
    }

    /// Gives back the semispace that is not in use.
    pub(crate) fn drop_spare(&mut self) {
        self.spare = Vec::new();
    }

    /// Whether the heap has grown much since it was last shrunk.
    pub(crate) fn has_doubled(&self) -> bool {
        self.bytes() > 2 * self.policy.shrunk_bytes
    }

    /// Collects everything, and gives back the memory that a large query took.
    pub(crate) fn shrink(&mut self, mut roots: Roots<'_>, limit: usize) -> Result<(), Stop> {
        let before = self.words.len();
        self.collect_all(
            &mut roots,
            self.nursery.start..self.nursery.start + self.policy.nursery,
            limit,
        )?;
        self.words.truncate(self.old_top + SLACK);
        self.spare = Vec::new();
        // That may take another copy.
        if self.words.len() < before / 4 {
            self.words.shrink_to_fit();
        }
        self.remembered = Vec::new();
        self.policy.shrunk_bytes = self.bytes();
        Ok(())
    }
}

/// Where the object at `address` is after a collection of `moving`, if it survived.
fn forwarded(words: &[u32], moving: &Range<usize>, address: usize) -> Option<usize> {
    if !moving.contains(&address) {
        return Some(address);
    }
    (words[address] == Header::FORWARD.0).then(|| words[address + 1] as usize)
}

/// A collection under way. Unless it is `FULL`, objects move within `to`.
struct Copier<'a, const FULL: bool> {
    to: Vec<u32>,
    from: &'a mut [u32],
    moving: Range<usize>,
    top: usize,
    /// No object with a higher header drops out. It is `GLUED` if folded forms are being dropped.
    last_bypassed: Header,
}

impl<const FULL: bool> Copier<'_, FULL> {
    #[inline(always)]
    fn source(&mut self) -> &mut [u32] {
        if FULL { self.from } else { &mut self.to }
    }

    /// Copies what the roots reach, and what the objects from `scan` up reach.
    fn trace(&mut self, roots: &mut Roots<'_>, scan: usize) -> usize {
        // The machine has chosen what to do by the kind of the current object, so that keeps its fold.
        let bypassed = mem::replace(&mut self.last_bypassed, Header::INDIRECTION);
        *roots.current = self.evacuate(*roots.current);
        self.last_bypassed = bypassed;
        let rescanned = self.locally(|copier| {
            roots.stack.scan(
                FULL,
                #[inline(always)]
                |object| copier.evacuate(object),
            )
        });
        roots.held.scan(FULL, |object| self.evacuate(object));
        roots.positions.scan(FULL, |object| self.evacuate(object));
        roots.handles.scan(FULL, |object| self.evacuate(object));
        self.locally(|copier| copier.scan(scan));
        rescanned
    }

    /// Runs `work` on a copier that nothing else can see, whose fields can then stay in registers.
    #[inline(never)]
    fn locally<R>(&mut self, work: impl FnOnce(&mut Copier<'_, FULL>) -> R) -> R {
        let (to, moving) = (mem::take(&mut self.to), self.moving.clone());
        let mut local = Copier {
            to,
            from: self.from,
            moving,
            top: self.top,
            last_bypassed: self.last_bypassed,
        };
        let result = work(&mut local);
        (self.to, self.top) = (local.to, local.top);
        result
    }

    /// Copies what the objects from `scan` up reach.
    #[inline(always)]
    fn scan(&mut self, mut scan: usize) {
        // Each object that is copied from here on has its last field done with it.
        let shallow = self.top;
        while scan < self.top {
            let fields = fields_at(&self.to, scan);
            let end = fields.end - usize::from(scan >= shallow);
            scan = fields.end;
            for mut field in fields.start..end {
                loop {
                    let (object, has_fields) = self.relocate(Ref::fixed(self.to[field]));
                    self.to[field] = object.0;
                    if !has_fields {
                        break;
                    }
                    field = self.top - 1;
                }
            }
        }
    }

    /// The reference that takes the place of `object`. Indirections drop out.
    #[inline(always)]
    fn evacuate(&mut self, object: Ref) -> Ref {
        self.relocate(object).0
    }

    /// The same, and whether that took copying an object with fields.
    #[inline(always)]
    fn relocate(&mut self, mut object: Ref) -> (Ref, bool) {
        loop {
            let address = object.address();
            if address.wrapping_sub(self.moving.start) >= self.moving.end - self.moving.start {
                return (object, false);
            }
            let first = self.block(address);
            let header = Header(first[0]);
            if header.0 > self.last_bypassed.0 {
                return self.copy(object, first);
            }
            object = match header {
                Header::FORWARD => return (Ref::at(first[1] as usize, object.0), false),
                Header::INDIRECTION => object.leading_to(Ref::fixed(first[offset::TARGET])),
                Header::GLUED
                    if FULL
                        && has_run(
                            self.from,
                            &self.to,
                            self.moving.clone(),
                            Ref::fixed(first[offset::NEXT]),
                        ) =>
                {
                    object.leading_to(Ref::fixed(first[offset::SHORTCUT]))
                }
                _ => return self.copy(object, first),
            };
        }
    }

    #[inline(always)]
    fn block(&mut self, address: usize) -> [u32; SLACK] {
        self.source()[address..address + SLACK].try_into().expect("four words")
    }

    /// Moves `object`, which begins with the words `first`. Says too whether it has fields.
    #[inline(always)]
    fn copy(&mut self, object: Ref, first: [u32; SLACK]) -> (Ref, bool) {
        // As a 32-bit number, the top is seen not to overflow below.
        let (address, new, header) = (object.address(), self.top as u32 as usize, Header(first[0]));
        let (size, has_fields) = match header.small_size() {
            0 => (first[1] as usize, header != Header::NATURAL),
            size => (size, size > header.first_field()),
        };
        self.top = new + size;
        if self.top + SLACK > self.to.len() {
            self.to = extended(mem::take(&mut self.to), self.top);
        }
        self.to[new..new + SLACK].copy_from_slice(&first);
        let mut offset = SLACK;
        while offset < size {
            let block = self.block(address + offset);
            self.to[new + offset..][..SLACK].copy_from_slice(&block);
            offset += SLACK;
        }
        self.source()[address..address + 2].copy_from_slice(&[Header::FORWARD.0, new as u32]);
        (Ref::at(new, object.0), has_fields)
    }
}

/// Whether `thunk`, which a full collection may have copied, has been entered.
#[cold]
fn has_run(from: &[u32], to: &[u32], moving: Range<usize>, thunk: Ref) -> bool {
    let header = match forwarded(from, &moving, thunk.address()) {
        Some(address) if address != thunk.address() || moving.contains(&address) => to[address],
        _ => from[thunk.address()],
    };
    !matches!(Header(header), Header::CALL | Header::SUSPENDED)
}

#[cold]
#[inline(never)]
fn extended(mut words: Vec<u32>, top: usize) -> Vec<u32> {
    let ahead = (top + 4096).min(words.capacity());
    words.resize(ahead.max(top + SLACK), 0);
    words
}
