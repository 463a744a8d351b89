//! What each closure captures, and which need no closure because they are static.

use super::Allowance;
use super::ir::{Body, Let, Program, TUPLE, UNUSED, Value, Var};
use crate::base::hash::IdMap;
use crate::compile::code::Constructor;

/// Closed thunks become static when a closure would otherwise capture more of them than this.
///
/// A static thunk keeps its value for as long as the code lives, so this is done only where flat
/// closures would get costly.
const WIDE: usize = 8;

pub(super) struct Captures {
    /// The free variables of each live binding, itself aside.
    free: Vec<Vec<Var>>,
    facts: Vec<Facts>,
    /// The free variables of the program.
    pub(super) root: Vec<Var>,
    /// The most cells that the static objects take.
    pub(super) statics: usize,
    /// The most blocks that the bindings take.
    pub(super) blocks: usize,
    /// The constructors whose shared blocks are already counted in `blocks`.
    constructors: IdMap<Constructor, ()>,
    /// For each variable, the last list that it was added to.
    listed: Vec<u32>,
    lists: u32,
    /// How many more free variables may be listed. Nested closures can capture quadratically many.
    room: usize,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    live: bool,
    recursive: bool,
    is_static: bool,
    /// It could be static: it runs once, and so does all that it mentions.
    liftable: bool,
}

impl Captures {
    /// With `hoist`, closed thunks under the outermost binders count as running once. With
    /// `keeps_value`, the value of the program lives as long as its code.
    pub(super) fn of(
        program: &Program<'_>,
        hoist: bool,
        keeps_value: bool,
        allowance: &mut Allowance<'_>,
    ) -> Option<Self> {
        let vars = program.vars as usize;
        if !allowance.spend(vars, vars * (size_of::<Vec<Var>>() + 16)) {
            return None;
        }
        let mut captures = Captures {
            free: vec![Vec::new(); vars],
            facts: vec![Facts::default(); vars],
            root: Vec::new(),
            statics: 0,
            blocks: 0,
            constructors: IdMap::default(),
            listed: vec![0; vars],
            lists: 0,
            room: 1_000_000 + 16 * vars,
        };
        for var in [UNUSED, TUPLE] {
            captures.facts[var as usize] =
                Facts { is_static: true, liftable: true, ..Facts::default() };
        }
        for &var in program.letrec.keys() {
            captures.facts[var as usize] =
                Facts { live: true, recursive: true, is_static: true, liftable: true };
        }
        captures.root = captures.find_free(Value::Thunk(program.body), UNUSED, allowance);
        if !allowance.holds() {
            return None;
        }
        captures.root.retain(|var| ![UNUSED, TUPLE].contains(var));
        captures.facts[UNUSED as usize].recursive = false;
        let body = program.body;
        let result =
            body.lets.iter().find(|binding| binding.var == body.head && body.arguments.is_empty());
        // A value that is kept keeps all that it captures, so that may as well be static.
        let is_value = result.is_some_and(|binding| binding.value.is_evaluated());
        captures.lift(body, if hoist && keeps_value && is_value { 0 } else { WIDE });
        // Hoisting out of a recursive function could tie a cycle that unfolds without a step.
        if hoist && !captures.is_recursive(body.head) {
            let inner = result.and_then(|binding| binding.value.body());
            inner.into_iter().for_each(|inner| captures.lift(inner, WIDE));
        }
        captures.find_statics(body);
        Some(captures)
    }

    pub(super) fn is_live(&self, var: Var) -> bool {
        self.facts[var as usize].live
    }

    pub(super) fn is_recursive(&self, var: Var) -> bool {
        self.facts[var as usize].recursive
    }

    pub(super) fn is_static(&self, var: Var) -> bool {
        self.facts[var as usize].is_static
    }

    /// The variables that the closure of `var` holds.
    pub(super) fn captured(&self, var: Var) -> impl Iterator<Item = Var> {
        self.free[var as usize].iter().copied().filter(|&other| !self.is_static(other))
    }

    /// The free variables of `value`, which is bound to `own`. Marks what is live in it.
    fn find_free(&mut self, value: Value<'_>, own: Var, allowance: &mut Allowance<'_>) -> Vec<Var> {
        let lets = value.body().map_or(&[][..], |body| body.lets);
        value.mentions().for_each(|var| self.facts[var as usize].live = true);
        for binding in lets.iter().rev() {
            if self.is_live(binding.var) && allowance.holds() {
                self.free[binding.var as usize] =
                    self.find_free(binding.value, binding.var, allowance);
                self.blocks += self.blocks_of(binding.value);
            }
        }
        self.lists += 1;
        let copy = if let Value::Fixpoint(copy, _) = value { Some(copy) } else { None };
        let bound = lets
            .iter()
            .map(|binding| binding.var)
            .chain(value.parameters().iter().copied())
            .chain(copy);
        bound.for_each(|var| self.listed[var as usize] = self.lists);
        let inner = lets.iter().flat_map(|binding| &self.free[binding.var as usize]).copied();
        let mut free = Vec::new();
        for var in value.mentions().chain(inner) {
            if var == own {
                self.facts[own as usize].recursive = true;
            } else if std::mem::replace(&mut self.listed[var as usize], self.lists) != self.lists {
                free.push(var);
            }
        }
        match self.room.checked_sub(free.len()) {
            Some(room) => self.room = room,
            None => allowance.refuse(),
        }
        allowance.spend(1 + free.len() / 4, free.capacity() * size_of::<Var>());
        free
    }

    /// The most blocks that `value` adds. Constructors share theirs, unless they record their origins, but
    /// a static one that finds no adjacent cells gets its own.
    fn blocks_of(&mut self, value: Value<'_>) -> usize {
        let Value::Constructor(tag, _, origins) = value else { return 1 };
        let is_new = !origins.is_empty() || self.constructors.insert(tag, ()).is_none();
        usize::from(tag.cells() > 1) + if is_new { 1 + Constructor::SKIPS } else { 0 }
    }

    /// Whether `binding` is a value that captures nothing.
    fn needs_no_closure(&self, binding: &Let<'_>) -> bool {
        (binding.value.is_evaluated() || matches!(binding.value, Value::Invariant(_)))
            && self.captured(binding.var).next().is_none()
    }

    /// Makes static those bindings of `body`, which runs once, of which a closure would capture more
    /// than `most`.
    fn lift(&mut self, body: Body<'_>, most: usize) {
        for binding in body.lets {
            let var = binding.var as usize;
            let liftable = |&other: &Var| self.facts[other as usize].liftable;
            let mut todo: Vec<Var> = self.captured(binding.var).filter(liftable).collect();
            self.facts[var].liftable = self.free[var].iter().all(liftable);
            // One that is static already is in the `letrec`.
            if todo.len() > most || self.facts[var].is_static {
                while let Some(other) = todo.pop() {
                    if !std::mem::replace(&mut self.facts[other as usize].is_static, true) {
                        todo.extend(self.captured(other));
                    }
                }
            }
            self.facts[var].is_static |= self.needs_no_closure(binding);
        }
    }

    fn find_statics(&mut self, body: Body<'_>) {
        for binding in body.lets {
            if self.is_live(binding.var) {
                self.facts[binding.var as usize].is_static |= self.needs_no_closure(binding);
                binding.value.body().into_iter().for_each(|inner| self.find_statics(inner));
                if self.is_static(binding.var) {
                    self.statics += match binding.value {
                        Value::Constructor(tag, ..) => tag.cells(),
                        Value::Data(_, parts) => parts.len() - 1,
                        _ => 1,
                    };
                }
            }
        }
    }
}
