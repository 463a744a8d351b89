//! Which subterms of a command are the same. Exported proofs repeat most of theirs.
//!
//! Two nodes are in one *class* if they are written alike, where a variable counts as its de Bruijn
//! level and the class of its domain. So `f x` is the same under any further binders, and on both sides
//! of `x : A -> P (f x) := x : A => p (f x)`. Its type and its value depend on nothing else.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Form, NodeId, Tree};
use crate::HashMap;
use crate::signature::SymbolId;

/// A symbol's class is its id with the top bit set. Other classes are numbered from 0 in each command.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Class(u32);

impl Class {
    pub const TYPE: Class = Class(u32::MAX);

    pub fn symbol(SymbolId(id): SymbolId) -> Class {
        Class(1 << 31 | id)
    }

    /// It is below [`Tree::class_count`], unless this is a symbol or `Type`.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Tables that have grown beyond this are dropped after their command, since clearing takes their size.
const KEPT_CAPACITY: usize = 1 << 10;

/// Hash-consing, for the nodes of one command.
#[derive(Default)]
pub struct Classes {
    /// The first member of each class of nodes with parts, after its hash.
    firsts: HashTable<(u32, NodeId)>,
    /// By level and domain.
    variables: HashMap<(u32, Class), Class>,
    hasher: RandomState,
}

impl Classes {
    pub fn clear(&mut self) {
        if self.firsts.capacity().max(self.variables.capacity()) > KEPT_CAPACITY {
            *self = Classes::default();
        }
        self.firsts.clear();
        self.variables.clear();
    }

    /// That of the variable of a binder at `level`.
    pub fn of_variable(&mut self, tree: &mut Tree, level: u32, domain: Option<NodeId>) -> Class {
        let Some(domain) = domain else { return tree.new_class() };
        *self.variables.entry((level, tree[domain].class)).or_insert_with(|| tree.new_class())
    }

    /// That of the next node of `tree`, which has this `form` and lies under `depth` binders.
    #[inline(always)]
    pub fn of_node(&mut self, tree: &mut Tree, form: Form, depth: u32) -> Class {
        let mix = |hash: u64, part: NodeId| self.hasher.hash_one((hash, tree[part].class));
        let hash = match form {
            Form::Application { head, .. } => tree.chain(head).fold(0, mix),
            Form::Product { name, domain, body }
            | Form::Abstraction { name, domain: Some(domain), body } => {
                mix(mix(u64::from(name.0) << 32 | u64::from(depth), domain), body)
            }
            _ => return tree.new_class(),
        } as u32;
        let widened = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_same = |&(other, first): &_| other == hash && is_alike(tree, first, form, depth);
        if let Some(&(_, first)) = self.firsts.find(widened(hash), is_same) {
            let class = tree[first].class;
            tree.is_repeated[class.index()] = true;
            return class;
        }
        let entry = (hash, NodeId(tree.len() as u32));
        self.firsts.insert_unique(widened(hash), entry, |&(hash, _)| widened(hash));
        tree.new_class()
    }
}

/// Whether the node `first` is written like one of this `form` under `depth` binders.
#[inline(always)]
fn is_alike(tree: &Tree, first: NodeId, form: Form, depth: u32) -> bool {
    let class = |node: NodeId| tree[node].class;
    match (tree[first].form, form) {
        (Form::Application { head: f, .. }, Form::Application { head: g, .. }) => {
            let mut others = tree.chain(g).map(class);
            tree.chain(f).all(|part| others.next() == Some(class(part))) && others.next().is_none()
        }
        (
            Form::Product { name: x, domain: a, body: t },
            Form::Product { name: y, domain: b, body: u },
        )
        | (
            Form::Abstraction { name: x, domain: Some(a), body: t },
            Form::Abstraction { name: y, domain: Some(b), body: u },
        ) => (x, tree[first].depth, class(a), class(t)) == (y, depth, class(b), class(u)),
        _ => false,
    }
}

impl Tree {
    pub(super) fn new_class(&mut self) -> Class {
        self.is_repeated.push(false);
        Class(self.is_repeated.len() as u32 - 1)
    }

    pub fn class_count(&self) -> usize {
        self.is_repeated.len()
    }

    /// Whether the class has several members, and they have parts.
    #[inline]
    pub fn is_repeated(&self, class: Class) -> bool {
        self.is_repeated.get(class.index()) == Some(&true)
    }
}
