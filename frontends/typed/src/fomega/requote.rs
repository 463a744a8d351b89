//! A representation printed as the quotation that makes it: `[not true]`.
//!
//! This inverts [`quote`](super::quote), on normal forms. The proofs that a representation carries
//! follow from its types, so they are passed over.

use std::collections::HashMap;

use lamnorm_engine::{Term, View};

use super::core::GlobalId;
use super::restore::Restored;
use super::{Binding, Checker, Symbols};
use crate::kit::Result;

/// The binders of a Scott-encoded node: its result type, and a case for each form.
const BINDERS: u32 = 8;

/// A term that has been read from its representation.
#[derive(Clone, Copy)]
struct Quoted {
    /// As it is lowered with its types, every declaration inlined.
    lowered: Term,
    shown: Term,
    is_normal: bool,
}

impl Quoted {
    fn atom(lowered: Term, shown: Term) -> Quoted {
        Quoted { lowered, shown, is_normal: true }
    }
}

#[derive(Default)]
pub(super) struct Requoter {
    /// The declarations in scope, by [`Quoted::lowered`].
    declarations: Option<HashMap<Term, Vec<GlobalId>>>,
    done: HashMap<[Term; 2], Option<Quoted>>,
}

impl Checker<'_> {
    /// `[e]`, if that has the normal form `value` and `e` has type `ty`.
    pub(super) fn requoted(
        &mut self,
        value: Term,
        ty: Term,
        state: &mut Restored,
    ) -> Result<Option<Term>> {
        let v = self.engine.opaque("V");
        let node = self.instantiate(value, v);
        let shown = self.represented(node, ty, state)?.map(|quoted| quoted.shown);
        let shown = shown.filter(|&shown| !self.engine.subterms(shown).contains(&v));
        Ok(shown.map(|shown| self.engine.app(self.calculus.symbols.quotation, shown)))
    }

    fn represented(
        &mut self,
        node: Term,
        ty: Term,
        state: &mut Restored,
    ) -> Result<Option<Quoted>> {
        if let Some(&known) = state.requoter.done.get(&[node, ty]) {
            return Ok(known);
        }
        let mut quoted = self.nested(|kit| kit.represented_form(node, ty, state))?;
        if let Some(quoted) = &mut quoted {
            if let Some(name) = self.declared_as(quoted.lowered, ty, state)? {
                quoted.shown = name;
            } else if let Some(value) = self.evaluated_as(*quoted, ty, state)? {
                quoted.shown = self.engine.app(self.calculus.symbols.normalized, value);
            }
        }
        state.requoter.done.insert([node, ty], quoted);
        Ok(quoted)
    }

    /// The cases are those of `PExpF`, of which the last has index 0.
    fn represented_form(
        &mut self,
        node: Term,
        ty: Term,
        state: &mut Restored,
    ) -> Result<Option<Quoted>> {
        let symbols = self.calculus.symbols;
        if let View::Var(_) = self.engine.view(node) {
            return Ok(Some(Quoted::atom(node, node)));
        }
        let Some((case, fields)) = self.case_of(node) else { return Ok(None) };
        let mut part = |kit: &mut Self, node, ty| kit.represented(node, ty, state);
        Ok(match (case, &fields[..]) {
            // abs
            (5, &[from, to, _, function]) => {
                let (body, to) = (self.open(function), self.engine.shift(to, 1));
                part(self, body, to)?.map(|body| self.bound([symbols.abs, from], body))
            }
            // app
            (4, &[from, function, argument]) => {
                let arrow = self.arrow(from, ty);
                let parts = part(self, function, arrow)?.zip(part(self, argument, from)?);
                parts.map(|(function, argument)| self.applied(function, argument))
            }
            // tabs
            (3, &[_, _, _, function]) => {
                let Some([kind, family]) = self.expose(symbols.forall, ty)? else {
                    return Ok(None);
                };
                let (body, inner) = (self.open(function), self.open(family));
                part(self, body, inner)?.map(|body| self.bound([symbols.type_abs, kind], body))
            }
            // tapp
            (2, &[quantified, _, inst, function]) => {
                let parts = part(self, function, quantified)?.zip(self.instantiated_at(inst));
                parts.map(|(function, ty)| self.applied(function, Quoted::atom(ty, ty)))
            }
            // fld and unfld
            (0 | 1, &[functor, index, _, body]) => {
                let (lowered, inner) = match case {
                    1 => (symbols.fold, self.unfolded_type(functor, index)),
                    _ => (symbols.unfold, self.folded_type(functor, index)),
                };
                let shown = self.engine.apps(lowered, [functor, index]);
                part(self, body, inner)?
                    .map(|body| self.applied(Quoted::atom(lowered, shown), body))
            }
            _ => None,
        })
    }

    /// The index of `case` and its arguments, in `fold (ΛR. λ… case …. case a…)`.
    fn case_of(&mut self, node: Term) -> Option<(u32, Vec<Term>)> {
        let [body] = self.arguments_of(self.calculus.symbols.fold, node)?;
        let (head, fields) = self.engine.spine(self.body_under(body, BINDERS)?);
        let View::Var(case) = self.engine.view(head) else { return None };
        let fields = fields.into_iter().map(|field| self.engine.unshift(field, BINDERS));
        Some((case, fields.collect::<Option<_>>()?))
    }

    /// `S`, from `ΛF. λe. e S`.
    fn instantiated_at(&mut self, inst: Term) -> Option<Term> {
        let e = self.engine.var(0);
        let [ty] = self.arguments_of(e, self.body_under(inst, 2)?)?;
        self.engine.unshift(ty, 2)
    }

    pub(super) fn body_under(&self, term: Term, binders: u32) -> Option<Term> {
        (0..binders).try_fold(term, |term, _| match self.engine.view(term) {
            View::Lam(body) => Some(body),
            _ => None,
        })
    }

    fn bound(&mut self, [binder, annotation]: [Term; 2], body: Quoted) -> Quoted {
        let [lowered, function] = [body.lowered, body.shown].map(|body| self.engine.lam(body));
        Quoted { lowered, shown: self.engine.apps(binder, [annotation, function]), ..body }
    }

    fn applied(&mut self, function: Quoted, argument: Quoted) -> Quoted {
        let Symbols { fold, unfold, .. } = self.calculus.symbols;
        let is_redex = matches!(self.engine.view(function.lowered), View::Lam(_))
            || function.lowered == unfold
                && self.arguments_of::<1>(fold, argument.lowered).is_some();
        Quoted {
            is_normal: function.is_normal && argument.is_normal && !is_redex,
            lowered: self.engine.app(function.lowered, argument.lowered),
            shown: self.engine.app(function.shown, argument.shown),
        }
    }

    /// `e`, if `quoted` is a closed normal form with a name, so that it can be written `<e>`.
    fn evaluated_as(
        &mut self,
        quoted: Quoted,
        ty: Term,
        state: &mut Restored,
    ) -> Result<Option<Term>> {
        let is_value = quoted.is_normal && self.engine.loose_range(quoted.lowered) == 0;
        if !is_value
            || self.engine.loose_range(ty) > 0
            || self.recognize(quoted.lowered, ty)?.is_none()
        {
            return Ok(None);
        }
        let core = self.normal(quoted.lowered, ty, state)?;
        self.annotated(core).map(Some)
    }

    /// The earliest name in scope that means `lowered` as it is written, not only up to reduction.
    fn declared_as(
        &mut self,
        lowered: Term,
        ty: Term,
        state: &mut Restored,
    ) -> Result<Option<Term>> {
        let declarations = match &mut state.requoter.declarations {
            Some(known) => known,
            unknown => unknown.insert(self.inlined_declarations()?),
        };
        for &id in declarations.get(&lowered).into_iter().flatten() {
            let global = self.calculus.store.global(id).clone();
            if self.equivalent(global.ty, ty)? {
                return Ok(Some(self.name_symbol(&global.name)));
            }
        }
        Ok(None)
    }

    fn inlined_declarations(&mut self) -> Result<HashMap<Term, Vec<GlobalId>>> {
        let (mut inlined, mut declarations) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        for id in self.calculus.store.global_ids() {
            let global = self.calculus.store.global(id);
            let is_in_scope = matches!(self.scope.lookup(&global.name),
                Some((&Binding::Term(own), _)) if own == id);
            let symbol = global.symbols.typed;
            let body = self.engine.definition(symbol).unwrap_or(symbol);
            let body = self.rewrite(body, |_, part| Ok(*inlined.get(&part).unwrap_or(&part)))?;
            inlined.insert(symbol, body);
            if is_in_scope {
                declarations.entry(body).or_default().push(id);
            }
        }
        Ok(declarations)
    }
}
