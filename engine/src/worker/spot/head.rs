//! The loop that finds a head: Krivine's machine, by name.

use super::{Budget, Part, Top, WORDS};
use crate::heap::{Header, Heap, Kind, Lookup};
use crate::library::store::{Store, Syntax, TermId};
use crate::library::symbol::{Meaning, Symbols};
use crate::library::variable::Index;
use crate::worker::machine::{Machine, Terms};

/// See `Spot::head`. With each reference as a parameter of its own, the compiler knows that they lead to
/// different places, and keeps far more in registers.
#[inline(never)]
pub(super) fn head<const UNFOLDS: bool>(
    machine: &mut Machine,
    store: &Store,
    symbols: &Symbols,
    stack: &mut Vec<Part>,
    budget: &mut Budget,
    (Part { mut term, mut object }, base): (Part, usize),
) -> Option<Top> {
    loop {
        while term == TermId::NONE {
            let heap = &mut machine.heap;
            object = heap.resolve(object);
            if let Header::TERM | Header::LAMBDA = heap.header(object) {
                let stored = heap.stored(object);
                (term, object) = (stored.term, stored.environment);
                break;
            }
            budget.fuel = budget.fuel.checked_sub(1)?;
            match heap.kind(object) {
                Kind::Variable => return Some(Top::Variable(heap.level(object))),
                Kind::Constant | Kind::Symbol if heap.term(object) != TermId::NONE => {
                    term = heap.term(object);
                }
                Kind::Neutral | Kind::Suspended => {
                    let application = heap.application(object);
                    stack.push(Part::of(application.argument));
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
            budget.fuel = budget.fuel.checked_sub(1)?;
            stack.push(Part { term: argument, object });
            (term, node) = (function, store.node(function));
        }
        budget.fuel = budget.fuel.checked_sub(1)?;
        match node.syntax() {
            Syntax::Var(index) => match machine.heap.lookup(object, index) {
                Lookup::Bound(value) => (term, object) = (TermId::NONE, value),
                Lookup::Level(level) => return Some(Top::Variable(level)),
            },
            Syntax::Lam(_) if stack.len() == base => return Some(Top::Function(term, object)),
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
                return Some(Top::Constant(term));
            }
            Syntax::Symbol(id) => {
                let symbol = &symbols[id];
                term = match symbol.meaning {
                    Meaning::Definition(body) if UNFOLDS || symbol.is_meta => body,
                    Meaning::Definition(_) => return Some(Top::Definition(id)),
                    Meaning::Meta => match machine.metas.solution(id, symbols) {
                        Some(solution) => solution,
                        None => return Some(Top::Unsolved(id)),
                    },
                    _ => return Some(Top::Ruled(term)),
                };
                object = Heap::EMPTY;
            }
            _ => return None,
        }
    }
}
