//! The formation rules of Appendices B and C. Those for `λ` and application are the same for terms
//! and for constructors, so one bidirectional judgment serves both.

use lamnorm_engine::Term;

use super::syntax::{Binder, Expr, Form, Operator};
use super::{Binding, Checker, Sort};
use crate::kit::{Error, Result};

/// What an expression lowers to, and its type or kind.
pub(super) type Judged = (Term, Term);

impl<const R: bool> Checker<'_, R> {
    /// `E ⊢ κ`
    pub(super) fn kind(&mut self, expr: &Expr) -> Result<Term> {
        let symbols = self.calculus.symbols;
        self.at(expr.span, |kit| match expr.form {
            Form::Omega => Ok(symbols.omega),
            Form::Name(name) => Ok(kit.variable(name, Sort::Kind)?.0),
            Form::Arrow(from, to) => {
                let sides = [kit.kind(from)?, kit.kind(to)?];
                Ok(kit.engine.apps(symbols.arrow, sides))
            }
            Form::Forall(..) if R => Err(kit.error("λR has no kind polymorphism")),
            Form::Forall(Binder { name, annotation: None }, body) => {
                let body =
                    kit.assuming(name.text, Sort::Kind, symbols.omega, |kit| kit.kind(body))?;
                let family = kit.close(name.text, body);
                Ok(kit.engine.app(symbols.every, family))
            }
            _ => Err(kit.error("expected a kind, such as `Ω` or `Ω → Ω`")),
        })
    }

    /// `Δ ⊢ σ`
    pub(super) fn proper_type(&mut self, expr: &Expr) -> Result<Term> {
        if R {
            return self.at(expr.span, |kit| kit.large_type(expr));
        }
        self.check(expr, Sort::Constructor, self.calculus.symbols.omega)
    }

    /// What an annotation on a term or on a constructor says.
    pub(super) fn classifier(&mut self, expr: &Expr, of: Sort) -> Result<Term> {
        if of == Sort::Term { self.proper_type(expr) } else { self.kind(expr) }
    }

    pub(super) fn assuming<T>(
        &mut self,
        name: &str,
        sort: Sort,
        classifier: Term,
        f: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.under(name, Binding { sort, classifier, symbol: None }, f)
    }

    pub(super) fn check(&mut self, expr: &Expr, sort: Sort, expected: Term) -> Result<Term> {
        Ok(self.elaborate(expr, sort, Some(expected))?.0)
    }

    /// `Δ ⊢ c : κ` or `Δ; Γ ⊢ e : σ`, where `κ` or `σ` is `expected` if that is given.
    pub(super) fn elaborate(
        &mut self,
        expr: &Expr,
        sort: Sort,
        expected: Option<Term>,
    ) -> Result<Judged> {
        self.at(expr.span, |kit| {
            let (value, actual) = match (&expr.form, sort) {
                (Form::Name(name), Sort::Term) if kit.is_hole(name) => kit.hole(expected)?,
                (Form::Name(name), _) if kit.is_hole(name) => return Err(kit.type_hole(expected)),
                (&Form::Lambda(binder, body), _) => {
                    kit.abstraction(sort, binder, body, expected)?
                }
                (&Form::Generalize(binder, body), Sort::Term) => {
                    kit.generalization(binder, body, expected)?
                }
                (&Form::Generalize(binder, body), _) => {
                    kit.kind_abstraction(binder, body, expected)?
                }
                (Form::Let(local, body), Sort::Term) => {
                    kit.local_definition(local, body, expected)?
                }
                _ => kit.infer(expr, sort)?,
            };
            let Some(expected) = expected else { return Ok((value, actual)) };
            kit.agree(sort, expected, actual)?;
            Ok((value, expected))
        })
    }

    /// The conversion rule.
    fn agree(&mut self, sort: Sort, expected: Term, actual: Term) -> Result<()> {
        match self.equivalent(expected, actual)? {
            true => Ok(()),
            false => Err(self.mismatch(mismatch_in(sort), expected, actual)),
        }
    }

    fn infer(&mut self, expr: &Expr, sort: Sort) -> Result<Judged> {
        let symbols = self.calculus.symbols;
        if let Some(judged) = self.analysis(expr, sort)? {
            return Ok(judged);
        }
        match (&expr.form, sort) {
            (Form::Name(name), _) => self.variable(name, sort),
            (Form::Apply(function, argument), _) => {
                let function = self.elaborate(function, sort, None)?;
                self.at(argument.span, |kit| kit.application(sort, function, argument))
            }
            (Form::Instantiate(function, argument), _) => {
                let function = self.elaborate(function, sort, None)?;
                self.at(argument.span, |kit| kit.instantiation(sort, function, argument))
            }
            (Form::Int, Sort::Constructor) => Ok((symbols.int, symbols.omega)),
            (Form::Arrow(from, to), Sort::Constructor) => {
                let from = self.check(from, sort, symbols.omega)?;
                let to = self.check(to, sort, symbols.omega)?;
                Ok((self.engine.apps(symbols.arrow, [from, to]), symbols.omega))
            }
            (Form::Forall(..), Sort::Constructor) if R => Err(self.too_large("∀")),
            (&Form::Forall(binder, body), Sort::Constructor) if binder.annotation.is_some() => {
                Ok((self.quantified(binder, body)?, symbols.omega))
            }
            (Form::Forall(binder, _), Sort::Constructor) => Err(self
                .error("expected a constructor, but this is a kind")
                .note("help", format!("for a type, write `∀{}:Ω.`", binder.name.text))),
            (&Form::Number(number), Sort::Term) => {
                let value = self.integer(number)?;
                Ok((self.engine.int(value), symbols.int))
            }
            (&Form::Arithmetic(operator, left, right), Sort::Term) => {
                let sides =
                    [self.check(left, sort, symbols.int)?, self.check(right, sort, symbols.int)?];
                let operator = self.operator(operator)?;
                Ok((self.engine.apps(operator, sides), symbols.int))
            }
            (Form::Ascribe(inner, classifier), _) => {
                let classifier = self.classifier(classifier, sort)?;
                self.elaborate(inner, sort, Some(classifier))
            }
            _ => Err(self.error(format!("expected {} here", sort.name()))),
        }
    }

    pub(super) fn variable(&mut self, name: &str, sort: Sort) -> Result<Judged> {
        let (binding, index) = self.lookup(name)?;
        if binding.sort != sort {
            let (wanted, own) = (sort.name(), binding.sort.name());
            let is_argument = sort == Sort::Term && binding.sort == Sort::Constructor;
            let error = self.error(format!("expected {wanted}, but `{name}` is {own}"));
            return Err(error.help((R && is_argument).then_some(
                "a term gets a constructor in `[` `]`, and analyses only its representation",
            )));
        }
        let index = index.unwrap_or_default();
        Ok(match binding.symbol {
            Some(symbol) => (symbol, binding.classifier),
            None => (self.engine.var(index), self.engine.shift(binding.classifier, index + 1)),
        })
    }

    /// In `.lam` a number is a Church numeral, so the translation needs Church's arithmetic.
    fn operator(&mut self, operator: Operator) -> Result<Term> {
        let name = match operator {
            Operator::Plus => "plus",
            Operator::Times => "times",
        };
        let encoded =
            if !R && self.translating() { self.bundled("church", name)?.symbol } else { None };
        Ok(encoded.unwrap_or_else(|| self.engine.primitive(operator.primitive())))
    }

    /// Δ, α:κ ⊢ σ gives Δ ⊢ ∀α:κ. σ.
    pub(super) fn quantified(&mut self, binder: Binder, body: &Expr) -> Result<Term> {
        let (symbols, name) = (self.calculus.symbols, binder.name.text);
        let kind = binder.annotation.map_or(Ok(symbols.omega), |kind| self.kind(kind))?;
        let body = self.assuming(name, Sort::Constructor, kind, |kit| kit.proper_type(body))?;
        let family = self.close(name, body);
        Ok(self.engine.apps(symbols.forall, [kind, family]))
    }

    /// The parts of `expected`, which an abstraction `written` needs to be built by `former`.
    fn parts<const N: usize>(
        &mut self,
        former: Term,
        expected: Option<Term>,
        (sort, written): (Sort, &str),
    ) -> Result<Option<[Term; N]>> {
        let Some(expected) = expected else { return Ok(None) };
        match self.expose(former, expected)? {
            None => {
                Err(self.unexpected(mismatch_in(sort), expected, &format!("that of a `{written}`")))
            }
            parts => Ok(parts),
        }
    }

    /// The type or kind of a variable, from its annotation or from what is `wanted`.
    fn domain(&mut self, binder: Binder, sort: Sort, wanted: Option<Term>) -> Result<Term> {
        let Some(annotation) = binder.annotation else {
            return wanted.ok_or_else(|| self.unannotated(binder));
        };
        let written = self.classifier(annotation, sort)?;
        if let Some(wanted) = wanted {
            self.at(annotation.span, |kit| kit.agree(sort, wanted, written))?;
        }
        Ok(written)
    }

    fn unannotated(&self, binder: Binder) -> Error {
        let name = binder.name.text;
        self.error(format!("the type or kind of `{name}` cannot be inferred here"))
            .note("help", format!("annotate it: `{name}:…`"))
    }

    /// Γ, x:σ1 ⊢ e : σ2 gives Γ ⊢ λx:σ1. e : σ1 → σ2, and likewise for λα:κ. c.
    fn abstraction(
        &mut self,
        sort: Sort,
        binder: Binder,
        body: &Expr,
        expected: Option<Term>,
    ) -> Result<Judged> {
        let (arrow, name) = (self.calculus.symbols.arrow, binder.name.text);
        let sides = self.parts(arrow, expected, (sort, "λ"))?;
        let from = self.domain(binder, sort, sides.map(|[from, _]| from))?;
        let to = sides.map(|[_, to]| self.engine.shift(to, 1));
        let (body, to) = self.assuming(name, sort, from, |kit| kit.elaborate(body, sort, to))?;
        let function =
            if sort == Sort::Term { self.engine.lam(body) } else { self.close(name, body) };
        let to = self.strengthen(to)?;
        Ok((function, expected.unwrap_or_else(|| self.engine.apps(arrow, [from, to]))))
    }

    /// Δ, α:κ; Γ ⊢ e : σ gives Δ; Γ ⊢ Λα:κ. e : ∀α:κ. σ.
    fn generalization(
        &mut self,
        binder: Binder,
        body: &Expr,
        expected: Option<Term>,
    ) -> Result<Judged> {
        let (forall, name) = (self.calculus.symbols.forall, binder.name.text);
        let parts = self.parts(forall, expected, (Sort::Term, "Λ"))?;
        let kind = self.domain(binder, Sort::Constructor, parts.map(|[kind, _]| kind))?;
        let inner = parts.map(|[_, family]| self.open(family));
        let (body, inner) = self.assuming(name, Sort::Constructor, kind, |kit| {
            kit.elaborate(body, Sort::Term, inner)
        })?;
        let family = self.close(name, inner);
        Ok((
            self.strengthen(body)?,
            expected.unwrap_or_else(|| self.engine.apps(forall, [kind, family])),
        ))
    }

    /// E, χ; Δ ⊢ c : κ gives E; Δ ⊢ Λχ. c : ∀χ. κ. A kind can occur in `c`, so this stays a function.
    fn kind_abstraction(
        &mut self,
        binder: Binder,
        body: &Expr,
        expected: Option<Term>,
    ) -> Result<Judged> {
        if R {
            return Err(self.error("expected a constructor, but in λR only a term starts with `Λ`"));
        }
        if binder.annotation.is_some() {
            return Err(self.error("in a constructor, `Λ` binds a kind and takes no annotation"));
        }
        let (symbols, name, sort) = (self.calculus.symbols, binder.name.text, Sort::Constructor);
        let inner =
            self.parts(symbols.every, expected, (sort, "Λ"))?.map(|[family]| self.open(family));
        let (body, inner) =
            self.assuming(name, Sort::Kind, symbols.omega, |kit| kit.elaborate(body, sort, inner))?;
        let family = self.close(name, inner);
        Ok((self.close(name, body), self.engine.app(symbols.every, family)))
    }

    /// Γ ⊢ e1 : σ2 → σ1 and Γ ⊢ e2 : σ2 give Γ ⊢ e1 e2 : σ1, and likewise for c1 c2.
    fn application(
        &mut self,
        sort: Sort,
        (function, classifier): Judged,
        argument: &Expr,
    ) -> Result<Judged> {
        let symbols = self.calculus.symbols;
        let exposed = self.weak_head(classifier)?;
        if let Some([from, to]) = self.arguments_of(symbols.arrow, exposed) {
            let argument = self.check(argument, sort, from)?;
            return Ok((self.engine.app(function, argument), to));
        }
        let wanted = if sort == Sort::Term { "a type σ1 → σ2" } else { "a kind κ1 → κ2" };
        let error = self.takes_none(sort, wanted, classifier);
        if [symbols.forall, symbols.every].contains(&self.engine.spine(exposed).0) {
            return Err(error.note("help", "the one argument of `∀` stands in `[` `]`"));
        }
        Err(error)
    }

    fn instantiation(
        &mut self,
        sort: Sort,
        (function, classifier): Judged,
        argument: &Expr,
    ) -> Result<Judged> {
        let symbols = self.calculus.symbols;
        // Γ ⊢ e : ∀α:κ. σ and Δ ⊢ c : κ give Γ ⊢ e[c] : σ[c/α].
        if let Some([kind, family]) = self.expose(symbols.forall, classifier)? {
            let argument = self.check(argument, Sort::Constructor, kind)?;
            return Ok((function, self.instantiate(family, argument)));
        }
        // Δ ⊢ c : ∀χ. κ' and E ⊢ κ give Δ ⊢ c[κ] : κ'[κ/χ].
        if let Some([family]) = self.expose(symbols.every, classifier)? {
            let argument = self.kind(argument)?;
            return Ok((self.engine.app(function, argument), self.instantiate(family, argument)));
        }
        let wanted = if sort == Sort::Term { "a type ∀α:κ. σ" } else { "a kind ∀χ. κ" };
        Err(self.takes_none(sort, wanted, classifier))
    }

    fn takes_none(&mut self, sort: Sort, wanted: &str, classifier: Term) -> Error {
        let message =
            format!("this argument is given to {} that takes no such argument", sort.name());
        self.wrong_form(&message, wanted, classifier)
    }
}

fn mismatch_in(sort: Sort) -> &'static str {
    if sort == Sort::Term { "type mismatch" } else { "kind mismatch" }
}
