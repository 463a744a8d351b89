//! Canonical forms: normal forms in which each sum is sorted and has no unit.
//!
//! Terms are shared, so two are convertible just if their canonical forms are the same [`Term`].

use lamnorm_engine::{Engine, Error, Term, View};

use super::Algebra;
use super::terms::{evaluate, expand, operands, order, substitute, sum};
use crate::fault::{Fault, Result};
use crate::guard::Guards;
use crate::stack::{MAX_DEPTH, with_room};
use crate::theory::Allowance;
use crate::{Cause, HashMap};

/// The number of steps between two looks at the memory and for a cancellation.
const STEPS_PER_LOOK: u32 = 1024;

/// Reduces and compares terms modulo the laws of the operators, if there are any.
pub struct Rewriter<'a> {
    pub algebra: &'a Algebra,
    pub(super) guards: &'a Guards,
    allowance: &'a mut Allowance,
    pub(super) eta: bool,
    /// The canonical forms found in the present query. Rules may be added between two queries.
    known: HashMap<Term, Term>,
    depth: u32,
    steps: u32,
}

/// What there is to do at the head of a term.
enum Step {
    Reduct(Term),
    Canonical(Term),
}

impl<'a> Rewriter<'a> {
    pub fn new(
        algebra: &'a Algebra,
        guards: &'a Guards,
        allowance: &'a mut Allowance,
        eta: bool,
    ) -> Self {
        Rewriter { algebra, guards, allowance, eta, known: HashMap::default(), depth: 0, steps: 0 }
    }

    pub(super) fn start_query(&mut self) {
        self.known = HashMap::default();
    }

    /// One step at the head of `term`, on which the engine is stuck.
    pub fn rewrite(&mut self, engine: &mut Engine, mut term: Term) -> Result<Option<Term>> {
        let (head, mut arguments) = engine.spine(term);
        if !self.may_reduce(head) {
            return Ok(None);
        }
        if !self.guards.is_deferred(head) {
            for argument in &mut arguments {
                *argument = evaluate(engine, *argument)?;
            }
            term = engine.apps(head, arguments);
        }
        self.start_query();
        Ok(match self.step(engine, term)? {
            Step::Reduct(reduct) => Some(reduct),
            Step::Canonical(_) => None,
        })
    }

    /// Whether a term with this head may reduce here, though the engine is stuck on it.
    pub(super) fn may_reduce(&self, head: Term) -> bool {
        !self.algebra.is_free()
            && (self.algebra.is_operator(head)
                || self.algebra.rules(head).next().is_some()
                || self.guards.is_deferred(head))
    }

    /// The canonical form of any term.
    pub(super) fn normalize(&mut self, engine: &mut Engine, term: Term) -> Result<Term> {
        let term = evaluate(engine, term)?;
        self.canonical(engine, term)
    }

    /// The canonical form of a term that has no β-redex and no definition.
    pub(super) fn canonical(&mut self, engine: &mut Engine, term: Term) -> Result<Term> {
        if let Some(&canonical) = self.known.get(&term) {
            return Ok(canonical);
        }
        if self.depth >= MAX_DEPTH {
            let message = format!("reduction modulo AC nests more than {MAX_DEPTH} deep");
            return Err(Fault::new(Cause::TooLarge, None, message));
        }
        self.depth += 1;
        let mut current = term;
        let canonical = with_room(|| {
            loop {
                match self.step(engine, current)? {
                    Step::Reduct(reduct) => current = evaluate(engine, reduct)?,
                    Step::Canonical(canonical) => return Ok::<_, Fault>(canonical),
                }
            }
        });
        self.depth -= 1;
        let canonical = canonical?;
        self.known.extend([(term, canonical), (canonical, canonical)]);
        Ok(canonical)
    }

