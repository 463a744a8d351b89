//! What a query may spend.

use std::time::Duration;

/// What one query may spend. The default is no limit.
///
/// ```
/// let limits = lamnorm_engine::Limits::none().with_steps(1_000_000).with_memory(64 << 20);
/// assert_eq!(limits.time, None);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The most [β-steps](crate::Stats::beta_steps).
    pub steps: Option<u64>,
    /// The most bytes for the whole engine: terms, code, heap, stacks and tables.
    pub memory: Option<usize>,
    /// The most wall-clock time.
    pub time: Option<Duration>,
}

impl Limits {
    /// No limit.
    pub fn none() -> Self {
        Self::default()
    }

    /// Sets [`Limits::steps`].
    #[must_use]
    pub fn with_steps(self, steps: u64) -> Self {
        Limits { steps: Some(steps), ..self }
    }

    /// Sets [`Limits::memory`].
    #[must_use]
    pub fn with_memory(self, bytes: usize) -> Self {
        Limits { memory: Some(bytes), ..self }
    }

    /// Sets [`Limits::time`].
    #[must_use]
    pub fn with_time(self, time: Duration) -> Self {
        Limits { time: Some(time), ..self }
    }
}
