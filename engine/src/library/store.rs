//! The hash-consed arena of de Bruijn terms.
//!
//! A new node is filed under its youngest child, which is nearly always in cache, and goes to the
//! hash table only when that child's slot is taken. So an empty slot proves that a node is new.
//! The slot of a frozen node cannot be filled, so there an empty one proves nothing.

mod frontier;
mod frozen;
mod loose;
mod naturals;
mod node;

use std::convert::Infallible;

use hashbrown::HashTable;
use num_bigint::BigUint;

pub(crate) use loose::{Loose, LooseSets};
pub(crate) use naturals::NaturalId;
pub(crate) use node::{MAX_INDEX, Node, SymbolId, Syntax, TermId};

use crate::Stop;
use crate::base::hash::mix;
use crate::base::reserve::{LARGE, leaves_room};
use crate::library::pages::Pages;
use crate::library::variable::Index;
use frontier::Frontier;
use frozen::FrozenTable;
use naturals::Naturals;

/// Ids leave their top bit to the users of the store.
pub(crate) const MAX_NODES: usize = (1 << 31) - (1 << 20);

/// The arena grows by chunks, so that growth copies nothing and overshoots by little.
const CHUNK_BITS: u32 = 18;
const CHUNK: usize = 1 << CHUNK_BITS;

type Frozen = Pages<Node, 2048>;

pub(crate) struct Store {
    /// The oldest nodes, which libraries share, and those of them that are not filed under a child.
    frozen: Frozen,
    frozen_table: FrozenTable,
    /// The other nodes. The last few chunks may be empty, if they have been reserved.
    chunks: Vec<Vec<Node>>,
    len: u32,
    table: HashTable<TermId>,
    small_vars: [TermId; 32],
    naturals: Naturals,
    /// Whether an abstraction has ever had an [annotation](Node::annotation).
    pub(crate) has_annotations: bool,
}

impl Store {
    pub(crate) fn new() -> Self {
        let chunks = vec![vec![Node::default()]];
        let (table, naturals) = (HashTable::new(), Naturals::default());
        let small_vars = [TermId::NONE; 32];
        let (frozen, frozen_table, has_annotations) = Default::default();
        Store { frozen, frozen_table, chunks, len: 1, table, small_vars, naturals, has_annotations }
    }

    /// Freezes all the nodes.
    pub(crate) fn freeze(&mut self) {
        let hashed = std::mem::take(&mut self.table).into_iter();
        let node = |id| node_at(&self.frozen, &self.chunks, id);
        self.frozen_table.extend(self.len, hashed.map(|id| (hash(node(id)), id)));
        let chunks = std::mem::replace(&mut self.chunks, vec![Vec::new()]);
        self.frozen.extend(chunks.into_iter().flatten());
        self.naturals.freeze();
    }

    /// Another store on the same nodes, which are all frozen.
    pub(crate) fn fork(&self) -> Self {
        debug_assert_eq!(self.frozen_end(), self.end());
        Store {
            frozen: self.frozen.clone(),
            frozen_table: self.frozen_table.clone(),
            chunks: vec![Vec::new()],
            table: HashTable::new(),
            naturals: self.naturals.clone(),
            ..*self
        }
    }

    /// The first id that is not frozen.
    #[inline(always)]
    pub(crate) fn frozen_end(&self) -> TermId {
        TermId(self.frozen.len() as u32)
    }

    /// The number of nodes that are not frozen.
    #[inline(always)]
    fn own_len(&self) -> usize {
        self.len as usize - self.frozen.len()
    }

    /// The id that the next new node gets.
    #[inline(always)]
    pub(crate) fn end(&self) -> TermId {
        TermId(self.len)
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.own_len() * size_of::<Node>() + self.table.allocation_size() + self.naturals.bytes
    }

    /// What the hash table would allocate, beside what it has, if `more` nodes went into it.
    pub(crate) fn growth_bytes(&self, more: usize) -> usize {
        let full = self.table.len() + more > self.table.capacity();
        if full { self.table_growth() * self.table.allocation_size() } else { 0 }
    }

