//! The machine's stack and the references that others hold, which are the roots of the heap.
//!
//! Both remember how much of them a collection has seen, so that a deep stack is not scanned again
//! by every collection of the nursery.

use super::{Era, Ref};
use crate::Stop;
use crate::base::reserve::reserve;

/// What waits for a value.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Frame {
    /// Whoever started the machine.
    Caller,
    /// The function just below the frame, which takes the value as its first argument. While it
    /// waits, symbols unfold. `folding` says whether they stayed folded before.
    Operand { folding: bool },
    /// A thunk, to be updated.
    Update(Ref),
    /// Native code, by the number of its continuation. What that has saved lies just below the frame.
    Continuation(u32),
}

/// Arguments and frames. The first argument is on top.
///
/// A frame is two words: the distance in bytes down to the previous frame, and what waits.
pub(crate) struct Stack {
    pub(crate) words: Vec<u32>,
    pub(crate) top: usize,
    /// Just above the newest frame. What lies between here and `top` are the pending arguments.
    pub(crate) base: usize,
    /// What lies below this belongs to an operation that waits for the host.
    pub(crate) floor: usize,
    pub(super) era: Era,
}

impl Stack {
    /// In a frame's distance: nothing from this frame down points into the nursery.
    pub(crate) const SCANNED: u32 = 1;
    /// In what waits: it is a thunk. This takes the place of its open bit.
    pub(crate) const UPDATE: u32 = 1;
    const MAX_WORDS: usize = 1 << 30;

    /// What waits in `frame`, which is no update.
    #[inline(always)]
    pub(crate) fn word(frame: Frame) -> u32 {
        2 * match frame {
            Frame::Caller => 0,
            Frame::Operand { folding } => 1 + u32::from(folding),
            Frame::Continuation(number) => 3 + number,
            Frame::Update(_) => unreachable!("the word of an update is its thunk"),
        }
    }

    pub(crate) fn new() -> Self {
        // The bottom frame is the caller's, and is never popped.
        Stack { words: vec![0; 256], top: 2, base: 2, floor: 2, era: Era::default() }
    }

    pub(crate) fn bytes(&self) -> usize {
        4 * self.words.len()
    }

    pub(crate) fn clear(&mut self) {
        (self.top, self.base) = (2, 2);
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.top == self.floor
    }

    /// Whether it has nothing for an operation that waits for the host either.
    #[cfg(native)]
    pub(crate) fn is_bare(&self) -> bool {
        self.top == 2
    }

    #[inline(always)]
    pub(crate) fn has_room(&self, words: usize) -> bool {
        self.top + words <= self.words.len()
    }

    /// The length to grow to for `words` more words, if a frame can still span it.
    pub(crate) fn grown_len(&self, words: usize) -> Option<usize> {
        Some(self.top + words + (self.top / 8).clamp(256, 1 << 18))
            .filter(|&len| len < Self::MAX_WORDS)
    }

