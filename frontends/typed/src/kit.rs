//! What the calculi share. A calculus implements [`Calculus`], and writes its rules as methods of
//! `Kit<'_, ItsOwnType>`.
//!
//! Kinds, types and lowered terms are all terms of the engine, over the de Bruijn indices of the
//! [`Scope`]. An abbreviation is a definition of the engine, and a type former a constructor.

mod audit;
mod build;
mod commands;
mod contrast;
mod dialogue;
mod error;
mod hints;
mod lexer;
mod listing;
mod lowering;
mod modules;
mod naming;
mod notation;
mod parser;
mod printer;
mod queries;
mod recovery;
mod refolding;
mod scope;
mod statements;
mod syntax;
mod template;
mod types;

use std::time::{Duration, Instant};

use lamnorm_engine::{Engine, Limits, Options, Stop, Term};

pub(crate) use self::build::{Pairs, abstraction, add_rule, term};
pub(crate) use self::commands::{Checked, Command, instance, lower, translate};
pub(crate) use self::contrast::STEPS;
pub(crate) use self::dialogue::{Dialogue, dialogue};
pub(crate) use self::error::{Error, Note, Result, Span};
pub(crate) use self::hints::Unrolling;
pub(crate) use self::listing::{Listing, Phrase};
pub(crate) use self::lowering::Lowered;
use self::modules::Modules;
pub(crate) use self::naming::{Argument, Spelling, TypeArguments};
pub(crate) use self::notation::{MAX_NODES, Notation};
pub(crate) use self::parser::{Grammar, Parser};
pub(crate) use self::queries::{Description, Meaning};
pub(crate) use self::scope::{Globals, Scope};
pub(crate) use self::syntax::{Binder, Declaration, Infix, Located, Name, Symbol};
pub(crate) use self::template::{Parameter, Takes};
use crate::{Cause, Settings, Source};

/// How deeply the checker follows a term that it has computed, such as a normal form.
const MAX_DEPTH: u32 = 200_000;

/// A workload as a calculus registers it.
#[derive(Debug)]
pub(crate) struct Benchmark {
    pub name: &'static str,
    pub about: &'static str,
    pub sizes: &'static [u64],
    /// The largest size at which the program can be written.
    pub largest: u64,
    /// The declarations that `assertion` uses.
    pub program: &'static str,
    /// Statements for a size, the last of which is `assert work ≡ answer`.
    pub assertion: fn(u64) -> String,
}

impl Benchmark {
    /// The largest size if the answer doubles with it, and must fit an integer of the engine.
    pub const DOUBLINGS: u64 = 62;
}

