//! The operations on `Nat` that compute natively on literals, and by their definitions elsewhere.
//!
//! An export may give any definition the name `Nat.add`, so an operation is native only if its
//! definition is the [expected](crate::expectation) one.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use lamnorm_engine::{Atom, BigUint, Hints, Primitive, Term};
use num_integer::Integer;

use crate::ErrorKind;
use crate::expectation::words_in_equations;
use crate::export::Header;
use crate::fault::{Fault, Result};
use crate::kernel::Kernel;
use crate::theory::RULES;

/// The most bits of a power or a shift. Each is one call into num-bigint, which the time limit
/// cannot interrupt. Lean itself stops at the exponent 2^24.
pub const MAX_BITS: u64 = 1 << 26;

/// `None` if the result would be too large.
type Function = fn(BigUint, BigUint) -> Option<BigUint>;

#[derive(Clone, Copy)]
pub enum Operation {
    Engine(Primitive),
    Equal,
    AtMost,
    /// Computed here: by the first function while the result fits a machine word, and else by the
    /// second.
    Host(fn(u64, u64) -> Option<u64>, Function),
    Logarithm,
    /// Not native. It is only checked, because the equations of another operation mention it.
    Defined,
}

pub const OPERATIONS: [(&str, Operation); 16] = [
    ("Nat.add", Operation::Engine(Primitive::NatAdd)),
    ("Nat.sub", Operation::Engine(Primitive::NatSub)),
    ("Nat.mul", Operation::Engine(Primitive::NatMul)),
    ("Nat.div", Operation::Engine(Primitive::NatDiv)),
    ("Nat.mod", Operation::Engine(Primitive::NatRem)),
    ("Nat.beq", Operation::Equal),
    ("Nat.ble", Operation::AtMost),
    ("Nat.pow", Operation::Host(|a, b| a.checked_pow(b.try_into().ok()?), power)),
    ("Nat.gcd", Operation::Host(|a, b| Some(a.gcd(&b)), |a, b| Some(a.gcd(&b)))),
    ("Nat.land", Operation::Host(|a, b| Some(a & b), |a, b| Some(a & b))),
    ("Nat.lor", Operation::Host(|a, b| Some(a | b), |a, b| Some(a | b))),
    ("Nat.xor", Operation::Host(|a, b| Some(a ^ b), |a, b| Some(a ^ b))),
    (
        "Nat.shiftLeft",
        Operation::Host(|a, b| (b < a.leading_zeros().into()).then(|| a << b), shift_left),
    ),
    ("Nat.shiftRight", Operation::Host(|a, b| a.checked_shr(b.try_into().ok()?), shift_right)),
    ("Nat.log2", Operation::Logarithm),
    ("Nat.pred", Operation::Defined),
];

fn power(base: BigUint, exponent: BigUint) -> Option<BigUint> {
    if base.bits() <= 1 {
        return Some(base.pow(u32::from(exponent.bits() > 0)));
    }
    let exponent = u32::try_from(exponent).ok()?;
    ((base.bits() - 1).checked_mul(exponent.into())? <= MAX_BITS).then(|| base.pow(exponent))
}

fn shift_left(number: BigUint, by: BigUint) -> Option<BigUint> {
    let by = if number.bits() == 0 { 0 } else { u64::try_from(by).ok()? };
    (by <= MAX_BITS).then(|| number << by)
}

fn shift_right(number: BigUint, by: BigUint) -> Option<BigUint> {
    let by = u64::try_from(by).unwrap_or(u64::MAX).min(number.bits());
    Some(number >> by)
}

fn natural(atom: &Atom) -> Option<BigUint> {
    match atom {
        Atom::Int(small) => BigUint::try_from(*small).ok(),
        Atom::Natural(large) => Some(large.clone()),
        _ => None,
    }
}

