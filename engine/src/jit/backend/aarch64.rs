//! The instructions of aarch64. No platform reserves a register that is used here.

use super::{Address, Binary, Condition, Op, Operand, PINNED, Width};

pub(super) type Register = u8;

/// Those of the pinned variables. A C function keeps them.
pub(super) const FIXED: [Register; PINNED] = [19, 20, 21, 22, 23, 24];
pub(super) const FREE: [Register; 14] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13];
pub(super) const SCRATCH: Register = 15;
/// For a constant, and for an address, that no instruction has room for.
const CONSTANT: Register = 16;
const POINTER: Register = 17;
/// The frame pointer and the link register.
const FRAME: [Register; 2] = [29, 30];
const ZERO: Register = 31;

const ADD: u32 = 0x8b00_0000;
const OR: u32 = 0xaa00_0000;

pub(super) struct Encoder(pub(super) Vec<u8>);

impl Encoder {
    /// An instruction with its registers in the usual places.
    fn emit(&mut self, bits: u32, [to, left, right]: [Register; 3]) {
        let registers = u32::from(to) | u32::from(left) << 5 | u32::from(right) << 16;
        self.0.extend((bits | registers).to_le_bytes());
    }

    fn copy(&mut self, to: Register, from: Operand<Register>) {
        match from {
            Operand::Var(from) if from == to => {}
            Operand::Var(from) => self.emit(OR, [to, ZERO, from]),
            Operand::Const(value) => {
                // `movn` or `movz`, and then `movk` for each quarter that is not right yet.
                let (first, filler) =
                    if value < 0 { (0x9280_0000, 0xffff) } else { (0xd280_0000, 0) };
                let quarter = |position: u32| (value >> (16 * position)) as u32 & 0xffff;
                self.emit(first | (quarter(0) ^ filler) << 5, [to, 0, 0]);
                for position in (1..4).filter(|&position| quarter(position) != filler) {
                    self.emit(0xf280_0000 | position << 21 | quarter(position) << 5, [to, 0, 0]);
                }
            }
        }
    }

    fn in_register(&mut self, value: Operand<Register>) -> Register {
        value.var().unwrap_or_else(|| {
            self.copy(CONSTANT, value);
            CONSTANT
        })
    }

    fn binary(&mut self, op: Binary, to: Register, left: Register, right: Operand<Register>) {
        use Binary::*;
        let field = |rotation: i64, last: i64| (rotation as u32) << 16 | (last as u32) << 10;
        let with_constant = match (op, right) {
            (Add, Operand::Const(amount @ 0..4096)) => Some(0x9100_0000 | field(0, amount)),
            (Add, Operand::Const(amount @ -4095..0)) => Some(0xd100_0000 | field(0, -amount)),
            (And, Operand::Const(1)) => Some(0x9240_0000),
            (And, Operand::Const(-2)) => Some(0x9240_0000 | field(63, 62)),
            (ShiftLeft, Operand::Const(bits)) => Some(0xd340_0000 | field(-bits & 63, 63 - bits)),
            (ShiftRight, Operand::Const(bits)) => Some(0xd340_0000 | field(bits, 63)),
            (ShiftSigned, Operand::Const(bits)) => Some(0x9340_0000 | field(bits, 63)),
            _ => None,
        };
        if let Some(bits) = with_constant {
            return self.emit(bits, [to, left, 0]);
        }
        let right = self.in_register(right);
        let bits = match op {
            Add => ADD,
            Sub => 0xcb00_0000,
            And => 0x8a00_0000,
            Or => OR,
            Xor => 0xca00_0000,
            Mul => 0x9b00_7c00,
            MulHigh => 0x9b40_7c00,
            Div => 0x9ac0_0c00,
            Rem => {
                self.binary(Div, POINTER, left, Operand::Var(right));
                return self.emit(0x9b00_8000 | u32::from(left) << 10, [to, POINTER, right]);
            }
            _ => unreachable!("a shift takes a constant"),
        };
        self.emit(bits, [to, left, right]);
    }

    /// A register with `address`, but for its offset.
    fn indexed(&mut self, address: Address<Register>) -> Register {
        let Some((index, shift)) = address.index else { return address.base };
        self.emit(ADD | u32::from(shift) << 10, [POINTER, address.base, index]);
        POINTER
    }

