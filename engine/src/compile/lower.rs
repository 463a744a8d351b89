//! From the graph of a term to the intermediate form.
//!
//! A closed subterm that is shared is bound once, at the top. An open one is lowered wherever it
//! occurs, within a budget. What is too deep or over budget is left to run from the store.

use std::collections::BinaryHeap;

use bumpalo::Bump;

use super::ir::{Body, CONTEXT, Let, Program, TUPLE, UNUSED, Value, Var};
use super::{Allowance, Settings, Subject};
use crate::base::hash::IdMap;
use crate::compile::code::{COMMON, DEFINITION, NO_CENTRE};
use crate::library::store::{Loose, LooseSets, Store, Syntax, TermId};
use crate::library::variable::Index;

/// What lowering keeps for each node, and for each entry of its table of shared nodes.
const NODE_BYTES: usize = 96;
const SHARED_BYTES: usize = 24;

/// A normal subterm with a larger tree is taken for data, and stays in the store. Read-back can return it
/// from there as it stands.
const NORMAL_NODES: usize = 20_000;

pub(super) struct Lowered<'a> {
    pub(super) program: Program<'a>,
    /// For each variable that stands for a loose index of the term, that index.
    pub(super) context: IdMap<Var, Index>,
}

/// Gives `None` if the term is too large, or if its closures would capture too much.
pub(super) fn lower<'a>(
    arena: &'a Bump,
    store: &Store,
    subject: Subject,
    data: &[TermId],
    settings: Settings,
    allowance: &mut Allowance<'_>,
) -> Option<Lowered<'a>> {
    let (roots, bounds) = (roots(subject), settings.bounds);
    let is_hot = matches!(subject, Subject::Hot(_));
    let (shared, complete) =
        find_shared(store, roots.clone(), (bounds.nodes, settings.optimize), allowance);
    if !complete && !is_hot {
        return None;
    }
    let mut lowering = Lowering {
        arena,
        store,
        data,
        settings,
        allowance,
        origins: IdMap::default(),
        nodes_left: if is_hot { bounds.nodes } else { 50_000 + 6 * shared.len() },
        captures_left: 1_000_000 + 16 * shared.len() as i64,
        // What is entered often is code, however large.
        in_normal: is_hot,
        shared,
        loose: LooseSets::default(),
        scope: Vec::new(),
        lets: Vec::new(),
        arguments: Vec::new(),
        floated: IdMap::default(),
        queue: BinaryHeap::new(),
        top: Vec::new(),
        context: IdMap::default(),
        centre: NO_CENTRE,
        vars: TUPLE + 1,
    };
    let body = match roots[..] {
        [root] => lowering.body(root, 0),
        _ => lowering.tuple(&roots),
    };
    // A subterm has a smaller id than the terms that mention it, so all of those come first.
    while let Some(key @ (term, _)) = lowering.queue.pop() {
        let var;
        (var, lowering.centre) = lowering.floated[&key];
        // A normal term waits only as a deep part of one that has been found small enough.
        lowering.in_normal = is_hot || store.node(term).is_normal();
        lowering.bind_at_top(term, var, 0);
    }
    lowering.top.sort_by_key(|&(term, _)| term);
    let lets: Vec<Let<'a>> =
        lowering.top.iter().map(|entry| entry.1).chain(body.lets.iter().copied()).collect();
    let program = Program {
        body: Body { lets: arena.alloc_slice_copy(&lets), ..body },
        letrec: IdMap::default(),
        is_closed: roots.iter().all(|&root| store.node(root).is_closed()),
        vars: lowering.vars,
        origins: lowering.origins,
    };
    let context = lowering.context.iter().map(|(&index, &var)| (var, Index(index))).collect();
    (lowering.captures_left >= 0 && lowering.allowance.holds())
        .then_some(Lowered { program, context })
}

fn roots(subject: Subject) -> Vec<TermId> {
    match subject {
        Subject::Query(term) | Subject::Body(term) | Subject::Hot(term) => vec![term],
        Subject::Sides(left, right) => vec![left, right],
    }
}

/// For each subterm that is not normal, whether it has several parents. It gives up past `most`,
/// and says whether it has seen them all. If it `counts_copies`, an open parent that is shared counts as
/// several, since it is lowered several times.
fn find_shared(
    store: &Store,
    mut todo: Vec<TermId>,
    (most, counts_copies): (usize, bool),
    allowance: &mut Allowance<'_>,
) -> (IdMap<TermId, bool>, bool) {
    let mut shared = IdMap::default();
    while let Some(term) = todo.pop() {
        let node = store.node(term);
        if node.is_normal() {
            continue;
        }
        match shared.try_insert(term, false).map_err(|mut seen| seen.entry.insert(true)) {
            Ok(_) => {}
            Err(false) if counts_copies && !node.is_closed() => {}
            Err(_) => continue,
        }
        match node.syntax() {
            Syntax::App(function, argument) => todo.extend([function, argument]),
            Syntax::Lam(body) | Syntax::Centre(_, body) => todo.push(body),
            _ => {}
        }
        if shared.len() > most || !allowance.spend(1, SHARED_BYTES) {
            return (shared, false);
        }
    }
    (shared, true)
}

