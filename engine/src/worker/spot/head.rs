//! Finding a head: Krivine's machine, by name, with the rules of eliminators.

use super::{Budget, Closure, Head, Spot, WORDS};
use crate::heap::{Header, Heap, Kind, Lookup};
use crate::library::store::{Store, SymbolId, Syntax, TermId};
use crate::library::symbol::{Left, Meaning, Symbols};
use crate::library::variable::Index;
use crate::worker::machine::{Machine, Terms};

impl Spot<'_> {
    /// Reduces `closure`, applied to what the stack of `side` has from `base` up, to its head. Solutions
    /// unfold, and definitions too if it `UNFOLDS`.
    #[inline(always)]
    pub(super) fn head<const UNFOLDS: bool>(
        &mut self,
        closure: Closure,
        side: usize,
        base: usize,
    ) -> Option<Head> {
        match self.run::<UNFOLDS>(closure, side, base)? {
            Head::Ruled(symbol) => self.eliminate::<UNFOLDS>(symbol, side, base),
            head => Some(head),
        }
    }

    /// The same, but it stops at an eliminator.
    #[inline(always)]
    pub(super) fn run<const UNFOLDS: bool>(
        &mut self,
        closure: Closure,
        side: usize,
        base: usize,
    ) -> Option<Head> {
        let Spot { machine, store, symbols, scratch, budget, .. } = self;
        run::<UNFOLDS>(machine, store, symbols, &mut scratch.stacks[side], budget, (closure, base))
    }

    /// Goes on from the head `symbol` for as long as that is an eliminator of a constructor.
    #[inline(never)]
    fn eliminate<const UNFOLDS: bool>(
        &mut self,
        mut symbol: SymbolId,
        side: usize,
        base: usize,
    ) -> Option<Head> {
        loop {
            let (eliminator, top) = (&self.symbols[symbol], self.scratch.stacks[side].len());
            let parameters = match eliminator.meaning {
                Meaning::Eliminator { parameters, .. } if (parameters as usize) < top - base => {
                    parameters as usize
                }
                _ => return Some(Head::Ruled(symbol)),
            };
            let position = top - 1 - parameters;
            let inspected = self.scratch.stacks[side][position];
            let head = self.nested(|spot| spot.head::<true>(inspected, side, top));
            let fields = self.scratch.stacks[side].len() - top;
            let Some(rule) = head.and_then(|head| self.rule(symbol, head, fields)) else {
                self.scratch.stacks[side].truncate(top);
                return Some(match head {
                    Some(head) if self.is_no_constructor(head) => {
                        Head::Constant(eliminator.term.id())
                    }
                    _ => Head::Ruled(symbol),
                });
            };
            // `e p₁ … pₖ (c a₁ … aₙ)` becomes `rule p₁ … pₖ a₁ … aₙ`.
            let stack = &mut self.scratch.stacks[side];
            stack.remove(position);
            stack[position..].rotate_left(parameters);
            self.budget.steps += 1;
            match self.run::<UNFOLDS>(Closure::closed(rule), side, base)? {
                Head::Ruled(next) => symbol = next,
                head => return Some(head),
            }
        }
    }

    /// The rule of `eliminator` for `head` with so many `fields`, if it finds one.
    fn rule(&mut self, eliminator: SymbolId, head: Head, fields: usize) -> Option<TermId> {
        let Head::Constant(term) = head else { return None };
        let Syntax::Symbol(constructor) = self.store.syntax(term) else { return None };
        let Meaning::Constructor { arity } = self.symbols[constructor].meaning else { return None };
        for rule in self.symbols[eliminator].rules() {
            self.budget.visit()?;
            if rule.left == Left::Constructor(constructor) {
                return (arity as usize == fields).then_some(rule.body);
            }
        }
        None
    }

    /// Whether no eliminator reduces on `head`. One may on a literal, and with η on an abstraction.
    fn is_no_constructor(&self, head: Head) -> bool {
        match head {
            Head::Variable(_) | Head::Unsolved(_) => true,
            Head::Constant(term) => matches!(self.store.syntax(term), Syntax::Symbol(symbol)
                if !matches!(self.symbols[symbol].meaning, Meaning::Constructor { .. })),
            _ => false,
        }
    }
}

/// See [`Spot::run`]. With each reference as a parameter of its own, the compiler knows that they lead to
/// different places, and keeps far more in registers.
#[inline(never)]
fn run<const UNFOLDS: bool>(
    machine: &mut Machine,
    store: &Store,
    symbols: &Symbols,
    stack: &mut Vec<Closure>,
    budget: &mut Budget,
    (Closure { mut term, mut object }, base): (Closure, usize),
) -> Option<Head> {
    loop {
        while term == TermId::NONE {
            let heap = &mut machine.heap;
            object = heap.resolve(object);
            if let Header::TERM | Header::LAMBDA = heap.header(object) {
                let stored = heap.stored(object);
                (term, object) = (stored.term, stored.environment);
                break;
            }
            budget.visit()?;
            match heap.kind(object) {
                Kind::Variable => return Some(Head::Variable(heap.level(object))),
                Kind::Constant | Kind::Symbol if heap.term(object) != TermId::NONE => {
                    term = heap.term(object);
                }
                Kind::Neutral | Kind::Suspended => {
                    let application = heap.application(object);
                    stack.push(Closure::of(application.argument));
                    object = application.function;
                }
                Kind::Glued => {
                    let end = heap.unglue(object);
                    let is_done = UNFOLDS && heap.is_value(end);
                    object = if is_done { end } else { heap.glued(object).spine };
                }
                Kind::Call => object = heap.call(object).spine,
                _ => return None,
            }
        }
        let mut node = store.node(term);
        while let Syntax::App(function, argument) = node.syntax() {
            budget.visit()?;
            stack.push(Closure { term: argument, object });
            (term, node) = (function, store.node(function));
        }
        budget.visit()?;
        match node.syntax() {
            Syntax::Var(index) => match machine.heap.lookup(object, index) {
                Lookup::Bound(value) => (term, object) = (TermId::NONE, value),
                Lookup::Level(level) => return Some(Head::Variable(level)),
            },
            Syntax::Lam(_) if stack.len() == base => return Some(Head::Function(term, object)),
            Syntax::Lam(_) => {
                while let Syntax::Lam(body) = node.syntax()
                    && stack.len() > base
                {
                    let argument = stack.pop()?;
                    (term, node, budget.steps) = (body, store.node(body), budget.steps + 1);
                    if node.is_closed() {
                        object = Heap::EMPTY;
                        continue;
                    }
                    machine.heap.has_room(WORDS).then_some(())?;
                    let value = match argument.term {
                        _ if !node.may_mention(Index(0)) => Heap::TUPLE,
                        TermId::NONE => argument.object,
                        term => machine.close(term, argument.object, 0, Terms { store, symbols }),
                    };
                    object = machine.heap.bind(value, object);
                }
            }
            Syntax::Symbol(_) | Syntax::Int(_) if node.is_normal() => {
                return Some(Head::Constant(term));
            }
            Syntax::Symbol(id) => {
                let symbol = &symbols[id];
                term = match symbol.meaning {
                    Meaning::Definition(body) if UNFOLDS || symbol.is_meta => body,
                    Meaning::Definition(_) => return Some(Head::Definition(id)),
                    Meaning::Meta => match machine.metas.solution(id, symbols) {
                        Some(solution) => solution,
                        None => return Some(Head::Unsolved(id)),
                    },
                    _ => return Some(Head::Ruled(id)),
                };
                object = Heap::EMPTY;
            }
            _ => return None,
        }
    }
}
