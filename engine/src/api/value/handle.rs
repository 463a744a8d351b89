//! Handles to values and environments, and their lifetime.

use super::Value;
use crate::base::pair::Pair;
use crate::heap::{Heap, Kind, Ref};
use crate::library::variable::Level;
use crate::worker::evaluator::Evaluator;
use crate::worker::machine::{Machine, STALE};
use crate::{Engine, Mark, Stop};

/// What the loose indices of a term mean: a list of values, with index 0 the newest. It is never
/// changed, and extending it takes constant time. It lives as a [`Value`] does.
#[derive(Clone, Copy, Debug)]
pub struct Env {
    /// Of no use if the length is 0.
    cell: Value,
    len: u32,
}

impl Env {
    /// The environment of closed terms, in every engine.
    pub const EMPTY: Env = Env { cell: Value::NONE, len: 0 };

    /// The number of its variables and local definitions.
    #[inline]
    pub fn len(self) -> u32 {
        self.len
    }

    /// Whether it is [`Env::EMPTY`].
    #[inline]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// Its object, and a number above the level of every variable that it mentions.
    #[inline(always)]
    pub(super) fn bounded(self, machine: &Machine) -> (Ref, u32) {
        if self.is_empty() { (Heap::EMPTY, 0) } else { machine.bounded(self.cell) }
    }

    #[inline]
    pub(super) fn extended(self, cell: Value) -> Env {
        Env { cell, len: self.len + 1 }
    }
}

/// The arguments of a [neutral](super::Forced::Neutral) value.
#[derive(Clone, Copy, Debug)]
pub struct Spine {
    /// The handles follow one another, from the last argument to the first.
    last: Value,
    len: u32,
}

impl Spine {
    /// The number of arguments.
    pub fn len(self) -> usize {
        self.len as usize
    }

    /// Whether there is no argument.
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The argument at `position`, where the first is 0.
    #[inline]
    pub fn get(self, position: usize) -> Option<Value> {
        (position < self.len()).then(|| self.at(position as u32))
    }

    /// The arguments, from the first.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator {
        (0..self.len).map(move |position| self.at(position))
    }

    /// The arguments, if there are just `N`.
    #[inline]
    pub fn to_array<const N: usize>(self) -> Option<[Value; N]> {
        (self.len() == N).then(|| std::array::from_fn(|position| self.at(position as u32)))
    }

    #[inline]
    fn at(self, position: u32) -> Value {
        self.last.later(self.len - 1 - position)
    }
}

/// What tells a value from others, for the key of a cache. See [`Engine::identity`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Identity(u64, u32);

impl Identity {
    /// The same as a number, for a host in another language.
    pub fn to_bits(self) -> u128 {
        u128::from(self.0) << 32 | u128::from(self.1)
    }
}

/// The evaluator of the values, of which the caller has been given one.
#[inline]
pub(super) fn present(evaluator: &mut Option<Box<Evaluator>>) -> &mut Evaluator {
    evaluator.as_mut().expect(STALE)
}

impl Engine {
    /// The machine of the values, of which the caller has been given one.
    #[inline(always)]
    pub(super) fn machine(&self) -> &Machine {
        &self.evaluators.values.as_ref().expect(STALE).machine
    }

    /// A number above the level of every variable that `value` mentions.
    #[inline]
    pub fn depth(&self, value: Value) -> u32 {
        self.machine().handles.label(value).bound
    }

    /// The objects of two values, and a level at which a variable is new to both.
    #[inline(always)]
    pub(super) fn sides(&self, left: Value, right: Value) -> ([Ref; 2], Level) {
        let [left, right] = [left, right].each(|side| self.machine().bounded(side));
        ([left.0, right.0], Level::FIRST.deeper(left.1.max(right.1)))
    }

    /// Handles for the arguments of `value`, which is evaluated, and its head.
    #[inline]
    pub(super) fn hold_spine(&mut self, value: Ref, bound: u32) -> Result<(Spine, Ref), Stop> {
        let (evaluator, next) = (present(&mut self.evaluators.values), &mut self.evaluators.stamp);
        let heap = &evaluator.machine.heap;
        let mut object = if heap.kind(value) == Kind::Glued {
            heap.glued(value).spine
        } else {
            heap.rigid(value)
        };
        let last = evaluator.machine.handles.upcoming(*next);
        let mut len = 0;
        while evaluator.machine.heap.kind(object) == Kind::Neutral {
            let application = evaluator.machine.heap.application(object);
            evaluator.machine.reserve_handles(1)?;
            evaluator.machine.handles.hold(application.argument, bound, next);
            (object, len) = (application.function, len + 1);
        }
        Ok((Spine { last, len }, object))
    }

    /// A key for `value`, in constant time. Values that have the same one are equal, whatever is solved
    /// or released later. Handles to one shared value have the same, such as those that two calls of
    /// [`Engine::force`] give for an argument, though evaluating it may give it another.
    ///
    /// ```
    /// # use lamnorm_engine::value::Env;
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let (x, env) = engine.fresh(Env::EMPTY)?;
    /// let (twice, index) = (engine.apply(x, x)?, engine.var(0));
    /// let env = engine.bind(env, twice)?;
    /// let again = engine.eval(index, env)?;
    /// assert_eq!(engine.identity(again)?, engine.identity(twice)?);
    /// assert_ne!(engine.identity(x)?, engine.identity(twice)?);
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    pub fn identity(&mut self, value: Value) -> Result<Identity, crate::Error> {
        let evaluator = present(&mut self.evaluators.values);
        let (object, heap) = (evaluator.machine.object(value), &mut evaluator.machine.heap);
        // The cell of a static object is used again after a release.
        if heap.is_static(object) {
            return Ok(Identity(evaluator.machine.handles.label(value).stamp, 0));
        }
        Ok(Identity(evaluator.birth, heap.identities.lasting().of(object)?))
    }

    /// Whether `value` is a value of this engine that has not been released.
    #[inline]
    pub fn holds(&self, value: Value) -> bool {
        self.evaluators
            .values
            .as_ref()
            .is_some_and(|evaluator| evaluator.machine.handles.holds(value))
    }

    /// Frees the values and environments that were made since `mark`, but no term. Those in `keep`
    /// survive, and get new handles in place. So do the [postponed](Engine::take_postponed) pairs.
    ///
    /// The time follows the number of handles. Older values keep all that has been evaluated in them.
    ///
    /// ```
    /// use lamnorm_engine::value::Env;
    ///
    /// # let mut engine = lamnorm_engine::Engine::new();
    /// let mark = engine.mark();
    /// let (variable, _) = engine.fresh(Env::EMPTY)?;
    /// let mut keep = [engine.apply(variable, variable)?];
    /// engine.release_values(mark, &mut keep);
    /// assert!(engine.holds(keep[0]) && !engine.holds(variable));
    /// # Ok::<(), lamnorm_engine::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If `mark` belongs to another engine, or lies in a scope that has been released.
    #[inline]
    pub fn release_values(&mut self, mark: Mark, keep: &mut [Value]) {
        self.check_mark(mark);
        if self.evaluators.values.is_some() || !keep.is_empty() {
            let evaluator = present(&mut self.evaluators.values);
            evaluator.machine.release_handles(mark.values, keep, &mut self.evaluators.stamp);
        }
    }
}