struct Lowering<'a, 's, 'o> {
    arena: &'a Bump,
    store: &'s Store,
    /// Normal subterms that count as large.
    data: &'s [TermId],
    settings: Settings,
    allowance: &'s mut Allowance<'o>,
    origins: IdMap<Var, TermId>,
    shared: IdMap<TermId, bool>,
    loose: LooseSets,
    nodes_left: usize,
    captures_left: i64,
    /// Whether the present subterm lies in a normal one, which has been found small enough.
    in_normal: bool,
    /// The binders around the present subterm, innermost last.
    scope: Vec<Binder>,
    /// Scratch: the unfinished bodies' bindings, and their arguments with the first on top.
    lets: Vec<Let<'a>>,
    arguments: Vec<Var>,
    /// The variable and the centre of each term that is bound at the top, and those yet to be lowered.
    floated: IdMap<(TermId, u64), (Var, u64)>,
    queue: BinaryHeap<(TermId, u64)>,
    top: Vec<(TermId, Let<'a>)>,
    context: IdMap<u32, Var>,
    centre: u64,
    vars: u32,
}

#[derive(Clone, Copy)]
enum Binder {
    Plain(Var),
    /// The `x` of a fixpoint, which occurs only in `x x`. The variable stands for that.
    Knot(Var),
}

impl<'a> Lowering<'a, '_, '_> {
    fn fresh(&mut self) -> Var {
        self.vars += 1;
        self.vars - 1
    }

    fn spend(&mut self) {
        let going_on = self.allowance.spend(1, NODE_BYTES);
        self.nodes_left = if going_on { self.nodes_left.saturating_sub(1) } else { 0 };
    }

    fn is_spent(&self) -> bool {
        self.nodes_left == 0
    }

    fn binder(&self, term: TermId) -> Option<Binder> {
        let Syntax::Var(Index(index)) = self.store.syntax(term) else { return None };
        self.scope.len().checked_sub(1 + index as usize).map(|position| self.scope[position])
    }

