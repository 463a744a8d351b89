//! Bidirectional elaboration, from the surface language to core terms. Types are values, so nothing is
//! ever substituted or shifted. The design is that of András Kovács's elaboration-zoo.
//!
//! The rules are not inlined, so that a deep term takes little stack.
//!
//! A benchmark runs this file on a plain evaluator too, whose terms and values are not `Copy`.
#![allow(clippy::clone_on_copy)]

use super::kernel::{Env, Error, Kernel, Term, Value};
use super::syntax::{Command, Constant, Expr, Form, Former, Name};

pub enum Fault {
    Unknown(Name),
    Twice(Name),
    /// The type that a term has, and the one that it should have.
    Mismatch(Value, Value),
    Unsolved,
    Stopped(Error),
}

impl From<Error> for Box<Fault> {
    fn from(error: Error) -> Self {
        Box::new(Fault::Stopped(error))
    }
}

/// After a fault, the context is still the one in which that arose.
type Result<T> = std::result::Result<T, Box<Fault>>;

/// A term and its type.
type Typed = (Term, Value);
/// A former, a domain and a codomain.
type Product = (Former, Value, Value);

pub struct Local {
    pub name: Name,
    ty: Value,
    /// False for a `let`.
    is_bound: bool,
}

pub struct Elaborator<'a> {
    pub kernel: Kernel,
    pub names: &'a [&'a str],
    /// By name.
    globals: Vec<Option<Typed>>,
    /// The context, and the values of its entries.
    pub locals: Vec<Local>,
    pub env: Env,
    universe: Value,
}