    /// The base register for `address`, and the bits of a store to it. A load has one more bit.
    fn access(&mut self, width: Width, address: Address<Register>) -> (Register, u32) {
        let (base, offset) = (self.indexed(address), address.offset);
        let (bits, size) = if width == Width::Wide { (0xf800_0000, 8) } else { (0xb800_0000, 4) };
        if (-256..256).contains(&offset) {
            return (base, bits | (offset as u32 & 511) << 12);
        }
        if offset % size == 0 && (0..4096).contains(&(offset / size)) {
            return (base, bits | 1 << 24 | ((offset / size) as u32) << 10);
        }
        self.binary(Binary::Add, POINTER, base, Operand::Const(offset.into()));
        (POINTER, bits)
    }

    fn push_all(&mut self, registers: &[Register]) {
        for pair in registers.chunks(2) {
            self.emit(0xa9bf_0000 | u32::from(pair[1]) << 10, [pair[0], ZERO, 0]);
        }
    }

    fn pop_all(&mut self, registers: &[Register]) {
        for pair in registers.chunks(2).rev() {
            self.emit(0xa8c1_0000 | u32::from(pair[1]) << 10, [pair[0], ZERO, 0]);
        }
    }

    pub(super) fn op(&mut self, op: Op<Register>) {
        match op {
            Op::Copy(to, from) => self.copy(to, from),
            Op::Binary(op, to, left, right) => self.binary(op, to, left, right),
            Op::Offset(to, address) => {
                let base = self.indexed(address);
                self.binary(Binary::Add, to, base, Operand::Const(address.offset.into()));
            }
            Op::Load(width, to, address) => {
                let (base, bits) = self.access(width, address);
                self.emit(bits | 1 << 22, [to, base, 0]);
            }
            Op::Store(width, address, value) => {
                let (base, bits) = self.access(width, address);
                let value = self.in_register(value);
                self.emit(bits, [value, base, 0]);
            }
            Op::Prologue => {
                self.push_all(&FRAME);
                self.push_all(&FIXED);
                self.copy(FIXED[0], Operand::Var(0));
            }
            Op::Call(code) => {
                self.push_all(&FREE);
                self.copy(POINTER, Operand::Var(code));
                self.copy(0, Operand::Var(FIXED[0]));
                self.emit(0xd63f_0000, [0, POINTER, 0]);
                self.pop_all(&FREE);
            }
        }
    }

    pub(super) fn epilogue(&mut self) {
        self.pop_all(&FIXED);
        self.pop_all(&FRAME);
        self.emit(0xd65f_0000, [0, FRAME[1], 0]);
    }

    /// Gives a position for [`Encoder::patch`].
    pub(super) fn branch(
        &mut self,
        condition: Condition,
        left: Register,
        right: Operand<Register>,
    ) -> usize {
        use Condition::*;
        let is_test = matches!(condition, Overlaps | Disjoint);
        if let (false, Operand::Const(small @ 0..4096)) = (is_test, right) {
            self.emit(0xf100_0000 | (small as u32) << 10, [ZERO, left, 0]);
        } else {
            let right = self.in_register(right);
            self.emit(if is_test { 0xea00_0000 } else { 0xeb00_0000 }, [ZERO, left, right]);
        }
        let code = match condition {
            Equal | Disjoint => 0,
            NotEqual | Overlaps => 1,
            NotLess => 10,
            Less => 11,
            Greater => 12,
            NotGreater => 13,
        };
        self.emit(0x5400_0000 | code, [0; 3]);
        self.0.len() - 4
    }

    /// Gives a position for [`Encoder::patch`]. It is a branch that is always taken, and reaches a
    /// mebibyte, which is more than a region has.
    pub(super) fn jump(&mut self) -> usize {
        self.emit(0x5400_000e, [0; 3]);
        self.0.len() - 4
    }

    pub(super) fn jump_to(&mut self, code: Register) {
        self.emit(0xd61f_0000, [0, code, 0]);
    }

    pub(super) fn patch(&mut self, jump: usize, target: usize) {
        let distance = (target as i32 - jump as i32) / 4;
        assert!(distance.abs() < 1 << 18, "a region is smaller than a branch reaches");
        let bits = ((distance as u32 & 0x7_ffff) << 5).to_le_bytes();
        self.0[jump..jump + 4].iter_mut().zip(bits).for_each(|(byte, bits)| *byte |= bits);
    }
}