    /// The variable that `term` is, if it is one.
    fn variable(&mut self, term: TermId) -> Option<Var> {
        match self.store.syntax(term) {
            Syntax::Var(Index(index)) => Some(match self.binder(term) {
                Some(Binder::Plain(var) | Binder::Knot(var)) => var,
                None => {
                    let fresh = self.fresh();
                    *self.context.entry(index - self.scope.len() as u32).or_insert(fresh)
                }
            }),
            Syntax::App(function, _) => match self.binder(function) {
                Some(Binder::Knot(var)) => Some(var),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether `term` is bound at the top instead of where it stands.
    fn floats(&self, term: TermId, depth: u32) -> bool {
        let node = self.store.node(term);
        node.is_closed()
            && (node.is_normal()
                || matches!(node.syntax(), Syntax::Symbol(_))
                || depth >= self.settings.bounds.depth
                || self.shared.get(&term) == Some(&true))
    }

    /// A variable for `term`.
    fn atom(&mut self, term: TermId, depth: u32) -> Var {
        self.spend();
        if let Some(var) = self.variable(term) {
            return var;
        }
        if !self.floats(term, depth) {
            let var = self.fresh();
            let binding = self.binding(var, term, depth);
            self.lets.push(binding);
            return var;
        }
        let centre = match self.store.syntax(term) {
            Syntax::Lam(_) | Syntax::App(..) => self.centre,
            _ => NO_CENTRE,
        };
        // An application is one thunk for all who mention it, or naming a caller would add steps.
        let key =
            (term, if let Syntax::Lam(_) = self.store.syntax(term) { centre } else { NO_CENTRE });
        if let Some((var, owner)) = self.floated.get_mut(&key) {
            *owner = if *owner == centre { centre } else { COMMON };
            return *var;
        }
        let var = self.fresh();
        self.floated.insert(key, (var, centre));
        if self.store.node(term).is_normal()
            && !(self.in_normal && depth >= self.settings.bounds.depth)
        {
            self.bind_at_top(term, var, depth);
        } else {
            self.queue.push(key);
        }
        var
    }

    fn bind_at_top(&mut self, term: TermId, var: Var, depth: u32) {
        let binding = self.binding(var, term, depth);
        self.top.push((term, binding));
    }

    fn binding(&mut self, var: Var, mut term: TermId, depth: u32) -> Let<'a> {
        let (outer_centre, outer_normal) = (self.centre, self.in_normal);
        let mut mark = 0;
        if let Syntax::Centre(centre, body) = self.store.syntax(term) {
            mark = DEFINITION;
            self.centre = if self.settings.optimize { NO_CENTRE } else { centre.into() };
            term = body;
        }
        self.in_normal |= self.store.node(term).is_normal();
        let is_data = self.in_normal && !outer_normal && self.is_large(term);
        let value = if is_data { self.stored(term, depth) } else { self.value(term, depth + 1) };
        let binding = Let { var, value, centre: self.centre | mark };
        (self.centre, self.in_normal) = (outer_centre, outer_normal);
        binding
    }

    /// Whether the tree of `term` has more than [`NORMAL_NODES`] nodes.
    fn is_large(&mut self, term: TermId) -> bool {
        if self.is_spent() || self.data.contains(&term) {
            return matches!(self.store.syntax(term), Syntax::Lam(_) | Syntax::App(..));
        }
        let (mut todo, mut term) = (Vec::new(), Some(term));
        for _ in 0..NORMAL_NODES {
            let Some(syntax) = term.map(|term| self.store.syntax(term)) else { return false };
            term = match syntax {
                Syntax::App(function, argument) => {
                    todo.push(argument);
                    Some(function)
                }
                Syntax::Lam(body) => Some(body),
                _ => todo.pop(),
            };
        }
        self.allowance.spend(NORMAL_NODES / 32, 0);
        // Looking is far cheaper than lowering, but not free.
        self.nodes_left = self.nodes_left.saturating_sub(NORMAL_NODES / 32);
        true
    }

    fn value(&mut self, mut term: TermId, depth: u32) -> Value<'a> {
        if matches!(self.store.syntax(term), Syntax::Symbol(_) | Syntax::Int(_)) {
            return Value::Constant(term, self.store.node(term).is_normal());
        }
        let is_large_literal = matches!(self.store.syntax(term), Syntax::Natural(_));
        let is_too_deep = depth > self.settings.bounds.depth;
        if is_large_literal || is_too_deep || self.is_spent() || self.needs_environment(term) {
            return self.stored(term, depth);
        }
        let outer = self.scope.len();
        let value = if let Some(body) = self.fixpoint(term) {
            let own = self.fresh();
            self.scope.push(Binder::Knot(own));
            Value::Fixpoint(own, self.body_from(body, depth, false))
        } else if let Syntax::Lam(_) = self.store.syntax(term) {
            let first = self.vars;
            while let Syntax::Lam(body) = self.store.syntax(term)
                && !self.is_spent()
                && !self.needs_environment(term)
            {
                let parameter = self.fresh();
                self.scope.push(Binder::Plain(parameter));
                if self.settings.origins {
                    self.origins.insert(parameter, term);
                } else if self.settings.annotations {
                    self.origins
                        .extend(self.store.node(term).annotation().map(|it| (parameter, it)));
                }
                self.spend();
                term = body;
            }
            let parameters = self.arena.alloc_slice_fill_iter(first..self.vars);
            Value::Function(parameters, self.body_from(term, depth, false))
        } else {
            Value::Thunk(self.body(term, depth))
        };
        self.scope.truncate(outer);
        value
    }

    /// Whether `term` is an abstraction whose domain is to be kept, and has a variable.
    fn needs_environment(&self, term: TermId) -> bool {
        self.settings.annotations && self.store.has_open_domain(term)
    }

    fn tuple(&mut self, terms: &[TermId]) -> Body<'a> {
        let arguments =
            self.arena.alloc_slice_fill_iter(terms.iter().map(|&term| self.atom(term, 0)));
        Body { lets: self.arena.alloc_slice_copy(&self.lets), head: TUPLE, arguments, steps: 0 }
    }

