//! Reading back the name and the domain of a binder, for a value of the host.
//!
//! Only a closure of the store has them. A query on terms leaves them out, so that its result does not
//! depend on what has been compiled.

use super::Reader;
use super::frame::{Frame, Packed};
use crate::Stop;
use crate::heap::Kind;
use crate::machine::{Bodies, CLOSURE_WORDS, Terms};
use crate::store::{Syntax, TermId};

impl Reader<'_> {
    /// Leaves the annotation of the current function to be read after it.
    #[inline(always)]
    pub(super) fn await_annotation(&mut self) {
        let (heap, function) = (&self.machine.heap, self.machine.current);
        if self.store.has_annotations
            && self.machine.bodies == Bodies::StoredWhileCold
            && heap.kind(function) == Kind::Lambda
            && let Some(annotation) = self.store.node(heap.stored(function).term).annotation()
        {
            self.machine.held.push(heap.stored(function).environment);
            self.push(Frame::Function(annotation));
            self.push(Frame::Annotation);
        }
    }

    /// Makes the annotation of the finished `abstraction` the current object.
    #[cold]
    pub(super) fn begin_annotation(&mut self, abstraction: TermId) -> Result<(), Stop> {
        self.machine.reserve(CLOSURE_WORDS, 0)?;
        let (annotation, environment) = (self.pop_term(), self.machine.held.pop());
        let terms = Terms { store: self.store, symbols: self.symbols };
        self.machine.current = self.machine.close(annotation, environment, 0, terms);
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
