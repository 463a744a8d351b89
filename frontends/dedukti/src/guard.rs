//! Bracket guards at run time, as rules of the engine.
//!
//! `[n] half {double n} (even n) --> n` becomes `[n, g] half g (even n) --> guard … g (double n) … n`.
//! The symbol `guard` has a rule that compares the match with the guard, and else calls the host to
//! report the failure.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use lamnorm_engine::{Atom, Engine, Term, View};

use crate::fault::Result;
use crate::syntax::Name;

#[derive(Default)]
pub struct Guards {
    /// From the first guard on, so that a theory without any pays nothing.
    symbols: Option<Symbols>,
    all: Vec<Guard>,
    /// One more than the number of a guard that has failed, or 0.
    failed: Arc<AtomicUsize>,
}

/// What a message says of a guard.
#[derive(Clone)]
pub struct Guard {
    pub term: Term,
    /// The symbol whose rule has it.
    pub head: Term,
    /// The variables of that rule, outermost first.
    pub context: Arc<[Name]>,
}

#[derive(Clone, Copy)]
struct Symbols {
    /// `guard mode found expected number instance right`
    guard: Term,
    /// A symbol that does not reduce until the theory has an operator, and then reduces to `deferred`.
    mode: Term,
    /// `deferred found expected number instance right`: the two sides may yet be equal modulo AC.
    deferred: Term,
    /// `fail number instance`
    fail: Term,
    /// Applied to the variables of a rule. A term whose guard fails is stuck with all of them, so it
    /// is convertible only with the same instance of the same rule.
    instance: Term,
}

impl Guards {
    /// What tells the instances of a rule with these variables apart.
    pub fn instance(&mut self, engine: &mut Engine, variables: Vec<Term>) -> Result<Term> {
        let Symbols { instance, .. } = self.symbols(engine)?;
        Ok(engine.apps(instance, variables))
    }

    /// The right side `right`, on the condition that `found` is convertible with `expected`.
    pub fn protect(
        &mut self,
        engine: &mut Engine,
        right: Term,
        found: Term,
        expected: Guard,
        instance: Term,
    ) -> Result<Term> {
        let Symbols { guard, mode, .. } = self.symbols(engine)?;
        let number = engine.int(self.all.len() as i64 + 1);
        let protected = engine.apps(guard, [mode, found, expected.term, number, instance, right]);
        self.all.push(expected);
        Ok(protected)
    }

    /// From now on, the engine leaves a guard that it cannot confirm to its caller.
    pub fn defer(&mut self, engine: &mut Engine) -> Result<()> {
        let Symbols { mode, deferred, .. } = self.symbols(engine)?;
        Ok(engine.assign(mode, deferred)?)
    }

    fn symbols(&mut self, engine: &mut Engine) -> Result<Symbols> {
        if let Some(symbols) = self.symbols {
            return Ok(symbols);
        }
        let failed = Arc::clone(&self.failed);
        let fail = engine.host_primitive("{|failed guard|}", 1, move |arguments| {
            if let [Atom::Int(number)] = arguments {
                failed.store(*number as usize, Ordering::Relaxed);
            }
            None
        });
        let [guard, mode] = ["{|guard|}", "{|mode|}"].map(|name| engine.declare(name));
        let [deferred, instance] = ["{|guard|}", "{|instance|}"].map(|name| engine.opaque(name));
        let [any, found, expected, number, variables, right] =
            [0, 1, 2, 3, 4, 5].map(|index| engine.var(index));
        for (mode, expected, result) in [
            (any, found, right),
            (
                deferred,
                expected,
                engine.apps(deferred, [found, expected, number, variables, right]),
            ),
            (any, expected, engine.apps(fail, [number, variables])),
        ] {
            let left = engine.apps(guard, [mode, found, expected, number, variables, right]);
            engine.add_rewrite(6, left, result)?;
        }
        Ok(*self.symbols.insert(Symbols { guard, mode, deferred, fail, instance }))
    }

    /// Whether `symbol` is one of those that test a guard.
    pub fn is_test(&self, symbol: Term) -> bool {
        self.symbols.is_some_and(|all| [all.guard, all.deferred, all.fail].contains(&symbol))
    }

    pub fn is_deferred(&self, symbol: Term) -> bool {
        self.symbols.is_some_and(|symbols| symbol == symbols.deferred)
    }

    /// Records that the deferred guard with this number has failed.
    pub fn fail(&self, number: View) {
        if let View::Int(number) = number {
            self.failed.store(number as usize, Ordering::Relaxed);
        }
    }

    /// A guard that has failed since the last call.
    pub fn take_failure(&self) -> Option<Guard> {
        let number = self.failed.load(Ordering::Relaxed).checked_sub(1)?;
        self.failed.store(0, Ordering::Relaxed);
        Some(self.all[number].clone())
    }
}
