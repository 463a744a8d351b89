//! Solving a pattern `?m x₁ … xₙ = t` on the spot.
//!
//! `t` is written down as it stands. A part of it that has a variable which the pattern lacks is reduced to
//! its head first, since a solved metavariable often ignores most of its arguments.

use super::{Closure, Head, Spot};
use crate::base::pair::Pair;
use crate::heap::{Kind, Ref};
use crate::library::store::{SymbolId, Syntax, TermId};
use crate::library::variable::Index;
use crate::library::variable::Level;
use crate::worker::machine::Terms;

/// The most variables of a pattern. Each is found by a linear search, which takes no fuel.
const VARIABLES: usize = 128;
/// The most closed parts that the occurs check takes one by one. They may share much, so with more it
/// searches the whole solution once.
const CITED: usize = 8;

/// The solution that is being written.
#[derive(Default)]
pub(super) struct Draft {
    /// The variables in scope, the outermost first.
    levels: Vec<Level>,
    /// Its closed parts that may lead to a metavariable. The rest has only variables and numbers.
    cited: Vec<TermId>,
}

impl Spot<'_> {
    /// Solves one of two objects by the other, and says whether it did. They have no variable from
    /// `depth` up.
    pub(crate) fn solve(&mut self, sides: [Ref; 2], depth: Level) -> bool {
        self.depth = depth;
        let sides = sides.each(Closure::of);
        // A side that it cannot reduce is no pattern.
        let rigid = Head::Constant(TermId::NONE);
        let heads = [0, 1].each(|side| self.head::<false>(sides[side], side, 0).unwrap_or(rigid));
        self.solve_either(heads, sides, [0; 2]).is_some()
    }

    /// The younger metavariable is tried first.
    #[inline(never)]
    pub(super) fn solve_either(
        &mut self,
        heads: [Head; 2],
        sides: [Closure; 2],
        bases: [usize; 2],
    ) -> Option<()> {
        let metas = heads.each(|head| if let Head::Unsolved(it) = head { Some(it) } else { None });
        let younger = usize::from(metas[1] > metas[0]);
        [younger, 1 - younger]
            .into_iter()
            .find_map(|side| self.assign(metas[side]?, side, bases[side], sides[1 - side]))
    }

    /// Solves `meta`, whose arguments the stack of `side` has from `base` up, by `value`.
    #[inline(always)]
    fn assign(&mut self, meta: SymbolId, side: usize, base: usize, value: Closure) -> Option<()> {
        let count = Some(self.scratch.stacks[side].len() - base).filter(|&it| it <= VARIABLES)?;
        self.scratch.solution.levels.clear();
        self.scratch.solution.cited.clear();
        for position in (base..base + count).rev() {
            let level = self.resolve(self.scratch.stacks[side][position]).err()?;
            let levels = &mut self.scratch.solution.levels;
            levels.iter().all(|&known| known != level).then(|| levels.push(level))?;
        }
        let body = self.write(value)?;
        let solution = (0..count).fold(body, |body, _| self.store.lam(body));
        let (cited, terms) =
            (&self.scratch.solution.cited, Terms { store: self.store, symbols: self.symbols });
        let parts = if cited.len() <= CITED { cited } else { std::slice::from_ref(&body) };
        self.machine.metas.solve(meta, solution, parts, terms).then_some(())
    }

    /// The term for the variable of `level`, if that is in scope.
    #[inline(always)]
    fn variable(&mut self, level: Level) -> Option<TermId> {
        let index = self.scratch.solution.levels.iter().rev().position(|&known| known == level)?;
        Some(self.store.var(Index(index as u32)))
    }

    /// Notes that the closed `term` is a part of the solution.
    #[inline(always)]
    fn cite(&mut self, term: TermId) -> TermId {
        let cited = &mut self.scratch.solution.cited;
        if term >= self.symbols.horizon().1 && cited.len() <= CITED && !cited.contains(&term) {
            cited.push(term);
        }
        term
    }

    /// The term for `closure`, if it has no variable that is out of scope.
    #[inline(always)]
    fn write(&mut self, closure: Closure) -> Option<TermId> {
        match self.resolve(closure) {
            Err(level) => self.variable(level),
            Ok(closure) => match self.closed_term(closure) {
                Some(term) => Some(self.cite(term)),
                None => self.nested(|spot| spot.write_open(closure)),
            },
        }
    }

    /// The same for a closure that is resolved, and has no closed term.
    #[inline(never)]
    fn write_open(&mut self, closure: Closure) -> Option<TermId> {
        let (base, cited) = (self.scratch.stacks[0].len(), self.scratch.solution.cited.len());
        let written = self.write_head(closure).and_then(|head| self.write_arguments(head, base));
        let written = written.or_else(|| {
            self.scratch.solution.cited.truncate(cited);
            self.scratch.stacks[0].truncate(base);
            self.write_reduced(closure, base)
        });
        self.scratch.stacks[0].truncate(base);
        written
    }

    /// The same after reducing the head of `closure`, if that takes a step.
    #[inline(never)]
    fn write_reduced(&mut self, closure: Closure, base: usize) -> Option<TermId> {
        let steps = self.budget.steps;
        let head = match self
            .head::<false>(closure, 0, base)
            .filter(|_| self.budget.steps > steps)?
        {
            Head::Function(function, environment) => self.write_function(function, environment)?,
            Head::Variable(level) => self.variable(level)?,
            Head::Constant(term) => self.cite(term),
            Head::Definition(symbol) | Head::Unsolved(symbol) | Head::Ruled(symbol) => {
                self.cite(self.symbols[symbol].term.id())
            }
        };
        self.write_arguments(head, base)
    }

    /// The term for the head of `closure` as it stands, whose arguments go on the first stack.
    #[inline(always)]
    fn write_head(&mut self, mut closure: Closure) -> Option<TermId> {
        loop {
            self.budget.visit()?;
            let (heap, stack) = (&self.machine.heap, &mut self.scratch.stacks[0]);
            let Closure { term, object } = closure;
            let function = if term == TermId::NONE {
                Closure::of(match heap.kind(object) {
                    Kind::Glued => heap.glued(object).spine,
                    Kind::Call => heap.call(object).spine,
                    Kind::Neutral | Kind::Suspended => {
                        stack.push(Closure::of(heap.application(object).argument));
                        heap.application(object).function
                    }
                    Kind::Integer => return Some(self.store.int(heap.integer(object)?)),
                    _ => return None,
                })
            } else {
                match self.store.syntax(term) {
                    Syntax::App(function, argument) => {
                        stack.push(Closure { term: argument, object });
                        Closure { term: function, object }
                    }
                    Syntax::Lam(_) => return self.write_function(term, object),
                    _ => return None,
                }
            };
            closure = match self.resolve(function) {
                Ok(closure) => closure,
                Err(level) => return self.variable(level),
            };
            if let Some(term) = self.closed_term(closure) {
                return Some(self.cite(term));
            }
        }
    }

    #[inline(always)]
    fn write_arguments(&mut self, head: TermId, base: usize) -> Option<TermId> {
        let mut function = head;
        for position in (base..self.scratch.stacks[0].len()).rev() {
            let argument = self.write(self.scratch.stacks[0][position])?;
            function = self.store.app(function, argument);
        }
        Some(function)
    }

    fn write_function(&mut self, function: TermId, environment: Ref) -> Option<TermId> {
        let annotation = match self.store.node(function).annotation() {
            Some(term) => Some(self.write(Closure { term, object: environment })?),
            None => None,
        };
        self.scratch.solution.levels.push(self.depth);
        let body = self.under_binder(|spot, variable| {
            let body = spot.body(function, environment, variable)?;
            spot.write(body)
        });
        self.scratch.solution.levels.pop();
        Some(self.store.annotated(annotation, body?))
    }
}
