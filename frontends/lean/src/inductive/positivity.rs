//! Strict positivity: a field mentions no family, or is a function into one from types that mention none.

use lamnorm_engine::View;
use lamnorm_engine::value::{Forced, Head, Quote, Spine, Value};

use super::Arity;
use super::family::{Families, Recursion};
use super::telescope::Telescope;
use crate::conversion::Whnf;
use crate::export::{Block, Safety};
use crate::fault::{Fault, Result, require};
use crate::level::Universe;
use crate::lower::body_of;
use crate::typing::Typer;

struct Analysis<'s, 'a> {
    typer: &'s mut Typer<'a>,
    families: &'s mut Families,
    arity: &'s Arity,
    scope: Telescope,
    /// An unsafe type may occur anywhere.
    is_strict: bool,
    /// What stands for the value of a recursive field. It counts as a mention of a family, so a
    /// later field whose type depends on it is rejected.
    recursive_field: Value,
}

impl Families {
    /// Finds the recursive fields of all constructors.
    pub(super) fn find_recursion(
        &mut self,
        typer: &mut Typer<'_>,
        arity: &Arity,
        block: &Block,
    ) -> Result<()> {
        let symbol = typer.engine.opaque("‹a recursive field›");
        self.mentions.insert(symbol, true);
        let (recursive_field, scope) = (typer.closed(symbol)?, arity.params.clone());
        let (export, is_strict) = (typer.export, block.types[0].header.safety != Safety::Unsafe);
        let mut analysis =
            Analysis { typer, families: self, arity, scope, is_strict, recursive_field };
        let mut is_reflexive = false;
        for family in 0..analysis.families.all.len() {
            let name = analysis.families.all[family].name;
            analysis.check_arity(family).map_err(|fault| fault.within(export.text(name)))?;
            for case in 0..analysis.families.all[family].cases.len() {
                let name = analysis.families.all[family].cases[case].name;
                analysis
                    .constructor(family, case)
                    .map_err(|fault| fault.within(export.text(name)))?;
                is_reflexive |= analysis.is_reflexive(family, case)?;
            }
        }
        let is_claimed = block.types.iter().all(|ty| ty.is_reflexive == is_reflexive);
        require(is_claimed, "the export is wrong about whether it is reflexive")
    }
}

impl Analysis<'_, '_> {
    fn occur_in(&mut self, value: Value) -> Result<bool> {
        let term = self.typer.engine.quote(value, self.scope.env(), Quote::Lazy)?;
        self.families.occur_in(self.typer.engine, term)
    }

    fn occur_in_any(&mut self, mut values: impl Iterator<Item = Value>) -> Result<bool> {
        values.try_fold(false, |found, value| Ok(found || self.occur_in(value)?))
    }

    /// A nested type is one of the block: it lies in that universe, and its indices mention no family.
    fn check_arity(&mut self, family: usize) -> Result<()> {
        self.scope.truncate(self.arity.params.len());
        let head = self.typer.engine.eval(self.families.all[family].head, self.scope.env())?;
        let ty = self.typer.conversion.type_of(self.typer.engine, head)?;
        let ty = ty.ok_or_else(|| Fault::rejected("it has no type"))?;
        let (indices, sort) = self.scope.open(self.typer, ty, usize::MAX)?;
        let Whnf::Sort(level) = self.typer.conversion.whnf(self.typer.engine, sort)? else {
            return Err(Fault::rejected("an inductive type must end in a sort"));
        };
        let universe = Universe::of(self.typer.engine, self.typer.theory, level)?;
        require(
            universe.is_equivalent(&self.arity.universe),
            "a nested type lies in another universe",
        )?;
        let depends = self.occur_in_any(indices.iter().map(|index| index.ty))?;
        require(!depends, "the type of an index mentions a type that is being declared")
    }

