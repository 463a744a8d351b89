//! Attributing work to stacks of cost centres while the machine runs.
//!
//! A thunk restores the stack under which it was made. What a function does to the stack of its
//! caller is in [`stacks`].

mod ancestry;
mod profile;
mod stacks;

use std::time::Duration;

pub use profile::{HeapSample, Profile, ProfileNode};

use crate::Stats;
use crate::compile::code::{DEFINITION, NO_CENTRE};
use crate::heap::{Frame, Heap};
use stacks::Stacks;

/// An abstraction of the store has no block to say what it is, so the word for its stack says that
/// it is the whole of a definition,
pub(crate) const STORED_DEFINITION: u32 = 1 << 31;
/// or what is left of a function that has had some of its arguments.
pub(crate) const STORED_PARTIAL: u32 = 1 << 30;
const STORED_MARKS: u32 = STORED_DEFINITION | STORED_PARTIAL;

const MAX_SAMPLES: usize = 512;

/// Whether code of `centre` is the whole of a definition.
#[inline(always)]
pub(crate) fn is_definition(centre: u64) -> bool {
    centre >> 32 == DEFINITION >> 32
}

pub(crate) struct Profiler {
    pub(crate) stacks: Stacks,
    current: u32,
    /// For each operand frame, the stack to go back to. An update frame keeps it in its hole.
    saved: Vec<u32>,
    /// The counts that have been attributed.
    steps: u64,
    allocated: u64,
    samples: Vec<HeapSample>,
    /// One collection in `stride` is sampled.
    stride: u64,
    collections: u64,
}

impl Default for Profiler {
    fn default() -> Self {
        Profiler {
            stacks: Stacks::default(),
            current: 0,
            saved: Vec::new(),
            steps: 0,
            allocated: 0,
            samples: Vec::new(),
            stride: 1,
            collections: 0,
        }
    }
}

impl Profiler {
    pub(crate) fn bytes(&self) -> usize {
        self.stacks.bytes() + 4 * self.saved.capacity()
    }

    #[inline(always)]
    fn node(&mut self) -> &mut ProfileNode {
        &mut self.stacks.nodes[self.current as usize]
    }

    #[inline(always)]
    fn switch(&mut self, stack: u32, heap: &Heap) {
        if stack != self.current {
            self.settle_allocation(heap);
            self.current = stack;
        }
    }

    #[inline(always)]
    fn settle_allocation(&mut self, heap: &Heap) {
        let allocated = heap.allocated_bytes();
        self.node().allocated_bytes += allocated - self.allocated;
        self.allocated = allocated;
    }

    /// The machine's count of steps is now `steps`.
    #[inline(always)]
    pub(crate) fn settle(&mut self, steps: u64) {
        if steps > self.steps {
            self.node().beta_steps += steps - self.steps;
            self.steps = steps;
        }
    }

    /// The stack and the centre of a closure over the store, from its word `costs`.
    #[inline(always)]
    pub(crate) fn stored(&self, costs: u32) -> (u32, u64) {
        let stack = costs & !STORED_MARKS;
        let centre = self.stacks.top(stack).map_or(NO_CENTRE, u64::from);
        (stack, if costs == stack { centre } else { centre | DEFINITION })
    }

    /// Enters code of `centre`, in a closure that was made under `maker`. Gives the new stack.
    #[inline(always)]
    pub(crate) fn call(&mut self, maker: u32, centre: u64, heap: &Heap) -> u32 {
        let stack = self.stacks.called(self.current, maker, centre);
        self.switch(stack, heap);
        stack
    }

    /// The definition on top of the stack has been given its arguments.
    #[inline(always)]
    pub(crate) fn count_call(&mut self) {
        self.node().calls += 1;
    }

    /// Hands the accounts to native code, when the machine has taken `steps`. Gives the present
    /// stack, and the steps that have been refunded but not charged again.
    #[cfg(native)]
    pub(crate) fn lend(&mut self, heap: &Heap, steps: i64) -> (u64, i64) {
        self.settle_allocation(heap);
        (self.current.into(), steps - self.steps as i64)
    }

    /// Takes the accounts back from native code, which has attributed all that it spent.
    #[cfg(native)]
    pub(crate) fn take_back(&mut self, heap: &Heap, stack: u64, steps: i64) {
        (self.current, self.steps, self.allocated) =
            (stack as u32, steps as u64, heap.allocated_bytes());
    }

    /// A thunk that was made under `stack` starts to run.
    #[inline(always)]
    pub(crate) fn force(&mut self, stack: u32, centre: u64, heap: &Heap) -> u32 {
        self.switch(stack, heap);
        let stack = self.call(0, centre, heap);
        self.node().thunks_forced += 1;
        stack
    }

    /// The machine has pushed `frame`.
    #[inline(always)]
    pub(crate) fn enter(&mut self, frame: Frame, heap: &mut Heap) {
        match frame {
            Frame::Update(hole) => heap.set_return_costs(hole, self.current),
            _ => self.saved.push(self.current),
        }
    }

    /// The machine has popped `frame`.
    #[inline(always)]
    pub(crate) fn leave(&mut self, frame: Frame, heap: &Heap) {
        let stack = match frame {
            Frame::Update(hole) => heap.return_costs(hole),
            _ => self.saved.pop().unwrap_or(0),
        };
        self.switch(stack, heap);
    }

    pub(crate) fn return_to_caller(&mut self, heap: &Heap) {
        self.switch(0, heap);
    }

    /// The memo table has spared the work of a closure that was made under `stack`, in `centre`.
    pub(crate) fn hit(&mut self, stack: u32, centre: u64, heap: &Heap) {
        self.switch(stack, heap);
        self.call(0, centre, heap);
        self.node().memo_hits += 1;
        self.switch(0, heap);
    }

    pub(crate) fn sample(&mut self, beta_steps: u64, live_bytes: usize) {
        self.collections += 1;
        if self.collections.is_multiple_of(self.stride) {
            self.samples.push(HeapSample { beta_steps, live_bytes });
        }
        if self.samples.len() == MAX_SAMPLES {
            self.samples = self.samples.iter().copied().skip(1).step_by(2).collect();
            self.stride *= 2;
        }
    }

    /// The profile of a query that spent `evaluating` in the machine. Its totals go into `stats`.
    pub(crate) fn finish(
        mut self,
        heap: &Heap,
        evaluating: Duration,
        stats: &mut Stats,
    ) -> Profile {
        let busy = stats.elapsed.saturating_sub(stats.compile_time + stats.collect_time);
        self.settle_allocation(heap);
        stats.beta_steps = self.steps;
        stats.work += self.stacks.visits;
        stats.allocated_bytes = self.stacks.nodes.iter().map(|node| node.allocated_bytes).sum();
        let evaluate_time = evaluating.min(busy);
        Profile {
            nodes: self.stacks.nodes,
            heap: self.samples,
            evaluate_time,
            read_back_time: busy - evaluate_time,
        }
    }
}
