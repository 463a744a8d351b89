//! Checking declarations on several threads.
//!
//! One thread, the *reader*, parses. It admits a declaration that states its type on trust, and sends
//! the check to a [`Pool`], with a library that has no later rule. While the pool has enough to do, the
//! reader checks such declarations itself, as it does all other commands.
//!
//! If a check in the pool fails, the reader goes back to the first such declaration, and goes on alone.
//! So every message is the reader's, and is the same as with one thread.

mod batch;
mod pool;
mod worker;

use std::mem::{replace, take};
use std::sync::{Arc, Mutex};

use lamnorm_engine::{Monitor, Stop};

use self::batch::{Batch, Context, Point};
use self::pool::{Failure, Pool, lock};
use self::worker::Worker;
use crate::Settings;
use crate::directory::ModuleId;
use crate::signature::Excerpt;
use crate::syntax::{Command, Span, Tree};
use crate::theory::Theory;

/// A share is sent off once it has this many nodes. It then takes far longer than making its library.
const SHARE_NODES: usize = 1 << 15;
/// This many keep a thread busy while the reader opens a file, or parses a large declaration.
const BACKLOG_NODES: usize = 2 * SHARE_NODES;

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
    /// The *share*: the batches that have not been sent off, and the number of their nodes.
    batches: Vec<Batch>,
    nodes: usize,
    /// The symbols that the present module uses, and their number.
    symbols: (Arc<Mutex<Excerpt>>, usize),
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
        Crew { pool, point: None, batches: Vec::new(), nodes: 0, symbols: Default::default() }
    }

    pub fn monitors(&self) -> &[Monitor] {
        self.pool.monitors()
    }

    pub fn start_module(&mut self) {
        self.symbols = Default::default();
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
        if self.nodes >= SHARE_NODES {
            self.submit(reader);
        }
        // A share is filled once it is begun. The queue should outlast the reader's own check.
        let enough = (BACKLOG_NODES + tree.len()) * self.pool.thread_count().max(1);
        reader.postpones = self.nodes > 0 || self.pool.queued_nodes() < enough;
        let evaluates = match command {
            Command::Nothing => false,
            Command::Declare { .. } | Command::Define { ty: Some(_), .. } => !reader.postpones,
            Command::Define { .. } | Command::Rules(_) if Crew::can_follow(command) => true,
            _ => return false,
        };
        // The reader may never get to the end of a command that comes after an error. So it needs
        // another thread to find that error, and to stop it.
        if evaluates {
            self.submit(reader);
        }
        (!evaluates || self.pool.keep_going()) && !self.pool.has_failed()
    }

    /// Takes over the check that the last command has left.
    pub fn collect(&mut self, reader: &mut Theory, tree: &Tree) {
        let Some((point, obligation)) = self.point.zip(reader.postponed.take()) else { return };
        let last = self.batches.pop_if(|last| last.has_room(tree));
        let mut batch = last.unwrap_or_else(|| Batch::new(tree));
        batch.add(point, obligation, tree, reader.lowering.terms());
        self.batches.push(batch);
        self.nodes += tree.len();
    }

    /// Sends off the module's last checks, and gives the first module that is not fully checked.
    pub fn end_module(&mut self, reader: &mut Theory) -> Option<ModuleId> {
        self.submit(reader);
        self.pool.first_unchecked().map(|point| point.module)
    }

    fn submit(&mut self, reader: &mut Theory) {
        if self.batches.is_empty() {
            return;
        }
        let library = reader.engine.share().expect("the checker makes no metavariable");
        let (symbols, symbol_count) = (Arc::clone(&self.symbols.0), reader.names.symbols.len());
        let exported = replace(&mut self.symbols.1, symbol_count);
        reader.signature.export(&reader.names.symbols[exported..], &mut lock(&symbols));
        self.pool.submit(take(&mut self.batches), &Context { library, symbols, symbol_count });
        self.nodes = 0;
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
