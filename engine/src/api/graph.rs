//! Taking terms out of an engine and building them again: across a release, or through a file.

use super::symbol::invalid;
use crate::graph::{Carried, Copier, Graph, GraphRule, Named, Node, Place};
use crate::library::store::{SymbolId, TermId};
use crate::library::symbol::Meaning;
use crate::library::variable::Index;
use crate::{Engine, Error, Limits, LoadError, Mark, Term};

impl Engine {
    /// The terms `roots` as bytes, with the symbols, definitions and rules that they depend on.
    ///
    /// The size is linear in the graph. Terms of the same shape give the same bytes in any engine.
    ///
    /// ```
    /// # use lamnorm_engine::Engine;
    /// let mut engine = Engine::new();
    /// let identity = engine.lam_with(|_, x| x);
    /// let bytes = engine.save(&[identity]);
    ///
    /// let mut other = Engine::new();
    /// assert_eq!(other.load(&bytes)?, [other.lam_with(|_, x| x)]);
    /// # Ok::<(), lamnorm_engine::LoadError>(())
    /// ```
    pub fn save(&self, roots: &[Term]) -> Vec<u8> {
        let roots = Vec::from_iter(roots.iter().map(|&root| self.id(root)));
        self.copier(TermId::NONE).finish(&roots).to_bytes()
    }

    /// Builds the terms that [`Engine::save`] wrote, and gives them in the same order.
    ///
    /// Free variables and primitives are those of this engine. Every other symbol is made anew by
    /// each call, so terms that are to share such a symbol must be saved together.
    ///
    /// # Errors
    ///
    /// If `bytes` is anything but one whole, unaltered graph. The engine is then unchanged.
    ///
    /// ```
    /// # use lamnorm_engine::{Engine, LoadError};
    /// let mut engine = Engine::new();
    /// let bytes = engine.save(&[]);
    /// assert!(matches!(engine.load(&bytes[..bytes.len() - 1]), Err(LoadError::Damaged(_))));
    /// ```
    pub fn load(&mut self, bytes: &[u8]) -> Result<Vec<Term>, LoadError> {
        let graph = Graph::from_bytes(bytes)?;
        self.reserve(graph.nodes.len() as u64, &Limits::none()).or(Err(LoadError::TooLarge))?;
        let mark = self.mark();
        let ids = graph.build(self, &[]).inspect_err(|_| self.release(mark))?;
        Ok(graph.roots.iter().map(|&root| self.term(ids[root as usize])).collect())
    }

    /// A copier for the terms from `first` up.
    fn copier(&self, first: TermId) -> Copier<'_, impl Fn(SymbolId) -> Option<TermId>> {
        Copier::new(&self.store, &self.symbols, |symbol| self.solution_of(symbol), first)
    }

    /// Like [`Engine::release`], but the terms in `keep` survive, and get new handles in place.
    ///
    /// The symbols that they depend on survive too, with their definitions and rules, and so does the
    /// last body of each older symbol that has been [redefined](Engine::redefine). A
    /// [primitive of the host](Engine::host_primitive) depends on every closed term that is older.
    ///
    /// The time follows what is kept and what is freed, not what is older than `mark`, unless an older
    /// symbol has got a rule since: then it has to look whether they depend on that symbol.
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
        let roots = Vec::from_iter(terms.iter().map(|&term| self.id(term)).chain(bodies));
        let mut copier = self.copier(mark.first());
        if all_rules {
            let ruled = self.symbols.older_with_newer_rules(mark.symbols);
            let ruled = Vec::from_iter(ruled.map(|symbol| self.symbols[symbol].term.id()));
            copier.keep_newer_rules(&ruled, mark.symbols);
        } else {
            copier.keep_newer_rules(&roots, mark.symbols);
        }
        let (graph, primitives) = copier.finish_carrying(&roots);
        let held = primitives.iter().flat_map(|primitive| &primitive.held);
        let handles = held.map(|&(id, _)| self.term(id)).collect();
        Parcel { graph, first: mark.first(), primitives, handles, redefined }
    }
}

/// What is younger than some mark, on its way to an engine that has all that is older.
pub(crate) struct Parcel {
    graph: Graph,
    first: TermId,
    primitives: Vec<Carried>,
    /// The handles of all that the primitives may hold, in their order.
    handles: Vec<Term>,
    /// Their bodies are the last of the roots.
    redefined: Vec<SymbolId>,
}

impl Parcel {
    /// Builds it in `engine`, and gives `terms` their new handles.
    pub(crate) fn unpack(self, engine: &mut Engine, terms: &mut [Term]) -> Result<(), Error> {
        let clash = invalid("it clashes with one that the symbol has");
        let ids = self.graph.build(engine, &self.primitives).or(Err(clash))?;
        let mut handles = self.handles.into_iter();
        for Carried { function, place, held } in self.primitives {
            let term = |place: Place| engine.term(ids[place as usize]);
            let moves = held.iter().zip(&mut handles).map(|(&(_, place), old)| (old, term(place)));
            let (function, symbol) =
                (function.moved(self.first, moves), engine.symbol(term(place)));
            engine.symbols.set_function(symbol.expect("a primitive is a symbol"), function);
        }
        let roots =
            Vec::from_iter(self.graph.roots.iter().map(|&it| engine.term(ids[it as usize])));
        let (roots, bodies) = roots.split_at(terms.len());
        let bodies = self.redefined.into_iter().zip(bodies.iter().map(|body| body.id()));
        engine.replace_bodies(&Vec::from_iter(bodies))?;
        terms.copy_from_slice(roots);
        Ok(())
    }
}

impl Graph {
    /// Builds the graph in `engine`, and gives the id of each node. The host's primitives are made anew
    /// if they have been `carried`, and else are found by name.
    fn build(&self, engine: &mut Engine, carried: &[Carried]) -> Result<Vec<TermId>, LoadError> {
        let damaged = |error: crate::Error| LoadError::Damaged(error.to_string());
        let (mut functions, mut naturals) =
            (carried.iter().map(|it| it.function.clone()), self.naturals.iter().cloned());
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
                Node::Meta(None) => engine.meta().id(),
                Node::Meta(Some(solution)) => {
                    let solution = engine.id_in_context(engine.term(id(solution)), 0);
                    engine.add_meta(Meaning::Definition(solution.map_err(damaged)?)).id()
                }
                Node::App(function, argument) => engine.store.app(id(function), id(argument)),
                Node::Int(value) => engine.store.int(value),
                Node::Natural => engine.store.natural(naturals.next().expect("each has a value")),
                Node::CostCentre(centre, body) => engine.store.centre(centre, id(body)),
                Node::Primitive(op) => engine.primitive(op).id(),
                Node::Numeral(which) => engine.numeral(which).id(),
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
                    symbol.id()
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
        Ok(ids)
    }
}
