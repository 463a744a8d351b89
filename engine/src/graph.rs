//! A term graph outside the store: what crosses a release, or goes into a file.

mod copy;
mod format;

pub use format::LoadError;

use crate::store::{SymbolId, TermId};
use crate::symbol::{HostFunction, Meaning, Numeral};
use crate::variable::Index;
use crate::{BigUint, Engine, Error, Hints, Mark, Primitive, Term};
use copy::Copier;

/// A position in [`Graph::nodes`].
type Place = u32;

/// Some terms with all that they depend on.
#[derive(Default)]
struct Graph {
    /// A node refers only to earlier ones.
    nodes: Vec<Node>,
    /// The names of the nodes that have one, in their order.
    names: Vec<Box<str>>,
    /// The hints of those nodes, unless the graph comes from a file.
    hints: Vec<Hints>,
    /// The values of the large literals, in their order.
    naturals: Vec<BigUint>,
    /// Rules stand apart because they may be recursive.
    rules: Vec<GraphRule<Place>>,
    roots: Vec<Place>,
}

#[derive(Clone, Copy)]
enum GraphRule<T> {
    /// Eliminator, constructor and body.
    Elimination([T; 3]),
    /// The number of variables, and the left and the right side.
    Rewrite(u32, [T; 2]),
}

#[derive(Clone, Copy)]
enum Node {
    Var(u32),
    Lam(Place),
    /// An annotation and a body.
    Annotated(Place, Place),
    App(Place, Place),
    Int(i64),
    Natural,
    CostCentre(u32, Place),
    Primitive(Primitive),
    Numeral(Numeral),
    /// A metavariable, and its solution, which is final.
    Meta(Option<Place>),
    Named(Named),
    /// A term that stays in the store, and so was not copied.
    Stored(TermId),
}

#[derive(Clone, Copy)]
enum Named {
    Free,
    Opaque,
    Definition(Place),
    Constructor { arity: u32 },
    Eliminator { parameters: u32 },
    Declared,
    Host { arity: u32 },
    Former,
}

impl Engine {
    /// Like [`Engine::release`], but the terms in `keep` survive, and get new handles in place.
    ///
    /// The symbols that they depend on survive too, with their definitions and rules, and so does the
    /// last body of each older symbol that has been [redefined](Engine::redefine). The time
    /// follows what is kept and what is freed, not what is older than `mark`, unless an older symbol
    /// has got a rule since: then it has to look whether they depend on that symbol.
    ///
    /// ```
    /// let mut engine = lamnorm_engine::Engine::new();
    /// let mark = engine.mark();
    /// let scratch = engine.free("scratch");
    /// let mut keep = [engine.free("result")];
    /// engine.release_keeping(mark, &mut keep);
    /// assert!(!engine.owns(scratch));
    /// assert_eq!(engine.name(keep[0]), Some("result"));
    /// ```
    pub fn release_keeping(&mut self, mark: Mark, keep: &mut [Term]) {
        self.check_mark(mark);
        let parcel = self.pack(mark, keep, false);
        self.release(mark);
        parcel.unpack(self, keep).expect("the engine accepted these symbols before");
    }

    /// Copies out `terms`, with the bodies that symbols older than `mark` have got since, and with
    /// `all_rules` of that time or just those that the rest depends on.
    pub(crate) fn pack(&self, mark: Mark, terms: &[Term], all_rules: bool) -> Parcel {
        let (redefined, bodies): (_, Vec<_>) =
            self.symbols.redefined(mark.symbols).into_iter().unzip();
        let mut roots = terms.to_vec();
        roots.extend(bodies.into_iter().map(|body| self.term(body)));
        let mut copier = Copier::new(self, mark.first());
        if all_rules {
            let ruled = self.symbols.older_with_newer_rules(mark.symbols);
            let ruled = Vec::from_iter(ruled.map(|symbol| self.symbols[symbol].term));
            copier.keep_newer_rules(&ruled, mark);
        } else {
            copier.keep_newer_rules(&roots, mark);
        }
        let (graph, functions) = copier.finish(&roots);
        Parcel { graph, functions, redefined }
    }
}

