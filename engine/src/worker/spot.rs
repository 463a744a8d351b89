//! Small operations *on the spot*: without starting the machine, and without building values.
//!
//! Most of what an elaborator asks takes a few steps. So this reduces closures of the store by name,
//! updates nothing, and gives up when its fuel is spent, when the nursery is full, or when it meets
//! compiled code or a rule. The machine then does the operation from the start, and has lost at most
//! that fuel. Nothing is collected meanwhile.

mod head;
mod solve;
mod unify;

use crate::Stop;
use crate::heap::{Header, Heap, Lookup, Ref};
use crate::library::store::{Store, SymbolId, Syntax, TermId};
use crate::library::symbol::Symbols;
use crate::library::variable::Level;
use crate::worker::evaluator::Evaluator;
use crate::worker::machine::{CLOSURE_WORDS, Machine, Terms};
use head::head;

/// The nodes that it may visit to find a product, and to compare two values or solve a pattern.
pub(crate) const PRODUCT_FUEL: u32 = 100;
pub(crate) const CONVERSION_FUEL: u32 = 2000;
/// The heap words to have free at the start. Few operations need more, and those give up.
pub(crate) const ROOM: usize = 256;
/// How deep it may recurse.
const DEPTH: u32 = 80;
/// The most words of a step.
const WORDS: usize = 2 * (Heap::CELL_WORDS + CLOSURE_WORDS);

/// A term in an environment, or without a term, any object.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    term: TermId,
    object: Ref,
}

impl Part {
    #[inline(always)]
    pub(super) fn of(object: Ref) -> Part {
        Part { term: TermId::NONE, object }
    }

    #[inline(always)]
    fn closed(term: TermId) -> Part {
        Part { term, object: Heap::EMPTY }
    }
}

/// The head of a part. Its arguments are on a stack, with the first on top.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Top {
    /// An abstraction, in this environment. It has no arguments.
    Function(TermId, Ref),
    Variable(Level),
    /// A symbol that does not reduce, or a small literal.
    Constant(TermId),
    Definition(SymbolId),
    Unsolved(SymbolId),
    /// A symbol with rules, or a primitive.
    Ruled(TermId),
}

pub(crate) struct Spot<'a> {
    machine: &'a mut Machine,
    store: &'a mut Store,
    symbols: &'a Symbols,
    /// One for each side of a comparison.
    stacks: &'a mut [Vec<Part>; 2],
    eta: bool,
    /// Whether unification may solve a metavariable.
    solves: bool,
    budget: Budget,
}

struct Budget {
    fuel: u32,
    /// Those that have been taken.
    steps: u32,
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
        let (machine, stacks, eta) = (&mut self.machine, &mut self.parts, self.comparer.eta);
        stacks.iter_mut().for_each(Vec::clear);
        let mut spot = Spot {
            machine,
            store,
            symbols,
            stacks,
            eta,
            solves: false,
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
        match (self.head::<true>(Part::of(object), 0, 0)?, &self.stacks[0][..]) {
            (Top::Constant(former), &[codomain, domain]) if self.store.node(former).is_former() => {
                self.machine.heap.has_room(WORDS).then_some(())?;
                Some(Some((former, [self.share(domain), self.close(codomain)])))
            }
            (Top::Ruled(_), _) => None,
            _ => Some(None),
        }
    }

    /// An object for `part`, for which there is room.
    #[inline(always)]
    fn close(&mut self, part: Part) -> Ref {
        let terms = Terms { store: self.store, symbols: self.symbols };
        if part.term == TermId::NONE {
            part.object
        } else {
            self.machine.close(part.term, part.object, 0, terms)
        }
    }

    /// The same, but a closed term gets the object that it had before.
    #[inline(always)]
    fn share(&mut self, part: Part) -> Ref {
        let terms = Terms { store: self.store, symbols: self.symbols };
        if part.term == TermId::NONE {
            part.object
        } else {
            self.machine.close_shared(part.term, part.object, terms)
        }
    }

    /// Reduces `part`, applied to what the stack of `side` has from `base` up, to its head. Solutions
    /// unfold, and definitions too if it `UNFOLDS`.
    #[inline(always)]
    fn head<const UNFOLDS: bool>(&mut self, part: Part, side: usize, base: usize) -> Option<Top> {
        let Spot { machine, store, symbols, stacks, budget, .. } = self;
        head::<UNFOLDS>(machine, store, symbols, &mut stacks[side], budget, (part, base))
    }

    /// The same, where no definition unfolds.
    #[inline(always)]
    fn folded_head(&mut self, part: Part, side: usize, base: usize) -> Option<Top> {
        self.head::<false>(part, side, base)
    }

    /// `part` with a variable looked up, and a closure of the store opened. A variable without a value is
    /// given as an error.
    #[inline(always)]
    fn open(&self, mut part: Part) -> Result<Part, Level> {
        let heap = &self.machine.heap;
        if part.term != TermId::NONE {
            let Syntax::Var(index) = self.store.syntax(part.term) else { return Ok(part) };
            match heap.lookup(part.object, index) {
                Lookup::Bound(value) => part.object = value,
                Lookup::Level(level) => return Err(level),
            }
        }
        let object = heap.resolve(part.object);
        match heap.header(object) {
            Header::TERM | Header::LAMBDA => {
                let stored = heap.stored(object);
                Ok(Part { term: stored.term, object: stored.environment })
            }
            Header::VARIABLE | Header::VARIABLE_WITH_DATUM => Err(heap.level(object)),
            Header::CONSTANT | Header::SYMBOL if heap.term(object) != TermId::NONE => {
                Ok(Part::closed(heap.term(object)))
            }
            _ => Ok(Part::of(object)),
        }
    }

    /// The body of the abstraction `function` in `environment`, with the variable of `level` for its own.
    #[inline(always)]
    fn body(&mut self, function: TermId, environment: Ref, level: Level) -> Option<Part> {
        let (Syntax::Lam(term), heap) = (self.store.syntax(function), &mut self.machine.heap)
        else {
            return None;
        };
        let variable = heap.has_room(WORDS).then(|| heap.variable(level))?;
        Some(Part { term, object: heap.bind(variable, environment) })
    }
}
