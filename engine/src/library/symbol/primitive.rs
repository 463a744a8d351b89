//! Symbols that compute natively: the engine's arithmetic, and functions of the host.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use num_bigint::BigUint;

use crate::Term;

/// A native operation on [integer literals](crate::Engine::int).
///
/// An operation is stuck, like a free variable, if an operand is no literal. The first five are also
/// stuck if an operand or the result is not an `i64`. Those on [natural numbers](crate::Engine::natural)
/// take any size, and are stuck on a negative operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Primitive {
    /// `add a b` is a + b.
    Add,
    /// `sub a b` is a − b.
    Sub,
    /// `mul a b` is a × b.
    Mul,
    /// `div a b` is a ÷ b, rounded towards zero.
    Div,
    /// `rem a b` is the remainder of `div a b`.
    Rem,
    /// `eq a b yes no` is `yes` if a = b, and else `no`.
    Eq,
    /// `lt a b yes no` is `yes` if a < b, and else `no`.
    Lt,
    /// a + b, on natural numbers.
    NatAdd,
    /// a − b, or 0 if b is larger.
    NatSub,
    /// a × b, on natural numbers.
    NatMul,
    /// a ÷ b, rounded down, or 0 if b is 0.
    NatDiv,
    /// The remainder of a ÷ b, or a if b is 0.
    NatRem,
}

impl Primitive {
    /// The number of its arguments, of which the first two are its operands.
    pub(crate) fn arity(self) -> u32 {
        if matches!(self, Primitive::Eq | Primitive::Lt) { 4 } else { 2 }
    }
}

/// What a [primitive of the host](crate::Engine::host_primitive) takes and gives.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Atom {
    /// A literal that fits an `i64`.
    Int(i64),
    /// A literal. As an argument, it is above `i64::MAX`.
    Natural(BigUint),
    /// A symbol without arguments, such as the constructor `true`.
    Symbol(Term),
    /// A [string](crate::Engine::text).
    Text(String),
    /// Only as a result: a closed term that is older than the primitive, applied to these arguments.
    /// That can be any value, such as a list or a function.
    Apply(Term, Vec<Atom>),
}

type Function = dyn Fn(&[Atom]) -> Option<Atom> + Send + Sync;

/// A panic in it leaves the engine whole, so it does not make the engine less safe to unwind.
pub(crate) struct HostFunction(AssertUnwindSafe<Arc<Function>>);

impl HostFunction {
    pub(crate) fn new(function: impl Fn(&[Atom]) -> Option<Atom> + Send + Sync + 'static) -> Self {
        HostFunction(AssertUnwindSafe(Arc::new(function)))
    }

    pub(crate) fn call(&self, arguments: &[Atom]) -> Option<Atom> {
        (self.0.0)(arguments)
    }

    /// What the closure takes, without what it owns in turn.
    pub(crate) fn bytes(&self) -> usize {
        crate::base::reserve::allocation_bytes(2 * size_of::<usize>() + size_of_val(&*self.0.0))
    }
}

impl Clone for HostFunction {
    fn clone(&self) -> Self {
        HostFunction(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}
