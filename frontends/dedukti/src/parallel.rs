//! Checking declarations on several threads.
//!
//! One thread, the *reader*, parses. It admits a declaration that states its type on trust, and sends
//! the check to a [`Pool`], with a library that has no later rule. While the pool has enough to do, the
//! reader checks such declarations itself, as it does all other commands.
//!
//! If a check in the pool fails, the reader goes back to the first such declaration, and goes on alone.
//! So every message is the reader's, and is the same as with one thread.

mod pool;
mod worker;

use lamnorm_engine::{Monitor, Stop};

use self::pool::{Batch, Failure, Pool};
use self::worker::Worker;
use crate::Settings;
use crate::command::Obligation;
use crate::directory::ModuleId;
use crate::lower::Terms;
use crate::syntax::{Command, Span, Tree};
use crate::theory::Theory;

/// Checks are sent off once they have this many nodes. They then take far longer than making a library.
const SHARE_NODES: usize = 1 << 13;
/// A thread takes about this many nodes at a time: enough to dwarf the locking, and few enough for the
/// threads to end together.
const BATCH_NODES: usize = 1 << 10;
/// This many keep a thread busy while the reader opens a file, or parses a large declaration.
const BACKLOG_NODES: usize = 8 * SHARE_NODES;

/// The check of one declaration.
pub struct Task {
    pub obligation: Obligation,
    pub tree: Tree,
    /// What the reader has lowered.
    pub terms: Terms,
}

/// The reader's state before a command. Points compare by their places in the text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub module: ModuleId,
    pub offset: usize,
    pub span: Span,
    symbols: usize,
    rules: usize,
    history: usize,
}

/// Where the reader goes on alone.
pub struct Setback {
    pub point: Point,
    /// The time limit or a cancellation, which ends the check at that command.
    pub stop: Option<Stop>,
}

/// The reader's side of the work.
pub struct Crew {
    pool: Pool,
    /// That of the present command.
    point: Option<Point>,
    /// Those that no batch has yet.
    tasks: Vec<(Point, Task)>,
    nodes: usize,
}

// Only its `JoinHandle`s are not unwind-safe, and nothing is done with them but joining.
impl std::panic::UnwindSafe for Crew {}
impl std::panic::RefUnwindSafe for Crew {}

impl Crew {
    /// The workers share half of the memory limit. What does not fit a share is left to the reader.
    pub fn new(reader: &mut Theory, mut settings: Settings) -> Crew {
        let jobs = settings.jobs;
        settings.limits.memory = settings.limits.memory.map(|limit| limit / 2 / jobs);
        let workers = (0..jobs).map(|_| Worker::new(reader, settings)).collect();
        let pool = Pool::new(workers, reader.engine.monitor());
        Crew { pool, point: None, tasks: Vec::new(), nodes: 0 }
    }

    pub fn monitors(&self) -> &[Monitor] {
        self.pool.monitors()
    }

    /// Whether workers can check what follows `command`. They know neither operators nor guards.
    pub fn can_follow(command: &Command) -> bool {
        match command {
            Command::Operator { .. } => false,
            Command::Rules(rules) => rules.iter().all(|rule| rule.guards().next().is_none()),
            _ => true,
        }
    }

    /// Gets ready for `command`, which starts at `offset`. Says whether it may run before the earlier
    /// checks are over, which it may if [`Crew::finish`] can undo it.
    pub fn prepare(
        &mut self,
        reader: &mut Theory,
        command: &Command,
        tree: &Tree,
        (offset, span): (usize, Span),
    ) -> bool {
        let (module, symbols) = (reader.signature.current(), reader.signature.len());
        let (rules, history) = (reader.algebra.rule_count(), reader.lowering.history_len());
        self.point = Some(Point { module, offset, span, symbols, rules, history });
        if self.nodes >= SHARE_NODES || matches!(command, Command::Rules(_)) {
            self.submit(reader);
        }
        // The queue should outlast the time that the reader would take for this check.
        let enough = (BACKLOG_NODES + tree.len()) * self.pool.thread_count().max(1);
        reader.postpones = self.nodes + self.pool.queued_nodes() < enough;
        let only_adds = matches!(
            command,
            Command::Declare { .. } | Command::Define { .. } | Command::Rules(_) | Command::Nothing
        );
        only_adds && Crew::can_follow(command) && !self.pool.has_failed()
    }

    /// Takes over the check that the last command has left.
    pub fn collect(&mut self, reader: &mut Theory) {
        if let Some((point, task)) = self.point.zip(reader.postponed.take()) {
            self.nodes += task.tree.len();
            self.tasks.push((point, task));
        }
    }

    /// Sends off the module's last checks, and gives the first module that is not fully checked.
    pub fn end_module(&mut self, reader: &mut Theory) -> Option<ModuleId> {
        self.submit(reader);
        self.pool.first_unchecked().map(|point| point.module)
    }

    fn submit(&mut self, reader: &mut Theory) {
        if self.tasks.is_empty() {
            return;
        }
        let library = reader.engine.share().expect("the checker makes no metavariable");
        let mut batches: Vec<Batch> = Vec::new();
        for (point, task) in self.tasks.drain(..) {
            if batches.last().is_none_or(|last| last.nodes >= BATCH_NODES) {
                batches.push(Batch { library: library.clone(), tasks: Vec::new(), nodes: 0 });
            }
            let batch = batches.last_mut().expect("there is one");
            batch.nodes += task.tree.len();
            batch.tasks.push((point, task));
        }
        self.nodes = 0;
        self.pool.submit(batches, &reader.signature);
    }

    /// Waits for all the checks. If one has failed, it takes `reader` back to that declaration, and the
    /// crew is of no more use.
    pub fn finish(&mut self, reader: &mut Theory) -> Result<(), Setback> {
        self.submit(reader);
        let Some(Failure { point, stop, library }) = self.pool.finish() else { return Ok(()) };
        reader.algebra.truncate(point.rules);
        reader.convertible.clear();
        reader.lowering.go_back(point.history);
        reader.signature.go_back(point.module, point.symbols);
        reader.engine.monitor().clear();
        reader.engine.move_to(&library);
        Err(Setback { point, stop })
    }
}
