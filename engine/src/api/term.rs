//! Building terms, and looking inside them.

use num_bigint::BigUint;

use crate::library::store::{self, Node, Syntax};
use crate::library::variable::Index;
use crate::{Engine, Error, Limits, Stop, SymbolKind, Term};

/// The outermost node of a term, from [`Engine::view`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum View {
    /// A variable, by its de Bruijn index. The nearest binder is 0.
    Var(u32),
    /// An abstraction, by its body.
    Lam(Term),
    /// A function and its argument.
    App(Term, Term),
    /// An integer literal.
    Int(i64),
    /// A symbol. [`Engine::name`] gives its name.
    Symbol(SymbolKind),
    /// A term under a [cost centre](Engine::cost_centre).
    CostCentre(u32, Term),
    /// A literal above `i64::MAX`. [`Engine::natural_value`] gives its value.
    Natural,
}

/// The size of a term, from [`Engine::size`]. Each variable, abstraction, application and
/// constant is one node.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Size {
    /// The number of distinct subterms.
    pub dag_nodes: u64,
    /// The number of nodes of the unfolded tree, or `None` from 2^53 up.
    pub tree_nodes: Option<u64>,
}

impl Engine {
    /// The largest de Bruijn index.
    pub const MAX_INDEX: u32 = store::MAX_INDEX;

    /// The variable with this de Bruijn index. The nearest binder is 0.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let outer = engine.var(1);
    /// assert_eq!(engine.view(outer), lamnorm_engine::View::Var(1));
    /// ```
    ///
    /// # Panics
    ///
    /// If `index` is above [`Engine::MAX_INDEX`].
    #[inline]
    pub fn var(&mut self, index: u32) -> Term {
        let id = self.store.var(Index(index));
        self.term(id)
    }

    /// The abstraction that binds index 0 of `body`.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let x = engine.var(0);
    /// assert_eq!(engine.lam(x), engine.lam_with(|_, x| x));
    /// ```
    #[inline]
    pub fn lam(&mut self, body: Term) -> Term {
        let id = self.store.lam(self.id(body));
        self.term(id)
    }

    /// The application of `function` to `argument`. Nothing is reduced.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (f, a) = (engine.free("f"), engine.free("a"));
    /// let term = engine.app(f, a);
    /// assert_eq!(engine.view(term), lamnorm_engine::View::App(f, a));
    /// ```
    #[inline]
    pub fn app(&mut self, function: Term, argument: Term) -> Term {
        let id = self.store.app(self.id(function), self.id(argument));
        self.term(id)
    }

    /// The application of `function` to each of `arguments` in turn.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let [f, a, b] = ["f", "a", "b"].map(|name| engine.free(name));
    /// let partial = engine.app(f, a);
    /// assert_eq!(engine.apps(f, [a, b]), engine.app(partial, b));
    /// ```
    pub fn apps(&mut self, function: Term, arguments: impl IntoIterator<Item = Term>) -> Term {
        let mut id = self.id(function);
        for argument in arguments {
            id = self.store.app(id, self.id(argument));
        }
        self.term(id)
    }

    /// An integer literal, for the [primitives](Engine::primitive) to work on.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let term = engine.int(-7);
    /// assert_eq!(engine.view(term), lamnorm_engine::View::Int(-7));
    /// ```
    pub fn int(&mut self, value: i64) -> Term {
        let id = self.store.int(value);
        self.term(id)
    }

    /// A literal of any size, for the primitives on natural numbers. One that fits an `i64` is the
    /// same term as that [`int`](Engine::int).
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// assert_eq!(engine.natural(7_u8), engine.int(7));
    /// let large = engine.natural(u128::MAX);
    /// assert_eq!(engine.natural_value(large), Some(u128::MAX.into()));
    /// ```
    pub fn natural(&mut self, value: impl Into<BigUint>) -> Term {
        let id = self.store.natural(value.into());
        self.term(id)
    }

    /// The value of `term`, if it is a literal that is not negative.
    pub fn natural_value(&self, term: Term) -> Option<BigUint> {
        match self.store.syntax(self.id(term)) {
            Syntax::Int(value) => value.try_into().ok(),
            Syntax::Natural(id) => Some(self.store.natural_value(id).clone()),
            _ => None,
        }
    }

    /// A term that means `body`, and whose work a profiled query charges to the centre `id`.
    ///
    /// Cost centres never occur in a normal form.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let a = engine.free("a");
    /// let labelled = engine.cost_centre(0, a);
    /// assert_eq!(engine.normalize(labelled), Ok(a));
    /// ```
    pub fn cost_centre(&mut self, id: u32, body: Term) -> Term {
        let id = self.store.centre(id, self.id(body));
        self.term(id)
    }

