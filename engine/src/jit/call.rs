//! The call into machine code, and the one call back out of it.

#![expect(unsafe_code, reason = "generated code can only be called through a raw pointer")]

use std::mem::transmute;

use super::Running;
use super::backend::{PARAMETERS, SPILLS};
use super::compiled::{Compiled, return_position};
use super::costs::Caches;
use super::path::BLOCKS;
use crate::attribution::Profiler;
use crate::heap::Ref;

/// Each thunk that native code remembers lowers its limit on the heap by this much, and the limit
/// starts low enough for it to leave by the time that it has remembered [`REMEMBERED`].
pub(super) const REMEMBERING: i64 = 128;
const REMEMBERED: usize = 2048;

/// The machine as native code sees it. Heap positions are in the form of references.
#[repr(C)]
#[derive(Default)]
pub(super) struct Context {
    pub(super) heap_limit: i64,
    pub(super) stack_limit: usize,
    pub(super) nursery_start: u64,
    pub(super) nursery_end: u64,
    /// The addresses of the tables of [`Compiled`].
    pub(super) entries: usize,
    pub(super) directs: usize,
    pub(super) returns: usize,
    /// The misses until the next sample, and the number of the one that is being reported, or 0.
    pub(super) countdown: i64,
    pub(super) miss: usize,
    pub(super) remembered_len: usize,
    /// Whether to replace symbols by their destinations, and the address and number of those.
    pub(super) unfolds: u64,
    pub(super) destinations: usize,
    pub(super) destination_count: usize,
    /// The code to begin with, and the registers.
    pub(super) start: usize,
    pub(super) heap: usize,
    pub(super) heap_top: u64,
    pub(super) stack_top: usize,
    pub(super) stack_base: usize,
    pub(super) fuel: i64,
    pub(super) current: u64,
    pub(super) ways_out: [usize; PARAMETERS],
    /// For a profiled query: the present stack of centres, and the steps to take off the next charge.
    pub(super) costs: u64,
    pub(super) carried: i64,
    /// For a profiled query: the addresses of the profiler, its nodes, the caches, and [`push`].
    profiler: usize,
    pub(super) nodes: usize,
    pub(super) caches: usize,
    pub(super) push: usize,
    /// The arguments of that. The stack is its result too.
    pub(super) pushed_stack: u64,
    pub(super) pushed_maker: u64,
    pub(super) pushed_centre: u64,
    pub(super) spills: Zeros<u64, SPILLS>,
    /// One path may go on past the limit.
    pub(super) remembered: Zeros<u32, { REMEMBERED + 2 * BLOCKS }>,
}

#[repr(transparent)]
pub(super) struct Zeros<T, const N: usize>([T; N]);

impl<T: Copy + Default, const N: usize> Default for Zeros<T, N> {
    fn default() -> Self {
        Zeros([T::default(); N])
    }
}

/// What native code calls for a push that is not in its cache.
unsafe extern "C" fn push(context: *mut Context) {
    // SAFETY: only native code under `run_profiled` calls this, with the context that it was given,
    // and nothing else uses that or the profiler until it returns.
    let (context, profiler) = unsafe {
        (
            &mut *context,
            &mut *std::ptr::with_exposed_provenance_mut::<Profiler>((*context).profiler),
        )
    };
    let (stack, maker) = (context.pushed_stack as u32, context.pushed_maker as u32);
    context.pushed_stack = profiler.stacks.called(stack, maker, context.pushed_centre).into();
    context.nodes = profiler.stacks.nodes.as_mut_ptr().expose_provenance();
}

impl Compiled {
    /// Like [`Self::run`], for code that was compiled to attribute its costs. The steps taken so far
    /// are `steps`.
    pub(super) fn run_profiled(
        &mut self,
        mut running: Running<'_>,
        caches: &mut Caches,
        profiler: &mut Profiler,
        steps: i64,
    ) {
        assert!(self.is_profiled, "this code attributes no costs");
        let granted = steps + *running.fuel;
        (self.context.costs, self.context.carried) = profiler.lend(running.heap, steps);
        self.context.nodes = profiler.stacks.nodes.as_mut_ptr().expose_provenance();
        self.context.profiler = std::ptr::from_mut(profiler).expose_provenance();
        self.context.caches = caches.entries.as_mut_ptr().expose_provenance();
        self.context.push = (push as *const ()).expose_provenance();
        self.call(&mut running);
        let steps = granted - *running.fuel - self.context.carried;
        profiler.take_back(running.heap, self.context.costs, steps);
    }

    /// Runs native code from the object `current` until it meets something that it leaves to the
    /// interpreter.
    #[inline(always)]
    pub(super) fn run(&mut self, mut running: Running<'_>) {
        assert!(!self.is_profiled, "this code needs a profiler");
        self.call(&mut running);
    }

    #[inline(always)]
    fn call(&mut self, running: &mut Running<'_>) {
        let Running { heap, stack, current, fuel, destinations, .. } = running;
        assert!(
            running.blocks <= self.entries.len().min(self.directs.len()),
            "native code has been told of every block"
        );
        assert!(
            heap.top <= heap.nursery.end
                && heap.nursery.end < heap.words.len()
                && (2..=stack.top).contains(&stack.base)
                && stack.top <= stack.words.len(),
            "the machine's registers lie within its arrays"
        );
        let context = &mut *self.context;
        let bottom = stack.words.as_mut_ptr().expose_provenance();
        context.start = match running.returns {
            true => self.returns[return_position(stack.frame())],
            false => self.entries[heap.header(**current).block().position()],
        };
        context.fuel = **fuel;
        (context.heap_top, context.nursery_end) =
            (2 * heap.top as u64, 2 * heap.nursery.end as u64);
        context.heap_limit = (context.nursery_end as i64)
            .min(context.heap_top as i64 + REMEMBERING * REMEMBERED as i64);
        context.stack_limit = bottom + 4 * stack.words.len();
        context.unfolds = running.unfolds.into();
        context.destinations = destinations.as_ptr().expose_provenance();
        context.destination_count = destinations.len();
        context.nursery_start = 2 * heap.nursery.start as u64;
        [context.entries, context.directs, context.returns] =
            [&self.entries, &self.directs, &self.returns]
                .map(|table| table.as_ptr().expose_provenance());
        context.heap = heap.words.as_mut_ptr().expose_provenance();
        context.stack_top = bottom + 4 * stack.top;
        context.stack_base = bottom + 4 * stack.base;
        context.current = current.0.into();
        self.executable.prepare_thread();
        // SAFETY: `stubs.enter` is code with this signature, in pages that `self` owns. That code and
        // all it jumps to does what the interpreter does, on the same arrays: it follows only
        // references that the machine made, it checks the limits above before it writes, and the
        // tables have an entry for every block, as asserted, and for every frame that it has pushed.
        unsafe {
            transmute::<usize, unsafe extern "C" fn(*mut Context)>(self.stubs.enter)(context)
        };
        **fuel = context.fuel;
        heap.top = context.heap_top as usize / 2;
        stack.top = (context.stack_top - bottom) / 4;
        stack.base = (context.stack_base - bottom) / 4;
        **current = heap.reference(context.current as u32);
        if context.remembered_len > 0 {
            let remembered = &context.remembered.0[..context.remembered_len];
            remembered.iter().for_each(|&thunk| heap.remember(Ref::fixed(thunk)));
            context.remembered_len = 0;
        }
        debug_assert!(heap.nursery.start <= heap.top && heap.has_room(0));
        debug_assert!(stack.base <= stack.top && stack.has_room(0));
    }
}