/// A grammar and its typing rules. The value holds the calculus's symbols and tables.
pub(crate) trait Calculus: Sized + 'static {
    const NAME: &'static str;
    const EXTENSION: &'static str;
    /// The extension of what [`Calculus::translate`] writes.
    const TARGET: &'static str = "lam";

    /// The name and text of each module that `import name;` finds.
    const LIBRARIES: &'static [(&'static str, &'static str)] = &[];
    const BENCHMARKS: &'static [Benchmark] = &[];
    /// Whether types are compared up to η.
    const ETA: bool = false;
    const TYPE_ARGUMENTS: TypeArguments = TypeArguments::Omitted;
    /// The names that have a meaning without being declared or reserved.
    const BUILT_IN: &'static [&'static str] = &[];

    /// The forms of its expressions.
    type Form<'a>: Copy + 'a;
    /// What a name stands for.
    type Binding: Clone;
    /// A checked term, in whatever form `translate` needs it.
    type Core;

    fn grammar<'a>() -> Grammar<'a, Self::Form<'a>>;

    /// Makes the calculus's symbols and says how they print.
    fn new(engine: &mut Engine, notation: &mut Notation) -> Self;

    /// Checks a `decl` and adds it to the scope.
    fn declare<'a>(
        kit: &mut Kit<Self>,
        declaration: &Declaration<'a, Self::Form<'a>>,
    ) -> Result<()>;

    /// Takes a statement of the calculus's own, which its grammar reads as an expression.
    /// Gives `false` for an ordinary term.
    fn statement(_kit: &mut Kit<Self>, _form: &Self::Form<'_>) -> Result<bool> {
        Ok(false)
    }

    /// Checks and lowers a closed term. For the right side of an assertion, `hint` is the type of
    /// the left; the term need not have it.
    fn term<'a>(
        kit: &mut Kit<Self>,
        expr: &'a Located<Self::Form<'a>>,
        hint: Option<Term>,
    ) -> Result<Checked<Self>>;

    /// The type of a term, or the kind of a type, for `:type`.
    fn classify<'a>(kit: &mut Kit<Self>, expr: &'a Located<Self::Form<'a>>) -> Result<Term> {
        Ok(Self::term(kit, expr, None)?.ty)
    }

    /// What listings, the context of a hole and the naming of values need to know of a name.
    fn describe(kit: &mut Kit<Self>, binding: &Self::Binding) -> Result<Description>;

    /// The parameter of `ty`, if as it stands it is a function type or a quantifier.
    fn parameter(kit: &mut Kit<Self>, ty: Term) -> Option<Parameter>;

    /// How to make `name` recursive, which `decl` or `let`, the `keyword`, defines.
    fn recursion(keyword: &str, name: &str) -> String;

    /// What `ty` unrolls to, if it is iso-recursive.
    fn unrolling(_kit: &mut Kit<Self>, _ty: Term) -> Result<Option<Unrolling>> {
        Ok(None)
    }

    /// A hint of the calculus's own for two types that differ.
    fn advice(_kit: &mut Kit<Self>, _expected: Term, _actual: Term) -> Result<Option<Note>> {
        Ok(None)
    }

    /// The value of a lowered `term` of type `ty`, which is `erased` or typed.
    fn normal_form(kit: &mut Kit<Self>, term: Term, _ty: Term, _erased: bool) -> Result<Term> {
        kit.normalize(term, &kit.folded(kit.options()))
    }

    /// That value as it prints, which if it is `named` is in the program's own terms.
    fn presented(
        kit: &mut Kit<Self>,
        value: Term,
        ty: Term,
        _erased: bool,
        named: bool,
    ) -> Result<Term> {
        if named { kit.spelt(value, ty) } else { Ok(value) }
    }

    /// The outermost name in a `value` of type `ty`.
    fn spelling(kit: &mut Kit<Self>, value: Term, ty: Term) -> Result<Option<Spelling>> {
        kit.recognize(value, ty)
    }

    /// The checked program in the calculus's target language: unless overridden, erased to `.lam`.
    fn translate(kit: &mut Kit<Self>, commands: &[Command<Self>]) -> Result<String> {
        Ok(kit.erased_program(commands))
    }
}

/// The state of checking one program and its imports.
pub(crate) struct Kit<'e, C: Calculus> {
    pub engine: &'e mut Engine,
    pub calculus: C,
    pub scope: Scope<C::Binding>,
    pub notation: Notation,
    /// The innermost expression being checked, where an error with no place of its own is reported.
    pub here: Span,
    /// The part of checking that went into building representations of terms.
    pub quote_time: Duration,
    settings: Settings,
    started: Instant,
    sources: Vec<Source>,
    /// The declarations and `let`s of each source.
    sites: Vec<Vec<syntax::Site>>,
    /// How many names have been declared.
    serial: usize,
    warnings: Vec<Error>,
    faults: recovery::Faults,
    vocabulary: naming::Vocabulary,
    modules: Modules<C>,
    types: types::Tables,
    definitions: lowering::Definitions,
    depth: u32,
    visits: u64,
    /// The visit at which the innermost [`Kit::briefly`] gives up.
    last_visit: u64,
    /// Bytes that the calculus holds outside the engine.
    charged: usize,
}

/// Runs `f` with room on the stack for one more level of a recursion.
fn with_stack<T>(f: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, f)
}

impl<'e, C: Calculus> Kit<'e, C> {
    fn new(engine: &'e mut Engine, settings: &Settings) -> Self {
        let mut notation = Notation::default();
        Kit {
            calculus: C::new(engine, &mut notation),
            engine,
            scope: Scope::new(Globals::given([])),
            notation,
            here: Span::default(),
            quote_time: Duration::ZERO,
            settings: *settings,
            started: Instant::now(),
            sources: Vec::new(),
            sites: Vec::new(),
            serial: 0,
            warnings: Vec::new(),
            faults: recovery::Faults::default(),
            vocabulary: naming::Vocabulary::default(),
            modules: Modules::<C>::default(),
            types: types::Tables::default(),
            definitions: lowering::Definitions::default(),
            depth: 0,
            visits: 0,
            last_visit: u64::MAX,
            charged: 0,
        }
    }

