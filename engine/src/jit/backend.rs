//! From a graph of simple instructions to machine code, in one pass.
//!
//! It knows nothing of the λ-calculus. The instructions come optimized, and each becomes one or two of
//! the processor's, so that compiling a region takes about as long as interpreting it a few hundred
//! times.

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod liveness;
mod registers;
#[cfg(target_arch = "x86_64")]
mod x64;

#[cfg(target_arch = "aarch64")]
use aarch64 as target;
use smallvec::SmallVec;
#[cfg(target_arch = "x86_64")]
use x64 as target;

pub(super) use registers::{SPILLS, assemble};

/// A 64-bit variable. It may be assigned more than once.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct Var(u32);

// These have the same register in all code.
pub(super) const CONTEXT: Var = Var(0);
/// The address of the heap's words.
pub(super) const HEAP: Var = Var(1);
/// The next free word of the nursery, as a reference.
pub(super) const HEAP_TOP: Var = Var(2);
/// The addresses of the stack's `top` and `base`.
pub(super) const TOP: Var = Var(3);
pub(super) const BASE: Var = Var(4);
pub(super) const FUEL: Var = Var(5);
const PINNED: usize = 6;

/// The most values that a jump to other code passes in registers.
pub(super) const PARAMETERS: usize = 7;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Operand<V = Var> {
    Var(V),
    Const(i64),
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Operand::Var(var)
    }
}

impl From<i64> for Operand {
    fn from(value: i64) -> Self {
        Operand::Const(value)
    }
}

impl From<u32> for Operand {
    fn from(value: u32) -> Self {
        Operand::Const(value.into())
    }
}

/// `base + (index << shift) + offset`, with a shift of at most 3.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Address<V = Var> {
    pub(super) base: V,
    pub(super) index: Option<(V, u8)>,
    pub(super) offset: i32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    Add,
    Sub,
    And,
    Or,
    Xor,
    Mul,
    // These three are signed, and take no constant.
    MulHigh,
    Div,
    Rem,
    // These take only a constant.
    ShiftLeft,
    ShiftRight,
    ShiftSigned,
}

/// The number of bits that a load or a store moves. A load fills the rest with zeros.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Width {
    Word,
    Wide,
}

#[derive(Clone, Copy)]
pub(super) enum Op<V = Var> {
    Copy(V, Operand<V>),
    Binary(Binary, V, V, Operand<V>),
    /// Computes an address.
    Offset(V, Address<V>),
    Load(Width, V, Address<V>),
    Store(Width, Address<V>, Operand<V>),
    /// Begins a C function whose argument is the context.
    Prologue,
    /// Calls a C function with the context, and keeps all variables.
    Call(V),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Condition {
    Equal,
    NotEqual,
    // These are signed.
    Less,
    NotLess,
    Greater,
    NotGreater,
    /// Whether the two have a bit in common.
    Overlaps,
    Disjoint,
}

/// A basic block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Label(u32);

#[derive(Default)]
enum End {
    /// Goes to the first label if the condition holds, and else to the second.
    Branch(Condition, Var, Operand, [Label; 2]),
    /// Makes all the assignments at once.
    Goto(Label, Vec<(Var, Operand)>),
    /// Goes to the code at an address, with values for its parameters.
    Jump(Var, SmallVec<[Operand; PARAMETERS]>),
    /// Ends the C function.
    #[default]
    Return,
}

#[derive(Default)]
struct Piece {
    ops: Vec<Op>,
    end: End,
    is_cold: bool,
}

/// Code that is being built.
pub(super) struct Graph {
    pieces: Vec<Piece>,
    /// The places to which other code can jump, each with its parameters.
    entries: Vec<(Label, SmallVec<[Var; PARAMETERS]>)>,
    vars: u32,
    size: usize,
    /// Where instructions go.
    pub(super) at: Label,
}

impl Graph {
    pub(super) fn new() -> Self {
        let (pieces, entries) = Default::default();
        Graph { pieces, entries, vars: PINNED as u32, size: 0, at: Label(0) }
    }

    /// The number of instructions so far.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn var(&mut self) -> Var {
        self.vars += 1;
        Var(self.vars - 1)
    }

    pub(super) fn label(&mut self) -> Label {
        self.pieces.push(Piece::default());
        Label(self.pieces.len() as u32 - 1)
    }

    /// A label whose code is laid out after all other.
    pub(super) fn cold_label(&mut self) -> Label {
        self.pieces.push(Piece { is_cold: true, ..Piece::default() });
        Label(self.pieces.len() as u32 - 1)
    }

    /// Goes on at a new entry, and gives its position among the entries.
    pub(super) fn entry(&mut self, parameters: &[Var]) -> usize {
        self.at = self.label();
        self.entries.push((self.at, parameters.into()));
        self.entries.len() - 1
    }

    /// Builds `label`, then goes on where it was.
    pub(super) fn aside(&mut self, label: Label, build: impl FnOnce(&mut Self)) {
        let resumed = std::mem::replace(&mut self.at, label);
        build(self);
        self.at = resumed;
    }

