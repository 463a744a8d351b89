//! The machine behind the values: its limits, and the way into it and out of it for one operation.

use super::Value;
use crate::heap::Ref;
use crate::library::store::{Store, TermId};
use crate::library::symbol::Symbols;
use crate::worker::evaluator::Evaluator;
use crate::worker::machine::{Bodies, Halt, Machine, Mode, Terms};
use crate::{Engine, Options, Stats, Stop};

/// With more handles than one declaration needs, the host is taken to keep what it makes. A larger nursery
/// would then let no more objects die, so it does not grow.
const MANY_HANDLES: usize = 1 << 12;
/// Adding up the engine's memory costs as much as a small operation, so it waits for this many new terms.
const UNCOUNTED_TERMS: u32 = 1024;
/// The most handles that [`Engine::prepare`] makes room for: those of a product's two parts.
const HANDLES: usize = 2;

impl Engine {
    /// Sets the limits, η and native code for the operations on [values](crate::value), and counts
    /// what they spend from zero. The limits cover all of them together, until this is called again.
    ///
    /// It ignores the other options. The values that exist stay good. After a stop for memory, release
    /// what is not needed, and call this to give the memory back.
    ///
    /// ```
    /// use lamnorm_engine::value::Env;
    /// use lamnorm_engine::{Engine, Limits, Options, Stop};
    ///
    /// let mut engine = Engine::new();
    /// let half = engine.lam_with(|e, x| e.app(x, x));
    /// let omega = engine.app(half, half);
    /// engine.start_values(&Options::new().limits(Limits::none().with_steps(1000)));
    /// let value = engine.eval(omega, Env::EMPTY)?;
    /// assert_eq!(engine.force(value).err(), Some(Stop::Steps.into()));
    /// assert_eq!(engine.value_stats().beta_steps, 1000);
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// In a call of a [`Host`](super::Host).
    pub fn start_values(&mut self, options: &Options) {
        self.check_no_host();
        self.evaluators.value_options =
            Options { folded: Vec::new(), data: Vec::new(), ..*options };
        self.evaluators.counted_at = TermId::NONE;
        self.store.set_limit(&options.limits);
        let mut evaluator = self.take_values();
        if std::mem::take(&mut self.evaluators.overgrown) {
            // What it cannot give back it keeps, and the values are good either way.
            _ = evaluator.machine.shrink();
        }
        start(&mut evaluator, &self.evaluators.value_options);
        self.evaluators.values = Some(evaluator);
    }

    /// What the operations on values have spent since [`Engine::start_values`].
    pub fn value_stats(&self) -> Stats {
        self.evaluators
            .values
            .as_ref()
            .map(|evaluator| evaluator.machine.stats())
            .unwrap_or_default()
    }

    #[inline]
    pub(super) fn take_values(&mut self) -> Box<Evaluator> {
        self.evaluators.values.take().unwrap_or_else(|| self.new_values())
    }

    #[cold]
    fn new_values(&self) -> Box<Evaluator> {
        let mut evaluator = self.evaluators.create(Mode { optimize: true, ..Mode::default() });
        evaluator.machine.take_bodies(Bodies::StoredWhileCold);
        evaluator.machine.keep_folds();
        start(&mut evaluator, &self.evaluators.value_options);
        evaluator
    }

    /// Makes sure of a machine, with room for `words` on its heap and for a few handles.
    ///
    /// The small operations do this inline, and the rest in a function that cannot fail. So their results
    /// come back in a register.
    #[inline(always)]
    pub(super) fn prepare(&mut self, words: usize) -> Result<(), Stop> {
        match self.evaluators.values.as_deref() {
            Some(Evaluator { machine, .. })
                if machine.heap.has_room(words) && machine.handles.has_room(HANDLES) =>
            {
                Ok(())
            }
            _ => self.make_room(words),
        }
    }

