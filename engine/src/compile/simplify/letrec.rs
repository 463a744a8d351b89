//! Recursion in the optimizer: what a fixed point becomes.
//!
//! That of a function is a function that calls itself. That of a closed tuple of functions, which is
//! how the λ-calculus writes mutual recursion, is a `letrec`: the tuple is then known data everywhere,
//! and each selection from it becomes the function that it selects.

use super::{Meaning, Open, Pass};
use crate::base::hash::IdMap;
use crate::compile::ir::{Body, Let, Value, Var};

pub(super) struct Letrec<'a, 'p> {
    /// They keep their variables from pass to pass.
    members: &'p mut IdMap<Var, ()>,
    /// Whether the outermost bindings can all be static.
    is_closed: bool,
    /// The number of those that are finished.
    pub(super) outermost: usize,
    /// The depth of the body of the innermost fixed point, where a tuple may become one.
    pub(super) depth: u32,
    /// What this pass has found. It goes after them.
    found: Vec<Let<'a>>,
}

impl<'p> Letrec<'_, 'p> {
    pub(super) fn new(members: &'p mut IdMap<Var, ()>, is_closed: bool) -> Self {
        Letrec { members, is_closed, outermost: 0, depth: 0, found: Vec::new() }
    }

    pub(super) fn has(&self, var: Var) -> bool {
        !self.members.is_empty() && self.members.contains_key(&var)
    }
}

impl<'a> Pass<'a, '_, '_> {
    /// Simplifies the outermost body.
    pub(super) fn program(&mut self, body: Body<'a>) -> Body<'a> {
        for binding in body.lets.iter().filter(|binding| self.letrec.has(binding.var)) {
            self.facts[binding.var as usize].is_constant = true;
            if let Value::Constructor(..) = binding.value {
                self.meanings[binding.var as usize] = Meaning::Data(binding);
            }
        }
        let body = self.body(body, 0);
        let lets: Vec<Let<'a>> = body.lets.iter().chain(&self.letrec.found).copied().collect();
        Body { lets: self.arena.alloc_slice_copy(&lets), ..body }
    }

    /// Adds `binding`, which is in the `letrec`, to the output.
    pub(super) fn member(&mut self, binding: &Let<'a>) {
        match binding.value {
            Value::Function(parameters, body) => {
                _ = self.function(binding.var, true, parameters, body, 0)
            }
            _ => self.lets.push(*binding),
        }
    }

    /// Adds the fixed point whose `body` mentions it as `own`, and gives the variable that has its value.
    pub(super) fn fixpoint(&mut self, own: Var, body: Open<'a>) -> Var {
        let (function, body) = (self.only_function(body), self.close(body));
        if let Some(function) = function {
            return self.bind(own, function);
        }
        if let ([lets @ .., data], []) = (body.lets, body.arguments)
            && let (Value::Constructor(_, fields, _), true) = (data.value, data.var == body.head)
        {
            if self.is_letrec(own, lets, fields) {
                self.letrec.members.extend(fields.iter().chain([&own]).map(|&member| (member, ())));
                self.letrec.found.extend(lets.iter().chain([&Let { var: own, ..*data }]));
                self.changed = true;
                return own;
            }
            // As a function it is a cycle. As data it would be a stream, which its head keeps alive.
            if lets.iter().all(|binding| binding.value.is_evaluated())
                && let Some(function) = self.as_function(data.value, lets)
            {
                return self.bind(own, function);
            }
        }
        let var = self.fresh();
        self.bind(var, Value::Fixpoint(own, body))
    }

    /// Whether `lets` bind all the `fields` to functions, have no work but selections from `own`, and
    /// mention only outermost bindings besides.
    fn is_letrec(&self, own: Var, lets: &[Let<'a>], fields: &[Var]) -> bool {
        let is_function = |&field: &Var| {
            lets.iter()
                .any(|binding| binding.var == field && matches!(binding.value, Value::Function(..)))
        };
        let is_selector = |var: Var| {
            matches!(
                self.meanings[var as usize],
                Meaning::Data(Let { value: Value::Constructor(_, [], _), .. })
            )
        };
        let is_idle = |binding: &Let<'_>| match binding.value {
            Value::Thunk(Body { lets: [], head, arguments: &[selector], .. }) => {
                head == own && is_selector(selector)
            }
            value => value.is_evaluated(),
        };
        self.letrec.is_closed && fields.iter().all(is_function) && lets.iter().all(is_idle) && {
            let outermost = self.lets[..self.letrec.outermost].iter();
            let outermost: IdMap<Var, ()> = outermost.map(|binding| (binding.var, ())).collect();
            let is_local =
                |var| var < own && !outermost.contains_key(&var) && !self.letrec.has(var);
            !lets.iter().any(|binding| binding.value.mentions_any(&is_local))
        }
    }
}
