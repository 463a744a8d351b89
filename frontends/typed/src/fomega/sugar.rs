//! The forms of Section 3.2 that stand for terms of Figure 7: `let`, `rec`, pairs and composition.

use lamnorm_engine::Term;

use super::core::{Core, GlobalId, Node};
use super::syntax::{Declaration, Expr, Form, PRODUCT};
use super::{Binding, Checker};
use crate::CostCentre;
use crate::kit::{Name, Result};

impl Checker<'_> {
    pub(super) fn bundled_term(&mut self, library: &str, name: &str) -> Result<GlobalId> {
        match self.apart(|kit| kit.bundled(library, name))? {
            Binding::Term(global) => Ok(global),
            _ => Err(self.error(format!("internal error: `{name}` is not a term"))),
        }
    }

    pub(super) fn bundled_type(&mut self, library: &str, name: &str) -> Result<Term> {
        match self.apart(|kit| kit.bundled(library, name))? {
            Binding::Type(ty, _) => Ok(ty),
            _ => Err(self.error(format!("internal error: `{name}` is not a type"))),
        }
    }

    /// Runs `f`, which may check another module, outside any quotation.
    pub(super) fn apart<T>(&mut self, f: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outside = std::mem::take(&mut self.calculus.outside_quotation);
        let result = f(self);
        self.calculus.outside_quotation = outside;
        result
    }

    /// The value and type of a `decl` or `let`. `rec x : T = e` stands for `x : T = fix T (λx:T. e)`.
    pub(super) fn definition(&mut self, declaration: &Declaration) -> Result<(Core, Term)> {
        let &Declaration { recursive, name, annotation, value } = declaration;
        let ty = annotation.map(|ty| self.proper_type(ty)).transpose()?;
        if !recursive {
            return self.elaborate(value, ty);
        }
        let Some(ty) = ty else {
            let error = self.error(format!("the recursive `{}` needs a type", name.text));
            return Err(error.note("help", format!("write `rec {} : T = …`", name.text)));
        };
        let inner = self.engine.shift(ty, 1);
        let mut body =
            self.under(name.text, Binding::Variable(ty), |kit| kit.check(value, inner))?;
        // A centre inside the fixed point counts each recursive call.
        if let Some(centre) = self.new_centre(name) {
            body = self.core(Node::Centre(centre, body));
        }
        let (fix, function) = (self.bundled_term("fix", "fix")?, self.core(Node::Abs(ty, body)));
        Ok((self.call(fix, &[ty], &[function]), ty))
    }

    /// `let x : T = e1 in e2` stands for `(λx:T. e2) e1`.
    pub(super) fn local_definition<'a>(
        &mut self,
        local: &Declaration,
        body: &'a Expr<'a>,
        expected: Option<Term>,
    ) -> Result<(Core, Term)> {
        if self.declares_type(local) {
            return Err(self.error("`let` names a term").note("help", "name a type with `decl`"));
        }
        let (mut value, ty) = self.definition(local)?;
        if let Some(centre) = self.new_centre(local.name) {
            value = self.core(Node::Centre(centre, value));
        }
        let inner = expected.map(|expected| self.engine.shift(expected, 1));
        let (body, inner) =
            self.under(local.name.text, Binding::Variable(ty), |kit| kit.elaborate(body, inner))?;
        let function = self.core(Node::Abs(ty, body));
        Ok((
            self.core(Node::App(function, value)),
            expected.map_or_else(|| self.strengthen(inner), Ok)?,
        ))
    }

    /// `core`, which is the argument `expr`, in a cost centre if it is a branch that is to have one.
    pub(super) fn branch(&mut self, mut expr: &Expr, core: Core) -> Core {
        if !self.labels_branches() {
            return core;
        }
        let mut binders = Vec::new();
        while let Form::Lambda(binder, body) | Form::TypeLambda(binder, body) = expr.form {
            binders.extend(matches!(expr.form, Form::Lambda(..)).then_some(binder.name));
            expr = body;
        }
        let Some(&Name { span, .. }) = binders.first() else { return core };
        let text = &CostCentre::branch_name(binders.iter().map(|name| name.text));
        match self.new_centre(Name { text, span }) {
            Some(centre) => self.core(Node::Centre(centre, core)),
            None => core,
        }
    }

    /// `A × B`
    pub(super) fn product(&mut self, sides: [Term; 2]) -> Result<Term> {
        let pair = self.bundled_type("pair", "Pair")?;
        self.notation.infix(pair, PRODUCT);
        self.calculus.product = Some(pair);
        Ok(self.engine.apps(pair, sides))
    }

    /// `A` and `B`, if `ty` starts like `∀R:*. (A → B → R) → R`.
    fn factors(&mut self, ty: Term) -> Result<Option<[Term; 2]>> {
        let symbols = self.calculus.symbols;
        let Some([_, family]) = self.expose(symbols.forall, ty)? else { return Ok(None) };
        let body = self.open(family);
        let Some([consumer, _]) = self.expose(symbols.arrow, body)? else { return Ok(None) };
        let Some([first, rest]) = self.expose(symbols.arrow, consumer)? else { return Ok(None) };
        let Some([second, _]) = self.expose(symbols.arrow, rest)? else { return Ok(None) };
        Ok(self.engine.unshift(first, 1).zip(self.engine.unshift(second, 1)).map(Into::into))
    }

    /// `(a, b)` stands for `pair A B a b`.
    pub(super) fn pair<'a>(
        &mut self,
        [left, right]: [&'a Expr<'a>; 2],
        expected: Option<Term>,
    ) -> Result<(Core, Term)> {
        let factors = expected.map(|ty| self.factors(ty)).transpose()?.flatten();
        let (left, first) = self.elaborate(left, factors.map(|[first, _]| first))?;
        let (right, second) = self.elaborate(right, factors.map(|[_, second]| second))?;
        let pair = self.bundled_term("pair", "pair")?;
        Ok((self.call(pair, &[first, second], &[left, right]), self.product([first, second])?))
    }

    /// Whether `name argument` is `fst p` or `snd p` with the type arguments left out.
    pub(super) fn projects(&mut self, name: &str, argument: &Expr) -> Result<bool> {
        let polymorphic = match self.scope.lookup(name) {
            None => true,
            Some((&Binding::Term(global), _)) => self.bundled_term("pair", name)? == global,
            Some(_) => false,
        };
        Ok(polymorphic && !self.is_type(argument))
    }

    /// `fst p` stands for `fst A B p`, and so does `snd`.
    pub(super) fn projection<'a>(
        &mut self,
        name: &str,
        pair: &'a Expr<'a>,
    ) -> Result<(Core, Term)> {
        let (core, ty) = self.infer(pair)?;
        let factors = self.at(pair.span, |kit| {
            let factors =
                kit.factors(ty)?.ok_or_else(|| kit.unfit("type mismatch", "a type A × B", ty))?;
            let product = kit.product(factors)?;
            kit.require(product, ty).map(|()| factors)
        })?;
        let projection = self.bundled_term("pair", name)?;
        Ok((self.call(projection, &factors, &[core]), factors[usize::from(name == "snd")]))
    }

    /// `f ∘ g` stands for `λx. f (g x)`.
    pub(super) fn composition<'a>(
        &mut self,
        outer: &'a Expr<'a>,
        inner: &'a Expr<'a>,
    ) -> Result<(Core, Term)> {
        // Neither side can mention x, so its type is not needed yet.
        let unnamed = Binding::Variable(self.calculus.symbols.star);
        let (body, from, to) = self.under("_", unnamed, |kit| {
            let ((f, [wanted, to]), (g, [from, middle])) =
                (kit.function(outer)?, kit.function(inner)?);
            let (expected, actual) = (kit.arrow(from, wanted), kit.arrow(from, middle));
            kit.at(inner.span, |kit| kit.require(expected, actual))?;
            let x = kit.core(Node::Var(0));
            let argument = kit.core(Node::App(g, x));
            Ok((kit.core(Node::App(f, argument)), from, to))
        })?;
        let (from, to) = (self.strengthen(from)?, self.strengthen(to)?);
        Ok((self.core(Node::Abs(from, body)), self.arrow(from, to)))
    }

    fn function<'a>(&mut self, expr: &'a Expr<'a>) -> Result<(Core, [Term; 2])> {
        let (core, ty) = self.infer(expr)?;
        self.at(expr.span, |kit| match kit.expose(kit.calculus.symbols.arrow, ty)? {
            Some(sides) => Ok((core, sides)),
            None => Err(kit.unfit("only functions can be composed", "a type T1 → T2", ty)),
        })
    }
}
