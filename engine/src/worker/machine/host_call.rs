//! Calling a primitive of the host, whose operands are the top registers of the current node.

use super::walk::CLOSURE_WORDS;
use super::{Halt, Machine, Terms};
use crate::compile::code::Owner;
use crate::heap::view::{APPLICATION_WORDS, integer_words};
use crate::heap::{Heap, Kind, Ref};
use crate::library::store::{Syntax, TermId};
use crate::library::symbol::{Meaning, Numeral, text_of, text_pieces};
use crate::{Atom, Term};

/// The atom that the symbol `term` is. An open metavariable may yet become another.
fn symbol_atom(term: TermId, terms: Terms<'_>) -> Option<Atom> {
    let Syntax::Symbol(symbol) = terms.store.syntax(term) else { return None };
    let symbol = &terms.symbols[symbol];
    (!matches!(symbol.meaning, Meaning::Meta)).then_some(Atom::Symbol(symbol.term))
}

/// What a function of the host has given. It may be a long list, so it is dropped without recursion.
struct Reply(Atom);

impl Drop for Reply {
    fn drop(&mut self) {
        let Atom::Apply(_, todo) = &mut self.0 else { return };
        while let Some(mut atom) = todo.pop() {
            if let Atom::Apply(_, arguments) = &mut atom {
                todo.append(arguments);
            }
        }
    }
}

impl Machine {
    /// What the host is given for the evaluated `value`, if it can be given that.
    pub(super) fn atom(&self, value: Ref, terms: Terms<'_>) -> Option<Atom> {
        let heap = &self.heap;
        match heap.kind(value) {
            Kind::Constant => symbol_atom(heap.term(value), terms),
            Kind::Integer => (heap.integer(value).map(Atom::Int))
                .or_else(|| heap.natural(value).map(Atom::Natural)),
            Kind::Neutral => {
                let (head, text) = (heap.head(value).0, terms.symbols.numeral(Numeral::Text));
                text.filter(|&text| heap.kind(head) == Kind::Constant && heap.term(head) == text)?;
                let pieces = heap.arguments(value).map(|piece| heap.integer(heap.resolve(piece)));
                text_of(pieces).map(Atom::Text)
            }
            _ => None,
        }
    }

    /// Calls the host's function, and says whether it had a result.
    pub(super) fn call_host<const PROFILE: bool>(
        &mut self,
        terms: Terms<'_>,
    ) -> Result<bool, Halt> {
        let Owner::Symbol { symbol, arity, .. } =
            self.code.node(self.heap.header(self.current)).owner
        else {
            unreachable!("the tree is a primitive's")
        };
        let Meaning::Host { function, .. } = &terms.symbols[symbol].meaning else {
            unreachable!("the primitive is the host's")
        };
        self.afford(1)?;
        let operand = |depth| self.heap.rigid(self.heap.resolve(self.stack.argument(depth)));
        let arguments: Vec<Atom> = (0..arity as usize)
            .rev()
            .filter_map(|depth| self.atom(operand(depth), terms))
            .collect();
        let Some(result) = function.call(&arguments).map(Reply) else { return Ok(false) };
        // A value may mention only what lives as long as its parts do.
        let lasts = |term: Term| function.may_hold(term) || arguments.contains(&Atom::Symbol(term));
        // Each application comes before its arguments, and of those the last comes first.
        let (mut parts, mut words) = (smallvec::SmallVec::<[&Atom; 1]>::new(), 0);
        let mut todo = smallvec::SmallVec::from_buf([&result.0]);
        while let Some(part) = todo.pop() {
            words += APPLICATION_WORDS + CLOSURE_WORDS;
            match *part {
                Atom::Int(_) => {}
                Atom::Natural(ref value) => words += Heap::number_words(value),
                Atom::Text(ref text) => words += 2 * APPLICATION_WORDS * text_pieces(text).count(),
                Atom::Symbol(term) => assert!(
                    lasts(term) && symbol_atom(term.id(), terms).as_ref() == Some(part),
                    "a primitive gave a term that is neither an older symbol nor an argument"
                ),
                Atom::Apply(term, ref arguments) => {
                    assert!(
                        lasts(term) && terms.store.node(term.id()).is_closed(),
                        "a primitive applied a term that is open, or younger than itself"
                    );
                    todo.extend(arguments);
                }
            }
            parts.push(part);
        }
        self.reserve(words, 0)?;
        self.charge::<PROFILE>(1)?;
        self.meter.visit(parts.len() - 1);
        let result = self.build(&parts, terms);
        self.finish_match(result);
        Ok(true)
    }

    /// The object for the first of `parts`, for all of which there is room.
    fn build(&mut self, parts: &[&Atom], terms: Terms<'_>) -> Ref {
        let mut built = smallvec::SmallVec::<[Ref; 4]>::new();
        for &part in parts.iter().rev() {
            let object = match part {
                &Atom::Int(value) => self.heap.allocate(integer_words(value), 0),
                Atom::Natural(value) => self.heap.number(value),
                Atom::Symbol(term) => self.close(term.id(), Heap::EMPTY, 0, terms),
                Atom::Text(text) => {
                    let head =
                        terms.symbols.numeral(Numeral::Text).expect("it came with the primitive");
                    text_pieces(text).fold(self.heap.constant(head), |function, piece| {
                        let piece = self.heap.allocate(integer_words(piece), 0);
                        self.heap.neutral(function, piece)
                    })
                }
                Atom::Apply(term, arguments) => {
                    let head = self.close(term.id(), Heap::EMPTY, 0, terms);
                    let arguments = built.drain(built.len() - arguments.len()..);
                    arguments
                        .fold(head, |function, argument| self.heap.suspended(function, argument))
                }
            };
            built.push(object);
        }
        built[0]
    }
}
