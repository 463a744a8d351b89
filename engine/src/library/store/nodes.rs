//! The array of the store's nodes.
//!
//! It has three parts: frozen pages, the engine's first nodes, and chunks for the rest. A type checker
//! reads nodes all the time and seldom outgrows the second part, so that is one `Vec`, in which a read takes
//! one comparison. A huge normal form goes on in chunks, so that growing copies nothing.

use super::{Node, TermId};
use crate::Stop;
use crate::base::reserve::{LARGE, leaves_room};
use crate::library::pages::Pages;

/// The nodes of the second part: 64 MiB, which is little to set aside as address space.
const FIRST: usize = 1 << 22;
/// The nodes of a chunk: 4 MiB, by which a memory limit may be overshot.
const CHUNK: usize = 1 << 18;

#[derive(Clone)]
pub(super) struct Nodes {
    /// A page of 32 KiB is cheap to copy when a library grows, and the list of pages stays short.
    frozen: Pages<Node, 2048>,
    first: Vec<Node>,
    /// The last few may be empty, if they have been reserved.
    chunks: Vec<Vec<Node>>,
    len: u32,
    /// The most that `first` has had since it last gave memory back.
    most: usize,
    /// The engine's last memory limit, for which address space has to be left.
    pub(super) limit: usize,
}

impl Nodes {
    /// With a node for [`TermId::NONE`].
    pub(super) fn new() -> Self {
        let (frozen, first, chunks) = (Pages::default(), vec![Node::default()], Vec::new());
        Nodes { frozen, first, chunks, len: 1, most: 0, limit: usize::MAX }
    }

    #[inline(always)]
    pub(super) fn end(&self) -> TermId {
        TermId(self.len)
    }

    #[inline(always)]
    pub(super) fn frozen_end(&self) -> TermId {
        TermId(self.frozen.len() as u32)
    }

    /// The number of those that are not frozen.
    #[inline(always)]
    pub(super) fn own_len(&self) -> usize {
        self.len as usize - self.frozen.len()
    }

    /// Where `id` lies among those. That of a frozen node wraps round, and so is out of bounds.
    #[inline(always)]
    fn position(&self, id: TermId) -> usize {
        id.position().wrapping_sub(self.frozen.len())
    }

    #[inline(always)]
    pub(super) fn get(&self, id: TermId) -> Node {
        let position = self.position(id);
        *self.first.get(position).unwrap_or_else(|| {
            std::hint::cold_path();
            match id < self.frozen_end() {
                true => self.frozen.at(id.position()),
                false => &self.chunks[position.wrapping_sub(FIRST) / CHUNK][position % CHUNK],
            }
        })
    }

    /// The node `id`, unless it is frozen.
    #[inline(always)]
    pub(super) fn get_mut(&mut self, id: TermId) -> Option<&mut Node> {
        let position = self.position(id);
        self.first.get_mut(position).or_else(|| {
            Some(&mut self.chunks.get_mut(position.wrapping_sub(FIRST) / CHUNK)?[position % CHUNK])
        })
    }

    #[inline(always)]
    pub(super) fn push(&mut self, node: Node) -> TermId {
        if self.first.len() < self.first.capacity().min(FIRST) {
            self.first.push(node);
        } else {
            self.push_further(node);
        }
        self.len += 1;
        TermId(self.len - 1)
    }

    #[inline(never)]
    fn push_further(&mut self, node: Node) {
        let Some(position) = self.own_len().checked_sub(FIRST) else {
            // If the system refuses, so it will again below, where that aborts as for any `Vec`.
            _ = self.reserve(1);
            return self.first.push(node);
        };
        if position.is_multiple_of(CHUNK) {
            // Queries and `Engine::reserve` stop at `MAX_NODES`, well before this.
            assert!(self.len < (1 << 31) - CHUNK as u32, "the engine has run out of term handles");
            if self.chunks.len() * CHUNK == position {
                self.chunks.push(Vec::with_capacity(CHUNK));
            }
        }
        self.chunks[position / CHUNK].push(node);
    }

    /// Takes from the system what `more` nodes need.
    pub(super) fn reserve(&mut self, more: usize) -> Result<(), Stop> {
        let end = self.own_len() + more;
        if self.first.capacity() < end.min(FIRST) {
            let (doubled, len) = (end.next_power_of_two().min(FIRST), self.first.len());
            // Once it is large, it moves for the last time if there is address space to spare.
            let all = doubled.max(FIRST.min(self.limit / size_of::<Node>()));
            let is_settled = doubled * size_of::<Node>() > LARGE
                && leaves_room(all * size_of::<Node>(), self.limit)
                && self.first.try_reserve_exact(all - len).is_ok();
            if !is_settled {
                self.first.try_reserve_exact(doubled - len).or(Err(Stop::Memory))?;
            }
        }
        while FIRST + self.chunks.len() * CHUNK < end {
            let mut chunk = Vec::new();
            if chunk.try_reserve_exact(CHUNK).is_err() {
                self.truncate(self.end());
                return Err(Stop::Memory);
            }
            self.chunks.push(chunk);
        }
        Ok(())
    }

    /// Forgets the nodes from `end` up, none of which is frozen.
    pub(super) fn truncate(&mut self, end: TermId) {
        self.len = end.0;
        let (own, later) = (self.own_len(), self.own_len().saturating_sub(FIRST));
        self.chunks.truncate(later.div_ceil(CHUNK));
        if let Some(last) = self.chunks.get_mut(later / CHUNK) {
            last.truncate(later % CHUNK);
        }
        self.most = self.most.max(self.first.len());
        self.first.truncate(own);
        // Giving memory back may copy what stays. So it waits until that is less than what has gone, and a
        // loop of small scopes allocates nothing.
        if self.most > 2 * own + CHUNK {
            self.most = own;
            self.first.shrink_to(own + CHUNK);
        }
    }

    pub(super) fn freeze(&mut self) {
        let (first, chunks) = (std::mem::take(&mut self.first), std::mem::take(&mut self.chunks));
        self.frozen.extend(first.into_iter().chain(chunks.into_iter().flatten()));
        self.most = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_is_found_in_each_part_also_after_a_cut() {
        let fill = |nodes: &mut Nodes, end: usize| {
            while nodes.end().position() < end {
                nodes.push(Node { left: nodes.len, ..Node::default() });
            }
        };
        let mut nodes = Nodes::new();
        fill(&mut nodes, 5000);
        nodes.freeze();
        let edges = [FIRST + 2 * CHUNK, FIRST + CHUNK + 1, FIRST + CHUNK, FIRST, FIRST - 1, 1];
        let edges = edges.map(|own| TermId((5000 + own) as u32));
        for cut in edges {
            nodes.reserve(CHUNK).unwrap();
            fill(&mut nodes, edges[0].position() + 1);
            for id in edges.into_iter().chain([TermId(4999), TermId(5000)]) {
                assert_eq!(nodes.get(id).left, id.0);
                assert_eq!(nodes.get_mut(id).map(|node| node.left), (id.0 >= 5000).then_some(id.0));
            }
            nodes.truncate(cut);
        }
        assert!(nodes.chunks.is_empty() && nodes.first.capacity() < 2 * CHUNK);
    }
}
