//! Copying terms out of the store, with the symbols and rules that they depend on.

use super::{Carried, Graph, GraphRule, Named, Node, Place};
use crate::base::hash::IdMap;
use crate::library::store::{Store, SymbolId, Syntax, TermId};
use crate::library::symbol::{Extent, Left, Meaning, Numeral, Rule, Symbols};

/// The ids that one entry of the table of places covers: a line of the cache.
const RUN: u32 = 16;
const NOWHERE: Place = Place::MAX;

/// The order of the nodes follows from the shape of the terms alone, not from their history.
pub(crate) struct Copier<'e, S> {
    store: &'e Store,
    symbols: &'e Symbols,
    /// Gives the solution of a metavariable, final or not.
    solution: S,
    first: TermId,
    graph: Graph,
    /// The place of each copied node. Terms that are built together have ids that are close, so
    /// one entry holds a run of them, and a large graph misses the cache far less.
    places: IdMap<u32, [Place; RUN as usize]>,
    /// The rules of the symbols met so far. The graph has the first of them.
    rules: Vec<GraphRule<TermId>>,
    primitives: Vec<Carried>,
}

impl<'e, S: Fn(SymbolId) -> Option<TermId>> Copier<'e, S> {
    /// It copies only the terms from `first` up.
    pub(crate) fn new(store: &'e Store, symbols: &'e Symbols, solution: S, first: TermId) -> Self {
        let (graph, places, rules, primitives) = Default::default();
        Copier { store, symbols, solution, first, graph, places, rules, primitives }
    }

    /// Copies `roots`, for a file. That has only the names of the host's primitives.
    pub(crate) fn finish(mut self, roots: &[TermId]) -> Graph {
        self.copy_roots(roots);
        self.graph
    }

    /// Copies `roots`, with the host's primitives in their order, and with all that those may hold.
    pub(crate) fn finish_carrying(mut self, roots: &[TermId]) -> (Graph, Vec<Carried>) {
        self.copy_roots(roots);
        let mut done = 0;
        while let Some(primitive) = self.primitives.get(done) {
            let mut held = primitive.function.held_from(self.first);
            held.retain(|&id| self.store.node(id).is_closed());
            self.primitives[done].held = held.into_iter().map(|id| (id, self.copy(id))).collect();
            self.copy_rules();
            done += 1;
        }
        (self.graph, self.primitives)
    }

    fn copy_roots(&mut self, roots: &[TermId]) {
        self.graph.roots = roots.iter().map(|&root| self.copy(root)).collect();
        self.copy_rules();
    }

    fn copy_rules(&mut self) {
        while let Some(&rule) = self.rules.get(self.graph.rules.len()) {
            let rule = match rule {
                GraphRule::Elimination(parts) => {
                    GraphRule::Elimination(parts.map(|id| self.copy(id)))
                }
                GraphRule::Rewrite(variables, sides) => {
                    GraphRule::Rewrite(variables, sides.map(|id| self.copy(id)))
                }
            };
            self.graph.rules.push(rule);
        }
    }

    /// Takes in the rules that symbols older than `mark` have got since, if `roots` depend on those.
    pub(crate) fn keep_newer_rules(&mut self, roots: &[TermId], mark: Extent) {
        let (store, symbols) = (self.store, self.symbols);
        let mut newer: IdMap<SymbolId, usize> = IdMap::default();
        symbols
            .older_with_newer_rules(mark)
            .for_each(|symbol| *newer.entry(symbol).or_default() += 1);
        let (mut todo, mut seen) = (roots.to_vec(), IdMap::default());
        while let Some(term) = todo.pop().filter(|_| !newer.is_empty()) {
            match store.syntax(term) {
                _ if seen.insert(term, ()).is_some() => {}
                Syntax::App(function, argument) => todo.extend([argument, function]),
                Syntax::Lam(body) | Syntax::Centre(_, body) => {
                    todo.extend([body].into_iter().chain(store.node(term).annotation()))
                }
                Syntax::Symbol(symbol) => {
                    todo.extend((self.solution)(symbol));
                    if let Meaning::Definition(body) = symbols[symbol].meaning {
                        todo.push(body);
                    }
                    let rules = symbols[symbol].rules();
                    for rule in rules {
                        todo.push(rule.body);
                        todo.extend(if let Left::Pattern { pattern, .. } = rule.left {
                            Some(pattern)
                        } else {
                            None
                        });
                    }
                    self.add_rules(
                        symbol,
                        &rules[rules.len() - newer.remove(&symbol).unwrap_or(0)..],
                    );
                }
                _ => {}
            }
        }
    }

