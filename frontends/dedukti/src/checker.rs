//! The way in: files, one after another, within limits.

mod run;

use std::borrow::{Borrow, Cow};
use std::path::Path;

use lamnorm_engine::{Engine, Limits, Monitor, Options, Stats};
use lamnorm_untyped::Source;

use self::run::Run;
use crate::Diagnostic;
use crate::algebra::Algebra;
use crate::explain::explain;
use crate::fault::Fault;
use crate::guard::Guards;
use crate::lower::Lowering;
use crate::parallel::Crew;
use crate::signature::Signature;
use crate::syntax::{Names, Span};
use crate::theory::{Allowance, Dialect, Theory};

/// A note in a message may take twice the β-steps of the check so far, and this many more.
const STEPS_FOR_A_NOTE: u64 = 1_000_000;

/// How files are checked.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Settings {
    pub(crate) limits: Limits,
    pub(crate) jobs: usize,
    dialect: Dialect,
    native: bool,
}

impl Settings {
    /// One thread, no limit, no η, and machine code where the engine has it.
    pub fn new() -> Self {
        Settings { limits: Limits::none(), jobs: 1, dialect: Dialect::default(), native: true }
    }

    /// What all the files of a [`Checker`] may spend together.
    pub fn limits(self, limits: Limits) -> Self {
        Settings { limits, ..self }
    }

    /// The most threads that check declarations, up to 1,024. With a limit on the steps there is one,
    /// since the count would depend on which thread checks what.
    pub fn jobs(self, jobs: usize) -> Self {
        Settings { jobs: jobs.clamp(1, 1024), ..self }
    }

    /// Whether conversion and matching are modulo η.
    pub fn eta(self, on: bool) -> Self {
        Settings { dialect: Dialect { eta: on, ..self.dialect }, ..self }
    }

    /// Whether a variable may range over a kind, as in the calculus of constructions.
    pub fn coc(self, on: bool) -> Self {
        Settings { dialect: Dialect { coc: on, ..self.dialect }, ..self }
    }

    /// Whether it is an error for a variable to occur twice on the left of a rule.
    pub fn left_linear(self, on: bool) -> Self {
        Settings { dialect: Dialect { left_linear: on, ..self.dialect }, ..self }
    }

    /// Whether a left side that is seen to have no well-typed instance is an error, and not a warning.
    pub fn typable_left_sides(self, on: bool) -> Self {
        Settings { dialect: Dialect { typable_left_sides: on, ..self.dialect }, ..self }
    }

    /// Whether the engine may compile hot terms to machine code.
    pub fn native(self, on: bool) -> Self {
        Settings { native: on, ..self }
    }

    pub(crate) fn options(&self, limits: Limits) -> Options {
        Options::new().eta(self.dialect.eta).native(self.native).limits(limits)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Settings::new()
    }
}

/// What happens while a file is checked, short of an error that ends it.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// The output of `#EVAL`, `#INFER`, `#CHECK`, `#CHECKNOT` or `#PRINT`.
    Printed(String),
    /// An assertion holds.
    Held,
    /// An assertion does not hold. Checking goes on, and the file counts as well typed.
    Failed(Diagnostic),
    /// Something is correct, but cannot be what was meant.
    Warning(Diagnostic),
    /// The file is well typed. Only [`Checker::check_all`] gives this.
    Accepted,
}

/// Checks files in order. Each is a module, and may use those before it.
pub struct Checker {
    theory: Theory,
    settings: Settings,
    /// While declarations are checked in parallel.
    crew: Option<Crew>,
}

