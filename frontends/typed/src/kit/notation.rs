//! How the symbols of a calculus are written, and what the program has called its own.

use std::collections::HashMap;
use std::rc::Rc;

use lamnorm_engine::{Engine, Term, View};

use super::{Infix, Span, Symbol, TypeArguments};

/// The largest tree that is printed.
pub(crate) const MAX_NODES: u64 = 20_000_000;

/// How a calculus's symbols print. One that is not listed prints as its name before its arguments.
pub(crate) struct Notation {
    pub(super) infixes: HashMap<Term, Infix>,
    pub(super) binders: HashMap<Term, (Symbol, &'static str)>,
    pub(super) suggestions: HashMap<Term, Rc<str>>,
    pub(super) tuples: Vec<Term>,
    /// `subscript T` prints as `[T]`.
    pub(super) subscript: Option<Term>,
    pub(super) brackets: HashMap<Term, [Symbol; 2]>,
    nominal: Vec<Term>,
    places: HashMap<Term, Span>,
    /// The program's name for each symbol that the engine knows by another.
    written: HashMap<Term, Rc<str>>,
    /// What each symbol is that the checker has named.
    pub(super) origins: HashMap<Term, (String, Span)>,
    /// For each symbol that stands for a bound variable, the abstraction that binds it.
    pub(super) stand_ins: HashMap<Term, Term>,
    pub(super) folded: Vec<Term>,
    /// The letters that name the variables of the engine's own λ.
    pub letters: &'static str,
}

impl Default for Notation {
    fn default() -> Self {
        Notation {
            infixes: HashMap::new(),
            binders: HashMap::new(),
            suggestions: HashMap::new(),
            tuples: Vec::new(),
            subscript: None,
            brackets: HashMap::new(),
            nominal: Vec::new(),
            places: HashMap::new(),
            written: HashMap::new(),
            origins: HashMap::new(),
            stand_ins: HashMap::new(),
            folded: Vec::new(),
            letters: "XYZ",
        }
    }
}

impl Notation {
    /// Prints `former a b` as `a op b`.
    pub fn infix(&mut self, former: Term, infix: Infix) {
        self.infixes.insert(former, infix);
    }

    /// Prints `former T (λ. e)` as `symbol x:T. e`, and `former (λ. e)` as `symbol x. e`, with
    /// variables named after `letters`.
    pub fn binder(&mut self, former: Term, symbol: Symbol, letters: &'static str) {
        self.binders.insert(former, (symbol, letters));
    }

    /// Prints `former a (former b c)` as `(a, b, c)`, and `former` alone as `()`.
    pub fn tuple(&mut self, former: Term) {
        self.tuples.push(former);
    }

    /// Prints `former e` as `e` between `signs`.
    pub fn bracket(&mut self, former: Term, signs: [Symbol; 2]) {
        self.brackets.insert(former, signs);
    }

    /// Messages show `definition` by its name, as they do an abbreviation. Results unfold it.
    pub fn keep_folded(&mut self, definition: Term) {
        self.folded.push(definition);
    }

    /// Where `symbol` is declared, for a message that has another of its name.
    pub fn declared(&mut self, symbol: Term, span: Span) {
        self.places.insert(symbol, span);
    }

    /// People are shown `symbol` as `name`. Its own name was changed to keep a translation sound.
    pub fn written(&mut self, symbol: Term, name: &str) {
        self.written.insert(symbol, name.into());
    }

    pub(super) fn name<'n>(&'n self, engine: &'n Engine, symbol: Term) -> Option<&'n str> {
        self.written.get(&symbol).map(|name| &**name).or_else(|| engine.name(symbol))
    }

    /// A message that shows `symbol` explains it in a note: "`symbol` is `what` `span`".
    pub fn generated(&mut self, symbol: Term, what: String, span: Span) {
        self.origins.insert(symbol, (what, span));
    }

