//! The accounts of a query: steps, work, memory and time, against its limits.

use std::time::Duration;

use web_time::Instant;

use super::Halt;
use crate::base::reserve::is_available;
use crate::{Limits, Monitor, Stats, Stop};

/// The steps between two looks at the clock and the cancellation flag.
const SLICE: i64 = 1 << 16;

/// What the system must be able to give beyond what is planned, for all that grows unplanned.
const HEADROOM: usize = 2 << 20;

/// The bytes of the engine that are not the machine's own. Whoever changes one notes it here.
#[derive(Clone, Copy, Default)]
pub(crate) struct Elsewhere {
    pub(crate) store: usize,
    /// The symbols and the other machines.
    pub(crate) rest: usize,
    pub(crate) read_back: usize,
    pub(crate) conversion: usize,
}

impl Elsewhere {
    #[inline]
    fn total(self) -> usize {
        self.store + self.rest + self.read_back + self.conversion
    }
}

pub(crate) struct Meter {
    /// The steps that may be taken before the next [`Meter::refuel`].
    fuel: i64,
    /// The steps taken, plus `fuel`.
    granted: i64,
    /// Counts of steps at which something happens.
    limit: i64,
    trial_end: i64,
    alarm: i64,
    warm_from: i64,
    limits: Limits,
    /// Whether the limits are lifted for the moment.
    pub(super) lenient: bool,
    start: Instant,
    pub(crate) elsewhere: Elsewhere,
    /// The engine may grow to this many bytes before the system is asked for its headroom again.
    assured: usize,
    /// The count of steps since which only moves have been made, and how many more of those are free.
    idle: Option<(i64, u64)>,
    allocated_before: u64,
    /// Without the steps, also in `work`.
    pub(super) stats: Stats,
    monitor: Monitor,
}

fn signed(steps: u64) -> i64 {
    steps.try_into().unwrap_or(i64::MAX)
}

impl Meter {
    pub(super) fn new(monitor: Monitor) -> Self {
        Meter {
            fuel: 0,
            granted: 0,
            limit: i64::MAX,
            trial_end: i64::MAX,
            alarm: i64::MAX,
            warm_from: 0,
            limits: Limits::none(),
            lenient: false,
            start: Instant::now(),
            elsewhere: Elsewhere::default(),
            assured: 0,
            idle: None,
            allocated_before: 0,
            stats: Stats::default(),
            monitor,
        }
    }

    #[inline]
    pub(super) fn begin(&mut self, limits: Limits, allocated: u64) {
        (self.limits, self.limit) = (limits, limits.steps.map_or(i64::MAX, signed));
        (self.allocated_before, self.assured) = (allocated, HEADROOM / 4);
        self.restart();
        (self.start, self.stats) = (Instant::now(), Stats::default());
    }

    /// Counts steps from zero again. The clock and the count of work run on.
    #[inline]
    pub(crate) fn restart(&mut self) {
        self.stats.work += self.steps();
        (self.fuel, self.granted, self.stats.memo_hits, self.idle) = (0, 0, 0, None);
        (self.trial_end, self.alarm, self.warm_from) = (i64::MAX, i64::MAX, 0);
        self.grant(SLICE);
    }

    /// It dips while arguments that are paid for, or are no steps, wait to be bound.
    #[inline(always)]
    pub(super) fn balance(&self) -> i64 {
        self.granted - self.fuel
    }

    #[inline(always)]
    pub(crate) fn steps(&self) -> u64 {
        self.balance().max(0) as u64
    }

    /// Makes the machine halt before its count of steps goes past `steps`, and stay cold until then.
    #[inline]
    pub(crate) fn start_trial(&mut self, steps: u64) {
        (self.trial_end, self.warm_from) = (signed(steps), i64::MAX);
        self.grant(self.fuel);
    }

    /// Makes the machine cold for the next `steps` steps.
    #[inline]
    pub(crate) fn cool_for(&mut self, steps: u64) {
        (self.warm_from, self.idle) = (self.balance().saturating_add(signed(steps)), None);
    }

    /// Whether the operation has run long enough for compiling to pay.
    #[inline(always)]
    pub(super) fn is_warm(&self) -> bool {
        self.balance() >= self.warm_from
    }

    /// Makes the machine halt soon after `steps` more steps.
    #[inline]
    pub(crate) fn set_alarm(&mut self, steps: u64) {
        self.alarm = self.balance().saturating_add(signed(steps));
        self.grant(self.fuel.min(signed(steps)));
    }

    #[inline]
    fn grant(&mut self, fuel: i64) {
        let balance = self.balance();
        self.fuel = fuel.min(self.limit.min(self.trial_end).saturating_sub(balance));
        self.granted = balance + self.fuel;
    }

    #[inline(always)]
    pub(super) fn can_take(&self, steps: u32) -> bool {
        self.fuel >= steps.into()
    }

    /// Takes steps that it [can take](Meter::can_take).
    #[inline(always)]
    pub(super) fn take(&mut self, steps: u32) {
        self.fuel -= i64::from(steps);
    }

    /// Pays for the arguments of a partial application. The limit is looked at later.
    #[inline(always)]
    pub(super) fn prepay(&mut self, arguments: usize) {
        self.fuel -= arguments as i64;
    }

    /// Gives back what a partial application has paid, since its function is about to pay for all.
    #[inline(always)]
    pub(super) fn refund(&mut self, arguments: usize) {
        self.fuel += arguments as i64;
    }

    /// Gives in advance what binding `variables` will cost: going under a binder is no step.
    #[inline(always)]
    pub(crate) fn waive(&mut self, variables: usize) {
        self.fuel += variables as i64;
    }

