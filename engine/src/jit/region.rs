//! Compiles a hot block, with its branches and some of what it calls, into one piece of code.
//!
//! From the block, the compiler runs the machine symbolically along a tree of [paths](super::path).
//! The region checks at each of its entries, once for all paths, that there is room and fuel.

use std::collections::VecDeque;

use super::backend::Condition::Less;
use super::backend::Width::Word;
use super::backend::{BASE, FUEL, Graph, Label, Op, Operand, PARAMETERS, TOP, Var};
use super::continuation::Continuation;
use super::costs::{Caches, Costs};
use super::operations::{field, stack_word};
use super::path::Path;
use super::site::{Role, Site, SiteId};
use super::state::{Handles, Object, State};
use super::stubs::SHORT;
use super::{Needs, Program, Record};
use crate::compile::code::{Block, Exit, Node, Owner, Step};
use crate::heap::{BlockId, Header};

/// A larger block stays with the interpreter.
const SOURCES: usize = 600;
/// The most arguments that a case of a decision tree may have.
pub(super) const FIELDS: u32 = 32;

/// Whether native code can run `block`.
pub(super) fn is_eligible(block: &Block) -> bool {
    let size =
        block.sources.len() + block.allocations.len() + (block.arity + block.layout.size) as usize;
    let is_plain = matches!(block.exit, Exit::Enter(_)) && !block.glues;
    size <= SOURCES && block.node.as_deref().map_or(is_plain, is_eligible_node)
}

fn is_eligible_node(node: &Node) -> bool {
    use Step::{Atom, Compute, Equal, Fire, Force, Switch};
    matches!(node.owner, Owner::Symbol { .. })
        && match &node.step {
            Fire { arguments, .. } => arguments.len() <= 4 * FIELDS as usize,
            Force(_) | Switch(_) | Atom { .. } | Equal(..) | Compute(_) => true,
            _ => false,
        }
}

/// Whether the arguments of `block` can be passed in registers.
pub(super) fn is_direct(block: &Block) -> bool {
    (1..PARAMETERS).contains(&(block.arity as usize))
}

pub(super) struct Region {
    pub(super) graph: Graph,
    pub(super) needs: Needs,
    /// Among the entries of the graph: the one that has its arguments on the stack, and in registers.
    pub(super) entry: usize,
    pub(super) direct: Option<usize>,
    /// Each with its entry. They are numbered on from the first that is free, and so are the misses.
    pub(super) continuations: Vec<(usize, Continuation)>,
    pub(super) misses: Vec<SiteId>,
    /// The blocks whose code it contains or whose numbers it has.
    pub(super) blocks: Vec<BlockId>,
}

/// A place at which the needs of the region are checked, once they are known.
pub(super) struct Check {
    at: Label,
    passed: Label,
    failed: Label,
    heap: bool,
    stack: bool,
}

pub(super) struct Builder<'a> {
    pub(super) region: Region,
    pub(super) program: Program<'a>,
    /// By block number.
    pub(super) records: &'a [Record],
    /// Present in a profiled query.
    pub(super) caches: Option<&'a mut Caches>,
    /// The first free numbers.
    pub(super) first_continuation: usize,
    pub(super) first_miss: usize,
    pub(super) root: Header,
    /// Where a loop goes round, and the closure and the arguments that it takes there.
    pub(super) start: (Label, Vec<Var>),
    /// The paths that wait to be followed. The shortest come first, so all branches get their share.
    pub(super) paths: VecDeque<Path>,
    checks: Vec<Check>,
}

/// The region that starts by entering an object with the header `root`.
pub(super) fn build(
    root: Header,
    program: Program<'_>,
    (records, caches): (&[Record], Option<&mut Caches>),
    [first_continuation, first_miss]: [usize; 2],
) -> Region {
    let (needs, continuations, misses, paths, checks) = Default::default();
    let (mut graph, blocks) = (Graph::new(), vec![root.block()]);
    let start = (graph.label(), Vec::new());
    let region = Region { graph, needs, entry: 0, direct: None, continuations, misses, blocks };
    let mut builder = Builder {
        region,
        program,
        records,
        caches,
        first_continuation,
        first_miss,
        root,
        start,
        paths,
        checks,
    };
    builder.begin();
    while let Some(path) = builder.paths.pop_front() {
        builder.region.graph.at = path.label;
        builder.follow(path);
    }
    builder.finish()
}

