//! The lazy machine, which reduces to weak head normal form.
//!
//! It is a push/enter machine: its whole state is the object to enter and the stack. Between two
//! steps those are the only roots, so it can collect, halt or change tier at any step.

mod arithmetic;
mod call_once;
mod clock;
mod compiled;
mod expose;
mod halt;
mod host_call;
mod link;
mod matching;
mod memory;
mod metas;
mod meter;
mod promote;
mod shortcut;
mod step;
mod substitution;
mod symbol;
#[cfg(native)]
mod tier;
mod tree;
mod walk;

pub(crate) use halt::Halt;
pub(crate) use memory::Floor;
pub(crate) use metas::{Blocker, Metas};
pub(crate) use meter::{Elsewhere, Meter};
pub(crate) use walk::CLOSURE_WORDS;

use crate::attribution::Profiler;
use crate::code::{Code, Constructor, NO_CENTRE};
use crate::heap::{Heap, Held, Kind, Ref, Stack};
#[cfg(native)]
use crate::native::{CodeSpace, Native};
use crate::store::{Store, TermId};
use crate::symbol::Symbols;
use crate::variable::Level;
use crate::{Monitor, Options, Profile, Stats, Stop, Tuning};

/// The terms that the machine reads. It never adds one.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    pub(crate) store: &'a Store,
    pub(crate) symbols: &'a Symbols,
}

/// The options that code and the values of definitions depend on.
#[derive(Clone, PartialEq, Eq, Default)]
pub(crate) struct Mode {
    pub(crate) optimize: bool,
    /// Whether arguments are all that is shared.
    pub(crate) by_need: bool,
    /// Whether the count of steps must depend on the term alone.
    pub(crate) measured: bool,
    pub(crate) profile: bool,
    pub(crate) origins: bool,
    /// Whether rules match up to η.
    pub(crate) eta: bool,
    /// The symbols that do not reduce. Sorted.
    pub(crate) folded: Vec<TermId>,
    /// Normal forms that stay in the store, however small.
    pub(crate) data: Vec<TermId>,
}

/// Where the bodies of definitions and rules come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bodies {
    /// Each is compiled when it is first needed.
    Compiled,
    /// From the store, until the operation has proved long. A checker unfolds most of its
    /// definitions too seldom to pay for compiling them.
    StoredWhileCold,
    /// From the store, and evaluated anew, which leaves the parts of a result as they were written.
    Afresh,
}

/// What the machines of one engine have in common.
pub(crate) struct Shared {
    monitor: Monitor,
    #[cfg(native)]
    code_space: std::sync::OnceLock<CodeSpace>,
}

impl Shared {
    pub(crate) fn new(monitor: Monitor) -> Self {
        Shared {
            monitor,
            #[cfg(native)]
            code_space: Default::default(),
        }
    }

    #[cfg(native)]
    fn code_space(&self) -> CodeSpace {
        self.code_space.get_or_init(CodeSpace::default).clone()
    }
}

pub(crate) struct Machine {
    pub(crate) heap: Heap,
    pub(crate) stack: Stack,
    /// What read-back and conversion hold.
    pub(crate) held: Held,
    /// For a conversion with a host: where each of its pairs lies.
    pub(crate) positions: Held,
    /// The lengths of those two that belong to operations which wait for the host.
    floor: [usize; 2],
    /// Whether a host has a say in the questions of rules.
    pub(crate) is_hosted: bool,
    /// What the host holds.
    pub(crate) handles: Held,
    pub(crate) metas: Metas,
    /// The object to enter; afterwards, its value.
    pub(crate) current: Ref,
    pub(crate) meter: Meter,
    pub(crate) mode: Mode,
    pub(crate) tuning: Tuning,
    pub(crate) code: Code,
    pub(crate) bodies: Bodies,
    /// Whether a symbol at the head gives a glued value, and does not unfold.
    pub(crate) folding: bool,
    /// Whether a thunk of the store that applies a symbol keeps that form even if a computation is
    /// the first to need it.
    pub(crate) keeps_folds: bool,
    profiler: Option<Box<Profiler>>,
    clock: clock::Clock,
    #[cfg(native)]
    native: Native,
    locals: Vec<Ref>,
    links: link::Links,
    queries: Vec<compiled::CompiledQuery>,
    promotions: promote::Promotions,
    recent: shortcut::Recent,
    substitution: substitution::Substitution,
    /// Whether a thunk has been found to need its own value, and is left a hole for good.
    has_loop: bool,
}

