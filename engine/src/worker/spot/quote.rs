//! Quoting on the spot: to β-normal form, with solutions filled in and definitions folded.

use super::{Closure, Head, Spot};
use crate::heap::Ref;
use crate::library::store::{MAX_INDEX, TermId};
use crate::library::variable::{Index, Level};

impl Spot<'_> {
    /// The term for `object`, which has no variable from `depth` up.
    pub(crate) fn quote(&mut self, object: Ref, depth: Level) -> Option<TermId> {
        self.depth = depth;
        self.read(Closure::of(object))
    }

    fn read(&mut self, closure: Closure) -> Option<TermId> {
        if let Some(term) = self.closed_term(closure).filter(|&it| self.store.node(it).is_normal())
        {
            return Some(term);
        }
        let base = self.scratch.stacks[0].len();
        let mut term = match self.run::<false>(closure, 0, base)? {
            Head::Function(function, environment) => {
                self.nested(|spot| spot.read_function(function, environment))?
            }
            Head::Variable(level) => {
                let index = self.depth.0.wrapping_sub(level.0 + 1);
                (index <= MAX_INDEX).then(|| self.store.var(Index(index)))?
            }
            Head::Constant(term) => term,
            Head::Definition(symbol) | Head::Unsolved(symbol) | Head::Ruled(symbol) => {
                self.symbols[symbol].term.id()
            }
        };
        while self.scratch.stacks[0].len() > base {
            let argument = self.scratch.stacks[0].pop()?;
            let argument = self.nested(|spot| spot.read(argument))?;
            term = self.store.app(term, argument);
        }
        Some(term)
    }

    fn read_function(&mut self, function: TermId, environment: Ref) -> Option<TermId> {
        let annotation = match self.store.node(function).annotation() {
            Some(term) => Some(self.read(Closure { term, object: environment })?),
            None => None,
        };
        let body = self.under_binder(|spot, variable| {
            let body = spot.body(function, environment, variable)?;
            spot.read(body)
        })?;
        Some(self.store.annotated(annotation, body))
    }
}
