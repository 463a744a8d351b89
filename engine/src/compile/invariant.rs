//! Work that is the same at each call of a function: a closed call at the head of a body.
//!
//! It becomes a static thunk, whose value the collector drops again unless that is static too. So
//! `λx. costly true x` is costly once, and a stream that such a call makes is not kept alive.

use bumpalo::Bump;

use super::ir::{Body, Let, Program, Value, Var};
use crate::compile::code::NO_CENTRE;
use crate::library::store::Store;

/// The level of a static value. In a body `n` deep, a binding that is closed but is made at run time
/// has `2n`, and any other variable has one less. Unknown ones have 0.
const STATIC: u32 = u32::MAX;

pub(super) fn share_closed_calls<'a>(arena: &'a Bump, program: &mut Program<'a>) {
    let mut pass = Pass { arena, facts: vec![(0, None); program.vars as usize], program };
    let (body, _) = pass.body(pass.program.body, 1, false);
    program.body = body;
}

/// Gives each closed normal term that stays in the store a static thunk, so that the data around it is
/// static too.
pub(super) fn share_stored_data<'a>(arena: &'a Bump, program: &mut Program<'a>, store: &Store) {
    let share = |&binding: &Let<'a>| match binding.value {
        Value::Stored(term, ..) if store.node(term).is_closed() && store.node(term).is_normal() => {
            let head = program.vars;
            program.vars += 1;
            let lets = arena.alloc([Let { var: head, ..binding }]);
            Let {
                value: Value::Invariant(Body { lets, head, arguments: &[], steps: 0 }),
                ..binding
            }
        }
        _ => binding,
    };
    program.body.lets = arena.alloc_slice_fill_iter(program.body.lets.iter().map(share));
}

struct Pass<'a, 'p> {
    arena: &'a Bump,
    program: &'p mut Program<'a>,
    /// For each variable: its level, and the number of arguments with which it has work to do.
    facts: Vec<(u32, Option<usize>)>,
}

impl<'a> Pass<'a, '_> {
    fn level(&self, var: Var) -> u32 {
        self.facts[var as usize].0
    }

    /// Gives the lowest level that `body` mentions too. It `repeats` if it lies in a function.
    fn body(&mut self, body: Body<'a>, depth: u32, repeats: bool) -> (Body<'a>, u32) {
        let (mut lets, mut lowest) = (Vec::with_capacity(body.lets.len()), STATIC);
        let vars = self.program.vars;
        for &binding in body.lets {
            let (binding, level) = self.binding(binding, depth, repeats);
            lowest = lowest.min(level);
            lets.push(binding);
        }
        let call = || [&body.head].into_iter().chain(body.arguments);
        lowest = call().map(|&var| self.level(var)).fold(lowest, u32::min);
        let closed = call().take_while(|&&var| self.level(var) >= 2 * depth).count();
        let has_work = self.facts[body.head as usize].1.is_some_and(|arity| arity < closed);
        let is_inside = |var: Var| self.level(var) == 2 * depth;
        if repeats
            && has_work
            && let (arguments, rest) = body.arguments.split_at(closed - 1)
        {
            let (inside, mut outside): (Vec<_>, Vec<_>) =
                lets.iter().partition(|binding| is_inside(binding.var));
            let is_needed =
                |binding: &Let<'_>| !inside.is_empty() && binding.value.mentions_any(&is_inside);
            if !rest.iter().copied().any(is_inside) && !outside.iter().any(is_needed) {
                let call = Body { lets: self.arena.alloc_slice_copy(&inside), arguments, ..body };
                let head = std::mem::replace(&mut self.program.vars, self.facts.len() as Var + 1);
                self.facts.push((STATIC, None));
                outside.push(Let { var: head, value: Value::Invariant(call), centre: NO_CENTRE });
                return (
                    Body {
                        lets: self.arena.alloc_slice_copy(&outside),
                        head,
                        arguments: rest,
                        steps: 0,
                    },
                    lowest,
                );
            }
        }
        (body.with_lets(&lets, self.program.vars != vars, self.arena), lowest)
    }

    fn binding(&mut self, mut binding: Let<'a>, depth: u32, repeats: bool) -> (Let<'a>, u32) {
        let Let { var, value, .. } = binding;
        // A call that leads back to itself must not be shared, or a value could be a part of itself.
        let own = if let Value::Fixpoint(own, _) = value { own } else { var };
        value
            .parameters()
            .iter()
            .chain([&own])
            .for_each(|&inner| self.facts[inner as usize].0 = 2 * depth + 1);
        let mut lowest = value.mentions().map(|part| self.level(part)).min().unwrap_or(STATIC);
        if let Value::Function(_, body) | Value::Thunk(body) | Value::Fixpoint(_, body) =
            &mut binding.value
        {
            (*body, lowest) =
                self.body(*body, depth + 1, repeats || !matches!(value, Value::Thunk(_)));
        }
        let level = match lowest {
            _ if self.program.letrec.contains_key(&var) => 0,
            _ if lowest > 2 * depth && value.is_evaluated() => STATIC,
            _ if lowest >= 2 * depth => 2 * depth,
            _ => 2 * depth - 1,
        };
        let arity = value.body().map(|_| value.parameters().len());
        self.facts[var as usize] = (level, arity);
        (binding, lowest)
    }
}