    /// By how much the hash table grows when it is full. A small one has less to waste, so it moves less often.
    fn table_growth(&self) -> usize {
        if 2 * self.table.allocation_size() < LARGE { 4 } else { 2 }
    }

    /// Takes from the system all that `more` new nodes need, of which `hashed` go to the table.
    pub(crate) fn reserve(&mut self, more: usize, hashed: usize) -> Result<(), Stop> {
        let end = (self.len as usize).saturating_add(more);
        if end > MAX_NODES {
            return Err(Stop::Handles);
        }
        let (first, end) = (&mut self.chunks[0], end - self.frozen.len());
        if first.capacity() < end.min(CHUNK) {
            let more = end.next_power_of_two().min(CHUNK) - first.len();
            first.try_reserve_exact(more).or(Err(Stop::Memory))?;
        }
        while self.chunks.len() * CHUNK < end {
            let mut chunk = Vec::new();
            if chunk.try_reserve_exact(CHUNK).is_err() {
                self.chunks.truncate(self.own_len().div_ceil(CHUNK).max(1));
                return Err(Stop::Memory);
            }
            self.chunks.push(chunk);
        }
        self.table
            .try_reserve(hashed, |&id| hash(node_at(&self.frozen, &self.chunks, id)))
            .or(Err(Stop::Memory))
    }

    /// Once the first chunk is about to be [large](crate::base::reserve), this moves it for the last time, if
    /// that leaves room for all that `limit` allows.
    pub(crate) fn reserve_ahead(&mut self, limit: usize) {
        let first = &mut self.chunks[0];
        if 2 * size_of_val(&**first) >= LARGE
            && first.capacity() < CHUNK
            && leaves_room(CHUNK * size_of::<Node>(), limit)
        {
            // Without it, the chunk goes on doubling.
            _ = first.try_reserve_exact(CHUNK - first.len());
        }
    }

    #[inline(always)]
    pub(crate) fn node(&self, id: TermId) -> Node {
        node_at(&self.frozen, &self.chunks, id)
    }

    #[inline(always)]
    pub(crate) fn syntax(&self, id: TermId) -> Syntax {
        self.node(id).syntax()
    }

    #[inline]
    pub(crate) fn var(&mut self, Index(index): Index) -> TermId {
        match self.small_vars.get(index as usize) {
            Some(&id) if id != TermId::NONE => id,
            _ => self.uncached_var(index),
        }
    }

    fn uncached_var(&mut self, index: u32) -> TermId {
        assert!(index <= MAX_INDEX, "de Bruijn index {index} is above the limit of {MAX_INDEX}");
        let id = self.intern_hashed(fresh(Node::var_facts(index), index, 0));
        if let Some(slot) = self.small_vars.get_mut(index as usize) {
            *slot = id;
        }
        id
    }

    #[inline]
    pub(crate) fn lam(&mut self, body: TermId) -> TermId {
        let child = self.node(body);
        self.intern(fresh(Node::lam_facts(child), body.0, 0), body, child.parent)
    }

    /// An abstraction, with an [annotation](Node::annotation) or without.
    #[inline]
    pub(crate) fn annotated(&mut self, annotation: Option<TermId>, body: TermId) -> TermId {
        let Some(annotation) = annotation else { return self.lam(body) };
        self.has_annotations = true;
        let (left, right) = (self.node(body), self.node(annotation));
        let node = fresh(Node::annotated_facts(right, left), body.0, annotation.0);
        let filed = if body > annotation { left.parent } else { right.parent };
        self.intern(node, body.max(annotation), filed)
    }

    #[inline(always)]
    pub(crate) fn app(&mut self, function: TermId, argument: TermId) -> TermId {
        let (left, right) = (self.node(function), self.node(argument));
        let node = fresh(Node::app_facts(left, right), function.0, argument.0);
        let filed = if function > argument { left.parent } else { right.parent };
        self.intern(node, function.max(argument), filed)
    }

