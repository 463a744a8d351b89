//! Term formation, `Γ ⊢ e : T`. The rules are bidirectional, so that an abstraction needs no
//! annotation where its type is known.

use std::rc::Rc;

use lamnorm_engine::Term;

use super::core::{Core, Node};
use super::syntax::{Binder, Expr, Form};
use super::{Binding, Checker};
use crate::kit::{Error, Result};

/// Whether the abstractions that `expr` starts with all have annotations.
pub(super) fn is_annotated(mut expr: &Expr) -> bool {
    while let Form::Lambda(binder, body)
    | Form::TypeLambda(binder, body)
    | Form::Forall(binder, body) = expr.form
    {
        if binder.annotation.is_none() && matches!(expr.form, Form::Lambda(..)) {
            return false;
        }
        expr = body;
    }
    true
}

impl Checker<'_> {
    pub(super) fn check<'a>(&mut self, expr: &'a Expr<'a>, expected: Term) -> Result<Core> {
        Ok(self.elaborate(expr, Some(expected))?.0)
    }

    pub(super) fn infer<'a>(&mut self, expr: &'a Expr<'a>) -> Result<(Core, Term)> {
        self.elaborate(expr, None)
    }

    /// `expr` and its type, which must be `expected` if that is given.
    pub(super) fn elaborate<'a>(
        &mut self,
        expr: &'a Expr<'a>,
        expected: Option<Term>,
    ) -> Result<(Core, Term)> {
        self.at(expr.span, |kit| {
            let (core, actual) = match expr.form {
                Form::Lambda(binder, body) => {
                    let outcome = kit.abstraction(binder, body, expected);
                    return outcome.map_err(|error| kit.misfit(error, true, expected));
                }
                Form::TypeLambda(binder, body) => {
                    let outcome = kit.type_abstraction(binder, body, expected);
                    return outcome.map_err(|error| kit.misfit(error, false, expected));
                }
                Form::Let(local, body) => return kit.local_definition(&local, body, expected),
                Form::Normalize(inner) => return kit.normalized(inner, expected),
                Form::Quote(inner) => kit.quotation(inner, expected)?,
                Form::Name(name) if kit.is_hole(name) => {
                    let (symbol, ty) = kit.hole(expected)?;
                    (kit.core(Node::Constant(symbol, ty)), ty)
                }
                Form::Name(name) => kit.variable(name)?,
                Form::Apply(..) | Form::Fold | Form::Unfold => kit.application(expr, expected)?,
                Form::Ascribe(inner, ty) => {
                    let ty = kit.proper_type(ty)?;
                    (kit.check(inner, ty)?, ty)
                }
                Form::Pair(left, right) => kit.pair([left, right], expected)?,
                Form::Compose(outer, inner) => kit.composition(outer, inner)?,
                Form::Number(number) => {
                    let error = kit.error(format!("Fωµi has no numerals such as {number}"));
                    return Err(error.note(
                        "help",
                        "`import nat;` declares `zero`, `succ`, and `one` to `ten`",
                    ));
                }
                _ => return Err(kit.error("expected a term, but this is a type or a kind")),
            };
            kit.conclude(core, actual, expected)
        })
    }

    /// Γ ⊢ e : T1 and T1 ≡ T2 give Γ ⊢ e : T2.
    fn conclude(
        &mut self,
        core: Core,
        actual: Term,
        expected: Option<Term>,
    ) -> Result<(Core, Term)> {
        if let Some(expected) = expected {
            self.require(expected, actual)?;
        }
        Ok((core, expected.unwrap_or(actual)))
    }

    /// (x:T) ∈ Γ gives Γ ⊢ x : T.
    fn variable(&mut self, name: &str) -> Result<(Core, Term)> {
        match self.lookup(name)? {
            (Binding::Variable(_), Some(index)) => {
                if self.scope.depth() - index <= self.calculus.outside_quotation {
                    let message = format!(
                        "`{name}` is bound outside the quotation; only a closed term can be quoted"
                    );
                    return Err(self.error(message));
                }
                Ok((self.core(Node::Var(index)), self.variable_type(index)?))
            }
            (Binding::Term(global), _) => Ok((
                self.core(Node::Global(global, Rc::new([]))),
                self.calculus.store.global(global).ty,
            )),
            _ => Err(self.error(format!("expected a term, but `{name}` is a type"))),
        }
    }

    /// `error`, from inside an abstraction. If that has the wrong one of `λ` and `Λ` for the `expected`
    /// type, this is the error instead.
    fn misfit(&mut self, error: Error, is_function: bool, expected: Option<Term>) -> Error {
        let is_inside = error.is_type_error() && error.span() != self.here;
        let Some(expected) = expected.filter(|_| is_inside && !error.has_help()) else {
            return error;
        };
        let (other, actual) = match is_function {
            true => (self.calculus.symbols.forall, "a function"),
            false => (self.calculus.symbols.arrow, "a type abstraction"),
        };
        match self.expose::<2>(other, expected) {
            Ok(Some(_)) => self.unexpected("type mismatch", expected, actual),
            _ => error,
        }
    }

    /// Γ ⊢ T1 : * and Γ, x:T1 ⊢ e : T2 give Γ ⊢ λx:T1. e : T1 → T2.
    fn abstraction<'a>(
        &mut self,
        binder: Binder,
        body: &'a Expr<'a>,
        expected: Option<Term>,
    ) -> Result<(Core, Term)> {
        let sides =
            expected.map(|ty| self.expose(self.calculus.symbols.arrow, ty)).transpose()?.flatten();
        let from = match (binder.annotation, sides, expected) {
            (Some(annotation), ..) => {
                let from = self.proper_type(annotation)?;
                if let Some([wanted, _]) = sides {
                    self.at(annotation.span, |kit| kit.require(wanted, from))?;
                }
                from
            }
            (None, Some([from, _]), _) => from,
            (None, None, Some(expected)) => {
                return Err(self.unexpected("type mismatch", expected, "a function"));
            }
            (None, None, None) => {
                let name = binder.name.text;
                let error = self.error(format!("the type of `{name}` cannot be inferred here"));
                return Err(error.note("help", format!("annotate it: `λ{name}:T.`")));
            }
        };
        if let (None, Some(expected), false) = (sides, expected, is_annotated(body)) {
            return Err(self.unexpected("type mismatch", expected, "a function"));
        }
        let to = sides.map(|[_, to]| self.engine.shift(to, 1));
        let (body, to) =
            self.under(binder.name.text, Binding::Variable(from), |kit| kit.elaborate(body, to))?;
        let core = self.core(Node::Abs(from, body));
        if let (Some(_), Some(expected)) = (sides, expected) {
            return Ok((core, expected));
        }
        let to = self.strengthen(to)?;
        let actual = self.arrow(from, to);
        self.conclude(core, actual, expected)
    }

    /// Γ, X:K ⊢ e : T gives Γ ⊢ ΛX:K. e : ∀X:K. T.
    fn type_abstraction<'a>(
        &mut self,
        binder: Binder,
        body: &'a Expr<'a>,
        expected: Option<Term>,
    ) -> Result<(Core, Term)> {
        let symbols = self.calculus.symbols;
        let parts = expected.map(|ty| self.expose(symbols.forall, ty)).transpose()?.flatten();
        let wanted = parts.map(|[kind, _]| kind);
        let kind = match binder.annotation {
            Some(annotation) => {
                let kind = self.kind(annotation)?;
                if let Some(wanted) = wanted.filter(|&wanted| wanted != kind) {
                    return self.at(annotation.span, |kit| {
                        Err(kit.mismatch("kind mismatch", wanted, kind))
                    });
                }
                kind
            }
            None => wanted.unwrap_or(symbols.star),
        };
        if let (None, Some(expected), false) = (parts, expected, is_annotated(body)) {
            return Err(self.unexpected("type mismatch", expected, "a type abstraction"));
        }
        let (name, inner) = (binder.name.text, parts.map(|[_, family]| self.open(family)));
        let (body, inner) =
            self.under(name, Binding::TypeVariable(kind), |kit| kit.elaborate(body, inner))?;
        let core = self.core(Node::TypeAbs(kind, body));
        if let (Some(_), Some(expected)) = (parts, expected) {
            return Ok((core, expected));
        }
        let family = self.close(name, inner);
        let actual = self.engine.apps(symbols.forall, [kind, family]);
        self.conclude(core, actual, expected)
    }

    fn application<'a>(
        &mut self,
        expr: &'a Expr<'a>,
        expected: Option<Term>,
    ) -> Result<(Core, Term)> {
        let (head, arguments) = expr.spine();
        let ((mut core, mut ty), used) = match (&head.form, &arguments[..]) {
            (Form::Fold | Form::Unfold, _) => (self.conversion(head, &arguments, expected)?, 3),
            (&Form::Name(name @ ("fst" | "snd")), &[pair, ..]) if self.projects(name, pair)? => {
                (self.projection(name, pair)?, 1)
            }
            _ => (self.infer(head)?, 0),
        };
        for argument in &arguments[used..] {
            (core, ty) = self.at(argument.span, |kit| kit.apply(core, ty, argument))?;
        }
        Ok((core, ty))
    }

    /// The type of `function` decides whether `argument` is read as a term or as a type.
    fn apply<'a>(
        &mut self,
        function: Core,
        ty: Term,
        argument: &'a Expr<'a>,
    ) -> Result<(Core, Term)> {
        let symbols = self.calculus.symbols;
        let exposed = self.weak_head(ty)?;
        // Γ ⊢ e1 : T2 → T and Γ ⊢ e2 : T2 give Γ ⊢ e1 e2 : T.
        if let Some([from, to]) = self.arguments_of(symbols.arrow, exposed) {
            let argument = self.check(argument, from).map(|core| self.branch(argument, core))?;
            return Ok((self.core(Node::App(function, argument)), to));
        }
        // Γ ⊢ e : ∀X:K. T1 and Γ ⊢ T2 : K give Γ ⊢ e T2 : T1[X := T2].
        if let Some([kind, family]) = self.arguments_of(symbols.forall, exposed) {
            let argument = self.type_of_kind(argument, kind).map_err(|error| {
                if self.is_type(argument) {
                    return error;
                }
                let function = self.show(ty).within(|ty| format!("a term of type {ty}"));
                let is_term = !error.has_help() && !error.is_undetermined();
                error
                    .note("given to", function)
                    .help(is_term.then_some("a type argument comes first, and is never inferred"))
            })?;
            return Ok((
                self.core(Node::TypeApp(function, argument)),
                self.instantiate(family, argument),
            ));
        }
        let wanted = if self.is_type(argument) { "a type ∀X:K. T" } else { "a type T1 → T2" };
        Err(self.unfit("this argument is given to a term that takes none", wanted, ty))
    }

    /// `fold` or `unfold` at its first three arguments. Other languages infer the two types, so an
    /// error says what they would be.
    fn conversion<'a>(
        &mut self,
        head: &Expr,
        arguments: &[&'a Expr<'a>],
        expected: Option<Term>,
    ) -> Result<(Core, Term)> {
        let folds = matches!(head.form, Form::Fold);
        let form = if folds { "fold" } else { "unfold" };
        let outcome = match *arguments {
            [functor, index, body, ..] if folds => self.fold(functor, index, body),
            [functor, index, body, ..] => self.unfold(functor, index, body),
            _ => Err(self.error(format!("`{form}` takes two types and a term: `{form} F T e`"))),
        };
        outcome.map_err(|error| {
            let is_unexplained = error.is_type_error() && !error.has_help();
            let first = arguments.first().filter(|it| is_unexplained && !self.is_type(it));
            let advice = first.and_then(|first| match first.form {
                _ if folds => self.advice(expected, None),
                Form::Name(name) => {
                    let (_, ty) = self.variable(name).ok()?;
                    self.advice(None, Some(ty))
                }
                _ => None,
            });
            error.help(advice)
        })
    }

    /// Γ ⊢ F : (* → *) → * → *, Γ ⊢ T : * and Γ ⊢ e : F (μ F) T give Γ ⊢ fold F T e : μ F T.
    fn fold<'a>(
        &mut self,
        functor: &Expr,
        index: &Expr,
        body: &'a Expr<'a>,
    ) -> Result<(Core, Term)> {
        let functor = self.type_of_kind(functor, self.calculus.symbols.functor_kind)?;
        let index = self.proper_type(index)?;
        let unfolded = self.unfolded_type(functor, index);
        let body = self.check(body, unfolded)?;
        Ok((self.core(Node::Fold(functor, index, body)), self.folded_type(functor, index)))
    }

    /// With the same F and T, Γ ⊢ e : μ F T gives Γ ⊢ unfold F T e : F (μ F) T.
    fn unfold<'a>(
        &mut self,
        functor: &Expr,
        index: &Expr,
        body: &'a Expr<'a>,
    ) -> Result<(Core, Term)> {
        let functor = self.type_of_kind(functor, self.calculus.symbols.functor_kind)?;
        let index = self.proper_type(index)?;
        let folded = self.folded_type(functor, index);
        let body = self.check(body, folded)?;
        Ok((self.core(Node::Unfold(functor, index, body)), self.unfolded_type(functor, index)))
    }

    /// `<e>`
    fn normalized<'a>(
        &mut self,
        expr: &'a Expr<'a>,
        expected: Option<Term>,
    ) -> Result<(Core, Term)> {
        let (core, ty) = self.elaborate(expr, expected)?;
        let term = self.typed(core)?;
        self.require_complete(&[term])?;
        let normal = self.normalize(term, &self.folded(self.options()))?;
        Ok((self.restore(normal, ty, false)?, ty))
    }
}
