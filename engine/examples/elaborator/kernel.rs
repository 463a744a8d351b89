//! The glue between the elaborator and the engine.

use lamnorm_engine::value::Quote;
pub use lamnorm_engine::value::{Env, Value};
use lamnorm_engine::{Engine, Mark, Options};
pub use lamnorm_engine::{Error, Term};

use super::syntax::{Constant, Former, Name};
use super::theory::Theory;

type Result<T> = std::result::Result<T, Error>;

pub struct Kernel {
    pub engine: Engine,
    pub theory: Theory,
    names: Vec<Term>,
    /// Where the present command began.
    start: Mark,
}

impl Kernel {
    pub fn new(names: &[&str]) -> Result<Self> {
        let mut engine = Engine::new();
        engine.start_values(&Options::new().eta(true));
        let theory = Theory::new(&mut engine)?;
        let names = names.iter().map(|name| engine.free(name)).collect();
        Ok(Kernel { start: engine.mark(), engine, theory, names })
    }

    pub fn constant(&self, constant: Constant) -> Term {
        self.theory.constants[constant as usize]
    }

    pub fn lam(&mut self, name: Name, body: Term) -> Term {
        self.engine.lam_as(Some(self.names[name.0 as usize]), None, body)
    }

    pub fn product(&mut self, former: Former, name: Name, domain: Term, body: Term) -> Term {
        let name = (name != Name::NONE).then(|| self.names[name.0 as usize]);
        self.engine.product(self.theory.formers[former as usize], name, domain, body)
    }

    pub fn eval(&mut self, term: &Term, env: &Env) -> Result<Value> {
        self.engine.eval(*term, *env)
    }

    pub fn variable(&mut self, env: &Env, ty: &Value) -> Result<Value> {
        self.engine.variable(env.len(), *ty)
    }

    pub fn bind(&mut self, env: &Env, value: &Value) -> Result<Env> {
        self.engine.bind(*env, *value)
    }

    pub fn apply(&mut self, function: &Value, argument: &Value) -> Result<Value> {
        self.engine.apply(*function, *argument)
    }

    /// `B[a]`, for the codomain `λx. B`. A plain arrow needs no value for `a`.
    pub fn instantiate(&mut self, codomain: &Value, a: &Term, env: &Env) -> Result<Value> {
        match self.engine.constant_body(*codomain)? {
            Some(body) => Ok(body),
            None => self.engine.eval(*a, *env).and_then(|a| self.engine.apply(*codomain, a)),
        }
    }

    #[inline(always)]
    pub fn as_product(&mut self, ty: &Value) -> Result<Option<(Former, Value, Value)>> {
        let product = self.engine.force_product(*ty)?;
        Ok(product.map(|it| (self.theory.former(it.former), it.domain, it.codomain)))
    }

    pub fn quote(&mut self, value: &Value, env: &Env) -> Result<Term> {
        self.engine.quote(*value, *env, Quote::Lazy)
    }

    pub fn unify(&mut self, left: &Value, right: &Value) -> Result<bool> {
        self.engine.equal_with(*left, *right, None, &mut self.theory)
    }

    /// Says whether every metavariable can be solved, and what has been postponed holds.
    pub fn settle(&mut self) -> Result<bool> {
        Ok(self.theory.retry(&mut self.engine)? && self.engine.unsolved().next().is_none())
    }

    /// Ends a command with a new constant. Of its values, only the type stays.
    pub fn declare(&mut self, name: &str, ty: Value, body: Option<Term>) -> Result<(Term, Value)> {
        let (engine, mut kept) = (&mut self.engine, [ty]);
        engine.commit();
        engine.release_values(self.start, &mut kept);
        let symbol =
            if let Some(body) = body { engine.define(name, body)? } else { engine.opaque(name) };
        self.theory.types.push((symbol, kept[0]));
        self.start = engine.mark();
        Ok((symbol, kept[0]))
    }
}
