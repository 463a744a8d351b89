//! What happens beside an evaluation: Ctrl-C, the progress line, and the guard on the memory of the
//! whole process.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};
use std::{env, fs, process, thread};

use console::Term;
use lamnorm_engine::Monitor;

use crate::failure::{Failure, Status};
use crate::{figures, interrupt};

const PROGRESS_AFTER: Duration = Duration::from_secs(1);
const REDRAW_EVERY: Duration = Duration::from_millis(100);
/// If a Ctrl-C has gone unanswered for this long, the next one ends the process.
const PATIENCE: Duration = Duration::from_secs(2);
/// The guard allows this much under any limit, since a process needs some memory whatever it does.
const LOWEST_CEILING: u64 = 64 << 20;
/// More bytes a second than a process can touch for the first time.
const FASTEST_GROWTH: f64 = 16e9;
/// mimalloc keeps freed pages for a second, where a term of another shape may not reuse them.
const RELEASE_WITHIN: Duration = Duration::from_millis(2500);

struct State {
    watched: Vec<Watched>,
    drafts: Vec<PathBuf>,
    memory_limit: Option<u64>,
}

struct Watched {
    id: u64,
    monitor: Monitor,
    since: Instant,
    shows: bool,
    cancels: bool,
    /// How far it has come, if steps do not say that.
    description: Option<Box<dyn Fn() -> String + Send>>,
}

static STATE: Mutex<State> =
    Mutex::new(State { watched: Vec::new(), drafts: Vec::new(), memory_limit: None });

/// Whether the progress line is on the screen. Whoever waits for both locks takes this one first.
static LINE: Mutex<bool> = Mutex::new(false);

/// Stands for a running evaluation. While there is none, Ctrl-C ends the process.
#[must_use]
pub struct Watch {
    id: u64,
    shows: bool,
}

impl Watch {
    /// Ctrl-C cancels the evaluation, and a terminal shows its progress after a second.
    pub fn start(monitor: Monitor) -> Watch {
        Watch::new(monitor, true, true)
    }

    /// Ctrl-C cancels the evaluation.
    pub fn silent(monitor: Monitor) -> Watch {
        Watch::new(monitor, false, true)
    }

    /// A terminal shows the progress of the evaluation after a second.
    pub fn passive(monitor: Monitor) -> Watch {
        Watch::new(monitor, true, false)
    }

    fn new(monitor: Monitor, shows: bool, cancels: bool) -> Watch {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let mut state = state();
        if cancels && interrupt::is_pending() {
            monitor.cancel();
        }
        let (since, description) = (Instant::now(), None);
        state.watched.push(Watched { id, monitor, since, shows, cancels, description });
        Watch { id, shows }
    }

    /// Like [`Watch::start`], for the engines of one piece of work, which has a `description`.
    pub fn all(
        monitors: Vec<Monitor>,
        description: impl Fn() -> String + Send + 'static,
    ) -> Vec<Watch> {
        let mut watches = Vec::from_iter(monitors.into_iter().map(Watch::start));
        if let Some(first) = watches.first_mut() {
            first.describe(description);
        }
        watches
    }

