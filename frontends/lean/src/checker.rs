//! Checking a whole export, on several threads.
//!
//! Each thread has an engine of its own. It claims the next declaration that nobody has, admits all
//! before that on trust, and checks it. The verdict is about the first declaration that fails, so a
//! thread that has trusted a wrong one does no harm.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use lamnorm_engine::{Engine, Limits, Monitor, Options, Stop};

use crate::export::{Export, NameId};
use crate::fault::{Fault, Result};
use crate::kernel::Kernel;
use crate::print::Printer;
use crate::theory::Kind;
use crate::{Error, ErrorKind, HashSet};

/// How to check.
#[derive(Clone, Debug)]
pub struct Settings {
    jobs: usize,
    limits: Limits,
    native: bool,
    axioms: Option<Vec<String>>,
    slowest: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Settings::new()
    }
}

impl Settings {
    /// One thread, no limits, and any axioms.
    pub fn new() -> Self {
        Settings { jobs: 1, limits: Limits::none(), native: true, axioms: None, slowest: 0 }
    }

    /// The number of threads.
    pub fn jobs(self, jobs: usize) -> Self {
        Settings { jobs: jobs.max(1), ..self }
    }

    /// The time is for the whole check, the steps for each declaration, and the memory for each thread.
    pub fn limits(self, limits: Limits) -> Self {
        Settings { limits, ..self }
    }

    /// Whether long computations become machine code, where the engine has that feature.
    pub fn native(self, native: bool) -> Self {
        Settings { native, ..self }
    }

    /// Rejects a declaration that mentions an axiom of any other name.
    pub fn axioms(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Settings { axioms: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// How many of the slowest declarations the summary names.
    pub fn slowest(self, slowest: usize) -> Self {
        Settings { slowest, ..self }
    }
}

/// What there is to say about an export that has been accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The number of its constants, with constructors and recursors.
    pub constants: usize,
    /// The axioms that some declaration mentions, in the order of the export.
    pub axioms: Vec<Axiom>,
    /// Each is about an operation on `Nat` that is not Lean's own, and so has computed by its definition.
    pub warnings: Vec<String>,
    /// The declarations that took longest, the slowest first.
    pub slowest: Vec<(String, Duration)>,
    /// The β-steps and the uses of rules, of all declarations together.
    pub steps: u64,
}

/// An axiom that an export relies on.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Axiom {
    /// Its name.
    pub name: String,
    /// Its type, in Lean's syntax.
    pub statement: String,
}

/// A view of a running check, for another thread.
#[derive(Clone, Debug)]
pub struct Progress(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    total: usize,
    /// The first declaration that nobody has claimed.
    next: AtomicUsize,
    /// Nothing from here on needs a check: the end, or the first failure so far.
    end: AtomicUsize,
    failure: Mutex<Option<(usize, Fault)>>,
    /// For each thread, the declaration that it has claimed.
    claims: Vec<AtomicUsize>,
    monitors: Vec<Monitor>,
}

impl Progress {
    /// How many declarations have been begun, and how many there are.
    pub fn declarations(&self) -> (usize, usize) {
        (self.0.next.load(SeqCst).min(self.0.total), self.0.total)
    }

    /// Those of the threads' engines. Cancelling them stops the check.
    pub fn monitors(&self) -> &[Monitor] {
        &self.0.monitors
    }
}

impl Shared {
    /// Notes that the declaration at `position` has failed, and stops the threads that are past it.
    fn fail(&self, position: usize, fault: Fault) {
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        if self.end.fetch_min(position, SeqCst) > position {
            *failure = Some((position, fault));
            let threads = self.claims.iter().zip(&self.monitors);
            threads
                .filter(|(claim, _)| claim.load(SeqCst) > position)
                .for_each(|(_, it)| it.cancel());
        }
    }
}

/// The check of one export.
pub struct Checker<'a> {
    export: &'a Export,
    settings: Settings,
    engines: Vec<Engine>,
    progress: Progress,
}

/// What one thread has found out.
#[derive(Default)]
struct Findings {
    /// By their positions.
    axioms: BTreeSet<(usize, String, String)>,
    warnings: Vec<String>,
    times: Vec<(Duration, usize)>,
    steps: u64,
}

impl<'a> Checker<'a> {
    /// Nothing is checked yet.
    pub fn new(export: &'a Export, settings: Settings) -> Self {
        let total = export.declarations().len();
        let engines: Vec<Engine> =
            (0..settings.jobs.min(total.max(1))).map(|_| Engine::new()).collect();
        let shared = Shared {
            total,
            next: AtomicUsize::new(0),
            end: AtomicUsize::new(total),
            failure: Mutex::default(),
            claims: engines.iter().map(|_| AtomicUsize::new(0)).collect(),
            monitors: engines.iter().map(Engine::monitor).collect(),
        };
        Checker { export, settings, engines, progress: Progress(Arc::new(shared)) }
    }

