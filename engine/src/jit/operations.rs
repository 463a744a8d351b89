//! The machine's operations on objects, frames and tables, as instructions.
//!
//! Every piece of code enters an object, which is its first parameter, and ends in a jump. So the
//! system's stack never grows.

use std::mem::offset_of;

use super::backend::Binary::{Add, And, Or, ShiftRight, Sub};
use super::backend::Condition::{Disjoint, Greater, Less, NotEqual, NotLess};
use super::backend::Width::{Wide, Word};
use super::backend::{Address, BASE, CONTEXT, Graph, HEAP, HEAP_TOP, Label, Op, Operand, TOP, Var};
use super::call::{Context, REMEMBERING};
use super::stubs::{GIVE, LEAVE};
use crate::heap::view::offset;
use crate::heap::{BlockId, Header, Stack};

/// The address of a field of the context.
macro_rules! field {
    ($name:ident) => {
        $crate::jit::backend::Address::at(
            $crate::jit::backend::CONTEXT,
            std::mem::offset_of!($crate::jit::call::Context, $name) as i32,
        )
    };
}
pub(super) use field;

/// A word of the object at `position`, which is a reference without its open bit.
pub(super) fn word(position: Var, offset: usize) -> Address {
    Address { base: HEAP, index: Some((position, 1)), offset: 4 * offset as i32 }
}

/// A word of the stack, counted from its top.
pub(super) fn stack_word(offset: i32) -> Address {
    Address::at(TOP, 4 * offset)
}

impl Graph {
    pub(super) fn get(&mut self, field: Address) -> Var {
        self.load(Wide, field)
    }

    /// Adds `amount` to the 64-bit number at `address`.
    pub(super) fn increase(&mut self, address: Address, amount: impl Into<Operand>) {
        let old = self.get(address);
        let new = self.binary(Add, old, amount);
        self.store(Wide, address, new);
    }

    pub(super) fn position(&mut self, object: Var) -> Var {
        self.binary(And, object, -2_i64)
    }

    pub(super) fn load_word(&mut self, object: Var, offset: usize) -> Var {
        let position = self.position(object);
        self.load(Word, word(position, offset))
    }

    /// The reference to the object `words` words above the top of the heap, which has `fields`.
    pub(super) fn new_reference(&mut self, words: u32, fields: &[Operand]) -> Var {
        let mut open = None;
        for &field in fields {
            if let Operand::Var(field) = field {
                open = Some(open.map_or(field, |others| self.binary(Or, others, field)));
            }
        }
        let index = open.map(|open| (self.binary(And, open, 1_u32), 0));
        self.offset(Address { base: HEAP_TOP, index, offset: 2 * words as i32 })
    }

    /// If the object at `position` has the header `found` of an indirection, this makes `object` its
    /// target and goes to `again`.
    pub(super) fn follow(&mut self, [object, position, found]: [Var; 3], again: Label) {
        let other = self.label();
        self.branch(found, NotEqual, Header::INDIRECTION.0, other);
        self.push(Op::Load(Word, object, word(position, offset::TARGET)));
        self.goto(again);
        self.at = other;
    }

    /// Makes `object` what it leads to, and gives the header of that.
    pub(super) fn resolve(&mut self, object: Var) -> Var {
        let again = self.join();
        let position = self.position(object);
        let found = self.load(Word, word(position, 0));
        self.follow([object, position, found], again);
        found
    }

    /// Overwrites the thunk at `position` with an indirection.
    pub(super) fn redirect(&mut self, position: Var, value: Operand, may_be_static: bool) {
        self.store(Word, word(position, 0), Header::INDIRECTION.0);
        self.store(Word, word(position, offset::TARGET), value);
        if let Operand::Var(_) = value {
            self.remember(position, may_be_static);
        }
    }

    /// The write barrier, for the object at `position`.
    pub(super) fn remember(&mut self, position: Var, may_be_static: bool) {
        let (old, end) = (self.cold_label(), self.get(field!(nursery_end)));
        self.branch(position, NotLess, end, old);
        if may_be_static {
            let start = self.get(field!(nursery_start));
            self.branch(position, Less, start, old);
        }
        let done = self.at;
        self.aside(old, |graph| {
            let count = graph.get(field!(remembered_len));
            graph.store(Word, Address { index: Some((count, 2)), ..field!(remembered) }, position);
            graph.increase(field!(remembered_len), 1_u32);
            graph.increase(field!(heap_limit), -REMEMBERING);
            graph.goto(done);
        });
    }