impl<'a> Elaborator<'a> {
    pub fn new(names: &'a [&'a str]) -> std::result::Result<Self, Error> {
        let mut kernel = Kernel::new(names)?;
        let universe = kernel.eval(&kernel.constant(Constant::Universe), &Env::EMPTY)?;
        // That lets the value outlive the first command.
        let (_, universe) = kernel.declare("", universe, None)?;
        let globals = vec![None; names.len()];
        Ok(Elaborator { kernel, names, globals, locals: Vec::new(), env: Env::EMPTY, universe })
    }

    /// Carries out `command`. For an `eval`, it gives the value and its type.
    pub fn run(&mut self, command: Command<'_>) -> Result<Option<[Value; 2]>> {
        let (name, body, ty) = match command {
            Command::Define(name, ty, body) => {
                let (body, ty) = self.annotated(ty, body)?;
                (name, Some(body), ty)
            }
            Command::Assume(name, ty) => (name, None, self.check_type(ty)?.1),
            Command::Evaluate(expr) => {
                let (term, ty) = self.infer(expr)?;
                self.settle()?;
                return Ok(Some([self.eval(&term)?, ty]));
            }
        };
        self.settle()?;
        let declared = self.kernel.declare(self.names[name.0 as usize], ty, body)?;
        match self.globals[name.0 as usize].replace(declared) {
            Some(_) => Err(Fault::Twice(name).into()),
            None => Ok(None),
        }
    }

    fn check(&mut self, expr: Expr<'_>, ty: &Value) -> Result<Term> {
        match (expr, &self.kernel.as_product(ty)?) {
            (&Form::Lambda(written, name, body), Some(product)) if written == product.0 => {
                self.check_lambda(name, body, product)
            }
            // An implicit abstraction may be left out.
            (_, Some(product @ (Former::Implicit, ..))) => {
                self.check_lambda(Name::NONE, expr, product)
            }
            (Form::Pair(first, second), Some(sum @ (Former::Sum, ..))) => {
                self.check_pair(first, second, sum)
            }
            (&Form::Let(name, declared, value, body), _) => {
                Ok(self.define(name, declared, value, |this| Ok((this.check(body, ty)?, ())))?.0)
            }
            (Form::Hole, _) => Ok(self.hole()),
            _ => self.check_inferred(expr, ty),
        }
    }

    fn infer(&mut self, expr: Expr<'_>) -> Result<Typed> {
        match *expr {
            Form::Name(name) => self.look_up(name),
            Form::Constant(constant) => self.infer_constant(constant),
            Form::Hole => self.check_type(expr).map(|(_, ty)| (self.hole(), ty)),
            Form::Product(former, name, domain, body) => {
                self.infer_product(former, name, domain, body)
            }
            Form::Lambda(former, name, body) => self.infer_lambda(former, name, body),
            Form::Apply(former, function, argument) => {
                self.infer_application(former, function, argument)
            }
            Form::Pair(first, second) => self.infer_pair(first, second),
            Form::Project(field, pair) => self.infer_projection(field, pair),
            Form::Let(name, declared, value, body) => {
                self.define(name, declared, value, |this| this.infer(body))
            }
        }
    }

    /// `Γ ⊢ t ⇐ B`, if `Γ ⊢ t ⇒ A` and `A ≡ B`.
    fn check_inferred(&mut self, expr: Expr<'_>, ty: &Value) -> Result<Term> {
        let mut typed = self.infer(expr)?;
        self.insert(&mut typed)?;
        self.unify(&typed.1, ty).map(|()| typed.0)
    }

    /// `Γ ⊢ λx. t ⇐ (x : A) → B`, if `Γ, x : A ⊢ t ⇐ B`. Likewise with braces.
    #[inline(never)]
    fn check_lambda(
        &mut self,
        name: Name,
        body: Expr<'_>,
        (_, domain, codomain): &Product,
    ) -> Result<Term> {
        let body = self.assume(name, domain.clone(), |this, variable| {
            let ty = this.kernel.apply(codomain, &variable)?;
            this.check(body, &ty)
        })?;
        Ok(self.kernel.lam(name, body))
    }

    /// `Γ ⊢ (a, b) ⇐ (x : A) × B`, if `Γ ⊢ a ⇐ A` and `Γ ⊢ b ⇐ B[a]`.
    #[inline(never)]
    fn check_pair(
        &mut self,
        first: Expr<'_>,
        second: Expr<'_>,
        (_, domain, codomain): &Product,
    ) -> Result<Term> {
        let first = self.check(first, domain)?;
        let ty = self.instantiate(codomain, &first)?;
        let second = self.check(second, &ty)?;
        Ok(self.pair(first, second))
    }

    #[inline(never)]
    fn check_type(&mut self, expr: Expr<'_>) -> Result<(Term, Value)> {
        let term = self.check(expr, &self.universe.clone())?;
        self.eval(&term).map(|value| (term, value))
    }

    #[inline(never)]
    fn look_up(&mut self, name: Name) -> Result<Typed> {
        match self.locals.iter().rev().zip(0..).find(|(local, _)| local.name == name) {
            Some((local, index)) => Ok((self.kernel.engine.var(index), local.ty.clone())),
            None => {
                self.globals[name.0 as usize].clone().ok_or_else(|| Fault::Unknown(name).into())
            }
        }
    }

    /// `Γ ⊢ tt ⇒ Unit`, `Γ ⊢ Unit ⇒ U` and `Γ ⊢ U ⇒ U`.
    #[inline(never)]
    fn infer_constant(&mut self, constant: Constant) -> Result<Typed> {
        let ty = match constant {
            Constant::Tt => self.eval(&self.kernel.constant(Constant::Unit))?,
            _ => self.universe.clone(),
        };
        Ok((self.kernel.constant(constant), ty))
    }

    /// `Γ ⊢ (x : A) → B ⇒ U`, if `Γ ⊢ A ⇐ U` and `Γ, x : A ⊢ B ⇐ U`. Likewise for the other formers.
    #[inline(never)]
    fn infer_product(
        &mut self,
        former: Former,
        name: Name,
        domain: Expr<'_>,
        body: Expr<'_>,
    ) -> Result<Typed> {
        let ((domain, ty), universe) = (self.check_type(domain)?, self.universe.clone());
        let body = self.assume(name, ty, |this, _| this.check(body, &universe))?;
        Ok((self.kernel.product(former, name, domain, body), universe))
    }

    /// `Γ ⊢ λx. t ⇒ (x : ?A) → B`, if `Γ, x : ?A ⊢ t ⇒ B`.
    #[inline(never)]
    fn infer_lambda(&mut self, former: Former, name: Name, body: Expr<'_>) -> Result<Typed> {
        let (domain, ty) = self.check_type(&Form::Hole)?;
        let (body, codomain) = self.assume(name, ty, |this, _| {
            let mut typed = this.infer(body)?;
            this.insert(&mut typed)?;
            Ok((typed.0, this.kernel.quote(&typed.1, &this.env)?))
        })?;
        let ty = self.kernel.product(former, name, domain, codomain);
        Ok((self.kernel.lam(name, body), self.eval(&ty)?))
    }

    /// `Γ ⊢ f a ⇒ B[a]`, if `Γ ⊢ f ⇒ (x : A) → B` and `Γ ⊢ a ⇐ A`.
    #[inline(never)]
    fn infer_application(
        &mut self,
        former: Former,
        function: Expr<'_>,
        argument: Expr<'_>,
    ) -> Result<Typed> {
        let mark = self.kernel.engine.mark();
        let mut function = self.infer(function)?;
        let (_, domain, codomain) = self.expect(former, &mut function)?;
        let argument = self.check(argument, &domain)?;
        let mut ty = self.instantiate(&codomain, &argument)?;
        // Solutions are terms, so of all the values made for the two parts, only this one is needed.
        self.kernel.engine.release_values(mark, std::slice::from_mut(&mut ty));
        Ok((self.kernel.engine.app(function.0, argument), ty))
    }

    /// `Γ ⊢ (a, b) ⇒ A × B`, if `Γ ⊢ a ⇒ A` and `Γ ⊢ b ⇒ B`.
    #[inline(never)]
    fn infer_pair(&mut self, first: Expr<'_>, second: Expr<'_>) -> Result<Typed> {
        let ((first, left), (second, right)) = (self.infer(first)?, self.infer(second)?);
        let domain = self.kernel.quote(&left, &self.env)?;
        let body =
            self.assume(Name::NONE, left, |this, _| Ok(this.kernel.quote(&right, &this.env)?))?;
        let ty = self.kernel.product(Former::Sum, Name::NONE, domain, body);
        Ok((self.pair(first, second), self.eval(&ty)?))
    }

    /// `Γ ⊢ p.1 ⇒ A` and `Γ ⊢ p.2 ⇒ B[p.1]`, if `Γ ⊢ p ⇒ (x : A) × B`.
    #[inline(never)]
    fn infer_projection(&mut self, field: Constant, pair: Expr<'_>) -> Result<Typed> {
        let mut pair = self.infer(pair)?;
        let (_, domain, codomain) = self.expect(Former::Sum, &mut pair)?;
        let first = self.kernel.engine.app(self.kernel.constant(Constant::First), pair.0.clone());
        if field == Constant::First {
            return Ok((first, domain));
        }
        let ty = self.instantiate(&codomain, &first)?;
        Ok((self.kernel.engine.app(self.kernel.constant(field), pair.0), ty))
    }

    fn annotated(&mut self, ty: Option<Expr<'_>>, expr: Expr<'_>) -> Result<Typed> {
        let Some(ty) = ty else { return self.infer(expr) };
        let (_, ty) = self.check_type(ty)?;
        Ok((self.check(expr, &ty)?, ty))
    }

    /// Applies a term to a hole for each implicit argument. Gives its type then, if that is a product.
    #[inline(never)]
    fn insert(&mut self, (term, ty): &mut Typed) -> Result<Option<Product>> {
        loop {
            let product = self.kernel.as_product(ty)?;
            let Some((Former::Implicit, _, codomain)) = product else { return Ok(product) };
            let hole = self.hole();
            *ty = self.instantiate(&codomain, &hole)?;
            *term = self.kernel.engine.app(term.clone(), hole);
        }
    }

    /// The type of a term as a product of this kind. If it is not yet known, it becomes one of two holes.
    #[inline(never)]
    fn expect(&mut self, former: Former, typed: &mut Typed) -> Result<Product> {
        let product = match former {
            Former::Implicit => self.kernel.as_product(&typed.1)?,
            _ => self.insert(typed)?,
        };
        if let Some(product) = product.filter(|product| product.0 == former) {
            return Ok(product);
        }
        let (_, wanted) =
            self.check_type(&Form::Product(former, Name::NONE, &Form::Hole, &Form::Hole))?;
        self.unify(&typed.1, &wanted)?;
        typed.1 = wanted;
        self.expect(former, typed)
    }

    /// A new metavariable, applied to the bound variables that it may depend on.
    #[inline(never)]
    fn hole(&mut self) -> Term {
        let indices = (0..self.locals.len() as u32).rev();
        let bound = indices.zip(&self.locals).filter(|(_, local)| local.is_bound);
        bound.fold(self.kernel.engine.meta(), |function, (index, _)| {
            let variable = self.kernel.engine.var(index);
            self.kernel.engine.app(function, variable)
        })
    }

    /// Runs `inside` under a binder, and gives it the variable.
    fn assume<T>(
        &mut self,
        name: Name,
        ty: Value,
        inside: impl FnOnce(&mut Self, Value) -> Result<T>,
    ) -> Result<T> {
        let variable = self.kernel.variable(&self.env, &ty)?;
        self.extend(Local { name, ty, is_bound: true }, variable, inside)
    }

    /// Elaborates a `let`, whose body `inside` elaborates. In the core it is a redex.
    #[inline(never)]
    fn define<T>(
        &mut self,
        name: Name,
        ty: Option<Expr<'_>>,
        expr: Expr<'_>,
        inside: impl FnOnce(&mut Self) -> Result<(Term, T)>,
    ) -> Result<(Term, T)> {
        let (term, ty) = self.annotated(ty, expr)?;
        let value = self.eval(&term)?;
        let (body, rest) =
            self.extend(Local { name, ty, is_bound: false }, value, |this, _| inside(this))?;
        let function = self.kernel.lam(name, body);
        Ok((self.kernel.engine.app(function, term), rest))
    }

    fn extend<T>(
        &mut self,
        local: Local,
        value: Value,
        inside: impl FnOnce(&mut Self, Value) -> Result<T>,
    ) -> Result<T> {
        let inner = self.kernel.bind(&self.env, &value)?;
        let outer = std::mem::replace(&mut self.env, inner);
        self.locals.push(local);
        let result = inside(self, value)?;
        self.locals.pop();
        self.env = outer;
        Ok(result)
    }

    fn pair(&mut self, first: Term, second: Term) -> Term {
        let partial = self.kernel.engine.app(self.kernel.constant(Constant::Pair), first);
        self.kernel.engine.app(partial, second)
    }

    fn eval(&mut self, term: &Term) -> Result<Value> {
        Ok(self.kernel.eval(term, &self.env)?)
    }

    /// `B[a]`, for the codomain `λx. B`.
    #[inline(never)]
    fn instantiate(&mut self, codomain: &Value, argument: &Term) -> Result<Value> {
        Ok(self.kernel.instantiate(codomain, argument, &self.env)?)
    }

    #[inline(never)]
    fn unify(&mut self, found: &Value, wanted: &Value) -> Result<()> {
        let is_equal = self.kernel.unify(found, wanted)?;
        if is_equal { Ok(()) } else { Err(Fault::Mismatch(found.clone(), wanted.clone()).into()) }
    }

    fn settle(&mut self) -> Result<()> {
        if self.kernel.settle()? { Ok(()) } else { Err(Fault::Unsolved.into()) }
    }
}
