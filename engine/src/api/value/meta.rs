//! Metavariables: making, solving, and taking solutions back.

use super::{Forced, Head, Quote, Value, handle};
use crate::api::symbol::invalid;
use crate::heap::{Heap, Kind, Ref};
use crate::library::store::{SymbolId, TermId};
use crate::library::symbol::Meaning;
use crate::worker::machine::{Blocker, Terms};
use crate::{Engine, Error, Mark, Stop, Term};

impl Engine {
    /// A new metavariable: a closed term that is yet to be found. For one that may mention bound
    /// variables, apply it to those. Its [name](Engine::name) is `?`.
    ///
    /// [`Engine::equal_with`] solves it, or the host does. The operations on values then see the
    /// solution, until that is [undone](Engine::undo). Queries on terms see it once it is
    /// [final](Engine::commit).
    ///
    /// ```
    /// use lamnorm_engine::value::{Env, Quote};
    ///
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (list, nat, meta) = (engine.free("List"), engine.free("Nat"), engine.meta());
    /// let term = engine.app(list, meta);
    /// let (value, mark) = (engine.eval(term, Env::EMPTY)?, engine.mark());
    ///
    /// engine.solve(meta, nat)?;
    /// assert_eq!(engine.quote(value, Env::EMPTY, Quote::Folded)?, engine.app(list, nat));
    /// engine.undo(mark);
    /// assert_eq!(engine.quote(value, Env::EMPTY, Quote::Folded)?, term);
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    #[inline]
    pub fn meta(&mut self) -> Term {
        self.add_meta(Meaning::Meta)
    }

    /// The solution of `meta`, if it is a metavariable that has one. It may mention others, which
    /// [`Engine::fill`] fills in.
    pub fn solution(&self, meta: Term) -> Option<Term> {
        self.solution_of(self.symbol(meta)?).map(|solution| self.term(solution))
    }

    pub(crate) fn solution_of(&self, symbol: SymbolId) -> Option<TermId> {
        match self.symbols[symbol].meaning {
            Meaning::Definition(body) if self.symbols[symbol].is_meta => Some(body),
            Meaning::Meta => {
                let machine = &self.evaluators.values.as_ref()?.machine;
                machine.metas.solution(symbol, &self.symbols).filter(|_| machine.sees_solutions())
            }
            _ => None,
        }
    }

    /// The metavariables that have no solution, oldest first. The time follows the number of those whose
    /// solutions are not final.
    pub fn unsolved(&self) -> impl Iterator<Item = Term> {
        let metas = self.evaluators.values.as_ref().map(|values| &values.machine.metas);
        let open = self.symbols.open_metas().iter();
        open.filter(move |&&meta| metas.and_then(|it| it.solution(meta, &self.symbols)).is_none())
            .map(|&meta| self.symbols[meta].term)
    }

    /// Gives `meta` a solution.
    ///
    /// # Errors
    ///
    /// [`Error::LooseIndex`] if `solution` is not closed. [`Error::Occurs`] if it mentions `meta`, also
    /// through other solutions or definitions. [`Error::InvalidRule`] if `meta` is no unsolved
    /// metavariable, or if a [`Host`](super::Host) calls this to match a rule's repeated variable.
    pub fn solve(&mut self, meta: Term, solution: Term) -> Result<(), Error> {
        let solution = self.id_in_context(solution, 0)?;
        let open = self.symbols.open_meta(self.id(meta), &self.store);
        let meta = (open.filter(|_| self.solution(meta).is_none()))
            .ok_or(invalid("only an unsolved metavariable can be solved"))?;
        let evaluator = self.take_values();
        let machine = &mut self.evaluators.values.insert(evaluator).machine;
        if !machine.sees_solutions() {
            return Err(invalid("a rule is waiting for the host"));
        }
        machine.metas.stamp = self.evaluators.stamp;
        self.evaluators.stamp += 1;
        let terms = Terms { store: &self.store, symbols: &self.symbols };
        if machine.metas.solve(meta, solution, &[solution], terms) {
            Ok(())
        } else {
            Err(Error::Occurs)
        }
    }

    /// Solves `?m x₁ … xₙ = value`, where `pattern` is the left side, by `λx₁ … xₙ. value`. This is
    /// Miller's pattern unification, without pruning.
    ///
    /// The solution is `value` as it stands, or as far reduced as it takes to pass the checks.
    ///
    /// # Errors
    ///
    /// [`Error::NotPattern`] unless `pattern` is an unsolved metavariable applied to distinct variables.
    /// [`Error::Escape`] if the normal form of `value` has another variable, and [`Error::Occurs`] if
    /// it has that metavariable.
    pub fn solve_pattern(&mut self, pattern: Value, value: Value) -> Result<(), Error> {
        let mark = self.mark();
        let outcome = self.solve_within(pattern, value, Quote::Normal);
        self.release_values(mark, &mut []);
        outcome
    }

