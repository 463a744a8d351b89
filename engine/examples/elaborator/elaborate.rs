//! Bidirectional elaboration, from the surface language to core terms. Types are values, so nothing is
//! ever substituted or shifted. The design is that of András Kovács's elaboration-zoo.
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
        Ok(match (*expr, self.kernel.as_product(ty)?) {
            // Γ, x : A ⊢ t ⇐ B  gives  Γ ⊢ λx. t ⇐ (x : A) → B, and likewise with braces.
            (Form::Lambda(written, name, body), Some((former, domain, codomain)))
                if written == former =>
            {
                self.check_lambda(name, body, domain, &codomain)?
            }
            // An implicit abstraction may be left out.
            (_, Some((Former::Implicit, domain, codomain))) => {
                self.check_lambda(Name::NONE, expr, domain, &codomain)?
            }
            // Γ ⊢ a ⇐ A  and  Γ ⊢ b ⇐ B[a]  give  Γ ⊢ (a, b) ⇐ (x : A) × B.
            (Form::Pair(first, second), Some((Former::Sum, domain, codomain))) => {
                let first = self.check(first, &domain)?;
                let ty = self.instantiate(&codomain, &first)?;
                let second = self.check(second, &ty)?;
                self.pair(first, second)
            }
            (Form::Let(name, declared, value, body), _) => {
                self.define(name, declared, value, |this| Ok((this.check(body, ty)?, ())))?.0
            }
            (Form::Hole, _) => self.hole(),
            // Γ ⊢ t ⇒ A  and  A ≡ B  give  Γ ⊢ t ⇐ B.
            _ => {
                let (term, found) = self.infer_explicit(expr)?;
                self.unify(&found, ty)?;
                term
            }
        })
    }

    fn infer(&mut self, expr: Expr<'_>) -> Result<Typed> {
        Ok(match *expr {
            Form::Name(name) => match self.locals.iter().rev().position(|it| it.name == name) {
                Some(index) => {
                    let ty = self.locals[self.locals.len() - 1 - index].ty.clone();
                    (self.kernel.var(index as u32), ty)
                }
                None => self.globals[name.0 as usize]
                    .clone()
                    .ok_or_else(|| Box::new(Fault::Unknown(name)))?,
            },
            Form::Constant(Constant::Tt) => (
                self.kernel.constant(Constant::Tt),
                self.eval(&self.kernel.constant(Constant::Unit))?,
            ),
            Form::Constant(ty) => (self.kernel.constant(ty), self.universe.clone()),
            Form::Hole => {
                let ty = self.hole();
                (self.hole(), self.eval(&ty)?)
            }
            // Γ ⊢ A ⇐ U  and  Γ, x : A ⊢ B ⇐ U  give  Γ ⊢ (x : A) → B ⇒ U, and likewise for the others.
            Form::Product(former, name, domain, body) => {
                let ((domain, ty), universe) = (self.check_type(domain)?, self.universe.clone());
                let body = self.assume(name, ty, |this, _| this.check(body, &universe))?;
                (self.kernel.product(former, name, domain, body), universe)
            }
            // Γ, x : ?A ⊢ t ⇒ B  gives  Γ ⊢ λx. t ⇒ (x : ?A) → B.
            Form::Lambda(former, name, body) => {
                let (domain, ty) = self.check_type(&Form::Hole)?;
                let (body, codomain) = self.assume(name, ty, |this, _| {
                    let (body, ty) = this.infer_explicit(body)?;
                    Ok((body, this.kernel.quote(&ty, &this.env)?))
                })?;
                let ty = self.kernel.product(former, name, domain, codomain);
                (self.kernel.lam(name, body), self.eval(&ty)?)
            }
            // Γ ⊢ f ⇒ (x : A) → B  and  Γ ⊢ a ⇐ A  give  Γ ⊢ f a ⇒ B[a].
            Form::Apply(former, function, argument) => {
                let (function, domain, codomain) = self.infer_product(function, former)?;
                let argument = self.check(argument, &domain)?;
                let ty = self.instantiate(&codomain, &argument)?;
                (self.kernel.app(function, argument), ty)
            }
            // Γ ⊢ p ⇒ (x : A) × B  gives  Γ ⊢ p.1 ⇒ A  and  Γ ⊢ p.2 ⇒ B[p.1].
            Form::Project(field, pair) => {
                let (pair, domain, codomain) = self.infer_product(pair, Former::Sum)?;
                let first = self.kernel.app(self.kernel.constant(Constant::First), pair.clone());
                if field == Constant::First {
                    return Ok((first, domain));
                }
                let ty = self.instantiate(&codomain, &first)?;
                (self.kernel.app(self.kernel.constant(field), pair), ty)
            }
            // Γ ⊢ a ⇒ A  and  Γ ⊢ b ⇒ B  give  Γ ⊢ (a, b) ⇒ A × B.
            Form::Pair(first, second) => {
                let (first, left) = self.infer_explicit(first)?;
                let (second, right) = self.infer_explicit(second)?;
                let domain = self.kernel.quote(&left, &self.env)?;
                let body = self.assume(Name::NONE, left, |this, _| {
                    Ok(this.kernel.quote(&right, &this.env)?)
                })?;
                let ty = self.kernel.product(Former::Sum, Name::NONE, domain, body);
                (self.pair(first, second), self.eval(&ty)?)
            }
            Form::Let(name, declared, value, body) => {
                self.define(name, declared, value, |this| this.infer(body))?
            }
        })
    }

    fn check_type(&mut self, expr: Expr<'_>) -> Result<(Term, Value)> {
        let term = self.check(expr, &self.universe.clone())?;
        self.eval(&term).map(|value| (term, value))
    }

    fn check_lambda(
        &mut self,
        name: Name,
        body: Expr<'_>,
        domain: Value,
        codomain: &Value,
    ) -> Result<Term> {
        let body = self.assume(name, domain, |this, variable| {
            let ty = this.kernel.apply(codomain, &variable)?;
            this.check(body, &ty)
        })?;
        Ok(self.kernel.lam(name, body))
    }

    fn annotated(&mut self, ty: Option<Expr<'_>>, expr: Expr<'_>) -> Result<Typed> {
        let Some(ty) = ty else { return self.infer(expr) };
        let (_, ty) = self.check_type(ty)?;
        Ok((self.check(expr, &ty)?, ty))
    }

    /// Like `infer`, and applies the term to a hole for each implicit argument.
    fn infer_explicit(&mut self, expr: Expr<'_>) -> Result<Typed> {
        let (mut term, mut ty) = self.infer(expr)?;
        while let Some((Former::Implicit, _, codomain)) = self.kernel.as_product(&ty)? {
            let hole = self.hole();
            ty = self.instantiate(&codomain, &hole)?;
            term = self.kernel.app(term, hole);
        }
        Ok((term, ty))
    }

    /// The term of `expr`, and the two parts of its type, which must be a product of this kind.
    fn infer_product(&mut self, expr: Expr<'_>, former: Former) -> Result<(Term, Value, Value)> {
        let (term, mut ty) =
            if former == Former::Implicit { self.infer(expr)? } else { self.infer_explicit(expr)? };
        loop {
            match self.kernel.as_product(&ty)? {
                Some((found, domain, codomain)) if found == former => {
                    return Ok((term, domain, codomain));
                }
                _ => {
                    let (_, wanted) = self.check_type(&Form::Product(
                        former,
                        Name::NONE,
                        &Form::Hole,
                        &Form::Hole,
                    ))?;
                    self.unify(&ty, &wanted)?;
                    ty = wanted;
                }
            }
        }
    }

    /// A new metavariable, applied to the bound variables that it may depend on.
    fn hole(&mut self) -> Term {
        let indices = (0..self.locals.len() as u32).rev();
        let bound = indices.zip(&self.locals).filter(|(_, local)| local.is_bound);
        bound.fold(self.kernel.meta(), |function, (index, _)| {
            let variable = self.kernel.var(index);
            self.kernel.app(function, variable)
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
        Ok((self.kernel.app(function, term), rest))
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
        let partial = self.kernel.app(self.kernel.constant(Constant::Pair), first);
        self.kernel.app(partial, second)
    }

    fn eval(&mut self, term: &Term) -> Result<Value> {
        Ok(self.kernel.eval(term, &self.env)?)
    }

    /// `B[a]`, for the codomain `λx. B`.
    fn instantiate(&mut self, codomain: &Value, argument: &Term) -> Result<Value> {
        let argument = self.eval(argument)?;
        Ok(self.kernel.apply(codomain, &argument)?)
    }

    fn unify(&mut self, found: &Value, wanted: &Value) -> Result<()> {
        let is_equal = self.kernel.unify(found, wanted)?;
        if is_equal { Ok(()) } else { Err(Fault::Mismatch(found.clone(), wanted.clone()).into()) }
    }

    fn settle(&mut self) -> Result<()> {
        if self.kernel.settle()? { Ok(()) } else { Err(Fault::Unsolved.into()) }
    }
}
