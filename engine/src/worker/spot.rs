//! Small operations *on the spot*: without starting the machine, and without building values.
//!
//! Most of what an elaborator asks takes a few steps: is `List ?m` a product, is it `List Nat`? The machine
//! would allocate a thunk and a neutral value for each argument on the way. This evaluator goes by name
//! instead, on terms of the store with their environments, and updates nothing.
//!
//! It may give up at any point, which is `None` throughout: when its fuel is spent, when the nursery is
//! full, or at compiled code, a rewrite rule or a primitive. The machine then does the operation from the
//! start, and at most that fuel is lost. Nothing is collected meanwhile, so references stay good.

mod head;
mod quote;
mod solve;
mod unify;

use crate::Stop;
use crate::heap::{Header, Heap, Lookup, Ref};
use crate::library::store::{Store, SymbolId, Syntax, TermId};
use crate::library::symbol::Symbols;
use crate::library::variable::Level;
use crate::worker::evaluator::Evaluator;
use crate::worker::machine::{CLOSURE_WORDS, Machine, Terms};

/// The nodes that it may visit to find a product. A type that needs more is worth the machine, which keeps
/// its value for the next time.
pub(crate) const PRODUCT_FUEL: u32 = 100;
/// The same to compare, solve or quote. That covers a type of several lines, and wastes some
/// microseconds on a long computation.
pub(crate) const CONVERSION_FUEL: u32 = 2000;
/// The heap words to have free at the start. Few operations need more, and those give up.
pub(crate) const ROOM: usize = 256;
/// How deep it may recurse, so that it fits a stack of 96 KiB.
const NESTING: u32 = 80;
/// The most heap words between two looks at the nursery.
const WORDS: usize = 2 * (Heap::CELL_WORDS + CLOSURE_WORDS);

/// A term in an environment, or without a term, any object.
#[derive(Clone, Copy)]
struct Closure {
    term: TermId,
    object: Ref,
}

impl Closure {
    #[inline(always)]
    fn of(object: Ref) -> Closure {
        Closure { term: TermId::NONE, object }
    }

    #[inline(always)]
    fn closed(term: TermId) -> Closure {
        Closure { term, object: Heap::EMPTY }
    }
}

/// The head of a closure. Its arguments are on a stack, with the first on top.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Head {
    /// An abstraction, in this environment. It has no arguments.
    Function(TermId, Ref),
    Variable(Level),
    /// A small literal, a symbol that never reduces, or an eliminator that is stuck.
    Constant(TermId),
    Definition(SymbolId),
    Unsolved(SymbolId),
    /// A symbol of which only the machine can tell whether it reduces.
    Ruled(SymbolId),
}

/// What is kept from one operation to the next, so that none allocates.
#[derive(Default)]
pub(crate) struct Scratch {
    /// The arguments of each side of a comparison.
    stacks: [Vec<Closure>; 2],
    solution: solve::Draft,
}

pub(crate) struct Spot<'a> {
    machine: &'a mut Machine,
    store: &'a mut Store,
    symbols: &'a Symbols,
    scratch: &'a mut Scratch,
    eta: bool,
    /// Whether unification may solve a metavariable.
    solves: bool,
    /// The level of the next variable.
    depth: Level,
    /// How much deeper it may recurse.
    nesting: u32,
    budget: Budget,
}

struct Budget {
    /// The nodes that it may yet visit.
    fuel: u32,
    /// The steps that it has taken.
    steps: u32,
}

impl Budget {
    #[inline(always)]
    fn visit(&mut self) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(())
    }
}

