//! Running a term straight from the store, with linked environments, as Krivine's machine does.
//!
//! This tier needs no compilation. It takes short queries, and whatever is too deep, too wide or
//! too large to be worth compiling before it proves hot.

use super::{Halt, Machine, Terms};
use crate::Stop;
use crate::attribution::{STORED_DEFINITION, STORED_PARTIAL};
use crate::compile::code::DEFINITION;
use crate::heap::view::{Stored, constant_words, integer_words, symbol_words};
use crate::heap::{Header, Heap, Kind, Lookup, Ref};
use crate::library::store::{Node, Syntax, TermId};

/// The most heap words of [`Machine::close`].
pub(crate) const CLOSURE_WORDS: usize = 4;
/// The heap words for one step, and for stopping after it.
const STEP_WORDS: usize = Heap::CELL_WORDS + CLOSURE_WORDS;

/// The words of the object that the symbol or small literal `term` is. The symbols `folded` stay so.
#[inline(always)]
pub(super) fn leaf_words(term: TermId, node: Node, folded: &[TermId]) -> [u32; 3] {
    match node.syntax() {
        Syntax::Int(value) => integer_words(value),
        Syntax::Symbol(symbol) if !node.is_normal() && folded.binary_search(&term).is_err() => {
            symbol_words(term, symbol)
        }
        _ => constant_words(term),
    }
}

impl Machine {
    /// An object for `term` in `environment`, made under the cost-centre stack `costs`.
    #[inline(always)]
    pub(crate) fn close(
        &mut self,
        term: TermId,
        environment: Ref,
        costs: u32,
        terms: Terms<'_>,
    ) -> Ref {
        let node = terms.store.node(term);
        let header = match node.syntax() {
            Syntax::Var(index) => return self.look_up(environment, index),
            Syntax::Int(_) | Syntax::Symbol(_) => {
                return self.heap.allocate(leaf_words(term, node, &self.mode.folded), 0);
            }
            Syntax::Lam(_) => Header::LAMBDA,
            Syntax::App(..) | Syntax::Centre(..) | Syntax::Natural(_) => Header::TERM,
        };
        let environment = if node.is_closed() { Heap::EMPTY } else { environment };
        self.heap.new_stored(header, Stored { term, costs, environment })
    }

    /// Takes at most two heap words.
    #[inline(always)]
    pub(super) fn look_up(
        &mut self,
        environment: Ref,
        index: crate::library::variable::Index,
    ) -> Ref {
        match self.heap.lookup(environment, index) {
            Lookup::Bound(value) => value,
            Lookup::Level(level) => self.heap.variable(level),
        }
    }

    /// An object that runs `term` from the store, in the context of the query.
    #[inline]
    pub(crate) fn launch_stored(&mut self, term: TermId, terms: Terms<'_>) -> Result<Ref, Stop> {
        self.reserve(CLOSURE_WORDS, 0)?;
        Ok(self.close(term, Heap::CONTEXT, 0, terms))
    }

    /// Enters the current `Term`, or the current `Lambda` with an argument at hand.
    #[inline]
    pub(super) fn walk<const PROFILE: bool>(&mut self, terms: Terms<'_>) -> Result<(), Halt> {
        let is_warm = !PROFILE && self.meter.is_warm();
        if is_warm && self.promote(terms)? {
            return Ok(());
        }
        self.reserve(2 * STEP_WORDS, 4)?;
        let is_thunk = self.heap.kind(self.current) == Kind::Term;
        if !is_thunk {
            self.afford(1)?;
        }
        let Stored { mut term, mut costs, mut environment } = self.heap.stored(self.current);
        // A thunk in tail position does not glue, or a loop would leave a chain of them.
        let glues = is_thunk && self.await_value::<PROFILE>() && self.keeps_folds;
        // What `term` is to the profiler, should it be an abstraction.
        let mut mark = 0;
        if let (true, Some(profiler)) = (PROFILE, &mut self.profiler) {
            let (maker, centre) = profiler.stored(costs);
            mark = costs - maker;
            costs = match is_thunk {
                true => profiler.force(maker, centre, &self.heap),
                false => profiler.call(maker, centre, &self.heap),
            };
        }
        let (entered, mut visited) = (term, 1);
        loop {
            let syntax = terms.store.syntax(term);
            let has_room = self.heap.has_room(STEP_WORDS) && self.stack.has_room(1);
            match syntax {
                Syntax::App(function, argument) if has_room => {
                    let argument = self.close(argument, environment, costs, terms);
                    self.stack.push(argument);
                    (term, mark) = (function, 0);
                }
                Syntax::Lam(_) if self.stack.arguments() == 0 || !self.meter.can_take(1) => break,
                Syntax::Lam(body) if has_room => {
                    self.meter.take(1);
                    self.settle::<PROFILE>();
                    if PROFILE && mark == STORED_DEFINITION {
                        self.profiler.iter_mut().for_each(|profiler| profiler.count_call());
                    }
                    environment = self.heap.bind(self.stack.pop(), environment);
                    (term, mark) = (body, STORED_PARTIAL);
                }
                Syntax::App(..) | Syntax::Lam(_) => {
                    self.current = self.close(term, environment, costs, terms);
                    self.reserve(2 * STEP_WORDS, 1)?;
                    environment = self.heap.stored(self.current).environment;
                    continue;
                }
                Syntax::Centre(centre, body) => {
                    if let (true, Some(profiler)) = (PROFILE, &mut self.profiler) {
                        costs = profiler.call(0, u64::from(centre) | DEFINITION, &self.heap);
                    }
                    (term, mark) = (body, STORED_DEFINITION);
                }
                Syntax::Natural(value) => {
                    self.current = self.close(term, environment, costs, terms);
                    return Ok(self.enter_number(terms.store.natural_value(value))?);
                }
                _ => break,
            }
            visited += 1;
        }
        self.meter.visit(visited);
        if is_warm {
            let cut = (!self.meter.can_take(1) && self.stack.arguments() > 0).then_some(term);
            self.promotions.earn(entered, visited, cut, self.tuning.promotion);
        }
        self.current = self.close(term, environment, costs | if PROFILE { mark } else { 0 }, terms);
        if glues { self.glue_for_thunk(terms) } else { Ok(()) }
    }
}
