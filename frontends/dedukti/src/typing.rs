//! The typing rules of the λΠ-calculus modulo rewriting, read in both
//! directions: `Γ ⊢ t ⇒ A` infers a type, and `Γ ⊢ t ⇐ A` checks one.
//!
//! Types are the engine's values. To go under a binder is to apply a value to a fresh variable, and
//! to substitute is to apply it to an argument. A term is evaluated only after it has been checked.

mod shortcuts;

use lamnorm_engine::value::{Env, Forced, Head, Quote, Value};
use lamnorm_engine::{Engine, Term};

pub use self::shortcuts::Repeats;
use crate::algebra::Rewriter;
use crate::fault::{Fault, Result};
use crate::lower::Lowering;
use crate::rule::RuleContext;
use crate::signature::{Signature, Sort};
use crate::stack::with_room;
use crate::syntax::{Form, Name, NodeId, Span, Tree};
use crate::theory::Dialect;
use crate::{Cause, HashSet};

const WRONG_TYPE: &str = "this term has the wrong type";

/// Checks the terms of one command.
pub struct Typer<'a> {
    pub engine: &'a mut Engine,
    pub signature: &'a Signature,
    pub tree: &'a Tree,
    pub lowering: &'a mut Lowering,
    pub dialect: Dialect,
    /// Compares and forces values: by the engine alone, unless there are AC symbols.
    pub rewriter: Rewriter<'a>,
    /// Γ: the bound variables, outermost first.
    pub locals: Vec<Local>,
    /// The values of the variables in scope.
    pub env: Env,
    /// Empty, unless a rule is being checked.
    pub rule: RuleContext,
    pub repeats: Repeats,
    /// Pairs of closed types that have been found convertible.
    pub convertible: &'a mut HashSet<(Term, Term)>,
}

pub struct Local {
    pub name: Name,
    pub ty: Value,
    /// The type that its binder states, if that is closed.
    closed: Option<Term>,
    value: Value,
}

/// The type `x : domain -> codomain x`.
pub struct Product {
    pub domain: Value,
    pub codomain: Value,
}