    #[cold]
    fn make_room(&mut self, words: usize) -> Result<(), Stop> {
        self.run(|Evaluator { machine, .. }, _, _| {
            machine.reserve_handles(HANDLES)?;
            machine.heap.set_hoarded(machine.handles.len() > MANY_HANDLES);
            let outcome = machine.reserve(words, 0);
            machine.heap.set_hoarded(false);
            Ok(outcome?)
        })
    }

    /// A handle for the object and the bound that `make` gives. The room has been prepared.
    #[inline(always)]
    pub(super) fn hold(
        &mut self,
        make: impl FnOnce(&mut Machine, Terms<'_>) -> (Ref, u32),
    ) -> Value {
        let machine = &mut super::handle::present(&mut self.evaluators.values).machine;
        let (object, bound) = make(machine, Terms { store: &self.store, symbols: &self.symbols });
        machine.handles.hold(object, bound, &mut self.evaluators.stamp)
    }

    /// A handle for the object that `make` allocates in at most `words`.
    #[inline(always)]
    pub(super) fn make_value(
        &mut self,
        words: usize,
        bound: u32,
        make: impl FnOnce(&mut Machine, Terms<'_>) -> Ref,
    ) -> Result<Value, Stop> {
        self.prepare(words)?;
        Ok(self.hold(|machine, terms| (make(machine, terms), bound)))
    }

    /// A handle for `object`. Nothing moves.
    #[inline]
    pub(super) fn hold_object(&mut self, object: Ref, bound: u32) -> Result<Value, Stop> {
        super::handle::present(&mut self.evaluators.values).machine.reserve_handles(1)?;
        Ok(self.hold(|_, _| (object, bound)))
    }

    /// Lets `task` run the machine, and leaves that idle again. Nothing moves once `task` has succeeded.
    #[inline(always)]
    pub(super) fn run<R>(
        &mut self,
        task: impl FnOnce(&mut Evaluator, &mut Store, &Symbols) -> Result<R, Halt>,
    ) -> Result<R, Stop> {
        self.run_or_halt(task).map_err(Halt::into_stop)
    }

    /// The same, for a task that may halt for another reason than a limit.
    #[inline(always)]
    pub(super) fn run_or_halt<R>(
        &mut self,
        task: impl FnOnce(&mut Evaluator, &mut Store, &Symbols) -> Result<R, Halt>,
    ) -> Result<R, Halt> {
        let (mut evaluator, first) = (self.take_values(), self.store.end());
        let machine = &mut evaluator.machine;
        if first.0.abs_diff(self.evaluators.counted_at.0) > UNCOUNTED_TERMS
            || self.evaluators.counted_at == TermId::NONE
        {
            self.evaluators.counted_at = first;
            self.note_elsewhere(machine);
        }
        machine.meter.cool_for(machine.tuning().cold_steps);
        machine.heap.allow_folds();
        machine.metas.stamp = self.evaluators.stamp;
        let (trail, parked) = (machine.metas.trail_len(), evaluator.parked.len());
        let outcome = (machine.meter.check_cancellation().map_err(Halt::from))
            .and_then(|()| task(&mut evaluator, &mut self.store, &self.symbols));
        let machine = &mut evaluator.machine;
        let outcome = if machine.meter.is_overdrawn() { Err(Stop::Steps.into()) } else { outcome };
        if outcome.is_err() {
            evaluator.abandon(parked);
        }
        let machine = &mut evaluator.machine;
        if machine.unwind(Terms { store: &self.store, symbols: &self.symbols }).is_err() {
            return Err(Stop::Memory.into());
        }
        if outcome.is_err() {
            self.evaluators.overgrown |= matches!(outcome, Err(Halt::Stopped(Stop::Memory)));
            machine.metas.undo_to(trail);
            self.store.truncate(first);
        }
        self.evaluators.stamp += u64::from(machine.metas.trail_len() > trail);
        self.evaluators.values = Some(evaluator);
        outcome
    }
}

fn start(evaluator: &mut Evaluator, options: &Options) {
    evaluator.comparer.eta = options.eta;
    evaluator.machine.match_with_eta(options.eta);
    evaluator.machine.begin(options.limits, !options.interpreted);
}
