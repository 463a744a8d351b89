//! The state of a checker.

use std::time::Instant;

use lamnorm_engine::{Engine, Limits, Stop, Term};

use crate::HashSet;
use crate::algebra::Algebra;
use crate::guard::Guards;
use crate::lower::Lowering;
use crate::signature::Signature;
use crate::syntax::{Names, NodeId};

/// All that lasts from one command to the next.
pub struct Theory {
    pub engine: Engine,
    pub signature: Signature,
    pub names: Names,
    pub lowering: Lowering,
    /// Pairs of closed types that have been found convertible. More rules leave them so.
    pub convertible: HashSet<(Term, Term)>,
    pub algebra: Algebra,
    pub guards: Guards,
    pub dialect: Dialect,
    pub allowance: Allowance,
    /// Whether the next declaration that states its type is admitted unchecked. Its check is then left in
    /// `postponed`, for another thread.
    pub postpones: bool,
    pub postponed: Option<Obligation>,
}

/// What a declaration that states its type must satisfy: `⊢ ty ⇒ s`, and `⊢ body ⇐ ty`.
#[derive(Clone, Copy)]
pub struct Obligation {
    pub ty: NodeId,
    pub body: Option<NodeId>,
}

/// The settings that decide what is well typed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dialect {
    pub eta: bool,
    /// A variable may range over a kind.
    pub coc: bool,
    /// No variable may occur twice on the left of a rule.
    pub left_linear: bool,
    /// A left side that has no well-typed instance is an error.
    pub typable_left_sides: bool,
}

/// What all the modules may spend together.
#[derive(Clone)]
pub struct Allowance {
    limits: Limits,
    started: Instant,
    /// The steps that the engine's count lacks: those taken here, and those before it was last reset.
    other_steps: u64,
}

impl Allowance {
    pub fn starting_now(limits: Limits) -> Allowance {
        Allowance { limits, started: Instant::now(), other_steps: 0 }
    }

    pub fn charge(&mut self, steps: u64) {
        self.other_steps += steps;
    }

    /// Charges one step, if the limits allow it. `steps` is the engine's count.
    pub fn take_step(&mut self, steps: u64) -> Result<(), Stop> {
        let left = self.left(steps);
        if left.steps == Some(0) {
            return Err(Stop::Steps);
        }
        if left.time.is_some_and(|time| time.is_zero()) {
            return Err(Stop::Time);
        }
        self.charge(1);
        Ok(())
    }

    /// What is left of the limits. `steps` is the engine's count.
    pub fn left(&self, steps: u64) -> Limits {
        let mut left = self.limits;
        left.steps = left.steps.map(|limit| limit.saturating_sub(self.other_steps + steps));
        left.time = left.time.map(|time| time.saturating_sub(self.started.elapsed()));
        left
    }
}