    /// Solves one side by the other, reducing that no further than `most`. Says whether it did.
    pub(super) fn solve_either(&mut self, sides: [Value; 2], most: Quote) -> Result<bool, Error> {
        let mut metas = [None; 2];
        for (meta, side) in metas.iter_mut().zip(sides) {
            if let Forced::Neutral { head: Head::Meta(head), .. } = self.force_folded(side)? {
                *meta = Some(head);
            }
        }
        let younger = usize::from(metas[1] > metas[0]);
        for side in [younger, 1 - younger].into_iter().filter(|&side| metas[side].is_some()) {
            match self.solve_within(sides[side], sides[1 - side], most) {
                Err(Error::NotPattern | Error::Escape { .. } | Error::Occurs) => {}
                outcome => return outcome.map(|()| true),
            }
        }
        Ok(false)
    }

    fn solve_within(&mut self, pattern: Value, value: Value, most: Quote) -> Result<(), Error> {
        let Forced::Neutral { head: Head::Meta(meta), spine } = self.force(pattern)? else {
            return Err(Error::NotPattern);
        };
        let mut levels = Vec::with_capacity(spine.len());
        for argument in spine.iter() {
            match self.force(argument)? {
                Forced::Neutral { head: Head::Variable(level), spine } if spine.is_empty() => {
                    levels.push(level);
                }
                _ => return Err(Error::NotPattern),
            }
        }
        let mut sorted = levels.clone();
        sorted.sort_unstable();
        if !sorted.is_sorted_by(|low, high| low < high) {
            return Err(Error::NotPattern);
        }
        let mut outcome = Ok(());
        for how in [Quote::Lazy, Quote::Folded, Quote::Normal] {
            outcome = self.quote_renamed(value, &levels, how).and_then(|body| {
                let solution = levels.iter().fold(body, |body, _| self.lam(body));
                self.solve(meta, solution)
            });
            if how == most || !matches!(outcome, Err(Error::Escape { .. } | Error::Occurs)) {
                break;
            }
        }
        outcome
    }

    /// An unsolved metavariable that may keep `value` from reducing further: its head, or one that a
    /// rule has met in its arguments. Two values that differ without one will differ for ever.
    pub fn blocker(&mut self, value: Value) -> Result<Option<Term>, Error> {
        let object = self.evaluated(value, true)?;
        if self.machine().heap.kind(object) != Kind::Call {
            return Ok(None);
        }
        Ok(match self.unblock(object)?.0 {
            Blocker::Head(meta) | Blocker::Argument(meta) => Some(self.term(meta)),
            _ => None,
        })
    }

    /// What blocks the stuck `call`, and the object that takes its place.
    #[inline]
    pub(super) fn unblock(&mut self, call: Ref) -> Result<(Blocker, Ref), Stop> {
        let terms = Terms { store: &self.store, symbols: &self.symbols };
        let machine = &mut handle::present(&mut self.evaluators.values).machine;
        if !machine.sees_solutions() {
            return Ok((Blocker::None, call));
        }
        machine.current = call;
        let blocker = machine.unblock(terms);
        let object = std::mem::replace(&mut machine.current, Heap::EMPTY);
        Ok((blocker?, object))
    }

    /// Takes back the solutions and the postponed pairs that have come since `mark`, in a time that
    /// follows their number. Final solutions stay. So do all terms and values, with all that has been
    /// evaluated in them.
    ///
    /// # Panics
    ///
    /// As [`Engine::release`] does.
    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        self.check_mark(mark);
        assert!(
            self.evaluators.host_stamp().is_none_or(|stamp| mark.values >= stamp),
            "this mark is older than a conversion that is waiting for the host"
        );
        self.evaluators.values.iter_mut().for_each(|it| it.machine.metas.undo_since(mark.values));
    }

    /// Makes every solution final, as an elaborator does after a declaration. A solved metavariable is
    /// from then on a definition, which is shared and compiled like any other.
    ///
    /// # Panics
    ///
    /// In a call of a [`Host`](super::Host).
    pub fn commit(&mut self) {
        self.check_no_host();
        let Some(values) = &mut self.evaluators.values else { return };
        if values.machine.metas.commit(&mut self.symbols, self.store.end()) {
            self.evaluators.solutions_committed();
        }
    }

    /// The pairs that a host has [postponed](super::Answer::Postpone) since this was last called, oldest
    /// first. Compare them again when more is solved.
    pub fn take_postponed(&mut self) -> Vec<[Value; 2]> {
        let values = self.evaluators.values.as_mut();
        values.map(|values| values.machine.metas.take_postponed()).unwrap_or_default()
    }
}