impl Kernel<'_> {
    /// If the definition of `header`, which has just been declared with this `body` and `height`, is one
    /// of the operations, lets all later mentions of it compute natively.
    pub fn accelerate(&mut self, header: &Header, body: Term, height: u32) -> Result<()> {
        let Some(&(name, operation)) = self.operations.get(&header.name) else { return Ok(()) };
        match self.require_genuine(header, name) {
            Ok(()) => self.genuine_operations.push(name),
            Err(fault) if fault.kind() == ErrorKind::Rejected => {
                self.warnings.push(format!("{name} is not accelerated: {}", fault.into_message()));
                return Ok(());
            }
            Err(fault) => return Err(fault),
        }
        let symbol = match operation {
            Operation::Defined => return Ok(()),
            Operation::Logarithm => {
                let native = self.engine.host_primitive(name, 1, |arguments| {
                    Some(Atom::Int(natural(&arguments[0])?.bits().saturating_sub(1) as i64))
                });
                let (symbol, a) = (self.engine.declare(""), self.engine.var(0));
                let literal = self.engine.app(self.theory.builtins.literal, a);
                for (pattern, function) in [(literal, native), (a, body)] {
                    let (left, right) =
                        (self.engine.app(symbol, pattern), self.engine.app(function, a));
                    self.engine.add_rewrite(1, left, right)?;
                }
                symbol
            }
            _ => self.binary(name, operation, body)?,
        };
        self.theory.replace(&mut self.engine, header.name, symbol, Hints::new().height(height));
        Ok(())
    }

    fn require_genuine(&mut self, header: &Header, name: &str) -> Result<()> {
        let is_suspect = |word| word != name && !self.genuine_operations.contains(&word);
        let is_operation = |word| OPERATIONS.iter().any(|operation| operation.0 == word);
        if let Some(other) =
            words_in_equations(name).find(|word| is_operation(*word) && is_suspect(*word))
        {
            return Err(Fault::rejected(format!("it needs Lean's own {other}")));
        }
        self.theory.provide_level_params(&mut self.engine, header.level_params.len());
        let mark = self.engine.mark();
        let outcome = self.typer(header).and_then(|mut typer| typer.expect(name));
        self.engine.release(mark);
        outcome
    }

    /// A symbol for `op a b` that is native on two literals, and else unfolds to `body`. It
    /// evaluates `b` first, as Lean's definitions do. If it began with `a`, then for a variable `x`
    /// in `x * 2^64 + y` it would unfold the product 2^64 times.
    fn binary(&mut self, name: &str, operation: Operation, body: Term) -> Result<Term> {
        let [a, b] = [1, 0].map(|index| self.engine.var(index));
        let native = self.native(name, operation, [a, b]);
        let (engine, builtins) = (&mut self.engine, self.theory.builtins);
        let flipped = engine.declare(&format!("flip {name}"));
        engine.set_hints(flipped, Hints::new().height(RULES));
        let literals = [b, a].map(|operand| engine.app(builtins.literal, operand));
        let (zero, call) = (engine.int(0), engine.apps(flipped, [b, a]));
        let mut rules = vec![(literals, native), ([b, a], engine.apps(body, [a, b]))];
        if let Operation::Engine(Primitive::NatAdd) = operation {
            // The definition would make all the successors of `x + 2^32` at once, since `Nat.succ` is strict.
            let [pattern, right] = [b, call].map(|term| engine.app(builtins.successor, term));
            rules.splice(0..1, [([zero, a], a), rules[0], ([pattern, a], right)]);
        }
        for (patterns, right) in rules {
            let left = engine.apps(flipped, patterns);
            engine.add_rewrite(2, left, right)?;
        }
        let function = (0..2).fold(call, |body, _| engine.lam(body));
        Ok(engine.define("", function)?)
    }

    /// `operation` on two literals.
    fn native(&mut self, name: &str, operation: Operation, [a, b]: [Term; 2]) -> Term {
        let truth = |name| self.export.find(name).and_then(|name| self.theory.get(name));
        let truths =
            ["Bool.true", "Bool.false"].map(|name| truth(name).map(|global| global.symbol));
        let (primitive, arguments) = match (operation, truths) {
            (Operation::Engine(primitive), _) => (primitive, vec![a, b]),
            (Operation::Equal, [Some(yes), Some(no)]) => (Primitive::Eq, vec![a, b, yes, no]),
            (Operation::AtMost, [Some(yes), Some(no)]) => (Primitive::Lt, vec![b, a, no, yes]),
            (Operation::Host(small, large), _) => {
                let overflow = Arc::clone(&self.overflow);
                let function = self.engine.host_primitive(name, 2, move |arguments| {
                    if let [Atom::Int(a), Atom::Int(b)] = *arguments
                        && let Some(Ok(result)) = small(a as u64, b as u64).map(i64::try_from)
                    {
                        return Some(Atom::Int(result));
                    }
                    let result = large(natural(&arguments[0])?, natural(&arguments[1])?);
                    overflow.fetch_or(result.is_none(), Ordering::Relaxed);
                    result.map(Atom::Natural)
                });
                return self.engine.apps(function, [a, b]);
            }
            _ => unreachable!("it is binary, and its equations mention the truth values"),
        };
        let function = self.engine.primitive(primitive);
        self.engine.apps(function, arguments)
    }
}
