//! Solving a pattern on the spot.
//!
//! The other side is written down as it stands. A part of it that has a variable which the pattern lacks
//! is reduced to its head first, since a solved metavariable often ignores most of its arguments.

use super::{DEPTH, Part, Spot, Top};
use crate::base::pair::Pair;
use crate::heap::{Kind, Ref};
use crate::library::store::{SymbolId, Syntax, TermId};
use crate::library::symbol::Symbols;
use crate::library::variable::{Index, Level};
use crate::worker::machine::Terms;

/// The most variables that a solution may have in scope.
const VARIABLES: usize = 32;
/// The most closed parts that the occurs check takes one by one. With more, it searches the whole solution.
const CITED: usize = 8;

/// The variables in scope in a part of a solution, the outermost first.
struct Scope {
    levels: [Level; VARIABLES],
    len: usize,
    /// The level of the next variable.
    depth: Level,
    /// The closed parts of the solution that may lead to a metavariable, and their number, which may
    /// be more than there is room for. The rest of it is new, and has only variables and numbers.
    cited: [TermId; CITED],
    count: usize,
}

impl Scope {
    /// Notes that the closed `term` is a part of the solution.
    #[inline(always)]
    fn cite(&mut self, term: TermId, symbols: &Symbols) -> TermId {
        if term >= symbols.horizon().1 && !self.cited[..self.count.min(CITED)].contains(&term) {
            self.cited.get_mut(self.count).into_iter().for_each(|slot| *slot = term);
            self.count += 1;
        }
        term
    }

    #[inline(always)]
    fn index(&self, level: Level) -> Option<Index> {
        let position = self.levels[..self.len].iter().rev().position(|&known| known == level)?;
        Some(Index(position as u32))
    }

    #[inline(always)]
    fn push(&mut self, level: Level) -> Option<()> {
        *self.levels.get_mut(self.len)? = level;
        self.len += 1;
        Some(())
    }
}

