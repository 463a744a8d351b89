//! The optimizer: β-reduction at compile time, where it loses neither sharing nor termination.
//!
//! Arguments are variables, so inlining a function copies no work. Thunks only ever move, to their
//! single use. A fixpoint whose body turns out to be a function becomes a function that calls
//! itself. The approach follows Peyton Jones and Marlow's account of the GHC inliner.

mod data;
mod letrec;

use bumpalo::Bump;

use super::Allowance;
use super::ir::{Body, Let, Program, Value, Var};
use super::occurrence::{Occurrence, Plan, analyze};
use crate::base::hash::IdMap;
use crate::compile::code::NO_CENTRE;
use crate::library::store::TermId;
use letrec::Letrec;

/// Each pass copies the whole program, and the later ones find little.
const PASSES: usize = 6;
/// A program with more variables gets only two.
const HUGE: usize = 1 << 19;
/// A function is copied to its calls if it mentions no more variables than this. A copy repeats no work,
/// since arguments are variables: it only makes the code larger.
const SMALL: usize = 16;
/// The most copies made for one body in one pass, which ends the unfolding of self-application.
const COPIES: u32 = 12;
/// A thunk that only builds a value is replaced by its bindings, if no more than this many are made at
/// run time.
const EAGER_BINDINGS: usize = 4;

/// Simplifies `program`. Nothing is copied into a place deeper than `max_depth`.
pub(super) fn simplify<'a>(
    arena: &'a Bump,
    program: &mut Program<'a>,
    max_depth: u32,
    allowance: &mut Allowance<'_>,
) {
    // All passes together may copy this many mentions, so the time is linear in the program.
    let mut budget = 2000 + 4 * program.vars as usize;
    for done in 1..=PASSES {
        let vars = program.vars as usize;
        if !allowance.spend(vars, vars * size_of::<Occurrence>()) {
            return;
        }
        let occurrences = analyze(program);
        let mut pass = Pass {
            arena,
            allowance,
            origins: &mut program.origins,
            letrec: Letrec::new(&mut program.letrec, program.is_closed),
            meanings: vec![Meaning::Itself; occurrences.len()],
            facts: vec![Facts::default(); occurrences.len()],
            occurrences,
            trail: Vec::new(),
            lets: Vec::new(),
            arguments: Vec::new(),
            mentions: 0,
            budget,
            max_depth,
            changed: false,
        };
        program.body = pass.program(program.body);
        program.vars = pass.meanings.len() as u32;
        budget = pass.budget;
        if !pass.changed || done >= 2 && vars > HUGE {
            break;
        }
    }
}

/// What a variable stands for.
#[derive(Clone, Copy)]
enum Meaning<'a> {
    Itself,
    Renamed(Var),
    /// A binding of the input that waits for its single use.
    Moving(&'a Let<'a>),
    /// A function of the output that is worth copying, with its size.
    Small(&'a Let<'a>, usize),
    /// A constructor of the output.
    Data(&'a Let<'a>),
}

/// What is known of a variable of the output.
#[derive(Clone, Copy, Default)]
struct Facts {
    /// Its mentions so far.
    uses: u32,
    /// Whether it will be static, as far as can be told.
    is_constant: bool,
    /// Whether it is a symbol that never reduces, or an application of one.
    is_rigid: bool,
}

/// A simplified body whose bindings are still the last of `Pass::lets`. Left there, they belong to the
/// body around it, so data moves out through any number of levels without being copied.
#[derive(Clone, Copy)]
struct Open<'a> {
    first: usize,
    head: Var,
    arguments: &'a [Var],
}

struct Pass<'a, 'p, 'o> {
    arena: &'a Bump,
    allowance: &'p mut Allowance<'o>,
    origins: &'p mut IdMap<Var, TermId>,
    /// For the variables of the input. Those of the output, which copying reads, have none.
    occurrences: Vec<Occurrence>,
    meanings: Vec<Meaning<'a>>,
    facts: Vec<Facts>,
    letrec: Letrec<'a, 'p>,
    /// Meanings to restore, since a function may be copied inside its own copy.
    trail: Vec<(Var, Meaning<'a>)>,
    /// Scratch: the unfinished bodies' bindings, and their arguments with the first on top.
    lets: Vec<Let<'a>>,
    arguments: Vec<Var>,
    /// The size of the output so far.
    mentions: usize,
    budget: usize,
    max_depth: u32,
    changed: bool,
}

impl<'a> Pass<'a, '_, '_> {
    fn fresh(&mut self) -> Var {
        self.meanings.push(Meaning::Itself);
        self.facts.push(Facts::default());
        self.meanings.len() as Var - 1
    }

    fn assign(&mut self, var: Var, meaning: Meaning<'a>) {
        self.trail.push((var, std::mem::replace(&mut self.meanings[var as usize], meaning)));
    }