    /// One level of a recursion. Every recursive function goes through this or [`Kit::at`], which
    /// keep the stack from overflowing and watch the limits on time and memory.
    pub fn nested<T>(&mut self, f: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            let message =
                format!("a computed term is nested deeper than the limit of {MAX_DEPTH} levels");
            return Err(Error::new(Cause::TooLarge, self.here, message));
        }
        self.visits += 1;
        if self.visits > self.last_visit {
            return Err(self.failed(lamnorm_engine::Error::Stopped(Stop::Steps)));
        }
        if self.visits.is_multiple_of(256) {
            self.within_limits()?;
        }
        self.depth += 1;
        let result = with_stack(|| f(self));
        self.depth -= 1;
        result
    }

    /// [`Kit::nested`], for the expression at `span`.
    pub fn at<T>(&mut self, span: Span, f: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.here, span);
        let result = self.nested(f);
        self.here = outer;
        result
    }

    /// Runs `f` with one more local in scope.
    pub fn under<T>(
        &mut self,
        name: &str,
        binding: C::Binding,
        f: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.bindable(name)?;
        self.scope.push(name, binding, self.here);
        let result = f(self);
        self.scope.pop();
        result
    }

    /// [`Kit::under`], for the variable of `binder`, a part of a type. The program cannot mention it.
    pub fn under_hidden<T>(
        &mut self,
        name: &str,
        binder: Term,
        binding: C::Binding,
        f: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.scope.push_hidden(name, binder, binding, self.here);
        let result = self.nested(f);
        self.scope.pop();
        result
    }

    /// Binds a name for the rest of the module and for those that import it.
    pub fn declare(&mut self, name: &str, binding: C::Binding) {
        self.faults.holes.extend(self.bindable(name).err());
        self.serial += 1;
        self.scope.declare(name, scope::Global { binding, place: self.here, serial: self.serial });
        self.vocabulary.clear();
    }

    /// The binding of a name, with its de Bruijn index if it is local.
    pub fn lookup(&mut self, name: &str) -> Result<(C::Binding, Option<u32>)> {
        match self.scope.lookup(name).map(|(binding, index)| (binding.clone(), index)) {
            Some(found) => Ok(found),
            None if self.is_hole(name) => Err(self.type_hole(None)),
            None => Err(self.unbound(name)),
        }
    }

    /// A type error in the expression being checked.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::ill_typed(self.here, message)
    }

    /// Whether the program is checked in order to be translated.
    pub fn translating(&self) -> bool {
        self.settings.translating
    }

    /// Counts memory that the calculus holds against the limit.
    pub fn charge(&mut self, bytes: usize) {
        self.charged += bytes;
    }

    fn within_limits(&self) -> Result<()> {
        let limits = self.settings.limits;
        let stop = if limits.time.is_some_and(|time| self.started.elapsed() > time) {
            Stop::Time
        } else if limits
            .memory
            .is_some_and(|bytes| self.engine.memory_bytes() + self.charged > bytes)
        {
            Stop::Memory
        } else {
            return Ok(());
        };
        Err(self.failed(lamnorm_engine::Error::Stopped(stop)))
    }

    /// What is left of the limits. The one on time covers the whole program.
    fn limits(&self) -> Limits {
        let mut limits = self.settings.limits;
        limits.time = limits.time.map(|time| time.saturating_sub(self.started.elapsed()));
        limits.memory = limits.memory.map(|bytes| bytes.saturating_sub(self.charged));
        limits
    }

    /// Options for a query in the current scope.
    pub fn options(&self) -> Options {
        Options::new()
            .limits(self.limits())
            .optimize(self.settings.optimize)
            .context(self.scope.depth())
    }

    /// What `f` gives, unless it needs too much room, or more than so many `steps`: of the engine in
    /// one query, or of the checker's own recursion in all.
    pub fn briefly<T>(
        &mut self,
        steps: u64,
        f: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let limits = self.settings.limits;
        self.settings.limits.steps = Some(limits.steps.map_or(steps, |limit| limit.min(steps)));
        let last_visit = self.last_visit;
        self.last_visit = last_visit.min(self.visits.saturating_add(steps));
        let outcome = f(self);
        (self.settings.limits, self.last_visit) = (limits, last_visit);
        match outcome {
            Err(error) if error.is_exhaustion() => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// An error of the engine, in the expression being checked.
    pub fn failed(&self, error: lamnorm_engine::Error) -> Error {
        match error {
            lamnorm_engine::Error::Stopped(stop) => {
                Error::new(Cause::Stopped(stop), self.here, error.to_string())
            }
            _ => self.error(error.to_string()),
        }
    }
}
