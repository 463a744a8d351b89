//! From the normal form of a typed lowering back to a core term.
//!
//! A normal form checks against its type and a neutral term determines its own, so the type says
//! whether each abstraction is λ or Λ, and gives back every annotation.

use std::collections::{HashMap, HashSet, VecDeque};

use lamnorm_engine::{Term, View};

use super::core::{Core, Node};
use super::requote::Requoter;
use super::{Binding, Checker};
use crate::kit::{Argument, MAX_NODES, Result, Spelling};

/// What is already restored, by term and type, so that a shared subterm stays shared.
#[derive(Default)]
pub(super) struct Restored {
    /// Whether values are called by the program's names. The result is then only for printing.
    named: bool,
    pub requoter: Requoter,
    /// The type of a closed term decides all its annotations, whatever binders it stands under.
    closed: HashMap<(Term, Term), Core>,
    /// Only what stands directly under the innermost binder.
    open: HashMap<(Term, Term), Core>,
}

impl Restored {
    fn table(&mut self, closed: bool) -> &mut HashMap<(Term, Term), Core> {
        if closed { &mut self.closed } else { &mut self.open }
    }
}

impl Checker<'_> {
    pub(super) fn restore(&mut self, normal: Term, ty: Term, named: bool) -> Result<Core> {
        if self.copies(normal, &mut HashMap::new())? > MAX_NODES {
            return Err(self.oversized("this normal form"));
        }
        self.normal(normal, ty, &mut Restored { named, ..Restored::default() })
    }

    /// The fewest nodes that restoring `term` makes for its open parts. One of those is shared only
    /// under one binder, so a small graph may have exponentially many copies of it.
    fn copies(&mut self, term: Term, known: &mut HashMap<Term, u64>) -> Result<u64> {
        let (mut count, mut seen, mut pending) = (0_u64, HashSet::new(), vec![term]);
        while let Some(part) = pending.pop() {
            if !seen.insert(part) {
                continue;
            }
            let is_open = self.engine.loose_range(part) > 0;
            match self.engine.view(part) {
                View::App(function, argument) => pending.extend([function, argument]),
                View::Lam(body) if let Some(&inner) = known.get(&body) => {
                    count = count.saturating_add(if is_open { inner } else { 0 });
                }
                View::Lam(body) => {
                    let inner = self.nested(|kit| kit.copies(body, known))?;
                    known.insert(body, inner);
                    count = count.saturating_add(inner).saturating_add(1);
                }
                _ => {}
            }
            if count > MAX_NODES {
                break;
            }
        }
        Ok(count)
    }

    /// The normal form of a type. A part of it that is the meaning of an abbreviation of kind `*`
    /// that went into the type gets that name back, unless the type is just that name.
    pub(super) fn refolded(&mut self, ty: Term) -> Result<Term> {
        let (options, star) = (self.options(), self.calculus.symbols.star);
        let (mut names, mut seen) = (HashMap::new(), HashSet::new());
        let mut pending = VecDeque::from([ty]);
        while let Some(next) = pending.pop_front() {
            for part in self.engine.subterms(next) {
                let Some(body) = self.engine.definition(part).filter(|_| seen.insert(part)) else {
                    continue;
                };
                pending.push_back(body);
                let bound = self.engine.name(part).and_then(|name| self.scope.lookup(name));
                if matches!(bound, Some((&Binding::Type(own, kind), _)) if (own, kind) == (part, star))
                {
                    names.entry(self.normalize(part, &options)?).or_insert(part);
                }
            }
        }
        let normal = self.normalize(ty, &options)?;
        if self.engine.definition(ty).is_some() {
            names.remove(&normal);
        }
        self.replace(normal, |_, part, rebuilt| Ok(names.get(&part).copied().unwrap_or(rebuilt)))
    }

    /// v ::= n | λx:T. v | ΛX:K. v | fold F T v
    pub(super) fn normal(&mut self, term: Term, ty: Term, restored: &mut Restored) -> Result<Core> {
        let closed = self.engine.loose_range(term) == 0;
        if let Some(&core) = restored.table(closed).get(&(term, ty)) {
            return Ok(core);
        }
        let symbols = self.calculus.symbols;
        let core = self.nested(|kit| match kit.engine.view(term) {
            _ if restored.named
                && let Some(Spelling { head, arguments }) = kit.name_for(term, ty, restored)? =>
            {
                let head = kit.core(Node::Constant(head, ty));
                arguments.into_iter().try_fold(head, |function, argument| {
                    let node = match argument {
                        Argument::Type(ty) => Node::TypeApp(function, ty),
                        Argument::Value(value, ty) => {
                            Node::App(function, kit.normal(value, ty, restored)?)
                        }
                    };
                    Ok(kit.core(node))
                })
            }
            View::Lam(body) => {
                let outer = std::mem::take(&mut restored.open);
                let node = kit.binder(body, ty, restored)?;
                restored.open = outer;
                Ok(kit.core(node))
            }
            View::App(head, body) if head == symbols.fold => {
                let [functor, index] = kit.parts(symbols.mu, ty)?;
                let unfolded = kit.unfolded_type(functor, index);
                let body = kit.normal(body, unfolded, restored)?;
                Ok(kit.core(Node::Fold(functor, index, body)))
            }
            _ => Ok(kit.neutral(term, restored)?.0),
        })?;
        restored.table(closed).insert((term, ty), core);
        Ok(core)
    }

    /// `[e]` for a representation, `(a, b)` for `ΛR. λuse. use a b`, and else a declared name.
    fn name_for(
        &mut self,
        value: Term,
        ty: Term,
        restored: &mut Restored,
    ) -> Result<Option<Spelling>> {
        if let Some([quoted]) = self.written_as(self.calculus.exp, ty)?
            && let Some(head) = self.requoted(value, quoted, restored)?
        {
            return Ok(Some(Spelling { head, arguments: Vec::new() }));
        }
        if let Some(types) = self.written_as::<2>(self.calculus.product, ty)?
            && let Some(body) = self.body_under(value, 2)
            && let (head, fields) = self.engine.spine(body)
            && let (View::Var(0), &[first, second]) = (self.engine.view(head), &fields[..])
            && let [Some(first), Some(second)] =
                [first, second].map(|it| self.engine.unshift(it, 2))
        {
            let arguments =
                vec![Argument::Value(first, types[0]), Argument::Value(second, types[1])];
            return Ok(Some(Spelling { head: self.calculus.symbols.tuple, arguments }));
        }
        self.recognize(value, ty)
    }

    /// The arguments of `abbreviation` in `ty`, which other abbreviations may hide.
    fn written_as<const N: usize>(
        &mut self,
        abbreviation: Option<Term>,
        mut ty: Term,
    ) -> Result<Option<[Term; N]>> {
        let Some(abbreviation) = abbreviation else { return Ok(None) };
        loop {
            ty = self.nested(|kit| kit.folded_head(ty))?;
            let (head, arguments) = self.engine.spine(ty);
            match self.engine.definition(head).filter(|_| head != abbreviation) {
                Some(body) => ty = self.engine.apps(body, arguments),
                None => return Ok(self.arguments_of(abbreviation, ty)),
            }
        }
    }

    fn binder(&mut self, body: Term, ty: Term, restored: &mut Restored) -> Result<Node> {
        let symbols = self.calculus.symbols;
        if let Some([from, to]) = self.expose(symbols.arrow, ty)? {
            let to = self.engine.shift(to, 1);
            let body =
                self.under("_", Binding::Variable(from), |kit| kit.normal(body, to, restored))?;
            return Ok(Node::Abs(from, body));
        }
        let [kind, family] = self.parts(symbols.forall, ty)?;
        let inner = self.open(family);
        let body =
            self.under("_", Binding::TypeVariable(kind), |kit| kit.normal(body, inner, restored))?;
        Ok(Node::TypeAbs(kind, body))
    }

    /// n ::= x | n v | n T | unfold F T n
    fn neutral(&mut self, term: Term, restored: &mut Restored) -> Result<(Core, Term)> {
        let symbols = self.calculus.symbols;
        let (node, ty) = self.nested(|kit| match kit.engine.view(term) {
            View::Var(index) => Ok((Node::Var(index), kit.variable_type(index)?)),
            View::App(head, body) if head == symbols.unfold => {
                let (body, ty) = kit.neutral(body, restored)?;
                let [functor, index] = kit.parts(symbols.mu, ty)?;
                Ok((Node::Unfold(functor, index, body), kit.unfolded_type(functor, index)))
            }
            View::App(function, argument) => {
                let (function, ty) = kit.neutral(function, restored)?;
                if let Some([from, to]) = kit.expose(symbols.arrow, ty)? {
                    return Ok((Node::App(function, kit.normal(argument, from, restored)?), to));
                }
                let [_, family] = kit.parts(symbols.forall, ty)?;
                Ok((Node::TypeApp(function, argument), kit.instantiate(family, argument)))
            }
            _ => Err(kit.error("internal error: a normal form holds a redex")),
        })?;
        Ok((self.core(node), ty))
    }
}
