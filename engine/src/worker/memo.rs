//! The memo table, which makes read-back and conversion follow the graph of a result, not its tree.
//!
//! It costs more than it saves on a term without sharing, so it runs on credit. Its users earn
//! credit by doing work that may be repeated, and by hits. Each miss spends some, and so does each
//! object that has to be named. The work done with the table off is thus at most proportional to the
//! work done with it on.
//!
//! An entry is made when the work on its key is finished, never before, so a term without a normal
//! form cannot be proved anything by its own entry.

mod key;
mod known;
mod names;
mod places;
mod table;

pub(crate) use key::{SPINE, Subject};

use crate::base::hash::IdMap;
use crate::base::reserve::reserve;
use crate::base::tuning::ENDLESS_CREDIT;
use crate::compile::code::Code;
use crate::heap::{Heap, Identities};
use crate::library::store::{Store, TermId};
use crate::library::variable::Level;
use crate::{Stop, Tuning};
use key::{Key, hash_on};
use names::Names;
use places::Mask;
use table::Table;

/// Fewer moves of read-back than this cost less to make again than to look up.
pub(crate) const SLIGHT: u32 = 32;
/// The price of a miss or of a name.
const MISS: i64 = 8;
/// What a node earns that is built again, while the table has fewer than so many bytes. In a larger
/// one a miss takes as long as reading many nodes, so each earns only 1.
const REPEAT_CREDIT: i64 = 4 * MISS;
const CACHED_BYTES: usize = 2 << 20;
/// A hit spares a whole subterm.
const HIT_CREDIT: i64 = 8 * MISS;
/// After an attempt that is dropped, the same pairs will be met again.
const RETRY_CREDIT: i64 = 4 * MISS;
/// How far naming may overdraw the credit at first.
const OVERDRAFT: i64 = 16 * MISS;
/// The tasks of naming between two looks at the limits.
const POLL: u64 = 2048;

/// The table is emptied when it has this many times the bytes of the heap and the store, and
/// [`ROOM`] for each time that it has been full.
const OVERGROWN: usize = 8;
const ROOM: usize = 4 << 20;

/// What the objects of the heap refer to.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) code: &'a Code,
    pub(crate) store: &'a Store,
}

/// How far [`Memo::describe`] has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Done,
    /// It is time to look at the limits. Nothing on the heap may change before it goes on.
    Paused,
    /// The key would cost more than has been earned.
    Refused,
}

#[derive(Default)]
pub(crate) struct Memo {
    credit: i64,
    /// It doubles whenever it is not enough, so that any key is made in the end.
    overdraft: i64,
    /// Whether a result may depend on which variables are the same.
    rigid: bool,
    /// Whether a key has been asked for since the table was cleared.
    is_used: bool,
    /// Whether it has outgrown the cache.
    is_large: bool,
    /// The tasks of naming in this query.
    work: u64,
    times_full: usize,
    names: Names,
    key: Key,
    /// What the key would be as pending work, once it has been looked for.
    asked: Pending,
    results: Table,
    /// By skeleton: the places that results have not used.
    unused: Table,
    /// The keys whose work is under way, innermost last.
    pending: Vec<Pending>,
    pending_keys: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Pending {
    /// The work is finished when the user's stack is back at this height.
    height: u32,
    /// For read-back: its effort when the work began.
    since: u32,
    length: u32,
    /// The length and the hash of the skeleton.
    skeleton: u32,
    hash: u32,
    /// The places that were known to be unused.
    ignored: Mask,
}

impl Memo {
    pub(crate) fn bytes(&self) -> usize {
        let pending = size_of_val(&*self.pending) + size_of_val(&*self.pending_keys);
        self.names.bytes() + self.results.bytes() + self.unused.bytes() + pending
    }

    /// Makes room for `moves` more moves of its user, and gives the bytes that they may take at once.
    pub(crate) fn reserve(
        &mut self,
        moves: usize,
        identities: &mut Identities,
        limit: usize,
    ) -> Result<usize, Stop> {
        if !self.is_used {
            return Ok(0);
        }
        self.is_large = self.bytes() > CACHED_BYTES;
        identities.reserve(2 * moves, limit)?;
        reserve(&mut self.pending, moves, limit)?;
        reserve(&mut self.pending_keys, 8 * moves, limit)?;
        Ok(self.results.reserve(moves, limit)? + self.names.reserve(2 * moves, limit)?)
    }

