//! The machine's memory: making room within the limits, and giving it back after a query.

use web_time::Instant;

use super::{Bodies, Machine, Terms};
use crate::Stop;
use crate::heap::{Heap, RootStack, Roots, Stack};

/// A machine that a query leaves with more than this gives back what it can, so that one large query does
/// not set the size of an engine for good.
const IDLE_BYTES: usize = 8 << 20;

/// How much of what a machine holds is not the present operation's.
pub(crate) struct Floor {
    roots: [usize; 2],
    stack: usize,
    hides_solutions: bool,
}

impl Machine {
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        #[cfg(native)]
        let native = self.native.bytes();
        #[cfg(not(native))]
        let native = 0;
        // The host's values survive a stop, for which the stack is turned into thunks.
        let stack_weight = if self.bodies == Bodies::StoredWhileCold { 5 } else { 1 };
        native
            + self.heap.bytes()
            + self.stack.bytes() * stack_weight
            + self.roots.bytes()
            + self.positions.objects.bytes()
            + self.handles.bytes()
            + self.metas.bytes()
            + self.code.bytes()
            + self.links.bytes()
            + self.promotions.bytes()
            + self.profiler.as_ref().map_or(0, |profiler| profiler.bytes())
    }

    /// Makes sure of room on the heap and the stack. Any reference that is not a root goes stale.
    #[inline(always)]
    pub(crate) fn reserve(&mut self, heap_words: usize, stack_words: usize) -> Result<(), Stop> {
        self.may_collect();
        if self.heap.has_room(heap_words) && self.stack.has_room(stack_words) {
            return Ok(());
        }
        self.make_room(heap_words, stack_words)
    }

    #[cold]
    fn make_room(&mut self, heap_words: usize, stack_words: usize) -> Result<(), Stop> {
        if !self.stack.has_room(stack_words) {
            let len = self.stack.grown_len(stack_words).ok_or(Stop::Handles)?;
            let more = len - self.stack.words.len();
            self.check(4 * more)?;
            crate::base::reserve::reserve(&mut self.stack.words, more, self.meter.memory_left(0))?;
            self.stack.words.resize(len, 0);
        }
        if self.heap.has_room(heap_words) { Ok(()) } else { self.collect(heap_words, 0) }
    }

    /// Makes sure of room for `count` static objects.
    pub(super) fn reserve_statics(&mut self, count: usize) -> Result<(), Stop> {
        self.may_collect();
        if self.heap.has_static_room(count) { Ok(()) } else { self.collect(0, count) }
    }

    /// Marks a place at which objects may move. A debug build then refuses the references that are
    /// no roots, whether anything has moved or not.
    #[inline(always)]
    pub(super) fn may_collect(&mut self) {
        if cfg!(debug_assertions) {
            let (heap, roots) = self.all_roots();
            heap.age(roots);
        }
    }

    #[inline(always)]
    fn all_roots(&mut self) -> (&mut Heap, Roots<'_>) {
        let Machine { heap, current, stack, roots, positions, handles, .. } = self;
        (
            heap,
            Roots {
                current,
                stack,
                held: roots,
                positions: &mut positions.objects,
                handles: &mut handles.objects,
            },
        )
    }

    fn collect(&mut self, words: usize, statics: usize) -> Result<(), Stop> {
        let start = Instant::now();
        let others = self.bytes() - self.heap.bytes();
        let budget = self.meter.memory_left(others);
        self.recent.clear();
        let (heap, roots) = self.all_roots();
        let outcome = heap.collect(roots, (words, statics), budget);
        self.may_collect();
        self.meter.stats.collections += 1;
        self.meter.stats.collect_time += start.elapsed();
        if let Some(profiler) = &mut self.profiler {
            profiler.sample(self.meter.steps(), self.heap.old_bytes() + 4 * self.stack.top);
        }
        self.meter.note_peak(others + outcome?);
        self.check(0)
    }

    /// Looks at the clock, the cancellation flag and the memory, of which `more` is about to be taken.
    pub(crate) fn check(&mut self, more: usize) -> Result<(), Stop> {
        if self.meter.memory_left(self.bytes()) <= more {
            self.heap.drop_spare();
        }
        self.meter.check(self.bytes(), more)
    }

    pub(crate) fn note_peak(&mut self) {
        self.meter.note_peak(self.bytes());
    }

    /// Looks at the limits for read-back or conversion, which has made `moves` since it last did.
    /// It has `frames` to go back through, and is about to take `more` bytes.
    pub(crate) fn check_walk(
        &mut self,
        moves: u64,
        frames: usize,
        more: usize,
        terms: Terms<'_>,
    ) -> Result<(), Stop> {
        if terms.symbols.has_rules() {
            let graph = self.heap.bytes() / 4 + terms.store.end().position() + frames;
            self.meter.charge_idle_moves(moves, graph as u64);
        }
        self.check(more)
    }

    /// Puts the machine back to where no evaluation is under way. If that fails, it is unsound.
    #[inline]
    pub(crate) fn unwind(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        let is_outermost = self.roots.unwind();
        self.positions.objects.unwind();
        if !self.stack.is_empty() {
            self.without_limits(|machine| machine.suspend_all(terms))?;
        }
        (self.current, self.folding, self.positions.is_hosted) = (Heap::EMPTY, false, false);
        // An operation that waits still knows objects by their numbers.
        if is_outermost {
            self.heap.identities.clear();
        }
        Ok(())
    }

    /// Keeps all that the machine holds now from being unwound. Gives the floor that it had.
    pub(crate) fn raise_floor(&mut self) -> Floor {
        let hides_solutions = !self.sees_solutions();
        Floor {
            roots: [self.roots.raise_floor(), self.positions.objects.raise_floor()],
            stack: std::mem::replace(&mut self.stack.floor, self.stack.top),
            hides_solutions: std::mem::replace(&mut self.metas.is_hidden, hides_solutions),
        }
    }

    pub(crate) fn lower_floor(&mut self, floor: Floor) {
        self.roots.lower_floor(floor.roots[0]);
        self.positions.objects.lower_floor(floor.roots[1]);
        (self.stack.floor, self.metas.is_hidden) = (floor.stack, floor.hides_solutions);
    }

    /// Runs `work`, which must not be cut short.
    pub(super) fn without_limits<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        self.meter.lenient = true;
        let result = work(self);
        self.meter.lenient = false;
        result
    }

    /// Whether it has definitions or rules, whose values outlive a query.
    #[inline]
    pub(crate) fn keeps_values(&self) -> bool {
        !self.links.is_empty()
    }

    /// Drops what a query leaves, whether it ended or halted. Says whether the machine is still
    /// worth keeping, with its code and the values of its definitions.
    #[inline]
    pub(crate) fn tidy(&mut self, terms: Terms<'_>) -> bool {
        (self.bodies, self.keeps_folds) = (Bodies::Compiled, false);
        self.handles.clear();
        let (large, keeps_values) = (self.bytes() > IDLE_BYTES, self.keeps_values());
        if !keeps_values {
            self.stack.clear();
        }
        // A deep stack would cost more to keep as thunks than the values of definitions are worth.
        if 4 * self.stack.top > IDLE_BYTES / 8 || self.unwind(terms).is_err() || self.has_loop {
            return false;
        }
        self.retire_queries();
        if !keeps_values {
            self.forget_promotions(Default::default());
            self.heap.clear();
            return !large;
        }
        !large || self.shrink().is_ok()
    }

    /// Gives back the memory that a large query took.
    pub(crate) fn shrink(&mut self) -> Result<(), Stop> {
        if self.stack.bytes() > IDLE_BYTES / 64 {
            (self.stack, self.roots) = (Stack::new(), RootStack::default());
        }
        self.may_collect();
        // Definitions may hold a large heap for good, which is not to be copied after every query.
        if !self.heap.has_doubled() {
            return Ok(());
        }
        self.recent.clear();
        let limit = self.meter.memory_left(0);
        let (heap, roots) = self.all_roots();
        heap.shrink(roots, limit)
    }
}
