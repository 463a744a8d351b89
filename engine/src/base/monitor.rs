//! Watching queries: statistics afterwards, and progress and cancellation from another thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::Duration;

/// What a query spent, from [`Engine::stats`](crate::Engine::stats).
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The arguments that the machine bound to parameters, plus the rules and primitives that it
    /// fired. The same queries on a new engine give the same counts.
    ///
    /// Going under a binder to read a result back is no step. With the optimizer on, the redexes
    /// that it removed before the run are not counted, and unfolding a fixed point counts one.
    /// So that a step limit ends every query, arithmetic on large numbers counts by their size, and
    /// going round a value that rules have made cyclic counts one for each node.
    pub beta_steps: u64,
    /// The most memory that the engine held.
    pub peak_bytes: usize,
    /// The bytes allocated on the machine's heap, most of which die young.
    pub allocated_bytes: u64,
    /// The number of garbage collections.
    pub collections: u64,
    /// How often read-back or conversion found its answer in the memo table.
    pub memo_hits: u64,
    /// The time of the whole query.
    pub elapsed: Duration,
    /// The part of `elapsed` spent compiling.
    pub compile_time: Duration,
    /// The part of `elapsed` spent collecting garbage.
    pub collect_time: Duration,
    /// All the work of the query: its steps, the moves of read-back and conversion, and the nodes
    /// that it visited in the store, in spines and in compiling. It repeats like the steps, but it
    /// may change from one version to the next. Use it to bound a cost in a test.
    pub work: u64,
    /// The regions of machine code that the query compiled.
    pub regions: u64,
    /// The calls that the optimizer [replaced](crate::Engine::specializations) by their residuals.
    pub specialized: u64,
}

/// Lets another thread watch and cancel the queries of one engine.
///
/// ```
/// let engine = lamnorm_engine::Engine::new();
/// let monitor = engine.monitor();
/// std::thread::spawn(move || monitor.cancel()).join().unwrap();
/// ```
#[derive(Clone, Debug)]
pub struct Monitor(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    steps: AtomicU64,
    bytes: AtomicUsize,
}

impl Monitor {
    pub(crate) fn new() -> Self {
        Monitor(Arc::default())
    }

    /// Stops the running query, or else the next one, with [`Stop::Cancelled`](crate::Stop).
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Takes back a cancellation that has not stopped a query yet.
    pub fn clear(&self) {
        self.0.cancelled.store(false, Relaxed);
    }

    /// The β-steps of the running query so far.
    pub fn beta_steps(&self) -> u64 {
        self.0.steps.load(Relaxed)
    }

    /// The engine's memory when the running query last looked.
    pub fn memory_bytes(&self) -> usize {
        self.0.bytes.load(Relaxed)
    }

    /// Whether a cancellation was waiting. It is then used up.
    pub(crate) fn take_cancellation(&self) -> bool {
        self.0.cancelled.load(Relaxed) && self.0.cancelled.swap(false, Relaxed)
    }

    pub(crate) fn publish(&self, steps: u64, bytes: usize) {
        self.0.steps.store(steps, Relaxed);
        self.0.bytes.store(bytes, Relaxed);
    }
}