    /// Lets the progress line show a `description` in place of the steps.
    fn describe(&mut self, description: impl Fn() -> String + Send + 'static) {
        if let Some(watched) = state().watched.iter_mut().find(|watched| watched.id == self.id) {
            watched.description = Some(Box::new(description));
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        state().watched.retain(|watched| watched.id != self.id);
        if self.shows {
            without_progress(|| ());
        }
    }
}

/// Keeps the progress line off the screen during `write`.
pub fn without_progress<R>(write: impl FnOnce() -> R) -> R {
    let mut line = lock(&LINE);
    clear(&mut line);
    write()
}

/// Ends the process before it holds 1.5 times `limit`. The engine keeps to the limit by itself;
/// this covers what it cannot see, such as a reader's or a printer's tables.
pub fn guard_memory(limit: u64) {
    state().memory_limit = Some(limit);
}

/// The limit that the process is held to, of which an engine may have only a share.
pub fn memory_limit() -> Option<u64> {
    lock(&STATE).memory_limit
}

/// Waits for the allocator to give back what a term that held `peak_bytes` has freed, if the next
/// term would otherwise start too near the limit.
pub fn await_release(peak_bytes: usize) {
    let Some(limit) = memory_limit().filter(|&limit| peak_bytes as u64 > limit / 16) else {
        return;
    };
    let (start, low) = (Instant::now(), (limit / 3).max(LOWEST_CEILING / 2));
    while lamnorm_memory::resident().is_some_and(|bytes| bytes > low)
        && start.elapsed() < RELEASE_WITHIN
    {
        thread::sleep(Duration::from_millis(20));
        // mimalloc gives pages back only when a large block is freed. This one is never touched.
        drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
    }
}

/// Removes this file if the process ends without unwinding.
pub fn remove_on_abort(path: &Path) {
    state().drafts.push(path.to_owned());
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn state() -> MutexGuard<'static, State> {
    static START: Once = Once::new();
    START.call_once(|| {
        // Results are as right without these threads, so a refusal to start one is no error.
        let _ = ctrlc::set_handler(on_interrupt);
        let _ = thread::Builder::new().spawn(supervise);
    });
    lock(&STATE)
}

fn on_interrupt() {
    let state = lock(&STATE);
    let waited = interrupt::note();
    let mut answered = false;
    for watched in state.watched.iter().filter(|watched| watched.cancels) {
        watched.monitor.cancel();
        answered = waited < PATIENCE;
    }
    if !answered {
        abort(&state, &Failure::interrupted());
    }
}

fn abort(state: &State, failure: &Failure) -> ! {
    for draft in &state.drafts {
        let _ = fs::remove_file(draft);
    }
    let mut line = LINE.try_lock();
    if let Ok(line) = &mut line {
        clear(line);
    }
    process::exit(failure.report().code().into())
}

fn supervise() {
    let terminal =
        Term::stderr().is_term() && env::var_os("TERM").is_none_or(|name| name != "dumb");
    let mut drawn = Instant::now();
    let mut pause = Duration::from_millis(2);
    loop {
        thread::sleep(pause);
        pause = check_memory().clamp(Duration::from_millis(1), REDRAW_EVERY);
        if terminal && drawn.elapsed() >= REDRAW_EVERY {
            draw();
            drawn = Instant::now();
        }
    }
}

/// Gives the time until the process could be over its ceiling.
fn check_memory() -> Duration {
    let (Some(limit), Some(resident)) = (memory_limit(), lamnorm_memory::resident()) else {
        return Duration::from_millis(10);
    };
    let ceiling = limit.saturating_add(limit / 5 * 2).max(LOWEST_CEILING);
    if resident > ceiling {
        let message = format_args!(
            "the process outgrew the limit of {} of memory\nhelp: raise --max-memory",
            figures::bytes(limit)
        );
        abort(&lock(&STATE), &Failure::new(Status::Limit, message));
    }
    Duration::from_secs_f64((ceiling - resident) as f64 / FASTEST_GROWTH)
}

fn draw() {
    let Ok(mut line) = LINE.try_lock() else {
        return;
    };
    let Some(text) = progress(&lock(&STATE).watched) else {
        return;
    };
    // It must not wrap, even with the echo of a Ctrl-C behind it: only one row is ever cleared.
    let screen = Term::stderr();
    let width = usize::from(screen.size().1).saturating_sub(4);
    clear(&mut line);
    *line = screen.write_str(&console::truncate_str(&text, width, "")).is_ok();
}

/// One line for all the evaluations that are shown, once the oldest has run long enough.
fn progress(watched: &[Watched]) -> Option<String> {
    let shown = || watched.iter().filter(|watched| watched.shows);
    let elapsed = shown().map(|watched| watched.since.elapsed()).max()?;
    let steps: u64 = shown().map(|watched| watched.monitor.beta_steps()).sum();
    let bytes: usize = shown().map(|watched| watched.monitor.memory_bytes()).sum();
    (elapsed >= PROGRESS_AFTER).then(|| {
        let work = match shown().find_map(|watched| watched.description.as_ref()) {
            Some(description) => description(),
            None => {
                let rate = steps as f64 / elapsed.as_secs_f64() / 1e6;
                format!("{} β-steps   {rate:.1} M/s", figures::count(steps))
            }
        };
        format!("{} s   {work}   {}", elapsed.as_secs(), figures::bytes(bytes as u64))
    })
}

fn clear(line: &mut bool) {
    if std::mem::take(line) {
        let _ = Term::stderr().clear_line();
    }
}
