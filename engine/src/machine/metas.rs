//! The solutions that may yet be taken back, and looking through them.
//!
//! The machine never sees such a solution: to it, an open metavariable is stuck. So no thunk holds
//! anything that rests on one, and taking one back changes no object. Whoever gets a stuck call from the
//! machine asks [`Machine::unblock`] for a new object, in which the solutions stand.

mod occurs;

use smallvec::SmallVec;

use super::walk::CLOSURE_WORDS;
use super::{Halt, Machine, Terms};
use crate::Stop;
use crate::hash::IdMap;
use crate::heap::view::{APPLICATION_WORDS, Call};
use crate::heap::{Header, Heap, Kind, Ref};
use crate::store::{SymbolId, Syntax, TermId};
use crate::symbol::{Meaning, Symbols};
use crate::value::Value;

/// The words to apply a solution to one more argument.
const WORDS: usize = Heap::CELL_WORDS + CLOSURE_WORDS;

#[derive(Default)]
pub(crate) struct Metas {
    /// By symbol, from the [horizon](Symbols::horizon) up.
    entries: Vec<Entry>,
    /// Each change has the stamp of values at which it was made, and the position of its entry.
    trail: Vec<(u64, Change)>,
    /// The pairs that the host has put off, each with the length of the trail before it.
    postponed: Vec<(usize, [Value; 2])>,
    /// The stamp of the changes that are made now.
    pub(crate) stamp: u64,
    /// Whether a rule's question waits for the host.
    pub(crate) is_hidden: bool,
    search: occurs::Search,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    solution: TermId,
    /// Whether it is known to lead to no unsolved metavariable.
    is_ground: bool,
}

#[derive(Clone, Copy)]
enum Change {
    Solved(u32),
    Grounded(u32),
    Postponed,
}

/// What keeps a call from reducing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Blocker {
    /// No metavariable.
    None,
    /// This unsolved metavariable, which is its head.
    Head(TermId),
    /// Perhaps this one, which it has met in its arguments.
    Argument(TermId),
    /// Solved ones did. The current object is now a new one, with their solutions in their places.
    Removed,
}