impl Spot<'_> {
    /// Solves one of two objects by the other, and says whether it did.
    pub(crate) fn solve(&mut self, sides: [Ref; 2], depth: Level) -> bool {
        let sides = sides.each(Part::of);
        let tops = [0, 1].each(|side| self.folded_head(sides[side], side, 0));
        // A side that it cannot reduce is no pattern.
        let tops = tops.each(|top| top.unwrap_or(Top::Constant(TermId::NONE)));
        self.solve_either(tops, sides, [0; 2], depth, DEPTH).is_some()
    }

    /// The younger metavariable is tried first.
    #[inline(never)]
    pub(super) fn solve_either(
        &mut self,
        tops: [Top; 2],
        sides: [Part; 2],
        bases: [usize; 2],
        depth: Level,
        room: u32,
    ) -> Option<()> {
        let metas = tops.each(|top| if let Top::Unsolved(meta) = top { Some(meta) } else { None });
        let younger = usize::from(metas[1] > metas[0]);
        let mut scope = Scope {
            levels: [depth; VARIABLES],
            len: 0,
            depth,
            cited: [TermId::NONE; CITED],
            count: 0,
        };
        [younger, 1 - younger].into_iter().find_map(|side| {
            (scope.len, scope.depth, scope.count) = (0, depth, 0);
            self.variables(side, bases[side], metas[side].map(|_| &mut scope)?)?;
            self.assign(metas[side]?, sides[1 - side], &mut scope, room)
        })
    }

    /// Takes the arguments of a side into `scope`, if they are distinct variables.
    #[inline(always)]
    fn variables(&mut self, side: usize, base: usize, scope: &mut Scope) -> Option<()> {
        for &argument in self.stacks[side][base..].iter().rev() {
            let level = self.open(argument).err().filter(|&level| scope.index(level).is_none())?;
            scope.push(level)?;
        }
        Some(())
    }

    #[inline(always)]
    fn assign(&mut self, meta: SymbolId, value: Part, scope: &mut Scope, room: u32) -> Option<()> {
        let body = self.write(value, scope, room)?;
        let solution = (0..scope.len).fold(body, |body, _| self.store.lam(body));
        let terms = Terms { store: self.store, symbols: self.symbols };
        let parts = scope.cited.get(..scope.count).unwrap_or(std::slice::from_ref(&body));
        self.machine.metas.solve(meta, solution, parts, terms).then_some(())
    }

    /// The term for `part`, if it has no variable outside `scope`.
    #[inline(always)]
    fn write(&mut self, part: Part, scope: &mut Scope, room: u32) -> Option<TermId> {
        match self.open(part) {
            Err(level) => Some(self.store.var(scope.index(level)?)),
            Ok(part) if part.term != TermId::NONE && self.store.node(part.term).is_closed() => {
                Some(scope.cite(part.term, self.symbols))
            }
            Ok(part) => self.write_open(part, scope, room),
        }
    }

    /// The same for a part that is open, and no variable.
    #[inline(never)]
    fn write_open(&mut self, part: Part, scope: &mut Scope, room: u32) -> Option<TermId> {
        let (room, base) = (room.checked_sub(1)?, self.stacks[0].len());
        let count = scope.count;
        let written = self.write_application(part, scope, room).or_else(|| {
            scope.count = count;
            self.write_reduced(part, base, scope, room)
        });
        self.stacks[0].truncate(base);
        written
    }

    /// The same after reducing the head of `part`, if that takes a step.
    #[inline(never)]
    fn write_reduced(
        &mut self,
        part: Part,
        base: usize,
        scope: &mut Scope,
        room: u32,
    ) -> Option<TermId> {
        self.stacks[0].truncate(base);
        let steps = self.budget.steps;
        let top = self.folded_head(part, 0, base).filter(|_| self.budget.steps > steps)?;
        let head = match top {
            Top::Function(function, environment) => {
                self.write_function(function, environment, scope, room)?
            }
            Top::Variable(level) => self.store.var(scope.index(level)?),
            Top::Constant(term) | Top::Ruled(term) => scope.cite(term, self.symbols),
            Top::Definition(symbol) | Top::Unsolved(symbol) => {
                scope.cite(self.symbols[symbol].term.id(), self.symbols)
            }
        };
        self.write_arguments(head, base, scope, room)
    }

    /// The same without reducing the head of `part`, which is open and no variable.
    #[inline(always)]
    fn write_application(
        &mut self,
        mut part: Part,
        scope: &mut Scope,
        room: u32,
    ) -> Option<TermId> {
        let base = self.stacks[0].len();
        let head = loop {
            self.budget.fuel = self.budget.fuel.checked_sub(1)?;
            let (heap, Part { term, object }) = (&self.machine.heap, part);
            let next = if term == TermId::NONE {
                match heap.kind(object) {
                    Kind::Glued => Part::of(heap.glued(object).spine),
                    Kind::Call => Part::of(heap.call(object).spine),
                    Kind::Neutral | Kind::Suspended => {
                        self.stacks[0].push(Part::of(heap.application(object).argument));
                        Part::of(heap.application(object).function)
                    }
                    Kind::Integer => break self.store.int(heap.integer(object)?),
                    _ => return None,
                }
            } else {
                let node = self.store.node(term);
                match node.syntax() {
                    _ if node.is_closed() => break scope.cite(term, self.symbols),
                    Syntax::App(function, argument) => {
                        self.stacks[0].push(Part { term: argument, object });
                        // A closed function needs no look at the environment.
                        if self.store.node(function).is_closed() {
                            break scope.cite(function, self.symbols);
                        }
                        Part { term: function, object }
                    }
                    Syntax::Lam(_) => break self.write_function(term, object, scope, room)?,
                    _ => return None,
                }
            };
            part = match self.open(next) {
                Ok(part) => part,
                Err(level) => break self.store.var(scope.index(level)?),
            };
        };
        self.write_arguments(head, base, scope, room)
    }

    #[inline(always)]
    fn write_arguments(
        &mut self,
        head: TermId,
        base: usize,
        scope: &mut Scope,
        room: u32,
    ) -> Option<TermId> {
        let mut function = head;
        for position in (base..self.stacks[0].len()).rev() {
            let argument = self.write(self.stacks[0][position], scope, room)?;
            function = self.store.app(function, argument);
        }
        Some(function)
    }

    fn write_function(
        &mut self,
        function: TermId,
        environment: Ref,
        scope: &mut Scope,
        room: u32,
    ) -> Option<TermId> {
        let annotation = match self.store.node(function).annotation() {
            Some(name) if self.store.node(name).is_closed() => Some(scope.cite(name, self.symbols)),
            Some(term) => Some(self.write(Part { term, object: environment }, scope, room)?),
            None => None,
        };
        let (outside, body) = (scope.depth, self.body(function, environment, scope.depth)?);
        scope.push(outside)?;
        scope.depth = outside.deeper(1);
        let body = self.write(body, scope, room);
        (scope.len, scope.depth) = (scope.len - 1, outside);
        Some(self.store.annotated(annotation, body?))
    }
}