    /// The outermost node of `term`.
    ///
    /// ```
    /// use lamnorm_engine::{Engine, View};
    ///
    /// let mut engine = Engine::new();
    /// let x = engine.var(0);
    /// let identity = engine.lam(x);
    /// assert_eq!(engine.view(identity), View::Lam(x));
    /// ```
    #[inline]
    pub fn view(&self, term: Term) -> View {
        match self.store.syntax(self.id(term)) {
            Syntax::Var(Index(index)) => View::Var(index),
            Syntax::Lam(body) => View::Lam(self.term(body)),
            Syntax::App(function, argument) => View::App(self.term(function), self.term(argument)),
            Syntax::Int(value) => View::Int(value),
            Syntax::Natural(_) => View::Natural,
            Syntax::Symbol(symbol) => View::Symbol(self.symbols[symbol].kind()),
            Syntax::Centre(id, body) => View::CostCentre(id, self.term(body)),
        }
    }

    /// The head of `term`, which is no application, and its arguments from the first.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let [f, a, b] = ["f", "a", "b"].map(|name| engine.free(name));
    /// let term = engine.apps(f, [a, b]);
    /// assert_eq!(engine.spine(term), (f, vec![a, b]));
    /// ```
    pub fn spine(&self, mut term: Term) -> (Term, Vec<Term>) {
        let mut arguments = Vec::new();
        while let View::App(function, argument) = self.view(term) {
            arguments.push(argument);
            term = function;
        }
        arguments.reverse();
        (term, arguments)
    }

    /// One more than the largest loose index of `term`, so 0 if it is closed. Takes constant time.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let outer = engine.var(2);
    /// let term = engine.lam(outer);
    /// assert_eq!(engine.loose_range(term), 2);
    /// ```
    #[inline]
    pub fn loose_range(&self, term: Term) -> u32 {
        self.store.node(self.id(term)).loose_range()
    }

    /// Whether `term` has no redex, no cost centre, no binder with a name or a domain, and no symbol
    /// that can reduce. It takes constant time.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let x = engine.var(0);
    /// let id = engine.lam(x);
    /// let redex = engine.app(id, id);
    /// assert!(engine.is_normal(id) && !engine.is_normal(redex));
    /// ```
    #[inline]
    pub fn is_normal(&self, term: Term) -> bool {
        self.store.node(self.id(term)).is_normal()
    }

    /// The size of `term`, as a graph and as a tree. The time follows the graph.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let x = engine.free("x");
    /// let term = (0..3).fold(x, |term, _| engine.app(term, term));
    /// let size = engine.size(term);
    /// assert_eq!((size.dag_nodes, size.tree_nodes), (4, Some(15)));
    /// ```
    pub fn size(&self, term: Term) -> Size {
        let (dag_nodes, tree) = self.store.size(self.id(term));
        Size { dag_nodes, tree_nodes: (tree < 1 << 53).then_some(tree) }
    }

    /// The distinct subterms of `term` by rising [`Term::index`]: children before their parents,
    /// and `term` last. The bodies of definitions are not among them.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let x = engine.free("x");
    /// let term = engine.app(x, x);
    /// assert_eq!(engine.subterms(term), [x, term]);
    /// ```
    pub fn subterms(&self, term: Term) -> Vec<Term> {
        self.store.subterms(self.id(term)).into_iter().map(|id| self.term(id)).collect()
    }

    /// The number of distinct terms that the engine holds.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let _same = [engine.var(0), engine.var(0)];
    /// assert_eq!(engine.term_count(), 1);
    /// ```
    pub fn term_count(&self) -> usize {
        self.store.end().position() - 1
    }

    /// Makes room for `nodes` more terms.
    ///
    /// The methods that build terms heed no limit, and cannot fail gently when handles or memory run out. Call this
    /// first where the input decides how much gets built.
    ///
    /// ```
    /// use lamnorm_engine::{Limits, Stop};
    ///
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let limits = Limits::none().with_memory(1 << 20);
    /// assert_eq!(engine.reserve(1_000_000, &limits), Err(Stop::Memory.into()));
    /// ```
    ///
    /// # Errors
    ///
    /// [`Stop::Handles`], or [`Stop::Memory`] if they would take the engine over `limits`, or if
    /// the system refuses the memory.
    pub fn reserve(&mut self, nodes: u64, limits: &Limits) -> Result<(), Error> {
        if nodes.saturating_add(self.store.end().0.into()) > store::MAX_NODES as u64 {
            return Err(Stop::Handles.into());
        }
        let bytes = self.memory_bytes() as u64 + nodes * size_of::<Node>() as u64;
        if limits.memory.is_some_and(|limit| bytes > limit as u64) {
            return Err(Stop::Memory.into());
        }
        self.store.set_limit(limits);
        // Few of a large term's nodes go to the hash table.
        Ok(self.store.reserve(nodes as usize, nodes.min(4096) as usize)?)
    }
}
