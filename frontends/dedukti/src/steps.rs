//! `#EVAL[n]`: a term after a number of steps.
//!
//! This file chooses where the next step is. The engine takes it: a β-step or an unfolding by its
//! textbook reducer, and a rewrite on a value.

use lamnorm_engine::reference::{Reduction, Strategy};
use lamnorm_engine::value::{Env, Forced, Head, Quote, Value};
use lamnorm_engine::{Error, SymbolKind, Term, View};

use crate::HashSet;
use crate::algebra::Rewriter;
use crate::fault::Result;
use crate::stack::with_room;
use crate::syntax::{Order, Target};
use crate::theory::Theory;

struct Stepper<'a> {
    theory: &'a mut Theory,
    order: Order,
    steps_left: u64,
    /// Terms that have no step on the way to a target, so that a shared one is searched once.
    finished: HashSet<(Term, Target)>,
}

/// The closed `term` after `steps` steps towards `target`, or fewer if it gets there.
pub fn reduce(
    theory: &mut Theory,
    term: Term,
    target: Target,
    order: Order,
    steps: u64,
) -> Result<Term> {
    let mut stepper = Stepper { theory, order, steps_left: steps, finished: HashSet::default() };
    stepper.reduce(term, target, Env::EMPTY)
}

impl Stepper<'_> {
    fn reduce(&mut self, term: Term, target: Target, env: Env) -> Result<Term> {
        if self.steps_left == 0 || self.finished.contains(&(term, target)) {
            return Ok(term);
        }
        let reduct = with_room(|| match target {
            Target::WeakHead => self.weak_head(term, env),
            Target::Normal => self.normal(term, env),
        })?;
        self.finished.insert((reduct, target));
        Ok(reduct)
    }

    fn normal(&mut self, term: Term, env: Env) -> Result<Term> {
        let term = self.reduce(term, Target::WeakHead, env)?;
        let View::Lam(body) = self.theory.engine.view(term) else {
            return self.reduce_arguments(term, Target::Normal, env);
        };
        let (_, inner) = self.theory.engine.fresh(env)?;
        let body = self.reduce(body, Target::Normal, inner)?;
        let Theory { engine, lowering, .. } = self.theory;
        Ok(lowering.abstraction(engine, lowering.binder(term), body))
    }

    fn weak_head(&mut self, mut term: Term, env: Env) -> Result<Term> {
        loop {
            let is_product = self.theory.engine.spine(term).0 == self.theory.signature.product;
            if self.order == Order::ArgumentsAndDomains
                || self.order == Order::Arguments && !is_product
            {
                term = self.reduce_arguments(term, Target::WeakHead, env)?;
            }
            if self.steps_left == 0 {
                return Ok(term);
            }
            let Some(reduct) = self.head_step(term, env)? else { return Ok(term) };
            (term, self.steps_left) = (reduct, self.steps_left - 1);
        }
    }

    fn reduce_arguments(&mut self, term: Term, target: Target, env: Env) -> Result<Term> {
        let (head, mut arguments) = self.theory.engine.spine(term);
        for argument in &mut arguments {
            *argument = self.reduce(*argument, target, env)?;
        }
        Ok(self.theory.engine.apps(head, arguments))
    }

    fn head_step(&mut self, term: Term, env: Env) -> Result<Option<Term>> {
        let Theory { engine, allowance, .. } = self.theory;
        let counted = engine.value_stats().beta_steps;
        if engine.view(engine.spine(term).0) != View::Symbol(SymbolKind::Declared) {
            let mut reduction =
                Reduction::new(term, Strategy::Name).limits(allowance.left(counted));
            let step = reduction.step(engine)?;
            allowance.charge(reduction.stats().beta_steps);
            return Ok(step.map(|_| reduction.term(engine)));
        }
        let (mark, redex) = (engine.mark(), engine.eval(term, env)?);
        let mut reduct = self.rewrite(redex, env)?;
        // The engine charges nothing for a rewrite that it remembers, and those may form a circle.
        if reduct.is_some() && self.theory.engine.value_stats().beta_steps == counted {
            self.theory.allowance.take_step(counted).map_err(Error::from)?;
        }
        // The test of a guard is part of its rule's step.
        while let Some(value) = reduct
            && let Forced::Neutral { head: Head::Constant(head), .. } =
                self.theory.engine.force_folded(value)?
            && self.theory.guards.is_test(head)
        {
            reduct = self.rewrite(value, env)?;
        }
        let engine = &mut self.theory.engine;
        let reduct = reduct.map(|value| engine.quote(value, env, Quote::Lazy)).transpose()?;
        engine.release_values(mark, &mut []);
        Ok(reduct)
    }

    /// By the engine's rules, or else modulo AC.
    fn rewrite(&mut self, redex: Value, env: Env) -> Result<Option<Value>> {
        let Theory { engine, algebra, guards, allowance, dialect, .. } = self.theory;
        let reduct = engine.unfold(redex)?;
        if reduct.is_some() || algebra.is_free() {
            return Ok(reduct);
        }
        let term = engine.quote(redex, env, Quote::Lazy)?;
        let reduct =
            Rewriter::new(algebra, guards, allowance, dialect.eta).rewrite(engine, term)?;
        Ok(reduct.map(|reduct| engine.eval(reduct, env)).transpose()?)
    }
}