/// What is younger than some mark, on its way to an engine that has all that is older.
pub(crate) struct Parcel {
    graph: Graph,
    functions: Vec<HostFunction>,
    /// Their bodies are the last of the roots.
    redefined: Vec<SymbolId>,
}

impl Parcel {
    /// Builds it in `engine`, and gives `terms` their new handles.
    pub(crate) fn unpack(self, engine: &mut Engine, terms: &mut [Term]) -> Result<(), Error> {
        let clash = Error::InvalidRule { reason: "it clashes with one that the symbol has" };
        let roots = self.graph.build(engine, self.functions).or(Err(clash))?;
        let (roots, bodies) = roots.split_at(terms.len());
        let bodies = self.redefined.into_iter().zip(bodies.iter().map(|body| body.id));
        engine.replace_bodies(&Vec::from_iter(bodies))?;
        terms.copy_from_slice(roots);
        Ok(())
    }
}

impl Graph {
    /// Builds the graph in `engine`, and gives its roots. The host's primitives are made anew from
    /// `functions`, or if there are none, found by name.
    fn build(
        &self,
        engine: &mut Engine,
        functions: Vec<HostFunction>,
    ) -> Result<Vec<Term>, LoadError> {
        let damaged = |error: crate::Error| LoadError::Damaged(error.to_string());
        let (mut functions, mut naturals) = (functions.into_iter(), self.naturals.iter().cloned());
        let mut ids: Vec<TermId> = Vec::with_capacity(self.nodes.len());
        let (mut names, mut hints) = (self.names.iter(), self.hints.iter());
        for &node in &self.nodes {
            let id = |place: Place| ids[place as usize];
            ids.push(match node {
                Node::Var(index) => engine.store.var(Index(index)),
                Node::Lam(body) => engine.store.lam(id(body)),
                Node::Annotated(annotation, body) => {
                    if !engine.is_annotation(id(annotation)) {
                        return Err(LoadError::Damaged("a binder's name is no name".into()));
                    }
                    engine.store.annotated(Some(id(annotation)), id(body))
                }
                Node::Meta(None) => engine.meta().id,
                Node::Meta(Some(solution)) => {
                    let solution = engine.id_in_context(engine.term(id(solution)), 0);
                    engine.add_meta(Meaning::Definition(solution.map_err(damaged)?)).id
                }
                Node::App(function, argument) => engine.store.app(id(function), id(argument)),
                Node::Int(value) => engine.store.int(value),
                Node::Natural => engine.store.natural(naturals.next().expect("each has a value")),
                Node::CostCentre(centre, body) => engine.store.centre(centre, id(body)),
                Node::Primitive(op) => engine.primitive(op).id,
                Node::Numeral(which) => engine.numeral(which).id,
                Node::Stored(id) => id,
                Node::Named(symbol) => {
                    let name = names.next().expect("each named node has a name");
                    let symbol = match symbol {
                        Named::Free => engine.free(name),
                        Named::Opaque => engine.opaque(name),
                        Named::Definition(body) => {
                            engine.define(name, engine.term(id(body))).map_err(damaged)?
                        }
                        Named::Constructor { arity } => engine.constructor(name, arity),
                        Named::Eliminator { parameters } => engine.eliminator(name, parameters),
                        Named::Declared => engine.declare(name),
                        Named::Former => engine.former(name),
                        Named::Host { arity } => match functions.next() {
                            Some(function) => engine.add_host_primitive(name, arity, function),
                            None => (engine.symbols.host_primitive(name, arity))
                                .ok_or_else(|| LoadError::UnknownPrimitive(name.to_string()))?,
                        },
                    };
                    hints.next().into_iter().for_each(|&hints| _ = engine.set_hints(symbol, hints));
                    symbol.id
                }
            });
        }
        for &rule in &self.rules {
            let term = |place: Place| engine.term(ids[place as usize]);
            let added = match rule {
                GraphRule::Elimination([symbol, constructor, body]) => {
                    engine.add_rule(term(symbol), term(constructor), term(body))
                }
                GraphRule::Rewrite(variables, [left, right]) => {
                    engine.add_rewrite(variables, term(left), term(right))
                }
            };
            added.map_err(damaged)?;
        }
        Ok(self.roots.iter().map(|&root| engine.term(ids[root as usize])).collect())
    }
}
