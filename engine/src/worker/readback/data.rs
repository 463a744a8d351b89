//! Reading each closed value once.
//!
//! A constructor, or a function or a neutral value without variables, remembers its term if that is
//! closed. So evaluated data costs what its graph costs, whatever the memo table is doing.

use super::{Frame, Reader};
use crate::Stop;
use crate::base::hash::IdMap;
use crate::base::reserve::reserve;
use crate::heap::{Identities, Kind, Ref};
use crate::library::store::{Syntax, TermId};
use crate::library::variable::{Index, Level};
use crate::worker::machine::Constructor;
use crate::worker::memo::SPINE;

/// The terms of objects, by their serial numbers.
#[derive(Default)]
pub(super) struct Remembered {
    /// The first number in `terms`, once it is on. A small query is over before then.
    first: Option<u32>,
    terms: Vec<TermId>,
    older: IdMap<u32, TermId>,
    /// The numbers of the objects that are being read, the innermost last.
    pending: Vec<u32>,
}

impl Remembered {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.terms) + self.older.allocation_size() + size_of_val(&*self.pending)
    }

    /// Turns it on, with room for `more` objects. It starts again if it dwarfs the `graph` bytes of
    /// the heap and the store, since the terms outlive their objects.
    pub(super) fn reserve(
        &mut self,
        identities: &mut Identities,
        [more, graph, limit]: [usize; 3],
    ) -> Result<(), Stop> {
        if self.first.is_none() || size_of_val(&*self.terms) > graph {
            self.first = Some(identities.issued() + 1);
            self.terms.clear();
            self.older.clear();
        }
        if !self.pending.is_empty() || !self.is_empty() {
            identities.reserve(more, limit)?;
        }
        reserve(&mut self.pending, more, limit)
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.terms.is_empty() && self.older.is_empty()
    }

    #[inline(always)]
    fn get(&self, serial: u32) -> Option<TermId> {
        match serial.checked_sub(self.first?) {
            Some(position) => {
                self.terms.get(position as usize).copied().filter(|&term| term != TermId::NONE)
            }
            None if serial == 0 => None,
            None => self.older.get(&serial).copied(),
        }
    }

    #[inline(always)]
    fn set(&mut self, serial: u32, term: TermId) -> Result<(), Stop> {
        let Some(position) = self.first.and_then(|first| serial.checked_sub(first)) else {
            self.older.try_reserve(1).or(Err(Stop::Memory))?;
            self.older.insert(serial, term);
            return Ok(());
        };
        let more = (position as usize + 1).saturating_sub(self.terms.len());
        self.terms.try_reserve(more).or(Err(Stop::Memory))?;
        self.terms.extend(std::iter::repeat_n(TermId::NONE, more));
        self.terms[position as usize] = term;
        Ok(())
    }
}

impl Reader<'_> {
    /// Whether data is looked up and remembered. Its term is of use only to the arguments that wait.
    #[inline(always)]
    pub(super) fn remembers(&self) -> bool {
        let remembered = &self.tables.remembered;
        remembered.first.is_some() && (self.is_awaited() || !remembered.is_empty())
    }

    /// The term of the data `object`, if it has been read. If not, it gets that when it is finished.
    #[inline]
    pub(super) fn remember(&mut self, object: Ref) -> Result<Option<TermId>, Stop> {
        if let Some(term) = self.tables.remembered.get(self.machine.heap.identities.get(object)) {
            return Ok(Some(term).filter(|&term| self.may_stand(term)));
        }
        if self.is_awaited() && !self.is_applied() {
            let serial = self.machine.heap.identities.of(object)?;
            self.tables.remembered.pending.push(serial);
            self.push(Frame::Data);
        }
        Ok(None)
    }

    /// The term of `thunk`, if it applies a function that has been read to the innermost variables, in
    /// their order. That is the function's body.
    #[inline]
    pub(super) fn remembered_body(&self, thunk: Ref) -> Option<TermId> {
        let (heap, remembered) = (&self.machine.heap, &self.tables.remembered);
        if remembered.is_empty() {
            return None;
        }
        let (function, arguments) = self.machine.as_call(thunk, SPINE)?;
        let mut term = remembered.get(heap.identities.get(function))?;
        for (index, argument) in arguments.enumerate() {
            let level = self
                .depth
                .0
                .checked_sub(1 + index as u32)
                .filter(|&level| level >= self.context.depth.0)?;
            let is_variable =
                heap.kind(argument) == Kind::Variable && heap.level(argument).0 == level;
            let (Syntax::Lam(body), true) = (self.store.syntax(term), is_variable) else {
                return None;
            };
            term = body;
        }
        Some(term).filter(|&term| self.may_stand(term))
    }

    /// The innermost data that is being read has come out as `term`.
    #[inline]
    pub(super) fn finish_data(&mut self, term: TermId) -> Result<(), Stop> {
        let remembered = &mut self.tables.remembered;
        let serial = remembered.pending.pop().filter(|_| self.store.node(term).is_closed());
        serial.map_or(Ok(()), |serial| remembered.set(serial, term))
    }

    /// Under the binders of `object`, which is a `constructor`: lets its fields wait, and gives its head.
    #[inline]
    pub(super) fn split_constructor(
        &mut self,
        object: Ref,
        constructor: Constructor,
    ) -> Result<TermId, Stop> {
        if self.depth >= Level::FIRST_EIGENVARIABLE {
            return Err(Stop::Handles);
        }
        self.await_fields(object)?;
        Ok(self.store.var(Index((constructor.arity() - 1 - constructor.chosen()) as u32)))
    }

    /// Lets the fields of `object` wait, as the arguments of the term that is finished next.
    #[inline]
    pub(super) fn await_fields(&mut self, object: Ref) -> Result<(), Stop> {
        let (heap, held) = (&self.machine.heap, &mut self.machine.roots);
        let fields = heap.fields(object);
        fields.iter().rev().for_each(|&field| held.push(heap.reference(field)));
        self.tables.frames.extend(std::iter::repeat_n(Frame::Argument.pack(), fields.len()));
        (0..fields.len()).try_for_each(|_| self.poll())
    }
}
