//! Copying terms out of the store, with the symbols and rules that they depend on.

use super::{Graph, GraphRule, Named, Node, Place};
use crate::hash::IdMap;
use crate::store::{SymbolId, Syntax, TermId};
use crate::symbol::{HostFunction, Left, Meaning, Numeral, Rule};
use crate::{Engine, Mark, Term};

const RUN: u32 = 16;
const NOWHERE: Place = Place::MAX;

/// The order of the nodes follows from the shape of the terms alone, not from their history.
pub(super) struct Copier<'e> {
    engine: &'e Engine,
    first: TermId,
    graph: Graph,
    /// The place of each copied node. Terms that are built together have ids that are close, so
    /// one entry holds a run of them, and a large graph misses the cache far less.
    places: IdMap<u32, [Place; RUN as usize]>,
    /// The rules of the symbols met so far. The graph has the first of them.
    rules: Vec<GraphRule<TermId>>,
    functions: Vec<HostFunction>,
}

impl<'e> Copier<'e> {
    /// It copies only the terms from `first` up.
    pub(super) fn new(engine: &'e Engine, first: TermId) -> Self {
        let (graph, places, rules, functions) = Default::default();
        Copier { engine, first, graph, places, rules, functions }
    }

    /// Copies `roots`. Gives the functions of the host's primitives too, in their order.
    pub(super) fn finish(mut self, roots: &[Term]) -> (Graph, Vec<HostFunction>) {
        self.graph.roots = roots.iter().map(|&root| self.copy(self.engine.id(root))).collect();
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
        (self.graph, self.functions)
    }

    /// Takes in the rules that symbols older than `mark` have got since, if `roots` depend on those.
    pub(super) fn keep_newer_rules(&mut self, roots: &[Term], mark: Mark) {
        let (store, symbols) = (&self.engine.store, &self.engine.symbols);
        let mut newer: IdMap<SymbolId, usize> = IdMap::default();
        symbols
            .older_with_newer_rules(mark.symbols)
            .for_each(|symbol| *newer.entry(symbol).or_default() += 1);
        let (mut todo, mut seen) =
            (Vec::from_iter(roots.iter().map(|&root| self.engine.id(root))), IdMap::default());
        while let Some(term) = todo.pop().filter(|_| !newer.is_empty()) {
            match store.syntax(term) {
                _ if seen.insert(term, ()).is_some() => {}
                Syntax::App(function, argument) => todo.extend([argument, function]),
                Syntax::Lam(body) | Syntax::Centre(_, body) => {
                    todo.extend([body].into_iter().chain(store.node(term).annotation()))
                }
                Syntax::Symbol(symbol) => {
                    todo.extend(self.engine.solution(symbols[symbol].term).map(|body| body.id));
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
        let (store, symbols) = (&self.engine.store, &self.engine.symbols);
        let under_binder =
            |term, _| if let Syntax::Lam(body) = store.syntax(term) { body } else { term };
        self.rules.extend(rules.iter().map(|rule| match rule.left {
            Left::Constructor(constructor) => GraphRule::Elimination([
                symbols[symbol].term.id,
                symbols[constructor].term.id,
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
        Ok(match self.engine.store.syntax(id) {
            Syntax::Var(index) => Node::Var(index.0),
            Syntax::Lam(body) => match self.engine.store.node(id).annotation() {
                Some(annotation) => Node::Annotated(self.place(annotation)?, self.place(body)?),
                None => Node::Lam(self.place(body)?),
            },
            Syntax::App(function, argument) => {
                Node::App(self.place(function)?, self.place(argument)?)
            }
            Syntax::Int(value) => Node::Int(value),
            Syntax::Natural(value) => {
                self.graph.naturals.push(self.engine.store.natural_value(value).clone());
                Node::Natural
            }
            Syntax::Centre(centre, body) => Node::CostCentre(centre, self.place(body)?),
            Syntax::Symbol(symbol) => self.symbol(symbol)?,
        })
    }

    fn symbol(&mut self, id: SymbolId) -> Result<Node, TermId> {
        let symbol = &self.engine.symbols[id];
        let is_this = |&which: &Numeral| self.engine.symbols.numeral(which) == Some(symbol.term.id);
        if let Some(which) =
            [Numeral::Successor, Numeral::Literal, Numeral::Text].into_iter().find(is_this)
        {
            return Ok(Node::Numeral(which));
        }
        let solution = self.engine.solution(symbol.term).map(|solution| self.place(solution.id));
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
                self.functions.push(function.clone());
                Named::Host { arity }
            }
        };
        self.add_rules(id, symbol.rules());
        self.graph.names.push(symbol.name.clone());
        self.graph.hints.push(symbol.hints);
        Ok(Node::Named(named))
    }
}
