//! The specializer's heap. Nothing in it is freed: it lasts for one call, whose moves are bounded.

use std::ops::{Index, IndexMut};

use crate::library::store::{Store, Syntax, TermId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Id(pub(super) u32);

/// The body of an abstraction of the residual, or the whole of it. They are numbered as they are entered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(super) struct Scope(pub(super) u32);

#[derive(Clone, Copy)]
pub(super) enum Object {
    /// A term in an environment.
    Thunk(TermId, Id),
    Closure(TermId, Id),
    /// That of the node's scope.
    Variable,
    /// A variable that is loose in the call, by its index there.
    Free(u32),
    Constant(TermId),
    /// An application that is left to the run.
    Stuck(Id, Id),
    /// A value, and the rest of an environment.
    Cell(Id, Id),
}

/// It may lead to a variable.
pub(super) const OPEN: u8 = 1;
/// It leads to a part of the datum.
pub(super) const HOLDS_DATUM: u8 = 2;
/// Its code is a part of the datum.
pub(super) const IS_DATUM: u8 = 4;
/// For a closure.
pub(super) const CALLED: u8 = 8;
/// For a closure: fusing it has been tried.
pub(super) const TRIED: u8 = 16;
/// For an application: its head is an eliminator that has no operand yet.
pub(super) const LACKING: u8 = 32;
/// What a node has if one of its parts has it.
const INHERITED: u8 = OPEN | HOLDS_DATUM;

pub(super) const NO_CENTRE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) object: Object,
    /// For a thunk: [`Graph::UNEVALUATED`], [`Graph::RUNNING`] or its value.
    pub(super) value: Id,
    /// Where it was made. Its work must not move into a scope inside that.
    pub(super) scope: Scope,
    /// The cost centre of the part of the datum that it has been given last.
    pub(super) centre: u32,
    pub(super) flags: u8,
    /// For a closure: how many times fusion has compounded in it.
    pub(super) level: u8,
}

pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    /// That of the thunk under evaluation.
    pub(super) scope: Scope,
}

impl Graph {
    pub(super) const EMPTY: Id = Id(0);
    /// The empty environment of the datum.
    pub(super) const DATUM: Id = Id(1);
    // No thunk has an environment as its value.
    pub(super) const UNEVALUATED: Id = Self::EMPTY;
    pub(super) const RUNNING: Id = Self::DATUM;

    pub(super) fn new() -> Self {
        let mut graph = Graph { nodes: Vec::new(), scope: Scope::default() };
        for flags in [0, HOLDS_DATUM | IS_DATUM] {
            graph.add(Object::Cell(Self::EMPTY, Self::EMPTY), flags, NO_CENTRE);
        }
        graph
    }

    #[inline(always)]
    pub(super) fn add(&mut self, object: Object, flags: u8, centre: u32) -> Id {
        let (value, scope) = (Self::UNEVALUATED, self.scope);
        self.nodes.push(Node { object, value, scope, centre, flags, level: 0 });
        Id(self.nodes.len() as u32 - 1)
    }

    pub(super) fn variable(&mut self) -> Id {
        self.add(Object::Variable, OPEN, NO_CENTRE)
    }

    #[inline(always)]
    pub(super) fn bind(&mut self, value: Id, rest: Id) -> Id {
        let (bound, others) = (&self[value], &self[rest]);
        let is_piece = bound.centre != NO_CENTRE && others.flags & IS_DATUM == 0;
        let centre = if is_piece { bound.centre } else { others.centre };
        self.add(Object::Cell(value, rest), bound.flags & INHERITED | others.flags, centre)
    }

    #[inline(always)]
    pub(super) fn stuck(&mut self, function: Id, argument: Id, flags: u8) -> Id {
        let inherited = (self[function].flags | self[argument].flags) & INHERITED;
        self.add(Object::Stuck(function, argument), inherited | flags, NO_CENTRE)
    }

    #[inline(always)]
    pub(super) fn look_up(&self, mut environment: Id, mut index: u32) -> Id {
        loop {
            let Object::Cell(value, rest) = self[environment].object else {
                unreachable!("each variable has a cell")
            };
            let Some(outer) = index.checked_sub(1) else { return value };
            (environment, index) = (rest, outer);
        }
    }

    /// What a closed term needs of `environment`: whether it is in the datum, and under which centre.
    #[inline(always)]
    pub(super) fn emptied(&mut self, environment: Id) -> Id {
        match self[environment] {
            Node { flags, .. } if flags & IS_DATUM == 0 => Self::EMPTY,
            Node { centre: NO_CENTRE, .. } => Self::DATUM,
            Node { centre, .. } => self.under_centre(Self::DATUM, centre),
        }
    }

    /// `environment`, inside the cost centre `centre`.
    pub(super) fn under_centre(&mut self, environment: Id, centre: u32) -> Id {
        let Node { object, flags, .. } = self[environment];
        if flags & IS_DATUM == 0 { environment } else { self.add(object, flags, centre) }
    }

    /// A closure or a thunk for `term`, which is no variable.
    #[inline(always)]
    pub(super) fn suspend(&mut self, term: TermId, mut environment: Id, store: &Store) -> Id {
        let node = store.node(term);
        if node.is_closed() {
            environment = self.emptied(environment);
        }
        let object = match node.syntax() {
            Syntax::Lam(_) => Object::Closure(term, environment),
            _ => Object::Thunk(term, environment),
        };
        let Node { mut flags, centre, .. } = self[environment];
        if flags & OPEN != 0
            && node.loose_set().is_some_and(|loose| !self.is_open(environment, loose))
        {
            flags &= !OPEN;
        }
        self.add(object, flags, centre)
    }

    /// Whether one of the values of `environment` whose indices are in the set `loose` is open.
    #[inline(always)]
    fn is_open(&self, mut environment: Id, mut loose: u32) -> bool {
        while let (Object::Cell(value, rest), 1..) = (self[environment].object, loose) {
            if loose & 1 != 0 && self[value].flags & OPEN != 0 {
                return true;
            }
            (environment, loose) = (rest, loose >> 1);
        }
        false
    }
}

impl Index<Id> for Graph {
    type Output = Node;

    #[inline(always)]
    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

impl IndexMut<Id> for Graph {
    #[inline(always)]
    fn index_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }
}
