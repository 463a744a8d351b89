//! The time that a profiled query spends in the machine.
//!
//! Read-back may start the machine for runs that are shorter than a look at the clock. So only a
//! sample of the runs is timed from the start. Every run is timed from when it proves to be long.

use std::time::Duration;

use super::Meter;

/// The first runs are all timed, and then one in [`STRIDE`], a prime.
const FIRST: u64 = 1024;
const STRIDE: u32 = 61;

#[derive(Default)]
pub(super) struct Clock {
    runs: u64,
    /// When the timing of the present run began, and how many runs it stands for.
    timing: Option<(Duration, u32)>,
    total: Duration,
}

impl Clock {
    #[inline]
    pub(super) fn start(&mut self, meter: &Meter) {
        self.runs += 1;
        if self.runs <= FIRST || self.runs.is_multiple_of(STRIDE.into()) {
            self.timing = Some((meter.busy_time(), if self.runs <= FIRST { 1 } else { STRIDE }));
        }
    }

    pub(super) fn is_long(&mut self, meter: &Meter) {
        self.stop(meter);
        self.timing = Some((meter.busy_time(), 1));
    }

    #[inline]
    pub(super) fn stop(&mut self, meter: &Meter) {
        if let Some((start, weight)) = self.timing.take() {
            self.total += meter.busy_time().saturating_sub(start) * weight;
        }
    }

    pub(super) fn total(&self) -> Duration {
        self.total
    }
}
