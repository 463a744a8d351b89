//! Common subexpressions: a test that is made again in one of its own branches is made once.
//!
//! Guards are written so: `less a b x (less a b y z)`. Only tests are shared, which are calls that give
//! a constructor without fields. To share any other call could keep a stream alive.

use bumpalo::Bump;
use smallvec::SmallVec;

use super::ir::{Body, Let, Program, Value, Var};
use crate::base::hash::IdMap;
use crate::compile::code::{Constructor, NO_CENTRE};

pub(super) fn share_tests<'a>(arena: &'a Bump, program: &mut Program<'a>) {
    let (tests, names) = (vec![None; program.vars as usize], (0..program.vars).collect());
    let (data, made) = Default::default();
    let mut pass = Pass { arena, tests, names, data, made, shared: 0, vars: program.vars };
    program.body = pass.body(program.body);
    program.vars = pass.vars;
}

type Names = SmallVec<[Var; 4]>;

struct Pass<'a> {
    arena: &'a Bump,
    /// For each variable that is a test or gives one, its number of parameters.
    tests: Vec<Option<usize>>,
    /// For each variable, the first that is the same data, or else itself.
    names: Vec<Var>,
    data: IdMap<(Constructor, Names), Var>,
    /// The tests that the bodies around the present one make, each with its variable if it is shared.
    made: IdMap<(Var, Names), Option<Var>>,
    /// How many calls have been replaced.
    shared: usize,
    vars: u32,
}

impl<'a> Pass<'a> {
    fn names(&self, vars: &[Var]) -> Names {
        vars.iter().map(|&var| self.names[var as usize]).collect()
    }

    fn body(&mut self, mut body: Body<'a>) -> Body<'a> {
        let before = self.shared;
        let arity = self.tests[body.head as usize].filter(|&arity| arity > 0);
        let Some(arguments) = arity.and_then(|arity| body.arguments.get(..arity)) else {
            let lets = Vec::from_iter(body.lets.iter().map(|&binding| self.binding(binding)));
            return body.with_lets(&lets, self.shared != before, self.arena);
        };
        // The data that needs no other binding goes first. A thunk for the test stands after that, and
        // after its operands.
        let (mut lets, mut others, mut later) = (Vec::new(), Vec::new(), IdMap::default());
        for &binding in body.lets {
            match binding.value {
                Value::Constructor(tag, fields, _)
                    if !fields.iter().any(|field| later.contains_key(field)) =>
                {
                    let key = (tag, self.names(fields));
                    self.names[binding.var as usize] = *self.data.entry(key).or_insert(binding.var);
                    lets.push(self.binding(binding));
                }
                _ => {
                    later.insert(binding.var, ());
                    others.push(binding);
                }
            }
        }
        let (head, call) = (body.head, (body.head, self.names(arguments)));
        let is_operand =
            |binding: &Let<'_>| binding.var == head || arguments.contains(&binding.var);
        let operands = others.iter().rposition(is_operand).map_or(0, |last| last + 1);
        lets.extend(others.drain(..operands).map(|binding| self.binding(binding)));
        let is_first = self.made.try_insert(call.clone(), None).is_ok();
        others.iter_mut().for_each(|binding| *binding = self.binding(*binding));
        let vars = &mut self.vars;
        let shared = match is_first {
            true => self.made.remove(&call).flatten(),
            false => self
                .made
                .get_mut(&call)
                .map(|shared| *shared.get_or_insert_with(|| std::mem::replace(vars, *vars + 1))),
        };
        if let Some(var) = shared {
            self.shared += 1;
            let value = Value::Thunk(Body { lets: &[], head, arguments, steps: 0 });
            lets.extend(is_first.then_some(Let { var, value, centre: NO_CENTRE }));
            (body.head, body.arguments) = (var, &body.arguments[arguments.len()..]);
        }
        lets.extend(others);
        body.with_lets(&lets, self.shared != before, self.arena)
    }

    fn binding(&mut self, mut binding: Let<'a>) -> Let<'a> {
        let (var, value) = (binding.var as usize, binding.value);
        // Its own calls give what its other branches do.
        self.tests[var] = Some(value.parameters().len());
        let is_test = match &mut binding.value {
            Value::Function(_, body) | Value::Thunk(body) => {
                let written = *body;
                *body = self.body(written);
                self.gives_test(written)
            }
            Value::Constructor(_, fields, _) => fields.is_empty(),
            _ => false,
        };
        self.tests[var].take_if(|_| !is_test);
        binding
    }

    /// Whether `body` is a test, or a match all of whose branches are.
    fn gives_test(&self, body: Body<'_>) -> bool {
        let are_tests =
            |branches: &[Var]| branches.iter().all(|&var| self.tests[var as usize].is_some());
        match self.tests[body.head as usize] {
            Some(arity) => are_tests(body.arguments.get(arity..).unwrap_or(&[])),
            None => body.arguments.len() > 1 && are_tests(body.arguments),
        }
    }
}
