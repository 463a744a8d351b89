//! Entering a symbol that may reduce: it unfolds, is glued, or is stuck.
//!
//! A glued value is an application of a symbol that keeps its spine, with a thunk for its unfolding
//! beside it. Looking at it changes nothing, so conversion can try its arguments first however often
//! it has been unfolded. The idea is from András Kovács's smalltt.

use super::walk::CLOSURE_WORDS;
use super::{Bodies, Halt, Machine, Terms};
use crate::Stop;
use crate::heap::view::{APPLICATION_WORDS, Call, GLUED_WORDS, symbol_words};
use crate::heap::{Header, Heap, Kind, Ref};
use crate::library::store::{SymbolId, Syntax, TermId};
use crate::library::symbol::Meaning;

/// The most words that [`Machine::spine_of`] takes.
pub(super) const DATA_WORDS: usize = APPLICATION_WORDS * Header::MAX_SMALL_SIZE;

impl Machine {
    /// Replaces the current object, which is data, by the neutral value that it stands for.
    pub(super) fn spell_out(&mut self) -> Result<(), Stop> {
        self.reserve(DATA_WORDS, 0)?;
        self.current = self.spine_of(self.current);
        Ok(())
    }

    /// The neutral value that `data` stands for.
    pub(super) fn spine_of(&mut self, data: Ref) -> Ref {
        let mut spine = self.heap.constant(self.code.constant(self.heap.header(data)));
        for position in 0..self.heap.fields(data).len() {
            spine = self.heap.neutral(spine, self.heap.reference(self.heap.fields(data)[position]));
        }
        spine
    }

    /// Whether bodies are compiled, and so symbols go straight to their destinations.
    #[inline(always)]
    pub(super) fn compiles_bodies(&self) -> bool {
        match self.bodies {
            Bodies::Compiled => true,
            Bodies::StoredWhileCold => self.meter.is_warm(),
            Bodies::Afresh => false,
        }
    }

    #[inline]
    pub(super) fn enter_symbol(&mut self, terms: Terms<'_>) -> Result<(), Halt> {
        if self.heap.term(self.current) == TermId::NONE {
            return Err(Halt::Input);
        }
        if self.folding { Ok(self.glue(terms)?) } else { Ok(self.unfold(terms)?) }
    }

    /// If the current object is a symbol, this glues it, and updates the thunk that waits.
    #[inline]
    pub(super) fn glue_for_thunk(&mut self, terms: Terms<'_>) -> Result<(), Halt> {
        if self.heap.header(self.current) == Header::SYMBOL
            && self.heap.term(self.current) != TermId::NONE
        {
            self.glue(terms)?;
            self.give::<false>();
        }
        Ok(())
    }

    /// Applies the current symbol to all the pending arguments, without unfolding it.
    fn glue(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        let symbol = &terms.symbols[self.heap.symbol(self.current)];
        if symbol.arity_within(self.stack.arguments()).is_none() {
            return self.stick(terms);
        }
        let spine = self.take_spine()?;
        let next = self.heap.new_call(Call { spine, stuck: false, saturated: false });
        self.current = self.heap.glue(spine, next);
        Ok(())
    }

    /// Applies the current symbol to all the pending arguments, with which it does not reduce.
    pub(super) fn stick(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        let symbol = &terms.symbols[self.heap.symbol(self.current)];
        let saturated = symbol.is_saturated(self.stack.arguments());
        let spine = self.take_spine()?;
        self.current = self.heap.new_call(Call { spine, stuck: true, saturated });
        Ok(())
    }

    /// The current symbol as a constant, applied to the pending arguments. Leaves room to wrap it.
    #[inline]
    fn take_spine(&mut self) -> Result<Ref, Stop> {
        let count = self.stack.arguments();
        self.reserve(APPLICATION_WORDS * (1 + count) + GLUED_WORDS, 0)?;
        self.meter.visit(count);
        let head = self.heap.constant(self.heap.term(self.current));
        Ok(self
            .stack
            .pop_many(count)
            .fold(head, |spine, argument| self.heap.neutral(spine, argument)))
    }

    /// Replaces the current symbol by its body, or by the root of its decision tree.
    #[inline]
    fn unfold(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        let (id, available) = (self.heap.symbol(self.current), self.stack.arguments());
        if let Some(object) =
            self.links.destination(id, available).filter(|_| self.compiles_bodies())
        {
            self.current = object;
            return Ok(());
        }
        let symbol = &terms.symbols[id];
        self.current = match (&symbol.meaning, symbol.arity_within(available)) {
            (&Meaning::Definition(body), _) => self.definition(id, body, terms)?,
            (_, Some(arity)) => self.tree(id, arity as u32, 0, terms)?,
            (_, None) => return self.stick(terms),
        };
        Ok(())
    }