    fn add_rules(&mut self, symbol: SymbolId, rules: &[Rule]) {
        let (store, symbols) = (self.store, self.symbols);
        let under_binder =
            |term, _| if let Syntax::Lam(body) = store.syntax(term) { body } else { term };
        self.rules.extend(rules.iter().map(|rule| match rule.left {
            Left::Constructor(constructor) => GraphRule::Elimination([
                symbols[symbol].term.id(),
                symbols[constructor].term.id(),
                rule.body,
            ]),
            Left::Pattern { variables, pattern, .. } => GraphRule::Rewrite(
                variables,
                [pattern, (0..variables).fold(rule.body, under_binder)],
            ),
        }));
    }

    fn copy(&mut self, root: TermId) -> Place {
        let mut path = Vec::from_iter(self.place(root).err());
        while let Some(&id) = path.last() {
            match self.node(id) {
                Ok(node) => {
                    let run = self.places.entry(id.0 / RUN).or_insert([NOWHERE; _]);
                    run[(id.0 % RUN) as usize] = self.graph.nodes.len() as Place;
                    self.graph.nodes.push(node);
                    path.pop();
                }
                Err(child) => path.push(child),
            }
        }
        self.place(root).expect("the root has been copied")
    }

    fn place(&self, id: TermId) -> Result<Place, TermId> {
        let place = self.places.get(&(id.0 / RUN)).map(|run| run[(id.0 % RUN) as usize]);
        place.filter(|&place| place != NOWHERE).ok_or(id)
    }

    /// The copy of a node, or else a child that has to be copied first.
    fn node(&mut self, id: TermId) -> Result<Node, TermId> {
        if id < self.first {
            return Ok(Node::Stored(id));
        }
        Ok(match self.store.syntax(id) {
            Syntax::Var(index) => Node::Var(index.0),
            Syntax::Lam(body) => match self.store.node(id).annotation() {
                Some(annotation) => Node::Annotated(self.place(annotation)?, self.place(body)?),
                None => Node::Lam(self.place(body)?),
            },
            Syntax::App(function, argument) => {
                Node::App(self.place(function)?, self.place(argument)?)
            }
            Syntax::Int(value) => Node::Int(value),
            Syntax::Natural(value) => {
                self.graph.naturals.push(self.store.natural_value(value).clone());
                Node::Natural
            }
            Syntax::Centre(centre, body) => Node::CostCentre(centre, self.place(body)?),
            Syntax::Symbol(symbol) => self.symbol(symbol)?,
        })
    }

    fn symbol(&mut self, id: SymbolId) -> Result<Node, TermId> {
        let symbol = &self.symbols[id];
        let is_this = |&which: &Numeral| self.symbols.numeral(which) == Some(symbol.term.id());
        if let Some(which) =
            [Numeral::Successor, Numeral::Literal, Numeral::Text].into_iter().find(is_this)
        {
            return Ok(Node::Numeral(which));
        }
        let solution = (self.solution)(id).map(|solution| self.place(solution));
        let named = match symbol.meaning {
            Meaning::Meta => return Ok(Node::Meta(solution.transpose()?)),
            Meaning::Definition(_) if symbol.is_meta => {
                return Ok(Node::Meta(solution.transpose()?));
            }
            Meaning::Former => Named::Former,
            Meaning::Primitive(op) => return Ok(Node::Primitive(op)),
            Meaning::Free => Named::Free,
            Meaning::Opaque => Named::Opaque,
            Meaning::Definition(body) => Named::Definition(self.place(body)?),
            Meaning::Constructor { arity } => Named::Constructor { arity },
            Meaning::Eliminator { parameters, .. } => Named::Eliminator { parameters },
            Meaning::Declared(_) => Named::Declared,
            Meaning::Host { arity, ref function } => {
                let (function, place) = (function.clone(), self.graph.nodes.len() as Place);
                self.primitives.push(Carried { function, place, held: Vec::new() });
                Named::Host { arity }
            }
        };
        self.add_rules(id, symbol.rules());
        self.graph.names.push(symbol.name.clone());
        self.graph.hints.push(symbol.hints);
        Ok(Node::Named(named))
    }
}
