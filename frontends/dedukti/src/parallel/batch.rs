//! The checks that one thread takes at a time.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use lamnorm_engine::Library;

use crate::directory::ModuleId;
use crate::lower::Lowered;
use crate::signature::Excerpt;
use crate::syntax::{Span, Tree};
use crate::theory::Obligation;

/// The most nodes in a batch of several tasks: enough to dwarf the locking, and few enough for the threads to
/// end together.
const BATCH_NODES: usize = 1 << 11;

/// The reader's state before a command. Points compare by their places in the text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub module: ModuleId,
    pub offset: usize,
    pub span: Span,
    pub symbols: usize,
    pub rules: usize,
    pub history: usize,
}

/// What a check needs to know of the commands before it.
#[derive(Clone)]
pub struct Context {
    pub library: Library,
    /// The symbols that the module uses. The reader adds to them, so only the first are in `library`.
    pub symbols: Arc<Mutex<Excerpt>>,
    pub symbol_count: usize,
}

/// The check of one declaration.
pub struct Task {
    pub point: Point,
    pub obligation: Obligation,
    nodes: Range<usize>,
    classes: Range<usize>,
}

/// One or more tasks of a module.
///
/// Their syntax lies end to end, and a worker copies it out. Reading another core's memory in order is
/// much faster than walking a tree there.
pub struct Batch {
    pub tasks: Vec<Task>,
    trees: Tree,
    /// What the reader has lowered.
    terms: Vec<Lowered>,
}

impl Batch {
    /// An empty batch, with room for `first` and for most of what may follow it.
    pub fn new(first: &Tree) -> Batch {
        let nodes = first.len().max(BATCH_NODES);
        let classes = first.class_count().max(BATCH_NODES / 2);
        Batch {
            tasks: Vec::new(),
            trees: Tree::with_capacity(nodes, classes),
            terms: Vec::with_capacity(classes),
        }
    }

    pub fn has_room(&self, tree: &Tree) -> bool {
        self.nodes() + tree.len() <= BATCH_NODES
    }

    pub fn add(&mut self, point: Point, obligation: Obligation, tree: &Tree, terms: &[Lowered]) {
        let nodes = self.nodes()..self.nodes() + tree.len();
        let classes = self.terms.len()..self.terms.len() + terms.len();
        self.trees.extend(tree, 0..tree.len(), 0..tree.class_count());
        self.terms.extend_from_slice(terms);
        self.tasks.push(Task { point, obligation, nodes, classes });
    }

    /// The syntax of `task`, and what has been lowered of it. The syntax is copied to `buffer`, unless it
    /// is all that the batch has, which may be very much.
    pub fn unpack<'a>(&'a self, task: &Task, buffer: &'a mut Tree) -> (&'a Tree, &'a [Lowered]) {
        if self.tasks.len() == 1 {
            return (&self.trees, &self.terms);
        }
        buffer.clear();
        buffer.extend(&self.trees, task.nodes.clone(), task.classes.clone());
        (buffer, &self.terms[task.classes.clone()])
    }

    pub fn nodes(&self) -> usize {
        self.trees.len()
    }

    pub fn first(&self) -> Point {
        self.tasks[0].point
    }
}
