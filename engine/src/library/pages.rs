//! Arrays whose older part is shared between threads.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

/// A frozen array, in pages of `PAGE` items. A clone takes constant time, and a change copies only
/// the list of pages and the page that it touches.
#[derive(Clone)]
pub(crate) struct Pages<T, const PAGE: usize> {
    pages: Arc<[Arc<[T]>]>,
    len: usize,
}

impl<T, const PAGE: usize> Default for Pages<T, PAGE> {
    fn default() -> Self {
        Pages { pages: Arc::default(), len: 0 }
    }
}

impl<T: Clone, const PAGE: usize> Pages<T, PAGE> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn at(&self, position: usize) -> &T {
        &self.pages[position / PAGE][position % PAGE]
    }

    #[cold]
    fn at_mut(&mut self, position: usize) -> &mut T {
        &mut Arc::make_mut(&mut Arc::make_mut(&mut self.pages)[position / PAGE])[position % PAGE]
    }

    pub(crate) fn extend(&mut self, items: impl Iterator<Item = T>) {
        let mut items = items.peekable();
        if items.peek().is_none() {
            return;
        }
        let (full, last) = self.pages.split_at(self.len / PAGE);
        let mut pages = full.to_vec();
        let mut page = last.first().map_or_else(Vec::new, |page| page.to_vec());
        while items.peek().is_some() {
            page.extend(items.by_ref().take(PAGE - page.len()));
            self.len = pages.len() * PAGE + page.len();
            pages.push(page.drain(..).collect());
        }
        self.pages = pages.into();
    }
}

/// A stack whose bottom is frozen. A clone copies only the rest.
#[derive(Clone)]
pub(crate) struct Overlay<T> {
    frozen: Pages<T, 128>,
    pub(crate) own: Vec<T>,
}

impl<T> Default for Overlay<T> {
    fn default() -> Self {
        Overlay { frozen: Pages::default(), own: Vec::new() }
    }
}

impl<T: Clone> Overlay<T> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.frozen.len + self.own.len()
    }

    #[inline(always)]
    pub(crate) fn frozen_len(&self) -> usize {
        self.frozen.len
    }

    /// The items from position `first` up.
    pub(crate) fn since(&self, first: usize) -> impl DoubleEndedIterator<Item = &T> {
        (first..self.len()).map(|position| &self[position])
    }

    /// Takes out the items from position `first` up, none of which is frozen.
    pub(crate) fn drain(&mut self, first: usize) -> std::vec::Drain<'_, T> {
        self.own.drain((first - self.frozen.len).min(self.own.len())..)
    }

    pub(crate) fn freeze(&mut self) {
        self.frozen.extend(std::mem::take(&mut self.own).into_iter());
    }
}

impl<T: Clone> Index<usize> for Overlay<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, position: usize) -> &T {
        let own = self.own.get(position.wrapping_sub(self.frozen.len));
        own.unwrap_or_else(|| {
            std::hint::cold_path();
            self.frozen.at(position)
        })
    }
}

impl<T: Clone> IndexMut<usize> for Overlay<T> {
    #[inline(always)]
    fn index_mut(&mut self, position: usize) -> &mut T {
        let own = self.own.get_mut(position.wrapping_sub(self.frozen.len));
        own.unwrap_or_else(|| self.frozen.at_mut(position))
    }
}
