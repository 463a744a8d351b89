//! What conversion and the host's operations can do without starting the machine.

use super::walk::CLOSURE_WORDS;
use super::{Bodies, Halt, Machine, Terms};
use crate::Stop;
use crate::heap::view::{APPLICATION_WORDS, Call, GLUED_WORDS, Stored};
use crate::heap::{Header, Heap, Kind, Ref};
use crate::library::store::{Syntax, TermId};
use crate::library::variable::Index;

/// The most arguments of an application that is evaluated on the spot. They fit an array on the stack.
const ARGUMENTS: usize = 12;
const WORDS: usize = (APPLICATION_WORDS + CLOSURE_WORDS) * (1 + ARGUMENTS) + GLUED_WORDS;
/// The entries of [`Recent`]: enough for the closed types of some declarations, in 64 KiB.
const RECENT: usize = 1 << 12;

/// The objects last made for some closed terms. A checker asks for the same few types over and over,
/// and this lets it unfold each once. It keeps nothing alive: a collection empties it.
#[derive(Default)]
pub(super) struct Recent {
    /// By the low bits of the term. Only those of the present generation count.
    entries: Vec<(TermId, u32, u64)>,
    generation: u64,
    youngest: TermId,
}

impl Recent {
    #[inline]
    pub(super) fn clear(&mut self) {
        (self.generation, self.youngest) = (self.generation + 1, TermId::NONE);
    }

    /// Forgets the terms from `first` up.
    #[inline]
    pub(super) fn forget(&mut self, first: TermId) {
        if self.youngest >= first {
            self.clear();
        }
    }
}

impl Machine {
    /// Pays for `steps` that have been taken outside a run, where no alarm can halt anything. No object moves.
    #[inline(always)]
    pub(crate) fn pay(&mut self, steps: u32) -> Result<(), Stop> {
        if !self.meter.can_take(steps) {
            self.look_at_limits(steps)?;
        }
        self.meter.take(steps);
        Ok(())
    }

    #[cold]
    fn look_at_limits(&mut self, steps: u32) -> Result<(), Stop> {
        match self.meter.refuel(steps) {
            Err(Halt::Stopped(stop)) => Err(stop),
            Err(_) => Ok(()),
            Ok(()) => self.check(0),
        }
    }

    /// An object for `term` in `environment`, which may have been made before.
    #[inline(always)]
    pub(crate) fn close_shared(&mut self, term: TermId, environment: Ref, terms: Terms<'_>) -> Ref {
        if !terms.store.node(term).is_closed() {
            return self.close(term, environment, 0, terms);
        }
        let (position, generation) = (term.position() % RECENT, self.recent.generation);
        match self.recent.entries.get(position) {
            Some(&(known, object, made)) if known == term && made == generation => {
                return self.heap.reference(object);
            }
            Some(_) => {}
            None => self.recent.entries.resize(RECENT, (TermId::NONE, 0, 0)),
        }
        let object = self.close(term, environment, 0, terms);
        self.recent.entries[position] = (term, object.0, generation);
        self.recent.youngest = self.recent.youngest.max(term);
        object
    }

    /// An object for `function` applied to `argument`, in the words of a cell and a closure.
    ///
    /// An abstraction of the store is opened at once, so that its body can be told by its term.
    #[inline(always)]
    pub(crate) fn apply_lazily(&mut self, function: Ref, argument: Ref, terms: Terms<'_>) -> Ref {
        if self.heap.header(function) == Header::LAMBDA
            && let Stored { term, environment, .. } = self.heap.stored(function)
            && let Syntax::Lam(body) = terms.store.syntax(term)
        {
            return self.enter(body, argument, environment, terms);
        }
        self.heap.suspended(function, argument)
    }

    /// An object for the `body` of an abstraction in `environment`, with `argument` for its variable.
    #[inline(always)]
    pub(crate) fn enter(
        &mut self,
        body: TermId,
        argument: Ref,
        environment: Ref,
        terms: Terms<'_>,
    ) -> Ref {
        if terms.store.node(body).is_closed() {
            return self.close_shared(body, Heap::EMPTY, terms);
        }
        let environment = self.heap.bind(argument, environment);
        self.close(body, environment, 0, terms)
    }

    /// The body and the environment of `object`, if it is an abstraction of the store whose variable is
    /// known not to occur.
    #[inline(always)]
    pub(crate) fn constant_body(&self, object: Ref, terms: Terms<'_>) -> Option<(TermId, Ref)> {
        let stored =
            (self.heap.header(object) == Header::LAMBDA).then(|| self.heap.stored(object))?;
        let Syntax::Lam(body) = terms.store.syntax(stored.term) else { return None };
        (!terms.store.node(body).may_mention(Index(0))).then_some((body, stored.environment))
    }

    /// The former, the domain and the codomain of `object`, if it is a product of the store as it stands.
    /// There must be room for two closures.
    #[inline(always)]
    pub(crate) fn as_product(
        &mut self,
        object: Ref,
        terms: Terms<'_>,
    ) -> Option<(TermId, [Ref; 2])> {
        let is_easy = self.heap.header(object) == Header::TERM;
        let Stored { term, environment, .. } = is_easy.then(|| self.heap.stored(object))?;
        let Syntax::App(partial, codomain) = terms.store.syntax(term) else { return None };
        let Syntax::App(former, domain) = terms.store.syntax(partial) else { return None };
        terms.store.node(former).is_former().then(|| {
            let domain = self.close_shared(domain, environment, terms);
            (former, [domain, self.close(codomain, environment, 0, terms)])
        })
    }

    /// Evaluates `object` as far as a symbol, if it is a term of the store that applies a symbol or a
    /// neutral value to a few arguments, as most types do. That takes no step.
    #[inline(always)]
    pub(crate) fn evaluate_on_the_spot(&mut self, object: Ref, terms: Terms<'_>) -> Option<Ref> {
        let is_easy = self.heap.header(object) == Header::TERM && self.heap.has_room(WORDS);
        let stored = is_easy.then(|| self.heap.stored(object))?;
        let (mut head, mut arguments, mut count) = (stored.term, [TermId::NONE; ARGUMENTS], 0);
        let (mut value, symbol) = loop {
            let node = terms.store.node(head);
            match node.syntax() {
                Syntax::App(function, argument) => {
                    (head, *arguments.get_mut(count)?) = (function, argument);
                }
                Syntax::Symbol(symbol) if node.is_normal() || self.mode.folded.is_empty() => {
                    break (self.heap.constant(head), (!node.is_normal()).then_some(symbol));
                }
                Syntax::Var(index) => {
                    let value = self.look_up(stored.environment, index);
                    let value = self.heap.resolve(value);
                    match self.heap.kind(value) {
                        Kind::Variable | Kind::Constant | Kind::Neutral => break (value, None),
                        _ => return None,
                    }
                }
                _ => return None,
            }
            count += 1;
        };
        let shares = self.bodies == Bodies::StoredWhileCold;
        for &argument in arguments[..count].iter().rev() {
            let argument = match shares {
                true => self.close_shared(argument, stored.environment, terms),
                false => self.close(argument, stored.environment, 0, terms),
            };
            value = self.heap.neutral(value, argument);
        }
        if let Some(symbol) = symbol {
            let (symbol, spine) = (&terms.symbols[symbol], value);
            let stuck = symbol.arity_within(count).is_none();
            value = self.heap.new_call(Call {
                spine,
                stuck,
                saturated: stuck && symbol.is_saturated(count),
            });
            value = if stuck { value } else { self.heap.glue(spine, value) };
        }
        self.meter.visit(1 + count);
        self.heap.update(object, value);
        Some(value)
    }
}
