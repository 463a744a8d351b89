//! A term as it was written: with the names of its binders, and its definitions folded.
//!
//! The store knows no names, so that α-equal terms stay one node. The names go into a twin of the
//! term, which is built only on request: the body of each abstraction has a cost centre, whose id is
//! the position of the binder's name in a table.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use lamnorm_engine::{Engine, Term, View};

/// The twin of a term, from [`Terms::written`](crate::Terms::written).
///
/// ```
/// use lamnorm_engine::Engine;
/// use lamnorm_untyped::{Look, Printer, Reader, Source, Style};
///
/// let (mut engine, mut reader) = (Engine::new(), Reader::new().keep_names(true));
/// let source = Source::lam("demo", r"id x = x; \cons nil. cons id nil");
/// let mut terms = reader.terms(&source);
/// terms.next(&mut engine).unwrap()?;
/// let written = terms.written().unwrap();
///
/// let (look, mut text) = (Look::new().compact(true).names(written.names()), Vec::new());
/// Printer::new(Style::Named).write_with(&engine, written.term(), &look, &mut text)?;
/// assert_eq!(text, "λcons nil. cons id nil".as_bytes());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Written {
    term: Term,
    names: BinderNames,
}

/// What a [`Look`](crate::Look) needs to call binders by their written names.
#[derive(Clone, Debug)]
pub struct BinderNames {
    table: Arc<Vec<String>>,
    /// For abstractions that carry no label.
    inherited: HashMap<Term, u32>,
}

impl BinderNames {
    pub(crate) fn of(&self, engine: &Engine, abstraction: Term) -> Option<&str> {
        let id = label(engine, abstraction).or_else(|| self.inherited.get(&abstraction).copied());
        self.table.get(id? as usize).map(String::as_str)
    }
}

fn label(engine: &Engine, abstraction: Term) -> Option<u32> {
    let View::Lam(body) = engine.view(abstraction) else { return None };
    let View::CostCentre(id, _) = engine.view(body) else { return None };
    Some(id)
}

impl Written {
    /// The twin, in which each definition and numeral is a symbol. A
    /// [`Reduction`](lamnorm_engine::reference::Reduction) that keeps labels keeps its names.
    pub fn term(&self) -> Term {
        self.term
    }

    /// The names for the twin, and for whatever it is reduced to.
    pub fn names(&self) -> &BinderNames {
        &self.names
    }

    /// The twin with every definition written out.
    pub fn unfolded(&self, engine: &mut Engine) -> Term {
        unfold(engine, self.term, true)[&self.term]
    }

    /// The ordinary term that a twin, or a reduct of one, stands for.
    pub fn erase(engine: &mut Engine, twin: Term) -> Term {
        unfold(engine, twin, false)[&twin]
    }

    /// The names for a result of the ordinary term, given the abstraction from which each of the
    /// result's comes. Of α-equal abstractions, which the store cannot tell apart, the one that was
    /// written last gives its name.
    pub fn names_by_origin(&self, engine: &mut Engine, origins: &[(Term, Term)]) -> BinderNames {
        let mut erased: Vec<_> = unfold(engine, self.term, false).into_iter().collect();
        erased.sort_unstable_by_key(|(twin, _)| twin.index());
        let named = erased.iter().filter_map(|&(twin, term)| Some((term, label(engine, twin)?)));
        let mut inherited: HashMap<_, _> = named.collect();
        let descendants =
            origins.iter().filter_map(|(result, origin)| Some((*result, *inherited.get(origin)?)));
        inherited.extend(descendants.collect::<Vec<_>>());
        BinderNames { table: self.names.table.clone(), inherited }
    }

    /// The names for an ordinary `term` that has the form of the twin, although symbols may stand for
    /// some of its parts. Each abstraction takes the name that is written in its place. The time follows
    /// the size of `term`, and not that of the definitions which its symbols stand for.
    pub fn names_by_place(&self, engine: &Engine, term: Term) -> BinderNames {
        let (mut inherited, mut seen) = (HashMap::new(), HashSet::new());
        let mut pending = vec![(term, self.term)];
        while let Some((term, twin)) = pending.pop() {
            match (engine.view(term), engine.view(twin)) {
                (View::App(..) | View::Lam(_), View::Symbol(_)) => {
                    pending.extend(engine.definition(twin).map(|body| (term, body)));
                }
                (_, View::CostCentre(_, body)) => pending.push((term, body)),
                _ if !seen.insert(term) => {}
                (View::App(f, a), View::App(g, b)) => pending.extend([(f, g), (a, b)]),
                (View::Lam(body), View::Lam(other)) => {
                    inherited.extend(label(engine, twin).map(|id| (term, id)));
                    pending.push((body, other));
                }
                _ => {}
            }
        }
        BinderNames { table: self.names.table.clone(), inherited }
    }
}

/// The image of each subterm, and of those of the definitions that it uses.
fn unfold(engine: &mut Engine, root: Term, keep_labels: bool) -> HashMap<Term, Term> {
    let mut images = HashMap::new();
    let mut pending = vec![root];
    while let Some(&term) = pending.last() {
        let view = engine.view(term);
        // A definition without a label is a numeral, which has none inside and may be very large.
        let is_numeral = |&body: &Term| {
            matches!(engine.view(body), View::Lam(_)) && label(engine, body).is_none()
        };
        if let Some(numeral) = engine.definition(term).filter(is_numeral) {
            images.insert(term, numeral);
            pending.pop();
            continue;
        }
        let parts = match view {
            View::App(function, argument) => [Some(function), Some(argument)],
            View::Lam(body) | View::CostCentre(_, body) => [Some(body), None],
            _ => [engine.definition(term), None],
        };
        if let Some(&part) = parts.iter().flatten().find(|part| !images.contains_key(*part)) {
            pending.push(part);
            continue;
        }
        let image = match (view, parts.map(|part| part.map(|part| images[&part]))) {
            (_, [Some(function), Some(argument)]) => engine.app(function, argument),
            (View::Lam(_), [Some(body), _]) => engine.lam(body),
            (View::CostCentre(id, _), [Some(body), _]) if keep_labels => {
                engine.cost_centre(id, body)
            }
            (_, [meaning, _]) => meaning.unwrap_or(term),
        };
        images.insert(term, image);
        pending.pop();
    }
    images
}

/// The names of all the binders that a reader has met.
#[derive(Clone, Default)]
pub(crate) struct Labels {
    table: Arc<Vec<String>>,
    ids: HashMap<String, u32>,
}

impl Labels {
    /// The abstraction over `body` whose binder has this name. An empty name is none.
    pub fn abstraction(&mut self, engine: &mut Engine, name: &str, body: Term) -> Term {
        if name.is_empty() {
            return engine.lam(body);
        }
        let id = self.ids.get(name).copied().unwrap_or_else(|| {
            let id = self.table.len() as u32;
            Arc::make_mut(&mut self.table).push(name.to_owned());
            self.ids.insert(name.to_owned(), id);
            id
        });
        let body = engine.cost_centre(id, body);
        engine.lam(body)
    }

    pub fn written(&self, term: Term) -> Written {
        Written {
            term,
            names: BinderNames { table: self.table.clone(), inherited: HashMap::new() },
        }
    }
}
