//! Looking inside a closure without reducing it, for the forms that leave work undone.

use super::walk::CLOSURE_WORDS;
use super::{Bodies, Halt, Machine, Terms};
use crate::Stop;
use crate::base::pair::Pair;
use crate::heap::view::{APPLICATION_WORDS, Application, Stored};
use crate::heap::{Heap, Kind, Ref};
use crate::library::store::{Store, Syntax, TermId};

impl Machine {
    /// Whether the code of `object` mentions `object` itself.
    pub(crate) fn is_recursive(&self, object: Ref) -> bool {
        let header = self.heap.header(object);
        matches!(header.kind(), Kind::Function | Kind::Thunk) && self.code.block(header).recursive
    }

    /// Whether a binder's name and domain are read back, as they are for the values of the host.
    #[inline(always)]
    pub(crate) fn keeps_annotations(&self, store: &Store) -> bool {
        store.has_annotations && self.bodies == Bodies::StoredWhileCold
    }

    /// The abstraction that the parameter at `position` of the function `object` comes from. Code that
    /// [keeps annotations](Machine::keeps_annotations) has that of the abstraction instead.
    pub(crate) fn origin(&self, object: Ref, position: usize) -> Option<TermId> {
        let (function, given) = match self.heap.kind(object) {
            Kind::Lambda => return Some(self.heap.stored(object).term),
            Kind::Partial => self.heap.partial(object),
            _ => (object, &[][..]),
        };
        let origins = &self.code.block(self.heap.header(function)).origins;
        origins.get(given.len() + position).copied().filter(|&term| term != TermId::NONE)
    }

    /// Closures for the two parts of the current closure over the application `function argument`.
    #[inline]
    fn parts(
        &mut self,
        function: TermId,
        argument: TermId,
        terms: Terms<'_>,
    ) -> Result<Application, Stop> {
        self.reserve(APPLICATION_WORDS + 2 * CLOSURE_WORDS, 0)?;
        let environment = self.heap.stored(self.current).environment;
        let [function, argument] =
            [function, argument].each(|part| self.close(part, environment, 0, terms));
        Ok(Application { function, argument })
    }

    /// If the current closure is over a normal application, this replaces it by a neutral value,
    /// whose function may be such a closure again. Says whether it did.
    #[inline]
    pub(crate) fn split_normal(&mut self, terms: Terms<'_>) -> Result<bool, Stop> {
        let term = self.heap.stored(self.current).term;
        let Syntax::App(function, argument) = terms.store.syntax(term) else { return Ok(false) };
        let Application { function, argument } = self.parts(function, argument, terms)?;
        self.current = self.heap.neutral(function, argument);
        Ok(true)
    }

    /// Replaces the current closure by its body, without updating anything. If it is a function,
    /// all its arguments must be on the stack.
    pub(crate) fn expose(&mut self, terms: Terms<'_>) -> Result<(), Halt> {
        if self.heap.kind(self.current) == Kind::Partial {
            self.unpack()?;
        }
        let header = self.heap.header(self.current);
        if header.kind() == Kind::Data {
            return Ok(self.spell_out()?);
        }
        if let Kind::Function | Kind::Thunk = header.kind() {
            let block = self.code.block(header);
            self.reserve(block.heap_words as usize, block.stack_words as usize)?;
            let locals = self.load_locals(header, self.current);
            self.execute(header, locals, 0, terms);
            return Ok(self.suspend(terms)?);
        }
        self.reserve(Heap::CELL_WORDS + CLOSURE_WORDS, 0)?;
        let Stored { term, environment, .. } = self.heap.stored(self.current);
        self.current = match terms.store.syntax(term) {
            Syntax::Lam(body) => {
                let environment = self.heap.bind(self.stack.pop(), environment);
                self.close(body, environment, 0, terms)
            }
            Syntax::App(function, argument) => {
                let Application { function, argument } = self.parts(function, argument, terms)?;
                self.heap.suspended(function, argument)
            }
            Syntax::Centre(_, body) => self.close(body, environment, 0, terms),
            _ => unreachable!("any other closure is closed, and so stands for its term"),
        };
        Ok(())
    }
}
