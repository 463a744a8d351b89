//! `Δ ⊢ τ : κ`. The rules are those of the calculus of constructions with pairs, in which a kind is
//! a member of `Set`. λM1 and λM2 cannot name `Set`, which leaves them the simply typed part.

use lamnorm_engine::{Term, View};

use super::symbols::{Ground, Symbols};
use super::syntax::{Binder, Expr, Form, Operation};
use super::{Binding, Checker, Dialect};
use crate::kit::{Result, term};

/// A type and its kind, or a kind and its sort.
pub(super) type Kinded = Result<(Term, Term)>;

impl<D: Dialect> Checker<'_, D> {
    /// `expr` and its kind, which must be `expected` if that is given.
    pub(super) fn constructor(&mut self, expr: &Expr, expected: Option<Term>) -> Kinded {
        self.at(expr.span, |kit| {
            let (ty, kind) = kit.kinding_rule(expr, expected)?;
            expected.map(|expected| kit.require_kind(expected, kind)).transpose()?;
            Ok((ty, expected.unwrap_or(kind)))
        })
    }

    pub(super) fn of_kind(&mut self, expr: &Expr, kind: Term) -> Result<Term> {
        Ok(self.constructor(expr, Some(kind))?.0)
    }

    /// A type that terms can have.
    pub(super) fn ty(&mut self, expr: &Expr) -> Result<Term> {
        self.of_kind(expr, self.calculus.ground.kind)
    }

    /// What can classify a type, and its sort.
    pub(super) fn kind(&mut self, expr: &Expr) -> Kinded {
        let (kind, sort) = self.constructor(expr, None)?;
        if self.is_sort(sort)? {
            return Ok((kind, sort));
        }
        self.at(expr.span, |kit| Err(kit.error("expected a kind, such as `Ω` or `Ω ⇒ Ω`")))
    }

    pub(super) fn require_kind(&mut self, expected: Term, actual: Term) -> Result<()> {
        if self.equivalent(expected, actual)? {
            return Ok(());
        }
        Err(D::kind_mismatch(self, expected, actual))
    }

    pub(super) fn is_sort(&mut self, kind: Term) -> Result<bool> {
        let Symbols { set, top, .. } = self.calculus.symbols;
        Ok([set, top].contains(&self.weak_head(kind)?))
    }

    /// Whether `expr` is written as a type or a kind, judging by its leftmost part.
    pub(super) fn is_type(&mut self, mut expr: &Expr) -> Result<bool> {
        loop {
            expr = match expr.form {
                // A type and a constructor may share a name.
                Form::Apply(&Expr { form: Form::Name(name), .. }, argument)
                    if matches!(
                        self.scope.lookup(name),
                        Some((Binding::Constructor(.., Some(_)), _))
                    ) =>
                {
                    argument
                }
                Form::Apply(Expr { form: Form::Project(_), .. }, inner)
                | Form::Apply(inner, _)
                | Form::Binary(Operation::Add | Operation::Multiply, inner, _)
                | Form::Pair(inner, _) => inner,
                Form::Lambda(Binder { annotation: Some(annotation), .. }, _)
                | Form::Ascribe(_, annotation) => {
                    let (_, kind) = self.constructor(annotation, None)?;
                    return self.is_sort(kind);
                }
                Form::Name(name) if self.is_hole(name) => return Ok(false),
                Form::Name(name) => {
                    let (binding, _) = self.at(expr.span, |kit| kit.lookup(name))?;
                    return Ok(matches!(binding, Binding::Type(..)));
                }
                Form::Set
                | Form::Omega
                | Form::OmegaK
                | Form::KindArrow(..)
                | Form::KindProduct(..)
                | Form::Pi(..)
                | Form::Int
                | Form::UnitType
                | Form::Arrow(..)
                | Form::BindingMu(..)
                | Form::Mu
                | Form::Elim
                | Form::Negation => return Ok(true),
                _ => return Ok(false),
            };
        }
    }

    /// The kind of the closed `ty`, if it is a type that terms can have.
    pub(super) fn ground_holding(&mut self, ty: Term) -> Result<Option<Ground>> {
        let Symbols { omega, omega_k, type_pairs, binding_mu, .. } = self.calculus.symbols;
        let ty = self.weak_head(ty)?;
        let (head, _) = self.engine.spine(ty);
        if head == binding_mu || type_pairs.projections.contains(&head) {
            return Ok(Some(omega));
        }
        Ok([omega, omega_k].into_iter().find(|ground| ground.formers().contains(&head)))
    }

    /// Ω and ΩK spell their constructors alike: the expected kind decides, and otherwise it is Ω.
    fn ground_of(&mut self, kind: Option<Term>) -> Result<Ground> {
        let Symbols { omega, omega_k, .. } = self.calculus.symbols;
        let kind = kind.map(|kind| self.weak_head(kind)).transpose()?;
        Ok(if kind == Some(omega_k.kind) { omega_k } else { omega })
    }

    fn kinding_rule(&mut self, expr: &Expr, expected: Option<Term>) -> Kinded {
        let Symbols { set, top, omega, omega_k, kind_product, binding_mu, .. } =
            self.calculus.symbols;
        match expr.form {
            Form::Name(name) if self.is_hole(name) => Err(self.type_hole(expected)),
            Form::Name(name) => match self.lookup(name)? {
                (Binding::TypeVariable(kind), Some(index)) => {
                    Ok((self.engine.var(index), self.engine.shift(kind, index + 1)))
                }
                (Binding::Type(ty, kind) | Binding::Constructor(.., Some((ty, kind))), _) => {
                    Ok((ty, kind))
                }
                _ => Err(self.error(format!("expected a type, but `{name}` is a term"))),
            },
            Form::Set => D::admit(self, "Set").map(|()| (set, top)),
            Form::OmegaK => D::admit(self, "ΩK").map(|()| (omega_k.kind, set)),
            Form::Omega => Ok((omega.kind, set)),
            Form::Int => self.ground_of(expected).map(|ground| (ground.int, ground.kind)),
            Form::UnitType => self.ground_of(expected).map(|ground| (ground.unit, ground.kind)),
            Form::Arrow(from, Expr { form: Form::Bottom, .. })
            | Form::Apply(Expr { form: Form::Negation, .. }, from) => {
                D::admit(self, "⊥")?;
                let from = self.of_kind(from, omega_k.kind)?;
                Ok((self.engine.app(omega_k.function, from), omega_k.kind))
            }
            Form::Arrow(from, to) => self.arrow(from, to),
            Form::Binary(sign @ (Operation::Multiply | Operation::Add), left, right) => {
                self.sum_or_product(sign, [left, right], expected)
            }
            Form::KindArrow(from @ Expr { form: Form::Arrow(..), .. }, _)
                if from.span.to(expr.span) == expr.span =>
            {
                let error = self.error("this mixes `→` and `⇒`, which bind differently");
                Err(error.note("help", "write every arrow of a kind in one way, or add brackets"))
            }
            Form::KindArrow(from, to) => {
                let ((from, _), (to, sort)) = (self.kind(from)?, self.kind(to)?);
                Ok((self.kind_arrow(from, to), sort))
            }
            Form::KindProduct(left, right) => {
                let sides = [self.of_kind(left, set)?, self.of_kind(right, set)?];
                Ok((self.engine.apps(kind_product, sides), set))
            }
            Form::Pi(binder, body) => self.dependent_product(binder, body),
            Form::Lambda(binder, body) => self.type_function(binder, body, expected),
            // A.18: Δ, t:κ ⊢ τ : κ gives Δ ⊢ μt:κ. τ : κ.
            Form::BindingMu(binder, body) => {
                let kind = self.binder_kind(binder, expected)?;
                let name = binder.name.text;
                let body =
                    self.under(name, Binding::TypeVariable(kind), |kit| kit.of_kind(body, kind))?;
                let functor = self.close(name, body);
                Ok((term!(self.engine, binding_mu kind functor), kind))
            }
            Form::Pair(left, right) => self.type_pair([left, right], expected),
            Form::Ascribe(inner, kind) => {
                let (kind, _) = self.kind(kind)?;
                self.constructor(inner, Some(kind))
            }
            Form::Apply(..) | Form::Mu | Form::Elim => self.type_application(expr, expected),
            Form::Bottom => Err(self.error("`⊥` stands only in `A → ⊥`")),
            _ => Err(self.error("expected a type")),
        }
    }

    /// `τ1 → τ2`. Between kinds it stands for `⇒`, as in the paper's Coq.
    fn arrow(&mut self, from: &Expr, to: &Expr) -> Kinded {
        let omega = self.calculus.symbols.omega;
        let (left, kind) = self.constructor(from, None)?;
        if self.is_sort(kind)? {
            let (right, sort) = self.kind(to)?;
            return Ok((self.kind_arrow(left, right), sort));
        }
        self.at(from.span, |kit| kit.require_kind(omega.kind, kind))?;
        let right = self.of_kind(to, omega.kind)?;
        Ok((self.engine.apps(omega.function, [left, right]), omega.kind))
    }

    /// `τ1 + τ2` or `τ1 * τ2`. Between kinds, `*` stands for `⊛`.
    fn sum_or_product(
        &mut self,
        sign: Operation,
        [left, right]: [&Expr; 2],
        expected: Option<Term>,
    ) -> Kinded {
        let Symbols { set, kind_product, .. } = self.calculus.symbols;
        let wanted = match expected {
            Some(kind) if !self.is_sort(kind)? => Some(self.ground_of(expected)?.kind),
            _ => None,
        };
        let (ty, actual) = self.constructor(left, wanted)?;
        let ground = self.ground_of(Some(actual))?;
        let (former, kind) = match sign {
            Operation::Multiply if self.is_sort(actual)? => (kind_product, set),
            Operation::Multiply => (ground.product, ground.kind),
            _ => (ground.sum, ground.kind),
        };
        self.at(left.span, |kit| kit.require_kind(kind, actual))?;
        let sides = [ty, self.of_kind(right, kind)?];
        Ok((self.engine.apps(former, sides), kind))
    }

    pub(super) fn kind_arrow(&mut self, from: Term, to: Term) -> Term {
        self.engine.apps(self.calculus.symbols.kind_arrow, [from, to])
    }

    fn binder_kind(&mut self, binder: Binder, known: Option<Term>) -> Result<Term> {
        let name = binder.name.text;
        match binder.annotation {
            Some(annotation) => Ok(self.kind(annotation)?.0),
            None => known.ok_or_else(|| {
                self.error(format!("the kind of `{name}` cannot be inferred here"))
                    .note("help", format!("annotate it: `{name}:Ω`"))
            }),
        }
    }

    /// `Set` is impredicative: a product has the sort of its body.
    fn dependent_product(&mut self, binder: Binder, body: &Expr) -> Kinded {
        D::admit(self, "Π")?;
        let (name, from) = (binder.name.text, self.binder_kind(binder, None)?);
        let (body, sort) = self.under(name, Binding::TypeVariable(from), |kit| kit.kind(body))?;
        let (family, sort) = (self.close(name, body), self.weak_head(sort)?);
        Ok((self.engine.apps(self.calculus.symbols.pi, [from, family]), sort))
    }

    /// A.14: Δ, t:κ1 ⊢ τ : κ2 gives Δ ⊢ λt:κ1. τ : κ1 ⇒ κ2.
    fn type_function(&mut self, binder: Binder, body: &Expr, expected: Option<Term>) -> Kinded {
        let pi = self.calculus.symbols.pi;
        let parts = expected.map(|kind| self.expose(pi, kind)).transpose()?.flatten();
        let (name, from) =
            (binder.name.text, self.binder_kind(binder, parts.map(|[from, _]| from))?);
        if let Some(([wanted, _], annotation)) = parts.zip(binder.annotation) {
            self.at(annotation.span, |kit| kit.require_kind(wanted, from))?;
        }
        let to = parts.map(|[_, family]| self.open(family));
        let (body, to) =
            self.under(name, Binding::TypeVariable(from), |kit| kit.constructor(body, to))?;
        if !D::can_give(self, to) {
            return Err(self.error("a function on types cannot give a kind of this sort"));
        }
        let kind = match self.engine.unshift(to, 1) {
            Some(to) => self.kind_arrow(from, to),
            None => {
                let family = self.close(name, to);
                term!(self.engine, pi from family)
            }
        };
        Ok((self.close(name, body), kind))
    }

    /// A.16
    fn type_pair(&mut self, parts: [&Expr; 2], expected: Option<Term>) -> Kinded {
        let Symbols { kind_product, type_pairs, .. } = self.calculus.symbols;
        let kinds =
            expected.map(|kind| self.expose::<2>(kind_product, kind)).transpose()?.flatten();
        let (left, first) = self.constructor(parts[0], kinds.map(|kinds| kinds[0]))?;
        let (right, second) = self.constructor(parts[1], kinds.map(|kinds| kinds[1]))?;
        if self.is_large(first)? || self.is_large(second)? {
            return Err(self.error("a pair holds types, not kinds"));
        }
        let pair = self.engine.apps(type_pairs.pair, [left, right]);
        Ok((pair, term!(self.engine, kind_product first second)))
    }

    /// Whether `kind` is itself no member of `Set`. Nothing computes such a kind: it ends in a sort.
    pub(super) fn is_large(&mut self, mut kind: Term) -> Result<bool> {
        while let Some([_, family]) = self.expose(self.calculus.symbols.pi, kind)? {
            kind = self.open(family);
        }
        self.is_sort(kind)
    }

    fn type_application(&mut self, expr: &Expr, expected: Option<Term>) -> Kinded {
        let Symbols { pi, kind_product, type_pairs, .. } = self.calculus.symbols;
        let (head, arguments) = expr.spine();
        let ((mut ty, mut kind), used) = match (&head.form, &arguments[..]) {
            (Form::Mu, &[over, &Expr { form: Form::Pair(functor, projection), .. }, ..]) => {
                (self.recursive_type([over, functor, projection], expected)?, 2)
            }
            (Form::Mu, &[over, functor, projection, ..]) => {
                (self.recursive_type([over, functor, projection], expected)?, 3)
            }
            (Form::Mu, _) => {
                return Err(self.error("`μ` takes a kind and two functions: `μ κ f g`"));
            }
            (Form::Elim, _) => self.elimination(&arguments)?,
            // A.17
            (&Form::Project(side), &[pair, ..]) => {
                let (ty, kind) = self.constructor(pair, None)?;
                let Some(kinds) = self.expose::<2>(kind_product, kind)? else {
                    return Err(self.wrong_form("this type is no pair", "a kind κ1 ⊛ κ2", kind));
                };
                ((self.engine.app(type_pairs.projections[side], ty), kinds[side]), 1)
            }
            _ => (self.constructor(head, None)?, 0),
        };
        // A.15
        for argument in &arguments[used..] {
            let Some([from, family]) = self.expose(pi, kind)? else {
                if let Some(applied) = self.postfix((ty, kind), argument)? {
                    (ty, kind) = applied;
                    continue;
                }
                let message = "this type is given an argument, but takes none";
                return Err(self.wrong_form(message, "a kind κ1 ⇒ κ2", kind));
            };
            let argument = self.of_kind(argument, from)?;
            (ty, kind) = (self.engine.app(ty, argument), self.instantiate(family, argument));
        }
        Ok((ty, kind))
    }

    /// Δ ⊢ f : κ ⇒ κ and Δ ⊢ g : κ ⇒ Ω give Δ ⊢ μ κ f g : Ω. The paper also writes `μ [κ] (f, g)`.
    fn recursive_type(&mut self, [over, f, g]: [&Expr; 3], expected: Option<Term>) -> Kinded {
        let over = if let Form::Subscript(inner) = over.form { inner } else { over };
        let (ground, over) =
            (self.ground_of(expected)?, self.of_kind(over, self.calculus.symbols.set)?);
        let kinds = [self.kind_arrow(over, over), self.kind_arrow(over, ground.kind)];
        let parts = [over, self.of_kind(f, kinds[0])?, self.of_kind(g, kinds[1])?];
        Ok((self.engine.apps(ground.mu, parts), ground.kind))
    }

    /// ML's `τ T` and `(τ1, …, τn) T`, if the name `function` takes these `operands`.
    fn postfix(&mut self, operands: (Term, Term), function: &Expr) -> Result<Option<(Term, Term)>> {
        let Symbols { pi, kind_product, type_pairs, .. } = self.calculus.symbols;
        let Form::Name(_) = function.form else { return Ok(None) };
        let ((mut ty, mut kind), mut rest) = (self.constructor(function, None)?, Some(operands));
        while let Some((mut operand, own)) = rest.take() {
            let Some([from, family]) = self.expose(pi, kind)? else { return Ok(None) };
            if !self.equivalent(from, own)? {
                match (self.arguments_of(type_pairs.pair, operand), self.expose(kind_product, own)?)
                {
                    (Some([first, others]), Some([own, kinds]))
                        if self.equivalent(from, own)? =>
                    {
                        (operand, rest) = (first, Some((others, kinds)));
                    }
                    _ => return Ok(None),
                }
            }
            (ty, kind) = (self.engine.app(ty, operand), self.instantiate(family, operand));
        }
        Ok(Some((ty, kind)))
    }

    /// `ty` with each `Π` whose variable is not used written as `⇒`.
    pub(super) fn with_arrows(&mut self, ty: Term) -> Result<Term> {
        let Symbols { pi, kind_arrow, .. } = self.calculus.symbols;
        self.rewrite(ty, |kit, part| {
            if let Some([from, family]) = kit.arguments_of(pi, part)
                && let View::Lam(body) = kit.engine.view(family)
                && let Some(to) = kit.engine.unshift(body, 1)
            {
                return Ok(term!(kit.engine, kind_arrow from to));
            }
            Ok(part)
        })
    }
}
