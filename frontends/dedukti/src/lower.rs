//! From syntax to the engine's terms.
//!
//! An abstraction loses its domain, on which no computation depends. That is why the typing rules
//! walk the syntax, and ask for a term only where they need a value.

use std::mem::replace;

use lamnorm_engine::{Engine, Limits, Mark, Term};

use crate::fault::Result;
use crate::signature::{Signature, Sort};
use crate::stack::with_room;
use crate::syntax::{Form, Name, Node, NodeId, Tree};

/// The term of the member of a class that was lowered last, after its depth. The term may have been
/// released since.
pub type Lowered = Option<(u32, Term)>;

pub struct Lowering {
    /// By class.
    terms: Vec<Lowered>,
    /// The heads and arguments of the applications that are being built.
    parts: Vec<Term>,
    /// What the user last called the variable of each abstraction, by [`Term::index`].
    binders: Vec<Name>,
    /// Each change to that, with the name before, but for the first `forgotten`.
    history: Vec<(u32, Name)>,
    forgotten: usize,
    keeps_names: bool,
    limits: Limits,
}

/// A point to which the engine and the names of binders can return together.
pub struct Scope {
    engine: Mark,
    history: usize,
}

/// A node makes at most this many terms, counting an argument's application with the argument.
const TERMS_PER_NODE: u64 = 4;

impl Lowering {
    pub fn new(limits: Limits) -> Lowering {
        let (terms, parts, binders, history) = Default::default();
        Lowering { terms, parts, binders, history, forgotten: 0, keeps_names: true, limits }
    }

    /// For a checker that prints nothing.
    pub fn without_names(limits: Limits) -> Lowering {
        Lowering { keeps_names: false, ..Lowering::new(limits) }
    }

    /// What has been lowered of the present command.
    pub fn terms(&self) -> &[Lowered] {
        &self.terms
    }

    /// The number of times that a binder has been named.
    pub fn history_len(&self) -> usize {
        self.forgotten + self.history.len()
    }

    /// Nothing will [go back](Lowering::go_back) to less than this length.
    pub fn forget_history(&mut self, length: usize) {
        self.history.drain(..length - self.forgotten);
        self.forgotten = length;
    }

    /// Gives the binders the names that they had when the history had this length.
    pub fn go_back(&mut self, length: usize) {
        for (index, name) in self.history.drain(length - self.forgotten..).rev() {
            self.binders[index as usize] = name;
        }
    }

    /// Gets ready for the command whose terms are in `tree`. Another thread may have `lowered` some.
    pub fn start(&mut self, engine: &mut Engine, tree: &Tree, lowered: &[Lowered]) -> Result<()> {
        self.terms.clear();
        self.terms.extend_from_slice(lowered);
        self.terms.resize(tree.class_count(), None);
        Ok(engine.reserve(TERMS_PER_NODE * tree.len() as u64, &self.limits)?)
    }

    /// The term of `node`.
    #[inline(always)]
    pub fn term(
        &mut self,
        engine: &mut Engine,
        signature: &Signature,
        tree: &Tree,
        node: NodeId,
    ) -> Term {
        match tree[node].form {
            Form::Symbol(symbol) => signature[symbol].term,
            Form::Variable(index) => engine.var(index),
            _ => self.remembered(engine, signature, tree, &tree[node]),
        }
    }

    fn remembered(
        &mut self,
        engine: &mut Engine,
        signature: &Signature,
        tree: &Tree,
        node: &Node,
    ) -> Term {
        // `Type` has no entry.
        let Some(&known) = self.terms.get(node.class.index()) else {
            return signature.sort(Sort::Type).term;
        };
        if let Some((depth, term)) = known
            && depth == node.depth
            && engine.owns(term)
        {
            return term;
        }
        let term = with_room(|| self.build(engine, signature, tree, node.form));
        self.terms[node.class.index()] = Some((node.depth, term));
        term
    }

    #[inline(always)]
    fn build(
        &mut self,
        engine: &mut Engine,
        signature: &Signature,
        tree: &Tree,
        form: Form,
    ) -> Term {
        let mut term = |engine: &mut Engine, node| self.term(engine, signature, tree, node);
        match form {
            Form::Type => signature.sort(Sort::Type).term,
            Form::Symbol(symbol) => signature[symbol].term,
            Form::Variable(index) => engine.var(index),
            Form::PatternVariable { number, depth } => engine.var(depth + number),
            Form::Product { name, domain, body } => {
                let (domain, body) = (term(engine, domain), term(engine, body));
                let family = self.abstraction(engine, name, body);
                engine.apps(signature.product, [domain, family])
            }
            Form::Abstraction { name, body, .. } => {
                let body = term(engine, body);
                self.abstraction(engine, name, body)
            }
            Form::Let { function, argument } => {
                let (function, argument) = (term(engine, function), term(engine, argument));
                engine.app(function, argument)
            }
            Form::Application { head, .. } => {
                let start = self.parts.len();
                for part in tree.chain(head) {
                    let part = self.term(engine, signature, tree, part);
                    self.parts.push(part);
                }
                let term = engine.apps(self.parts[start], self.parts[start + 1..].iter().copied());
                self.parts.truncate(start);
                term
            }
        }
    }

    /// `λname. body`
    pub fn abstraction(&mut self, engine: &mut Engine, name: Name, body: Term) -> Term {
        let term = engine.lam(body);
        if name != Name::NONE && self.keeps_names && self.binder(term) != name {
            if self.binders.len() <= term.index() {
                self.binders.resize(term.index() + 1, Name::NONE);
            }
            let before = replace(&mut self.binders[term.index()], name);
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
        Scope { engine: engine.mark(), history: self.history_len() }
    }

    /// Frees the terms, symbols and values that were made since `scope` was marked.
    pub fn release(&mut self, engine: &mut Engine, scope: Scope) {
        engine.release(scope.engine);
        self.go_back(scope.history);
    }
}
