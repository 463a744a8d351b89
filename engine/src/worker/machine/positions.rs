//! For a conversion with a host: where each of its pairs [lies](crate::value::Head::Position).

use crate::heap::{Ref, RootStack};

/// One for each pair that waits, and the last for the present pair.
#[derive(Default)]
pub(crate) struct Positions {
    pub(super) objects: RootStack,
    /// Whether a host has a say in the present operation, and so in the side conditions of rules.
    pub(crate) is_hosted: bool,
}

impl Positions {
    #[inline(always)]
    pub(crate) fn push(&mut self, position: Ref) {
        self.objects.push(position);
    }

    /// That of the pair which has `later` pairs after it.
    #[inline(always)]
    pub(crate) fn before(&self, later: usize) -> Ref {
        self.objects.get(self.objects.len() - 1 - later)
    }

    #[inline(always)]
    pub(crate) fn set_present(&mut self, position: Ref) {
        self.objects.replace(self.objects.len() - 1, position);
    }

    /// Drops the last `count`.
    #[inline(always)]
    pub(crate) fn drop_last(&mut self, count: usize) {
        self.objects.truncate(self.objects.len() - count);
    }
}
