//! The lifetime of terms and values: handles, marks and scopes.

use crate::library::store::TermId;
use crate::library::symbol::Extent;
use crate::{Engine, Error, Term};

/// A point in an engine's life to which [`Engine::release`] can return.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    /// The youngest term at the time. The mark is good for as long as this handle is.
    pub(crate) last: Term,
    pub(crate) symbols: Extent,
    /// The stamp of the next value.
    pub(crate) values: u64,
}

impl Mark {
    /// The first term after the mark.
    pub(crate) fn first(self) -> TermId {
        TermId(self.last.id().0 + 1)
    }
}

impl Engine {
    /// The handle of a node.
    #[inline(always)]
    pub(crate) fn term(&self, id: TermId) -> Term {
        Term::new(id, self.stamps.of(id))
    }

    /// The node of a handle.
    #[inline(always)]
    pub(crate) fn id(&self, term: Term) -> TermId {
        assert!(self.owns(term), "this term belongs to another engine, or to a released scope");
        term.id()
    }

    /// The node of a handle whose loose indices must be below `context`.
    #[inline]
    pub(crate) fn id_in_context(&self, term: Term, context: u32) -> Result<TermId, Error> {
        match self.loose_range(term) {
            range if range > context => Err(Error::LooseIndex { index: range - 1, context }),
            _ => Ok(term.id()),
        }
    }

    /// Whether `term` is a term of this engine that has not been released.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let x = engine.var(0);
    /// assert!(engine.owns(x) && !lamnorm_engine::Engine::new().owns(x));
    /// ```
    #[inline(always)]
    pub fn owns(&self, term: Term) -> bool {
        term.id() < self.store.end() && self.term(term.id()) == term
    }

    /// The present point in the engine's life, for [`Engine::release`].
    #[inline]
    pub fn mark(&self) -> Mark {
        let last = self.term(TermId(self.store.end().0 - 1));
        Mark { last, symbols: self.symbols.extent(), values: self.evaluators.next_stamp() }
    }

    #[inline]
    pub(crate) fn check_mark(&self, mark: Mark) {
        assert!(
            self.owns(mark.last),
            "this mark belongs to another engine, or to a released scope"
        );
    }

    /// Frees the terms, symbols, rules, solutions and [values](crate::value) that were made since `mark`.
    ///
    /// If an older symbol loses a rule that has been used, a [new body](Engine::redefine) or a final solution,
    /// what was computed with it is void: the
    /// engine forgets the values of its definitions, and every handle to a value goes stale.
    ///
    /// A mark can be used again, until an earlier one is released.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (kept, mark) = (engine.free("kept"), engine.mark());
    /// let passing = engine.free("passing");
    /// engine.release(mark);
    /// assert!(engine.owns(kept) && !engine.owns(passing));
    /// ```
    ///
    /// # Panics
    ///
    /// If `mark` belongs to another engine, lies in a scope that has been released, or is older than
    /// a [library](Engine::share) or a call of a [`Host`](crate::value::Host) that has not returned.
    pub fn release(&mut self, mark: Mark) {
        assert!(mark.first() >= self.store.frozen_end(), "this mark is older than a library");
        self.undo(mark);
        if self.symbols.restore_bodies(mark.symbols) {
            self.evaluators.discard();
        }
        if self.symbols.release_metas(mark.first(), mark.symbols.end) {
            self.evaluators.discard();
        }
        let lost_rules = self.symbols.truncate(mark.symbols);
        self.evaluators.released(mark, &lost_rules);
        self.specializer.forget_definitions();
        self.placeholders.truncate(mark.first());
        self.store.truncate(mark.first());
        self.stamps.start_run(mark.first());
    }

    /// Runs `work`, then frees all that it made.
    ///
    /// ```
    /// let mut engine = lamnorm_engine::Engine::new();
    /// let x = engine.scope(|engine| engine.free("x"));
    /// assert!(!engine.owns(x));
    /// assert_eq!(engine.term_count(), 0);
    /// ```
    pub fn scope<R>(&mut self, work: impl FnOnce(&mut Engine) -> R) -> R {
        let mark = self.mark();
        let result = work(self);
        self.release(mark);
        result
    }
}