    #[inline(always)]
    pub(crate) fn arguments(&self) -> usize {
        self.top - self.base
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, argument: Ref) {
        self.words[self.top] = self.era.admit(argument);
        self.top += 1;
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Ref {
        debug_assert!(self.arguments() > 0);
        self.top -= 1;
        self.era.read(self.words[self.top])
    }

    /// Pops `count` arguments, and gives them in order.
    #[inline(always)]
    pub(crate) fn pop_many(&mut self, count: usize) -> impl Iterator<Item = Ref> {
        debug_assert!(self.arguments() >= count);
        self.top -= count;
        self.words[self.top..self.top + count].iter().rev().map(|&word| self.era.read(word))
    }

    /// The pending argument at `position`, where the first is 0.
    #[inline(always)]
    pub(crate) fn argument(&self, position: usize) -> Ref {
        debug_assert!(position < self.arguments());
        self.era.read(self.words[self.top - 1 - position])
    }

    /// Drops `count` arguments from under the `kept` first ones.
    #[inline(always)]
    pub(crate) fn drop_under(&mut self, kept: usize, count: usize) {
        debug_assert!(kept + count <= self.arguments());
        for position in self.top - kept..self.top {
            self.words[position - count] = self.words[position];
        }
        self.top -= count;
    }

    #[inline(always)]
    pub(crate) fn push_frame(&mut self, frame: Frame) {
        let waiting = match frame {
            Frame::Update(thunk) => self.era.admit(thunk) | Self::UPDATE,
            _ => Self::word(frame),
        };
        let top = self.top + 2;
        self.words[self.top..top].copy_from_slice(&[4 * (top - self.base) as u32, waiting]);
        (self.top, self.base) = (top, top);
    }

    /// The newest frame.
    #[inline(always)]
    pub(crate) fn frame(&self) -> Frame {
        self.frame_at(self.base)
    }

    #[inline(always)]
    fn frame_at(&self, base: usize) -> Frame {
        match self.words[base - 1] {
            thunk if thunk & Self::UPDATE != 0 => Frame::Update(self.era.read(thunk)),
            0 => Frame::Caller,
            word @ (2 | 4) => Frame::Operand { folding: word == 4 },
            word => Frame::Continuation(word / 2 - 3),
        }
    }

    #[inline(always)]
    fn below(&self, base: usize) -> usize {
        base - self.words[base - 2] as usize / 4
    }

    #[inline(always)]
    pub(crate) fn pop_frame(&mut self) {
        debug_assert!(self.arguments() == 0 && !self.is_empty());
        self.top -= 2;
        self.base = self.below(self.base);
    }

    /// Each frame from the newest down, with the arguments above it.
    pub(super) fn frames(&self) -> impl Iterator<Item = (&[u32], Frame)> {
        let below = |&(base, _): &(usize, usize)| (base > 2).then(|| (self.below(base), base - 2));
        std::iter::successors(Some((self.base, self.top)), below)
            .map(|(base, top)| (&self.words[base..top], self.frame_at(base)))
    }

    /// Passes the references through `visit`: all, or those that are new since the last scan.
    /// Gives the number of pending arguments, which the next scan may have to visit again.
    #[inline(always)]
    pub(super) fn scan(&mut self, all: bool, mut visit: impl FnMut(Ref) -> Ref) -> usize {
        let (mut top, mut base) = (self.top, self.base);
        loop {
            for word in &mut self.words[base..top] {
                *word = visit(Ref::fixed(*word)).0;
            }
            if base == 2 || !all && self.words[base - 2] & Self::SCANNED != 0 {
                return self.arguments();
            }
            self.words[base - 2] |= Self::SCANNED;
            if self.words[base - 1] & Self::UPDATE != 0 {
                self.words[base - 1] = visit(Ref::fixed(self.words[base - 1])).0;
            }
            (top, base) = (base - 2, self.below(base));
        }
    }
}

/// What the host's handle to an object stands for, beside that object.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
pub(crate) struct Label {
    /// No other handle has had it.
    pub(crate) stamp: u64,
    /// The object mentions no variable with a level this high.
    pub(crate) bound: u32,
}

/// References that read-back, conversion or the host hold while the machine runs, each with a label.
#[derive(Default)]
pub(crate) struct RootStack<L = ()> {
    refs: Vec<(u32, L)>,
    /// Nothing below this position points into the nursery.
    scanned: usize,
    /// What lies below this position belongs to operations that wait for the host.
    floor: usize,
    pub(super) era: Era,
}

impl RootStack {
    #[inline(always)]
    pub(crate) fn push(&mut self, object: Ref) {
        self.push_labelled(object, ());
    }
}

impl<L: Copy> RootStack<L> {
    /// Drops what the present operation holds. Says whether that was all.
    #[inline(always)]
    pub(crate) fn unwind(&mut self) -> bool {
        self.truncate(self.floor);
        self.floor == 0
    }

    /// Keeps all that it holds now from being unwound. Gives the floor that it had.
    pub(crate) fn raise_floor(&mut self) -> usize {
        std::mem::replace(&mut self.floor, self.refs.len())
    }

    pub(crate) fn lower_floor(&mut self, floor: usize) {
        self.floor = floor;
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.refs)
    }

    #[inline(always)]
    pub(crate) fn reserve(&mut self, more: usize, limit: usize) -> Result<(), Stop> {
        reserve(&mut self.refs, more, limit)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Ref> {
        self.refs.iter().map(|&(word, _)| Ref::fixed(word))
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.refs.len()
    }

    #[inline(always)]
    pub(crate) fn has_room(&self, more: usize) -> bool {
        more <= self.refs.capacity() - self.refs.len()
    }

    #[inline(always)]
    pub(crate) fn push_labelled(&mut self, object: Ref, label: L) {
        self.refs.push((self.era.admit(object), label));
    }

    #[inline(always)]
    pub(crate) fn labelled(&self, position: usize) -> Option<(Ref, L)> {
        self.refs.get(position).map(|&(word, label)| (self.era.read(word), label))
    }

    #[inline(always)]
    pub(crate) fn relabel(&mut self, position: usize, label: L) {
        self.refs[position].1 = label;
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Ref {
        let (object, _) = self.refs.pop().expect("a reference is held");
        self.scanned = self.scanned.min(self.refs.len());
        self.era.read(object)
    }

    #[inline(always)]
    pub(crate) fn get(&self, position: usize) -> Ref {
        self.era.read(self.refs[position].0)
    }

    #[inline(always)]
    pub(crate) fn replace(&mut self, position: usize, object: Ref) -> Ref {
        self.scanned = self.scanned.min(position);
        self.era.read(std::mem::replace(&mut self.refs[position].0, self.era.admit(object)))
    }

    #[inline(always)]
    pub(crate) fn truncate(&mut self, len: usize) {
        self.refs.truncate(len);
        self.scanned = self.scanned.min(len);
    }

    pub(super) fn scan(&mut self, all: bool, mut visit: impl FnMut(Ref) -> Ref) {
        let from = if all { 0 } else { self.scanned };
        self.refs[from..].iter_mut().for_each(|(word, _)| *word = visit(Ref::fixed(*word)).0);
        self.scanned = self.refs.len();
    }
}
