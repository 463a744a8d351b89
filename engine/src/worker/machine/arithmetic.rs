//! The engine's primitives: arithmetic on literals.
//!
//! Their operands have been evaluated, and are the top registers of the current node.

use std::cmp::Ordering;

use num_bigint::BigUint;

use super::{Halt, Machine};
use crate::base::pair::Pair;
use crate::compile::code::Slot;
use crate::heap::view::integer_words;
use crate::heap::{Heap, Ref};
use crate::{Primitive, Stop};

/// The operations on 32-bit digits that count as one step.
const DIGITS_PER_STEP: usize = 64;

/// The result of `op` on small operands, if it has one that is small.
fn small_result(op: Primitive, a: i64, b: i64) -> Option<i64> {
    match op {
        Primitive::Add => a.checked_add(b),
        Primitive::Sub => a.checked_sub(b),
        Primitive::Mul => a.checked_mul(b),
        Primitive::Div => a.checked_div(b),
        Primitive::Rem => (b != 0).then(|| a.wrapping_rem(b)),
        _ if a < 0 || b < 0 => None,
        Primitive::NatAdd => a.checked_add(b),
        Primitive::NatSub => Some((a - b).max(0)),
        Primitive::NatMul => a.checked_mul(b),
        Primitive::NatDiv => Some(a.checked_div(b).unwrap_or(0)),
        Primitive::NatRem => Some(a.checked_rem(b).unwrap_or(a)),
        Primitive::Eq | Primitive::Lt => None,
    }
}

fn large_result(op: Primitive, a: BigUint, b: BigUint) -> BigUint {
    match op {
        Primitive::NatAdd => a + b,
        Primitive::NatSub if a > b => a - b,
        Primitive::NatMul => a * b,
        Primitive::NatDiv if b != BigUint::ZERO => a / b,
        Primitive::NatRem if b != BigUint::ZERO => a % b,
        Primitive::NatRem => a,
        _ => BigUint::ZERO,
    }
}

impl Machine {
    /// Applies `op`, and says whether it had a result.
    pub(super) fn compute<const PROFILE: bool>(&mut self, op: Primitive) -> Result<bool, Halt> {
        let operands = |machine: &Self| [1, 0].each(|depth| machine.stack.argument(depth));
        let [a, b] = operands(self).each(|operand| self.heap.integer(operand));
        if let Some(result) = a.zip(b).and_then(|(a, b)| small_result(op, a, b)) {
            self.charge::<PROFILE>(1)?;
            let result = self.heap.allocate(integer_words(result), 0);
            self.finish_match(result);
            return Ok(true);
        }
        if let (Primitive::Eq | Primitive::Lt, Some(a), Some(b)) = (op, a, b) {
            return self.branch::<PROFILE>(op, a.cmp(&b), 1);
        }
        let [left, right] = operands(self);
        let digits = [(a, left), (b, right)]
            .map(|(small, operand)| small.map_or_else(|| self.heap.digits(operand).len(), |_| 2));
        let (longer, shorter) = (digits[0].max(digits[1]), digits[0].min(digits[1]));
        // Fast multiplication saves about a square root. Division is taken to save nothing.
        let work = match op {
            Primitive::NatMul => longer.saturating_mul(shorter.min(8 * shorter.isqrt())),
            Primitive::NatDiv | Primitive::NatRem => (1 + longer - shorter).saturating_mul(shorter),
            Primitive::NatAdd | Primitive::NatSub | Primitive::Eq | Primitive::Lt => longer,
            _ => return Ok(false),
        };
        let steps = u32::try_from(1 + work / DIGITS_PER_STEP).unwrap_or(u32::MAX);
        if let Primitive::Eq | Primitive::Lt = op {
            return self.branch::<PROFILE>(op, self.order(left, right), steps);
        }
        if [a, b].into_iter().flatten().any(i64::is_negative) {
            return Ok(false);
        }
        self.afford(steps)?;
        if steps > 1 << 8 {
            self.check(32 * (longer + shorter))?;
        }
        let [a, b] = operands(self).each(|operand| self.heap.natural(operand).unwrap_or_default());
        self.finish_with_number::<PROFILE>(&large_result(op, a, b), steps)
    }

    /// Ends the comparison `op`, whose operands are in `order`, with one of its last two arguments.
    #[inline]
    fn branch<const PROFILE: bool>(
        &mut self,
        op: Primitive,
        order: Ordering,
        steps: u32,
    ) -> Result<bool, Halt> {
        self.charge::<PROFILE>(steps)?;
        let holds = order == if op == Primitive::Eq { Ordering::Equal } else { Ordering::Less };
        self.finish_match(self.register(Slot(holds.into())));
        Ok(true)
    }

    fn order(&self, left: Ref, right: Ref) -> Ordering {
        match [left, right].each(|operand| self.heap.integer(operand)) {
            [Some(a), Some(b)] => a.cmp(&b),
            [Some(_), None] => Ordering::Less,
            [None, Some(_)] => Ordering::Greater,
            [None, None] => {
                let [a, b] = [left, right].each(|operand| self.heap.digits(operand));
                a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
            }
        }
    }

    fn finish_with_number<const PROFILE: bool>(
        &mut self,
        value: &BigUint,
        steps: u32,
    ) -> Result<bool, Halt> {
        self.reserve(Heap::number_words(value), 0)?;
        self.charge::<PROFILE>(steps)?;
        let result = self.heap.number(value);
        self.finish_match(result);
        Ok(true)
    }

    /// Makes `value` the current object.
    pub(super) fn enter_number(&mut self, value: &BigUint) -> Result<(), Stop> {
        self.reserve(Heap::number_words(value), 0)?;
        self.meter.visit(Heap::number_words(value) / DIGITS_PER_STEP);
        self.current = self.heap.number(value);
        Ok(())
    }
}
