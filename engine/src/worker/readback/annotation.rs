//! Reading back the name and the domain of a binder, for a value of the host.
//!
//! Compiled code knows the abstraction that each parameter comes from, but has only the variables that
//! it uses, so it loses a domain that is not closed. A query on terms leaves out all names and domains,
//! so that its result does not depend on what has been compiled.

use super::Reader;
use super::frame::{Frame, Packed};
use crate::Stop;
use crate::heap::{Heap, Kind, Ref};
use crate::library::store::{Syntax, TermId};
use crate::worker::machine::{CLOSURE_WORDS, Terms};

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
        if let Some((annotation, environment)) = self.annotation(position) {
            self.machine.held.push(environment);
            self.push(Frame::Function(annotation));
            self.push(Frame::Annotation);
        }
        self.push(Frame::Binders(1));
    }

    /// That of the current function's parameter at `position`, and its environment.
    fn annotation(&self, position: usize) -> Option<(TermId, Ref)> {
        let (heap, function) = (&self.machine.heap, self.machine.current);
        let annotation = self.store.node(self.machine.origin(function, position)?).annotation()?;
        match self.store.syntax(annotation) {
            _ if heap.kind(function) == Kind::Lambda => {
                Some((annotation, heap.stored(function).environment))
            }
            _ if self.store.node(annotation).is_closed() => Some((annotation, Heap::EMPTY)),
            Syntax::App(name, _) if self.store.syntax(name) != Syntax::Int(0) => {
                Some((name, Heap::EMPTY))
            }
            _ => None,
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