    pub(crate) fn centre(&mut self, centre: u32, body: TermId) -> TermId {
        let child = self.node(body);
        self.intern(fresh(Node::centre_facts(child), body.0, centre), body, child.parent)
    }

    pub(crate) fn int(&mut self, value: i64) -> TermId {
        self.intern_hashed(fresh(node::INT, value as u32, (value >> 32) as u32))
    }

    /// The literal `value`, which is an `int` if it fits one.
    pub(crate) fn natural(&mut self, value: BigUint) -> TermId {
        if let Ok(small) = i64::try_from(&value) {
            return self.int(small);
        }
        let NaturalId(position) = self.naturals.intern(value);
        self.intern_hashed(fresh(node::NATURAL, position, 0))
    }

    pub(crate) fn natural_value(&self, id: NaturalId) -> &BigUint {
        self.naturals.get(id)
    }

    pub(crate) fn find_natural(&self, value: &BigUint) -> Option<NaturalId> {
        self.naturals.find(value)
    }

    /// The node of a new symbol. Nobody looks for it again, so it is filed nowhere.
    #[inline]
    pub(crate) fn symbol(&mut self, symbol: SymbolId, reducible: bool) -> TermId {
        let flag = if reducible { node::REDUCIBLE } else { 0 };
        self.push(fresh(node::SYMBOL | flag, symbol.0, 0))
    }

    /// `filed` is what the slot of `youngest` holds.
    #[inline(always)]
    fn intern(&mut self, node: Node, youngest: TermId, filed: TermId) -> TermId {
        if filed == TermId::NONE {
            let id = self.end();
            if let Some(slot) = self.parent_slot(youngest) {
                *slot = id;
                return self.push(node);
            }
        } else if self.node(filed).key() == node.key() {
            return filed;
        }
        self.intern_hashed(node)
    }

    fn intern_hashed(&mut self, node: Node) -> TermId {
        if let Some(&id) = self.table.find(hash(node), |&id| self.node(id).key() == node.key()) {
            return id;
        }
        if node.youngest_child().unwrap_or(TermId::NONE) < self.frozen_end()
            && let Some(id) = self.find_frozen(node)
        {
            return id;
        }
        if self.table.len() == self.table.capacity() {
            let more = (self.table_growth() - 1) * self.table.len();
            self.table.reserve(more, |&id| hash(node_at(&self.frozen, &self.chunks, id)));
        }
        let id = self.push(node);
        self.table
            .insert_unique(hash(node), id, |&id| hash(node_at(&self.frozen, &self.chunks, id)));
        id
    }

    #[inline(never)]
    fn find_frozen(&self, node: Node) -> Option<TermId> {
        self.frozen_table.find(hash(node), |id| self.frozen.at(id.position()).key() == node.key())
    }

    #[inline(always)]
    fn push(&mut self, node: Node) -> TermId {
        let (id, position) = (self.len, self.own_len());
        if position.is_multiple_of(CHUNK) {
            self.add_chunk();
        }
        self.chunks[position >> CHUNK_BITS].push(node);
        self.len += 1;
        TermId(id)
    }

    #[cold]
    fn add_chunk(&mut self) {
        // Queries and `Engine::reserve` stop at `MAX_NODES`, well before this.
        assert!(self.len < (1 << 31) - CHUNK as u32, "the engine has run out of term handles");
        if self.chunks.len() * CHUNK == self.own_len() {
            self.chunks.push(Vec::with_capacity(CHUNK));
        }
    }

    /// A frozen node has none that can be written.
    #[inline(always)]
    fn parent_slot(&mut self, id: TermId) -> Option<&mut TermId> {
        let position = id.0.wrapping_sub(self.frozen.len() as u32) as usize;
        Some(&mut self.chunks.get_mut(position >> CHUNK_BITS)?[position % CHUNK].parent)
    }

