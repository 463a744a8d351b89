//! Making one call at a time, for read-back to look at each.

use super::walk::CLOSURE_WORDS;
use super::{Halt, Machine, Terms};
use crate::compile::code::Exit;
use crate::heap::view::Stored;
use crate::heap::{Heap, Kind};
use crate::library::store::Syntax;

impl Machine {
    /// Runs the code of the current object once, without a profile. It is a thunk, or a function that
    /// has just its arguments, on the stack or in an unevaluated application.
    ///
    /// If a call on a variable comes next, among the first `arguments`, the run is suspended and this
    /// says so. If not, it is left for [`Machine::run`] to finish.
    pub(crate) fn call_once(&mut self, arguments: usize, terms: Terms<'_>) -> Result<bool, Halt> {
        if self.heap.kind(self.current) == Kind::Suspended {
            self.reserve(0, arguments + 2)?;
            let mut application = self.heap.application(self.current);
            self.await_value::<false>();
            loop {
                self.stack.push(application.argument);
                self.current = self.heap.resolve(application.function);
                if self.heap.kind(self.current) != Kind::Suspended {
                    break;
                }
                application = self.heap.application(self.current);
            }
        }
        let header = self.heap.header(self.current);
        // Such a thunk is the same to the table as the call that it makes.
        if header.kind() == Kind::Thunk && self.code.block(header).is_call(arguments) {
            self.run_one_body(terms)?;
            self.current = self.heap.resolve(self.current);
            let is_saturated = self.heap.kind(self.current).is_function()
                && self.missing_arguments(self.current) == self.stack.arguments();
            if !is_saturated {
                return self.pause(arguments, terms);
            }
        }
        if self.heap.kind(self.current) == Kind::Partial {
            let given = self.unpack()?;
            self.meter.refund(given);
        }
        if !self.run_one_body(terms)? {
            return Ok(false);
        }
        self.pause(arguments, terms)
    }

    /// Suspends the run if a call on a variable comes next, and says whether it has.
    #[inline(always)]
    fn pause(&mut self, arguments: usize, terms: Terms<'_>) -> Result<bool, Halt> {
        if self.heap.kind(self.current) == Kind::Term && self.stack.arguments() == 0 {
            self.unwind_term(arguments, terms)?;
        }
        let head = self.heap.resolve(self.current);
        let (kind, count) = (self.heap.kind(head), self.stack.arguments().min(arguments));
        let is_thunk = matches!(kind, Kind::Thunk | Kind::Term);
        let is_variable = |position| {
            self.heap.kind(self.heap.resolve(self.stack.argument(position))) == Kind::Variable
        };
        let pauses = is_thunk && head.is_open() && count > 0
            || (is_thunk || kind.is_function()) && (0..count).any(is_variable);
        if pauses {
            self.suspend(terms)?;
        }
        Ok(pauses)
    }

    /// Goes into the body of the current closure, and says whether it is one that allows that.
    #[inline(always)]
    fn run_one_body(&mut self, terms: Terms<'_>) -> Result<bool, Halt> {
        let header = self.heap.header(self.current);
        match header.kind() {
            Kind::Term => {}
            Kind::Lambda => {
                self.reserve(Heap::CELL_WORDS + CLOSURE_WORDS, 0)?;
                self.charge::<false>(1)?;
                self.expose(terms)?;
            }
            kind => {
                let (block, is_thunk) = (self.code.block(header), kind == Kind::Thunk);
                if matches!(block.exit, Exit::Match) || is_thunk && block.recursive {
                    return Ok(false);
                }
                let steps = block.steps;
                self.reserve(block.heap_words as usize, block.stack_words as usize)?;
                self.charge::<false>(steps)?;
                let locals = self.load_locals(header, self.current);
                if is_thunk {
                    self.await_value::<false>();
                }
                self.execute(header, locals, 0, terms);
            }
        }
        Ok(true)
    }

    /// Pushes the last `arguments` of the current closure over a term, and makes the rest current.
    fn unwind_term(&mut self, arguments: usize, terms: Terms<'_>) -> Result<(), Halt> {
        self.reserve((arguments + 1) * CLOSURE_WORDS, arguments + 2)?;
        let Stored { mut term, environment, .. } = self.heap.stored(self.current);
        if !matches!(terms.store.syntax(term), Syntax::App(..)) {
            return Ok(());
        }
        self.await_value::<false>();
        for _ in 0..arguments {
            let Syntax::App(function, argument) = terms.store.syntax(term) else { break };
            let argument = self.close(argument, environment, 0, terms);
            self.stack.push(argument);
            term = function;
        }
        self.meter.visit(self.stack.arguments());
        self.current = self.close(term, environment, 0, terms);
        Ok(())
    }
}
