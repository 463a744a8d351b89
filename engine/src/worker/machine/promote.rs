//! Compiling the terms of the store that prove hot, wherever they lie.

use std::collections::BTreeMap;

use super::{Machine, Terms};
use crate::Stop;
use crate::base::hash::IdMap;
use crate::compile::code::Unit;
use crate::compile::{Entry, Subject};
use crate::heap::{Frame, Kind};
use crate::library::store::{Syntax, TermId};

/// The most nodes to compile at a time, unless one application is wider. What lies beyond is compiled
/// when it proves hot in turn.
const NODES: usize = 2000;
/// The nodes to run from the store for each that the compiler may visit. So terms that turn cold right
/// after they are compiled cannot make compiling the larger cost.
const PRICE: i64 = 8;
/// The heat of a term that has paid for its compiling by itself, and needs no credit.
const PAID: u8 = u8::MAX;

#[derive(Default)]
pub(super) struct Promotions {
    /// By term: how often it has been entered, up to the threshold.
    heat: Vec<u8>,
    /// `None` for a term that does not compile.
    entries: IdMap<TermId, Option<std::sync::Arc<Entry>>>,
    /// For the same terms.
    units: BTreeMap<TermId, Unit>,
    /// What has been run from the store, less the price of what has been compiled.
    credit: i64,
    /// The most nodes that one entry has run through.
    widest: usize,
    /// Where the last entry has been cut short, where it began, and its nodes so far.
    cut: Option<(TermId, TermId, usize)>,
}

impl Promotions {
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.heat.len() + self.units.len() * 256
    }

    /// Notes that an entry into `term` has run through so many `nodes`. If it has been `cut` short at a
    /// binder, by the end of a time slice, it goes on there.
    #[inline(always)]
    pub(super) fn earn(&mut self, term: TermId, nodes: usize, cut: Option<TermId>, threshold: u8) {
        self.credit += nodes as i64;
        let (term, nodes) = match self.cut.take() {
            Some((binder, start, before)) if binder == term => (start, before + nodes),
            _ => (term, nodes),
        };
        if let Some(binder) = cut {
            self.cut = Some((binder, term, nodes));
        } else if nodes > NODES
            && let Some(heat) = self.heat.get_mut(term.position())
        {
            // A few such entries have cost as much as compiling it whole will.
            let more = heat.saturating_add(threshold / PRICE as u8);
            *heat = if more < threshold { more } else { PAID };
            self.widest = self.widest.max(nodes);
        }
    }
}

impl Machine {
    /// If the term of the current closure is hot, this replaces the closure by compiled code, and
    /// says so.
    #[inline(always)]
    pub(super) fn promote(&mut self, terms: Terms<'_>) -> Result<bool, Stop> {
        if !self.mode.optimize || self.is_being_looked_at() {
            return Ok(false);
        }
        let term = self.heap.stored(self.current).term;
        match self.promotions.heat.get_mut(term.position()) {
            Some(heat) if *heat < self.tuning.promotion => *heat += 1,
            Some(_) => return self.enter_promoted(term, terms),
            None => {
                let heat = &mut self.promotions.heat;
                if heat.try_reserve(term.position() + 1 - heat.len()).is_ok() {
                    heat.resize(term.position() + 1, 0);
                }
            }
        }
        Ok(false)
    }

    /// Whether read-back or conversion has entered the current closure itself. They do better with
    /// its term than with code.
    #[inline(always)]
    fn is_being_looked_at(&self) -> bool {
        let has_variable = || self.heap.kind(self.stack.argument(0)) == Kind::Variable;
        self.stack.frame() == Frame::Caller && (self.stack.arguments() == 0 || has_variable())
    }

    fn enter_promoted(&mut self, term: TermId, terms: Terms<'_>) -> Result<bool, Stop> {
        let entry = match self.promotions.entries.get(&term) {
            Some(entry) => entry.clone(),
            None => self.compile_hot(term, terms)?,
        };
        let Some(entry) = entry else { return Ok(false) };
        let root = self.code.block(entry.layout.header);
        self.reserve(
            Self::launch_words(&entry) + root.heap_words as usize,
            root.stack_words as usize,
        )?;
        let closure = self.current;
        let thunk = self.launch_in(&entry, self.heap.stored(closure).environment);
        if self.heap.kind(closure) == Kind::Term {
            self.await_value::<false>();
            self.current = thunk;
            return Ok(true);
        }
        // Others count on an abstraction being a value, so it must not wait for its replacement.
        self.current = thunk;
        let locals = self.load_locals(entry.layout.header, thunk);
        self.execute(entry.layout.header, locals, 0, terms);
        debug_assert!(self.heap.kind(self.current) == Kind::Function);
        self.heap.update(closure, self.current);
        Ok(true)
    }

    #[cold]
    fn compile_hot(
        &mut self,
        term: TermId,
        terms: Terms<'_>,
    ) -> Result<Option<std::sync::Arc<Entry>>, Stop> {
        let is_code = matches!(terms.store.syntax(term), Syntax::Lam(_) | Syntax::App(..))
            && !(self.keeps_annotations(terms.store) && terms.store.has_open_domain(term));
        let has_room =
            self.meter.memory_left(self.bytes()) > NODES * crate::compile::BYTES_PER_NODE;
        let is_paid = self.promotions.credit + self.tuning.promotion_credit >= 0
            || self.promotions.heat[term.position()] == PAID;
        if !is_code || !has_room || !is_paid {
            self.promotions.heat[term.position()] = 0;
            return Ok(None);
        }
        // The arguments of an application are nodes too, and may have a few parts each.
        let most = NODES.max(4 * self.promotions.widest);
        let (compiled, work) = self.compile(Subject::Hot(term), most, terms)?;
        self.promotions.credit -= PRICE * (work as i64 + 100);
        let (entry, unit) = compiled.unzip();
        let entry = entry.map(std::sync::Arc::new);
        self.promotions.entries.insert(term, entry.clone());
        self.promotions.units.insert(term, unit.unwrap_or_default());
        Ok(entry)
    }

    /// Forgets the terms from `first` up.
    #[inline]
    pub(super) fn forget_promotions(&mut self, first: TermId) {
        if self.promotions.heat.len() <= first.position() {
            return;
        }
        self.promotions.heat.truncate(first.position());
        (self.promotions.credit, self.promotions.widest) = (self.promotions.credit.min(0), 0);
        for (term, unit) in self.promotions.units.split_off(&first) {
            self.promotions.entries.remove(&term);
            self.free(unit);
        }
    }
}