    fn step(&mut self, engine: &mut Engine, term: Term) -> Result<Step> {
        if let View::Lam(body) = engine.view(term) {
            return self.function(engine, body);
        }
        let (head, mut arguments) = engine.spine(term);
        if self.guards.is_deferred(head) {
            return self.test_guard(engine, term, &arguments);
        }
        let is_sum = self.algebra.is_operator(head) && arguments.len() >= 2;
        let mut function = head;
        if is_sum {
            let whole = engine.apps(head, arguments.drain(..2));
            let parts = self.canonical_summands(engine, head, whole)?;
            let is_collapsed = parts.len() < 2;
            function = self.sum_or_unit(engine, head, parts)?.expect("only a unit is left out");
            if is_collapsed {
                return Ok(Step::Reduct(engine.apps(function, arguments)));
            }
        }
        for argument in &mut arguments {
            *argument = self.canonical(engine, *argument)?;
        }
        let term = engine.apps(function, arguments);
        let (_, arguments) = engine.spine(term);
        let mut arity = if self.algebra.is_operator(head) { 2 } else { 0 };
        for rule in self.algebra.rules(head) {
            let (_, patterns) = engine.spine(rule.left);
            arity = arity.max(patterns.len());
            if let Some(reduct) = self.try_rule(engine, rule, head, &patterns, &arguments)? {
                return Ok(Step::Reduct(reduct));
            }
        }
        if self.eta && arguments.len() < arity {
            let body = expand(engine, term)?;
            return self.function(engine, body);
        }
        Ok(Step::Canonical(term))
    }

    fn function(&mut self, engine: &mut Engine, body: Term) -> Result<Step> {
        let body = self.canonical(engine, body)?;
        let contracted = match engine.view(body) {
            View::App(function, last) if self.eta && engine.view(last) == View::Var(0) => {
                substitute(engine, function, &[None], 0)?
            }
            _ => None,
        };
        Ok(Step::Canonical(contracted.unwrap_or_else(|| engine.lam(body))))
    }

    /// `term` is a guard that the engine could not confirm, with these arguments.
    fn test_guard(&mut self, engine: &mut Engine, term: Term, arguments: &[Term]) -> Result<Step> {
        let &[found, expected, number, _, right, ref rest @ ..] = arguments else {
            return Ok(Step::Canonical(term));
        };
        if self.normalize(engine, found)? == self.normalize(engine, expected)? {
            return Ok(Step::Reduct(engine.apps(right, rest.iter().copied())));
        }
        self.guards.fail(engine.view(number));
        Ok(Step::Canonical(term))
    }

    /// The parts of the canonical form of `whole`, but for the rules of `operator` itself, in order.
    fn canonical_summands(
        &mut self,
        engine: &mut Engine,
        operator: Term,
        whole: Term,
    ) -> Result<Vec<Term>> {
        let (unit, mut parts) = (self.unit(engine, operator)?, Vec::new());
        for part in self.summands(engine, operator, whole)? {
            let part = self.canonical(engine, part)?;
            parts.extend(self.summands(engine, operator, part)?);
        }
        parts.retain(|&part| Some(part) != unit);
        parts.sort_by(|&left, &right| order(engine, left, right));
        Ok(parts)
    }

    /// From the left. Each costs a step, since sharing can make a small term a huge sum.
    pub(super) fn summands(
        &mut self,
        engine: &mut Engine,
        operator: Term,
        whole: Term,
    ) -> Result<Vec<Term>> {
        let (mut pending, mut parts) = (vec![whole], Vec::new());
        while let Some(term) = pending.pop() {
            match operands(engine, operator, term) {
                Some([left, right]) => {
                    self.spend(engine, parts.len())?;
                    pending.extend([right, left]);
                }
                None => parts.push(term),
            }
        }
        Ok(parts)
    }

    /// The canonical form of the unit of `operator`.
    pub(super) fn unit(&mut self, engine: &mut Engine, operator: Term) -> Result<Option<Term>> {
        let Some(unit) = self.algebra.unit(operator) else { return Ok(None) };
        if let Some(&canonical) = self.known.get(&unit) {
            return Ok(Some(canonical));
        }
        let canonical = self.normalize(engine, unit)?;
        self.known.insert(unit, canonical);
        Ok(Some(canonical))
    }

    /// `None` if there is neither a part nor a unit.
    pub(super) fn sum_or_unit(
        &mut self,
        engine: &mut Engine,
        operator: Term,
        parts: impl IntoIterator<Item = Term>,
    ) -> Result<Option<Term>> {
        match sum(engine, operator, parts) {
            None => self.unit(engine, operator),
            whole => Ok(whole),
        }
    }

    /// Takes a step within the limits, which must leave room for a sum of this many parts.
    pub(super) fn spend(&mut self, engine: &mut Engine, parts: usize) -> Result<()> {
        self.allowance.take_step(engine.value_stats().beta_steps).map_err(Error::from)?;
        self.steps = (self.steps + 1) % STEPS_PER_LOOK;
        if self.steps == 0 {
            engine.reserve(2 * parts as u64, &self.allowance.left(0))?;
            // Any work of the engine notices a cancellation.
            let variable = engine.var(0);
            evaluate(engine, variable)?;
        }
        Ok(())
    }
}
