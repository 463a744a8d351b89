//! The arguments that an application leaves out, and what is known of them so far.

use std::collections::{HashMap, HashSet};

use lamnorm_engine::Term;

use super::conversion::Product;
use super::{Checker, Sort};
use crate::kit::{Result, Span};

/// The omitted arguments of one application, each an opaque symbol.
#[derive(Clone)]
pub(super) struct Unknowns {
    /// The depth of the scope that classifiers and solutions belong to.
    pub depth: u32,
    pub all: Vec<Unknown>,
    /// Stand for the arguments that a polymorphic type will get later. They match anything.
    pub wildcards: Vec<Term>,
    /// For each wildcard of kind `*`, the type that it was last matched with.
    pub readings: HashMap<Term, Term>,
    /// What has matched, at which depth and with how many solutions: a type may share its parts.
    pub visited: HashSet<([Term; 2], u32, usize)>,
}

#[derive(Clone)]
pub(super) struct Unknown {
    symbol: Term,
    pub product: Product,
    pub sort: Sort,
    pub classifier: Term,
    /// The term whose argument it is.
    pub function: Span,
    pub solution: Option<Term>,
    /// Its solution if nothing says more.
    pub guess: Option<Term>,
}

impl Unknowns {
    pub fn new(depth: u32) -> Unknowns {
        Unknowns {
            depth,
            all: Vec::new(),
            wildcards: Vec::new(),
            readings: HashMap::new(),
            visited: HashSet::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn solutions(&self) -> usize {
        self.all.iter().filter(|unknown| unknown.solution.is_some()).count()
    }

    pub fn unsolved(&self) -> Option<&Unknown> {
        self.all.iter().find(|unknown| unknown.solution.is_none())
    }

    /// Takes one guess for a solution, if there is one.
    pub fn guess(&mut self) -> bool {
        let open = self.all.iter_mut().find(|it| it.solution.is_none() && it.guess.is_some());
        open.map(|unknown| unknown.solution = unknown.guess).is_some()
    }

    pub(super) fn position(&self, symbol: Term) -> Option<usize> {
        self.all.iter().position(|unknown| unknown.symbol == symbol)
    }
}

impl Checker<'_> {
    /// The body of `product`, at a new unknown that is an argument of the term at `function`.
    pub(super) fn instance(
        &mut self,
        unknowns: &mut Unknowns,
        product: Product,
        function: Span,
    ) -> Term {
        let name = self.variable_of(product);
        let symbol = self.engine.opaque(&format!("?{name}"));
        self.notation.generated(
            symbol,
            "an argument that is left out of the term at".into(),
            function,
        );
        self.notation.stands_for(symbol, product.family);
        let (sort, classifier) = (product.binds, product.from);
        unknowns.all.push(Unknown {
            symbol,
            product,
            sort,
            classifier,
            function,
            solution: None,
            guess: None,
        });
        let instance = self.instantiate(product.family, symbol);
        // The quantifiers that follow keep their names.
        let mut sides = [self.open(product.family), instance];
        while let [Some(old), Some(new)] =
            sides.map(|side| self.product(side).filter(|it| !it.explicit))
        {
            let name = self.variable_of(old);
            sides = [old, new].map(|product| self.open(product.family));
            self.close(&name, sides[1]);
        }
        instance
    }

    /// `term` with the solutions so far.
    pub(super) fn solved(&mut self, unknowns: &Unknowns, term: Term) -> Term {
        let binders = self.scope.depth() - unknowns.depth;
        let (symbols, solutions): (Vec<_>, Vec<_>) = (unknowns.all.iter())
            .filter_map(|it| Some((it.symbol, self.engine.shift(it.solution?, binders))))
            .unzip();
        if symbols.is_empty() {
            return term;
        }
        let body = self.engine.abstract_over(term, &symbols);
        self.engine.instantiate(body, &solutions)
    }

    pub(super) fn has_unknowns(&self, unknowns: &Unknowns, term: Term) -> bool {
        !unknowns.is_empty()
            && self.engine.subterms(term).into_iter().any(|part| unknowns.position(part).is_some())
    }

    /// Whether `ty` is just an unknown.
    pub(super) fn is_unknown(&mut self, unknowns: &Unknowns, ty: Term) -> Result<bool> {
        Ok(unknowns.position(self.folded_head(ty)?).is_some())
    }

    /// Whether `ty` has an unknown at its head.
    pub(super) fn is_flexible(&mut self, unknowns: &Unknowns, ty: Term) -> Result<bool> {
        let exposed = self.folded_head(ty)?;
        Ok(unknowns.position(self.engine.spine(exposed).0).is_some())
    }

    /// Solves one unknown of kind `*` that none of the `relevant` types has, by `∀X. X`.
    pub(super) fn choose_unused(&mut self, unknowns: &mut Unknowns, relevant: &[Term]) -> bool {
        let symbols = self.calculus.symbols;
        let used: Vec<_> = relevant.iter().flat_map(|&ty| self.engine.subterms(ty)).collect();
        let mut open = unknowns.all.iter_mut().filter(|it| it.solution.is_none());
        let Some(unknown) =
            open.find(|it| it.classifier == symbols.star && !used.contains(&it.symbol))
        else {
            return false;
        };
        unknown.solution = Some(self.any_type());
        true
    }

    /// `∀X:*. X`
    pub(super) fn any_type(&mut self) -> Term {
        let (symbols, family) =
            (self.calculus.symbols, self.engine.lam_with(|_, variable| variable));
        self.engine.apps(symbols.forall[Sort::Type as usize], [symbols.star, family])
    }

    /// `ty` in the scope of the application, with its wildcards read as types.
    pub(super) fn read(&mut self, unknowns: &Unknowns, ty: Term) -> Option<Term> {
        let ty = self.engine.unshift(ty, self.scope.depth() - unknowns.depth)?;
        let (wildcards, readings): (Vec<Term>, Vec<Term>) = unknowns.readings.iter().unzip();
        let body = self.engine.abstract_over(ty, &wildcards);
        let ty = self.engine.instantiate(body, &readings);
        self.is_definite(unknowns, ty).then_some(ty)
    }

    /// `term` in the scope of the application, if it has a meaning there.
    pub(super) fn outside(&mut self, unknowns: &Unknowns, term: Term) -> Option<Term> {
        let outside = self.engine.unshift(term, self.scope.depth() - unknowns.depth);
        outside.filter(|&term| self.is_definite(unknowns, term))
    }

    fn is_definite(&self, unknowns: &Unknowns, term: Term) -> bool {
        let is_open =
            |part| unknowns.wildcards.contains(&part) || unknowns.position(part).is_some();
        !self.engine.subterms(term).into_iter().any(is_open)
    }
}
