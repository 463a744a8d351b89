//! Checking declarations on several threads.
//!
//! One thread reads the file, and admits each declaration that states its type on trust. The checks
//! that it owes go to a [`Pool`] in batches, each with a library that has no later rule. It checks rules
//! itself, since they may turn out never to fire.
//!
//! Nothing is said, and no file ends, until all that is owed has been checked. If a check fails, the
//! reader goes back to the first such declaration, and goes on alone. So every message is its own.

mod pool;
mod worker;

use lamnorm_engine::Monitor;

use self::pool::{Batch, Failure, Pool};
use self::worker::Worker;
use crate::Settings;
use crate::command::Obligation;
use crate::fault::{Fault, Result};
use crate::lower::Terms;
use crate::syntax::{Command, Span, Tree};
use crate::theory::Theory;

/// Syntax of this many nodes takes far longer to check than a library takes to share.
const SHARE_NODES: usize = 1 << 13;
/// And of this many, than a batch takes to hand over. Small batches let the threads end together.
const BATCH_NODES: usize = 1 << 10;

/// The check of one declaration.
pub struct Task {
    pub obligation: Obligation,
    pub tree: Tree,
    /// What the reader has lowered.
    pub terms: Terms,
}

/// The reader's state before a command.
#[derive(Clone, Copy)]
struct Point {
    /// Of the text.
    offset: usize,
    span: Span,
    symbols: usize,
    rules: usize,
    binders: usize,
}

/// Where the reader goes on alone.
pub struct Setback {
    pub offset: usize,
    /// The time limit or a cancellation, which ends the check at that command.
    pub stop: Option<(Fault, Span)>,
}

/// The reader's side of the work.
pub struct Crew {
    pool: Pool,
    /// One for each command of the file so far. A position is an index of this.
    points: Vec<Point>,
    /// Those that no batch has yet, each after its position.
    tasks: Vec<(usize, Task)>,
    nodes: usize,
}

// Only the handles of its threads are not, and those are just joined.
impl std::panic::UnwindSafe for Crew {}
impl std::panic::RefUnwindSafe for Crew {}

impl Crew {
    /// The workers share half of the memory limit. What does not fit a share is left to the reader.
    pub fn new(reader: &mut Theory, mut settings: Settings) -> Crew {
        let jobs = settings.jobs;
        settings.limits.memory = settings.limits.memory.map(|limit| limit / 2 / jobs);
        let workers = (0..jobs).map(|_| Worker::new(reader, settings)).collect();
        let (pool, (points, tasks)) =
            (Pool::new(workers, reader.engine.monitor()), Default::default());
        reader.postpones = true;
        Crew { pool, points, tasks, nodes: 0 }
    }

    pub fn monitors(&self) -> &[Monitor] {
        self.pool.monitors()
    }

    pub fn start_file(&mut self) {
        self.points.clear();
    }

    /// Whether workers can check what follows `command`. They know neither operators nor guards.
    pub fn can_follow(command: &Command) -> bool {
        match command {
            Command::Operator { .. } => false,
            Command::Rules(rules) => rules.iter().all(|rule| rule.guards().next().is_none()),
            _ => true,
        }
    }

    /// Gets ready for `command`, which starts at `offset`. Says whether it may run on trust, since
    /// [`Crew::finish`] can undo it.
    pub fn prepare(
        &mut self,
        reader: &mut Theory,
        command: &Command,
        (offset, span): (usize, Span),
    ) -> Result<bool> {
        let (symbols, binders) = (reader.signature.len(), reader.lowering.history_len());
        self.points.push(Point {
            offset,
            span,
            symbols,
            rules: reader.algebra.rule_count(),
            binders,
        });
        if self.nodes >= SHARE_NODES || matches!(command, Command::Rules(_)) {
            self.submit(reader)?;
        }
        let adds = matches!(
            command,
            Command::Declare { .. } | Command::Define { .. } | Command::Rules(_) | Command::Nothing
        );
        Ok(adds && Crew::can_follow(command) && !self.pool.has_failed())
    }

    /// Takes over the check that the last command has left.
    pub fn collect(&mut self, reader: &mut Theory) {
        if let Some(task) = reader.postponed.take() {
            self.nodes += task.tree.len();
            self.tasks.push((self.points.len() - 1, task));
        }
    }

    fn submit(&mut self, reader: &mut Theory) -> Result<()> {
        if !self.tasks.is_empty() {
            let (library, module) = (reader.engine.share()?, reader.signature.current());
            let mut batches: Vec<Batch> = Vec::new();
            for (position, task) in self.tasks.drain(..) {
                if batches.last().is_none_or(|last| last.nodes >= BATCH_NODES) {
                    let library = library.clone();
                    batches.push(Batch { library, module, tasks: Vec::new(), nodes: 0 });
                }
                let batch = batches.last_mut().expect("there is one");
                batch.nodes += task.tree.len();
                batch.tasks.push((position, task));
            }
            self.nodes = 0;
            self.pool.submit(batches, &reader.signature);
        }
        Ok(())
    }

    /// Waits for all the checks. If one has failed, it takes `reader` back to that declaration, and the
    /// crew is of no more use.
    pub fn finish(&mut self, reader: &mut Theory) -> Result<Option<Setback>> {
        self.submit(reader)?;
        let Some(Failure { position, stop, library }) = self.pool.finish() else { return Ok(None) };
        let point = self.points[position];
        reader.algebra.truncate(point.rules);
        reader.convertible.clear();
        reader.lowering.go_back(point.binders);
        reader.signature.truncate(point.symbols);
        reader.engine.monitor().clear();
        reader.engine.move_to(&library);
        let stop = stop.map(|stop| Fault::from(lamnorm_engine::Error::from(stop)));
        Ok(Some(Setback { offset: point.offset, stop: stop.map(|fault| (fault, point.span)) }))
    }
}