    pub(super) fn push(&mut self, op: Op) {
        self.size += 1;
        self.pieces[self.at.0 as usize].ops.push(op);
    }

    fn end(&mut self, end: End) {
        self.size += 1;
        self.pieces[self.at.0 as usize].end = end;
    }

    fn define(&mut self, op: impl FnOnce(Var) -> Op) -> Var {
        let var = self.var();
        self.push(op(var));
        var
    }

    pub(super) fn copy(&mut self, value: impl Into<Operand>) -> Var {
        self.define(|to| Op::Copy(to, value.into()))
    }

    pub(super) fn binary(&mut self, op: Binary, left: Var, right: impl Into<Operand>) -> Var {
        self.define(|to| Op::Binary(op, to, left, right.into()))
    }

    /// Adds `amount` to `var` itself.
    pub(super) fn advance(&mut self, var: Var, amount: i64) {
        if amount != 0 {
            self.push(Op::Binary(Binary::Add, var, var, amount.into()));
        }
    }

    pub(super) fn offset(&mut self, address: Address) -> Var {
        self.define(|to| Op::Offset(to, address))
    }

    pub(super) fn load(&mut self, width: Width, address: Address) -> Var {
        self.define(|to| Op::Load(width, to, address))
    }

    pub(super) fn store(&mut self, width: Width, address: Address, value: impl Into<Operand>) {
        self.push(Op::Store(width, address, value.into()));
    }

    /// Goes to `target` if `left` and `right` compare so, and else goes on.
    pub(super) fn branch(
        &mut self,
        left: Var,
        condition: Condition,
        right: impl Into<Operand>,
        target: Label,
    ) {
        let next = self.label();
        self.end(End::Branch(condition, left, right.into(), [target, next]));
        self.at = next;
    }

    pub(super) fn goto(&mut self, target: Label) {
        self.goto_with(target, Vec::new());
    }

    pub(super) fn goto_with(&mut self, target: Label, assignments: Vec<(Var, Operand)>) {
        self.end(End::Goto(target, assignments));
    }

    /// Goes on at a new label, to which others can go too.
    pub(super) fn join(&mut self) -> Label {
        let label = self.label();
        self.goto(label);
        self.at = label;
        label
    }

    pub(super) fn jump(&mut self, code: Var, values: &[Operand]) {
        self.end(End::Jump(code, values.into()));
    }

    pub(super) fn return_to_caller(&mut self) {
        self.end(End::Return);
    }
}

impl<V: Copy> Operand<V> {
    fn var(self) -> Option<V> {
        if let Operand::Var(var) = self { Some(var) } else { None }
    }

    fn map<W>(self, mut convert: impl FnMut(V) -> W) -> Operand<W> {
        match self {
            Operand::Var(var) => Operand::Var(convert(var)),
            Operand::Const(value) => Operand::Const(value),
        }
    }
}

impl<V: Copy> Address<V> {
    pub(super) const fn at(base: V, offset: i32) -> Self {
        Address { base, index: None, offset }
    }

    fn map<W>(self, mut convert: impl FnMut(V) -> W) -> Address<W> {
        let base = convert(self.base);
        let index = self.index.map(|(index, shift)| (convert(index), shift));
        Address { base, index, offset: self.offset }
    }
}

impl Op {
    fn output(self) -> Option<Var> {
        match self {
            Op::Copy(to, _) | Op::Binary(_, to, ..) | Op::Offset(to, _) | Op::Load(_, to, _) => {
                Some(to)
            }
            Op::Store(..) | Op::Prologue | Op::Call(_) => None,
        }
    }

    #[inline(always)]
    fn inputs(self) -> [Option<Var>; 3] {
        let index = |address: Address| address.index.map(|index| index.0);
        match self {
            Op::Copy(_, from) => [from.var(), None, None],
            Op::Binary(_, _, left, right) => [Some(left), right.var(), None],
            Op::Offset(_, address) | Op::Load(_, _, address) => {
                [Some(address.base), index(address), None]
            }
            Op::Store(_, address, value) => [Some(address.base), index(address), value.var()],
            Op::Prologue => [None; 3],
            Op::Call(code) => [Some(code), None, None],
        }
    }

    /// The same with other variables: `output` for its output, and what `input` gives for the rest.
    #[inline(always)]
    fn map<W>(self, output: W, mut input: impl FnMut(Var) -> W) -> Op<W> {
        match self {
            Op::Copy(_, from) => Op::Copy(output, from.map(input)),
            Op::Binary(op, _, left, right) => Op::Binary(op, output, input(left), right.map(input)),
            Op::Offset(_, address) => Op::Offset(output, address.map(input)),
            Op::Load(width, _, address) => Op::Load(width, output, address.map(input)),
            Op::Store(width, address, value) => {
                Op::Store(width, address.map(&mut input), value.map(input))
            }
            Op::Prologue => Op::Prologue,
            Op::Call(code) => Op::Call(input(code)),
        }
    }
}
