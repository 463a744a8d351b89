//! The instructions of x86-64, with the conventions of System V.

use super::{Address, Binary, Condition, Op, Operand, PINNED, Width};

pub(super) type Register = u8;

const RAX: Register = 0;
const RDX: Register = 2;
const RSP: Register = 4;
const RDI: Register = 7;

/// Those of the pinned variables. A C function keeps them.
pub(super) const FIXED: [Register; PINNED] = [15, 14, 5, 3, 13, 12];
pub(super) const FREE: [Register; 8] = [1, RDX, 6, RDI, 8, 9, 10, 11];
/// It is lost by any instruction with a large constant.
pub(super) const SCRATCH: Register = RAX;

/// What the ModR/M byte names beside a register.
#[derive(Clone, Copy)]
enum Other {
    Register(Register),
    Memory(Address<Register>),
}

pub(super) struct Encoder(pub(super) Vec<u8>);

impl Encoder {
    /// `register` may be a part of the opcode instead.
    #[inline(always)]
    fn instruction(&mut self, width: Width, opcode: &[u8], register: Register, other: Other) {
        let (base, index) = match other {
            Other::Register(base) => (base, None),
            Other::Memory(address) => (address.base, address.index),
        };
        let high = register >> 3 << 2 | index.map_or(0, |index| index.0 >> 3 << 1) | base >> 3;
        if width == Width::Wide || high != 0 {
            self.0.push(0x40 | u8::from(width == Width::Wide) << 3 | high);
        }
        self.0.extend_from_slice(opcode);
        let (register, base) = ((register & 7) << 3, base & 7);
        let Other::Memory(Address { offset, .. }) = other else {
            return self.0.push(0xc0 | register | base);
        };
        let (mode, bytes) = match offset {
            0 if base != 5 => (0, 0),
            -128..128 => (0x40, 1),
            _ => (0x80, 4),
        };
        match index.or((base == RSP).then_some((RSP, 0))) {
            Some((index, shift)) => {
                self.0.extend([mode | register | 4, shift << 6 | (index & 7) << 3 | base])
            }
            None => self.0.push(mode | register | base),
        }
        self.0.extend_from_slice(&offset.to_le_bytes()[..bytes]);
    }

    fn between(&mut self, opcode: &[u8], register: Register, other: Register) {
        self.instruction(Width::Wide, opcode, register, Other::Register(other));
    }

    /// An instruction that has its register in its last byte.
    fn short(&mut self, opcode: u8, register: Register) {
        self.0.extend((register >= 8).then_some(0x41));
        self.0.push(opcode | register & 7);
    }

    fn copy(&mut self, to: Register, from: Operand<Register>) {
        match from {
            Operand::Var(from) if from == to => {}
            Operand::Var(from) => self.between(&[0x8b], to, from),
            Operand::Const(value @ 0..=0xffff_ffff) => {
                self.short(0xb8, to);
                self.0.extend((value as u32).to_le_bytes());
            }
            Operand::Const(value) => {
                self.0.extend([0x48 | to >> 3, 0xb8 | to & 7]);
                self.0.extend(value.to_le_bytes());
            }
        }
    }

    /// `value` as a constant of 32 bits, or else in a register.
    fn immediate(&mut self, value: Operand<Register>) -> Result<i32, Register> {
        match value {
            Operand::Var(register) => Err(register),
            Operand::Const(constant) => constant.try_into().map_err(|_| {
                self.copy(SCRATCH, value);
                SCRATCH
            }),
        }
    }

    /// One of the eight instructions from `add` to `cmp`, by its `number`.
    fn arithmetic(&mut self, number: u8, left: Register, right: Result<i32, Register>) {
        match right {
            Err(right) => self.between(&[number << 3 | 3], left, right),
            Ok(small @ -128..128) => {
                self.between(&[0x83], number, left);
                self.0.push(small as u8);
            }
            Ok(constant) => {
                self.between(&[0x81], number, left);
                self.0.extend(constant.to_le_bytes());
            }
        }
    }