    /// The fuel, for native code to do the above with.
    #[cfg(native)]
    #[inline(always)]
    pub(super) fn lend_fuel(&mut self) -> &mut i64 {
        &mut self.fuel
    }

    /// Counts work that is no step.
    #[inline(always)]
    pub(crate) fn visit(&mut self, nodes: usize) {
        self.stats.work += nodes as u64;
    }

    /// The work so far that is no step.
    #[inline(always)]
    pub(crate) fn visited(&self) -> u64 {
        self.stats.work
    }

    #[inline(always)]
    pub(crate) fn memo_hits(&self) -> u64 {
        self.stats.memo_hits
    }

    /// Adds what the specializer has `spent` before the run.
    pub(crate) fn add_specializing(&mut self, spent: &Stats) {
        self.stats.work += spent.work;
        self.stats.compile_time += spent.compile_time;
        self.stats.specialized = spent.specialized;
    }

    /// Gets fuel for `steps` steps and more, if the limits allow.
    pub(super) fn refuel(&mut self, steps: u32) -> Result<(), Halt> {
        let (balance, steps) = (self.balance(), i64::from(steps));
        if balance + steps > self.limit {
            return Err(Stop::Steps.into());
        }
        if balance + steps > self.trial_end {
            return Err(Halt::TrialOver);
        }
        if balance >= self.alarm {
            return Err(Halt::Alarm);
        }
        self.grant(SLICE.min(self.alarm.saturating_sub(balance)).max(steps));
        Ok(())
    }

    /// Gets fuel for up to `steps` steps, if the machine would halt before none of them.
    #[cfg(native)]
    pub(super) fn refuel_ahead(&mut self, steps: u32) -> bool {
        self.balance() + i64::from(steps) <= self.alarm && self.refuel(steps).is_ok()
    }

    /// Makes `moves` cost a step each, once the moves since the last step are several times as many
    /// as the `graph` has nodes. A walk round a cyclic value takes no step.
    pub(super) fn charge_idle_moves(&mut self, moves: u64, graph: u64) {
        let free = match self.idle {
            Some((since, free)) if since == self.balance() => free.saturating_sub(moves),
            _ => 4 * graph,
        };
        if free == 0 {
            self.fuel -= signed(moves);
        }
        self.idle = Some((self.balance(), free));
    }

    /// Whether the steps are over the limit, since some are charged without a look at it.
    #[inline]
    pub(crate) fn is_overdrawn(&self) -> bool {
        self.balance() > self.limit
    }

    /// What the limit leaves when the machine takes `bytes`.
    #[inline]
    pub(crate) fn memory_left(&self, bytes: usize) -> usize {
        let limit = self.limits.memory.filter(|_| !self.lenient);
        limit.map_or(usize::MAX, |limit| limit.saturating_sub(self.elsewhere.total() + bytes))
    }

    #[inline]
    pub(super) fn note_peak(&mut self, bytes: usize) {
        self.stats.peak_bytes = self.stats.peak_bytes.max(self.elsewhere.total() + bytes);
    }

    /// Looks at every limit. The machine holds `bytes`, and is about to take `more`.
    pub(super) fn check(&mut self, bytes: usize, more: usize) -> Result<(), Stop> {
        if self.lenient {
            return Ok(());
        }
        self.check_quickly(bytes, more)?;
        if self.is_overdrawn() {
            return Err(Stop::Steps);
        }
        if self.limits.time.is_some_and(|limit| self.start.elapsed() >= limit) {
            return Err(Stop::Time);
        }
        if self.is_assured(bytes, more) { Ok(()) } else { Err(Stop::Memory) }
    }

    /// Whether the system would give `more` to a machine of `bytes`, and some headroom.
    pub(super) fn is_assured(&mut self, bytes: usize, more: usize) -> bool {
        let planned = self.elsewhere.total() + bytes + more;
        if planned <= self.assured {
            return true;
        }
        // Each question may leave a large page resident, which would show under a small limit.
        let small_limit = self.limits.memory.filter(|&limit| limit < 1 << 30);
        self.assured = match small_limit {
            Some(limit) if is_available(2 * limit + more + HEADROOM) => planned.max(2 * limit),
            _ if is_available(more + HEADROOM + planned / 4) => planned + planned / 8,
            _ => return false,
        };
        true
    }

    /// Looks at the cancellation flag and the memory limit, which takes no call to the system.
    #[inline]
    pub(crate) fn check_quickly(&mut self, bytes: usize, more: usize) -> Result<(), Stop> {
        self.note_peak(bytes);
        self.monitor.publish(self.steps(), self.elsewhere.total() + bytes);
        self.check_cancellation()?;
        if self.memory_left(bytes) <= more { Err(Stop::Memory) } else { Ok(()) }
    }

    #[inline]
    pub(crate) fn check_cancellation(&self) -> Result<(), Stop> {
        if self.monitor.take_cancellation() { Err(Stop::Cancelled) } else { Ok(()) }
    }

    /// The time so far, without compiling and collecting.
    pub(super) fn busy_time(&self) -> Duration {
        self.start.elapsed().saturating_sub(self.stats.compile_time + self.stats.collect_time)
    }

    /// The statistics so far, for a machine that holds `bytes` and has allocated `allocated`.
    #[inline]
    pub(super) fn report(&self, bytes: usize, allocated: u64) -> Stats {
        Stats {
            beta_steps: self.steps().min(self.limit as u64),
            work: self.stats.work + self.steps(),
            peak_bytes: self.stats.peak_bytes.max(self.elsewhere.total() + bytes),
            allocated_bytes: allocated - self.allocated_before,
            elapsed: self.start.elapsed(),
            ..self.stats
        }
    }
}
