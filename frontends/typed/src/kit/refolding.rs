//! Types under the names that the program has for them: `Tree Bool`, not `μ TreeF Bool`.
//!
//! Only types that are made by a [nominal](super::Notation::nominal) former, such as `μ`, are
//! matched against the abbreviations. The checker never unfolds the other abbreviations in what it
//! shows, so they are still as the program wrote them.

use std::collections::HashMap;
use std::rc::Rc;

use lamnorm_engine::{Term, View};

use super::template::{Matching, Variable};
use super::{Calculus, Kit, Meaning, Result, Takes};

/// `symbol variables = body`
pub(super) struct Abbreviation {
    symbol: Term,
    variables: Vec<Variable>,
    body: Term,
}

impl<C: Calculus> Kit<'_, C> {
    /// A type as people are shown it: reduced and refolded, if that is soon done.
    pub fn legible(&mut self, ty: Term) -> Term {
        let reduced = self.if_quick(|kit| kit.reduced(ty)).unwrap_or(ty);
        self.if_quick(|kit| kit.refold(reduced)).unwrap_or(reduced)
    }

    /// `term`, with the types in it under their names.
    pub fn refold(&mut self, term: Term) -> Result<Term> {
        self.refold_shared(term, &mut HashMap::new())
    }

    /// The same, but `ty` itself keeps its form: it is what someone has asked the meaning of.
    pub fn refolded_parts(&mut self, ty: Term) -> Result<Term> {
        match self.engine.view(ty) {
            View::Lam(body) => {
                let body = self.nested(|kit| kit.refolded_parts(body))?;
                Ok(self.engine.lam(body))
            }
            _ => self.refold_inside(ty, &mut HashMap::new()),
        }
    }

    fn refold_shared(&mut self, term: Term, done: &mut HashMap<Term, Term>) -> Result<Term> {
        if let Some(&known) = done.get(&term) {
            return Ok(known);
        }
        let refolded = self.nested(|kit| {
            let named = kit.abbreviated(term)?;
            kit.refold_inside(named.unwrap_or(term), done)
        })?;
        done.insert(term, refolded);
        Ok(refolded)
    }

    fn refold_inside(&mut self, term: Term, done: &mut HashMap<Term, Term>) -> Result<Term> {
        if let View::Lam(body) = self.engine.view(term) {
            let body = self.refold_shared(body, done)?;
            return Ok(self.engine.lam(body));
        }
        let (mut head, mut arguments) = self.engine.spine(term);
        // A name may stand for the start of an application, as `Tree` does for `μ TreeF`.
        for count in (1..arguments.len())
            .rev()
            .filter(|_| self.notation.is_nominal(head))
            .collect::<Vec<_>>()
        {
            let start = self.engine.apps(head, arguments[..count].iter().copied());
            if let Some(named) = self.abbreviated(start)? {
                let (name, own) = self.engine.spine(named);
                head = name;
                arguments.splice(..count, own);
                break;
            }
        }
        arguments.into_iter().try_fold(head, |function, argument| {
            let argument = self.refold_shared(argument, done)?;
            Ok(self.engine.app(function, argument))
        })
    }

    /// `ty` as an application of the earliest abbreviation that it is an instance of.
    fn abbreviated(&mut self, ty: Term) -> Result<Option<Term>> {
        let (head, arguments) = self.engine.spine(ty);
        if arguments.is_empty() || !self.notation.is_nominal(head) {
            return Ok(None);
        }
        for Abbreviation { symbol, variables, body } in self.abbreviations()?.iter() {
            let mut matching = Matching::of_types(variables);
            if self.matches(&mut matching, [*body, ty], 0)?
                && let Some(arguments) = matching.solutions.into_iter().collect::<Option<Vec<_>>>()
            {
                let named = self.engine.apps(*symbol, arguments);
                if self.equivalent(named, ty)? {
                    return Ok(Some(named));
                }
            }
        }
        Ok(None)
    }

    /// The abbreviations in scope that are written with a nominal former.
    fn abbreviations(&mut self) -> Result<Rc<[Abbreviation]>> {
        if let Some(known) = &self.vocabulary.abbreviations {
            return Ok(known.clone());
        }
        let mut all = Vec::new();
        for (name, global) in self.scope.globals.in_order() {
            let (Meaning::Type(ty) | Meaning::Datatype(ty)) =
                C::describe(self, &global.binding)?.meaning
            else {
                continue;
            };
            let definition = self.engine.definition(ty);
            let (mut body, mut variables) = (definition.unwrap_or(ty), Vec::new());
            while let View::Lam(_) = self.engine.view(body) {
                let symbol = self.engine.opaque("_");
                variables.push(Variable { symbol, takes: Takes::Type, from: symbol });
                body = self.instantiate(body, symbol);
            }
            let Some(body) = self.if_quick(|kit| kit.reduced(body)) else { continue };
            if self.notation.is_nominal(self.engine.spine(body).0) {
                let symbol = match definition {
                    Some(_) => ty,
                    None => self.engine.define(&name, ty).map_err(|error| self.failed(error))?,
                };
                all.push(Abbreviation { symbol, variables, body });
            }
        }
        Ok(self.vocabulary.abbreviations.insert(all.into()).clone())
    }
}
