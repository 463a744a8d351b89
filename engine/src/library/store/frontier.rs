//! The nodes that a walk down a term has reached but not visited, youngest first.

use std::collections::BTreeMap;

use super::TermId;

/// Most terms have a narrow frontier, which this many entries hold without a tree.
const NEAR: usize = 16;

/// Each node comes with the number of paths to it, which saturates.
#[derive(Default)]
pub(super) struct Frontier {
    /// Sorted, and all younger than the nodes of `far`.
    near: Vec<(TermId, u64)>,
    far: BTreeMap<TermId, u64>,
}

impl Frontier {
    #[inline]
    pub(super) fn add(&mut self, id: TermId, paths: u64) {
        let count = match self.near.iter().rposition(|entry| entry.0 <= id) {
            Some(position) if self.near[position].0 == id => &mut self.near[position].1,
            None if self.far.last_key_value().is_some_and(|(&last, _)| id <= last) => {
                self.far.entry(id).or_insert(0)
            }
            older => {
                self.near.insert(older.map_or(0, |position| position + 1), (id, paths));
                if self.near.len() > NEAR {
                    self.far.extend([self.near.remove(0)]);
                }
                return;
            }
        };
        *count = count.saturating_add(paths);
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(TermId, u64)> {
        self.near.pop().or_else(|| self.far.pop_last())
    }
}
