//! The specializer: a partial evaluator, from a term to a term, which runs before a long query does.
//!
//! It evaluates each call of a closed function that has data among its arguments, under binders too, and leaves the
//! *residual* in its place. It calls every function but those of the interpreted program, which it
//! knows by this: they hold a part of the datum, and one of them is called twice. So `run [p]` becomes
//! `p`. A call that does not end within moves in proportion to its datum stays as it is.
//!
//! `search` finds the calls, by what `datum` knows of data. `reduce` evaluates on the heap of `graph`,
//! `residual` goes under binders, and `write` makes the term. `fuse` does the same for Church numerals.

mod datum;
mod fuse;
mod graph;
mod lets;
mod names;
mod reduce;
mod residual;
mod search;
mod write;

use crate::base::hash::IdMap;
use crate::library::store::{Store, TermId};
use crate::library::symbol::Symbols;
use crate::{Stats, Stop, Term};
use reduce::Reducer;
use search::Search;

/// A call that the optimizer has tried to evaluate before the run, from
/// [`Engine::specializations`](crate::Engine::specializations).
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Specialization {
    /// What is applied to the data, or the head of a call that was fused.
    pub function: Term,
    /// The size of its data, or of the whole call if that was fused.
    pub nodes: u64,
    /// What came of it.
    pub outcome: Outcome,
}

/// What came of a [`Specialization`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// The function has taken the data apart.
    Specialized {
        /// The distinct subterms of the residual.
        nodes: u64,
    },
    /// A function that is composed with itself has kept a small normal form.
    Fused {
        /// The distinct subterms of the residual.
        nodes: u64,
    },
    /// Given up: the function goes on computing, as one does that runs the program by itself.
    OutOfMoves,
    /// Given up: the function recurs on something that is not known before the run.
    Unbounded,
    /// Given up, for lack of memory.
    OutOfMemory,
}

/// Why an attempt has no result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Failure {
    Moves,
    /// The residual has too many parts.
    Grows,
    /// It has to start again, and leave the closures of this abstraction to the run.
    Freezes(TermId),
    Stopped(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Failure::Stopped(stop)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Purpose {
    /// Whether the residual is to run, and so must keep all sharing, rather than to be read.
    pub(crate) runs: bool,
    /// Whether all definitions are replaced by their bodies.
    pub(crate) inlines: bool,
}

/// What the specializer keeps between queries, and tells of the last.
#[derive(Default)]
pub(crate) struct Specializer {
    /// The definitions in which there is nothing to do.
    plain: IdMap<TermId, ()>,
    /// The function of each call that has been tried, its nodes, and what came of it.
    pub(crate) attempts: Vec<(TermId, u64, Outcome)>,
    /// The abstraction that each of those in a residual comes from.
    origins: IdMap<TermId, TermId>,
}

impl Specializer {
    /// Forgets the last query.
    #[inline]
    pub(crate) fn begin(&mut self) {
        if !self.attempts.is_empty() {
            (self.attempts, self.origins) = Default::default();
        }
    }

    /// Some definitions may have been released.
    #[inline]
    pub(crate) fn forget_definitions(&mut self) {
        if !self.plain.is_empty() {
            self.plain = IdMap::default();
        }
    }

    /// The abstraction of the query that `abstraction` comes from.
    pub(crate) fn origin(&self, abstraction: TermId) -> TermId {
        // A level of a tower comes from the one outside it, which is older.
        let older = |term: &TermId| self.origins.get(term).copied().filter(|origin| origin < term);
        std::iter::successors(Some(abstraction), older).last().unwrap_or(abstraction)
    }

    /// `terms`, with residuals in the place of calls. What they have in common stays so. The `overseer`
    /// is told of the memory that it takes, and may stop it. Gives what it has spent too.
    pub(crate) fn specialize<const N: usize>(
        &mut self,
        terms: [TermId; N],
        purpose: Purpose,
        (store, symbols): (&mut Store, &Symbols),
        mut overseer: impl FnMut(usize) -> Result<(), Stop>,
    ) -> (Result<[TermId; N], Stop>, Stats) {
        let (start, end, mut results) = (web_time::Instant::now(), store.end(), terms);
        let plain = (!purpose.inlines).then_some(&mut self.plain);
        let mut search = Search::new(Reducer::new(store, symbols, &mut overseer), plain);
        let mut rewrite = |term: &mut TermId| {
            let (closed, values) = lets::inline(search.reducer.store, *term)?;
            let residual = search.rewrite(closed)?;
            if residual != closed {
                *term =
                    if purpose.runs { search.keep_shared(residual, &values)? } else { residual };
            }
            Ok(())
        };
        let outcome =
            crate::base::recursion::with_room(|| results.iter_mut().try_for_each(&mut rewrite));
        let Search { reducer: Reducer { moves, .. }, attempts, origins, .. } = search;
        let mut stats = Stats { work: moves, compile_time: start.elapsed(), ..Stats::default() };
        match outcome {
            Some(Ok(())) if results != terms || !attempts.is_empty() => {}
            Some(Err(stop @ (Stop::Cancelled | Stop::Time | Stop::Steps))) => {
                return (Err(stop), stats);
            }
            _ => {
                store.truncate(end);
                return (Ok(terms), stats);
            }
        }
        let is_done =
            |outcome| matches!(outcome, Outcome::Specialized { .. } | Outcome::Fused { .. });
        stats.specialized = attempts.iter().filter(|attempt| is_done(attempt.2)).count() as u64;
        (self.attempts, self.origins) = (attempts, origins);
        (Ok(results), stats)
    }
}