    fn occurrence(&self, var: Var) -> Option<Occurrence> {
        self.occurrences.get(var as usize).copied()
    }

    /// Whether the binding of `var` mentions itself, which is assumed where it is not known.
    fn is_recursive(&self, var: Var) -> bool {
        self.occurrence(var).is_none_or(|occurrence| occurrence.recursive)
    }

    /// The variable of the output that `var` stands for.
    fn atom(&mut self, var: Var, depth: u32) -> Var {
        match self.meanings[var as usize] {
            Meaning::Renamed(new) => new,
            Meaning::Moving(binding) => self.binding(binding, depth),
            Meaning::Itself | Meaning::Small(..) | Meaning::Data(_) => var,
        }
    }

    fn body(&mut self, body: Body<'a>, depth: u32) -> Body<'a> {
        let open = self.open(body, depth);
        self.close(open)
    }

    fn close(&mut self, Open { first, head, arguments }: Open<'a>) -> Body<'a> {
        let lets = self.arena.alloc_slice_fill_iter(self.lets.drain(first..));
        Body { lets, head, arguments, steps: 0 }
    }

    fn open(&mut self, body: Body<'a>, depth: u32) -> Open<'a> {
        let (trail, lets, arguments) = (self.trail.len(), self.lets.len(), self.arguments.len());
        if depth == 1 {
            self.letrec.outermost = lets;
        }
        let head = self.spine(body, arguments, depth);
        for (var, meaning) in self.trail.drain(trail..).rev() {
            self.meanings[var as usize] = meaning;
        }
        self.mentions += 1 + self.arguments.len() - arguments;
        for &var in self.arguments[arguments..].iter().chain([&head]) {
            self.facts[var as usize].uses += 1;
        }
        let arguments = self.arena.alloc_slice_fill_iter(self.arguments.drain(arguments..).rev());
        Open { first: lets, head, arguments }
    }

    /// Reduces the head of `body` for as long as that is safe. The arguments pile up above `floor`.
    fn spine(&mut self, mut body: Body<'a>, floor: usize, depth: u32) -> Var {
        let mut copies = 0;
        loop {
            let bytes = size_of_val(body.lets)
                + body.lets.len() * size_of::<Meaning<'_>>()
                + size_of_val(body.arguments);
            if !self.allowance.spend(1 + body.lets.len(), bytes) {
                return body.head;
            }
            for binding in body.lets {
                let meaning = match self.occurrence(binding.var).unwrap_or_default().plan {
                    Plan::Drop => {
                        // What it mentioned has fewer uses now than the sizes of copies allowed for.
                        self.changed = true;
                        continue;
                    }
                    Plan::Move => Meaning::Moving(binding),
                    Plan::Keep if self.letrec.has(binding.var) => {
                        self.member(binding);
                        continue;
                    }
                    Plan::Keep => Meaning::Renamed(self.binding(binding, depth)),
                };
                self.assign(binding.var, meaning);
            }
            for &argument in body.arguments.iter().rev() {
                let argument = self.atom(argument, depth);
                self.arguments.push(argument);
            }
            let applied = self.arguments.len() > floor;
            let callee = match self.meanings[body.head as usize] {
                Meaning::Moving(binding @ Let { value: Value::Thunk(_), .. }) => binding,
                Meaning::Moving(binding @ Let { value: Value::Function(..), .. }) if applied => {
                    binding
                }
                _ => {
                    let head = self.atom(body.head, depth);
                    match self.meanings[head as usize] {
                        Meaning::Small(binding, size)
                            if applied
                                && copies < COPIES
                                && size <= self.budget
                                && depth < self.max_depth =>
                        {
                            copies += 1;
                            self.budget -= size;
                            binding
                        }
                        Meaning::Data(data) if applied && self.budget > 0 => {
                            let Some(branch) = self.select(data, floor) else { return head };
                            (body, self.changed, self.budget) = (branch, true, self.budget - 1);
                            continue;
                        }
                        _ => return head,
                    }
                }
            };
            self.changed = true;
            body = callee.value.body().expect("only functions and thunks move");
            let mut parameters = callee.value.parameters();
            while let [parameter, rest @ ..] = parameters {
                if self.arguments.len() == floor {
                    let var = self.fresh();
                    return self.function(var, false, parameters, body, depth);
                }
                let argument = self.arguments.pop().expect("an argument above the floor");
                self.assign(*parameter, Meaning::Renamed(argument));
                parameters = rest;
            }
        }
    }

    /// Adds `binding` to the output, and gives the variable that has its value.
    fn binding(&mut self, binding: &'a Let<'a>, depth: u32) -> Var {
        let var = self.fresh();
        let recursive = self.is_recursive(binding.var);
        self.assign(binding.var, Meaning::Renamed(var));
        let mut atoms = |parts: &[Var]| {
            let parts: Vec<Var> = parts.iter().map(|&part| self.atom(part, depth)).collect();
            &*self.arena.alloc_slice_copy(&parts)
        };
        let value = match binding.value {
            Value::Constructor(tag, fields, origins) => {
                Value::Constructor(tag, atoms(fields), origins)
            }
            Value::Neutral(parts) => Value::Neutral(atoms(parts)),
            Value::Stored(term, environment, is_value) => {
                Value::Stored(term, atoms(environment), is_value)
            }
            Value::Data(term, parts) => Value::Data(term, atoms(parts)),
            Value::Constant(..) => binding.value,
            Value::Function(parameters, body) => {
                return self.function(var, recursive, parameters, body, depth);
            }
            Value::Fixpoint(own, body) if recursive => {
                self.assign(own, Meaning::Renamed(var));
                let outer = std::mem::replace(&mut self.letrec.depth, depth + 1);
                let open = self.open(body, depth + 1);
                self.letrec.depth = outer;
                return self.fixpoint(var, open);
            }
            Value::Thunk(body) | Value::Fixpoint(_, body) | Value::Invariant(body) => {
                let open = self.open(body, depth + 1);
                if let Some(value) = self.evaluate_cheaply(open, depth) {
                    self.changed = true;
                    return value;
                }
                Value::Thunk(self.close(open))
            }
        };
        self.bind(var, value)
    }

    /// Adds `value`, whose parts are in the output, as `var`.
    fn bind(&mut self, var: Var, value: Value<'a>) -> Var {
        let binding = self.note(var, value);
        self.lets.push(binding);
        var
    }

    /// Takes in what can be known of `var` from its `value`.
    fn note(&mut self, var: Var, value: Value<'a>) -> Let<'a> {
        let (binding, mut is_constant) = (Let { var, value, centre: NO_CENTRE }, false);
        if value.body().is_none() {
            is_constant = value.is_evaluated();
            for part in value.mentions() {
                self.facts[part as usize].uses += 1;
                is_constant &= self.facts[part as usize].is_constant;
                self.mentions += 1;
            }
        }
        match value {
            Value::Constructor(..) => {
                self.meanings[var as usize] = Meaning::Data(self.arena.alloc(binding))
            }
            Value::Stored(..) => self.mentions += SMALL,
            _ => {}
        }
        let facts = &mut self.facts[var as usize];
        facts.is_constant = is_constant;
        facts.is_rigid = matches!(value, Value::Neutral(_) | Value::Constant(_, true));
        binding
    }

    /// Adds a function to the output as `var`.
    fn function(
        &mut self,
        var: Var,
        recursive: bool,
        parameters: &[Var],
        body: Body<'a>,
        depth: u32,
    ) -> Var {
        let (before, first) = (self.mentions, self.meanings.len() as Var);
        for &parameter in parameters {
            let new = self.fresh();
            if let Some(&origin) = self.origins.get(&parameter) {
                self.origins.insert(new, origin);
            }
            self.assign(parameter, Meaning::Renamed(new));
        }
        let mut parameters: Vec<Var> = (first..self.meanings.len() as Var).collect();
        let mut open = self.open(body, depth + 1);
        if let Some(Value::Function(more, inner)) = self.only_function(open) {
            parameters.extend(more);
            self.lets.splice(open.first.., inner.lets.iter().copied());
            (open.head, open.arguments) = (inner.head, inner.arguments);
        }
        let recursive = self.letrec.has(var) || recursive && self.facts[var as usize].uses > 0;
        if !recursive && let Some((taken, data)) = self.as_constructor(&parameters, open, depth) {
            self.changed = true;
            if taken == 0 {
                return self.bind(var, data);
            }
            let head = self.fresh();
            (open.head, open.arguments) = (self.bind(head, data), &[]);
            parameters.truncate(taken);
        }
        let body = self.close(open);
        self.mentions += parameters.len() / 4;
        let binding =
            self.note(var, Value::Function(self.arena.alloc_slice_copy(&parameters), body));
        let size = self.mentions - before;
        if size <= SMALL && !recursive {
            self.meanings[var as usize] = Meaning::Small(self.arena.alloc(binding), size);
        }
        self.facts[var as usize].is_constant = depth == 0;
        self.lets.push(binding);
        var
    }

    /// The function that `body` is, if it does nothing but build one that does not mention itself.
    fn only_function(&mut self, body: Open<'a>) -> Option<Value<'a>> {
        let [Let { var, value: value @ Value::Function(..), .. }] = self.lets[body.first..] else {
            return None;
        };
        let found =
            var == body.head && body.arguments.is_empty() && self.facts[var as usize].uses == 1;
        self.changed |= found;
        found.then_some(value)
    }
}
