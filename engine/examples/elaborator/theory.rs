//! What this language means by equality, beyond the engine's βη for functions and pattern
//! unification: η for sums and the unit type, and putting off what is stuck on a metavariable.

use lamnorm_engine::value::{Answer, Env, Forced, Head, Host, Value};
use lamnorm_engine::{Engine, Error, Term};

use super::syntax::{Constant, Former};

pub struct Theory {
    /// By [`Constant`] and by [`Former`].
    pub constants: [Term; 6],
    pub formers: [Term; 3],
    /// The type of each constant that has one, oldest first.
    pub types: Vec<(Term, Value)>,
}

impl Host for Theory {
    type Error = Error;

    fn compare(&mut self, engine: &mut Engine, left: Value, right: Value) -> Result<Answer, Error> {
        for side in [left, right] {
            if let Some(ty) = self.type_of(engine, side)?
                && self.is_singleton(engine, ty)?
            {
                return Ok(Answer::Equal);
            }
        }
        if engine.blocker(left)?.or(engine.blocker(right)?).is_some() {
            return Ok(Answer::Postpone);
        }
        Ok(match [left, right].map(|side| self.is(engine, side, Constant::Pair)) {
            [Ok(true), Ok(false)] => Answer::Compare(left, self.expand(engine, right)?),
            [Ok(false), Ok(true)] => Answer::Compare(self.expand(engine, left)?, right),
            [left, right] => left.and(right).map(|_| Answer::Different)?,
        })
    }
}

impl Theory {
    pub fn new(engine: &mut Engine) -> Result<Self, Error> {
        let [universe, unit, tt] = ["U", "Unit", "tt"].map(|name| engine.opaque(name));
        let formers = ["->", "{}->", "*"].map(|name| engine.former(name));
        let pair = engine.constructor(",", 2);
        let [first, second] = [".1", ".2"].map(|name| engine.eliminator(name, 0));
        for (projection, index) in [(first, 1), (second, 0)] {
            let field = (0..2).fold(engine.var(index), |body, _| engine.lam(body));
            engine.add_rule(projection, pair, field)?;
        }
        // Each former has the type `(A : U) -> (A -> U) -> U`.
        let domain = engine.var(0);
        let family = engine.product(formers[0], None, domain, universe);
        let rest = engine.product(formers[0], None, family, universe);
        let ty = engine.product(formers[0], None, universe, rest);
        let ty = engine.eval(ty, Env::EMPTY)?;
        let types = formers.map(|former| (former, ty)).to_vec();
        Ok(Theory { constants: [universe, unit, tt, pair, first, second], formers, types })
    }

    pub fn former(&self, symbol: Term) -> Former {
        match self.formers.iter().position(|&former| former == symbol) {
            Some(0) => Former::Explicit,
            Some(1) => Former::Implicit,
            _ => Former::Sum,
        }
    }

    /// Compares the postponed pairs again, for as long as that solves anything. Says whether all hold.
    pub fn retry(&mut self, engine: &mut Engine) -> Result<bool, Error> {
        let mut unsolved = usize::MAX;
        while let pairs = engine.take_postponed()
            && !pairs.is_empty()
        {
            let before = std::mem::replace(&mut unsolved, engine.unsolved().count());
            for [left, right] in pairs {
                if unsolved == before || !engine.equal_with(left, right, None, self)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn is(&self, engine: &mut Engine, value: Value, constant: Constant) -> Result<bool, Error> {
        let wanted = Head::Constant(self.constants[constant as usize]);
        Ok(matches!(engine.force(value)?, Forced::Neutral { head, .. } if head == wanted))
    }

    fn apply(
        &self,
        engine: &mut Engine,
        constant: Constant,
        argument: Value,
    ) -> Result<Value, Error> {
        let function = engine.eval(self.constants[constant as usize], Env::EMPTY)?;
        engine.apply(function, argument)
    }

    /// `(value.1, value.2)`
    fn expand(&self, engine: &mut Engine, value: Value) -> Result<Value, Error> {
        let first = self.apply(engine, Constant::First, value)?;
        let second = self.apply(engine, Constant::Second, value)?;
        let pair = self.apply(engine, Constant::Pair, first)?;
        engine.apply(pair, second)
    }

    /// Whether all values of `ty` are equal.
    fn is_singleton(&self, engine: &mut Engine, ty: Value) -> Result<bool, Error> {
        let Some(product) = engine.force_product(ty)? else {
            return self.is(engine, ty, Constant::Unit);
        };
        let variable = engine.variable(engine.depth(ty), product.domain)?;
        let body = engine.apply(product.codomain, variable)?;
        let is_function = self.former(product.former) != Former::Sum;
        Ok(self.is_singleton(engine, body)?
            && (is_function || self.is_singleton(engine, product.domain)?))
    }

    /// The type of `value`, if it is neutral and its head has one.
    fn type_of(&self, engine: &mut Engine, value: Value) -> Result<Option<Value>, Error> {
        let Forced::Neutral { head, spine } = engine.force(value)? else { return Ok(None) };
        let [.., first, second] = self.constants.map(Head::Constant);
        let mut arguments = spine.iter();
        let mut ty = match head {
            // A variable of the elaborator has its type, and one of the engine has its position.
            Head::Variable(_) => match engine.datum(value)? {
                Some(datum)
                    if let Forced::Neutral { head: Head::Position, .. } =
                        engine.force(datum)? =>
                {
                    self.type_of(engine, datum)?
                }
                datum => datum,
            },
            // The next argument of a function, or a field of a pair.
            _ if [Head::Position, first, second].contains(&head) => {
                let Some(whole) = arguments.next() else { return Ok(None) };
                let Some(ty) = self.type_of(engine, whole)? else { return Ok(None) };
                match engine.force_product(ty)? {
                    Some(sum) if head == second => {
                        let field = self.apply(engine, Constant::First, whole)?;
                        Some(engine.apply(sum.codomain, field)?)
                    }
                    product => product.map(|product| product.domain),
                }
            }
            Head::Constant(symbol) => {
                let found = self.types.binary_search_by_key(&symbol, |entry| entry.0);
                found.ok().map(|position| self.types[position].1)
            }
            _ => None,
        };
        for argument in arguments {
            let product = ty.map(|ty| engine.force_product(ty)).transpose()?.flatten();
            ty = product.map(|product| engine.apply(product.codomain, argument)).transpose()?;
        }
        Ok(ty)
    }
}
