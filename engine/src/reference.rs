//! Reduction by substitution, one step at a time, as in a textbook.
//!
//! It shares no evaluation code with the machine, so it serves as the machine's test oracle. It
//! also answers what the machine cannot: how many steps a given [`Strategy`] takes, and which.
//!
//! Definitions unfold and cost centres vanish. Every other symbol, and every integer, is an inert
//! constant here: eliminators and primitives do not compute. Loose indices are rigid variables.
//!
//! ```
//! use lamnorm_engine::Engine;
//! use lamnorm_engine::reference::{Reduction, Strategy};
//!
//! let mut engine = Engine::new();
//! let x = engine.var(0);
//! let identity = engine.lam(x);
//! let term = engine.apps(identity, [identity, identity]);
//!
//! let mut reduction = Reduction::new(term, Strategy::Normal);
//! assert_eq!(reduction.run(&mut engine)?, identity);
//! assert_eq!(reduction.stats().beta_steps, 2);
//! # Ok::<(), lamnorm_engine::Error>(())
//! ```

mod budget;
mod garbage;
mod strategy;
mod substitute;
#[cfg(test)]
mod tests;

use crate::base::hash::IdMap;
use crate::{Engine, Error, Limits, Stats, SymbolKind, Term, View};
use budget::Budget;
use garbage::Garbage;
pub use strategy::{Strategy, UnknownStrategy};

/// What one step of a [`Reduction`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// `(λx. M) N` became `M[x := N]`.
    Beta,
    /// `λx. M x` became `M`.
    Eta,
    /// This definition became its body.
    Unfold(Term),
}

/// One move from a term to a child, on the way to a redex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branch {
    /// Into an abstraction.
    Body,
    /// To the left of an application.
    Function,
    /// To its right.
    Argument,
}

/// A term on its way to the normal form of a strategy.
///
/// After a stop, the term is still the one that the last complete step gave.
#[derive(Debug)]
pub struct Reduction {
    strategy: Strategy,
    eta: bool,
    labels: bool,
    focus: Term,
    /// The way from the root to the focus. The strategy has no redex to the left of it.
    context: Vec<Frame>,
    /// The indices of subterms in which the strategy has no redex, so that a shared one is searched once.
    finished: IdMap<usize, ()>,
    budget: Budget,
}

/// A node with a hole.
#[derive(Clone, Copy, Debug)]
enum Frame {
    /// `λ. □`, with its label
    Lam(Option<u32>),
    /// `□ argument`
    AppliedTo(Term),
    /// `function □`
    ArgumentOf(Term),
}

impl Frame {
    fn fill(self, engine: &mut Engine, term: Term) -> Term {
        match self {
            Frame::Lam(label) => {
                let body = label.map_or(term, |label| engine.cost_centre(label, term));
                engine.lam(body)
            }
            Frame::AppliedTo(argument) => engine.app(term, argument),
            Frame::ArgumentOf(function) => engine.app(function, term),
        }
    }
}

/// The redex at the focus.
enum Redex {
    /// The innermost frame belongs to it.
    Beta {
        body: Term,
        argument: Term,
    },
    /// So it does here.
    Eta {
        reduct: Term,
    },
    Definition {
        body: Term,
    },
}

impl Reduction {
    /// Starts at `term`, without η and without limits.
    pub fn new(term: Term, strategy: Strategy) -> Self {
        Reduction {
            strategy,
            eta: false,
            labels: false,
            focus: term,
            context: Vec::new(),
            finished: IdMap::default(),
            budget: Budget::new(),
        }
    }

    /// Also contracts `λx. M x`, once the strategy has finished the body. The weak strategies never
    /// look at a body, so this changes nothing for them.
    #[must_use]
    pub fn eta(mut self, on: bool) -> Self {
        self.eta = on;
        self
    }

    /// Takes a cost centre right under an abstraction for a label of its binder, such as a name.
    /// It stays with every copy of that abstraction. The term must have no other cost centres.
    ///
    /// Such a term is meant to be read, so call by value also passes a definition folded, if that is
    /// a value.
    #[must_use]
    pub fn keep_labels(mut self, on: bool) -> Self {
        self.labels = on;
        self
    }

