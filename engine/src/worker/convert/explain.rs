//! Keeping the way to the present pair, for saying where two sides differ.

use super::{Comparison, Verdict};
use crate::base::pair::Pair;
use crate::heap::Ref;

/// One step of [`Difference::path`](crate::Difference::path).
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Turn {
    /// Under a binder.
    Body,
    /// To the argument at this position, where the first is 0.
    Argument(u32),
}

#[derive(Default)]
pub(super) struct Explanation {
    pub(super) path: Vec<Turn>,
    /// For each pair of arguments that waits: its height, the length of the path to the
    /// application, and its position.
    waiting: Vec<(usize, usize, u32)>,
}

impl Explanation {
    pub(super) fn go_under(&mut self, binders: usize) {
        self.path.extend(std::iter::repeat_n(Turn::Body, binders));
    }

    /// The pair at `height` has become the present one.
    pub(super) fn take_up(&mut self, height: usize) {
        while let Some((waited_at, length, position)) = self.waiting.pop_if(|pair| pair.0 >= height)
        {
            if waited_at == height {
                self.path.truncate(length);
                self.path.push(Turn::Argument(position));
            }
        }
    }
}

impl Comparison<'_> {
    /// Whether a difference of the present pair is the one to report.
    #[inline]
    pub(super) fn explains(&self) -> bool {
        self.explanation.is_some() && self.tables.choices.is_decisive()
    }

    /// Compares two neutral values by their heads first, so that a difference is one of whole
    /// applications.
    pub(super) fn compare_spines(&mut self, left: Ref, right: Ref) -> Verdict {
        let heap = &self.machine.heap;
        let [(head, count), (other, other_count)] = [left, right].each(|side| heap.head(side));
        if count != other_count || heap.equal_at_sight(head, other) != Some(true) {
            return Verdict::Different;
        }
        let pairs: Vec<(Ref, Ref)> = heap.arguments(left).zip(heap.arguments(right)).collect();
        let height = self.height();
        self.state.moves += count as u64;
        for (above, pair) in pairs.into_iter().enumerate() {
            if above == 0 { self.set_both(pair.into()) } else { self.push(pair.into()) }
        }
        if let Some(explanation) = &mut self.explanation {
            let length = explanation.path.len();
            explanation.waiting.extend(
                (height..)
                    .zip((0..count as u32).rev())
                    .map(|(at, position)| (at, length, position)),
            );
            explanation.take_up(height + count - 1);
        }
        Verdict::Next { fresh: false }
    }
}