impl Evaluator {
    /// Gives `work` so much `fuel`, and charges for what it takes.
    #[inline(always)]
    pub(crate) fn on_the_spot<R>(
        &mut self,
        (store, symbols): (&mut Store, &Symbols),
        fuel: u32,
        work: impl FnOnce(&mut Spot<'_>) -> R,
    ) -> Result<R, Stop> {
        self.spot.stacks.iter_mut().for_each(Vec::clear);
        let mut spot = Spot {
            machine: &mut self.machine,
            store,
            symbols,
            scratch: &mut self.spot,
            eta: self.comparer.eta,
            solves: false,
            depth: Level::FIRST,
            nesting: NESTING,
            budget: Budget { fuel, steps: 0 },
        };
        let result = work(&mut spot);
        spot.machine.meter.visit((fuel - spot.budget.fuel) as usize);
        spot.machine.pay(spot.budget.steps).map(|()| result)
    }
}

impl Spot<'_> {
    /// The former, the domain and the codomain of `object` if it is a product, unless this gives up.
    #[inline(always)]
    pub(crate) fn product(&mut self, object: Ref) -> Option<Option<(TermId, [Ref; 2])>> {
        match (self.head::<true>(Closure::of(object), 0, 0)?, &self.scratch.stacks[0][..]) {
            (Head::Constant(former), &[codomain, domain])
                if self.store.node(former).is_former() =>
            {
                self.machine.heap.has_room(WORDS).then_some(())?;
                Some(Some((former, [self.object(domain), self.object(codomain)])))
            }
            (Head::Ruled(_), _) => None,
            _ => Some(None),
        }
    }

    /// Runs `work` one level of recursion deeper.
    #[inline(always)]
    fn nested<R>(&mut self, work: impl FnOnce(&mut Self) -> Option<R>) -> Option<R> {
        self.nesting = self.nesting.checked_sub(1)?;
        let result = work(self);
        self.nesting += 1;
        result
    }

    /// Runs `work` under a binder, and gives it the variable.
    #[inline(always)]
    fn under_binder<R>(&mut self, work: impl FnOnce(&mut Self, Ref) -> Option<R>) -> Option<R> {
        let (outside, heap) = (self.depth, &mut self.machine.heap);
        let variable = heap.has_room(WORDS).then(|| heap.variable(outside))?;
        self.depth = outside.deeper(1);
        let result = work(self, variable);
        self.depth = outside;
        result
    }

    /// The body of the abstraction `function` in `environment`, with `variable` for its own.
    #[inline(always)]
    fn body(&mut self, function: TermId, environment: Ref, variable: Ref) -> Option<Closure> {
        let Syntax::Lam(term) = self.store.syntax(function) else { return None };
        Some(Closure { term, object: self.machine.heap.bind(variable, environment) })
    }

    /// An object for `closure`, for which there is room.
    #[inline(always)]
    fn object(&mut self, Closure { term, object }: Closure) -> Ref {
        let terms = Terms { store: self.store, symbols: self.symbols };
        if term == TermId::NONE { object } else { self.machine.close_shared(term, object, terms) }
    }

    /// `closure` with a variable looked up, and with the term of its object if that has one. A variable
    /// without a value is given as an error.
    #[inline(always)]
    fn resolve(&self, mut closure: Closure) -> Result<Closure, Level> {
        let heap = &self.machine.heap;
        if closure.term != TermId::NONE {
            let Syntax::Var(index) = self.store.syntax(closure.term) else { return Ok(closure) };
            match heap.lookup(closure.object, index) {
                Lookup::Bound(value) => closure.object = value,
                Lookup::Level(level) => return Err(level),
            }
        }
        let object = heap.resolve(closure.object);
        match heap.header(object) {
            Header::TERM | Header::LAMBDA => {
                let stored = heap.stored(object);
                Ok(Closure { term: stored.term, object: stored.environment })
            }
            Header::VARIABLE | Header::VARIABLE_WITH_DATUM => Err(heap.level(object)),
            Header::CONSTANT | Header::SYMBOL if heap.term(object) != TermId::NONE => {
                Ok(Closure::closed(heap.term(object)))
            }
            _ => Ok(Closure::of(object)),
        }
    }

    /// The term of `closure`, if it has one that is closed.
    #[inline(always)]
    fn closed_term(&self, Closure { term, .. }: Closure) -> Option<TermId> {
        (term != TermId::NONE && self.store.node(term).is_closed()).then_some(term)
    }
}