impl Checker {
    /// A checker that knows no module. Its time limit runs from now.
    pub fn new(settings: Settings) -> Checker {
        let mut engine = Engine::new();
        let Ok(signature) = Signature::new(&mut engine) else {
            unreachable!("an engine with no limit evaluates a constant")
        };
        engine.start_values(&settings.options(settings.limits));
        let mut theory = Theory {
            engine,
            signature,
            names: Names::new(),
            lowering: Lowering::new(settings.limits),
            convertible: Default::default(),
            algebra: Algebra::default(),
            guards: Guards::default(),
            dialect: settings.dialect,
            allowance: Allowance::starting_now(settings.limits),
            postpones: false,
            postponed: None,
        };
        let is_parallel = settings.jobs > 1 && settings.limits.steps.is_none();
        let crew = is_parallel.then(|| Crew::new(&mut theory, settings));
        Checker { theory, settings, crew }
    }

    /// Lets another thread watch and cancel the checks, if there is one [job](Settings::jobs).
    pub fn monitor(&self) -> Monitor {
        self.theory.engine.monitor()
    }

    /// The monitors of all the threads. Cancelling them all stops the check.
    pub fn monitors(&self) -> Vec<Monitor> {
        let workers = self.crew.iter().flat_map(Crew::monitors).cloned();
        [self.monitor()].into_iter().chain(workers).collect()
    }

    /// What the engine has spent since the start, or since the last message that showed a term. What
    /// other [threads](Settings::jobs) check is not counted.
    pub fn stats(&self) -> Stats {
        self.theory.engine.value_stats()
    }

    /// Says that a source of this name will be checked, so that no `#NAME` takes its module's name
    /// in the meantime. Without this, that source is refused if the name has been used by then.
    pub fn announce(&mut self, source_name: &str) {
        self.theory.signature.announce_module(&module_name(source_name));
    }

    /// Checks `source` as a module that has its name, without the folder and the extension.
    ///
    /// # Errors
    ///
    /// The first error in the file. The module then has what was declared before that. An assertion
    /// that fails is no error, but an [`Event::Failed`].
    pub fn check(
        &mut self,
        source: &Source,
        mut observer: impl FnMut(Event),
    ) -> Result<(), Diagnostic> {
        self.check_all([source], |_, event| match event {
            Event::Accepted => {}
            _ => observer(event),
        })
    }

    /// Checks each of `sources` like [`Checker::check`], and ends its events with [`Event::Accepted`].
    ///
    /// With several [jobs](Settings::jobs) this is faster, since no thread waits at the end of a file.
    /// The events are the same, but a source may be taken before an earlier one has been accepted.
    ///
    /// # Errors
    ///
    /// The first error. It is in the first source that has not been accepted, and the later ones leave
    /// nothing in the checker.
    pub fn check_all(
        &mut self,
        sources: impl IntoIterator<Item = impl Borrow<Source>>,
        observer: impl FnMut(&Source, Event),
    ) -> Result<(), Diagnostic> {
        Run::new(self, observer).check_all(sources.into_iter())
    }

    fn dismiss_crew(&mut self) {
        (self.crew, self.theory.postpones, self.theory.postponed) = (None, false, None);
    }

    /// Has the engine count from zero again, up to what is left of the limits.
    fn restart_accounts(&mut self) {
        let left = self.theory.allowance.left(0);
        self.theory.engine.start_values(&self.settings.options(left));
    }

    /// Showing a value evaluates too. That has an allowance of its own, so that a type error is
    /// reported as one even if its types have no normal form, and is not charged to the check.
    fn report(&mut self, fault: Fault, source: &Source, command: Option<Span>) -> Diagnostic {
        let (steps, evaluates) = (self.stats().beta_steps, !fault.0.shown.is_empty());
        let allowance = steps.saturating_mul(2).saturating_add(STEPS_FOR_A_NOTE);
        let options = self.settings.options(self.settings.limits.with_steps(allowance));
        let report =
            explain(&mut self.theory, &options, fault, source, command.unwrap_or_default());
        if evaluates {
            self.theory.guards.take_failure();
            self.theory.allowance.charge(steps);
            self.restart_accounts();
        }
        report
    }
}

fn module_name(source_name: &str) -> Cow<'_, str> {
    Path::new(source_name).file_stem().unwrap_or_default().to_string_lossy()
}
