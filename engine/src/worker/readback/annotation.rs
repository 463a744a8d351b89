//! Reading back the name and the domain of a binder, for a value of the host.
//!
//! A closed one is noted in compiled code. An abstraction whose domain mentions a variable is never
//! compiled, so it has the environment that the domain needs. A query on terms leaves out all names and
//! domains, and compiles everything.

use super::Reader;
use super::frame::{Frame, Packed};
use crate::Stop;
use crate::heap::{Heap, Kind};
use crate::library::store::{Syntax, TermId};
use crate::worker::machine::Terms;

impl Reader<'_> {
    /// Leaves `count` binders of the current function to be built after its body, with their annotations.
    #[inline(always)]
    pub(super) fn await_binders(&mut self, count: usize) {
        if self.machine.keeps_annotations(self.store) {
            (0..count).for_each(|position| self.await_annotated_binder(position));
        } else {
            self.push(Frame::Binders(count as u32));
        }
    }

    fn await_annotated_binder(&mut self, position: usize) {
        if let Some(annotation) = self.annotation(position) {
            let is_closed = self.store.node(annotation).is_closed();
            self.machine.roots.push(if is_closed { Heap::EMPTY } else { self.machine.current });
            self.push(Frame::Function(annotation));
            self.push(Frame::Annotation);
        }
        self.push(Frame::Binders(1));
    }

    /// That of the current function's parameter at `position`.
    fn annotation(&self, position: usize) -> Option<TermId> {
        let (function, _) = self.machine.unsubstituted(self.machine.current);
        let origin = self.machine.origin(function, position)?;
        match self.machine.heap.kind(function) {
            Kind::Lambda => self.store.node(origin).annotation(),
            _ => Some(origin),
        }
    }

    /// Makes the annotation of the finished `abstraction` the current object.
    #[cold]
    pub(super) fn begin_annotation(&mut self, abstraction: TermId) -> Result<(), Stop> {
        let annotation = self.pop_term();
        self.machine.current = self.machine.roots.pop();
        self.machine
            .enter_annotation(annotation, Terms { store: self.store, symbols: self.symbols })?;
        self.push(Frame::Function(abstraction));
        self.push(Frame::Annotated);
        Ok(())
    }

    #[cold]
    pub(super) fn annotate(&mut self, annotation: TermId) -> TermId {
        let abstraction = self.pop_term();
        let Syntax::Lam(body) = self.store.syntax(abstraction) else {
            unreachable!("an annotation follows its abstraction")
        };
        self.store.annotated(Some(annotation), body)
    }

    fn pop_term(&mut self) -> TermId {
        match self.tables.frames.pop().map(Packed::unpack) {
            Some(Frame::Function(term)) => term,
            _ => unreachable!("the frames of an annotation come in pairs"),
        }
    }
}
