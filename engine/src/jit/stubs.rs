//! Native code for the objects that have no block, and for crossing to and from the interpreter.
//!
//! Each does what the interpreter does for the same state, or leaves that state to it.

use std::mem::offset_of;

use super::backend::Binary::{Add, And, Or, ShiftLeft, ShiftRight, Sub};
use super::backend::Condition::{Equal, Greater, Less, NotEqual, NotLess, Overlaps};
use super::backend::Width::{Wide, Word};
use super::backend::{
    Address, BASE, FUEL, Graph, HEAP, HEAP_TOP, Label, Op, Operand, PARAMETERS, TOP, Var,
};
use super::costs::Costs;
use super::operations::{field, stack_word, word};
use crate::compile::code::{Destination, Node};
use crate::heap::view::{APPLICATION_WORDS, offset};
use crate::heap::{BlockId, Header, Kind, Layout};

// No header has the numbers of these kinds as its block, so the table has room for stubs.
/// Returns to the interpreter.
pub(super) const LEAVE: BlockId = BlockId::of_kind(Kind::Environment);
/// Enters a function that has too few arguments.
pub(super) const SHORT: BlockId = BlockId::of_kind(Kind::Function);
/// Gives a value to the frame on top.
pub(super) const GIVE: BlockId = BlockId::of_kind(Kind::Thunk);

/// A partial application with up to this many arguments is made and entered without a loop.
const FEW_ARGUMENTS: usize = 2;

const REGISTERS: [(Var, Address); 4] = [
    (HEAP_TOP, field!(heap_top)),
    (TOP, field!(stack_top)),
    (BASE, field!(stack_base)),
    (FUEL, field!(fuel)),
];

/// Where the stubs begin: at first among the entries of their graph, and then in memory.
pub(super) struct Stubs {
    /// The C function that takes the context, and runs native code until that leaves.
    pub(super) enter: usize,
    /// By the number of arguments in registers: pushes them, and returns to the interpreter.
    pub(super) ways_out: [usize; PARAMETERS],
    /// Enters a closure whose block has no code.
    pub(super) cold: usize,
    /// Returns to an operand frame.
    pub(super) operand: usize,
    pub(super) kinds: Vec<(Kind, usize)>,
}

impl Stubs {
    pub(super) fn build(profiled: bool) -> (Graph, Stubs) {
        let mut graph = Graph::new();
        let enter = graph.entry(&[]);
        graph.push(Op::Prologue);
        for (register, field) in REGISTERS.into_iter().chain([(HEAP, field!(heap))]) {
            graph.push(Op::Load(Wide, register, field));
        }
        let (code, current) = (graph.get(field!(start)), graph.get(field!(current)));
        graph.jump(code, &[current.into()]);

        let ways_out = std::array::from_fn(|arguments| {
            let values: Vec<Var> = (0..=arguments).map(|_| graph.var()).collect();
            let entry = graph.entry(&values);
            graph.push_words(&values[1..].iter().rev().map(|&var| var.into()).collect::<Vec<_>>());
            leave(&mut graph, values[0]);
            entry
        });
        let mut add = |build: fn(&mut Stub<'_>)| {
            let (current, exit) = (graph.var(), graph.cold_label());
            let entry = graph.entry(&[current]);
            graph.aside(exit, |graph| leave(graph, current));
            build(&mut Stub { graph: &mut graph, current, exit, profiled });
            entry
        };
        let (cold, operand, neutral) = (add(cold), add(operand), add(neutral));
        let mut kinds = vec![
            (Kind::Environment, ways_out[0]),
            (Kind::Function, add(short)),
            (Kind::Thunk, add(give)),
            (Kind::Symbol, add(symbol)),
            (Kind::Glued, add(glued)),
            (Kind::Indirection, add(indirection)),
            (Kind::Partial, add(partial)),
        ];
        let leaves = [Kind::Neutral, Kind::Variable, Kind::Constant, Kind::Integer];
        kinds.extend(leaves.map(|kind| (kind, neutral)));
        (graph, Stubs { enter, ways_out, cold, operand, kinds })
    }

    pub(super) fn locate(&mut self, addresses: &[usize]) {
        let kinds = self.kinds.iter_mut().map(|pair| &mut pair.1);
        let others = [&mut self.enter, &mut self.cold, &mut self.operand];
        kinds.chain(others).chain(&mut self.ways_out).for_each(|entry| *entry = addresses[*entry]);
    }
}

struct Stub<'a> {
    graph: &'a mut Graph,
    current: Var,
    /// Leaves the current object to the interpreter.
    exit: Label,
    profiled: bool,
}

fn leave(graph: &mut Graph, current: Var) {
    for (register, field) in REGISTERS.into_iter().chain([(current, field!(current))]) {
        graph.store(Wide, field, register);
    }
    graph.return_to_caller();
}

