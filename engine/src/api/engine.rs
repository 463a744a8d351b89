//! The engine: what it owns.

use crate::api::evaluators::Evaluators;
use crate::api::placeholder::Placeholders;
use crate::compile::specialize::Specializer;
use crate::library::stamp::Stamps;
use crate::library::store::Store;
use crate::library::symbol::Symbols;
use crate::{Monitor, Profile, Stats, Term, Tuning};

/// A store of terms, and the machine that normalizes them.
///
/// An engine is `Send`, and engines share nothing but a [`Library`](crate::Library).
pub struct Engine {
    pub(crate) store: Store,
    pub(crate) stamps: Stamps,
    pub(crate) symbols: Symbols,
    /// What it has given to libraries.
    pub(crate) shared_bytes: usize,
    pub(crate) placeholders: Placeholders,
    pub(crate) evaluators: Evaluators,
    pub(crate) specializer: Specializer,
    pub(crate) monitor: Monitor,
    pub(crate) stats: Stats,
    /// Abstractions of the last result, each with the one that it came from.
    pub(crate) origins: Vec<(Term, Term)>,
    pub(crate) profile: Option<Profile>,
    pub(crate) quoted_centres: Vec<u32>,
}

impl Engine {
    /// An engine without terms.
    pub fn new() -> Self {
        Self::with_tuning(Tuning::USUAL)
    }

    #[doc(hidden)]
    pub fn with_tuning(tuning: Tuning) -> Self {
        let monitor = Monitor::new();
        Engine {
            store: Store::new(),
            stamps: Stamps::new(),
            symbols: Symbols::default(),
            shared_bytes: 0,
            placeholders: Placeholders::default(),
            evaluators: Evaluators::new(tuning, monitor.clone()),
            specializer: Specializer::default(),
            monitor,
            stats: Stats::default(),
            origins: Vec::new(),
            profile: None,
            quoted_centres: Vec::new(),
        }
    }

    /// The bytes that the engine holds: terms, code, heap, stacks and tables. A library counts for
    /// the engine that has shared it, and not for its workers.
    pub fn memory_bytes(&self) -> usize {
        self.term_bytes() + self.evaluators.bytes()
    }

    /// The bytes of the store, and of the tables about its terms.
    #[inline]
    pub(crate) fn term_bytes(&self) -> usize {
        self.store.bytes()
            + self.symbols.bytes()
            + self.stamps.bytes()
            + self.placeholders.bytes()
            + self.shared_bytes
    }

    /// What the last query or session spent, whether it was stopped or not.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let identity = engine.lam_with(|_, x| x);
    /// let term = engine.apps(identity, [identity, identity]);
    /// engine.normalize(term)?;
    /// assert_eq!(engine.stats().beta_steps, 2);
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// A handle with which another thread can watch and cancel this engine's queries.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let x = engine.free("x");
    /// engine.monitor().cancel();
    /// assert_eq!(engine.normalize(x), Err(lamnorm_engine::Stop::Cancelled.into()));
    /// assert_eq!(engine.normalize(x), Ok(x));
    /// ```
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}