impl<'a> Builder<'a> {
    pub(super) fn site(&self, SiteId(block, role): SiteId) -> &'a Site {
        const UNSEEN: &Site =
            &Site { cases: Vec::new(), functions: 0, has_thunk: false, changed: 0 };
        let sites = &self.records[block.position()].sites;
        sites.iter().find(|site| site.0 == role).map_or(UNSEEN, |site| &site.1)
    }

    /// Goes to `failed` unless there is fuel for any path, and room on the `heap` and the `stack`.
    pub(super) fn check(&mut self, failed: Label, [heap, stack]: [bool; 2]) {
        let graph = &mut self.region.graph;
        let (at, passed) = (graph.at, graph.label());
        self.checks.push(Check { at, passed, failed, heap, stack });
        graph.at = passed;
    }

    fn begin(&mut self) {
        let (block, graph) = (self.program.code.block(self.root), &mut self.region.graph);
        let (arity, is_direct) = (block.arity as i32, is_direct(block));
        let values: Vec<Var> =
            (0..=if is_direct { arity } else { 0 }).map(|_| graph.var()).collect();
        let operands: Vec<Operand> = values.iter().map(|&value| value.into()).collect();
        let (checking, mut failed) = (graph.label(), graph.way_out(&operands));
        if is_direct {
            self.region.direct = Some(graph.entry(&values));
            graph.goto(checking);
        }
        self.region.entry = graph.entry(&values[..1]);
        if arity > 0 {
            let (short, top) = (graph.cold_label(), graph.offset(stack_word(-arity)));
            graph.aside(short, |graph| graph.go_to(SHORT, operands[0]));
            graph.branch(top, Less, BASE, short);
            graph.push(Op::Copy(TOP, top.into()));
        }
        for (position, &value) in (1..).zip(&values[1..]) {
            graph.push(Op::Load(Word, value, stack_word(arity - position)));
        }
        graph.goto(checking);
        if !is_direct {
            let way_out = std::mem::replace(&mut failed, graph.cold_label());
            graph.at = failed;
            graph.advance(TOP, 4 * i64::from(arity));
            graph.goto(way_out);
        }
        graph.at = checking;
        self.check(failed, [true; 2]);

        let graph = &mut self.region.graph;
        graph.goto(self.start.0);
        graph.at = self.start.0;
        let mut state = State::default();
        state.costs = self.caches.is_some().then(|| Costs::new(graph, arity > 0));
        let (head, position) = (state.add_real(values[0]), graph.position(values[0]));
        state.learn(head, position, block.layout);
        let argument = |position: i32| match values.get(position as usize) {
            Some(&value) => state.add_real(value),
            None => state.add(Object::Unloaded(stack_word(arity - position))),
        };
        let arguments: Handles = (1..=arity).map(argument).collect();
        state.push_arguments(&arguments);
        self.start.1 = values;
        let path = Path::new(graph.at, state, head, SiteId(self.root.block(), Role::Head));
        self.take_in(path, self.root);
    }

    fn finish(mut self) -> Region {
        let Region { graph, needs, blocks, .. } = &mut self.region;
        for Check { at, passed, failed, heap, stack } in self.checks {
            graph.at = at;
            if needs.steps > 0 {
                graph.branch(FUEL, Less, needs.steps, failed);
            }
            if heap && needs.heap_words > 0 {
                graph.check_heap(needs.heap_words, failed);
            }
            if stack && needs.stack_words > 0 {
                let end = graph.offset(stack_word(needs.stack_words as i32));
                graph.check_limit(end, field!(stack_limit), failed);
            }
            if heap && needs.unfolds {
                graph.check_unfolds(failed);
            }
            graph.goto(passed);
        }
        blocks.sort_unstable_by_key(|block| block.0);
        blocks.dedup();
        self.region
    }
}
