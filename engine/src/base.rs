//! What every layer needs: errors, limits, statistics, thresholds, and a few containers.

pub(crate) mod error;
pub(crate) mod hash;
pub(crate) mod limits;
pub(crate) mod monitor;
pub(crate) mod pair;
pub(crate) mod recursion;
pub(crate) mod reserve;
pub(crate) mod tuning;
