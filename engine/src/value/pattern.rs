//! Solving a pattern without starting the machine, which is all that most patterns need.
//!
//! It writes the other side down as it stands. What is large, has been compiled, or would have to be
//! reduced is left to [`Engine::solve_pattern`](crate::Engine::solve_pattern).

use smallvec::SmallVec;

use crate::heap::{Header, Heap, Kind, Lookup, Ref};
use crate::machine::{Machine, Terms};
use crate::pair::Pair;
use crate::store::{Store, SymbolId, Syntax, TermId};
use crate::symbol::Symbols;
use crate::variable::{Index, Level};

/// The most parts to write down, and the most that may lie inside one another.
const PARTS: u32 = 400;
const DEPTH: u32 = 60;

/// Solves one of `sides` by the other, the younger metavariable first. Says whether it did.
pub(super) fn solve_on_the_spot(
    machine: &mut Machine,
    sides: [Ref; 2],
    store: &mut Store,
    symbols: &Symbols,
) -> bool {
    let sides = sides.each(|side| machine.heap.resolve(side));
    let metas = sides.each(|side| machine.meta_at_head(side, Terms { store, symbols }));
    let younger = usize::from(metas[1] > metas[0]);
    [younger, 1 - younger].into_iter().any(|side| {
        metas[side].is_some_and(|(meta, _)| {
            solve(machine, meta, [sides[side], sides[1 - side]], store, symbols).is_some()
        })
    })
}

#[inline]
fn solve(
    machine: &mut Machine,
    meta: SymbolId,
    [pattern, value]: [Ref; 2],
    store: &mut Store,
    symbols: &Symbols,
) -> Option<()> {
    let heap = &machine.heap;
    let mut writer = Writer { heap, store, levels: SmallVec::new(), parts: PARTS };
    for argument in heap.arguments(heap.call(pattern).spine).map(|it| heap.resolve(it)) {
        let level = (heap.kind(argument) == Kind::Variable).then(|| heap.level(argument))?;
        writer.parts = writer.parts.checked_sub(1).filter(|_| !writer.levels.contains(&level))?;
        writer.levels.push(level);
    }
    let body = writer.object(value, 0, DEPTH);
    machine.meter.visit((PARTS - writer.parts) as usize);
    let solution = (0..writer.levels.len()).fold(body?, |body, _| writer.store.lam(body));
    drop(writer);
    machine.metas.solve(meta, solution, Terms { store, symbols }).then_some(())
}

struct Writer<'a> {
    heap: &'a Heap,
    store: &'a mut Store,
    /// The variables of the pattern, by their indices.
    levels: SmallVec<[Level; 16]>,
    parts: u32,
}

impl Writer<'_> {
    /// The term for `object` under `binders` of the solution's own.
    fn object(&mut self, object: Ref, binders: u32, depth: u32) -> Option<TermId> {
        let (heap, depth) = (self.heap, depth.checked_sub(1)?);
        self.parts = self.parts.checked_sub(1)?;
        let object = heap.resolve(object);
        let object = match heap.header(object) {
            Header::GLUED => heap.glued(object).spine,
            _ => heap.rigid(object),
        };
        match heap.kind(object) {
            Kind::Variable => self.variable(heap.level(object), binders),
            Kind::Constant | Kind::Symbol => {
                Some(heap.term(object)).filter(|&it| it != TermId::NONE)
            }
            Kind::Integer => Some(self.store.int(heap.integer(object)?)),
            Kind::Neutral | Kind::Suspended => {
                let application = heap.application(object);
                let function = self.object(application.function, binders, depth)?;
                let argument = self.object(application.argument, binders, depth)?;
                Some(self.store.app(function, argument))
            }
            Kind::Term | Kind::Lambda => {
                let stored = heap.stored(object);
                self.term(stored.term, stored.environment, [binders, 0], depth)
            }
            _ => None,
        }
    }

    #[inline]
    fn variable(&mut self, level: Level, binders: u32) -> Option<TermId> {
        let index = self.levels.iter().position(|&known| known == level)?;
        Some(self.store.var(Index(index as u32 + binders)))
    }

    /// The same for a part of a closure's term, under `inner` binders of that term too.
    #[inline(always)]
    fn term(
        &mut self,
        term: TermId,
        environment: Ref,
        [outer, inner]: [u32; 2],
        depth: u32,
    ) -> Option<TermId> {
        if self.store.node(term).loose_range() <= inner {
            return Some(term);
        }
        self.open_term(term, environment, [outer, inner], depth)
    }

    fn open_term(
        &mut self,
        term: TermId,
        environment: Ref,
        [outer, inner]: [u32; 2],
        depth: u32,
    ) -> Option<TermId> {
        let (node, depth) = (self.store.node(term), depth.checked_sub(1)?);
        self.parts = self.parts.checked_sub(1)?;
        match node.syntax() {
            Syntax::Var(Index(index)) => {
                match self.heap.lookup(environment, Index(index - inner)) {
                    Lookup::Bound(value) => self.object(value, outer + inner, depth),
                    Lookup::Level(level) => self.variable(level, outer + inner),
                }
            }
            Syntax::App(function, argument) => {
                let function = self.term(function, environment, [outer, inner], depth)?;
                let argument = self.term(argument, environment, [outer, inner], depth)?;
                Some(self.store.app(function, argument))
            }
            Syntax::Lam(body) => {
                let annotation = match node.annotation() {
                    Some(annotation) => {
                        Some(self.term(annotation, environment, [outer, inner], depth)?)
                    }
                    None => None,
                };
                let body = self.term(body, environment, [outer, inner + 1], depth)?;
                Some(self.store.annotated(annotation, body))
            }
            _ => None,
        }
    }
}
