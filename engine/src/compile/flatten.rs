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
    let mut pass = Pass {
        arena,
        fields,
        spines: IdMap::default(),
        chains: IdMap::default(),
        vars: program.vars,
    };
    program.body = pass.body(program.body);
    program.vars = pass.vars;
}

struct Pass<'a, F> {
    arena: &'a Bump,
    /// Gives the number of fields of a constant.
    fields: F,
    /// The variables that are a constant with fewer arguments than that: it, and the parts so far.
    spines: IdMap<Var, (TermId, &'a [Var])>,
    /// For each variable that has become data: the chain that it was, in case it has further arguments.
    /// The function of a neutral value is never data.
    chains: IdMap<Var, Var>,
    vars: u32,
}

impl<'a, F: Fn(TermId) -> usize> Pass<'a, F> {
    /// The constant and the parts of `head arguments`, and how many it lacks, unless it has too many.
    fn apply(&self, head: Var, arguments: &[Var]) -> Option<(TermId, &'a [Var], usize)> {
        let &(term, parts) = self.spines.get(&head)?;
        let lacking = (self.fields)(term).checked_sub(parts.len() - 1 + arguments.len())?;
        Some((term, self.arena.alloc_slice_copy(&[parts, arguments].concat()), lacking))
    }

    fn fresh(&mut self) -> Var {
        self.vars += 1;
        self.vars - 1
    }

    fn body(&mut self, mut body: Body<'a>) -> Body<'a> {
        let mut lets = Vec::with_capacity(body.lets.len());
        body.lets.iter().for_each(|&binding| self.binding(binding, &mut lets));
        if let Some((term, parts, 0)) = self.apply(body.head, body.arguments) {
            (body.head, body.arguments) = (self.fresh(), &[]);
            lets.push(Let { var: body.head, value: Value::Data(term, parts), centre: NO_CENTRE });
        }
        Body { lets: self.arena.alloc_slice_copy(&lets), ..body }
    }

    fn binding(&mut self, mut binding: Let<'a>, lets: &mut Vec<Let<'a>>) {
        let is_flat = |term| (1..Header::MAX_SMALL_SIZE).contains(&(self.fields)(term));
        match &mut binding.value {
            &mut Value::Constant(term, true) if is_flat(term) => {
                self.spines.insert(binding.var, (term, self.arena.alloc([binding.var])));
            }
            &mut Value::Neutral(&[function, argument]) => match self.apply(function, &[argument]) {
                Some((term, parts, 0)) => {
                    let chain = self.fresh();
                    self.chains.insert(binding.var, chain);
                    lets.push(Let { var: chain, ..binding });
                    binding.value = Value::Data(term, parts);
                }
                Some((term, parts, _)) => _ = self.spines.insert(binding.var, (term, parts)),
                None => {
                    let function = self.chains.get(&function).copied().unwrap_or(function);
                    binding.value = Value::Neutral(self.arena.alloc([function, argument]));
                }
            },
            Value::Function(_, body)
            | Value::Thunk(body)
            | Value::Fixpoint(_, body)
            | Value::Invariant(body) => *body = self.body(*body),
            _ => {}
        }
        lets.push(binding);
    }
}