    /// Empties the table if it dwarfs the `graph` bytes that it is about, or those that are `left`.
    /// An entry outlives its objects, so a walk along a stream would otherwise keep all of it.
    pub(crate) fn trim(&mut self, graph: usize, left: usize, identities: &Identities) {
        let room = (OVERGROWN * graph).saturating_add(ROOM.saturating_mul(self.times_full + 1));
        if self.is_used && self.credit < ENDLESS_CREDIT / 2 && self.bytes() > room.min(left) {
            let knots = std::mem::take(&mut self.names.known.knots);
            let (times_full, credit) = (self.times_full + 1, self.credit.min(0));
            let Memo { overdraft, rigid, work, .. } = *self;
            *self = Memo { times_full, credit, overdraft, rigid, work, ..Memo::default() };
            self.names.start(identities.issued() + 1);
            (self.names.known.knots, self.is_used) = (knots, true);
        }
    }

    /// Readies the empty table for a query. It is `rigid` if the query can tell variables apart.
    #[inline]
    pub(crate) fn start(&mut self, tuning: &Tuning, rigid: bool, identities: &Identities) {
        (self.credit, self.overdraft, self.rigid) = (tuning.memo_credit, OVERDRAFT, rigid);
        self.names.start(identities.issued() + 1);
    }

    /// Empties the table, and gives back its memory if that is much. Gives the work of naming.
    #[inline]
    pub(crate) fn clear(&mut self) -> usize {
        if self.is_used { self.clear_used() } else { 0 }
    }

    fn clear_used(&mut self) -> usize {
        let work = self.work as usize;
        if self.bytes() + 4 * self.pending_keys.capacity() + 8 * work >= 1 << 18 {
            *self = Memo::default();
        }
        self.names.clear();
        self.names.known.knots.clear();
        self.results.clear();
        self.unused.clear();
        self.pending.clear();
        self.pending_keys.clear();
        (self.is_used, self.is_large, self.work, self.times_full) = (false, false, 0, 0);
        work
    }

    /// Its user has built a node that it had built before.
    #[inline(always)]
    pub(crate) fn earn_for_repetition(&mut self) {
        self.credit += if self.is_large { 1 } else { REPEAT_CREDIT };
    }

    /// Its user has dropped an attempt.
    pub(crate) fn earn_for_retry(&mut self) {
        self.credit += RETRY_CREDIT;
    }

    /// Its user has finished a branch, having made `moves` with the table off. Each two pay for a miss.
    /// Only what lies beside a finished branch can repeat its work, so a chain never pays.
    #[inline(always)]
    pub(crate) fn earn_for_branch(&mut self, moves: &mut i64) {
        self.credit += std::mem::take(moves) * (MISS / 2);
    }

    #[inline(always)]
    pub(crate) fn is_on(&self) -> bool {
        self.credit > 0
    }

    #[inline(always)]
    pub(crate) fn has_results(&self) -> bool {
        !self.results.is_empty()
    }

    /// By serial number: the objects that stand for a variable, and its level.
    pub(crate) fn knots(&mut self) -> &mut IdMap<u32, Level> {
        self.is_used = true;
        &mut self.names.known.knots
    }

    /// Makes the key of `subject`, or goes on with that.
    #[inline]
    pub(crate) fn describe(
        &mut self,
        subject: Subject,
        heap: &mut Heap,
        view: View<'_>,
    ) -> Result<Progress, Stop> {
        self.is_used = true;
        loop {
            while !self.names.todo.is_empty() {
                if self.credit + self.overdraft <= 0 {
                    self.overdraft *= 2;
                    return self.names.give_up(heap).map(|()| Progress::Refused);
                }
                self.names.work(&mut self.key, heap, view)?;
                // An object takes two tasks, one before its fields and one after.
                self.work += 1;
                self.credit -= MISS / 2;
                if self.work.is_multiple_of(POLL) && self.is_paused() {
                    return Ok(Progress::Paused);
                }
            }
            if self.names.write(&mut self.key, subject, heap, view) {
                return Ok(Progress::Done);
            }
        }
    }

    /// Whether there is a key to go on with.
    pub(crate) fn is_paused(&self) -> bool {
        !self.names.todo.is_empty()
    }

    /// Adds to the key something else that its result depends on.
    pub(crate) fn qualify(&mut self, words: [u32; 2]) {
        self.key.words.splice(..0, [u32::MAX].into_iter().chain(words));
    }

    /// The term for the key, under the binders of `depth`.
    #[inline]
    pub(crate) fn find_term(&mut self, depth: Level) -> Option<TermId> {
        let (hash, Key { words, places, .. }) = (self.key.hash(), &mut self.key);
        let (skeleton, mut ignored) = (words.len(), 0);
        if !places.is_empty() {
            ignored = self.unused.find(words, hash).unwrap_or(0);
            words.extend(places.iter().map(|&place| places::by_index(place, depth)));
            if ignored != 0 {
                places::ignore(&mut words[skeleton..], ignored, self.rigid);
            }
        }
        self.find(skeleton, hash, ignored).map(TermId)
    }