impl Typer<'_> {
    /// `Γ ⊢ node ⇒ A`
    pub fn infer(&mut self, node: NodeId) -> Result<Value> {
        match self.tree[node].form {
            // Γ ⊢ Type ⇒ Kind
            Form::Type => Ok(self.signature.sort(Sort::Kind).value),
            // Γ ⊢ c ⇒ A  if c : A is in the signature
            Form::Symbol(symbol) => Ok(self.signature[symbol].ty),
            // Γ ⊢ x ⇒ A  if x : A is in Γ
            Form::Variable(index) => Ok(self.local(index).ty),
            Form::PatternVariable { number, .. } => self.pattern_variable_type(number, node),
            Form::Product { .. } => Ok(self.signature.sort(self.sort(node)?).value),
            Form::Abstraction { .. } | Form::Let { .. } => with_room(|| self.infer_binders(node)),
            Form::Application { head, .. } => self.once(
                node,
                |known| &mut known.ty,
                |typer| with_room(|| typer.infer_application(head)),
            ),
        }
    }

    /// ```text
    /// Γ ⊢ A ⇐ Type    Γ, x : A ⊢ B ⇒ s
    /// ────────────────────────────────  s is Type or Kind
    ///       Γ ⊢ x : A -> B ⇒ s
    /// ```
    fn product_sort(&mut self, name: Name, domain: NodeId, body: NodeId) -> Result<Sort> {
        let ty = self.domain(domain)?;
        self.under(name, ty, Some(domain), |typer, _| typer.sort(body))
    }

    /// ```text
    /// Γ ⊢ A ⇐ Type    Γ, x : A ⊢ t ⇒ B      Γ ⊢ A ⇐ Type    Γ ⊢ u ⇐ A    Γ, x : A ⊢ t ⇒ B
    /// ────────────────────────────────      ─────────────────────────────────────────────
    ///   Γ ⊢ x : A => t ⇒ x : A -> B              Γ ⊢ (x : A := u) => t ⇒ (λx. B) u
    /// ```
    /// In both, `B` is not `Kind`. It is a value that mentions `x`, and is quoted to be bound again.
    /// A run of binders is taken at once, since each would quote the type of the next.
    fn infer_binders(&mut self, node: NodeId) -> Result<Value> {
        let (outer_env, outer_locals) = (self.env, self.locals.len());
        let (mut run, mut rest) = (Vec::new(), node);
        loop {
            let (function, argument) = match self.tree[rest].form {
                Form::Let { function, argument } => (function, Some(argument)),
                _ => (rest, None),
            };
            let Form::Abstraction { name, domain, body } = self.tree[function].form else { break };
            let domain = domain.ok_or_else(|| {
                self.fault(function, "the type of this function's variable cannot be inferred")
                    .help("write it, as in `x : A => …`")
            })?;
            let ty = self.domain(domain)?;
            if let Some(argument) = argument {
                self.check(argument, ty)?;
            }
            self.assume(name, ty, Some(domain))?;
            run.push((name, domain, argument));
            rest = body;
        }
        let body_type = self.infer_below_kind(rest, "the body of a function")?;
        let mut ty = self.engine.quote(body_type, self.env, Quote::Lazy)?;
        for (name, domain, argument) in run.into_iter().rev() {
            ty = match argument {
                Some(argument) => {
                    let (family, argument) = (self.engine.lam(ty), self.term(argument));
                    self.engine.app(family, argument)
                }
                None => {
                    let domain = self.term(domain);
                    self.product_term(name, domain, ty)
                }
            };
        }
        self.env = outer_env;
        self.locals.truncate(outer_locals);
        Ok(self.engine.eval(ty, self.env)?)
    }

    /// ```text
    /// Γ ⊢ f ⇒ T    T ⟶* x : A -> B    Γ ⊢ u ⇐ A
    /// ─────────────────────────────────────────
    ///            Γ ⊢ f u ⇒ B[u/x]
    /// ```
    fn infer_application(&mut self, head: NodeId) -> Result<Value> {
        let mut arguments = self.tree.arguments(head);
        let ty = self.apply_telescope(head, &mut arguments)?;
        self.applied_type(ty, arguments)
    }

    /// The type of a term of type `ty`, applied to `arguments`.
    #[inline]
    pub fn applied_type(
        &mut self,
        mut ty: Value,
        arguments: impl Iterator<Item = NodeId>,
    ) -> Result<Value> {
        for argument in arguments {
            let Product { domain, codomain } = self.function_type(ty, argument)?;
            self.check(argument, domain)?;
            ty = match self.engine.constant_body(codomain)? {
                Some(body) => body,
                None => {
                    self.value(argument).and_then(|it| Ok(self.engine.apply(codomain, it)?))?
                }
            };
        }
        Ok(ty)
    }

    /// `Γ ⊢ node ⇐ expected`
    pub fn check(&mut self, node: NodeId, expected: Value) -> Result<()> {
        match self.tree[node].form {
            Form::Symbol(_) | Form::Variable(_) => self.check_inferred(node, expected),
            Form::Abstraction { name, domain, body } => self.freeing_values(|typer| {
                with_room(|| typer.check_abstraction(node, name, domain, body, expected))
            }),
            _ => self.freeing_values(|typer| {
                let checked = typer.check_inferred(node, expected);
                checked.or_else(|fault| typer.check_by_other_types(node, expected, fault))
            }),
        }
    }

    /// ```text
    /// Γ ⊢ t ⇒ B    A ≡ B
    /// ──────────────────
    ///     Γ ⊢ t ⇐ A
    /// ```
    #[inline]
    fn check_inferred(&mut self, node: NodeId, expected: Value) -> Result<()> {
        let actual = self.infer(node)?;
        self.expect(expected, actual, node, WRONG_TYPE)
    }

    /// ```text
    /// T ⟶* x : A -> B    Γ ⊢ A' ⇐ Type    A ≡ A'    Γ, x : A ⊢ t ⇐ B
    /// ──────────────────────────────────────────────────────────────
    ///                      Γ ⊢ x : A' => t ⇐ T
    /// ```
    fn check_abstraction(
        &mut self,
        node: NodeId,
        name: Name,
        annotation: Option<NodeId>,
        body: NodeId,
        expected: Value,
    ) -> Result<()> {
        let Product { domain, codomain } = self.abstraction_type(expected, node)?;
        if let Some(annotation) = annotation {
            let written = self.domain(annotation)?;
            self.expect(domain, written, annotation, "this is not the type of the variable")?;
        }
        self.under(name, domain, annotation, |typer, variable| {
            let expected = typer.engine.apply(codomain, variable)?;
            typer.check(body, expected)
        })
    }

    /// `Γ ⊢ node ⇐ Type`, and then its value: what a variable may range over. In the calculus of
    /// constructions, it may be a kind too.
    pub fn domain(&mut self, node: NodeId) -> Result<Value> {
        match self.sort(node)? {
            Sort::Kind if !self.dialect.coc => Err(self
                .fault(node, "this is a kind, and no variable may range over one")
                .help("the calculus of constructions (`--coc`) allows it")),
            _ => self.value(node),
        }
    }

    /// `Γ ⊢ node ⇒ s`
    pub fn sort(&mut self, node: NodeId) -> Result<Sort> {
        if let Form::Product { name, domain, body } = self.tree[node].form {
            return with_room(|| self.product_sort(name, domain, body));
        }
        if self.infer_closed(node)? == Some(self.signature.sort(Sort::Type).term) {
            return Ok(Sort::Type);
        }
        let ty = self.infer(node)?;
        self.as_sort(ty)?
            .ok_or_else(|| self.fault(node, "this is not a type").showing("its type", ty))
    }

    /// `Γ ⊢ node ⇒ A`, where `A` is not `Kind`, which has no type.
    pub fn infer_below_kind(&mut self, node: NodeId, role: &str) -> Result<Value> {
        let ty = self.infer(node)?;
        if let Some(Sort::Kind) = self.as_sort(ty)? {
            return Err(self.fault(node, format!("this is a kind, which {role} cannot be")));
        }
        Ok(ty)
    }

    /// `expected ≡ actual`
    #[inline]
    pub fn expect(
        &mut self,
        expected: Value,
        actual: Value,
        node: NodeId,
        message: &str,
    ) -> Result<()> {
        if self.agree(expected, actual)? {
            return Ok(());
        }
        Err(self.fault(node, message).showing("expected", expected).showing("actual", actual))
    }

    /// Whether two types are convertible, given what the left side of the present rule implies.
    #[inline]
    pub fn agree(&mut self, expected: Value, actual: Value) -> Result<bool> {
        Ok(self.equal(expected, actual)? || self.follows_from_left(expected, actual)?)
    }

    /// `left ≡ right`
    #[inline]
    pub fn equal(&mut self, left: Value, right: Value) -> Result<bool> {
        self.rewriter.equal(self.engine, left, right)
    }

    pub fn normal_form(&mut self, value: Value, env: Env) -> Result<Term> {
        self.rewriter.normal_form(self.engine, value, env)
    }

    /// The product that `ty` reduces to, where a term of that type is applied to `argument`.
    #[inline(always)]
    pub fn function_type(&mut self, ty: Value, argument: NodeId) -> Result<Product> {
        self.product(ty)?.ok_or_else(|| {
            self.fault(argument, "this is an argument of a term that is not a function")
                .showing("that term's type", ty)
        })
    }

    /// The product that `expected` reduces to, where `node` is an abstraction of that type.
    pub fn abstraction_type(&mut self, expected: Value, node: NodeId) -> Result<Product> {
        self.product(expected)?.ok_or_else(|| {
            self.fault(node, "this is a function, but its expected type is not a function's")
                .showing("expected", expected)
        })
    }

    #[inline(always)]
    pub fn product(&mut self, ty: Value) -> Result<Option<Product>> {
        let product = self.rewriter.force_product(self.engine, ty)?;
        Ok(product.map(|it| Product { domain: it.domain, codomain: it.codomain }))
    }

    /// No symbol can unfold to a sort, so none is unfolded.
    pub fn as_sort(&mut self, ty: Value) -> Result<Option<Sort>> {
        let Forced::Neutral { head, .. } = self.engine.force_folded(ty)? else { return Ok(None) };
        let is_head = |&sort: &Sort| head == Head::Constant(self.signature.sort(sort).term);
        Ok([Sort::Type, Sort::Kind].into_iter().find(is_head))
    }

    /// Runs `work` in `Γ, name : ty`, and gives it the new variable. `written` is convertible with `ty`.
    #[inline]
    pub fn under<R>(
        &mut self,
        name: Name,
        ty: Value,
        written: Option<NodeId>,
        work: impl FnOnce(&mut Self, Value) -> Result<R>,
    ) -> Result<R> {
        let outer = self.env;
        let variable = self.assume(name, ty, written)?;
        let result = work(self, variable)?;
        self.locals.pop();
        self.env = outer;
        Ok(result)
    }

    fn assume(&mut self, name: Name, ty: Value, written: Option<NodeId>) -> Result<Value> {
        let closed =
            written.map(|node| self.term(node)).filter(|&ty| self.engine.loose_range(ty) == 0);
        let (variable, env) = self.engine.fresh(self.env)?;
        self.locals.push(Local { name, ty, closed, value: variable });
        self.env = env;
        Ok(variable)
    }

    #[inline]
    pub fn value(&mut self, node: NodeId) -> Result<Value> {
        if let Form::Variable(index) = self.tree[node].form {
            return Ok(self.local(index).value);
        }
        self.once(
            node,
            |known| &mut known.value,
            |typer| {
                let term = typer.term(node);
                Ok(typer.engine.eval(term, typer.env)?)
            },
        )
    }

    #[inline]
    pub fn local(&self, index: u32) -> &Local {
        &self.locals[self.locals.len() - 1 - index as usize]
    }

    #[inline]
    pub fn term(&mut self, node: NodeId) -> Term {
        self.lowering.term(self.engine, self.signature, self.tree, node)
    }

    /// `name : domain -> body`
    pub fn product_term(&mut self, name: Name, domain: Term, body: Term) -> Term {
        let family = self.lowering.abstraction(self.engine, name, body);
        self.engine.apps(self.signature.product, [domain, family])
    }

    /// Runs `work`, and then frees the values that it made. They stay after a fault, to be shown, and
    /// if one is kept for a repeat.
    #[inline]
    pub fn freeing_values<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let (mark, kept) = (self.engine.mark(), self.repeats.kept);
        let result = work(self)?;
        if self.repeats.kept == kept {
            self.engine.release_values(mark, &mut []);
        }
        Ok(result)
    }

    /// Runs `work`, and then frees the values, terms and symbols that it made.
    pub fn scoped<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let scope = self.lowering.mark(self.engine);
        let result = work(self)?;
        self.lowering.release(self.engine, scope);
        Ok(result)
    }

    /// A type error at `node`, which may show values of the present context.
    #[cold]
    pub fn fault(&self, node: NodeId, message: impl Into<String>) -> Fault {
        self.fault_at(self.tree[node].span, message)
    }

    #[cold]
    pub fn fault_at(&self, span: Span, message: impl Into<String>) -> Fault {
        let mut fault = Fault::new(Cause::Type, span, message);
        fault.0.context = (self.locals.iter().map(|local| local.name).collect(), self.env);
        fault
    }
}