    fn constructor(&mut self, family: usize, case: usize) -> Result<()> {
        self.scope.truncate(self.arity.params.len());
        let mut ty = self
            .typer
            .engine
            .eval(self.families.all[family].cases[case].marked, self.scope.env())?;
        for field in 0..self.families.all[family].cases[case].fields.len() {
            let product = self.typer.conversion.product(self.typer.engine, ty)?;
            let product = product.ok_or_else(|| Fault::rejected("a field is missing"))?;
            let outer = self.scope.len();
            let recursion = self.field(product.domain)?;
            self.scope.truncate(outer);
            let value = match recursion {
                Some(_) if self.is_strict => self.recursive_field,
                _ => self.scope.assume(self.typer, product.domain)?.value,
            };
            self.families.all[family].cases[case].fields[field] = recursion;
            ty = self.typer.engine.apply(product.codomain, value)?;
        }
        if self.family_of(ty)? == Some(family) {
            return Ok(());
        }
        let message = "a constructor must end in its type, with that type's own levels and parameters, \
                       and with indices that do not mention it";
        Err(self.scope.fault(self.typer, message, &[("it ends in", ty)]))
    }

    /// How a field of type `ty` is recursive.
    fn field(&mut self, ty: Value) -> Result<Option<Recursion>> {
        if !self.occur_in(ty)? {
            return Ok(None);
        }
        let (binders, end) = self.scope.open(self.typer, ty, usize::MAX)?;
        let recursion =
            self.family_of(end)?.map(|family| Recursion { family, binders: binders.len() });
        let message = match recursion {
            _ if !self.is_strict => return Ok(recursion),
            _ if self.occur_in_any(binders.iter().map(|binder| binder.ty))? => {
                "a type that is being declared occurs left of an arrow"
            }
            None if self.occur_in_reduct(end)? => {
                "a type that is being declared occurs with other parameters, or inside another type"
            }
            _ => return Ok(recursion),
        };
        Err(self.scope.fault(self.typer, message, &[("a field has type", ty)]))
    }

    /// The marker at the head of the weak head normal form of `ty`, and the arguments of that.
    fn reduct(&mut self, ty: Value) -> Result<(Option<usize>, Spine)> {
        match self.typer.engine.force_with(ty, &mut self.typer.conversion)? {
            Forced::Neutral { head, spine } => Ok((
                self.families.all.iter().position(|it| head == Head::Constant(it.marker)),
                spine,
            )),
            _ => Err(Fault::rejected("the type of a field is a function")),
        }
    }

    fn occur_in_reduct(&mut self, ty: Value) -> Result<bool> {
        let (family, arguments) = self.reduct(ty)?;
        Ok(family.is_some() || self.occur_in_any(arguments.iter())?)
    }

    /// The family that `ty` is, with the block's levels and parameters, and indices that mention none.
    fn family_of(&mut self, ty: Value) -> Result<Option<usize>> {
        let (Some(family), arguments) = self.reduct(ty)? else { return Ok(None) };
        let (Typer { engine, .. }, found) = (&mut *self.typer, &self.families.all[family]);
        let fixed =
            if family < self.families.own { engine.spine(found.head).1 } else { Vec::new() };
        if arguments.len() != fixed.len() + found.indices {
            return Ok(None);
        }
        for (expected, actual) in fixed.into_iter().zip(arguments.iter()) {
            let inner = (self.scope.len() - self.arity.params.len()) as u32;
            if engine.quote(actual, self.scope.env(), Quote::Lazy)? != engine.shift(expected, inner)
            {
                return Ok(None);
            }
        }
        Ok((!self.occur_in_any(arguments.iter())?).then_some(family))
    }

    /// Whether a field is written as a product that mentions a family.
    fn is_reflexive(&mut self, family: usize, case: usize) -> Result<bool> {
        let (engine, pi) = (&*self.typer.engine, self.typer.theory.builtins.pi);
        let domain = |ty| match engine.view(ty) {
            View::App(function, _) => match engine.view(function) {
                View::App(head, domain) if head == pi => Some(domain),
                _ => None,
            },
            _ => None,
        };
        let ty = self.families.all[family].cases[case].marked;
        let fields = std::iter::successors(Some(ty), |&ty| body_of(engine, ty)).map_while(domain);
        (fields.filter(|&field| domain(field).is_some()))
            .try_fold(false, |found, field| Ok(found || self.families.occur_in(engine, field)?))
    }
}
