//! Serial numbers that stay with objects as they move, for the memo table to name them by.
//!
//! Having a serial number does not keep an object alive, and no number is used twice in a query.
//! If the system refuses a collection memory, an object may lose its number, and is then named again.

use super::view::offset;
use super::{Header, Ref};
use crate::Stop;
use crate::base::reserve::reserve;

const PAGE: usize = 256;
/// The most indirections to follow from a thunk to the value that takes its number.
const HOPS: usize = 4;

#[derive(Default)]
pub(crate) struct Identities {
    shadow: Shadow,
    /// The address and the number of each object that has one, by rising number.
    known: Vec<(u32, u32)>,
    /// No entry of `known` below this position is in the nursery.
    scanned: usize,
    last: u32,
    /// Whether a value that has no number takes that of its thunk. Which values do so depends on when
    /// the collector runs.
    pub(crate) are_inherited: bool,
    /// The numbers that the host has asked for, which outlast a query.
    lasting: Option<Box<Identities>>,
}

impl Identities {
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        4 * self.shadow.directory.len()
            + size_of_val(&*self.shadow.pages)
            + size_of_val(&*self.known)
            + self.lasting.as_ref().map_or(0, |lasting| lasting.bytes())
    }

    pub(crate) fn lasting(&mut self) -> &mut Identities {
        let new = || Box::new(Identities { are_inherited: true, ..Identities::default() });
        self.lasting.get_or_insert_with(new)
    }

    /// Makes room for `more` numbers.
    pub(crate) fn reserve(&mut self, more: usize, limit: usize) -> Result<(), Stop> {
        let pages = self.shadow.pages.len() / 4;
        reserve(&mut self.shadow.pages, pages, limit)?;
        reserve(&mut self.known, more, limit)
    }

    /// How many numbers have been given out.
    pub(crate) fn issued(&self) -> u32 {
        self.last
    }

    /// The number of `object`, or 0 if it has none.
    #[inline(always)]
    pub(crate) fn get(&self, object: Ref) -> u32 {
        self.shadow.get(object.address())
    }

    /// The number of `object`, which gets one if it has none.
    #[inline(always)]
    pub(crate) fn of(&mut self, object: Ref) -> Result<u32, Stop> {
        match self.get(object) {
            0 => self.issue(object),
            serial => Ok(serial),
        }
    }

    fn issue(&mut self, object: Ref) -> Result<u32, Stop> {
        if self.last == u32::MAX - 1 {
            return Err(Stop::Handles);
        }
        if self.known.try_reserve(1).is_err() || !self.shadow.set(object.address(), self.last + 1) {
            return Err(Stop::Memory);
        }
        self.last += 1;
        self.known.push((object.address() as u32, self.last));
        Ok(self.last)
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        if self.last == 0 {
            return;
        }
        if self.known.capacity() + PAGE * self.shadow.pages.capacity() > 1 << 16 {
            (self.shadow, self.known) = Default::default();
        }
        self.shadow.clear();
        self.known.clear();
        (self.scanned, self.last) = (0, 0);
    }

    /// Follows a collection of the objects in `words`. `moved` gives an object's new address, if it
    /// survived.
    pub(super) fn relocate(
        &mut self,
        all: bool,
        words: &[u32],
        moved: impl Fn(usize) -> Option<usize>,
    ) {
        self.lasting.iter_mut().for_each(|lasting| lasting.follow(all, words, &moved));
        self.follow(all, words, &moved);
    }

    fn follow(&mut self, all: bool, words: &[u32], moved: &impl Fn(usize) -> Option<usize>) {
        let from = if all { 0 } else { self.scanned };
        if all {
            self.shadow.clear();
        } else {
            self.known[from..]
                .iter()
                .for_each(|&(address, _)| _ = self.shadow.set(address as usize, 0));
        }
        // The survivors go first, so that none loses its own number.
        for &(address, serial) in &self.known[from..] {
            moved(address as usize).into_iter().for_each(|new| _ = self.shadow.set(new, serial));
        }
        let mut kept = from;
        for position in from..self.known.len() {
            let (address, serial) = self.known[position];
            let heir = || {
                let target = |&at: &usize| {
                    let is_evaluated = self.are_inherited && words[at] == Header::INDIRECTION.0;
                    is_evaluated.then(|| Ref::fixed(words[at + offset::TARGET]).address())
                };
                std::iter::successors(target(&(address as usize)), target)
                    .take(HOPS)
                    .find_map(moved)
            };
            if let Some(new) = moved(address as usize).or_else(heir)
                && (self.shadow.get(new) == serial
                    || self.shadow.get(new) == 0 && self.shadow.set(new, serial))
            {
                self.known[kept] = (new as u32, serial);
                kept += 1;
            }
        }
        self.known.truncate(kept);
        self.scanned = kept;
    }

    /// Panics unless the two tables agree, on `all` objects or the latest. Each goes to `check`.
    pub(super) fn audit(&self, all: bool, check: impl Fn(usize)) {
        let known = &self.known[if all { 0 } else { self.known.len().saturating_sub(64) }..];
        assert!(known.is_sorted_by(|a, b| a.1 < b.1), "serial numbers rise");
        for &(address, serial) in known {
            check(address as usize);
            assert_eq!(self.shadow.get(address as usize), serial, "an object has one number");
        }
    }
}

/// A number for each address, in pages that exist only where one has been set.
///
/// Objects have two words or more, so two addresses share an entry.
#[derive(Default)]
struct Shadow {
    /// One more than the position of each stretch's page, or 0.
    directory: Vec<u32>,
    pages: Vec<[u32; PAGE]>,
}

impl Shadow {
    #[inline(always)]
    fn get(&self, address: usize) -> u32 {
        let page = self.directory.get(address / 2 / PAGE).map_or(0, |&page| page as usize);
        self.pages.get(page.wrapping_sub(1)).map_or(0, |page| page[address / 2 % PAGE])
    }

    /// Says whether there was memory for it.
    #[inline]
    fn set(&mut self, address: usize, number: u32) -> bool {
        let stretch = address / 2 / PAGE;
        if self.directory.get(stretch).is_none_or(|&page| page == 0) {
            let more = (stretch + 1).saturating_sub(self.directory.len());
            if self.directory.try_reserve(more).and(self.pages.try_reserve(1)).is_err() {
                return false;
            }
            self.directory.resize(self.directory.len().max(stretch + 1), 0);
            self.pages.push([0; PAGE]);
            self.directory[stretch] = self.pages.len() as u32;
        }
        self.pages[self.directory[stretch] as usize - 1][address / 2 % PAGE] = number;
        true
    }

    fn clear(&mut self) {
        self.directory.clear();
        self.pages.clear();
    }
}
