//! The hash-consed arena of de Bruijn terms.
//!
//! Each node has a slot for one parent. A new node is *filed* in the slot of its youngest child, which is
//! nearly always in cache, and goes to the hash table only when that slot is taken. So an empty slot proves
//! that a node is new. The slot of a frozen node cannot be filled, so there an empty one proves nothing.

mod frontier;
mod frozen;
mod loose;
mod naturals;
mod node;
mod nodes;

use std::convert::Infallible;

use hashbrown::HashTable;
use num_bigint::BigUint;

pub(crate) use loose::{Loose, LooseSets};
pub(crate) use naturals::NaturalId;
pub(crate) use node::{MAX_INDEX, Node, SymbolId, Syntax, TermId};

use crate::base::hash::mix;
use crate::base::reserve::LARGE;
use crate::library::symbol::Meaning;
use crate::library::variable::Index;
use crate::{Limits, Stop};
use frontier::Frontier;
use frozen::FrozenTable;
use naturals::Naturals;
use nodes::Nodes;

/// Ids leave their top bit to the users of the store. The margin is for the nodes that are built between two
/// looks at this limit.
pub(crate) const MAX_NODES: usize = (1 << 31) - (1 << 20);

/// A release shrinks the hash table only if that has room for more nodes than this, so that a loop of small
/// scopes allocates nothing.
const KEPT_ROOM: usize = 1 << 18;

pub(crate) struct Store {
    nodes: Nodes,
    /// The nodes that are not filed under a child: the frozen ones, and the others.
    frozen_table: FrozenTable,
    table: HashTable<TermId>,
    small_vars: [TermId; 32],
    naturals: Naturals,
    /// Whether an abstraction has ever had an [annotation](Node::annotation).
    pub(crate) has_annotations: bool,
}

impl Store {
    pub(crate) fn new() -> Self {
        Store {
            nodes: Nodes::new(),
            frozen_table: FrozenTable::default(),
            table: HashTable::new(),
            small_vars: [TermId::NONE; 32],
            naturals: Naturals::default(),
            has_annotations: false,
        }
    }

    /// Freezes all the nodes.
    pub(crate) fn freeze(&mut self) {
        let (hashed, end) = (std::mem::take(&mut self.table).into_iter(), self.end());
        self.frozen_table.extend(end.0, hashed.map(|id| (hash(self.nodes.get(id)), id)));
        self.nodes.freeze();
        self.naturals.freeze();
    }

    /// Another store on the same nodes, which are all frozen.
    pub(crate) fn fork(&self) -> Self {
        debug_assert_eq!(self.frozen_end(), self.end());
        Store {
            nodes: self.nodes.clone(),
            frozen_table: self.frozen_table.clone(),
            table: HashTable::new(),
            naturals: self.naturals.clone(),
            ..*self
        }
    }

    /// The first id that is not frozen.
    #[inline(always)]
    pub(crate) fn frozen_end(&self) -> TermId {
        self.nodes.frozen_end()
    }

    /// The id that the next new node gets.
    #[inline(always)]
    pub(crate) fn end(&self) -> TermId {
        self.nodes.end()
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.nodes.own_len() * size_of::<Node>()
            + self.table.allocation_size()
            + self.naturals.bytes
    }

    /// What the hash table would allocate, beside what it has, if `more` nodes went into it.
    pub(crate) fn growth_bytes(&self, more: usize) -> usize {
        let full = self.table.len() + more > self.table.capacity();
        if full { self.table_growth() * self.table.allocation_size() } else { 0 }
    }

    /// The factor by which the hash table grows when it is full. Each growth hashes all its nodes again, so it
    /// takes larger steps while those waste little memory.
    fn table_growth(&self) -> usize {
        if 2 * self.table.allocation_size() < LARGE { 4 } else { 2 }
    }

    /// Takes from the system all that `more` new nodes need, of which `hashed` go to the table.
    pub(crate) fn reserve(&mut self, more: usize, hashed: usize) -> Result<(), Stop> {
        if self.end().position().saturating_add(more) > MAX_NODES {
            return Err(Stop::Handles);
        }
        self.nodes.reserve(more)?;
        self.table.try_reserve(hashed, |&id| hash(self.nodes.get(id))).or(Err(Stop::Memory))
    }

    /// Notes the engine's memory limit, which tells how much address space the store may set aside.
    #[inline]
    pub(crate) fn set_limit(&mut self, limits: &Limits) {
        self.nodes.limit = limits.memory.unwrap_or(usize::MAX);
    }

    #[inline(always)]
    pub(crate) fn node(&self, id: TermId) -> Node {
        self.nodes.get(id)
    }

    #[inline(always)]
    pub(crate) fn syntax(&self, id: TermId) -> Syntax {
        self.node(id).syntax()
    }

    /// Whether `term` is an abstraction whose domain mentions a variable.
    pub(crate) fn has_open_domain(&self, term: TermId) -> bool {
        self.node(term).annotation().is_some_and(|annotation| !self.node(annotation).is_closed())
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
    pub(crate) fn symbol(&mut self, symbol: SymbolId, meaning: &Meaning) -> TermId {
        let flag = if meaning.can_reduce() { node::REDUCIBLE } else { 0 };
        self.nodes.push(fresh(
            node::SYMBOL | flag,
            symbol.0,
            matches!(meaning, Meaning::Former).into(),
        ))
    }

    /// `filed` is what the slot of `youngest` holds.
    #[inline(always)]
    fn intern(&mut self, node: Node, youngest: TermId, filed: TermId) -> TermId {
        if filed == TermId::NONE {
            let id = self.end();
            if let Some(child) = self.nodes.get_mut(youngest) {
                child.parent = id;
                return self.nodes.push(node);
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
            self.table.reserve(more, |&id| hash(self.nodes.get(id)));
        }
        let id = self.nodes.push(node);
        self.table.insert_unique(hash(node), id, |&id| hash(self.nodes.get(id)));
        id
    }

    #[inline(never)]
    fn find_frozen(&self, node: Node) -> Option<TermId> {
        self.frozen_table.find(hash(node), |id| self.node(id).key() == node.key())
    }

    /// Forgets every node from `first` up.
    #[inline]
    pub(crate) fn truncate(&mut self, first: TermId) {
        if first < self.end() {
            self.cut(first.0);
        }
    }

    fn cut(&mut self, len: u32) {
        for id in (len..self.end().0).rev().map(TermId) {
            let node = self.node(id);
            match node.youngest_child() {
                Some(child) if self.node(child).parent == id => {
                    self.nodes.get_mut(child).expect("a frozen slot has no newer node").parent =
                        TermId::NONE;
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
        self.nodes.truncate(TermId(len));
        if self.table.capacity() > KEPT_ROOM.max(8 * self.table.len()) {
            self.table.shrink_to_fit(|&id| hash(self.nodes.get(id)));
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
fn hash(node: Node) -> u64 {
    mix(u64::from(node.kind()), u64::from(node.left) << 32 | u64::from(node.right))
}
