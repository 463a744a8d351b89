//! Subterms that a declaration has more than once. Exported proofs are full of them, and each is
//! checked once.
//!
//! Two nodes are in one *class* if they are written alike, where a variable counts as its de Bruijn
//! level and the class of its domain. So `f x` is the same under any further binders, and in both sides
//! of `x : A -> P (f x) := x : A => p (f x)`. That is all on which its type and its value depend.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use lamnorm_engine::Term;
use lamnorm_engine::value::Value;

use crate::signature::SymbolId;
use crate::syntax::{Form, NodeId, Tree};

/// What has been found out about a class.
#[derive(Default)]
pub struct Known {
    pub is_checked: bool,
    pub ty: Option<Value>,
    pub value: Option<Value>,
    /// The last member to be lowered, after the number of binders around it.
    pub term: Option<(u32, Term)>,
}

/// The applications of symbols that occur more than once in a command.
#[derive(Default)]
pub struct Repeats {
    /// By node: a position in `known`, or [`ONCE`].
    positions: Vec<u32>,
    known: Vec<Known>,
    /// The number of values that have been put there.
    pub kept: usize,
}

const ONCE: u32 = u32::MAX;

impl Repeats {
    /// `terms` are those of the first nodes, which have been lowered.
    pub fn of(tree: &Tree, terms: &[Term]) -> Repeats {
        let mut classes = Classes::new(tree);
        let (mut positions, mut known) = (vec![ONCE; tree.len()], Vec::new());
        for node in tree.all() {
            if let Some(first) = classes.add(node)
                && let Form::Application { head, .. } = tree[node].form
                && let Form::Symbol(_) = tree[head].form
            {
                if positions[first.index()] == ONCE {
                    positions[first.index()] = known.len() as u32;
                    let term = terms.get(first.index()).map(|&term| (tree[first].depth, term));
                    known.push(Known { term, ..Known::default() });
                }
                positions[node.index()] = positions[first.index()];
            }
        }
        Repeats { positions, known, kept: 0 }
    }

    /// What is known of the class of `node`, if it is repeated.
    #[inline]
    pub fn known(&mut self, node: NodeId) -> Option<&mut Known> {
        self.known.get_mut(*self.positions.get(node.index())? as usize)
    }
}

/// A class, in one word so that it is quick to hash and to compare.
#[derive(Clone, Copy, PartialEq)]
struct Class(u64);

impl Class {
    const TYPE: Class = Class(0);

    fn symbol(SymbolId(id): SymbolId) -> Class {
        Class(1 << 32 | u64::from(id))
    }

    /// That which has `node` for its first member.
    fn first(node: NodeId) -> Class {
        Class(2 << 32 | node.index() as u64)
    }

    /// A level is below 2³⁰, and a domain that is no variable takes 34 bits.
    fn variable(level: u32, Class(domain): Class) -> Option<Class> {
        (domain >> 34 == 0).then_some(Class(u64::from(level + 1) << 34 | domain))
    }
}

/// Hash-consing, of the nodes of a tree in their order.
struct Classes<'a> {
    tree: &'a Tree,
    by_node: Vec<Class>,
    /// The first member of each class of applications and binders, after half of its hash.
    firsts: HashTable<(u32, NodeId)>,
    hasher: RandomState,
}

impl<'a> Classes<'a> {
    fn new(tree: &'a Tree) -> Self {
        let firsts = HashTable::with_capacity((tree.len() / 2).min(1 << 10));
        let (by_node, hasher) = (Vec::with_capacity(tree.len()), RandomState::default());
        Classes { tree, by_node, firsts, hasher }
    }

    /// Gives `node` its class. If it has parts, and is not the first member, this returns the first.
    #[inline]
    fn add(&mut self, node: NodeId) -> Option<NodeId> {
        let (alone, mut earlier) = (Class::first(node), None);
        let class = match self.tree[node].form {
            Form::Type => Class::TYPE,
            Form::Symbol(symbol) => Class::symbol(symbol),
            Form::Variable { index, domain: Some(domain) } => {
                let level = self.tree[node].depth - 1 - index;
                Class::variable(level, self.class(domain)).unwrap_or(alone)
            }
            Form::Application { .. }
            | Form::Product { .. }
            | Form::Abstraction { domain: Some(_), .. } => {
                earlier = self.find_or_insert(node);
                earlier.map_or(alone, Class::first)
            }
            _ => alone,
        };
        self.by_node.push(class);
        earlier
    }

    #[inline]
    fn class(&self, node: NodeId) -> Class {
        self.by_node[node.index()]
    }

    #[inline]
    fn find_or_insert(&mut self, node: NodeId) -> Option<NodeId> {
        let mix = |hash: u64, part| self.hasher.hash_one((hash, self.class(part).0));
        let half = match self.tree[node].form {
            Form::Application { head, .. } => self.tree.chain(head).fold(0, mix),
            Form::Product { domain, body, .. }
            | Form::Abstraction { domain: Some(domain), body, .. } => {
                mix(mix(self.tree[node].depth.into(), domain), body)
            }
            _ => 0,
        } as u32;
        let whole = |half: u32| u64::from(half) << 32 | u64::from(half);
        let is_alike = |&(other, first): &_| other == half && self.are_alike(first, node);
        let first = self.firsts.find(whole(half), is_alike).map(|&(_, first)| first);
        if first.is_none() {
            self.firsts.insert_unique(whole(half), (half, node), |&(half, _)| whole(half));
        }
        first
    }

    #[inline]
    fn are_alike(&self, left: NodeId, right: NodeId) -> bool {
        let (tree, class) = (self.tree, |node| self.class(node));
        match (tree[left].form, tree[right].form) {
            (Form::Application { head: f, .. }, Form::Application { head: g, .. }) => {
                let mut others = tree.chain(g).map(class);
                tree.chain(f).all(|part| others.next() == Some(class(part)))
                    && others.next().is_none()
            }
            (
                Form::Product { domain: a, body: t, .. },
                Form::Product { domain: b, body: u, .. },
            )
            | (
                Form::Abstraction { domain: Some(a), body: t, .. },
                Form::Abstraction { domain: Some(b), body: u, .. },
            ) => tree[left].depth == tree[right].depth && [a, t].map(class) == [b, u].map(class),
            _ => false,
        }
    }
}