    fn binary(&mut self, op: Binary, to: Register, mut left: Register, right: Operand<Register>) {
        use Binary::*;
        let mut right = self.immediate(right);
        if let (MulHigh | Div | Rem, Err(right)) = (op, right) {
            // These take rax and rdx, so the operand goes on the stack.
            [RDX, right].into_iter().for_each(|register| self.short(0x50, register));
            self.copy(RAX, Operand::Var(left));
            self.0.extend([0x48, 0x99]);
            let top = Other::Memory(Address::at(RSP, 0));
            self.instruction(Width::Wide, &[0xf7], if op == MulHigh { 5 } else { 7 }, top);
            self.copy(RAX, Operand::Var(if op == Div { RAX } else { RDX }));
            [RDX; 2].into_iter().for_each(|register| self.short(0x58, register));
            return self.copy(to, Operand::Var(RAX));
        }
        if op == Add && to != left {
            let (index, offset) = (right.err().map(|index| (index, 0)), right.unwrap_or(0));
            return self.op(Op::Offset(to, Address { base: left, index, offset }));
        }
        if right == Err(to) && to != left {
            if op == Sub {
                self.between(&[0xf7], 3, to);
                return self.arithmetic(0, to, Err(left));
            }
            (left, right) = (to, Err(left));
        }
        self.copy(to, Operand::Var(left));
        match (op, right) {
            (Add, _) => self.arithmetic(0, to, right),
            (Or, _) => self.arithmetic(1, to, right),
            (And, _) => self.arithmetic(4, to, right),
            (Sub, _) => self.arithmetic(5, to, right),
            (Xor, _) => self.arithmetic(6, to, right),
            (Mul, Err(right)) => self.between(&[0x0f, 0xaf], to, right),
            (Mul, Ok(factor)) => {
                self.between(&[0x69], to, to);
                self.0.extend(factor.to_le_bytes());
            }
            (ShiftLeft, Ok(bits)) => self.shift(4, to, bits),
            (ShiftRight, Ok(bits)) => self.shift(5, to, bits),
            (ShiftSigned, Ok(bits)) => self.shift(7, to, bits),
            _ => unreachable!("the operation takes another kind of operand"),
        }
    }

    fn shift(&mut self, number: u8, register: Register, bits: i32) {
        self.between(&[0xc1], number, register);
        self.0.push(bits as u8);
    }

    pub(super) fn op(&mut self, op: Op<Register>) {
        match op {
            Op::Copy(to, from) => self.copy(to, from),
            Op::Binary(op, to, left, right) => self.binary(op, to, left, right),
            Op::Offset(to, from) => self.instruction(Width::Wide, &[0x8d], to, Other::Memory(from)),
            Op::Load(width, to, from) => self.instruction(width, &[0x8b], to, Other::Memory(from)),
            Op::Store(width, to, value) => {
                let value = match (width, value) {
                    (Width::Word, Operand::Const(word)) => Ok(word as i32),
                    _ => self.immediate(value),
                };
                let opcode = if value.is_ok() { 0xc7 } else { 0x89 };
                self.instruction(width, &[opcode], value.err().unwrap_or(0), Other::Memory(to));
                value.into_iter().for_each(|constant| self.0.extend(constant.to_le_bytes()));
            }
            Op::Prologue => {
                FIXED.into_iter().for_each(|register| self.short(0x50, register));
                self.copy(FIXED[0], Operand::Var(RDI));
            }
            Op::Call(code) => {
                // One more aligns the stack.
                let saved = || FREE.into_iter().chain([RAX]);
                saved().for_each(|register| self.short(0x50, register));
                self.copy(RAX, Operand::Var(code));
                self.copy(RDI, Operand::Var(FIXED[0]));
                self.instruction(Width::Word, &[0xff], 2, Other::Register(RAX));
                saved().rev().for_each(|register| self.short(0x58, register));
            }
        }
    }

    pub(super) fn epilogue(&mut self) {
        FIXED.into_iter().rev().for_each(|register| self.short(0x58, register));
        self.0.push(0xc3);
    }

    /// Gives a position for [`Encoder::patch`].
    pub(super) fn branch(
        &mut self,
        condition: Condition,
        left: Register,
        right: Operand<Register>,
    ) -> usize {
        use Condition::*;
        match (condition, self.immediate(right)) {
            (Overlaps | Disjoint, Err(right)) => self.between(&[0x85], left, right),
            (Overlaps | Disjoint, Ok(mask)) => {
                self.between(&[0xf7], 0, left);
                self.0.extend(mask.to_le_bytes());
            }
            (_, right) => self.arithmetic(7, left, right),
        }
        let opcode = match condition {
            Equal | Disjoint => 0x84,
            NotEqual | Overlaps => 0x85,
            Less => 0x8c,
            NotLess => 0x8d,
            NotGreater => 0x8e,
            Greater => 0x8f,
        };
        self.0.extend([0x0f, opcode, 0, 0, 0, 0]);
        self.0.len()
    }

    /// Gives a position for [`Encoder::patch`].
    pub(super) fn jump(&mut self) -> usize {
        self.0.extend([0xe9, 0, 0, 0, 0]);
        self.0.len()
    }

    pub(super) fn jump_to(&mut self, code: Register) {
        self.instruction(Width::Word, &[0xff], 4, Other::Register(code));
    }

    pub(super) fn patch(&mut self, jump: usize, target: usize) {
        self.0[jump - 4..jump].copy_from_slice(&(target as i32 - jump as i32).to_le_bytes());
    }
}
