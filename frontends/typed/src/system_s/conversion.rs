//! The equivalence `≅`: β, and the unfolding of definitions.
//!
//! A recursive type has no normal form, so the engine sees its name as opaque. Only where the
//! engine finds two types different are such names unfolded, and then only where the types differ.

use std::collections::{HashMap, HashSet};

use lamnorm_engine::{Term, View};

use super::positivity::Occurrences;
use super::syntax::Expr;
use super::{Checker, Sort};
use crate::kit::Result;

/// How often names are unfolded, one inside another, before the checker gives up. Without a bound,
/// comparing two recursive types of the same shape would never end.
pub(super) const MAX_UNFOLDINGS: u32 = 64;

#[derive(Default)]
pub(super) struct Recursion {
    /// The definition of each type of a closure.
    pub bodies: HashMap<Term, Term>,
    /// Those types, and the abbreviations that mention one.
    pub names: HashSet<Term>,
    /// Those types whose erasure is not recursive.
    pub vanishing: HashSet<Term>,
    /// For each of the others, where it puts its parameters.
    pub variances: HashMap<Term, Vec<Occurrences>>,
    congruent: HashSet<(Term, Term)>,
}

/// `Πx:from. …` or `∀x:from. …`
#[derive(Clone, Copy)]
pub(super) struct Product {
    pub explicit: bool,
    pub binds: Sort,
    pub from: Term,
    pub family: Term,
}

impl Checker<'_> {
    /// The parts of a type or kind in weak head normal form, if it is a product.
    pub(super) fn product(&self, exposed: Term) -> Option<Product> {
        let symbols = self.calculus.symbols;
        [(true, symbols.pi), (false, symbols.forall)].into_iter().find_map(|(explicit, formers)| {
            [Sort::Term, Sort::Type].into_iter().find_map(|binds| {
                let [from, family] = self.arguments_of(formers[binds as usize], exposed)?;
                Some(Product { explicit, binds, from, family })
            })
        })
    }

    /// The type or kind of a variable or a declared symbol.
    pub(super) fn classifier_of(&mut self, head: Term) -> Option<Term> {
        match self.engine.view(head) {
            View::Var(index) => {
                Some(self.engine.shift(self.scope.local(index).classifier, index + 1))
            }
            _ => self.calculus.classifiers.get(&head).copied(),
        }
    }

    /// `a ≅ b`, for types or for kinds.
    pub(super) fn congruent(&mut self, a: Term, b: Term) -> Result<bool> {
        Ok(self.equivalent(a, b)?
            || self.is_recursive(&[a, b]) && self.joinable(a, b, MAX_UNFOLDINGS)?)
    }

    pub(super) fn is_recursive(&self, types: &[Term]) -> bool {
        let mut subterms = types.iter().flat_map(|&ty| self.engine.subterms(ty));
        subterms.any(|subterm| self.calculus.recursion.names.contains(&subterm))
    }

    fn joinable(&mut self, a: Term, b: Term, fuel: u32) -> Result<bool> {
        if a == b || self.calculus.recursion.congruent.contains(&(a, b)) {
            return Ok(true);
        }
        // A term mentions no type, so every comparison of terms ends here.
        if !self.is_recursive(&[a, b]) {
            return self.equivalent(a, b);
        }
        let exposed = [self.weak_head(a)?, self.weak_head(b)?];
        let joinable = self.nested(|kit| kit.join_heads(exposed, fuel))?;
        if joinable {
            self.calculus.recursion.congruent.insert((a, b));
        }
        Ok(joinable)
    }

    fn join_heads(&mut self, mut sides: [Term; 2], fuel: u32) -> Result<bool> {
        if let [View::Lam(a), View::Lam(b)] = sides.map(|side| self.engine.view(side)) {
            return self.joinable(a, b, fuel);
        }
        let [left, right] = sides.map(|side| self.engine.spine(side));
        if left.0 == right.0 && left.1.len() == right.1.len() {
            for (a, b) in left.1.into_iter().zip(right.1) {
                if !self.joinable(a, b, fuel)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        // A later name may unfold to an earlier one, but not the other way round.
        let age = |head| self.calculus.recursion.bodies.contains_key(&head).then(|| head.index());
        let side = usize::from(age(right.0) > age(left.0));
        let Some(unfolded) = self.unfold(sides[side]).filter(|_| fuel > 0) else {
            return Ok(false);
        };
        sides[side] = unfolded;
        self.joinable(sides[0], sides[1], fuel - 1)
    }

    /// `T A…`, if `exposed` is `X A…` and a closure has `X ↦ T`.
    pub(super) fn unfold(&mut self, exposed: Term) -> Option<Term> {
        let (head, arguments) = self.engine.spine(exposed);
        let body = *self.calculus.recursion.bodies.get(&head)?;
        Some(self.engine.apps(body, arguments))
    }

    /// What it means for `subject` to have `classifier`: its weak head normal form, where each
    /// `ιx.T` at the head has become `[subject/x]T`.
    pub(super) fn at_subject(&mut self, classifier: Term, subject: &Expr) -> Result<Term> {
        let (mut exposed, mut fuel) = (self.weak_head(classifier)?, MAX_UNFOLDINGS);
        loop {
            let next =
                if let Some([family]) = self.arguments_of(self.calculus.symbols.iota, exposed) {
                    let subject = self.meaning(subject)?;
                    self.instantiate(family, subject)
                } else if fuel > 0
                    && let Some(unfolded) = self.unfold(exposed)
                {
                    fuel -= 1;
                    unfolded
                } else {
                    return Ok(exposed);
                };
            exposed = self.nested(|kit| kit.weak_head(next))?;
        }
    }
}