/// Without arguments, data is a value, and so is a function, whatever its code.
fn cold(stub: &mut Stub<'_>) {
    let Stub { ref mut graph, current, exit, .. } = *stub;
    graph.branch(TOP, NotEqual, BASE, exit);
    let found = graph.load_word(current, 0);
    let is_value = graph.label();
    graph.branch(found, Overlaps, Kind::Data as u32, is_value);
    graph.branch(found, Overlaps, Header::KIND, exit);
    let layout = graph.binary(And, found, Header::LAYOUT);
    graph.branch(layout, Equal, Node::layout(0).header.0 & Header::LAYOUT, exit);
    graph.goto(is_value);
    graph.at = is_value;
    give(stub);
}

fn indirection(&mut Stub { ref mut graph, current, .. }: &mut Stub<'_>) {
    let found = graph.resolve(current);
    graph.dispatch(found, current.into());
}

fn symbol(&mut Stub { ref mut graph, current, exit, .. }: &mut Stub<'_>) {
    graph.check_unfolds(exit);
    let (symbol, count) =
        (graph.load_word(current, offset::SYMBOL), graph.get(field!(destination_count)));
    graph.branch(symbol, NotLess, count, exit);
    let (base, index) =
        (graph.get(field!(destinations)), Some((symbol, size_of::<Destination>().ilog2() as u8)));
    let [object, arity] = [offset_of!(Destination, object), offset_of!(Destination, arity)]
        .map(|field| graph.load(Word, Address { base, index, offset: field as i32 }));
    graph.branch(object, Equal, 0_u32, exit);
    let wanted = graph.offset(Address { base: BASE, index: Some((arity, 2)), offset: 0 });
    graph.branch(TOP, Less, wanted, exit);
    graph.enter(object.into());
}

/// A longer chain is left to the interpreter, which shortens it.
fn glued(&mut Stub { ref mut graph, current, exit, .. }: &mut Stub<'_>) {
    graph.check_unfolds(exit);
    let shortcut = graph.load_word(current, offset::SHORTCUT);
    let found = graph.resolve(shortcut);
    graph.branch(found, Equal, Header::GLUED.0, exit);
    graph.dispatch(found, shortcut.into());
}

/// Hands the current value to the node that waits under the frame.
fn operand(&mut Stub { ref mut graph, current, exit, profiled }: &mut Stub<'_>) {
    // Only the interpreter knows the stack of centres that an operand frame goes back to.
    if profiled {
        return graph.goto(exit);
    }
    graph.pop_frame(0);
    let node = graph.load(Word, stack_word(-1));
    graph.store(Word, stack_word(-1), current);
    graph.enter(node.into());
}

fn give(&mut Stub { ref mut graph, current, exit, profiled }: &mut Stub<'_>) {
    let again = graph.join();
    let waiting = graph.return_unless_update(current.into());
    graph.check_limit(HEAP_TOP, field!(heap_limit), exit);
    graph.pop_frame(0);
    let position = graph.position(waiting);
    if profiled {
        let costs = graph.load(Word, word(position, offset::RETURN_COSTS));
        graph.store(Wide, field!(costs), costs);
    }
    graph.redirect(position, current.into(), true);
    graph.branch(TOP, Equal, BASE, again);
    graph.enter(current.into());
}

impl Stub<'_> {
    /// Goes on only if there are arguments, and gives the label for when there are none.
    fn expect_arguments(&mut self) -> Label {
        let (unapplied, applied) = (self.graph.join(), self.graph.label());
        self.graph.branch(TOP, NotEqual, BASE, applied);
        give(self);
        self.graph.at = applied;
        unapplied
    }
}

fn neutral(stub: &mut Stub<'_>) {
    let again = stub.expect_arguments();
    let Stub { ref mut graph, current, exit, profiled } = *stub;
    graph.check_heap(APPLICATION_WORDS as u32, exit);
    let argument = graph.load(Word, stack_word(-1));
    graph.store(Word, word(HEAP_TOP, 0), Header::NEUTRAL.0);
    graph.store(Word, word(HEAP_TOP, offset::FUNCTION), current);
    graph.store(Word, word(HEAP_TOP, offset::ARGUMENT), argument);
    if profiled {
        let mut costs = Costs::new(graph, false);
        costs.allocate(APPLICATION_WORDS as u32);
        costs.flush(graph);
    }
    let applied = graph.new_reference(0, &[current.into(), argument.into()]);
    graph.advance(HEAP_TOP, 2 * APPLICATION_WORDS as i64);
    graph.advance(TOP, -4);
    graph.goto_with(again, vec![(current, applied.into())]);
}

