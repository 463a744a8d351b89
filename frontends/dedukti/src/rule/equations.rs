//! The equations that the left side of a rule implies, and what follows from them.
//!
//! Each step replaces an equation by consequences of it. So whatever is assumed for the right
//! side is true of every well-typed instance of the left.

use std::mem::take;

use lamnorm_engine::Term;
use lamnorm_engine::value::{Env, Quote, Value};

use super::context::Equation;
use super::shape::{Atom, Shape};
use crate::fault::{Fault, Result};
use crate::stack::{MAX_DEPTH, with_room};
use crate::typing::Typer;
use crate::{Cause, HashMap, HashSet};

enum Step {
    /// These follow from it, and it from them.
    Split(Vec<Equation>),
    /// A pattern variable has got its meaning.
    Solved,
    /// It may hold, and says nothing about the parts.
    Stuck,
    /// No instance satisfies it.
    Clash,
}

impl Typer<'_> {
    pub(super) fn equate(&mut self, left: Value, right: Value) {
        self.rule.equations.push(Equation { env: self.env, left, right });
    }

    /// Solves what it can, and keeps the equations that are stuck.
    pub(super) fn simplify_equations(&mut self) -> Result<()> {
        let mut progress = true;
        // A solution may help with the equations that were stuck. Each variable is solved at most once.
        while take(&mut progress) {
            let mut pending = take(&mut self.rule.equations);
            while let Some(equation) = pending.pop() {
                match self.step(equation)? {
                    Step::Split(parts) => pending.extend(parts),
                    Step::Solved => progress = true,
                    Step::Stuck => self.rule.equations.push(equation),
                    Step::Clash => self.rule.clash = Some(equation),
                }
            }
        }
        Ok(())
    }

    fn step(&mut self, equation: Equation) -> Result<Step> {
        let Equation { env, left, right } = equation;
        if self.equal(left, right)? {
            return Ok(Step::Split(Vec::new()));
        }
        let shapes = (self.shape(left)?, self.shape(right)?);
        let is_rigid = self.is_rigid(shapes.0) && self.is_rigid(shapes.1);

        // No rule gives a kind, and no variable matches one. So the other side can never become one.
        if !is_rigid && (self.is_kind(left, env)? || self.is_kind(right, env)?) {
            return Ok(Step::Clash);
        }

        // Of two variables the later is solved, so that messages have a name in place of a wildcard.
        let mut candidates =
            [(self.as_unknown(shapes.0, env)?, right), (self.as_unknown(shapes.1, env)?, left)];
        candidates.sort_by_key(|(unknown, _)| unknown.as_ref().map(|(symbol, _)| *symbol));
        for (unknown, value) in candidates {
            if let Some((symbol, indices)) = unknown
                && self.solve(symbol, &indices, value, env)?
            {
                return Ok(Step::Solved);
            }
        }

        Ok(match shapes {
            (Shape::Neutral(head, _), _) if !self.is_injective(head) => Step::Stuck,
            (_, Shape::Neutral(head, _)) if !self.is_injective(head) => Step::Stuck,
            _ => match self.parts(equation, shapes)? {
                Some(parts) => Step::Split(parts),
                None if is_rigid => Step::Clash,
                None => Step::Stuck,
            },
        })
    }

    /// `X x₁ … xₙ`, where `X` is an unsolved pattern variable and the `xᵢ` are distinct bound
    /// variables: the symbol for `X`, and their indices in `env`.
    fn as_unknown(&mut self, shape: Shape, env: Env) -> Result<Option<(Term, Vec<u32>)>> {
        let Shape::Neutral(Atom::Symbol(symbol), spine) = shape else { return Ok(None) };
        if self.rule.unknowns.get(&symbol) != Some(&None) {
            return Ok(None);
        }
        let (mut indices, mut seen) = (Vec::new(), HashSet::default());
        for argument in spine.iter() {
            match self.shape(argument)? {
                Shape::Neutral(Atom::Variable { level }, rest)
                    if rest.is_empty() && seen.insert(level) =>
                {
                    indices.push(env.len() - 1 - level);
                }
                _ => return Ok(None),
            }
        }
        Ok(Some((symbol, indices)))
    }

    /// Lets `X x₁ … xₙ` be `value`, if that needs neither `X` nor another bound variable.
    fn solve(&mut self, symbol: Term, indices: &[u32], value: Value, env: Env) -> Result<bool> {
        let Some(body) = self.abstract_over(value, env, indices, Some(symbol))? else {
            return Ok(false);
        };
        let arity = indices.len() as u32;
        if arity == 0 || self.dialect.eta {
            let function = (0..arity).fold(body, |body, _| self.engine.lam(body));
            self.engine.assign(symbol, function)?;
        } else {
            // Without η, the equation says nothing of `X` with fewer arguments.
            let variables: Vec<_> = (0..arity).rev().map(|index| self.engine.var(index)).collect();
            let left = self.engine.apps(symbol, variables);
            self.engine.add_rewrite(arity, left, body)?;
        }
        self.rule.unknowns.insert(symbol, Some(body));
        Ok(true)
    }

    /// `value` as a term under binders for just these variables of `env`, outermost first. `None` if
    /// even its normal form needs another bound variable, or the symbol `banned`.
    pub(super) fn abstract_over(
        &mut self,
        value: Value,
        env: Env,
        indices: &[u32],
        banned: Option<Term>,
    ) -> Result<Option<Term>> {
        let (mut inner, mut variables) = (Env::EMPTY, HashMap::default());
        for &index in indices {
            let variable;
            (variable, inner) = self.engine.fresh(inner)?;
            variables.insert(index, variable);
        }
        let banned = banned.unwrap_or_else(|| self.engine.opaque("out of scope"));
        let outsider = self.engine.eval(banned, Env::EMPTY)?;
        let mut renaming = self.rule.env;
        for index in (0..env.len() - renaming.len()).rev() {
            let variable = variables.get(&index).copied().unwrap_or(outsider);
            renaming = self.engine.bind(renaming, variable)?;
        }
        for reduces in [false, true] {
            let term = match reduces {
                false => self.engine.quote(value, env, Quote::Folded)?,
                true => self.normal_form(value, env)?,
            };
            let renamed = self.engine.eval(term, renaming)?;
            // All variables outside `indices` are now one symbol, so a non-linear rule could fire wrongly.
            let term = self.engine.quote(renamed, inner, Quote::Folded)?;
            if !self.mentions(term, banned) {
                return Ok(Some(term));
            }
        }
        Ok(None)
    }

    /// Whether `symbol` is in `term`, or in the solution of a variable that is, and so on.
    pub(super) fn mentions(&self, term: Term, symbol: Term) -> bool {
        let (mut pending, mut seen) = (vec![term], HashSet::default());
        while let Some(term) = pending.pop() {
            for part in self.engine.subterms(term).into_iter().filter(|&part| seen.insert(part)) {
                if part == symbol {
                    return true;
                }
                pending.extend(self.rule.unknowns.get(&part).copied().flatten());
            }
        }
        false
    }

    /// Whether `left ≡ right` by congruence from the equations that could not be solved.
    pub fn follows_from_left(&mut self, left: Value, right: Value) -> Result<bool> {
        let goal = Equation { env: self.env, left, right };
        Ok(!self.rule.equations.is_empty() && self.follows(goal, 0)?)
    }

    fn follows(&mut self, goal: Equation, depth: u32) -> Result<bool> {
        if depth > MAX_DEPTH {
            return Err(Fault::new(Cause::TooLarge, None, "the types in this rule are too deep"));
        }
        for position in 0..self.rule.equations.len() {
            let Equation { left, right, .. } = self.rule.equations[position];
            for (left, right) in [(left, right), (right, left)] {
                if self.equal(goal.left, left)? && self.equal(goal.right, right)? {
                    return Ok(true);
                }
            }
        }
        let shapes = (self.shape(goal.left)?, self.shape(goal.right)?);
        let Some(parts) = self.parts(goal, shapes)? else { return Ok(false) };
        for part in parts {
            if !self.equal(part.left, part.right)? && !with_room(|| self.follows(part, depth + 1))?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