impl Metas {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.entries) + size_of_val(&*self.trail) + size_of_val(&*self.postponed)
    }

    #[inline(always)]
    fn entry(&self, symbol: SymbolId, symbols: &Symbols) -> Entry {
        let position = symbol.0.wrapping_sub(symbols.horizon().0.0);
        self.entries.get(position as usize).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn change(
        &mut self,
        symbol: SymbolId,
        symbols: &Symbols,
        kind: fn(u32) -> Change,
    ) -> &mut Entry {
        let position = symbol.0 - symbols.horizon().0.0;
        if self.entries.len() <= position as usize {
            self.entries.resize(position as usize + 16, Entry::default());
        }
        self.trail.push((self.stamp, kind(position)));
        &mut self.entries[position as usize]
    }

    /// That of the open metavariable `meta`.
    #[inline(always)]
    pub(crate) fn solution(&self, meta: SymbolId, symbols: &Symbols) -> Option<TermId> {
        Some(self.entry(meta, symbols).solution).filter(|&term| term != TermId::NONE)
    }

    /// Gives the unsolved `meta` the closed `solution`, unless that leads to it. Says whether it did.
    #[inline]
    pub(crate) fn solve(&mut self, meta: SymbolId, solution: TermId, terms: Terms<'_>) -> bool {
        let Some(is_ground) = self.avoids(meta, solution, terms) else { return false };
        *self.change(meta, terms.symbols, Change::Solved) = Entry { solution, is_ground };
        true
    }

    pub(crate) fn postpone(&mut self, pair: [Value; 2]) {
        self.postponed.push((self.trail.len(), pair));
        self.trail.push((self.stamp, Change::Postponed));
    }

    pub(crate) fn postponed_len(&self) -> usize {
        self.postponed.len()
    }

    pub(crate) fn take_postponed(&mut self) -> Vec<[Value; 2]> {
        self.postponed.drain(..).map(|(_, pair)| pair).collect()
    }

    #[inline(always)]
    pub(crate) fn trail_len(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the changes from the position `len` up.
    #[inline]
    pub(crate) fn undo_to(&mut self, len: usize) {
        while self.trail.len() > len {
            match self.trail.pop() {
                Some((_, Change::Solved(at))) => self.entries[at as usize] = Entry::default(),
                Some((_, Change::Grounded(at))) => self.entries[at as usize].is_ground = false,
                _ => _ = self.postponed.pop_if(|pair| pair.0 >= len),
            }
        }
    }

    /// Takes back the changes that have been made since the stamp of values was `stamp`.
    #[inline]
    pub(crate) fn undo_since(&mut self, stamp: u64) {
        let since = self.trail.iter().rev().take_while(|change| change.0 >= stamp).count();
        self.undo_to(self.trail.len() - since);
    }

    /// Makes all solutions final. Says whether there was one.
    pub(crate) fn commit(&mut self, symbols: &mut Symbols, end: TermId) -> bool {
        let (horizon, _) = symbols.horizon();
        let has_closed = symbols.close_metas(end, |meta| {
            let entry = self.entries.get((meta.0 - horizon.0) as usize)?;
            Some(entry.solution).filter(|&term| term != TermId::NONE)
        });
        let stamps: Vec<u64> = self.postponed.iter().map(|pair| self.trail[pair.0].0).collect();
        self.undo_keeping_postponed(stamps);
        has_closed
    }

    fn undo_keeping_postponed(&mut self, stamps: Vec<u64>) {
        let postponed = std::mem::take(&mut self.postponed);
        self.undo_to(0);
        for (stamp, (_, pair)) in stamps.into_iter().zip(postponed) {
            self.stamp = stamp;
            self.postpone(pair);
        }
    }
}

impl Machine {
    /// False while a rule's question is being answered, since thunks will hold what comes of that.
    #[inline(always)]
    pub(crate) fn sees_solutions(&self) -> bool {
        self.stack.is_empty() && !self.metas.is_hidden
    }

    /// The open metavariable at the head of `value`, if that is a stuck call, and its arguments' number.
    #[inline(always)]
    pub(crate) fn meta_at_head(&self, value: Ref, terms: Terms<'_>) -> Option<(SymbolId, usize)> {
        let call = (self.heap.header(value) == Header::CALL).then(|| self.heap.call(value))?;
        let (head, count) = self.heap.head(call.spine);
        Some((terms.symbols.open_meta(self.heap.term(head), terms.store)?, count))
    }

    /// Says what blocks the current object, which is a stuck call, and removes what has been solved.
    #[inline]
    pub(crate) fn unblock(&mut self, terms: Terms<'_>) -> Result<Blocker, Stop> {
        let Some((meta, count)) = self.meta_at_head(self.current, terms) else {
            return self.unblock_arguments(terms);
        };
        let Some(solution) = self.metas.solution(meta, terms.symbols) else {
            return Ok(Blocker::Head(terms.symbols[meta].term.id));
        };
        self.pay_for_solution()?;
        self.reserve(WORDS * (1 + count), 0)?;
        self.current = self.apply_solution(solution, self.current, terms);
        Ok(Blocker::Removed)
    }

    /// It counts as a step, since `?m ?m` is a loop if `?m` is `λx. x x`.
    #[inline(always)]
    fn pay_for_solution(&mut self) -> Result<(), Stop> {
        if let Err(Halt::Stopped(stop)) = self.afford(1) {
            return Err(stop);
        }
        self.meter.take(1);
        Ok(())
    }

    /// `solution` applied to the arguments of `call`.
    #[inline(always)]
    fn apply_solution(&mut self, solution: TermId, call: Ref, terms: Terms<'_>) -> Ref {
        let (mut body, mut environment) = (solution, Heap::EMPTY);
        let mut arguments = SmallVec::<[Ref; 16]>::new();
        if !self.is_constant(&mut body, self.heap.call(call).spine, terms) {
            arguments.extend(self.heap.arguments(self.heap.call(call).spine));
        }
        while let (Syntax::Lam(inner), Some(&argument)) =
            (terms.store.syntax(body), arguments.last())
        {
            (body, environment) = (inner, self.heap.bind(argument, environment));
            arguments.pop();
        }
        let function = self.close_shared(body, environment, terms);
        arguments
            .into_iter()
            .rfold(function, |function, argument| self.heap.suspended(function, argument))
    }

    /// If `function` takes the arguments of `spine` and ignores them, this replaces it by its body.
    #[inline(always)]
    fn is_constant(&self, function: &mut TermId, spine: Ref, terms: Terms<'_>) -> bool {
        let body = self.heap.arguments(spine).try_fold(*function, |term, _| {
            if let Syntax::Lam(body) = terms.store.syntax(term) { Some(body) } else { None }
        });
        let body = body.filter(|&body| terms.store.node(body).is_closed());
        body.map(|body| *function = body).is_some()
    }

    /// The same, for a call of a symbol with rules. It copies the way to each solved metavariable.
    fn unblock_arguments(&mut self, terms: Terms<'_>) -> Result<Blocker, Stop> {
        let survey = loop {
            let survey = self.survey(terms);
            if survey.stale.is_empty() {
                return Ok(survey.unsolved.map_or(Blocker::None, Blocker::Argument));
            }
            if self.heap.has_room(survey.words) {
                break survey;
            }
            self.reserve(survey.words, 0)?;
        };
        let mut copies = IdMap::<usize, Ref>::default();
        for old in survey.stale {
            let solved = self.meta_at_head(old, terms);
            self.current = match solved.and_then(|meta| self.metas.solution(meta.0, terms.symbols))
            {
                Some(solution) => self.apply_solution(solution, old, terms),
                None => {
                    let heap = &mut self.heap;
                    let arguments: SmallVec<[Ref; 16]> = heap.arguments(heap.rigid(old)).collect();
                    let (head, _) = heap.head(heap.rigid(old));
                    let spine = arguments.into_iter().rfold(head, |spine, argument| {
                        let copy = copies.get(&heap.unglue(heap.resolve(argument)).address());
                        heap.neutral(spine, *copy.unwrap_or(&argument))
                    });
                    match heap.kind(old) {
                        Kind::Call => heap.new_call(Call { spine, stuck: false, saturated: false }),
                        _ => spine,
                    }
                }
            };
            copies.insert(old.address(), self.current);
        }
        self.pay_for_solution()?;
        Ok(Blocker::Removed)
    }

    /// Goes through what the rules that failed on the current call may have looked at.
    fn survey(&mut self, terms: Terms<'_>) -> Survey {
        let (mut survey, mut is_stale) = (Survey::default(), IdMap::<usize, bool>::default());
        let mut todo = SmallVec::<[(Ref, bool); 8]>::from_slice(&[(self.current, false)]);
        while let Some((object, is_finished)) = todo.pop() {
            self.meter.visit(1);
            let parts = self.inspected(object, terms);
            let meta = self.meta_at_head(object, terms).map(|(meta, _)| meta);
            let has_changed = match meta {
                _ if is_finished => {
                    parts.iter().any(|it| is_stale.get(&it.address()) == Some(&true))
                }
                None if parts.is_empty() => continue,
                _ if is_stale.contains_key(&object.address()) => continue,
                Some(meta) if self.metas.solution(meta, terms.symbols).is_some() => true,
                Some(meta) => {
                    survey.unsolved.get_or_insert(terms.symbols[meta].term.id);
                    false
                }
                None => {
                    todo.push((object, true));
                    todo.extend(parts.into_iter().map(|part| (part, false)));
                    false
                }
            };
            is_stale.insert(object.address(), has_changed);
            if has_changed {
                let (_, count) = self.heap.head(self.heap.rigid(object));
                survey.words += WORDS.max(APPLICATION_WORDS) * (1 + count);
                survey.stale.push(object);
            }
        }
        survey
    }

    /// The arguments of `value` that a rule may have looked into, and that are stuck calls or neutral.
    fn inspected(&mut self, value: Ref, terms: Terms<'_>) -> SmallVec<[Ref; 4]> {
        let (spine, heap) = (self.heap.rigid(value), &mut self.heap);
        let (head, count) = heap.head(spine);
        let head = (heap.kind(value) == Kind::Call).then(|| terms.store.syntax(heap.term(head)));
        let (positions, is_deep) = match head {
            Some(Syntax::Symbol(symbol)) => {
                let symbol = &terms.symbols[symbol];
                let arity = symbol.arity_within(count).unwrap_or(0);
                match symbol.meaning {
                    Meaning::Eliminator { .. } => (arity.saturating_sub(1)..arity, false),
                    Meaning::Declared(_) => (0..arity, true),
                    _ => (0..arity, false),
                }
            }
            _ => (0..count, true),
        };
        let arguments = heap.arguments(spine).skip(count - positions.end).take(positions.len());
        let mut parts: SmallVec<[Ref; 4]> = arguments.collect();
        parts.retain(|part| {
            *part = heap.unglue(heap.resolve(*part));
            let kind = heap.kind(*part);
            heap.is_value(*part) && (kind == Kind::Call || is_deep && kind == Kind::Neutral)
        });
        parts
    }
}

/// The metavariables that rules have met in a call.
#[derive(Default)]
struct Survey {
    /// The objects on the way to a solved one, each after its parts.
    stale: Vec<Ref>,
    /// What copies of those take.
    words: usize,
    unsolved: Option<TermId>,
}