    /// Enters the current call, which has not been tried under the present rules.
    pub(super) fn enter_call<const PROFILE: bool>(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        self.reserve_for_call()?;
        let spine = self.heap.call(self.current).spine;
        self.await_value::<PROFILE>();
        let symbol = self.push_spine(spine, terms);
        self.unfold(terms)?;
        match terms.symbols[symbol].meaning {
            Meaning::Definition(body) if self.folding && self.links.is_compiled(symbol) => {
                self.refold(body, terms)
            }
            _ => Ok(()),
        }
    }

    /// The current object is the value of a definition. If `body` applies a symbol, and an earlier
    /// computation has gone past that form, this glues the form on again.
    ///
    /// Keeping it from the start would keep its arguments alive, and a stream among them.
    fn refold(&mut self, body: TermId, terms: Terms<'_>) -> Result<(), Stop> {
        let value = self.heap.resolve(self.current);
        let spine = match self.heap.kind(value) {
            Kind::Glued => self.heap.glued(value).spine,
            Kind::Thunk if value == self.current => return Ok(()),
            _ if matches!(terms.store.syntax(body), Syntax::Lam(_)) => return Ok(()),
            _ => self.heap.rigid(value),
        };
        let (kept, _) = self.heap.head(spine);
        let (head, arguments) = terms.store.spine(body);
        let is_kept = self.heap.kind(kept) == Kind::Constant && self.heap.term(kept) == head;
        let may_reduce = !terms.store.node(head).is_normal();
        if is_kept || !may_reduce || !matches!(terms.store.syntax(head), Syntax::Symbol(_)) {
            return Ok(());
        }
        let count = 1 + arguments.len();
        self.reserve((APPLICATION_WORDS + CLOSURE_WORDS) * count + GLUED_WORDS, 0)?;
        self.meter.visit(count);
        let mut spine = self.heap.constant(head);
        for &argument in arguments.iter().rev() {
            let argument = self.close(argument, Heap::EMPTY, 0, terms);
            spine = self.heap.neutral(spine, argument);
        }
        self.current = self.heap.glue(spine, self.current);
        Ok(())
    }

    /// Applies the current stuck call to the next argument.
    pub(super) fn apply_stuck_call(&mut self, terms: Terms<'_>) -> Result<(), Stop> {
        if !self.heap.call(self.current).saturated {
            self.reserve_for_call()?;
            self.push_spine(self.heap.call(self.current).spine, terms);
            return Ok(());
        }
        self.reserve(2 * APPLICATION_WORDS, 0)?;
        let call = self.heap.call(self.current);
        let spine = self.heap.neutral(call.spine, self.stack.pop());
        self.current = self.heap.new_call(Call { spine, ..call });
        Ok(())
    }

    /// Applies the current glued value to the next argument. They go on sharing its unfolding.
    pub(super) fn apply_glued(&mut self) -> Result<(), Stop> {
        self.reserve(APPLICATION_WORDS + GLUED_WORDS, 0)?;
        self.meter.visit(1);
        let (glued, argument) = (self.heap.glued(self.current), self.stack.pop());
        let spine = self.heap.neutral(glued.spine, argument);
        let next = self.heap.suspended(glued.next, argument);
        self.current = self.heap.glue(spine, next);
        Ok(())
    }

    fn reserve_for_call(&mut self) -> Result<(), Stop> {
        let (_, arguments) = self.heap.head(self.heap.call(self.current).spine);
        self.meter.visit(arguments);
        self.reserve(APPLICATION_WORDS, arguments + 2)
    }

    /// Pushes the arguments of `spine`, and makes its symbol the current object.
    fn push_spine(&mut self, mut spine: Ref, terms: Terms<'_>) -> SymbolId {
        while self.heap.header(spine) == Header::NEUTRAL {
            let application = self.heap.application(spine);
            self.stack.push(application.argument);
            spine = application.function;
        }
        self.current = self.symbol_of(spine, terms);
        self.heap.symbol(self.current)
    }

    /// The symbol that `head`, the head of a spine, stands for.
    pub(super) fn symbol_of(&mut self, head: Ref, terms: Terms<'_>) -> Ref {
        let term = self.heap.term(head);
        let Syntax::Symbol(symbol) = terms.store.syntax(term) else {
            unreachable!("the head of a call is a symbol")
        };
        self.heap.allocate(symbol_words(term, symbol), 0)
    }

    /// An object at which the machine halts for a session's input, until it is updated.
    pub(crate) fn unread_input(&mut self) -> Ref {
        self.heap.allocate(symbol_words(TermId::NONE, SymbolId(u32::MAX)), 0)
    }
}