    /// Goes to `target` unless the heap has room for `words` more.
    pub(super) fn check_heap(&mut self, words: u32, target: Label) {
        let end = self.offset(Address::at(HEAP_TOP, 2 * words as i32));
        self.check_limit(end, field!(heap_limit), target);
    }

    pub(super) fn check_limit(&mut self, end: Var, limit: Address, target: Label) {
        let limit = self.get(limit);
        self.branch(end, Greater, limit, target);
    }

    /// Goes to `target` unless symbols are to be replaced by their destinations.
    pub(super) fn check_unfolds(&mut self, target: Label) {
        let unfolds = self.get(field!(unfolds));
        self.branch(unfolds, Disjoint, unfolds, target);
    }

    /// Pushes `values`, the first lowest.
    pub(super) fn push_words(&mut self, values: &[Operand]) {
        (0..).zip(values).for_each(|(offset, &value)| self.store(Word, stack_word(offset), value));
        self.advance(TOP, 4 * values.len() as i64);
    }

    /// Pushes `values`, and over them a frame in which `waiting` waits.
    pub(super) fn push_frame(&mut self, values: &[Operand], waiting: Operand) {
        (0..).zip(values).for_each(|(offset, &value)| self.store(Word, stack_word(offset), value));
        self.advance(TOP, 4 * (values.len() as i64 + 2));
        let distance = self.binary(Sub, TOP, BASE);
        self.store(Word, stack_word(-2), distance);
        self.store(Word, stack_word(-1), waiting);
        self.push(Op::Copy(BASE, TOP.into()));
    }

    /// Pops the frame on top, and `words` more.
    pub(super) fn pop_frame(&mut self, words: usize) {
        let distance = self.load(Word, stack_word(-2));
        let distance = self.binary(And, distance, !i64::from(Stack::SCANNED));
        self.push(Op::Binary(Sub, BASE, BASE, distance.into()));
        self.advance(TOP, -4 * (words as i64 + 2));
    }

    /// Ends in the code for the block or the stub `number`.
    pub(super) fn go_to(&mut self, number: BlockId, current: Operand) {
        let table = self.get(field!(entries));
        let code = self.get(Address::at(table, 8 * number.0 as i32));
        self.jump(code, &[current]);
    }

    /// Ends by entering `current`, whose header is `found`.
    pub(super) fn dispatch(&mut self, found: Var, current: Operand) {
        let number = self.binary(ShiftRight, found, Header::BLOCK_SHIFT);
        let table = self.get(field!(entries));
        let code = self.get(Address { base: table, index: Some((number, 3)), offset: 0 });
        self.jump(code, &[current]);
    }

    /// Ends by entering `current`.
    pub(super) fn enter(&mut self, current: Operand) {
        let object = self.copy(current);
        let found = self.load_word(object, 0);
        self.dispatch(found, object.into());
    }

    /// Ends in the block `number`, with its closure and its arguments in `values`.
    pub(super) fn call(&mut self, number: BlockId, values: &[Operand]) {
        let table = self.get(field!(directs));
        let code = self.get(Address::at(table, 8 * number.0 as i32));
        self.jump(code, values);
    }

    /// Ends by giving the value `current` to the frame on top. If that is to update a thunk, it
    /// goes on instead, and gives the word of the frame.
    pub(super) fn return_unless_update(&mut self, current: Operand) -> Var {
        let (waiting, update) = (self.load(Word, stack_word(-1)), self.label());
        self.branch(waiting, super::backend::Condition::Overlaps, Stack::UPDATE, update);
        let table = self.get(field!(returns));
        let code = self.get(Address { base: table, index: Some((waiting, 2)), offset: 0 });
        self.jump(code, &[current]);
        self.at = update;
        waiting
    }

    /// Ends by entering `current`, which is a value.
    pub(super) fn return_value(&mut self, current: Operand) {
        let applied = self.cold_label();
        self.aside(applied, |graph| graph.enter(current));
        self.branch(TOP, NotEqual, BASE, applied);
        self.return_unless_update(current);
        self.go_to(GIVE, current);
    }

    /// A label at which the interpreter is left to call the first of `values` on the others.
    pub(super) fn way_out(&mut self, values: &[Operand]) -> Label {
        let label = self.cold_label();
        self.aside(label, |graph| {
            let stub = offset_of!(Context, ways_out) + 8 * (values.len() - 1);
            let code = graph.get(Address::at(CONTEXT, stub as i32));
            graph.jump(code, values);
        });
        label
    }

    /// Ends by leaving `current` to the interpreter, which is told of the `miss`.
    pub(super) fn report(&mut self, miss: u32, current: Operand) {
        self.store(Wide, field!(miss), miss);
        self.go_to(LEAVE, current);
    }
}