    /// People are shown `symbol`, whose name starts with `?`, by the variable of `abstraction`.
    pub fn stands_for(&mut self, symbol: Term, abstraction: Term) {
        self.stand_ins.insert(symbol, abstraction);
    }

    /// People are shown a type that `former` makes by its name, if the program has one for it.
    pub fn nominal(&mut self, former: Term) {
        self.nominal.push(former);
    }

    pub(super) fn is_nominal(&self, former: Term) -> bool {
        self.nominal.contains(&former)
    }

    /// `ty`, as it prints where it is the argument of a term.
    pub(super) fn type_argument(
        &mut self,
        engine: &mut Engine,
        how: TypeArguments,
        ty: Term,
    ) -> Term {
        if how != TypeArguments::Bracketed {
            return ty;
        }
        let subscript = *self.subscript.get_or_insert_with(|| engine.opaque("[]"));
        engine.app(subscript, ty)
    }

    pub fn place(&self, symbol: Term) -> Option<Span> {
        self.places.get(&symbol).copied()
    }

    pub(super) fn is_binder(&self, former: Term) -> bool {
        self.binders.contains_key(&former)
    }

    /// What the program last called the variable of `abstraction`.
    pub fn suggestion(&self, abstraction: Term) -> Option<Rc<str>> {
        self.suggestions.get(&abstraction).cloned()
    }

    /// What a message calls the variable of `abstraction`: a name with the case of `usual`, or that.
    /// It searches all that the program has written, so checking itself does not ask.
    pub fn variable<'n>(&'n self, engine: &Engine, abstraction: Term, usual: &'n str) -> &'n str {
        let fits = |name: &str| is_capital(name) == is_capital(usual);
        let own = self.suggestions.get(&abstraction).map(|name| &**name).filter(|name| fits(name));
        own.or_else(|| self.inherited(engine, abstraction, fits)).unwrap_or(usual)
    }

    /// The name in the written abstraction that `abstraction` is the closest instance of.
    /// Substitution makes new terms, which have no [suggestion](Self::suggestion) of their own.
    pub(super) fn inherited(
        &self,
        engine: &Engine,
        abstraction: Term,
        fits: impl Fn(&str) -> bool,
    ) -> Option<&str> {
        let closeness = |(&written, name): (&Term, _)| {
            Some((likeness(engine, written, abstraction)?, written.index(), name))
        };
        let candidates = self.suggestions.iter().filter(|(_, name)| fits(name));
        candidates.filter_map(closeness).max().map(|(.., name)| &**name)
    }

    /// The store forgets names, so terms that differ only in them share the latest suggestion.
    pub(super) fn suggest(&mut self, abstraction: Term, name: &str) {
        if name != "_" {
            self.suggestions.insert(abstraction, name.into());
        }
    }
}

pub(super) fn is_capital(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// How many nodes near their tops two terms share, if those of `instance` can come from `written`
/// by a substitution for its free variables.
fn likeness(engine: &Engine, written: Term, instance: Term) -> Option<usize> {
    const COMPARED: usize = 64;
    let (mut pending, mut shared) = (vec![(written, instance, 0)], 0);
    while let Some((written, instance, depth)) = pending.pop().filter(|_| shared < COMPARED) {
        match (engine.view(written), engine.view(instance)) {
            _ if matches!(engine.view(engine.spine(written).0), View::Var(free) if free >= depth) =>
            {
                // It may have become anything. Where it has kept its last argument, that counts.
                let sides = (engine.view(written), engine.view(instance));
                shared +=
                    usize::from(matches!(sides, (View::App(_, a), View::App(_, b)) if a == b));
                continue;
            }
            (View::Lam(a), View::Lam(b)) => pending.push((a, b, depth + 1)),
            (View::App(f, a), View::App(g, b)) => pending.extend([(a, b, depth), (f, g, depth)]),
            _ if written == instance => {}
            _ => return None,
        }
        shared += 1;
    }
    (shared > 1).then_some(shared)
}
