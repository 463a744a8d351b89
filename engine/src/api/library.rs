//! Libraries: the terms, symbols and rules of an engine, frozen, for engines on other threads.
//!
//! The store, the stamps and the table of symbols each have an older part, which is frozen and shared, and
//! a newer part of the engine's own. A library is the three frozen parts. Values and code are never shared.

use std::sync::Arc;

use crate::library::stamp::Stamps;
use crate::library::store::{Store, TermId};
use crate::library::symbol::Symbols;
use crate::{Engine, Error, Mark, Term};

/// The terms, symbols and rules that an engine had when it [shared](Engine::share) them. It never
/// changes, any thread may use it, and a clone takes constant time.
#[derive(Clone)]
pub struct Library(Arc<Tables>);

struct Tables {
    store: Store,
    stamps: Stamps,
    symbols: Symbols,
}

impl Library {
    /// A new engine that has all of the library, under the same handles. It is made in constant time
    /// and memory, and what it builds is its own.
    pub fn worker(&self) -> Engine {
        let mut engine = Engine::new();
        engine.take_tables(self);
        engine
    }
}

impl std::fmt::Debug for Library {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Library({} terms)", self.0.store.end().0 - 1)
    }
}

impl Engine {
    /// Freezes all the terms, symbols and rules so far into a library, on which this engine goes on as a
    /// [worker](Library::worker). Its handles and values stay good, but no earlier mark can be
    /// [released](Engine::release). Only what is new since the last call is copied.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let body = engine.lam_with(|_, x| x);
    /// let identity = engine.define("identity", body)?;
    /// let mut worker = engine.share()?.worker();
    /// let thread = std::thread::spawn(move || worker.normalize(identity));
    /// assert_eq!(thread.join().unwrap(), Ok(body));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Unsolved`] if a metavariable has no [final](Engine::commit) solution.
    ///
    /// # Panics
    ///
    /// In a call of a [`Host`](crate::value::Host).
    pub fn share(&mut self) -> Result<Library, Error> {
        self.check_settled()?;
        // A library is known by its last term. This gives it one of its own, even if only a rule is new.
        self.opaque("library");
        let before = self.term_bytes();
        self.store.freeze();
        self.stamps.freeze(self.store.end());
        self.symbols.freeze();
        self.shared_bytes += before.saturating_sub(self.term_bytes());
        let (store, symbols) = (self.store.fork(), self.symbols.clone());
        Ok(Library(Arc::new(Tables { store, stamps: self.stamps.fork(), symbols })))
    }

    /// Makes this engine a worker of `library`, and frees all that it has of its own.
    ///
    /// If it has nothing of its own, and `library` has grown from its present one without
    /// [redefining](Engine::redefine) a symbol, it keeps its values and compiled code. Otherwise every
    /// value goes stale.
    ///
    /// # Panics
    ///
    /// In a call of a [`Host`](crate::value::Host).
    pub fn move_to(&mut self, library: &Library) {
        self.check_no_host();
        let (floor, symbols) = (self.floor(), &library.0.symbols);
        let is_bare = floor.first() == self.store.end() && floor.symbols == self.symbols.extent();
        if is_bare
            && self.is_part_of(&library.0.store, &library.0.stamps)
            && symbols.redefined(floor.symbols).is_empty()
        {
            for symbol in symbols.older_with_newer_rules(floor.symbols) {
                self.evaluators.rule_added(symbol, symbols[symbol].rules().len());
            }
        } else {
            self.evaluators.discard();
            self.shared_bytes = 0;
        }
        self.evaluators.counted_at = TermId::NONE;
        (self.specializer, self.placeholders, self.origins) = Default::default();
        self.take_tables(library);
    }

    /// Takes in `terms` from a `worker` of a library that this engine has, and gives them new handles in
    /// place. The library's symbols stay the same, and get the rules and bodies that the worker gave
    /// them. The worker's own symbols come along where they are needed.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let zero = engine.opaque("zero");
    /// let mut worker = engine.share()?.worker();
    /// let mut checked = [worker.define("origin", zero)?];
    /// engine.adopt(worker, &mut checked)?;
    /// assert_eq!(engine.normalize(checked[0]), Ok(zero));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Engine::add_rule`] and [`Engine::redefine`], where the worker's changes clash with this
    /// engine's. Then it has taken in nothing.
    ///
    /// # Panics
    ///
    /// If this engine does not have the worker's library, and in a call of a
    /// [`Host`](crate::value::Host).
    pub fn adopt(&mut self, worker: Engine, terms: &mut [Term]) -> Result<(), Error> {
        self.check_no_host();
        let floor = worker.floor();
        assert!(
            floor.last.id() == TermId::NONE || worker.is_part_of(&self.store, &self.stamps),
            "this engine does not have the worker's library"
        );
        let (mark, parcel) = (self.mark(), worker.pack(floor, terms, true));
        parcel.unpack(self, terms).inspect_err(|_| self.release(mark))
    }

    /// A mark for the point at which its library ends.
    fn floor(&self) -> Mark {
        let last = self.term(TermId(self.store.frozen_end().0.saturating_sub(1)));
        Mark { last, symbols: self.symbols.frozen_extent(), values: self.evaluators.next_stamp() }
    }

    /// Whether another store has all of this engine's library. A handle has only half of a stamp, and this
    /// compares the whole.
    fn is_part_of(&self, store: &Store, stamps: &Stamps) -> bool {
        let last = self.floor().last.id();
        last < store.end() && stamps.of(last) == self.stamps.of(last)
    }

    fn take_tables(&mut self, Library(tables): &Library) {
        self.store = tables.store.fork();
        self.stamps = tables.stamps.fork();
        self.symbols = tables.symbols.clone();
    }

    pub(super) fn check_no_host(&self) {
        assert!(self.evaluators.host_stamp().is_none(), "a conversion is waiting for the host");
    }

    pub(crate) fn check_settled(&self) -> Result<(), Error> {
        self.check_no_host();
        if self.symbols.has_open_metas() { Err(Error::Unsolved) } else { Ok(()) }
    }
}
