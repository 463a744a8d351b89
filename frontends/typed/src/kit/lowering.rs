//! Declared terms as definitions of the engine, with their cost centres, and their text in `.lam`.

use std::collections::HashMap;

use lamnorm_engine::Term;

use super::{Calculus, Kit, Name, Result, Span};

/// The two ways in which a term runs.
#[derive(Clone, Copy)]
pub(crate) struct Lowered {
    /// Keeps all that the calculus's equivalence of terms depends on.
    pub typed: Term,
    /// A pure λ-term.
    pub erased: Term,
}

impl Lowered {
    /// A term that runs in one way only.
    pub fn alike(term: Term) -> Lowered {
        Lowered { typed: term, erased: term }
    }
}

#[derive(Default)]
pub(super) struct Definitions {
    /// How often each name has been asked for.
    names: HashMap<String, u32>,
    /// The latest definition of `main` in the program's own file.
    pub main: Option<(Lowered, Span)>,
    /// The erased definitions of that file.
    pub declared: Vec<Term>,
    pub centres: Vec<(String, Span)>,
    /// The name of the declaration that holds each local centre.
    pub owners: HashMap<usize, String>,
    /// The local centres whose declaration is not finished.
    orphans: Vec<usize>,
}

impl Definitions {
    /// The declaration with the newest centre, `own`, holds the locals written since its name.
    fn adopt_locals(&mut self, own: usize) {
        self.orphans.pop();
        let (name, span) = &self.centres[own];
        // A representation is defined in the middle of the declaration that needs it.
        if name.starts_with('[') {
            return;
        }
        for local in self.orphans.extract_if(.., |local| self.centres[*local].1.file == span.file) {
            if self.centres[local].1.start > span.start {
                self.owners.insert(local, name.clone());
            }
        }
    }

    /// A name like `name` that is valid in `.lam` and that no other definition has.
    fn fresh(&mut self, name: &str) -> String {
        let stem = match name.strip_prefix('[') {
            Some(quoted) => format!("{}_quoted", quoted.strip_suffix(']').unwrap_or(quoted)),
            None => name.into(),
        };
        let stem = stem.replace(|c: char| !c.is_alphanumeric() && c != '\'', "_");
        let mut name = stem.clone();
        while self.names.contains_key(&name) || name == "data" {
            let count = self.names.entry(stem.clone()).or_insert(1);
            *count += 1;
            name = format!("{stem}_{count}");
        }
        self.names.insert(name.clone(), 1);
        name
    }
}

impl<C: Calculus> Kit<'_, C> {
    /// Makes a closed term a definition, which is evaluated at most once and has a cost centre.
    pub fn define(&mut self, name: Name, body: Lowered) -> Result<Lowered> {
        let centre = self.new_centre(name);
        if let Some(own) = centre {
            self.definitions.adopt_locals(own as usize);
        }
        let unique = self.definitions.fresh(name.text);
        let [typed, erased] = [body.typed, body.erased].map(|body| {
            let body = centre.map_or(body, |centre| self.engine.cost_centre(centre, body));
            self.engine.define(&unique, body).map_err(|error| self.failed(error))
        });
        let symbols = Lowered { typed: typed?, erased: erased? };
        self.notation.declared(symbols.erased, name.span);
        self.notation.written(symbols.erased, name.text);
        if name.span.file == 0 {
            self.definitions.declared.push(symbols.erased);
            if name.text == "main" {
                self.definitions.main = Some((symbols, name.span));
            }
        }
        Ok(symbols)
    }

    /// Whether branches get cost centres too.
    pub fn labels_branches(&self) -> bool {
        self.settings.branch_centres
    }

    /// An id for `Engine::cost_centre`, if the program is lowered for the profiler.
    pub fn new_centre(&mut self, name: Name) -> Option<u32> {
        self.settings.cost_centres.then(|| {
            self.definitions.orphans.push(self.definitions.centres.len());
            self.definitions.centres.push((name.text.into(), name.span));
            self.definitions.centres.len() as u32 - 1
        })
    }

    /// An erased term in `.lam` syntax.
    pub(super) fn untyped(&self, term: Term) -> String {
        lamnorm_untyped::show(self.engine, term)
    }
}
