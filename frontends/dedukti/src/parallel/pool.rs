//! A queue of batches, the threads that take from it, and the first failure.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use lamnorm_engine::{Library, Monitor, Stop, Term};

use super::worker::Worker;
use super::{SHARE_NODES, Task};
use crate::directory::ModuleId;
use crate::signature::Signature;

/// The reader checks a batch itself once this many nodes wait for each other thread.
const BACKLOG: usize = 8 * SHARE_NODES;
const STACK_BYTES: usize = 8 << 20;

pub struct Batch {
    pub library: Library,
    pub module: ModuleId,
    /// Each after its position. There is at least one.
    pub tasks: Vec<(usize, Task)>,
    pub nodes: usize,
}

pub struct Failure {
    pub position: usize,
    /// What stopped the check, if it would stop any other attempt too.
    pub stop: Option<Stop>,
    pub library: Library,
}

pub struct Pool {
    shared: Arc<Shared>,
    /// Those without a thread of their own. The first is the reader's. Each is numbered by its place.
    workers: Vec<Worker>,
    threads: Vec<JoinHandle<()>>,
}

struct Shared {
    state: Mutex<State>,
    /// The term and the type of each of the reader's symbols.
    symbols: Mutex<Vec<[Term; 2]>>,
    has_work: Condvar,
    is_idle: Condvar,
    has_failed: AtomicBool,
    /// By worker.
    monitors: Vec<Monitor>,
    reader: Monitor,
}

#[derive(Default)]
struct State {
    queue: VecDeque<Batch>,
    /// Of all the batches in the queue.
    nodes: usize,
    /// By worker: the first position of the batch that it is checking.
    claims: Vec<Option<usize>>,
    failure: Option<Failure>,
    is_closed: bool,
}

type Guard<'a> = MutexGuard<'a, State>;

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    fn lock(&self) -> Guard<'_> {
        lock(&self.state)
    }

    /// Lets worker `number` check the oldest batch, without the lock.
    fn work<'a>(&'a self, mut state: Guard<'a>, number: usize, worker: &mut Worker) -> Guard<'a> {
        let Some(batch) = state.queue.pop_front() else { return state };
        let (first, library) = (batch.tasks[0].0, batch.library.clone());
        state.claims[number] = Some(first);
        state.nodes -= batch.nodes;
        drop(state);
        // After a panic the reader checks the batch again, so that none is left waiting.
        let checked = catch_unwind(AssertUnwindSafe(|| worker.check(batch, &self.symbols)));
        let mut state = self.lock();
        state.claims[number] = None;
        if let Err((position, stop)) = checked.unwrap_or(Err((first, None)))
            && state.failure.as_ref().is_none_or(|failure| position < failure.position)
        {
            state.failure = Some(Failure { position, stop, library });
            self.has_failed.store(true, Ordering::Relaxed);
            // What trusts an ill-typed term may never end.
            self.cancel_from(&mut state, position);
            self.reader.cancel();
        }
        self.is_idle.notify_one();
        state
    }

    fn cancel_from(&self, state: &mut State, position: usize) {
        (state.queue, state.nodes) = Default::default();
        let workers = state.claims.iter().zip(&self.monitors);
        workers.filter(|(claim, _)| **claim >= Some(position)).for_each(|(_, it)| it.cancel());
    }

    fn serve(&self, number: usize, mut worker: Worker) {
        let mut state = self.lock();
        while !state.is_closed {
            state = match state.queue.is_empty() {
                true => self.has_work.wait(state).unwrap_or_else(PoisonError::into_inner),
                false => self.work(state, number, &mut worker),
            };
        }
    }
}

impl Pool {
    /// `reader` is cancelled when a check fails.
    pub fn new(workers: Vec<Worker>, reader: Monitor) -> Pool {
        let state = Mutex::new(State { claims: vec![None; workers.len()], ..State::default() });
        let (symbols, has_work, is_idle, has_failed) = Default::default();
        let monitors = workers.iter().map(Worker::monitor).collect();
        let shared =
            Arc::new(Shared { state, symbols, has_work, is_idle, has_failed, monitors, reader });
        Pool { shared, workers, threads: Vec::new() }
    }

    pub fn monitors(&self) -> &[Monitor] {
        &self.shared.monitors
    }

    pub fn has_failed(&self) -> bool {
        self.shared.has_failed.load(Ordering::Relaxed)
    }

    pub fn submit(&mut self, batches: Vec<Batch>, signature: &Signature) {
        let mut symbols = lock(&self.shared.symbols);
        let known = symbols.len();
        symbols.extend(signature.terms_since(known));
        drop(symbols);
        let mut state = self.shared.lock();
        if state.failure.is_some() {
            return;
        }
        state.nodes += batches.iter().map(|batch| batch.nodes).sum::<usize>();
        state.queue.extend(batches);
        self.shared.has_work.notify_all();
        // A thread starts only when there is work for it. If the system refuses, the others do its share.
        if state.nodes >= SHARE_NODES
            && state.claims.iter().flatten().count() == self.threads.len()
            && self.workers.len() > 1
            && let Some(worker) = self.workers.pop()
        {
            let (shared, number) = (Arc::clone(&self.shared), self.workers.len());
            let thread = thread::Builder::new().stack_size(STACK_BYTES);
            self.threads.extend(thread.spawn(move || shared.serve(number, worker)));
        }
        while state.queue.len() > self.threads.len()
            && state.nodes > BACKLOG * self.threads.len().max(1)
        {
            state = self.shared.work(state, 0, &mut self.workers[0]);
        }
    }

    /// Helps with the batches that are left, and gives the first failure of all.
    pub fn finish(&mut self) -> Option<Failure> {
        let mut state = self.shared.lock();
        while !state.queue.is_empty() {
            state = self.shared.work(state, 0, &mut self.workers[0]);
        }
        let is_busy = |state: &mut State| state.claims.iter().any(Option::is_some);
        let waited = self.shared.is_idle.wait_while(state, is_busy);
        waited.unwrap_or_else(PoisonError::into_inner).failure.take()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let mut state = self.shared.lock();
        state.is_closed = true;
        self.shared.cancel_from(&mut state, 0);
        drop(state);
        self.shared.has_work.notify_all();
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