impl Machine {
    pub(crate) fn new(mode: Mode, tuning: Tuning, shared: &Shared) -> Self {
        Machine {
            heap: Heap::new(&tuning),
            stack: Stack::new(),
            held: Held::default(),
            positions: Held::default(),
            floor: [0; 2],
            is_hosted: false,
            handles: Held::default(),
            metas: Metas::default(),
            current: Heap::EMPTY,
            meter: Meter::new(shared.monitor.clone()),
            tuning,
            code: Code::default(),
            bodies: Bodies::Compiled,
            folding: false,
            keeps_folds: false,
            profiler: mode.profile.then(Box::default),
            clock: clock::Clock::default(),
            #[cfg(native)]
            native: Native::new(tuning.heat, tuning.warm_up, mode.profile, shared.code_space()),
            locals: Vec::new(),
            links: link::Links::default(),
            queries: Vec::new(),
            promotions: promote::Promotions::default(),
            substitution: substitution::Substitution::default(),
            recent: shortcut::Recent::default(),
            has_loop: false,
            mode,
        }
    }

    /// Starts the accounts of a query.
    #[inline]
    pub(crate) fn begin(&mut self, options: &Options) {
        #[cfg(native)]
        self.native.enable(!options.interpreted);
        self.meter.begin(options.limits, self.heap.allocated_bytes());
        self.heap.allow_folds();
    }

    /// What the query has spent so far.
    #[inline]
    pub(crate) fn stats(&self) -> Stats {
        self.meter.report(self.bytes(), self.heap.allocated_bytes())
    }

    /// Tells the profiler which cost centres are around data.
    pub(crate) fn mark_quoted(&mut self, centres: &[u32]) {
        if let Some(profiler) = &mut self.profiler {
            profiler.stacks.quoted = centres.iter().map(|&centre| (centre, ())).collect();
        }
    }

    /// The profile of the query, if it has one. Its totals go into `stats`.
    pub(crate) fn take_profile(&mut self, stats: &mut Stats) -> Option<Profile> {
        Some(self.profiler.take()?.finish(&self.heap, self.clock.total(), stats))
    }

    /// Reduces the current object, applied to the arguments on the stack.
    #[inline(always)]
    pub(crate) fn run(&mut self, terms: Terms<'_>) -> Result<(), Halt> {
        self.may_collect();
        if self.profiler.is_some() {
            return self.run_profiled(terms);
        }
        self.run_in_tiers::<false>(terms)
    }

    /// The number of arguments that the function `object` lacks.
    #[inline]
    pub(crate) fn missing_arguments(&self, object: Ref) -> usize {
        let arity = |function| self.code.block(self.heap.header(function)).arity as usize;
        match self.heap.kind(object) {
            Kind::Function => arity(object),
            Kind::Partial => {
                let (function, arguments) = self.heap.partial(object);
                arity(function) - arguments.len()
            }
            _ => 1,
        }
    }

    /// The constructor that `object` is, if it is one.
    #[inline(always)]
    pub(crate) fn constructor(&self, object: Ref) -> Option<Constructor> {
        let header = self.heap.header(object);
        (header.kind() == Kind::Function).then(|| self.code.block(header).constructor)?
    }

    /// Pushes `count` new variables from `depth` up, as arguments for the current object.
    #[inline]
    pub(crate) fn push_variables(&mut self, depth: Level, count: usize) -> Result<(), Stop> {
        if count >= (Level::FIRST_PROBE.0 - depth.0) as usize {
            return Err(Stop::Handles);
        }
        self.reserve(2 * count, count)?;
        for binders in (0..count as u32).rev() {
            let variable = self.heap.variable(depth.deeper(binders));
            self.stack.push(variable);
        }
        Ok(())
    }

    /// Counts a hit of the memo table for `object`.
    pub(crate) fn count_hit(&mut self, object: Ref) {
        self.meter.stats.memo_hits += 1;
        let Some(profiler) = &mut self.profiler else { return };
        let (header, made_under) = (self.heap.header(object), self.heap.made_under(object));
        let (stack, centre) = match header.kind() {
            Kind::Thunk | Kind::Function if self.code.block(header).centre != NO_CENTRE => {
                (made_under, self.code.block(header).centre)
            }
            Kind::Term | Kind::Lambda | Kind::Partial => profiler.stored(made_under),
            _ => (0, NO_CENTRE),
        };
        profiler.hit(stack, centre, &self.heap);
    }
}
