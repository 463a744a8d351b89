//! Advice where `∀` and `Π` are mixed up: only the variable of `Π` is there at run time.

use lamnorm_engine::Term;

use super::conversion::Product;
use super::implicit::MAX_QUANTIFIERS;
use super::syntax::{Expr, Form};
use super::{Checker, Sort};
use crate::kit::{Note, Result, Takes};

/// The longest argument that is checked a second time for a hint, in bytes. Without a bound, a nest
/// of applications would take exponential time.
const SHORT: usize = 24;

impl Checker<'_> {
    /// For two types that start alike, up to a `∀` in one where the other has `Π` or `→`.
    pub(super) fn other_product(&mut self, expected: Term, actual: Term) -> Result<Option<Note>> {
        let mut sides = [expected, actual];
        for _ in 0..MAX_QUANTIFIERS {
            let exposed = [self.weak_head(sides[0])?, self.weak_head(sides[1])?];
            let [Some(a), Some(b)] = exposed.map(|side| self.product(side)) else { break };
            if a.binds != b.binds || !self.equivalent(a.from, b.from)? {
                break;
            }
            if a.explicit != b.explicit {
                let advice =
                    "one has `∀` where the other has `Π` or `→`; the argument of `∀` is erased";
                return Ok(Some(advice.into()));
            }
            sides = [a, b].map(|product| self.open(product.family));
        }
        Ok(None)
    }

    /// For an `abstraction` that is ill typed under `quantifier`: whether its `λ` was meant for that.
    /// It was if it has the same name, or if the type has too few arguments without it.
    pub(super) fn meant_explicit(
        &mut self,
        abstraction: &Expr,
        quantifier: Product,
    ) -> Option<Note> {
        let Form::Lambda(binder, _) = abstraction.form else { return None };
        let (name, own) = (binder.name.text, self.written_variable(quantifier));
        let (mut body, mut ty, mut is_short) = (abstraction, self.open(quantifier.family), false);
        while let Form::Lambda(_, inner) = body.form
            && !is_short
        {
            match self.if_quick(|kit| kit.parameter(ty))? {
                Some(parameter) => {
                    ty = self.open(parameter.family);
                    body = if parameter.takes == Takes::Term { inner } else { body };
                }
                None => is_short = true,
            }
        }
        (quantifier.binds == Sort::Term && (*own == *name || is_short)).then(|| {
            self.show(quantifier.from).within(|from| {
                format!(
                    "`λ{name}` does not bind the variable of `∀{own}:{from}`, which is erased: write \
                     `Π{own}:{from}` in the type. If only types use it, `Λ` over a term is needed"
                )
            })
        })
    }

    /// For an application that is ill typed: whether `argument` was meant for `quantifier`, which was
    /// left to be inferred.
    pub(super) fn meant_implicit(&mut self, argument: &Expr, quantifier: Product) -> Option<Note> {
        if quantifier.binds != Sort::Term
            || argument.span.bytes() > SHORT
            || self.holds_hole(argument)
        {
            return None;
        }
        self.if_quick(|kit| kit.judge(argument, Sort::Term, Some(quantifier.from)))?;
        let (own, text) = (self.written_variable(quantifier), self.text(argument.span).to_owned());
        Some(self.show(quantifier.from).within(|from| {
            format!("the argument of `∀{own}:{from}` is erased: write it `{{{text}}}`, or declare it with `Π`")
        }))
    }

    /// Whether the head of `expr` is a hole. It then counts as a term or as a type, as its place
    /// demands.
    pub(super) fn applies_hole(&self, mut expr: &Expr) -> bool {
        while let Form::Apply(function, _) = expr.form {
            expr = function;
        }
        matches!(expr.form, Form::Name(name) if self.is_hole(name))
    }

    fn holds_hole(&self, expr: &Expr) -> bool {
        self.text(expr.span).contains(['?', '_'])
    }
}
