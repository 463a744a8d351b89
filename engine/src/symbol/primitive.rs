//! Symbols that compute natively: the engine's arithmetic, and functions of the host.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use num_bigint::BigUint;

use super::Meaning;
use crate::{Engine, Term};

/// A native operation on [integer literals](Engine::int).
///
/// An operation is stuck, like a free variable, if an operand is no literal. The first five are also
/// stuck if an operand or the result is not an `i64`. Those on [natural numbers](Engine::natural)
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

/// What a [primitive of the host](Engine::host_primitive) takes and gives.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Atom {
    /// A literal that fits an `i64`.
    Int(i64),
    /// A literal. As an argument, it is above `i64::MAX`.
    Natural(BigUint),
    /// A symbol without arguments, such as the constructor `true`.
    Symbol(Term),
    /// A [string](Engine::text).
    Text(String),
    /// Only as a result: a closed term that is older than the primitive, applied to these arguments.
    /// That can be any value, such as a list or a function.
    Apply(Term, Vec<Atom>),
}

type Function = dyn Fn(&[Atom]) -> Option<Atom> + Send + Sync;

/// A panic in it leaves the engine whole, so it does not make the engine less safe to unwind.
pub(crate) struct HostFunction(AssertUnwindSafe<Arc<Function>>);

impl HostFunction {
    pub(crate) fn call(&self, arguments: &[Atom]) -> Option<Atom> {
        (self.0.0)(arguments)
    }

    /// What the closure takes, without what it owns in turn.
    pub(crate) fn bytes(&self) -> usize {
        crate::reserve::allocation_bytes(2 * size_of::<usize>() + size_of_val(&*self.0.0))
    }
}

impl Clone for HostFunction {
    fn clone(&self) -> Self {
        HostFunction(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl Engine {
    /// The symbol of a native operation. The same operation gives the same term.
    ///
    /// ```
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let [six, seven, product] = [6, 7, 42].map(|value| engine.int(value));
    /// let mul = engine.primitive(lamnorm_engine::Primitive::Mul);
    /// let term = engine.apps(mul, [six, seven]);
    /// assert_eq!(engine.normalize(term), Ok(product));
    /// ```
    pub fn primitive(&mut self, op: Primitive) -> Term {
        self.symbols.primitive(op).unwrap_or_else(|| {
            self.add_symbol(&format!("{op:?}").to_lowercase(), Meaning::Primitive(op))
        })
    }

    /// A new symbol that evaluates `arity` arguments from the left, and reduces to what `function`
    /// makes of them. It is stuck if one of them is no [`Atom`], or if `function` gives `None`.
    ///
    /// `function` must give the same result for the same arguments, and should be quick: a call is
    /// one step, and no limit cuts it short. A [saved graph](Engine::save) refers to it by `name`.
    ///
    /// ```
    /// use lamnorm_engine::{Atom, Engine};
    ///
    /// let mut engine = Engine::new();
    /// let (yes, no) = (engine.constructor("true", 0), engine.constructor("false", 0));
    /// let even = engine.host_primitive("even", 1, move |arguments| match arguments {
    ///     [Atom::Int(n)] => Some(Atom::Symbol(if n % 2 == 0 { yes } else { no })),
    ///     _ => None,
    /// });
    /// let six = engine.int(6);
    /// let term = engine.app(even, six);
    /// assert_eq!(engine.normalize(term), Ok(yes));
    /// ```
    ///
    /// # Panics
    ///
    /// A query panics if `function` gives an [`Atom::Symbol`] that is not a symbol, a term that is not
    /// closed, or one that is younger than the primitive and not among its arguments.
    pub fn host_primitive(
        &mut self,
        name: &str,
        arity: u32,
        function: impl Fn(&[Atom]) -> Option<Atom> + Send + Sync + 'static,
    ) -> Term {
        let function = HostFunction(AssertUnwindSafe(Arc::new(function)));
        self.add_host_primitive(name, arity, function)
    }

    pub(crate) fn add_host_primitive(
        &mut self,
        name: &str,
        arity: u32,
        function: HostFunction,
    ) -> Term {
        // The machine makes no symbol, and the result may be a string.
        self.numeral(super::Numeral::Text);
        self.add_symbol(name, Meaning::Host { arity, function })
    }
}
