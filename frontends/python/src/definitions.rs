//! Python's terms are pure, so that equal terms are equal bytes. The engine's definitions, which keep
//! their values from one query to the next, are put in before a query and taken out after it.

use std::collections::HashMap;
use std::sync::Arc;

use lamnorm_engine::{Engine, SymbolKind, Term, View};

use crate::failure::{Result, unreadable};

/// The symbol for each pure body. Terms are hash-consed, so a body is found however it was made.
#[derive(Clone, Default)]
pub struct Definitions(Arc<HashMap<Term, Term>>);

impl Definitions {
    /// Makes later queries evaluate the closed term `body` at most once.
    pub fn add(&mut self, engine: &mut Engine, name: &str, body: Term) -> Result<()> {
        if matches!(engine.view(body), View::Lam(_) | View::App(..)) && !self.0.contains_key(&body)
        {
            let folded = self.fold(engine, body);
            Arc::make_mut(&mut self.0).insert(body, engine.define(name, folded)?);
        }
        Ok(())
    }

    pub fn fold(&self, engine: &mut Engine, term: Term) -> Term {
        match self.0.is_empty() {
            true => term,
            false => rebuild(engine, term, |_, term| self.0.get(&term).copied()),
        }
    }
}

/// `term` without definitions and cost centres.
///
/// Each load makes symbols anew, which would make a constant differ from itself, so those are refused.
pub fn pure(engine: &mut Engine, term: Term) -> Result<Term> {
    use SymbolKind::{Constructor, Declared, Eliminator, Opaque};
    let (mut constant, mut labelled) = (None, false);
    for part in engine.subterms(term) {
        labelled |= match engine.view(part) {
            View::Symbol(kind) => kind != SymbolKind::Free,
            view => matches!(view, View::CostCentre(..)),
        };
    }
    if !labelled {
        return Ok(term);
    }
    let term = rebuild(engine, term, |engine, part| {
        if let View::Symbol(Opaque | Constructor | Eliminator | Declared) = engine.view(part) {
            constant = engine.name(part).map(str::to_owned);
        }
        None
    });
    constant.map_or(Ok(term), |name| {
        Err(unreadable(format_args!("Python terms cannot hold the constant `{name}`")))
    })
}

/// Replaces the outermost subterms that `replace` knows, and unfolds the definitions outside them.
fn rebuild(
    engine: &mut Engine,
    root: Term,
    mut replace: impl FnMut(&Engine, Term) -> Option<Term>,
) -> Term {
    let mut done = HashMap::new();
    let mut pending = vec![root];
    while let Some(&term) = pending.last() {
        let mut part = |part| {
            let result = done.get(&part).copied();
            pending.extend(result.is_none().then_some(part));
            result
        };
        let result = replace(engine, term).or_else(|| match engine.view(term) {
            View::Lam(body) => part(body).map(|body| engine.lam(body)),
            View::App(left, right) => part(left).zip(part(right)).map(|(f, a)| engine.app(f, a)),
            View::CostCentre(_, body) => part(body),
            _ => engine.definition(term).map_or(Some(term), part),
        });
        if let Some(result) = result {
            done.insert(term, result);
            pending.pop();
        }
    }
    done[&root]
}
