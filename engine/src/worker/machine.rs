//! The lazy machine, which reduces to weak head normal form.
//!
//! It is a push/enter machine: its whole state is the object to enter and the stack. Between two
//! steps those are the only roots, so it can collect, halt or change tier at any step.
//!
//! Read-back and conversion set [`Machine::current`], call [`Machine::run`], and look at the result
//! on the heap. What they need later they keep in [`Machine::roots`]. The stack, the code and the tiers are
//! private, so all that they can ask about a closure is in `closure` and `alike`.

mod alike;
mod arithmetic;
mod call_once;
mod clock;
mod closure;
mod compiled;
mod expose;
mod halt;
mod handles;
mod host_call;
mod link;
mod matching;
mod memory;
mod metas;
mod meter;
mod positions;
mod promote;
mod shortcut;
mod step;
mod substitution;
mod symbol;
#[cfg(native)]
mod tier;
mod tree;
mod walk;

pub(crate) use crate::compile::code::Constructor;
pub(crate) use alike::{FEW_PARTS, PARTS};
pub(crate) use halt::Halt;
pub use handles::Value;
pub(crate) use handles::{Handles, STALE};
pub(crate) use memory::Floor;
pub(crate) use metas::{Blocker, Metas};
pub(crate) use meter::{Elsewhere, Meter};
use positions::Positions;
pub(crate) use walk::CLOSURE_WORDS;

use crate::attribution::Profiler;
use crate::compile::code::{Code, NO_CENTRE};
use crate::heap::{Heap, Kind, Ref, RootStack, Stack};
#[cfg(native)]
use crate::jit::{CodeSpace, Native};
use crate::library::store::{Store, TermId};
use crate::library::symbol::Symbols;
use crate::library::variable::Level;
use crate::{Limits, Monitor, Profile, Stats, Stop, Tuning};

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
    /// The object to enter; afterwards, its value.
    pub(crate) current: Ref,
    /// Whether a symbol at the head gives a glued value, and does not unfold.
    pub(crate) folding: bool,
    pub(crate) meter: Meter,
    /// The references that read-back and conversion need again after a run.
    pub(crate) roots: RootStack,
    pub(crate) positions: Positions,
    /// What the host holds.
    pub(crate) handles: Handles,
    pub(crate) metas: Metas,

    mode: Mode,
    tuning: Tuning,
    bodies: Bodies,
    /// Whether a thunk of the store that applies a symbol keeps that form even if a computation is
    /// the first to need it.
    keeps_folds: bool,

    stack: Stack,
    locals: Vec<Ref>,
    /// Whether a thunk has been found to need its own value, and is left a hole for good.
    has_loop: bool,
    recent: shortcut::Recent,
    substitution: substitution::Substitution,

    code: Code,
    links: link::Links,
    queries: Vec<compiled::CompiledQuery>,
    promotions: promote::Promotions,
    #[cfg(native)]
    native: Native,

    profiler: Option<Box<Profiler>>,
    clock: clock::Clock,
}

impl Machine {
    pub(crate) fn new(mode: Mode, tuning: Tuning, shared: &Shared) -> Self {
        let mut heap = Heap::new(&tuning);
        heap.identities.are_inherited = !mode.measured;
        Machine {
            heap,
            stack: Stack::new(),
            roots: RootStack::default(),
            positions: Positions::default(),
            handles: Handles::default(),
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

    #[inline(always)]
    pub(crate) fn mode(&self) -> &Mode {
        &self.mode
    }

    #[inline(always)]
    pub(crate) fn tuning(&self) -> &Tuning {
        &self.tuning
    }

    /// Says where the bodies of symbols come from, until the machine is [tidied](Machine::tidy).
    #[inline]
    pub(crate) fn take_bodies(&mut self, bodies: Bodies) {
        self.bodies = bodies;
    }

    /// Keeps the folded forms of the store's thunks for conversion, until the machine is tidied.
    #[inline]
    pub(crate) fn keep_folds(&mut self) {
        self.keeps_folds = !self.mode.profile;
    }

    /// Whether work may be left out whose steps would otherwise be counted.
    #[inline(always)]
    pub(crate) fn may_spare_steps(&self) -> bool {
        self.mode.optimize && !self.mode.profile
    }

    /// Whether read-back may make [one call at a time](Machine::call_once).
    #[inline]
    pub(crate) fn calls_once(&self) -> bool {
        self.may_spare_steps() && !self.keeps_folds
    }

    /// Whether no run is under way or set aside.
    #[inline(always)]
    pub(crate) fn is_idle(&self) -> bool {
        self.stack.is_empty()
    }

    /// Starts the accounts of a query, which may use machine code if it is `native`.
    #[inline]
    #[cfg_attr(not(native), expect(unused_variables))]
    pub(crate) fn begin(&mut self, limits: Limits, native: bool) {
        #[cfg(native)]
        self.native.enable(native);
        self.meter.begin(limits, self.heap.allocated_bytes());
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
        self.run_to_data(terms)?;
        self.spell_out_if_data()
    }

    /// If the current object is [data](Kind::Data), replaces it by the equivalent neutral value.
    #[inline(always)]
    pub(crate) fn spell_out_if_data(&mut self) -> Result<(), Halt> {
        if self.heap.kind(self.current) == Kind::Data { Ok(self.spell_out()?) } else { Ok(()) }
    }

    /// Like [`Machine::run`], but the result may be [data](Kind::Data).
    #[inline(always)]
    pub(crate) fn run_to_data(&mut self, terms: Terms<'_>) -> Result<(), Halt> {
        self.may_collect();
        if self.profiler.is_some() {
            return self.run_profiled(terms);
        }
        self.run_in_tiers::<false>(terms)
    }

    /// Gives the current object another argument, before those that it has. There must be room.
    #[inline]
    pub(crate) fn push_argument(&mut self, argument: Ref) {
        self.stack.push(argument);
    }

    /// Pushes `count` new variables from `depth` up, as arguments for the current object.
    #[inline]
    pub(crate) fn push_variables(&mut self, depth: Level, count: usize) -> Result<(), Stop> {
        if count >= (Level::FIRST_EIGENVARIABLE.0 - depth.0) as usize {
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
