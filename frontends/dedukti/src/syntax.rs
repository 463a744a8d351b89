//! One command of a file, with its names resolved.

mod classes;
mod commands;
mod imports;
mod lexer;
mod names;
mod parser;
mod terms;

use std::mem::replace;
use std::ops::{Index, Range};

pub use classes::Class;
pub use imports::imports;
pub use names::Names;
pub use parser::Parser;

use crate::signature::{Nature, SymbolId};
pub use crate::text::{Name, Span};

/// A position in a [`Tree`]. A node comes after its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub enum Form {
    /// `Type`
    Type,
    Symbol(SymbolId),
    /// A bound variable, by its de Bruijn index.
    Variable(u32),
    /// One of a rule's [variables](Rule::variables), under `depth` binders.
    PatternVariable {
        number: u32,
        depth: u32,
    },
    /// `name : domain -> body`
    Product {
        name: Name,
        domain: NodeId,
        body: NodeId,
    },
    /// `name : domain => body`
    Abstraction {
        name: Name,
        domain: Option<NodeId>,
        body: NodeId,
    },
    /// `(name : domain := argument) => body`, or the same as a redex: `function` is an abstraction.
    Let {
        function: NodeId,
        argument: NodeId,
    },
    /// `head` is no application, and starts the chain of [arguments](Tree::arguments) that ends
    /// with `last`.
    Application {
        head: NodeId,
        last: NodeId,
    },
}

#[derive(Clone, Copy)]
pub struct Node {
    pub form: Form,
    pub span: Span,
    /// The number of binders around it.
    pub depth: u32,
    pub class: Class,
    /// In an application, the argument after this head or argument.
    next: NodeId,
}

/// The terms of one command, in an array that the next command uses again.
#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    /// By class.
    is_repeated: Vec<bool>,
}

impl Tree {
    const NO_NEXT: NodeId = NodeId(u32::MAX);

    #[inline(always)]
    fn push(&mut self, form: Form, class: Class, span: Span, depth: u32) -> NodeId {
        self.nodes.push(Node { form, span, depth, class, next: Tree::NO_NEXT });
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn with_capacity(nodes: usize, classes: usize) -> Tree {
        Tree { nodes: Vec::with_capacity(nodes), is_repeated: Vec::with_capacity(classes) }
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.is_repeated.clear();
    }

    /// Appends these nodes and classes of `other`, without renumbering them.
    pub fn extend(&mut self, other: &Tree, nodes: Range<usize>, classes: Range<usize>) {
        self.nodes.extend_from_slice(&other.nodes[nodes]);
        self.is_repeated.extend_from_slice(&other.is_repeated[classes]);
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The nodes from position `first` through `last`.
    pub fn nodes(&self, first: usize, last: NodeId) -> impl Iterator<Item = NodeId> + use<> {
        (first as u32..last.0 + 1).map(NodeId)
    }

    /// The arguments of the application with this head.
    #[inline]
    pub fn arguments(&self, head: NodeId) -> Chain<'_> {
        self.chain(self[head].next)
    }

    /// A head and its arguments.
    #[inline]
    pub fn chain(&self, head: NodeId) -> Chain<'_> {
        Chain { nodes: &self.nodes, next: head }
    }

    /// Any term as a head and its arguments.
    pub fn spine(&self, node: NodeId) -> (NodeId, Vec<NodeId>) {
        match self[node].form {
            Form::Application { head, .. } => (head, self.arguments(head).collect()),
            _ => (node, Vec::new()),
        }
    }
}

/// The parts of an application that are still to come.
#[derive(Clone)]
pub struct Chain<'a> {
    nodes: &'a [Node],
    next: NodeId,
}

impl Iterator for Chain<'_> {
    type Item = NodeId;

    #[inline]
    fn next(&mut self) -> Option<NodeId> {
        self.nodes.get(self.next.index()).map(|node| replace(&mut self.next, node.next))
    }
}

impl Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }
}

pub enum Command {
    /// `name : ty.` after `def`, `injective`, `private` or nothing
    Declare {
        name: Name,
        nature: Nature,
        private: bool,
        ty: NodeId,
    },
    /// `defac name [carrier].` or `defacu name [carrier, unit].`, after `private` or nothing
    Operator {
        name: Name,
        private: bool,
        carrier: NodeId,
        unit: Option<NodeId>,
    },
    /// `def name : ty := body.` or, opaque, `thm name : ty := body.`
    Define {
        name: Name,
        opaque: bool,
        ty: Option<NodeId>,
        body: NodeId,
    },
    Rules(Vec<Rule>),
    /// `#EVAL term.`
    Evaluate {
        term: NodeId,
        how: Evaluation,
    },
    /// `#INFER term.`
    Infer {
        term: NodeId,
        how: Evaluation,
    },
    /// `#ASSERT claim.` or `#ASSERTNOT claim.`
    Assert {
        claim: Claim,
        negated: bool,
    },
    /// `#CHECK claim.` or `#CHECKNOT claim.`
    Check {
        claim: Claim,
        negated: bool,
    },
    /// `#PRINT "text".`
    Print(String),
    /// `#NAME module.`
    Name(String),
    /// `require module.`, of a module that is there, or a `#PRAGMA` for another tool.
    Nothing,
}

/// How a printed term is reduced.
#[derive(Clone, Copy)]
pub struct Evaluation {
    pub target: Target,
    /// It matters only with a number of steps.
    pub order: Order,
    pub steps: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    WeakHead,
    Normal,
}

/// What is reduced before the head of a term.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Nothing,
    Arguments,
    /// Those, and the domain of a product.
    ArgumentsAndDomains,
}

#[derive(Clone, Copy)]
pub enum Claim {
    /// `term : ty`
    HasType { term: NodeId, ty: NodeId },
    /// `left == right`
    Convertible { left: NodeId, right: NodeId },
}

/// `[variables] left --> right`
pub struct Rule {
    /// Those between the square brackets, and then one for each wildcard and each guard.
    pub variables: Vec<RuleVariable>,
    /// The position of the first node of `left`. Those of `right` follow.
    pub start: usize,
    pub left: NodeId,
    pub right: NodeId,
}

impl Rule {
    /// Each guard, after the number of the variable that stands in its place.
    pub fn guards(&self) -> impl DoubleEndedIterator<Item = (usize, NodeId)> {
        let variables = self.variables.iter().enumerate();
        variables.filter_map(|(number, variable)| Some((number, variable.guard?)))
    }
}

pub struct RuleVariable {
    pub name: Name,
    pub annotation: Option<NodeId>,
    /// The `t` of the guard `{t}` in whose place it stands. It sees no binder of the left side.
    pub guard: Option<NodeId>,
    /// Where it first occurs on the left, outside a guard.
    pub first_use: Option<u32>,
}