    /// Limits all the steps together. The engine's [`Monitor`](crate::Monitor) watches and cancels a
    /// reduction as it does a query.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.budget.limits = limits;
        self
    }

    /// Reduces to the end, freeing the terms between as it goes.
    pub fn run(&mut self, engine: &mut Engine) -> Result<Term, Error> {
        let mut garbage = Garbage::new(engine);
        self.timed(engine, |this, engine| {
            while this.contract_next(engine)?.is_some() {
                if garbage.is_due(engine, &this.budget) {
                    let term = this.term(engine);
                    this.focus = garbage.free_all_but(engine, term);
                    this.context.clear();
                    this.finished.clear();
                }
            }
            Ok(this.focus)
        })
    }

    /// Contracts the strategy's next redex, or gives `None` if there is none.
    pub fn step(&mut self, engine: &mut Engine) -> Result<Option<Step>, Error> {
        self.timed(engine, Self::contract_next)
    }

    /// The way from the root to what the next step will replace, or `None` if no step is left.
    pub fn next_redex(&mut self, engine: &mut Engine) -> Result<Option<Vec<Branch>>, Error> {
        let redex = self.timed(engine, Self::seek)?;
        Ok(redex.map(|redex| {
            let own_frames = usize::from(!matches!(redex, Redex::Definition { .. }));
            let branch = |frame: &Frame| match frame {
                Frame::Lam(_) => Branch::Body,
                Frame::AppliedTo(_) => Branch::Function,
                Frame::ArgumentOf(_) => Branch::Argument,
            };
            self.context[..self.context.len() - own_frames].iter().map(branch).collect()
        }))
    }

    /// The whole term as it now stands.
    pub fn term(&self, engine: &mut Engine) -> Term {
        let frames = self.context.iter().rev();
        frames.fold(self.focus, |term, frame| frame.fill(engine, term))
    }

    /// The β-steps, work, time and peak memory so far. Unfolding and η are not β-steps.
    pub fn stats(&self) -> Stats {
        self.budget.stats
    }

    fn timed<R>(
        &mut self,
        engine: &mut Engine,
        work: impl FnOnce(&mut Self, &mut Engine) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.budget.resume();
        let result = work(self, engine);
        self.budget.pause(engine);
        result
    }

    fn contract_next(&mut self, engine: &mut Engine) -> Result<Option<Step>, Error> {
        let Some(redex) = self.seek(engine)? else {
            return Ok(None);
        };
        Ok(Some(match redex {
            Redex::Beta { body, argument } => {
                self.budget.allow_step()?;
                let (_, body) = self.unlabel(engine, body);
                let reduct =
                    substitute::beta(engine, &mut self.budget, body, argument, self.labels)?;
                self.budget.stats.beta_steps += 1;
                self.leave(reduct);
                Step::Beta
            }
            Redex::Eta { reduct } => {
                self.leave(reduct);
                Step::Eta
            }
            Redex::Definition { body } => Step::Unfold(std::mem::replace(&mut self.focus, body)),
        }))
    }

    /// Moves the focus to the next redex. If it is there already, it stays.
    fn seek(&mut self, engine: &mut Engine) -> Result<Option<Redex>, Error> {
        loop {
            self.budget.search_bytes =
                self.context.capacity() * size_of::<Frame>() + self.finished.allocation_size();
            self.budget.work(engine, 0)?;

            let focus = self.focus;
            match (engine.view(focus), self.context.last()) {
                (View::Lam(body), Some(&Frame::AppliedTo(argument)))
                    if !self.strategy.is_strict() =>
                {
                    return Ok(Some(Redex::Beta { body, argument }));
                }
                _ if self.finished.contains_key(&focus.index()) => {}
                (View::Lam(body), _) if self.strategy.reduces_bodies() => {
                    let (label, body) = self.unlabel(engine, body);
                    self.enter(Frame::Lam(label), body);
                    continue;
                }
                (View::App(function, argument), _) => {
                    self.enter(Frame::AppliedTo(argument), function);
                    continue;
                }
                (View::CostCentre(_, body), _) => {
                    self.focus = body;
                    continue;
                }
                (View::Symbol(SymbolKind::Definition), frame) => {
                    let body = engine.definition(focus).expect("a definition has a body");
                    let is_abstraction = |term| matches!(engine.view(term), View::Lam(_));
                    let is_passed = self.labels
                        && self.strategy == Strategy::Value
                        && is_abstraction(body)
                        && matches!(frame, Some(&Frame::ArgumentOf(to)) if is_abstraction(to));
                    if !is_passed {
                        return Ok(Some(Redex::Definition { body }));
                    }
                }
                _ => {}
            }

            // The focus has no redex: go right, or up.
            let Some(&frame) = self.context.last() else {
                return Ok(None);
            };
            match frame {
                Frame::AppliedTo(argument) if self.strategy.reduces_arguments() => {
                    self.context.pop();
                    self.enter(Frame::ArgumentOf(focus), argument);
                    continue;
                }
                Frame::ArgumentOf(function) => {
                    if let View::Lam(body) = engine.view(function) {
                        return Ok(Some(Redex::Beta { body, argument: focus }));
                    }
                }
                Frame::Lam(_) if self.eta => {
                    let reduct = substitute::eta(engine, &mut self.budget, focus, self.labels)?;
                    if let Some(reduct) = reduct {
                        return Ok(Some(Redex::Eta { reduct }));
                    }
                }
                _ => {}
            }
            self.leave(frame.fill(engine, focus));
            self.finished.insert(self.focus.index(), ());
        }
    }

    /// The label of an abstraction with this body, and the body without it.
    fn unlabel(&self, engine: &Engine, body: Term) -> (Option<u32>, Term) {
        match engine.view(body) {
            View::CostCentre(label, body) if self.labels => (Some(label), body),
            _ => (None, body),
        }
    }

    fn enter(&mut self, frame: Frame, child: Term) {
        self.context.push(frame);
        self.focus = child;
    }

    fn leave(&mut self, parent: Term) {
        self.context.pop();
        self.focus = parent;
    }
}
