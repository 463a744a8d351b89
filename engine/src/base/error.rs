//! Why a call gave no result.

/// Why a call gave no result. The engine is intact after any of these.
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query was stopped before it had an answer.
    #[error(transparent)]
    Stopped(#[from] Stop),
    /// A term has a variable that neither its own binders nor the context bind.
    #[error("de Bruijn index {index} is loose in a context of {context} variables")]
    LooseIndex {
        /// The largest loose index, as seen from outside the term.
        index: u32,
        /// The number of variables in the context.
        context: u32,
    },
    /// A rule, an assignment or a solution was refused.
    #[error("invalid rule: {reason}")]
    #[non_exhaustive]
    InvalidRule {
        /// What is wrong with it.
        reason: &'static str,
    },
    /// [`Engine::quote`](crate::Engine::quote) met a variable that its environment does not have.
    #[error("the variable of level {level} is outside the environment")]
    #[non_exhaustive]
    Escape {
        /// The level of that variable.
        level: u32,
    },
    /// A [metavariable](crate::Engine::meta) would occur in its own solution.
    #[error("a metavariable would occur in its own solution")]
    Occurs,
    /// A value is not an unsolved metavariable applied to distinct variables.
    #[error("a metavariable is applied to something other than distinct variables")]
    NotPattern,
    /// A metavariable has no [final](crate::Engine::commit) solution, where all must have one.
    #[error("a metavariable has no final solution")]
    Unsolved,
}

/// What stopped a query.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// [`Limits::steps`](crate::Limits::steps).
    #[error("the step limit was reached")]
    Steps,
    /// [`Limits::memory`](crate::Limits::memory), or the system had no more to give.
    #[error("the memory limit was reached")]
    Memory,
    /// [`Limits::time`](crate::Limits::time).
    #[error("the time limit was reached")]
    Time,
    /// [`Monitor::cancel`](crate::Monitor::cancel).
    #[error("the query was cancelled")]
    Cancelled,
    /// The terms, the heap or the binders outgrew their 32-bit numbers.
    #[error("the engine ran out of 32-bit handles")]
    Handles,
    /// A term is deeper or larger than a frontend follows. The engine itself never gives this.
    #[error("a term is too deep or too large")]
    Size,
}