    /// The body for `term`, which has been given its place and so does not float itself.
    fn body(&mut self, term: TermId, depth: u32) -> Body<'a> {
        self.body_from(term, depth, true)
    }

    fn body_from(&mut self, mut term: TermId, depth: u32, mut placed: bool) -> Body<'a> {
        let (scope, lets, arguments) = (self.scope.len(), self.lets.len(), self.arguments.len());
        let mut steps = 0;
        while !self.is_spent() && (placed || !self.floats(term, depth)) {
            match self.store.syntax(term) {
                Syntax::App(function, argument) => {
                    if self.variable(term).is_some() || self.fixpoint(term).is_some() {
                        break;
                    }
                    let argument = self.atom(argument, depth);
                    self.arguments.push(argument);
                    term = function;
                }
                Syntax::Lam(body) if self.arguments.len() > arguments => {
                    self.scope.extend(self.arguments.pop().map(Binder::Plain));
                    steps += 1;
                    term = body;
                }
                Syntax::Centre(_, body) if self.settings.optimize => term = body,
                _ => break,
            }
            placed = false;
        }
        let head = if placed && self.variable(term).is_none() {
            let var = self.fresh();
            let binding = self.binding(var, term, depth);
            self.lets.push(binding);
            var
        } else {
            self.atom(term, depth)
        };
        self.scope.truncate(scope);
        Body {
            lets: self.arena.alloc_slice_fill_iter(self.lets.drain(lets..)),
            head,
            arguments: self.arena.alloc_slice_fill_iter(self.arguments.drain(arguments..).rev()),
            steps,
        }
    }

    /// Leaves `term` to run from the store.
    fn stored(&mut self, term: TermId, depth: u32) -> Value<'a> {
        let node = self.store.node(term);
        let range = node.loose_range() as usize;
        let bound = range.min(self.scope.len());
        // Each closure around this one captures the whole environment.
        self.captures_left -= bound as i64 * i64::from(depth);
        if self.captures_left < 0 || !self.allowance.spend(bound, 8 * bound) {
            self.nodes_left = 0;
            return Value::Stored(term, &[UNUSED], false);
        }
        let mut environment = vec![if range > bound { CONTEXT } else { UNUSED }];
        let listed = self.loose_indices(term);
        for index in (0..bound).rev() {
            let own = Index(index as u32);
            let used =
                listed.as_ref().map_or(node.may_mention(own), |listed| listed.contains(&own));
            environment.push(match self.scope[self.scope.len() - 1 - index] {
                Binder::Plain(var) if used => var,
                Binder::Knot(var) if used => self.ignoring_argument(var),
                _ => UNUSED,
            });
        }
        let is_abstraction = matches!(node.syntax(), Syntax::Lam(_));
        Value::Stored(term, self.arena.alloc_slice_copy(&environment), is_abstraction)
    }

    /// The loose indices of `term`, if it may be the tail of a deep literal and they are few. Its node has
    /// only a bound, by which it would mention all the binders of the literal, and make those no data.
    fn loose_indices(&mut self, term: TermId) -> Option<Vec<Index>> {
        let mut todo = Vec::from_iter(self.store.node(term).is_normal().then_some(term));
        while let Some(&next) = todo.last() {
            if matches!(self.loose.get(self.store, next), Loose::Unknown) {
                self.allowance.spend(1, NODE_BYTES).then_some(())?;
                todo.extend(self.loose.learn(self.store, next).ok()?);
            } else {
                todo.pop();
            }
        }
        let Loose::Exactly(indices) = self.loose.get(self.store, term) else { return None };
        Some(indices.collect())
    }

    /// An `x` for which `x x` is `result`.
    fn ignoring_argument(&mut self, result: Var) -> Var {
        let (var, parameter) = (self.fresh(), self.fresh());
        let body = Body { lets: &[], head: result, arguments: &[], steps: 0 };
        let value = Value::Function(self.arena.alloc([parameter]), body);
        self.lets.push(Let { var, value, centre: self.centre });
        var
    }

    /// The `B` of `(λx. B) (λx. B)` or `(λx. x x) (λx. B)`, where `x` occurs only in `x x`.
    ///
    /// Inside `B`, `x x` is then the term itself again.
    fn fixpoint(&self, term: TermId) -> Option<TermId> {
        let Syntax::App(function, argument) = self.store.syntax(term) else { return None };
        let (Syntax::Lam(first), Syntax::Lam(body)) =
            (self.store.syntax(function), self.store.syntax(argument))
        else {
            return None;
        };
        let applies = first == body || self.is_self_application(first, 0);
        (self.settings.optimize && applies && self.only_self_applied(body)).then_some(body)
    }

    fn is_self_application(&self, term: TermId, index: u32) -> bool {
        matches!(self.store.syntax(term), Syntax::App(function, argument)
            if function == argument && self.store.syntax(function) == Syntax::Var(Index(index)))
    }

    /// Whether index 0 occurs in `body` only applied to itself. Says no if that takes long to see.
    fn only_self_applied(&self, body: TermId) -> bool {
        let mut todo = vec![(body, 0)];
        for _ in 0..2000 {
            let Some((term, index)) = todo.pop() else { return true };
            let node = self.store.node(term);
            if !node.may_mention(Index(index)) || self.is_self_application(term, index) {
                continue;
            }
            match node.syntax() {
                Syntax::Var(other) if other == Index(index) => return false,
                Syntax::App(function, argument) => {
                    todo.extend([(function, index), (argument, index)])
                }
                Syntax::Lam(body) => {
                    todo.push((body, index + 1));
                    todo.extend(node.annotation().map(|annotation| (annotation, index)));
                }
                Syntax::Centre(_, body) => todo.push((body, index)),
                _ => {}
            }
        }
        false
    }
}
