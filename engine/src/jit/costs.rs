//! Cost attribution in the native code of a profiled query. It follows the interpreter's rules.
//!
//! What a path spends under one stack of centres is added up at compile time, and written when the
//! stack changes. A call goes through a cache that each centre has for itself.

use std::mem::offset_of;

use super::backend::Binary::{Add, And, Mul, ShiftLeft};
use super::backend::Condition::NotEqual;
use super::backend::Width::{Wide, Word};
use super::backend::{Address, Graph, Op, Operand, Var};
use super::operations::field;
use crate::ProfileNode;
use crate::attribution::is_definition;
use crate::compile::code::NO_CENTRE;
use crate::compile::code::{COMMON, PARTIAL};

/// The entries of one centre's cache. Each has the stacks of a caller and of a maker, and what the
/// call makes of them.
const ENTRIES: usize = 512;

/// The caches of the centres that native code pushes.
#[derive(Default)]
pub(super) struct Caches {
    centres: Vec<u64>,
    pub(super) entries: Vec<[u32; 4]>,
}

impl Caches {
    /// The position of the first entry of the cache of `centre`.
    fn start(&mut self, centre: u64) -> usize {
        let position =
            self.centres.iter().position(|&other| other == centre).unwrap_or_else(|| {
                self.centres.push(centre);
                self.entries.resize(self.centres.len() * ENTRIES, [u32::MAX; 4]);
                self.centres.len() - 1
            });
        position * ENTRIES
    }
}

/// The accounts of one path.
#[derive(Clone)]
pub(super) struct Costs {
    /// The present stack, as the position of its node.
    pub(super) stack: Var,
    /// What has been spent under it, and not written yet.
    steps: i64,
    words: u32,
    thunks: u32,
    calls: u32,
    /// The steps that the next function has been paid for, as a partial application.
    prepaid: i64,
    /// Whether the context may hold more such steps, from before the region.
    carried: bool,
    /// The stacks that calls have led to so far, each with its top centre.
    tops: Vec<(Var, u32)>,
}

impl Costs {
    pub(super) fn new(graph: &mut Graph, carried: bool) -> Self {
        let stack = graph.get(field!(costs));
        Costs {
            stack,
            steps: 0,
            words: 0,
            thunks: 0,
            calls: 0,
            prepaid: 0,
            carried,
            tops: Vec::new(),
        }
    }

    /// Goes from `stack` to the one for code of `centre`, in a closure that was made under `maker`.
    pub(super) fn call(
        &mut self,
        graph: &mut Graph,
        caches: &mut Caches,
        (stack, maker): (Var, Option<Var>),
        centre: u64,
    ) {
        let adds_nothing = maker.is_none_or(|maker| maker == stack);
        let result = if centre == NO_CENTRE {
            graph.copy(0_u32)
        } else if centre == COMMON
            || adds_nothing && (centre == PARTIAL || self.tops.contains(&(stack, centre as u32)))
        {
            stack
        } else {
            let maker = maker.unwrap_or_else(|| graph.copy(0_u32));
            let result = look_up(graph, caches.start(centre), [stack, maker], centre);
            self.tops.extend((centre != PARTIAL).then_some((result, centre as u32)));
            result
        };
        self.switch(graph, result);
    }

    pub(super) fn switch(&mut self, graph: &mut Graph, stack: Var) {
        if stack != self.stack {
            self.write(graph);
            self.stack = stack;
        }
    }

    /// Pays for binding arguments, or for running a thunk.
    pub(super) fn run(&mut self, graph: &mut Graph, steps: i64, is_thunk: bool) {
        self.steps += steps - std::mem::take(&mut self.prepaid);
        self.thunks += u32::from(is_thunk);
        if std::mem::take(&mut self.carried) {
            let (node, carried) = (node(graph, self.stack), graph.get(field!(carried)));
            graph.increase(Address::at(node, offset_of!(ProfileNode, beta_steps) as i32), carried);
            graph.store(Wide, field!(carried), 0_u32);
        }
    }

    /// A function of `centre` has all its arguments.
    pub(super) fn count_call(&mut self, centre: u64) {
        self.calls += u32::from(is_definition(centre));
    }

    pub(super) fn allocate(&mut self, words: u32) {
        self.words += words;
    }

    pub(super) fn unpack(&mut self, arguments: i64) {
        self.prepaid += arguments;
    }

    fn write(&mut self, graph: &mut Graph) {
        let counts = [
            (offset_of!(ProfileNode, beta_steps), self.steps),
            (offset_of!(ProfileNode, allocated_bytes), 4 * i64::from(self.words)),
            (offset_of!(ProfileNode, thunks_forced), self.thunks.into()),
            (offset_of!(ProfileNode, calls), self.calls.into()),
        ];
        let mut address = None;
        for (offset, count) in counts.into_iter().filter(|&(_, count)| count != 0) {
            let node = *address.get_or_insert_with(|| node(graph, self.stack));
            graph.increase(Address::at(node, offset as i32), count);
        }
        (self.steps, self.words, self.thunks, self.calls) = (0, 0, 0, 0);
    }

    /// Leaves everything in memory, at the end of a path.
    pub(super) fn flush(&mut self, graph: &mut Graph) {
        self.write(graph);
        graph.store(Wide, field!(costs), self.stack);
        if self.prepaid != 0 {
            graph.increase(field!(carried), -self.prepaid);
        }
    }
}

/// The address of the node of `stack`. It holds until the next push, which may move the nodes.
fn node(graph: &mut Graph, stack: Var) -> Var {
    let (offset, nodes) =
        (graph.binary(Mul, stack, size_of::<ProfileNode>() as i64), graph.get(field!(nodes)));
    graph.binary(Add, offset, nodes)
}

fn look_up(graph: &mut Graph, start: usize, [stack, maker]: [Var; 2], centre: u64) -> Var {
    let spread = graph.binary(Mul, maker, 37_u32);
    let hash = graph.binary(Add, spread, stack);
    let slot = graph.binary(And, hash, ENTRIES as i64 - 1);
    let (offset, caches) = (graph.binary(ShiftLeft, slot, 4_u32), graph.get(field!(caches)));
    let (entry, missed) = (graph.binary(Add, offset, caches), graph.cold_label());
    let word = |position: usize| Address::at(entry, (16 * start + 4 * position) as i32);
    for (position, key) in [stack, maker].into_iter().enumerate() {
        let cached = graph.load(Word, word(position));
        graph.branch(cached, NotEqual, key, missed);
    }
    let found = graph.at;
    graph.aside(missed, |graph| {
        graph.store(Wide, field!(pushed_stack), stack);
        graph.store(Wide, field!(pushed_maker), maker);
        graph.store(Wide, field!(pushed_centre), Operand::Const(centre as i64));
        let push = graph.get(field!(push));
        graph.push(Op::Call(push));
        let result = graph.get(field!(pushed_stack));
        for (position, value) in [stack, maker, result].into_iter().enumerate() {
            graph.store(Word, word(position), value);
        }
        graph.goto(found);
    });
    graph.load(Word, word(2))
}
