//! Binders with a name and a domain, and products.
//!
//! The name and the domain of an abstraction are in a field of its node that is otherwise empty, so
//! the compiler and the machine never see them. A product is stored as `former domain (λx. body)`.

use crate::library::store::{Syntax, TermId};
use crate::library::symbol::Meaning;
use crate::{Engine, Term, View};

/// What an abstraction says of its variable, from [`Engine::binder`].
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
#[non_exhaustive]
pub struct Binder {
    /// A [free variable](Engine::free), of which only the name matters.
    pub name: Option<Term>,
    /// The variable's type, which lies outside the binder.
    pub domain: Option<Term>,
}

/// The parts of a product: terms from [`Engine::as_product`], or values from
/// [`Engine::force_product`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Product<T> {
    /// Which [kind](Engine::former) of product it is.
    pub former: Term,
    /// The type of its variable.
    pub domain: T,
    /// Its body as a function of that variable, which has the variable's [name](Engine::binder).
    pub codomain: T,
}

impl Engine {
    /// Like [`Engine::lam`], for a variable with a name, a domain, or both.
    ///
    /// Reduction and conversion ignore them, and a normal form of a term has none. But substitution
    /// keeps them, and [quoting](Engine::quote) a value gives them back. For that, values never compile an
    /// abstraction whose domain mentions a variable. So leave such domains out where speed matters more.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (x, nat, body) = (engine.free("x"), engine.free("Nat"), engine.var(0));
    /// let (typed, plain) = (engine.lam_as(Some(x), Some(nat), body), engine.lam(body));
    /// assert_eq!(engine.binder(typed).domain, Some(nat));
    /// assert_eq!(engine.convertible(typed, plain), Ok(true));
    /// ```
    ///
    /// # Panics
    ///
    /// If `name` is not a [free variable](Engine::free).
    #[inline]
    pub fn lam_as(&mut self, name: Option<Term>, domain: Option<Term>, body: Term) -> Term {
        let name = name.map(|name| self.id(name));
        assert!(name.is_none_or(|name| self.is_name(name)), "a binder's name is a free variable");
        let annotation = match domain {
            Some(domain) => {
                let name = name.unwrap_or_else(|| self.store.int(0));
                Some(self.store.app(name, self.id(domain)))
            }
            None => name,
        };
        let id = self.store.annotated(annotation, self.id(body));
        self.term(id)
    }

    /// The name and the domain of `term`, if it is an abstraction that has them.
    pub fn binder(&self, term: Term) -> Binder {
        let Some(annotation) = self.store.node(self.id(term)).annotation() else {
            return Binder::default();
        };
        let (name, domain) = match self.store.syntax(annotation) {
            Syntax::App(name, domain) => (name, Some(self.term(domain))),
            _ => (annotation, None),
        };
        Binder { name: self.is_name(name).then(|| self.term(name)), domain }
    }

    #[inline]
    fn is_name(&self, term: TermId) -> bool {
        matches!(self.store.syntax(term), Syntax::Symbol(symbol)
            if matches!(self.symbols[symbol].meaning, Meaning::Free))
    }

    /// Whether [`Engine::lam_as`] can have made `term` an annotation.
    pub(crate) fn is_annotation(&self, term: TermId) -> bool {
        match self.store.syntax(term) {
            Syntax::App(name, _) => self.is_name(name) || self.store.syntax(name) == Syntax::Int(0),
            _ => self.is_name(term),
        }
    }

    /// A new kind of [product](Engine::product), such as Π or Σ. It never reduces.
    pub fn former(&mut self, name: &str) -> Term {
        self.add_symbol(name, Meaning::Former)
    }

    /// The product `former (name : domain). body`, which binds index 0 of `body`. Two are convertible
    /// if they have one former, and convertible domains and bodies.
    ///
    /// To [`Engine::view`] and to patterns it is `former domain (λname. body)`.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (pi, a, universe) = (engine.former("Π"), engine.free("A"), engine.opaque("Type"));
    /// let body = engine.var(0);
    /// let empty = engine.product(pi, Some(a), universe, body);
    /// let parts = engine.as_product(empty).unwrap();
    /// assert_eq!((parts.domain, engine.binder(parts.codomain).name), (universe, Some(a)));
    /// ```
    ///
    /// # Panics
    ///
    /// If `former` is not a [former](Engine::former), or `name` is not a free variable.
    #[inline]
    pub fn product(&mut self, former: Term, name: Option<Term>, domain: Term, body: Term) -> Term {
        assert!(self.store.node(self.id(former)).is_former(), "a product has a former");
        let codomain = self.lam_as(name, None, body);
        let partial = self.store.app(former.id(), self.id(domain));
        let id = self.store.app(partial, codomain.id());
        self.term(id)
    }

    /// The parts of `term`, if it is a product.
    pub fn as_product(&self, term: Term) -> Option<Product<Term>> {
        let View::App(partial, codomain) = self.view(term) else { return None };
        let View::App(former, domain) = self.view(partial) else { return None };
        self.store.node(former.id()).is_former().then_some(Product { former, domain, codomain })
    }
}
