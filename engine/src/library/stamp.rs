//! The stamps that tell a live handle from a stale or foreign one.

use std::hash::{BuildHasher, RandomState};

use crate::library::pages::Overlay;
use crate::library::store::TermId;

/// A number to count stamps up from. Being random, it keeps engines apart without shared state.
pub(crate) fn random_stamp() -> u64 {
    RandomState::new().hash_one(0) >> 1
}

/// Ids are reused after a release, so each run of ids has a stamp that its handles carry.
///
/// The run of an id is found in constant time, by counting the runs that start at or before it.
#[derive(Clone)]
pub(crate) struct Stamps {
    /// The first id and the stamp of each run but the newest.
    older: Overlay<(TermId, u64)>,
    /// For each 64 ids below the newest run: a bit for each start of a run, and the starts before.
    pages: Overlay<(u64, u32)>,
    /// The first id and the stamp of the newest run, and the end and the stamp of the oldest. Until
    /// something is released there are no others, in a worker too.
    newest: (TermId, u64),
    oldest: (TermId, u64),
}

impl Stamps {
    pub(crate) fn new() -> Self {
        let ((older, pages), run) = (Default::default(), (TermId::NONE, random_stamp()));
        Stamps { older, pages, newest: run, oldest: run }
    }

    /// Freezes the stamps of the ids below `end`, which are all there are.
    pub(crate) fn freeze(&mut self, end: TermId) {
        // No handle to a later id has the newest stamp, so that can go on.
        let (_, stamp) = self.newest;
        self.start_run(end);
        self.newest.1 = stamp;
        self.older.freeze();
        // Runs may yet start in the last page.
        let last = self.pages.own.pop();
        self.pages.freeze();
        self.pages.own.extend(last);
    }

    /// The same frozen stamps, for an engine whose own terms no other has.
    pub(crate) fn fork(&self) -> Self {
        Stamps { newest: (self.newest.0, random_stamp()), ..self.clone() }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.older.own) + size_of_val(&*self.pages.own)
    }

    #[inline(always)]
    pub(crate) fn of(&self, id: TermId) -> u64 {
        match id {
            _ if id >= self.newest.0 => self.newest.1,
            _ if id < self.oldest.0 => self.oldest.1,
            _ => self.look_up(id),
        }
    }

    #[inline(never)]
    fn look_up(&self, id: TermId) -> u64 {
        let (starts, before) = self.pages[id.position() / 64];
        let here = (starts << (63 - id.position() % 64)).count_ones();
        self.older[(before + here - 1) as usize].1
    }

    /// Gives the ids from `start` up a stamp that no handle has.
    #[inline]
    pub(crate) fn start_run(&mut self, start: TermId) {
        let (first, stamp) = self.newest;
        self.newest = (start, stamp + 1);
        self.oldest.0 = if stamp == self.oldest.1 { start } else { self.oldest.0.min(start) };
        if first < start {
            self.cover(first.position() / 64);
            self.pages[first.position() / 64].0 |= 1 << (first.position() % 64);
            self.older.own.push((first, stamp));
            self.cover(start.position() / 64);
        } else if start < first {
            while self.older.own.pop_if(|run| run.0 >= start).is_some() {}
            self.pages.drain(start.position() / 64 + 1);
            self.pages[start.position() / 64].0 &= (1 << (start.position() % 64)) - 1;
        }
    }

    /// Adds pages up to `page`, in which no run starts.
    fn cover(&mut self, page: usize) {
        if self.pages.len() <= page {
            self.pages.own.resize(page + 1 - self.pages.frozen_len(), (0, self.older.len() as u32));
        }
    }
}
