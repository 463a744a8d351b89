//! The engine's operations on values, completed modulo the laws of the operators.

use lamnorm_engine::value::{Answer, Env, Forced, Head, Host, Quote, Value};
use lamnorm_engine::{Engine, Product, Term};

use super::Rewriter;
use super::terms::context;
use crate::fault::{Fault, Result};

impl Rewriter<'_> {
    /// Whether two values are convertible.
    #[inline]
    pub fn equal(&mut self, engine: &mut Engine, left: Value, right: Value) -> Result<bool> {
        if self.algebra.is_free() {
            return Ok(engine.equal(left, right)?);
        }
        self.equal_modulo(engine, left, right)
    }

    #[cold]
    fn equal_modulo(&mut self, engine: &mut Engine, left: Value, right: Value) -> Result<bool> {
        self.start_query();
        engine.equal_with(left, right, None, self)
    }

    fn have_one_form(&mut self, engine: &mut Engine, left: Value, right: Value) -> Result<bool> {
        let env = context(engine, engine.depth(left).max(engine.depth(right)))?;
        let left = engine.quote(left, env, Quote::Normal)?;
        let right = engine.quote(right, env, Quote::Normal)?;
        Ok(self.canonical(engine, left)? == self.canonical(engine, right)?)
    }

    /// A weak head normal form of `value`.
    #[inline]
    pub fn force(&mut self, engine: &mut Engine, mut value: Value) -> Result<Forced> {
        if !self.algebra.is_free() {
            value = self.unstick(engine, value)?;
        }
        Ok(engine.force(value)?)
    }

    /// The parts of `value`, if it reduces to a product.
    #[inline(always)]
    pub fn force_product(
        &mut self,
        engine: &mut Engine,
        mut value: Value,
    ) -> Result<Option<Product<Value>>> {
        if !self.algebra.is_free() {
            value = self.unstick(engine, value)?;
        }
        Ok(engine.force_product(value)?)
    }

    /// `value`, or its canonical form if the engine may be stuck on it too early.
    #[cold]
    pub fn unstick(&mut self, engine: &mut Engine, value: Value) -> Result<Value> {
        if self.algebra.is_free() || !self.is_stuck(engine, value)? {
            return Ok(value);
        }
        let env = context(engine, engine.depth(value))?;
        let term = self.normal_form(engine, value, env)?;
        Ok(engine.eval(term, env)?)
    }

    pub fn normal_form(&mut self, engine: &mut Engine, value: Value, env: Env) -> Result<Term> {
        let term = engine.quote(value, env, Quote::Normal)?;
        if self.algebra.is_free() {
            return Ok(term);
        }
        self.start_query();
        self.canonical(engine, term)
    }

    fn is_stuck(&self, engine: &mut Engine, value: Value) -> Result<bool> {
        Ok(match engine.force(value)? {
            Forced::Neutral { head: Head::Constant(head), .. } => self.may_reduce(head),
            _ => false,
        })
    }
}

impl Host for Rewriter<'_> {
    type Error = Fault;

    fn compare(&mut self, engine: &mut Engine, left: Value, right: Value) -> Result<Answer> {
        let is_stuck = self.is_stuck(engine, left)? || self.is_stuck(engine, right)?;
        let is_equal = is_stuck && self.have_one_form(engine, left, right)?;
        Ok(if is_equal { Answer::Equal } else { Answer::Different })
    }
}
