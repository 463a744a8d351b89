//! Data for rules: `cons h t` becomes one object, and not a chain of two applications, if some rule
//! matches `cons` with two arguments. A match then tests its header, and loads nothing else.

use bumpalo::Bump;

use super::ir::{Body, Let, Program, Value, Var};
use crate::base::hash::IdMap;
use crate::compile::code::NO_CENTRE;
use crate::heap::Header;
use crate::library::store::{Store, Syntax, TermId};
use crate::library::symbol::Symbols;

pub(super) fn flatten<'a>(
    arena: &'a Bump,
    program: &mut Program<'a>,
    store: &Store,
    symbols: &Symbols,
) {
    let fields = |term| match store.syntax(term) {
        Syntax::Symbol(symbol) => usize::from(symbols[symbol].fields),
        _ => 0,
    };
    let mut pass = Pass { arena, fields, spines: IdMap::default(), vars: program.vars };
    program.body = pass.body(program.body);
    program.vars = pass.vars;
}

struct Pass<'a, F> {
    arena: &'a Bump,
    /// Gives the number of fields of a constant.
    fields: F,
    /// The variables that are a constant with fewer arguments than that: it, and the parts so far.
    spines: IdMap<Var, (TermId, &'a [Var])>,
    vars: u32,
}

impl<'a, F: Fn(TermId) -> usize> Pass<'a, F> {
    /// The constant and the parts of `head arguments`, and how many it lacks, unless it has too many.
    fn apply(&self, head: Var, arguments: &[Var]) -> Option<(TermId, &'a [Var], usize)> {
        let &(term, parts) = self.spines.get(&head)?;
        let lacking = (self.fields)(term).checked_sub(parts.len() - 1 + arguments.len())?;
        Some((term, self.arena.alloc_slice_copy(&[parts, arguments].concat()), lacking))
    }

    fn body(&mut self, mut body: Body<'a>) -> Body<'a> {
        let mut lets = Vec::from_iter(body.lets.iter().map(|&binding| self.binding(binding)));
        if let Some((term, parts, 0)) = self.apply(body.head, body.arguments) {
            (body.head, body.arguments, self.vars) = (self.vars, &[], self.vars + 1);
            lets.push(Let { var: body.head, value: Value::Data(term, parts), centre: NO_CENTRE });
        }
        Body { lets: self.arena.alloc_slice_copy(&lets), ..body }
    }

    fn binding(&mut self, mut binding: Let<'a>) -> Let<'a> {
        match &mut binding.value {
            &mut Value::Constant(term, true)
                if (1..Header::MAX_SMALL_SIZE).contains(&(self.fields)(term)) =>
            {
                self.spines.insert(binding.var, (term, self.arena.alloc([binding.var])));
            }
            &mut Value::Neutral(&[function, argument]) => match self.apply(function, &[argument]) {
                Some((term, parts, 0)) => binding.value = Value::Data(term, parts),
                Some((term, parts, _)) => _ = self.spines.insert(binding.var, (term, parts)),
                None => {}
            },
            Value::Function(_, body)
            | Value::Thunk(body)
            | Value::Fixpoint(_, body)
            | Value::Invariant(body) => {
                *body = self.body(*body);
            }
            _ => {}
        }
        binding
    }
}
