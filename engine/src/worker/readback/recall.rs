//! Asking the memo table, about arguments, bodies and the heads of applications.
//!
//! The machine would reduce `t x y z` in one run, even if the term of `t x y` is known. So while the
//! table is on, read-back makes calls on variables one at a time, and takes a call that has too many
//! arguments apart as if it were neutral. If its function turns out to be an abstraction, it is put
//! together again.

use super::{Frame, Reader};
use crate::heap::{Kind, Ref};
use crate::library::store::{Syntax, TermId};
use crate::worker::machine::{Halt, Terms};
use crate::worker::memo::{Progress, SPINE, Subject};

impl Reader<'_> {
    /// Whether the table is asked. A result is of use only to the arguments that wait.
    #[inline(always)]
    pub(super) fn asks(&self) -> bool {
        self.tables.memo.is_on() && (self.is_awaited() || self.tables.memo.has_results())
    }

    #[inline(always)]
    pub(super) fn is_awaited(&self) -> bool {
        self.machine.roots.len() > self.base
    }

    /// The term of `subject` if the table has it. If not, the table gets it when it is finished.
    #[inline(always)]
    pub(super) fn recall(&mut self, subject: Subject) -> Result<Option<TermId>, Halt> {
        if self.asks() { self.consult(subject) } else { Ok(None) }
    }

    fn consult(&mut self, subject: Subject) -> Result<Option<TermId>, Halt> {
        loop {
            let (heap, view) = self.machine.for_memo(self.store);
            match self.tables.memo.describe(subject, heap, view)? {
                Progress::Done => break,
                Progress::Paused => self.make_room(0)?,
                Progress::Refused => {}
            }
            if !self.tables.memo.is_paused() {
                return Ok(None);
            }
        }
        let knot = self.knots.as_ref().and_then(|knots| knots.innermost_static());
        if knot.is_some() || self.hidden > 0 && self.machine.current.is_open() {
            self.tables.memo.qualify([self.depth.0, knot.unwrap_or(0)]);
        }
        match self.tables.memo.find_term(self.depth) {
            Some(term) if self.may_stand(term) => {
                self.machine.count_hit(self.machine.current);
                return Ok(Some(term));
            }
            None if self.is_awaited() => {
                self.tables.memo.begin_term(self.tables.frames.len(), self.effort())?
            }
            _ => {}
        }
        Ok(None)
    }

    /// Whether the current object is the function of an application that may yet reduce.
    #[inline(always)]
    pub(super) fn is_applied(&self) -> bool {
        matches!(self.tables.frames.last().map(|frame| frame.unpack()), Some(Frame::Application))
    }

    /// Whether the finished `term` can be given to the innermost frame.
    #[inline(always)]
    pub(super) fn may_stand(&self, term: TermId) -> bool {
        let is_neutral = || {
            self.store.node(term).is_normal() && !matches!(self.store.syntax(term), Syntax::Lam(_))
        };
        !self.is_applied() || is_neutral()
    }

    /// Goes back from a function that is not neutral to its application.
    pub(super) fn reapply(&mut self) {
        self.tables.frames.pop();
        self.tables.memo.abandon_above(self.tables.frames.len());
        self.machine.roots.pop();
        self.machine.current = self.machine.roots.pop();
    }

    /// Reduces the current object, on the arguments that are on the stack. Says whether it has come
    /// to a value. If not, the table is to be asked about what has become of it.
    #[inline(always)]
    pub(super) fn reduce(&mut self) -> Result<bool, Halt> {
        if self.follows_heads
            && self.asks()
            && !self.machine.enters_argument(self.machine.current)
            && self.advance()?
        {
            return Ok(false);
        }
        self.evaluate().map(|()| true)
    }

    /// Goes on to the next object that the table may know, and says whether there is one. If not, the
    /// machine is left to finish.
    fn advance(&mut self) -> Result<bool, Halt> {
        let (heap, object) = (&self.machine.heap, self.machine.current);
        let (mut head, mut count) = (object, 0);
        while count < SPINE && heap.kind(head) == Kind::Suspended {
            (head, count) = (heap.resolve(heap.application(head).function), count + 1);
        }
        match heap.kind(head) {
            _ if !object.is_open() && !heap.kind(object).is_function() => return Ok(false),
            Kind::Thunk | Kind::Term if count == 0 => {}
            // Its value is shared as it is.
            Kind::Thunk | Kind::Term if !head.is_open() => {
                self.machine.roots.push(object);
                self.machine.current = head;
                self.evaluate()?;
                self.machine.current = self.machine.roots.pop();
                return Ok(true);
            }
            Kind::Thunk | Kind::Term | Kind::Suspended => return Ok(self.take_apart(object)),
            kind if !kind.is_function() => return Ok(false),
            _ if count == 0 => {}
            _ => match count.cmp(&self.machine.missing_arguments(head)) {
                std::cmp::Ordering::Less => return Ok(false),
                std::cmp::Ordering::Equal => {}
                std::cmp::Ordering::Greater => return Ok(self.take_apart(object)),
            },
        }
        self.machine.call_once(SPINE, Terms { store: self.store, symbols: self.symbols })
    }

    /// Goes into the function of the unevaluated `application`.
    fn take_apart(&mut self, application: Ref) -> bool {
        let parts = self.machine.heap.application(application);
        self.push(Frame::Application);
        self.machine.roots.push(application);
        self.machine.roots.push(parts.argument);
        self.machine.current = parts.function;
        true
    }
}
