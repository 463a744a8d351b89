//! From values back to terms, with the solutions of metavariables in their places.
//!
//! Read-back sees no more of those than the machine does. So its result is filled in, and read again.

use super::{Env, Value, handle};
use crate::heap::Heap;
use crate::heap::view::APPLICATION_WORDS;
use crate::library::variable::Level;
use crate::worker::machine::{CLOSURE_WORDS, Halt};
use crate::worker::readback::{Context, Reach};
use crate::worker::spot;
use crate::{Engine, Error, Stop, Term};

/// How far [`Engine::quote`] reduces.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Quote {
    /// Not at all: the value as it has been evaluated so far, with its symbols folded, and solved
    /// metavariables too. It is the cheapest.
    Lazy,
    /// To β-normal form with the solutions filled in, without unfolding a definition or using a rule.
    /// A part that a long computation has made, or has been through, may show unfolded.
    Folded,
    /// To normal form.
    Normal,
}

impl Engine {
    /// A term for `value`, whose loose indices are those of `env`. The time follows its graph.
    ///
    /// A binder keeps its [name and domain](Engine::lam_as).
    ///
    /// # Errors
    ///
    /// [`Error::Escape`] if the term would mention a variable that `env` does not have. So quoting in
    /// a shorter environment is an occurs check.
    pub fn quote(&mut self, value: Value, env: Env, how: Quote) -> Result<Term, Error> {
        if how == Quote::Folded
            && let Some(term) = self.quote_on_the_spot(value, env.len())?
        {
            return Ok(term);
        }
        if how == Quote::Lazy || self.symbols.first_meta().is_none() {
            return self.read(value, env.len(), how);
        }
        let depth = self.depth(value).max(env.len());
        let term = self.read_filled(value, depth, how)?;
        if depth == env.len() {
            return Ok(term);
        }
        self.rename(term, depth, |level| env.len().checked_sub(level + 1))
    }

    /// The folded form of `value` under `depth` binders, if it takes only a few steps.
    fn quote_on_the_spot(&mut self, value: Value, depth: u32) -> Result<Option<Term>, Stop> {
        self.prepare(spot::ROOM)?;
        let (evaluator, first) = (handle::present(&mut self.evaluators.values), self.store.end());
        let (object, bound) = evaluator.machine.bounded(value);
        if bound > depth || !evaluator.machine.sees_solutions() {
            return Ok(None);
        }
        let (terms, depth) = ((&mut self.store, &self.symbols), Level::FIRST.deeper(depth));
        let outcome =
            evaluator.on_the_spot(terms, spot::CONVERSION_FUEL, |it| it.quote(object, depth));
        if !matches!(outcome, Ok(Some(_))) {
            self.store.truncate(first);
        }
        Ok(outcome?.map(|term| self.term(term)))
    }

    /// Like [`Engine::quote`], in a context of just the variables with these `levels`, of which the last
    /// gets index 0. That is a partial renaming.
    ///
    /// # Errors
    ///
    /// [`Error::Escape`] if the term would mention another variable.
    pub fn quote_renamed(
        &mut self,
        value: Value,
        levels: &[u32],
        how: Quote,
    ) -> Result<Term, Error> {
        let depth = self.depth(value);
        let term = self.read_filled(value, depth, how)?;
        let indices: crate::base::hash::IdMap<u32, u32> =
            levels.iter().copied().zip((0..levels.len() as u32).rev()).collect();
        self.rename(term, depth, |level| indices.get(&level).copied())
    }

    /// Gives each variable of `term`, which lies under `depth` binders, the `index` for its level.
    fn rename(
        &mut self,
        term: Term,
        depth: u32,
        index: impl Fn(u32) -> Option<u32>,
    ) -> Result<Term, Error> {
        let mut escape = None;
        let renamed = self.map_indices(term, |old| {
            let level = depth - 1 - old;
            index(level).unwrap_or_else(|| {
                escape = Some(Error::Escape { level });
                old
            })
        });
        escape.map_or(Ok(renamed), Err)
    }

    fn read_filled(&mut self, value: Value, depth: u32, how: Quote) -> Result<Term, Error> {
        let (mark, mut term) = (self.mark(), self.read(value, depth, how)?);
        while let Some(filled) = (how != Quote::Lazy).then(|| self.fill_linearly(term))
            && filled != term
        {
            let words = APPLICATION_WORDS + Heap::CELL_WORDS + CLOSURE_WORDS;
            let value = self.make_value(words, depth, |machine, terms| {
                let heap = &mut machine.heap;
                // An environment of one variable has all the lower ones too.
                let last = heap.variable(Level(Level::FIRST.deeper(depth).0 - 1));
                let environment = heap.bind(last, Heap::EMPTY);
                machine.close(filled.id(), environment, 0, terms)
            })?;
            let outcome = self.read(value, depth, how);
            self.release_values(mark, &mut []);
            term = outcome?;
        }
        Ok(term)
    }

    /// Reads `value` back in a context of `visible` variables.
    fn read(&mut self, value: Value, visible: u32, how: Quote) -> Result<Term, Error> {
        let reach = match how {
            Quote::Lazy => Reach::Nothing,
            Quote::Folded => Reach::Beta,
            Quote::Normal => Reach::Everything,
        };
        let visible = Level::FIRST.deeper(visible);
        let (object, bound) = self.machine().bounded(value);
        let context = Context { visible, depth: visible.max(Level::FIRST.deeper(bound)) };
        let outcome = self.run_or_halt(|evaluator, store, symbols| {
            evaluator.machine.current = object;
            evaluator.read_back(store, symbols, reach, context)
        });
        outcome.map(|term| self.term(term)).map_err(|halt| match halt {
            Halt::Escape(level) => Error::Escape { level: level.0 - Level::FIRST.0 },
            other => other.into_stop().into(),
        })
    }
}