    /// To watch or to cancel [`Checker::run`].
    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// Checks every declaration.
    ///
    /// # Errors
    ///
    /// About the first declaration that is not accepted.
    pub fn run(self) -> std::result::Result<Summary, Error> {
        let Checker { export, settings, engines, progress: Progress(shared) } = self;
        let job = Job { export, settings: &settings, shared: &shared, start: Instant::now() };
        let findings: Vec<Findings> = thread::scope(|scope| {
            let mut engines = engines.into_iter().zip(&shared.claims);
            let (engine, claim) = engines.next().expect("there is one thread at least");
            // If the system refuses a thread, the others do its share.
            let others = engines.filter_map(|(engine, claim)| {
                thread::Builder::new().spawn_scoped(scope, move || job.work(engine, claim)).ok()
            });
            let others: Vec<_> = others.collect();
            let own = job.work(engine, claim);
            let others = others.into_iter().map(|thread| thread.join());
            others
                .map(|it| it.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .chain([own])
                .collect()
        });
        let name = |position: usize| export.text(export.declarations()[position].header().name);
        if let Some((position, fault)) =
            shared.failure.lock().unwrap_or_else(PoisonError::into_inner).take()
        {
            let (kind, line, declaration) =
                (fault.kind(), export.line(position), Some(name(position)));
            return Err(Error { kind, line, declaration, message: fault.into_message() });
        }
        let axioms: BTreeSet<_> =
            findings.iter().flat_map(|it| it.axioms.iter().cloned()).collect();
        let warnings = findings.iter().map(|it| &it.warnings).max_by_key(|it| it.len());
        let mut times: Vec<_> = findings.iter().flat_map(|it| &it.times).collect();
        times.sort_unstable_by_key(|&&time| Reverse(time));
        Ok(Summary {
            constants: export.declarations().iter().map(|it| it.constants()).sum(),
            axioms: axioms
                .into_iter()
                .map(|(_, name, statement)| Axiom { name, statement })
                .collect(),
            warnings: warnings.cloned().unwrap_or_default(),
            slowest: times
                .iter()
                .take(settings.slowest)
                .map(|&&(time, at)| (name(at), time))
                .collect(),
            steps: findings.iter().map(|it| it.steps).sum(),
        })
    }
}

#[derive(Clone, Copy)]
struct Job<'a> {
    export: &'a Export,
    settings: &'a Settings,
    shared: &'a Shared,
    start: Instant,
}

impl Job<'_> {
    fn work(self, engine: Engine, claim: &AtomicUsize) -> Findings {
        let (empty, mut kernel) = (engine.mark(), Kernel::new(self.export, engine, true));
        let (mut findings, mut admitted, mut known) = (Findings::default(), 0, HashSet::default());
        loop {
            let position = self.shared.next.fetch_add(1, SeqCst);
            claim.store(position, SeqCst);
            if position >= self.shared.end.load(SeqCst) {
                findings.warnings = kernel.warnings;
                return findings;
            }
            let mut checked = self.check(&mut kernel, admitted..position, &mut findings);
            // Reduction may have been stuck on an erased proof. So the thread admits all
            // declarations again, with their proofs, and only then believes a rejection.
            if kernel.erases && checked.as_ref().is_err_and(|it| it.kind() == ErrorKind::Rejected) {
                kernel.engine.release(empty);
                kernel = Kernel::new(self.export, kernel.engine, false);
                checked = self.check(&mut kernel, 0..position, &mut findings);
            }
            let outcome = checked.and_then(|()| {
                let mut assumptions = std::mem::take(&mut kernel.assumptions);
                assumptions.retain(|&name| known.insert(name));
                assumptions
                    .into_iter()
                    .try_for_each(|name| self.note_axiom(&mut kernel, name, &mut findings))?;
                kernel.admit(position)
            });
            admitted = position + 1;
            if let Err(fault) = outcome {
                self.shared.fail(position, fault);
            }
        }
    }

    /// Gives the engine its limits for one more declaration.
    fn allow(self, kernel: &mut Kernel<'_>) -> Result<()> {
        let mut limits = self.settings.limits;
        if let Some(time) = &mut limits.time {
            let late = lamnorm_engine::Error::from(Stop::Time);
            *time = time.checked_sub(self.start.elapsed()).ok_or(late)?;
        }
        kernel
            .engine
            .start_values(&Options::new().eta(true).native(self.settings.native).limits(limits));
        Ok(())
    }

    /// Admits the `earlier` declarations, and checks the one at their end. If one of those cannot be
    /// admitted, the thread that has claimed it fails too.
    fn check(
        self,
        kernel: &mut Kernel<'_>,
        earlier: Range<usize>,
        findings: &mut Findings,
    ) -> Result<()> {
        let position = earlier.end;
        for earlier in earlier {
            self.allow(kernel)?;
            kernel.admit(earlier)?;
        }
        let start = (self.settings.slowest > 0).then(Instant::now);
        self.allow(kernel)?;
        kernel.check(position)?;
        findings.steps += kernel.engine.value_stats().beta_steps;
        findings.times.extend(start.map(|start| (start.elapsed(), position)));
        Ok(())
    }

    fn note_axiom(
        self,
        kernel: &mut Kernel<'_>,
        name: NameId,
        findings: &mut Findings,
    ) -> Result<()> {
        let Some(axiom) = kernel.theory.get(name).filter(|it| matches!(it.kind, Kind::Axiom))
        else {
            return Ok(());
        };
        let name = self.export.text(name);
        if self.settings.axioms.as_ref().is_some_and(|allowed| !allowed.contains(&name)) {
            return Err(Fault::rejected(format!("it uses the axiom {name}, which is not allowed")));
        }
        let header = self.export.declarations()[axiom.position].header();
        let statement = Printer::new(self.export, &kernel.theory, &mut kernel.engine, header)
            .statement(axiom.ty);
        findings.axioms.insert((axiom.position, name, statement));
        Ok(())
    }
}
