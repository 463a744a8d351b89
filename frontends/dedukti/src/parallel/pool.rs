//! A queue of batches, the threads that take from it, and the first failure.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use lamnorm_engine::{Library, Monitor, Stop};

use super::batch::{Batch, Context, Point};
use super::worker::Worker;

/// Fewer nodes than this are checked in less time than it takes to start a thread and its engine.
const THREAD_NODES: usize = 1 << 13;
const STACK_BYTES: usize = 8 << 20;

pub struct Failure {
    pub point: Point,
    /// The time limit or a cancellation. Any other cause is for the reader to find again.
    pub stop: Option<Stop>,
    pub library: Library,
}

pub struct Pool {
    shared: Arc<Shared>,
    /// The workers that have no thread yet, by number. The first never gets one: the reader uses it to
    /// help with the queue while it waits.
    workers: Vec<Worker>,
    threads: Vec<JoinHandle<()>>,
}

struct Shared {
    state: Mutex<State>,
    has_work: Condvar,
    is_idle: Condvar,
    has_failed: AtomicBool,
    /// Those of the batches in the queue.
    nodes: AtomicUsize,
    /// By worker.
    monitors: Vec<Monitor>,
    reader: Monitor,
}

#[derive(Default)]
struct State {
    queue: VecDeque<(Batch, Context)>,
    /// By worker: the first point of the batch that it is checking.
    claims: Vec<Option<Point>>,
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
        let Some((batch, context)) = state.queue.pop_front() else { return state };
        let first = batch.first();
        state.claims[number] = Some(first);
        self.nodes.fetch_sub(batch.nodes(), Ordering::Relaxed);
        drop(state);
        // After a panic the reader checks the batch again, so that none is left waiting.
        let checked = catch_unwind(AssertUnwindSafe(|| worker.check(&batch, &context)));
        drop(batch);
        let mut state = self.lock();
        state.claims[number] = None;
        if let Err((point, stop)) = checked.unwrap_or(Err((first, None)))
            && state.failure.as_ref().is_none_or(|failure| point < failure.point)
        {
            state.failure = Some(Failure { point, stop, library: context.library });
            self.has_failed.store(true, Ordering::Relaxed);
            // Later checks have trusted this declaration, so they may never end.
            self.cancel_from(&mut state, Some(point));
            self.reader.cancel();
        }
        self.is_idle.notify_one();
        state
    }

    /// Drops the queue, and cancels the checks from `point` on, or all of them.
    fn cancel_from(&self, state: &mut State, point: Option<Point>) {
        state.queue.clear();
        self.nodes.store(0, Ordering::Relaxed);
        let workers = state.claims.iter().zip(&self.monitors);
        workers
            .filter(|(claim, _)| claim.is_some() && **claim >= point)
            .for_each(|(_, it)| it.cancel());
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
        let (has_work, is_idle, has_failed, nodes) = Default::default();
        let monitors = workers.iter().map(Worker::monitor).collect();
        let shared =
            Arc::new(Shared { state, has_work, is_idle, has_failed, nodes, monitors, reader });
        Pool { shared, workers, threads: Vec::new() }
    }

    pub fn monitors(&self) -> &[Monitor] {
        &self.shared.monitors
    }

    pub fn has_failed(&self) -> bool {
        self.shared.has_failed.load(Ordering::Relaxed)
    }

    pub fn queued_nodes(&self) -> usize {
        self.shared.nodes.load(Ordering::Relaxed)
    }

    pub fn thread_count(&self) -> usize {
        self.threads.len()
    }

    /// All that has been submitted before this point is well typed. With `None`, all of it is.
    pub fn first_unchecked(&self) -> Option<Point> {
        let state = self.shared.lock();
        let failed = state.failure.as_ref().map(|failure| failure.point);
        let queued = state.queue.front().map(|(batch, _)| batch.first());
        state.claims.iter().copied().chain([failed, queued]).flatten().min()
    }

    pub fn submit(&mut self, batches: Vec<Batch>, context: &Context) {
        let mut state = self.shared.lock();
        if state.failure.is_some() {
            return;
        }
        self.shared.nodes.fetch_add(batches.iter().map(Batch::nodes).sum(), Ordering::Relaxed);
        state.queue.extend(batches.into_iter().map(|batch| (batch, context.clone())));
        self.shared.has_work.notify_all();
        let are_all_busy = state.claims.iter().flatten().count() == self.threads.len();
        drop(state);
        if are_all_busy && self.queued_nodes() >= THREAD_NODES {
            self.start_thread();
        }
    }

    /// Sees to it that the queue is worked on without the reader's help, and says whether it is.
    pub fn keep_going(&mut self) -> bool {
        if self.threads.is_empty() && self.queued_nodes() > 0 {
            self.start_thread();
            return !self.threads.is_empty();
        }
        true
    }

    /// If the system refuses it, the other threads do its work.
    fn start_thread(&mut self) {
        if self.workers.len() > 1
            && let Some(worker) = self.workers.pop()
        {
            let (shared, number) = (Arc::clone(&self.shared), self.workers.len());
            let thread = thread::Builder::new().stack_size(STACK_BYTES);
            self.threads.extend(thread.spawn(move || shared.serve(number, worker)));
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
        self.shared.cancel_from(&mut state, None);
        drop(state);
        self.shared.has_work.notify_all();
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