fn short(stub: &mut Stub<'_>) {
    let again = stub.expect_arguments();
    let Stub { ref mut graph, current, exit, profiled } = *stub;
    let bytes = graph.binary(Sub, TOP, BASE);
    for count in (1..=FEW_ARGUMENTS).filter(|_| !profiled) {
        let (other, Layout { header, size }) = (graph.label(), Layout::partial(count, false));
        graph.branch(bytes, NotEqual, 4 * count as i64, other);
        graph.check_heap(size, exit);
        let arguments = (1..=count as i32).map(|depth| graph.load(Word, stack_word(-depth)));
        let fields: Vec<Operand> =
            [current].into_iter().chain(arguments).map(Operand::from).collect();
        let words = [header.0.into()].into_iter().chain(fields.iter().copied());
        words.enumerate().for_each(|(at, value)| graph.store(Word, word(HEAP_TOP, at), value));
        let partial = graph.new_reference(0, &fields);
        graph.advance(HEAP_TOP, 2 * i64::from(size));
        graph.advance(TOP, -4 * count as i64);
        graph.advance(FUEL, -(count as i64));
        let exit = graph.way_out(&[partial.into()]);
        give(&mut Stub { graph, current: partial, exit, profiled });
        graph.at = other;
    }
    let count = graph.binary(ShiftRight, bytes, 2_u32);
    let size = graph.binary(Add, count, 2_u32);
    // Only the interpreter knows the centre of an arbitrary function.
    let largest = if profiled { 0 } else { Header::MAX_SMALL_SIZE as u32 };
    graph.branch(size, Greater, largest, exit);
    let end = graph.offset(Address { base: HEAP_TOP, index: Some((size, 1)), offset: 0 });
    graph.check_limit(end, field!(heap_limit), exit);
    graph.push(Op::Binary(Sub, FUEL, FUEL, count.into()));
    let size_bits = graph.binary(ShiftLeft, size, Header::SIZE_SHIFT);
    let empty = Header::pack(Kind::Partial, 0, 0, BlockId::of_kind(Kind::Partial));
    let header = graph.binary(Add, size_bits, empty.0);
    graph.store(Word, word(HEAP_TOP, 0), header);
    graph.store(Word, word(HEAP_TOP, offset::FUNCTION), current);
    let (open, next) = (graph.copy(current), graph.copy(HEAP_TOP));
    let more = graph.join();
    let argument = graph.load(Word, stack_word(-1));
    graph.store(Word, word(next, offset::ARGUMENT), argument);
    graph.push(Op::Binary(Or, open, open, argument.into()));
    graph.advance(next, 2);
    graph.advance(TOP, -4);
    graph.branch(TOP, NotEqual, BASE, more);
    let partial = graph.new_reference(0, &[open.into()]);
    graph.push(Op::Copy(HEAP_TOP, end.into()));
    graph.goto_with(again, vec![(current, partial.into())]);
}

fn partial(stub: &mut Stub<'_>) {
    stub.expect_arguments();
    let Stub { ref mut graph, current, exit, profiled } = *stub;
    let position = graph.position(current);
    let found = graph.load(Word, word(position, 0));
    for count in (1..=FEW_ARGUMENTS).filter(|_| !profiled) {
        let (other, end) = (graph.label(), graph.offset(stack_word(count as i32)));
        graph.branch(found, NotEqual, Layout::partial(count, false).header.0, other);
        graph.check_limit(end, field!(stack_limit), exit);
        let fields =
            (0..=count).rev().map(|at| graph.load(Word, word(position, offset::FUNCTION + at)));
        let fields: Vec<Operand> = fields.map(Operand::from).collect();
        graph.push_words(&fields[..count]);
        graph.advance(FUEL, count as i64);
        graph.enter(fields[count]);
        graph.at = other;
    }
    let size = graph.binary(ShiftRight, found, Header::SIZE_SHIFT);
    let size = graph.binary(And, size, Header::MAX_SMALL_SIZE as u32);
    // Only the interpreter can join the stacks of an arbitrary caller and maker.
    graph.branch(size, if profiled { NotLess } else { Equal }, 0_u32, exit);
    let count = graph.binary(Add, size, -2_i64);
    let end = graph.offset(Address { base: TOP, index: Some((count, 2)), offset: 0 });
    graph.check_limit(end, field!(stack_limit), exit);
    graph.push(Op::Binary(Add, FUEL, FUEL, count.into()));
    let next = graph.offset(Address { base: position, index: Some((count, 1)), offset: 0 });
    let more = graph.join();
    let argument = graph.load(Word, word(next, offset::FUNCTION));
    graph.push_words(&[argument.into()]);
    graph.advance(next, -2);
    graph.branch(next, NotEqual, position, more);
    let function = graph.load(Word, word(position, offset::FUNCTION));
    graph.enter(function.into());
}
