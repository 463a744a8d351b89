//! What can be told of a closure without running it, whichever tier has made it.

use super::Machine;
use crate::compile::code::{Constructor, Exit, Source};
use crate::heap::{Heap, Kind, Ref};
use crate::library::store::{Store, TermId};
use crate::worker::memo::View;

impl Machine {
    /// The number of arguments that the function `object` lacks.
    #[inline]
    pub(crate) fn missing_arguments(&self, object: Ref) -> usize {
        let arity = |function| self.code.block(self.heap.header(function)).arity as usize;
        match self.heap.kind(object) {
            Kind::Function => arity(object),
            Kind::Partial => {
                let (function, arguments) = self.heap.partial(object);
                arity(function) - arguments.len()
            }
            _ => 1,
        }
    }

    /// The constructor that `object` is, if it is one.
    #[inline(always)]
    pub(crate) fn constructor(&self, object: Ref) -> Option<Constructor> {
        let header = self.heap.header(object);
        (header.kind() == Kind::Function).then(|| self.code.block(header).constructor)?
    }

    /// Whether the compiled function `object` only hands over to one of the arguments that it lacks.
    #[inline(always)]
    pub(crate) fn enters_argument(&self, object: Ref) -> bool {
        let (function, given) = match self.heap.kind(object) {
            Kind::Function => (object, &[][..]),
            Kind::Partial => self.heap.partial(object),
            _ => return false,
        };
        let block = self.code.block(self.heap.header(function));
        let lacking = given.len() + 1..=block.arity as usize;
        matches!(block.exit, Exit::Enter(head) if head.local().is_ok_and(|at| lacking.contains(&at)))
    }

    /// The constant that `data` applies.
    #[inline(always)]
    pub(crate) fn constant_of(&self, data: Ref) -> TermId {
        self.code.constant(self.heap.header(data))
    }

    /// The function that `thunk` calls and its arguments from the last, if it does nothing else and has
    /// at most `most` of them.
    #[inline]
    pub(crate) fn as_call(
        &self,
        thunk: Ref,
        most: usize,
    ) -> Option<(Ref, impl Iterator<Item = Ref>)> {
        let block = self.code.block(self.heap.header(thunk));
        let (Exit::Enter(head), true) = (block.exit, block.is_call(most)) else { return None };
        let read = move |source: &Source| self.heap.resolve(source.read_in(&self.heap, thunk));
        Some((read(&head), block.sources.iter().map(read)))
    }

    /// What the memo table needs to describe an object.
    #[inline(always)]
    pub(crate) fn for_memo<'a>(&'a mut self, store: &'a Store) -> (&'a mut Heap, View<'a>) {
        (&mut self.heap, View { code: &self.code, store })
    }
}
