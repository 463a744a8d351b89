//! Calls that are stuck because a rule has met a metavariable in their arguments.

use smallvec::SmallVec;

use super::{Blocker, WORDS};
use crate::Stop;
use crate::base::hash::IdMap;
use crate::heap::view::Call;
use crate::heap::{Kind, Ref};
use crate::library::store::{Syntax, TermId};
use crate::library::symbol::Meaning;
use crate::worker::machine::symbol::DATA_WORDS;
use crate::worker::machine::{Machine, Terms};

/// The metavariables that rules have met in a call.
#[derive(Default)]
struct Survey {
    /// The objects on the way to a solved one, each after its parts, and what takes the place of its head.
    stale: Vec<(Ref, Option<TermId>)>,
    /// What copies of those take.
    words: usize,
    unsolved: Option<TermId>,
}

impl Machine {
    /// [`Machine::unblock`], for a symbol with rules. It copies the way to each solved metavariable.
    pub(super) fn unblock_arguments(&mut self, terms: Terms<'_>) -> Result<Blocker, Stop> {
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
        let mut copies = IdMap::default();
        for (old, head) in survey.stale {
            self.current = match head {
                Some(function) => self.apply_solution(function, self.heap.rigid(old), terms),
                None => self.copy_with(old, &copies),
            };
            copies.insert(old.address(), self.current);
        }
        self.pay(1).map(|()| Blocker::Removed)
    }

    /// The neutral value or call `old`, with `copies` of some arguments. A call is to be tried again.
    fn copy_with(&mut self, old: Ref, copies: &IdMap<usize, Ref>) -> Ref {
        let old = if self.heap.kind(old) == Kind::Data { self.spine_of(old) } else { old };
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

    /// Goes through what the rules that failed on the current call may have looked at.
    fn survey(&mut self, terms: Terms<'_>) -> Survey {
        let (mut survey, mut is_stale) = (Survey::default(), IdMap::<usize, bool>::default());
        let mut todo = SmallVec::<[(Ref, bool); 8]>::from_slice(&[(self.current, false)]);
        while let Some((object, is_finished)) = todo.pop() {
            self.meter.visit(1);
            if !is_finished && is_stale.contains_key(&object.address()) {
                continue;
            }
            let (parts, mut head) = (self.inspected(object, terms), None);
            if let Some((meta, _)) = self.meta_at_head(object, terms) {
                head = self.metas.solution(meta, terms.symbols);
                let unsolved = head.is_none().then_some(terms.symbols[meta].term.id());
                survey.unsolved = survey.unsolved.or(unsolved);
            } else if self.heap.kind(object) == Kind::Symbol {
                head = self.hidden_body(object, terms);
            } else if parts.is_empty() {
                continue;
            } else if !is_finished {
                todo.push((object, true));
                todo.extend(parts.iter().map(|&part| (part, false)));
            }
            let has_stale_part =
                || parts.iter().any(|it| is_stale.get(&it.address()) == Some(&true));
            let has_changed = head.is_some() || is_finished && has_stale_part();
            is_stale.insert(object.address(), has_changed);
            if has_changed {
                survey.words += WORDS * (1 + self.heap.head(self.heap.rigid(object)).1);
                survey.words +=
                    if self.heap.kind(object) == Kind::Data { 2 * DATA_WORDS } else { 0 };
                survey.stale.push((object, head));
            }
        }
        survey
    }

    /// The body of the bare `symbol`, if it is a definition whose value may have an open metavariable.
    /// A symbol is not updated by that value, as a thunk for the body will be.
    fn hidden_body(&self, symbol: Ref, terms: Terms<'_>) -> Option<TermId> {
        let symbol =
            Some(self.heap.symbol(symbol)).filter(|&it| it >= terms.symbols.horizon().0)?;
        let Meaning::Definition(body) = terms.symbols[symbol].meaning else { return None };
        (!matches!(terms.store.syntax(body), Syntax::Lam(_))).then_some(body)
    }

    /// The arguments of `value` that a rule may have looked into, and that may have a metavariable to show.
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
        let mut parts: SmallVec<[Ref; 4]> = match heap.kind(value) {
            Kind::Data => heap.fields(value).iter().rev().map(|&it| heap.reference(it)).collect(),
            _ => heap.arguments(spine).skip(count - positions.end).take(positions.len()).collect(),
        };
        parts.retain(|part| {
            *part = heap.unglue(heap.resolve(*part));
            match heap.kind(*part) {
                Kind::Symbol => true,
                Kind::Call => heap.is_value(*part),
                kind => is_deep && matches!(kind, Kind::Neutral | Kind::Data),
            }
        });
        parts
    }
}