    /// Forgets every node from `first` up.
    #[inline]
    pub(crate) fn truncate(&mut self, first: TermId) {
        if first < self.end() {
            self.cut(first.0);
        }
    }

    fn cut(&mut self, len: u32) {
        for id in (len..self.len).rev().map(TermId) {
            let node = self.node(id);
            match node.youngest_child() {
                Some(child) if self.node(child).parent == id => {
                    *self.parent_slot(child).expect("it is younger than any frozen slot") =
                        TermId::NONE
                }
                None if node.kind() == node::SYMBOL => {}
                _ => {
                    let entry = self.table.find_entry(hash(node), |&other| other == id);
                    entry.expect("a node is filed under a child or in the table").remove();
                    if node.kind() == node::NATURAL {
                        self.naturals.pop();
                    }
                }
            }
        }
        self.small_vars.iter_mut().filter(|id| id.0 >= len).for_each(|id| *id = TermId::NONE);
        self.len = len;
        let own = self.own_len();
        let last = own.saturating_sub(1) >> CHUNK_BITS;
        self.chunks.truncate(last + 1);
        self.chunks[last].truncate(own - last * CHUNK);
        if self.table.capacity() > CHUNK.max(8 * self.table.len()) {
            self.table.shrink_to_fit(|&id| hash(node_at(&self.frozen, &self.chunks, id)));
        }
    }

    /// The head of `term`, and its arguments with the first on top.
    pub(crate) fn spine(&self, mut term: TermId) -> (TermId, Vec<TermId>) {
        let mut arguments = Vec::new();
        while let Syntax::App(function, argument) = self.syntax(term) {
            arguments.push(argument);
            term = function;
        }
        (term, arguments)
    }

    /// The distinct subterms of `root` in the order of their ids, so children come first.
    pub(crate) fn subterms(&self, root: TermId) -> Vec<TermId> {
        let mut found = Vec::new();
        let Ok(()) = self.each_subterm::<Infallible>(root, |id, _| {
            found.push(id);
            Ok(())
        });
        found.reverse();
        found
    }

    /// The number of distinct subterms of `root`, and the size of its tree, which saturates.
    pub(crate) fn size(&self, root: TermId) -> (u64, u64) {
        let (mut graph, mut tree) = (0, 0_u64);
        let Ok(()) = self.each_subterm::<Infallible>(root, |_, paths| {
            graph += 1;
            tree = tree.saturating_add(paths);
            Ok(())
        });
        (graph, tree)
    }

    /// Visits each distinct subterm, with the number of paths from `root` to it, parents first.
    ///
    /// Going by falling id needs no table of visited nodes, only the frontier.
    pub(crate) fn each_subterm<E>(
        &self,
        root: TermId,
        mut visit: impl FnMut(TermId, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut frontier = Frontier::default();
        frontier.add(root, 1);
        while let Some((id, paths)) = frontier.pop() {
            visit(id, paths)?;
            self.node(id).annotation().into_iter().for_each(|part| frontier.add(part, paths));
            match self.syntax(id) {
                Syntax::App(function, argument) => {
                    frontier.add(function, paths);
                    frontier.add(argument, paths);
                }
                Syntax::Lam(body) | Syntax::Centre(_, body) => frontier.add(body, paths),
                _ => {}
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn fresh(facts: u32, left: u32, right: u32) -> Node {
    Node { left, right, facts, parent: TermId::NONE }
}

#[inline(always)]
fn node_at(frozen: &Frozen, chunks: &[Vec<Node>], id: TermId) -> Node {
    // The position of a frozen node wraps round, so the check of the bounds finds it.
    let position = id.0.wrapping_sub(frozen.len() as u32) as usize;
    *match chunks.get(position >> CHUNK_BITS) {
        Some(chunk) => &chunk[position % CHUNK],
        None => {
            std::hint::cold_path();
            frozen.at(id.position())
        }
    }
}

#[inline(always)]
fn hash(node: Node) -> u64 {
    mix(u64::from(node.kind()), u64::from(node.left) << 32 | u64::from(node.right))
}
