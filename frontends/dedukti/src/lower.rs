//! From syntax to the engine's terms.
//!
//! An abstraction loses its domain, on which no computation depends. That is why the typing rules
//! walk the syntax, and ask for a term only where they need a value.

use lamnorm_engine::{Engine, Limits, Mark, Term};

use crate::fault::Result;
use crate::repeats::{Known, Repeats};
use crate::signature::{Signature, Sort};
use crate::syntax::{Form, Name, NodeId, Tree};

pub struct Lowering {
    /// The terms of the first nodes of the command. Parts come first, so nothing recurses.
    terms: Vec<Term>,
    /// What the user last called the variable of each abstraction, by [`Term::index`].
    binders: Vec<Name>,
    /// Each change to that, with the name before.
    history: Vec<(u32, Name)>,
    keeps_names: bool,
    limits: Limits,
}

/// A point to which the engine and the table of terms can return together.
pub struct Scope {
    engine: Mark,
    terms: usize,
    history: usize,
}

/// A node makes at most this many terms, counting an argument's application with the argument.
const TERMS_PER_NODE: u64 = 4;

impl Lowering {
    pub fn new(limits: Limits) -> Lowering {
        let (terms, binders, history) = Default::default();
        Lowering { terms, binders, history, keeps_names: true, limits }
    }

    /// For a checker that prints nothing.
    pub fn without_names(limits: Limits) -> Lowering {
        Lowering { keeps_names: false, ..Lowering::new(limits) }
    }

    /// The terms of the nodes that have been lowered.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// Like [`Lowering::start`], where another has lowered the first nodes.
    pub fn resume(&mut self, engine: &mut Engine, tree: &Tree, terms: Vec<Term>) -> Result<()> {
        self.start(engine, tree).map(|()| self.terms = terms)
    }

    pub fn history_len(&self) -> usize {
        self.history.len()
    }

    /// No scope is open, and nothing will go back beyond here.
    pub fn forget_history(&mut self) {
        self.history.clear();
    }

    /// Gives the binders the names that they had when the history had this length.
    pub fn go_back(&mut self, length: usize) {
        for (index, name) in self.history.drain(length..).rev() {
            self.binders[index as usize] = name;
        }
    }

    /// Gets ready for the command whose terms are in `tree`.
    pub fn start(&mut self, engine: &mut Engine, tree: &Tree) -> Result<()> {
        self.terms.clear();
        Ok(engine.reserve(TERMS_PER_NODE * tree.len() as u64, &self.limits)?)
    }

    /// The term of `node`. It lowers all the nodes up to that one.
    pub fn term(
        &mut self,
        engine: &mut Engine,
        signature: &Signature,
        tree: &Tree,
        repeats: &mut Repeats,
        node: NodeId,
    ) -> Term {
        for next in tree.nodes(self.terms.len(), node) {
            let term = match tree[next].form {
                Form::Type => signature.sort(Sort::Type).term,
                Form::Symbol(symbol) => signature[symbol].term,
                Form::Variable { index, .. } => engine.var(index),
                Form::PatternVariable { number, depth } => engine.var(depth + number),
                Form::Product { name, domain, body } => {
                    let family = self.abstraction(engine, name, self.terms[body.index()]);
                    engine.apps(signature.product, [self.terms[domain.index()], family])
                }
                Form::Abstraction { name, body, .. } => {
                    self.abstraction(engine, name, self.terms[body.index()])
                }
                Form::Let { function, argument } => {
                    engine.app(self.terms[function.index()], self.terms[argument.index()])
                }
                Form::Application { head, .. } => match (repeats.known(next), tree[next].depth) {
                    (Some(&mut Known { term: Some((then, term)), .. }), now) if then == now => term,
                    (known, depth) => {
                        let arguments = tree.arguments(head).map(|it| self.terms[it.index()]);
                        let term = engine.apps(self.terms[head.index()], arguments);
                        known.into_iter().for_each(|known| known.term = Some((depth, term)));
                        term
                    }
                },
            };
            self.terms.push(term);
        }
        self.terms[node.index()]
    }

    /// `λname. body`
    pub fn abstraction(&mut self, engine: &mut Engine, name: Name, body: Term) -> Term {
        let term = engine.lam(body);
        if name != Name::NONE && self.keeps_names && self.binder(term) != name {
            if self.binders.len() <= term.index() {
                self.binders.resize(term.index() + 1, Name::NONE);
            }
            let before = std::mem::replace(&mut self.binders[term.index()], name);
            self.history.push((term.index() as u32, before));
        }
        term
    }

    /// A name for the variable of `abstraction`. It is only a hint, and may be [`Name::NONE`].
    pub fn binder(&self, abstraction: Term) -> Name {
        self.binders.get(abstraction.index()).copied().unwrap_or(Name::NONE)
    }

    /// The present point, for [`Lowering::release`].
    pub fn mark(&self, engine: &Engine) -> Scope {
        Scope { engine: engine.mark(), terms: self.terms.len(), history: self.history.len() }
    }

    /// Frees the terms, symbols and values that were made since `scope` was marked.
    pub fn release(&mut self, engine: &mut Engine, scope: Scope) {
        engine.release(scope.engine);
        self.terms.truncate(scope.terms);
        self.go_back(scope.history);
    }
}
