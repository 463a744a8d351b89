//! The contexts of one declaration, and the types that have been inferred in them.
//!
//! A proof is a graph that may be exponentially smaller than its tree, so a part that is shared is
//! inferred once for each context that matters to it. Contexts are hash-consed: going under `x : A` from
//! the same context gives the same variable again, and all that is known about it.

use lamnorm_engine::value::{Env, Value};

use crate::export::{Binder, ExprId, Facts, NameId};
use crate::{HashMap, HashSet};

/// A position among [`Contexts::entries`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ContextId(u32);

const EMPTY: ContextId = ContextId(u32::MAX);

/// A context, by its newest variable.
struct Entry {
    ty: Value,
    value: Value,
    env: Env,
}

pub struct Contexts {
    entries: Vec<Entry>,
    /// By the outer context, and the type and the definition of the variable.
    extensions: HashMap<(ContextId, ExprId, Option<ExprId>), ContextId>,
    /// The present context and those around it, with the names of their variables.
    stack: Vec<(ContextId, NameId)>,
    types: HashMap<(ExprId, ContextId), Value>,
    visited: HashSet<ExprId>,
}

impl Contexts {
    pub fn new() -> Self {
        let (entries, extensions, stack, types, visited) = Default::default();
        Contexts { entries, extensions, stack, types, visited }
    }

    pub fn depth(&self) -> u32 {
        self.stack.len() as u32
    }

    /// The context that ends in the variable `index`.
    #[inline]
    fn at(&self, index: u32) -> ContextId {
        self.stack.iter().nth_back(index as usize).map_or(EMPTY, |entry| entry.0)
    }

    #[inline]
    fn entry(&self, index: u32) -> Option<&Entry> {
        self.entries.get(self.at(index).0 as usize)
    }

    /// The values of the variables.
    #[inline]
    pub fn env(&self) -> Env {
        self.entry(0).map_or(Env::EMPTY, |entry| entry.env)
    }

    #[inline]
    pub fn type_of(&self, index: u32) -> Option<Value> {
        self.entry(index).map(|entry| entry.ty)
    }

    pub fn names(&self) -> Vec<NameId> {
        self.stack.iter().map(|entry| entry.1).collect()
    }

    /// Goes under `binder`, if that has been done from here before. Gives the value of its variable.
    pub fn reenter(&mut self, binder: Binder, definition: Option<ExprId>) -> Option<Value> {
        let &context = self.extensions.get(&(self.at(0), binder.ty, definition))?;
        self.stack.push((context, binder.name));
        self.entry(0).map(|entry| entry.value)
    }

    pub fn enter(
        &mut self,
        binder: Binder,
        definition: Option<ExprId>,
        ty: Value,
        value: Value,
        env: Env,
    ) {
        let context = ContextId(self.entries.len() as u32);
        self.entries.push(Entry { ty, value, env });
        self.extensions.insert((self.at(0), binder.ty, definition), context);
        self.stack.push((context, binder.name));
    }

    /// Goes back to the context of `depth` variables.
    pub fn leave(&mut self, depth: u32) {
        self.stack.truncate(depth as usize);
    }

    /// The key under which the type of `expr` is cached, if `expr` is shared. Its context is cut at
    /// the innermost variable that `expr` may mention, since later ones cannot change its type.
    #[inline]
    fn key(&self, expr: ExprId, facts: Facts) -> Option<(ExprId, ContextId)> {
        let is_bound = facts.range <= self.depth();
        let context = if facts.range == 0 { EMPTY } else { self.at(facts.nearest()) };
        (facts.is_shared() && is_bound).then_some((expr, context))
    }

    #[inline]
    pub fn recall(&self, expr: ExprId, facts: Facts) -> Option<Value> {
        self.types.get(&self.key(expr, facts)?).copied()
    }

    #[inline]
    pub fn remember(&mut self, expr: ExprId, facts: Facts, ty: Value) {
        self.types.extend(self.key(expr, facts).map(|key| (key, ty)));
    }

    /// Whether `expr` is met for the first time. One that is not shared always is.
    pub fn is_first_visit(&mut self, expr: ExprId, facts: Facts) -> bool {
        !facts.is_shared() || self.visited.insert(expr)
    }
}