    /// Whether the key is that of a pair with the same thing on both sides.
    pub(crate) fn has_equal_sides(&self) -> bool {
        self.key.has_equal_sides()
    }

    /// Whether the pair of the key is equal, if that is known.
    pub(crate) fn find_verdict(&mut self) -> Option<bool> {
        let (skeleton, hash) = (self.key.words.len(), self.key.hash());
        places::by_occurrence(&self.key.places, &mut self.key.words);
        self.find(skeleton, hash, 0).map(|result| result != 0)
    }

    #[inline(always)]
    fn find(&mut self, skeleton: usize, hash: u32, ignored: Mask) -> Option<u32> {
        let words = &self.key.words;
        let found = self.results.find(words, hash_on(hash, words[skeleton..].iter().copied()));
        self.credit += if found.is_some() { HIT_CREDIT } else { -MISS };
        let (length, skeleton) = (words.len() as u32, skeleton as u32);
        self.asked = Pending { height: 0, since: 0, length, skeleton, hash, ignored };
        found
    }

    /// Starts work on the key that was not found, with the user's stack at `height`.
    #[inline]
    pub(crate) fn begin(&mut self, height: usize) -> Result<(), Stop> {
        debug_assert!(self.pending_height().is_none_or(|outer| outer <= height));
        self.pending.try_reserve(1).or(Err(Stop::Memory))?;
        self.pending_keys.try_reserve(self.key.words.len()).or(Err(Stop::Memory))?;
        self.pending.push(Pending { height: height as u32, ..self.asked });
        self.pending_keys.extend_from_slice(&self.key.words);
        Ok(())
    }

    /// Like [`Memo::begin`], for read-back, which has spent `effort` so far.
    #[inline]
    pub(crate) fn begin_term(&mut self, height: usize, effort: u32) -> Result<(), Stop> {
        self.asked.since = effort;
        self.begin(height)
    }

    /// The height at which the innermost pending work is finished.
    #[inline(always)]
    pub(crate) fn pending_height(&self) -> Option<usize> {
        self.pending.last().map(|pending| pending.height as usize)
    }

    /// Finishes the innermost pending work of read-back, which has spent `effort` so far. Work that was
    /// [`SLIGHT`] gets no entry: its hits would keep the table on, and spare nothing.
    pub(crate) fn finish_term(
        &mut self,
        term: TermId,
        effort: u32,
        store: &Store,
    ) -> Result<(), Stop> {
        let Some(pending) = self.pending.last() else { return Ok(()) };
        let start = self.pending_keys.len() - pending.length as usize;
        if effort.wrapping_sub(pending.since) < SLIGHT && self.credit < ENDLESS_CREDIT / 2 {
            self.pending.pop();
            self.pending_keys.truncate(start);
            return Ok(());
        }
        let (skeleton, numbers) =
            self.pending_keys[start..].split_at_mut(pending.skeleton as usize);
        let may_mention = |index| self.names.known.loose.may_mention(store, term, index);
        let unused = places::unused(numbers, store.node(term), self.rigid, may_mention);
        if unused & !pending.ignored != 0 {
            let known = self.unused.find(skeleton, pending.hash).unwrap_or(0);
            if unused & !known != 0 {
                self.unused.insert(skeleton, pending.hash, unused | known)?;
            }
            places::ignore(numbers, unused | known, self.rigid);
        }
        self.finish(term.0)
    }

    /// Finishes the innermost pending work of conversion.
    pub(crate) fn finish_pair(&mut self, equal: bool) -> Result<(), Stop> {
        self.finish(equal.into())
    }

    #[inline(always)]
    fn finish(&mut self, result: u32) -> Result<(), Stop> {
        let Some(pending) = self.pending.pop() else { return Ok(()) };
        let start = self.pending_keys.len() - pending.length as usize;
        let key = &self.pending_keys[start..];
        let hash = hash_on(pending.hash, key[pending.skeleton as usize..].iter().copied());
        let outcome = self.results.insert(key, hash, result);
        self.pending_keys.truncate(start);
        outcome
    }

    /// Gives up the work that began above `height`.
    pub(crate) fn abandon_above(&mut self, height: usize) {
        while let Some(pending) = self.pending.pop_if(|pending| pending.height as usize > height) {
            self.pending_keys.truncate(self.pending_keys.len() - pending.length as usize);
        }
    }
}
